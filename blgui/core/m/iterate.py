"""The state that an M-estimator's solver moves from least squares to its answer."""

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.basis import ROUNDING
from blgui.core.model.problem import Problem
from blgui.core.numerics.compensated import accurate_residuals
from blgui.core.numerics.order_statistics import NORMAL_MAD, median
from blgui.core.ols.normal_equations import TypicalSize
from blgui.progress import Progress

TOLERANCE = 1e-9
"""On the estimating equations, in units of the coefficients' standard errors."""

_EPSILON = float(np.finfo(float).eps)
_RLM_MAD = round(NORMAL_MAD, 4)  # As in R's rlm, so that the two agree.


class Iterate:
    """Steps are taken in the coordinates of `problem.basis`; `residuals` carry √weight."""

    def __init__(self, problem: Problem, progress: Progress):
        self.problem = problem
        self.q = problem.prepare(progress).q
        self.iterations = 0
        self.converged = False
        self.determined = True
        self._typical_size = TypicalSize(problem)
        self._rounding: float | None = None
        self._anchor = problem.basis.offset
        self._coordinates = problem.basis.coordinates.copy()
        self._travelled = float(np.linalg.norm(self._coordinates))
        self.residuals = problem.basis.least_squares_residuals()
        self.scale = self.mad()

    @property
    def coefficients(self) -> Floats:
        return self._anchor + self.problem.basis.transform @ self._coordinates

    def mad(self) -> float:
        """The median absolute residual, as an estimate of σ."""
        return median(np.abs(self.residuals)) / _RLM_MAD

    def rounding(self) -> float:
        """The size below which an ordinary case's residual is zero, as far as the data can say."""
        if self._rounding is None:
            self._rounding = ROUNDING * self._typical_size.at(self.coefficients)
        return self._rounding

    def move(self, step: Floats, change_in_fitted: Floats) -> None:
        self._coordinates += step
        self._rounding = None
        self._travelled += float(np.linalg.norm(step))
        self.residuals -= change_in_fitted

    def restore_digits(self) -> bool:
        """Recompute the residuals if long steps, as from a gross value, have blurred them."""
        if _EPSILON * self._travelled <= 1e-9 * max(self.scale, self.rounding()):
            return False
        problem = self.problem
        self._anchor = self.coefficients
        self._coordinates = np.zeros(problem.p)
        self._travelled = 0.0
        self.residuals = problem.weighted(accurate_residuals(problem.X, problem.y, self._anchor)[0])
        return True

    def settle_on_plane(self) -> None:
        """End with a scale of zero, and exactly zero residuals for the cases on the plane."""
        own_rounding = ROUNDING * np.abs(self.problem.weighted(self.problem.y))
        self.residuals[np.abs(self.residuals) <= 1000 * (self.rounding() + own_rounding)] = 0.0
        self.scale, self.converged = 0.0, True
