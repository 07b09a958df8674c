"""The flagged cases: in words, in one line each, and with every statistic."""

import math
from collections.abc import Callable
from dataclasses import replace

from blgui.analysis.results.flags import LOOK_FIRST, TIER_TITLES
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.analysis.wording.reasons import (
    GOOD_LEVERAGE,
    brief_reasons,
    chance_sentence,
    region_of,
    rules_passed,
)
from blgui.arrays import Ints
from blgui.figures.singled_out import singled_out
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Row, RowKind, headings, row, section
from blgui.words import count_of, name_cases, sentence_case

EXPORT_THE_REST = "The exported cases hold them all."
_BOLD_NOTE = "Values past their cut-offs are in bold."
_NONE_FLAGGED = "No case is flagged."


def case_headings(results: Results) -> tuple[str, ...]:
    return ("Case",) if results.request.label is None else ("Case", "Label")


def case_cells(results: Results, case: int) -> tuple[Cell, ...]:
    number = cells.identifier(case)
    label = Cell(results.request.label_of(case))
    return (number,) if results.request.label is None else (number, label)


def flagged_grid(results: Results, limit: int = 200) -> Grid:
    """The first `limit` flagged cases, the most serious first, with their reasons in words."""

    def why(position: int) -> list[Cell]:
        kind, reasons = _kind(results, position), brief_reasons(results, position)
        return [Cell(f"{kind}. {reasons}" if kind else reasons)]

    columns = ["Why, with each cut-off in parentheses"]
    return _listed(results, results.flags.order, limit, columns, why)


def flagged_summary_grid(results: Results, limit: int = 200, look_first_only: bool = False) -> Grid:
    """One short line a case, for a narrow pane."""
    keys = [*_robust_key(results), "cooks_d", "leverage"]

    def line(position: int) -> list[Cell]:
        numbers = [_judged_cell(results, key, position) for key in keys]
        why = _kind(results, position)
        if not why and (passed := rules_passed(results, position)):
            first = STATISTICS[passed[0][0]].title.removeprefix("Largest ")
            why = first if len(passed) == 1 else f"{len(passed)} rules"
        return [Cell(why), *numbers]

    flags = results.flags
    order = flags.order[: flags.count(LOOK_FIRST)] if look_first_only else flags.order
    columns = ["Why", *(STATISTICS[key].title for key in keys)]
    return _listed(results, order, limit, columns, line, _BOLD_NOTE)


def flagged_statistics_grid(results: Results, limit: int = 200) -> Grid:
    """One column for each statistic that has a cut-off, as a journal would print them."""
    keys = [*_robust_key(results), *results.flags.cutoffs]
    order = results.flags.order
    by_kind: dict[str, list[int]] = {}
    for position in order[:limit].tolist():
        if kind := _kind(results, position):
            by_kind.setdefault(kind, []).append(int(results.cases[position]))
    kinds = [f"{kind}: {name_cases(sorted(cases), 30)}." for kind, cases in by_kind.items()]
    grid = _listed(
        results,
        order,
        limit,
        [STATISTICS[key].title for key in keys],
        lambda position: [_judged_cell(results, key, position) for key in keys],
        _BOLD_NOTE,
        *kinds,
    )
    if not len(order):
        return grid
    limits = [_limit_cell(results, key) for key in keys]
    cutoffs = row("Cut-off", *[""] * (grid.stub - 1), *limits, kind=RowKind.TOTAL)
    return replace(grid, rows=(*grid.rows, cutoffs))


def _listed(
    results: Results,
    order: Ints,
    limit: int,
    columns: list[str],
    describe: Callable[[int], list[Cell]],
    *notes: str,
) -> Grid:
    tiers = results.flags.tiers
    rows: list[Row] = []
    heading_tier = None
    for position in order[:limit].tolist():
        tier, case = int(tiers[position]), int(results.cases[position])
        if tier != heading_tier:
            heading_tier = tier
            members = tuple(results.cases[tiers == tier].tolist())
            title = f"{TIER_TITLES[tier]} ({count_of(len(members), 'case')})"
            rows.append(section(title, cases=members))
        rows.append(row(*case_cells(results, case), *describe(position), cases=(case,)))
    if not rows:
        none = "No case is marked “Look first”." if len(results.flags.order) else _NONE_FLAGGED
        rows, notes = [section(none)], ()
    notes = (
        *cells.limit_note(limit, len(order), "flagged cases", EXPORT_THE_REST),
        *notes,
        "“Look first” allows for the number of cases, so clean data rarely have any.",
        chance_sentence(results),
    )
    names = case_headings(results)
    return Grid("Flagged cases", (headings(*names, *columns),), (*rows,), notes, stub=len(names))


def _kind(results: Results, position: int) -> str:
    is_first = results.flags.tiers[position] == LOOK_FIRST
    if not is_first and (ground := singled_out(results).get(int(results.cases[position]))):
        return ground
    region = region_of(results, position)
    # As in the case's own description, chance alone earns no label but the harmless one.
    return sentence_case(region) if is_first or region == GOOD_LEVERAGE else ""


def _robust_key(results: Results) -> list[str]:
    return [] if results.resistant is None else ["robust_residual"]


def _judged_cell(results: Results, key: str, position: int) -> Cell:
    values = STATISTICS[key].values(results)
    assert values is not None
    value, cutoff = values[position], results.flags.cutoffs.get(key)
    if key == "robust_residual":
        return cells.marked(cells.fixed(value), results.flags.tiers[position] == LOOK_FIRST)
    is_past = cutoff is not None and bool(cutoff.exceeded(value))
    rounded = cells.measured if key == "covratio" else cells.fixed
    return cells.marked(rounded(value, _decimals(results, key)), is_past)


def _decimals(results: Results, key: str) -> int:
    """Enough to set a value beside its cut-off, which shrinks as the data grow."""
    cutoff = results.flags.cutoffs.get(key)
    typical = results.problem.p / results.problem.n if cutoff is None else cutoff.limit
    if not 0 < typical < math.inf:
        return 2
    return 2 if typical >= 1 else min(max(3, 1 - math.floor(math.log10(typical))), 8)


def _limit_cell(results: Results, key: str) -> Cell:
    if key == "robust_residual" and results.resistant is not None:
        cell, sign = cells.fixed(results.resistant.screen.limit), "±"
    else:
        cutoff = results.flags.cutoffs[key]
        cell = cells.fixed(cutoff.limit, _decimals(results, key))
        sign = "1 ± " if cutoff.rule.centre else "±" * (len(cutoff.lines) == 2)
    return cell if cell is cells.UNDEFINED else replace(cell, text=sign + cell.text)
