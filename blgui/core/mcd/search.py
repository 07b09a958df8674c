"""The h cases whose covariance matrix has the smallest determinant."""

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.frame import Frame, spread_sample
from blgui.core.numerics.order_statistics import column_medians, median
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
    search = Search(criterion, whole, order, starts_used(starts, whole.width), _MOST_STEPS, rng)
    pool = search.run(_central_starts(whole, frame, order, rng), progress)
    return np.asarray(criterion.trim(whole, pool.candidates[:1]).masks[0])


def _central_starts(whole: Sample, frame: Frame, order: Ints, rng: np.random.Generator) -> Floats:
    """All the cases, the half nearest the medians, and all with the far ones pulled in.

    These need no luck, which random starts run out of when there are many variables.
    """
    sample = whole.take(spread_sample(order, max(1500, 30 * whole.width), rng), whole.h)
    decorrelated = np.square(sample.rows - column_medians(sample.rows)).sum(axis=1)
    weights: list[Floats] = [np.ones(sample.n)]
    for lengths in (frame.remoteness(sample.rows), decorrelated):
        middle = median(lengths)
        weights += [
            np.where(lengths <= middle, 1.0, 0.0),
            np.maximum(lengths / (middle or 1.0), 1) ** -2,
        ]
    grams = sample.grams(np.array(weights))
    return grams / grams[:, :1, :1]
