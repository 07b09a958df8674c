import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import linprog

from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.quantile import estimation as quantile
from blgui.errors import Cancelled, InputError
from blgui.progress import SILENT, Progress
from tests.datasets import example_arrays, example_problem
from tests.quantile_cases import (
    KINDS,
    QUANTREG,
    assert_optimal,
    degenerate_problem,
    dual_solution,
    normal_problem,
)


def fit(problem, tau=0.5):
    return quantile.fit_quantile(problem, SILENT, tau)


@pytest.mark.parametrize("name", QUANTREG["examples"])
def test_objectives_match_quantreg(name):
    X, y = example_arrays(name)
    precision = 1.0 + np.arange(1, len(y) + 1) % 3
    for key, weights in (("objectives", None), ("weighted", precision)):
        problem = problem_from_arrays(X, y, weights=weights)
        ours = [fit(problem, tau).objective for tau in QUANTREG["taus"]]
        assert_allclose(ours, QUANTREG["examples"][name][key], rtol=1e-10)


def has_several_optima(problem, tau, multipliers):
    """Whether the optimal face, known from complementary slackness, has any width."""
    X, y = problem.X, problem.y
    above, below = multipliers > tau - 1e-9, multipliers < tau - 1 + 1e-9
    on = ~above & ~below
    limits = np.vstack([X[above], -X[below]]), np.concatenate([y[above], -y[below]])
    direction = np.random.default_rng(0).normal(size=problem.p)
    ends = [
        linprog(sign * direction, *limits, X[on], y[on], bounds=(None, None)).fun
        for sign in (1, -1)
    ]
    return abs(sum(ends)) > 1e-7


@pytest.mark.parametrize("kind", KINDS)
def test_degenerate_data_against_an_independent_programme(kind):
    for seed in range(15):
        problem = degenerate_problem(kind, seed)
        shuffled = problem.take(np.random.default_rng(seed).permutation(problem.n))
        for tau in (0.0001, 0.25, 0.5):
            result = fit(problem, tau)
            least, multipliers = dual_solution(problem, tau)
            assert result.converged
            assert result.objective == pytest.approx(least, rel=1e-9, abs=1e-12)
            assert np.count_nonzero(result.residuals == 0) >= problem.p
            assert result.has_note("not-unique") == has_several_optima(problem, tau, multipliers)
            assert_allclose(fit(shuffled, tau).coefficients, result.coefficients, atol=1e-9)
            if result.standard_errors is None:
                assert {"exact-fit", "zero-scale", "no-standard-errors"} & {
                    note.code for note in result.notes
                }
            else:
                assert result.standard_errors.min() > 1e-4


@pytest.mark.parametrize("kind", KINDS)
def test_more_ties_than_the_working_band_holds(kind):
    problem = degenerate_problem(kind, 1, n=9000)
    assert fit(problem, 0.3).objective == pytest.approx(dual_solution(problem, 0.3)[0], rel=1e-9)


@pytest.mark.parametrize(
    ("n", "k", "tau"), [(60_000, 5, 0.5), (60_000, 5, 0.002), (300, 120, 0.3), (7, 5, 0.5)]
)
def test_large_and_wide_problems_end_on_an_optimal_vertex(n, k, tau):
    problem = normal_problem(n, k)
    result = fit(problem, tau)
    assert_optimal(problem, np.flatnonzero(result.residuals == 0), result.coefficients, tau)


def test_a_constant_alone_gives_the_lower_sample_quantile():
    y = np.array([5.0, 1, 9, 3, 7, 11])
    problem = problem_from_arrays(np.empty((6, 0)), y)
    even, odd = fit(problem, 0.5), fit(problem, 0.6)
    assert (even.coefficients[0], even.has_note("not-unique")) == (5, True)
    assert (odd.coefficients[0], odd.has_note("not-unique")) == (7, False)


@pytest.mark.parametrize(("units", "origin"), [(1e-8, 0), (1e8, 0), (1, 1e6)])
@pytest.mark.parametrize("name", ["duncan", "stackloss", "gesell"])
def test_units_and_origin_change_nothing(name, units, origin):
    X, y = example_arrays(name)
    plain = fit(problem_from_arrays(X, y), 0.25)
    X[:, 0] = X[:, 0] * units + origin
    moved = fit(problem_from_arrays(X, y / units + origin), 0.25)
    assert_allclose(moved.residuals * units, plain.residuals, atol=1e-7)
    assert moved.standard_errors[1] * units**2 == pytest.approx(plain.standard_errors[1])
    assert moved.notes == plain.notes


