"""What another kind of standard error would do to a baseline fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.inference.sandwich import Sandwich
from blgui.core.model.families import LINEAR
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem


@dataclass(frozen=True, eq=False)
class OtherErrors:
    """One value for each of the fit's coefficients; NaN where that kind gives none."""

    kind: str
    standard_errors: Floats
    p_values: Floats
    ratios: Floats
    """To the fit's present standard errors."""


def other_errors(fit: Fit, kind: str, found: Sandwich, columns: list[int]) -> OtherErrors:
    """From a sandwich for those of the fit's columns."""
    assert fit.standard_errors is not None
    errors = np.full(fit.problem.p, np.nan)
    errors[columns] = np.linalg.norm(found.root, axis=1)
    errors[errors == 0] = np.nan
    p_values = 2 * special.stdtr(found.df or fit.df, -np.abs(fit.coefficients) / errors)
    return OtherErrors(kind, errors, p_values, errors / fit.standard_errors)


def as_least_squares(fit: Fit) -> Problem | None:
    """The problem whose least-squares residuals and sandwiches are a baseline fit's own.

    None where there are none to look at: for an exact fit, or a separated one.
    """
    if fit.covariance is None or not fit.converged:
        return None
    if not isinstance(fit, GeneralizedFit):
        return fit.problem
    if (working := fit.working) is None:
        return None
    return replace(
        fit.problem, y=working.y, weights=working.weights, family=LINEAR, trials=None, offset=None
    )
