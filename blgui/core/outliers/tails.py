"""Telling a long tail, a growing spread or a rating scale from a list of outliers.

Nothing here flags a case: it only accounts for some that the normal limit has flagged. The
constants were set by `python -m benchmarks.calibration.look_first tails finds`.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.numerics.order_statistics import quantiles

MOST_FLAGGED = 25
"""Of a tail. A group beyond a gap may be of any size."""
_EXPECTED = 0.5
"""Sound cases past the extended tail. Its own slope may be a few slips' doing, so it is lenient."""
_LEVEL = 0.005
_TAIL_STARTS, _SHOULDER = 0.5, 2.5
_VALLEY_STARTS = 2 * 1.25 ** np.arange(20)
_VALLEY_WIDTHS = 0.3, 0.5, 0.8, 1.2  # Times the start.
_INSIDE, _FEWEST_INSIDE = 30, 5
_NARROWEST_GAP = 0.75
_MOST_CASES = 20_000
_BIN = 14
_LEAST_RATIO = 2.0
_NARROWEST_SPREAD = 0.25
_OUTER, _FEWEST_BEYOND, _INNER_TIMES = 0.02, 5, 5

TailKind = Literal["rating", "growing-spread", "long-tail"]


@dataclass(frozen=True, eq=False)
class Tail:
    """Cases past the normal limit that the shape of the data accounts for."""

    kinds: tuple[TailKind, ...]
    """What accounts for them, the chief cause first."""
    cases: Mask
    above: int
    """How many of them lie above the fit."""
    below: int


def exponential_limit(values: Floats, chance: float) -> float:
    """The value passed with that chance, if the upper tail goes on as an exponential one does.

    It is drawn through the 90th and 98th percentiles, or lower ones where the cases are few.
    """
    outer = min(max(_OUTER, _FEWEST_BEYOND / len(values)), 0.1)
    near, far = quantiles(values, [1 - _INNER_TIMES * outer, 1 - outer]).tolist()
    return float(far + (far - near) * math.log(outer / chance) / math.log(_INNER_TIMES))


def explain_by_rating(
    y: Floats, residuals: Floats, beyond: Mask, scale: tuple[float, float]
) -> Mask:
    """An answer on the scale is no outlier, unless its case is expected far off the scale.

    Where the model predicts the very answer of most cases, a miss is odd after all.
    """
    low, high = scale
    if np.quantile(np.abs(residuals), 0.9) < 0.5:
        return np.zeros(len(y), dtype=bool)
    return beyond & (y >= low) & (y <= high) & (np.abs(residuals) <= high - low + 1)


def explain_by_shape(
    scores: Floats, limit: float, fitted: Floats, step: float
) -> tuple[Mask, Mask]:
    """Of the cases past `limit`, those that a growing spread explains, and those that a tail does.

    `step` is the response's resolution, in scores.
    """
    beyond = np.abs(scores) > limit
    apart = beyond & (_past_gap(scores, step) | _past_gap(-scores, step))
    judged = beyond & ~apart
    if not judged.any():
        return judged, judged
    scaled = scores / _local_spread(scores, limit, fitted, ~apart)
    by_spread = judged & (np.abs(scaled) <= limit)
    left = judged & ~by_spread
    excess, chance = np.zeros(len(scores)), _EXPECTED / len(scores)
    in_tail = np.zeros(len(scores), dtype=bool)
    for side in (1, -1):
        values, here = side * scaled[~apart], left & (side * scaled > 0)
        if here.any() and _has_shoulder(values, limit):
            excess[here] = np.abs(scaled[here]) / max(limit, exponential_limit(values, chance))
            in_tail |= here
    rows = np.flatnonzero(excess > 1)
    taken = np.count_nonzero(beyond & ~by_spread & ~in_tail)
    most = MOST_FLAGGED - taken if taken < MOST_FLAGGED else MOST_FLAGGED
    in_tail[rows[np.argsort(-excess[rows], kind="stable")[:most]]] = False
    return by_spread, in_tail


