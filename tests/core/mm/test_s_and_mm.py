import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from benchmarks.problems import clean, contaminated
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import Cancelled
from blgui.progress import Progress
from tests.core.refits import transformed
from tests.datasets import ROOT, altered_gesell, example_arrays, example_frame, example_problem

LMROB = json.loads((ROOT / "tests/reference/s_and_mm.json").read_text(encoding="utf-8"))


def problem_named(name):
    if name == "davis":
        frame = example_frame("davis").dropna(subset=["weight", "repwt"])
        x, man = frame["weight"].to_numpy(float), (frame["sex"] == "M").to_numpy(float)
        return problem_from_arrays(np.column_stack([x, man, x * man]), frame["repwt"].to_numpy())
    if name == "no_constant":
        return problem_from_arrays(*example_arrays("duncan"), constant=False)
    if name == "weighted":
        return problem_from_arrays(*example_arrays("duncan"), weights=np.tile([1.0, 2, 3], 15))
    return example_problem(name)


def s_scale(residuals, p):
    """The definition, solved by bisection."""

    def excess(scale):
        u = np.minimum(np.abs(residuals / (1.54764 * scale)), 1)
        return np.sum(1 - (1 - u**2) ** 3) - (len(residuals) - p) / 2

    return optimize.brentq(excess, 1e-9, 1e6, xtol=1e-14)


@pytest.mark.parametrize("name", LMROB)
def test_s_is_no_worse_than_lmrobs(name):
    problem = problem_named(name)
    fit = fit_estimator(problem, "s")
    theirs = problem.weighted(problem.y - problem.X @ LMROB[name]["s"])
    assert fit.converged
    assert fit.objective == pytest.approx(s_scale(problem.weighted(fit.residuals), problem.p))
    assert fit.objective <= s_scale(theirs, problem.p) * (1 + 1e-8)


def test_on_hbk_we_reach_a_lower_scale_than_lmrob():
    assert fit_estimator(example_problem("hbk"), "mm").scale < 0.995 * LMROB["hbk"]["scale"]


@pytest.mark.parametrize("name", [name for name in LMROB if name != "hbk"])
def test_mm_agrees_with_lmrob(name):
    fit, theirs = fit_estimator(problem_named(name), "mm"), LMROB[name]
    assert fit.scale == pytest.approx(theirs["scale"], rel=1e-5)
    assert np.abs((fit.coefficients - theirs["mm"]) / theirs["errors"]).max() < 1e-3
    assert fit.standard_errors == pytest.approx(theirs["errors"], rel=1e-3)
    classical = np.linalg.norm(fit.classical_root(), axis=1)
    assert classical == pytest.approx(theirs["classical"], rel=1e-4)
    assert fit.residual_weights == pytest.approx(theirs["weights"], abs=1e-4)
    assert fit.summary["Mean weight"] == pytest.approx(np.mean(theirs["weights"]), abs=1e-4)
    if name != "weighted":  # There R leaves the precision weights out of its R².
        assert fit.summary["Robust R²"] == pytest.approx(theirs["r_squared"], abs=1e-3)
        assert fit.summary["Adjusted robust R²"] == pytest.approx(theirs["adjusted"], abs=1e-3)


