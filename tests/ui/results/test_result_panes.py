"""The findings, the tables and the case pane, as a user meets them."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.run.run import run_analysis
from blgui.figures.tables import RESULT_TABLES
from blgui.project.document import Document
from blgui.project.model_edits import with_new_model
from blgui.ui.results.case_pane import CasePane
from blgui.ui.results.panes import FlaggedPane, ResultsPane
from blgui.ui.results.prediction_dialog import PredictionDialog
from blgui.ui.selftest.driver import pause, wait_until
from blgui.ui.selftest.robot import button_named
from tests.model_cases import request_for

LEFT = Qt.MouseButton.LeftButton


def settle(session):
    for _ in range(2):
        pause(0)
        wait_until(lambda: not session.is_busy, "the workers")
    pause(0)


@pytest.fixture
def opened(gui, session):
    def open_panes(request, *kinds):
        panes = [kind(session) for kind in kinds]
        for pane in panes:
            gui.addWidget(pane)
            pane.resize(540, 400)
            pane.show()
        session.open(Document(EXAMPLES[request].request() if isinstance(request, str) else request))
        settle(session)
        return panes

    return open_panes


def click(view, rect):
    QTest.mouseClick(view.viewport(), LEFT, pos=rect.center().toPoint())


def test_show_selects_a_verdicts_cases_and_its_coefficient(opened, session):
    (pane,) = opened("duncan", ResultsPane)
    verdict = pane.findings.shown[0]
    assert verdict.status == "Size depends on two cases"
    QTest.mouseClick(button_named(pane, "Show"), LEFT)
    assert (session.selection.tolist(), session.coefficient) == ([6, 16], verdict.heading)


def test_advice_is_a_button_that_undo_takes_back(opened, session):
    (pane,) = opened("davis", ResultsPane)
    assert [each.heading for each in pane.findings.shown].count("Also worth knowing") == 1
    QTest.mouseClick(button_named(pane, "Use HC3"), LEFT)
    settle(session)
    assert "Standard errors: HC3." in pane.sections["coefficients"].view.grid.notes
    session.undo()
    assert session.request.structure.errors != "hc3"


def test_the_case_pane_finds_the_swap_and_goes_to_the_cells(opened, session, gui):
    (pane,) = opened("davis", CasePane)
    session.select([12])
    settle(session)
    assert pane.values.y() < pane.without.y() < pane.statistics.y()
    assert not pane.statistics.is_open
    with gui.waitSignal(session.cells_wanted) as wanted:
        QTest.mouseClick(button_named(pane, "Go to the cells"), LEFT)
    assert (wanted.args[0], set(wanted.args[1])) == (12, {"weight", "height"})


def test_clicks_on_a_heading_sort_then_reverse_then_restore(opened, session):
    (pane,) = opened("duncan", FlaggedPane)
    view = pane.sections["flagged"].view
    first = view.grid.rows
    for is_reversed in (False, True):
        click(view, view.heading_rect(0))
        settle(session)
        cases = [each.cases for each in view.grid.rows]
        assert cases == sorted(cases, reverse=is_reversed)
    click(view, view.heading_rect(0))
    settle(session)
    assert view.grid.rows == first


def test_a_cluster_is_picked_and_excluded_with_one_reason(opened, session):
    results, case = opened(request_for("y ~ x + z", cluster="firm"), ResultsPane, CasePane)
    results.unfold(["clusters"])
    session.choose_coefficient("z")
    settle(session)
    view = results.sections["clusters"].view
    assert view.grid.header[0][-1].text == "z"
    first = view.grid.rows[0]
    click(view, view.row_rect(0))
    settle(session)
    assert case.title.text().startswith(f"firm “{first.cells[0].text.rstrip('†')}”")
    QTest.keyClicks(case.reason, "merged")
    QTest.mouseClick(case.exclude, LEFT)
    assert session.request.exclusions == dict.fromkeys(first.cases, "merged")


def test_the_comparison_comes_into_view_with_a_second_model(opened, session):
    (pane,) = opened("davis", ResultsPane)
    pane.unfold([])
    section = pane.sections["comparison"]
    assert not section.isVisible()
    session.edit("a second model", with_new_model)
    settle(session)
    wait_until(lambda: section.view.visibleRegion().boundingRect().height() > 200, "the table")
    assert [each.text for each in section.view.grid.header[-1]] == ["", "Model 2", "Model 1"]


def test_a_folded_table_is_not_built_nor_an_open_one_twice(opened, session, monkeypatch):
    built = []
    table = replace(RESULT_TABLES["variables"], make=built.append)
    monkeypatch.setitem(RESULT_TABLES, "variables", table)
    (pane,) = opened("duncan", ResultsPane)
    assert not built
    for keys in (["variables"], ["variables", "anova"]):
        pane.unfold(keys)
        settle(session)
    assert built == [session.results]
    pane.more.header.click()
    session.open(Document(EXAMPLES["stars"].request()))
    settle(session)
    assert len(built) == 1


def test_a_plain_model_shows_one_table_and_one_title_for_the_rest(opened, session):
    (pane,) = opened("duncan", ResultsPane)

    def titles():
        return [key for key, section in pane.sections.items() if section.isVisible()]

    assert titles() == ["coefficients"]
    QTest.mouseClick(pane.more.header, LEFT)
    QTest.mouseClick(pane.sections["anova"].header, LEFT)
    settle(session)
    assert {"verdicts", "intervals", "anova"} < set(titles())
    assert pane.sections["anova"].view.grid.rows


@pytest.mark.parametrize(
    ("formula", "structure", "words", "lines"),
    [
        ("event ~ x", {"family": "logistic"}, "the probability that event is “1”", 2),
        ("count ~ x", {"family": "poisson", "exposure": "u"}, "count per unit of u", 2),
        ("y ~ x", {"absorb": "firm"}, "the mean level of firm", 4),
    ],
)
def test_a_prediction_says_what_it_is_of(gui, formula, structure, words, lines):
    dialog = PredictionDialog(None, run_analysis(request_for(formula, **structure)))
    gui.addWidget(dialog)
    assert words in dialog.answer.text()
    assert len(dialog.answer.text().splitlines()) == lines
    assert "nan" not in dialog.answer.text()
