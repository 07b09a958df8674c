"""Sets of rows, one set a row of an array, for the searches over groups of cases."""

import numpy as np

from blgui.arrays import Ints


def all_subsets(count: int, size: int) -> Ints:
    """Every set of `size` numbers below `count`, each in rising order."""
    sets = np.arange(count - size + 1)[:, None]
    for position in range(1, size):
        last = sets[:, -1]
        followers = count - size + position - last
        first = np.cumsum(followers) - followers
        added = np.arange(followers.sum()) + np.repeat(last + 1 - first, followers)
        sets = np.column_stack([np.repeat(sets, followers, axis=0), added])
    return sets


def distinct(sets: Ints) -> Ints:
    """Each set once and in rising order, without those that name a row twice."""
    sets = np.sort(sets, axis=1)
    sets = sets[np.all(sets[:, 1:] != sets[:, :-1], axis=1)]
    sets = sets[np.lexsort(sets.T)]
    new = np.ones(len(sets), dtype=bool)
    new[1:] = np.any(sets[1:] != sets[:-1], axis=1)
    return sets[new]


def extended(sets: Ints, count: int) -> Ints:
    """Every set that one more number below `count` makes of these."""
    added = np.tile(np.arange(count), len(sets))
    return distinct(np.column_stack([np.repeat(sets, count, axis=0), added]))


def shortened(sets: Ints) -> Ints:
    """Each set without each of its members in turn: sets × members × (members − 1)."""
    size = sets.shape[1]
    return sets[:, all_subsets(size, size - 1)]
