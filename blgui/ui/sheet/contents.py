"""What the sheet shows at one moment, as plain data that a worker can read too."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blgui.analysis.request.request import Request
from blgui.analysis.results import flags
from blgui.analysis.results.results import Results
from blgui.arrays import Ints, Mask
from blgui.data.table import Column, Kind, Table


class Mark(IntEnum):
    """What became of a row."""

    NONE = flags.ORDINARY
    LOOK_FIRST = flags.LOOK_FIRST
    RULE_OF_THUMB = flags.RULE_OF_THUMB
    EXCLUDED = flags.EXCLUDED
    MISSING = 4
    FILTERED = 5


MARK_TITLES = {
    Mark.LOOK_FIRST: flags.TIER_TITLES[flags.LOOK_FIRST],
    Mark.RULE_OF_THUMB: flags.TIER_TITLES[flags.RULE_OF_THUMB],
    Mark.EXCLUDED: flags.TIER_TITLES[flags.EXCLUDED],
    Mark.MISSING: "Left out for a missing value",
    Mark.FILTERED: "Left out by the filter",
}


class ColumnHeading(NamedTuple):
    """Names a column of the sheet: one of the table's, or a statistic by its key."""

    name: str
    is_diagnostic: bool = False


@dataclass(frozen=True, eq=False)
class Diagnostic:
    key: str
    column: Column
    """With a value for each row of the table."""
    why_empty: str = ""


@dataclass(frozen=True, eq=False)
class Contents:
    """A *line* is a row's place on the sheet, which sorting and filtering change."""

    request: Request
    results: Results | None
    passing: Mask
    """The table's rows that meet the filter."""
    rows: Ints
    """The table's row on each line."""
    diagnostics: tuple[Diagnostic, ...] = ()
    """They come first, beside the case numbers."""

    @property
    def table(self) -> Table:
        return self.request.table

    @property
    def n_lines(self) -> int:
        return len(self.rows)

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return (*(each.column for each in self.diagnostics), *self.table.columns)

    @cached_property
    def headings(self) -> tuple[ColumnHeading, ...]:
        computed = (ColumnHeading(each.key, is_diagnostic=True) for each in self.diagnostics)
        return (*computed, *map(ColumnHeading, self.table.names))

    def is_diagnostic(self, place: int) -> bool:
        return place < len(self.diagnostics)

    def place_of(self, heading: ColumnHeading | None) -> int | None:
        return self.headings.index(heading) if heading in self.headings else None

    def case_on(self, line: int) -> int:
        return int(self.table.cases[self.rows[line]])

    def cases_on(self, lines: Ints) -> Ints:
        return self.table.cases[self.rows[lines]]

    def lines_of(self, cases: Ints) -> Ints:
        """Ascending, and without the cases that are hidden."""
        return np.flatnonzero(self.table.mask_of(cases)[self.rows])

    def line_of(self, case: int) -> int | None:
        row = self.table.row_of(case)
        if row is None:
            return None
        lines = np.flatnonzero(self.rows == row)
        return int(lines[0]) if len(lines) else None

    @cached_property
    def needed(self) -> frozenset[str]:
        """The columns in which a missing value costs the fit a case."""
        request = self.request
        weights = filter(None, [request.weights])
        return frozenset((*request.model.columns, *weights, *request.structure.columns))

    @cached_property
    def marks(self) -> NDArray[np.uint8]:
        """A `Mark` for each row of the table."""
        marks = np.zeros(self.table.n_rows, dtype=np.uint8)
        if self.results is not None:
            marks[self.results.design.used] = self.results.flags.tiers
        for column in map(self.table.column, self.needed):
            if column.has_missing:
                marks[column.missing] = Mark.MISSING
        if self.request.exclusions:
            marks[self.table.mask_of(self.request.exclusions)] = Mark.EXCLUDED
        marks[~self.passing] = Mark.FILTERED
        return marks

    @cached_property
    def drivers(self) -> Mask:
        """For each row of the table. A driver has any of the marks as well."""
        drivers = np.zeros(self.table.n_rows, dtype=bool)
        if self.results is not None:
            drivers[self.results.design.used] = self.results.flags.drivers
        return drivers

    def describe_line(self, line: int) -> str:
        case, row = self.case_on(line), self.rows[line]
        mark = Mark(self.marks[row])
        text = f"Case {self.request.name_of(case)}"
        if self.drivers[row]:
            text += f". {flags.DRIVER_TITLE}"
        if mark is Mark.NONE:
            return text
        reason = self.request.exclusions.get(case) if mark is Mark.EXCLUDED else ""
        return f"{text}. {MARK_TITLES[mark]}" + (f": {reason}" if reason else "")

    def describe_column(self, place: int) -> str:
        """The line under a column's name: its part in the model, or else its type."""
        if self.is_diagnostic(place):
            return self.diagnostics[place].why_empty or "Diagnostic"
        column, request = self.columns[place], self.request
        response = request.model.response
        for role, plays_it in (
            ("Response", response is not None and response.column == column.name),
            ("Weights", request.weights == column.name),
            ("Predictor", column.name in request.model.columns),
            ("In the model", column.name in self.needed),
            ("Labels", request.label == column.name),
        ):
            if plays_it:
                return role
        return "Computed" if column.recipe else type_title(column)


KIND_TITLES = {Kind.NUMBER: "Numbers", Kind.TEXT: "Text", Kind.DATE: "Dates"}


def type_title(column: Column) -> str:
    is_coded = column.categorical and column.kind is not Kind.TEXT
    return "Categories" if is_coded else KIND_TITLES[column.kind]
