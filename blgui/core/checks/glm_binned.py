"""Binned residuals (Gelman and Hill 2007), and observed against predicted in the same bins."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints
from blgui.core.glm.distributions import outcomes_of
from blgui.core.glm.fit import generalized
from blgui.core.model.fit import Fit

_MOST_BINS = 40


@dataclass(frozen=True, eq=False)
class BinnedFit:
    """One entry a bin, in rising order. The means are probabilities, or counts for one case."""

    centres: Floats
    """The mean of what the cases were sorted by."""
    observed: Floats
    predicted: Floats
    margins: Floats
    """If the model is right, about `level` of the residuals lie within ± these."""
    sizes: Ints
    bin_of: Ints
    """For each case."""

    @property
    def residuals(self) -> Floats:
        return self.observed - self.predicted


def binned_fit(
    fit: Fit, along: Floats | None = None, bins: int | None = None, level: float = 0.95
) -> BinnedFit:
    """About √n bins of equal size, along the fitted values by default. Ties share a bin."""
    fit = generalized(fit)
    problem, outcomes = fit.problem, outcomes_of(fit.problem)
    along = fit.fitted if along is None else along
    bins = bins or min(max(math.isqrt(problem.n), 2), _MOST_BINS)
    # Equal rows of the design have fitted values that differ by rounding.
    keys = np.round(along / (np.abs(along).max() or 1.0), 12)
    distinct = np.unique(keys)
    edges = distinct
    if len(distinct) > bins:
        edges = np.unique(np.quantile(keys, np.arange(1, bins + 1) / bins, method="lower"))
    bin_of = np.searchsorted(edges, keys)
    trials = outcomes.in_all(np.ones(problem.n))
    totals = np.bincount(bin_of, trials)

    def means(values: Floats) -> Floats:
        return np.asarray(np.bincount(bin_of, values * trials) / totals)

    variances = fit.dispersion * np.bincount(bin_of, outcomes.errors(fit.linear_predictor)[1])
    margins = special.ndtri((1 + level) / 2) * np.sqrt(variances) / totals
    return BinnedFit(
        means(along), means(problem.y), means(fit.fitted), margins, np.bincount(bin_of), bin_of
    )
