"""Too many points to draw: counts on a grid where they crowd, and single marks elsewhere.

No point in view is lost. Each is either one of the singles or counted in a cell of its tier.
"""

from dataclasses import dataclass

import numpy as np

from blgui.analysis.results.flags import EXCLUDED, LOOK_FIRST, Tiers
from blgui.arrays import Floats, Ints

Span = tuple[float, float]
_BLOCK = 16_384  # Small enough for the temporaries to stay in the cache.
_MOST_NEIGHBOURS = 5
_SINGLES_SHARE = 0.4


@dataclass(frozen=True)
class Grain:
    columns: int
    rows: int
    most_marks: int

    @staticmethod
    def for_panels(count: int) -> "Grain":
        """Coarser where the panels are many, and so small."""
        shrink = min(count, 16) ** -0.4
        return Grain(round(280 * shrink), round(170 * shrink), max(1000, 5000 // count))


@dataclass(frozen=True, eq=False)
class Thinned:
    grain: Grain
    singles: Ints
    """The points to draw as marks."""
    counts: Ints
    """The rest: tiers × rows × columns, the lowest row first."""


def thin(x: Floats, y: Floats, tiers: Tiers, across: Span, up: Span, grain: Grain) -> Thinned:
    # A border of cells catches whatever lies out of view.
    shape = (EXCLUDED + 1, grain.rows + 2, grain.columns + 2)
    cells = np.empty(len(x), dtype=np.intp)
    for start in range(0, len(x), _BLOCK):
        block = slice(start, start + _BLOCK)
        cell = tiers[block].astype(np.int32) * shape[1] + _steps(y[block], up, grain.rows)
        cells[block] = cell * shape[2] + _steps(x[block], across, grain.columns)
    bordered = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
    counts = bordered[:, 1:-1, 1:-1]

    alone = np.zeros(shape, dtype=bool)
    if counts.sum() <= grain.most_marks:
        alone[:, 1:-1, 1:-1] = True
    else:
        budget = _SINGLES_SHARE * grain.most_marks
        alone[:, 1:-1, 1:-1] = _loneliest(counts.sum(axis=0), budget)
        for tier in (LOOK_FIRST, EXCLUDED):  # These keep their marks even inside a crowd.
            if counts[tier].any():
                alone[tier, 1:-1, 1:-1] = _loneliest(counts[tier], budget / 2)
    singles = np.flatnonzero(alone.ravel().take(cells))
    return Thinned(grain, singles, np.where(alone[:, 1:-1, 1:-1], 0, counts))


def box_sums(counts: Ints) -> Ints:
    """The sum over each cell and its eight neighbours."""
    rows = counts.copy()
    rows[1:] += counts[:-1]
    rows[:-1] += counts[1:]
    sums = rows.copy()
    sums[:, 1:] += rows[:, :-1]
    sums[:, :-1] += rows[:, 1:]
    return sums


def _steps(values: Floats, span: Span, count: int) -> Ints:
    steps = (values - span[0]) * (count / (span[1] - span[0])) + 1
    return np.clip(steps, 0, count + 1, out=steps).astype(np.int32)


def _loneliest(counts: Ints, budget: float) -> np.ndarray:
    """The cells with the fewest neighbours, as many as hold up to `budget` points."""
    if counts.sum() <= budget:
        return np.ones(counts.shape, dtype=bool)
    neighbours = np.minimum(box_sums(counts), _MOST_NEIGHBOURS + 1)
    held = np.bincount(neighbours.ravel(), counts.ravel(), _MOST_NEIGHBOURS + 2).cumsum()
    return np.asarray(neighbours < np.searchsorted(held[:-1], budget, side="right"))
