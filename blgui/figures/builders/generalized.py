"""Checks of a logistic or count model, whose plain residuals fall in stripes and say little."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.results.flags import ORDINARY
from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.families import Need
from blgui.figures.builders.fits import across
from blgui.figures.builders.scatter import axis_round, case_figure, case_panel, measure
from blgui.figures.figure import (
    INK,
    MUTED,
    Band,
    Figure,
    Guide,
    Key,
    Line,
    Members,
    Panel,
    Points,
    Stroke,
)
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.figures.smooth import smooth
from blgui.progress import Progress
from blgui.words import count_of, number

if TYPE_CHECKING:
    from blgui.core.checks.glm_binned import BinnedFit

QUANTILE_TITLE = "Quantile residual"
_FITTED, _NORMAL = "fitted", "normal"
_SMOOTH = Stroke(INK, (2, 1.5), 1.5)


def quantile_residuals_of(results: Results) -> Floats:
    from blgui.core.glm.influence import GeneralizedInfluence

    assert isinstance(results.influence, GeneralizedInfluence)
    return results.influence.quantile_residuals


def _predicted(results: Results) -> str:
    return f"Predicted {'probability' if Need.BINOMIAL in results.problem.meets else 'count'}"


def _against(results: Results, *more: tuple[str, str]) -> tuple[Setting, ...]:
    names = ((f"predictor:{name}", name) for name in results.problem.predictor_names)
    return (Setting("against", "Against", ((_FITTED, _predicted(results)), *more, *names)),)


def _along(results: Results, value: str) -> tuple[str, Floats]:
    if value == _FITTED:
        return _predicted(results), results.baseline.fitted
    problem, name = results.problem, value.partition(":")[2]
    return name, problem.predictors[:, problem.predictor_names.index(name)]


def _bins(results: Results, along: Floats) -> "BinnedFit":
    from blgui.core.checks.glm_binned import binned_fit

    return binned_fit(results.baseline, along, level=results.request.level)


def _bin_points(results: Results, bins: "BinnedFit", x: Floats, y: Floats) -> Points:
    def describe(point: int) -> str:
        return (
            f"{count_of(int(bins.sizes[point]), 'case')}\nObserved: {number(bins.observed[point])}"
            f"\nPredicted: {number(bins.predicted[point])}"
        )

    one_case = np.zeros(len(x), dtype=np.int64)
    one_case[bins.bin_of] = results.cases
    tiers, members = np.full(len(x), ORDINARY, np.uint8), Members(results.cases, bins.bin_of)
    return Points(x, y, one_case, tiers, describe=describe, members=members)


def _binned_figure(results: Results, title: str, panel: Panel) -> Figure:
    keys = (
        Key("Mean of similar cases", ORDINARY),
        Key(f"Where {100 * results.request.level:g}% should lie", band=MUTED),
    )
    return Figure(title, (panel,), keys[::-1])


def _binned(results: Results, chosen: Chosen, _progress: Progress) -> Figure:
    title, along = _along(results, chosen["against"])
    bins = _bins(results, along)
    panel = Panel(
        axis_round(title, bins.centres),
        axis_round("Observed − predicted", bins.residuals, bins.margins, -bins.margins),
        (_bin_points(results, bins, bins.centres, bins.residuals),),
        bands=(Band(bins.centres, -bins.margins, bins.margins),),
        guides=(Guide(0),),
    )
    return _binned_figure(results, BINNED.title, panel)


def _observed(results: Results, _chosen: Chosen, _progress: Progress) -> Figure:
    bins, is_share = _bins(results, results.baseline.fitted), Need.BINOMIAL in results.problem.meets
    predicted, most = bins.predicted, 1 if is_share else np.inf
    lower, upper = (np.clip(predicted + side * bins.margins, 0, most) for side in (-1, 1))
    x = axis_round(_predicted(results), predicted)
    panel = Panel(
        x,
        axis_round("Observed share" if is_share else "Observed mean", bins.observed, lower, upper),
        (_bin_points(results, bins, predicted, bins.observed),),
        (Line(across(x, 2), across(x, 2)),),
        (Band(predicted, lower, upper),),
    )
    return _binned_figure(results, OBSERVED.title, panel)


def _quantile_residuals(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    from scipy import special

    residuals, rows, keys = quantile_residuals_of(results), None, []
    if chosen["against"] == _NORMAL:
        rows = np.argsort(residuals)
        residuals, expected = (
            residuals[rows],
            special.ndtri((np.arange(len(rows)) + 0.5) / len(rows)),
        )
        x = measure("Expected if the model is right", expected)
        line = Line(across(x.axis, 2), across(x.axis, 2))
    else:
        x = measure(*_along(results, chosen["against"]))
        line, keys = Line(*smooth(x.places, residuals), _SMOOTH), [Key("Smooth", stroke=_SMOOTH)]
    y = measure(QUANTILE_TITLE, residuals, including=(-2, 2))
    panel = case_panel(results, x, y, np.abs(residuals), rows=rows)
    panel = replace(panel, lines=(line,), guides=(Guide(0),) if rows is None else ())
    return case_figure(results, QUANTILE_RESIDUALS.title, [panel], progress, keys)


BINNED = Plot(
    "binned",
    "Binned residuals",
    "checks",
    "The cases are sorted into bins, and each point is one bin's mean residual. If the model is "
    "right, most points lie in the band, with no pattern. A curve suggests a missing term or a "
    "transform. Many points outside the band, on both sides, suggest overdispersion.",
    _binned,
    _against,
    needs=(Need.GENERALIZED,),
)
QUANTILE_RESIDUALS = Plot(
    "quantile-residuals",
    "Quantile residuals",
    "checks",
    "These residuals are standard normal if the model is right, even for a yes or no or a small "
    "count, so read them as those of a linear model: a level band round zero, with about one in "
    "twenty beyond ±2. A wider band means that the response varies more than the model allows.",
    _quantile_residuals,
    lambda results: _against(results, (_NORMAL, "Normal quantiles")),
    needs=(Need.GENERALIZED,),
)
OBSERVED = Plot(
    "observed",
    "Observed against predicted",
    "checks",
    "The cases are sorted into bins by what the model predicts for them, and each point sets a "
    "bin's observed mean against that prediction. If the model is right, most points lie in the "
    "band round the line.",
    _observed,
    needs=(Need.GENERALIZED,),
)
