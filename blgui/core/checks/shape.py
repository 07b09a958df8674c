"""Skew and long tails, by L-moments, which weigh a few extreme values far less than moments do.

The estimates and their variances under the normal are Hosking's (1990).
"""

import math

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.checks.records import LEVEL, CheckStatistic, ResidualShape
from blgui.core.checks.subset_fit import SubsetFit

_SKEWNESS_VARIANCE, _KURTOSIS_VARIANCE = 0.1866, 0.0883  # Times 1/n.
_NORMAL_KURTOSIS = 0.1226
_LEAST_SKEWNESS = 0.1
"""That of a gamma distribution of shape 10, whose ordinary skewness is 0.63."""
_LEAST_KURTOSIS = 1 / 6
"""That of the logistic distribution, which is hard to tell from the normal."""


def l_moment_ratios(values: Floats) -> tuple[float, float]:
    """As `scipy.stats.lmoment`, whose import would double the time to a first answer."""
    ordered, n = np.sort(values), len(values)
    weights, moments = np.ones(n), [float(ordered.mean())]
    for order in range(3):
        weights *= (np.arange(n) - order) / (n - 1 - order)
        moments.append(float(weights @ ordered) / n)
    b0, b1, b2, b3 = moments
    scale = 2 * b1 - b0
    return (6 * b2 - 6 * b1 + b0) / scale, (20 * b3 - 30 * b2 + 12 * b1 - b0) / scale


def skew_and_tails(fit: SubsetFit) -> tuple[ResidualShape, ResidualShape]:
    values = fit.studentized
    skewness, kurtosis = l_moment_ratios(values)
    z = skewness / math.sqrt(_SKEWNESS_VARIANCE / len(values))
    test = CheckStatistic(z, (), 2 * float(special.ndtr(-abs(z))))
    skew = ResidualShape(test.p_value < LEVEL and abs(skewness) >= _LEAST_SKEWNESS, test, skewness)
    independent = len(values) * fit.independent_share
    z = (kurtosis - _NORMAL_KURTOSIS) / math.sqrt(_KURTOSIS_VARIANCE / independent)
    test = CheckStatistic(z, (), float(special.ndtr(-z)))
    return skew, ResidualShape(test.p_value < LEVEL and kurtosis >= _LEAST_KURTOSIS, test, kurtosis)
