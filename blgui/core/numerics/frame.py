"""Well-conditioned coordinates for the bulk of the cases, and samples that ignore the row order.

An orthonormal basis is shaped by every case: one value of 1e12 leaves the others with four
digits. Methods that set cases aside need coordinates that the far cases did not shape.
"""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.numerics.bulk import bulk_of
from blgui.core.numerics.order_statistics import column_medians
from blgui.core.numerics.row_blocks import row_blocks
from blgui.progress import SILENT, Progress

_SAMPLE = 1000
_PACKED_SORT_FROM = 50_000
_FAR = 3.0
_DEPENDENT = 1e-11


@dataclass(frozen=True, eq=False)
class Frame:
    """(values − centre) @ transform has uncorrelated columns of about unit size in its bulk."""

    centre: Floats
    transform: Floats
    """Upper triangular."""
    scale: Floats
    """The typical distance of each column's values from its centre."""
    dependent: int | None
    """The first column that repeats earlier ones. The transform then only scales."""

    def apply(self, values: Floats, out: Floats, progress: Progress) -> None:
        """Write the coordinates of `values` into the column-major `out`."""
        for rows in row_blocks(values, progress):
            np.matmul(self.transform.T, (values[rows] - self.centre).T, out=out[rows].T)

    def remoteness(self, coordinates: Floats) -> Floats:
        """Squared distances from the medians, column by column: no cluster can hide from these."""
        standardised = coordinates @ (np.linalg.inv(self.transform) / self.scale)
        return np.asarray(np.square(standardised - column_medians(standardised)).sum(axis=1))


def content_order(*tables: Floats, progress: Progress = SILENT) -> Ints:
    """Row numbers in an order set by the values alone, whatever their units, origin or order."""
    columns = [column for table in tables for column in table.T]
    key, part = np.zeros((2, len(columns[0])))
    for position, column in enumerate(columns):
        progress.check()
        low, high = column.min(), column.max()
        if high > low:
            np.subtract(column, low, out=part)
            # No whole-number combination of these cancels, so unequal rows get unequal keys.
            part *= np.exp(1 / (position + 2)) / (high - low)
            key += part
    progress.check()
    if len(key) <= _PACKED_SORT_FROM:
        return np.argsort(key)
    # Sorting is many times faster than ranking, so each key's last bits carry its row number.
    packed, rows = key.view(np.int64), (1 << len(key).bit_length()) - 1
    packed &= ~rows
    packed |= np.arange(len(key))
    packed.sort()
    return packed & rows


def spread_sample(order: Ints, size: int, rng: np.random.Generator) -> Ints:
    """One random row from each of `size` equal stretches of `order`; all, if there are no more."""
    if len(order) <= size:
        return order
    edges = np.arange(size + 1) * len(order) // size
    return np.asarray(order[rng.integers(edges[:-1], edges[1:])])


def robust_frame(values: Floats, order: Ints, constant: bool, progress: Progress) -> Frame:
    """The frame of `values`. With `constant`, the first column is all ones and stays so."""
    size = max(_SAMPLE, 10 * values.shape[1])
    sample = values[spread_sample(order, size, np.random.default_rng(0))]
    frame = _frame_of(sample, constant, progress)
    if frame.dependent is not None and len(sample) < len(values):
        return _frame_of(values, constant, progress)  # The sample missed a rare value.
    return frame


def _frame_of(values: Floats, constant: bool, progress: Progress) -> Frame:
    n, width = values.shape
    bulk = bulk_of(values, constant, progress)
    centre, scale = bulk.centre, bulk.size
    triangle = np.zeros((width, width))
    for rows in row_blocks(values, progress):
        block = (values[rows] - centre) / scale
        block /= np.maximum(np.abs(block).max(axis=1) / _FAR, 1)[:, None]
        triangle = triangular_factor(np.vstack([triangle, block]))
    pivots = np.diag(triangle)
    weak = np.abs(pivots) <= _DEPENDENT * np.linalg.norm(triangle, axis=0)
    if weak.any():
        return Frame(centre, np.diag(1 / scale), scale, int(weak.argmax()))
    transform = np.linalg.inv(triangle * np.sign(pivots)[:, None] / np.sqrt(n)) / scale[:, None]
    if constant:
        transform[0, 0] = 1.0
    return Frame(centre, np.triu(transform), scale, None)


def triangular_factor(rows: Floats) -> Floats:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _unit_rows(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1)[:, None])


def free_directions(gram: Floats) -> Floats:
    """As columns, the directions that the rows behind a cross-product matrix leave undecided."""
    sizes, directions = np.linalg.eigh(gram)
    return np.asarray(directions[:, sizes <= 1e-11 * sizes[-1]])


def with_full_rank(design: Floats, chosen: Ints, pool: Ints) -> Ints:
    """`chosen`, and as few rows of `pool` as restore what it misses, such as a rare level."""
    for step in dict.fromkeys([max(len(chosen) // (20 * design.shape[1]), 1), 1]):
        rows = _unit_rows(design[chosen[::step]])  # A few of them usually show the full rank.
        free = free_directions(rows.T @ rows)
        if not free.size:
            return chosen
    # Reading every row in place is far quicker than gathering a large pool in its own order.
    source = design if len(pool) == len(design) else design[pool]
    reaches = np.empty(len(source), bool)
    for part in row_blocks(source):
        block = source[part].T
        outside = np.square(free.T @ block).sum(axis=0)
        reaches[part] = outside > 1e-10 * np.einsum("ij,ij->j", block, block)
    offered = pool[reaches[pool] if source is design else reaches]
    reach = _unit_rows(design[offered]) @ free
    added = []
    for _ in range(min(free.shape[1], len(offered))):
        lengths = np.linalg.norm(reach, axis=1)
        best = int(np.argmax(lengths >= 0.5 * lengths.max()))
        if lengths[best] <= 1e-6:
            break
        added.append(offered[best])
        direction = reach[best] / lengths[best]
        reach -= np.outer(reach @ direction, direction)
    return np.concatenate([chosen, np.array(added, dtype=np.int64)])
