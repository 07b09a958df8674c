"""Exact pivoting between the vertices of the quantile linear programme.

A vertex is the plane through p cases, its *members*. Every other case is above or below it. The
vertex is optimal at τ when the members' shares `w`, from `Σ w q + Σ_below q = τ Σ q`, lie in
[0, 1]. A pivot lets one member off the plane and tilts the plane until it meets another case.

Two devices keep that quick and finite:

- Pivots look only at a band of the nearest cases. In orthonormal coordinates no other case can
  change sides until the coefficients have moved further than the band's radius.
- Cases tied on the plane get random, vanishingly small gaps. Steps among them are then all
  different and all positive, so they cannot cycle, and they leave the real gaps untouched.

The whole process takes thousands of small pivots, whose cost is mostly that of the calls. So a
pivot calls the BLAS directly, in place and without keywords.
"""

import math

import numpy as np
from scipy.linalg import blas

from blgui.arrays import Floats, Ints
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import kth_smallest
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.progress import Progress

ROUNDING = 2 * float(np.finfo(np.float64).eps)
_TIE_GAP = 1e-250
_REAL_STEP = 1e-200  # Anything shorter is a step among ties.
_SMALLEST_PIVOT = 1e-10  # As a cosine. Less is rounding: the case is parallel to the edge.
_BLOCK_CELLS = 1 << 19


def planes_through(problem: Problem, sets: Ints, tolerance: float = 0.0) -> Floats:
    """m × p coefficients of the exact fits, from the data as given so that ties stay ties."""
    rows, heights = problem.X[sets], problem.y[sets][..., None]
    planes = np.linalg.solve(rows, heights)
    # A second pass stops one gross value from blurring the other coefficients.
    misses = heights - rows @ planes
    again = (np.abs(misses) > tolerance * (np.abs(rows) @ np.abs(planes))).any(axis=(1, 2))
    planes[again] += np.linalg.solve(rows[again], misses[again])
    return np.asarray(planes[..., 0] + 0.0, dtype=np.float64)


