import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.look_first import grouped
from benchmarks.calibration.misfit_rates import FAULTS, faults_found, with_fault
from benchmarks.problems import CONTAMINATIONS, clean, contaminated
from blgui.core.checks.model_checks import check_model
from blgui.core.checks.shape import l_moment_ratios
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import problem_from_arrays
from blgui.core.model.response_kind import response_kind
from tests.core.refits import KINDS, awkward_problem
from tests.datasets import ROOT, example_arrays, example_problem

R = json.loads((ROOT / "tests" / "reference" / "model_checks.json").read_text(encoding="utf-8"))
PARTS = "curvature", "spread", "skew", "tails", "constant"


def checked(problem, *set_aside):
    return check_model(problem, np.isin(np.arange(problem.n), set_aside))


def found(checks):
    return {part for part in PARTS if getattr(checks, part) and getattr(checks, part).found}


def reference_problem(name):
    X, y = example_arrays("duncan")
    rows = np.arange(1, 46)
    if name == "weighted":
        return problem_from_arrays(X, y, weights=1.0 + rows % 4)
    if name not in ("no_constant", "absorbed"):
        return example_problem(name)
    groups = Grouping("g", rows % 7, tuple("abcdefg")) if name == "absorbed" else None
    return replace(problem_from_arrays(X, y, constant=False), absorbed=groups)


@pytest.mark.parametrize("name", R)
def test_reset_and_breusch_pagan_agree_with_lmtest(name):
    checks = checked(reference_problem(name))
    ours = {"reset": checks.curvature.reset, "breusch_pagan": checks.spread.breusch_pagan}
    for key, expected in R[name].items():
        assert [ours[key].value, *ours[key].df, ours[key].p_value] == pytest.approx(expected)


def test_l_moments_agree_with_scipy():
    values = np.random.default_rng(0).exponential(size=100)
    assert l_moment_ratios(values) == pytest.approx(stats.lmoment(values)[2:])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e8, 1e6), (1e-8, 1e6)])
def test_the_predictor_is_known_by_its_position_whatever_its_name(sign, unit, origin):
    rng = np.random.default_rng(0)
    X, errors = rng.uniform(-1, 1, (400, 2)), rng.standard_normal(400)

    def checks_of(extra):
        y = (5 * X[:, 0] + extra) / unit
        return checked(problem_from_arrays((X + origin) * unit, y, names=["a:b", "dose [mg]"]))

    bent = checks_of(sign * 3 * X[:, 1] ** 2 + errors).curvature
    assert (bent.found, bent.predictor, bent.power, bent.direction) == (True, 1, 2, sign)
    fan = checks_of(np.exp(sign * X[:, 1]) * errors).spread
    assert (fan.found, fan.predictor, fan.direction) == (True, 1, sign)
    skew = checks_of(sign * np.exp(errors)).skew
    assert skew.found and np.sign(skew.size) == sign


def test_a_factor_with_brackets_in_its_name_keeps_it():
    rng = np.random.default_rng(0)
    x, high = rng.standard_normal(200), np.arange(200) % 2
    y = x + (1 + 3 * high) * rng.standard_normal(200)
    problem = problem_from_arrays(np.column_stack([x, high]), y, names=["x", "dose [mg]"])
    spread = checked(problem).spread
    assert spread.found and problem.factors[spread.factor].name == "dose [mg]"
    assert spread.size == pytest.approx(4, rel=0.25)


def test_an_s_needs_the_cube():
    x = np.linspace(-2, 2, 100)
    y = x**3 + np.random.default_rng(0).standard_normal(100) / 2
    bent = checked(problem_from_arrays(x[:, None], y)).curvature
    assert (bent.found, bent.predictor, bent.power) == (True, 0, 3)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_found_by_its_check(fault):
    assert all(FAULTS[fault] in faults_found(with_fault(fault, 400, seed)) for seed in range(2))


def test_no_check_silences_another():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 600)
    problem = problem_from_arrays(x[:, None], x**2 / 3 + x * rng.exponential(size=600))
    assert found(checked(problem)) >= {"curvature", "spread", "skew"}


