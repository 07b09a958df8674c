"""The fewest whole clusters that we can find whose removal changes a conclusion."""

import math

import numpy as np

from blgui.arrays import Ints
from blgui.core.deletion.clusters import ClusterDeletions
from blgui.core.deletion.fragility import shortest_run
from blgui.core.deletion.fragility_goal import Goal
from blgui.core.deletion.refit import Estimate, estimate_in
from blgui.core.deletion.refitter import Refitter

_WORTH_A_REFIT = 0.3
"""Of the way to the goal. Leaving clusters out also changes the error, which the sum ignores."""


def most_clusters(count: int) -> int:
    return max(0, min(count // 3, max(10, count // 20), count - 3))


def fewest_clusters(
    refitter: Refitter, deletions: ClusterDeletions, goal: Goal
) -> tuple[Ints, Estimate] | None:
    """They go in the order of their own pushes towards the goal, and real refits decide."""
    before, clusters = refitter.full.estimate(goal.column), deletions.clusters
    assert before is not None
    pushes = np.nan_to_num(goal.direction * (deletions.coefficients[:, goal.column] - before.value))
    order = np.argsort(-pushes, kind="stable")[: most_clusters(clusters.count)]
    order = order[pushes[order] > 0]
    gap = abs(before.value)
    if goal.change != "sign":
        gap = min(abs(before.low), abs(before.high))
    moves = np.cumsum(pushes[order])
    if not len(order) or math.isnan(gap) or moves[-1] < _WORTH_A_REFIT * gap:
        return None

    def without(count: int) -> Estimate | None:
        rows = np.flatnonzero(np.isin(clusters.codes, order[:count]))
        return estimate_in(refitter.without(rows), goal.column)

    def meets(count: int) -> bool:
        after = without(count)
        return after is not None and goal.is_met(after, 0.0)

    guess = min(int(np.searchsorted(moves, gap)) + 1, len(order))
    count = shortest_run(meets, guess, len(order), refitter)
    if count is None or (after := without(count)) is None:
        return None
    return order[:count], after
