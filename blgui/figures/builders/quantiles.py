"""The regression quantiles, and the leverage of each solution."""

from dataclasses import replace
from functools import partial

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.flags import ORDINARY, RULE_OF_THUMB
from blgui.analysis.results.results import QuantileStudy, Results
from blgui.arrays import Floats
from blgui.figures.builders.choices import chosen_terms, strokes_of, term_pages
from blgui.figures.builders.influence import case_numbers
from blgui.figures.builders.scatter import (
    axis_round,
    case_figure,
    case_panel,
    largest,
    measure,
    thinned,
)
from blgui.figures.figure import (
    ALARM,
    INK,
    MUTED,
    Axis,
    Band,
    Figure,
    Guide,
    Key,
    Line,
    Panel,
    Points,
    Stroke,
    compress,
)
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.progress import Progress
from blgui.words import name_cases, number, sentence_case

_STUDY = "quantile-leverage"
_MOST_STEPS = 200
_MOST_MARKED = 30
_FLAGGED = Key("High-leverage solution", RULE_OF_THUMB)
_IN_USE = Stroke(ALARM, (5, 3), 1.3)
_OTHER_DASHES = ((5, 4), (1, 2), (8, 2, 1, 2), (2.5, 2), (10, 3), (1, 4))


def _study(results: Results) -> QuantileStudy:
    assert results.studies.quantiles is not None
    return results.studies.quantiles


def _tau_axis() -> Axis:
    return Axis("Quantile τ", -0.02, 1.02)


def _middles(study: QuantileStudy) -> Floats:
    return (study.process.taus + study.process.tau_ends) / 2


def _steps(study: QuantileStudy, values: Floats, stroke: Stroke) -> Line:
    """Each solution's value over its range of τ; on a grid where the steps are too fine to see."""
    process = study.process
    if len(values) <= _MOST_STEPS:
        ends = np.column_stack([process.taus, process.tau_ends]).ravel()
        return Line(ends, np.repeat(values, 2), stroke)
    grid = np.linspace(0, 1, _MOST_STEPS + 1)
    return Line(grid, values[np.searchsorted(process.taus, grid, side="right") - 1], stroke)


def _describe(results: Results, index: int) -> str:
    process, leverage = _study(results).process, _study(results).leverage
    return "\n".join(
        [
            sentence_case(name_cases(results.cases[process.sets[index]], 8)),
            f"τ from {process.taus[index]:.4f} to {process.tau_ends[index]:.4f}",
            f"Leverage score (−ln T): {number(leverage.neg_log_t[index], 4)}",
            *([_FLAGGED.text] if leverage.flagged[index] else []),
        ]
    )


def _solutions(results: Results, x: Floats, y: Floats) -> Points:
    study = _study(results)
    tiers = np.where(study.leverage.flagged, RULE_OF_THUMB, ORDINARY).astype(np.uint8)
    return Points(
        x, y, results.cases[study.process.sets], tiers, describe=partial(_describe, results)
    )


def _flagged_key(study: QuantileStudy) -> list[Key]:
    return [_FLAGGED] if study.leverage.flagged.any() else []


