"""The cases that are not in the fit, each with its reason and what the fit predicts for it."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.core.model.families import Need
from blgui.data.row_filter import passing_rows
from blgui.data.table import position_of
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import baseline_name, level_text, modelled
from blgui.figures.tables.grid import Grid, Heading, Row, headings, row, section
from blgui.figures.tables.marks import EXPORT_THE_REST, case_cells, case_headings
from blgui.words import count_of, join_words


def left_out_grid(results: Results, limit: int = 50) -> Grid | None:
    """`limit` is for each kind of reason. The rows that a filter leaves out are only counted."""
    from blgui.analysis.evidence.predictions import predict_left_out  # It loads SciPy.

    request, design = results.request, results.design
    if design.used.all():
        return None
    found = predict_left_out(results)
    is_linear = Need.LINEAR in results.problem.meets
    decimals = cells.decimals_for([results.baseline.scale]) if is_linear else None
    # One new yes-or-no answer or count has no useful interval, so the mean's is given.
    limits = found.predicted.prediction if is_linear else found.predicted.confidence
    interval, meaning = ("PI", "prediction") if is_linear else ("CI", "confidence")

    def case_row(case: int, reason: str) -> Row:
        values = [math.nan] * 4
        if (at := position_of(found.cases, case)) is not None:
            values = [found.observed[at], found.predicted.values[at], *limits[at]]
        numbers = (cells.measured(value, decimals) for value in values)
        return row(*case_cells(results, case), reason, *numbers, cases=(case,))

    excluded = request.table.mask_of(request.exclusions)
    rows: list[Row] = []
    notes: list[str] = []
    for title, what, cases in (
        ("Excluded", "excluded cases", request.table.cases[excluded]),
        ("Missing values", "cases with missing values", design.missing),
        ("Weight zero", "cases with weight zero", design.weightless),
    ):
        if len(cases):
            rows.append(
                section(f"{title} ({count_of(len(cases), 'case')})", cases=(*cases.tolist(),))
            )
            rows += [case_row(case, _reason(results, case)) for case in cases[:limit].tolist()]
            notes += cells.limit_note(limit, len(cases), what, EXPORT_THE_REST)
    if filtered := int(
        np.count_nonzero(~passing_rows(request.table, request.row_filter) & ~excluded)
    ):
        kept = join_words([condition.text for condition in request.row_filter], 50)
        rows.append(section(f"Filtered out ({count_of(filtered, 'case')})"))
        notes.append(f"The filter keeps only the rows where {kept}.")

    names = case_headings(results)
    header = (
        headings(*[""] * (len(names) + 3), Heading(f"{level_text(results)} {interval}", 2)),
        headings(*names, "Reason", "Observed", "Predicted", "LL", "UL"),
    )
    grid = Grid("Cases left out of the fit", header, tuple(rows), tuple(notes), stub=len(names))
    if all(cell is cells.UNDEFINED for cell in grid.column(len(names) + 2)):
        return grid.with_columns(list(range(len(names) + 1)))
    what = modelled(results) if Need.BINOMIAL in results.problem.meets else results.response_title
    explanation = (
        f"Predictions of {what} are from {baseline_name(results)} on the cases used. "
        f"{interval} = {meaning} interval; LL, UL = its lower and upper limits."
    )
    return replace(grid, notes=(*notes, explanation))


def _reason(results: Results, case: int) -> str:
    request = results.request
    if case in request.exclusions:
        return request.exclusions[case] or "No reason given"
    at = request.table.row_of(case)
    weights = filter(None, [request.weights])
    names = dict.fromkeys([*request.model.columns, *weights, *request.structure.columns])
    empty = [name for name in names if request.table.column(name).missing[at]]
    return f"No value for {join_words(empty, 4)}" if empty else "Its weight is zero"
