from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from blgui.analysis.evidence.predictions import predict_at, predict_left_out
from blgui.analysis.request.request import Request
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.readers.frame import table_from_frame
from blgui.errors import InputError

RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "y": [np.nan, np.nan, *RANDOM.normal(size=18)],
        "x": [2.0, np.nan, *RANDOM.lognormal(size=18)],
        "group": ["a", "b"] * 9 + ["a", "c"],
        "w": RANDOM.uniform(0.5, 3, 20),
    }
)
USED = FRAME.index[3:19]


def analysed(formula="y ~ log(x) + group", **changes):
    table = table_from_frame(FRAME)[0]
    request = Request(table, model=parse_formula(formula, table.names), estimators=(), level=0.9)
    return run_analysis(replace(request, exclusions={3: "", 20: ""}, **changes))


def by_the_book(rows, precisions, w):
    """The value, then the 90% limits for the mean and for a new case."""
    X = np.column_stack([np.ones(20), np.log(FRAME.x), FRAME.group == "b"])[USED]
    inverse = np.linalg.inv(X.T @ (X * w[:, None]))
    y = FRAME.y[USED].to_numpy()
    b = inverse @ (X.T @ (w * y))
    reach = stats.t.ppf(0.95, 13) * np.sqrt(w @ (y - X @ b) ** 2 / 13)
    values, h = rows @ b, np.sum(rows @ inverse * rows, axis=1)
    margins = reach * np.sqrt(h), reach * np.sqrt(h + 1 / precisions)
    return np.column_stack([values, *(values + s * m for m in margins for s in (-1, 1))])


def flat(prediction):
    return np.column_stack([prediction.values, prediction.confidence, prediction.prediction])


@pytest.mark.parametrize("weights", [None, "w"])
def test_cases_left_out_are_predicted_where_their_predictors_allow(weights):
    found = predict_left_out(analysed(weights=weights))
    assert found.cases.tolist() == [1, 3]  # Case 2 lacks x, and the model has not seen group c.
    assert_allclose(found.observed, [np.nan, FRAME.y[2]])
    w = FRAME.w.to_numpy() if weights else np.ones(20)
    rows = np.array([[1, np.log(FRAME.x[row]), 0] for row in (0, 2)])
    assert_allclose(flat(found.predicted), by_the_book(rows, w[[0, 2]], w[USED]))


def test_typed_values_go_through_the_transforms():
    results = analysed()
    b = results.request.table.column("group").levels.index("b")
    expected = by_the_book(np.array([[1, np.log(3), 1]]), 1, np.ones(16))
    assert_allclose(flat(predict_at(results, {"x": 3, "group": b})), expected)
    with pytest.raises(InputError, match="undefined"):
        predict_at(results, {"x": 0, "group": b})


def test_centring_uses_the_mean_of_the_fitted_cases():
    centred, plain = (predict_at(analysed(f), {"x": 5}) for f in ("y ~ scale(x)", "y ~ x"))
    assert_allclose(flat(centred), flat(plain))


def test_the_constant_alone_predicts_the_mean():
    mean = FRAME.y.drop([2, 19]).mean()
    assert predict_at(analysed("y ~ 1"), {}).values == pytest.approx([mean])