class Simplex:
    """The current vertex of one problem, with the moves that lead to its neighbours."""

    members: Ints
    inverse: Floats
    """Of the members' rows of q. Column j is the edge that raises the plane at member j alone."""
    coefficients: Floats
    residuals: Floats
    """Weighted, and exactly 0 on the plane. With `coefficients`, as of the last `refresh`."""
    fresh: bool
    """No pivot has been made since the last `refresh`."""
    stale: bool
    """Rounding may have built up: it is time to `refresh`."""
    _shift: Floats
    _refresh_due: int

    def __init__(self, problem: Problem, progress: Progress):
        self.problem, self.progress = problem, progress
        self.q = problem.prepare(progress).q
        self.lengths = np.sqrt(squared_lengths(self.q))
        # A row of zeros never meets the plane; a tiny length puts it out of every band.
        np.maximum(self.lengths, 1e-30, out=self.lengths)
        self.sums = np.zeros((2, problem.p))
        """Of the rows of q: over all the cases, and over those below the plane."""
        self.sums[0] = self.q.sum(axis=0)
        self._sum_below, self._flat_q = self.sums[1], self.q.ravel(order="F")
        self.below = np.zeros(problem.n, dtype=np.bool_)
        self.pivots = 0
        self.moves = 0
        """The pivots that changed the plane, and not only its members."""
        self.met_ties = False
        self.met_level_edges = False
        self.usual_band = max(800, 20 * problem.p, int(3 * math.sqrt(problem.n * problem.p)))
        self._random = np.random.default_rng(0)

    def start_near(self, residuals: Floats) -> None:
        """Go to a vertex through cases with small residuals."""
        n, p = self.q.shape
        distances = np.abs(residuals) / self.lengths
        near = np.argpartition(distances, min(n, 4 * p) - 1)[: 4 * p]
        directions = self.q[near] / self.lengths[near, None]
        free = np.eye(p)  # Projects onto the tilts that the members so far allow.
        self.members = np.empty(p, dtype=np.int64)
        for position in range(p):
            self.progress.check()
            tilt = free[free.diagonal().argmax()]
            rows, cosines = near, np.abs(directions @ tilt) / blas.dnrm2(tilt)
            if cosines.max() < 1e-4:
                rows, cosines = np.arange(n), np.abs(self.q @ tilt) / self.lengths
            usable = cosines >= 1e-4 * cosines.max()
            rows, cosines = rows[usable], cosines[usable]
            row = rows[np.argmin((distances[rows] + _TIE_GAP) / cosines)]
            self.members[position] = row
            fixed = free @ (free @ self.q[row])
            free -= np.outer(fixed, fixed / (fixed @ fixed))
        self.below = residuals < 0
        self.refresh()

    def refresh(self, band: int = 0) -> bool:
        """Work everything out afresh from the members. True if a case was on the wrong side."""
        problem, members = self.problem, self.members
        self.progress.check()
        self._invert()
        self.coefficients = planes_through(problem, members[None])[0]
        self.residuals = problem.weighted(problem.y - problem.X @ self.coefficients)
        self.residuals[members] = 0.0
        distances = np.abs(self.residuals) / self.lengths
        ties = self._find_ties(distances)
        self.met_ties |= len(ties) > problem.p
        self.residuals[ties] = 0.0
        distances[ties] = self._tie_gaps(len(ties))
        distances[members] = 0.0

        below = self.residuals < 0
        below[ties] = self.below[ties]
        below[members] = False
        corrected = not np.array_equal(below, self.below)
        self.below = below
        self.sums[1] = below.astype(np.float64) @ self.q
        self._choose_band(distances, band or self.usual_band)
        return corrected

    def pivot(self, position: int, rises: bool, slope: float = 0.0) -> bool:
        """Let a member go below the plane (which `rises`) or above it, and take in another case.

        While the loss, whose `slope` is given, still falls, cases are passed and change sides.
        False, with nothing changed, if the step would leave the band or meets no case at all.
        """
        edge, sign = self.inverse[:, position].copy(), 1.0 if rises else -1.0
        edge_length = blas.dnrm2(edge)
        speeds = blas.dgemv(sign, self._rows, edge)
        nearness = speeds / self._gaps
        slot = int(nearness.argmax())
        passed = None
        slowest = _SMALLEST_PIVOT * edge_length
        if slope < 0 or nearness.item(slot) <= 0 or speeds.item(slot) < slowest:
            met = self._cases_met(speeds, nearness, slowest, slope)
            if not len(met):
                return False
            slot, passed = int(met[-1]), met[:-1]
        step = 1.0 / nearness.item(slot)
        shift = blas.daxpy(edge, self._shift.copy(), len(edge), sign * step)
        travelled = blas.dnrm2(shift)
        if travelled > self._radius:
            return False

        self._shift = shift
        gaps = blas.daxpy(speeds, self._gaps, len(speeds), -step)
        if passed is not None:
            self._change_sides(passed)
        self._exchange(position, slot, rises, step, edge)
        tolerance = 0.0
        if step > _REAL_STEP:
            self.moves += 1
            tolerance = self._tolerance + 1e-12 * step * edge_length
        if gaps.item(gaps.argmin()) <= tolerance:
            tied = np.flatnonzero(gaps <= tolerance)
            gaps[tied] = self._tie_gaps(len(tied))
            self.met_ties = True
        self.stale = travelled > self._trusted or self.pivots >= self._refresh_due
        self.fresh = False
        return True

    @property
    def sees_all(self) -> bool:
        """Whether the band holds every case."""
        return self._radius == math.inf

    def _invert(self) -> None:
        self.inverse = np.asfortranarray(np.linalg.inv(self.q[self.members]))

    def _tie_gaps(self, count: int) -> Floats:
        return _TIE_GAP * (1e-6 + self._random.random(count))

    def _find_ties(self, distances: Floats) -> Ints:
        """The cases whose residuals are no larger than rounding in the members could make them."""
        problem, members = self.problem, self.members
        sizes = np.abs(problem.y[members]) + np.abs(problem.X[members]) @ np.abs(self.coefficients)
        if problem.root_weights is not None:
            sizes *= problem.root_weights[members]
        errors = ROUNDING * (sizes + 1e-6 * sizes.max())
        self._tolerance = 16 * float(
            np.sort(errors / self.lengths[members])[(len(errors) - 1) // 2]
        )
        close = np.flatnonzero(distances <= np.linalg.norm(self.inverse, axis=0) @ errors)
        tied = np.empty(len(close), dtype=np.bool_)
        block = _BLOCK_CELLS // problem.p
        for start in range(0, len(close), block):
            self.progress.check()
            rows = close[start : start + block]
            limits = np.abs(self.q[rows] @ self.inverse) @ errors
            tied[start : start + block] = np.abs(self.residuals[rows]) <= limits
        return close[tied]

    def _choose_band(self, distances: Floats, size: int) -> None:
        if size >= len(distances):
            self.band, self._radius = np.arange(len(distances)), math.inf
        else:
            self._radius = kth_smallest(distances, size)
            self.band = np.flatnonzero(distances <= self._radius)
        band = self.band
        self._gaps = distances[band]
        real = self._gaps[self._gaps > _REAL_STEP]
        # After a leap far beyond the usual gap, rounding would swamp the updated gaps.
        middle = len(real) // 2
        self._trusted = 100 * float(np.partition(real, middle)[middle]) if len(real) else _REAL_STEP
        # Unit rows, signed so that a positive speed closes the gap.
        self._rows = self.q.T.take(band, axis=1).T
        self._rows *= (np.where(self.below[band], -1.0, 1.0) / self.lengths[band])[:, None]
        self._flat_rows = self._rows.ravel(order="F")
        self._slots = np.searchsorted(band, self.members).tolist()
        self._gaps[self._slots] = math.inf
        self._shift = np.zeros(self.problem.p)
        self._refresh_due = self.pivots + len(band) // 4 + 50
        self.fresh, self.stale = True, False

    def _cases_met(self, speeds: Floats, nearness: Floats, slowest: float, slope: float) -> Ints:
        """Slots in the order met, up to the one at which the loss stops falling. May be empty."""
        ahead = np.flatnonzero((speeds > slowest) & (nearness > 0))
        count = 64
        while True:
            first = ahead
            if count < len(ahead):
                first = ahead[np.argpartition(-nearness[ahead], count)[:count]]
            first = first[np.argsort(-nearness[first])]
            gains = np.cumsum(speeds[first] * self.lengths[self.band[first]])
            last = int(np.searchsorted(gains, -slope * (1 - 1e-9)))
            if last < len(first):
                return first[: last + 1]
            if count >= len(ahead):
                return first if self.sees_all else first[:0]
            count *= 16

    def _change_sides(self, slots: Ints) -> None:
        rows = self.band[slots]
        self.sums[1] += self.lengths[rows] @ self._rows[slots]
        self.below[rows] ^= True
        self._rows[slots] *= -1.0
        self._gaps[slots] *= -1.0

    def _cross(self, row: int, slot: int, below: bool) -> None:
        """Put one case on the other side. A row is reached by its offset and stride."""
        n, p = self.q.shape
        self.below[row] = below
        blas.daxpy(self._flat_q, self._sum_below, p, 1.0 if below else -1.0, row, n)
        blas.dscal(-1.0, self._flat_rows, p, slot, len(self.band))

    def _exchange(self, position: int, slot: int, rises: bool, step: float, edge: Floats) -> None:
        leaving, entering = self.members.item(position), self.band.item(slot)
        freed, row = self._slots[position], self.q[entering]
        if rises:
            self._cross(leaving, freed, True)
        if self.below.item(entering):
            self._cross(entering, slot, False)
        self._gaps[freed], self._gaps[slot] = step / self.lengths.item(leaving), math.inf
        self.members[position], self._slots[position] = entering, slot

        self.pivots += 1
        weights = row.dot(self.inverse)
        size = weights.item(position)
        if self.pivots % max(32, len(row)) == 0 or not 1e-3 < abs(size) < 1e3:
            self._invert()
        else:
            weights[position] = size - 1.0
            blas.dger(-1.0 / size, edge, weights, 1, 1, self.inverse, 1, 1, 1)
