"""Each deletion formula against a real refit, and what is said where a statistic is undefined."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blgui.core.checks.collinearity import collinearity_influence
from blgui.core.checks.partial import added_variable
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence, anscombe_limit, bonferroni_limit
from blgui.core.ols.least_squares import fit_least_squares, standardized_coefficients
from tests.core.refits import awkward_problem, refit, transformed, with_response

STATISTICS = ["standardized", "studentized", "studentized_deleted", "bonferroni_p", "cooks_d"]
STATISTICS += ["leverage", "dffits", "covratio"]


def by_refit(problem, row):
    """The statistics of one case from their definitions."""
    X, y = problem.weighted(problem.X), problem.weighted(problem.y)
    (b, _, s), (b_without, _, s_without) = refit(problem), refit(problem, [row])
    rest = np.delete(X, row, axis=0)
    inverse, inverse_without = np.linalg.inv(X.T @ X), np.linalg.inv(rest.T @ rest)
    x, change = X[row], b - b_without
    leverage = x @ inverse @ x
    return {
        "leverage": leverage,
        "standardized": (y[row] - x @ b) / s,
        "studentized": (y[row] - x @ b) / (s * np.sqrt(1 - leverage)),
        "studentized_deleted": (y[row] - x @ b_without)
        / (s_without * np.sqrt(1 + x @ inverse_without @ x)),
        "cooks_d": np.sum((X @ change) ** 2) / (problem.p * s**2),
        "dffits": x @ change / (s_without * np.sqrt(leverage)),
        "dfbeta": change,
        "dfbetas": change / (s_without * np.sqrt(np.diag(inverse))),
        "covratio": np.linalg.det(s_without**2 * inverse_without) / np.linalg.det(s**2 * inverse),
    }


@pytest.mark.parametrize("kind", ["plain", "weighted", "no-constant", "constant-only"])
@pytest.mark.parametrize("seed", range(5))
def test_every_formula_equals_a_refit(kind, seed):
    problem = awkward_problem(kind, 6 + 5 * seed, seed)
    influence = Influence(problem)
    for row in range(problem.n):
        expected = by_refit(problem, row)
        for name, value in expected.items():
            assert_allclose(getattr(influence, name)[row], value, rtol=1e-7, err_msg=name)
        largest = max(expected["dfbetas"], key=abs)
        assert influence.largest_dfbetas[row] == pytest.approx(largest)


@pytest.mark.parametrize("kind", ["gross-x", "gross-y"])
def test_a_gross_case_keeps_its_digits(kind):
    problem = awkward_problem(kind)
    influence = Influence(problem)
    (b, _, _), (b_without, _, s_without) = refit(problem), refit(problem, [3])
    rest, x = np.delete(problem.X, 3, axis=0), problem.X[3]
    spread = s_without * np.sqrt(1 + x @ np.linalg.inv(rest.T @ rest) @ x)
    assert influence.studentized_deleted[3] == pytest.approx(
        (problem.y[3] - x @ b_without) / spread
    )
    assert_allclose(influence.dfbeta[3], b - b_without, rtol=1e-7)
    assert influence.notes == ()
    # The residuals that were mended for the statistics are not the fit's own.
    assert not np.shares_memory(influence.residuals, fit_least_squares(problem).residuals)


def test_many_blocks_of_rows_and_large_allocations():
    problem = awkward_problem("weighted", 100_000)
    influence = Influence(problem)
    for name, value in by_refit(problem, 99_998).items():
        assert_allclose(getattr(influence, name)[99_998], value, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("seed", range(3))
def test_units_origin_and_row_order_change_nothing(seed):
    problem, order = awkward_problem("plain", 25, seed), np.random.default_rng(seed).permutation(25)
    plain, other = Influence(problem), Influence(transformed(problem, order))
    for name in STATISTICS:
        assert_allclose(getattr(other, name), getattr(plain, name)[order], atol=1e-7, err_msg=name)
    assert_allclose(other.dfbetas[:, 1:], plain.dfbetas[order, 1:], atol=1e-7)


@pytest.mark.parametrize("kind", ["plain", "weighted", "no-constant"])
def test_influence_on_collinearity_equals_a_refit(kind):
    problem = awkward_problem(kind)
    X = problem.weighted(problem.X)

    def condition(rows):
        return np.linalg.cond(rows / np.linalg.norm(rows, axis=0))

    expected = [condition(np.delete(X, row, axis=0)) / condition(X) - 1 for row in range(len(X))]
    assert_allclose(collinearity_influence(problem), expected, atol=1e-10)


@pytest.mark.parametrize("kind", ["plain", "weighted"])
def test_added_variables_are_residuals_on_the_other_columns(kind):
    problem = awkward_problem(kind)
    for column in range(problem.p):
        others = np.delete(problem.X, column, axis=1)
        both = np.column_stack([problem.X[:, column], problem.y])
        planes = np.linalg.lstsq(problem.weighted(others), problem.weighted(both))[0]
        assert_allclose(added_variable(problem, column), (both - others @ planes).T, atol=1e-12)


def test_standardized_coefficients_are_those_of_z_scores():
    problem = awkward_problem("plain")
    data = np.column_stack([problem.predictors, problem.y])
    z = (data - data.mean(axis=0)) / data.std(axis=0)
    expected = [np.nan, *np.linalg.lstsq(z[:, :2], z[:, 2])[0]]
    assert_allclose(standardized_coefficients(fit_least_squares(problem)), expected)


def test_leverage_one_is_named_and_spoils_no_other_case():
    problem = awkward_problem("rare-levels")
    influence = Influence(problem)
    assert [(note.code, note.cases) for note in influence.notes] == [("leverage-one", (1,))]
    assert influence.leverage[0] == 1
    for name in ("studentized", "studentized_deleted", "cooks_d", "dffits", "covratio", "dfbetas"):
        values = getattr(influence, name)
        assert np.isnan(values[0]).all() and np.isfinite(values[1:]).all()
    fit = fit_estimator(problem, "ols", {"errors": "hc3"})
    assert np.isnan(fit.standard_errors).tolist() == [False, False, True, False]
    assert "“x2”" in fit.notes[0].text


def test_an_exact_fit_has_no_scaled_statistics():
    problem = awkward_problem("plain")
    influence = Influence(with_response(problem, problem.X @ [0.1, 0.2, 0.3]))
    assert [note.code for note in influence.notes] == ["exact-fit"]
    assert not influence.residuals.any() and np.isnan(influence.cooks_d).all()


def test_the_one_case_off_an_exact_fit_is_named():
    problem = awkward_problem("plain")
    influence = Influence(with_response(problem, problem.X @ [1, 2, 3] + (problem.cases == 5)))
    assert [(note.code, note.cases) for note in influence.notes] == [("exact-without-case", (5,))]
    assert influence.studentized_deleted[4] == np.inf and influence.bonferroni_p[4] == 0


def test_one_case_to_spare():
    influence = Influence(problem_from_arrays(np.array([[0.0], [1], [3]]), np.array([1.0, 0, 2])))
    assert [note.code for note in influence.notes] == ["one-degree-of-freedom"]
    assert np.isnan([*influence.dffits, bonferroni_limit(3, 2), anscombe_limit(3, 2)]).all()
