"""Where the forward search's minimum deletion residual lies when the errors are normal."""

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.grams import RowProducts
from blgui.core.search.starts import draw_elemental_sets
from blgui.progress import Progress

QUANTILES = (0.01, 0.5, 0.99)
_WORK = 1_200_000_000  # Multiplications, so that the answer does not depend on the machine.
_MOST_SEARCHES = 1000
_FEWEST_SEARCHES = 300
_CASES_FOR_FORMULA = 80  # For each coefficient.
_STARTS = 200
_CONCENTRATION_STEPS = 4
_RIDGE = 1e-10


def minimum_envelopes(
    problem: Problem, sizes: Ints, seed: int, progress: Progress
) -> dict[float, Floats]:
    """Pointwise quantiles at each size; NaN at the last, where no case is left outside.

    The formula is too narrow with few cases to a coefficient, so small problems are simulated.
    """
    n, p = problem.n, problem.p
    if count := _searches_to_simulate(problem, sizes):
        minima = _Searches(problem.basis.q, count, seed).minima(progress)
        limits = list(np.quantile(minima, QUANTILES, axis=1, method="weibull"))
    else:
        limits = [_by_formula(n, p, sizes[:-1], each) for each in QUANTILES]
    return {each: np.append(limit, np.nan) for each, limit in zip(QUANTILES, limits, strict=True)}


def envelope_notes(problem: Problem, sizes: Ints) -> list[Note]:
    if _searches_to_simulate(problem, sizes) or problem.n >= _CASES_FOR_FORMULA * problem.p:
        return []
    text = (
        "With this few cases for each coefficient, the envelope is too narrow until the last "
        "fifth of the search. An earlier crossing is no sign of outliers."
    )
    return [Note("narrow-envelope", text)]


def _searches_to_simulate(problem: Problem, sizes: Ints) -> int:
    """0 where the formula must do."""
    n, p = problem.n, problem.p
    count = min(_MOST_SEARCHES, _WORK // (n * (n * (p * p + 50) + p**3)))
    return count if count >= _FEWEST_SEARCHES and len(sizes) == n - p else 0


def smallest(values: Floats, count: int) -> Mask:
    """Marks the `count` smallest values along the last axis."""
    chosen = np.zeros(values.shape, dtype=bool)
    np.put_along_axis(chosen, np.argpartition(values, count - 1)[..., :count], True, axis=-1)
    return chosen


def _by_formula(n: int, p: int, m: Ints, quantile: float) -> Floats:
    """The (m + 1)-th of n absolute t values, over the spread of a normal trimmed to m of n."""
    beyond = special.betaincinv(n - m, m + 1, 1 - quantile)
    edge = special.ndtri((n + m) / (2 * n))
    trimmed_variance = special.chdtr(3, edge**2) * n / m
    return np.asarray(-special.stdtrit(m - p, beyond / 2) / np.sqrt(trimmed_variance))


class _Searches:
    """Many forward searches side by side, on one design with simulated errors."""

    def __init__(self, q: Floats, count: int, seed: int):
        self.q = q
        self.products = RowProducts(q)
        self.rng = np.random.default_rng(seed)
        self.residuals = self.rng.standard_normal((count, len(q)))

    def minima(self, progress: Progress) -> Floats:
        """sizes × searches."""
        n, p = self.q.shape
        self._start(progress)
        minima = []
        for size in range(p + 1, n):
            progress.report(size / n)
            inside, inverse = self._refit(size)
            squares = self.residuals**2
            variance = np.sum(squares * inside, axis=1) / (size - p)
            leverage = self.products.quadratic_forms(inverse)
            # The real search never drops a whole level; here its cases sit out until it returns.
            leverage[leverage > 1e-4 / _RIDGE] = 0.0
            squares /= 1 + np.maximum(leverage, 0)
            squares[inside] = np.inf
            minima.append(np.sqrt(squares.min(axis=1) / variance))
        return np.array(minima)

    def _start(self, progress: Progress) -> None:
        """A short search for least trimmed squares, like the one that starts the real search."""
        n, p = self.q.shape
        half = (n + p + 1) // 2
        errors, best = self.residuals.copy(), np.full(len(self.residuals), np.inf)
        for rows in draw_elemental_sets(self.q, _STARTS, self.rng):
            progress.check()
            residuals = errors - errors[:, rows] @ (self.q @ np.linalg.pinv(self.q[rows])).T
            trimmed = np.sort(residuals**2, axis=1)[:, :half].sum(axis=1)
            better = trimmed < best
            self.residuals[better], best[better] = residuals[better], trimmed[better]
        for _ in range(_CONCENTRATION_STEPS):
            self._refit(half)

    def _refit(self, size: int) -> tuple[Mask, Floats]:
        """Fit the closest cases. The ridge leaves any direction that they lack as it was."""
        p = self.q.shape[1]
        inside = smallest(np.abs(self.residuals), size)
        inverse = np.linalg.inv(self.products.grams(inside) + _RIDGE * np.eye(p))
        pull = (inside * self.residuals) @ self.q
        self.residuals -= np.einsum("sij,sj->si", inverse, pull) @ self.q.T
        return inside, np.asarray(inverse, dtype=np.float64)
