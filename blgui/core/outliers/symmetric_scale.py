"""A scale on which a column is about symmetric: itself, or an inverse hyperbolic sine of it.

That is a logarithm which is also defined at zero and below, where slips often lie (Burbidge,
Magee and Robb 1988).
"""

import math
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats
from blgui.core.numerics.order_statistics import quantiles

_NEARLY_SYMMETRIC = 0.1


@dataclass(frozen=True)
class SymmetricScale:
    knee: float | None
    """Values well above it are logged, and those below are not. None for no bend at all."""
    centre: float = 0.0
    unit: float = 1.0

    def forward(self, values: Floats | float) -> Floats:
        bent = values if self.knee is None else np.arcsinh(values / self.knee)
        return np.asarray((bent - self.centre) / self.unit)

    def back(self, scaled: Floats) -> Floats:
        bent = scaled * self.unit + self.centre
        return bent if self.knee is None else self.knee * np.sinh(np.clip(bent, -300, 300))

    def slope(self, value: float) -> float:
        return 1 / self.unit / (1.0 if self.knee is None else math.hypot(value, self.knee))


def symmetric_scale(values: Floats) -> SymmetricScale:
    """The mildest bend that leaves little skew, by Hinkley's (1975) measure at two depths."""
    points = quantiles(values, [0.05, 0.15, 0.5, 0.85, 0.95])
    sizes = np.abs(values[values != 0])
    knees: list[float | None] = [None]
    if len(sizes):
        least, low, middle = quantiles(sizes, [0.02, 0.25, 0.5]).tolist()
        knees += [middle, low] if points[0] <= 0 else [middle, low, least / 10]

    def skew(knee: float | None) -> float:
        bent = SymmetricScale(knee).forward(points)
        widths = bent[:2:-1] - bent[:2]
        leans = bent[:2:-1] + bent[:2] - 2 * bent[2]
        return max(abs(float(leans.sum() / widths.sum())) if widths[0] else 0.0, _NEARLY_SYMMETRIC)

    knee = None if skew(None) == _NEARLY_SYMMETRIC else min(knees, key=skew)
    low, middle, high = SymmetricScale(knee).forward(points[::2]).tolist()
    return SymmetricScale(knee, middle, (high - low) or float(np.ptp(values)) or 1.0)
