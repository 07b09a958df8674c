"""What the robust fits make of the cases."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.results.flags import MAP_RESIDUAL_LIMIT
from blgui.analysis.results.results import Results
from blgui.analysis.wording.reasons import (
    BAD_LEVERAGE,
    GOOD_LEVERAGE,
    REGULAR,
    VERTICAL,
)
from blgui.arrays import Floats
from blgui.core.model.families import Need
from blgui.figures.builders.choices import Fitted, chosen_fit, estimator_setting
from blgui.figures.builders.excluded import distances, excluded_statistics
from blgui.figures.builders.fits import across
from blgui.figures.builders.scatter import (
    NOTHING,
    case_figure,
    case_panel,
    finite_range,
    measure,
)
from blgui.figures.figure import Figure, Guide, Line, Region, compress
from blgui.figures.plot import WAITING, Chosen, Plot
from blgui.progress import Progress
from blgui.words import number, sentence_case

_COMPRESSED_PAST = 4.0  # Times the cut-off. Beyond it a linear axis leaves the middle no room.
_COMPRESSED_NOTE = "Large values are drawn closer together."


def _no_predictors(results: Results) -> str:
    if results.problem.predictor_names:
        return ""
    return (
        "This plot measures how far out each case's numeric predictors are, and the model has "
        "none. See the plots of residuals instead."
    )


def _no_distances(results: Results) -> str:
    if not results.complete:
        return WAITING
    return "" if results.mcd else _reason(results, "no-distances")


def _no_map(results: Results) -> str:
    return _no_distances(results) or ("" if results.resistant else _reason(results, "no-majority"))


def _reason(results: Results, code: str) -> str:
    texts = (note.text for note in results.notes if note.code == code)
    return next(texts, "There is no robust fit for these data.")


def _knee(cutoff: float, *values: Floats) -> float:
    low, high = finite_range(*values)
    return cutoff if max(-low, high) > _COMPRESSED_PAST * cutoff else 0.0


def _place(value: float, knee: float) -> float:
    return float(compress(np.array([value]), knee)[0])


def _outlier_map(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    assert results.resistant is not None and results.mcd is not None
    scores, mcd, outside = (
        results.resistant.screen.scores,
        results.mcd,
        excluded_statistics(results),
    )
    far_out, off_fit = (outside.get(key, NOTHING) for key in ("robust_distance", "robust_residual"))
    x_knee = _knee(mcd.cutoff, mcd.distances, far_out)
    y_knee = _knee(MAP_RESIDUAL_LIMIT, scores, off_fit)
    # Each axis reaches well past its cut-off, so that every region has room for its name.
    x = measure(
        "Robust distance of the predictors",
        mcd.distances,
        far_out,
        (0, 1.45 * mcd.cutoff),
        x_knee,
    )
    y = measure("Robust residual", scores, off_fit, (-3.4, 3.4), y_knee)
    y = replace(y, axis=y.axis.widened(0.04))
    far, limit = _place(mcd.cutoff, x_knee), _place(MAP_RESIDUAL_LIMIT, y_knee)
    near_side, far_side = (-math.inf, far), (far, math.inf)
    above, middle, below = (limit, math.inf), (-limit, limit), (-math.inf, -limit)
    regions = [
        Region(sentence_case(name), sideways, upwards, shaded=name == BAD_LEVERAGE)
        for name, sideways, upwards in (
            (REGULAR, near_side, middle),
            (GOOD_LEVERAGE, far_side, middle),
            *((VERTICAL, near_side, side) for side in (above, below)),
            *((BAD_LEVERAGE, far_side, side) for side in (above, below)),
        )
    ]
    guides = (
        Guide(far, number(mcd.cutoff), vertical=True),
        Guide(limit, f"±{MAP_RESIDUAL_LIMIT:g}"),
        Guide(-limit),
    )
    apart = np.maximum(mcd.distances / mcd.cutoff, np.abs(scores) / MAP_RESIDUAL_LIMIT)
    panel = case_panel(results, x, y, np.where(apart > 1, apart, 0))
    panels = [replace(panel, guides=guides, regions=tuple(regions))]
    notes = [_COMPRESSED_NOTE] if x_knee or y_knee else []
    return case_figure(results, OUTLIER_MAP.title, panels, progress, notes=notes)


def _distances(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    assert results.mcd is not None
    mcd, predictors, outside = results.mcd, results.problem.predictors, NOTHING
    if len(results.excluded.cases):
        covariance = np.atleast_2d(np.cov(predictors, rowvar=False))
        outside = distances(results.excluded.predictors, predictors.mean(axis=0), covariance)
    reach, knee = (0, 1.1 * mcd.cutoff), _knee(3 * mcd.cutoff, mcd.distances) / 3
    x = measure("Classical distance", mcd.classical_distances, outside, reach)
    robust = excluded_statistics(results).get("robust_distance", NOTHING)
    y = measure("Robust distance", mcd.distances, robust, reach, knee)
    panel = case_panel(results, x, y, np.where(mcd.distances > mcd.cutoff, mcd.distances, 0))
    grid, label = across(x.axis), f"Cut-off: {number(mcd.cutoff)}"
    guides = (Guide(_place(mcd.cutoff, knee), label), Guide(mcd.cutoff, vertical=True))
    panels = [replace(panel, guides=guides, lines=(Line(grid, compress(grid, knee)),))]
    notes = [_COMPRESSED_NOTE] if knee else []
    return case_figure(results, DISTANCES.title, panels, progress, notes=notes)


def _doubly_weighted(results: Results) -> list[Fitted]:
    return [
        (choice, fit)
        for choice, fit in results.fitted
        if fit.leverage_weights is not None and fit.residual_weights is not None
    ]


def _bounding(results: Results) -> list[Fitted]:
    return [(choice, fit) for choice, fit in results.fitted if fit.bounded_leverage is not None]


def _needs(results: Results, fits: list[Fitted], does: str) -> str:
    if fits:
        return ""
    if not results.problem.predictor_names:
        return "The model has no numeric predictor whose leverage could be bounded."
    if not results.complete:
        return WAITING
    return f"This plot needs a fit that {does}. Tick one under Estimators."


def _weights(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    choice, fit = chosen_fit(_doubly_weighted(results), chosen["estimator"])
    assert fit.leverage_weights is not None and fit.residual_weights is not None
    x = measure(f"Residual weight ({choice.title})", fit.residual_weights, including=(0, 1))
    y = measure("Leverage weight", fit.leverage_weights, including=(0, 1))
    panel = case_panel(results, x, y, 1 - fit.leverage_weights * fit.residual_weights)
    return case_figure(results, f"{WEIGHTS.title}: {choice.title}", [panel], progress)


def _before_and_after(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    choice, fit = chosen_fit(_bounding(results), chosen["estimator"])
    assert fit.bounded_leverage is not None
    before, after, bound = fit.bounded_leverage
    knee = _knee(bound, before)
    x = measure(f"Leverage before bounding ({choice.title})", before, including=(0,), knee=knee)
    y = measure("Leverage after", after, including=(0, 1.2 * min(bound, 1)))
    grid = across(y.axis)
    panel = replace(
        case_panel(results, x, y, before),
        guides=(Guide(bound, f"Bound: {number(bound)}"),),
        lines=(Line(compress(grid, knee), grid),),
    )
    title, notes = f"{BOUNDING.title}: {choice.title}", [_COMPRESSED_NOTE] if knee else []
    return case_figure(results, title, [panel], progress, notes=notes)


OUTLIER_MAP = Plot(
    "outlier-map",
    "Outlier map",
    "fits",
    "Height is the distance from the fit that most cases follow, and cases to the right have "
    "unusual predictors. Bad leverage points are both, and pull least squares the hardest. Good "
    "leverage points are far out but follow the pattern. Vertical outliers have ordinary "
    "predictors and an unusual response. About one sound case in eighty passes ±2.5 by chance, "
    "and one in forty passes the upright line.",
    _outlier_map,
    obstacle=_no_map,
    needs=(Need.LINEAR,),
    unsuited=_no_predictors,
)
DISTANCES = Plot(
    "distances",
    "Robust and classical distances",
    "robust",
    "How far each case's predictors are from the centre, measured in two ways. Without outliers "
    "the cases follow the solid line, where the two are equal. Cases above the level cut-off but "
    "left of the upright one are far out, yet hidden from the classical distance and leverage.",
    _distances,
    obstacle=_no_distances,
    unsuited=_no_predictors,
)
WEIGHTS = Plot(
    "weights",
    "Leverage and residual weights",
    "robust",
    "A case at the top right has full weight. The lower it is, the more it was discounted for "
    "far-out predictors; the further left, the more for a large residual. Cases towards the "
    "bottom left were discounted for both.",
    _weights,
    lambda results: (estimator_setting(_doubly_weighted(results)),),
    lambda results: _needs(results, _doubly_weighted(results), "weights far-out cases down"),
    needs=(Need.NOTHING_ABSORBED,),
)
BOUNDING = Plot(
    "bounding",
    "Leverage before and after bounding",
    "robust",
    "Cases on the dashed line have been pulled in to the bound; the further right, the more "
    "leverage they had. The solid line marks no change. The other cases rise above it, "
    "because they take over the leverage that was given up.",
    _before_and_after,
    lambda results: (estimator_setting(_bounding(results)),),
    lambda results: _needs(results, _bounding(results), "bounds the leverage"),
    needs=(Need.LINEAR, Need.NOTHING_ABSORBED),
)
