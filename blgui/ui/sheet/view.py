"""The grid: its cursor, its selection, which it shares with the session, and its keys."""

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QTableView

from blgui.ui.sheet.cell_text import decimal_mark, exact_text
from blgui.ui.sheet.contents import Heading
from blgui.ui.sheet.editor import CellEditor
from blgui.ui.sheet.headers import CaseHeader, ColumnHeader
from blgui.ui.sheet.look import Colours
from blgui.ui.sheet.model import SheetModel
from blgui.ui.sheet.painting import CellPainter, visible_sections
from blgui.ui.sheet.selection import Area, Block, blocks_of, enclosing
from blgui.ui.sheet.widths import ColumnWidths

_Flag = QItemSelectionModel.SelectionFlag
_Key = Qt.Key
_CONTROL, _SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


class SheetView(QTableView):
    """Cases that are picked elsewhere are painted from the session; they never become ranges."""

    cells_selected = Signal()
    clear_pressed = Signal()

    def __init__(self, sheet: SheetModel):
        super().__init__()
        self.sheet, self._session = sheet, sheet.session
        self._is_quiet = False
        self._cursor: tuple[int, Heading | None, int, int] = (0, None, 0, 0)
        self._tab_start: int | None = None
        self.names, self.numbers = ColumnHeader(sheet, self.areas), CaseHeader(sheet)
        self.editor = CellEditor(self.viewport())
        self.setHorizontalHeader(self.names)
        self.setVerticalHeader(self.numbers)
        self.setModel(sheet)
        self.widths = ColumnWidths(self.names)
        self.setAccessibleName("Data sheet")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        for corner in self.findChildren(QAbstractButton):
            corner.setAccessibleName("Select all")
            corner.setToolTip("Select all")
        self.names.chosen.connect(self.select_column)
        self.names.sectionResized.connect(self._place_editor)
        self.numbers.chosen.connect(self.select_line)
        self.editor.stepped.connect(self._step)
        self.horizontalScrollBar().valueChanged.connect(self.widths.fit_visible)
        self.horizontalScrollBar().rangeChanged.connect(self.widths.fit_visible)
        sheet.modelAboutToBeReset.connect(self._remember_cursor)
        sheet.modelReset.connect(self._restore_cursor)
        sheet.changed.connect(self._repaint)
        self._session.opened.connect(self._start_afresh)
        self._session.selection_changed.connect(self._follow_selection)
        self._start_afresh()

    def areas(self) -> list[Area]:
        selection = self.selectionModel().selection()
        parts = (selection.at(at) for at in range(selection.count()))
        return [
            Area(range(part.top(), part.bottom() + 1), range(part.left(), part.right() + 1))
            for part in parts
        ]

    def blocks(self) -> list[Block]:
        """The selected cells; failing those, the whole rows of the cases picked elsewhere."""
        contents = self.sheet.contents
        if areas := self.areas():
            return blocks_of(areas, contents.n_lines)
        lines = contents.lines_of(self._session.selection)
        return [Block(lines, range(len(contents.columns)))] if len(lines) else []

    def go_to(self, line: int, place: int) -> None:
        index = self.sheet.index(line, place)
        self.selectionModel().setCurrentIndex(index, _Flag.ClearAndSelect)
        self.scrollTo(index)

    def reveal(self, line: int, place: int) -> None:
        """Go to a cell, with some rows around it if it is far away."""
        self._centre_on(line)
        self.go_to(line, place)

    def show_column(self, place: int, keep: bool = False) -> None:
        """Select a column and scroll to it. With `keep`, whole columns around it stay selected."""
        whole = (area for area in self.areas() if len(area.lines) == self.sheet.rowCount())
        if keep and any(place in area.places for area in whole):
            self._move_cursor(max(self.rowAt(0), 0), place)
        else:
            self.select_column(place, Qt.KeyboardModifier.NoModifier)
        self.scrollTo(self.currentIndex())

    def select_column(self, place: int, modifiers: Qt.KeyboardModifier) -> None:
        start = self.currentIndex().column() if modifiers & _SHIFT else place
        if not modifiers & _SHIFT:
            self._move_cursor(max(self.rowAt(0), 0), place)
        places = range(min(start, place), max(start, place) + 1)
        self.select_area(Area(range(self.sheet.rowCount()), places), bool(modifiers & _CONTROL))

    def select_line(self, line: int, modifiers: Qt.KeyboardModifier) -> None:
        start = self.currentIndex().row() if modifiers & _SHIFT else line
        if not modifiers & _SHIFT:
            self._move_cursor(line, max(self.columnAt(0), 0))
        lines = range(min(start, line), max(start, line) + 1)
        self.select_area(Area(lines, range(self.sheet.columnCount())), bool(modifiers & _CONTROL))

    def select_area(self, area: Area, add: bool = False) -> None:
        first, last = (self.sheet.index(area.lines[at], area.places[at]) for at in (0, -1))
        flag = _Flag.Select if add else _Flag.ClearAndSelect
        self.selectionModel().select(QItemSelection(first, last), flag)
        self.setFocus()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        contents, areas = self.sheet.contents, self.areas()
        # Choosing a column says nothing about cases; choosing everything does.
        of_cases = [
            area
            for area in areas
            if len(area.lines) <= contents.n_lines or len(area.places) == len(contents.columns)
        ]
        if of_cases and not self._is_quiet:
            self._is_quiet = True
            lines = enclosing(blocks_of(of_cases, contents.n_lines)).lines
            self._session.select(contents.cases_on(lines))
            self._is_quiet = False
        self._repaint()
        self.cells_selected.emit()

    def _follow_selection(self) -> None:
        if not self._is_quiet:
            self.editor.finish()
            self.clearSelection()
            lines = self.sheet.contents.lines_of(self._session.selection)
            if len(lines):
                line = lines[min(np.searchsorted(lines, self.rowAt(0)), len(lines) - 1)]
                line = line if self._is_in_sight(int(line)) else lines[0]
                self._move_cursor(int(line), max(self.currentIndex().column(), 0))
                self._centre_on(int(line))
        self._repaint()

    def _is_in_sight(self, line: int) -> bool:
        return 0 <= self.rowViewportPosition(line) <= self.viewport().height() - self.rowHeight(0)

    def _centre_on(self, line: int) -> None:
        if not self._is_in_sight(line):
            self.executeDelayedItemsLayout()
            bar = self.verticalScrollBar()
            bar.setValue(line - bar.pageStep() // 2)

    def _move_cursor(self, line: int, place: int, flag: _Flag = _Flag.NoUpdate) -> None:
        """Without scrolling."""
        self.setAutoScroll(False)
        self.selectionModel().setCurrentIndex(self.sheet.index(line, place), flag)
        self.setAutoScroll(True)

    def _start_afresh(self) -> None:
        self.editor.finish(keep=False)
        self.widths.restore({})
        self.clearSelection()
        self._move_cursor(0, 0)
        self.verticalScrollBar().setValue(0)
        self.horizontalScrollBar().setValue(0)

    def _remember_cursor(self) -> None:
        contents, index = self.sheet.contents, self.currentIndex()
        line, place = max(index.row(), 0), max(index.column(), 0)
        case = contents.case_on(line) if line < contents.n_lines else 0
        self._cursor = (case, contents.headings[place], line, place)

    def _restore_cursor(self) -> None:
        """The cursor stays with its case and its column, or else where it was."""
        contents = self.sheet.contents
        case, heading, old_line, old_place = self._cursor
        line, place = contents.line_of(case), contents.place_of(heading)
        self.widths.apply()
        self._move_cursor(
            min(old_line, contents.n_lines) if line is None else line,
            min(old_place, len(contents.columns) - 1) if place is None else place,
        )
        self.updateGeometries()
        self._place_editor()
        self.cells_selected.emit()

    def _repaint(self) -> None:
        for part in (self, self.names, self.numbers):
            part.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        lines, columns = visible_sections(self.numbers), visible_sections(self.names)
        with QPainter(self.viewport()) as painter:
            cells = CellPainter(painter, self.sheet.contents, Colours.of(self.palette()))
            cells.paint(lines, columns, self.areas(), self._session.selection)
            cells.outline(self.visualRect(self.currentIndex()), self.hasFocus())

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self._place_editor()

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
        place = contents.place_of(Heading(name))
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
        contents, line = self.sheet.contents, self.rowAt(int(event.position().y()))
        is_on_picked_case = (
            not self.areas()
            and 0 <= line < contents.n_lines
            and contents.case_on(line) in self._session.selection
        )
        # A right click on one of the cases picked in a plot is about all of them.
        if not (event.button() == Qt.MouseButton.RightButton and is_on_picked_case):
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
        # Windows reports AltGr, which types characters, as Ctrl and Alt together.
        is_command = bool(modifiers & _CONTROL) != bool(modifiers & Qt.KeyboardModifier.AltModifier)
        if key in (_Key.Key_F2, _Key.Key_Return, _Key.Key_Enter):
            self.start_editing()
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.clear_pressed.emit()
        elif key == _Key.Key_Space and modifiers == _SHIFT:
            self.select_line(index.row(), _SHIFT)
        elif key == _Key.Key_Space and modifiers == _CONTROL:
            self.select_column(index.column(), _SHIFT)
        elif event.text().strip() and event.text().isprintable() and not is_command:
            self.start_editing(event.text())
        else:
            self._tab_start = None
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Qt's would read every row."""
