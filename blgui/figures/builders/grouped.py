"""Cases that hang together: each cluster left out, and the residuals in time order."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.results.flags import ORDINARY
from blgui.analysis.results.results import Results
from blgui.core.model.families import Need
from blgui.figures.builders.choices import one_coefficient
from blgui.figures.builders.coefficients import coefficient_title
from blgui.figures.builders.generalized import QUANTILE_TITLE, quantile_residuals_of
from blgui.figures.builders.scatter import (
    axis_round,
    case_figure,
    case_panel,
    finite_range,
    largest,
    measure,
)
from blgui.figures.figure import (
    INK,
    MUTED,
    Figure,
    Guide,
    Key,
    Line,
    Members,
    Panel,
    Points,
    Stroke,
)
from blgui.figures.plot import COEFFICIENT, WAITING, Chosen, Plot
from blgui.progress import Progress
from blgui.words import count_of, join_words, number

_NAMED_CLUSTERS = 4
_MOST_BUBBLES = 300
_MOST_TIMES = 600
_ALL_CASES = Stroke(INK, (), 1.0)
_THROUGH_TIME = Stroke(MUTED, (), 0.9)


def _clusters(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    assert results.clusters is not None
    found, term = results.clusters, chosen[COEFFICIENT]
    groups, column = found.clusters, results.problem.terms.index(term)
    whole, without = results.baseline.coefficients[column], found.coefficients[:, column]
    known = np.isfinite(without + found.leverage)
    shown, rows = np.flatnonzero(known), np.flatnonzero(known[groups.codes])
    members = Members(results.cases[rows], (np.cumsum(known) - 1)[groups.codes[rows]])
    one_case = np.zeros(len(shown), dtype=np.int64)
    one_case[members.owners] = members.cases
    verdict = results.evidence.verdict_of(column)
    driving = {each.cluster for each in (*verdict.drivers, *verdict.movers)} if verdict else set()
    drivers = np.array([groups.labels[group] in driving for group in shown.tolist()], dtype=bool)

    def describe(point: int) -> str:
        group = shown[point]
        return (
            f"{groups.name}: {groups.labels[group]}\n{count_of(int(groups.sizes[group]), 'case')}\n"
            f"Leverage: {number(found.leverage[group])}\nWithout it: {number(without[group], 4)}"
        )

    x, y, sizes = found.leverage[shown], without[shown], groups.sizes[shown]
    named = [*np.flatnonzero(drivers), *largest(np.abs(y - whole), _NAMED_CLUSTERS), *largest(x, 1)]
    differ = 0 < len(shown) <= _MOST_BUBBLES and sizes.min() < sizes.max()
    points = Points(
        x,
        y,
        one_case,
        np.full(len(shown), ORDINARY, np.uint8),
        tuple((int(point), groups.labels[shown[point]]) for point in dict.fromkeys(named)),
        areas=0.5 * sizes / sizes.max() if differ else None,
        describe=describe,
        drivers=drivers,
        members=members,
    )
    # A standard error each way sets the scale, or mere noise would fill the panel.
    errors = results.baseline.standard_errors
    error = errors[column] if errors is not None else math.nan
    low, high = finite_range(y, [whole, whole - error, whole + error])
    zero = [0.0] if 2 * low - high < 0 < 2 * high - low else []
    panel = Panel(
        axis_round(f"Leverage of the {groups.name}", x, [0]).widened(0.03),
        axis_round(f"{coefficient_title(results, term)} without it", (low, high, *zero)),
        (points,),
        guides=(Guide(0), *([Guide(whole, stroke=_ALL_CASES)] if math.isfinite(whole) else [])),
    )
    missing = [groups.labels[group] for group in np.flatnonzero(~known).tolist()]
    notes = [
        f"Area shows size, up to {count_of(int(sizes.max()), 'case')}." if differ else "",
        f"No estimate, or none computed, without {join_words(missing, 4)}." if missing else "",
    ]
    keys = [Key("With every cluster", stroke=_ALL_CASES)]
    return case_figure(results, f"{CLUSTERS.title}: {term}", [panel], progress, keys, notes)


def _in_time(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    problem, name = results.problem, results.request.structure.time
    assert problem.time is not None and name is not None
    if Need.LINEAR in problem.meets:
        title = "Residual" if problem.weights is None else "Residual × √weight"
        residuals = problem.weighted(results.baseline.residuals)
    else:
        title, residuals = QUANTILE_TITLE, quantile_residuals_of(results)
    x, y = measure(name, problem.time), measure(title, residuals, including=(0,))
    times, bins = np.unique(problem.time, return_inverse=True)
    if len(times) > _MOST_TIMES:
        bins = bins * (_MOST_TIMES // 3) // len(times)
    sizes = np.bincount(bins)
    means = (np.bincount(bins, each) / sizes for each in (problem.time, residuals))
    panel = case_panel(results, x, y, np.abs(residuals))
    is_averaged = len(sizes) < problem.n
    stroke = Stroke(INK, (), 1.3) if is_averaged else _THROUGH_TIME
    panel = replace(panel, lines=(Line(next(means), next(means), stroke),), guides=(Guide(0),))
    keys = [Key("Mean at that time", stroke=stroke)] * is_averaged
    return case_figure(results, IN_TIME.title, [panel], progress, keys)


CLUSTERS = Plot(
    "clusters",
    "Each cluster left out",
    "groups",
    "Each point is a cluster. Its height is the coefficient without that cluster, and the solid "
    "line is the coefficient with them all. A cluster far from the line moves the result. One far "
    "to the right has high leverage, because it is large or its predictors are unusual.",
    _clusters,
    one_coefficient,
    lambda results: WAITING if results.clusters is None else "",
    needs=(Need.CLUSTERS,),
)
IN_TIME = Plot(
    "time",
    "Residuals against time",
    "checks",
    "Residuals in time order should jump about zero with no pattern. Long runs on one side mean "
    "that neighbouring errors go together, so that the usual standard errors are too small. A "
    "step marks a change that the model lacks.",
    _in_time,
    needs=(Need.TIME,),
)