@pytest.mark.parametrize("n", [41, 3001])
def test_the_size_of_a_gross_response_does_not_matter(n):
    source = normal_problem(n, 2)
    X = np.column_stack([source.predictors, np.arange(n) == 0])  # Case 1 is a group of its own.
    fits = []
    for size in (1e3, 1e12):
        y = source.y.copy()
        y[:3] = size, size, -size
        fits.append(fit(problem_from_arrays(X, y)))
    assert_allclose(fits[1].coefficients[:3], fits[0].coefficients[:3], rtol=1e-9)
    assert_allclose(fits[1].standard_errors, fits[0].standard_errors, rtol=1e-6)
    assert fits[1].scale == pytest.approx(fits[0].scale)


def test_a_gross_predictor_on_the_line_fixes_the_slope():
    source = normal_problem(42, 1)
    x, y = source.predictors.copy(), source.y.copy()
    x[0], y[0] = 1e12, 1e12
    expected = [np.median((y - x[:, 0])[1:]), 1]
    assert_allclose(fit(problem_from_arrays(x, y)).coefficients, expected, atol=1e-9)


@pytest.mark.parametrize(("outliers", "code"), [(0, "exact-fit"), (4, "zero-scale")])
def test_cases_exactly_on_a_plane(outliers, code):
    X = normal_problem(30, 2).predictors
    y = 0.1 + X @ [0.3, 0.7] + (np.arange(30) < outliers)
    result = fit(problem_from_arrays(X, y))
    assert_allclose(result.coefficients, [0.1, 0.3, 0.7])
    assert (result.scale, result.covariance) == (0, None)
    assert [note.code for note in result.notes] == [code]


@pytest.mark.parametrize("tau", [0.1, 0.5])
def test_standard_errors_approach_the_theory_when_the_spread_varies(tau):
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 2, 100_000)
    problem = problem_from_arrays(x[:, None], (0.5 + x) * rng.normal(size=len(x)))
    X, density = problem.X, stats.norm.pdf(stats.norm.ppf(tau)) / (0.5 + x)
    bread = np.linalg.inv(X.T @ (X * density[:, None]))
    theory = np.sqrt(tau * (1 - tau) * np.diag(bread @ X.T @ X @ bread))
    assert_allclose(fit(problem, tau).standard_errors, theory, rtol=0.1)


def test_a_group_of_one_is_as_uncertain_as_one_case():
    y = np.random.default_rng(3).normal(size=20_000)
    result = fit(problem_from_arrays(np.eye(len(y), 1), y))
    assert result.standard_errors[1] == pytest.approx(np.sqrt(np.pi / 2), rel=0.15)
    assert result.scale == pytest.approx(1, rel=0.03)


def test_one_step_of_a_rating_scale_is_not_significant_by_itself():
    ratings = [np.repeat([1.0, 2, 3, 4], [100, 100 + tip, 100 - tip, 100]) for tip in (1, -1)]
    result = fit(problem_from_arrays(np.repeat([[0.0], [1.0]], 400, 0), np.concatenate(ratings)))
    assert result.coefficients[1] == 1
    assert result.p_values[1] > 0.05
    assert result.has_note("tied-cases")


def test_thin_tails_are_reported():
    problem = example_problem("duncan")
    assert fit(problem, 0.01).standard_errors is None
    assert fit(problem, 0.95).has_note("few-in-tail")
    assert not fit(problem, 0.5).notes


def test_the_pivot_limit_is_not_convergence(monkeypatch):
    monkeypatch.setattr("blgui.core.quantile.solver._pivot_limit", lambda n, p: 1)
    result = fit_estimator(example_problem("hbk"), "quantile", {"tau": 0.9})
    assert not result.converged
    assert result.has_note("not-converged")


def test_bad_tau_and_cancelling():
    with pytest.raises(InputError, match="between 0 and 1"):
        fit(example_problem("hald"), 1.0)
    with pytest.raises(Cancelled):
        quantile.fit_quantile(example_problem("hald"), Progress(is_cancelled=lambda: True), 0.5)
