"""Quantile regression at one τ."""

import math

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import NORMAL_MAD, median
from blgui.core.ols.normal_equations import EXACT_FIT
from blgui.core.quantile.covariance import QuantilePrecision, quantile_precision
from blgui.core.quantile.simplex import Simplex
from blgui.core.quantile.solver import is_unique, solve
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of

_FEW_IN_TAIL = 5

_NOT_UNIQUE = Note(
    "not-unique",
    "Other coefficients fit this quantile exactly as well, just as an even number of values has "
    "two middle ones. The lowest fit is shown; other programs may show another.",
    warning=True,
)
_NOT_CONVERGED = Note(
    "not-converged",
    "The search stopped before it had confirmed the best fit, so do not rely on these "
    "coefficients. Remove nearly dependent terms, or correct any extreme values.",
    warning=True,
)
_NO_ERRORS = Note(
    "no-standard-errors",
    "There are no standard errors, because too few cases lie beyond this quantile to show how "
    "precise it is. Choose a τ nearer to 0.5.",
    warning=True,
)


def fit_quantile(problem: Problem, progress: Progress, tau: float) -> Fit:
    """The plane through p cases that minimises the check loss of the weighted residuals."""
    if not 0 < tau < 1:
        raise InputError(f"The quantile τ must lie between 0 and 1, not {tau:g}.")
    progress.report(0)
    simplex = Simplex(problem, progress)
    converged = solve(simplex, tau)
    progress.report(0.8)
    coefficients, residuals, pivots = simplex.coefficients, simplex.residuals, simplex.pivots
    scale, precision, notes = _precision(simplex, tau)
    root = None if precision is None else precision.sandwich_root(progress)
    if not converged:
        notes.append(_NOT_CONVERGED)
    elif residuals.any() and not is_unique(simplex, tau):
        notes.append(_NOT_UNIQUE)
    return Fit(
        problem,
        coefficients,
        problem.unweighted(residuals),
        scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        errors="sandwich",
        equations=None if precision is None else precision.equations,
        classical_root=None if precision is None else precision.classical_root,
        objective=float(residuals @ (tau - (residuals < 0))),
        converged=converged,
        iterations=pivots,
        notes=tuple(notes),
    )


def _precision(simplex: Simplex, tau: float) -> tuple[float, QuantilePrecision | None, list[Note]]:
    """The scale, the precision, and what the reader must know of them."""
    n, p, df = simplex.problem.n, simplex.problem.p, simplex.problem.df_residual
    others = np.sort(np.delete(simplex.residuals, simplex.members))
    ties = df - int(np.count_nonzero(others))
    if ties == df:
        return 0.0, None, [EXACT_FIT]
    on_plane = f"{ties + p:,} of the {n:,} cases lie exactly on this fit"
    if 2 * ties > df:
        text = f"{on_plane}, so its scale is zero and there are no standard errors."
        return 0.0, None, [Note("zero-scale", text, warning=True)]

    in_tail = n * min(tau, 1 - tau) * (1 + 1e-9)
    precision = quantile_precision(simplex, others, tau) if in_tail >= 1 else None
    notes = []
    if precision is None:
        notes.append(_NO_ERRORS)
    elif in_tail < max(_FEW_IN_TAIL, p):
        text = (
            f"Only about {count_of(round(in_tail), 'case')} can lie "
            f"{'below' if tau <= 0.5 else 'above'} this quantile, so its standard errors and "
            "intervals are rough."
        )
        notes.append(Note("few-in-tail", text, warning=True))
    if precision is not None and ties > math.sqrt(in_tail):
        text = (
            f"{on_plane}. With so many ties the coefficients move in jumps, so the standard "
            "errors have been widened and are rough."
        )
        notes.append(Note("tied-cases", text, warning=True))
    return _scale(others), precision, notes


def _scale(ordered: Floats) -> float:
    """The median absolute deviation about the median, or about the plane where that vanishes."""
    middle = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
    deviation = median(np.abs(ordered - middle))
    return (deviation if deviation > 1e-8 * abs(middle) else abs(float(middle))) / NORMAL_MAD
