"""What counts as a changed conclusion, and how far many trial removals are from one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.refit import Estimate, Refit
from blgui.core.numerics.grams import RowProducts
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit

Change = Literal["sign", "significance", "conclusion"]
"""A conclusion changes with the significance, and also by a leap from one side to the other."""

ZERO = 1e-10
"""A coefficient below this share of the largest that the response allows is a rounded 0."""
_NORMAL_DF = 10**12


@dataclass(frozen=True, eq=False)
class Trials:
    """Least squares after each of many removals of one size. The last axis is the coefficient."""

    sizes: Floats
    """Each coefficient as a share of the largest that the response allows, with its sign."""
    t_values: Floats
    """NaN where the rest fit exactly. Both are NaN where it cannot estimate the model."""
    df: int


@dataclass(frozen=True)
class Goal:
    """Drive one coefficient up (`direction` 1) or down (−1) until the change happens."""

    column: int
    change: Change
    direction: int
    was_significant: bool
    alpha: float

    def critical(self, df: int) -> float:
        return float(-special.stdtrit(df, self.alpha / 2))

    def distance(self, sizes: Floats, t_values: Floats, df: int) -> Floats:
        """Negative once the change has happened, and infinite where that cannot be judged."""
        if self.change == "sign":
            gap = ZERO - self.direction * sizes
        elif self.was_significant and self.change == "conclusion":
            gap = -self.direction * t_values - self.critical(df)
        elif self.was_significant:
            gap = np.abs(t_values) - self.critical(df)
        else:
            gap = self.critical(df) - self.direction * t_values
        return np.where(np.isnan(gap), np.inf, gap)

    def is_met(self, after: Estimate, rounding: float) -> bool:
        """By a real refit. A coefficient within `rounding` of 0 has no sign."""
        if self.change == "sign":
            return self.direction * after.value > rounding
        if np.isnan(after.p_value):
            return False
        if self.was_significant and self.change == "conclusion":
            return after.conclusion(self.alpha) != -self.direction
        return (after.p_value < self.alpha) != self.was_significant

    def distance_after(self, refit: Refit | None) -> float:
        """By a real refit, whose p-value is put on the normal scale whatever its kind of error."""
        if refit is None or (after := refit.estimate(self.column)) is None:
            return np.inf
        z = np.sign(after.value) * -special.ndtri(max(after.p_value / 2, 1e-300))
        size = after.value / (after.error if after.error > 0 else np.nan)
        return float(self.distance(np.array(size), np.array(z), _NORMAL_DF))

    def distance_of(self, trials: Trials) -> Floats:
        column = self.column
        return self.distance(trials.sizes[:, column], trials.t_values[:, column], trials.df)


def error_weights(errors: str, residuals: Floats, one_minus_h: Floats, df: int, p: int) -> Floats:
    """Each case's estimate of its own error variance, for HC errors."""
    if errors == "hc1":
        return residuals**2 * ((df + p) / df)
    power = {"hc0": 0, "hc2": 1, "hc3": 2}[errors]
    return np.asarray(residuals**2 / np.maximum(one_minus_h, SINGULAR) ** power)


def response_length(full: DowndatedFit, kept: Mask) -> Floats:
    """The length of the centred response over the kept rows, for one mask or for many."""
    return np.asarray(np.sqrt(kept @ full.problem.basis.y**2))


class TrialFits:
    """Refits without each of many sets at once. For small data: each costs n × p²."""

    def __init__(self, full: DowndatedFit, errors: str):
        self.full, self.errors = full, errors
        basis, levels = full.problem.basis, full.level_columns(np.arange(full.problem.n))
        # Absorbed groups get their columns here, since a removal moves their means.
        self._q = np.hstack([basis.q, levels]) if levels.size else basis.q
        self._transform = np.pad(basis.transform, ((0, 0), (0, levels.shape[1])))
        self._products = RowProducts(self._q)

    def __call__(self, sets: Ints) -> Trials:
        problem = self.full.problem
        basis, p, q, transform = problem.basis, problem.rank, self._q, self._transform
        df = problem.n - sets.shape[1] - p
        kept = np.ones((len(sets), problem.n), dtype=bool)
        np.put_along_axis(kept, sets, False, axis=1)
        gram = self._products.grams(kept.astype(np.float64))
        singular = np.linalg.det(gram) <= SINGULAR
        gram[singular] = np.eye(p)
        inverse = np.linalg.inv(gram)
        coordinates = np.einsum("sij,sj->si", inverse, (kept * basis.y) @ q)
        residuals = kept * (basis.y - coordinates @ q.T)
        coefficients = coordinates @ transform.T + basis.offset
        coefficients[singular] = np.nan

        directions = transform @ inverse
        unscaled = np.einsum("sij,ij->si", directions, transform)
        rss = np.einsum("si,si->s", residuals, residuals)[:, None]
        if self.errors == "classical":
            variances = unscaled * rss / df
        else:
            one_minus_h = 1 - self._products.quadratic_forms(np.asarray(inverse, np.float64))
            meat = self._products.grams(error_weights(self.errors, residuals, one_minus_h, df, p))
            variances = np.einsum("sij,sij->si", directions @ meat, directions)
        length = response_length(self.full, kept)[:, None]
        testable = (variances > 0) & (rss > (ZERO * length) ** 2)
        return Trials(
            coefficients / np.sqrt(unscaled) / np.where(length > 0, length, np.inf),
            coefficients / np.sqrt(np.where(testable, variances, np.nan)),
            df,
        )
