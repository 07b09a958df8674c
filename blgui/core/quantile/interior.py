"""A close approximation to a regression quantile, from which few pivots remain.

An interior-point method does the work. On large data it sees only the cases near a first guess,
with the rest pooled into one case above and one below (Portnoy and Koenker's preprocessing).
"""

import math

import numpy as np
from scipy.linalg import lapack

from blgui.arrays import Floats, Ints
from blgui.core.numerics.order_statistics import kth_smallest
from blgui.core.numerics.row_blocks import spread_sample, weighted_gram
from blgui.progress import Progress

_MOST_ITERATIONS = 50
_MOST_ROUNDS = 6
_FAR = 1e3  # Only the sign of a far residual matters, and its size would slow the method.


def approximate_residuals(
    q: Floats, lengths: Floats, residuals: Floats, tau: float, progress: Progress
) -> Floats:
    """The residuals of a nearly optimal plane, given those of any plane."""
    n, p = q.shape
    sample = int((2 * n * math.sqrt(p)) ** (2 / 3)) + 10 * p
    if 4 * sample > n:
        return residuals - q @ _interior_point(q, _tamed(residuals), tau, 1e-4, progress)
    # Drawn by leverage, so that rare factor levels and far-out cases are represented.
    chances = np.minimum(1.0, sample / 2 * (1 / n + lengths**2 / p))
    rows = np.flatnonzero(np.random.default_rng(0).random(n) < chances)
    scale = 1 / chances[rows]
    guess = _interior_point(
        _take(q, rows) * scale[:, None], _tamed(residuals[rows]) * scale, tau, 10.0, progress
    )
    share = 7 * math.sqrt(max(tau * (1 - tau), 0.02) * p / sample)
    return _improved(q, lengths, residuals - q @ guess, tau, int(share * n), progress)


def _improved(
    q: Floats, lengths: Floats, residuals: Floats, tau: float, size: int, progress: Progress
) -> Floats:
    """The same from a good guess, of which about `size` cases may be on the wrong side."""
    n = len(residuals)
    near = np.zeros(n, dtype=np.bool_)
    distances = np.abs(residuals) / lengths
    tamed, below = _tamed(residuals), residuals < 0
    for _ in range(_MOST_ROUNDS):
        size = min(size, n - 1)
        near |= distances <= kth_smallest(distances, size)
        rows = np.flatnonzero(near)
        pools = [(side & ~near).astype(np.float64) for side in (below, ~below)]
        design = _take(q, np.append(rows, [0, 0]))
        design[-2:] = [pool @ q for pool in pools]
        heights = np.append(tamed[rows], [pool @ tamed for pool in pools])
        improved = residuals - q @ _interior_point(design, heights, tau, 1e-4, progress)
        crossed = ((improved < 0) != below) & ~near
        count = np.count_nonzero(crossed)
        if count <= 2:  # Pivoting mends so few more cheaply.
            break
        if count > size // 10:
            size *= 2
        else:
            near |= crossed
    return improved


def _take(q: Floats, rows: Ints) -> Floats:
    """Those rows, column-major."""
    return q.T.take(rows, axis=1).T


def _tamed(residuals: Floats) -> Floats:
    sizes = np.abs(spread_sample(residuals))
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return residuals
    limit = _FAR * float(np.median(sizes))
    return np.clip(residuals, -limit, limit)


def _interior_point(
    q: Floats, y: Floats, tau: float, tolerance: float, progress: Progress
) -> Floats:
    """Mehrotra's predictor-corrector on: maximise y'a with q'a = (1 − τ) q'1 and 0 ≤ a ≤ 1.

    It stops when the duality gap is `tolerance` times a typical residual.
    """
    n, p = q.shape
    coordinates = np.zeros(p)
    unit = float(np.median(np.abs(spread_sample(y)))) or float(np.abs(y).mean())
    if unit == 0:
        return coordinates
    # The residual is `over − under`; at the optimum `under × a` and `over × rest` vanish.
    over, under = np.maximum(y / unit, 0) + 0.5, np.maximum(-y / unit, 0) + 0.5
    a, rest = np.full(n, 1 - tau), np.full(n, tau)
    for _ in range(_MOST_ITERATIONS):
        gap = float(under @ a + over @ rest)
        residuals = over - under
        typical = float(np.abs(spread_sample(residuals[:-2])).mean())  # The last two may be pools.
        if gap < max(1e-11, tolerance * typical):
            break
        under_rate, over_rate = under / a, over / rest
        weights = 1 / (under_rate + over_rate)
        gram = weighted_gram(q, weights, progress)
        gram.flat[:: p + 1] *= 1 + 1e-13
        factor, failed = lapack.dpotrf(gram)
        if failed:
            break

        move = lapack.dpotrs(factor, (weights * residuals) @ q)[0]
        d_a = weights * (residuals - q @ move)
        a_change, rest_change = d_a / a, d_a / rest
        d_under, d_over = -under * (1 + a_change), over * (rest_change - 1)
        primal = _step(max(-a_change.min(), rest_change.max()))
        dual = _step(1 + max(a_change.max(), -rest_change.min()))
        predicted = (
            gap
            - primal * (d_a @ residuals)
            + dual * (d_under @ a + d_over @ rest)
            + primal * dual * (d_a @ (d_under - d_over))
        )
        target = (predicted / gap) ** 3 * gap / (2 * n)

        under_push = (target - d_a * d_under) / a - under
        over_push = (target + d_a * d_over) / rest - over
        push = under_push - over_push
        move = lapack.dpotrs(factor, (weights * push) @ q)[0]
        d_a = weights * (push - q @ move)
        d_under, d_over = under_push - under_rate * d_a, over_push + over_rate * d_a
        primal = _step(max(-(d_a / a).min(), (d_a / rest).max()))
        dual = _step(-min((d_under / under).min(), (d_over / over).min()))
        d_a *= primal
        a += d_a
        rest -= d_a
        under += dual * d_under
        over += dual * d_over
        coordinates += dual * move
    return coordinates * unit


def _step(fastest_fall: float) -> float:
    """The longest step, up to 1, that leaves every variable positive."""
    return 0.9995 / max(float(fastest_fall), 0.9995)
