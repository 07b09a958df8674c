"""A fit that keeps a square root of its covariance."""

from dataclasses import dataclass, field

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.fit import Fit


@dataclass(frozen=True, eq=False)
class FactoredFit(Fit):
    covariance_root: Floats | None = field(default=None, repr=False)
    """covariance = root @ root′. The variance x′Cx of a prediction cancels to nothing where the
    predictors lie far from zero; the length of x′root does not."""


def matrix_root(symmetric: Floats) -> Floats:
    """A root with root @ root′ = symmetric, which may be singular."""
    values, vectors = np.linalg.eigh(symmetric)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))
