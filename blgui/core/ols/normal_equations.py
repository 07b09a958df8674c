"""The least-squares coefficients and residuals, to as many digits as the data allow."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.basis import ROUNDING
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.compensated import accurate_column_sums, accurate_residuals
from blgui.core.numerics.order_statistics import median
from blgui.core.numerics.row_blocks import spread_sample

EXACT_FIT = Note(
    "exact-fit",
    "The model fits every case exactly, so there is no error to measure: standard errors, tests "
    "and scaled residuals are undefined.",
    warning=True,
).advising("Check whether the response is constant or was computed from the predictors.")

_CELLS_CHEAP_TO_REFINE = 5_000


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    residuals: Floats
    """√weight × (y − x′b); all exactly 0 for an exact fit."""
    residual_ss: float
    scale: float
    absorbed_effects: Floats | None


_solved: WeakKeyDictionary[Problem, Solution] = WeakKeyDictionary()


def solve_least_squares(problem: Problem) -> Solution:
    """Solved once for each problem and shared, so its arrays cannot be written to."""
    if problem not in _solved:
        solution = _solved[problem] = _solve(problem)
        solution.coefficients.flags.writeable = solution.residuals.flags.writeable = False
    return _solved[problem]


def _solve(problem: Problem) -> Solution:
    basis = problem.basis
    coordinates = basis.coordinates
    coefficients = basis.coefficients(coordinates)
    residuals = basis.least_squares_residuals()
    nearly_exact = residuals @ residuals < 1e-10 * (coordinates @ coordinates)
    if nearly_exact or basis.ill_conditioned or problem.X.size <= _CELLS_CHEAP_TO_REFINE:
        coefficients, residuals = _refined(problem, coefficients)

    residual_ss = float(residuals @ residuals)
    stored = basis.triangle if basis.within is None else problem.weighted(problem.X)
    stored_size = np.linalg.norm(problem.weighted(problem.y)) + float(
        np.abs(coefficients) @ np.sqrt(np.einsum("ij,ij->j", stored, stored))
    )
    effects = None
    if basis.within is not None:
        effects = basis.within.means(problem.y - problem.X @ coefficients)
    if np.sqrt(residual_ss) <= ROUNDING * stored_size and (
        # One gross case must not make the real errors of the others look like rounding.
        median(np.abs(residuals)) <= 1e-6 * TypicalSize(problem).at(coefficients)
    ):
        return Solution(coefficients, np.zeros(problem.n), 0.0, 0.0, effects)
    scale = float(np.sqrt(residual_ss / problem.df_residual))
    return Solution(coefficients, residuals, residual_ss, scale, effects)


class TypicalSize:
    """√weight × (|y| + |x|′|b|) in an ordinary case, whose residual carries its rounding."""

    def __init__(self, problem: Problem):
        sizes = np.abs(problem.weighted(problem.y))
        sizes = sizes if sizes.all() else sizes[sizes > 0]
        self._response = median(spread_sample(sizes)) if len(sizes) else 0.0
        self._rows = np.abs(spread_sample(problem.X))
        if problem.root_weights is not None:
            self._rows *= spread_sample(problem.root_weights)[:, None]

    def at(self, coefficients: Floats) -> float:
        return self._response + median(self._rows @ np.abs(coefficients))


def _refined(problem: Problem, coefficients: Floats) -> tuple[Floats, Floats]:
    """One step of iterative refinement, with the normal equations in compensated arithmetic."""
    basis = problem.basis
    high, low = accurate_residuals(problem.X, problem.y, coefficients)
    if basis.within is not None:
        high = basis.within.deviations(high) + basis.within.deviations(low)
    if problem.weights is None and basis.within is None:
        step = accurate_column_sums(problem.X, high, low) @ basis.transform
    else:
        step = problem.weighted(high) @ basis.q
    return coefficients + basis.transform @ step, problem.weighted(high) - basis.q @ step
