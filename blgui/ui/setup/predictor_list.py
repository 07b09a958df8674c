"""The columns that can be ticked as predictors."""

import re

import numpy as np
from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListView, QWidget

from blgui.data.table import Column, Kind
from blgui.project.edits import with_predictors
from blgui.ui.kit.widgets import Link, column, row, text_label, tooltip
from blgui.ui.state.session import Session
from blgui.words import join_words

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_FEWEST_ROWS, _MOST_ROWS = 3, 10
_ROW_MARGIN = 2
_ID_NAME = re.compile(
    r"(^|[\W_])(id|ident|identifier|idnum|rownames?|rowid|obs|nr)\d*$|^(case|row|index|subject)$"
    r"|^id[\W_]|(?-i:[a-z]I[Dd]$)",
    re.IGNORECASE,
)


def is_identifier(each: Column) -> bool:
    """Whole numbers that are named as an ID, or that merely count the rows from 0 or 1."""
    values = each.values[~each.missing] if each.has_missing else each.values
    if _ID_NAME.search(each.name):
        return np.array_equal(values, np.floor(values))
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


class _Columns(QAbstractListModel):
    def __init__(self, parent: QWidget):
        super().__init__(parent)
        self.columns: list[Column] = []
        self.ticked: set[str] = set()

    def show(self, columns: list[Column], ticked: set[str]) -> None:
        is_same_list = [c.name for c in columns] == [c.name for c in self.columns]
        if not is_same_list:
            self.beginResetModel()
        self.columns, self.ticked = columns, ticked
        if not is_same_list:
            self.endResetModel()
        elif columns:  # Without a reset, the list keeps its place and its keyboard cursor.
            self.dataChanged.emit(self.index(0), self.index(len(columns) - 1))

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> object:
        shown = self.columns[index.row()]
        if role == _Role.DisplayRole:
            kind = "categories" if shown.is_factor else "date" if shown.kind is Kind.DATE else ""
            return f"{shown.name}  ({kind})" if kind else shown.name
        if role == _Role.CheckStateRole:
            return Qt.CheckState.Checked if shown.name in self.ticked else Qt.CheckState.Unchecked
        return tooltip(shown.label or shown.name) if role == _Role.ToolTipRole else None


class TickList(QListView):
    """A click anywhere on a row ticks it, and so does the space bar."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentIndex().isValid():
            self.clicked.emit(self.currentIndex())
        else:
            super().keyPressEvent(event)


class PredictorList(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._columns = _Columns(self)
        self.search = QLineEdit(placeholderText="Find a column", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a column")
        self.search.textChanged.connect(self._refresh)
        self.view = TickList()
        self.view.setAccessibleName("Predictors")
        self.view.setUniformItemSizes(True)
        self.view.setSpacing(_ROW_MARGIN)
        self.view.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view.setModel(self._columns)
        self.view.clicked.connect(self._toggle)

        every = Link("All numbers", self._tick_numbers)
        none = Link("None", self._untick_all)
        layout = column(self, spacing=4)
        layout.addLayout(row(text_label("Predictors"), every, none, stretch=0))
        layout.addWidget(self.search)
        layout.addWidget(self.view)
        session.opened.connect(self.search.clear)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def index_of(self, name: str) -> QModelIndex:
        return self._columns.index([shown.name for shown in self._columns.columns].index(name))

    def _refresh(self) -> None:
        request = self._session.request
        # A change or a ratio may be explained by one of its own parts.
        parts = request.model.response.columns if request.model.response else ()
        offered = [each for each in request.table.columns if (each.name,) != parts]
        sought = self.search.text().casefold()
        matching = [c for c in offered if sought in f"{c.name} {c.label}".casefold()]
        self._columns.show(matching, set(request.model.predictor_columns))
        self.search.setVisible(len(offered) > _MOST_ROWS or bool(sought))
        rows = min(max(len(offered), _FEWEST_ROWS), _MOST_ROWS)
        height = max(self.view.sizeHintForRow(0), self.fontMetrics().height()) + 2 * _ROW_MARGIN
        self.view.setFixedHeight(rows * height + 2 * self.view.frameWidth() + 2)

    def _toggle(self, index: QModelIndex) -> None:
        name = self._columns.columns[index.row()].name
        self._set([name], name not in self._columns.ticked)

    def _tick_numbers(self) -> None:
        request = self._session.request
        reserved = (request.label, request.weights, *request.structure.columns)
        numbers = [
            each
            for each in self._columns.columns
            if each.kind is Kind.NUMBER and not each.missing.all() and each.name not in reserved
        ]
        passed_over = [each.name for each in numbers if is_identifier(each)]
        self._set([each.name for each in numbers if each.name not in passed_over], True)
        if passed_over:
            remark = f"Not ticked, since it looks like an ID: {join_words(passed_over)}."
            self._session.announced.emit(remark)

    def _untick_all(self) -> None:
        self._set(list(self._columns.ticked), False)

    def _set(self, names: list[str], wanted: bool) -> None:
        self._session.edit("predictors", lambda old: with_predictors(old, names, wanted))
