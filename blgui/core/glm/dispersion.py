"""How much more than its model a count varies, by the method of moments (Breslow 1984)."""

import numpy as np

from blgui.arrays import Floats


def extra_variation(pearson: Floats, sizes: Floats, df: float) -> float:
    """The a ≥ 0 at which Σ e² / (1 + a × size) = df.

    Sizes of 1 make the variance a multiple of the mean, and the means make it quadratic.
    """
    squares, extra = np.square(pearson), 0.0
    if squares.sum() <= df or not sizes.any():
        return 0.0
    for _ in range(100):  # Newton's method on the reciprocal, which is nearly straight.
        parts = squares / (1 + extra * sizes)
        total, slope = parts.sum(), parts @ (sizes / (1 + extra * sizes))
        if total < df * (1 + 1e-4) or slope < 1e-12 * total / (1 + extra):
            break
        extra += float((total / df - 1) * total / slope)
    return extra
