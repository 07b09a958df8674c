"""The result of an estimator on a logistic or count model."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from blgui.arrays import Floats
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem

if TYPE_CHECKING:
    from blgui.core.glm.separation import Separation

CERTAIN = 30.0
"""The linear predictor that stands for infinity in a separated fit."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralizedFit(Fit):
    """`fitted` is the probability or the expected count, and `scale` is √dispersion.

    A separated fit has not converged. Its infinite coefficients, and their errors, are NaN. The
    others, and the fitted values, are the limits that they tend to.
    """

    linear_predictor: Floats = field(repr=False)
    """With the offset. Always finite: ±`CERTAIN` for a case that is predicted with certainty."""
    working: Problem | None = field(repr=False)
    """The last weighted least-squares problem. In a separated fit it has only
    `separation.columns`, and is None if there are none."""
    deviance: float
    null_deviance: float
    """Of the model with only the constant, if there is one, and the offset."""
    log_likelihood: float
    """NaN for quasi-Poisson, which has no likelihood."""
    dispersion: float
    """The factor in the covariance: 1, unless the family estimates it."""
    pearson_dispersion: float
    """Pearson's χ² for each degree of freedom, whatever the family."""
    separation: "Separation | None" = field(default=None, repr=False)

    @property
    def aic(self) -> float:
        return 2 * (self.problem.p - self.log_likelihood)

    @property
    def deviance_explained(self) -> float:
        return 1 - self.deviance / self.null_deviance if self.null_deviance > 0 else math.nan

    def without_weights(self) -> Fit:
        lighter = super().without_weights()
        assert isinstance(lighter, GeneralizedFit)
        return replace(lighter, working=self.working and replace(self.working))


def generalized(fit: Fit) -> GeneralizedFit:
    """For a fit that is known to be of a logistic or count model."""
    if not isinstance(fit, GeneralizedFit):
        raise TypeError("This needs the fit of a logistic or count model.")
    return fit
