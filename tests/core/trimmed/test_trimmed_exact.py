"""The exhaustive searches and the simplex fits, against brute force and linear programming."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.problems import clean
from blgui.core.model.problem import problem_from_arrays
from blgui.core.search.concentration import Sample
from blgui.core.trimmed import exact as trimmed_exact
from blgui.core.trimmed.criteria import MedianSquare, TrimmedAbsolutes, TrimmedSquares
from blgui.core.trimmed.estimation import covered_cases, fit_lms, fit_lta, fit_lts
from blgui.core.trimmed.pivoting import least_absolute_changes, minimax_changes
from blgui.errors import InputError
from blgui.progress import SILENT


def sum_of_squares(X, y):
    return np.sum((y - X @ np.linalg.lstsq(X, y)[0]) ** 2)


def sum_of_absolutes(X, y):
    return -linprog(-y, A_eq=X.T, b_eq=np.zeros(X.shape[1]), bounds=(-1, 1)).fun


def largest_square(X, y):
    ones = np.ones((len(y), 1))
    cost = np.append(np.zeros(X.shape[1]), 1)
    sides = np.block([[X, -ones], [-X, -ones]])
    return linprog(cost, A_ub=sides, b_ub=np.append(y, -y), bounds=(None, None)).fun ** 2


METHODS = {
    "lts": (fit_lts, TrimmedSquares, sum_of_squares),
    "lms": (fit_lms, MedianSquare, largest_square),
    "lta": (fit_lta, TrimmedAbsolutes, sum_of_absolutes),
}


def small_problem(kind, n=9):
    rng = np.random.default_rng(n)
    X, y = rng.normal(size=(n, 2)), rng.normal(size=n)
    if kind == "tied":
        X, y = np.round(X), np.round(4 * y)
    if kind == "factor":
        X = np.column_stack([X[:, 0], np.arange(n) < 2, np.arange(n) == 5])
    if kind == "groups":
        X = np.column_stack([np.arange(n) % 3 == 1, np.arange(n) % 3 == 2]).astype(float)
    if kind == "constant only":
        X = X[:, :0]
    weights = rng.uniform(1, 50, n) if kind == "weighted" else None
    return problem_from_arrays(X, y, constant=kind != "no constant", weights=weights)


@pytest.mark.parametrize("key", METHODS)
@pytest.mark.parametrize(
    "kind", ["plain", "tied", "factor", "groups", "weighted", "no constant", "constant only"]
)
def test_exact_searches_agree_with_every_subset(key, kind):
    solver, criterion, optimum = METHODS[key]
    problem = small_problem(kind)
    X, y = problem.weighted(problem.X), problem.weighted(problem.y)
    h = covered_cases(problem.n, problem.p, 0.5)
    subsets = map(list, itertools.combinations(range(problem.n), h))
    expected = min(optimum(X[rows], y[rows]) for rows in subsets)

    fit = solver(problem, search="exact")
    assert fit.objective == pytest.approx(expected, rel=1e-7)
    assert fit.has_note("exact-search")

    # The starts alone solve so small a problem, so also begin from a useless fit.
    sample, criterion = Sample(np.asfortranarray(np.column_stack([X, y])), h), criterion(SILENT)
    useless = np.full(problem.p, 50.0)
    best = trimmed_exact.exhaustive(criterion, sample, useless, trimmed_exact.PATIENT, SILENT)
    assert criterion.value_of(sample, best) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("key", METHODS)
@pytest.mark.parametrize("design", ["normal", "factors", "rare-levels"])
def test_full_coverage_is_the_classical_fit(key, design):
    solver, _, optimum = METHODS[key]
    sample = clean(300, 6, 1, design)
    problem = problem_from_arrays(sample.X, np.round(sample.y))
    expected = optimum(problem.X, problem.y)
    assert solver(problem, coverage=1).objective == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("design", ["normal", "factors", "rare-levels"])
@pytest.mark.parametrize("rounded", [False, True])
def test_one_simplex_step_reaches_the_optimum_of_each_subset(design, rounded):
    sample = clean(60, 6, 2, design)
    X, y = np.column_stack([np.ones(60), sample.X]), sample.y
    if rounded:
        X, y = np.round(X), np.round(y)
    masks = np.random.default_rng(3).random((12, 60)) < 0.5
    start = np.tile(y, (12, 1))
    narrowest = minimax_changes(X, start, masks, SILENT)
    nearest = least_absolute_changes(X, start, masks, SILENT)
    for mask, band, median in zip(masks, narrowest, nearest, strict=True):
        part = X[mask], y[mask]
        assert np.max((y - X @ band)[mask] ** 2) == pytest.approx(largest_square(*part))
        assert np.abs(y - X @ median)[mask].sum() == pytest.approx(sum_of_absolutes(*part))


@pytest.mark.parametrize("key", METHODS)
def test_too_large_a_search_is_refused_when_asked_for_and_skipped_otherwise(key):
    sample = clean(300, 6, 1)
    problem, solver = problem_from_arrays(sample.X, sample.y), METHODS[key][0]
    with pytest.raises(InputError, match="300 cases with 7 coefficients would take too long"):
        solver(problem, search="exact")
    assert not solver(problem, starts=20).has_note("exact-search")


def test_a_search_that_outruns_its_allowance_claims_nothing(monkeypatch):
    monkeypatch.setattr(trimmed_exact, "PATIENT", 1e5)
    monkeypatch.setattr(trimmed_exact, "QUICK", 1e5)
    assert not fit_lts(small_problem("plain", 20)).has_note("exact-search")
    with pytest.raises(InputError, match="too long"):
        fit_lts(small_problem("plain", 20), search="exact")
