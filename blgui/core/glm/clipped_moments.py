"""What Huber's ψ of a Pearson residual is expected to be (Cantoni and Ronchetti 2001).

The binomial, Poisson and negative binomial share one recurrence, so with mean m, variance φm,
probabilities f and distribution function F, one pair of formulas serves all three:

    E[(Y − m) 1(Y ≤ k)]  = −t(k), where t(k) = (m + (φ − 1) k) f(k)
    E[(Y − m)² 1(Y ≤ k)] = φ m F(k) − t(k) (k − m + φ)
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.glm.distributions import (
    ALL_BUT_POISSON,
    BinomialOutcomes,
    Outcomes,
    chances,
    negative_binomial_at_most,
)
from blgui.core.glm.links import FURTHEST, bounded_exp

_LARGEST_BY_LOGARITHMS = 1e4
"""Past this count, a probability by way of log-gammas has lost too many digits."""
_KNOTS_PER_UNIT = 2048
_FEWEST_TO_TABULATE = 20_000


class ClippedMoments(NamedTuple):
    mean: Floats
    """E ψ(e)"""
    square: Floats
    """E ψ(e)²"""
    product: Floats
    """E ψ(e) e"""


def clipped_moments(
    outcomes: Outcomes, linear: Floats, c: float, dispersion: Floats | float = 1.0
) -> ClippedMoments:
    """A dispersion above 1 makes a count negative binomial, with that ratio of variance to mean."""
    if not isinstance(outcomes, BinomialOutcomes):
        mean = bounded_exp(linear)
        return _moments(mean, dispersion, c, lambda k: _count_probabilities(k, mean, dispersion))
    yes, no = chances(linear)
    if outcomes.is_binary:
        up = np.sqrt(no / yes)
        high, low = np.minimum(up, c), np.minimum(1 / up, c)
        return ClippedMoments(
            yes * high - no * low, yes * high**2 + no * low**2, yes * up * (high + low)
        )
    # Counting the rarer outcome keeps the digits where a probability is near 1.
    rarer = -np.abs(linear)
    yes, no = chances(rarer)

    def probabilities(counts: Floats) -> tuple[Floats, Floats]:
        at_most = outcomes.at_most(counts, rarer)
        return at_most, outcomes.above(counts - 1, rarer) - outcomes.above(counts, rarer)

    found = _moments(outcomes.in_all(yes), no, c, probabilities)
    return ClippedMoments(np.where(linear > 0, -1, 1) * found.mean, found.square, found.product)


def _moments(
    mean: Floats,
    ratio: Floats | float,
    c: float,
    probabilities: Callable[[Floats], tuple[Floats, Floats]],
) -> ClippedMoments:
    spread = np.sqrt(ratio * mean)
    low, high = np.floor(mean - c * spread), np.floor(mean + c * spread)
    (below, at_low), (up_to, at_high) = probabilities(low), probabilities(high)
    t_low = (mean + (ratio - 1) * low) * at_low / spread
    t_high = (mean + (ratio - 1) * high) * at_high / spread
    middle = (
        up_to - below + (t_low * (low - mean + ratio) - t_high * (high - mean + ratio)) / spread
    )
    middle = np.maximum(middle, 0)
    return ClippedMoments(
        c * (1 - up_to - below) + t_low - t_high,
        c * c * (1 - up_to + below) + middle,
        c * (t_low + t_high) + middle,
    )


def _count_probabilities(
    counts: Floats, mean: Floats, ratio: Floats | float
) -> tuple[Floats, Floats]:
    """F and f. Both are 0 below zero, where the lower limit of a small mean lies."""
    at_most, at = np.zeros(len(counts)), np.zeros(len(counts))
    rows = np.flatnonzero(counts >= 0)
    k, m = counts[rows], mean[rows]
    ratio = ratio[rows] if isinstance(ratio, np.ndarray) else ratio
    at_most[rows] = negative_binomial_at_most(k, m, ratio)
    if k.max(initial=0) > _LARGEST_BY_LOGARITHMS:
        at[rows] = at_most[rows] - negative_binomial_at_most(k - 1, m, ratio)
    elif np.all(ratio == 1):
        at[rows] = np.exp(special.xlogy(k, m) - m - special.gammaln(k + 1))
    else:
        excess = np.maximum(ratio - 1, ALL_BUT_POISSON)
        shape = m / excess
        logs = k * np.log(excess) - (shape + k) * np.log1p(excess) - special.betaln(shape, k + 1)
        at[rows] = np.exp(logs) / (shape + k)
    return at_most, at


def shifted_mean(
    linear: Floats, shifts: Floats, c: float, ratio_at: Callable[[Floats], Floats | float]
) -> Floats:
    """E ψ(e) of a count whose true linear predictor is `shifts` above the one that e assumes."""
    assumed, mean = bounded_exp(linear), bounded_exp(linear + shifts)
    spread, dispersion = np.sqrt(ratio_at(linear) * assumed), ratio_at(linear + shifts)
    total = np.full(len(linear), c)
    for sign in (-1, 1):
        counts = np.floor(assumed + sign * c * spread)
        at_most, at = _count_probabilities(counts, mean, dispersion)
        partial = (mean - assumed) * at_most - (mean + (dispersion - 1) * counts) * at
        total += sign * partial / spread - c * at_most
    return total


def tabulated(function: Callable[[Floats], Sequence[Floats]], linear: Floats) -> Sequence[Floats]:
    """The expectations for a count are continuous in the linear predictor, and slow to work out.

    So in large data they are interpolated, which moves a fit by under 0.001 standard errors.
    """
    if len(linear) < _FEWEST_TO_TABULATE:
        return function(linear)
    places = np.clip(linear, -FURTHEST, FURTHEST) * _KNOTS_PER_UNIT
    knots = np.floor(places).astype(np.int64)
    places -= knots
    first = knots.min()
    knots -= first
    wanted = np.zeros(knots.max() + 2, dtype=bool)
    wanted[knots] = wanted[knots + 1] = True
    knots = (np.cumsum(wanted) - 1)[knots]
    tables = function((first + np.flatnonzero(wanted)) / _KNOTS_PER_UNIT)
    return [table[knots] + places * np.diff(table)[knots] for table in tables]
