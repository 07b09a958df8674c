"""The usual ways in which a number goes wrong on its way into a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from blgui.arrays import Floats, Mask

_POWERS_OF_TEN = 1, -1, 2, -2, 3, -3, 4, -4, 6, -6
_MOST_DECIMALS = 4
_CODES = frozenset(
    {0, -1, -7, -8, -9, 9}
    | {sign * (10**digits - less) for sign in (1, -1) for digits in range(2, 9) for less in (1, 2)}
    | {sign * int(digit * count) for sign in (1, -1) for digit in "78" for count in (2, 3, 4)}
    | {99.9, 999.9, -99.9, -999.9, -9.99, 99.99}
)


@dataclass(frozen=True)
class LikelySlip:
    kind: Literal["power-of-ten", "sign", "missing-code"]
    mended: float | None
    """What was meant. None for a code, which stands for no value."""


def candidate_slips(value: float, others: Floats, fits: tuple[float, float]) -> list[LikelySlip]:
    """What could give `value` in place of one within `fits`. `others` are the sound values."""
    if is_missing_code(value, others):
        return [LikelySlip("missing-code", None)]
    if value == 0:
        return []
    low, high = fits
    slips = [LikelySlip("sign", -value)] if low <= -value <= high else []
    shifted = times_ten_to(value, _POWERS_OF_TEN)
    if len(shifted := shifted[(low <= shifted) & (shifted <= high)]):
        mended = shifted[has_no_more_decimals(shifted, others)].tolist()
        slips += [LikelySlip("power-of-ten", each) for each in mended]
    return slips


def missing_codes_among(values: Floats, others: Floats) -> list[float]:
    return [each for each in _CODES.intersection(values.tolist()) if is_missing_code(each, others)]


def is_missing_code(value: float, others: Floats) -> bool:
    """A code is chosen to be impossible: of the wrong sign, or far past every real value."""
    if value not in _CODES or not len(real := others[others != value]):
        return False
    low, high = float(real.min()), float(real.max())
    if value == 0:
        return low > 0.25 * float(np.median(real)) > 0
    return value < 0 <= low or not 2 * low - high < value < 2 * high - low


def times_ten_to(value: float, powers: Iterable[int]) -> Floats:
    """With the very digits of the value, which a bare product would not keep."""
    return np.array([float(f"{value * 10.0**power:.15g}") for power in powers])


def has_no_more_decimals(mended: Floats, others: Floats) -> Mask:
    """78.5 is no slip for 7.85 in a column that is kept to one decimal."""
    if not _has_decimals(others, _MOST_DECIMALS).all():
        return np.ones(len(mended), dtype=bool)
    decimals = next(d for d in range(_MOST_DECIMALS + 1) if _has_decimals(others, d).all())
    return _has_decimals(mended, decimals)


def _has_decimals(values: Floats, decimals: int) -> Mask:
    """To single precision, in which Stata keeps most numbers."""
    return np.asarray(np.abs(np.round(values, decimals) - values) <= 1e-7 * np.abs(values))
