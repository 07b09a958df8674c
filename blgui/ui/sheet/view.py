"""The grid as the user types into it: its keys, and the editor over a cell."""

import sys

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from blgui.ui.sheet.cell_text import decimal_mark, exact_text
from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.editor import CellEditor
from blgui.ui.sheet.grid import CONTROL, SHIFT, SheetGrid
from blgui.ui.sheet.model import SheetModel

_Key = Qt.Key


def _is_command(modifiers: Qt.KeyboardModifier) -> bool:
    """Option types characters on macOS, as does AltGr, which Windows reports as Ctrl and Alt."""
    has_alt = sys.platform != "darwin" and bool(modifiers & Qt.KeyboardModifier.AltModifier)
    return bool(modifiers & CONTROL) != has_alt


class SheetView(SheetGrid):
    clear_pressed = Signal()

    def __init__(self, sheet: SheetModel):
        super().__init__(sheet)
        self._tab_start: int | None = None
        self.editor = CellEditor(self.viewport())
        self.editor.stepped.connect(self._step)
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.valueChanged.connect(self._place_editor)
        self.names.sectionResized.connect(self._place_editor)
        sheet.modelReset.connect(self._place_editor)
        sheet.session.opened.connect(lambda: self.editor.finish(keep=False))

    def start_editing(self, typed: str | None = None) -> None:
        contents, index = self.sheet.contents, self.currentIndex()
        line, place = index.row(), index.column()
        if not index.isValid() or contents.is_diagnostic(place):
            return
        column, case, text = contents.columns[place], 0, ""
        if line < contents.n_lines:
            case = contents.case_on(line)
            text = exact_text(contents.table, int(contents.rows[line]), column, decimal_mark())
        self.go_to(line, place)
        self.editor.begin(case, column.name, text, typed)
        self._place_editor()

    def _place_editor(self) -> None:
        if self.editor.cell is None:
            return
        contents, (case, name) = self.sheet.contents, self.editor.cell
        line = contents.line_of(case) if case else contents.n_lines
        place = contents.place_of(ColumnHeading(name))
        if line is None or place is None:
            self.editor.finish(keep=False)
            return
        rect = self.visualRect(self.sheet.index(line, place))
        needed = self.editor.fontMetrics().horizontalAdvance(self.editor.text()[:100]) + 16
        rect.setWidth(max(rect.width(), min(needed, self.viewport().width() - rect.left())))
        self.editor.setGeometry(rect)

    def _step(self, down: int, right: int) -> None:
        """After entries joined by Tab, Enter goes back to the column where they began."""
        index = self.currentIndex()
        line, place = index.row() + down, index.column() + right
        start = index.column() if self._tab_start is None else self._tab_start
        if down > 0:
            place = start
        self._tab_start = start if right > 0 else None
        self.go_to(
            min(max(line, 0), self.sheet.contents.n_lines),
            min(max(place, 0), self.sheet.columnCount() - 1),
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._tab_start = None
        self.editor.finish()
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.indexAt(event.position().toPoint()) == self.currentIndex():
            self.start_editing()
        else:
            self.mousePressEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if event.key() in (_Key.Key_Delete, _Key.Key_Backspace) and not event.modifiers():
                event.accept()
                return True
        elif event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.viewport().update()
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, modifiers, index = event.key(), event.modifiers(), self.currentIndex()
        if key in (_Key.Key_F2, _Key.Key_Return, _Key.Key_Enter):
            self.start_editing()
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.clear_pressed.emit()
        elif key == _Key.Key_Space and modifiers == SHIFT:
            self.select_line(index.row(), SHIFT)
        elif key == _Key.Key_Space and modifiers in (CONTROL, Qt.KeyboardModifier.MetaModifier):
            # On macOS, Qt's Meta is the Control key, and Command-Space belongs to Spotlight.
            self.select_column(index.column(), SHIFT)
        elif event.text().strip() and event.text().isprintable() and not _is_command(modifiers):
            self.start_editing(event.text())
        else:
            self._tab_start = None
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Qt's would read every row."""
