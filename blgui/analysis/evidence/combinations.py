"""Linear combinations of any fit's coefficients, with their standard errors and intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.deletion.refit import Refit
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within
from blgui.core.numerics.small_matrices import matrix_root


@dataclass(frozen=True, eq=False)
class Combined:
    """One entry a combination. NaN where it needs something that the fit does not have."""

    values: Floats
    errors: Floats
    df: Floats
    low: Floats
    high: Floats
    p_values: Floats


@dataclass(frozen=True, eq=False)
class Combinations:
    """A fit's coefficients in the order of a problem's columns, with NaN for any that it lacks."""

    coefficients: Floats
    root: Floats
    df_of: Callable[[Floats], Floats]
    replicates: Floats | None = None
    centre: Floats | None = None
    """With absorbed effects, the mean of the groups' mean rows."""
    absorbed_level: float = 0.0
    """The mean of the absorbed effects."""
    level_error: float = 0.0
    """Of the fit at `centre`. It takes the errors as independent, whatever the fit's own kind."""

    def differences(self, rows: Floats, level: float) -> Combined:
        """For rows in which the constant cancels."""
        return self._combined(rows, level, 0.0, 0.0, self.replicates)

    def means(self, rows: Floats, level: float) -> Combined:
        if self.centre is None:
            return self.differences(rows, level)
        at_centre = self.absorbed_level + float(self.centre @ np.nan_to_num(self.coefficients))
        return self._combined(rows - self.centre, level, at_centre, self.level_error, None)

    def _combined(
        self, rows: Floats, level: float, shift: float, error: float, replicates: Floats | None
    ) -> Combined:
        from scipy import special

        values = _times(rows, self.coefficients[:, None])[:, 0] + shift
        errors = np.hypot(np.linalg.norm(_times(rows, self.root), axis=1), error)
        errors[np.isnan(values)] = np.nan
        df, known = np.full(len(rows), np.nan), np.isfinite(errors)
        df[known] = self.df_of(rows[known])
        tail = (1 - level) / 2
        margin = special.stdtrit(df, 1 - tail) * errors
        low, high = values - margin, values + margin
        if replicates is not None:
            low, high = np.quantile(_times(rows, replicates.T), [tail, 1 - tail], axis=1)
        t = values / np.where(errors > 0, errors, np.nan)
        return Combined(values, errors, df, low, high, 2 * special.stdtr(df, -np.abs(t)))


def combinations_of(
    problem: Problem, fit: Fit | Refit, without: Sequence[int] | Ints = ()
) -> Combinations:
    """A `Fit` may have other columns than `problem`, as when excluded cases are put back."""
    if isinstance(fit, Refit):
        own, df = problem, fit.df
        if problem.absorbed is not None:
            own = problem.take(~np.isin(problem.cases, without))
        root = _root_of(fit.covariance)
        found = Combinations(fit.coefficients, root, lambda rows: np.full(len(rows), df))
        return _with_absorbed(found, own, np.eye(problem.p), fit.coefficients, fit.scale, None)

    # From the problem's columns to the fit's. A row of zeros marks one that the fit lacks.
    choice = np.equal.outer(np.array(problem.terms), np.array(fit.terms)).astype(np.float64)
    if problem.terms == fit.terms:
        choice = np.eye(problem.p)

    def chosen(values: Floats) -> Floats:
        return np.where(choice.any(axis=1, keepdims=True), values[choice.argmax(axis=1)], np.nan)

    if fit.covariance is None:
        root = np.full((fit.problem.p, 1), np.nan)
    else:
        root = _root_of(fit.covariance) if fit.covariance_root is None else fit.covariance_root
    found = Combinations(
        chosen(fit.coefficients[:, None])[:, 0],
        chosen(root),
        lambda rows: fit.df_of(rows @ choice),
        None if fit.replicates is None else chosen(fit.replicates.T).T,
    )
    return _with_absorbed(
        found, fit.problem, choice, fit.coefficients, fit.scale, fit.absorbed_effects
    )


def _with_absorbed(
    found: Combinations,
    problem: Problem,
    choice: Floats,
    coefficients: Floats,
    scale: float,
    effects: Floats | None,
) -> Combinations:
    if problem.absorbed is None:
        return found
    within = Within(problem.absorbed, problem.weights)
    if effects is None:
        effects = within.means(problem.y - problem.X @ np.nan_to_num(coefficients))
    return replace(
        found,
        centre=choice @ within.means(problem.X).mean(axis=0),
        absorbed_level=float(effects.mean()),
        level_error=scale * float(np.sqrt(np.sum(1 / within.totals))) / len(effects),
    )


def _times(rows: Floats, matrix: Floats) -> Floats:
    """A row of `matrix` that is unknown spoils only the combinations that use it."""
    unknown = np.asarray(~np.isfinite(matrix).all(axis=1))
    product = rows @ np.where(unknown[:, None], 0.0, matrix)
    product[rows[:, unknown].any(axis=1)] = np.nan
    return product


def _root_of(covariance: Floats) -> Floats:
    errors = np.sqrt(np.diag(covariance))
    known = np.flatnonzero(errors > 0)
    root = np.full((len(errors), max(len(known), 1)), np.nan)
    if len(known):
        correlations = covariance[np.ix_(known, known)] / np.outer(errors[known], errors[known])
        root[known] = errors[known, None] * matrix_root(correlations)
    return root
