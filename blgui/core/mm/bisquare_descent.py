"""Lowering the bisquare loss from many points at once: the arithmetic of S and MM.

A point is a row of coordinates. With t = max(1 − (r / (c × scale))², 0), a case's loss is 1 − t³,
its weight t², and the slope of its psi t (5t − 4).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.grams import RowProducts
from blgui.core.numerics.order_statistics import BRACKET_FROM, NORMAL_MAD, kth_smallest
from blgui.core.numerics.small_matrices import solutions
from blgui.progress import Progress

S_TUNING = 1.54764
"""At the normal the mean loss is then one half, which gives 50% breakdown. As in R's lmrob."""
MM_TUNING = 4.685061
"""For 95% efficiency at the normal. `tests/core/mm/test_constants.py` derives both."""

_CACHE_CELLS = 2**15
_BATCH_CELLS = 2**18
_SMOOTH_FROM = 10_000
"""With so many cases the loss has no ripples, and Newton's steps can be trusted sooner."""
_RIDGE = 1e-11
_ROUNDING = 8 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class Cases:
    """Regress `y` on `z`, whose columns have about unit length over the bulk of the cases."""

    z: Floats
    y: Floats
    total: int
    """The number of cases in all the data, of which these may be a sample."""
    floor: float
    """A scale this small is rounding error."""

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return int(self.z.shape[1])

    @property
    def share(self) -> float:
        """The mean loss that defines the S scale."""
        return (self.total - self.p) / (2 * self.total)

    @property
    def majority(self) -> int:
        """The S scale is zero if this many residuals are."""
        return self.n - int(self.share * self.n + 1e-6)

    def take(self, rows: Ints) -> "Cases":
        return replace(self, z=np.asfortranarray(self.z[rows]), y=self.y[rows])

    def residuals(self, points: Floats, out: Floats | None = None) -> Floats:
        fitted = np.matmul(points, self.z.T, out=out)
        return np.subtract(self.y, fitted, out=fitted)

    def batches(self, count: int) -> Iterator[slice]:
        """Slices of `count` points, each few enough to work on together."""
        return _slices(count, _BATCH_CELLS // max(self.n, self.p**2))

    def grams(self, weights: Floats | Mask, progress: Progress) -> Floats:
        """z′ diag(w) z for each row w of `weights`."""
        return self._products.grams(weights, progress)

    def weighted_steps(self, weights: Floats, residuals: Floats, progress: Progress) -> Floats:
        """The moves to the weighted least-squares fits. `residuals` are overwritten."""
        residuals *= weights
        return solutions(add_ridge(self.grams(weights, progress)), residuals @ self.z)

    @cached_property
    def _products(self) -> RowProducts:
        return RowProducts(self.z)


@dataclass(frozen=True, eq=False)
class Solutions:
    points: Floats
    scales: Floats
    converged: Mask
    iterations: Ints

    def take(self, rows: Ints | slice) -> "Solutions":
        return Solutions(
            self.points[rows], self.scales[rows], self.converged[rows], self.iterations[rows]
        )


def add_ridge(grams: Floats) -> Floats:
    """In place. It holds still a direction, such as a rare level, in which no case has weight."""
    diagonal = np.einsum("sjj->sj", grams)
    diagonal += _RIDGE * (np.abs(diagonal) + 0.01)
    return grams


def closeness(residuals: Floats, reach: Floats, out: Floats | None = None) -> Floats:
    """t for each row of residuals and its c × scale."""
    t = np.multiply(residuals, (1 / reach)[:, None], out=out)
    with np.errstate(over="ignore"):
        np.square(t, out=t)
    np.subtract(1, t, out=t)
    return np.maximum(t, 0, out=t)


def rough_scales(cases: Cases, residuals: Floats, work: Floats | None = None) -> Floats:
    """What the S scales would be if the residuals were normal, from their medians."""
    sizes = np.abs(residuals, out=work)
    if cases.n >= BRACKET_FROM:
        middles = np.array([kth_smallest(row, cases.majority - 1) for row in sizes])
    else:
        sizes.partition(cases.majority - 1)
        middles = sizes[:, cases.majority - 1]
    return np.asarray(np.maximum(middles / NORMAL_MAD, cases.floor))


def s_scales(cases: Cases, residuals: Floats, guesses: Floats, tolerance: float) -> Floats:
    """The scales at which the mean loss is `cases.share`; their error is about `tolerance`²."""
    scales = guesses.copy()
    active: Ints = np.arange(len(scales))
    for _ in range(200):
        squares, cubes = _power_sums(residuals, S_TUNING * scales[active])
        excess = cases.n * (1 - cases.share) - cubes
        # The loss is concave in 1 / scale², so Newton's method in that variable cannot cycle.
        ratio = np.clip(1 - excess / np.maximum(3 * (squares - cubes), 1e-12), 1 / 9, 100)
        scales[active] = np.maximum(scales[active] / np.sqrt(ratio), cases.floor)
        moving = (np.abs(ratio - 1) > tolerance) & (scales[active] > cases.floor)
        if not moving.any():
            break
        if not moving.all():
            active, residuals = active[moving], residuals[moving]
    return scales


def descend(
    cases: Cases,
    points: Floats,
    limit: int,
    progress: Progress,
    *,
    tolerance: float = 1e-7,
    tuning: float = S_TUNING,
    scale: float | None = None,
) -> Solutions:
    """The local minimum below each point: of the loss at `scale`, or else of the S scale.

    `tolerance` is the last step's length, in standard errors.
    """
    count = len(points)
    found = Solutions(
        points.copy(), np.zeros(count), np.zeros(count, bool), np.zeros(count, np.int64)
    )
    for batch in cases.batches(count):
        part = progress.part(batch.start / count, batch.stop / count)
        _descend_together(cases, found.take(batch), limit, part, tolerance, tuning, scale)
    return found


def _descend_together(
    cases: Cases,
    found: Solutions,
    limit: int,
    progress: Progress,
    tolerance: float,
    tuning: float,
    scale: float | None,
) -> None:
    """Steps begin as reweighting, which stays in its basin, and turn into Newton's as they succeed.

    The S scale is stationary at its minimum, so holding it fixed in a step costs no speed.
    """
    active: Ints = np.arange(len(found.points))
    residuals = cases.residuals(found.points)
    scales = rough_scales(cases, residuals) if scale is None else np.full(len(active), scale)
    easing = 4 if cases.n < _SMOOTH_FROM else 50
    # On many cases the S search arrives from the minimum for a sample, so it is close already.
    damping = np.full(len(active), 0.1 if scale is None and cases.n >= _SMOOTH_FROM else 1.0)
    rounding = np.square(_ROUNDING * cases.y)
    scale_tolerance = min(np.sqrt(tolerance), 0.01)
    if scale is None:
        scales = s_scales(cases, residuals, scales, scale_tolerance)
    for iteration in range(1, limit + 1):
        progress.report(1 - 0.8**iteration)
        t = closeness(residuals, tuning * scales)
        weights = t * t
        before = np.vecdot(weights, t)
        negligible = np.square(tolerance * scales) + weights @ rounding
        gradients = (weights * residuals) @ cases.z
        t -= weights
        t *= (4 * (1 - damping))[:, None]
        weights -= t  # From the weight at full damping to the slope of psi at none.
        steps, solved = _solve_definite(add_ridge(cases.grams(weights, progress)), gradients)

        residuals = cases.residuals(found.points[active] + steps)
        after = _power_sums(residuals, tuning * scales)[1]
        taken = solved & ((damping == 1) | (after >= before * (1 - 1e-13)))
        found.points[active[taken]] += steps[taken]
        if not taken.all():
            residuals[~taken] = cases.residuals(found.points[active[~taken]])
        if scale is None:
            scales = s_scales(cases, residuals, scales, scale_tolerance)
        damping = np.where(taken, damping / easing, np.minimum(4 * damping + 0.25, 1))

        done = taken & (np.vecdot(steps, gradients) <= negligible) | (scales <= cases.floor)
        found.scales[active], found.iterations[active] = scales, iteration
        if done.any():
            found.converged[active[done]] = True
            if done.all():
                return
            going = ~done
            active, residuals = active[going], residuals[going]
            scales, damping = scales[going], damping[going]


def _solve_definite(matrices: Floats, sides: Floats) -> tuple[Floats, Mask]:
    """The solutions, and which matrices were positive definite; the others' solutions are zero."""
    steps = np.zeros_like(sides)
    solved = np.zeros(len(sides), dtype=bool)
    for index, (matrix, side) in enumerate(zip(matrices, sides, strict=True)):
        _, solution, failure = lapack.dposv(matrix.T, side, overwrite_a=True)
        if not failure:
            steps[index], solved[index] = solution, True
    return steps, solved


def _power_sums(residuals: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Σt² and Σt³ for each row."""
    squares, cubes = np.zeros((2, len(residuals)))
    count, n = residuals.shape
    for rows in _slices(count, _CACHE_CELLS // n):
        for columns in _slices(n, _CACHE_CELLS):
            t = closeness(residuals[rows, columns], reach[rows])
            squares[rows] += np.vecdot(t, t)
            cubes[rows] += np.vecdot(t * t, t)
    return squares, cubes


def _slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
