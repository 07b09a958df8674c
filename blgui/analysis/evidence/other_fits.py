"""How the other fits stand to the baseline: the resistant one, and those before exclusions."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.drivers import (
    LARGE_SHIFT,
    effect_of,
    gravity,
)
from blgui.analysis.results.evidence import (
    CaseEffect,
    Check,
    ExclusionEffect,
    MallowsGap,
    RobustGap,
    Verdict,
)
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Estimate, Refit, estimate_in
from blgui.core.estimators import estimator_named, fit_estimator
from blgui.core.inference.model_errors import with_errors
from blgui.core.m.bounded_leverage import mallows_with_weights
from blgui.core.model.fit import Fit
from blgui.core.search.rivals import RIVAL_SOLUTION
from blgui.errors import InputError
from blgui.progress import Progress

_EXPLAINS = 0.6
"""The share of a gap that leaving the cases out must close, if they are to be its cause."""
_SIDES_WITH = 0.5
_UNBIASED = "mallows"
_LARGE_GAP = 0.2
"""Of the estimate. In large data a smaller gap is many standard errors, and changes no story."""


def gravest_effect(
    results: Results, before: Refit, after: Refit | None, columns: Sequence[int]
) -> CaseEffect | None:
    terms, alpha = results.problem.terms, results.request.alpha
    effects = [
        effect_of(terms[j], j, old, estimate_in(after, j), alpha)
        for j in columns
        if (old := before.estimate(j))
    ]
    return max(effects, key=lambda each: (each.changes_conclusion, gravity(each)), default=None)


def robust_gap(
    results: Results,
    watched: Sequence[Verdict],
    without_look_first: Refit | None,
    checks: Sequence[Check],
) -> RobustGap | None:
    """`watched` are the verdicts that the conclusion is about, the weightiest first."""
    resistant = results.resistant
    if resistant is None or not watched or not np.isfinite(resistant.screen.limit):
        return None
    # With ties, a pile or overdispersion, the resistant fit estimates something else.
    if any(each.kind in ("response-type", "dispersion", "separation") for each in checks):
        return None
    robust, first = Refit.of(resistant.fit, results.request.level), watched[0]
    if not first.is_nuisance and (found := _beside_drivers(results, first, robust)):
        return found

    gaps, same_conclusions, alpha = [], True, results.request.alpha
    for each in watched:
        if (other := robust.estimate(each.column)) is None or each.status is None:
            return None
        own = each.estimate
        gap = abs(other.value - own.value)
        size = gap / np.fmax(own.error, other.error)  # MM's own error can be far too small.
        differs = not np.isnan(other.p_value) and own.conclusion(alpha) != other.conclusion(alpha)
        is_large = size >= LARGE_SHIFT and gap >= _LARGE_GAP * abs(own.value)
        is_apart = gap >= max(2 * np.fmin(own.error, other.error), _LARGE_GAP * abs(own.value))
        same_conclusions &= not (differs or is_large or is_apart or size >= 2 * LARGE_SHIFT)
        if min(own.p_value, other.p_value) < alpha and is_large and not each.is_nuisance:
            gaps.append((float(size), each, other.value))
    if not gaps:
        agrees = RobustGap("agrees", first.column, float(robust.coefficients[first.column]))
        is_settled = not resistant.fit.has_note(RIVAL_SOLUTION)
        return agrees if same_conclusions and is_settled and not first.telling else None
    size, verdict, value = max(gaps, key=lambda each: each[0])
    if _explains(verdict, estimate_in(without_look_first, verdict.column), value):
        cases = tuple(results.cases[results.flags.look_first].tolist())
        return RobustGap("explained", verdict.column, value, size, cases, looks_wrong=True)
    if any(_explains(verdict, driver.estimate, value) for driver in verdict.drivers):
        return _beside_drivers(results, verdict, robust)
    return RobustGap("unexplained", verdict.column, value, size)


def _explains(verdict: Verdict, after: Estimate | None, value: float) -> bool:
    """Whether the refit goes most of the way to `value`, or past it."""
    start = verdict.estimate.value
    return (
        after is not None
        and value != start
        and (after.value - start) / (value - start) >= _EXPLAINS
    )


def _beside_drivers(results: Results, verdict: Verdict, robust: Refit) -> RobustGap | None:
    """Whether the resistant fit discounts the drivers, or else another fit holds them back."""
    column, start = verdict.column, verdict.estimate.value
    if np.isnan(value := float(robust.coefficients[column])):
        return None
    size = abs(value - start) / (verdict.estimate.error or np.nan)
    weights = results.resistant.fit.residual_weights if results.resistant else None
    for driver in filter(None, (verdict.telling, *verdict.movers[:1])):
        if driver.estimate is None or driver.estimate.value == start:
            continue
        move, rows = driver.estimate.value - start, np.searchsorted(results.cases, driver.cases)
        if (value - start) / move >= _SIDES_WITH:
            if _explains(verdict, driver.estimate, value):
                return RobustGap("explained", column, value, size, driver.cases, driver.looks_wrong)
            continue
        if driver.looks_wrong or weights is None or weights[rows].min() < _SIDES_WITH:
            continue
        for choice, fit in results.fitted:
            is_held = fit.leverage_weights is not None and fit.leverage_weights[rows].max() < 1
            is_near = abs(fit.coefficients[column] - driver.estimate.value) <= _SIDES_WITH * abs(
                move
            )
            if is_held and is_near and size < LARGE_SHIFT:
                other = choice.title, float(fit.coefficients[column])
                return RobustGap("follows", column, value, size, driver.cases, False, other)
    return None


def mallows_gaps(results: Results, progress: Progress) -> tuple[MallowsGap, ...]:
    """Pulling sound far cases in biases the published method, and Mallows shows by how much."""
    gaps = []
    for choice, fit in results.fitted:
        if fit.has_note("biased") and fit.standard_errors is not None:
            with suppress(InputError):
                unbiased = _mallows_beside(results, fit, progress)
                sizes = np.abs(fit.coefficients - unbiased.coefficients) / fit.standard_errors
                sizes[: results.problem.has_constant] = 0.0
                if columns := [j for j in np.argsort(-sizes).tolist() if sizes[j] > LARGE_SHIFT]:
                    gaps.append(MallowsGap(choice, unbiased.without_weights(), tuple(columns)))
    return tuple(gaps)


def _mallows_beside(results: Results, fit: Fit, progress: Progress) -> Fit:
    problem, options = results.problem, {key: fit.options[key] for key in ("bound", "c")}
    for _, other in results.fitted:
        if other.estimator == _UNBIASED and options.items() <= other.options.items():
            return other
    if fit.options["form"] != "median" or fit.leverage_weights is None:
        return fit_estimator(problem, _UNBIASED, options, progress)
    # Finding the same weights again would take half the time.
    found = mallows_with_weights(problem, fit.leverage_weights, progress, float(options["c"]))
    found = replace(found, estimator=_UNBIASED, options=estimator_named(_UNBIASED).resolve(options))
    return with_errors(found, problem.errors, progress)


def exclusion_effect(results: Results, columns: Sequence[int]) -> ExclusionEffect | None:
    """The answer to 'do the results hold without the cases that were excluded?'."""
    pairs = [
        (o.title, o.with_excluded, o.fit) for o in results.outcomes if o.with_excluded and o.fit
    ]
    if not pairs:
        return None
    key, level = results.baseline.estimator, results.request.level
    title, before, after = next((pair for pair in pairs if pair[2].estimator == key), pairs[0])
    old, new, effects = Refit.of(before, level), Refit.of(after, level), []
    for j in columns:
        term = after.terms[j]
        if term in before.terms and (was := old.estimate(before.terms.index(term))):
            effects.append(effect_of(term, j, was, new.estimate(j), results.request.alpha))
    if not effects:
        return None
    cases = tuple(np.setdiff1d(before.cases, after.cases, assume_unique=True).tolist())
    effect = max(effects, key=lambda each: (each.changes_conclusion, gravity(each)))
    return ExclusionEffect(cases, "" if after.estimator == key else title, effect)
