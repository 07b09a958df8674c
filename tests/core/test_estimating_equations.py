"""The equations that the robust fits hand to inference."""

import gc
import tracemalloc

import numpy as np
import pytest

from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays

PULLED_IN = ("bounded-leverage", {})
"""Moving a case adds to its residual, so that errors which were alike no longer are."""
SMOOTH = [
    ("huber", {}),
    ("huber", {"scale": "mad"}),
    ("bisquare", {}),
    ("hampel", {}),
    PULLED_IN,
    ("bounded-leverage", {"form": "constant"}),
    ("mallows", {}),
    ("krasker-welsch", {}),
    ("mm", {"starts": 30}),
]
ALL = [*SMOOTH, ("s", {"starts": 30}), ("lts", {"starts": 30}), ("quantile", {"tau": 0.3})]


def sample(n, k=2):
    rng = np.random.default_rng(3)
    X, weights = rng.normal(50, 3, size=(n, k)), rng.uniform(0.5, 2, size=n)
    return X, X.sum(axis=1) + rng.normal(size=n) / np.sqrt(weights), weights


def pulls(equations):
    """The change in the coefficients for a unit rise in each case's score."""
    rows = equations.rows
    return equations.transform @ np.linalg.solve(rows.T * equations.slopes @ rows, rows.T)


@pytest.mark.parametrize(("key", "options"), [each for each in ALL if each[0] != "s"])
@pytest.mark.parametrize("gross", [80, 1e9])
def test_the_fit_solves_its_equations(key, options, gross):
    X, y, weights = sample(80)
    X[5, 0] = gross
    fit = fit_estimator(problem_from_arrays(X, y, weights=weights), key, options)
    equations = fit.equations()
    assert np.abs(pulls(equations) @ equations.scores / fit.standard_errors).max() < 1e-4


@pytest.mark.parametrize(("key", "options"), SMOOTH)
def test_the_equations_foretell_a_refit(key, options):
    """Two responses move in opposite ways, which leaves the scale nearly where it was."""
    X, y, weights = sample(400)
    problem = problem_from_arrays(X, y, weights=weights)
    fit = fit_estimator(problem, key, options)
    equations = fit.equations()
    whole = True if fit.leverage_weights is None else fit.leverage_weights > 0.8
    whole &= fit.leverage_weights == 1 if key in ("mallows", "bounded-leverage") else True
    rows = np.argsort(np.where(whole, np.abs(fit.residuals), np.inf))[:2]
    change = np.zeros(400)
    change[rows] = 1e-3, -1e-3
    moved = fit_estimator(problem_from_arrays(X, y + change, weights=weights), key, options)
    foretold = pulls(equations) @ (equations.slopes * problem.weighted(change))
    missed = (moved.coefficients - fit.coefficients - foretold) / fit.standard_errors
    assert np.linalg.norm(missed) < 0.02 * np.linalg.norm(foretold / fit.standard_errors)


@pytest.mark.parametrize(("key", "options"), [each for each in ALL if each != PULLED_IN])
def test_with_errors_that_are_alike_the_sandwich_nears_the_classical_errors(key, options):
    X, y, weights = sample(20_000)
    fit = fit_estimator(problem_from_arrays(X, y, weights=weights), key, options)
    assert (fit.errors == "sandwich") == (key in ("mm", "quantile"))
    root = fit.classical_root() if fit.errors == "sandwich" else fit.covariance_root
    equations = fit.equations()
    sandwich = np.linalg.norm(pulls(equations) * equations.scores, axis=1)
    assert sandwich == pytest.approx(np.linalg.norm(root, axis=1), rel=0.08)


@pytest.mark.parametrize(("key", "options"), ALL)
def test_a_fit_keeps_no_second_design(key, options):
    X, y, weights = sample(1500, 20)
    X[:20, 0] *= 2
    problem = problem_from_arrays(X, y, weights=weights)
    fit_estimator(problem, key, options)
    tracemalloc.start()
    fit = fit_estimator(problem, key, options)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert fit.equations is not None
    assert held < 0.6 * problem.X.nbytes


@pytest.mark.parametrize(("key", "options"), ALL)
def test_an_exact_fit_has_no_equations(key, options):
    X = np.arange(20.0)[:, None]
    fit = fit_estimator(problem_from_arrays(X, np.full(20, 2.0)), key, options)
    assert fit.equations is None
    assert fit.classical_root is None