def _past_gap(scores: Floats, step: float) -> Mask:
    """The cases above the innermost gap or valley that no tail would leave."""
    ordered = np.sort(scores[scores > _TAIL_STARTS])
    return scores >= min(_gap(ordered[::-1], step), _valley(ordered, step))


def _gap(falling: Floats, step: float) -> float:
    """In a Pareto tail, the i-th spacing of the logarithms from the top, times i, is exponential
    (Hill 1975). So each is held against those just inside it by an F test."""
    widths = -np.diff(np.log(falling + _SHOULDER))
    totals = np.append(0.0, np.cumsum(widths * np.arange(1, len(falling))))
    count = min(int(np.count_nonzero(falling > _SHOULDER)), len(widths) - _FEWEST_INSIDE)
    beyond = np.arange(1, count + 1)
    inside = np.minimum(len(widths) - beyond, _INSIDE)
    usual = np.maximum((totals[beyond + inside] - totals[beyond]) / inside, 1e-12)
    width = np.maximum(falling[beyond - 1] - falling[beyond] - step, 0)
    spacing = beyond * np.log1p(width / (falling[beyond] + _SHOULDER))
    is_gap = (width > _NARROWEST_GAP) & (
        special.fdtrc(2, 2 * inside, spacing / usual) * count < _LEVEL
    )
    return float(falling[beyond[is_gap] - 1].min(initial=math.inf))


def _valley(rising: Floats, step: float) -> float:
    """A tail only thins out, so no stretch holds clearly fewer cases than the next one out."""
    starts, widths = (each.ravel() for each in np.meshgrid(_VALLEY_STARTS, _VALLEY_WIDTHS))
    widths = np.maximum(widths * starts, 2 * step)
    near, far = np.diff(np.searchsorted(rising, starts + np.arange(3)[:, None] * widths), axis=0)
    # Twice as many, since a response that is rounded or heaped leaves ripples.
    is_valley = (far > 2 * near) & (special.bdtr(near, np.maximum(near + far, 1), 0.5) < _LEVEL)
    return float(starts[is_valley].min(initial=math.inf))


def _local_spread(scores: Floats, limit: float, fitted: Floats, among: Mask) -> Floats:
    """The scores' spread along the fitted values; 1 unless it clearly changes.

    It is level past the outer bins, so that a slip in a predictor cannot widen its own limit.
    """
    spread = np.ones(len(scores))
    rows = np.flatnonzero(among)[:: len(scores) // _MOST_CASES + 1]
    rows = rows[np.argsort(fitted[rows], kind="stable")]
    for attempt in range(3):
        trusted = rows[np.abs(scores[rows]) <= limit * np.maximum(spread[rows], 1)]
        sizes = np.abs(scores[trusted])
        if not attempt and not _changes(sizes):
            break
        count = min(max(len(trusted) // _BIN, 2), round(len(trusted) ** 0.4))
        middles = [np.median(each) for each in np.array_split(fitted[trusted], count)]
        spreads = [math.sqrt(np.mean(each**2)) for each in np.array_split(sizes, count)]
        spread = np.interp(fitted, middles, np.maximum(spreads, _NARROWEST_SPREAD))
    return spread


def _changes(sizes: Floats) -> bool:
    """Levene's test between the outer thirds."""
    third = len(sizes) // 3
    if third < _BIN // 2:
        return False
    first, last = sizes[:third], sizes[-third:]
    narrow, wide = sorted([first.mean(), last.mean()])
    error = math.sqrt((first.var() + last.var()) / (third - 1))
    needed = -special.stdtrit(2 * third - 2, _LEVEL / 2)
    return bool(wide > _LEAST_RATIO * narrow and wide - narrow > needed * error)


def _has_shoulder(values: Floats, limit: float) -> bool:
    """Whether the cases just inside the limit are too many for normal errors."""
    count = np.count_nonzero((values > _SHOULDER) & (values <= limit))
    return bool(count and special.bdtrc(count - 1, len(values), special.ndtr(-_SHOULDER)) < _LEVEL)
