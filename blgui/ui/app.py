"""Starting the application."""

import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from blgui.ui.kit.error_guard import ErrorGuard, log_native_crashes
from blgui.ui.kit.icons import application_icon
from blgui.ui.kit.theme import apply_theme
from blgui.ui.runtime.housekeeping import Housekeeper
from blgui.ui.shell.main_window import MainWindow
from blgui.ui.shell.warm_up import warm_up
from blgui.version import PRODUCT_NAME, __version__


def create_application() -> QApplication:
    existing = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(sys.argv[:1])
    application.setApplicationName(PRODUCT_NAME)
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("blgui")
    application.setWindowIcon(application_icon())
    apply_theme()
    application.styleHints().colorSchemeChanged.connect(apply_theme)
    return application


def start_window(path: Path | None) -> MainWindow:
    """The window, shown. It offers recovery and opens `path` once the event loop runs."""
    window = MainWindow()
    window.restore_geometry()
    window.show()

    def begin() -> None:
        warm_up(window)
        if not window.documents.offer_recovery() and path is not None:
            window.documents.open_path(path)

    QTimer.singleShot(50, window, begin)
    return window


def run(path: Path | None = None) -> int:
    log_native_crashes()
    application = create_application()
    housekeeper = Housekeeper()
    window = start_window(path)
    guard = ErrorGuard(window, window.documents.autosaver.save_now)
    if sys.platform == "darwin":
        application.installEventFilter(_FinderOpener(window))
    status = application.exec()
    window.session.close()
    guard.remove()
    housekeeper.stop()
    return status


class _FinderOpener(QObject):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow):
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        opener = partial(self._window.documents.open_path, Path(event.file()))
        QTimer.singleShot(0, self._window, opener)
        return True
