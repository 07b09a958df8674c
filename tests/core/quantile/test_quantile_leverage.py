import itertools
import math
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import problem_from_arrays
from blgui.core.quantile import cutoff
from blgui.core.quantile.cutoff import simulated_log_c
from blgui.core.quantile.leverage import CUTOFF_TITLES, quantile_leverage
from blgui.core.quantile.process import QuantileProcess, quantile_process
from blgui.core.quantile.simplex import Simplex
from blgui.core.quantile.solver import solve
from blgui.errors import InputError
from blgui.progress import SILENT
from tests.datasets import example_problem
from tests.quantile_cases import KINDS, degenerate_problem, normal_problem

# Ranganai, van Vuuren and de Wet (2014), Table 4: an end of the range of τ, −ln T and the cases.
HALD_TABLE = [
    (0.514, 4.092, (1, 3, 10, 11, 12)),
    (0.426, 4.123, (1, 3, 5, 7, 10)),
    (0.337, 4.213, (3, 5, 7, 8, 10)),
    (0.429, 4.406, (1, 3, 5, 10, 12)),
    (0.752, 4.605, (1, 9, 10, 11, 12)),
    (0.825, 4.646, (1, 2, 10, 11, 12)),
    (0.547, 4.689, (1, 5, 10, 11, 12)),
    (0.253, 5.021, (3, 4, 5, 7, 8)),
    (0.230, 5.319, (1, 3, 4, 5, 8)),
    (0.860, 5.809, (1, 2, 5, 11, 12)),
]
# The whole process, recomputed independently: the first τ, the cases and −ln T of each solution.
HALD_PROCESS = """
    0     1 3  4  8 13 4.891
    .2302 1 3  4  5  8 5.314
    .2526 3 4  5  7  8 5.024
    .2981 3 5  7  8 10 4.212
    .3365 1 3  5  7 10 4.122
    .4258 1 3  5 10 12 4.407
    .4285 1 3 10 11 12 4.093
    .5144 1 5 10 11 12 4.691
    .5470 1 5  9 10 11 4.652
    .6767 1 9 10 11 12 4.603
    .7519 1 2 10 11 12 4.644
    .8245 1 2  5 11 12 5.803
    .8601 1 2  5  6 11 5.980
"""


@pytest.fixture(autouse=True)
def short_simulations(request, monkeypatch):
    """The simulated cut-off is slow, and only the tests of its size need all of it."""
    if "clean" not in request.node.name:
        monkeypatch.setattr("blgui.core.quantile.cutoff._MOST_DATA_SETS", 4)
        monkeypatch.setattr("blgui.core.quantile.cutoff._known", {})


def leverage(problem, **options):
    return quantile_leverage(problem, quantile_process(problem), **options)


def leverage_of_sets(problem, sets):
    blank = np.zeros(len(sets))
    return quantile_leverage(problem, QuantileProcess(blank, blank, blank, np.array(sets)))


