import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.calibration.misfit_rates import FAULTS, kinds_found, with_fault
from benchmarks.problems import CONTAMINATIONS, clean, contaminated
from blgui.core.checks.box_cox import box_cox
from blgui.core.checks.envelope import residual_envelope
from blgui.core.checks.misfit import Misfit, find_misfit, l_moment_ratios
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.errors import InputError
from tests.core.refits import KINDS, awkward_problem, refit, with_response
from tests.datasets import ROOT, example_arrays, example_frame, example_problem

R = json.loads((ROOT / "tests" / "reference" / "groups.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "suggested"), [("stackloss", 0.5), ("duncan", 0.5), ("gesell", 1), ("phones", -0.5)]
)
def test_box_cox_agrees_with_mass(name, suggested):
    problem = example_problem(name)
    for unit in (1, 1e-8, 1e8):
        result = box_cox(with_response(problem, problem.y * unit))
        found = [result.power, result.lower, result.upper]
        assert found == pytest.approx(R["box_cox"][name], abs=5e-4)  # The step of R's grid.
        assert result.suggested == suggested


def test_box_cox_with_no_constant():
    result = box_cox(problem_from_arrays(*example_arrays("duncan"), constant=False))
    found = [result.power, result.lower, result.upper]
    assert found == pytest.approx(R["box_cox_no_constant"], abs=5e-4)


def test_box_cox_with_weights_maximises_the_likelihood():
    problem = awkward_problem("weighted", n=60)
    y = np.exp(problem.y / 2)

    def deviance(power):
        scale = refit(with_response(problem, stats.boxcox(y, power)))[2]
        return len(y) * np.log(scale) - (power - 1) * np.log(y).sum()

    expected = optimize.minimize_scalar(deviance).x
    assert box_cox(with_response(problem, y)).power == pytest.approx(expected, abs=1e-4)


def test_box_cox_of_an_exact_power_and_of_a_huge_range():
    x = np.arange(1.0, 21)
    assert box_cox(problem_from_arrays(x[:, None], x**2)).power == pytest.approx(0.5, abs=1e-4)
    assert box_cox(problem_from_arrays(x[:, None], 1e5**x * (2 + np.sin(x)))).suggested == 0


def test_box_cox_refusals():
    problem = awkward_problem("plain", n=6)
    with pytest.raises(InputError, match="cases 2 and 5") as caught:
        box_cox(with_response(problem, [1, 0, 2, 3, -1, 4]))
    assert caught.value.cases == (2, 5)
    with pytest.raises(InputError, match="one value"):
        box_cox(with_response(problem, [3] * 6))


@pytest.mark.parametrize(
    ("kind", "n"),
    [("rare-levels", 15), ("weighted", 400), ("plain", 1500), ("no-constant", 1500)],
)
def test_envelope_covers_at_its_level(kind, n):
    problem = awkward_problem(kind, n)
    envelope = residual_envelope(problem, level=0.9)
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(400):
        t = Influence(with_response(problem, problem.unweighted(rng.standard_normal(n))))
        ordered = np.sort(t.studentized_deleted[np.isfinite(t.studentized_deleted)])
        values = ordered[envelope.ranks]
        covered.append((envelope.lower <= values) & (values <= envelope.upper))
    assert envelope.ranks[[0, -1]].tolist() == [0, len(ordered) - 1]
    assert len(envelope.ranks) <= 300
    for stretch in np.array_split(np.mean(covered, axis=0), 5):
        assert stretch.mean() == pytest.approx(0.9, abs=0.035)


def test_envelope_repeats_and_refuses():
    problem = awkward_problem("plain", n=5)
    assert np.array_equal(residual_envelope(problem).upper, residual_envelope(problem).upper)
    with pytest.raises(InputError, match="level"):
        residual_envelope(problem, level=95)
    with pytest.raises(InputError, match="two more cases"):
        residual_envelope(awkward_problem("plain", n=4))


def misfit_of(problem):
    robust = fit_estimator(problem, "mm", {"starts": 50})
    return find_misfit(
        problem, robust, np.abs(problem.weighted(robust.residuals)) > 5 * robust.scale
    )


def test_l_moments_agree_with_scipy():
    values = np.random.default_rng(0).exponential(size=50)
    assert l_moment_ratios(values) == pytest.approx(stats.lmoment(values)[2:])


@pytest.mark.parametrize("name", ["hbk", "stars", "wood", "phones"])
def test_real_outliers_are_not_misfit(name):
    assert kinds_found(*example_arrays(name)) == []


@pytest.mark.parametrize("columns", [["weight", "repwt"], ["repwt", "weight"]])
def test_davis_is_not_misfit(columns):
    frame = example_frame("davis").dropna(subset=columns)
    (x, y), woman = frame[columns].to_numpy(float).T, (frame["sex"] == "F").to_numpy(float)
    assert kinds_found(np.column_stack([x, woman, x * woman]), y) == []


@pytest.mark.parametrize("kind", CONTAMINATIONS)
def test_planted_outliers_are_not_misfit(kind):
    samples = [contaminated(200, 2, share, kind, seed) for share in (0.1, 0.2) for seed in range(5)]
    assert sum(bool(kinds_found(each.X, each.y)) for each in samples) <= 1


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(fault):
    n = 1500 if FAULTS[fault] == "heavy-tailed" else 200
    assert all(FAULTS[fault] in kinds_found(*with_fault(fault, n, seed)) for seed in range(3))


@pytest.mark.parametrize("sign", [1, -1])
def test_direction_and_predictor(sign):
    rng = np.random.default_rng(0)
    X, errors = rng.uniform(-1, 1, (400, 2)), rng.standard_normal(400)
    for extra, expected in [
        (sign * 3 * X[:, 1] ** 2 + errors, Misfit("curved", "x2", sign)),
        (np.exp(sign * X[:, 1]) * errors, Misfit("fanning", "x2", sign)),
        (sign * np.exp(errors), Misfit("skewed", None, sign)),
    ]:
        for unit, origin in ((1, 0), (1e8, 1e6), (1e-8, 1e6)):
            problem = problem_from_arrays((X + origin) * unit, (5 * X[:, 0] + extra) / unit)
            assert misfit_of(problem) == (expected,)


def test_weights_that_explain_the_fanning():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 300)
    y = x + x * rng.standard_normal(300)
    assert misfit_of(problem_from_arrays(x[:, None], y)) == (Misfit("fanning", "x1", 1),)
    assert misfit_of(problem_from_arrays(x[:, None], y, weights=x**-2)) == ()


def test_a_slight_fault_in_many_cases_is_not_worth_a_word():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 40_000)
    y = x + 0.2 * x**2 + (1 + 0.1 * x) * (rng.gamma(100, size=len(x)) / 10)
    assert misfit_of(problem_from_arrays(x[:, None], y)) == ()


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_clean_data(kind):
    problem = awkward_problem(kind, n=120)
    if kind == "no-constant":  # Its true constant is 0.4.
        assert misfit_of(problem) == (Misfit("no-constant", None, 1),)
        problem = replace(problem, y=problem.y - 0.4)
    assert misfit_of(problem) == ()


def test_ties_and_zero_scale():
    sample = clean(100, 1, 0)
    assert misfit_of(problem_from_arrays(sample.X, (sample.y > 1.5) * 1.0)) == ()
