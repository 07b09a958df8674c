"""The classical F test of a term, on cases that may have lost some of its categories.

It compares nested models by their ranks, as an analysis of variance with empty cells does.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from blgui.core.model.problem import Problem
from blgui.core.model.within import Within

_NULL = 1e-9


def remaining_p_value(part: Problem, own: Sequence[int], above: Sequence[int]) -> float:
    """Of the columns `own`, after all but those `above`. NaN if nothing of the term is left."""
    values, absorbed = np.column_stack([part.X, part.y]), 0
    lengths = np.linalg.norm(part.weighted(values), axis=0)
    if part.absorbed is not None:
        within, absorbed = Within(part.absorbed, part.weights), part.absorbed.count
        values = np.column_stack([within.deviations(column) for column in values.T])
    values = part.weighted(values) / np.where(lengths > 0, lengths, 1.0)
    X, y = values[:, :-1], values[:, -1]

    def fit_without(columns: Sequence[int]) -> tuple[float, int]:
        axes, sizes, _ = np.linalg.svd(np.delete(X, list(columns), axis=1), full_matrices=False)
        axes = axes[:, sizes > _NULL]
        return float(np.sum(np.square(y - axes @ (y @ axes)))), axes.shape[1]

    (null, fewer), (other, more), (error, rank) = map(fit_without, ([*own, *above], above, []))
    q, df = more - fewer, part.n - absorbed - rank
    if q < 1 or df < 1 or error < _NULL**3:
        return math.nan
    return float(special.fdtrc(q, df, max(null - other, 0) / q / (error / df)))
