"""Cases' own values, as they stand in the data, beside what is usual in each column."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.results.evidence import SuspectCell
from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.data.table import Column, Kind
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Heading, RowKind, headings, row
from blgui.figures.tables.marks import (
    EXPORT_THE_REST,
    case_cells,
    case_headings,
    with_mark_explained,
)
from blgui.progress import SILENT, Progress
from blgui.words import count_of

if TYPE_CHECKING:
    from blgui.analysis.evidence.suspect_cells import CellFinder

_MOST_DIGITS = 4
_USUAL_NOTE = "The usual range holds the middle 95% of the cases; a value outside it is in bold."

_Range = tuple[float, float] | None


def _finder(results: Results, progress: Progress = SILENT) -> "CellFinder":
    from blgui.analysis.evidence.suspect_cells import CellFinder  # It loads SciPy.

    return CellFinder(results, progress)


def suspect_cells_of(
    results: Results, case: int, progress: Progress = SILENT
) -> tuple[SuspectCell, ...]:
    """The evidence keeps those of the oddest cases alone. An opened case gets a closer look."""
    position = results.position_of(case)
    if position is None:
        return ()
    known = results.evidence.suspect_cells.get(case, ())
    return _finder(results, progress).opened(position, known)


def _as_typed(value: float) -> Cell:
    """With no padding zeros, and rounded only where it has more digits than anyone would type."""
    if not math.isfinite(value) or value == 0:
        return cells.fixed(value, 0)
    most = max(0, _MOST_DIGITS - 1 - math.floor(math.log10(abs(value))))
    typed = (d for d in range(most + 3) if round(value, d) == value)
    cell = cells.measured(value, next(typed, most))
    return replace(cell, text=cell.text.replace(",", "")) if abs(value) < 10_000 else cell


def _value_cell(results: Results, column: Column, at: int, usual: _Range) -> Cell:
    value = float(column.values[at])
    if column.missing[at]:
        text = results.request.table.cell_text(at, column)
        return Cell(f"{text} (missing)" if text else "Missing")
    if column.is_factor or column.kind is Kind.DATE:
        return Cell(column.level_name(value))
    return cells.marked(_as_typed(value), usual is not None and not usual[0] <= value <= usual[1])


def _range_text(usual: _Range) -> str:
    return "" if usual is None else " to ".join(_as_typed(each).text for each in usual)


def _columns(results: Results, suspects: Sequence[SuspectCell]) -> list[Column]:
    """Those of the model, and the other of any swap."""
    request = results.request
    others = (request.weights, *(each.other_column for each in suspects))
    names = (*request.model.columns, *request.structure.columns, *filter(None, others))
    return [request.table.column(name) for name in dict.fromkeys(names)]


def case_values_grid(
    results: Results, case: int, suspects: Sequence[SuspectCell] = ()
) -> Grid | None:
    """For any case of the table. Suspect cells come first, then the response and odd values."""
    at = results.request.table.row_of(case)
    if at is None:
        return None
    finder, used = _finder(results), results.design.used
    suspected = {name for each in suspects for name in (each.column, each.other_column)}
    ranked = []
    for place, column in enumerate(_columns(results, suspects)):
        usual = finder.usual_range(column.name)
        value, text = _value_cell(results, column, at, usual), _range_text(usual)
        if column.is_factor and not column.missing[at]:
            alike = int(np.count_nonzero((column.values == column.values[at]) & used))
            text = f"As in {count_of(alike, 'case')}"
        rank = column.name not in suspected, place > 0, not value.marked
        ranked.append((rank, row(column.name, value, text)))
    rows = tuple(each for _, each in sorted(ranked, key=lambda each: each[0]))
    header = (headings("Column", "Its value", "Usual (middle 95%)"),)
    return Grid(f"Values of case {results.request.name_of(case)}", header, rows)


def named_cases_grid(results: Results, limit: int = 10) -> Grid | None:
    """The drivers and the 'look first' cases, the most influential first."""
    flags, table = results.flags, results.request.table
    named = flags.by_influence[(flags.drivers | (flags.tiers == LOOK_FIRST))[flags.by_influence]]
    if not len(named):
        return None
    cases = results.cases[named[:limit]].tolist()
    suspects = [cell for case in cases for cell in results.evidence.suspect_cells.get(case, ())]
    finder, columns = _finder(results), _columns(results, suspects)
    ranges = [finder.usual_range(column.name) for column in columns]
    rows = []
    for case, position in zip(cases, named.tolist(), strict=False):
        at = table.row_of(case)
        assert at is not None
        values = (_value_cell(results, c, at, r) for c, r in zip(columns, ranges, strict=True))
        is_odd = "Yes" if flags.tiers[position] == LOOK_FIRST else "No"
        rows.append(row(*case_cells(results, case), is_odd, *values, cases=(case,)))
    names = case_headings(results)
    usual = ("Usual", *[""] * len(names), *map(_range_text, ranges))
    header = (headings(*names, "Outlier", *(Heading(column.name) for column in columns)),)
    notes = (*cells.limit_note(limit, len(named), "named cases", EXPORT_THE_REST), _USUAL_NOTE)
    rows.append(row(*usual, kind=RowKind.TOTAL))
    grid = Grid("The named cases and their values", header, tuple(rows), notes, stub=len(names))
    return with_mark_explained(grid)
