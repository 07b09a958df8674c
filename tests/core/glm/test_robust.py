from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from blgui.core.glm.clipped_moments import clipped_moments, shifted_mean
from blgui.core.glm.distributions import BinomialOutcomes, PoissonOutcomes
from blgui.core.glm.firth import fit_firth
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.robust import fit_robust
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import Cancelled
from blgui.progress import Progress
from tests.core.glm.generalized_cases import problem_of, simulated
from tests.datasets import example_frame

COUNTS = np.arange(3000.0)


def by_summation(chances, mean, variance, c):
    e = (COUNTS - mean) / np.sqrt(variance)
    psi = np.clip(e, -c, c)
    return [chances @ psi, chances @ psi**2, chances @ (psi * e)]


@pytest.mark.parametrize("mean", [0.01, 0.9, 7.3, 400])
@pytest.mark.parametrize("ratio", [1, 6.5])
def test_the_expectations_for_a_count_are_the_sums(mean, ratio):
    def chances(m):
        if ratio == 1:
            return stats.poisson.pmf(COUNTS, m)
        return stats.nbinom.pmf(COUNTS, m / (ratio - 1), 1 / ratio)

    linear = np.log([mean])
    found = clipped_moments(PoissonOutcomes(np.zeros(1)), linear, 1.345, ratio)
    sums = by_summation(chances(mean), mean, ratio * mean, 1.345)
    assert_allclose(np.ravel([found.mean, found.square, found.product]), sums, rtol=1e-8)
    shifted = by_summation(chances(1.1 * mean), mean, ratio * mean, 1.345)[0]
    assert_allclose(
        shifted_mean(linear, np.log([1.1]), 1.345, lambda at: ratio), shifted, rtol=1e-8
    )


@pytest.mark.parametrize("trials", [1, 2, 40])
@pytest.mark.parametrize("p", [0.002, 0.3, 0.93])
def test_the_expectations_for_a_share_are_the_sums(trials, p):
    outcomes = BinomialOutcomes(np.zeros(1), np.array([trials * 1.0]))
    found = clipped_moments(outcomes, np.log([p / (1 - p)]), 1.345)
    sums = by_summation(stats.binom.pmf(COUNTS, trials, p), trials * p, trials * p * (1 - p), 1.345)
    assert_allclose(np.ravel([found.mean, found.square, found.product]), sums, rtol=1e-8)


@pytest.mark.parametrize("family", ["poisson", "quasi-poisson"])
@pytest.mark.parametrize("wrong", [999, 1e9])
def test_a_gross_count_barely_moves_it(family, wrong):
    X, y = simulated("poisson", 100, level=2)
    clean = fit_robust(problem_of(X, y, family))
    y[0] = wrong
    fit = fit_robust(problem_of(X, y, family))
    assert fit.converged
    assert np.all(np.abs(fit.coefficients - clean.coefficients) < clean.standard_errors)


@pytest.mark.parametrize("family", ["poisson", "quasi-poisson"])
@pytest.mark.parametrize("case", [12, 38])
def test_a_gross_count_at_the_edge_of_the_predictors_does_not_carry_it_off(family, case):
    duncan = example_frame("duncan")
    X, y = duncan[["education", "prestige"]].to_numpy(float), duncan["income"].to_numpy(float)
    clean = fit_robust(problem_of(X, y, family))
    fit = fit_robust(problem_of(X, np.where(np.arange(len(y)) == case, 1e6, y), family))
    assert fit.converged
    assert np.all(np.abs(fit.coefficients - clean.coefficients) < 2 * clean.standard_errors)


def test_it_says_so_when_a_gross_predictor_still_pulls_a_count_fit():
    X, y = simulated("poisson", 200)
    X[0, 0], y[0] = 999, 0
    notes = fit_robust(problem_of(X, y, "poisson")).notes
    assert [note.cases for note in notes if note.code == "still-pulled"] == [(1,)]


