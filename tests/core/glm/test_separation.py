import numpy as np
import pytest
from numpy.testing import assert_allclose

from blgui.core.glm import likelihood
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.prediction import predict_response
from blgui.core.glm.refit import refit
from blgui.core.glm.robust import fit_robust
from tests.core.glm.generalized_cases import problem_of, reference_problem, simulated

STATISTICS = (
    *("leverage", "standardized", "studentized", "studentized_deleted", "bonferroni_p"),
    *("cooks_d", "dffits", "covratio", "dfbeta", "dfbetas", "largest_dfbetas"),
    "quantile_residuals",
)


def use_everything(fit):
    """The suite turns a RuntimeWarning into a failure."""
    influence = GeneralizedInfluence(fit)
    for name in STATISTICS:
        assert len(getattr(influence, name)) == fit.problem.n
    assert np.isfinite([fit.fitted, fit.linear_predictor]).all()
    lost = fit.separation.infinite
    for values in (fit.coefficients, fit.standard_errors, fit.p_values, fit.intervals()[:, 0]):
        assert np.array_equal(np.isnan(values), lost)
    assert not fit.converged and fit.has_note("separation")


@pytest.mark.parametrize("solver", [fit_likelihood, fit_robust])
@pytest.mark.parametrize("n", [30, 3000])
def test_complete_separation_names_the_one_variable_that_does_it(solver, n):
    X = np.random.default_rng(1).normal(size=(n, 4))
    y = X[:, 2] > 0.2
    fit = solver(problem_of(X, y))
    use_everything(fit)
    assert fit.separation.variables == ("x3",) and fit.separation.complete
    assert np.array_equal(fit.fitted, y)


def test_variables_that_separate_only_together_are_named_together():
    X = np.random.default_rng(1).normal(size=(200, 4))
    assert fit_likelihood(problem_of(X, X[:, 0] > X[:, 3])).separation.variables == ("x1", "x4")


@pytest.mark.parametrize("solver", [fit_likelihood, lambda p: fit_robust(p, leverage="none")])
@pytest.mark.parametrize("family", ["logistic", "poisson", "quasi-poisson"])
def test_a_category_with_no_events_leaves_the_fit_of_the_others(solver, family):
    X, y = simulated(family, 120, extra=0.5)
    empty = np.arange(120) < 7
    y[empty] = 0
    problem = problem_of(np.column_stack([X, empty]), y, family)
    fit, others = solver(problem), solver(problem_of(X[~empty], y[~empty], family))
    use_everything(fit)
    assert fit.separation.variables == ("x3",)
    assert np.array_equal(fit.separation.perfect, empty)
    assert_allclose(fit.coefficients[:3], others.coefficients, rtol=1e-7)
    assert_allclose(fit.standard_errors[:3], others.standard_errors, rtol=1e-7)
    assert fit.df == others.df
    predicted = predict_response(fit, problem.X).values
    assert np.isnan(predicted[empty]).all()
    assert_allclose(predicted[~empty], others.fitted, rtol=1e-7)


def test_an_empty_reference_category_makes_the_constant_infinite_too():
    X, y = simulated("logistic", 120)
    y[:7] = 1
    fit = fit_likelihood(problem_of(np.column_stack([X, np.arange(120) >= 7]), y))
    use_everything(fit)
    assert fit.separation.infinite.tolist() == [True, False, False, True]


@pytest.mark.parametrize("family", ["logistic", "poisson", "quasi-poisson"])
@pytest.mark.parametrize("solver", [fit_likelihood, fit_robust])
def test_a_response_of_only_zeros_is_separated_by_no_variable(family, solver):
    fit = solver(problem_of(np.arange(9), np.zeros(9), family))
    assert fit.separation.variables == () and np.isnan(fit.coefficients).all()


def test_one_predictor_separates_just_when_its_ranges_do_not_overlap():
    rng = np.random.default_rng(2)
    for _ in range(60):
        x, y = rng.integers(0, 9, 7), np.array([0, 0, 0, 0, 0, 1, 1])
        apart = x[:5].max() <= x[5:].min() or x[5:].max() <= x[:5].min()
        fit = fit_likelihood(problem_of(1e6 + 1e-2 * x, y))
        assert (fit.separation is not None, fit.converged) == (apart, not apart)


@pytest.mark.parametrize("gross", [1e2, 1e6, 1e12])
@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_a_gross_predictor_on_the_expected_side_is_no_separation(family, gross):
    X, y = simulated(family, 80)
    without = fit_likelihood(problem_of(X[1:], y[1:], family))
    X[0, 0], y[0] = -gross, 0
    fit = fit_likelihood(problem_of(X, y, family))
    assert fit.converged
    assert_allclose(fit.coefficients, without.coefficients, rtol=1e-6)
    assert_allclose(fit.standard_errors, without.standard_errors, rtol=1e-6)


def test_an_ordinary_fit_never_runs_the_linear_programme(monkeypatch):
    monkeypatch.setattr(likelihood, "find_separation", None)
    assert fit_likelihood(problem_of(*simulated("logistic", 2000, level=-4))).converged


def test_refits_of_vaso_give_the_published_values_and_then_separate():
    problem = reference_problem("vaso")
    fit = fit_likelihood(problem)

    def without(*cases):
        return refit(fit, problem.take(~np.isin(problem.cases, cases)))

    assert_allclose(without(4, 18).coefficients, [-24.5812, 39.5498, 31.9352], atol=1e-4)
    use_everything(without(4, 18, 29))


def test_a_robust_fit_that_discounts_its_way_to_separation_says_so():
    x = np.linspace(-3, 3, 40)
    y = x > 0
    y[2] = True
    problem = problem_of(x, y)
    assert fit_likelihood(problem).converged
    fit = fit_robust(problem)
    use_everything(fit)
    assert np.flatnonzero(fit.separation.set_aside).tolist() == [2]
