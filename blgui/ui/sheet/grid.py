"""The grid of cells: its cursor, and its selection, which it shares with the session."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QTableView

from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.headers import CaseHeader, ColumnHeader
from blgui.ui.sheet.look import Colours
from blgui.ui.sheet.model import SheetModel
from blgui.ui.sheet.painting import CellPainter, visible_sections
from blgui.ui.sheet.selection import Area, Block, blocks_of, enclosing
from blgui.ui.sheet.widths import ColumnWidths

_Flag = QItemSelectionModel.SelectionFlag
_MOST_RANGES = 200
PLAIN = Qt.KeyboardModifier.NoModifier
CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


class SheetGrid(QTableView):
    """Cases that are picked elsewhere are painted from the session; they never become ranges."""

    cells_selected = Signal()

    def __init__(self, sheet: SheetModel):
        super().__init__()
        self.sheet, self._session = sheet, sheet.session
        self._is_quiet = self._had_cells = False
        self._cursor: tuple[int, ColumnHeading | None, int, int] = (0, None, 0, 0)
        self.names, self.numbers = ColumnHeader(sheet, self.areas), CaseHeader(sheet)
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
        self.numbers.chosen.connect(self.select_line)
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
        """The selected cells; or else the rows of the cases picked elsewhere; or the cursor's."""
        contents = self.sheet.contents
        if areas := self.areas():
            return blocks_of(areas, contents.n_lines)
        lines = contents.lines_of(self._session.selection)
        if len(lines):
            return [Block(lines, range(len(contents.columns)))]
        line, place = self.currentIndex().row(), self.currentIndex().column()
        return blocks_of([Area(range(line, line + 1), range(place, place + 1))], contents.n_lines)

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
            self.select_column(place, PLAIN)
        self.scrollTo(self.currentIndex())

    def select_column(self, place: int, modifiers: Qt.KeyboardModifier) -> None:
        start = self.currentIndex().column() if modifiers & SHIFT else place
        if not modifiers & SHIFT:
            self._move_cursor(max(self.rowAt(0), 0), place)
        places = range(min(start, place), max(start, place) + 1)
        self.select_area(Area(range(self.sheet.rowCount()), places), modifiers)

    def select_line(self, line: int, modifiers: Qt.KeyboardModifier) -> None:
        start = self.currentIndex().row() if modifiers & SHIFT else line
        if not modifiers & SHIFT:
            self._move_cursor(line, max(self.columnAt(0), 0))
        lines = range(min(start, line), max(start, line) + 1)
        if modifiers & CONTROL:
            self._adopt_picked_cases()
        self.select_area(Area(lines, range(self.sheet.columnCount())), modifiers)

    def select_area(self, area: Area, modifiers: Qt.KeyboardModifier = PLAIN) -> None:
        """With Ctrl the area joins the selection, or leaves it if it was selected already."""
        first, last = (self.sheet.index(area.lines[at], area.places[at]) for at in (0, -1))
        flag = _Flag.Select if modifiers & CONTROL else _Flag.ClearAndSelect
        if modifiers == CONTROL and all(map(self.selectionModel().isSelected, (first, last))):
            flag = _Flag.Deselect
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
        if (of_cases or not areas) and not self._is_quiet:
            lines = enclosing(blocks_of(of_cases, contents.n_lines)).lines
            is_all = len(lines) == contents.table.n_rows
            with self._quietly():
                self._session.select(contents.table.cases if is_all else contents.cases_on(lines))
        self._repaint()
        self.cells_selected.emit()

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """So that the cells and the session's cases do not answer each other's changes."""
        was_quiet, self._is_quiet = self._is_quiet, True
        try:
            yield
        finally:
            self._is_quiet = was_quiet

    def _adopt_picked_cases(self) -> None:
        """Make a few cases that were picked elsewhere into ranges, so that Ctrl adds to them."""
        if not self.areas() and len(self._session.selection) <= _MOST_RANGES:
            ranges, last = QItemSelection(), self.sheet.columnCount() - 1
            for line in self.sheet.contents.lines_of(self._session.selection).tolist():
                ranges.select(self.sheet.index(line, 0), self.sheet.index(line, last))
            with self._quietly():
                self.selectionModel().select(ranges, _Flag.Select)

    def _follow_selection(self) -> None:
        if not self._is_quiet:
            with self._quietly():
                self.clearSelection()
            lines = self.sheet.contents.lines_of(self._session.selection)
            if len(lines):
                line = lines[min(int(np.searchsorted(lines, self.rowAt(0))), len(lines) - 1)]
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
        self._had_cells = bool(self.areas())

    def _restore_cursor(self) -> None:
        """The cursor stays with its case and its column, or else where it was."""
        contents = self.sheet.contents
        case, heading, old_line, old_place = self._cursor
        line, place = contents.line_of(case), contents.place_of(heading)
        self.widths.apply()
        # Cells that were selected in several rows are now apart; their cases stay selected.
        is_alone = self._had_cells and self._session.selection[:2].tolist() == [case]
        with self._quietly():
            self._move_cursor(
                min(old_line, contents.n_lines) if line is None else line,
                min(old_place, len(contents.columns) - 1) if place is None else place,
                _Flag.ClearAndSelect if is_alone and line is not None else _Flag.NoUpdate,
            )
        self.updateGeometries()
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

    def mousePressEvent(self, event: QMouseEvent) -> None:
        contents, line = self.sheet.contents, self.rowAt(int(event.position().y()))
        is_on_picked_case = (
            not self.areas()
            and 0 <= line < contents.n_lines
            and contents.case_on(line) in self._session.selection
        )
        # A right click on one of the cases picked in a plot is about all of them.
        if event.button() == Qt.MouseButton.RightButton and is_on_picked_case:
            return
        if event.modifiers() & CONTROL:
            self._adopt_picked_cases()
        super().mousePressEvent(event)
