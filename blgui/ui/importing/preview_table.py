"""The first rows as they were read, under headers that give each column's type."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from blgui.data.table import Table
from blgui.ui.importing.column_types import COLUMN_TYPES
from blgui.ui.importing.loading import PREVIEW_ROWS
from blgui.ui.sheet.cell_text import decimal_mark, describe_cell, exact_text, is_typo
from blgui.ui.sheet.contents import type_title
from blgui.ui.sheet.model import Index
from blgui.ui.sheet.painting import alignment
from blgui.ui.widgets import tooltip

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_COLUMNS_MEASURED, _ROWS_MEASURED = 60, 20


class PreviewModel(QAbstractTableModel):
    def __init__(self, view: QTableView):
        super().__init__(view)
        self._view = view
        self.table = Table.of([])

    def show(self, table: Table) -> None:
        self.beginResetModel()
        self.table = table
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else min(self.table.n_rows, PREVIEW_ROWS)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def text(self, row: int, place: int) -> str:
        """Never rounded, so that a misread shows."""
        text = exact_text(self.table, row, self.table.columns[place], decimal_mark())
        return " ".join(text[:300].splitlines())

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        row, column = index.row(), self.table.columns[index.column()]
        if role == _Role.DisplayRole:
            return "⚠ " * is_typo(self.table, row, column) + self.text(row, index.column())
        if role == _Role.TextAlignmentRole:
            return alignment(column)
        if role == _Role.ToolTipRole:
            return tooltip(describe_cell(self.table, row, column, decimal_mark()))
        if role == _Role.ForegroundRole and column.missing[row]:
            palette = self._view.palette()
            is_wrong = is_typo(self.table, row, column)
            return palette.brightText() if is_wrong else palette.placeholderText()
        if role == _Role.FontRole and column.missing[row]:
            font = QFont(self._view.font())
            font.setItalic(True)
            return font
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> str | None:
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1) if role == _Role.DisplayRole else None
        if role not in (_Role.DisplayRole, _Role.ToolTipRole) or section >= self.columnCount():
            return None
        column = self.table.columns[section]
        if role == _Role.ToolTipRole:
            return tooltip(column.label or column.name)
        return f"{column.name}\n{type_title(column)} ▾"


class PreviewTable(QTableView):
    type_chosen = Signal(str, str)
    """A column's name, and a key of `COLUMN_TYPES`."""

    def __init__(self) -> None:
        super().__init__()
        self.preview = PreviewModel(self)
        self.setModel(self.preview)
        self.setAccessibleName("Preview")
        self.setAccessibleDescription("Press Space to change the type of a column.")
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        numbers, names = self.verticalHeader(), self.horizontalHeader()
        numbers.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        numbers.setDefaultSectionSize(self.fontMetrics().height() + 7)
        numbers.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        names.setTextElideMode(Qt.TextElideMode.ElideRight)
        names.sectionClicked.connect(self.offer_types)

    def show_table(self, table: Table) -> None:
        if table is self.preview.table:
            return
        self.preview.show(table)
        metrics, rows = self.fontMetrics(), range(min(table.n_rows, _ROWS_MEASURED))
        widest = self.width() - 80 if len(table.columns) == 1 else 32 * metrics.averageCharWidth()
        for place, name in enumerate(table.names[:_COLUMNS_MEASURED]):
            texts = (name, "Categories ▾", *(self.preview.text(row, place) for row in rows))
            width = metrics.horizontalAdvance(max(texts, key=len)) + 26
            self.setColumnWidth(place, min(width, max(widest, 200)))

    def offer_types(self, place: int) -> None:
        column, menu = self.preview.table.columns[place], QMenu(self)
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
