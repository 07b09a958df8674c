"""A column's name, type, reference level and missing-value codes."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from blgui.analysis.request.request import Request
from blgui.data.edits import converted, missing_codes_from
from blgui.data.encoding import sorted_levels
from blgui.data.limits import MAX_TERMS
from blgui.data.readers.options import quote
from blgui.data.table import Column, Kind
from blgui.errors import InputError
from blgui.project.table_edits import replace_column
from blgui.ui.kit.tasks import run_task
from blgui.ui.kit.widgets import Choices, text_label
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.sheet.contents import KIND_TITLES
from blgui.ui.sheet.entries import decimal_clues
from blgui.ui.sheet.form_dialog import Change, FormDialog
from blgui.ui.sheet.typed_values import number_text, split_codes
from blgui.ui.state.session import Session

_SAMPLE = 20_000


def level_choices(column: Column) -> list[tuple[str, str]]:
    """Each level as it is stored and as it is shown. None if a model could not take them all."""
    values = column.values[~column.missing]
    if len(np.unique(values[:_SAMPLE])) > MAX_TERMS + 1:
        return []
    distinct = np.unique(values)
    if len(distinct) > MAX_TERMS + 1:
        return []
    levels = sorted_levels(replace(column, reference=None), distinct)
    return [(column.text_of(level.value), level.name) for level in levels]


class ColumnDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, name: str):
        super().__init__(parent, session, "Column settings", "OK")
        self._column = column = self.table.column(name)
        self.name, self.label = QLineEdit(column.name), QLineEdit(column.label)
        self.label.setPlaceholderText("A longer description, if you like")
        self.kind = Choices("Type", KIND_TITLES.items())
        self.kind.choose(column.kind)
        self.mark = Choices("Decimal mark", [(None, "Choose…"), (".", "Point"), (",", "Comma")])
        self.categorical = QCheckBox("Treat the values as &categories")
        self.categorical.setChecked(column.categorical)
        self.reference = Choices("Reference level")
        self._levels: list[tuple[str, str]] | None = None
        self._codes_text = "; ".join(map(self._code_text, column.missing_codes))
        self.codes = QLineEdit(self._codes_text, placeholderText="For example: -99; 999")
        self.ranges = QCheckBox(
            "Also "
            + ", ".join(
                f"from {self._code_text(low)} to {self._code_text(high)}"
                for low, high in column.missing_ranges
            )
        )
        self.ranges.setChecked(True)
        self.form.addRow("&Name", self.name)
        self.form.addRow("&Label", self.label)
        self.form.addRow("&Type", self.kind)
        self.form.addRow("&Decimal mark", self.mark)
        self.form.addRow("", self.categorical)
        self.form.addRow("&Reference level", self.reference)
        self.form.addRow("&Missing-value codes", self.codes)
        self.form.addRow("", self.ranges)
        hint = "Codes stay in their cells but count as missing. Put a semicolon between them."
        self.form.addRow("", text_label(hint, muted=True))
        self.form.setRowVisible(self.mark, False)
        self.form.setRowVisible(self.ranges, bool(column.missing_ranges))
        self.kind.currentIndexChanged.connect(self._update)
        self.categorical.toggled.connect(self._update)
        self._update()
        self.name.selectAll()

    def _code_text(self, code: float | str) -> str:
        if isinstance(code, str):
            return code
        return number_text(code) if self._column.kind is Kind.NUMBER else self._column.text_of(code)

    def _update(self) -> None:
        is_text = self.kind.value is Kind.TEXT
        is_factor = is_text or self.categorical.isChecked()
        self.form.setRowVisible(self.categorical, not is_text)
        if is_factor and self._levels is None:
            self._levels = level_choices(self._column)
            self.reference.offer([(None, "The first in sorted order"), *self._levels])
            self.reference.choose(self._column.reference)
        self.form.setRowVisible(self.reference, is_factor and bool(self._levels))

    def _mark_of_texts(self, kind: Kind) -> str:
        """The decimal mark of texts that become numbers. It is asked for if they leave it open."""
        if self._column.kind is not Kind.TEXT or kind is not Kind.NUMBER:
            return "."
        clues = run_task(self, "Reading", lambda _: decimal_clues(self._column, decimal_mark()))
        if clues is None:
            raise InputError("The column was left as it is.")
        if clues.question and self.mark.value is None:
            self.form.setRowVisible(self.mark, True)
            example = quote(clues.question)
            raise InputError(f"{example} can be read in two ways. Choose the decimal mark.")
        return "," if clues.says_second((self.mark.value or decimal_mark()) == ",") else "."

    def change(self) -> tuple[str, Change]:
        old, kind = self._column, Kind(str(self.kind.value))
        name, label = " ".join(self.name.text().split()), self.label.text().strip()
        categorical = self.categorical.isChecked() and kind is not Kind.TEXT
        chosen = self.reference.value if self._levels else old.reference
        reference = str(chosen) if chosen and (categorical or kind is Kind.TEXT) else None
        keeps_ranges, mark, codes = self.ranges.isChecked(), self._mark_of_texts(kind), None
        if self.codes.text() != self._codes_text:
            texts = split_codes(self.codes.text(), are_numbers=kind is Kind.NUMBER)
            codes = missing_codes_from(texts, kind, decimal_mark())

        def apply(request: Request) -> Request:
            start = old if keeps_ranges else replace(old, missing_ranges=())
            column = replace(
                converted(request.table, start, kind, mark),
                name=name,
                label=label,
                categorical=categorical,
                reference=reference,
            )
            if codes is not None:
                column = replace(column, missing_codes=codes)
            is_same = _settings(column) == _settings(old)
            return request if is_same else replace_column(request, old.name, column)

        return f"change to the settings of {old.name}", apply


def _settings(column: Column) -> tuple[object, ...]:
    return (
        *(column.name, column.label, column.kind, column.categorical, column.reference),
        *(column.missing_codes, column.missing_ranges),
    )
