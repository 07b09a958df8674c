"""Telling a long tail from a list of outliers."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from blgui.arrays import Floats, Mask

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
    near, far = np.quantile(values, [1 - _INNER_TIMES * outer, 1 - outer]).tolist()
    return float(far + (far - near) * math.log(outer / chance) / math.log(_INNER_TIMES))
