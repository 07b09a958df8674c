"""The Durbin-Watson test, against lmtest and against the fit with indicators."""

import numpy as np
import pytest

from blgui.core.checks.serial import durbin_watson
from blgui.core.model.problem import problem_from_arrays
from tests.core.grouped_cases import panel, reference, with_indicators

DATA = {name: np.array(values) for name, values in reference()["data"].items()}


@pytest.mark.parametrize(
    ("name", "response", "predictors", "last"),
    [("exact", "y", "xz", 40), ("exact_null", "z", "x", 90), ("normal", "y", "xz", 90)],
)
def test_it_agrees_with_r(name, response, predictors, last, monkeypatch):
    if name == "normal":
        monkeypatch.setattr("blgui.core.checks.serial._EXACT_BELOW", 0)
    rows = DATA["t"] <= last
    X = np.column_stack([DATA[each] for each in predictors])
    found = durbin_watson(problem_from_arrays(X[rows], DATA[response][rows]), DATA["t"][rows])
    expected = reference()["durbin_watson"][name]
    assert [found.statistic, found.p_value] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("size", [8, 30])
@pytest.mark.parametrize("within_units", [False, True])
def test_absorbed_effects_count_as_their_indicators(size, within_units):
    problem = panel(weighted=True, sizes=[size] * 5)
    time, units = np.arange(1.0 * problem.n), problem.absorbed if within_units else None
    found, expected = (durbin_watson(p, time, units) for p in (problem, with_indicators(problem)))
    assert vars(found) == pytest.approx(vars(expected))


def test_repeated_times_need_units():
    problem = panel(sizes=[6] * 5)
    time = np.argsort(np.argsort(problem.absorbed.codes)) % 6.0
    assert durbin_watson(with_indicators(problem), time) is None
    assert durbin_watson(problem, time) == durbin_watson(problem, time, problem.absorbed)
