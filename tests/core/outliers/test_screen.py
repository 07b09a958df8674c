from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration.look_first import (
    band_beyond_tail,
    grouped,
    long_tailed,
    problem_of,
    request_for,
    with_slip,
)
from benchmarks.problems import Sample, contaminated
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.core.outliers.screen import screen_outliers
from blgui.progress import SILENT


def screened(problem):
    if isinstance(problem, Sample):
        problem = problem_from_arrays(problem.X, problem.y)
    return screen_outliers(problem, fit_estimator(problem, "mm", {}), SILENT)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ("lognormal errors", "long-tail"),
        ("t errors, 3 df", "long-tail"),
        ("growing spread", "growing-spread"),
        ("rating from 1 to 6", "rating"),
    ],
)
def test_a_tail_is_described_and_a_hundredfold_slip_in_it_is_found(shape, kind):
    sample = long_tailed(shape, 4000, 0)
    problem, row = with_slip(problem_from_arrays(sample.X, sample.y), 0)
    screen = screened(problem)
    assert screen.tail.kinds[0] == kind
    assert screen.outliers[row] and screen.outliers.sum() <= 25
    assert np.array_equal(screen.outliers ^ screen.tail.cases, np.abs(screen.scores) > screen.limit)
    assert screen.tail.above + screen.tail.below == screen.tail.cases.sum()


def test_a_very_long_tail_leaves_at_most_25():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(5000)
    screen = screened(problem_from_arrays(x[:, None], x + rng.standard_cauchy(5000)))
    assert 0 < screen.outliers.sum() <= 25 < screen.tail.cases.sum()


def test_a_group_beyond_a_long_tail_stays_flagged():
    sample = band_beyond_tail(2000, 0)
    flagged = screened(sample).outliers
    assert flagged[sample.planted].all() and flagged[~sample.planted].sum() <= 25


def test_a_group_with_no_clean_gap_stays_flagged():
    sample = contaminated(2000, 2, 0.1, "vertical", 0, shift=5.0)
    screen = screened(sample)
    assert screen.tail is None and screen.outliers[sample.planted].mean() > 0.5


def test_a_slip_in_a_predictor_of_a_rating_is_not_put_down_to_the_scale():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 500)
    y = np.clip(np.round(1 + x / 2 + rng.standard_normal(500)), 1, 6)
    x[7] = 500
    assert np.flatnonzero(screened(problem_from_arrays(x[:, None], y)).outliers).tolist() == [7]


@pytest.mark.parametrize("weighted", [False, True])
def test_with_absorbed_effects_a_lone_outlier_scores_its_deleted_residual(weighted):
    problem = grouped([6] * 12, 3, shift=12)
    if weighted:
        problem = replace(problem, weights=np.random.default_rng(0).uniform(0.7, 1.4, problem.n))
    screen = screened(problem)
    assert np.flatnonzero(screen.outliers).tolist() == [71]
    assert screen.scores[71] == pytest.approx(Influence(problem).studentized_deleted[71])


def test_both_of_an_absorbed_pair_are_flagged_and_a_singleton_is_not():
    screen = screened(grouped([1] + [2] * 40, 0, shift=20))
    assert np.flatnonzero(screen.outliers).tolist() == [79, 80]
    assert {note.code for note in screen.notes} >= {"ambiguous-pair"}


def test_clean_data_in_small_absorbed_groups_are_seldom_flagged():
    assert sum(screened(grouped([2, 3] * 10, seed)).outliers.any() for seed in range(40)) <= 5


def test_both_of_a_cell_of_two_crossed_factors_are_flagged():
    rng = np.random.default_rng(0)
    a, b = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [12, 12, 12, 2], axis=0).T
    y = rng.standard_normal(38) + 20 * (np.arange(38) == 37)
    sample = Sample(np.column_stack([a, b]).astype(float), y, np.zeros(38, bool))
    screen = screened(problem_of(request_for(sample, "y ~ factor(x1) * factor(x2)")))
    assert np.flatnonzero(screen.outliers).tolist() == [36, 37]