def _coefficients(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    study, tau, panels = _study(results), _tau_axis(), []
    band, quantile = study.band, EstimatorChoice("quantile")
    columns, note = chosen_terms(results, chosen["terms"])
    stroke, (plain,) = (
        Stroke(quantile.estimator.colour, (), 1.4),
        strokes_of([results.request.baseline]),
    )
    marked = len(study.process.taus) <= _MOST_MARKED
    for column in columns:
        values, level = (
            study.process.coefficients[:, column],
            results.baseline.coefficients[column],
        )
        lower, upper = band.lower[:, column], band.upper[:, column]
        # With many solutions, the wild ones at the very ends would flatten the rest.
        reach = values if marked else band.coefficients[:, column]
        panels.append(
            Panel(
                tau,
                axis_round("Coefficient", reach, lower, upper, [level]),
                (_solutions(results, _middles(study), values),) if marked else (),
                (_steps(study, values, stroke),),
                (Band(band.taus, lower, upper, stroke.colour),),
                (Guide(0), Guide(level, stroke=plain)),
                title=results.problem.terms[column],
            )
        )
    keys = [
        Key(quantile.estimator.title, stroke=stroke),
        Key(f"{100 * results.request.level:g}% band", band=stroke.colour),
        Key(results.request.baseline.title, stroke=plain),
        *(_flagged_key(study) if marked else ()),
    ]
    return Figure(COEFFICIENTS.title, thinned(panels, progress), tuple(keys), note)


def _leverage(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    from blgui.core.quantile.leverage import CUTOFF_TITLES

    study = _study(results)
    leverage, lines, keys = study.leverage, [], []
    for (key, cutoff), dashes in zip(leverage.cutoffs.items(), _OTHER_DASHES, strict=False):
        in_use = key == leverage.rule
        if in_use or chosen["cutoffs"] == "all" or np.ptp(cutoff) == 0:
            stroke = _IN_USE if in_use else Stroke(MUTED if np.ptp(cutoff) else INK, dashes, 1.0)
            lines.append(_steps(study, cutoff, stroke))
            keys.append(Key(CUTOFF_TITLES[key] + (", in use" if in_use else ""), stroke=stroke))
    y = axis_round(
        "Leverage score: lower is further out", leverage.neg_log_t, *(each.y for each in lines)
    )
    if len(leverage.neg_log_t) <= _MOST_STEPS // 2:
        lines.append(_steps(study, leverage.neg_log_t, Stroke(MUTED, (), 0.6)))
    points = _solutions(results, _middles(study), leverage.neg_log_t)
    panels = thinned([Panel(_tau_axis(), y, (points,), tuple(lines))], progress)
    return Figure(LEVERAGE.title, panels, (*keys, *_flagged_key(study)))


def _norms(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    study = _study(results)
    leverage = study.leverage
    # T itself underflows once there are many sets, so it is shown as a multiple of its mean.
    multiples = 2 * np.exp(np.minimum(leverage.cutoffs["2p/K"] - leverage.neg_log_t, 700))
    knee = 2.0 if max(multiples.max(), leverage.c) > 30 else 0.0
    places, limits = compress(multiples, knee), compress(np.array([2, leverage.c]), knee)
    guides = (
        Guide(limits[0], "Twice the mean"),
        Guide(limits[1], f"Simulated cut-off: {number(leverage.c)}"),
    )
    x = axis_round("Size of the solution's block of the hat matrix, ‖H‖", leverage.norm_hj)
    y = axis_round("Joint leverage T, in multiples of its mean", places, limits, [0], knee=knee)
    # Neighbouring solutions can round to one τ, which is then given once, at the highest.
    highest = {
        f"τ = {_middles(study)[index]:.2f}": int(index)
        for index in largest(multiples, 3)[::-1]
        if leverage.flagged[index]
    }
    names = tuple((index, text) for text, index in reversed(highest.items()))
    points = replace(_solutions(results, leverage.norm_hj, places), names=names)
    panels = thinned([Panel(x, y, (points,), guides=guides)], progress)
    return Figure(NORMS.title, panels, tuple(_flagged_key(study)))


def _recurring(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    rows, counts = np.array(_study(results).leverage.recurring).T
    x = case_numbers(results)
    y = measure("Flagged solutions that hold it", counts.astype(float), including=(0,))
    x, y = replace(x, places=x.places[rows]), replace(y, axis=replace(y.axis, whole=True))
    panel = case_panel(results, x, y, rows=rows, also_named=largest(y.places, 5).tolist())
    panels = [replace(panel, points=(replace(panel.points[0], stems_from=0.0),))]
    return case_figure(results, RECURRING.title, panels, progress)


COEFFICIENTS = Plot(
    "quantile-coefficients",
    "Coefficients across quantiles",
    "quantiles",
    "Each coefficient from the low quantiles of the response to the high ones, with its pointwise "
    "confidence band. The level solid line is least squares. A slope that climbs or falls means "
    "that the predictor changes the spread of the response as well as its centre.",
    _coefficients,
    term_pages(),
    study=_STUDY,
)
LEVERAGE = Plot(
    "quantile-leverage",
    "Leverage of each quantile",
    "quantiles",
    "Each solution passes through as many cases as there are coefficients, and T measures their "
    "joint leverage; the score is −ln T, so low means high leverage. "
    "A solution below the cut-off in use rests on cases with unusual predictors. "
    "With the simulated cut-off, one solution in twenty does so by chance.",
    _leverage,
    lambda results: (
        Setting("cutoffs", "Cut-offs", (("main", "Main cut-offs"), ("all", "Every cut-off"))),
    ),
    study=_STUDY,
)
NORMS = Plot(
    "quantile-norms",
    "Quantile leverage and ‖H‖",
    "quantiles",
    "Each point is a solution. ‖H‖ is large when one of its cases has high leverage, and T is "
    "large when its cases together span the predictors widely. Solutions at the top right rest "
    "on far-out cases.",
    _norms,
    study=_STUDY,
)
RECURRING = Plot(
    "quantile-cases",
    "Cases in flagged quantiles",
    "quantiles",
    "How many of the high-leverage solutions pass through each case. A case that recurs far more "
    "often than the others is the likely source of their leverage.",
    _recurring,
    obstacle=lambda results: (
        "" if _study(results).leverage.recurring else "No solution is flagged, so no case recurs."
    ),
    study=_STUDY,
)
