"""Work on a tall matrix a few rows at a time, inside the cache and with no large temporaries."""

from collections.abc import Iterator

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.progress import SILENT, Progress

_CELLS_IN_BLOCK = 90_000
_FEWEST_ROWS = 3000  # NumPy buffers shorter columns, which is several times slower.
_NARROW, _WIDE = 16, 100  # Columns.
_SAMPLE_SIZE = 512
_HUGE_PAGE = 2**21 // 8  # In numbers.


def tall_matrix(n: int, p: int) -> Floats:
    """An unfilled column-major matrix. A large one lies on whole huge pages of memory.

    Ordinary pages are slow to touch for the first time: without this, least squares and its case
    statistics take a quarter longer on 100,000 cases (`benchmarks.speed.beside_r --jobs ols`).
    """
    if n * p < _HUGE_PAGE // 4:  # From about here one huge page is the cheaper.
        return np.empty((n, p), order="F")
    buffer = np.empty(n * p + 3 * _HUGE_PAGE)
    # Not on the first whole page: a temporary that was just freed may have broken it up.
    start = _HUGE_PAGE + -(buffer.ctypes.data // 8) % _HUGE_PAGE
    return buffer[start : start + n * p].reshape((n, p), order="F")


def row_blocks(matrix: Floats, progress: Progress = SILENT) -> Iterator[slice]:
    n, p = matrix.shape
    size = max(_CELLS_IN_BLOCK // max(p, 1), _FEWEST_ROWS)
    for start in range(0, n, size):
        progress.check()
        yield slice(start, start + size)


def spread_sample(values: Floats) -> Floats:
    """A few hundred evenly spaced rows: enough to tell a typical size."""
    return values[:: max(len(values) // _SAMPLE_SIZE, 1)]


def take_rows(matrix: Floats, numbers: Ints) -> Floats:
    """matrix[numbers], and column-major if the matrix is."""
    return matrix.T.take(numbers, axis=1).T if matrix.flags.f_contiguous else matrix[numbers]


def times(block: Floats, square: Floats) -> Floats:
    """block @ square, column-major like the block, which is the faster way round."""
    return (square.T @ block.T).T


def squared_lengths(matrix: Floats) -> Floats:
    """The sum of squares of each row."""
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def cross_products(block: Floats) -> Floats:
    """block′ block. On a few columns the BLAS's symmetric product is the slow way to it."""
    p = block.shape[1]
    if not 1 < p <= _NARROW or len(block) < 1000:
        return block.T @ block
    gram = np.empty((p, p))
    gram[:, 1:] = block.T @ block[:, 1:]  # Unequal sides, or NumPy would choose that way.
    gram[1:, 0], gram[0, 0] = gram[0, 1:], block[:, 0] @ block[:, 0]
    return gram


def weighted_gram(matrix: Floats, weights: Floats | Mask, progress: Progress = SILENT) -> Floats:
    """Σ weight × row × row′."""
    gram = np.zeros((matrix.shape[1],) * 2)
    for rows in row_blocks(matrix, progress):
        block, part = matrix[rows], weights[rows]
        if part.dtype == bool:
            used = rows.start + np.flatnonzero(part)
            gram += cross_products(block if len(used) == len(part) else take_rows(matrix, used))
        elif len(gram) < _WIDE:
            gram += block.T @ (block * part[:, None])
        else:  # A symmetric product is half the work, and rows with no weight need none.
            for sign in (1, -1):
                used = np.flatnonzero(sign * part > 0)
                gram += sign * cross_products(block[used] * np.sqrt(sign * part[used, None]))
    return gram
