"""Factors that make trimmed scales right for normal data, in large samples and in small.

In a small sample the best subset fits better than its share of the normal distribution would.
`python -m benchmarks.calibration.trimmed_scales` simulates by how much, and prints `CURVES`.
"""

import math

import numpy as np
from scipy import special

from blgui.arrays import Floats

CURVES: dict[str, tuple[float, tuple[float, ...]]] = {
    "lts": (1.35, (0.428, 0.131, 1.826, 0.287, -2.49, -0.002)),
    "lts-final": (0.3, (0.514, 0.341, -0.774, -0.222, 0.301, 0.179)),
    "lts-errors": (0.3, (-0.518, 0.777, 0.801, -0.541, 2.636, -0.018)),
    "lms": (0.7, (0.991, -0.205, 1.607, 0.448, -1.886, -0.25)),
    "lta": (1.15, (0.262, 0.176, 2.775, 0.493, -2.981, -0.057)),
    "mcd": (1.0, (-0.326, 0.561, -0.011, 0.787, 0.239, -0.745)),
    "mcd-limit": (1.0, (-3.216, 2.253, 4.055, 3.284, 1.569, -2.935)),
    "mcd-final": (1.0, (0.335, 0.328, -0.79, -0.372, 0.339, 0.085)),
}
"""The power of the trimming, and the weights of `curve_terms`, in the logarithm of each factor."""


def trimmed_variance(share: float, k: int = 1) -> float:
    """The variance left in each of k standard normal variables within their central `share`."""
    if share >= 1:
        return 1.0
    return float(special.chdtr(k + 2, special.chdtri(k, 1 - share)) / share)


def truncation_factor(nominal: float, widening: float, k: int = 1) -> float:
    """What restores the spread of normal cases that were kept within a limit.

    The limit was meant to lie at `nominal` spreads, but outliers inflate the raw scale that set it:
    it lies at `widening` × that many spreads of the kept cases, and so may have cut off less.
    """
    factor = 1.0
    for _ in range(10):
        square = (nominal * max(1.0, widening / factor)) ** 2
        factor = math.sqrt(special.chdtr(k, square) / special.chdtr(k + 2, square))
    return factor


def curve_terms(n: int, p: int, h: int, power: float) -> Floats:
    """Terms that vanish as the cases grow many, and where none is trimmed."""
    crowding, few = math.log(h / (h - p)), p**-0.5
    slow, level = crowding ** (2 / 3), crowding / (1 + crowding)
    trimming = (2 * (n - h) / (n - p)) ** power
    terms = np.array([slow, crowding, level, slow * few, level * few, 1 / (h - p)])
    return np.asarray(terms * float(trimming))


def freedom_factor(name: str, p: int, h: int) -> float:
    """The part of a factor that stays when nothing is trimmed: the fit uses up p of the cases."""
    return math.sqrt(h / (h - p)) if name in ("lts", "lms", "lta") else 1.0


def small_sample_factor(name: str, n: int, p: int, h: int) -> float:
    """The multiplier of a scale from h of n cases, with p coefficients or, for MCD, variables."""
    power, weights = CURVES[name]
    return freedom_factor(name, p, h) * math.exp(curve_terms(n, p, h, power) @ np.array(weights))
