"""What leaving out each case would do to a logistic or count fit, in one step (Pregibon 1981).

The definitions are those of R 4.2: Cook's D takes Pearson residuals, and DFBETA, DFFITS and
COVRATIO take deviance residuals. One step can understate a case's effect by half or more, so
refit before naming a case.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.glm.distributions import normal_scores, outcomes_of
from blgui.core.glm.finish import in_full
from blgui.core.glm.fit import generalized
from blgui.core.model.fit import Fit, Note
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times
from blgui.core.ols.influence import Deletions, Influence, coefficient_changes, leverage_one_note
from blgui.core.ols.normal_equations import EXACT_FIT

_ALONE = 1e-10
"""1 − leverage below this is rounding."""


class GeneralizedInfluence(Influence):
    """Of the maximum-likelihood fit. A separated case has no leverage and no residual."""

    def __init__(self, fit: Fit, seed: int = DEFAULT_SEED):
        self.fit, self.problem, self.scale = generalized(fit), fit.problem, fit.scale
        self._seed = seed
        self._spare = []
        self._outcomes = outcomes_of(fit.problem)

    @cached_property
    def residuals(self) -> Floats:
        """The response less its fitted probability or count."""
        return self.fit.residuals

    @cached_property
    def pearson_residuals(self) -> Floats:
        return self._unless_fitted_exactly(self._outcomes.pearson(self.fit.linear_predictor))

    @cached_property
    def deviance_residuals(self) -> Floats:
        sizes = np.sqrt(self._outcomes.deviances(self.fit.linear_predictor))
        return self._unless_fitted_exactly(np.copysign(sizes, self.residuals))

    @cached_property
    def quantile_residuals(self) -> Floats:
        """Standard normal if the model is right, by a seeded draw (Dunn and Smyth 1996)."""
        return quantile_residuals(self.fit, self._seed)

    @cached_property
    def leverage(self) -> Floats:
        return np.minimum(squared_lengths(self._q), 1)

    @cached_property
    def studentized_deleted(self) -> Floats:
        """Williams' (1987) approximation to the root of the fall in deviance."""
        pulled = self.leverage * np.square(self.pearson_residuals) / self.deletions.one_minus_h
        values = np.copysign(np.sqrt(np.square(self.deviance_residuals) + pulled), self.residuals)
        if self.problem.family.has_dispersion:
            values /= self.deletions.scale_without
        return np.asarray(values)

    @cached_property
    def bonferroni_p(self) -> Floats:
        """Rough: the residual of a small count, or of a yes or no, is far from normal."""
        tails = special.stdtr(self.fit.df - 1, -np.abs(self.studentized_deleted))
        return np.asarray(np.minimum(2 * self.problem.n * tails, 1))

    @cached_property
    def cooks_d(self) -> Floats:
        pulls = self.pearson_residuals / self.deletions.one_minus_h / (self.scale or math.nan)
        return np.asarray(np.square(pulls) * self.leverage / self.problem.p)

    @cached_property
    def covratio(self) -> Floats:
        deletions, df = self.deletions, self.problem.df_residual
        deleted = np.square(self._lengths) * deletions.one_minus_h
        return np.asarray((df / (df - 1 + deleted)) ** self.problem.p / deletions.one_minus_h)

    @cached_property
    def dfbeta(self) -> Floats:
        lengths = self.deviance_residuals / self.deletions.one_minus_h
        return coefficient_changes(self._q, self._transform, lengths)

    @cached_property
    def dfbetas(self) -> Floats:
        return coefficient_changes(self._q, self._unit_transform, self._lengths)

    @cached_property
    def largest_dfbetas(self) -> Floats:
        """For each case, the DFBETAS of largest size among the finite coefficients."""
        directions = self._unit_transform[np.isfinite(self.fit.coefficients)].T
        largest = np.full(self.problem.n, np.nan)
        for rows in row_blocks(self._q) if directions.size else ():
            block = times(self._q[rows], directions)
            top, bottom = block.max(axis=1), block.min(axis=1)
            largest[rows] = np.where(top >= -bottom, top, bottom)
        return np.asarray(largest * self._lengths)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        notes = [EXACT_FIT] if self.scale == 0 else []
        if alone := self._cases(np.isnan(self.deletions.one_minus_h)):
            notes.append(leverage_one_note(alone))
        return tuple(notes)

    @cached_property
    def deletions(self) -> Deletions:
        """The residuals are deviance residuals, and `scale_without` is made from them."""
        one_minus_h = 1 - self.leverage
        one_minus_h[one_minus_h < _ALONE] = np.nan
        residuals = self.deviance_residuals
        remaining = residuals @ residuals - np.square(residuals) / one_minus_h
        remaining[~(remaining > 0)] = np.nan
        scales = np.sqrt(remaining / (self.problem.df_residual - 1 or math.nan))
        return Deletions(one_minus_h, residuals, scales, {})

    @cached_property
    def _q(self) -> Floats:
        working = self.fit.working
        return np.zeros((self.problem.n, 1)) if working is None else working.basis.q

    @cached_property
    def _transform(self) -> Floats:
        working = self.fit.working
        square = np.zeros((0, 1)) if working is None else working.basis.transform
        return in_full(square, self.fit.separation)

    @cached_property
    def _unit_transform(self) -> Floats:
        return np.asarray(self._transform / np.sqrt(squared_lengths(self._transform))[:, None])

    def _unless_fitted_exactly(self, residuals: Floats) -> Floats:
        residuals[(self.residuals == 0) | (self.scale == 0)] = 0.0
        return residuals


def quantile_residuals(fit: Fit, seed: int = DEFAULT_SEED) -> Floats:
    """For quasi-Poisson, those of a negative binomial with the same mean and variance."""
    fit = generalized(fit)
    outcomes, linear = outcomes_of(fit.problem), fit.linear_predictor
    # A draw belongs to a case's number, so that excluding one does not shuffle the others'.
    cases = fit.problem.cases
    draws = np.random.default_rng(seed).random(int(cases.max()) + 1)[cases]
    return normal_scores(*outcomes.tails(linear, draws, fit.dispersion))
