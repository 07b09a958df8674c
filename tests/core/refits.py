"""Awkward problems, and plain refits to check the deletion algebra against."""

from dataclasses import replace

import numpy as np
from scipy import stats

from blgui.core.model.problem import problem_from_arrays

KINDS = ("plain", "weighted", "no-constant", "constant-only", "rare-levels", "gross-x", "gross-y")


def awkward_problem(kind, n=14, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 2))
    y = 0.4 + X @ [0.8, 0.3] + rng.standard_normal(n)
    if kind == "constant-only":
        X = X[:, :0]
    elif kind == "rare-levels":
        X = np.column_stack([X[:, 0], np.arange(n) == 0, np.isin(np.arange(n), [1, 2])])
    elif kind == "gross-x":
        X[3, 0] = 1e12
    elif kind == "gross-y":
        y[3] = 1e12
    weights = rng.uniform(0.2, 5, n) if kind == "weighted" else None
    return problem_from_arrays(X, y, constant=kind != "no-constant", weights=weights)


def transformed(problem, order):
    """Other units, origins and row order."""
    X = problem.X[order, 1:]
    X = (X + 1e6) * np.resize([1e8, 1e-8], X.shape[1])
    return problem_from_arrays(X, (problem.y[order] + 1e6) * 1e-8)


def with_response(problem, y):
    return replace(problem, y=np.asarray(y, dtype=float))


def refit(problem, without=(), errors="classical"):
    """Coefficients, p-values and scale; None where the rest cannot estimate the model."""
    X = np.delete(problem.weighted(problem.X), list(without), axis=0)
    y = np.delete(problem.weighted(problem.y), list(without))
    lengths = np.linalg.norm(X, axis=0)
    if not lengths.all() or np.linalg.matrix_rank(X / lengths) < problem.p:
        return None
    inverse = np.linalg.pinv(X / lengths) / lengths[:, None]
    b = inverse @ y
    residuals, df = y - X @ b, len(y) - problem.p
    scale = np.sqrt(residuals @ residuals / df)
    spreads = scale if errors == "classical" else residuals
    if errors == "hc3":
        spreads = residuals / (1 - np.einsum("ij,ji->i", X, inverse))
    return b, 2 * stats.t.sf(np.abs(b) / np.linalg.norm(inverse * spreads, axis=1), df), scale


def cooks_d_by_refit(problem, rows):
    (b, _, scale), rest = refit(problem), refit(problem, rows)
    if rest is None:
        return -1.0
    return np.sum(problem.weighted(problem.X @ (b - rest[0])) ** 2) / (problem.p * scale**2)


def assert_explained(fit):
    """Every number of the fit is finite, or a note says what is wrong."""
    numbers = [fit.coefficients, fit.residuals, fit.scale, fit.objective]
    assert all(np.isfinite(each).all() for each in numbers if each is not None)
    for weights in (fit.residual_weights, fit.leverage_weights):
        assert weights is None or 0 <= weights.min() <= weights.max() <= 1 + 1e-12
    if fit.standard_errors is None or not np.all(fit.standard_errors > 0):
        assert any("standard error" in note.text for note in fit.notes)
    if fit.scale == 0 or not fit.converged:
        assert any(note.warning for note in fit.notes)
