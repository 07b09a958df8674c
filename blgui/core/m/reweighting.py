"""Any M-estimator with the MAD scale, by iteratively reweighted least squares."""

import numpy as np

from blgui.core.losses import Loss
from blgui.core.m.iterate import TOLERANCE, Iterate
from blgui.core.numerics.acceleration import Accelerator
from blgui.core.numerics.row_blocks import row_blocks, spread_sample, weighted_gram
from blgui.progress import Progress

_PLAIN_ITERATIONS = 30
_STALENESS = 0.2
_NEARLY_THERE = 0.01  # Root mean square change of the fitted values, over σ.


def reweight(state: Iterate, loss: Loss, max_iterations: int, progress: Progress) -> Iterate:
    """Carry `state` on to a solution of Σ ψ(r/σ) x = 0 with σ the MAD of those residuals."""
    q, accelerator = state.q, Accelerator()
    n, p = q.shape
    state.converged = False
    gram, leeway = np.eye(p), _STALENESS
    weights, gram_weights = np.empty(n), np.ones(n)
    while True:
        state.scale = state.mad()
        if state.restore_digits():
            state.scale = state.mad()
            accelerator.forget()
        if state.scale <= state.rounding():
            state.settle_on_plane()
            return state
        gradient, drift = np.zeros(p), 0.0
        for rows in row_blocks(q, progress):
            weights[rows] = part = loss.weight(state.residuals[rows] / state.scale)
            gradient += (part * state.residuals[rows]) @ q[rows]
            drift = max(drift, np.abs(part - gram_weights[rows]).max())
        state.converged = bool(np.linalg.norm(gradient) <= TOLERANCE * state.scale)
        if state.converged or state.iterations >= max_iterations:
            state.determined = _is_determined(state, loss, progress)
            return state
        state.iterations += 1
        progress.report(1 - 0.9**state.iterations)

        # No eigenvalue moves by more than the weights do, so the old matrix often still serves.
        if drift > leeway:
            gram = weighted_gram(q, weights, progress) + 1e-14 * np.eye(p)
            weights, gram_weights = gram_weights, weights
            leeway = _STALENESS * float(np.linalg.eigvalsh(gram)[0])
        step = np.asarray(np.linalg.solve(gram, gradient), dtype=np.float64)
        # There may be several solutions, so plain steps choose among them before any leap.
        close = np.linalg.norm(step) < _NEARLY_THERE * state.scale * np.sqrt(n)
        if close or state.iterations > _PLAIN_ITERATIONS:
            step = accelerator.improve(step)
        else:
            accelerator.forget()
        state.move(step, q @ step)


def _is_determined(state: Iterate, loss: Loss, progress: Progress) -> bool:
    """Whether the cases that still count fix every coefficient. A few of them usually do."""
    return any(
        np.linalg.eigvalsh(weighted_gram(q, np.abs(loss.psi_prime(r / state.scale)), progress))[0]
        > 1e-13
        for q, r in (
            (spread_sample(state.q), spread_sample(state.residuals)),
            (state.q, state.residuals),
        )
    )