def test_mm_follows_the_two_altered_ages_in_gesell_as_lmrob_does():
    slope = fit_estimator(altered_gesell(6, 10), "mm").coefficients[1]
    assert slope == pytest.approx(-0.37, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_s_with_one_slope_beats_every_line_through_two_cases(seed):
    sample = contaminated(25, 1, 0.3, "tight-cluster", seed)
    x, y = sample.X[:, 0], sample.y
    best = min(
        s_scale(y - y[i] - (y[j] - y[i]) / (x[j] - x[i]) * (x - x[i]), 2)
        for i in range(25)
        for j in range(i)
    )
    assert fit_estimator(problem_from_arrays(sample.X, y), "s").objective <= best


@pytest.mark.parametrize("key", ["s", "mm"])
@pytest.mark.parametrize(("n", "k"), [(200, 5), (1000, 1), (30_000, 3), (600, 30)])
def test_a_third_of_gross_outliers_do_not_move_the_fit(key, n, k):
    sample = contaminated(n, k, 1 / 3, "bad-leverage", 0)
    sample.y[sample.planted] -= 200
    fit = fit_estimator(problem_from_arrays(sample.X, sample.y), key)
    assert fit.converged
    assert sample.is_recovered_by(fit.coefficients)


@pytest.mark.parametrize("n", [60, 4000])
def test_units_origin_and_row_order_change_nothing(n):
    sample = contaminated(n, 2, 0.2, "vertical", 1)
    problem, order = problem_from_arrays(sample.X, sample.y), np.arange(n)[::-1]
    plain, moved = (fit_estimator(each, "mm") for each in (problem, transformed(problem, order)))
    assert moved.residual_weights == pytest.approx(plain.residual_weights[order], abs=1e-5)
    assert moved.t_values[1:] == pytest.approx(plain.t_values[1:], rel=1e-5)


@pytest.mark.parametrize("where", ["x", "y"])
def test_how_gross_a_value_is_does_not_matter(where):
    fits = []
    for value in (1e3, 1e14):
        sample = clean(50, 2, 0)
        (sample.X[:, 0] if where == "x" else sample.y)[7] = value
        fits.append(fit_estimator(problem_from_arrays(sample.X, sample.y), "mm"))
    assert fits[1].coefficients == pytest.approx(fits[0].coefficients, rel=1e-6)
    assert fits[1].standard_errors == pytest.approx(fits[0].standard_errors, rel=1e-5)


@pytest.mark.parametrize("key", ["s", "mm"])
@pytest.mark.parametrize(("off", "code"), [(0, "exact-fit"), (12, "zero-scale")])
def test_a_majority_on_a_plane_is_an_exact_fit(key, off, code):
    X = clean(30, 2, 0).X
    y = 1 + X @ [2.0, -3.0]
    y[:off] += np.arange(1, off + 1)
    fit = fit_estimator(problem_from_arrays(X, y), key)
    assert fit.coefficients == pytest.approx([1, 2, -3])
    assert fit.scale == 0 and fit.standard_errors is None and fit.has_note(code)
    assert np.count_nonzero(fit.residual_weights == 0) == off


@pytest.mark.parametrize("n", [40, 6000])
def test_rare_levels_follow_their_own_majority_and_are_noted(n):
    sample = clean(n, 6, 0, "rare-levels")
    odd = np.flatnonzero(sample.X[:, -1])[0]  # One of a level of three.
    sample.y[odd] += 40
    fit = fit_estimator(problem_from_arrays(sample.X, sample.y), "mm")
    assert fit.residual_weights[odd] == 0
    assert abs(fit.coefficients[-1] - 1) < 3
    assert fit.has_note("rare-level")


@pytest.mark.parametrize("key", ["s", "mm"])
@pytest.mark.parametrize("n", [80, 2000])
def test_two_equal_populations_are_rivals(key, n):
    rng = np.random.default_rng(0)
    x, errors = np.repeat(rng.uniform(1, 5, n // 2), 2), np.repeat(rng.normal(0, 0.2, n // 2), 2)
    y = np.resize([1, -1], n) * (2 * x + errors)
    assert fit_estimator(problem_from_arrays(x[:, None], y), key).has_note("rival-solution")


def test_clean_data_have_no_rival():
    for seed in range(10):
        sample = clean(50, 3, seed)
        assert not fit_estimator(problem_from_arrays(sample.X, sample.y), "mm").notes


def test_the_seed_is_shown_and_repeats():
    problem = example_problem("wood")
    first, again = (fit_estimator(problem, "mm", {"seed": 7}) for _ in range(2))
    assert first.options["seed"] == 7
    assert np.array_equal(first.coefficients, again.coefficients)


def test_reaching_the_limit_is_not_convergence():
    fit = fit_estimator(example_problem("duncan"), "mm", {"max_iterations": 2})
    assert not fit.converged and fit.has_note("not-converged")


def test_small_samples_are_told_that_their_intervals_run_short():
    fits = [
        fit_estimator(problem_from_arrays(each.X, each.y), "mm")
        for each in (clean(14, 4, 0), clean(25, 4, 0), clean(200, 4, 0))
    ]
    assert [[note.code for note in fit.notes] for fit in fits] == [
        ["few-cases"],
        ["short-intervals"],
        [],
    ]


def test_progress_only_advances_and_can_cancel():
    problem, seen = example_problem("hbk"), []
    progress = Progress(lambda fraction, text: seen.append(fraction))
    fit_estimator(problem, "mm", progress=progress)
    assert seen == sorted(seen) and 0 <= seen[0] < seen[-1] <= 1
    with pytest.raises(Cancelled):
        fit_estimator(problem, "mm", progress=replace(progress, is_cancelled=lambda: True))
