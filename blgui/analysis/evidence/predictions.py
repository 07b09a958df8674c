"""The baseline fit's predictions, for cases outside the fit and for typed-in values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.prediction import predict_response
from blgui.core.ols.least_squares import Prediction, predict
from blgui.data.outside import outside_cases
from blgui.data.row_filter import passing_rows
from blgui.data.table import Table
from blgui.errors import InputError


@dataclass(frozen=True, eq=False)
class CasePredictions:
    cases: Ints
    observed: Floats
    """NaN for a case that lacks the response."""
    predicted: Prediction


def predict_left_out(results: Results) -> CasePredictions:
    """For the excluded cases, and those that lack only the response."""
    request, design = results.request, results.design
    left_out = passing_rows(request.table, request.row_filter) & ~design.used
    outside = outside_cases(request.table, design, left_out, request.weights, need_response=False)
    weights = np.square(outside.root_weights)
    predicted = _predict(results, outside.X, weights, outside.offset, outside.groups)
    return CasePredictions(outside.cases, outside.y, predicted)


def design_rows(results: Results, values: Mapping[str, Floats]) -> Floats:
    """The design at these stored values of each predictor column; NaN where it is undefined."""
    table = results.request.table
    columns = [replace(table.column(name), values=given) for name, given in values.items()]
    if not columns:
        return np.ones((1, 1))
    return results.design.encoding.matrix(Table.of(columns), slice(None))


def predict_at(results: Results, values: Mapping[str, float]) -> Prediction:
    """For one new case of weight 1, with one unit of exposure, at the groups' mean level."""
    X = design_rows(results, {name: np.array([value]) for name, value in values.items()})
    if not np.isfinite(X).all():
        raise InputError("The model is undefined at these values, as for a log of zero.")
    return _predict(results, X)


def _predict(
    results: Results,
    X: Floats,
    weights: Floats | None = None,
    offset: Floats | None = None,
    groups: Ints | None = None,
) -> Prediction:
    fit, level = results.baseline, results.request.level
    if isinstance(fit, GeneralizedFit):
        return predict_response(fit, X, level, offset)
    return predict(fit, X, level, weights, groups)
