"""Quantile regression at one τ."""

import numpy as np

from blgui.core.fit import Fit, Note
from blgui.core.problem import Problem
from blgui.core.quantile_errors import quantile_covariance
from blgui.core.quantile_simplex import Simplex
from blgui.core.quantile_solver import is_unique, solve
from blgui.progress import Progress


def fit_quantile(problem: Problem, progress: Progress, tau: float) -> Fit:
    simplex = Simplex(problem, progress)
    converged = solve(simplex, tau)
    coefficients, residuals = simplex.coefficients, simplex.residuals
    notes = []
    if not is_unique(simplex, tau):
        notes.append(Note("not-unique", "Other coefficients fit equally well.", warning=True))
    return Fit(
        problem,
        coefficients,
        problem.unweighted(residuals),
        scale=1.4826 * float(np.median(np.abs(residuals))),
        covariance=quantile_covariance(simplex, residuals, tau),
        objective=float(residuals @ (tau - (residuals < 0))),
        converged=converged,
        iterations=simplex.pivots,
        notes=tuple(notes),
    )
