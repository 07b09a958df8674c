"""Robust distances from the minimum covariance determinant (MCD), reweighted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.concentration import Sample
from blgui.core.estimators import DEFAULT_SEED
from blgui.core.fit import Note
from blgui.core.frame import BLOCK, Frame, content_order, robust_frame
from blgui.core.mcd_search import best_subset
from blgui.core.small_samples import small_sample_factor, trimmed_variance
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import count_of, join_words

LEVEL = 0.975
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
        for start in range(0, sample.n, BLOCK):
            block = mapping @ sample.rows.T[:, start : start + BLOCK]
            np.einsum("ij,ij->j", block, block, out=squares[start : start + BLOCK])
        return np.sqrt(squares, out=squares)

    def in_units(self, frame: Frame) -> tuple[Floats, Floats]:
        """The mean and covariance of the variables as they were given."""
        back = np.linalg.inv(frame.transform)
        root = (self.axes * self.spreads[:, None]) @ back[1:, 1:]
        return (frame.centre + back[0] + self.mean @ back[1:])[1:], root.T @ root


def mcd(
    X: Floats,
    progress: Progress = SILENT,
    *,
    seed: int = DEFAULT_SEED,
    starts: int = 500,
    names: Sequence[str] | None = None,
) -> Mcd:
    """How far each row of `X`, which has no constant column, lies from the majority."""
    names = _checked_names(X, names)
    n, k = X.shape
    rows = np.empty((n, k + 1), order="F")
    rows[:, 0] = 1.0
    for start in range(0, n, BLOCK):
        rows[start : start + BLOCK, 1:] = X[start : start + BLOCK]
    order = content_order(rows[:, 1:])
    frame = robust_frame(rows, order, True, progress)
    if frame.dependent is not None:
        raise _dependent_column(X, frame.dependent - 1, names)
    ties = [np.count_nonzero(rows[:, j] == frame.centre[j]) for j in range(1, k + 1)]
    frame.apply(rows, rows, progress)

    cutoff = math.sqrt(special.chdtri(k, 1 - LEVEL))
    h = (n + k + 1) // 2
    on_plane, involved = 0, [name for name, tied in zip(names, ties, strict=True) if tied >= h]
    if involved:
        on_plane = int(max(ties))
    while True:
        # A subset within a plane has no volume, so take in three quarters of the other cases too.
        sample = Sample(rows, n - (n - on_plane) // 4 if on_plane else h)
        support = best_subset(sample, order, starts, seed, progress.part(0, 0.9))
        subset = flat = _scatter(sample, support, progress)
        if not subset.flat_axes.size:
            raw, final = _reweight(sample, subset, cutoff, progress)
            flat = final
            if on_plane or not final.flat_axes.size:
                break
        elif sample.h == n:
            raise _dependent_column(X, _columns_of(flat, frame)[-1], names)
        lying = np.count_nonzero(flat.lengths_along(flat.flat_axes, sample) <= 10 * _FLAT)
        on_plane = max(int(lying), sample.h if flat is subset else 1)
        involved += [names[j] for j in _columns_of(flat, frame) if names[j] not in involved]
    if final.flat_axes.size:
        final = raw

    progress.report(0.95)
    volume = np.log(subset.spreads).sum() - np.log(np.diag(frame.transform)).sum()
    return Mcd(
        final.distances(sample),
        support,
        *raw.in_units(frame),
        *final.in_units(frame),
        objective=2 * float(volume),
        cutoff=cutoff,
        classical_distances=_scatter(sample, np.ones(n, bool), progress).distances(sample),
        notes=_notes(n, k, sample.h, on_plane, involved),
    )


def _reweight(
    sample: Sample, subset: _Scatter, cutoff: float, progress: Progress
) -> tuple[_Scatter, _Scatter]:
    """The raw estimate made consistent, and the estimate from all the cases that are near it."""
    n, p, h = sample.n, sample.width, sample.h
    consistent = subset.scaled(trimmed_variance(h / n, p - 1) ** -0.5)
    limit = cutoff * small_sample_factor("mcd-limit", n, p, h)
    distances = consistent.distances(sample)
    near = distances <= max(limit, np.partition(distances, h - 1)[h - 1])
    factor = small_sample_factor("mcd-final", n, p, h) / math.sqrt(trimmed_variance(LEVEL, p - 1))
    return (
        consistent.scaled(small_sample_factor("mcd", n, p, h)),
        _scatter(sample, near, progress).scaled(factor),
    )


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


def _notes(n: int, k: int, h: int, on_plane: int, involved: Sequence[str]) -> tuple[Note, ...]:
    notes = []
    if on_plane:
        columns = join_words([f"“{name}”" for name in involved])
        shared = "share one value of" if len(involved) == 1 else "are tied or exactly related in"
        text = (
            f"{on_plane:,} of the {n:,} cases {shared} {columns}, which leaves them no spread to "
            f"measure distances by. The robust distances rest on {h:,} cases instead of half of "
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
