"""Least squares: the fit, its analysis of variance, and predictions."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import squared_lengths, weighted_gram
from blgui.core.numerics.small_matrices import matrix_root
from blgui.core.ols.influence import Influence
from blgui.core.ols.normal_equations import EXACT_FIT, solve_least_squares
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import join_words, name_cases

_POWER_OF_ONE_MINUS_H = {"hc0": 0, "hc1": 0, "hc2": 1, "hc3": 2}


@dataclass(frozen=True)
class Anova:
    """Sums of squares are weighted, and are about zero in a model with no constant."""

    regression_ss: float
    residual_ss: float
    total_ss: float
    regression_df: int
    residual_df: int
    f: float
    p_value: float
    r_squared: float
    adjusted_r_squared: float


@dataclass(frozen=True, eq=False)
class Prediction:
    """Limits are NaN where the fit has no standard errors."""

    values: Floats
    confidence: Floats
    """m × 2 limits for the mean response."""
    prediction: Floats
    """m × 2 limits for one new case."""


def fit_least_squares(
    problem: Problem, progress: Progress = SILENT, errors: str = "classical"
) -> Fit:
    progress.report(0)
    problem.prepare(progress)
    solution = solve_least_squares(problem)
    progress.report(0.5)
    root: Floats | None
    notes: tuple[Note, ...]
    if solution.scale == 0:
        root, notes = None, (EXACT_FIT,)
    elif errors == "classical":
        root, notes = solution.scale * problem.basis.transform, ()
    else:
        root, notes = _sandwich_root(problem, errors, progress)
    return Fit(
        problem,
        solution.coefficients,
        problem.unweighted(solution.residuals),
        solution.scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        errors=errors,
        objective=solution.residual_ss,
        notes=notes,
    )


def _sandwich_root(
    problem: Problem, errors: str, progress: Progress
) -> tuple[Floats, tuple[Note, ...]]:
    basis, deletions = problem.basis, Influence(problem).deletions
    power = _POWER_OF_ONE_MINUS_H[errors]
    alone = np.flatnonzero(np.isnan(deletions.one_minus_h))
    variances = np.square(deletions.residuals) / deletions.one_minus_h**power
    # A gross case would drown the others' digits in the sum, so it gets a column of its own.
    variances[[*alone, *deletions.refitted]] = 0.0
    root = np.column_stack(
        [basis.transform @ matrix_root(weighted_gram(basis.q, variances, progress))]
        + [
            change * deletions.one_minus_h[row] ** (1 - power / 2)
            for row, change in deletions.refitted.items()
        ]
    )
    if errors == "hc1":
        root *= math.sqrt(problem.n / problem.df_residual)
    if not len(alone):
        return root, ()

    share_of_variance = squared_lengths(basis.transform @ basis.q[alone].T)
    affected = np.flatnonzero(share_of_variance > 1e-16 * squared_lengths(basis.transform))
    if power:
        root[affected] = np.nan
    cases = tuple(problem.cases[alone].tolist())
    text = (
        f"The leverage is 1 for {name_cases(cases)}, so the {errors.upper()} standard error is "
        f"{'undefined' if power else 'too small'} for "
        f"{join_words([f'“{problem.terms[j]}”' for j in affected])}. Use classical standard "
        "errors, or merge any level of a factor that has a single case."
    )
    return root, (Note("leverage-one", text, warning=True, cases=cases),)


def anova(fit: Fit) -> Anova:
    """Of a least-squares fit. F assumes equal error variances, whatever the standard errors."""
    problem = fit.problem
    regression_df, residual_df = problem.p - problem.has_constant, problem.df_residual
    explained = problem.basis.coordinates[int(problem.has_constant) :]
    regression = float(explained @ explained)
    residual = float(np.sum(np.square(problem.weighted(fit.residuals))))
    total = regression + residual
    f = math.nan
    if regression_df and total:
        f = regression / regression_df / (residual / residual_df) if residual else math.inf
    unexplained = residual / total if total else math.nan
    return Anova(
        regression_ss=regression,
        residual_ss=residual,
        total_ss=total,
        regression_df=regression_df,
        residual_df=residual_df,
        f=f,
        p_value=float(special.fdtrc(regression_df, residual_df, f)),
        r_squared=regression / total if total else math.nan,
        adjusted_r_squared=1 - unexplained * (regression_df + residual_df) / residual_df,
    )


def standardized_coefficients(fit: Fit) -> Floats:
    """b × sd(x) / sd(y), weighted; about zero with no constant. NaN for the constant."""
    problem, basis = fit.problem, fit.problem.basis
    first = int(problem.has_constant)
    about_mean = basis.y - basis.q[:, :first] @ basis.coordinates[:first]
    spreads = np.linalg.norm(basis.triangle[first:], axis=0)
    spreads[:first] = np.nan
    return np.asarray(fit.coefficients * spreads / (np.linalg.norm(about_mean) or math.nan))


def predict(
    fit: Fit, rows: Floats, level: float = 0.95, weights: Floats | None = None
) -> Prediction:
    """At m × p rows of the design. `weights` are the new cases' precisions, 1 by default."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, not {level:g}.")
    if weights is not None and np.any(weights <= 0):
        raise InputError("The weight of a case to predict must be above zero.")
    values = rows @ fit.coefficients
    variances = _variances_of_mean(fit, rows)
    of_new_case = variances + fit.scale**2 / (1.0 if weights is None else weights)
    sides = special.stdtrit(fit.df, (1 + level) / 2) * np.array([-1.0, 1.0])
    return Prediction(
        values,
        confidence=values[:, None] + np.sqrt(variances)[:, None] * sides,
        prediction=values[:, None] + np.sqrt(of_new_case)[:, None] * sides,
    )


def _variances_of_mean(fit: Fit, rows: Floats) -> Floats:
    if fit.replicates is not None:
        deviations = fit.replicates - fit.replicates.mean(axis=0)
        root = np.asarray(np.linalg.qr(deviations, mode="r")).T
        return squared_lengths(rows @ root) / max(len(deviations) - 1, 1)
    if fit.covariance is None:
        return np.full(len(rows), np.nan)
    if fit.covariance_root is not None:
        return squared_lengths(rows @ fit.covariance_root)
    variances = np.einsum("ij,ij->i", rows @ fit.covariance, rows)
    rounding = np.finfo(float).eps * np.square(np.abs(rows) @ np.sqrt(np.diag(fit.covariance)))
    return np.where(variances >= 100 * rounding, variances, np.nan)
