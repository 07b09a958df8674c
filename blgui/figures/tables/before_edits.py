"""What the user's latest edits of the data did to the coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from blgui.analysis.request.request import Request
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.figures.tables import cells
from blgui.figures.tables.coefficients import Reported, shared_decimals, shown_estimates
from blgui.figures.tables.fit_notes import errors_note
from blgui.figures.tables.grid import Grid, Heading, Row, RowKind, headings, row
from blgui.figures.tables.shown_fits import untested_notes
from blgui.words import name_cases


@dataclass(frozen=True, eq=False)
class Baseline:
    """The little that must be kept of earlier results to compare later ones with them."""

    request: Request
    estimates: tuple[Mapping[str, Reported], ...]
    look_first: Ints

    @staticmethod
    def of(results: Results) -> "Baseline":
        estimates = tuple(
            shown_estimates(results, each.choice, each.fit) for each in results.outcomes
        )
        return Baseline(results.request, estimates, results.cases[results.flags.look_first])

    def differs_in_data_alone(self, request: Request) -> bool:
        old = self.request
        if vars(replace(request, table=old.table, source=old.source)) != vars(old):
            return False
        return any(request.table.column(n) is not old.table.column(n) for n in old.model.columns)


def before_edits_grid(before: Baseline | None, results: Results) -> Grid | None:
    if before is None or not results.complete or not before.differs_in_data_alone(results.request):
        return None
    after = Baseline.of(results)
    rows: list[Row] = []
    for term in results.problem.terms:
        old, new = ([e.get(term, Reported()) for e in each.estimates] for each in (before, after))
        decimals = shared_decimals([*old, *new])
        for name, when, found, kind in (
            (term, "now", new, RowKind.BODY),
            ("", "before", old, RowKind.DETAIL),
        ):
            numbers = (cells.starred(cells.measured(e.b, decimals), e.p) for e in found)
            rows.append(row(name, when, *numbers, kind=kind))
    names = (Heading(each.title, colour=each.choice.estimator.colour) for each in results.outcomes)
    was, now = (name_cases(e.look_first) if len(e.look_first) else "none" for e in (before, after))
    notes = (
        f"To look at first: {was} before, {now} now.",
        errors_note(results),
        *untested_notes(results),
        cells.STARS_NOTE,
    )
    title = "Coefficients before and after the edits"
    return Grid(title, (headings("Term", "", *names),), tuple(rows), notes, stub=2)
