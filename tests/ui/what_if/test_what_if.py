from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.run.run import run_analysis
from blgui.analysis.run.what_if import Move, sweep_case, try_move
from blgui.data.structure import Structure
from blgui.data.transforms import TRANSFORMS
from blgui.figures.what_if import KeptFit, WhatIfStage
from blgui.progress import SILENT
from blgui.project.document import Document
from blgui.ui.what_if.pane import WhatIfPane
from tests.drawing.mouse import drag
from tests.plot_cases import request_of, results_of, sample

QUICK = tuple(map(EstimatorChoice, ("ols", "bounded-leverage")))


@pytest.fixture
def pane(gui, session):
    made = WhatIfPane(session)
    gui.addWidget(made)
    made.resize(560, 600)
    made.show()

    def settle():
        gui.waitUntil(lambda: not session.is_busy, timeout=60_000)

    def load(request):
        session.open(Document(replace(request, estimators=QUICK)))
        settle()

    def enter(field, text):
        field.selectAll()
        gui.keyClicks(field, text)
        gui.keyClick(field, Qt.Key.Key_Return)
        settle()

    made.settle, made.load, made.enter = settle, load, enter
    load(EXAMPLES["gesell"].request())
    return made


def slopes(pane):
    return [np.polyfit(line.x, line.y, 1)[0] for line in pane.view.figure.panels[0].lines]


def tried_row(pane):
    return [cell.value for cell in pane.table.grid.rows[1].cells[1:]]


def cell(session, name, case):
    return session.request.table.column(name).values[case - 1]


def test_typing_gives_the_published_fits_and_leaves_the_data_alone(pane, session):
    request = session.request
    session.select([10])
    pane.enter(pane.x_field, "50")
    assert slopes(pane) == pytest.approx([-0.58, -1.19], abs=0.01)
    assert tried_row(pane)[:3] == pytest.approx([0.523, 2.585, 2.824], abs=0.001)
    assert session.request is request and cell(session, "age", 10) == 20
    pane.reset.click()
    assert slopes(pane) == pytest.approx([-1.13, -1.19], abs=0.01)
    assert pane.x_field.text() == "20" and not pane.keep.isEnabled()


def test_keeping_is_one_edit_that_can_be_undone(pane, session):
    for case in (10, 6):
        session.select([case])
        pane.enter(pane.x_field, "50")
        pane.keep.click()
        pane.settle()
    assert slopes(pane) == pytest.approx([-0.45, -1.19], abs=0.01)
    session.undo()
    assert (cell(session, "age", 6), cell(session, "age", 10)) == (20, 50)


def test_dragging_selects_the_case_and_refits_at_the_place_where_it_is_dropped(pane, session):
    port = pane.view.frames[0].viewport
    drag(pane.view, pane.view.point_of(2), QPointF(port.x(35.0), port.y(110.0)))
    pane.settle()
    values = pane.experiment.values
    assert session.selection.tolist() == [2]
    assert (values["age"], values["gesell"]) == pytest.approx((35, 110), abs=0.6)
    x, y = (session.request.table.column(name).values.copy() for name in ("age", "gesell"))
    x[1], y[1] = values["age"], values["gesell"]
    assert slopes(pane)[0] == pytest.approx(np.polyfit(x, y, 1)[0])


def test_a_far_value_stays_in_view(pane, session):
    pane.enter(pane.y_field, "5000")
    case = int(pane.case.value())
    assert pane.view.frames[0].viewport.rect.contains(pane.view.point_of(case))


@pytest.mark.parametrize(("text", "said"), [("abc", "not a number"), ("-3", "undefined")])
def test_a_bad_value_is_explained_and_the_last_good_one_stays(pane, text, said):
    pane.load(request_of("y ~ log(a)", sample()))
    pane.enter(pane.x_field, "4")
    pane.enter(pane.x_field, text)
    assert said in pane.message.text()
    assert pane.experiment.values == {"a": 4} and pane.x_field.text() == "4"


def test_values_of_several_predictors_add_up(pane, session, gui):
    pane.load(EXAMPLES["duncan"].request())
    session.select([6])
    pane.enter(pane.x_field, "70")
    gui.keyClick(pane.predictor, Qt.Key.Key_Down)
    pane.settle()
    pane.enter(pane.x_field, "30")
    X, y = session.results.problem.X.copy(), session.results.problem.y
    X[5, 1:] = 70, 30
    assert slopes(pane)[0] == pytest.approx(np.linalg.lstsq(X, y)[0][2])


def test_the_sensitivity_curve_is_a_line_for_least_squares_and_bounded_for_a_robust_fit(
    pane, session
):
    session.select([10])
    pane.enter(pane.x_field, "30")
    plain, bounded = pane.sensitivity.view.figure.panels[0].lines
    x, y = (session.request.table.column(name).values.copy() for name in ("age", "gesell"))
    x[9], y[9] = 30, plain.x[-1]
    assert plain.y[-1] == pytest.approx(np.polyfit(x, y, 1)[0])
    assert bounded.y[-1] == pytest.approx(bounded.y[-2], abs=1e-4)


def test_the_case_box_steps_over_cases_that_are_not_in_the_fit(pane, session):
    pane.load(replace(session.request, exclusions={5: "", 6: ""}))
    session.select([4])
    pane.case.stepUp()
    assert session.selection.tolist() == [7]
    pane.case.stepDown()
    assert session.selection.tolist() == [4]


