"""Selected cells as rectangles, since a list of a million indexes would stall the window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blgui.arrays import Ints


class Area(NamedTuple):
    lines: range
    places: range


class Block(NamedTuple):
    """Every cell that is on one of these lines and in one of these columns, both ascending."""

    lines: Ints
    places: Sequence[int]

    @property
    def size(self) -> int:
        return len(self.lines) * len(self.places)


def blocks_of(areas: Sequence[Area], n_lines: int) -> list[Block]:
    """Without the line for a new case."""
    blocks = (Block(np.arange(a.lines.start, min(a.lines.stop, n_lines)), a.places) for a in areas)
    return [block for block in blocks if block.size]


def enclosing(blocks: Sequence[Block]) -> Block:
    """The lines and the columns that any of the blocks touches."""
    if len(blocks) == 1:
        return blocks[0]
    touched = np.zeros(max((block.lines[-1] + 1 for block in blocks), default=0), dtype=bool)
    for block in blocks:
        touched[block.lines] = True
    places = sorted({place for block in blocks for place in block.places})
    return Block(np.flatnonzero(touched), places)
