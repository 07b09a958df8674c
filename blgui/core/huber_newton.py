"""Huber's coefficients and his Proposal 2 scale together, by Newton's method.

The pair minimises the convex function Σ σρ(r/σ) + target × σ/2. Once it is known which residuals
are clipped, the minimum has a closed form, so a few steps end on the exact answer.
"""

import numpy as np
from scipy import linalg

from blgui.arrays import Floats, Mask
from blgui.core.iterate import TOLERANCE, Iterate
from blgui.core.problem import Problem
from blgui.core.row_blocks import row_blocks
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
    curvature = _Curvature(state.q)
    damping = _LEAST_DAMPING
    while True:
        state.restore_digits()
        if state.scale <= state.rounding():
            state.settle_on_plane()
            return state
        u = state.residuals / state.scale
        psi = np.clip(u, -limits, limits)
        clipped = psi != u
        curvature.update(clipped, progress)
        gradient, excess = psi @ state.q, float(psi @ psi) - target
        state.converged = bool(
            np.linalg.norm(gradient) <= TOLERANCE * np.sqrt(target / problem.n)
            and abs(excess) <= TOLERANCE * target
        )
        if state.converged or state.iterations == max_iterations:
            state.determined = bool(np.linalg.eigvalsh(curvature.matrix)[0] > 1e-13)
            return state
        state.iterations += 1
        progress.report(1 - 0.8**state.iterations)

        hessian = curvature.matrix + damping * np.eye(problem.p)
        step, growth = _newton_step(state.q, hessian, psi, clipped, gradient, target)
        change = state.q @ step
        length = _step_length(u, change, growth, limits, target, progress)
        state.move(length * state.scale * step, length * state.scale * change)
        state.scale *= 1 + length * growth
        # With too few unclipped cases to fix every direction, full steps overshoot wildly.
        damping = min(damping / length, 0.1) if length < 0.1 else max(damping / 10, _LEAST_DAMPING)


class _Curvature:
    """q′q over the unclipped cases, kept up to date from the few that change sides."""

    def __init__(self, q: Floats):
        self._q = q
        self._clipped = np.zeros(len(q), dtype=bool)
        self.matrix = np.eye(q.shape[1])

    def update(self, clipped: Mask, progress: Progress) -> None:
        changed = np.flatnonzero(clipped != self._clipped)
        for part in row_blocks(self._q[: len(changed)], progress):
            rows = changed[part]
            columns = self._q.T.take(rows, axis=1)
            self.matrix += (columns * np.where(clipped[rows], -1.0, 1.0)) @ columns.T
        self._clipped = clipped


def _newton_step(
    q: Floats, hessian: Floats, psi: Floats, clipped: Mask, gradient: Floats, target: float
) -> tuple[Floats, float]:
    """To the minimum if no case changed sides: the step over σ, and σ's relative growth."""
    outer = psi * clipped
    inner = psi - outer
    outer_pull = outer @ q
    inner_pull = gradient - outer_pull
    factor = linalg.cho_factor(hessian, check_finite=False)
    inner_step = linalg.cho_solve(factor, inner_pull, check_finite=False)
    outer_step = linalg.cho_solve(factor, outer_pull, check_finite=False)
    inner_ss = max(float(inner @ inner - inner_pull @ inner_step), 0.0)
    room = target - float(outer @ outer + outer_pull @ outer_step)
    ratio = float(np.clip(np.sqrt(inner_ss / room), _MOST_SHRINKAGE, 4)) if room > 0 else 4.0
    return inner_step + ratio * outer_step, ratio - 1


def _step_length(
    u: Floats,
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
        progress.check()
        psi = u - length * change
        psi /= 1 + length * growth
        np.clip(psi, -limits, limits, out=psi)
        return float(growth * (target - psi @ psi) / 2 - psi @ change)

    length, at_end = 1.0, slope(1.0)
    while at_end > 0 and length > 1e-18:
        midway = slope(length / 2)
        if midway + at_end < 0:  # The slope only rises, so this bounds the change from above.
            break
        length, at_end = length / 2, midway
    return length
