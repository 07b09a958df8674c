"""Least squares: the fit, its analysis of variance, and predictions."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.core.model.within import singleton_notes
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.ols.influence import Influence
from blgui.core.ols.normal_equations import EXACT_FIT, solve_least_squares
from blgui.errors import InputError
from blgui.progress import SILENT, Progress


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
    within_r_squared: float | None = None
    """The share that the predictors explain of the variation within absorbed groups. The other
    figures count the groups' levels as part of the regression."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """Limits are NaN where the fit has no standard errors."""

    values: Floats
    confidence: Floats
    """m × 2 limits for the mean response."""
    prediction: Floats
    """m × 2 limits for one new case."""


def fit_least_squares(problem: Problem, progress: Progress = SILENT) -> Fit:
    """With classical standard errors. `fit_estimator` gives the other kinds."""
    progress.report(0)
    problem.prepare(progress)
    solution = solve_least_squares(problem)
    progress.report(0.5)
    root = solution.scale * problem.basis.transform if solution.scale else None
    return Fit(
        problem,
        solution.coefficients,
        problem.unweighted(solution.residuals),
        solution.scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        equations=None if root is None else partial(_equations, problem),
        absorbed_effects=solution.absorbed_effects,
        objective=solution.residual_ss,
        notes=((EXACT_FIT,) if root is None else ()) + singleton_notes(problem),
    )


def _equations(problem: Problem) -> EstimatingEquations:
    basis, deletions = problem.basis, Influence(problem).deletions
    return EstimatingEquations(
        basis.q,
        deletions.residuals,
        np.ones(problem.n),
        basis.transform,
        levels=None if basis.within is None else basis.within.entries,
        one_minus_h=deletions.one_minus_h,
        refitted=deletions.refitted,
    )


def anova(fit: Fit) -> Anova:
    """Of a least-squares fit. F assumes equal error variances, whatever the standard errors."""
    problem = fit.problem
    first = problem.has_constant or problem.absorbed is not None
    regression_df, residual_df = problem.rank - first, problem.df_residual
    explained = problem.basis.coordinates[int(problem.has_constant) :]
    regression = float(explained @ explained)
    residual = float(np.sum(np.square(problem.weighted(fit.residuals))))
    within_r_squared = None
    if problem.absorbed is not None:
        within_r_squared = regression / ((regression + residual) or math.nan)
        regression += _between_groups(problem, problem.y)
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
        within_r_squared=within_r_squared,
    )


def _between_groups(problem: Problem, values: Floats) -> float:
    """The sum of squares of the absorbed groups' means about the mean of all; 0 with none."""
    if (within := problem.basis.within) is None:
        return 0.0
    means = within.means(values - values[0])
    return float(within.totals @ np.square(means - np.average(means, weights=within.totals)))


def standardized_coefficients(fit: Fit) -> Floats:
    """b × sd(x) / sd(y), weighted; about zero with no constant. NaN for the constant."""
    problem, basis = fit.problem, fit.problem.basis
    first = int(problem.has_constant)
    about_mean = basis.y - basis.q[:, :first] @ basis.coordinates[:first]
    squares = squared_lengths(basis.triangle[first:].T)
    squares += [_between_groups(problem, column) for column in problem.X.T]
    squares[:first] = np.nan
    total = float(about_mean @ about_mean) + _between_groups(problem, problem.y)
    return np.asarray(fit.coefficients * np.sqrt(squares / (total or math.nan)))


def predict(
    fit: Fit,
    rows: Floats,
    level: float = 0.95,
    weights: Floats | None = None,
    groups: Ints | None = None,
) -> Prediction:
    """At m × p rows of the design. `weights` are the new cases' precisions, 1 by default.

    With absorbed effects, `groups` are the rows' positions among the groups' labels, and −1 for
    an unknown group gives NaN. With None, the prediction is for the groups' mean level. A level's
    own error is taken as classical, whatever the kind of the slopes' errors.
    """
    if not 0 < level < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, not {level:g}.")
    if weights is not None and np.any(weights <= 0):
        raise InputError("The weight of a case to predict must be above zero.")
    values, of_level = rows @ fit.coefficients, np.zeros(len(rows))
    if fit.absorbed_effects is not None:
        levels, centres, of_level = _levels_at(fit, fit.absorbed_effects, groups)
        values, rows = values + levels, rows - centres
    variances = _variances_of_mean(fit, rows) + of_level
    of_new_case = variances + fit.scale**2 / (1.0 if weights is None else weights)
    sides = special.stdtrit(fit.df_of(rows), (1 + level) / 2)[:, None] * np.array([-1.0, 1.0])
    return Prediction(
        values,
        confidence=values[:, None] + np.sqrt(variances)[:, None] * sides,
        prediction=values[:, None] + np.sqrt(of_new_case)[:, None] * sides,
    )


def _levels_at(fit: Fit, effects: Floats, groups: Ints | None) -> tuple[Floats, Floats, Floats]:
    """The level, the row at which it is independent of the slopes, and its variance there."""
    within = fit.problem.basis.within
    assert within is not None
    centres, totals = within.means(fit.problem.X), within.totals
    if groups is None:
        shares = totals[None] / totals.sum()
        return shares @ effects, shares @ centres, fit.scale**2 / totals.sum(keepdims=True)
    known = np.where(groups >= 0, 1.0, np.nan)
    return effects[groups] * known, centres[groups], fit.scale**2 / totals[groups] * known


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
