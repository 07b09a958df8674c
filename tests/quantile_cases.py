"""Degenerate problems and independent answers for the tests of regression quantiles."""

import json

import numpy as np
from scipy.optimize import linprog

from blgui.core.model.problem import problem_from_arrays
from tests.datasets import ROOT

QUANTREG = json.loads((ROOT / "tests" / "reference" / "quantile.json").read_text())
KINDS = ("grid", "one-way", "binary", "duplicates", "mostly-exact", "rounded")


def degenerate_problem(kind, seed, n=None):
    """Full of ties, sometimes weighted or with no constant, and always of full rank."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = n or int(rng.choice([8, 12, 24, 60, 200]))
    k = int(rng.integers(1, 6))
    while True:
        X, y = rng.normal(size=(n, k)), rng.integers(0, 4, n).astype(float)
        if kind == "grid":
            X = rng.integers(0, 3, (n, k)) / 10
        elif kind == "one-way":
            levels = rng.choice(k + 1, n, p=rng.dirichlet(np.full(k + 1, 0.5)))
            levels[: k + 1] = np.arange(k + 1)
            X = np.eye(k + 1)[levels, 1:]
        elif kind == "binary":
            X, y = (X > 0).astype(float), rng.normal(size=n)
        elif kind == "duplicates":
            rows = rng.integers(0, max(k + 2, n // 3), n)
            X, y = X[rows], rng.normal(size=n)[rows]
        elif kind == "mostly-exact":
            X = X.round(1)
            y = 0.3 * X.sum(axis=1) + y * (rng.random(n) < 0.3)
        else:
            X = X.round()
            y = (X.sum(axis=1) + rng.normal(size=n)).round()
        if np.linalg.matrix_rank(np.column_stack([np.ones(n), X])) == k + 1:
            weights = rng.integers(1, 4, n) ** 2.0 if seed % 4 == 3 else None
            return problem_from_arrays(X, y, constant=seed % 5 != 4, weights=weights)


def normal_problem(n, k, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, k))
    return problem_from_arrays(X, X.sum(axis=1) + rng.normal(size=n))


def check_loss(problem, coefficients, tau):
    residuals = problem.weighted(problem.y - problem.X @ coefficients)
    return residuals @ (tau - (residuals < 0))


def dual_solution(problem, tau):
    """HiGHS on the dual programme: the least loss, and each case's multiplier."""
    X, y = problem.weighted(problem.X), problem.weighted(problem.y)
    answer = linprog(-y, A_eq=X.T, b_eq=np.zeros(problem.p), bounds=(tau - 1, tau))
    return -answer.fun, answer.x


def assert_optimal(problem, members, coefficients, tau):
    """The optimality conditions of a vertex with no ties, for data too large for HiGHS."""
    signs = tau - (problem.y < problem.X @ coefficients)
    signs[members] = 0
    multipliers = np.linalg.solve(problem.X[members].T, -signs @ problem.X)
    np.testing.assert_allclose(problem.X[members] @ coefficients, problem.y[members], atol=1e-11)
    assert tau - 1 - 1e-7 <= multipliers.min() <= multipliers.max() <= tau + 1e-7
