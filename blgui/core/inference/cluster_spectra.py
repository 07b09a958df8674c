"""Each cluster's share of the information, from which its leaving out follows.

With rows Z whose bread is the identity, cluster g holds M = Z_g′ diag(slopes) Z_g, and the fit
moves by (I − M)⁻¹ Z_g′ scores without it: exactly so for least squares, and by one Newton step
for other estimators. No matrix here has more than p columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.grouping import Grouping
from blgui.core.model.within import group_sums
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.progress import Progress

_CANCELLATION = 1e-6
_NOTHING_LEFT = 1e-22  # The square of the rounding in a basis, with some room.
_NUMBERS_IN_BATCH = 500_000


@dataclass(frozen=True, eq=False)
class Spectra:
    """The eigenvectors of M for B clusters, r of them each."""

    clusters: Ints
    vectors: Floats
    """B × p × r."""
    held: Floats
    """B × r eigenvalues."""
    left: Floats
    """1 − held, accurate however small, and 0 where the other clusters decide nothing."""
    scores: Floats
    """The cluster's score along each eigenvector."""

    def factors(self, power: float) -> Floats:
        """`left` to a negative power, as in a pseudo-inverse."""
        return np.where(self.left > 0, self.left, np.inf) ** power


@dataclass(frozen=True, eq=False)
class Cells:
    """The parts of absorbed groups that span clusters: one for each such group in each cluster."""

    clusters: Ints
    groups: Ints
    shares: Floats
    """Of the group's information."""
    rows: Floats
    """Σ slope × level entry × row."""
    scores: Floats
    """Σ level entry × score."""


