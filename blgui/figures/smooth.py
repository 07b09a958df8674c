"""A resistant smooth through a scatter, after Cleveland's lowess."""

import numpy as np

from blgui.arrays import Floats

_SPAN = 2 / 3
_KNOTS = 30
_MOST_POINTS = 2000
_PASSES = 3


def smooth(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Local lines with tricube weights, refitted with bisquare weights on their residuals."""
    if len(x) > _MOST_POINTS:
        sample = np.random.default_rng(0).choice(len(x), _MOST_POINTS, replace=False)
        x, y = x[sample], y[sample]
    # Knots at the data's quantiles never ask for a fit in the middle of a gap.
    knots = np.unique(np.quantile(x, np.linspace(0, 1, _KNOTS), method="nearest"))
    offsets = x - knots[:, None]
    rank = max(int(_SPAN * len(x)) - 1, 0)
    reach = np.partition(np.abs(offsets), rank, axis=1)[:, rank : rank + 1]
    offsets /= np.where(reach > 0, reach, 1e-9 * np.ptp(x) or 1.0)
    nearness = (1 - np.minimum(np.abs(offsets), 1) ** 3) ** 3
    fitted = _local_lines(offsets, y, nearness)
    for _ in range(_PASSES):
        sizes = np.abs(y - np.interp(x, knots, fitted))
        if not (limit := 6 * np.median(sizes)) > 0:
            break
        # The floor keeps a fit defined where every neighbour is an outlier.
        resistance = np.maximum((1 - np.minimum(sizes / limit, 1) ** 2) ** 2, 1e-9)
        fitted = _local_lines(offsets, y, nearness * resistance)
    return knots, fitted


def _local_lines(offsets: Floats, y: Floats, weights: Floats) -> Floats:
    shares = weights / weights.sum(axis=1, keepdims=True)
    centre = (shares * offsets).sum(axis=1)
    leaning = shares * (offsets - centre[:, None])
    spread = (leaning * offsets).sum(axis=1)
    slope = (leaning @ y) / np.where(spread > 1e-8, spread, np.inf)
    return np.asarray(shares @ y - slope * centre)
