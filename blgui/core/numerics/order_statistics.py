"""Medians and other order statistics, several times quicker than NumPy's on long vectors."""

import math

import numpy as np

from blgui.arrays import Floats

NORMAL_MAD = 0.6744897501960817
"""The median absolute deviation of a standard normal variable: its quantile at 3/4."""
BRACKET_FROM = 4000
"""With fewer values than this, partitioning them all is as quick."""


def kth_smallest(values: Floats, k: int) -> float:
    """The value at position k, from 0, in sorted order."""
    band, below = _bracket(values, k, k)
    return float(np.partition(band, k - below)[k - below])


def median(values: Floats) -> float:
    n = len(values)
    band, below = _bracket(values, (n - 1) // 2, n // 2)
    return float(_mean_of_middle(band, n // 2 - below, n))


def middle_value(values: Floats) -> float:
    """The lower median, which is one of the values, so that ties with it cancel exactly."""
    return kth_smallest(values, (len(values) - 1) // 2)


def column_medians(matrix: Floats) -> Floats:
    n = len(matrix)
    if n >= BRACKET_FROM:
        return np.array([median(column) for column in matrix.T])
    return _mean_of_middle(matrix.T, n // 2, n)


def _mean_of_middle(values: Floats, upper: int, n: int) -> Floats:
    """Along the last axis. np.median partitions at both middle places, which is slower."""
    parted = np.partition(values, upper)
    lower = parted[..., upper] if n % 2 else parted[..., :upper].max(axis=-1)
    return np.asarray(lower / 2 + parted[..., upper] / 2)


def _bracket(values: Floats, first: int, last: int) -> tuple[Floats, int]:
    """A few of the values that hold those two ranks, and how many lie below them.

    A sample says where to look (Floyd and Rivest). If it misleads, the answer is only slower.
    """
    n = len(values)
    if n < BRACKET_FROM:
        return values, 0
    sample = np.sort(values[:: int(2 * n ** (1 / 3)) | 1])
    place, margin = first * len(sample) // n, int(2 * math.sqrt(len(sample)))
    low = sample[place - margin] if place >= margin else -np.inf
    high = sample[place + margin] if place + margin < len(sample) else np.inf
    under, within = values < low, values <= high
    below, reached = int(np.count_nonzero(under)), int(np.count_nonzero(within))
    if below > first or reached <= last or 2 * (reached - below) > n:
        return values, 0
    within ^= under
    band, more = _bracket(values.take(np.flatnonzero(within)), first - below, last - below)
    return band, below + more


def quantiles(values: Floats, shares: list[float]) -> Floats:
    """Along the first axis, as `np.quantile`, whose overhead is ten times the work on few cases."""
    ordered, places = np.sort(values, axis=0).T, (len(values) - 1) * np.array(shares)
    below, above = ordered[..., places.astype(int)], ordered[..., np.ceil(places).astype(int)]
    return np.asarray(below + (above - below) * (places % 1)).T
