"""Robust distances from the minimum covariance determinant (MCD), reweighted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.mcd.search import best_subset
from blgui.core.model.fit import Note
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.numerics.frame import Frame, content_order, robust_frame
from blgui.core.numerics.order_statistics import kth_smallest, middle_value
from blgui.core.numerics.row_blocks import row_blocks, tall_matrix
from blgui.core.search.concentration import Sample
from blgui.core.search.small_samples import small_sample_factor, trimmed_variance, truncation_factor
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import count_of, join_words

LEVEL = 0.975
"""Of the χ² cut-off (Rousseeuw and Van Driessen 1999)."""
_FLAT = 1e-6
"""Cases this close to a plane, in units of the bulk's spread, lie on it."""


@dataclass(frozen=True, eq=False)
class Mcd:
    """Both covariances estimate that of the majority, if it is normal. No distance is squared."""

    distances: Floats = field(repr=False)
    support: Mask = field(repr=False)
    """The cases behind the raw estimates."""
    raw_location: Floats
    raw_covariance: Floats = field(repr=False)
    location: Floats
    covariance: Floats = field(repr=False)
    objective: float
    """The log determinant of the sample covariance of `support`."""
    cutoff: float
    classical_distances: Floats = field(repr=False)
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class _Scatter:
    """The mean and the principal axes of some cases, in the frame's coordinates."""

    mean: Floats
    spreads: Floats
    axes: Floats
    """One axis a row."""

    @property
    def flat_axes(self) -> Floats:
        return np.asarray(self.axes[self.spreads <= _FLAT])

    def scaled(self, factor: float) -> "_Scatter":
        return _Scatter(self.mean, self.spreads * factor, self.axes)

    def distances(self, sample: Sample) -> Floats:
        return self.lengths_along(self.axes / self.spreads[:, None], sample)

    def lengths_along(self, axes: Floats, sample: Sample) -> Floats:
        mapping = np.column_stack([-axes @ self.mean, axes])
        squares = np.empty(sample.n)
        for rows in row_blocks(sample.rows):
            block = mapping @ sample.rows[rows].T
            np.einsum("ij,ij->j", block, block, out=squares[rows])
        return np.sqrt(squares, out=squares)

    def in_units(self, frame: Frame) -> tuple[Floats, Floats]:
        """The mean and covariance of the variables as they were given."""
        back = np.linalg.inv(frame.transform)
        root = (self.axes * self.spreads[:, None]) @ back[1:, 1:]
        return (frame.centre + back[0] + self.mean @ back[1:])[1:], root.T @ root


@dataclass(frozen=True, eq=False)
class _Estimate:
    sample: Sample
    support: Mask
    subset: _Scatter
    raw: _Scatter
    final: _Scatter


@dataclass(frozen=True)
class _Ties:
    """How many cases lie on one plane, if too many do, and the variables in its equation."""

    count: int
    columns: tuple[int, ...]

    @staticmethod
    def most_of(X: Floats, values: Floats, least: float, among: Mask | None = None) -> "_Ties":
        """The columns in which at least `least` cases have that column's entry of `values`."""
        counts = {}
        for j, value in enumerate(values):
            same = X[:, j] == value
            if np.count_nonzero(same if among is None else same & among) >= least:
                counts[j] = int(np.count_nonzero(same))
        return _Ties(max(counts.values(), default=0), tuple(counts))


