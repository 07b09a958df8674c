"""The groups of cases whose fitted values a model can move without moving any others.

They are read from the design's indicator columns and not from `Problem.factors`. The cells of an
interaction are such groups too, and so is the reference level of indicators that came as numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.model.problem import Problem


@dataclass(frozen=True, eq=False)
class MovableLevel:
    members: Mask
    direction: Floats
    """The change in the coefficients that raises the members' fitted values by 1."""
    column: int | None
    """Its indicator; None for a reference level."""


def movable_levels(problem: Problem) -> Iterator[MovableLevel]:
    """The level of each indicator, and the reference level of each run of exclusive indicators."""
    numeric = {product.column for product in problem.products}
    unit = np.eye(problem.p)
    rest, reference = np.ones(problem.n, dtype=bool), unit[0]
    for j in range(problem.has_constant, problem.p):
        if j in numeric:
            continue
        column = problem.X[:, j]
        low, high = column.min(), column.max()
        members = column == high
        two_values = low < high and np.all(members | (column == low))
        if not two_values or (low != 0 and not problem.has_constant):
            continue
        direction = (unit[j] - low * unit[0]) / (high - low)
        yield MovableLevel(members, direction, j)
        if problem.has_constant:
            if (members & ~rest).any():  # It overlaps the columns before it: a new factor begins.
                yield MovableLevel(rest, reference, None)
                rest, reference = np.ones(problem.n, dtype=bool), unit[0]
            rest, reference = rest & ~members, reference - direction
    if not rest.all():
        yield MovableLevel(rest, reference, None)
