from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.robust import fit_robust
from blgui.core.outliers.glm_screen import screen_generalized
from blgui.core.outliers.glm_suspect_cell import odd_responses
from tests.core.glm.generalized_cases import problem_of, simulated

NMES = Path(__file__).parents[4] / "shared/real/nmes.csv"


def flagged(*arguments, **keywords):
    problem = problem_of(*arguments, **keywords)
    screen = screen_generalized(problem, fit_robust(problem))
    assert np.isfinite(screen.scores).all()
    return np.flatnonzero(screen.outliers).tolist()


def test_a_label_that_is_all_but_impossible_is_flagged():
    X, y = simulated("logistic", 300, slopes=(3, -2))
    X[5], y[5] = (2.5, -2), 0
    assert flagged(X, y) == [5]


@pytest.mark.parametrize("events", [1, 3, 12])
def test_an_ordinary_one_among_many_zeros_is_not(events):
    X = np.random.default_rng(0).normal(size=(3000, 2))
    assert flagged(X, np.arange(3000) < events) == []


def test_nor_is_the_only_event_of_a_category():
    X, y = simulated("logistic", 600)
    y[:300], y[0] = 0, 1
    assert flagged(np.column_stack([X, np.arange(600) < 300]), y) == []


@pytest.mark.parametrize("family", ["poisson", "quasi-poisson"])
def test_wrong_counts_are_flagged_and_the_tail_is_not(family):
    X, y = simulated("poisson", 1500, level=1.5, slopes=(0.4, -0.3), extra=1.0)
    assert flagged(X, y, family) == []
    y[:20] = 999
    assert flagged(X, y, family) == list(range(20))


@pytest.mark.parametrize("gross", [99, 1e9])
def test_a_gross_predictor_is_flagged_though_it_pulls_the_robust_fit(gross):
    X, y = simulated("poisson", 100, level=1.5)
    X[7, 0] = gross
    assert flagged(X, y, "poisson") == [7]


def test_one_impossible_zero_is_flagged_and_many_are_not():
    X, y = simulated("poisson", 200, level=4, slopes=(0.2,))
    y[0] = 0
    assert flagged(X, y, "poisson") == [0]
    y[:16] = 0
    assert flagged(X, y, "poisson") == []


def test_a_wrong_share_is_flagged():
    rng = np.random.default_rng(0)
    x, trials = rng.normal(size=60), rng.integers(30, 90, 60)
    y = rng.binomial(trials, 1 / (1 + np.exp(2 - 0.5 * x))) / trials
    y[3] = 1 - y[3]
    assert flagged(x, y, trials=trials) == [3]


def test_separated_data_have_no_outliers():
    problem = problem_of(np.arange(20), np.arange(20) > 8)
    assert not screen_generalized(problem, fit_likelihood(problem)).outliers.any()


@pytest.mark.skipif(not NMES.exists(), reason="needs ../shared/real")
def test_the_tail_of_the_visits_in_nmes_is_not_flagged():
    data = pd.read_csv(NMES)
    columns = ["hospital", "health", "chronic", "gender", "school", "insurance"]
    assert flagged(pd.get_dummies(data[columns], drop_first=True), data.visits, "poisson") == []


def test_a_wrong_count_is_named_with_its_likely_slip():
    X, y = simulated("poisson", 200, level=2.5, slopes=(0.3,))
    meant = y[0]
    y[:2] = 10 * meant, 999
    X[2] = 50
    robust = fit_robust(problem_of(X, y, "poisson"))
    tenfold, code = odd_responses(robust, np.arange(200) < 3, np.arange(5))
    assert (tenfold.row, tenfold.slip.mended, code.slip.kind) == (0, meant, "missing-code")
    assert tenfold.expected == pytest.approx(np.exp(2.5 + 0.3 * X[0, 0]), rel=0.1)
