"""Names for the array types that pass between the layers, and a search among case numbers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def are_among(cases: Ints, ascending: Ints) -> Mask:
    """Its cost hardly grows with `ascending`, which may be a million selected cases."""
    return np.searchsorted(ascending, cases, "right") > np.searchsorted(ascending, cases)