def test_the_hald_table():
    problem = example_problem("hald")
    process = quantile_process(problem)
    result = quantile_leverage(problem, process, rule="2p/K")
    sets = [tuple(row) for row in (process.sets + 1).tolist()]
    expected = np.loadtxt(HALD_PROCESS.strip().splitlines())
    assert_allclose(process.taus, expected[:, 0], atol=5e-5)
    assert_array_equal(sets, expected[:, 1:6])
    assert_allclose(result.neg_log_t, expected[:, 6], atol=5e-4)
    assert_allclose(result.cutoffs["2p/K"], 4.857, atol=5e-4)
    for rank, (tau, neg_log_t, cases) in enumerate(HALD_TABLE):
        index = sets.index(cases)
        assert result.neg_log_t[index] == pytest.approx(neg_log_t, abs=0.007)
        assert min(abs(process.taus[index] - tau), abs(process.tau_ends[index] - tau)) < 6e-4
        assert result.flagged[index] == (rank < 7)
    counts = Counter(process.sets[result.flagged].ravel().tolist())
    assert result.recurring == tuple(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


@pytest.mark.parametrize(("n", "k"), [(10, 2), (7, 4), (6, 0)])
def test_every_set_against_the_full_matrices(n, k):
    problem, p = normal_problem(n, k), k + 1
    sets = list(itertools.combinations(range(n), p))
    result = leverage_of_sets(problem, sets)
    assert np.exp(result.log_omega).sum() == pytest.approx(1)
    assert np.exp(-result.neg_log_t).sum() == pytest.approx(p)
    assert np.exp(result.log_omega).max() <= p / n + 1e-12

    X, norm = problem.X, np.linalg.norm
    hat = X @ np.linalg.pinv(X)
    factor = result.c * p / (len(sets) * n * (n - p))
    for index, inside in enumerate(map(list, sets)):
        outside = np.setdiff1d(np.arange(n), inside)
        block = hat[np.ix_(outside, outside)]
        inverse = np.linalg.inv(np.eye(n - p) - block)
        omega = np.linalg.det(X[inside]) ** 2 / np.linalg.det(X.T @ X)
        t = omega * norm(X[outside] @ np.linalg.inv(X[inside])) ** 2 / (n - p)
        assert result.neg_log_t[index] == pytest.approx(-math.log(t))
        assert result.norm_hj[index] == pytest.approx(norm(hat[np.ix_(inside, inside)]))
        assert result.norm_hi[index] == pytest.approx(norm(block))
        bounds = {
            "3.9": norm(block) * norm(inverse),
            "3.10": np.trace(block) * np.trace(inverse),
            "3.11": np.linalg.eigvalsh(block) @ np.linalg.eigvalsh(inverse),
        }
        for key, bound in bounds.items():
            assert result.cutoffs[key][index] == pytest.approx(-math.log(factor * bound), abs=1e-6)


def test_no_overflow_with_more_sets_than_a_double_can_count():
    n, p = 100_000, 90
    problem = normal_problem(n, p - 1)
    with pytest.MonkeyPatch.context() as patch:  # The simulation is not under test, and is slow.
        patch.setattr("blgui.core.quantile.leverage.simulated_log_c", lambda *_: 3.0)
        result = leverage_of_sets(problem, [list(range(p))])
    X = problem.X
    log_omega = 2 * np.linalg.slogdet(X[:p])[1] - np.linalg.slogdet(X.T @ X)[1]
    assert result.log_omega[0] == pytest.approx(log_omega)
    assert result.cutoffs["2p/K"][0] == pytest.approx(math.log(math.comb(n, p)) - math.log(2 * p))
    assert np.isfinite([result.neg_log_t, *result.cutoffs.values()]).all()


def test_about_one_clean_solution_in_twenty_is_flagged():
    flagged = np.concatenate([leverage(normal_problem(20, 4, seed)).flagged for seed in range(200)])
    assert 0.035 < flagged.mean() < 0.065


@pytest.mark.parametrize(("n", "c"), [(20, 7.9), (100, 13), (500, 15)])
def test_the_constant_for_clean_data_is_near_an_independent_simulation(n, c):
    assert math.exp(simulated_log_c(normal_problem(n, 4), DEFAULT_SEED, SILENT)) == pytest.approx(
        c, rel=0.2
    )


def test_a_far_case_recurs_most():
    source = normal_problem(40, 2)
    X = source.predictors.copy()
    X[17, 0] = 30
    result = leverage(problem_from_arrays(X, source.y))
    assert result.flagged.mean() > 0.25
    assert result.recurring[0][0] == 17


@pytest.mark.parametrize("groups", [1, 5])
def test_equal_groups_raise_no_alarm(groups):
    X = np.eye(groups)[np.arange(40) % groups, 1:]
    result = leverage(problem_from_arrays(X, normal_problem(40, 0).y))
    assert not result.flagged.any()
    assert result.recurring == ()
    every_t = (groups / 40) ** groups  # One case from each group; c is T over its mean, p/K.
    assert result.c == pytest.approx(every_t * math.comb(40, groups) / groups)


def test_row_order_does_not_change_the_simulation_for_a_factor():
    source = normal_problem(15, 1)
    problem = problem_from_arrays(np.column_stack([source.predictors, np.arange(15) < 4]), source.y)
    forwards, backwards = leverage(problem), leverage(problem.take(np.arange(15)[::-1]))
    assert forwards.c == backwards.c
    assert_array_equal(forwards.flagged, backwards.flagged)


@pytest.mark.parametrize("kind", KINDS)
def test_degenerate_data_give_finite_values(kind):
    result = leverage(degenerate_problem(kind, 4, n=8))
    assert np.isfinite([result.neg_log_t, result.log_omega, *result.cutoffs.values()]).all()


def test_the_published_constant_is_offered_for_twenty_cases_only():
    twenty = leverage(normal_problem(20, 4), rule="published")
    assert list(twenty.cutoffs) == list(CUTOFF_TITLES)
    assert_allclose(twenty.cutoffs["published"], -math.log(15 * 5 / math.comb(20, 5)))
    hald = leverage(example_problem("hald"), rule="published")
    assert "published" not in hald.cutoffs
    assert (hald.rule, hald.notes[0].code) == ("simulated", "no-published-cutoff")
    with pytest.raises(InputError, match="no cut-off “3p/K”"):
        leverage(example_problem("hald"), rule="3p/K")


def test_the_simulation_takes_the_same_values_from_the_simplex_as_from_eigenvalues():
    simplex = Simplex(normal_problem(200, 8), SILENT)
    solve(simplex, 0.3)
    eigenvalues = cutoff.block_eigenvalues(simplex.q, simplex.members[None], SILENT)
    assert cutoff._of_vertex(simplex) == pytest.approx(
        cutoff.omega_and_predictive(eigenvalues)[:, 0]
    )
