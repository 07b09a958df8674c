"""The flagged cases: in words, in one line each, and with every statistic."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blgui.analysis.results.flags import DRIVER_TITLE, LOOK_FIRST, RULE_OF_THUMB, TIER_TITLES
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.analysis.wording.reasons import (
    GOOD_LEVERAGE,
    brief_reasons,
    chance_sentence,
    driven_terms,
    region_of,
    rules_passed,
)
from blgui.arrays import Floats, Ints
from blgui.figures.tables import cells
from blgui.figures.tables.grid import (
    Cell,
    Grid,
    Heading,
    Row,
    RowKind,
    SortOrder,
    headings,
    row,
    section,
)
from blgui.figures.tables.marks import (
    EXPORT_THE_REST,
    case_cells,
    case_headings,
    with_mark_explained,
)
from blgui.figures.tables.sorting import sorted_entries
from blgui.words import count_of, join_words, name_cases, sentence_case

_BOLD_NOTE = "Values past their cut-offs are in bold."
_NONE_FLAGGED = "No case is flagged."
_GROUP_TITLES = (TIER_TITLES[LOOK_FIRST], DRIVER_TITLE, TIER_TITLES[RULE_OF_THUMB])
_PLAIN_REASONS = {
    "standardized": "large residual",
    "studentized_deleted": "large residual",
    "leverage": "unusual predictors",
    "cooks_d": "moves the fit",
    "dffits": "moves the fit",
    "dfbetas": "moves a coefficient",
    "covratio": "changes the precision",
}
"""Each rule of thumb in a newcomer's words, the most telling first."""


def flagged_grid(results: Results, limit: int = 200) -> Grid:
    """The first `limit` flagged cases, the most serious first, with their reasons in words."""

    def why(position: int) -> list[Cell]:
        parts = (_driving(results, position), _kind(results, position))
        return [Cell(". ".join(filter(None, (*parts, brief_reasons(results, position)))))]

    return _grouped(results, limit, ["Why, with each cut-off in parentheses"], why)


def flagged_summary_grid(
    results: Results,
    limit: int = 200,
    look_first_only: bool = False,
    order: SortOrder | None = None,
) -> Grid:
    """One short line a case. At first the drivers lead, and then the most influential."""
    flags, keys = results.flags, [*_robust_key(results), "cooks_d", "leverage"]
    positions = flags.by_influence
    if look_first_only:
        positions = positions[flags.tiers[positions] == LOOK_FIRST]

    def by_size(key: str) -> Floats:
        return -np.abs(_values(results, key)[positions])

    entries, order = sorted_entries(
        {
            "influence": lambda: np.arange(len(positions)),
            "case": lambda: positions,
            "label": lambda: _label_ranks(results, positions),
            "why": lambda: _groups_of(results, positions),
            **{key: partial(by_size, key) for key in keys},
        },
        order,
        "influence",
    )
    rows = []
    for position in positions[entries[:limit]].tolist():
        case = int(results.cases[position])
        numbers = (_judged_cell(results, key, position) for key in keys)
        why = _plain_reason(results, position)
        rows.append(row(*case_cells(results, case), why, *numbers, cases=(case,)))
    columns = [Heading("Why", key="why"), *(Heading(STATISTICS[k].title, key=k) for k in keys)]
    first = "The drivers come first, then the most influential." * (order.key == "influence")
    grid = _listed(
        results, rows, limit, len(positions), columns, *filter(None, [first, _BOLD_NOTE])
    )
    return replace(grid, order=order)


def _label_ranks(results: Results, positions: Ints) -> Floats | Ints:
    if results.request.label is None:
        return positions
    column = results.request.table.column(results.request.label)
    values = column.values[results.design.used][positions]
    if not column.levels:
        return values
    codes, inverse = np.unique(values, return_inverse=True)
    names = np.array([column.text_of(code).casefold() for code in codes.tolist()])
    return np.where(np.isnan(values), np.nan, np.argsort(np.argsort(names))[inverse])


def _driving(results: Results, position: int) -> str:
    terms = driven_terms(results, position)
    return f"Drives {join_words(terms, 2)}" if terms else ""


