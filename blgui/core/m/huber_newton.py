"""Huber's coefficients and his Proposal 2 scale together, by Newton's method.

The pair minimises the convex function Σ σρ(r/σ) + target × σ/2. Once it is known which residuals
are clipped, the minimum has a closed form, so a few steps end on the exact answer.
"""

import numpy as np

from blgui.arrays import Floats
from blgui.core.m.iterate import TOLERANCE, Iterate
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import row_blocks
from blgui.progress import Progress

_LEAST_DAMPING = 1e-11
_MOST_SHRINKAGE = 1e-4  # Of σ in one step: the closed form cancels beyond this.


def solve_huber(
    problem: Problem, limits: float | Floats, target: float, max_iterations: int, progress: Progress
) -> Iterate:
    """Solve Σ ψ(r/σ) x = 0 and Σ ψ(r/σ)² = target, where ψ clips at ±`limits`."""
    state = Iterate(problem, progress)
    state.restore_digits()
    if state.scale <= 1000 * state.rounding():
        state.scale = float(np.linalg.norm(state.residuals)) / np.sqrt(problem.n)
    sums = _Sums(state.q, limits, progress)
    damping, change = _LEAST_DAMPING, np.empty(problem.n)
    while True:
        state.restore_digits()
        if state.scale <= state.rounding():
            state.settle_on_plane()
            return state
        sums.update(state.residuals, state.scale)
        state.converged = bool(
            np.linalg.norm(sums.pulls.sum(axis=0)) <= TOLERANCE * np.sqrt(target / problem.n)
            and abs(sums.squares.sum() - target) <= TOLERANCE * target
        )
        if state.converged or state.iterations == max_iterations:
            state.determined = bool(np.linalg.eigvalsh(sums.curvature)[0] > 1e-13)
            return state
        state.iterations += 1
        progress.report(1 - 0.8**state.iterations)

        step, growth = _newton_step(sums, damping, target)
        np.matmul(state.q, state.scale * step, out=change)
        length = _step_length(state, change, growth, limits, target, progress)
        state.move(length * state.scale * step, change if length == 1 else length * change)
        state.scale *= 1 + length * growth
        # With too few unclipped cases to fix every direction, full steps overshoot wildly.
        damping = min(damping / length, 0.1) if length < 0.1 else max(damping / 10, _LEAST_DAMPING)


class _Sums:
    """All that a step needs to know of the cases, gathered in one pass over them."""

    def __init__(self, q: Floats, limits: float | Floats, progress: Progress):
        self._q, self._limits, self._progress = q, limits, progress
        self._clipped = np.zeros(len(q), dtype=bool)
        self.curvature = np.eye(q.shape[1])
        """q′q over the unclipped cases, kept up to date from the few that change sides."""
        self.pulls = np.zeros((2, q.shape[1]))
        """Σ ψ q over the unclipped cases, and over the clipped."""
        self.squares = np.zeros(2)
        """Σ ψ² likewise."""

    def update(self, residuals: Floats, scale: float) -> None:
        self.pulls[:], self.squares[:] = 0.0, 0.0
        for rows in row_blocks(self._q, self._progress):
            block, u = self._q[rows], residuals[rows] / scale
            parts = np.empty((2, len(u)))
            inner, outer = parts
            clipped = _clip(u, self._limits, rows, inner) != u
            inner -= np.multiply(inner, clipped, out=outer)
            self.pulls += parts @ block
            self.squares += np.vecdot(parts, parts)
            changed = np.flatnonzero(clipped != self._clipped[rows])
            columns = block.T[:, changed]
            self.curvature += (columns * np.where(clipped[changed], -1.0, 1.0)) @ columns.T
            self._clipped[rows] = clipped


def _clip(values: Floats, limits: float | Floats, rows: slice, out: Floats) -> Floats:
    limit = limits[rows] if isinstance(limits, np.ndarray) else limits
    return np.asarray(values.clip(-limit, limit, out=out))


def _newton_step(sums: _Sums, damping: float, target: float) -> tuple[Floats, float]:
    """To the minimum if no case changed sides: the step over σ, and σ's relative growth."""
    hessian = sums.curvature + damping * np.eye(len(sums.curvature))
    inner_step, outer_step = np.linalg.solve(hessian, sums.pulls.T).T
    inner_ss = max(float(sums.squares[0] - sums.pulls[0] @ inner_step), 0.0)
    shortfall = target - float(sums.squares[1] + sums.pulls[1] @ outer_step)
    ratio = (
        float(np.clip(np.sqrt(inner_ss / shortfall), _MOST_SHRINKAGE, 4)) if shortfall > 0 else 4.0
    )
    return inner_step + ratio * outer_step, ratio - 1


def _step_length(
    state: Iterate,
    change: Floats,
    growth: float,
    limits: float | Floats,
    target: float,
    progress: Progress,
) -> float:
    """The longest of 1, ½, ¼ … that surely lowers the objective.

    Only slopes are used, because one gross residual would hide any change in the value.
    """

    def slope(length: float) -> float:
        squares = along = 0.0
        for rows in row_blocks(state.q, progress):
            psi = state.residuals[rows] - length * change[rows]
            psi /= state.scale * (1 + length * growth)
            _clip(psi, limits, rows, psi)
            squares, along = squares + float(psi @ psi), along + float(psi @ change[rows])
        return float(growth * (target - squares) / 2 - along / state.scale)

    length, at_end = 1.0, slope(1.0)
    while at_end > 0 and length > 1e-18:
        midway = slope(length / 2)
        if midway + at_end < 0:  # The slope only rises, so this bounds the change from above.
            break
        length, at_end = length / 2, midway
    return length
