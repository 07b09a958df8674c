"""Sorting a long table before it is cut short, so that its first rows are the true first."""

from collections.abc import Callable, Mapping

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.figures.tables.grid import SortOrder

SortKeys = Mapping[str, Callable[[], Floats | Ints]]
"""By a heading's key, one value an entry, the least of which comes first."""


def sorted_entries(
    keys: SortKeys, wanted: SortOrder | None, default: str
) -> tuple[Ints, SortOrder]:
    """Ties keep their order, and an entry with no value comes last either way."""
    order = wanted if wanted is not None and wanted.key in keys else SortOrder(default)
    values = keys[order.key]().astype(np.float64)
    return np.argsort(-values if order.is_reversed else values, kind="stable"), order
