"""The row filter: conditions that a row must meet to be shown and analysed."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.data.readers import parse_date, parse_number
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError

_COMPARISONS: Mapping[str, Callable[[Floats, float], Mask]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATORS = {
    "=": "is",
    "!=": "is not",
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "contains": "contains",
    "missing": "is missing",
    "present": "is not missing",
}
WITHOUT_VALUE = ("missing", "present")


@dataclass(frozen=True)
class Condition:
    column: str
    operator: str
    value: str = ""

    @property
    def text(self) -> str:
        value = "" if self.operator in WITHOUT_VALUE else f" {self.value}"
        return f"{self.column} {OPERATORS[self.operator]}{value}"

    def holds(self, table: Table) -> Mask:
        """A missing value meets no condition but 'is missing'."""
        column = table.column(self.column)
        if self.operator not in operators_for(column):
            raise self._refusal("does not suit that type of column")
        if self.operator in WITHOUT_VALUE:
            return column.missing if self.operator == "missing" else ~column.missing
        if self.operator == "contains":
            return cells_containing(column, self.value) & ~column.missing
        return _COMPARISONS[self.operator](column.values, self._stored(column)) & ~column.missing

    def _stored(self, column: Column) -> float:
        if column.kind is Kind.TEXT:
            return column.levels.index(self.value) if self.value in column.levels else -1
        by_label = {label: code for code, label in column.value_labels.items()}
        if self.value in by_label:
            return float(by_label[self.value])
        value = parse_date(self.value) if column.kind is Kind.DATE else parse_number(self.value)
        if value is None or np.isnan(value):
            raise self._refusal(f"needs a {column.kind} to compare with")
        return value

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"The filter “{self.text}” {reason}. Change or clear the filter.", column=self.column
        )


def operators_for(column: Column) -> tuple[str, ...]:
    if column.kind is Kind.TEXT:
        return ("=", "!=", "contains", *WITHOUT_VALUE)
    return (*_COMPARISONS, *WITHOUT_VALUE)


def passing_rows(table: Table, conditions: tuple[Condition, ...]) -> Mask:
    passing = np.ones(table.n_rows, dtype=bool)
    for condition in conditions:
        passing &= condition.holds(table)
    return passing


def cells_containing(column: Column, text: str) -> Mask:
    """The cells whose text or value label holds `text`, whatever its case."""
    wanted = text.casefold()
    codes = [code for code, level in enumerate(column.levels) if wanted in level.casefold()]
    labelled = [
        code
        for code, label in column.value_labels.items()
        if not isinstance(code, str) and wanted in label.casefold()
    ]
    return np.isin(column.values, [*codes, *labelled])


def cells_matching(table: Table, column: Column, text: str) -> Mask:
    """For Find: text cells that hold `text`, and numbers or dates that equal it."""
    found = cells_containing(column, text)
    if column.kind is not Kind.TEXT:
        value = parse_date(text) if column.kind is Kind.DATE else parse_number(text)
        if value is not None:
            found |= column.values == value
    typos = [case for case, typo in column.unreadable.items() if text.casefold() in typo.casefold()]
    return found | table.mask_of(typos) if typos else found
