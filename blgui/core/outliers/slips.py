"""The usual ways in which a number goes wrong on its way into a table."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from blgui.arrays import Floats

_POWERS_OF_TEN = 1, -1, 2, -2, 3, -3, 4, -4, 6, -6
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


def candidate_slips(value: float, others: Floats, sound: tuple[float, float]) -> list[LikelySlip]:
    """What could have given `value`, in a column whose sound cases have that range."""
    low, high = sound
    # A code is chosen to be impossible: of the wrong sign, or far past every real value.
    impossible = value <= 0 < low or value < 0 <= low or not 2 * low - high < value < 2 * high - low
    if value == 0:
        impossible = low > 0 and low > 0.1 * float(np.median(others))
    slips = [LikelySlip("missing-code", None)] if impossible and value in _CODES else []
    if value == 0:
        return slips
    mended = [float(f"{value * 10.0**power:.15g}") for power in _POWERS_OF_TEN]
    if np.array_equal(others, np.round(others)):
        mended = [each for each in mended if each.is_integer()]
    return [*slips, LikelySlip("sign", -value), *(LikelySlip("power-of-ten", m) for m in mended)]
