"""Concentration: refit the h cases that a candidate suits best, for many candidates at once.

Arrays of candidates, sizes and masks have one candidate along their first axis.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.frame import triangular_factor
from blgui.core.numerics.grams import RowProducts
from blgui.core.numerics.order_statistics import BRACKET_FROM, kth_smallest
from blgui.core.numerics.row_blocks import row_blocks, weighted_gram
from blgui.progress import Progress

_BATCH_CELLS = 60_000
_BATCH_WORK = 3e8
_EXCHANGE_REACH = 12


@dataclass(frozen=True, eq=False)
class Sample(RowProducts):
    """Some cases, as column-major rows, of which a candidate must suit `h`."""

    h: int
    _summed: list[tuple[Mask, Floats]] = field(default_factory=list, init=False, repr=False)
    """The last mask that `gram` was given, and its answer."""

    @property
    def n(self) -> int:
        return int(self.rows.shape[0])

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    def take(self, numbers: Ints, h: int) -> "Sample":
        return Sample(self.rows.T.take(numbers, axis=1).T, h)

    def gram(self, mask: Mask, progress: Progress) -> Floats:
        """The cross products of the masked rows.

        A fit widens from a core of its subset to the subset and then to all the cases near it, so
        each sum starts from the last. No row is taken back out: a gross one would leave no digits.
        """
        if self._summed and not np.any(self._summed[0][0] & ~mask):
            inner, gram = self._summed[0]
            gram = gram + weighted_gram(self.rows, mask & ~inner, progress)
        else:
            gram = weighted_gram(self.rows, mask, progress)
        self._summed[:] = [(mask.copy(), gram.copy())]
        return gram

    def triangle(self, mask: Mask, progress: Progress) -> Floats:
        """R of the QR decomposition of the masked rows."""
        gram = self.gram(mask, progress)
        sizes = np.linalg.eigvalsh(gram)
        if sizes[0] > 1e-5 * sizes[-1]:
            return np.asarray(np.linalg.cholesky(gram).T, dtype=np.float64)
        # Cross products have lost the short axes, to a gross value or to a plane.
        triangle = np.zeros((self.width, self.width))
        for rows in row_blocks(self.rows, progress):
            triangle = triangular_factor(np.vstack([triangle, self.rows[rows][mask[rows]]]))
        return triangle

    def batches(self, count: int) -> Iterator[slice]:
        """Runs of candidates small enough for the cache, and for prompt cancellation."""
        size = int(min(max(_BATCH_CELLS / self.n, 12), _BATCH_WORK / (self.n * self.width**2)))
        size = max(1, min(size, 8 * _BATCH_CELLS // self.n))
        for start in range(0, count, size):
            yield slice(start, start + size)


@dataclass(frozen=True, eq=False)
class Trimmed:
    """Candidates with the size of each case under them, their best h cases, and their values."""

    candidates: Floats
    sizes: Floats
    masks: Mask
    limits: Floats
    """The h-th smallest size."""
    values: Floats

    def take(self, which: Mask | Ints) -> "Trimmed":
        parts = self.candidates, self.sizes, self.masks, self.limits, self.values
        return Trimmed(*(part[which] for part in parts))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Pool:
    """Candidates, their values, and the steps that each took before it stopped improving."""

    candidates: Floats
    values: Floats
    steps: Ints
    settled: Mask

    def take(self, which: Ints) -> "Pool":
        return Pool(
            self.candidates[which], self.values[which], self.steps[which], self.settled[which]
        )

    @staticmethod
    def joined(pools: Sequence["Pool"]) -> "Pool":
        return Pool(
            np.concatenate([pool.candidates for pool in pools]),
            np.concatenate([pool.values for pool in pools]),
            np.concatenate([pool.steps for pool in pools]),
            np.concatenate([pool.settled for pool in pools]),
        )


Step = Callable[[Sample, Trimmed], Floats]


class Criterion(ABC):
    """What a search minimises: by default, the sum of the h smallest sizes."""

    tolerance = 1e-8
    """A step that gains less than this share of the value ends the concentration."""
    responses = 0
    """How many of the last columns are no part of the design."""
    rough_up_to = 500
    """Up to this many cases local minima differ enough to deserve every restart."""
    refines_up_to = 60
    """With more columns than this, `refine` costs too much for the little that it gains."""
    refits_from_grams = True
    """Whether `from_grams` is the whole of `refit`, which lets large data take a short cut."""
    closes_in = False
    """Whether each refit moves much less than the last, so that only ever nearer cases matter."""
    _last: tuple[Sample, Trimmed] | None = None

    @abstractmethod
    def elemental(self, sample: Sample, count: int, rng: np.random.Generator) -> Floats:
        """Candidates that each rest on as few random cases as possible."""

    @abstractmethod
    def sizes(self, sample: Sample, candidates: Floats) -> Floats:
        """How badly each candidate suits each case."""

    @abstractmethod
    def from_grams(self, grams: Floats, previous: Floats) -> Floats:
        """The classical fits to the cases behind these cross products."""

    @abstractmethod
    def refine(self, sample: Sample, state: Trimmed) -> Floats:
        """A dearer step, for finalists, that can improve where `refit` no longer does."""

    @abstractmethod
    def outlying_ratio(self, sample: Sample) -> float:
        """The multiple of the h-th size past which a case is plainly an outlier."""

    def refit(self, sample: Sample, state: Trimmed) -> Floats:
        return self.from_grams(sample.grams(state.masks), state.candidates)

    def screening_step(self, sample: Sample, state: Trimmed) -> Floats:
        """The step for the many starts, which may be a cheap approximation to `refit`."""
        return self.refit(sample, state)

    def value(self, sums: Floats, limits: Floats) -> Floats:
        """From the sum of the h smallest sizes, and the largest of them."""
        return sums

    def value_of(self, sample: Sample, candidate: Floats) -> float:
        return float(self.trim(sample, candidate[None]).values[0])

    def trim(self, sample: Sample, candidates: Floats) -> Trimmed:
        """The last result is kept: a settled candidate is often asked for again."""
        last = self._last
        if (
            last is None
            or last[0] is not sample
            or not np.array_equal(last[1].candidates, candidates)
        ):
            state = self.trim_sizes(candidates.copy(), self.sizes(sample, candidates), sample.h)
            last = self._last = sample, state
        return last[1]

    def trim_sizes(self, candidates: Floats, sizes: Floats, h: int) -> Trimmed:
        sums, limits = _smallest(sizes, h)
        masks = sizes <= limits[:, None]
        if np.count_nonzero(masks) > h * len(masks):
            for row in np.flatnonzero(masks.sum(axis=1) > h):
                tied = np.flatnonzero(sizes[row] == limits[row])
                masks[row, tied[h - np.count_nonzero(masks[row]) :]] = False
        return Trimmed(candidates, sizes, masks, limits, self.value(sums, limits))


def _smallest(sizes: Floats, h: int) -> tuple[Floats, Floats]:
    """The sum of the h smallest in each row, and the largest of them."""
    if sizes.shape[1] >= BRACKET_FROM:
        limits = np.array([kth_smallest(row, h - 1) for row in sizes])
        with np.errstate(invalid="ignore"):
            inside = sizes < limits[:, None]
            sums = np.einsum("ij,ij->i", sizes, inside)
        if np.isfinite(sums).all():  # An overflowed size spoils the sum even from outside.
            return sums + limits * [h - np.count_nonzero(row) for row in inside], limits
    smallest = np.partition(sizes, h - 1, axis=1)[:, :h]
    return smallest.sum(axis=1), smallest[:, -1].copy()


def concentrate(
    criterion: Criterion,
    sample: Sample,
    candidates: Floats,
    steps: int,
    progress: Progress,
    step: Step | None = None,
) -> Pool:
    """Up to `steps` steps from each candidate. No candidate gets worse."""
    step = step or criterion.screening_step
    count = len(candidates)
    pool = Pool(
        candidates.copy(), np.empty(count), np.zeros(count, np.int64), np.zeros(count, bool)
    )
    for batch in sample.batches(count):
        progress.report(batch.start / count)
        active = np.arange(count)[batch]
        state = criterion.trim(sample, candidates[batch])
        pool.values[batch] = state.values
        for _ in range(steps):
            progress.check()
            state = criterion.trim(sample, step(sample, state))
            before = pool.values[active]
            better = state.values <= before
            pool.candidates[active[better]] = state.candidates[better]
            pool.values[active[better]] = state.values[better]
            pool.steps[active] += 1
            moving = state.values < before * (1 - criterion.tolerance)
            if not moving.all():
                pool.settled[active[~moving]] = True
                active, state = active[moving], state.take(moving)
                if not len(active):
                    break
    return pool


def band_step(criterion: Criterion, progress: Progress) -> Step:
    """Many refits for the price of one: only cases near the h-th size may change sides in them."""
    fitted: dict[bytes, Mask] = {}
    """The cases behind each candidate that a step has made."""

    def step(sample: Sample, state: Trimmed) -> Floats:
        refitted = state.candidates.copy()
        for row, (sizes, mask) in enumerate(zip(state.sizes, state.masks, strict=True)):
            behind = fitted.pop(refitted[row].tobytes(), None)
            if behind is not None and np.array_equal(behind, mask):
                continue  # It is the fit to its own best cases already.
            # The optimum lies within about 1/√n of where a subsample left the candidate.
            near = _near_border(sample, sizes, min(0.2, 25 / np.sqrt(sample.n)))
            core, rows = mask & ~near, np.flatnonzero(near)
            band = sample.take(rows, sample.h - int(np.count_nonzero(core)))
            gram = (sample.gram(core, progress) + band.gram(mask[rows], progress))[None]
            candidate = criterion.from_grams(gram, state.candidates[row : row + 1])
            if band.h:
                candidate, core[rows] = _settle_band(
                    criterion, band, mask[rows], gram, candidate, progress
                )
            refitted[row] = candidate[0]
            fitted[refitted[row].tobytes()] = core
        return refitted

    return step


def _near_border(sample: Sample, sizes: Floats, reach: float) -> Mask:
    """About that share of the cases on each side of the h-th size."""
    share = sample.h / sample.n
    glimpse = np.sort(sizes[:: max(1, sample.n // 5000)])
    low = glimpse[int(max(share - reach, 0) * (len(glimpse) - 1))]
    high = glimpse[int(min(share + reach, 1) * (len(glimpse) - 1))]
    return np.asarray((sizes >= low) & (sizes <= high))


def _settle_band(
    criterion: Criterion,
    band: Sample,
    inside: Mask,
    gram: Floats,
    candidate: Floats,
    progress: Progress,
) -> tuple[Floats, Mask]:
    """The candidate, and which of the band's cases it was fitted to.

    It starts as the fit to `gram`, which includes the cases `inside` and is updated in place.
    """
    for _ in range(100):
        progress.check()
        state = criterion.trim(band, candidate)
        mask = state.masks[0]
        changed = np.flatnonzero(mask != inside)
        if not len(changed):
            break
        moved = band.rows.T.take(changed, axis=1)
        gram += (moved * np.where(mask[changed], 1.0, -1.0)) @ moved.T
        candidate, inside = criterion.from_grams(gram, candidate), mask
        reach = (6 * len(changed) + 100) / band.n
        if criterion.closes_in and reach < 1 / 8:
            rows = np.flatnonzero(_near_border(band, state.sizes[0], reach))
            if (wanted := np.count_nonzero(mask[rows])) and len(rows) < band.n / 2:
                narrow, inside = band.take(rows, int(wanted)), mask.copy()
                candidate, inside[rows] = _settle_band(
                    criterion, narrow, mask[rows], gram, candidate, progress
                )
    return candidate, inside


def border_rows(sample: Sample, state: Trimmed) -> tuple[Floats, Floats]:
    """The rows just inside and just outside each candidate's subset; h is less than n."""
    inner, outer = min(_EXCHANGE_REACH, sample.h), min(_EXCHANGE_REACH, sample.n - sample.h)
    inside = np.argpartition(np.where(state.masks, -state.sizes, np.inf), inner - 1)[:, :inner]
    outside = np.argpartition(np.where(state.masks, np.inf, state.sizes), outer - 1)[:, :outer]
    return sample.rows[inside], sample.rows[outside]


