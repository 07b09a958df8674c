"""Where the bulk of each column lies, and which values are gross beside it."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.numerics.order_statistics import middle_value
from blgui.progress import SILENT, Progress

GROSS = 1000.0
"""In typical sizes. Cross products with such a value leave the other cases ten of 16 digits."""
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Bulk:
    centre: Floats
    """Each column's median; 0 for the constant, and throughout where there is none."""
    size: Floats
    """The typical distance of each column's values from its centre."""

    def gross_rows(self, rows: Floats) -> Mask:
        return np.asarray(np.any(np.abs(rows - self.centre) > GROSS * self.size, axis=1))

    def gross_columns(self, values: Floats) -> Mask:
        reach = np.maximum(values.max(axis=0) - self.centre, self.centre - values.min(axis=0))
        return np.asarray(reach > GROSS * self.size)


def bulk_of(values: Floats, constant: bool, progress: Progress = SILENT) -> Bulk:
    """With `constant`, the first column is all ones."""
    width = values.shape[1]
    centre, size = np.zeros(width), np.ones(width)
    for j in range(constant, width):
        progress.check()
        centre[j] = middle_value(values[:, j]) if constant else 0.0
        size[j] = typical_size(values[:, j] - centre[j])
    return Bulk(centre, size)


def sampled_bulk(values: Floats, constant: bool) -> Bulk:
    """From evenly spaced rows, which are enough to tell a gross value by."""
    return bulk_of(values[:: len(values) // _SAMPLE + 1], constant)


def typical_size(deviations: Floats) -> float:
    """The median size of the deviations that are not zero, or 1 if all are."""
    sizes = np.abs(deviations[deviations != 0])
    return middle_value(sizes) if len(sizes) else 1.0
