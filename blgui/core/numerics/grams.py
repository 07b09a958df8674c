"""Weighted cross products of one set of rows, and quadratic forms in them, for many fits at once.

With the product of each pair of columns at hand, either is one matrix product for all the fits.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.row_blocks import row_blocks, weighted_gram
from blgui.progress import SILENT, Progress

_MOST_PRODUCTS = 2_500_000


@dataclass(frozen=True, eq=False)
class RowProducts:
    rows: Floats
    """n × p, best column-major."""

    def grams(self, weights: Floats | Mask, progress: Progress = SILENT) -> Floats:
        """Σ weight × row × row′, for each row of `weights`."""
        if not self._pays_for(len(weights)):
            return np.array([weighted_gram(self.rows, each, progress) for each in weights])
        sums = weights.astype(np.float64, copy=False) @ self._products.T
        return np.asarray(sums.take(_pairs(self.rows.shape[1])[2], axis=1))

    def quadratic_forms(self, forms: Floats) -> Floats:
        """row′ × form × row: one row for each symmetric form, and one column for each case."""
        if self._pays_for(len(forms)):
            first, second, _ = _pairs(self.rows.shape[1])
            packed = (forms[:, first, second] + forms[:, second, first]) / (1 + (first == second))
            return np.asarray(packed @ self._products)
        values = np.empty((len(forms), len(self.rows)))
        for rows in row_blocks(self.rows):
            block = self.rows[rows].T
            for form, out in zip(forms, values[:, rows], strict=True):
                np.einsum("ij,ij->j", form @ block, block, out=out)
        return values

    def _pays_for(self, count: int) -> bool:
        n, p = self.rows.shape
        return bool(count > 2 and n * p * p <= 2 * _MOST_PRODUCTS)

    @cached_property
    def _products(self) -> Floats:
        """pairs × n."""
        columns = self.rows.T
        first, _, places = _pairs(len(columns))
        products = np.empty((len(first), len(self.rows)))
        for j, column in enumerate(columns):
            np.multiply(column, columns[j:], out=products[places[j, j] : places[j, -1] + 1])
        return products


@lru_cache(maxsize=8)
def _pairs(p: int) -> tuple[Ints, Ints, Ints]:
    """The two columns of each pair, and the p × p positions of the pairs."""
    first, second = np.triu_indices(p)
    places = np.empty((p, p), dtype=np.int64)
    places[first, second] = places[second, first] = np.arange(len(first))
    return first, second, places
