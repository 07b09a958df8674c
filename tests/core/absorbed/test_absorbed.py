"""Absorbed effects give what the fit with an indicator for each group gives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blgui.core.estimators import LINEAR_ESTIMATORS, fit_estimator
from blgui.core.model.aliasing import AliasedColumn
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.core.ols.influence import Influence
from blgui.core.ols.least_squares import anova, predict, standardized_coefficients
from blgui.errors import InputError
from tests.core.grouped_cases import absorbed, grouping, panel, with_indicators

STATISTICS = (
    "residuals leverage standardized studentized studentized_deleted bonferroni_p "
    "cooks_d dffits covratio"
)


@pytest.fixture(params=["plain", "weighted", "gross x", "gross y"])
def problem(request):
    problem = panel(weighted=request.param != "plain")
    row = problem.absorbed.rows_of(7)[0]
    problem.X[row, 0] *= 1e6 if request.param == "gross x" else 1
    problem.y[row] *= 1e6 if request.param == "gross y" else 1
    return problem


@pytest.mark.parametrize("kind", ["classical", "hc1", "hc3"])
def test_least_squares(problem, kind):
    problem = replace(problem, errors=kind)
    fit, full = fit_estimator(problem, "ols"), fit_estimator(with_indicators(problem), "ols")
    assert_allclose([*fit.coefficients, *fit.absorbed_effects], full.coefficients, rtol=1e-8)
    assert_allclose(fit.intervals(), full.intervals()[:2], rtol=1e-8)
    assert fit.notes[0].code == "single-case-groups" and "“0”" in fit.notes[0].text
    assert not fit.has_note("leverage-one")


def test_analysis_of_variance_and_predictions(problem):
    indicators = with_indicators(problem).X[:, :-1]
    full = fit_estimator(problem_from_arrays(indicators, problem.y, weights=problem.weights), "ols")
    fit = fit_estimator(problem, "ols")
    for name, expected in vars(anova(full)).items():
        assert expected is None or getattr(anova(fit), name) == pytest.approx(expected, rel=1e-8)
    assert_allclose(standardized_coefficients(fit), standardized_coefficients(full)[1:3])
    found = predict(fit, problem.X, groups=problem.absorbed.codes)
    assert_allclose(found.confidence, predict(full, full.problem.X).confidence, rtol=1e-7)
    average = np.average(full.problem.X, axis=0, weights=problem.weights)[None]
    assert_allclose(predict(fit, average[:, 1:3]).confidence, predict(full, average).confidence)
    assert np.isnan(predict(fit, problem.X[:1], groups=np.array([-1])).values[0])


def test_every_case_statistic(problem):
    found, expected = Influence(problem), Influence(with_indicators(problem))
    for name in STATISTICS.split():
        assert_allclose(getattr(found, name), getattr(expected, name), 1e-6, 1e-9, err_msg=name)
    for name in ("dfbeta", "dfbetas"):
        assert_allclose(getattr(found, name), getattr(expected, name)[:, :2], 1e-6, 1e-12)


@pytest.mark.parametrize("whole", [False, True])
def test_leaving_out_any_rows(problem, whole):
    groups = problem.absorbed
    first, second = groups.rows_of(7)[:3], groups.rows_of(4)[: None if whole else 4]
    left = DowndatedFit.of(problem).without(first).without(second)
    rest = with_indicators(problem.take(left.kept))
    fit, influence = fit_estimator(rest, "ols"), Influence(rest)
    assert left.df == fit.df and left.scale == pytest.approx(fit.scale)
    levels = left.absorbed_effects[~np.isnan(left.absorbed_effects)]
    assert_allclose([*left.coefficients, *levels], fit.coefficients, rtol=1e-7)
    leverage, residuals = left.leverage_and_residuals()
    assert_allclose(leverage[left.kept], influence.leverage)
    assert_allclose(residuals[left.kept], rest.weighted(fit.residuals), atol=1e-7)
    rows = np.flatnonzero(left.kept)
    q = np.hstack([left.at(rows)[0], left.level_columns(rows)])
    assert_allclose(q @ q.T, rest.basis.q @ rest.basis.q.T, atol=1e-8)
    if not whole:
        expected = DowndatedFit.of(with_indicators(problem)).without(left.removed).cooks_d
        assert left.cooks_d == pytest.approx(expected, rel=1e-6)


def test_columns_that_the_groups_give_are_named():
    problem = panel()
    x, codes = problem.X[:, 0], problem.absorbed.codes
    for column, involved, words in (
        (0.1 * codes + 1900, (), "constant within each “unit”"),
        (x + 1900.3 * codes, (0,), "repeats “x1” and the levels of “unit”"),
    ):
        with pytest.raises(AliasedColumn, match=words) as refusal:
            fit_estimator(absorbed(np.column_stack([x, column]), problem.y, codes), "ols")
        found = refusal.value
        assert (found.position, found.involved, found.within_groups) == (1, involved, not involved)


def test_an_ill_conditioned_design_keeps_its_digits():
    problem = panel()
    year = 1950.0 + np.arange(problem.n)
    codes, powers = problem.absorbed.codes, np.arange(1, 4)
    raw, centred = (absorbed(t[:, None] ** powers, problem.y, codes) for t in (year, year - 1978))
    assert raw.basis.ill_conditioned
    assert_allclose(Influence(raw).residuals, Influence(centred).residuals, atol=1e-7)
    assert_allclose(Influence(raw).leverage, Influence(centred).leverage, rtol=1e-7)


@pytest.mark.parametrize("kind", [None, "hc1", "cr3"])
@pytest.mark.parametrize("scale", ["proposal2", "mad"])
def test_huber(problem, scale, kind):
    problem = replace(problem, clusters=grouping(np.arange(problem.n) % 19), errors=kind)
    problem = problem.take(problem.absorbed.sizes[problem.absorbed.codes] > 3)
    fit, full = (
        fit_estimator(each, "huber", {"scale": scale})
        for each in (problem, with_indicators(problem))
    )
    assert fit.converged and fit.scale == pytest.approx(full.scale, rel=1e-6)
    assert_allclose(fit.intervals(), full.intervals()[:2], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("size", [2, 3, 10])
def test_the_resistant_fit_ignores_bad_leverage_points(size):
    problem = panel(1, sizes=[size] * (300 // size))
    clean = fit_estimator(problem, "mm")
    assert clean.scale == pytest.approx(1, abs=0.2) and clean.has_note("absorbed-mm")
    X = problem.X.copy()
    X[:24, 1] += 10
    X[0, 0] = 1e9
    fit = fit_estimator(absorbed(X, problem.y, problem.absorbed.codes, errors="hc1"), "mm")
    assert fit.converged and np.median(fit.residual_weights[:24]) < 0.5
    assert_allclose(fit.coefficients, [1, -2], atol=0.25)
    assert_allclose(fit.standard_errors, clean.standard_errors, rtol=0.7)
    fitted = X @ fit.coefficients + fit.absorbed_effects[problem.absorbed.codes]
    assert_allclose(fit.fitted, fitted, atol=1e-6)


def test_both_cases_of_a_pair_that_disagrees_are_discounted():
    problem = panel(2, sizes=[2] * 40)
    rows = problem.absorbed.rows_of(0)
    problem.y[rows[0]] += 7
    weights = fit_estimator(problem, "mm").residual_weights[rows]
    assert weights[0] == weights[1] < 0.7


@pytest.mark.parametrize("key", ["ols", "huber", "mm"])
def test_an_exact_fit_has_no_errors(key):
    problem = panel()
    exact = replace(problem, y=problem.X @ [0.3, 0.7] + 100.1 * problem.absorbed.codes)
    fit = fit_estimator(exact, key)
    assert fit.scale == 0 and fit.covariance is None and fit.has_note("exact-fit")


def test_the_other_estimators_say_why_they_are_not_offered():
    for key in LINEAR_ESTIMATORS.keys() - {"ols", "huber", "mm"}:
        with pytest.raises(InputError, match="a column for every coefficient"):
            fit_estimator(panel(), key)
