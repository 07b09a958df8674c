"""Where the S search begins and resumes without chance: fits to central cases, and level shifts.

A random start is rarely free of outliers when there are many terms, and these do not need to be.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.mm.bisquare_descent import S_TUNING, Cases, add_ridge, closeness, rough_scales
from blgui.core.model.levels import movable_levels
from blgui.core.model.problem import Problem
from blgui.core.numerics.bulk import typical_size
from blgui.core.numerics.order_statistics import column_medians, median
from blgui.progress import Progress

_ABSOLUTE_STEPS = 5
_SHIFTS_TRIED = 24
_CASES_JUDGED = 1000


def deterministic_starts(cases: Cases, predictors: Floats, progress: Progress) -> Floats:
    """Near-L1 fits to all the cases, and to those central in x, in y or in both."""
    masks = [np.ones(cases.n, dtype=bool)]
    joint = _standardised(np.column_stack([predictors, cases.y]))
    for values in (joint, joint[:, -1:], joint[:, :-1]):
        if values.size:
            masks += _central_cases(values)
    kept = np.array(masks, dtype=np.float64)
    points = np.zeros((len(kept), cases.p))
    for step in range(_ABSOLUTE_STEPS):
        progress.report(step / _ABSOLUTE_STEPS)
        residuals = cases.residuals(points)
        near = rough_scales(cases, residuals)[:, None] / (4 if step else 0.25)
        weights = kept * near / np.maximum(np.abs(residuals), near)
        points += cases.weighted_steps(weights, residuals, progress)
    return np.vstack([points, np.zeros(cases.p)])


def _standardised(values: Floats) -> Floats:
    centred = values - column_medians(values)
    return np.asarray(np.clip(centred / [typical_size(column) for column in centred.T], -1e4, 1e4))


def _central_cases(values: Floats) -> list[Mask]:
    """The half nearest the medians; and the half that it leads to, once correlation counts."""
    distances = np.vecdot(values, values)
    nearest = central = distances <= median(distances)
    if values.shape[1] == 1:
        return [nearest]
    for _ in range(3):
        centred = values - values[central].mean(axis=0)
        inner = centred[central]
        inverse = np.linalg.inv(add_ridge((inner.T @ inner)[None])[0])
        distances = np.vecdot(centred @ inverse, centred)
        central = distances <= median(distances)
    return [nearest, central]


@dataclass(frozen=True, eq=False)
class OrderedLevel:
    """A `MovableLevel` with its rows in a given order, from which to take even samples."""

    rows: Ints
    direction: Floats


def levels_of(problem: Problem, order: Ints, progress: Progress) -> Iterator[OrderedLevel]:
    for level in movable_levels(problem):
        progress.check()
        yield OrderedLevel(order[level.members[order]], level.direction)


def level_shifts(
    levels: list[OrderedLevel], residuals: Floats, roots: Floats, scale: float, progress: Progress
) -> Floats:
    """The change in the coefficients that moves each level to where most of its cases agree.

    Each level has local minima of its own, too many in combination for random starts to sort out.
    `residuals` are on the weighted scale, and are overwritten; `roots` are √weight.
    """
    change = np.zeros_like(levels[0].direction)
    for level in levels:
        progress.check()
        rows = level.rows[:: len(level.rows) // _CASES_JUDGED + 1]
        own, root = residuals[rows], roots[rows]
        offers = np.sort(own / root)[:: len(rows) // _SHIFTS_TRIED + 1]
        shifts = np.concatenate([[0.0], offers, (offers[1:] + offers[:-1]) / 2])
        t = closeness(own - shifts[:, None] * root, np.array([S_TUNING * scale]))
        support = np.vecdot(t * t, t)
        best = int(np.argmax(support >= support.max() - 1e-6))
        if support[best] > 1.02 * support[0]:
            residuals[level.rows] -= shifts[best] * roots[level.rows]
            change += shifts[best] * level.direction
    return change
