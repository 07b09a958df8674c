"""The About dialog: the version, and the notices that the licences of our libraries ask for."""

import platform

import PySide6
from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from blgui.files import RESOURCES
from blgui.ui.kit.icons import application_icon
from blgui.ui.kit.widgets import close_button, resize_within_screen
from blgui.version import PRODUCT_NAME, __version__

# The installers' build writes this file. Where pip installed the libraries, each brought its own.
BUNDLED_LICENCES = RESOURCES / "licences.txt"


def show_about(parent: QWidget | None) -> None:
    dialog = AboutDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"About {PRODUCT_NAME}")
        tabs = QTabWidget()
        tabs.addTab(self._summary(), "About")
        if BUNDLED_LICENCES.exists():
            tabs.addTab(_licence_texts(), "Licences")
        layout = QVBoxLayout(self)
        layout.addWidget(tabs)
        layout.addWidget(close_button(self))
        resize_within_screen(self, 720, 440)

    def _summary(self) -> QWidget:
        picture = QLabel()
        picture.setPixmap(application_icon().pixmap(96))
        words = QLabel(_summary_text())
        words.setTextFormat(Qt.TextFormat.RichText)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        words.setWordWrap(True)
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        page = QWidget()
        layout = QHBoxLayout(page)
        layout.setContentsMargins(20, 20, 20, 20)
        layout.setSpacing(20)
        layout.addWidget(picture, alignment=Qt.AlignmentFlag.AlignTop)
        layout.addWidget(words, stretch=1)
        return page


def _summary_text() -> str:
    where = (
        "The Licences tab has that licence, the GNU General Public License that it builds on, "
        "how to get Qt's source and replace it, and the licences of the other libraries."
        if BUNDLED_LICENCES.exists()
        else "They and the other libraries were installed separately, each under its own licence."
    )
    return f"""
        <h2>{PRODUCT_NAME} {__version__}</h2>
        <p>Find the cases that drive a regression, and see what the rest say.<br>
        It works offline: your data never leave this computer.</p>
        <p>© The Bounded Leverage authors. Free to use, copy and change under the MIT License,
        with no warranty.</p>
        <p>It uses Qt {qVersion()} and Qt for Python {PySide6.__version__}, © The Qt Company Ltd
        and other contributors, under the GNU Lesser General Public License, version 3. {where}</p>
        <p>Python {platform.python_version()} on {platform.system()} ({platform.machine()})</p>
    """


def _licence_texts() -> QWidget:
    view = QPlainTextEdit(BUNDLED_LICENCES.read_text(encoding="utf-8"))
    view.setReadOnly(True)
    view.setAccessibleName("Licences")
    view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    return view
