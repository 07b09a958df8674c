"""Predicted probabilities and counts, with intervals made on the scale of the link."""

from dataclasses import replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.glm.links import inverse_link
from blgui.core.model.fit import Fit
from blgui.core.ols.least_squares import Prediction, predict


def predict_response(
    fit: Fit, rows: Floats, level: float = 0.95, offset: Floats | None = None
) -> Prediction:
    """At m × p rows of the design. With no `offset`, a count is for one unit of exposure.

    The limits for one new case are NaN, and so is all that rests on an infinite coefficient.
    """
    lost = np.isnan(fit.coefficients)
    if lost.any():
        fit = replace(
            fit,
            coefficients=np.where(lost, 0.0, fit.coefficients),
            covariance_root=None
            if fit.covariance_root is None
            else np.where(lost[:, None], 0.0, fit.covariance_root),
        )
    linear = predict(fit, rows, level)
    shifts = np.where(rows[:, lost].any(axis=1), np.nan, 0.0 if offset is None else offset)
    family = fit.problem.family
    return Prediction(
        inverse_link(family, linear.values + shifts),
        confidence=inverse_link(family, linear.confidence + shifts[:, None]),
        prediction=np.full((len(rows), 2), np.nan),
    )
