"""The binomial and Poisson responses, with their canonical links (McCullagh and Nelder 1989).

Everything is on the scale of counts: a share of events is multiplied by its trials.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.glm.links import bounded_exp
from blgui.core.model.families import Need
from blgui.core.model.problem import Problem
from blgui.errors import InputError

_Tail = Callable[[Floats], Floats]
ALL_BUT_POISSON = 1e-6


@dataclass(frozen=True, eq=False)
class Outcomes(ABC):
    """The response of each case, and how it would vary at a given linear predictor."""

    y: Floats
    trials: Floats | None = None
    """They multiply a case's log-likelihood, as R's prior weights do."""

    @abstractmethod
    def errors(self, linear: Floats) -> tuple[Floats, Floats]:
        """Observed less expected counts, and their variances, which are the working weights."""

    @abstractmethod
    def cumulant(self, linear: Floats) -> Floats:
        """Of one trial, whose log-likelihood is y × linear − cumulant."""

    @abstractmethod
    def deviances(self, linear: Floats) -> Floats:
        """Each case's part of the deviance."""

    @abstractmethod
    def saturated_likelihood(self) -> float:
        """The log-likelihood where each mean equals its response."""

    @abstractmethod
    def start(self) -> Floats:
        """A linear predictor near each response."""

    @abstractmethod
    def sides(self) -> Floats:
        """−1 for the least response possible, 1 for the greatest, and 0 for any other."""

    @abstractmethod
    def at_most(self, counts: Floats, linear: Floats) -> Floats:
        """The chance of a count no greater."""

    @abstractmethod
    def above(self, counts: Floats, linear: Floats) -> Floats:
        """1 − `at_most`, accurate however small."""

    @cached_property
    def counts(self) -> Floats:
        return self.y if self.trials is None else np.rint(self.y * self.trials)

    @property
    def is_binary(self) -> bool:
        """Whether each case is one yes or no, which leaves no room for overdispersion."""
        return False

    def in_all(self, of_one_trial: Floats) -> Floats:
        return of_one_trial if self.trials is None else of_one_trial * self.trials

    def per_trial(self, in_all: Floats) -> Floats:
        return in_all if self.trials is None else in_all / self.trials

    def loss(self, linear: Floats) -> float:
        """Minus the log-likelihood, but for a constant."""
        return float(self.in_all(self.cumulant(linear) - self.y * linear).sum())

    def pearson(self, linear: Floats) -> Floats:
        errors, variances = self.errors(linear)
        return np.asarray(errors / np.sqrt(variances))

    def tails(
        self, linear: Floats, share: Floats | float = 0.5, dispersion: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        """The chances of a lower and a higher count. That of an equal one is shared between them.

        Only a Poisson count takes a `dispersion`, which makes it negative binomial.
        """
        return self._shared(
            lambda k: self.at_most(k, linear), lambda k: self.above(k, linear), share
        )

    def _shared(self, at_most: _Tail, above: _Tail, share: Floats | float) -> tuple[Floats, Floats]:
        counts = self.counts
        return (
            share * at_most(counts) + (1 - share) * at_most(counts - 1),
            share * above(counts) + (1 - share) * above(counts - 1),
        )


class BinomialOutcomes(Outcomes):
    def errors(self, linear: Floats) -> tuple[Floats, Floats]:
        yes, no = chances(linear)
        return self.in_all(self.y * no - self._failures * yes), self.in_all(yes * no)

    def cumulant(self, linear: Floats) -> Floats:
        return np.asarray(np.maximum(linear, 0) + _log_one_plus_lesser_odds(linear))

    def deviances(self, linear: Floats) -> Floats:
        halves = np.maximum(linear, 0) - self.y * linear + _log_one_plus_lesser_odds(linear)
        if self.trials is not None:
            halves -= special.entr(self.y) + special.entr(self._failures)
        return self.in_all(2 * np.maximum(halves, 0))

    def saturated_likelihood(self) -> float:
        if self.trials is None:
            return 0.0
        trials, events = self.trials, self.counts
        ways = -np.log1p(trials) - special.betaln(events + 1, trials - events + 1)
        return float(np.sum(ways - trials * (special.entr(self.y) + special.entr(self._failures))))

    def start(self) -> Floats:
        return np.asarray(np.log((self.in_all(self.y) + 0.5) / (self.in_all(self._failures) + 0.5)))

    def sides(self) -> Floats:
        return np.asarray((self.y == 1) * 1.0 - (self.y == 0))

    def at_most(self, counts: Floats, linear: Floats) -> Floats:
        return _more_than(self.sizes - counts - 1, self.sizes, chances(linear)[1])

    def above(self, counts: Floats, linear: Floats) -> Floats:
        return _more_than(counts, self.sizes, chances(linear)[0])

    def tails(
        self, linear: Floats, share: Floats | float = 0.5, dispersion: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        if not self.is_binary:
            return super().tails(linear, share)
        yes, no = chances(linear)
        event = self.y == 1
        return (
            np.where(event, no + share * yes, share * no),
            np.where(event, (1 - share) * yes, yes + (1 - share) * no),
        )

    @cached_property
    def is_binary(self) -> bool:
        return self.trials is None or bool(np.all(self.trials == 1))

    @cached_property
    def sizes(self) -> Floats:
        return np.ones_like(self.y) if self.trials is None else self.trials

    @cached_property
    def _failures(self) -> Floats:
        return 1 - self.y


class PoissonOutcomes(Outcomes):
    def errors(self, linear: Floats) -> tuple[Floats, Floats]:
        mean = bounded_exp(linear)
        return self.in_all(self.y - mean), self.in_all(mean)

    def cumulant(self, linear: Floats) -> Floats:
        return bounded_exp(linear)

    def deviances(self, linear: Floats) -> Floats:
        gaps = linear - np.log(np.maximum(self.y, 1e-300))
        # In this form a large count that is fitted closely loses no digits.
        halves = self.y * (np.expm1(np.minimum(gaps, 600)) - gaps)
        return self.in_all(2 * np.where(self.y > 0, np.maximum(halves, 0), bounded_exp(linear)))

    def saturated_likelihood(self) -> float:
        return float(np.sum(special.xlogy(self.y, self.y) - self.y - special.gammaln(self.y + 1)))

    def start(self) -> Floats:
        return np.log(self.y + 0.1)

    def sides(self) -> Floats:
        return np.where(self.y == 0, -1.0, 0.0)

    def at_most(self, counts: Floats, linear: Floats) -> Floats:
        tail = special.gammaincc(np.maximum(counts, 0) + 1, bounded_exp(linear))
        return np.where(counts < 0, 0.0, tail)

    def above(self, counts: Floats, linear: Floats) -> Floats:
        tail = special.gammainc(np.maximum(counts, 0) + 1, bounded_exp(linear))
        return np.where(counts < 0, 1.0, tail)

    def tails(
        self, linear: Floats, share: Floats | float = 0.5, dispersion: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        if np.all(dispersion <= 1):
            return super().tails(linear, share)
        mean = bounded_exp(linear)
        return self._shared(
            lambda k: negative_binomial_at_most(k, mean, dispersion),
            lambda k: negative_binomial_above(k, mean, dispersion),
            share,
        )


def outcomes_of(problem: Problem) -> Outcomes:
    if problem.weights is not None:
        raise InputError(
            "A logistic or count model takes no weights. Give the number of trials, or the "
            "exposure, instead."
        )
    kind = BinomialOutcomes if Need.BINOMIAL in problem.meets else PoissonOutcomes
    return kind(problem.y, problem.trials)


def chances(linear: Floats) -> tuple[Floats, Floats]:
    """Of the event and of the other outcome, each accurate however small."""
    odds = bounded_exp(linear)
    no = 1 / (1 + odds)
    return np.multiply(odds, no, out=odds), no


def negative_binomial_at_most(counts: Floats, mean: Floats, ratio: Floats | float) -> Floats:
    """For a count whose variance is `ratio` times its mean. A ratio of 1 is the Poisson."""
    whole = np.maximum(counts, 0) + 1
    if np.max(ratio, initial=1.0) <= 1 + ALL_BUT_POISSON:
        return np.where(counts < 0, 0.0, special.gammaincc(whole, mean))
    excess = np.maximum(ratio - 1, ALL_BUT_POISSON)
    return np.where(counts < 0, 0.0, special.betainc(mean / excess, whole, 1 / (1 + excess)))


def negative_binomial_above(counts: Floats, mean: Floats, ratio: Floats | float) -> Floats:
    excess = np.maximum(ratio - 1, ALL_BUT_POISSON)
    tail = special.betainc(np.maximum(counts, 0) + 1, mean / excess, excess / (1 + excess))
    return np.where(counts < 0, 1.0, tail)


def normal_scores(below: Floats, above: Floats) -> Floats:
    """The normal deviate with these two tails, from whichever has kept its digits."""
    size = -special.ndtri(np.clip(np.minimum(below, above), math.ulp(0), 0.5))
    return np.where(below < above, -size, size)


def _log_one_plus_lesser_odds(linear: Floats) -> Floats:
    return np.log1p(bounded_exp(-np.abs(linear)))


def _more_than(counts: Floats, trials: Floats, chance: Floats) -> Floats:
    inside = np.clip(counts, 0, trials - 1)
    tail = special.betainc(inside + 1, trials - inside, chance)
    return np.where(counts < 0, 1.0, np.where(counts >= trials, 0.0, tail))
