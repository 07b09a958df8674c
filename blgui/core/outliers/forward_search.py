"""The forward search of Atkinson and Riani: grow a fit from a robust core to all the cases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from blgui.arrays import Floats, Ints, Mask
from blgui.core.estimators import fit_estimator
from blgui.core.model.families import Need, why_not_offered
from blgui.core.model.fit import Note
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem
from blgui.core.numerics.bulk import sampled_bulk
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.ols.downdated_fit import DowndatedFit, largest_first
from blgui.core.outliers.forward_envelope import envelope_notes, minimum_envelopes, smallest
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_MOST_PATHS = 300
_MOST_STEPS = 1000
_FEWEST_STEPS = 50
_WORK = 3_000_000_000  # Multiplications, so that the steps do not depend on the machine.
_BLOCK = 8192
_DEPENDENT = 1e-9


@dataclass(frozen=True, eq=False)
class ForwardSearch:
    """One entry, or one column of `residual_paths`, for each recorded size of the subset."""

    sizes: Ints
    path_rows: Ints
    residual_paths: Floats
    """Residuals times √weight, over the scale of the fit to all the cases."""
    coefficient_paths: Floats
    minimum_deletion_residual: Floats
    """Among the cases outside. NaN at the end, and while the subset fits exactly."""
    envelopes: Mapping[float, Floats]
    """Pointwise quantiles of that minimum under normal errors."""
    nearest: Ints
    """The row with that minimum, or −1."""
    entering: Ints
    """The row that the next subset adds, or −1; of several, the furthest from the fit."""
    notes: tuple[Note, ...] = ()


def forward_search(
    problem: Problem, progress: Progress = SILENT, *, seed: int = DEFAULT_SEED
) -> ForwardSearch:
    """Starts from the cases that least trimmed squares fits best."""
    if reason := why_not_offered({Need.LINEAR, Need.NOTHING_ABSORBED}, problem.meets):
        raise InputError(f"There is no forward search for this model. {reason}")
    full = DowndatedFit.of(problem)
    if full.rss == 0:
        raise InputError("The model fits every case exactly, so there is no order to search for.")
    if full.df < 2:
        raise InputError("The forward search needs at least two more cases than coefficients.")
    start = fit_estimator(problem, "lts", {"seed": seed, "reweight": False}, progress.part(0, 0.2))
    distances = np.abs(problem.weighted(start.residuals))
    data = _Data(problem, progress)
    sizes = _sizes(problem.n, problem.p)
    solutions = np.empty((len(sizes), problem.p))
    minimum = np.full(len(sizes), np.nan)
    nearest, entering = np.full((2, len(sizes)), -1)
    inside = np.zeros(problem.n, dtype=bool)
    peak = np.zeros(problem.n)
    for step, size in enumerate(sizes.tolist()):
        progress.report(0.2 + 0.7 * step / len(sizes))
        earlier, (inside, triangle) = inside, data.closest(distances, size)
        if step:
            entering[step - 1] = np.argmax(np.where(inside & ~earlier, distances, -1))
        solutions[step], scale = data.solve(triangle, size)
        distances = np.abs(data.residuals(solutions[step]))
        if 2 * size >= problem.n:
            np.maximum(peak, distances, out=peak)
        if step and size > sizes[step - 1] + 1:
            # After a leap the subset lags behind its own fit; single steps would have caught up.
            inside = smallest(distances, size)
        if size < problem.n:
            nearest[step], least = data.nearest_outside(triangle, distances, inside)
            minimum[step] = least / scale if scale > 0 else np.nan

    rows = _path_rows(peak, full, entering, seed)
    return ForwardSearch(
        sizes=sizes,
        path_rows=rows,
        residual_paths=(data.y[rows, None] - data.design[rows] @ solutions.T) / full.scale,
        coefficient_paths=data.coefficients(solutions),
        minimum_deletion_residual=minimum,
        envelopes=minimum_envelopes(problem, sizes, seed, progress.part(0.9, 1)),
        nearest=nearest,
        entering=entering,
        notes=_notes(problem, sizes, minimum, rows),
    )


class _Data:
    """The weighted data, centred and scaled by medians.

    The problem's own basis will not do: one gross value squeezes all the other rows flat.
    """

    def __init__(self, problem: Problem, progress: Progress):
        self.problem, self.progress = problem, progress
        bulk = sampled_bulk(problem.X, problem.has_constant)
        self.centre, self.spread = bulk.centre, bulk.size
        self.level = float(np.median(problem.y)) if problem.has_constant else 0.0
        self.table = np.empty((problem.n, problem.p + 1))
        self.design, self.y = self.table[:, :-1], self.table[:, -1]
        for block in self._blocks(problem.n):
            self.design[block] = (problem.X[block] - self.centre) / self.spread
            self.y[block] = problem.y[block] - self.level
            if problem.root_weights is not None:
                self.table[block] *= problem.root_weights[block, None]

    def _blocks(self, count: int) -> Iterator[slice]:
        for start in range(0, count, _BLOCK):
            self.progress.check()
            yield slice(start, start + _BLOCK)

    def coefficients(self, solutions: Floats) -> Floats:
        coefficients = solutions / self.spread
        coefficients[:, 0] += self.level - coefficients @ self.centre
        return coefficients

    def residuals(self, solution: Floats) -> Floats:
        return np.asarray(self.table @ np.append(-solution, 1.0))

    def closest(self, distances: Floats, size: int) -> tuple[Mask, Floats]:
        """The `size` closest rows that can estimate the model, and their triangular factor."""
        inside = smallest(distances, size)
        triangle = self._factor(inside)
        design = triangle[:-1, :-1]
        if np.any(np.abs(np.diag(design)) <= _DEPENDENT * np.linalg.norm(design, axis=0)):
            needed = distances.copy()
            needed[self._spanning_rows(np.argsort(distances, kind="stable"))] = -1.0
            inside = smallest(needed, size)
            triangle = self._factor(inside)
        return inside, triangle

    def _factor(self, inside: Mask) -> Floats:
        rows = np.flatnonzero(inside)
        triangle = self.table[:0]
        for block in self._blocks(len(rows)):
            stacked = np.vstack([triangle, self.table[rows[block]]])
            triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
        return triangle

    def _spanning_rows(self, order: Ints) -> list[int]:
        """The first rows in this order that each add a direction, such as a level of a factor."""
        directions = np.empty((0, self.problem.p))
        found: list[int] = []
        for block in self._blocks(len(order)):
            rows = self.design[order[block]]
            floor = (100 * _DEPENDENT) ** 2 * squared_lengths(rows)
            rows -= rows @ directions.T @ directions
            while (new := squared_lengths(rows) > floor).any():
                self.progress.check()
                first = int(np.argmax(new))
                found.append(int(order[block][first]))
                if len(found) == self.problem.p:
                    return found
                direction = rows[first] - rows[first] @ directions.T @ directions
                direction /= np.linalg.norm(direction)
                directions = np.vstack([directions, direction])
                rows -= np.outer(rows @ direction, direction)
        raise InputError(
            "The predictors are too nearly collinear for a fit to a few cases. "
            "Leave out or centre the ones that repeat each other."
        )

    def solve(self, triangle: Floats, size: int) -> tuple[Floats, float]:
        """The subset's least squares, and its scale: 0 where only rounding is left."""
        solution = linalg.solve_triangular(
            triangle[:-1, :-1], triangle[:-1, -1], check_finite=False
        )
        misfit = abs(float(triangle[-1, -1]))
        response = np.linalg.norm(triangle[:, -1]) + abs(self.level * triangle[0, 0])
        exact = misfit <= 1e-13 * response
        return solution, 0.0 if exact else misfit / (size - self.problem.p) ** 0.5

    def nearest_outside(
        self, triangle: Floats, distances: Floats, inside: Mask
    ) -> tuple[int, float]:
        """The row outside with the least |r| / √(1 + h), and that value."""
        inverse = np.linalg.inv(triangle[:-1, :-1])
        rows = np.flatnonzero(~inside)
        values = distances[rows]
        for block in self._blocks(len(rows)):
            coordinates = self.design[rows[block]] @ inverse
            values[block] /= np.sqrt(1 + squared_lengths(coordinates))
        nearest = int(np.argmin(values))
        return int(rows[nearest]), float(values[nearest])


