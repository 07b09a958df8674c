import numpy as np
import pytest

from benchmarks.problems import clean, contaminated
from blgui.core.estimators import ESTIMATORS, LINEAR_ESTIMATORS, fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import Cancelled
from blgui.progress import Progress


def problem_of(sample, **options):
    return problem_from_arrays(sample.X, sample.y, **options)


@pytest.mark.parametrize("key", LINEAR_ESTIMATORS)
def test_every_estimator_gets_percentile_intervals(key):
    options = {"bootstrap": 12}
    if ESTIMATORS[key].is_random:
        options["starts"] = 5
    if key in ("lts", "lms", "lta"):
        options["search"] = "random"
    problem = problem_of(clean(40, 1, 0))
    fit = fit_estimator(problem, key, options)
    plain = fit_estimator(problem, key, {**options, "bootstrap": 0})
    assert np.array_equal(fit.coefficients, plain.coefficients)
    assert fit.standard_errors == pytest.approx(fit.replicates.std(axis=0, ddof=1))
    assert fit.intervals(0.9) == pytest.approx(np.percentile(fit.replicates, [5, 95], axis=0).T)
    assert fit.has_note("bootstrap") and fit.has_note("bootstrap-few")


def test_least_squares_approaches_its_sandwich_errors():
    sample = clean(200, 2, 0)
    y = sample.y + 2 * sample.X[:, 0] * np.random.default_rng(0).standard_normal(200)
    problem = problem_from_arrays(sample.X, y)
    sandwich = fit_estimator(problem, "ols", {"errors": "hc0"}).standard_errors
    resampled = fit_estimator(problem, "ols", {"bootstrap": 500}).standard_errors
    assert resampled == pytest.approx(sandwich, rel=0.1)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_fast_robust_bootstrap_approaches_the_asymptotic_errors(weighted):
    weights = np.random.default_rng(0).uniform(0.5, 2, 600) if weighted else None
    problem = problem_of(contaminated(600, 2, 0.2, "vertical", 0, shift=5), weights=weights)
    resampled = fit_estimator(problem, "mm", {"bootstrap": 1500})
    formula = fit_estimator(problem, "mm").standard_errors
    assert resampled.standard_errors == pytest.approx(formula, rel=0.07)
    assert "fast robust bootstrap" in resampled.notes[-1].text


def test_no_resample_lets_outliers_into_mm():
    # Many resamples of these data hold a majority of outliers.
    sample = contaminated(40, 1, 0.4, "vertical", 0, shift=1000)
    fit = fit_estimator(problem_of(sample), "mm", {"bootstrap": 500})
    assert np.abs(fit.replicates - [0, 1]).max() < 2


def test_the_seed_alone_decides_the_resamples():
    problem = problem_of(clean(30, 1, 0))
    draws = [
        fit_estimator(each, "huber", {"bootstrap": 20, "seed": seed}).replicates
        for each, seed in ((problem, 1), (problem.take(np.arange(30)[::-1]), 1), (problem, 2))
    ]
    assert draws[1] == pytest.approx(draws[0], abs=1e-6)
    assert draws[2] != pytest.approx(draws[0], abs=1e-2)


@pytest.mark.parametrize("key", ["ols", "mm"])
def test_resamples_that_miss_a_rare_level_are_counted(key):
    fit = fit_estimator(problem_of(clean(40, 2, 0, "rare-levels")), key, {"bootstrap": 300})
    # A level of two cases is missed with probability (38/40)⁴⁰ = 0.13.
    assert len(fit.replicates) == pytest.approx(300 * 0.87, abs=20)
    assert fit.has_note("bootstrap-singular")


def test_too_few_resamples_leave_the_formula_in_place():
    problem = problem_of(clean(30, 1, 0))
    fit = fit_estimator(problem, "ols", {"bootstrap": 3})
    assert fit.replicates is None and fit.has_note("bootstrap-failed")
    assert np.array_equal(fit.standard_errors, fit_estimator(problem, "ols").standard_errors)


def test_an_exact_fit_has_nothing_to_resample():
    x = np.arange(20.0)
    fit = fit_estimator(problem_from_arrays(x[:, None], 2 * x), "mm", {"bootstrap": 50})
    assert fit.replicates is None and fit.has_note("bootstrap-failed")


@pytest.mark.parametrize("key", ["ols", "mm"])
def test_it_reports_progress_and_can_be_cancelled_midway(key):
    seen = []
    progress = Progress(lambda done, text: seen.append(done), lambda: bool(seen) and seen[-1] > 0.5)
    with pytest.raises(Cancelled):
        fit_estimator(problem_of(clean(30, 1, 0)), key, {"bootstrap": 100}, progress)
    assert seen == sorted(seen) and 0.5 < seen[-1] < 0.52
