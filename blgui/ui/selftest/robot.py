"""Answering modal dialogs with no user, for the self-test and the tests."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLabel,
    QLineEdit,
    QTreeView,
    QWidget,
)

from blgui.ui.kit.tasks import TaskDialog


def button_named(parent: QWidget, text: str) -> QAbstractButton:
    for button in parent.findChildren(QAbstractButton):
        if button.isVisible() and text in (button.text().replace("&", ""), button.accessibleName()):
            return button
    raise LookupError(f"There is no button “{text}” in “{parent.windowTitle()}”.")


class DialogRobot(QObject):
    """Hands each new modal dialog to the next answer in its queue.

    An answer that returns False is tried again shortly. A dialog with no answer is a fault.
    """

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []
        """What the dialogs said, in order."""
        self.fallback: Callable[[QDialog], object] | None = None
        self._answers: deque[Callable[[Any], object]] = deque()
        self._faults: list[str] = []
        self._in_hand: list[QDialog] = []
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self._timer = QTimer(self, interval=10)
        # A timer does not fire again while its slot runs, and an answer may open another dialog.
        self._timer.timeout.connect(lambda: QTimer.singleShot(0, self, self._look))
        self._timer.start()

    def expect(self, answer: Callable[[Any], object]) -> None:
        self._answers.append(answer)

    def click(self, text: str) -> None:
        def answer(dialog: QDialog) -> bool:
            button = button_named(dialog, text)
            is_ready = button.isEnabled()
            button.click()
            return is_ready

        self.expect(answer)

    def choose_file(self, path: Path) -> None:
        def answer(dialog: QFileDialog) -> None:
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            assert field is not None
            for view in dialog.findChildren(QTreeView):
                view.clearSelection()  # A selected file would count for more than the typed name.
            field.setText(str(path))
            dialog.accept()

        self.expect(answer)

    def stop(self) -> None:
        self._timer.stop()

    def check(self) -> None:
        if self._answers:
            self._faults.append(f"{len(self._answers)} expected dialogs never appeared.")
        if self._faults:
            raise AssertionError(" ".join(self._faults))

    def _look(self) -> None:
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QDialog) or isinstance(dialog, TaskDialog):
            return
        if dialog in self._in_hand or not self._timer.isActive():
            return
        text = " ".join(label.text() for label in dialog.findChildren(QLabel) if label.text())
        if text not in self.texts[-1:]:
            self.texts.append(text)
        self._in_hand.append(dialog)
        try:
            self._answer(dialog)
        except Exception as error:
            self._faults.append(f"In the dialog “{dialog.windowTitle()}” ({text}): {error!r}")
            dialog.reject()
        finally:
            self._in_hand.remove(dialog)

    def _answer(self, dialog: QDialog) -> None:
        if self._answers:
            answer = self._answers.popleft()
            if answer(dialog) is False:
                self._answers.appendleft(answer)
        elif self.fallback is not None:
            self.fallback(dialog)
        else:
            raise LookupError("no dialog was expected")
