import json

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.calibration.look_first import grouped
from blgui.core.checks.box_cox import box_cox
from blgui.core.checks.collinearity import collinearity_influence, condition_indices
from blgui.core.checks.envelope import residual_envelope
from blgui.core.checks.partial import added_variable
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.core.outliers.forward_search import forward_search
from blgui.errors import InputError
from tests.core.refits import awkward_problem, refit, with_response
from tests.datasets import ROOT, example_arrays, example_problem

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
    [
        ("rare-levels", 15),
        ("weighted", 400),
        ("plain", 1500),
        ("no-constant", 1500),
        ("pairs", 40),
        ("pairs", 1020),
    ],
)
def test_envelope_covers_at_its_level(kind, n):
    problem = grouped([2] * (n // 2), 0) if kind == "pairs" else awkward_problem(kind, n)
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


def test_added_variable_with_absorbed_effects_is_that_with_indicators():
    problem = grouped([2, 3, 4, 5], 0)
    indicators = np.eye(4)[problem.absorbed.codes]
    full = problem_from_arrays(np.hstack([problem.X, indicators]), problem.y, constant=False)
    assert np.array(added_variable(problem, 1)) == pytest.approx(np.array(added_variable(full, 1)))


def test_influence_on_collinearity_with_absorbed_effects_is_that_of_a_refit():
    problem = grouped([2, 3, 4, 5], 0)
    without = [condition_indices(problem.take(np.arange(14) != row))[-1] for row in range(14)]
    expected = np.array(without) / condition_indices(problem)[-1] - 1
    assert collinearity_influence(problem) == pytest.approx(expected)


def test_the_forward_search_refuses_absorbed_effects():
    with pytest.raises(InputError, match="a separate level for each group"):
        forward_search(grouped([5] * 6, 0))
