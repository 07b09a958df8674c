"""Many small positive definite matrices at once, stacked along the first axis.

LAPACK spends most of its time getting started on each. Elimination needs no pivoting here, so a
large stack of small ones is quicker done a column at a time, across the whole stack.
"""

import numpy as np

from blgui.arrays import Floats

_WIDEST = 16
_FEWEST = 40
_LEAST_PIVOT = 1e-15  # Of its diagonal entry. Anything smaller is rounding error.


def inverses_and_log_determinants(matrices: Floats) -> tuple[Floats, Floats]:
    if not _worth_stacking(matrices):
        return np.asarray(np.linalg.inv(matrices), np.float64), np.linalg.slogdet(matrices)[1]
    work = matrices.transpose(1, 2, 0).copy()
    pivots = _LEAST_PIVOT * np.einsum("jjc->jc", work)
    for j, pivot in enumerate(pivots):
        np.maximum(work[j, j], pivot, out=pivot)
        scaled = work[j] / pivot
        work -= work[j, :, None] * scaled
        work[j] = work[:, j] = scaled
        work[j, j] = -1 / pivot
    return np.negative(work.transpose(2, 0, 1), order="C"), np.log(pivots).sum(axis=0)


def solutions(matrices: Floats, sides: Floats) -> Floats:
    """For one right-hand side each."""
    if not _worth_stacking(matrices):
        # LAPACK's pivoting would be misled by columns of very different sizes.
        units = np.sqrt(np.einsum("cjj->cj", matrices))
        balanced = matrices / (units[:, None] * units[:, :, None])
        return np.asarray(np.linalg.solve(balanced, (sides / units)[..., None])[..., 0] / units)
    count, size = sides.shape
    work = np.empty((size, size + 1, count))
    work[:, :size], work[:, size] = matrices.transpose(1, 2, 0), sides.T
    floors = _LEAST_PIVOT * np.einsum("cjj->jc", matrices)
    for j, floor in enumerate(floors):
        scaled = work[j, j + 1 :] / np.maximum(work[j, j], floor)
        work[j + 1 :, j + 1 :] -= work[j, j + 1 : size, None] * scaled
        work[j, j + 1 :] = scaled
    answers = work[:, size]
    for j in range(size - 1, 0, -1):
        answers[:j] -= work[:j, j] * answers[j]
    return answers.T.copy()


def _worth_stacking(matrices: Floats) -> bool:
    return len(matrices) >= _FEWEST and matrices.shape[1] <= _WIDEST


def matrix_root(symmetric: Floats) -> Floats:
    """A root with root @ root′ = symmetric, which may be singular."""
    values, vectors = np.linalg.eigh(symmetric)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))
