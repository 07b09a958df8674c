"""The data with each estimator's line, and the response and residual plots."""

from dataclasses import replace

import numpy as np

from blgui.analysis.request.rules import box_half_width
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints, Mask
from blgui.core.glm.links import inverse_link
from blgui.core.model.families import Need
from blgui.core.model.problem import Problem
from blgui.figures.builders.choices import (
    chosen_fit,
    estimator_setting,
    fits_of,
    infinite_note,
    keys_of,
    strokes_of,
    unfitted_note,
)
from blgui.figures.builders.scatter import (
    Measure,
    case_figure,
    case_panel,
    finite_range,
    measure,
    names_for,
)
from blgui.figures.figure import CUTOFF, MUTED, Axis, Figure, Key, Line, Stroke
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.progress import Progress

_MOST_LEVELS = 6
_CURVE_POINTS = 120
_BOX = Stroke(MUTED, (1, 2), 1.0)


def rows_like(problem: Problem, row: int, predictor: int, values: Floats) -> Floats:
    """Rows of the design for a case like the one in `row`, but for one predictor's values."""
    alike = problem.take(np.full(len(values), row))
    predictors = alike.predictors.copy()
    predictors[:, predictor] = values
    return alike.design_at(predictors)


def across(axis: Axis, count: int = _CURVE_POINTS) -> Floats:
    return np.linspace(axis.low, axis.high, count)


def response_name(results: Results) -> str:
    """On the scale that the model fits: a probability, or a rate for one unit of exposure."""
    structure, title = results.request.structure, results.response_title
    if (event := results.design.response.event) is not None:
        return f"Probability that {title} is {event}"
    return " / ".join(filter(None, (title, structure.trials, structure.exposure)))


def response_measure(results: Results) -> Measure:
    problem, excluded = results.problem, results.excluded
    y = problem.y if problem.offset is None else problem.y * np.exp(-problem.offset)
    return measure(response_name(results), y, excluded.y * np.exp(-excluded.offset))


def _no_single_predictor(results: Results) -> str:
    encoding, levels = results.design.encoding, results.design.encoding.levels
    others = [v for v in encoding.variables if v.title not in results.problem.predictor_names]
    groups = np.prod([len(levels[v]) if v in levels else 2 for v in others], dtype=float)
    if len(results.problem.predictor_names) == 1 and groups <= _MOST_LEVELS:
        return ""
    return (
        "Lines can be drawn through the data only for one numeric predictor, in up to "
        f"{_MOST_LEVELS} groups. See the effect plot instead."
    )


def _groups(results: Results) -> list[tuple[str, Ints | None, Mask]]:
    """Each combination of the other predictors: its name, its cases and its excluded cases."""
    table, name = results.request.table, results.problem.predictor_names[0]
    used, left_out = results.design.used, table.mask_of(results.excluded.cases)
    groups = [("", np.ones(results.problem.n, bool), np.ones(len(results.excluded.cases), bool))]
    encoding = results.design.encoding
    for variable in encoding.variables:
        if variable.title != name:
            column, source = table.column(variable.column), variable.untransformed
            inside, outside = (
                encoding.values(table, np.flatnonzero(m), source) for m in (used, left_out)
            )
            levels = encoding.levels.get(variable)
            values = [each.value for each in levels] if levels else [inside.min(), inside.max()]
            text_of = column.level_name if source.is_column else "{:.6g}".format
            groups = [
                (
                    f"{title}, {source.title}: {text_of(value)}".removeprefix(", "),
                    rows & (inside == value),
                    excluded & (outside == value),
                )
                for title, rows, excluded in groups
                for value in dict.fromkeys(values)
            ]
    return [
        (title, None if rows.all() else np.flatnonzero(rows), excluded)
        for title, rows, excluded in groups
        if rows.any()
    ]


