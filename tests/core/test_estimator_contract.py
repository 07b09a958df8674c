"""What every entry of `ESTIMATORS` promises, on sound data and on awkward data."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blgui.core.estimators import ESTIMATORS, LINEAR_ESTIMATORS, fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from tests.core.refits import KINDS, assert_explained, awkward_problem

VARIANTS = {key: (key, {}) for key in LINEAR_ESTIMATORS} | {
    "ols-hc3": ("ols", {"errors": "hc3"}),
    "huber-mad": ("huber", {"scale": "mad"}),
    "constant-form": ("bounded-leverage", {"form": "constant"}),
    "uncentered-form": ("bounded-leverage", {"form": "uncentered"}),
}
N = 31


@pytest.fixture(params=VARIANTS)
def name(request):
    return request.param


def fit(name, problem, progress=None):
    key, options = VARIANTS[name]
    if ESTIMATORS[key].is_random:  # Little searching is needed to keep a contract.
        options = {"starts": 30} | ({} if key in ("s", "mm") else {"search": "random"})
    return fit_estimator(problem, key, options, progress or Progress())


def arrays(seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((N, 2))
    y = 1 + X @ [2, -1] + rng.standard_normal(N)
    X[0], y[1] = 6, 12
    return X, y


@pytest.mark.parametrize("key", ESTIMATORS)
def test_the_entry_is_complete(key):
    estimator = ESTIMATORS[key]
    assert estimator.guidance.endswith(".") and estimator.breakdown and estimator.efficiency
    assert estimator.resolve({}) == {option.key: option.default for option in estimator.options}
    assert [each.colour for each in ESTIMATORS.values()].count(estimator.colour) == 1
    for option in estimator.options:
        for value in ("nonsense", float("nan"), float("inf"), -1, None):
            with pytest.raises(InputError, match=option.key):
                estimator.resolve({option.key: value})
    with pytest.raises(InputError, match="no option “colour”"):
        estimator.resolve({"colour": 1})


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_whole_and_describe_the_data(name, kind):
    problem = awkward_problem(kind, N)
    problem.X.flags.writeable = problem.y.flags.writeable = False
    found = fit(name, problem)
    assert_explained(found)
    assert found.estimator == VARIANTS[name][0] and found.problem is problem
    sizes = np.abs(problem.y) + np.abs(problem.X) @ np.abs(found.coefficients)
    misses = found.residuals - (problem.y - problem.X @ found.coefficients)
    slope_rounding = 1e-15 * np.abs(problem.X).sum(axis=1)  # A gross predictor magnifies it.
    assert np.all(np.abs(misses) <= 1e-9 * (sizes + found.scale) + slope_rounding)


def test_repeats_exactly_reports_progress_and_can_be_cancelled(name):
    seen = []
    first = fit(name, problem_from_arrays(*arrays()), Progress(lambda part, _: seen.append(part)))
    assert_array_equal(first.coefficients, fit(name, problem_from_arrays(*arrays())).coefficients)
    assert seen and 0 <= min(seen) <= max(seen) <= 1
    with pytest.raises(Cancelled):
        fit(name, problem_from_arrays(*arrays()), Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize("seed", [0, 1])
def test_units_origin_and_row_order_change_nothing(name, seed):
    X, y = arrays(seed)
    order = np.random.default_rng(seed).permutation(N)
    units, shift = np.array([1e7, 1e-7]), 0 if name == "uncentered-form" else 1e4
    plain = fit(name, problem_from_arrays(X, y))
    other = fit(name, problem_from_arrays((X[order] + shift) * units, (y[order] - 1e4) * 1e3))
    assert_allclose(other.coefficients[1:] * units / 1e3, plain.coefficients[1:], rtol=1e-6)
    assert_allclose(other.residuals / 1e3, plain.residuals[order], atol=1e-5)
    assert other.scale / 1e3 == pytest.approx(plain.scale, rel=1e-6)
    if plain.t_values is not None:
        assert_allclose(other.t_values[1:], plain.t_values[1:], rtol=1e-5)
    for weights in ("residual_weights", "leverage_weights"):
        if getattr(plain, weights) is not None:
            assert_allclose(getattr(other, weights), getattr(plain, weights)[order], atol=1e-5)
    assert [note.code for note in other.notes] == [note.code for note in plain.notes]


def test_only_the_ratios_of_precision_weights_matter(name):
    problem = awkward_problem("weighted", N)
    plain, other = fit(name, problem), fit(name, replace(problem, weights=problem.weights * 1e6))
    assert_allclose(other.coefficients, plain.coefficients, rtol=1e-6)
    assert other.scale == pytest.approx(1e3 * plain.scale, rel=1e-6)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: X[:3], "too few cases"),
        (lambda X: np.column_stack([X, np.full(N, 0.1)]), "“x3” is constant"),
        (lambda X: np.column_stack([X, X @ [0.1, 0.7] + 5]), "“x3” repeats “x1” and “x2”"),
        (lambda X: X * [1, 1e200], "“x2” are too large"),
    ],
    ids=["too-few", "constant", "aliased", "overflow"],
)
def test_a_model_that_cannot_be_estimated_is_refused_by_name(name, spoil, message):
    X, y = arrays()
    X = spoil(X)
    with pytest.raises(InputError, match=message):
        fit(name, problem_from_arrays(X, y[: len(X)]))


def test_an_exact_fit_is_said_to_be_one(name):
    X = np.column_stack([np.arange(N) / 10, np.arange(N) % 4 / 3])  # No case is far out.
    bounded = ESTIMATORS[VARIANTS[name][0]].key == "bounded-leverage"
    options = {**VARIANTS[name][1], "bound": 5} if bounded else VARIANTS[name][1]
    found = fit_estimator(problem_from_arrays(X, 0.3 + X @ [0.7, -1.1]), VARIANTS[name][0], options)
    assert_allclose(found.coefficients, [0.3, 0.7, -1.1], rtol=1e-9)
    assert found.scale == 0 and found.standard_errors is None
    assert found.has_note("exact-fit")


def test_a_response_that_is_mostly_one_value_is_explained(name):
    X, y = arrays()
    y[4:] = 3
    found = fit(name, problem_from_arrays(X, y))
    assert_explained(found)
    if found.scale == 0:
        assert_allclose(found.coefficients, [3, 0, 0], atol=1e-9)
    else:
        assert name not in ("bisquare", "mm", "lts", "quantile")


@pytest.mark.parametrize("spare", [1, 2])
def test_barely_enough_cases(name, spare):
    X, y = arrays()
    try:
        assert_explained(fit(name, problem_from_arrays(X[2 : 5 + spare], y[2 : 5 + spare])))
    except InputError as error:
        assert "cases" in str(error)


@pytest.mark.parametrize(
    "key", [key for key, each in LINEAR_ESTIMATORS.items() if "max_iterations" in each.resolve({})]
)
def test_the_iteration_limit_is_not_convergence(key):
    found = fit_estimator(problem_from_arrays(*arrays()), key, {"max_iterations": 1})
    assert not found.converged and found.has_note("not-converged")
    assert_explained(found)
