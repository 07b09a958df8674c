import numpy as np
import pytest

from benchmarks.problems import clean, contaminated
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.trimmed.estimation import fit_lms, fit_lta, fit_lts
from blgui.errors import Cancelled
from blgui.progress import Progress
from tests.datasets import example_problem

KEYS = ["lts", "lms", "lta"]
CRITERIA = {
    "lts": lambda smallest: np.sum(smallest**2),
    "lms": lambda smallest: smallest[-1] ** 2,
    "lta": np.sum,
}


def raw(key, X, y, weights=None, **options):
    options |= {"reweight": False} if key == "lts" else {}
    return fit_estimator(problem_from_arrays(X, y, weights=weights), key, options)


def rejected(fit):
    return set(fit.cases[fit.residual_weights == 0].tolist())


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize(("n", "weighted"), [(80, False), (80, True), (4000, True)])
def test_the_objective_is_that_of_the_coefficients(key, n, weighted):
    sample = contaminated(n, 3, 0.2, "vertical", 1)
    weights = np.linspace(100, 400, n) if weighted else None
    fit = raw(key, sample.X, 7 * sample.y, weights)
    problem, h = fit.problem, (n + 5) // 2
    np.testing.assert_allclose(fit.residuals, problem.y - problem.X @ fit.coefficients, atol=1e-9)
    sizes = np.abs(problem.weighted(fit.residuals))
    assert fit.objective == pytest.approx(CRITERIA[key](np.sort(sizes)[:h]), rel=1e-10)
    assert fit.residual_weights.sum() == h
    assert fit.converged
    assert fit.covariance is None
    assert "Bootstrap" in next(n.text for n in fit.notes if n.code == "no-standard-errors")


def test_reweighting_is_least_squares_on_the_cases_near_the_raw_fit():
    sample = contaminated(150, 3, 0.2, "vertical", 2)
    weights = np.linspace(1, 3, 150)
    first = raw("lts", sample.X, sample.y, weights)
    problem = first.problem
    fit = fit_lts(problem)
    kept = np.abs(problem.weighted(first.residuals)) <= 2.5 * first.scale
    X, y = problem.weighted(problem.X)[kept], problem.weighted(problem.y)[kept]
    np.testing.assert_array_equal(fit.residual_weights, kept)
    np.testing.assert_allclose(fit.coefficients, np.linalg.lstsq(X, y)[0])
    assert fit.objective == first.objective
    ratios = fit.covariance / np.linalg.inv(X.T @ X)
    np.testing.assert_allclose(ratios, ratios[0, 0])
    assert ratios[0, 0] > fit.scale**2


@pytest.mark.parametrize(
    ("name", "outliers"),
    [
        ("hbk", range(1, 11)),
        ("stars", [11, 20, 30, 34]),
        ("wood", [4, 6, 8, 19]),
        ("phones", range(15, 21)),
        ("stackloss", [1, 3, 4, 21]),
    ],
)
def test_lts_finds_the_outliers_known_from_the_literature(name, outliers):
    found = rejected(fit_lts(example_problem(name)))
    assert set(outliers) <= found
    assert len(found) <= len(outliers) + 3


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("n", [200, 25_000])
def test_forty_percent_of_outliers_do_not_move_the_fit(key, n):
    sample = contaminated(n, 5, 0.4, "vertical", 3)
    assert sample.is_recovered_by(raw(key, sample.X, sample.y).coefficients)