def test_clean_data_seldom_fail_a_check():
    samples = (clean(60, 2, seed, "skewed") for seed in range(300))
    alarms = sum(bool(found(checked(problem_from_arrays(s.X, s.y)))) for s in samples)
    assert alarms <= 21  # Four checks at 1% give 12, and a true rate of 10% gives 30.


def test_a_slight_fault_in_many_cases_is_significant_and_not_found():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 50_000)
    y = x + 0.2 * x**2 + (1 + 0.1 * x) * (rng.gamma(100, size=len(x)) / 10)
    checks = checked(problem_from_arrays(x[:, None], y))
    tests = checks.curvature.reset, checks.spread.breusch_pagan, checks.skew.test
    assert all(each.p_value < 1e-6 for each in tests) and not found(checks)


def test_one_far_case_is_no_curve_even_if_it_is_not_set_aside():
    sample = clean(60, 1, 0)
    sample.X[0], sample.y[0] = 12, 0
    curvature = checked(problem_from_arrays(sample.X, sample.y)).curvature
    assert curvature.reset.p_value < 1e-6 and not curvature.found


@pytest.mark.parametrize("kind", CONTAMINATIONS)
def test_planted_outliers_are_not_blamed_on_the_model(kind):
    samples = [contaminated(200, 2, 0.1, kind, seed) for seed in range(5)]
    assert sum(bool(faults_found(problem_from_arrays(s.X, s.y))) for s in samples) <= 1


@pytest.mark.parametrize("name", ["hbk", "stars", "wood"])
def test_real_outliers_are_not_blamed_on_the_model(name):
    assert not faults_found(example_problem(name))


def test_weights_that_explain_the_fan():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 300)
    y = x + x * rng.standard_normal(300)
    assert "spread" in found(checked(problem_from_arrays(x[:, None], y)))
    assert not found(checked(problem_from_arrays(x[:, None], y, weights=x**-2)))


@pytest.mark.parametrize("kind", [each for each in KINDS if each != "weighted"])
def test_awkward_clean_data(kind):
    checks = checked(awkward_problem(kind, n=120), 0, 3)  # The lone level, and the gross value.
    assert found(checks) == ({"constant"} if kind == "no-constant" else set())


def test_an_exact_fit_has_nothing_to_check():
    x = np.arange(30.0)
    checks = checked(problem_from_arrays(x[:, None], 0.1 * x + 0.3))
    assert checks.curvature is checks.spread is checks.skew is checks.box_cox is None


def test_large_data_are_sampled_by_whole_groups():
    problem = grouped([3] * 40_000, 0)
    checks = checked(replace(problem, y=problem.y + 0.4 * problem.X[:, 1] ** 2))
    assert checks.sampled and checks.cases < 50_000
    assert checks.curvature.predictor == 1 and checks.curvature.reset.df[1] > 0.6 * checks.cases


@pytest.mark.parametrize(
    ("draw", "kind", "floor", "ceiling"),
    [
        (lambda rng: rng.integers(0, 2, 300), "two-valued", False, False),
        (lambda rng: rng.integers(1, 7, 300), "rating", False, False),
        (lambda rng: rng.integers(0, 11, 300), "rating", False, False),
        (lambda rng: rng.poisson(2, 300), "count", False, False),
        (lambda rng: rng.poisson(0.3, 300), "count", True, False),
        (lambda rng: rng.beta(2, 3, 300), "share", False, False),
        (lambda rng: np.minimum(rng.normal(90, 15, 300), 100), "share", False, True),
        (lambda rng: np.maximum(rng.normal(500, 900, 300), 0).round(), "amount", True, False),
        (lambda rng: rng.lognormal(size=300), "amount", False, False),
        (lambda rng: rng.normal(size=300), "measurement", False, False),
    ],
)
def test_the_kind_of_response(draw, kind, floor, ceiling):
    response = response_kind(draw(np.random.default_rng(0)).astype(float))
    assert (response.kind, response.floor, response.ceiling) == (kind, floor, ceiling)
