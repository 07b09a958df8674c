"""Noticing that another solution is nearly as good as the best, but sees other outliers."""

import math
from collections.abc import Iterable

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Note
from blgui.words import name_cases

_SUITED = 2.0
_FAR = 5.0
_MOST_CASES = 1000


def rival_margin(n: int) -> float:
    """The largest ratio of scales that is nearly as good: about one standard error, at most 10%."""
    return 1 + min(0.1, max(0.02, 1.2 / math.sqrt(n)))


def rival_notes(
    cases: Ints, residuals: Floats, scale: float, rivals: Iterable[tuple[float, Floats]]
) -> tuple[Note, ...]:
    """A warning about the first of `rivals` that tells a different story, if any does.

    A rival is the ratio of its scale to the best's, and its residuals. The story differs when a
    twentieth of the cases, and at least two, are suited by one solution and far from the other.
    """
    own = np.abs(residuals)
    for ratio, others in rivals:
        if ratio > rival_margin(len(own)):
            continue
        theirs = np.abs(others)
        cleared = (own > _FAR * scale) & (theirs < _SUITED * scale)
        blamed = (theirs > _FAR * scale) & (own < _SUITED * scale)
        disputed = cases[cleared | blamed]
        if len(disputed) < max(2, len(own) / 20):
            continue
        claims = [f"fits {name_cases(cases[cleared])}"] if cleared.any() else []
        claims += [f"treats {name_cases(cases[blamed])} as outlying"] if blamed.any() else []
        text = (
            f"Another solution is nearly as good (its scale is within {max(ratio - 1, 0.01):.0%}) "
            f"but tells a different story: unlike this one, it {' and '.join(claims)}. The data "
            "alone may not settle which is right, so look at those cases."
        )
        return (Note("rival-solution", text, True, tuple(disputed[:_MOST_CASES].tolist())),)
    return ()
