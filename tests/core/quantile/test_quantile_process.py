import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blgui.core.model.problem import problem_from_arrays
from blgui.core.quantile.estimation import fit_quantile
from blgui.core.quantile.process import quantile_band, quantile_process
from blgui.errors import Cancelled
from blgui.progress import SILENT, Progress
from tests.datasets import example_arrays, example_problem
from tests.quantile_cases import (
    KINDS,
    QUANTREG,
    assert_optimal,
    check_loss,
    degenerate_problem,
    dual_solution,
    normal_problem,
)


def loss_at(problem, process, tau):
    index = np.searchsorted(process.taus, tau, side="right") - 1
    return check_loss(problem, process.coefficients[index], tau)


@pytest.mark.parametrize("name", QUANTREG["examples"])
def test_breakpoints_and_objectives_match_quantreg(name):
    problem, expected = example_problem(name), QUANTREG["examples"][name]
    process = quantile_process(problem)
    assert_allclose(process.taus, expected["breakpoints"], rtol=0, atol=1e-10)
    assert_array_equal(process.tau_ends, [*process.taus[1:], 1])
    losses = [loss_at(problem, process, tau) for tau in QUANTREG["taus"]]
    assert_allclose(losses, expected["objectives"], rtol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_degenerate_data_give_distinct_optimal_vertices(kind):
    for seed, n in [*((seed, None) for seed in range(15)), (1, 2500)]:
        problem = degenerate_problem(kind, seed, n)
        process = quantile_process(problem)
        assert (process.tau_ends - process.taus).min() > 1e-9
        assert (np.abs(np.diff(process.coefficients, axis=0)).max(axis=1) > 1e-9).all()
        assert (np.diff(process.sets, axis=1) > 0).all()
        rows = problem.X[process.sets]
        assert (np.linalg.matrix_rank(rows) == problem.p).all()
        fitted = np.einsum("mij,mj->mi", rows, process.coefficients)
        assert_allclose(fitted, problem.y[process.sets], atol=1e-10)
        for tau in (0.001, 0.37, 0.5, 0.999):
            least = dual_solution(problem, tau)[0]
            assert loss_at(problem, process, tau) == pytest.approx(least, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("heavy_tails", [False, True])
def test_the_working_band_misses_no_case(heavy_tails):
    rng = np.random.default_rng(1)
    data = (rng.standard_cauchy if heavy_tails else rng.standard_normal)((8000, 5))
    problem = problem_from_arrays(data[:, 1:], data[:, 0])
    process = quantile_process(problem)
    for index in [*range(0, len(process.taus), 53), -1]:
        for tau in (process.taus[index], process.tau_ends[index]):
            assert_optimal(problem, process.sets[index], process.coefficients[index], tau)


def test_a_constant_alone_gives_the_order_statistics():
    process = quantile_process(problem_from_arrays(np.empty((5, 0)), np.array([4.0, 1, 4, 9, 2])))
    assert_array_equal(process.coefficients[:, 0], [1, 2, 4, 9])
    assert_allclose(process.taus, [0, 0.2, 0.4, 0.8])
    assert [note.code for note in process.notes] == ["tied-cases"]


def test_a_range_of_tau_with_many_solutions_is_reported():
    # In an additive 2 × 2 table, any one of the four cases can take the whole misfit.
    X = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])
    process = quantile_process(problem_from_arrays(X, np.array([0.0, 0, 0, 1])))
    assert "not-unique" in [note.code for note in process.notes]
    assert not quantile_process(example_problem("hald")).notes


def test_row_order_does_not_change_how_ties_are_broken():
    problem = degenerate_problem("rounded", 2, n=60)
    shuffled = problem.take(np.random.default_rng(0).permutation(60))
    chosen = [each.X[quantile_process(each).sets].sum(axis=1) for each in (problem, shuffled)]
    assert_array_equal(*chosen)


@pytest.mark.parametrize(("units", "origin"), [(1e-8, 0), (1e8, 0), (1, 1e6)])
def test_units_and_origin_change_nothing(units, origin):
    X, y = example_arrays("hald")
    plain = quantile_process(problem_from_arrays(X, y))
    X[:, 1] = X[:, 1] * units + origin
    moved = quantile_process(problem_from_arrays(X, y * units + origin))
    assert_array_equal(moved.sets, plain.sets)
    assert_allclose(moved.taus, plain.taus, atol=1e-10)


def test_gross_responses_leave_the_middle_of_the_process_alone():
    source = normal_problem(200, 3)
    middles = []
    for size in (1e3, 1e12):
        y = source.y.copy()
        y[:2] = size, -size
        process = quantile_process(problem_from_arrays(source.predictors, y))
        middles.append(process.sets[(process.taus > 0.1) & (process.taus < 0.9)])
    assert_array_equal(*middles)


def test_progress_rises_and_cancelling_stops_the_sweep():
    seen = []
    problem = normal_problem(1500, 2)
    progress = Progress(lambda share, _: seen.append(share), lambda: max(seen, default=0) > 0.6)
    with pytest.raises(Cancelled):
        quantile_process(problem, progress)
    assert seen == sorted(seen)
    assert seen[-1] < 0.9


def test_the_band_is_the_fit_and_its_interval_at_each_tau():
    problem = example_problem("duncan")
    band = quantile_band(problem, level=0.9)
    assert_allclose(band.taus, np.arange(1, 10) / 10)
    single = fit_quantile(problem, SILENT, 0.3)
    assert_array_equal(band.coefficients[2], single.coefficients)
    assert_array_equal(np.column_stack([band.lower[2], band.upper[2]]), single.intervals(0.9))


def test_the_band_has_gaps_where_there_is_no_interval():
    band = quantile_band(normal_problem(7, 1))
    assert np.isnan(band.lower[:, 0]).tolist() == [True, *[False] * 7, True]
    assert np.isfinite(band.coefficients).all()
