"""Contents as Qt's views, tooltips and screen readers ask for them."""

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from blgui.arrays import Ints
from blgui.ui.kit.widgets import tooltip
from blgui.ui.sheet.cell_text import decimal_mark, describe_cell, shown_text
from blgui.ui.sheet.contents import Contents, type_title

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class ContentsModel(QAbstractTableModel):
    spare_lines = 0
    """Empty lines below the last row."""

    def __init__(self, contents: Contents, parent: QObject):
        super().__init__(parent)
        self.contents = contents

    @property
    def selected_cases(self) -> Ints:
        return np.empty(0, dtype=np.int64)

    def reset_to(self, contents: Contents) -> None:
        self.beginResetModel()
        self.contents = contents
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.contents.n_lines + self.spare_lines

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.contents.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> str | None:
        contents = self.contents
        if not 0 <= index.row() < contents.n_lines:
            return None
        row, column = int(contents.rows[index.row()]), contents.columns[index.column()]
        if role == _Role.DisplayRole:
            return shown_text(contents.table, row, column, decimal_mark())
        if role == _Role.ToolTipRole:
            text = describe_cell(contents.table, row, column, decimal_mark())
            return None if text == self.data(index) and len(text) < 12 else tooltip(text)
        if role == _Role.AccessibleTextRole:
            return describe_cell(contents.table, row, column, decimal_mark()) or "Empty"
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> str | None:
        if role not in (_Role.DisplayRole, _Role.ToolTipRole, _Role.AccessibleTextRole):
            return None
        contents = self.contents
        if orientation == Qt.Orientation.Horizontal:
            if not 0 <= section < len(contents.columns):
                return None
            column = contents.columns[section]
            short = column.name
            kind = "read-only" if contents.is_diagnostic(section) else type_title(column).lower()
            long = f"{short} ({kind}). {column.label}".strip()
        elif 0 <= section < contents.n_lines:
            short, long = str(contents.case_on(section)), contents.describe_line(section)
        else:
            short, long = "+", "Type here to add a case"
        if role == _Role.DisplayRole:
            return short
        return tooltip(long) if role == _Role.ToolTipRole else long
