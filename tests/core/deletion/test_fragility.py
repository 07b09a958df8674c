from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from blgui.core.deletion import fragility as module
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from tests.core.refits import KINDS, awkward_problem, refit, transformed, with_response
from tests.datasets import example_problem


def fragility(problem, *progress, errors="classical", **options):
    return module.fragility(fit_estimator(problem, "ols", {"errors": errors}), *progress, **options)


def changes(problem, rows, errors="classical", alpha=0.05):
    """Whether each conclusion differs without these rows, in the order of the results."""
    before, after = refit(problem, (), errors), refit(problem, rows, errors)
    if after is None:
        return np.zeros(2 * problem.p, dtype=bool)
    flips = [before[0] * after[0] < 0, (before[1] < alpha) != (after[1] < alpha)]
    return np.column_stack(flips).ravel()


def least_sizes(problem, most, errors="classical"):
    least = np.full(2 * problem.p, np.inf)
    for size in range(most, 0, -1):
        for rows in combinations(range(problem.n), size):
            least[changes(problem, rows, errors)] = size
    return least.tolist()


def sizes(results):
    return [np.inf if each.rows is None else len(each.rows) for each in results]


def assert_confirmed(problem, results, errors="classical", alpha=0.05):
    for index, result in enumerate(results):
        assert (result.column, result.change) == (index // 2, ("sign", "significance")[index % 2])
        assert result.was_significant == (refit(problem, (), errors)[1][result.column] < alpha)
        if result.rows is not None:
            assert len(result.rows) <= result.searched_up_to
            assert changes(problem, result.rows, errors, alpha)[index]
            b, p_values, _ = refit(problem, result.rows, errors)
            assert result.coefficient == pytest.approx(b[result.column])
            assert result.p_value == pytest.approx(p_values[result.column])


def test_pedhazur_table_3_3():
    x, y = np.array([[2.0, 3, 3, 4, 4, 5, 8], [2, 3, 1, 1, 3, 2, 8]])
    sign, significance = fragility(problem_from_arrays(x[:, None], y))[2:]
    assert significance.rows.tolist() == [6]
    assert significance.was_significant and significance.minimal
    assert significance.coefficient == pytest.approx(0, abs=1e-12)
    assert len(sign.rows) == 2 and sign.coefficient < -0.01  # A slope of 0 is not a flip.
    flat = fragility(problem_from_arrays(x[:6, None], y[:6]))[2]
    assert (flat.rows, flat.searched_up_to) == (None, 0)


@pytest.mark.parametrize(
    ("kind", "errors"),
    [*((kind, "classical") for kind in KINDS), ("plain", "hc0"), ("weighted", "hc3")],
)
def test_agrees_with_brute_force(kind, errors):
    problem = awkward_problem(kind, n=10, seed=1)
    results = fragility(problem, errors=errors)
    assert_confirmed(problem, results, errors)
    assert sizes(results) == least_sizes(problem, 5, errors)
    if kind != "gross-x":
        assert all(each.minimal for each in results if each.rows is not None)


def test_guided_search_claims_no_proof(monkeypatch):
    problem = example_problem("stackloss")
    exact = fragility(problem)
    monkeypatch.setattr(module, "_EXHAUSTIVE_WORK", 0)
    guided = fragility(problem)
    assert_confirmed(problem, guided)
    assert sizes(guided) == sizes(exact)
    assert [each.minimal for each in guided] == [size == 1 for size in sizes(guided)]


@pytest.mark.parametrize("errors", ["classical", "hc3"])
def test_large_data(errors):
    rng = np.random.default_rng(3)
    X = rng.standard_normal((30_000, 3))
    problem = problem_from_arrays(X, X @ [1, 0.03, 0] + rng.standard_normal(len(X)))
    results = fragility(problem, errors=errors, alpha=0.01)
    assert_confirmed(problem, results, errors, alpha=0.01)
    assert [each.rows is None for each in results] == [False] * 2 + [True] * 2 + [False] * 4

    # No larger than the set that first-order influence alone would pick.
    b = refit(problem)[0]
    order = np.argsort(-X[:, 1] * (problem.y - problem.X @ b))
    assert not changes(problem, order[: len(results[4].rows) - 2])[4]


def test_units_origin_and_order_do_not_matter():
    problem = example_problem("duncan")
    moved = transformed(problem, np.random.default_rng(0).permutation(problem.n))
    assert sizes(fragility(moved))[2:] == sizes(fragility(problem))[2:]


def test_exact_fit_has_nothing_to_change():
    problem = awkward_problem("plain")
    results = fragility(with_response(problem, problem.X @ [1.0, 2, 3]))
    assert [(each.rows, each.searched_up_to) for each in results] == [(None, 0)] * 6


def test_no_case_to_spare():
    results = fragility(awkward_problem("plain", n=4))
    assert [(each.rows, each.searched_up_to) for each in results] == [(None, 0)] * 6


@pytest.mark.parametrize("options", [{"alpha": 0}, {"alpha": 5}, {"errors": "hc9"}])
def test_bad_options(options):
    with pytest.raises(InputError):
        fragility(awkward_problem("plain"), **options)


def test_cancelling():
    with pytest.raises(Cancelled):
        fragility(example_problem("duncan"), Progress(is_cancelled=lambda: True))


def test_the_last_refit_goes_to_the_whole_order_and_not_to_a_near_miss():
    refitter = SimpleNamespace(remaining=2)

    def meets(size):
        refitter.remaining -= 1
        return size >= 60

    assert module.shortest_run(meets, 50, 100, refitter) == 100
    refitter.remaining = 20
    assert module.shortest_run(meets, 50, 100, refitter) == 60