def test_many_terms_need_no_clean_elemental_start():
    sample = contaminated(2000, 60, 0.25, "vertical", 4)
    fit = fit_lts(problem_from_arrays(sample.X, sample.y), starts=5)
    assert sample.is_recovered_by(fit.coefficients)
    assert not fit.residual_weights[sample.planted].any()


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("n", [90, 3500])
def test_units_origin_and_row_order_change_nothing(key, n):
    sample = contaminated(n, 4, 0.1, "vertical", 5)
    fit = raw(key, sample.X, sample.y)
    order = np.random.default_rng(0).permutation(n)
    X = sample.X * [1e-8, 1e8, 1, 1] + [0, 0, 1e6, 0]
    moved = raw(key, X[order], 1e-5 * sample.y[order] + 1)
    np.testing.assert_allclose(1e5 * moved.residuals, fit.residuals[order], atol=1e-6)
    assert 1e5 * moved.scale == pytest.approx(fit.scale, rel=1e-6)


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("column", [0, 2, 3])
def test_how_gross_a_value_is_does_not_matter(key, column):
    sample = clean(18, 3, 6)
    fits = []
    for gross in (1e3, 1e12):
        data = np.column_stack([sample.X, sample.y])
        data[4, column] = gross
        fits.append(raw(key, data[:, :3], data[:, 3]))
    np.testing.assert_allclose(fits[1].coefficients, fits[0].coefficients, atol=1e-8)


@pytest.mark.parametrize("key", KEYS)
def test_no_steps_is_plain_elemental_resampling(key):
    sample = clean(25, 2, 7)
    fit = raw(key, sample.X, sample.y, steps=0, starts=30)
    assert np.count_nonzero(np.abs(fit.residuals) < 1e-10) == 3
    assert not fit.has_note("exact-search")
    assert fit.objective > raw(key, sample.X, sample.y).objective
    assert fit.objective == raw(key, sample.X, sample.y, steps=0, starts=30).objective
    assert fit.objective != raw(key, sample.X, sample.y, steps=0, starts=30, seed=1).objective


