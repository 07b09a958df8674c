"""The baseline fit without any set of rows. A case, a group and a cluster all come through here."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.refit import Refit
from blgui.core.estimators import fit_estimator
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

# Work is counted in multiplications, so that the answer does not depend on the machine.
_OVERHEAD = 1_000_000
_PASSES = {Need.LINEAR: 10, Need.GENERALIZED: 40}
_NULL = 1e-11
"""An eigenvalue of the scaled cross-products below this is a rounded 0."""


class Refitter:
    """Fits with the baseline's estimator, options and kind of error, and counts the fits."""

    def __init__(self, baseline: Fit, level: float, progress: Progress = SILENT):
        self.baseline, self.problem, self.level = baseline, baseline.problem, level
        self.alpha = round(1 - level, 10)
        self.full = Refit.of(baseline, level)
        self.is_linear = Need.LINEAR in self.problem.meets
        self.count = 0
        self._allowed = 0
        self._progress = Progress(is_cancelled=progress.is_cancelled)
        self._known: dict[bytes, Refit | None] = {}

    @cached_property
    def linearised(self) -> DowndatedFit:
        """Least squares that stands for the fit in a search. For a linear model it is the fit."""
        if not isinstance(self.baseline, GeneralizedFit):
            return DowndatedFit.of(self.problem)
        if self.baseline.working is None:
            raise InputError("The predictors separate the cases, so no estimate is finite.")
        return DowndatedFit.of(self.baseline.working)

    @cached_property
    def columns(self) -> Ints:
        """The design columns that `linearised` has: all, unless the fit is separated."""
        if isinstance(self.baseline, GeneralizedFit) and self.baseline.separation is not None:
            return np.array(self.baseline.separation.columns, dtype=np.int64)
        return np.arange(self.problem.p)

    def place(self, column: int) -> int:
        """In `linearised`, of a column whose estimate is finite."""
        return int(np.searchsorted(self.columns, column))

    @property
    def _downdates(self) -> bool:
        """Classical errors need no second copy of the data, which large data could ill afford."""
        return self.is_linear and self.baseline.errors == "classical"

    def allow(self, work: float, fewest: int) -> None:
        """Start a task that may spend this much on refits, and may make `fewest` in any case."""
        n, p = self.problem.n, self.problem.p
        cost = _OVERHEAD + 10 * p**3
        if not self._downdates:
            passes = _PASSES[Need.LINEAR if self.is_linear else Need.GENERALIZED]
            cost += 2 * _OVERHEAD + passes * n * p * (p + 10)
        if self.baseline.replicates is not None:
            cost *= len(self.baseline.replicates)
        self._allowed = self.count + max(fewest, int(work // cost))

    @property
    def remaining(self) -> int:
        """How many more refits the task may make."""
        return max(0, self._allowed - self.count)

    def without(self, rows: Ints) -> Refit | None:
        """None where the other cases give no fit: they are too few, or it does not converge."""
        key = np.sort(rows).tobytes()
        if key not in self._known:
            self._progress.check()
            self.count += 1
            self._known[key] = self._refit(rows) if len(rows) else self.full
        return self._known[key]

    def _refit(self, rows: Ints) -> Refit | None:
        kept = np.ones(self.problem.n, dtype=bool)
        kept[rows] = False
        if not kept.any():
            return None
        try:
            return self._downdated(rows) if self._downdates else self._fit(self.problem.take(kept))
        except InputError:
            return self._what_is_left(self.problem.take(kept))

    def _downdated(self, rows: Ints) -> Refit:
        left = self.linearised.without(rows)
        root, coefficients = left.scale * left.transform, left.coefficients
        covariance = root @ root.T if left.rss else np.full(root.shape, np.nan)
        errors = np.sqrt(np.diag(covariance))
        margin = special.stdtrit(left.df, (1 + self.level) / 2) * errors
        return Refit(
            self.problem.n - len(rows),
            coefficients,
            covariance,
            left.df,
            np.column_stack([coefficients - margin, coefficients + margin]),
            2 * special.stdtr(left.df, -np.abs(coefficients) / errors),
            left.scale,
        )

    def _fit(self, part: Problem) -> Refit | None:
        fit = fit_estimator(part, self.baseline.estimator, self.baseline.options, self._progress)
        # A separated fit has NaN for its infinite coefficients, and the others still hold.
        separates = isinstance(fit, GeneralizedFit) and fit.separation is not None
        return Refit.of(fit, self.level) if fit.converged or separates else None

    def _what_is_left(self, part: Problem) -> Refit | None:
        """Where a category has gone with the rows, the other coefficients still have estimates."""
        columns, lost = _independent_columns(part)
        if not lost.any() or lost.all():
            return None
        narrowed = replace(
            part,
            X=np.asfortranarray(part.X[:, columns]),
            terms=tuple(part.terms[j] for j in columns),
            products=(),
            model_terms=(),
        )
        try:
            found = self._fit(narrowed)
        except InputError:
            return None
        return found and _widened(found, columns, lost)


def _independent_columns(part: Problem) -> tuple[Ints, Mask]:
    """Columns that span the design, and the coefficients that it no longer determines."""
    X, first = part.X.copy(), int(part.has_constant)
    means = np.zeros(part.p)
    if (groups := part.absorbed) is not None:
        for column in X.T:
            column -= column[np.unique(groups.codes, return_index=True)[1]][groups.codes]
    elif first:
        means[1:] = X[0, 1:]  # A column that no longer varies then becomes exactly 0.
        X -= means
    lengths = np.linalg.norm(X, axis=0)
    lengths[lengths == 0] = 1.0
    X /= lengths
    values, vectors = np.linalg.eigh(X.T @ X)
    null = vectors[:, values < _NULL]
    lost = np.linalg.norm(null, axis=1) > np.sqrt(_NULL)
    if not lost.any():
        return np.arange(part.p), lost
    lost[0] |= bool(means[lost].any())
    pivots = linalg.qr(null[first:].T, mode="r", pivoting=True)[1]
    return np.delete(np.arange(part.p), first + pivots[: null.shape[1]]), lost


def _widened(found: Refit, columns: Ints, lost: Mask) -> Refit:
    def spread(values: Floats) -> Floats:
        wide = np.full((len(lost), *values.shape[1:]), np.nan)
        wide[columns] = values
        wide[lost] = np.nan
        return wide

    return replace(
        found,
        coefficients=spread(found.coefficients),
        covariance=spread(spread(found.covariance).T),
        intervals=spread(found.intervals),
        p_values=spread(found.p_values),
    )
