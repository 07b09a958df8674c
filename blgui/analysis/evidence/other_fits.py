"""How the other fits stand to the baseline: the resistant one, and those before exclusions."""

from collections.abc import Sequence

import numpy as np

from blgui.analysis.evidence.drivers import (
    DECISIVE_SHIFT,
    LARGE_SHARE,
    LARGE_SHIFT,
    effect_of,
    gravity,
)
from blgui.analysis.results.evidence import CaseEffect, ExclusionEffect, RobustGap, Verdict
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Refit, estimate_in

_EXPLAINS = 0.6
"""The share of a gap that leaving the cases out must close, if they are to be its cause."""
_SIDES_WITH = 0.5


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
    results: Results, watched: Sequence[Verdict], without_look_first: Refit | None
) -> RobustGap | None:
    """`watched` are the verdicts that the conclusion is about, the weightiest first."""
    resistant = results.resistant
    if resistant is None or not watched or not np.isfinite(resistant.screen.limit):
        return None
    if any(note.code == "discrete-response" for note in resistant.screen.notes):
        return None  # The fit then runs through the ties.
    robust = Refit.of(resistant.fit, results.request.level)
    look_first = tuple(results.cases[results.flags.look_first].tolist())
    if watched[0].drivers:
        return _beside_drivers(results, watched[0], robust, look_first, without_look_first)

    gaps, same_conclusions, alpha = [], True, results.request.alpha
    for each in watched:
        if (other := robust.estimate(each.column)) is None or each.status is None:
            return None
        own = each.estimate
        gap = abs(other.value - own.value)
        size = gap / np.fmax(own.error, other.error)  # MM's own error can be far too small.
        differs = not np.isnan(other.p_value) and own.conclusion(alpha) != other.conclusion(alpha)
        same_conclusions &= not differs and bool(size < 2 * LARGE_SHIFT)
        matters = own.p_value < alpha or other.p_value < alpha
        is_large = size >= LARGE_SHIFT and gap >= LARGE_SHARE * abs(own.value)
        if matters and (is_large or (differs and size >= DECISIVE_SHIFT)):
            gaps.append((size * (2 if differs else 1), each, other.value))
    if not gaps:
        first = watched[0].column
        agrees = RobustGap("agrees", first, float(robust.coefficients[first]))
        return agrees if same_conclusions else None
    _, verdict, value = max(gaps, key=lambda each: each[0])
    if _explains(verdict, without_look_first, value):
        return RobustGap("explained", verdict.column, value, look_first, looks_wrong=True)
    return RobustGap("unexplained", verdict.column, value)


def _explains(verdict: Verdict, refit: Refit | None, value: float) -> bool:
    after = estimate_in(refit, verdict.column)
    if after is None:
        return False
    return abs(value - after.value) <= (1 - _EXPLAINS) * abs(value - verdict.estimate.value)


def _beside_drivers(
    results: Results,
    verdict: Verdict,
    robust: Refit,
    look_first: tuple[int, ...],
    without_look_first: Refit | None,
) -> RobustGap | None:
    driver, column = verdict.drivers[0], verdict.column
    if driver.estimate is None or np.isnan(value := float(robust.coefficients[column])):
        return None
    start, move = verdict.estimate.value, driver.estimate.value - verdict.estimate.value
    is_apart = abs(value - start) >= DECISIVE_SHIFT * verdict.estimate.error
    if is_apart and _explains(verdict, driver.refit, value):
        return RobustGap("explained", column, value, driver.cases, driver.looks_wrong)
    if is_apart and _explains(verdict, without_look_first, value):
        return RobustGap("explained", column, value, look_first, looks_wrong=True)
    if abs(value - start) >= _SIDES_WITH * abs(move):
        return RobustGap("unexplained", column, value)
    rows = np.searchsorted(results.cases, driver.cases)
    holding = [
        (choice.title, float(fit.coefficients[column]))
        for choice, fit in results.fitted
        if fit.leverage_weights is not None
        and fit.leverage_weights[rows].max() < 1
        and (fit.coefficients[column] - start) / move >= _SIDES_WITH
    ]
    other = holding[0] if holding else None
    return RobustGap("follows", column, value, driver.cases, driver.looks_wrong, other)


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
