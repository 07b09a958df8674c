"""Matrix products to about twice the working precision, from ordinary doubles.

Each factor is cut into slices so short that their products are exact, whatever order the BLAS
sums them in. Unlike long double, this behaves alike on every platform.
"""

import numpy as np

from blgui.arrays import Floats
from blgui.core.numerics.row_blocks import row_blocks


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a + b as rounded, and exactly what the rounding lost."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def accurate_product(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """left @ right as an unevaluated sum of a high and a low part."""
    balance = _power_of_two_above(np.abs(left).max(axis=0))  # So that units do not matter.
    left, right = left / balance, right * balance[:, None]
    bits = (51 - len(right).bit_length()) // 2
    left_first, left_second, left_rest = _slices(left, bits, axis=1)
    right_first, right_second, right_rest = _slices(right, bits, axis=0)
    high, low = two_sum(
        left_first @ right_first, left_first @ right_second + left_second @ right_first
    )
    low += left_first @ right_rest + left_second @ (right - right_first) + left_rest @ right
    return two_sum(high, low)


def accurate_residuals(X: Floats, y: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """y − X @ coefficients as a high and a low part."""
    high, low = np.empty_like(y), np.empty_like(y)
    for rows in row_blocks(X):
        fitted, fitted_low = accurate_product(X[rows], coefficients[:, None])
        difference, lost = two_sum(y[rows], -fitted[:, 0])
        high[rows], low[rows] = two_sum(difference, lost - fitted_low[:, 0])
    return high, low


def accurate_column_sums(X: Floats, high: Floats, low: Floats) -> Floats:
    """X′(high + low), rounded once."""
    total, lost = np.zeros(X.shape[1]), low @ X
    for rows in row_blocks(X):
        part, part_low = accurate_product(high[None, rows], X[rows])
        total, error = two_sum(total, part[0])
        lost += error + part_low[0]
    return total + lost


def _power_of_two_above(sizes: Floats) -> Floats:
    return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1]))


def _slices(matrix: Floats, bits: int, axis: int) -> tuple[Floats, Floats, Floats]:
    """The leading `bits` bits, counted from the largest entry along `axis`; the next; the rest."""
    shift = _power_of_two_above(np.abs(matrix).max(axis=axis, keepdims=True))
    shift *= 1.5 * 2.0 ** (52 - bits)
    first = (matrix + shift) - shift
    rest = matrix - first
    shift *= 2.0**-bits
    second = (rest + shift) - shift
    return first, second, rest - second
