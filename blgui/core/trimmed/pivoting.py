"""Exact minimax and L1 fits to many subsets at once, by the simplex method.

Each takes the residuals of the current fits, one row a subset, and returns the changes to their
coefficients. Artificial cases give the first basis, so a subset need not have full rank.
"""

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.progress import Progress

_PIVOTS_PER_TERM = 40
_NEAREST = 2000


def minimax_changes(design: Floats, residuals: Floats, masks: Mask, progress: Progress) -> Floats:
    """Minimise the largest masked residual: the dual simplex, which takes in the worst case."""
    count, p = len(masks), design.shape[1]
    # The artificial cases hold each change within twenty half-widths of the band.
    first = np.column_stack([0.05 * np.vstack([np.eye(p), -np.ones(p) / p]), np.ones(p + 1)])
    inverses = np.tile(np.linalg.inv(first), (count, 1, 1))
    # Indicator columns tie the ratio test, and ties can cycle. A slight tilt breaks them.
    cost = np.append(1e-11 * np.cos(np.arange(p)), 1.0)
    points = np.zeros((count, p + 1))
    tolerance = 1e-12 * np.abs(residuals * masks).max(axis=1)
    active = np.arange(count)
    for _ in range(_PIVOTS_PER_TERM * (p + 1)):
        progress.check()
        left = residuals - points[active, :p] @ design.T
        left *= masks
        worst = np.abs(left).argmax(axis=1)
        signed = left[np.arange(len(active)), worst]
        excess = np.abs(signed) - points[active, p]
        going = excess > tolerance[active]
        if not going.all():
            active, residuals, masks = active[going], residuals[going], masks[going]
            inverses, worst, signed = inverses[going], worst[going], signed[going]
            excess = excess[going]
            if not len(active):
                break
        entering = np.column_stack([np.sign(signed)[:, None] * design[worst], np.ones(len(active))])
        shares = np.einsum("ci,cij->cj", entering, inverses)
        usable = shares > 1e-9 * shares.max(axis=1, keepdims=True)
        ratios = np.divide(cost @ inverses, shares, out=np.full_like(shares, np.inf), where=usable)
        points[active] += excess[:, None] * _pivot(inverses, shares, ratios.argmin(axis=1))
    return points[:, :p]


def least_absolute_changes(
    design: Floats, residuals: Floats, masks: Mask, progress: Progress
) -> Floats:
    """Minimise the sum of the masked absolute residuals, going to the lowest point of each edge."""
    (count, n), p = masks.shape, design.shape[1]
    # A shift far below any real difference parts tied residuals, which would stall the descent.
    typical = np.abs(residuals * masks).max(axis=1, keepdims=True)
    left = (residuals + 1e-10 * typical * np.cos(np.arange(n) ** 1.5)) * masks
    inverses = np.tile(np.eye(p), (count, 1, 1))
    members = np.full((count, p), -1)
    changes = np.zeros((count, p))
    active = np.arange(count)
    free = masks.copy()
    for _ in range(_PIVOTS_PER_TERM * (p + 1)):
        progress.check()
        pulls = np.einsum("ci,cij->cj", (np.sign(left) * free) @ design, inverses)
        slopes = np.abs(pulls) - (members >= 0)
        edge = slopes.argmax(axis=1)
        each = np.arange(len(active))
        direction = inverses[each, :, edge] * np.sign(pulls[each, edge])[:, None]
        rates = (direction @ design.T) * masks
        entering, lengths = _lowest_point(left, rates * free, slopes[each, edge])
        going = (slopes[each, edge] > 1e-9) & np.isfinite(lengths)
        lengths[~going] = 0
        changes[active] += lengths[:, None] * direction
        left -= lengths[:, None] * rates
        if not going.all():
            # The shift has served: pass through the cases of the basis exactly.
            done, basis = active[~going], members[~going]
            missed = residuals[done[:, None], basis] - np.einsum(
                "cij,cj->ci", design[basis], changes[done]
            )
            changes[done] += np.einsum("cij,cj->ci", inverses[~going], missed * (basis >= 0))
            active, left, masks, free = active[going], left[going], masks[going], free[going]
            inverses, members = inverses[going], members[going]
            edge, entering, each = edge[going], entering[going], np.arange(len(active))
            if not len(active):
                break
        leaving = members[each, edge]
        free[each[leaving >= 0], leaving[leaving >= 0]] = True
        free[each, entering] = False
        members[each, edge] = entering
        _pivot(inverses, np.einsum("ci,cij->cj", design[entering], inverses), edge)
    return changes


def _lowest_point(left: Floats, rates: Floats, slopes: Floats) -> tuple[Ints, Floats]:
    """The case at which the sum stops falling along each edge, and how far away it is."""
    ahead = (left * rates > 0) & (np.abs(rates) > 1e-10)
    lengths = np.divide(left, rates, out=np.full_like(left, np.inf), where=ahead)
    each = np.arange(len(left))[:, None]
    if left.shape[1] > _NEAREST:
        nearest = np.argpartition(lengths, _NEAREST)[:, :_NEAREST]
        nearest = nearest[each, np.argsort(lengths[each, nearest])]
    else:
        nearest = np.argsort(lengths)
    risen = np.cumsum(2 * np.abs(rates[each, nearest]) * ahead[each, nearest], axis=1)
    turn = (risen >= np.minimum(slopes[:, None], risen[:, -1:])).argmax(axis=1)
    entering = nearest[each[:, 0], turn]
    return entering, lengths[each[:, 0], entering]


def _pivot(inverses: Floats, shares: Floats, leaving: Ints) -> Floats:
    """Update the inverses for a new row with these shares of the old; return its column."""
    each = np.arange(len(inverses))
    column = inverses[each, :, leaving] / shares[each, leaving][:, None]
    inverses -= column[:, :, None] * shares[:, None, :]
    inverses[each, :, leaving] = column
    return np.asarray(column)
