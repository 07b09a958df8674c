"""The search for the smallest S scale: many starts on few cases, then few starts on all."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.mm.bisquare_descent import (
    S_TUNING,
    Cases,
    Solutions,
    closeness,
    descend,
    rough_scales,
    s_scales,
)
from blgui.core.mm.s_starts import OrderedLevel, deterministic_starts, level_shifts, levels_of
from blgui.core.model.bulk_basis import BulkBasis, bulk_basis
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import content_order
from blgui.core.numerics.order_statistics import middle_value
from blgui.core.search.starts import elemental_fits, spanning_sample, starts_used
from blgui.progress import Progress

NEARLY_AS_GOOD = 1.1
"""Solutions whose scale is within this factor of the best are kept, as possible rivals."""

_GROUPS = 4
_GROUP_CASES = 400
_POOL_CASES = 2500
_KEPT = 24
_MANY_TERMS = 120
_REFINE_ALL_FROM = 2**6
"""From 6 terms on, half the cases being outliers leaves under 1 start in 64 clean."""


@dataclass(frozen=True, eq=False)
class ScaleSearch:
    problem: Problem
    basis: BulkBasis
    cases: Cases
    levels: list[OrderedLevel]
    solutions: Solutions
    """Distinct local minima, the best first."""


def search_s(
    problem: Problem, starts: int, limit: int, seed: int, progress: Progress
) -> ScaleSearch:
    n, p = problem.n, problem.p
    rng = np.random.default_rng(seed)
    basis, cases = _cases_of(problem, progress)
    order = content_order(problem.X, problem.y[:, None], progress=progress)
    progress.check()

    rows = spanning_sample(cases.z, order, max(_POOL_CASES, 20 * p), rng)
    pool = cases.take(rows)
    sampled = len(rows) < n
    early = progress.part(0, 0.3 if n > 20 * len(rows) else 0.8)
    points = np.vstack(
        [
            deterministic_starts(pool, problem.predictors[rows], early.part(0, 0.1)),
            _best_random_starts(pool, starts_used(starts, p), rng, early.part(0.1, 0.7)),
        ]
    )
    if p > _MANY_TERMS:
        points = _screen(pool, points, 4, early.part(0.7, 0.7))
    elif pool.n > 1.5 * _GROUP_CASES:
        points = _screen(pool, points, min(8, 2 * p + 2), early.part(0.7, 0.7))
    found = descend(pool, points, min(limit, 40), early.part(0.7, 1), tolerance=0.01)
    # Among few cases S has many shallow minima, which merge when all the cases are counted.
    found = _finalists(found, n, *((0.3, 3) if sampled else (0.02, 8)))

    late = replace(progress, start=early.end)
    found = descend(cases, found.points, limit, late.part(0, 0.7))
    search = ScaleSearch(problem, basis, cases, list(levels_of(problem, order, progress)), found)
    found = _with_levels_shifted(search, limit, late.part(0.7, 1))
    return replace(search, solutions=_finalists(found, n, 1e-3, 8))


def search_near(
    problem: Problem, coefficients: Floats, limit: int, progress: Progress
) -> ScaleSearch:
    """Only the local minimum below those coefficients."""
    basis, cases = _cases_of(problem, progress)
    point = np.linalg.solve(basis.transform, coefficients - basis.offset).astype(np.float64)
    return ScaleSearch(problem, basis, cases, [], descend(cases, point[None], limit, progress))


def _cases_of(problem: Problem, progress: Progress) -> tuple[BulkBasis, Cases]:
    basis = bulk_basis(problem, progress)
    progress.check()
    sizes = np.abs(basis.y)
    unit = middle_value(sizes) or (sizes[sizes > 0].min() if sizes.any() else 1.0)
    return basis, Cases(basis.z, basis.y, problem.n, 1e-11 * float(unit))


def _best_random_starts(
    pool: Cases, count: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """Several groups, because one may hold a majority of outliers by chance."""
    size = max(_GROUP_CASES, 8 * pool.p)
    groups = min(_GROUPS, count, max(round(pool.n / size - 0.01), 1))
    keep = max(min(_KEPT, 6 * pool.p) // groups, 4)
    kept = []
    for index in range(groups):
        group = pool
        if groups > 1:
            group = pool.take(spanning_sample(pool.z, np.arange(pool.n), size, rng))
        part = progress.part(index / groups, (index + 1) / groups)
        share = (count + index) // groups
        best = np.empty((0, pool.p))
        at_once = max(2, min(1000, 20_000_000 // pool.p**3))
        for done in range(0, share, at_once):
            part.report(done / share)
            points = elemental_fits(group.z, group.y, min(at_once, share - done), rng)
            progress.check()
            points = np.vstack([best, _promising(group, points)])
            best = _screen(group, points, keep, Progress(is_cancelled=progress.is_cancelled))
        kept.append(best)
    return np.vstack(kept)


def _promising(cases: Cases, points: Floats) -> Floats:
    """With few terms many starts are free of outliers, so only the best need to be refined."""
    keep = max(len(points) * 2**cases.p // _REFINE_ALL_FROM, 8)
    if keep >= len(points):
        return points
    scales = rough_scales(cases, cases.residuals(points))
    return np.asarray(points[np.argsort(scales, kind="stable")[:keep]])


def _screen(cases: Cases, points: Floats, keep: int, progress: Progress) -> Floats:
    """After two reweightings: the best points, and the best of those that differ from them."""
    scales = np.empty(len(points))
    for batch in cases.batches(len(points)):
        # Reused: fresh memory for each step costs a fit of 1,000 cases a tenth of its time.
        residuals, weights = np.empty((2, len(points[batch]), cases.n))
        cases.residuals(points[batch], out=residuals)
        for _ in range(2):
            progress.check()
            reach = S_TUNING * rough_scales(cases, residuals, work=weights)
            closeness(residuals, reach, out=weights)
            weights *= weights
            points[batch] += cases.weighted_steps(weights, residuals, progress)
            cases.residuals(points[batch], out=residuals)
        scales[batch] = s_scales(cases, residuals, rough_scales(cases, residuals, weights), 0.1)
    ranked = np.argsort(scales, kind="stable")
    apart = 0.5 * scales[ranked[0]] * np.sqrt(cases.total)
    varied = ranked[_distinct(points[ranked], apart, keep // 2)]
    others = ranked[~np.isin(ranked, varied)]
    return np.asarray(points[np.concatenate([varied, others])[:keep]])


def _distinct(points: Floats, apart: float, most: int) -> Ints:
    """Positions of the first points that are more than `apart` from each earlier choice."""
    chosen: list[int] = []
    free = np.ones(len(points), dtype=bool)
    while free.any() and len(chosen) < most:
        chosen.append(int(free.argmax()))
        free &= np.linalg.norm(points - points[chosen[-1]], axis=1) > apart
    return np.array(chosen, dtype=np.int64)


def _finalists(found: Solutions, n: int, apart: float, most: int) -> Solutions:
    """The good solutions, best first, whose fitted values differ by `apart` scales."""
    best = found.scales.min()
    # Ties go to the earlier start, not to rounding error, which a change of units would alter.
    scales = np.where(found.scales <= best * (1 + 1e-9), best, found.scales)
    ranked = np.argsort(scales, kind="stable")[: np.count_nonzero(scales <= NEARLY_AS_GOOD * best)]
    return found.take(ranked[_distinct(found.points[ranked], apart * best * np.sqrt(n), most)])


def _with_levels_shifted(search: ScaleSearch, limit: int, progress: Progress) -> Solutions:
    problem, cases, found = search.problem, search.cases, search.solutions
    levels = [level for level in search.levels if len(level.rows) > 1]
    if not levels:
        return found
    roots = problem.weighted(np.ones(problem.n))
    for index in np.argsort(found.scales, kind="stable")[:3]:
        for _ in range(10):
            point, scale = found.points[index], found.scales[index]
            change = level_shifts(levels, cases.residuals(point), roots, scale, progress)
            if not change.any():
                break
            point = point + np.linalg.solve(search.basis.transform, change)
            moved = descend(cases, point[None], limit, progress.part(1, 1))
            if moved.scales[0] >= scale * (1 - 1e-9):
                break
            found.points[index], found.scales[index] = moved.points[0], moved.scales[0]
            found.converged[index] = moved.converged[0]
    return found
