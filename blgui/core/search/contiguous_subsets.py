"""With one variable the best h cases are neighbours in sorted order, so every run can be tried."""

import numpy as np

from blgui.arrays import Floats


def running_totals(values: Floats) -> Floats:
    """n + 1 totals whose differences are sums of runs.

    They grow outwards from the middle, which every run of more than half the values contains, so
    a gross value spoils no run that leaves it out.
    """
    middle = len(values) // 2
    below = -np.cumsum(values[:middle][::-1])[::-1]
    return np.concatenate([below, [0.0], np.cumsum(values[middle:])])


def least_squares_run(ordered: Floats, h: int) -> int:
    """Where the run of h sorted values with the smallest variance begins."""
    centred = ordered - ordered[len(ordered) // 2]
    sums, squares = running_totals(centred), running_totals(centred**2)
    return int(np.argmin(squares[h:] - squares[:-h] - (sums[h:] - sums[:-h]) ** 2 / h))


def least_absolute_run(ordered: Floats, h: int) -> int:
    """Where the run with the smallest sum of distances from its median begins."""
    totals = running_totals(ordered - ordered[len(ordered) // 2])
    first, half = np.arange(len(ordered) - h + 1), h // 2
    upper = totals[first + h] - totals[first + h - half]
    return int(np.argmin(upper - (totals[first + half] - totals[first])))


def shortest_run(ordered: Floats, h: int) -> int:
    """Where the run with the smallest range begins."""
    return int(np.argmin(ordered[h - 1 :] - ordered[: len(ordered) - h + 1]))
