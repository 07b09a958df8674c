"""The cases with their data and every statistic, a block of rows at a time, for CSV and Excel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from blgui.analysis.evidence.predictions import predict_left_out
from blgui.analysis.results.flags import (
    DRIVER_TITLE,
    LOOK_FIRST,
    RULE_OF_THUMB,
    TIER_TITLES,
    ruled_values,
)
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS, Statistic, available_statistics
from blgui.analysis.wording.suspect_cells import cell_clause
from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.families import Need
from blgui.data.table import Column, Kind
from blgui.figures.tables.fit_notes import level_text
from blgui.progress import Progress
from blgui.words import number

_CELLS_IN_BLOCK = 30_000
_SAMPLE = 2000
_NARROWEST, _WIDEST = 8, 40
MOST_DECIMALS = 8
_P_VALUES = ("bonferroni_p",)


@dataclass(frozen=True, eq=False)
class CaseBlock:
    """One column's share of some rows. A text, where there is one, stands in for the number."""

    numbers: Floats | None = None
    texts: list[str] | None = None
    marked: Mask | None = None
    typos: dict[int, str] = field(default_factory=dict)
    """By place in the block, the texts that stand among the numbers."""

    def __len__(self) -> int:
        return len(self.texts or ()) if self.numbers is None else len(self.numbers)


@dataclass(frozen=True)
class CaseColumn:
    title: str
    read: Callable[[Ints], CaseBlock]
    """From positions among the rows of the data table."""
    width: int = 12
    decimals: int | None = None
    """Those that a workbook shows; past `MOST_DECIMALS`, a power of ten. None shows it as typed."""
    is_text: bool = False
    wraps: bool = False
    keeps_tiny: bool = False


