import numpy as np
import pytest
from numpy.testing import assert_allclose

from blgui.core.checks.glm_binned import binned_fit
from blgui.core.checks.glm_checks import check_generalized
from blgui.core.glm.likelihood import fit_likelihood
from tests.core.glm.generalized_cases import MODELS, problem_of, reference_problem, simulated


def checked(problem, set_aside=()):
    return check_generalized(fit_likelihood(problem), np.isin(np.arange(problem.n), set_aside))


def found(checks):
    return [name for name, check in vars(checks).items() if getattr(check, "found", check)]


@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_a_right_model_passes(family):
    assert found(checked(problem_of(*simulated(family, 500), family))) == []


def test_overdispersion_is_that_of_r_and_is_no_fault_of_quasi_poisson():
    dispersion = checked(reference_problem("epilepsy")).dispersion
    assert dispersion.found and not checked(reference_problem("epilepsy_quasi")).dispersion.found
    assert dispersion.size == pytest.approx(MODELS["epilepsy_quasi"]["dispersion"])


def test_one_gross_count_that_is_set_aside_is_no_overdispersion():
    X, y = simulated("poisson", 200)
    y[0] = 999
    assert found(checked(problem_of(X, y, "poisson"), [0])) == []


def test_zeros_are_too_many_only_if_overdispersion_does_not_explain_them():
    X, y = simulated("poisson", 600, level=1.5, extra=1.0)
    assert found(checked(problem_of(X, y, "poisson"))) == ["dispersion"]
    X, y = simulated("poisson", 600, level=2, slopes=(0.4,))
    y[:150] = 0
    zeros = checked(problem_of(X, y, "poisson")).zeros
    assert zeros.found and zeros.observed == np.sum(y == 0)


def test_the_rarer_outcome_is_what_must_be_common_enough():
    X = np.random.default_rng(0).normal(size=(400, 3))
    events = checked(problem_of(X, np.arange(400) >= 9)).events
    assert (events.found, events.events, events.of_event) == (True, 9, False)


@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_a_bend_is_named_and_its_square_cures_it(family):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 3))
    rate = np.exp(1 + X[:, 0] / 2 - X[:, 1] ** 2 / 2)
    y = rng.poisson(rate) if family == "poisson" else rng.random(800) < rate / (1 + rate)
    bend = checked(problem_of(X, y, family)).curvature
    assert (bend.found, bend.predictor, bend.power, bend.direction) == (True, 1, 2, -1)
    assert not checked(problem_of(np.column_stack([X, X[:, 1] ** 2]), y, family)).curvature.found


@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_separation_is_named_and_the_other_checks_still_run(family):
    X, y = simulated(family, 200)
    y[:9] = 0
    checks = checked(problem_of(np.column_stack([X, np.arange(200) < 9]), y, family))
    assert found(checks) == ["separation"] and checks.curvature is not None
    assert (checks.separation.variables, checks.separation.cases) == (("x3",), 9)


def test_bins_keep_ties_together_and_have_the_binomial_margin():
    group = np.arange(90) % 3
    fit = fit_likelihood(problem_of(np.eye(3)[group, 1:], np.arange(90) < 15 * (group + 1)))
    bins, shares = binned_fit(fit), np.array([5, 10, 15]) / 30
    assert bins.sizes.tolist() == [30, 30, 30]
    assert_allclose([bins.observed, bins.predicted], [shares, shares])
    assert_allclose(bins.margins, 1.959964 * np.sqrt(shares * (1 - shares) / 30), rtol=1e-6)
