"""The search for the best h cases: many starts on few cases, then the best starts on more.

The nesting is Rousseeuw and Van Driessen's. Restarts from within the best subsets, and a dearer
step for the finalists, find lower minima than concentration alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.numerics.frame import spread_sample, with_full_rank
from blgui.core.search.concentration import Criterion, Pool, Sample, band_step, concentrate
from blgui.progress import Progress

_GROUP = 300
_GROUPS = 5
_STARTS_AT_ONCE = 500
_SCREENING_STEPS = 2
_SECOND_STEPS = 3
_SMALL = 3000
"""Up to this many cases, single exchanges and restarts still gain something that shows."""
_WIDE = 60
"""Past this many columns each step is so dear that only the leading candidates get more."""


@dataclass(frozen=True, eq=False)
class Search:
    criterion: Criterion
    whole: Sample
    order: Ints
    """The rows in an order that does not depend on the order of the data."""
    starts: int
    steps: int
    rng: np.random.Generator
    most_groups: ClassVar[int] = _GROUPS
    """How many subsamples share the random starts."""
    dear_finalists: ClassVar[int] = 4
    """How many candidates go on to more cases, where each is dear."""

    def run(self, own_starts: Floats, progress: Progress) -> Pool:
        """The finalists on all the cases, best first. `own_starts` join the random ones."""
        group = max(_GROUP, 6 * self.whole.width)
        merged_rows = self._draw(self.order, _GROUPS * group)
        merged = self._sample(merged_rows)
        parts = min(_GROUPS, len(merged_rows) // group, self.starts)
        groups = min(parts, self.most_groups)
        first = min(_SCREENING_STEPS, self.steps)
        second = min(_SECOND_STEPS, self.steps - first)
        left = self.steps - first - second

        own = concentrate(self.criterion, merged, own_starts, first, progress.part(0, 0))
        screened = [own.candidates]
        for index in range(max(groups, 1)):
            part = progress.part(0.5 * index / max(groups, 1), 0.5 * (index + 1) / max(groups, 1))
            if groups < 2:
                screened.append(self.screen(merged, self.starts, first, self._afford(100), part))
                continue
            rows = with_full_rank(self._design, merged_rows[index::parts], merged_rows)
            count = (self.starts + index) // groups
            screened.append(self.screen(self._sample(rows), count, first, self._afford(10), part))
        candidates = np.concatenate(screened)
        pool = concentrate(self.criterion, merged, candidates, second, progress.part(0.5, 0.6))

        if self.whole.n <= _SMALL:
            finalists = self.leaders(merged, pool, self._afford(8 + 12 * self._roughness))
            sample = merged if merged_rows is self.order else self._sample(self.order)
            pool = self._finish_small(sample, finalists, left, progress.part(0.6, 1))
        else:
            pool = self._finish_large(merged, pool, left, progress.part(0.6, 1))
        pool = replace(pool, steps=pool.steps + first + second)
        return pool.take(np.argsort(pool.values, kind="stable"))

    def elemental_only(self, progress: Progress) -> Pool:
        """The best elemental starts as they are, each judged on all the cases."""
        source = self._sample(self._draw(self.order, max(10 * _SMALL, 30 * self.whole.width)))
        pools: list[Pool] = []
        for starts, part in self.random_starts(source, self.starts, progress):
            pools.append(concentrate(self.criterion, self.whole, starts, 0, part))
            joined = Pool.joined(pools)
            pools = [joined.take(np.argsort(joined.values, kind="stable")[:10])]
        return pools[0]

    def random_starts(
        self, sample: Sample, count: int, progress: Progress
    ) -> Iterator[tuple[Floats, Progress]]:
        at_once = max(1, min(_STARTS_AT_ONCE, int(2e7 / sample.width**3) + 3))
        for done in range(0, count, at_once):
            size = min(at_once, count - done)
            part = progress.part(done / count, (done + size) / count)
            yield self.criterion.elemental(sample, size, self.rng), part

    def screen(
        self, sample: Sample, count: int, steps: int, keep: int, progress: Progress
    ) -> Floats:
        """The best `keep` of `count` elemental starts, after `steps` steps from each."""
        pools: list[Pool] = []
        for starts, part in self.random_starts(sample, count, progress):
            pools.append(concentrate(self.criterion, sample, starts, steps, part))
            if sum(len(pool.values) for pool in pools) > 2 * _STARTS_AT_ONCE:
                pools = [self.leaders(sample, Pool.joined(pools), keep)]
        return self.leaders(sample, Pool.joined(pools), keep).candidates

    def leaders(self, sample: Sample, pool: Pool, keep: int) -> Pool:
        """The `keep` best distinct candidates, and the best that disputes the first's outliers.

        Without that one, variants of a solution that leads by luck crowd out the true optimum.
        """
        # Tied or symmetric data give different candidates one value, so both must be alike.
        marks = np.column_stack(
            [
                np.log(pool.values + 1e-24).round(8),
                np.arcsinh(pool.candidates.reshape(len(pool.values), -1).sum(axis=1)).round(5),
            ]
        )
        ranked = np.lexsort(marks.T[::-1])
        ranked = ranked[np.append(True, np.diff(marks[ranked], axis=0).any(axis=1))]
        chosen = ranked[:keep]
        # A candidate several times worse than the best does not catch up.
        near = ranked[pool.values[ranked] <= 2 * pool.values.min()][:40]
        if len(near) > keep:
            state = self.criterion.trim(sample, pool.candidates[near])
            far = state.sizes > self.criterion.outlying_ratio(sample) * state.limits[:, None]
            disputed = ((state.masks & far[0]) | (far & state.masks[0])).sum(axis=1)
            dissenting = near[disputed > 0.1 * sample.h]
            if len(dissenting) and dissenting[0] not in chosen:
                chosen = np.append(chosen, dissenting[0])
        return pool.take(chosen)

    def settle(self, sample: Sample, candidates: Floats, steps: int, progress: Progress) -> Pool:
        """Concentrate until nothing more is gained, by the quickest way for this many cases."""
        criterion, early, late = self.criterion, progress.part(0, 0.5), progress.part(0.5, 1)
        if sample.n > _SMALL and criterion.refits_from_grams:
            step = band_step(criterion, progress)
            return concentrate(criterion, sample, candidates, steps, progress, step)
        if sample.n > _SMALL:
            rough = concentrate(criterion, sample, candidates, steps // 2, early)
            step, steps = criterion.refit, steps - steps // 2
        else:
            rough = concentrate(criterion, sample, candidates, steps, early, criterion.refit)
            if not criterion.refits_from_grams:  # Then `refine` is many times dearer.
                rough = self.leaders(sample, rough, 8)
            elif sample.n > criterion.rough_up_to:
                rough = self.leaders(sample, rough, 3)
            step, steps = criterion.refine, steps - int(rough.steps.max())
        if sample.n <= _SMALL and (sample.h == sample.n or sample.width > criterion.refines_up_to):
            return rough
        fine = concentrate(criterion, sample, rough.candidates, steps, late, step)
        return replace(fine, steps=rough.steps + fine.steps, settled=rough.settled | fine.settled)

    def _finish_small(self, sample: Sample, pool: Pool, steps: int, progress: Progress) -> Pool:
        pool = self.settle(sample, pool.candidates, steps, progress.part(0, 0.4))
        keep = self._afford(2 + 8 * self._roughness)
        return self._with_restarts(sample, pool, steps, keep, progress.part(0.4, 1))

    def _finish_large(self, sample: Sample, pool: Pool, steps: int, progress: Progress) -> Pool:
        size = 6 * sample.n
        nested = self.whole.n > 2 * size and steps > 1
        # A tight cluster leaves many minima, which a subsample ranks badly.
        affordable = self.criterion.refits_from_grams and (self.criterion.responses or not nested)
        pool = self.leaders(sample, pool, self._afford(16) if affordable else self.dear_finalists)
        if nested:
            between = min(_SECOND_STEPS * (1 + bool(affordable)), steps - 1)
            pool, steps = self._best_on(size, pool, between, progress.part(0, 0.1)), steps - between
        if self.criterion.refits_from_grams:
            return self.settle(self.whole, pool.candidates, steps, progress.part(0.1, 1))
        pool = self.settle(self.whole, pool.candidates, steps, progress.part(0.1, 0.5))
        return self._with_restarts(self.whole, pool, steps, 2, progress.part(0.5, 1))

    def _best_on(self, size: int, pool: Pool, steps: int, progress: Progress) -> Pool:
        """The leader, and any dissenter, after some steps on a subsample of that size."""
        sample = self._sample(self._draw(self.order, size))
        pool = concentrate(self.criterion, sample, pool.candidates, steps, progress)
        return self.leaders(sample, pool, 1)

    def _with_restarts(
        self, sample: Sample, pool: Pool, steps: int, keep: int, progress: Progress
    ) -> Pool:
        """Start again from small random parts of the best subsets, which hold no outliers."""
        criterion = self.criterion
        count = self._afford(self.starts / 5 * self._roughness)
        if not steps or count < 2:
            return pool
        parents = self.leaders(sample, pool, 4).candidates
        masks = criterion.trim(sample, parents).masks
        anchors = sample.grams(masks) * (0.01 / sample.h)  # They decide what a part leaves open.
        sizes = np.geomspace(2 * sample.width, max(2 * sample.width, sample.h / 20), count)
        again = []
        for batch in sample.batches(count):
            parent = np.arange(count)[batch] % len(parents)
            shares = np.minimum(0.7, sizes[batch] / sample.h)[:, None]
            kept = self.rng.random((len(parent), sample.n)) < shares
            if sample is self.whole:
                kept[:, self.order] = kept.copy()
            grams = sample.grams(kept & masks[parent]) + anchors[parent]
            starts = criterion.from_grams(grams, parents[parent])
            done = 0.5 * batch.start / count
            again.append(concentrate(criterion, sample, starts, 5, progress.part(done, done)))
        best = self.leaders(sample, Pool.joined(again), keep).candidates
        return Pool.joined([pool, self.settle(sample, best, steps, progress.part(0.5, 1))])

    @property
    def _design(self) -> Floats:
        return self.whole.rows[:, : self.whole.width - self.criterion.responses]

    @property
    def _roughness(self) -> float:
        """From 1 where local minima differ enough to deserve every restart, down towards 0."""
        return min(1, self.criterion.rough_up_to / self.whole.n)

    def _afford(self, count: float) -> int:
        return math.ceil(count if self.whole.width <= _WIDE else count / 5)

    def _draw(self, pool: Ints, size: int) -> Ints:
        if len(pool) <= size:
            return pool
        return with_full_rank(self._design, spread_sample(pool, size, self.rng), pool)

    def _sample(self, rows: Ints) -> Sample:
        """Those rows, with the same share to be covered beyond the cases that any fit can suit."""
        whole, free = self.whole, self._design.shape[1]
        h = free + math.ceil((whole.h - free) * (len(rows) - free) / (whole.n - free))
        return whole.take(rows, h)
