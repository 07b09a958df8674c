"""Refits that the plots and the case pane ask for, once the verdict is in."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from blgui.analysis.evidence.drivers import effect_of, gravity
from blgui.analysis.evidence.verdicts import fewest_from
from blgui.analysis.results.evidence import CaseEffect, RemovalPath, Verdict
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.core.deletion.fragility import error_model
from blgui.core.deletion.fragility_goal import Goal
from blgui.core.deletion.fragility_greedy import removal_orders
from blgui.core.deletion.refit import Refit, estimate_in
from blgui.core.deletion.refitter import Refitter
from blgui.core.glm.refit import refit as warm_refit
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_FEWEST_STEPS = 10
_MOST_POINTS = 20
_LINEARISATIONS = 8
_PAST_THE_CHANGE = 1.5
_GREEDY_WORK = 300_000_000
_REFIT_WORK = 8_000_000_000
_FEWEST_REFITS = 2


def with_study(results: Results, verdict: Verdict) -> Verdict:
    """With the fragility study's sets and proofs, where it has run. The status stays."""
    for found in results.studies.fragility or ():
        if found.column == verdict.column and found.searched_up_to:
            own, new = getattr(verdict, found.change), fewest_from(results.problem, found)
            if own.cases is not None and (new.cases is None or len(own.cases) < len(new.cases)):
                at_least = new.at_least and min(new.at_least, len(own.cases))
                new = replace(new, cases=own.cases, estimate=own.estimate, at_least=at_least)
            verdict = replace(verdict, **{found.change: new})  # type: ignore[arg-type]
    return verdict


def refit_as_fit(results: Results, refit: Refit) -> Fit:
    """For tests of terms and effect plots. In a linear model every case has its residual."""
    fit, problem = refit.in_place_of(results.baseline), results.problem
    if Need.LINEAR not in problem.meets:
        return fit
    residuals = problem.y - problem.X @ refit.coefficients
    if (within := problem.basis.within) is None:
        return replace(fit, residuals=residuals)
    effects = within.means(residuals)
    return replace(fit, residuals=residuals - effects[within.codes], absorbed_effects=effects)


def case_effects(
    results: Results, cases: int | Ints, progress: Progress = SILENT
) -> tuple[CaseEffect, ...]:
    """What a real refit without the cases changes: the focus first, each by how much it matters.

    It is empty if none of them is in the fit.
    """
    request, problem = results.request, results.problem
    rows = np.flatnonzero(request.table.mask_of(np.atleast_1d(cases))[results.design.used])
    if not len(rows):
        return ()
    refitter = Refitter(results.baseline, request.level, progress)
    refit = refitter.without(rows)
    watched = {each.column for each in results.evidence.watched}
    effects = [
        effect_of(problem.terms[j], j, before, estimate_in(refit, j), request.alpha)
        for j in range(problem.has_constant and problem.p > 1, problem.p)
        if (before := refitter.full.estimate(j))
    ]
    return tuple(sorted(effects, key=lambda each: (each.column not in watched, -gravity(each))))


def removal_path(results: Results, column: int, progress: Progress = SILENT) -> RemovalPath:
    """Real fits as the most telling cases go: the verdict's own first, then more in that direction.

    Raises `InputError` where the coefficient has no estimate.
    """
    refitter = Refitter(results.baseline, results.request.level, progress)
    if (first := refitter.full.estimate(column)) is None:
        raise InputError(f"“{results.problem.terms[column]}” has no finite estimate to follow.")
    refitter.allow(_REFIT_WORK, _FEWEST_REFITS)
    order, named = _telling_order(results, refitter, column, progress)
    count = min(len(order), _MOST_POINTS, refitter.remaining)
    sizes = np.maximum(np.geomspace(1, max(len(order), 1), count).round(), np.arange(1, count + 1))
    if count > 1 and 0 < named < sizes[-1]:  # The verdict's own set is always one of the points.
        sizes[np.argmin(np.abs(sizes[:-1] - named))] = named
    removed, estimates = [0], [first]
    for done, size in enumerate(np.unique(sizes).astype(int).tolist()):
        progress.report(done / count)
        refit = refitter.without(order[:size])
        if (estimate := estimate_in(refit, column)) is None:
            break
        removed.append(size)
        estimates.append(estimate)
    return RemovalPath(
        column,
        results.cases[order[: removed[-1]]],
        np.array(removed),
        np.array([each.value for each in estimates]),
        np.array([(each.low, each.high) for each in estimates]),
        np.array([each.p_value for each in estimates]),
    )


def _telling_order(
    results: Results, refitter: Refitter, column: int, progress: Progress
) -> tuple[Ints, int]:
    """The rows, and how many of the first are the verdict's own."""
    problem, full, place = results.problem, refitter.linearised, refitter.place(column)
    value, alpha = refitter.full.coefficients[column], results.request.alpha
    is_significant = bool(refitter.full.p_values[column] < alpha)
    direction = 1 if (value > 0) != is_significant else -1
    cases: tuple[int, ...] = ()
    if verdict := results.evidence.verdict_of(column):
        verdict = with_study(results, verdict)
        known = next((each for each in verdict.drivers if each.estimate), verdict.significance)
        if known.cases and known.estimate:
            cases, direction = known.cases, 1 if known.estimate.value > value else -1
    rows = np.searchsorted(results.cases, cases)
    q, residuals = full.at(rows)
    rows = rows[np.argsort(direction * (q @ full.transform[place]) * residuals, kind="stable")]
    length = max(_FEWEST_STEPS, round(_PAST_THE_CHANGE * len(rows)), problem.n // 100)
    length = min(length, problem.n // 3, problem.df_residual - 2)
    goal = Goal(place, "sign", direction, is_significant, alpha)
    model = replace(error_model(refitter), kind="known-scale")
    # A logistic or count fit changes its weights as cases go, so it is linearised afresh.
    stages = 1 if refitter.is_linear else min(_LINEARISATIONS, max(refitter.remaining // 3, 1))
    step = math.ceil(length / stages)
    # The search looks again no more often than the plot can show.
    search = partial(removal_orders, stops=False, most_rounds=_MOST_POINTS)
    with suppress(InputError):
        while len(rows) < length:
            start, kept = _start_without(refitter, rows, progress)
            count = min(step, length - len(rows))
            (more,) = search(start, [goal], model, count, _GREEDY_WORK, progress)
            if not len(more.rows):
                break
            rows = np.concatenate([rows, kept[more.rows]])
    return rows, len(cases)


def _start_without(refitter: Refitter, rows: Ints, progress: Progress) -> tuple[DowndatedFit, Ints]:
    """The least squares from which to search on, and the row behind each of its own."""
    everyone = np.arange(refitter.problem.n)
    if not len(rows):
        return refitter.linearised, everyone
    if refitter.is_linear:
        return refitter.linearised.without(rows), everyone
    kept = np.delete(everyone, rows)
    quiet = Progress(is_cancelled=progress.is_cancelled)
    again = Refitter(
        warm_refit(refitter.baseline, refitter.problem.take(kept), quiet), refitter.level
    )
    if not np.array_equal(again.columns, refitter.columns):
        raise InputError("Without these cases the rest separate.")
    return again.linearised, kept
