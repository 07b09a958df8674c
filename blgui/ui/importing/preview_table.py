"""The first rows as they were read, under headers that give each column's type."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from blgui.analysis.request.request import Request
from blgui.data.table import Table
from blgui.ui.importing.column_types import COLUMN_TYPES
from blgui.ui.importing.loading import PREVIEW_ROWS
from blgui.ui.sheet.contents import Contents, type_title
from blgui.ui.sheet.contents_model import ContentsModel
from blgui.ui.sheet.headers import CaseHeader
from blgui.ui.sheet.look import Colours
from blgui.ui.sheet.painting import (
    CellPainter,
    fitted_width,
    heading_button,
    heading_height,
    paint_arrow,
    paint_header_cell,
    paint_heading,
    visible_sections,
)

_COLUMNS_MEASURED = 60


def _first_rows(table: Table) -> Contents:
    count = min(table.n_rows, PREVIEW_ROWS)
    columns = tuple(replace(column, values=column.values[:count]) for column in table.columns)
    request = Request(Table(columns, table.cases[:count], count + 1))
    return Contents(request, None, np.ones(count, dtype=bool), np.arange(count))


class _TypeHeader(QHeaderView):
    def __init__(self, preview: ContentsModel):
        super().__init__(Qt.Orientation.Horizontal)
        self._preview = preview
        self.setSectionsClickable(True)

    def sizeHint(self) -> QSize:
        return QSize(0, heading_height(self.fontMetrics()))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = Colours.of(self.palette())
        with QPainter(self.viewport()) as painter:
            paint_header_cell(painter, self.rect().adjusted(0, 0, 1, 0), colours)
            for place, left, width in visible_sections(self):
                column = self._preview.contents.columns[place]
                rect = QRect(left, 0, width, self.height())
                paint_header_cell(painter, rect, colours)
                paint_heading(painter, rect, colours, column.name, type_title(column), True)
                foot = QPointF(heading_button(rect).center()) - QPointF(0, 2)
                paint_arrow(painter, foot, 4, -5, colours.link)


class PreviewTable(QTableView):
    type_chosen = Signal(str, str)
    """A column's name, and a key of `COLUMN_TYPES`."""

    def __init__(self) -> None:
        super().__init__()
        self._table = Table.of([])
        self.preview = ContentsModel(_first_rows(self._table), self)
        self.setHorizontalHeader(_TypeHeader(self.preview))
        self.setVerticalHeader(CaseHeader(self.preview))
        self.setModel(self.preview)
        self.setAccessibleName("Preview")
        self.setAccessibleDescription("Press Space to change the type of a column.")
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.horizontalHeader().sectionClicked.connect(self.offer_types)

    def show_table(self, table: Table) -> None:
        if table is not self._table:
            self._table, contents = table, _first_rows(table)
            self.preview.reset_to(contents)
            for place in range(min(len(table.columns), _COLUMNS_MEASURED)):
                self.setColumnWidth(place, fitted_width(contents, place, self.font()))

    def paintEvent(self, event: QPaintEvent) -> None:
        lines, columns = map(visible_sections, (self.verticalHeader(), self.horizontalHeader()))
        with QPainter(self.viewport()) as painter:
            cells = CellPainter(painter, self.preview.contents, Colours.of(self.palette()))
            cells.paint(lines, columns, [], self.preview.selected_cases)
            if self.hasFocus():
                cells.outline(self.visualRect(self.currentIndex()), has_focus=True)

    def offer_types(self, place: int) -> None:
        column, menu = self._table.columns[place], QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for title, offered in COLUMN_TYPES.items():
            action = menu.addAction(title + " (coded as numbers)" * offered.categorical)
            action.setCheckable(True)
            action.setChecked(title == type_title(column))
            action.triggered.connect(lambda _=False, t=title: self.type_chosen.emit(column.name, t))
        corner = QPoint(max(self.columnViewportPosition(place), 0), 0)
        menu.popup(self.viewport().mapToGlobal(corner))

    def keyboardSearch(self, search: str) -> None:
        if search == " " and self.currentIndex().isValid():
            self.offer_types(self.currentIndex().column())
