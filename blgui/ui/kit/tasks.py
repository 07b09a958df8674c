"""A background job that the user waits for, with progress and Cancel."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QCoreApplication, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QVBoxLayout, QWidget

from blgui.errors import InputError
from blgui.progress import Progress
from blgui.ui.kit.messages import tell
from blgui.ui.kit.widgets import plain_buttons, text_label
from blgui.ui.runtime.worker import Worker

T = TypeVar("T")

_QUIET_MS = 300
"""A job that ends sooner shows no dialog."""


class TaskDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str):
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(380)
        self._label = text_label(f"{title}…")
        self._bar = QProgressBar(maximum=0, textVisible=False)
        self._bar.setAccessibleName("Progress")
        buttons = plain_buttons(QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel))
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self._label, self._bar, buttons):
            layout.addWidget(widget)

    def show_progress(self, fraction: float, text: str) -> None:
        self._label.setText(f"{text or self.windowTitle()}…")
        self._bar.setMaximum(1000)
        self._bar.setValue(round(1000 * fraction))


def run_task(parent: QWidget | None, title: str, job: Callable[[Progress], T]) -> T | None:
    """The job's result. None if it was cancelled, or if it failed and the user has been told."""
    dialog = TaskDialog(parent, title)
    worker = Worker(dialog)
    results: list[T] = []
    errors: list[InputError] = []
    worker.progressed.connect(dialog.show_progress)
    worker.submit(job, results.append, errors.append)

    quiet = QEventLoop(dialog)
    worker.busy_changed.connect(quiet.quit, Qt.ConnectionType.DirectConnection)
    worker.busy_changed.connect(dialog.accept)
    timer = QTimer(dialog, singleShot=True)
    timer.timeout.connect(quiet.quit)
    timer.start(_QUIET_MS)
    quiet.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if worker.is_busy:
        dialog.exec()
    worker.close()
    dialog.deleteLater()
    if errors:
        tell(parent, title, str(errors[0]))
    return results.pop() if results else None


def take_a_turn() -> None:
    """Between two slow steps on the GUI thread, which together would stall the window."""
    QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
