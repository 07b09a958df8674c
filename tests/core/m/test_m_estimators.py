"""The M-estimators and those that bound leverage, against their defining equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from benchmarks.problems import contaminated
from blgui.core.estimators import fit_estimator
from blgui.core.losses import Bisquare, Hampel, Huber, clipped_variance
from blgui.core.model.problem import problem_from_arrays
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from tests.core.refits import awkward_problem
from tests.datasets import example_problem

C = 1.345
LOSSES = {"huber": Huber(), "bisquare": Bisquare(), "hampel": Hampel()}


@pytest.fixture(params=[(40, "skewed"), (200, "factors"), (30_000, "normal")], ids=str)
def problem(request):
    sample = contaminated(request.param[0], 4, 0.1, "bad-leverage", 0, request.param[1])
    return problem_from_arrays(sample.X, sample.y)


def assert_balanced(terms, X):
    assert np.all(np.abs(terms @ X) <= 1e-8 * (np.abs(terms) @ np.abs(X)))


def model_problem(formula, **columns):
    table = Table.of([Column(name, Kind.NUMBER, 1.0 * values) for name, values in columns.items()])
    model = parse_formula(formula, table.names)
    return build_design(table, model, np.ones(table.n_rows, dtype=bool)).problem


@pytest.mark.parametrize(("key", "expected"), [("huber", 95), ("bisquare", 95), ("hampel", 99)])
def test_losses_have_their_derivatives_and_stated_efficiency(key, expected):
    loss, u, step = LOSSES[key], np.arange(-10, 10, 0.001) + 0.0004, 1e-6
    assert_allclose((loss.rho(u + step) - loss.rho(u - step)) / (2 * step), loss.psi(u), atol=1e-7)
    slopes = (loss.psi(u + step) - loss.psi(u - step)) / (2 * step)
    assert_allclose(slopes, loss.psi_prime(u), atol=1e-7)
    assert_allclose(loss.weight(u) * u, loss.psi(u), atol=1e-12)
    mass = stats.norm.pdf(u) * 0.001
    assert round(100 * (mass @ slopes) ** 2 / (mass @ loss.psi(u) ** 2)) == expected


@pytest.mark.parametrize("limit", [1e-6, 0.019, 0.021, C, 5, 50])
def test_clipped_variance_equals_its_integral(limit):
    inside = integrate.quad(lambda z: z * z * stats.norm.pdf(z), 0, limit)[0]
    expected = 2 * (inside + limit**2 * stats.norm.sf(limit))
    assert clipped_variance(limit) == pytest.approx(expected, rel=1e-10, abs=0)


def test_huber_on_gesell_as_in_mass():
    fit = fit_estimator(example_problem("gesell"), "huber")
    found = [*fit.coefficients, *fit.standard_errors, fit.scale]
    assert_allclose(found, [109.739217, -1.167972, 4.853982, 0.297085, 10.56258], rtol=2e-6)


@pytest.mark.parametrize("key", LOSSES)
def test_equations_with_the_mad_scale(problem, key):
    fit = fit_estimator(problem, key, {"scale": "mad"} if key == "huber" else {})
    assert fit.scale == pytest.approx(np.median(np.abs(fit.residuals)) / 0.6745)
    assert_balanced(LOSSES[key].psi(fit.residuals / fit.scale), problem.X)


@pytest.mark.parametrize("key", ["huber", "mallows"])
def test_equations_with_proposal_two(problem, key):
    fit = fit_estimator(problem, key)
    v = np.ones(problem.n) if key == "huber" else fit.leverage_weights**2
    psi = np.clip(fit.residuals / fit.scale, -C, C)
    assert_balanced(v * psi, problem.X)
    assert v @ psi**2 == pytest.approx(v.sum() * (1 - problem.p / problem.n) * clipped_variance(C))


def test_equations_of_krasker_welsch(problem):
    fit, X, (n, p) = fit_estimator(problem, "krasker-welsch"), problem.X, problem.X.shape
    scatter = X.T @ (X * fit.leverage_weights[:, None] ** 2) / n
    limits = 1.596 * np.sqrt(p / np.sum(X @ np.linalg.inv(scatter) * X, axis=1))
    assert_allclose(fit.leverage_weights**2, clipped_variance(limits), rtol=1e-7)
    psi = np.clip(fit.residuals / fit.scale, -limits, limits)
    assert_balanced(psi, X)
    assert psi @ psi == pytest.approx((1 - p / n) * clipped_variance(limits).sum())


@pytest.mark.parametrize("form", ["median", "uncentered", "constant"])
@pytest.mark.parametrize("bound", [1, 1.5])
def test_leverages_are_held_to_the_bound_and_no_lower(problem, form, bound):
    fit = fit_estimator(problem, "bounded-leverage", {"form": form, "bound": bound})
    x, w, p = problem.predictors, fit.leverage_weights, len(problem.predictor_names) + 1
    U, limit = {
        "median": (x - np.median(x, axis=0), 2 * p - 1),
        "uncentered": (x, 2 * p - 2),
        "constant": (np.column_stack([np.ones(problem.n), x]), 2 * p),
    }[form]
    leverage = np.sum(np.linalg.qr(U * w[:, None])[0] ** 2, axis=1)
    assert_allclose(leverage[w < 1], bound * limit / problem.n, rtol=1e-7)
    assert leverage.max() <= bound * limit / problem.n * (1 + 1e-7)
    assert_allclose(fit.bounded_leverage[1], leverage, rtol=1e-7)
    assert fit.has_note("biased") == (form != "constant")


def test_powers_and_interactions_are_rebuilt_from_the_pulled_in_predictors():
    rng = np.random.default_rng(0)
    x, g, y = rng.lognormal(size=50), np.arange(50) % 2, rng.normal(size=50)
    formula = "y ~ x * g + x^2"
    fit = fit_estimator(model_problem(formula, x=x, g=g, y=y), "bounded-leverage")
    alone = fit_estimator(model_problem("y ~ x", x=x, y=y), "bounded-leverage")
    assert_allclose(fit.leverage_weights, alone.leverage_weights)
    pulled = np.median(x) + fit.leverage_weights * (x - np.median(x))
    huber = fit_estimator(model_problem(formula, x=pulled, g=g, y=y), "huber")
    assert_allclose(fit.coefficients, huber.coefficients, rtol=1e-7)
    assert_allclose(fit.working_residuals, huber.residuals, atol=1e-7)


def test_with_no_constant_leverage_is_measured_from_the_origin():
    problem = awkward_problem("no-constant", 40)
    median, uncentered = (
        fit_estimator(problem, "bounded-leverage", {"form": form})
        for form in ("median", "uncentered")
    )
    assert median.leverage_weights.min() < 1
    assert_allclose(median.coefficients, uncentered.coefficients)


@pytest.mark.parametrize("key", ["bounded-leverage", "mallows"])
def test_indicators_alone_leave_nothing_to_bound(key):
    problem = problem_from_arrays(1.0 * (np.arange(14) < 2)[:, None], awkward_problem("plain").y)
    fit = fit_estimator(problem, key)
    assert fit.has_note("nothing-to-bound")
    assert_allclose(fit.coefficients, fit_estimator(problem, "huber").coefficients)


@pytest.mark.parametrize("key", ["bounded-leverage", "mallows", "krasker-welsch"])
def test_a_collapse_of_the_weights_is_explained(key):
    rng = np.random.default_rng(0)
    x, y, few = np.linspace(1, 0, 60), rng.normal(size=60), np.append([1, 2, 3], np.zeros(57))
    fit = fit_estimator(problem_from_arrays(np.column_stack([x, few]), y), key)
    assert "“x2”" in next(note.text for note in fit.notes if note.code == "collapse")
    with pytest.raises(InputError, match="exact relation between “x1” and “x2”"):
        fit_estimator(problem_from_arrays(np.column_stack([x, x + few]), y), key)


def test_a_bound_that_cannot_be_met_and_constants_out_of_order():
    with pytest.raises(InputError, match=r"Use more than 0\.333"):
        fit_estimator(example_problem("gesell"), "bounded-leverage", {"bound": 0.3})
    with pytest.raises(InputError, match="must rise"):
        fit_estimator(example_problem("gesell"), "hampel", {"a": 5})


@pytest.mark.parametrize("key", ["huber", "bisquare", "hampel", "mallows", "krasker-welsch"])
def test_a_zero_scale_names_the_cases_off_the_plane(key):
    x = np.linspace(0, 1, 30)
    y = 0.1 + 0.7 * x + np.isin(np.arange(30), [9, 19])
    fit = fit_estimator(problem_from_arrays(x[:, None], y), key)
    assert_allclose(fit.coefficients, [0.1, 0.7])
    assert fit.scale == 0 and fit.standard_errors is None
    assert [(note.code, note.cases) for note in fit.notes] == [("zero-scale", (10, 20))]


@pytest.mark.parametrize("key", ["mallows", "krasker-welsch"])
def test_tabulating_leaves_the_standard_errors_alone(key, monkeypatch):
    sample = contaminated(30_000, 3, 0.05, "bad-leverage", 0)
    problem = problem_from_arrays(sample.X, sample.y)
    quick = fit_estimator(problem, key).standard_errors
    monkeypatch.setattr("blgui.core.m.covariance._tabulated", lambda function, at: function(at))
    assert_allclose(quick, fit_estimator(problem, key).standard_errors, rtol=1e-5)
