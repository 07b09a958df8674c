"""What LTS, LMS and LTA minimise, and their concentration steps.

Rows are (design, response), and a candidate is a vector of coefficients.
"""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.numerics.frame import triangular_factor
from blgui.core.numerics.small_matrices import solutions
from blgui.core.search import contiguous_subsets
from blgui.core.search.concentration import (
    Criterion,
    Sample,
    Trimmed,
    after_best_exchange,
    border_rows,
    exchange_terms,
    ridge_of,
    ridged_inverses,
    with_ridge,
)
from blgui.core.search.small_samples import trimmed_variance
from blgui.core.search.starts import elemental_fits
from blgui.core.trimmed.pivoting import least_absolute_changes, minimax_changes
from blgui.progress import Progress

_PLAINLY_OUT = 3.5
_GROSS = 1e8


def residuals_of(sample: Sample, candidates: Floats) -> Floats:
    return np.asarray(np.column_stack([-candidates, np.ones(len(candidates))]) @ sample.rows.T)


def least_squares(triangle: Floats, previous: Floats) -> Floats:
    """The fit behind R of (design, response). It keeps `previous` where the cases are silent."""
    design = triangle[:-1, :-1]
    left = triangle[:-1, -1] - design @ previous
    p = len(previous)
    extended = np.vstack([np.column_stack([design, left]), 1e-8 * np.eye(p, p + 1)])
    solved = triangular_factor(extended)
    return np.asarray(previous + np.linalg.solve(solved[:p, :p], solved[:p, p]))


def normal_limit(n: int, h: int) -> float:
    """About the h-th smallest of n absolute standard normal values."""
    return float(special.ndtri(0.5 + 0.5 * (h - 0.5) / n))


