"""Rows that are not in a fit, as its model sees them: for predictions, and for drawing them."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.glm.links import inverse_link
from blgui.core.model.fit import Fit
from blgui.data.design import Design
from blgui.data.structure import as_labels
from blgui.data.table import Table


@dataclass(frozen=True, eq=False)
class OutsideCases:
    cases: Ints
    X: Floats
    y: Floats
    """NaN for a case that lacks the response."""
    predictors: Floats
    root_weights: Floats
    offset: Floats
    groups: Ints | None = None
    """Each case's position among the absorbed groups."""

    def fitted(self, fit: Fit) -> Floats:
        linear = self.X @ fit.coefficients + self.offset
        if fit.absorbed_effects is not None:
            linear += fit.absorbed_effects[self.groups]
        return inverse_link(fit.problem.family, linear)

    def residuals(self, fit: Fit) -> Floats:
        return self.y - self.fitted(fit)


def outside_cases(
    table: Table, design: Design, mask: Mask, weights: str | None, *, need_response: bool
) -> OutsideCases:
    """Those of the rows that the model can describe."""
    encoding, rows = design.encoding, np.flatnonzero(mask)
    X, y = encoding.matrix(table, rows), design.response.values(table, rows, encoding)
    by_title = {variable.title: variable for variable in encoding.model.variables}
    predictors = np.empty((len(rows), len(design.problem.predictor_names)))
    for position, name in enumerate(design.problem.predictor_names):
        predictors[:, position] = encoding.values(table, rows, by_title[name])
    precisions = np.ones(len(rows))
    if weights is not None:
        column = table.column(weights)
        precisions = np.where(column.missing[rows], np.nan, column.values[rows])
    offset = design.response.offset(table, rows)
    offset = np.zeros(len(rows)) if offset is None else offset
    groups = _groups(table, design, rows)

    known = np.isfinite(X).all(axis=1) & np.isfinite(precisions + offset) & (precisions > 0)
    if need_response:
        known &= np.isfinite(y)
    if groups is not None:
        known &= groups >= 0
    return OutsideCases(
        table.cases[rows][known],
        X[known],
        y[known],
        predictors[known],
        np.sqrt(precisions[known]),
        offset[known],
        None if groups is None else groups[known],
    )


def _groups(table: Table, design: Design, rows: Ints) -> Ints | None:
    """−1 for a group that has no case in the fit, and so no level."""
    absorbed = design.problem.absorbed
    if absorbed is None:
        return None
    values = as_labels(table, absorbed.name).values
    of_group = np.empty(absorbed.count)
    of_group[absorbed.codes] = values[design.used]
    order = np.argsort(of_group)
    nearest = order[np.searchsorted(of_group[order], values[rows]).clip(max=absorbed.count - 1)]
    return np.where(of_group[nearest] == values[rows], nearest, -1)
