"""The precision of M-estimates: covariance roots for errors that are alike, and the equations."""

from collections.abc import Callable

import numpy as np

from blgui.arrays import Floats
from blgui.core.losses import Loss
from blgui.core.m.iterate import Iterate
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times, weighted_gram
from blgui.core.numerics.small_matrices import matrix_root
from blgui.progress import Progress

# The first knot and the outlying limit are a judgement. `benchmarks.calibration.coverage` measures
# the intervals that they give.
_MOST_KNOTS = 64
_FIRST_KNOT = 0.4  # The fit crowds the smallest residuals, so their density is taken as flat.
_TABLE_STEP = 0.002  # In logarithms. Interpolating a square then errs by 2 in a million.
_OUTLYING = 4.0  # In standard deviations of a residual.


def m_equations(
    solved: Callable[[], Problem], residuals: Floats, scale: float, loss: Loss
) -> EstimatingEquations:
    """Σ ψ(r/σ) x = 0 in the problem that was solved, with the scale and any row weights held fixed.

    `solved` makes that problem again, so that a fit need not keep a second design and basis.
    """
    problem = solved()
    u, basis = problem.weighted(residuals) / scale, problem.basis
    return EstimatingEquations(basis.q, scale * loss.psi(u), loss.psi_prime(u), basis.transform)


def huber_root(state: Iterate, loss: Loss) -> Floats | None:
    """Huber's (1981) formula with his small-sample correction, as R's rlm reports it."""
    n, p = state.q.shape
    u = state.residuals / state.scale
    psi, slopes = loss.psi(u), loss.psi_prime(u)
    mean_slope = slopes.mean()
    if mean_slope <= 0:
        return None
    correction = 1 + p * slopes.var(ddof=1) / (n * mean_slope**2)
    spread = state.scale * np.sqrt(psi @ psi / state.problem.df_residual) * correction / mean_slope
    return np.asarray(spread * state.problem.basis.transform)


def sandwich_root(
    state: Iterate, limits: float | Floats, shrinkage: Floats, progress: Progress
) -> Floats | None:
    """For a Huber fit, clipping at `limits`, of rows that were multiplied by `shrinkage`.

    The expectations of ψ² and ψ′ at each case's own limit are taken over the pooled residuals,
    which is far steadier than taking each case's own residual.
    """
    q = state.q
    n, p = q.shape
    sizes = np.abs(state.residuals) / (state.scale * shrinkage)
    cutoffs = limits / shrinkage
    progress.check()
    pooled = _PooledErrors(sizes)
    progress.check()
    squares = np.square(shrinkage) * _tabulated(pooled.clipped_square, cutoffs)

    # The fit at a far case is itself uncertain, by this many σ, which blurs its chance of
    # going unclipped. And a far case that is plainly an outlier does not steady the fit at all.
    meat = weighted_gram(q, squares, progress) * n / state.problem.df_residual
    fit_root: Floats = np.eye(p)
    if np.min(cutoffs) < 1:  # Tightly clipped cases steady the fit less; a first sandwich says how.
        steadiness = weighted_gram(q, _tabulated(pooled.share_within, cutoffs), progress)
        fit_root = np.asarray(np.linalg.solve(steadiness, matrix_root(meat)))
    blur = np.empty(n)
    for rows in row_blocks(q, progress):
        blur[rows] = np.sqrt(1 + squared_lengths(times(q[rows], fit_root)) / shrinkage[rows] ** 2)
    slopes = _tabulated(pooled.share_within, cutoffs / blur)
    plausible = sizes <= np.maximum(cutoffs, _OUTLYING * blur)
    slopes *= plausible / plausible.mean()

    bread = weighted_gram(q, slopes, progress)
    progress.check()
    if not slopes.any():
        return None
    mean_slope = np.trace(bread) / p
    correction = 1 + p / n * (1 - mean_slope) / mean_slope
    root = np.linalg.solve(bread, matrix_root(meat)) * state.scale * correction
    return np.asarray(state.problem.basis.transform @ root)


def _tabulated(function: Callable[[Floats], Floats], cutoffs: Floats) -> Floats:
    """The function at each cut-off; through a table where they are many, to spare searching."""
    places: Floats = np.log(cutoffs) / _TABLE_STEP
    first = places.min()
    count = int(places.max() - first) + 2
    if 2 * count > len(cutoffs):
        return function(cutoffs)
    table = function(np.exp((first + np.arange(count)) * _TABLE_STEP))
    places -= first
    below = places.astype(np.intp)
    places -= below
    places *= np.diff(table).take(below)
    places += table.take(below)
    return places


class _PooledErrors:
    """The distribution of |error| / σ, smoothed by joining a few of its quantiles."""

    def __init__(self, sizes: Floats):
        n = len(sizes)
        ordered = np.sort(sizes)
        count = min(int(np.sqrt(n)) + 1, _MOST_KNOTS)
        ranks = np.unique(np.linspace(0, n, count + 1)[1:].astype(int)) - 1
        ranks = ranks[ranks + 1 >= _FIRST_KNOT * n]
        knots = ordered[ranks]
        self._knots = np.append(0.0, knots)
        self._shares = np.append(0.0, (ranks + 1) / n)
        self._ordered = ordered
        self._sums = np.append(0.0, np.cumsum(ordered**2))

    def share_within(self, cutoffs: Floats) -> Floats:
        return np.asarray(np.interp(cutoffs, self._knots, self._shares))

    def clipped_square(self, cutoffs: Floats) -> Floats:
        n = len(self._ordered)
        inside = np.searchsorted(self._ordered, cutoffs)
        return np.asarray((self._sums[inside] + (n - inside) * cutoffs**2) / n)
