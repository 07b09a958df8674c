"""Agreement with lm, car, sandwich and MASS::rlm; see tests/reference/classical.R."""

import json
from dataclasses import replace

import numpy as np
import pytest

from blgui.core.checks.collinearity import (
    collinearity_influence,
    condition_indices,
    variance_inflation,
)
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.core.ols.least_squares import anova, fit_least_squares, predict
from tests.datasets import ROOT, example_problem

ANSWERS = json.loads((ROOT / "tests" / "reference" / "classical.json").read_text())


def agree(ours, theirs, name=""):
    np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-11, err_msg=name)


@pytest.fixture(params=list(ANSWERS["least_squares"]))
def r(request):
    return ANSWERS["least_squares"][request.param]


@pytest.fixture
def problem(r):
    return problem_from_arrays(
        np.array(r["X"], float)[:, int(r["constant"]) :],
        np.array(r["y"], float),
        constant=r["constant"],
        weights=r["weights"] and np.array(r["weights"], float),
    )


def test_coefficient_table(problem, r):
    fit = fit_least_squares(problem)
    table = [fit.coefficients, fit.standard_errors, fit.t_values, fit.p_values]
    agree(np.transpose(table), r["table"])
    agree(fit.intervals(), r["intervals"])
    agree(fit.scale, r["scale"])


def test_analysis_of_variance(problem, r):
    table = anova(fit_least_squares(problem))
    agree([table.f, table.regression_df, table.residual_df], r["f"])
    for name in ("r_squared", "adjusted_r_squared", "residual_ss"):
        agree(getattr(table, name), r[name], name)


@pytest.mark.parametrize("kind", range(4))
def test_heteroscedasticity_consistent_errors(problem, r, kind):
    agree(fit_estimator(problem, "ols", {"errors": f"hc{kind}"}).standard_errors, r["hc"][kind])


def test_case_statistics(problem, r):
    together = Influence(problem)
    for name, expected in r["cases"].items():
        agree(getattr(together, name), expected, name)
        agree(getattr(Influence(problem), name), expected, name)
    assert together.notes == ()


def test_collinearity(problem, r):
    agree(condition_indices(problem), r["condition_indices"])
    agree(collinearity_influence(problem), r["collinearity_influence"])
    if r["constant"]:
        agree(variance_inflation(problem), [np.nan, *r["vif"]])


def test_predictions(problem, r):
    weights = None if problem.weights is None else problem.weights[:3]
    found = predict(fit_least_squares(problem), problem.X[:3], 0.9, weights)
    agree(np.column_stack([found.values, found.confidence]), r["confidence"])
    agree(np.column_stack([found.values, found.prediction]), r["prediction"])


@pytest.mark.parametrize("answer", ANSWERS["m_estimates"], ids=lambda answer: answer["data"])
@pytest.mark.parametrize("name", ["huber", "huber_mad", "bisquare", "hampel"])
def test_m_estimates(answer, name):
    problem = example_problem(answer["data"])
    if answer["weights"]:
        problem = replace(problem, weights=np.array(answer["weights"], float))
    key, _, scale = name.partition("_")
    fit = fit_estimator(problem, key, {"scale": scale} if scale else {})
    expected = answer["fits"][name]
    assert fit.converged
    table = np.transpose([fit.coefficients, fit.standard_errors])
    np.testing.assert_allclose(table, expected["table"], rtol=1e-6)
    assert fit.scale == pytest.approx(expected["scale"], rel=1e-6)
