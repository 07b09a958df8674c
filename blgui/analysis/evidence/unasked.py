"""Noticing groups and time order that the model was not told of: which columns to try."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.checks.grouped import CandidateGrouping, GroupedCheck, check_grouped
from blgui.core.checks.serial import SerialCheck, check_serial, neighbours
from blgui.core.model.fit import Fit
from blgui.core.model.grouping import Grouping
from blgui.data.design import Design
from blgui.data.structure import as_labels
from blgui.data.table import Column, Kind, Table
from blgui.progress import SILENT, Progress

_LEVEL = 0.02
"""Of each question, shared among its columns. See `benchmarks/calibration/unasked_questions.py`."""
_FEWEST_CASES = 15
_FEWEST_GROUPS, _FEWEST_UNITS = 10, 5
_LARGEST_GROUP = 0.5  # Of the cases.
_MOST_MISSING = 0.1
_GLIMPSE = 1000
_CELLS_READ = 6_000_000  # Whole columns are read until then, but always the first few.
_FEWEST_READ, _MOST_READ = 4, 100
_MOST_TIMES = 3
_YEARS = (1500, 2100)
_REGULAR = 0.6  # The share of steps that have the usual length. Working days have 0.8.
_TIME_WORDS = frozenset(
    {"t", "time", "date", "year", "yr", "month", "quarter", "qtr", "week", "day"}
    | {"hour", "minute", "period", "wave", "visit", "round"}
)
_LABEL_WORDS = frozenset({"id", "code", "no", "nr", "number", "cluster", "group", "unit"})
_LABEL_NAMES = frozenset({"block", "batch", "replicate", "site", "subject", "patient"})
"""Only as a whole name, since a “batch size” is a quantity."""


@dataclass(frozen=True, eq=False)
class Unasked:
    grouped: GroupedCheck | None = None
    serial: SerialCheck | None = None


def notice_unasked(
    table: Table, design: Design, baseline: Fit, progress: Progress = SILENT
) -> Unasked:
    """Nothing is asked of a model that has clusters, and nothing of time where it has a time."""
    problem = baseline.problem
    if problem.clusters is not None or problem.n < _FEWEST_CASES:
        return Unasked()
    cells = _Cells(table, design, progress)
    times = list(islice(_times(cells), _MOST_TIMES))
    orders = [time for _, time in times] if problem.time is None else [problem.time]
    # In a series, where no time repeats, any column at all would pass for the units.
    panels = [(time, count) for time in orders if 2 * (count := len(np.unique(time))) <= problem.n]
    candidates = [
        each
        for candidate in _groupings(cells, baseline, {name for name, _ in times})
        if (each := _as_units(candidate, panels)) is not None
    ]
    grouped, serial = check_grouped(baseline, candidates, _LEVEL, progress), None
    if grouped is not None:  # The button needs the column, where the model has factor(column).
        grouped = replace(grouped, column=cells.column_of.get(grouped.column, grouped.column))
    if problem.time is None:
        series = [(name, time) for name, time in times if neighbours(time, None)]
        checks = (check_serial(baseline, *each, _LEVEL / len(series), progress) for each in series)
        serial = next(filter(None, checks), None)
    return Unasked(grouped, serial)


class _Cells:
    """The columns in the rows used. Most are turned down on a glimpse of them."""

    def __init__(self, table: Table, design: Design, progress: Progress):
        model = design.encoding.model
        assert model.response is not None
        self.in_model = set(model.columns)
        self.column_of = {variable.title: variable.column for variable in model.variables}
        others = (c for c in table.columns if c.name not in model.response.columns)
        self.columns = [as_labels(table, c.name) if _has_lettered_ids(c) else c for c in others]
        self.progress = progress
        self._rows = np.flatnonzero(design.used)
        # Steps of the golden ratio never fall in time with a panel's period.
        places = np.arange(_GLIMPSE) * 0.6180339887 % 1 * len(self._rows)
        self._sample = self._rows[np.unique(places.astype(np.int64))]
        self.most_read = min(max(_CELLS_READ // len(self._rows), _FEWEST_READ), _MOST_READ)

    def glimpse(self, column: Column) -> Floats:
        values = column.values[self._sample]
        return values[np.isfinite(values)]

    def whole(self, column: Column) -> Floats:
        self.progress.check()
        return np.where(column.missing, np.nan, column.values)[self._rows]


def _has_lettered_ids(column: Column) -> bool:
    """Such as “207a” in several rows. A typing error does not repeat."""
    counts = Counter(column.unreadable.values())
    return bool(counts) and all(count > 1 and text[:1].isdigit() for text, count in counts.items())


def _words(column: Column) -> set[str]:
    return {word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", column.name)}


def _is_label(column: Column) -> bool:
    is_named = column.name.casefold() in _LABEL_NAMES or bool(_words(column) & _LABEL_WORDS)
    return column.is_factor or is_named


def _times(cells: _Cells) -> Iterator[tuple[str, Floats]]:
    """Dates, years, or numbers named as time, at regular steps. A row number is none of those."""
    for column in islice(filter(lambda c: _may_be_time(cells, c), cells.columns), cells.most_read):
        values = cells.whole(column)
        if not np.isfinite(values).all():
            continue
        steps = np.diff(np.unique(values))
        if len(steps) and np.mean(np.abs(steps / np.median(steps) - 1) < 0.2) >= _REGULAR:
            yield column.name, values


def _may_be_time(cells: _Cells, column: Column) -> bool:
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.DATE
    if _words(column) & _TIME_WORDS:
        return True
    values = cells.glimpse(column)
    are_years = len(values) > 0 and _YEARS[0] <= values.min() and values.max() <= _YEARS[1]
    return bool(are_years and not _words(column) & _LABEL_WORDS)


def _groupings(cells: _Cells, baseline: Fit, times: set[str]) -> Iterator[CandidateGrouping]:
    problem = baseline.problem
    taken = times | cells.in_model
    if problem.absorbed is not None:
        taken.add(problem.absorbed.name)
        yield CandidateGrouping(problem.absorbed, in_model=True)
    else:
        main_effects = {term.variables for term in problem.model_terms}
        for factor in problem.factors:
            if (factor.name,) in main_effects and cells.column_of[factor.name] not in times:
                yield CandidateGrouping(factor, in_model=True)
    labels = [c for c in cells.columns if c.name not in taken and _may_be_labels(cells, c)]
    labels.sort(key=lambda column: not _is_label(column))
    for column in labels[: cells.most_read]:
        if candidate := _labelled(column, cells.whole(column)):
            yield candidate


def _may_be_labels(cells: _Cells, column: Column) -> bool:
    if column.kind is Kind.DATE or column.recipe is not None:
        return False
    values = cells.glimpse(column)
    return bool(np.all(values == np.round(values))) and len(np.unique(values)) >= _FEWEST_UNITS


def _labelled(column: Column, values: Floats) -> CandidateGrouping | None:
    """A case with no label stands alone."""
    known = np.isfinite(values)
    if known.mean() < 1 - _MOST_MISSING or np.any(values[known] != np.round(values[known])):
        return None
    levels, found = _coded(values[known])
    is_label = _is_label(column)
    if not is_label and not known.all():
        return None
    codes = len(levels) + np.cumsum(~known) - 1
    codes[known] = found
    groups = Grouping(column.name, codes, ("",) * (int(codes.max()) + 1))
    if is_label:
        return CandidateGrouping(groups)
    stored_together = np.count_nonzero(np.diff(codes)) < 1.1 * groups.count
    if stored_together or not _is_histogram(groups.sizes):
        return CandidateGrouping(groups, values=levels)
    return None


def _coded(values: Floats) -> tuple[Floats, Ints]:
    """The distinct whole numbers, and which each is. Counting is far quicker than sorting."""
    low = values.min()
    if values.max() - low > 4 * len(values):
        levels, codes = np.unique(values, return_inverse=True)
        return levels, codes
    places = (values - low).astype(np.int64)
    present = np.bincount(places) > 0
    return low + np.flatnonzero(present), (np.cumsum(present) - 1)[places]


def _is_histogram(sizes: Ints) -> bool:
    """Whether neighbouring values are alike in frequency, as a quantity's are and labels' not."""
    spread = np.log(sizes) - np.log(sizes).mean()
    return bool(spread.std() > 0.3 and spread[1:] @ spread[:-1] > 0.4 * (spread @ spread))


def _as_units(
    candidate: CandidateGrouping, panels: list[tuple[Floats, int]]
) -> CandidateGrouping | None:
    """With the time at which its groups are each seen once. None if they are too few or small."""
    groups = candidate.groups
    n = len(groups.codes)
    if not _FEWEST_UNITS <= groups.count <= 0.6 * n or groups.sizes.max() > _LARGEST_GROUP * n:
        return None
    for time, periods in panels:
        if groups.sizes.max() <= periods and neighbours(time, groups):
            return replace(candidate, time=time)
    return candidate if groups.count >= _FEWEST_GROUPS else None
