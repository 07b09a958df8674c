"""The default report: a sensitivity analysis for a third party, in four pages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby, pairwise, product

from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.findings import write_findings
from blgui.analysis.wording.naming import Voice
from blgui.analysis.wording.paragraph import paper_paragraph
from blgui.figures.figure import Figure
from blgui.figures.plots import PLOTS
from blgui.figures.tables import cells
from blgui.figures.tables.case_values import named_cases_grid
from blgui.figures.tables.coefficients import coefficients_grid
from blgui.figures.tables.comparison import comparison_grid
from blgui.figures.tables.grid import Grid, Row, RowKind
from blgui.figures.tables.left_out import left_out_grid
from blgui.figures.tables.verdicts import focus_grid
from blgui.report import passages
from blgui.report.draft import FIGURE_WIDTH_MM, Draft, noted
from blgui.report.measure import page_count
from blgui.report.methods import Methods
from blgui.report.settings import data_checksum
from blgui.report.structure import TextStyle

MOST_PAGES = 4
_IN_FULL = "The full report has the rest."


@dataclass(frozen=True)
class _Room:
    """The most of each thing that is shown. A table that is cut says so."""

    focus: int
    """Coefficients with and without their drivers."""
    by_estimator: int
    """Coefficients in the table of the estimators. With none, that table is left out."""
    cases: int
    lines: int
    """Of the excluded cases, and of the edits."""
    is_roomy: bool = False
    """Whether the resistant fit has a row under each coefficient. It is in the plot in any case."""


_ROOMS = (
    _Room(10, 12, 12, 12, is_roomy=True),
    _Room(10, 12, 8, 8),
    _Room(10, 4, 8, 8),
    _Room(10, 0, 6, 6),
    _Room(8, 0, 6, 5),
    _Room(6, 0, 5, 5),
    _Room(4, 0, 5, 4),
    _Room(3, 0, 4, 3),
    _Room(2, 0, 3, 3),
    _Room(1, 0, 2, 1),
)
"""The first that fits is used."""
_PLOTS_FIRST = (1, 2, 0)
"""How many plots stand before the main table, in the order tried: one may leave fewer gaps."""
_HOW_TO_READ = {
    "verdict": "Points are estimates, and lines are confidence intervals.",
    "removal": "The band is the confidence interval. The cases are picked for their effect, so "
    "even sound data show a steady drift.",
}
_NOT_SHOWN = ("hyperplane",)
"""Warnings on robust distances, which only the full report has."""


def write_brief(draft: Draft) -> None:
    brief = _Brief(draft)
    tried = []
    for room, plots_first in product(_ROOMS, _PLOTS_FIRST):
        attempt = replace(draft, blocks=[*draft.blocks])
        brief.write(attempt, room, plots_first)
        tried.append((max(page_count(attempt.blocks), MOST_PAGES), attempt.blocks))
        if tried[-1][0] == MOST_PAGES:
            break
    draft.blocks = min(tried, key=lambda each: each[0])[1]


class _Brief:
    """It works out once whatever does not depend on the room."""

    def __init__(self, draft: Draft):
        results = self._results = draft.results
        self._figures = [
            (
                PLOTS[key].build(
                    results, draft.shared_settings, draft.progress.part(at / 2, at / 2 + 0.5)
                ),
                text,
            )
            for at, (key, text) in enumerate(_HOW_TO_READ.items())
            if results.evidence.verdicts and not PLOTS[key].why_not(results)
        ]
        self._findings = write_findings(results, Voice.NEUTRAL)
        self._warnings = [
            note.without_advice
            for note in caveats(results)
            if note.warning and note.code not in _NOT_SHOWN
        ]
        self._paragraph = paper_paragraph(results)
        self._methods = Methods(results, is_brief=True)
        self._checksum = data_checksum(results.request.table, draft.progress)
        self._by_estimator = coefficients_grid(results)
        self._comparison = _brief_comparison(results)
        self._focus = cache(partial(_focus_grid, results))
        self._named = cache(partial(named_cases_grid, results))
        self._excluded = cache(partial(_excluded_grid, results))

    def write(self, draft: Draft, room: _Room, plots_first: int) -> None:
        passages.say_data(draft)
        draft.section("Verdict", self._verdict)
        draft.section("Estimates", partial(self._estimates, room, plots_first))
        draft.section("Cases and edits", partial(self._cases, room))
        draft.section("In a paragraph", lambda _: draft.say(self._paragraph, style=TextStyle.SMALL))
        draft.section("Methods", self._how)

    def _verdict(self, draft: Draft) -> None:
        passages.say_findings(draft, self._findings)
        passages.say_notes(draft, self._warnings)

    def _estimates(self, room: _Room, plots_first: int, draft: Draft) -> None:
        results, focus = self._results, self._focus(room.focus, room.is_roomy)
        for figure, text in self._figures[:plots_first]:
            draft.figure(figure, text, _size_mm(figure))
        draft.table(focus)
        for figure, text in self._figures[plots_first:]:
            draft.figure(figure, text, _size_mm(figure))
        if room.by_estimator or focus is None or results.evidence.mallows:
            draft.table(_weightiest(results, self._by_estimator, max(room.by_estimator, 1)))
        draft.table(self._comparison)

    def _cases(self, room: _Room, draft: Draft) -> None:
        edits = passages.edits_grid(self._results, room.lines)
        if edits is None:
            draft.say(passages.edits_sentence(self._results))
        for grid in (self._named(room.cases), self._excluded(room.lines), edits):
            draft.table(grid)

    def _how(self, draft: Draft) -> None:
        passages.say_methods(draft, self._methods, TextStyle.SMALL)
        draft.say("To repeat the analysis", style=TextStyle.SUBHEADING)
        passages.say_command(draft)
        draft.say(f"Data checksum (SHA-256): {self._checksum}", style=TextStyle.SMALL)


def _size_mm(figure: Figure) -> tuple[float, float]:
    """A plot of rows needs a line for each name, or it would leave some names out."""
    rows = len(figure.panels[0].y.names)
    return FIGURE_WIDTH_MM, 26 + 4.6 * rows if rows else 56


def _focus_grid(results: Results, most: int, with_resistant: bool) -> Grid | None:
    return focus_grid(results if with_resistant else replace(results, resistant=None), most)


def _weightiest(results: Results, grid: Grid, most: int) -> Grid:
    """The table of the estimators, with only the coefficients that matter most."""
    count, evidence = results.problem.p, results.evidence
    if count <= most:
        return grid
    leading = [each.column for each in evidence.ranked]
    apart = [gap.columns[0] for gap in evidence.mallows]  # The warning quotes these.
    ranked = dict.fromkeys([*leading[:1], *apart, *leading, *range(count)])
    kept = set(list(ranked)[: max(most, len({*leading[:1], *apart}))])
    starts = [at for at, row in enumerate(grid.rows) if row.kind is not RowKind.DETAIL]
    rows = tuple(
        row
        for column, (start, end) in enumerate(pairwise([*starts, len(grid.rows)]))
        if column in kept or column >= count
        for row in grid.rows[start:end]
    )
    note = cells.limit_note(len(kept), count, "coefficients", _IN_FULL)
    return noted(replace(grid, rows=rows), *note)


def _sections(grid: Grid) -> Iterator[tuple[Row, ...]]:
    """The rows before any heading, and then each heading with its rows."""
    starts = [at for at, row in enumerate(grid.rows) if at and row.kind is RowKind.SECTION]
    return (grid.rows[start:end] for start, end in pairwise([0, *starts, len(grid.rows)]))


def _excluded_grid(results: Results, limit: int) -> Grid | None:
    """The opening paragraph counts the cases that are left out for other reasons."""
    request = results.request
    if not request.table.mask_of(request.exclusions).any():
        return None
    none = results.design.missing[:0]
    design = replace(results.design, missing=none, weightless=none)
    grid = left_out_grid(replace(results, design=design), limit)
    assert grid is not None
    return replace(grid, title="The excluded cases", rows=next(_sections(grid))[1:])


def _brief_comparison(results: Results) -> Grid | None:
    """Each model's fit, its verdict on the leading coefficient, and the baseline fit's test."""
    grid = comparison_grid(results)
    if grid is None:
        return None
    fit, *terms, against = _sections(grid)
    by_kind = groupby(against, key=lambda row: bool(row.cells[0].colour))
    tests = (row for is_test, rows in by_kind for row in list(rows)[: 1 if is_test else None])
    return replace(grid, rows=(*fit, *(row for each in terms[:1] for row in each), *tests))