def _data_and_lines(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    problem, excluded, fits = results.problem, results.excluded, fits_of(results)
    x = measure(problem.predictor_names[0], problem.predictors[:, 0], excluded.predictors[:, 0])
    y = response_measure(results)
    choices, grid, groups = [choice for choice, _ in fits], across(x.axis), _groups(results)
    panels = []
    for title, rows, hollow in groups:
        taken = slice(None) if rows is None else rows
        panel = case_panel(
            results,
            replace(x, places=x.places[taken], excluded=np.where(hollow, x.excluded, np.nan)),
            replace(y, places=y.places[taken]),
            results.influence.cooks_d[taken],
            rows=rows,
            most_names=names_for(len(groups)),
        )
        design = rows_like(problem, 0 if rows is None else int(rows[0]), 0, grid)
        lines = [
            Line(grid, inverse_link(problem.family, design @ fit.coefficients), stroke)
            for (_, fit), stroke in zip(fits, strokes_of(choices), strict=True)
        ]
        panels.append(replace(panel, lines=tuple(lines), title=title))
    notes = [unfitted_note(results), infinite_note(fits)]
    return case_figure(results, DATA.title, panels, progress, keys_of(choices), notes)


def _boxed(results: Results, chosen: Chosen, progress: Progress, of_response: bool) -> Figure:
    problem, excluded = results.problem, results.excluded
    choice, fit = chosen_fit(fits_of(results), chosen["estimator"])
    residuals = problem.weighted(fit.residuals)
    # With weights the cases have no common spread in the response's own units, and so no box.
    has_box = fit.scale > 0 and not (of_response and problem.weights is not None)
    half = box_half_width(residuals) if has_box else 0.0
    x = measure(f"Fitted value ({choice.title})", fit.fitted, excluded.fitted(fit))
    ends = across(x.axis, 2)
    if of_response:
        y, centre = (
            measure(results.response_title, problem.y, excluded.y, finite_range(x.places)),
            ends,
        )
    else:
        name = "Residual" if problem.weights is None else "Residual × √weight"
        outside = excluded.root_weights * excluded.residuals(fit)
        y, centre = measure(name, residuals, outside, (-2 * half, 2 * half)), np.zeros(2)
    (stroke,) = strokes_of([choice])
    panel = case_panel(results, x, y, np.abs(residuals))
    panel = replace(panel, lines=(Line(ends, centre, stroke),))
    keys = []
    if half > 0:
        edges = [
            Line(ends, centre + side * multiple * half, edge)
            for multiple, edge in ((1, _BOX), (2, CUTOFF))
            for side in (-1, 1)
        ]
        panel = replace(panel, lines=(*edges, *panel.lines))
        keys = [
            Key("Most cases lie within", stroke=_BOX),
            Key("Outliers lie beyond", stroke=CUTOFF),
        ]
    title = f"{(RESPONSE if of_response else RESIDUALS).title}: {choice.title}"
    return case_figure(results, title, [panel], progress, keys)


def _any_estimator(results: Results) -> tuple[Setting, ...]:
    return (estimator_setting(fits_of(results)),)


DATA = Plot(
    "data",
    "Data and fitted lines",
    "fits",
    "Each line is one estimator's fit. Where the lines agree, no few cases decide the result. "
    "Where the usual fit leans away from the robust lines, look at the cases it leans towards.",
    _data_and_lines,
    needs=(Need.NOTHING_ABSORBED,),
    unsuited=_no_single_predictor,
)
RESPONSE = Plot(
    "response",
    "Response plot",
    "checks",
    "The response against its fitted value. If the model suits the data, the cases form an even "
    "band along the line. The dotted lines hold the bulk of them; a case outside the dashed lines, "
    "twice as far out, is an outlier for this fit. A separate cluster is suspect even when "
    "it lies on the line.",
    lambda results, chosen, progress: _boxed(results, chosen, progress, of_response=True),
    _any_estimator,
    needs=(Need.LINEAR,),
)
RESIDUALS = Plot(
    "residuals",
    "Residual plot",
    "checks",
    "Residuals against fitted values should form a level band round zero. A curve suggests a "
    "missing term, and a fan suggests unequal variances or a transform. The dotted lines hold the "
    "bulk of the cases; a case outside the dashed lines, twice as far out, is an outlier for "
    "this fit.",
    lambda results, chosen, progress: _boxed(results, chosen, progress, of_response=False),
    _any_estimator,
    needs=(Need.LINEAR,),
)