def exchange_terms(inverses: Floats, leaving: Floats, entering: Floats) -> tuple[Floats, ...]:
    """1 − hᵢᵢ, 1 + hⱼⱼ and hᵢⱼ, shaped to broadcast over each leaving i and entering j."""
    solved = leaving @ inverses
    return (
        1 - np.einsum("cij,cij->ci", solved, leaving)[:, :, None],
        1 + np.einsum("cij,cij->ci", entering @ inverses, entering)[:, None, :],
        solved @ entering.transpose(0, 2, 1),
    )


def after_best_exchange(
    grams: Floats, leaving: Floats, entering: Floats, changes: Floats
) -> Floats:
    """The cross products after the exchange with the lowest change, where that is negative."""
    each = np.arange(len(grams))
    i, j = np.divmod(changes.reshape(len(grams), -1).argmin(axis=1), changes.shape[2])
    gains = (changes[each, i, j] < 0)[:, None]
    old, new = leaving[each, i] * gains, entering[each, j] * gains
    return np.asarray(grams + new[:, :, None] * new[:, None] - old[:, :, None] * old[:, None])


def ridge_of(grams: Floats) -> Floats:
    """Diagonal entries to add, too small to matter, that keep a singular subset solvable."""
    return np.asarray(1e-13 * (np.abs(grams.diagonal(axis1=1, axis2=2)) + 1))


def with_ridge(grams: Floats) -> Floats:
    ridged = grams.copy()
    np.einsum("cii->ci", ridged)[:] += ridge_of(grams)
    return ridged


def ridged_inverses(grams: Floats) -> Floats:
    return np.asarray(np.linalg.inv(with_ridge(grams)), dtype=np.float64)