@pytest.mark.parametrize("steps", [1, 3])
def test_running_out_of_steps_is_not_convergence(steps):
    sample = clean(2000, 5, 8)
    fit = raw("lts", sample.X, sample.y, steps=steps)
    assert not fit.converged
    assert fit.has_note("not-converged")
    assert fit.iterations == steps


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize(("off", "code"), [(0, "exact-fit"), (25, "zero-scale")])
def test_a_majority_on_a_plane_has_zero_scale(key, off, code):
    sample = clean(60, 3, 9)
    y = sample.X @ [1, 2, 3] + 1e6
    y[:off] += sample.y[:off]
    fit = fit_estimator(problem_from_arrays(sample.X, y), key)
    np.testing.assert_allclose(fit.coefficients, [1e6, 1, 2, 3])
    assert (fit.scale, fit.objective, fit.covariance) == (0, 0, None)
    assert fit.has_note(code)
    assert rejected(fit) == set(range(1, off + 1))


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("seed", [4, 13, 24])
def test_an_exact_fit_on_repeated_predictors_takes_in_every_case_that_it_can(key, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((6, 4))[np.r_[0:6, rng.integers(6, size=19)]]
    fit = fit_estimator(problem_from_arrays(X, X @ [1.0, 2, 3, 4]), key)
    np.testing.assert_allclose(fit.coefficients, [0, 1, 2, 3, 4], atol=1e-8)
    assert fit.has_note("exact-fit")


def test_a_very_close_fit_is_not_an_exact_one():
    sample = clean(200, 2, 10)
    errors = sample.y - sample.X.sum(axis=1)
    fit = fit_lts(problem_from_arrays(sample.X, sample.X.sum(axis=1) + 1e-9 * errors))
    assert fit.scale == pytest.approx(1e-9, rel=0.2)


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("n", [400, 6000])
def test_each_rare_level_follows_the_majority_of_its_own_cases(key, n):
    rng = np.random.default_rng(11)
    level = np.minimum(np.arange(n) // 7, 12)  # The reference level is rare too.
    X = np.column_stack([rng.normal(size=n), level[:, None] == np.arange(1, 13)])
    truth = X[:, 0] + 10 * level
    y = truth + rng.normal(size=n) * np.where(level < 12, 0.3, 1)
    y[:84:7] += 40
    y[1:84:7] -= 60
    fit = fit_estimator(problem_from_arrays(X, y), key)
    assert np.abs(fit.fitted - truth).max() < 2.5
    assert not fit.has_note("split-level")


def test_a_level_with_no_majority_is_named():
    sample = clean(100, 2, 12)
    X, y = np.column_stack([sample.X, np.arange(100) < 2]), sample.y.copy()
    y[0] += 30
    fit = fit_lts(problem_from_arrays(X, y, names=["a", "b", "site: north"]))
    note = next(note for note in fit.notes if note.code == "split-level")
    assert "site: north" in note.text
    assert note.cases == (1, 2)


def test_a_slope_that_only_a_few_cases_inform_is_still_estimated():
    sample = clean(20_000, 2, 13)
    extra = np.zeros(20_000)
    extra[:9] = np.arange(1, 10)
    y = sample.y + 50 * extra
    y[8] -= 1000
    fit = fit_lts(problem_from_arrays(np.column_stack([sample.X, extra]), y))
    assert fit.coefficients[-1] == pytest.approx(50, abs=0.5)


def test_a_fit_that_follows_tied_responses_says_so():
    sample = clean(100, 1, 14)
    fit = fit_lts(problem_from_arrays(sample.X, np.where(np.arange(100) < 45, 0, sample.y)))
    assert fit.has_note("heavy-ties")


@pytest.mark.parametrize("key", KEYS)
def test_two_equal_populations_are_rivals(key):
    rng = np.random.default_rng(15)
    x, errors = rng.uniform(-10, 10, 100), rng.normal(size=100)
    X, y = np.append(x, -x)[:, None], np.tile(3 * x + errors, 2)
    assert raw(key, X, y).has_note("rival-solution")
    assert not raw(key, X[:100], y[:100]).has_note("rival-solution")


@pytest.mark.parametrize("solver", [fit_lts, fit_lms, fit_lta])
@pytest.mark.parametrize("coverage", [0.5, 0.8])
def test_the_scale_is_consistent_at_the_normal(solver, coverage):
    sample = clean(20_000, 2, 16)
    fit = solver(problem_from_arrays(sample.X, 3 * sample.y), coverage=coverage, starts=50)
    assert fit.scale == pytest.approx(3, rel=0.025)


def test_outliers_do_not_inflate_the_reweighted_scale():
    sample = contaminated(50_000, 2, 0.3, "vertical", 17)
    assert fit_lts(problem_from_arrays(sample.X, sample.y)).scale == pytest.approx(1, rel=0.012)


def test_scales_and_intervals_hold_in_small_samples():
    fits = []
    for seed in range(100):
        sample = clean(35, 3, seed)
        problem = problem_from_arrays(sample.X, sample.y - sample.X.sum(axis=1))
        fits.append(fit_lts(problem, search="random", starts=100))
    assert np.mean([fit.summary["Raw scale"] for fit in fits]) == pytest.approx(1, abs=0.06)
    assert np.mean([fit.scale for fit in fits]) == pytest.approx(1, abs=0.06)
    assert np.mean([fit.p_values < 0.05 for fit in fits]) == pytest.approx(0.05, abs=0.025)
    assert np.mean([fit.has_note("rival-solution") for fit in fits]) < 0.05


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("n", [5, 6, 7])
def test_barely_more_cases_than_terms(key, n):
    sample = clean(n, 3, 18)
    fit = fit_estimator(problem_from_arrays(sample.X, sample.y), key)
    assert 0 < fit.scale < 100
    assert fit.has_note("few-cases")


@pytest.mark.parametrize("solver", [fit_lts, fit_lms, fit_lta])
@pytest.mark.parametrize("n", [30, 4000])
def test_progress_only_advances_and_can_cancel(solver, n):
    sample = clean(n, 2, 19, "factors")
    problem, seen = problem_from_arrays(sample.X, sample.y), []
    solver(problem, Progress(lambda fraction, text: seen.append(fraction)))
    assert np.diff(seen).min() > -1e-12
    assert seen[0] >= 0
    assert seen[-1] <= 1
    with pytest.raises(Cancelled):
        solver(problem, Progress(is_cancelled=lambda: True))
