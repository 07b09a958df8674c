"""The conditions that a row must meet to be analysed."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from blgui.data.row_filter import OPERATORS, WITHOUT_VALUE, Condition, operators_for, passing_rows
from blgui.data.table import Kind, Table
from blgui.errors import InputError
from blgui.project.table_edits import set_filter
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import Choices, text_label, tool_button
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.sheet.column_dialog import level_choices
from blgui.ui.sheet.form_dialog import Change, FormDialog
from blgui.ui.sheet.typed_values import typed_number
from blgui.ui.state.session import Session

_MOST_CONDITIONS = 12


class ConditionRow(QWidget):
    changed = Signal()

    def __init__(self, table: Table, condition: Condition):
        super().__init__()
        self._table = table
        self._stored_by_title: dict[str, str] = {}
        self.column = Choices("Column", zip(table.names, table.names, strict=True))
        self.operator = Choices("Comparison")
        self.value = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.value.setAccessibleName("Value")
        self.value.setCompleter(None)  # type: ignore[arg-type]  # It would turn 1 into 10.
        self.value.setSizeAdjustPolicy(self.column.sizeAdjustPolicy())
        self.remove = tool_button("close", "Remove this condition")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.column, self.operator, self.value):
            layout.addWidget(widget, 1)
        layout.addWidget(self.remove)
        self.column.choose(condition.column)
        self._follow_column()
        self.operator.choose(condition.operator)
        is_number = table.column(str(self.column.value)).kind is Kind.NUMBER
        titles = {stored: title for title, stored in self._stored_by_title.items()}
        typed = condition.value.replace(".", decimal_mark()) if is_number else condition.value
        self.value.setEditText(titles.get(condition.value, typed))
        self._follow_operator()
        self.column.currentIndexChanged.connect(self._follow_column)
        self.operator.currentIndexChanged.connect(self._follow_operator)
        self.value.editTextChanged.connect(self.changed)

    def _follow_column(self) -> None:
        column = self._table.column(str(self.column.value))
        levels = level_choices(column) if column.is_factor or column.value_labels else []
        self._stored_by_title = {title: stored for stored, title in levels}
        self.operator.offer((key, OPERATORS[key]) for key in operators_for(column))
        self.value.clear()
        if field := self.value.lineEdit():
            field.setPlaceholderText("2024-12-31" if column.kind is Kind.DATE else "")
        self.value.addItems(list(self._stored_by_title))
        self.changed.emit()

    def _follow_operator(self) -> None:
        self.value.setEnabled(self.operator.value not in WITHOUT_VALUE)
        self.changed.emit()

    def condition(self) -> Condition:
        name, operator = str(self.column.value), str(self.operator.value)
        text = self.value.currentText()
        if operator in WITHOUT_VALUE:
            return Condition(name, operator)
        if text in self._stored_by_title and operator != "contains":
            return Condition(name, operator, self._stored_by_title[text])
        if not text.strip():
            raise InputError(f"Give a value to compare “{name}” with.")
        if self._table.column(name).kind is Kind.NUMBER and (n := typed_number(text)) is not None:
            # With a point, so that a project means the same on a machine with another locale.
            text = repr(n).removesuffix(".0")
        return Condition(name, operator, text.strip())


class FilterDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, column: str):
        super().__init__(parent, session, "Filter rows", "Apply", width=520)
        self._column = column
        self.rows: list[ConditionRow] = []
        self._list = QVBoxLayout()
        self.more = QPushButton(icon("add"), "Add a &condition", autoDefault=False)
        self.more.clicked.connect(lambda: self._add(Condition(self._column, "=")))
        self.count = text_label(muted=True)
        below = QHBoxLayout()
        below.addWidget(self.more)
        below.addSpacing(8)
        below.addWidget(self.count, 1)
        self.form.addRow(text_label("Analyse only the rows in which all of these hold:"))
        self.form.addRow(self._list)
        self.form.addRow(below)
        for condition in session.request.row_filter or (Condition(column, "="),):
            self._add(condition)

    def _add(self, condition: Condition) -> None:
        row = ConditionRow(self.table, condition)
        row.changed.connect(self._update)
        row.remove.clicked.connect(partial(self._remove, row))
        self.rows.append(row)
        self._list.addWidget(row)
        chain = [
            w for each in self.rows for w in (each.column, each.operator, each.value, each.remove)
        ]
        for before, after in zip(chain, [*chain[1:], self.more], strict=True):
            self.setTabOrder(before, after)
        self.setTabOrder(self.more, self.buttons)
        row.column.setFocus()
        self._update()

    def _remove(self, row: ConditionRow) -> None:
        self.rows.remove(row)
        row.hide()
        row.deleteLater()
        self._update()

    def _conditions(self) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys(row.condition() for row in self.rows))

    def _update(self) -> None:
        self.complain("")
        self.more.setEnabled(len(self.rows) < _MOST_CONDITIONS)
        try:
            kept = np.count_nonzero(passing_rows(self.table, self._conditions()))
        except InputError:
            self.count.clear()  # A condition is still being typed.
        else:
            self.count.setText(f"That keeps {kept:,} of {self.table.n_rows:,} rows.")

    def change(self) -> tuple[str, Change]:
        conditions = self._conditions()
        text = "row filter" if conditions else "clearing of the filter"
        return text, lambda r: r if r.row_filter == conditions else set_filter(r, conditions)
