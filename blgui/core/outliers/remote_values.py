"""Predictor values so far from the rest that they alone decide a coefficient.

A slip of the keyboard or a code such as −999 is the usual cause. Where the true slope is weak,
every fit can pass through such cases, and no residual gives them away.
"""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.problem import Problem, has_many_values

_GAP = 10
"""Times the whole range of the other values. Even a lognormal sample seldom has such a gap."""
_LARGEST_SHARE = 0.2
_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Remote:
    predictor: int
    rows: Ints
    usual: tuple[float, float]
    """The range of the predictor in the other cases."""


def remote_values(problem: Problem, known: Ints) -> Remote | None:
    """The first predictor that has remote values in cases other than the `known` ones."""
    for predictor, values in enumerate(problem.predictors.T):
        sample = values[:: max(1, len(values) // _SAMPLE)]
        low = np.quantile(sample, _LARGEST_SHARE, method="higher")
        high = np.quantile(sample, 1 - _LARGEST_SHARE, method="lower")
        reach = _GAP * (high - low)
        bottom, top = values.min(), values.max()
        if low - bottom <= reach and top - high <= reach:
            continue
        floor, ceiling = (
            -_before_widest_gap(-values, -low, reach),
            _before_widest_gap(values, high, reach),
        )
        for least, most in ((floor, ceiling), (bottom, ceiling), (floor, top)):
            margin = _GAP * (most - least)
            rows = np.flatnonzero((values < least) | (values > most))
            if (
                0 < len(rows) <= _LARGEST_SHARE * problem.n
                and np.all((values[rows] < least - margin) | (values[rows] > most + margin))
                and has_many_values(np.delete(values, rows))
                and not np.isin(rows, known).all()
            ):
                return Remote(predictor, rows, (float(least), float(most)))
    return None


def _before_widest_gap(values: Floats, start: float, reach: float) -> float:
    """The value at which the widest gap above `start` opens; the largest if none spans `reach`."""
    far = values > start + reach
    ordered = np.append(values.max(where=~far, initial=start), np.sort(values[far]))
    gaps = np.diff(ordered)
    return float(ordered[np.argmax(gaps) if gaps.max(initial=0) > reach else -1])