@pytest.mark.parametrize(("family", "gross", "wrong"), [("logistic", 999, 0), ("poisson", -999, 9)])
def test_bounded_leverage_resists_a_gross_predictor(family, gross, wrong):
    X, y = simulated(family, 200)
    clean = fit_robust(problem_of(X, y, family))
    X[0, 0], y[0] = gross, wrong
    fit = fit_robust(problem_of(X, y, family))
    assert fit.converged
    assert np.all(np.abs(fit.coefficients - clean.coefficients) < clean.standard_errors)


def test_overdispersion_is_allowed_for_under_quasi_poisson_and_warned_of_under_poisson():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(4000, 1))
    y = rng.negative_binomial(np.exp(1 + 0.5 * X[:, 0]) / 4, 1 / 5)
    fit = fit_robust(problem_of(X, y, "quasi-poisson"))
    assert fit.dispersion == pytest.approx(5, rel=0.1)
    assert np.all(np.abs(fit.coefficients - [1, 0.5]) < 3 * fit.standard_errors)
    assert fit_robust(problem_of(X, y, "poisson")).has_note("overdispersed")
    assert not fit_robust(problem_of(*simulated("poisson", 500), "poisson")).notes


@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_quantile_residuals_are_normal_and_repeat(family):
    fit = fit_likelihood(problem_of(*simulated(family, 3000, level=-1), family))
    residuals = GeneralizedInfluence(fit).quantile_residuals
    assert stats.kstest(residuals, "norm").pvalue > 0.01
    assert np.array_equal(residuals, GeneralizedInfluence(fit).quantile_residuals)


@pytest.mark.parametrize("solver", [fit_likelihood, fit_robust, fit_firth])
def test_a_fit_can_be_cancelled_on_its_way(solver):
    checks = iter(range(10**6))
    with pytest.raises(Cancelled):
        solver(
            problem_of(*simulated("logistic", 200)),
            Progress(is_cancelled=lambda: next(checks) > 8),
        )


@pytest.mark.parametrize("family", ["poisson", "quasi-poisson"])
def test_tabulating_the_expectations_does_not_move_the_fit(family, monkeypatch):
    problem = problem_of(*simulated("poisson", 800, level=1, extra=0.2), family)
    exact = fit_robust(problem)
    monkeypatch.setattr("blgui.core.glm.clipped_moments._FEWEST_TO_TABULATE", 0)
    fit = fit_robust(problem)
    assert np.all(np.abs(fit.coefficients - exact.coefficients) < 0.001 * exact.standard_errors)
    assert_allclose(fit.standard_errors, exact.standard_errors, rtol=1e-4)


@pytest.mark.parametrize("family", ["logistic", "poisson", "quasi-poisson"])
@pytest.mark.parametrize("solver", [fit_likelihood, fit_robust])
def test_a_factor_gives_the_same_fit_with_and_without_a_constant(family, solver):
    X, y = simulated(family, 150, extra=0.5)
    levels = np.eye(3)[np.arange(150) % 3]
    usual = problem_of(np.column_stack([X, levels[:, 1:]]), y, family)
    bare = problem_from_arrays(np.column_stack([X, levels]), y, constant=False)
    assert_allclose(solver(replace(bare, family=usual.family)).fitted, solver(usual).fitted, 1e-6)


def test_with_only_a_constant_the_fits_are_the_mean_and_that_with_half_an_event_added():
    problem = problem_of(np.empty((20, 0)), np.arange(20) < 3)
    assert_allclose(fit_likelihood(problem).fitted, 3 / 20)
    assert_allclose(fit_robust(problem).fitted, 3 / 20)
    firth = fit_firth(problem)
    assert_allclose(firth.fitted, 3.5 / 21)
    assert np.isfinite(firth.intervals()).all()


def test_a_shift_of_the_mean_carries_its_ratio_of_variance_along():
    true = stats.nbinom.pmf(COUNTS, 1, 1 / (1 + 9.0))
    expected = by_summation(true, 8, 8 + 8**2, 1.345)[0]
    found = shifted_mean(np.log([8]), np.log([9 / 8]), 1.345, lambda at: 1 + np.exp(at))
    assert_allclose(found, expected, rtol=1e-8)