def test_with_no_numeric_predictor_only_the_response_moves(pane, session):
    pane.load(request_of("y ~ g", sample()))
    start = pane.view.point_of(5)
    drag(pane.view, start, start + QPointF(40, 30))
    pane.settle()
    assert list(pane.experiment.values) == ["y"] and not pane.x_field.isVisible()


def test_nothing_is_computed_while_it_is_hidden(pane, session):
    pane.hide()
    pane.load(EXAMPLES["stars"].request())
    assert pane.experiment.stage is None and pane.view.figure is None
    pane.show()
    pane.settle()
    assert pane.view.figure.panels[0].x.title == "log_temperature"


def test_it_fits_a_small_pane(pane):
    least = pane.minimumSizeHint()
    assert least.width() <= 540 and least.height() <= 600


@pytest.mark.parametrize("key", TRANSFORMS)
def test_a_case_lands_where_it_is_put_whatever_the_transform(key):
    request = request_of(f"{key}(y) ~ {key}(a) * b + g", sample(), estimators=QUICK[:1])
    results = run_analysis(request)
    stage, row = WhatIfStage.of(results, 0, SILENT), np.array([7])
    (points,) = stage.panel.points
    target = (float(np.median(points.x)), float(np.quantile(points.y, 0.9)))
    values = stage.values_at(results.problem.take(row), target)
    landed = stage.place_of(try_move(results, Move(8, values), SILENT).problem.take(row))
    for axis, wanted, found in zip((stage.panel.x, stage.panel.y), target, landed, strict=True):
        assert abs(found - wanted) < 0.005 * (axis.high - axis.low)


@pytest.mark.parametrize("formula", ["I((y + b) / 2) ~ log(a / (b + 9)) + g", "I(a - y) ~ a + b"])
def test_a_case_lands_where_it_is_put_whatever_the_arithmetic(formula):
    results = run_analysis(request_of(formula, sample(), estimators=QUICK[:1]))
    stage, row = WhatIfStage.of(results, 0, SILENT), np.array([7])
    (points,) = stage.panel.points
    target = (float(np.median(points.x)), float(np.quantile(points.y, 0.9)))
    values = stage.values_at(results.problem.take(row), target)
    landed = stage.place_of(try_move(results, Move(8, values), SILENT).problem.take(row))
    for axis, at, wanted in zip((stage.panel.x, stage.panel.y), landed, target, strict=True):
        assert at == pytest.approx(wanted, abs=(axis.high - axis.low) / 100)


def test_the_box_names_its_column_and_the_plot_and_table_follow_one_predictor(pane, session, gui):
    pane.load(request_of("y ~ b + log(a)", sample()))
    session.choose_coefficient("log(a)")
    pane.settle()
    assert pane.predictor.currentText() == "a" and pane.view.figure.panels[0].x.title == "log(a)"
    assert float(pane.x_field.text()) == cell(session, "a", pane.case.value())
    assert pane.table.grid.header[0][-1].text == "Coefficient of log(a)"
    gui.keyClick(pane.predictor, Qt.Key.Key_Up)
    pane.settle()
    assert pane.view.figure.panels[0].x.title == session.coefficient == "b"
    assert pane.table.grid.header[0][-1].text == "Coefficient of b"


def test_a_yes_or_no_flips_and_is_kept_as_its_label(pane, session):
    """The odds go from 1 to 3 and 3 to 1, to 2 to 2 and 3 to 1."""
    data = {
        "healed": ["no", "no", "no", "yes", "no", "yes", "yes", "yes"],
        "dose": [0] * 4 + [1] * 4,
    }
    request = request_of("healed ~ dose", data, structure=Structure("logistic"))
    session.open(Document(replace(request, estimators=(EstimatorChoice("ml"),))))
    pane.settle()
    start = pane.view.point_of(1)
    drag(pane.view, start, QPointF(start.x(), pane.view.frames[0].viewport.y(0.7)))
    pane.settle()
    assert pane.outcome.currentText() == "yes" and not pane.y_field.isVisible()
    assert tried_row(pane)[-1] == pytest.approx(np.log(3))
    pane.keep.click()
    assert session.request.table.column("healed").text_of(cell(session, "healed", 1)) == "yes"


@pytest.mark.parametrize(("name", "out_of"), [("exposure", "w"), ("trials", "tries")])
def test_a_count_moves_in_whole_numbers_that_the_case_could_have(name, out_of):
    results, size = results_of(name), sample(48)[out_of][0]
    stage, case = WhatIfStage.of(results, 0, SILENT), results.problem.take(np.array([0]))
    counts = [stage.values_at(case, (5.0, height))["count"] for height in (-1, 0.83, 7.0)]
    assert counts == [0, round(0.83 * size), size if name == "trials" else round(7 * size)]
    curve = sweep_case(results, 1, "count", SILENT)
    assert curve.values.min() == 0 and (curve.values % 1 == 0).all()
    assert np.isfinite(curve.coefficients[0][1]).all()


def test_with_absorbed_effects_each_case_keeps_its_residual_from_the_line():
    results = results_of("absorbed")
    stage, base = WhatIfStage.of(results, 0, SILENT), results.resistant.fit
    (panel,) = stage.figure(3, None, [KeptFit.of(EstimatorChoice("mm"), base)]).panels
    points, (line,) = panel.points[0], panel.lines
    assert points.y - np.interp(points.x, line.x, line.y) == pytest.approx(base.residuals)
    assert stage.place_of(results.problem.take(np.array([20])))[1] == pytest.approx(points.y[20])
