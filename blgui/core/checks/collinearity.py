"""How nearly the columns of the design repeat one another, and which cases make them so."""

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import kth_smallest
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.ols.influence import CANCELLATION, Influence
from blgui.progress import SILENT, Progress

_MOST_CASES = 300
_FEWEST_CASES = 20
_WORK_IN_ALL = 4e8  # In units of p³, the cost of one case.
_WORK_IN_BATCH = 1e7


def variance_inflation(problem: Problem) -> Floats:
    """1 / (1 − R²) of each column on the others; about zero with no constant. NaN for that."""
    basis, first = problem.basis, int(problem.has_constant)
    factors = squared_lengths(basis.transform) * squared_lengths(basis.triangle[first:].T)
    factors[:first] = np.nan
    return factors


def condition_indices(problem: Problem) -> Floats:
    """Belsley's indices, rising from 1: of the uncentred design with columns of length 1.

    With absorbed effects, these and the inflation factors are of the deviations within groups.
    """
    values = _scaled_singular_values(problem.basis.triangle)
    return np.asarray(values[0] / values)


def collinearity_influence(
    problem: Problem, progress: Progress = SILENT, influence: Influence | None = None
) -> Floats:
    """(κ without the case − κ) / κ, where κ is the largest condition index.

    Negative: the case creates collinearity. Positive: it hides some. Infinite at leverage 1.
    On large data only the cases of highest leverage are done, and the rest are NaN.
    """
    n, p = problem.n, problem.p
    basis, influence = problem.prepare(progress), influence or Influence(problem)
    count = min(n, int(np.clip(_WORK_IN_ALL / p**3, _FEWEST_CASES, _MOST_CASES)))
    rows = np.flatnonzero(influence.leverage >= kth_smallest(influence.leverage, n - count))
    rows = rows[np.argsort(influence.leverage[rows], kind="stable")[-count:]]
    progress.check()
    one_minus_h = influence.deletions.one_minus_h
    progress.check()
    without = np.where(np.isnan(one_minus_h), np.inf, np.nan)

    # Below two spare cases there is no refit to be had, and the update must do.
    gross = (one_minus_h[rows] < CANCELLATION) & (problem.df_residual > 1)
    for row in rows[gross]:
        progress.check()
        without[row] = condition_indices(problem.take(np.arange(n) != row))[-1]

    rows = rows[~gross & ~np.isnan(one_minus_h[rows])]
    size = max(int(_WORK_IN_BATCH / p**3), 1)
    for start in range(0, len(rows), size):
        progress.report(start / len(rows))
        batch = rows[start : start + size]
        # X₍ᵢ₎′X₍ᵢ₎ = R′(I − qq′)R, and I − qq′ is the square of I − qq′ / (1 + √(1 − h)).
        q = basis.q[batch]
        left = one_minus_h[batch]
        if basis.within is not None:  # The case's group is centred anew without it.
            share = 1 - basis.within.leverage[batch]
            q, left = q / np.sqrt(share)[:, None], left / share
        shrunk = q / (1 + np.sqrt(left))[:, None]
        roots = basis.triangle - shrunk[:, :, None] * (q @ basis.triangle)[:, None, :]
        without[batch] = _condition_numbers(roots)
    progress.check()
    return np.asarray(without / condition_indices(problem)[-1] - 1)


def _condition_numbers(roots: Floats) -> Floats:
    """Eigenvalues take half the time of singular values, and will do for a mild condition."""
    scaled = roots / np.linalg.norm(roots, axis=-2, keepdims=True)
    values = np.linalg.eigvalsh(np.ascontiguousarray(scaled.mT) @ scaled)
    hard = values[:, 0] < 1e-4
    values[hard] = np.square(_scaled_singular_values(roots[hard])[:, ::-1])
    return np.sqrt(values[:, -1] / values[:, 0])


def _scaled_singular_values(roots: Floats) -> Floats:
    scaled = roots / np.linalg.norm(roots, axis=-2, keepdims=True)
    return np.asarray(np.linalg.svd(scaled, compute_uv=False))