def mcd(
    X: Floats,
    progress: Progress = SILENT,
    *,
    seed: int = DEFAULT_SEED,
    starts: int = 500,
    names: Sequence[str] | None = None,
) -> Mcd:
    """How far each row of `X`, which has no constant column, lies from the majority."""
    titles = _checked_names(X, names)
    n, k = X.shape
    rows = tall_matrix(n, k + 1)
    rows[:, 0] = 1.0
    for block in row_blocks(rows, progress):
        rows[block, 1:] = X[block]
    order = content_order(rows[:, 1:], progress=progress)
    frame = robust_frame(rows, order, True, progress)
    if frame.dependent is not None:
        raise _dependent_column(X, frame.dependent - 1, titles)
    tied = _Ties.most_of(rows[:, 1:], frame.centre[1:], (n + k + 1) // 2)
    frame.apply(rows, rows, progress)
    cutoff = math.sqrt(special.chdtri(k, 1 - LEVEL))

    def estimate(ties: _Ties, part: Progress) -> tuple[_Estimate, _Ties]:
        """The MCD; or, as a subset within a plane has no volume, one that takes in more cases."""
        while True:
            sample = Sample(rows, n - (n - ties.count) // 4 if ties.count else (n + k + 1) // 2)
            support = best_subset(sample, frame, order, starts, seed, part)
            subset = flat = _scatter(sample, support, progress)
            if not subset.flat_axes.size:
                raw, flat = _reweight(sample, subset, cutoff, progress)
                if not flat.flat_axes.size:
                    return _Estimate(sample, support, subset, raw, flat), ties
                if ties.count:
                    return _Estimate(sample, support, subset, raw, raw), ties
            elif sample.h == n:
                raise _dependent_column(X, _columns_of(flat, frame)[-1], titles)
            lying = np.count_nonzero(flat.lengths_along(flat.flat_axes, sample) <= 10 * _FLAT)
            columns = sorted({*ties.columns, *_columns_of(flat, frame).tolist()})
            ties = _Ties(max(int(lying), sample.h if flat is subset else 1), tuple(columns))

    found, tied = estimate(tied, progress.part(0, 0.85))
    basis, everything = found, found.sample
    progress.check()
    distances = found.final.distances(everything)
    near = distances <= cutoff
    if not tied.count and 0 < np.count_nonzero(near) < 0.75 * n:
        # Ties just short of half the cases shrink the spread too, and all the rest look far out.
        common = np.array([middle_value(column[near]) for column in X.T])
        tied = _Ties.most_of(X, common, max(0.7 * np.count_nonzero(near), k + 5), near)
        if tied.count:
            basis, tied = estimate(tied, progress.part(0.85, 0.95))
            distances = basis.final.distances(everything)

    progress.report(0.95)
    classical = _scatter(everything, np.ones(n, bool), progress)
    progress.check()
    volume = np.log(found.subset.spreads).sum() - np.log(np.diag(frame.transform)).sum()
    return Mcd(
        distances,
        found.support,
        *found.raw.in_units(frame),
        *basis.final.in_units(frame),
        objective=2 * float(volume),
        cutoff=cutoff,
        classical_distances=classical.distances(everything),
        notes=_notes(n, titles, int(np.count_nonzero(basis.support)), tied),
    )


def _reweight(
    sample: Sample, subset: _Scatter, cutoff: float, progress: Progress
) -> tuple[_Scatter, _Scatter]:
    """The raw estimate made consistent, and the estimate from all the cases that are near it."""
    n, k, h = sample.n, sample.width - 1, sample.h
    consistent = subset.scaled(trimmed_variance(h / n, k) ** -0.5)
    # The raw estimate is so rough in small samples that sound cases need a wider limit to pass.
    limit = cutoff * small_sample_factor("mcd-limit", n, k, h)
    distances = consistent.distances(sample)
    near = _scatter(sample, distances <= max(limit, kth_smallest(distances, h - 1)), progress)
    raw = consistent.scaled(small_sample_factor("mcd", n, k, h))
    if near.flat_axes.size:
        return raw, near
    widening = math.exp(np.log(raw.spreads / near.spreads).mean())
    factor = truncation_factor(cutoff, widening, k) * small_sample_factor("mcd-final", n, k, h)
    return raw, near.scaled(factor)


def _scatter(sample: Sample, mask: Mask, progress: Progress) -> _Scatter:
    triangle = sample.triangle(mask, progress)
    mean, count = triangle[0, 1:] / triangle[0, 0], np.count_nonzero(mask)
    _, lengths, axes = np.linalg.svd(triangle[1:, 1:])
    return _Scatter(mean, np.maximum(lengths, 1e-16 * lengths[0]) / np.sqrt(count - 1), axes)


def _columns_of(flat: _Scatter, frame: Frame) -> Ints:
    """The variables in the equations of the plane."""
    transform = frame.transform[1:, 1:]
    spreads = np.linalg.norm(np.linalg.inv(transform), axis=0)
    parts = np.linalg.norm(transform @ flat.flat_axes.T, axis=1) * spreads
    return np.flatnonzero(parts > 1e-4 * parts.max())


def _checked_names(X: Floats, names: Sequence[str] | None) -> list[str]:
    if X.ndim != 2 or not X.shape[1]:
        raise InputError("Robust distances need at least one numeric predictor.")
    n, k = X.shape
    titles = list(names or (f"x{j + 1}" for j in range(k)))
    if n < k + 2:
        raise InputError(
            f"Robust distances on {count_of(k, 'predictor')} need at least {k + 2} cases, and "
            f"there {'is' if n == 1 else 'are'} {n}. Use fewer predictors or more cases."
        )
    if not np.isfinite(X).all():
        row, column = np.argwhere(~np.isfinite(X))[0]
        raise InputError(
            f"“{titles[column]}” is missing or infinite in row {row + 1}. Correct the value or "
            "leave the case out.",
            column=titles[column],
        )
    return titles


def _dependent_column(X: Floats, column: int, names: Sequence[str]) -> InputError:
    constant = np.ptp(X[:, column]) == 0
    fault = "has the same value in every case" if constant else "follows from the other predictors"
    return InputError(
        f"There are no robust distances, because “{names[column]}” {fault}. Leave it out.",
        column=names[column],
    )


def _notes(n: int, names: Sequence[str], h: int, ties: _Ties) -> tuple[Note, ...]:
    notes, k = [], len(names)
    if ties.count:
        columns = join_words([f"“{names[j]}”" for j in ties.columns])
        shared = (
            "share one value of" if len(ties.columns) == 1 else "are tied or exactly related in"
        )
        text = (
            f"{ties.count:,} of the {n:,} cases {shared} {columns}, which leaves too little spread "
            f"to measure distances by. The robust distances rest on {h:,} cases instead of half of "
            "them, so they resist fewer outliers, and a case may look far out only because it "
            "differs from the tied ones."
        )
        notes.append(Note("hyperplane", text, warning=True))
    if n < 3 * (k + 1):
        text = (
            f"{count_of(n, 'case')} are few for robust distances on {count_of(k, 'predictor')}. "
            "Take them as a rough guide only."
        )
        notes.append(Note("few-cases", text, warning=True))
    return tuple(notes)