def _plain_reason(results: Results, position: int) -> Cell:
    is_first = results.flags.tiers[position] == LOOK_FIRST
    parts = [TIER_TITLES[LOOK_FIRST] * bool(is_first), _driving(results, position)]
    if any(parts):
        return Cell(". ".join(filter(None, parts)), marked=True)
    passed = dict(rules_passed(results, position))
    return Cell(sentence_case(next((w for k, w in _PLAIN_REASONS.items() if k in passed), "")))


def flagged_statistics_grid(results: Results, limit: int = 200) -> Grid:
    """One column for each statistic that has a cut-off, as a journal would print them."""
    keys = [*_robust_key(results), *results.flags.cutoffs]
    order = _by_group(results)
    by_kind: dict[str, list[int]] = {}
    for position in order[:limit].tolist():
        if kind := _kind(results, position):
            by_kind.setdefault(kind, []).append(int(results.cases[position]))
    kinds = [f"{kind}: {name_cases(sorted(cases), 30)}." for kind, cases in by_kind.items()]
    grid = _grouped(
        results,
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


def _groups_of(results: Results, positions: Ints) -> Ints:
    """Each one's place in `_GROUP_TITLES`."""
    flags = results.flags
    return np.where(flags.tiers[positions] == LOOK_FIRST, 0, 2 - flags.drivers[positions])


def _by_group(results: Results) -> Ints:
    flags = results.flags
    rest = flags.by_influence[flags.tiers[flags.by_influence] != LOOK_FIRST]
    return np.concatenate([flags.order[: flags.count(LOOK_FIRST)], rest])


def _grouped(
    results: Results,
    limit: int,
    columns: list[str],
    describe: Callable[[int], list[Cell]],
    *notes: str,
) -> Grid:
    order = _by_group(results)
    groups = _groups_of(results, order)
    rows: list[Row] = []
    for at, position in enumerate(order[:limit].tolist()):
        if at == 0 or groups[at] != groups[at - 1]:
            members = tuple(np.sort(results.cases[order[groups == groups[at]]]).tolist())
            title = f"{_GROUP_TITLES[groups[at]]} ({count_of(len(members), 'case')})"
            rows.append(section(title, cases=members))
        case = int(results.cases[position])
        rows.append(row(*case_cells(results, case), *describe(position), cases=(case,)))
    return _listed(results, rows, limit, len(order), list(map(Heading, columns)), *notes)


def _listed(
    results: Results, rows: list[Row], limit: int, total: int, columns: list[Heading], *notes: str
) -> Grid:
    if not rows:
        none = "No case is marked “Look first”." if len(results.flags.order) else _NONE_FLAGGED
        rows, notes = [section(none)], ()
    notes = (
        *cells.limit_note(limit, total, "flagged cases", EXPORT_THE_REST),
        *notes,
        "“Look first” allows for the number of cases, so clean data rarely have any.",
        chance_sentence(results),
    )
    names = case_headings(results)
    header = (headings(*names, *columns),)
    return with_mark_explained(Grid("Flagged cases", header, (*rows,), notes, stub=len(names)))


def _kind(results: Results, position: int) -> str:
    """Chance alone earns no label but the harmless one, and a driver is not harmless."""
    region = region_of(results, position)
    is_harmless = region == GOOD_LEVERAGE and not results.flags.drivers[position]
    is_first = results.flags.tiers[position] == LOOK_FIRST
    return sentence_case(region) if is_first or is_harmless else ""


def _values(results: Results, key: str) -> Floats:
    values = STATISTICS[key].values(results)
    assert values is not None
    return values


def _robust_key(results: Results) -> list[str]:
    return [] if results.resistant is None else ["robust_residual"]


def _judged_cell(results: Results, key: str, position: int) -> Cell:
    value, cutoff = _values(results, key)[position], results.flags.cutoffs.get(key)
    if key == "robust_residual":
        return cells.marked(cells.fixed(value), results.flags.tiers[position] == LOOK_FIRST)
    is_past = cutoff is not None and bool(cutoff.exceeded(value))
    rounded = cells.measured if key == "covratio" else cells.brief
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