class ClusterSpectra:
    def __init__(
        self,
        equations: EstimatingEquations,
        clusters: Grouping,
        absorbed: Grouping | None,
        progress: Progress,
    ):
        self.equations, self.clusters, self.progress = equations, clusters, progress
        self.absorbed = absorbed
        self.nested = absorbed is not None and is_nested(absorbed, clusters)

    @cached_property
    def scores(self) -> Floats:
        """G × p: each cluster's sum of score × row."""
        rows, scores = self.equations.rows, self.equations.scores
        return group_sums(self.clusters.codes, rows * scores[:, None], self.clusters.count)

    def moves(self, power: float = -1.0) -> Floats:
        """G × p: how far the coordinates fall without each cluster, where they are decided."""
        moves = np.empty((self.clusters.count, self.equations.rows.shape[1]))
        for batch in self.batches:
            along = batch.scores * batch.factors(power)
            moves[batch.clusters] = np.einsum("bpr,br->bp", batch.vectors, along)
        return moves

    def undecided(self) -> tuple[Ints, Floats]:
        """The directions that one cluster alone decides, one a row, and that cluster for each."""
        rows, slopes, _, codes = self._stacked
        if "batches" in vars(self):
            batches = self.batches
        else:  # An eigenvalue of 1 needs a trace of 1, which few clusters have.
            traces = np.bincount(codes, np.maximum(slopes, 0) * squared_lengths(rows))
            batches = list(self._decompose(traces > 1 - _CANCELLATION))
        clusters, directions = [np.empty(0, dtype=np.int64)], [np.empty((0, rows.shape[1]))]
        for batch in batches:
            which, axis = np.nonzero(batch.left == 0)
            clusters.append(batch.clusters[which])
            directions.append(batch.vectors[which, :, axis])
        return np.concatenate(clusters), np.concatenate(directions)

    @cached_property
    def batches(self) -> list[Spectra]:
        return list(self._decompose(np.ones(self.clusters.count, dtype=bool)))

    @cached_property
    def cells(self) -> Cells | None:
        equations, absorbed, levels = self.equations, self.absorbed, self.equations.levels
        if absorbed is None or levels is None or self.nested:
            return None
        keys, codes = np.unique(
            self.clusters.codes * absorbed.count + absorbed.codes, return_inverse=True
        )
        pull = equations.slopes * levels
        shares = group_sums(codes, pull * levels, len(keys))
        kept = (shares > 0) & (shares < 1 - 1e-12)
        return Cells(
            keys[kept] // absorbed.count,
            keys[kept] % absorbed.count,
            shares[kept],
            group_sums(codes, equations.rows * pull[:, None], len(keys))[kept],
            group_sums(codes, equations.scores * levels, len(keys))[kept],
        )

    @cached_property
    def _stacked(self) -> tuple[Floats, Floats, Floats, Ints]:
        """Rows, slopes, scores and clusters. A cell is one more row, for its group's mean moves."""
        equations, cells = self.equations, self.cells
        if cells is None:
            return equations.rows, equations.slopes, equations.scores, self.clusters.codes
        spread = np.sqrt(1 - cells.shares)
        return (
            np.vstack([equations.rows, cells.rows / spread[:, None]]),
            np.append(equations.slopes, np.ones(len(spread))),
            np.append(equations.scores, cells.scores / spread),
            np.append(self.clusters.codes, cells.clusters),
        )

    def _decompose(self, chosen: Mask) -> Iterator[Spectra]:
        rows, slopes, scores, codes = self._stacked
        for clusters, members in equal_batches(codes, chosen, rows.shape[1], self.progress):
            columns = rows.T[:, members].transpose(1, 0, 2)
            axes = None
            if members.shape[1] < rows.shape[1]:  # Work in the few directions that they span.
                axes, columns = np.linalg.qr(columns)
            held, vectors = np.linalg.eigh((columns * slopes[members][:, None]) @ columns.mT)
            along = (vectors.mT @ (columns @ scores[members][:, :, None]))[:, :, 0]
            vectors = vectors if axes is None else axes @ vectors
            batch = Spectra(clusters, vectors, held, 1 - held, along)
            for position in np.flatnonzero(batch.left[:, -1] < _CANCELLATION).tolist():
                self._measure_from_the_rest(batch, position)
            yield batch

    def _measure_from_the_rest(self, batch: Spectra, position: int) -> None:
        """Where a cluster holds nearly all of a direction, subtraction leaves no digits."""
        self.progress.check()
        equations, levels = self.equations, self.equations.levels
        small = np.flatnonzero(batch.left[position] < _CANCELLATION)
        vectors = batch.vectors[position][:, small]
        outside = self.clusters.codes != batch.clusters[position]
        slopes, columns = equations.slopes * outside, equations.rows @ vectors
        if self.absorbed is not None and levels is not None:
            codes, count = self.absorbed.codes, self.absorbed.count
            shares = group_sums(codes, slopes * levels**2, count)
            sums = group_sums(codes, columns * (slopes * levels)[:, None], count)
            means = sums / np.where(shares > 0, shares, np.inf)[:, None]
            columns -= levels[:, None] * means[codes]
        left, turn = np.linalg.eigh(columns.T @ (columns * slopes[:, None]))
        batch.vectors[position][:, small] = vectors @ turn
        batch.left[position, small] = np.where(left > _NOTHING_LEFT, left, 0.0)
        batch.scores[position, small] = -((equations.scores * outside) @ columns) @ turn


def is_nested(groups: Grouping, clusters: Grouping) -> bool:
    """Whether each group lies within one cluster."""
    home = np.empty(groups.count, dtype=np.int64)
    home[groups.codes] = clusters.codes
    return bool(np.array_equal(home[groups.codes], clusters.codes))


def equal_batches(
    codes: Ints, chosen: Mask, width: int, progress: Progress
) -> Iterator[tuple[Ints, Ints]]:
    """Chosen groups of one size, a few at a time, and a row of members for each."""
    if not chosen.any():
        return
    sizes = np.bincount(codes, minlength=len(chosen))
    # NumPy sorts short integers by radix, several times faster.
    order = np.argsort(codes.astype(np.min_scalar_type(len(chosen))), kind="stable")
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[chosen]).tolist():
        groups = np.flatnonzero(chosen & (sizes == size))
        step = max(_NUMBERS_IN_BATCH // (max(size, width) * width), 1)
        for first in range(0, len(groups), step):
            progress.check()
            part = groups[first : first + step]
            yield part, order[starts[part, None] + np.arange(size)]