class TrimmedRegression(Criterion):
    responses = 1
    key: str
    power: int
    """A size is the absolute residual to this power."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    @abstractmethod
    def normal_scale(self, value: float, n: int, h: int) -> float:
        """The standard deviation of the normal errors that give this value in large samples."""

    @abstractmethod
    def best_location(self, ordered: Floats, h: int) -> float:
        """The exact solution for a constant alone, from the sorted values."""

    def elemental(self, sample: Sample, count: int, rng: np.random.Generator) -> Floats:
        rows = np.ascontiguousarray(sample.rows)
        return elemental_fits(rows[:, :-1], rows[:, -1], count, rng)

    def sizes(self, sample: Sample, candidates: Floats) -> Floats:
        residuals = residuals_of(sample, candidates)
        # A wild start on gross values can overflow, and is then rightly the worst.
        with np.errstate(over="ignore"):
            return (np.square if self.power == 2 else np.abs)(residuals, out=residuals)

    def from_grams(self, grams: Floats, previous: Floats) -> Floats:
        design = grams[:, :-1, :-1]
        target = grams[:, :-1, -1] + ridge_of(design) * previous
        return solutions(with_ridge(design), target)

    def outlying_ratio(self, sample: Sample) -> float:
        return float((_PLAINLY_OUT / normal_limit(sample.n, sample.h)) ** self.power)


class TrimmedSquares(TrimmedRegression):
    key, power = "lts", 2
    tolerance = 1e-7

    def refit(self, sample: Sample, state: Trimmed) -> Floats:
        grams = sample.grams(state.masks)
        refitted = self.from_grams(grams, state.candidates)
        for row in np.flatnonzero(np.einsum("cii->c", grams[:, :-1, :-1]) > _GROSS * sample.h):
            triangle = sample.triangle(state.masks[row], self.progress)
            refitted[row] = least_squares(triangle, state.candidates[row])
        return refitted

    def refine(self, sample: Sample, state: Trimmed) -> Floats:
        """The best exchange of one case for another (Hawkins), judged by its exact effect."""
        grams = sample.grams(state.masks)
        fits = self.from_grams(grams, state.candidates)
        leaving, entering = border_rows(sample, state)
        inverses = ridged_inverses(grams[:, :-1, :-1])
        out, into, cross = exchange_terms(inverses, leaving[..., :-1], entering[..., :-1])
        to_residual = np.column_stack([-fits, np.ones(len(fits))])[..., None]
        old, new = leaving @ to_residual, (entering @ to_residual).transpose(0, 2, 1)
        changes = new**2 * out - old**2 * into + 2 * old * new * cross
        volumes = out * into + cross**2
        changes = np.divide(changes, volumes, out=np.zeros_like(changes), where=volumes > 1e-8)
        return self.from_grams(after_best_exchange(grams, leaving, entering, changes), fits)

    def normal_scale(self, value: float, n: int, h: int) -> float:
        return math.sqrt(value / h / trimmed_variance(h / n))

    def best_location(self, ordered: Floats, h: int) -> float:
        first = contiguous_subsets.least_squares_run(ordered, h)
        return float(ordered[first : first + h].mean())


class TrimmedAbsolutes(TrimmedRegression):
    key, power = "lta", 1
    tolerance = 1e-6
    refits_from_grams = False

    def refit(self, sample: Sample, state: Trimmed) -> Floats:
        left = residuals_of(sample, state.candidates)
        change = least_absolute_changes(sample.rows[:, :-1], left, state.masks, self.progress)
        return state.candidates + change

    def screening_step(self, sample: Sample, state: Trimmed) -> Floats:
        """One reweighting towards the L1 fit, at a small part of its cost."""
        floor = 0.2 * state.limits[:, None] + 1e-300
        weights = state.masks * floor / np.maximum(state.sizes, floor)
        return self.from_grams(sample.grams(weights), state.candidates)

    def refine(self, sample: Sample, state: Trimmed) -> Floats:
        """Refit from a little way off, which frees a fit that its own subset holds in place."""
        moved = self.from_grams(sample.grams(state.masks), state.candidates)
        return self.refit(sample, self.trim(sample, moved))

    def normal_scale(self, value: float, n: int, h: int) -> float:
        edge = special.ndtri(0.5 + 0.5 * h / n)
        return value / n / (math.sqrt(2 / math.pi) * -math.expm1(-(edge**2) / 2))

    def best_location(self, ordered: Floats, h: int) -> float:
        return float(ordered[contiguous_subsets.least_absolute_run(ordered, h) + (h - 1) // 2])


class MedianSquare(TrimmedRegression):
    key, power = "lms", 2
    rough_up_to = 30_000
    refines_up_to = 14
    tolerance = 1e-6
    refits_from_grams = False

    def value(self, sums: Floats, limits: Floats) -> Floats:
        return limits.copy()

    def refit(self, sample: Sample, state: Trimmed) -> Floats:
        centred = self._untied(sample, self._centred(sample, state.candidates))
        return self._minimax(sample, centred.candidates, centred.masks)

    def screening_step(self, sample: Sample, state: Trimmed) -> Floats:
        """The better of the candidate and a least-squares refit, each centred in its band."""
        refitted = self.from_grams(sample.grams(state.masks), state.candidates)
        both = self.trim(sample, self._centred(sample, np.vstack([state.candidates, refitted])))
        count = len(refitted)
        second = both.values[count:] < both.values[:count]
        return np.asarray(both.candidates[np.arange(count) + count * second])

    def _centred(self, sample: Sample, candidates: Floats) -> Floats:
        """With the best constant for each candidate's slopes, where the model has a constant."""
        level, h = sample.rows[0, 0], sample.h
        if (sample.rows[:, 0] != level).any():
            return candidates
        ordered = np.sort(residuals_of(sample, candidates))
        first = (ordered[:, h - 1 :] - ordered[:, : sample.n - h + 1]).argmin(axis=1)
        each, centred = np.arange(len(first)), candidates.copy()
        centred[:, 0] += (ordered[each, first] + ordered[each, first + h - 1]) / (2 * level)
        return centred

    def refine(self, sample: Sample, state: Trimmed) -> Floats:
        """Let go, in turn, of each case on the edge of the band, and keep the best that follows."""
        count, tries = len(state.candidates), min(sample.width, 8)
        best, values = state.candidates.copy(), state.values.copy()
        state = self._untied(sample, state.candidates)
        edge = np.argpartition(np.where(state.masks, -state.sizes, np.inf), tries - 1)[:, :tries]
        for released in edge.T:
            masks = state.masks.copy()
            masks[np.arange(count), released] = False
            loose = self._untied(sample, self._minimax(sample, state.candidates, masks))
            trial = self.trim(sample, self._minimax(sample, loose.candidates, loose.masks))
            better = trial.values < values
            best[better], values[better] = trial.candidates[better], trial.values[better]
        return best

    def _untied(self, sample: Sample, candidates: Floats) -> Trimmed:
        """Several cases lie on a minimax band's edge. Their values rank them, not rounding."""
        tilt = 1 + 1e-6 * np.cos(sample.rows.sum(axis=1))
        return self.trim_sizes(candidates, self.sizes(sample, candidates) * tilt, sample.h)

    def _minimax(self, sample: Sample, candidates: Floats, masks: Mask) -> Floats:
        left = residuals_of(sample, candidates)
        return candidates + minimax_changes(sample.rows[:, :-1], left, masks, self.progress)

    def normal_scale(self, value: float, n: int, h: int) -> float:
        return math.sqrt(value) / normal_limit(n, h)

    def best_location(self, ordered: Floats, h: int) -> float:
        first = contiguous_subsets.shortest_run(ordered, h)
        return float(ordered[first] + ordered[first + h - 1]) / 2
