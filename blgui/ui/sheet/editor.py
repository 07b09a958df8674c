"""The text field that opens over a cell."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

_Key = Qt.Key
STEPS = {
    _Key.Key_Return: (1, 0),
    _Key.Key_Enter: (1, 0),
    _Key.Key_Down: (1, 0),
    _Key.Key_Up: (-1, 0),
    _Key.Key_Tab: (0, 1),
    _Key.Key_Backtab: (0, -1),
}
_SIDEWAYS = {_Key.Key_Left: (0, -1), _Key.Key_Right: (0, 1)}


class CellEditor(QLineEdit):
    """It belongs to a case, not to a line, so that it stays right if the rows move meanwhile."""

    entered = Signal(int, str, str)
    """The case (0 for a new one), the column and the text."""
    stepped = Signal(int, int)
    """The key that ended the entry leads this many lines down and columns to the right."""

    def __init__(self, parent: QWidget):
        super().__init__(parent)
        self.cell: tuple[int, str] | None = None
        self._original = ""
        self._arrows_leave = False
        self.setMaxLength(2**30)
        self.hide()

    def begin(self, case: int, name: str, original: str, typed: str | None) -> None:
        """`typed` replaces the cell's text; with None that text is there to be changed."""
        self.cell, self._arrows_leave = (case, name), typed is not None
        self.setAccessibleName(f"{name}, case {case}" if case else f"{name}, new case")
        self.setText(original)
        self._original = self.text()
        if typed is None:
            self.selectAll()
        else:
            self.setText(typed)
        self.show()
        self.setFocus()

    def finish(self, keep: bool = True) -> None:
        cell, self.cell = self.cell, None
        if cell is None:
            return
        if self.hasFocus() and (sheet := self.parentWidget()) is not None:
            sheet.setFocus()
        self.hide()
        if keep and self.text() != self._original:
            self.entered.emit(*cell, self.text())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            steps = STEPS | _SIDEWAYS if self._arrows_leave else STEPS
            step = steps.get(_Key(event.key()))
            if step is not None or event.key() == _Key.Key_Escape:
                if event.type() == QEvent.Type.KeyPress:
                    self.finish(keep=step is not None)
                    self.stepped.emit(*step or (0, 0))
                event.accept()
                return True
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish()
