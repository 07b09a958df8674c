"""Intervals hold their level on clean data, or the fit says that they do not."""

import numpy as np
import pytest

from benchmarks.problems import clean
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays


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
