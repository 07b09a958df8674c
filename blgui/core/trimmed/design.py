"""A regression problem in the coordinates that the trimmed fits work in."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.problem import Problem
from blgui.core.numerics.bulk import typical_size
from blgui.core.numerics.frame import (
    Frame,
    content_order,
    robust_frame,
    spread_sample,
)
from blgui.core.numerics.order_statistics import middle_value
from blgui.core.numerics.row_blocks import row_blocks, tall_matrix
from blgui.errors import InputError
from blgui.progress import Progress


@dataclass(frozen=True, eq=False)
class TrimmedDesign:
    problem: Problem
    frame: Frame
    rows: Floats
    """Relative √weight × (design in the frame, (response − level) / unit), column-major."""
    order: Ints
    level: float
    unit: float
    residual_unit: float
    """What a residual of 1 in `rows` is as √weight × residual."""

    @property
    def transform(self) -> Floats:
        """From coordinates to coefficients, the level aside."""
        transform = self.frame.transform * self.unit
        transform[0] -= self.frame.centre @ transform
        return transform

    def coefficients(self, coordinates: Floats) -> Floats:
        coefficients = self.transform @ coordinates
        coefficients[0] += self.level
        return coefficients

    def direction(self, columns: Floats) -> Floats:
        """The change of coordinates that adds this combination of the columns to the fit."""
        centred = columns.copy()
        centred[0] += self.frame.centre @ columns
        return np.asarray(np.linalg.solve(self.frame.transform, centred), dtype=np.float64)

    def rounding(self, coordinates: Floats) -> Floats:
        """For each case, the residual that rounding alone can leave, in the units of `rows`."""
        problem, sizes = self.problem, np.abs(self.coefficients(coordinates))
        given, own = np.abs(problem.y), np.empty(problem.n)
        for rows in row_blocks(problem.X):
            given[rows] += np.abs(problem.X[rows]) @ sizes
            own[rows] = np.abs(self.rows[rows]) @ np.append(np.abs(coordinates), 1)
        return 2e-15 * problem.weighted(given) / self.residual_unit + 1e-12 * (own + 1)


def prepare(problem: Problem, progress: Progress) -> TrimmedDesign:
    problem.prepare(progress)  # It refuses what cannot be fitted, as for every estimator.
    y = problem.y
    order = content_order(problem.X, y[:, None], progress=progress)
    frame = robust_frame(problem.X, order, problem.has_constant, progress)
    if frame.dependent is not None:
        term = problem.terms[frame.dependent]
        raise InputError(
            f"“{term}” repeats other columns of the model in all but a few far-out cases. "
            "Leave it out.",
            column=term,
        )
    seen = spread_sample(order, 2000, np.random.default_rng(0))
    level = middle_value(y[seen]) if problem.has_constant else 0.0
    deviations = y[seen] - level
    unit = typical_size(deviations if deviations.any() else y - level)
    rows = tall_matrix(problem.n, problem.p + 1)
    frame.apply(problem.X, rows[:, :-1], progress)
    rows[:, -1] = (y - level) / unit
    typical_root = 1.0
    if problem.root_weights is not None:
        typical_root = middle_value(problem.root_weights)
        rows *= (problem.root_weights / typical_root)[:, None]
    return TrimmedDesign(problem, frame, rows, order, level, unit, unit * typical_root)