def _measured(
    title: str, read: Callable[[Ints], CaseBlock], values: Floats, keeps_tiny: bool = False
) -> CaseColumn:
    """With decimals that give its larger values three digits, and room for the largest."""
    sizes = np.abs(values[np.isfinite(values)])
    sample = sizes[:: max(len(sizes) // _SAMPLE, 1)]
    usual = float(np.quantile(sample, 0.9)) if len(sample) else 0.0
    decimals = max(2 - math.floor(math.log10(usual or 0.1)), 0) + (usual >= 1)
    shown = f"-{sizes.max(initial=0):,.{min(decimals, MOST_DECIMALS)}f}"
    return CaseColumn(title, read, _width(title, len(shown)), decimals, keeps_tiny=keeps_tiny)


def _width(title: str, longest: int) -> int:
    """A title wraps between its words, and its filter button takes some room."""
    word = max(map(len, title.split()), default=0) + 2
    return min(max(longest, word, len(title) // 3, _NARROWEST), _WIDEST)


def _data_width(column: Column) -> int:
    if column.kind is Kind.NUMBER and not column.levels:
        return 11  # The most that Excel's general format shows.
    return max(map(len, column.levels), default=10)


def flagged_positions(results: Results) -> Ints:
    """The most serious first, and then any driver that passes no cut-off."""
    flags = results.flags
    return np.concatenate([flags.order, np.setdiff1d(np.flatnonzero(flags.drivers), flags.order)])


class CaseTable:
    def __init__(self, results: Results, flagged_only: bool):
        self._results = results
        request, used = results.request, results.design.used
        table = request.table
        self._positions = np.where(used, np.cumsum(used) - 1, -1)
        self._excluded = table.mask_of(request.exclusions)
        # An excluded case is no longer flagged, yet it is the first that a reader asks about.
        flagged = [np.flatnonzero(self._excluded), np.flatnonzero(used)[flagged_positions(results)]]
        self._rows = np.concatenate(flagged) if flagged_only else np.arange(len(used))
        self._missing = table.mask_of(results.design.missing)
        self._weightless = table.mask_of(results.design.weightless)
        self._drivers = table.mask_of(results.evidence.driver_cases)
        self._driven: dict[int, list[str]] = {}
        for verdict in results.evidence.watched:
            for case in verdict.driver_cases:
                self._driven.setdefault(case, []).append(verdict.term)

        own = [CaseColumn("Case", lambda rows: CaseBlock(table.cases[rows].astype(np.float64)), 8)]
        if request.label is not None:
            labels = table.column(request.label)
            width = _width("Label", _data_width(labels))
            own.append(CaseColumn("Label", partial(self._labels, labels), width, is_text=True))
        self.stub = len(own)
        own += [
            CaseColumn("Status", self._statuses, 21, is_text=True),
            CaseColumn("Reasons", self._reasons, 56, is_text=True, wraps=True),
            CaseColumn("Driver of", self._driver_of, 18, is_text=True, wraps=True),
            CaseColumn("Suspect cell", self._suspect_cell, 28, is_text=True, wraps=True),
        ]
        statistics = [
            _measured(each.title, partial(self._statistic, each), values, each.key in _P_VALUES)
            for each in available_statistics(results).values()
            if (values := each.values(results)) is not None
        ]
        statistics += self._predictions()
        taken = {column.title.casefold() for column in (*own, *statistics)}
        data = [
            CaseColumn(
                column.name + " (data)" * (column.name.casefold() in taken),
                partial(self._data, column),
                _width(column.name, _data_width(column)),
                is_text=column.kind is not Kind.NUMBER,
            )
            for column in table.columns
        ]
        self.columns = [*own, *data, *statistics]

    def __len__(self) -> int:
        return len(self._rows)

    def blocks(self, progress: Progress) -> Iterator[list[CaseBlock]]:
        size = max(_CELLS_IN_BLOCK // len(self.columns), 1)
        for start in range(0, len(self), size):
            progress.report(start / len(self))
            yield [column.read(self._rows[start : start + size]) for column in self.columns]

    def _predictions(self) -> list[CaseColumn]:
        """For the cases outside the fit, as the report gives them."""
        results, table = self._results, self._results.request.table
        if results.design.used.all() or not len((found := predict_left_out(results)).cases):
            return []
        # One new yes-or-no answer or count has no useful interval, so the mean's is given.
        is_linear = Need.LINEAR in results.problem.meets
        limits = found.predicted.prediction if is_linear else found.predicted.confidence
        interval = f"{level_text(results)} {'prediction' if is_linear else 'confidence'} limit"

        def column(title: str, known: Floats) -> CaseColumn:
            values = np.full(table.n_rows, np.nan)
            values[table.mask_of(found.cases)] = known
            return _measured(title, lambda rows: CaseBlock(values[rows]), known)

        return [
            column("Prediction", found.predicted.values),
            column(f"Lower {interval}", limits[:, 0]),
            column(f"Upper {interval}", limits[:, 1]),
        ]

    def _cases(self, rows: Ints) -> list[int]:
        cases: list[int] = self._results.request.table.cases[rows].tolist()
        return cases

    def _driver_of(self, rows: Ints) -> CaseBlock:
        texts = ["; ".join(self._driven.get(case, ())) for case in self._cases(rows)]
        return CaseBlock(texts=texts, marked=self._drivers[rows])

    def _suspect_cell(self, rows: Ints) -> CaseBlock:
        found = map(self._results.evidence.suspect_cells.get, self._cases(rows))
        return CaseBlock(texts=[cell_clause(cells) if cells else "" for cells in found])

    def _of_fit(self, values: Floats, rows: Ints) -> Floats:
        positions = self._positions[rows]
        return np.where(positions >= 0, values[positions], np.nan)

    def _typos(self, column: Column, rows: Ints) -> dict[int, str]:
        if not column.unreadable:
            return {}
        cases = self._cases(rows)
        return {at: column.unreadable[c] for at, c in enumerate(cases) if c in column.unreadable}

    def _as_texts(self, column: Column, rows: Ints, name: Callable[[float], str]) -> CaseBlock:
        distinct, which = np.unique(column.values[rows], return_inverse=True)
        texts = np.array([*map(name, distinct.tolist())], dtype=object)[which].tolist()
        for at, typo in self._typos(column, rows).items():
            texts[at] = typo
        return CaseBlock(texts=texts)

    def _labels(self, column: Column, rows: Ints) -> CaseBlock:
        return self._as_texts(column, rows, column.level_name)

    def _data(self, column: Column, rows: Ints) -> CaseBlock:
        if column.kind is Kind.NUMBER:
            suspects = [
                case
                for case, cells in self._results.evidence.suspect_cells.items()
                if any(column.name in (each.column, each.other_column) for each in cells)
            ]
            marked = np.isin(self._results.request.table.cases[rows], suspects)
            return CaseBlock(column.values[rows], marked=marked, typos=self._typos(column, rows))
        return self._as_texts(column, rows, column.text_of)

    def _statistic(self, statistic: Statistic, rows: Ints) -> CaseBlock:
        results = self._results
        everyone = statistic.values(results)
        assert everyone is not None
        values, marked = self._of_fit(everyone, rows), None
        if cutoff := results.flags.cutoffs.get(statistic.rule or statistic.key):
            marked = cutoff.exceeded(values)
        elif statistic.key == "robust_residual":
            marked = self._tiers(rows) == LOOK_FIRST
        return CaseBlock(values, marked=marked)

    def _tiers(self, rows: Ints) -> Ints:
        positions = self._positions[rows]
        return np.where(positions >= 0, self._results.flags.tiers[positions], 0).astype(np.int64)

    def _statuses(self, rows: Ints) -> CaseBlock:
        tiers = self._tiers(rows)
        statuses = {
            TIER_TITLES[LOOK_FIRST]: tiers == LOOK_FIRST,
            TIER_TITLES[RULE_OF_THUMB]: tiers == RULE_OF_THUMB,
            DRIVER_TITLE: self._drivers[rows],
            "Not flagged": self._positions[rows] >= 0,
            "Excluded": self._excluded[rows],
            "Missing value": self._missing[rows],
            "Weight zero": self._weightless[rows],
        }
        texts = np.select(list(statuses.values()), list(statuses), "Filtered out").tolist()
        return CaseBlock(texts=texts, marked=tiers == LOOK_FIRST)

    def _reasons(self, rows: Ints) -> CaseBlock:
        """Names each cut-off that is passed; the values are in the columns beside it."""
        results, request = self._results, self._results.request
        reasons: list[tuple[str, Mask]] = []
        if results.resistant is not None:
            text = f"Robust residual past ±{number(results.resistant.screen.limit)}"
            reasons.append((text, self._tiers(rows) == LOOK_FIRST))
        reasons.append((DRIVER_TITLE, self._drivers[rows]))
        for key, cutoff in results.flags.cutoffs.items():
            values = self._of_fit(ruled_values(results.influence, key), rows)
            reasons.append((f"{STATISTICS[key].title} past {cutoff.text}", cutoff.exceeded(values)))
        if (is_missing := self._missing[rows]).any():
            weights = filter(None, [request.weights])
            for name in dict.fromkeys(
                [*request.model.columns, *weights, *request.structure.columns]
            ):
                is_empty = request.table.column(name).missing[rows]
                reasons.append((f"No value for {name}", is_missing & is_empty))
        texts = np.full(len(rows), "", dtype=object)
        for text, applies in reasons:
            texts[applies] += f"; {text}"
        joined = [text[2:] for text in texts.tolist()]
        for at in np.flatnonzero(self._excluded[rows]).tolist():
            joined[at] = request.exclusions[int(request.table.cases[rows[at]])]
        return CaseBlock(texts=joined)
