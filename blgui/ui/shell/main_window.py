"""The window: the start page until a document is open, then the workspace."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from blgui.analysis.request.request import Request
from blgui.data.edits import empty_table
from blgui.project.document import Document
from blgui.ui.kit.messages import tell
from blgui.ui.kit.widgets import help_topic_of, screen_area
from blgui.ui.runtime.preferences import preferences
from blgui.ui.shell.documents import Documents, Layout
from blgui.ui.shell.menus import Menus
from blgui.ui.shell.start_page import StartPage
from blgui.ui.state.session import Session
from blgui.ui.state.status_bar import StatusBar
from blgui.version import PRODUCT_NAME

if TYPE_CHECKING:
    from blgui.ui.help.window import HelpWindow
    from blgui.ui.shell.workspace import Workspace

_ROOMY_SCREEN_WIDTH = 1700
_ROOMY_SIZE = (1600, 940)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.session: Session = Session(self)
        self.documents: Documents = Documents(self, self.session, self._layout)
        self.start_page = StartPage(self.documents, partial(self.show_help, "start"))
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.status = StatusBar(self.session)
        self.setStatusBar(self.status)
        self.menus = Menus(self)

        self.session.request_changed.connect(self._show_title)
        self.session.refused.connect(self._explain_refusal)
        self.session.help_wanted.connect(self.show_help)
        self.documents.saved.connect(self._show_title)
        self.documents.shown.connect(self._show_document)
        self.documents.autosaver.failed.connect(self.status.showMessage)
        self._follow_page()

    @cached_property
    def workspace(self) -> "Workspace":
        """Built when it is first needed, so that the window appears at once."""
        from blgui.ui.shell.workspace import Workspace

        workspace = Workspace(self.session)
        self._pages.addWidget(workspace)
        self.menus.add_data_actions(workspace.sheet.data_actions())
        return workspace

    @cached_property
    def help_window(self) -> "HelpWindow":
        from blgui.ui.help.window import HelpWindow

        return HelpWindow(self)

    @property
    def has_document(self) -> bool:
        return self._pages.currentWidget() is not self.start_page

    def show_help(self, topic: str = "") -> None:
        """With no topic, the page on whatever has the focus."""
        self.help_window.show_topic(topic or help_topic_of(QApplication.focusWidget()) or "start")

    def close_document(self) -> None:
        if self.documents.may_discard():
            self.session.open(Document(Request(empty_table())))
            self.workspace.plots.reset_layout()
            self._pages.setCurrentWidget(self.start_page)
            self._follow_page()

    def restore_geometry(self) -> None:
        stored = preferences().value("geometry")
        if isinstance(stored, QByteArray) and self.restoreGeometry(stored):
            return
        available = screen_area(self).size()
        if available.width() >= _ROOMY_SCREEN_WIDTH:
            self.resize(available.boundedTo(QSize(*_ROOMY_SIZE)))
        else:
            self.resize(available)
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def shut_down(self) -> None:
        """Stop every worker before the widgets that they report to are destroyed."""
        self.session.close()
        self.documents.autosaver.close()
        self.hide()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.documents.may_discard():
            event.ignore()
            return
        preferences().setValue("geometry", self.saveGeometry())
        if self.has_document:
            self.workspace.remember_sizes()
        self.shut_down()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_path(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_path(event.mimeData()):
            # A move would have the file manager delete the source.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # Later, since the file manager is frozen until the drop returns.
            QTimer.singleShot(0, self, partial(self.documents.open_path, path))

    def _layout(self) -> Layout:
        return self.workspace.state() if self.has_document else {}

    def _show_document(self, layout: Layout) -> None:
        self._pages.setCurrentWidget(self.workspace)
        self.workspace.restore_state(layout)
        self._follow_page()

    def _follow_page(self) -> None:
        self.menus.toolbar.setVisible(self.has_document)
        self.status.setVisible(self.has_document)
        self.menus.refresh()
        self._show_title()

    def _show_title(self) -> None:
        document = self.session.document
        name = document.name.replace("[*]", "[*][*]")
        self.setWindowTitle(
            f"{name}[*] – {PRODUCT_NAME}" if self.has_document else f"{PRODUCT_NAME}[*]"
        )
        self.setWindowModified(document.is_modified)

    def _explain_refusal(self, reason: str) -> None:
        tell(QApplication.activeModalWidget() or self, "Nothing was changed", reason)


def _dropped_path(data: QMimeData) -> Path | None:
    files = [url.toLocalFile() for url in data.urls() if url.isLocalFile()]
    return Path(files[0]) if files else None
