"""What is kept of a fit to some of the cases: its table of coefficients, and nothing per case."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.fit import Fit


@dataclass(frozen=True)
class Estimate:
    """One coefficient. All but `value` are NaN where the fit has no standard errors."""

    value: float
    error: float
    low: float
    high: float
    p_value: float

    def conclusion(self, alpha: float) -> int:
        """1 if significantly positive, −1 if significantly negative, and otherwise 0."""
        return int(np.sign(self.value)) if self.p_value < alpha else 0


@dataclass(frozen=True, eq=False)
class Refit:
    """Its arrays follow the whole design, with NaN for what the kept cases cannot estimate."""

    n: int
    coefficients: Floats
    covariance: Floats
    df: float
    """Of its tests; infinite for z tests."""
    intervals: Floats
    """p × 2, at the request's level."""
    p_values: Floats
    scale: float

    @classmethod
    def of(cls, fit: Fit, level: float) -> "Refit":
        p = len(fit.coefficients)

        def known(values: Floats | None, *shape: int) -> Floats:
            return np.full(shape, np.nan) if values is None else values

        return cls(
            fit.problem.n,
            fit.coefficients,
            known(fit.covariance, p, p),
            fit.df,
            known(fit.intervals(level), p, 2),
            known(fit.p_values, p),
            fit.scale,
        )

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def estimate(self, column: int) -> Estimate | None:
        if np.isnan(value := self.coefficients[column]):
            return None
        error = np.sqrt(self.covariance[column, column])
        low, high = self.intervals[column].tolist()
        return Estimate(float(value), float(error), low, high, float(self.p_values[column]))

    def in_place_of(self, baseline: Fit) -> Fit:
        """The baseline with this table of coefficients. Its per-case arrays stay as they are."""
        return replace(
            baseline,
            coefficients=self.coefficients,
            covariance=self.covariance,
            covariance_root=None,
            degrees_of_freedom=self.df,
            scale=self.scale,
            replicates=None,
            notes=(),
        )


def estimate_in(refit: Refit | None, column: int) -> Estimate | None:
    return None if refit is None else refit.estimate(column)
