from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.run.run import run_analysis
from blgui.analysis.run.what_if import Move, sweep_case, try_move
from blgui.data.formula import parse_formula
from blgui.errors import Cancelled, InputError
from blgui.progress import SILENT, Progress


def analysed(name, formula=None, **changes):
    request = EXAMPLES[name].request()
    if formula:
        changes["model"] = parse_formula(formula, request.table.names)
    return run_analysis(replace(request, **changes))


@pytest.fixture(scope="module")
def gesell():
    return analysed("gesell")


@pytest.mark.parametrize("dragging", [False, True])
def test_a_move_gives_the_published_fits_and_leaves_the_data_alone(gesell, dragging):
    trial = try_move(gesell, Move(10, {"age": 50}), SILENT, dragging=dragging)
    slopes = [fit.coefficients[1] for _, fit in trial.fits]
    assert slopes[:3] == approx([-0.58, -0.62, -1.19], abs=0.01)
    assert list(trial.diagnostics.values()) == approx([0.523, 2.585, 2.824], abs=0.001)
    assert gesell.request.table.column("age").values[9] == gesell.problem.X[9, 1] == 20


def test_a_trial_equals_the_analysis_of_the_kept_change():
    results = analysed("davis", "log(repwt) ~ weight * sex", exclusions={3: ""})
    move = Move(115, {"weight": 140, "repwt": 60})
    trial = try_move(results, move, SILENT)
    kept = run_analysis(replace(results.request, table=move.applied_to(results.request.table)))
    for (_, tried), (_, real) in zip(trial.fits, kept.fitted, strict=True):
        np.testing.assert_array_equal(tried.coefficients, real.coefficients)
    assert trial.diagnostics["cooks_d"] == kept.influence.cooks_d[kept.position_of(115)]


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (Move(3, {"weight": 60}), "Case 3 is not in the fit"),
        (Move(999, {"weight": 60}), "Case 999 is not in the fit"),
        (Move(1, {"sex": 0.5}), "categories"),
        (Move(1, {"weight": 0}), "undefined"),
        (Move(1, {"weight": np.inf}), "undefined"),
        (Move(1, {"weight": np.nan}), "undefined"),
    ],
)
def test_impossible_moves_are_refused(move, message):
    results = analysed("davis", "repwt ~ log(weight) + sex", exclusions={3: ""}, estimators=())
    with pytest.raises(InputError, match=message):
        try_move(results, move, SILENT)


def test_least_squares_follows_a_response_for_ever_and_huber_does_not(gesell):
    seen = []
    sweep = sweep_case(gesell, 19, "gesell", Progress(lambda part, _: seen.append(part)))
    curves = {choice.key: curve[:, 1] for choice, curve in sweep.coefficients}
    age = gesell.problem.X[:, 1] - gesell.problem.X[:, 1].mean()
    line = gesell.baseline.coefficients[1] + (sweep.values - 121) * age[18] / (age @ age)
    assert curves["ols"] == approx(line)
    assert curves["huber"][-1] == approx(curves["huber"][-3])
    assert 121 in sweep.values and 0 <= min(seen) < 0.9 < max(seen) <= 1


def test_a_sweep_has_gaps_where_the_model_is_undefined_and_can_be_cancelled():
    results = analysed("gesell", "gesell ~ log(age)")
    sweep = sweep_case(results, 1, "age", SILENT)
    for _, curve in sweep.coefficients:
        assert np.isnan(curve[:, 1]).tolist() == (sweep.values <= 0).tolist()
    with pytest.raises(Cancelled):
        sweep_case(results, 1, "age", Progress(is_cancelled=lambda: True))
