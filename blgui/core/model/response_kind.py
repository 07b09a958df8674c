"""What kind of thing the response is, as far as its values show.

The thresholds are conventions that describe data, and no tests. `python -m
benchmarks.calibration.real_data` lists what they make of each real response.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from blgui.arrays import Floats

_MOST_POINTS = 11  # A scale from 0 to 10.
_CASES_A_POINT = 4  # With fewer, a few whole numbers are just a small sample.
_TOP_OF_SCALE = 0.05  # A count from zero thins out at the top, and a rating does not.
_SMALL_COUNT, _SHARE_SMALL = 5, 0.25
_PILE, _FEWEST_IN_PILE = 0.1, 10

Kind = Literal["two-valued", "rating", "count", "share", "amount", "measurement"]


@dataclass(frozen=True)
class ResponseKind:
    kind: Kind
    """A share lies from 0 to 1, or piles up at 100. An amount is never negative."""
    low: float
    high: float
    share_at_low: float
    share_at_high: float
    floor: bool = False
    """Whether the cases pile up at `low`. Never so for two values or a rating."""
    ceiling: bool = False


def response_kind(y: Floats) -> ResponseKind:
    values, counts = np.unique(y, return_counts=True)
    low, high, n = float(values[0]), float(values[-1]), len(y)
    ends = low, high, float(counts[0] / n), float(counts[-1] / n)
    if len(values) <= 2:
        return ResponseKind("two-valued", *ends)
    if rating_scale(y) == (low, high):
        return ResponseKind("rating", *ends)
    pile = max(_PILE * n, _FEWEST_IN_PILE)
    floor = bool(counts[0] >= max(pile, 2 * counts[1]))
    ceiling = bool(counts[-1] >= max(pile, 2 * counts[-2]))
    kind: Kind = "amount" if low >= 0 else "measurement"
    if low >= 0 and (high <= 1 or (high == 100 and ceiling)):
        kind = "share"
    elif low in (0, 1) and np.array_equal(values, np.round(values)):
        small = counts[(values > 0) & (values <= _SMALL_COUNT)].sum()
        if small >= _SHARE_SMALL * counts[values > 0].sum() and len(values) < n:  # Not ranks.
            kind = "count"
    return ResponseKind(kind, *ends, floor, ceiling)


def rating_scale(y: Floats) -> tuple[float, float] | None:
    """The ends of a short run of whole numbers that holds all the values but a few strays."""
    if not np.array_equal(y[:100], np.round(y[:100])):
        return None
    values, counts = np.unique(y, return_counts=True)
    runs = np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) != 1) + 1)
    if len(runs) > _MOST_POINTS:
        return None
    run = max(runs, key=lambda each: int(counts[each].sum()))
    low, high, inside = float(values[run[0]]), float(values[run[-1]]), int(counts[run].sum())
    is_scale = (
        3 <= len(run) <= min(_MOST_POINTS, inside / _CASES_A_POINT)
        and inside >= 0.9 * len(y)
        and -_MOST_POINTS // 2 <= low <= 2
        and (low != 0 or counts[run[-1]] >= max(_TOP_OF_SCALE * inside, _CASES_A_POINT))
    )
    return (low, high) if is_scale else None
