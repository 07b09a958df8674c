"""The raw trimmed fit: exact where that is asked for or quick, and otherwise from starts."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.numerics.frame import spread_sample, with_full_rank
from blgui.core.search.concentration import Pool, Sample, concentrate
from blgui.core.search.starts import starts_used
from blgui.core.search.subset_search import Search
from blgui.core.trimmed import exact as trimmed_exact
from blgui.core.trimmed.criteria import TrimmedRegression, TrimmedSquares, least_squares
from blgui.core.trimmed.design import TrimmedDesign
from blgui.core.trimmed.levels import shift_levels
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of

_LEVEL_SWEEPS = 3
_SETTLING_STEPS = 100


@dataclass(frozen=True)
class Plan:
    starts: int
    steps: int
    search: str
    seed: int


@dataclass(frozen=True, eq=False)
class TrimmedSolution:
    coordinates: Floats
    others: Floats
    """The other finalists, one a row."""
    exact: bool = False
    steps: int = 0
    settled: bool = True


def solve(
    design: TrimmedDesign, criterion: TrimmedRegression, h: int, plan: Plan, progress: Progress
) -> TrimmedSolution:
    whole = Sample(design.rows, h)
    may_be_exact = plan.search == "exact" or (plan.search == "auto" and plan.steps > 0)
    if may_be_exact and (direct := _direct(design, criterion, whole, progress)) is not None:
        return TrimmedSolution(direct, np.empty((0, len(direct))), exact=True)

    allowance = trimmed_exact.PATIENT if plan.search == "exact" else trimmed_exact.QUICK
    exhaust = may_be_exact and trimmed_exact.within_reach(criterion, whole, allowance)
    if plan.search == "exact":
        if not exhaust:
            raise _too_large(design, criterion)
        plan = replace(plan, steps=_SETTLING_STEPS)  # A good first bound shortens the search.
    rng = np.random.default_rng(plan.seed)
    starts = starts_used(plan.starts, design.problem.p) if plan.steps else plan.starts
    search = Search(criterion, whole, design.order, starts, plan.steps, rng)
    pool = _from_starts(design, criterion, search, progress.part(0, 0.1 if exhaust else 1))
    found = TrimmedSolution(
        pool.candidates[0],
        pool.candidates[1:],
        steps=int(pool.steps[0]),
        settled=not plan.steps or _has_settled(criterion, whole, pool, progress),
    )
    if not exhaust:
        return found
    ordered = whole.take(design.order, h)
    best = trimmed_exact.exhaustive(
        criterion, ordered, found.coordinates, allowance, progress.part(0.1, 1)
    )
    if best is not None:
        return TrimmedSolution(best, pool.candidates, exact=True, steps=found.steps)
    if plan.search == "exact":
        raise _too_large(design, criterion)
    return found


def _has_settled(
    criterion: TrimmedRegression, whole: Sample, pool: Pool, progress: Progress
) -> bool:
    """Whether the best candidate stopped by itself, or its last allowed step was just enough."""
    if not pool.settled[0]:
        quiet = Progress(is_cancelled=progress.is_cancelled)
        pool = concentrate(criterion, whole, pool.candidates[:1], 1, quiet, criterion.refit)
    return bool(pool.settled[0])


def _direct(
    design: TrimmedDesign, criterion: TrimmedRegression, whole: Sample, progress: Progress
) -> Floats | None:
    """The exact solution where it needs no search: for a constant alone, or with no trimming."""
    problem = design.problem
    if problem.p == 1 and problem.has_constant and problem.weights is None:
        return np.array([criterion.best_location(np.sort(whole.rows[:, 1]), whole.h)])
    if whole.h < whole.n:
        return None
    start = least_squares(whole.triangle(np.ones(whole.n, bool), progress), np.zeros(problem.p))
    pool = concentrate(criterion, whole, start[None], _SETTLING_STEPS, progress, criterion.refit)
    return np.asarray(pool.candidates[0])


def _from_starts(
    design: TrimmedDesign, criterion: TrimmedRegression, search: Search, progress: Progress
) -> Pool:
    if not search.steps:
        return search.elemental_only(progress)
    starts = _all_case_starts(design, search.rng, progress)
    if not criterion.refits_from_grams:
        # Minimax and L1 steps travel slowly, so they also start from where LTS arrives.
        squares = replace(search, criterion=TrimmedSquares(progress))
        starts = np.vstack([starts, squares.run(starts, progress.part(0, 0.2)).candidates])
        progress = progress.part(0.2, 1)
    pool = search.run(starts, progress.part(0, 0.9))
    for _ in range(_LEVEL_SWEEPS):
        best = pool.candidates[0]
        shifted = shift_levels(design, criterion, search.whole, best, progress)
        if np.array_equal(shifted, best):
            break
        trial = search.settle(search.whole, shifted[None], search.steps, progress.part(0.9, 0.9))
        if trial.values[0] > pool.values[0] * (1 + 1e-9) + 1e-20:
            break
        pool = Pool.joined([trial, pool])
    return pool


def _all_case_starts(design: TrimmedDesign, rng: np.random.Generator, progress: Progress) -> Floats:
    """Fits that need no luck, which random starts run out of when there are many terms.

    They are least squares on all the cases, on the half with the most central responses (Olive and
    Hawkins), and on the half with the most central predictors; and each of them reweighted.
    Past a few thousand cases an even spread of them stands in for all.
    """
    p = design.problem.p
    rows = spread_sample(design.order, max(3000, 30 * p), rng)
    rows = with_full_rank(design.rows[:, :-1], rows, design.order)
    sample = Sample(design.rows, 0).take(rows, len(rows))
    columns, y = sample.rows[:, :-1], sample.rows[:, -1]
    away = design.frame.remoteness(columns)
    bounded = 1 / np.maximum(away / (np.median(away) or 1.0), 1) ** 2
    central = np.abs(y) <= np.median(np.abs(y))
    weights = np.array([np.ones(sample.n), central, away <= np.median(away), bounded])
    squares = TrimmedSquares(progress)
    plain = fits = squares.from_grams(sample.grams(weights), np.zeros((len(weights), p)))
    weights[1:3] = np.maximum(weights[1:3], 0.01 * bounded)
    for _ in range(6):
        progress.check()
        sizes = squares.sizes(sample, fits)
        middle = np.median(sizes, axis=1, keepdims=True) + 1e-100
        fits = squares.from_grams(sample.grams(weights * middle / (middle + sizes)), fits)
    return np.vstack([plain, fits])


def _too_large(design: TrimmedDesign, criterion: TrimmedRegression) -> InputError:
    return InputError(
        f"An exact {criterion.key.upper()} search of {count_of(design.problem.n, 'case')} with "
        f"{count_of(design.problem.p, 'coefficient')} would take too long. Set the option search "
        "to auto or random; more starts then search harder."
    )
