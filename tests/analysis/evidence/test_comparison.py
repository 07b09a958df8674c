"""Several models side by side. tests/reference/models.R gave R's answers."""

from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import NamedModel
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from tests.analysis_cases import choosing, with_cells
from tests.model_cases import R, request_for

CASES = {
    "classical": ("y ~ x + m", "y ~ x + m + g + v", "F", {}),
    "weighted": ("y ~ x", "y ~ x * g", "F", {"weights": "w"}),
    "respelt": ("y ~ I(x + z) + w", "y ~ x + z + factor(w)", "F", {}),
    "no constant": ("y ~ x - 1", "y ~ x + g", "F", {}),
    "hc3": ("y ~ x + m", "y ~ x + m + g + v", "Wald", {"errors": "hc3"}),
    "absorbed": ("y ~ x", "y ~ x + g", "F", {"absorb": "firm"}),
    "logistic": ("event ~ x", "event ~ x + g + m", "likelihood-ratio", {"family": "logistic"}),
    "poisson": ("count ~ x", "count ~ x * g", "likelihood-ratio", {"family": "poisson"}),
    "quasi": ("count ~ x", "count ~ x * g", "F", {"family": "quasi-poisson"}),
}


def compared(request, *formulas):
    versus = tuple(NamedModel(text, parse_formula(text)) for text in formulas)
    return run_analysis(replace(request, versus=versus)).comparison


def summaries(request, *formulas):
    return [each.summary for each in compared(request, *formulas).models]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("relation", ["larger", "smaller"])
def test_nested_models_are_tested_as_in_r(name, relation):
    *formulas, method, settings = CASES[name]
    order, expected = 1 if relation == "larger" else -1, R["comparisons"][name]
    first, second = formulas[::order]
    main, other = both = summaries(request_for(first, **settings), second)
    assert (main.n, other.n) == (expected["n"], expected["n"])
    assert (main.relation, main.test, other.relation) == ("main", None, relation)
    assert [each.r_squared for each in both] == pytest.approx(expected["r_squared"][::order], 1e-8)
    aic = [value and pytest.approx(value, 1e-9) for value in expected["aic"][::order]]
    assert [each.aic for each in both] == aic
    assert (other.test.method, other.test.df[0]) == (method, expected["df"])
    assert other.test.statistic == pytest.approx(expected["statistic"], 1e-7)
    assert other.test.p_value == pytest.approx(expected["p_value"], rel=1e-6, abs=0)
    change = None if name == "no constant" else other.r_squared - main.r_squared
    assert other.r_squared_change == change


def test_the_cases_that_are_lost_are_counted():
    found = compared(request_for("y ~ x + m"), "y ~ x + v", "y ~ x")
    assert (found.n, found.lost.tolist()) == (92, [3, 20, 41, 77])
    assert [each.summary.lost for each in found.models] == [1, 2, 4]


def test_models_that_are_not_nested_have_no_test():
    _, *others = summaries(request_for("y ~ x + z"), "y ~ total + z", "y ~ log(x)", "log(y) ~ x")
    assert [each.relation for each in others] == ["same", "not-nested", "other-response"]
    assert [(each.test, each.r_squared_change) for each in others] == [(None, None)] * 3
    assert [each.aic is None for each in others] == [False, False, True]


def test_a_model_that_cannot_be_fitted_says_why_and_costs_no_cases():
    request = with_cells(request_for("y ~ x"), "u", "4.o", 7)
    found = compared(request, "y ~ m + log(z)", "y ~ u", "y ~ nothing", "y ~ x + g")
    _, undefined, typo, unknown, sound = found.models
    assert "log(z) is undefined" in undefined.failure and "“4.o”" in typo.failure
    assert "no column “nothing”" in unknown.failure and unknown.summary is None
    assert (found.n, sound.summary.relation) == (96, "larger")


def test_a_model_that_fails_only_on_the_common_cases_says_so():
    request = with_cells(request_for("y ~ x"), "u", "", *range(5, 97))
    main, _, large = compared(request, "y ~ u", "y ~ x * z + w").models
    assert main.summary.n == 4
    assert large.failure.startswith("It has no fit to the 4 cases that all the models can use.")


def test_a_robust_fit_tests_one_added_column_as_its_t_does():
    request = choosing(request_for("y ~ x"), "ols", "huber", "mm")
    _, larger = summaries(request, "y ~ x + z")
    fits = run_analysis(replace(request, model=parse_formula("y ~ x + z"))).fitted[1:]
    assert [test.choice.key for test in larger.robust_tests] == ["huber", "mm"]
    for test, (_, fit) in zip(larger.robust_tests, fits, strict=True):
        assert test.p_value == pytest.approx(fit.p_values[2])


def test_each_model_gives_its_verdict_on_the_focus_and_its_flagged_cases():
    request = replace(choosing(EXAMPLES["duncan"].request(), "ols"), focus=("income",))
    formulas = "prestige ~ log(income) + education", "prestige ~ education"
    found = compared(request, *formulas)
    main, logged, without = (each.summary for each in found.models)
    assert found.focus == ("income",)
    assert [[v.term for v in each.verdicts] for each in (main, logged, without)] == [
        ["income"],
        ["log(income)"],
        [],
    ]
    assert 6 in main.flagged  # The minister.
    for each in (main, logged, without):
        assert np.isin(found.shared, each.flagged).all()
