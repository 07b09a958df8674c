"""The exact solution at one τ, and whether it is the only one."""

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.quantile.interior import approximate_residuals
from blgui.core.quantile.simplex import Simplex

_FEW_CELLS = 2000  # Up to this size of design, pivoting alone is quicker.
_MOST_REFRESHES = 20


def solve(simplex: Simplex, tau: float) -> bool:
    """Move to an optimal vertex. False if the pivot limit came first.

    Of several optimal planes it takes the lowest, whatever the order of the rows.
    """
    residuals = simplex.problem.basis.y
    if simplex.q.size > _FEW_CELLS:
        residuals = approximate_residuals(
            simplex.q, simplex.lengths, residuals, tau, simplex.progress
        )
    simplex.start_near(residuals)
    return descend(simplex, tau, _upwards(simplex))


def is_unique(simplex: Simplex, tau: float) -> bool:
    """Whether the lowest optimal plane, where `simplex` is, is also the highest. Moves it."""
    members, moves = simplex.members.copy(), simplex.moves
    descend(simplex, tau, -_upwards(simplex))
    return simplex.moves == moves or not simplex.residuals[members].any()


def descend(simplex: Simplex, tau: float, tie_break: Floats | None = None) -> bool:
    """Pivot along the steepest edges to an optimum, and there minimise `tie_break`'s direction.

    Ends on freshly computed residuals. False if the pivot limit came first.
    """
    n, p = simplex.q.shape
    band, confirmations = simplex.usual_band, 0
    blocked = np.zeros(p, dtype=np.bool_)
    for _ in range(_pivot_limit(n, p)):
        simplex.progress.check()
        choice = _best_edge(simplex, tau, tie_break, blocked)
        if choice is None:
            if simplex.fresh:
                return True
            confirmations += 1
            if confirmations > _MOST_REFRESHES:
                break
            simplex.refresh(band)
        elif simplex.pivot(*choice):
            blocked[:] = False
            if simplex.stale:
                simplex.refresh(band)
        elif simplex.sees_all:
            blocked[choice[0]] = True  # No case lies that way, so the slope was rounding.
        else:
            band = max(2 * band, 2 * int(np.count_nonzero(simplex.residuals == 0)))
            simplex.refresh(band)
    simplex.refresh()
    return False


def _pivot_limit(n: int, p: int) -> int:
    return 1000 + 200 * p + n // 10


def _best_edge(
    simplex: Simplex, tau: float, tie_break: Floats | None, blocked: Mask
) -> tuple[int, bool, float] | None:
    """The member to release, whether the plane rises there, and the slope of the loss."""
    rates, starts = simplex.sums @ simplex.inverse
    shares = tau * rates - starts
    slopes = np.where(blocked, np.inf, np.minimum(shares, 1 - shares))
    edge_lengths = np.sqrt(np.einsum("ij,ij->j", simplex.inverse, simplex.inverse))
    noise = 1e-11 + 1e-14 * np.sqrt(simplex.problem.n) * edge_lengths
    position = int(np.argmin((slopes + noise) / edge_lengths))
    if slopes[position] < -noise[position]:
        return position, bool(shares[position] > 0.5), float(slopes[position])
    level = slopes <= noise
    if tie_break is None or not level.any():
        return None
    changes = (tie_break @ simplex.inverse) * np.where(shares > 0.5, 1, -1) / edge_lengths
    position = int(np.argmin(np.where(level, changes, np.inf)))
    return (position, bool(shares[position] > 0.5), 0.0) if changes[position] < -1e-10 else None


def _upwards(simplex: Simplex) -> Floats:
    """The direction that raises the mean fitted value, skewed so that no edge is level in it."""
    signs = np.where(simplex.problem.basis.transform.diagonal() < 0, -1.0, 1.0)
    skew = signs * np.random.default_rng(0).uniform(0.5, 1, len(signs))
    return np.asarray(simplex.sums[0] / np.sqrt(simplex.problem.n) + 1e-3 * skew)
