import pytest
import shiboken6
from PySide6.QtCore import Qt

from blgui.analysis.request.examples import EXAMPLES
from blgui.project.document import Document
from blgui.ui.plots.pane import PlotsPane
from tests.plot_cases import STRUCTURED


@pytest.fixture
def pane(gui, session):
    made = PlotsPane(session)
    gui.addWidget(made)
    made.resize(560, 700)
    made.show()

    def settle():
        gui.waitUntil(lambda: not session.is_busy, timeout=60_000)

    def load(request):
        session.open(Document(request))
        settle()

    made.settle, made.load = settle, load
    load(EXAMPLES["duncan"].request())
    return made


def tabs(pane):
    bar = pane.tabs
    return [bar.tabText(index) for index in range(bar.count()) if bar.isTabVisible(index)]


def click(gui, view, case):
    place = view.point_of(case).toPoint()
    gui.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_both_plots_of_the_overview_follow_the_windows_coefficient(pane, session, gui):
    cards = pane.page("overview").cards
    (choices,) = cards[1].settings.values()
    gui.keyClick(choices, Qt.Key.Key_Down)
    pane.settle()
    assert session.coefficient == "education"
    assert all(card.figure.title.startswith("education") for card in cards)
    assert pane.shown_plots() == {
        key: {"coefficient": "education"} for key in ("verdict", "removal")
    }


def test_a_click_on_a_row_selects_the_cases_that_it_lacks(pane, session, gui):
    click(gui, pane.page("overview").cards[0].view, 16)
    assert session.selection.tolist() == [6, 16]


def test_a_tab_with_no_plot_for_the_model_is_put_away(pane):
    for key in ("groups", "robust", "quantiles"):
        pane.show_group(key)
    everything = tabs(pane)
    assert len(everything) == 8 and not pane.more.isVisible()
    pane.load(STRUCTURED["logistic"]())
    assert pane.current_key == "overview"
    assert set(everything) - set(tabs(pane)) == {"Quantiles"}
    pane.show_group("checks")
    pane.settle()
    cards = pane.page("checks").cards
    assert [card.figure.title for card in cards] == ["Binned residuals", "Quantile residuals"]
    assert cards[0].chooser.findText("Q-Q plot") == -1
    pane.show_next_group()
    assert pane.current_key == "groups"
    pane.load(EXAMPLES["duncan"].request())
    assert tabs(pane) == everything


def test_what_a_plain_model_seldom_needs_waits_under_more(pane, gui):
    def waiting():
        return {each.text(): each for each in pane.more_menu.actions() if each.isVisible()}

    plain = ["Overview", "Fits", "Influence", "Checks", "What if"]
    assert tabs(pane) == plain and list(waiting()) == ["Robust", "Quantiles", "Groups"]
    waiting()["Robust"].trigger()
    assert pane.current_key == "robust" and list(waiting()) == ["Quantiles", "Groups"]
    state = pane.state()
    pane.show_group("fits")
    assert "Robust" in tabs(pane)
    pane.reset_layout()
    assert tabs(pane) == plain
    pane.restore_state(state)
    assert pane.current_key == "robust" and "Robust" in tabs(pane)
    pane.load(EXAMPLES["states"].request())
    assert "Groups" in tabs(pane) and list(waiting()) == ["Quantiles"]


def test_python_owns_nothing_that_qt_will_delete(pane, gui):
    page = pane.page("overview")
    page.add_plot("verdict")
    page.add_plot("removal")
    cards = page.cards
    page.reset()
    pane.settle()
    click(gui, cards[0].view, 6)
    items = cards[0].view.canvas.scene().items()
    assert len(cards) == 4 and cards[0].view.sheet in items
    assert [each for each in (*cards, *items) if shiboken6.ownedByPython(each)] == []
