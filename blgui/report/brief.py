"""The default report: a sensitivity analysis for a third party, in four pages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby, pairwise

from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.findings import write_findings
from blgui.analysis.wording.naming import Voice
from blgui.analysis.wording.paragraph import paper_paragraph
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
from blgui.report.sections import VERDICT_PLOTS
from blgui.report.settings import data_checksum
from blgui.report.structure import FigureBlock, TextStyle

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
    plot_mm: float


_ROOMS = (
    _Room(10, 12, 12, 12, 64),
    _Room(10, 12, 8, 8, 54),
    _Room(10, 4, 8, 8, 54),
    _Room(10, 2, 6, 6, 50),
    _Room(10, 0, 6, 6, 50),
    _Room(6, 2, 5, 5, 50),
    _Room(6, 0, 5, 5, 50),
    _Room(4, 0, 5, 4, 46),
    _Room(3, 0, 4, 3, 46),
    _Room(2, 0, 3, 3, 42),
    _Room(1, 0, 3, 2, 42),
)
"""The first that fits is used."""


def write_brief(draft: Draft) -> None:
    brief = _Brief(draft)
    tried = []
    for room in _ROOMS:
        attempt = replace(draft, blocks=[*draft.blocks])
        brief.write(attempt, room)
        tried.append((max(page_count(attempt.blocks), MOST_PAGES), attempt.blocks))
        if tried[-1][0] == MOST_PAGES:
            break
    draft.blocks = min(tried, key=lambda each: each[0])[1]


class _Brief:
    """It works out once whatever does not depend on the room."""

    def __init__(self, draft: Draft):
        results = self._results = draft.results
        drawn = replace(draft, blocks=[])
        drawn.draw([(key, {}) for key in VERDICT_PLOTS if results.evidence.verdicts])
        self._figures = [each for each in drawn.blocks if isinstance(each, FigureBlock)]
        self._findings = write_findings(results, Voice.NEUTRAL)
        self._warnings = [note for note in caveats(results) if note.warning]
        self._paragraph = paper_paragraph(results)
        self._methods = Methods(results, is_brief=True)
        self._checksum = data_checksum(results.request.table, draft.progress)
        self._by_estimator = coefficients_grid(results)
        self._named = cache(partial(named_cases_grid, results))
        self._excluded = cache(partial(_excluded_grid, results))

    def write(self, draft: Draft, room: _Room) -> None:
        passages.say_data(draft)
        draft.section("Verdict", self._verdict)
        draft.section("In a paragraph", lambda _: draft.say(self._paragraph))
        draft.section("Estimates", partial(self._estimates, room))
        draft.section("Cases and edits", partial(self._cases, room))
        draft.section("Methods", self._how)

    def _verdict(self, draft: Draft) -> None:
        passages.say_findings(draft, self._findings)
        passages.say_notes(draft, self._warnings)

    def _estimates(self, room: _Room, draft: Draft) -> None:
        results = self._results
        for each in self._figures:
            rows = len(each.figure.panels[0].y.names)
            height = room.plot_mm * (0.4 + 0.085 * rows if rows else 1)
            draft.figure(each.figure, each.how_to_read, (FIGURE_WIDTH_MM, max(height, 42)))
        focus = focus_grid(results, room.focus)
        draft.table(focus)
        if room.by_estimator or focus is None or results.evidence.mallows:
            draft.table(_weightiest(results, self._by_estimator, max(room.by_estimator, 1)))
        draft.table(_brief_comparison(results))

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
