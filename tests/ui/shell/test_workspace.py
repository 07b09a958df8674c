"""Panes, plots, linking and layout."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
)

from blgui.analysis.evidence.studies import STUDIES
from blgui.figures.plots import GROUPS, PLOTS
from blgui.ui.kit.theme import choose_theme
from blgui.ui.selftest.driver import WindowDriver
from blgui.ui.selftest.steps import SelfTest


def test_the_self_test_passes(window, dialogs, tmp_path):
    said = []
    assert SelfTest(WindowDriver(window), dialogs, tmp_path).run(said.append), "\n".join(said)


def test_a_selection_shows_in_every_plot_and_table(user):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_point(34)
    assert all(card.view.sheet.selected.cases.tolist() == [34] for card in user.cards)
    user.click_tab("Influence")
    assert all(card.view.sheet.selected.cases.tolist() == [34] for card in user.cards)
    user.click_tab("Flagged cases")
    view = user.window.workspace.flagged.sections["flagged"].view
    lit = [row.cases for i, row in enumerate(view.grid.rows) if view.is_highlighted(i)]
    assert lit == [(34,)]


def test_several_selected_cases_show_their_joint_influence(user):
    user.click_button("Duncan")
    user.session.select([6, 16])
    user.settle()
    assert "1.90" in user.window.workspace.case.without.view.grid.notes[0]  # Brute force: 1.899.


def test_a_reason_can_be_changed_and_a_case_restored(user):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_point(34)
    case = user.window.workspace.case
    user.click(case.exclude)
    QTest.keyClicks(case.reason, "<b>giant</b>\r")
    assert user.results.request.exclusions == {34: "<b>giant</b>"}
    user.click(case.restore)
    assert user.results.problem.n == 47
    user.click_button("Undo")
    assert user.results.request.exclusions == {34: "<b>giant</b>"}


def test_plots_are_added_floated_enlarged_and_reset(user):
    user.click_button("Stars")
    workspace = user.window.workspace
    workspace.plots.page("overview").add_plot("response")
    user.settle()
    first, second, third = user.cards
    assert third.figure is not None
    user.click(first.fill)
    user.settle()
    assert first.width() > 0.95 * user.window.width()
    assert not second.isVisible()
    user.click(first.fill)
    assert second.isVisible()
    next(action for action in second.menu.actions() if action.text() == "Float").trigger()
    assert second.isFloating()
    user.window.menus.actions["reset-layout"].trigger()
    assert [card.plot.key for card in user.cards] == list(GROUPS[0].defaults)
    assert not any(card.isFloating() for card in user.cards)


def test_a_slow_study_says_how_long_it_takes_and_waits_to_be_asked(user, monkeypatch):
    monkeypatch.setattr("blgui.core.quantile.duration.expected_seconds", lambda problem: 230)
    user.click_button("Hald cement")
    user.click_tab("Quantiles")
    assert not user.results.studies.tried
    assert "about 4 minutes" in user.cards[0].notice.text.text()
    user.click_button("Start", user.cards[0])
    assert user.results.studies.tried == {"quantile-leverage"} < STUDIES.keys()
    assert all(card.figure is not None for card in user.cards)


def test_an_empty_sheet_says_what_to_do(user):
    user.click_button("Empty sheet")
    user.click_tab("Results")
    workspace = user.window.workspace
    for notice in (workspace.results.notice, workspace.plots.notice):
        assert notice.isVisible()
        assert "Choose a response" in notice.text.text()


@pytest.mark.parametrize(("theme", "is_dark"), [("dark", True), ("light", False)])
def test_the_plots_follow_the_theme(user, theme, is_dark):
    user.click_button("Stars")
    user.settle()
    choose_theme(theme)
    user.settle()
    for widget in (user.cards[0].view, user.window.workspace.results):
        image = widget.grab().toImage()
        corners = [image.pixelColor(x, 2).lightness() for x in (2, image.width() // 2)]
        assert (np.array(corners) < 128).tolist() == [is_dark] * 2


def test_every_control_has_a_name_for_a_screen_reader(user):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_point(34)
    for tab in ("Data", "Results", "Flagged cases", "Further checks", "What if"):
        user.click_tab(tab)
        for kind in (QAbstractButton, QComboBox, QLineEdit, QAbstractItemView):
            for control in user.window.findChildren(kind):
                if control.isVisible() and control.focusPolicy() != Qt.FocusPolicy.NoFocus:
                    text = control.text() if kind is QAbstractButton else ""
                    is_part = isinstance(control.parent(), QAbstractSpinBox)
                    named = control.parent() if is_part else control
                    assert named.accessibleName() or text, (control, control.parent())


def test_no_two_commands_share_a_shortcut(window):
    keys = [
        key.toString() for action in window.menus.actions.values() for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))


def test_help_opens_at_the_page_for_the_focused_plot(user, monkeypatch):
    user.click_button("Stars")
    user.settle()
    topics = []
    monkeypatch.setattr(user.window.help_window, "show_topic", topics.append)
    user.window.activateWindow()
    user.settle()
    user.cards[1].view.setFocus()
    QTest.keyClick(user.cards[1].view, Qt.Key.Key_F1)
    assert topics == ["plot:removal"]


def test_no_pane_makes_the_window_outgrow_a_small_screen(window, user):
    user.click_button("Duncan")
    before = window.minimumSizeHint()
    plots = window.workspace.plots
    for plot in plots.page("overview").group.plots:
        plots.page("overview").add_plot(plot.key)
    plots.show_group("what-if")
    user.settle()
    assert window.minimumSizeHint() == before


def test_a_typed_reason_goes_with_any_way_of_excluding(window, user):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_point(34)
    QTest.keyClicks(window.workspace.case.reason, "a giant")
    user.click_button("Exclude selected")
    user.click_point(30)
    user.click_button("Exclude selected")
    assert user.results.request.exclusions == {34: "a giant", 30: ""}


def test_a_plot_that_stands_in_for_another_shows_its_own_title(window, user):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_button("None")
    user.settle()
    assert [card.chooser.currentText() for card in user.cards] == [PLOTS["variables"].title]


def test_the_results_have_the_whole_height_until_a_case_is_selected(user):
    user.click_button("Stars")
    workspace = user.window.workspace
    user.settle()
    assert not workspace.case.isVisible()
    assert workspace.tabs.height() > 0.95 * workspace.height()
    user.session.select([34])
    user.settle()
    assert workspace.tabs.height() > workspace.case.height() > workspace.height() / 3


def test_a_click_in_the_sheet_does_not_move_its_cells(user):
    user.click_button("Stars")
    user.click_tab("Data")
    sheet = user.window.workspace.sheet
    before = sheet.geometry()
    user.click_cell(3, "log_light")
    user.settle()
    assert (user.session.selection.tolist(), sheet.geometry()) == ([3], before)


def test_a_layout_of_format_1_opens_with_the_verdict_first(user):
    user.window.documents.open_path(Path(__file__).with_name("format-1-layout.blproj"))
    workspace = user.window.workspace
    assert user.results.request.structure.errors is None
    assert workspace.results.isVisible()
    assert not workspace.case.isVisible()
    assert [card.plot.key for card in user.cards] == ["verdict", "removal"]


def test_the_window_shows_before_the_slow_modules_load(tmp_path):
    script = "import sys, blgui.ui.app as a; a.create_application(); a.start_window(None); "
    environment = {**os.environ, "BLGUI_HOME": str(tmp_path)}
    command = [sys.executable, "-c", script + "print(*sys.modules)"]
    loaded = subprocess.check_output(command, env=environment, text=True).split()
    assert "blgui.ui.shell.main_window" in loaded
    assert not {"scipy", "pandas", "pyqtgraph", "blgui.analysis.results.results"} & set(loaded)