def _sizes(n: int, p: int) -> Ints:
    """Every size if affordable; otherwise even leaps that shrink to single steps at the end."""
    steps = int(np.clip(_WORK // (n * (p * p + 50)), _FEWEST_STEPS, _MOST_STEPS))
    if n - p <= steps:
        return np.arange(p + 1, n + 1)
    evenly = np.linspace(p + 1, n, steps // 2).astype(np.int64)
    from_end = n + 1 - np.geomspace(1, (n - p) / 2, steps // 2).astype(np.int64)
    return np.unique(np.concatenate([evenly, from_end, np.arange(n - 5, n)]))


def _path_rows(peak: Floats, full: DowndatedFit, entering: Ints, seed: int) -> Ints:
    """The cases furthest out in the second half, the last in, the far ones, and a sample."""
    n = len(peak)
    if n <= _MOST_PATHS:
        return np.arange(n)
    tenth = _MOST_PATHS // 10
    chosen = [
        largest_first(peak, 4 * tenth),
        entering[:-1][-tenth:],
        largest_first(full.leverage_and_residuals()[0], tenth),
        np.random.default_rng(seed).choice(n, 4 * tenth, replace=False),
    ]
    return np.unique(np.concatenate(chosen))


def _notes(problem: Problem, sizes: Ints, minimum: Floats, rows: Ints) -> tuple[Note, ...]:
    notes = envelope_notes(problem, sizes)
    if len(sizes) < problem.df_residual:
        text = f"The search took {len(sizes):,} steps, adding many cases at a time until the last."
        notes.append(Note("batched", text))
    if len(rows) < problem.n:
        text = (
            f"Paths are drawn for {len(rows):,} cases: the most unusual, and a sample of the rest."
        )
        notes.append(Note("sampled-paths", text))
    if (exact := sizes[:-1][np.isnan(minimum[:-1])]).size:
        text = (
            f"The subset fits exactly with up to {exact[-1]:,} cases, "
            "so the minimum deletion residual is undefined there."
        )
        notes.append(Note("zero-scale", text, warning=2 * int(exact[-1]) > problem.n))
    return tuple(notes)
