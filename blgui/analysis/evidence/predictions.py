"""Least-squares predictions for cases outside the fit and for typed-in values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.core.ols.least_squares import Prediction, predict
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
    request, encoding = results.request, results.design.encoding
    table = request.table
    assert request.model.response is not None
    rows = np.flatnonzero(passing_rows(table, request.row_filter) & ~results.design.used)
    X = encoding.matrix(table, rows)
    known = np.isfinite(X).all(axis=1)
    weights = None
    if request.weights is not None:
        column = table.column(request.weights)
        known &= ~column.missing[rows] & (column.values[rows] > 0)
        weights = column.values[rows][known]
    predicted = predict(results.baseline, X[known], request.level, weights)
    observed = encoding.values(table, rows[known], request.model.response)
    return CasePredictions(table.cases[rows[known]], observed, predicted)


def design_rows(results: Results, values: Mapping[str, Floats]) -> Floats:
    """The design at these stored values of each predictor column; NaN where it is undefined."""
    table = results.request.table
    columns = [replace(table.column(name), values=given) for name, given in values.items()]
    if not columns:
        return np.ones((1, 1))
    return results.design.encoding.matrix(Table.of(columns), slice(None))


def predict_at(results: Results, values: Mapping[str, float]) -> Prediction:
    """For one new case of weight 1."""
    X = design_rows(results, {name: np.array([value]) for name, value in values.items()})
    if not np.isfinite(X).all():
        raise InputError("The model is undefined at these values, as for a log of zero.")
    return predict(results.baseline, X, results.request.level)
