"""Intervals hold their level on clean data, or the fit says that they do not."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import cluster_coverage, coverage, term_levels
from benchmarks.problems import clean
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays


def is_likely(share, samples, chance):
    """Whether so many in `samples` lie within the central 99.8% for that chance."""
    low, high = stats.binom.interval(0.998, samples, chance)
    return low <= round(share * samples) <= high


@pytest.mark.parametrize(
    ("name", "kind"), [("Least squares", None), ("Huber", None), ("MM", "classical")]
)
def test_intervals_cover_with_skewed_predictors(name, kind, monkeypatch):
    key, options, _ = coverage.ROWS[name]
    monkeypatch.setitem(coverage._SHORT_SEARCH, "starts", 2)
    rng, held = np.random.default_rng(1), []
    for _ in range(120):
        X = coverage.DESIGNS["5 lognormal"](rng)
        problem = problem_from_arrays(X, 1 + X.sum(axis=1) + rng.normal(size=len(X)))
        (fit,) = coverage.fits_by_kind(problem, key, options, [kind])
        held.extend(coverage.covers(fit)[1:])
    assert is_likely(np.mean(held), len(held), 0.95)  # 600 slopes: 92% would fail.


def test_clustered_intervals_cover_where_classical_ones_do_not():
    classical, _, cr2, cr3 = cluster_coverage.coverage("30, equal", "ols", 400)
    assert classical[0] < 0.85 and is_likely(cr2[0], 400, 0.95) and is_likely(cr3[0], 400, 0.95)


def test_the_test_of_a_factor_holds_its_level_or_says_that_it_may_not():
    _, classical, hc3 = term_levels.levels("huber", "6 levels of 8 to 30", 300)
    assert is_likely(classical[0], 300, 0.05) and (classical[1], hc3[1]) == (0, 1)


def test_krasker_welsch_knows_the_error_of_a_small_group():
    # It clips such a group so tightly that its coefficient is a difference of medians, nearly.
    # The median of ten standard normal values has a standard deviation of 0.372.
    rng, errors = np.random.default_rng(0), []
    for _ in range(20):
        X = np.column_stack([np.arange(100) < 10, rng.normal(size=(100, 2))])
        fit = fit_estimator(problem_from_arrays(X, rng.normal(size=100)), "krasker-welsch")
        errors.append(fit.standard_errors[1])
    assert np.median(errors) == pytest.approx(np.hypot(0.372, 90**-0.5), rel=0.2)


def test_the_errors_of_s_follow_from_its_efficiency():
    sample = clean(500, 3, 0)
    problem = problem_from_arrays(sample.X, sample.y)
    fit = fit_estimator(problem, "s")
    expected = fit_estimator(problem, "ols").standard_errors / np.sqrt(0.287)
    assert fit.standard_errors == pytest.approx(expected, rel=0.08)
    assert fit.has_note("approximate-errors")


@pytest.mark.parametrize(("key", "options"), [("mm", {}), ("ols", {"errors": "hc1"})])
def test_a_sandwich_error_that_rests_on_few_cases_is_named(key, options):
    sample = clean(100, 2, 0)
    X = np.column_stack([sample.X, np.arange(100) < 7])
    assert not fit_estimator(problem_from_arrays(sample.X, sample.y), key, options).notes
    (note,) = fit_estimator(problem_from_arrays(X, sample.y), key, options).notes
    assert note.code == "short-intervals" and note.text.startswith("For “x3”, a few")


def test_classical_errors_need_no_such_note():
    sample = clean(100, 2, 0, "skewed")
    assert not fit_estimator(problem_from_arrays(sample.X, sample.y), "ols").notes
