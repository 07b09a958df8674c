"""The data table. Tables and columns never change: an edit makes a new one that shares the rest."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from difflib import get_close_matches
from enum import StrEnum
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.doubts import Doubt
from blgui.data.record import RecordedEdit
from blgui.errors import InputError
from blgui.words import join_words

EPOCH = datetime(1970, 1, 1)
FIRST_DAY, LAST_DAY = -719_162, 2_932_896  # The years 1 to 9999, in days since the epoch.


class Kind(StrEnum):
    NUMBER = "number"
    TEXT = "text"
    DATE = "date"


@dataclass(frozen=True)
class Recipe:
    """How a computed column follows from others."""

    operation: str
    source: str
    operand: str | float = 0.0
    """A second column's name, or a number."""
    others: tuple[str, ...] = ()
    """Further columns: the rest of a mean's items, or of those that a formula names."""
    formula: str = ""

    @property
    def inputs(self) -> tuple[str, ...]:
        second = (self.operand,) if isinstance(self.operand, str) else ()
        return (self.source, *second, *self.others)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Kind
    values: Floats
    """NaN in an empty cell. A date is days since 1970; text is a position in `levels`."""
    levels: tuple[str, ...] = ()
    """The distinct texts of a text column, in any order; some may be unused."""
    label: str = ""
    """The longer description that SPSS, Stata and SAS keep beside the name."""
    value_labels: Mapping[float | str, str] = field(default_factory=dict)
    missing_codes: tuple[float | str, ...] = ()
    """Values that stay in their cells but count as missing, such as −99."""
    missing_ranges: tuple[tuple[float, float], ...] = ()
    unreadable: Mapping[int, str] = field(default_factory=dict)
    """By case number, text that stands in a column of numbers or dates. Its value is NaN."""
    categorical: bool = False
    """Whether numbers or dates enter a model as categories. Text always does."""
    reference: str | None = None
    """The level that the others are compared with; None for the first in sorted order."""
    recipe: Recipe | None = None
    doubts: tuple[Doubt, ...] = ()

    @property
    def is_factor(self) -> bool:
        return self.kind is Kind.TEXT or self.categorical

    @property
    def typos(self) -> list[int]:
        """The cases whose unreadable text has not been declared a missing-value code."""
        return [case for case, text in self.unreadable.items() if text not in self.missing_codes]

    @cached_property
    def missing(self) -> Mask:
        mask = np.isnan(self.values)
        if self.kind is Kind.TEXT:
            codes = [self.levels.index(c) for c in self.missing_codes if c in self.levels]
            return mask | np.isin(self.values, codes) if codes else mask
        for code in self.missing_codes:
            if not isinstance(code, str):
                mask |= self.values == code
        for low, high in self.missing_ranges:
            mask |= (self.values >= low) & (self.values <= high)
        return mask

    @cached_property
    def has_missing(self) -> bool:
        return bool(self.missing.any())

    def text_of(self, value: float) -> str:
        """A stored value as text that reads back to the same value."""
        if math.isnan(value):
            return ""
        if self.kind is Kind.TEXT:
            return self.levels[int(value)]
        if self.kind is Kind.DATE:
            moment = EPOCH + timedelta(milliseconds=round(value * 86_400_000))
            return moment.isoformat(sep=" ").removesuffix(" 00:00:00")
        return repr(float(value)).removesuffix(".0")

    def level_name(self, value: float) -> str:
        """A stored value as a category: its value label where it has one."""
        text = self.text_of(value)
        return self.value_labels.get(text if self.kind is Kind.TEXT else float(value), text)


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    cases: Ints
    """Each row's case number, ascending. Deleting a row leaves a gap."""
    next_case: int
    """The number that the next new row gets, so that none is ever used twice."""
    doubts: tuple[Doubt, ...] = ()
    """Those about the whole file."""
    record: tuple[RecordedEdit, ...] = ()
    """What has been done to it since it was read, in order."""

    @staticmethod
    def of(columns: Sequence[Column]) -> "Table":
        """A newly read table, its cases numbered from 1."""
        rows = len(columns[0].values) if columns else 0
        return Table(tuple(columns), np.arange(1, rows + 1), rows + 1)

    @property
    def n_rows(self) -> int:
        return len(self.cases)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def column(self, name: str) -> Column:
        if name in self.names:
            return self.columns[self.names.index(name)]
        by_case = {other.casefold(): other for other in self.names}
        similar = get_close_matches(name.casefold(), by_case, n=1)
        hint = (
            f"Did you mean “{by_case[similar[0]]}”?"
            if similar
            else f"The columns are {join_words(self.names)}."
        )
        raise InputError(f"There is no column “{name}”. {hint}", column=name)

    def mask_of(self, cases: Iterable[int] | Ints) -> Mask:
        """The rows that hold these cases. A number that no row has is passed over."""
        wanted = cases if isinstance(cases, np.ndarray) else np.fromiter(cases, dtype=np.int64)
        by_number = np.zeros(self.next_case + 1, dtype=bool)
        by_number.put(wanted, True, mode="clip")  # Neither end is any row's number.
        has_gaps = self.n_rows < self.next_case - 1
        return by_number.take(self.cases) if has_gaps else by_number[1:-1]

    def row_of(self, case: int) -> int | None:
        return position_of(self.cases, case)

    def cell_text(self, row: int, column: Column) -> str:
        """The cell at full precision, or the text that could not be read."""
        return column.unreadable.get(int(self.cases[row])) or column.text_of(column.values[row])


def position_of(cases: Ints, case: int) -> int | None:
    """Where `case` stands among ascending case numbers."""
    position = int(np.searchsorted(cases, case))
    return position if position < len(cases) and cases[position] == case else None


def text_column(name: str, texts: Iterable[str | None]) -> Column:
    """A text column; None and the empty string are missing."""
    positions: dict[str, int] = {}
    values = [positions.setdefault(text, len(positions)) if text else np.nan for text in texts]
    return Column(name, Kind.TEXT, np.array(values, dtype=np.float64), tuple(positions))
