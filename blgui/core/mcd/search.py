"""The h cases whose covariance matrix has the smallest determinant."""

import math

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.frame import Frame, spread_sample
from blgui.core.numerics.order_statistics import column_medians, median
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.numerics.small_matrices import inverses_and_log_determinants
from blgui.core.search.concentration import (
    Criterion,
    Sample,
    Trimmed,
    after_best_exchange,
    border_rows,
    exchange_terms,
    ridged_inverses,
    with_ridge,
)
from blgui.core.search.contiguous_subsets import least_squares_run
from blgui.core.search.starts import draw_elemental_sets, starts_used
from blgui.core.search.subset_search import Search
from blgui.progress import Progress

_MOST_STEPS = 500
_MANY_CASES = 600  # From here the starts are shared among subsamples.
_MANY_VARIABLES = 5  # With fewer, steps are cheap and the minima too many to rank early.
_SHARE_KEPT = 0.2


class Determinant(Criterion):
    """Rows are (1, z), and a candidate is their mean cross product over a subset.

    That matrix has the determinant of the covariance, and its inverse gives 1 + distance².
    A size is distance² × determinant^(1/k), so that the h smallest sum to a multiple of the latter.
    """

    tolerance = 1e-7
    rough_up_to = 200
    closes_in = True

    def elemental(self, sample: Sample, count: int, rng: np.random.Generator) -> Floats:
        rows = sample.rows[draw_elemental_sets(np.ascontiguousarray(sample.rows), count, rng)]
        return np.asarray(rows.transpose(0, 2, 1) @ rows / sample.width)

    def sizes(self, sample: Sample, candidates: Floats) -> Floats:
        forms, log_determinants = inverses_and_log_determinants(with_ridge(candidates))
        forms[:, 0, 0] -= 1
        forms *= np.exp(log_determinants / (sample.width - 1))[:, None, None]
        sizes = sample.quadratic_forms(forms)
        return np.abs(sizes, out=sizes)

    def from_grams(self, grams: Floats, previous: Floats) -> Floats:
        return grams / grams[:, :1, :1]

    def refine(self, sample: Sample, state: Trimmed) -> Floats:
        """The best exchange of one case for another (Hawkins), judged by its exact effect."""
        grams = sample.grams(state.masks)
        leaving, entering = border_rows(sample, state)
        out, into, cross = exchange_terms(ridged_inverses(grams), leaving, entering)
        grams = after_best_exchange(grams, leaving, entering, out * into + cross**2 - 1)
        return self.from_grams(grams, state.candidates)

    def outlying_ratio(self, sample: Sample) -> float:
        k = sample.width - 1
        return float(special.chdtri(k, 1e-4) / special.chdtri(k, 1 - sample.h / (sample.n + 1)))


class SiftingSearch(Search):
    """The search in large data, where most of the work would go on starts that lead nowhere.

    The determinant after one step already tells those apart, and costs no pass over the cases.
    """

    most_groups = 3
    dear_finalists = 1

    def screen(
        self, sample: Sample, count: int, steps: int, keep: int, progress: Progress
    ) -> Floats:
        """Always two steps: one from every start, and another from the best of them."""
        kept = []
        for starts, part in self.random_starts(sample, count, progress):
            kept.append(self._sifted(sample, starts, _SHARE_KEPT * len(starts), part))
        return self._sifted(sample, np.concatenate(kept), keep / 2, progress.part(1, 1))

    def _sifted(self, sample: Sample, starts: Floats, keep: float, progress: Progress) -> Floats:
        """Those with the smallest determinants after one step."""
        criterion, stepped = self.criterion, np.empty_like(starts)
        for batch in sample.batches(len(starts)):
            progress.report(batch.start / len(starts))
            stepped[batch] = criterion.refit(sample, criterion.trim(sample, starts[batch]))
        ranked = np.argsort(np.linalg.slogdet(with_ridge(stepped))[1], kind="stable")
        return stepped[ranked[: math.ceil(keep)]]


def best_subset(
    whole: Sample, frame: Frame, order: Ints, starts: int, seed: int, progress: Progress
) -> Mask:
    """The support of the raw MCD: exact for one variable, else the best that the search finds."""
    support = np.zeros(whole.n, bool)
    if whole.h == whole.n:
        return ~support
    if whole.width == 2:
        ranked = np.argsort(whole.rows[:, 1])
        first = least_squares_run(whole.rows[ranked, 1], whole.h)
        support[ranked[first : first + whole.h]] = True
        return support
    criterion, rng = Determinant(), np.random.default_rng(seed)
    sample = whole.take(spread_sample(order, max(1500, 30 * whole.width), rng), whole.h)
    kind, weights = Search, _central_weights(sample, frame)
    if whole.n >= _MANY_CASES and whole.width > _MANY_VARIABLES:
        kind, weights = SiftingSearch, weights + _halves_across_clusters(sample)
    # These starts need no luck, which random ones run out of when there are many variables.
    grams = sample.grams(np.array(weights))
    search = kind(criterion, whole, order, starts_used(starts, whole.width), _MOST_STEPS, rng)
    pool = search.run(grams / grams[:, :1, :1], progress)
    return np.asarray(criterion.trim(whole, pool.candidates[:1]).masks[0])


def _central_weights(sample: Sample, frame: Frame) -> list[Floats]:
    """All the cases, the half nearest the medians, and all with the far ones pulled in."""
    decorrelated = np.square(sample.rows - column_medians(sample.rows)).sum(axis=1)
    weights: list[Floats] = [np.ones(sample.n)]
    for lengths in (frame.remoteness(sample.rows), decorrelated):
        middle = median(lengths)
        weights += [
            np.where(lengths <= middle, 1.0, 0.0),
            np.maximum(lengths / (middle or 1.0), 1) ** -2,
        ]
    return weights


def _halves_across_clusters(sample: Sample) -> list[Floats]:
    """The cases on each side of the median, in two directions that can part a large cluster.

    The data are skewed towards a cluster of well under half the cases. Towards one of nearly half
    they have the least kurtosis.
    """
    whitened = np.linalg.qr(sample.rows)[0][:, 1:]
    squares = squared_lengths(whitened)
    skewed = squares @ whitened
    flattest = np.linalg.eigh(whitened.T @ (whitened * squares[:, None]))[1][:, 0]
    halves = []
    for along in (whitened @ skewed, whitened @ flattest):
        middle = median(along)
        halves += [np.where(side, 1.0, 0.0) for side in (along <= middle, along >= middle)]
    return halves
