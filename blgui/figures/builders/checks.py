"""Whether the errors are normal, and whether each predictor enters in the right shape."""

from dataclasses import replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.families import Need
from blgui.figures.average_case import AverageCase
from blgui.figures.builders.choices import (
    on_page,
    page_note,
    page_setting,
    strokes_of,
)
from blgui.figures.builders.fits import across
from blgui.figures.builders.influence import no_deleted_residuals
from blgui.figures.builders.scatter import (
    case_figure,
    case_panel,
    measure,
    names_for,
    undrawn_note,
)
from blgui.figures.figure import INK, MUTED, Band, Figure, Key, Line, Stroke
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.figures.smooth import smooth
from blgui.progress import Progress

_EXACT_QUANTILES = 1000
_PANELS_A_PAGE = 6
_SMOOTH = Stroke(INK, (2, 1.5), 1.5)


def _t_quantiles(shares: Floats, df: int) -> Floats:
    from scipy import special

    if len(shares) <= _EXACT_QUANTILES:
        return np.asarray(special.stdtrit(df, shares))
    normal = special.ndtri(shares)  # Far quicker, and t is a smooth function of it.
    knots = np.linspace(normal[0], normal[-1], _EXACT_QUANTILES)
    return np.asarray(np.interp(normal, knots, special.stdtrit(df, special.ndtr(knots))))


def _quantile_quantile(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    from blgui.core.checks.envelope import residual_envelope

    problem, request, deleted = (
        results.problem,
        results.request,
        results.influence.studentized_deleted,
    )
    rows = np.argsort(deleted)[: np.count_nonzero(~np.isnan(deleted))]
    band = residual_envelope(problem, progress.part(0, 0.7), level=request.level, seed=request.seed)
    df = problem.df_residual - 1
    expected = _t_quantiles((np.arange(len(rows)) + 0.5) / len(rows), df)
    along = _t_quantiles((band.ranks + 0.5) / (band.ranks[-1] + 1), df)
    x = measure(f"Expected under normal errors (t, {df:,} df)", expected)
    y = measure("Deleted residual", deleted[rows], including=expected[[0, -1]])
    ends = across(x.axis, 2)
    panel = replace(
        case_panel(results, x, y, np.abs(y.places), rows=rows),
        lines=(Line(ends, ends),),
        bands=(Band(along, band.lower, band.upper),),
    )
    keys = [Key(f"{100 * request.level:g}% envelope", band=MUTED)]
    notes = [undrawn_note(results, deleted)]
    return case_figure(results, QQ.title, [panel], progress.part(0.7, 1), keys, notes)


def _component_plus_residual(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    problem, fit, excluded = results.problem, results.baseline, results.excluded
    shown = on_page(problem.predictor_names, chosen["predictors"])
    (stroke,), panels, averaged = strokes_of([results.request.baseline]), [], False
    for j in shown:
        progress.check()
        values, outside = problem.predictors[:, j], excluded.predictors[:, j]
        average = AverageCase.of(problem, j)
        averaged |= average.interacts
        curve = average.curve(fit.coefficients)
        curve -= float(np.mean(curve(values)))
        x = measure(problem.predictor_names[j], values, outside)
        y = measure(
            "Component + residual",
            curve(values) + fit.residuals,
            curve(outside) + excluded.residuals(fit),
        )
        grid = across(x.axis)
        lines = (Line(grid, curve(grid), stroke), Line(*smooth(values, y.places), _SMOOTH))
        panel = case_panel(results, x, y, np.abs(fit.residuals), most_names=names_for(len(shown)))
        panels.append(replace(panel, lines=lines))
    keys = [Key(results.request.baseline.title, stroke=stroke), Key("Smooth", stroke=_SMOOTH)]
    notes = [
        page_note(shown, len(problem.predictor_names), "Predictors"),
        "A predictor in an interaction is shown with its average effect." if averaged else "",
    ]
    return case_figure(results, COMPONENTS.title, panels, progress, keys, notes)


def _predictor_pages(results: Results) -> tuple[Setting, ...]:
    names = results.problem.predictor_names
    return (page_setting("predictors", "Predictors", names, _PANELS_A_PAGE, singly=True),)


QQ = Plot(
    "qq",
    "Q-Q plot",
    "checks",
    "The sorted deleted residuals against what normal errors would give. With such errors, each "
    "case falls inside the envelope with the stated probability, so a few may lie just outside. "
    "Points far outside at the ends are outliers or heavy tails, and a bow shape means skew.",
    _quantile_quantile,
    obstacle=no_deleted_residuals,
    needs=(Need.LINEAR,),
)
COMPONENTS = Plot(
    "component-residual",
    "Component-plus-residual plots",
    "checks",
    "Each panel adds the residuals to one predictor's part of the fit. If the dashed smooth bends "
    "away from the solid line, that predictor may need a transform or a power.",
    _component_plus_residual,
    _predictor_pages,
    needs=(Need.LINEAR,),
    unsuited=lambda results: (
        ""
        if results.problem.predictor_names
        else "This plot needs a numeric predictor in the model."
    ),
)
