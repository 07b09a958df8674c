"""The panes of an open document, and their layout."""

from contextlib import suppress
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication, QSplitter, QTabWidget, QWidget

from blgui.analysis.results.flags import LOOK_FIRST
from blgui.ui.kit.tab_bar import SnugTabBar
from blgui.ui.kit.widgets import column, scrolled, set_help_topic
from blgui.ui.plots.pane import PlotsPane
from blgui.ui.results.case_pane import CasePane
from blgui.ui.results.panes import ChecksPane, FlaggedPane, ResultsPane
from blgui.ui.runtime.preferences import preferences
from blgui.ui.setup.panel import SetupPanel
from blgui.ui.sheet.pane import SheetPane
from blgui.ui.state.session import Session

_TITLES = {
    "data": "Data",
    "results": "Results",
    "flagged": "Flagged cases",
    "checks": "Further checks",
}
_PANEL_CHARACTERS = 35
_MIDDLE_SHARE, _CASE_SHARE = 0.52, 0.42
_UNDER_SHEET = 0.27
"""The case pane's share there, where it stands even with nothing to say."""
_BAD_LAYOUT = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError)


class Workspace(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._awaits_model = False
        self._case_shares = [_CASE_SHARE, _UNDER_SHEET]
        for wish in (session.cell_wanted, session.cells_wanted):
            wish.connect(lambda: self.show_tab("data"))  # Before the sheet hears it, and scrolls.
        self.setup, self.sheet = SetupPanel(session), SheetPane(session)
        self.results, self.flagged = ResultsPane(session), FlaggedPane(session)
        self.checks, self.case = ChecksPane(session), CasePane(session)
        self.plots = PlotsPane(session)
        set_help_topic(self.sheet, "data")
        self._folding: dict[str, SetupPanel | ResultsPane | FlaggedPane | ChecksPane] = {
            "setup": self.setup,
            "results": self.results,
            "flagged": self.flagged,
            "checks": self.checks,
        }
        self.tabs = QTabWidget()
        self.tabs.setTabBar(SnugTabBar("Data and results"))
        for pane, title in zip(
            (self.sheet, self.results, self.flagged, self.checks), _TITLES.values(), strict=True
        ):
            self.tabs.addTab(pane, title)

        self._panel = scrolled(self.setup, QPalette.ColorRole.Window)
        scroll_bar = self._panel.verticalScrollBar().sizeHint().width()
        self._panel.setMinimumWidth(self.setup.minimumSizeHint().width() + scroll_bar)
        self._middle = _splitter(Qt.Orientation.Vertical, (self.tabs, 3), (self.case, 1))
        self._across = _splitter(
            Qt.Orientation.Horizontal, (self._panel, 0), (self._middle, 2), (self.plots, 3)
        )
        layout = column(self)
        layout.setContentsMargins(0, 4, 4, 0)
        layout.addWidget(self._across)

        self.results.comparison_shown.connect(lambda: self.show_tab("results"))
        self.plots.fill_wanted.connect(self._give_plots_the_window)
        session.results_changed.connect(self._follow_results)
        for signal in (
            session.selection_changed,
            session.request_changed,
            self.tabs.currentChanged,
        ):
            signal.connect(self._place_case_pane)
        self._middle.splitterMoved.connect(self._note_case_share)

    def show_tab(self, key: str) -> None:
        self.tabs.setCurrentIndex(list(_TITLES).index(key))

    def find_in_sheet(self) -> None:
        self.show_tab("data")
        self.sheet.find()

    def focus_next_pane(self) -> None:
        stops = [
            (self._panel, self.setup.model.response),
            (self.tabs, self.tabs.tabBar()),
            (self.case, self.case.reason),
            (self.plots, self.plots.tabs),
        ]
        stops = [(pane, first) for pane, first in stops if first.isVisible()]
        focused = QApplication.focusWidget()
        here = [i for i, (pane, _) in enumerate(stops) if focused and pane.isAncestorOf(focused)]
        if stops:
            following = stops[(here[0] + 1) % len(stops) if here else 0][1]
            # Qt shows where the focus is only once the Tab key has moved it.
            self.window().setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
            following.setFocus(Qt.FocusReason.TabFocusReason)

    def reset_layout(self) -> None:
        self.plots.reset_layout()
        for pane in self._folding.values():
            pane.unfold()
        width = self.window().width()
        panel = _PANEL_CHARACTERS * self.fontMetrics().horizontalAdvance("n")
        middle = round(_MIDDLE_SHARE * (width - panel))
        self._across.setSizes([panel, middle, width - panel - middle])
        self._case_shares = [_CASE_SHARE, _UNDER_SHEET]
        self._place_case_pane()

    def remember_sizes(self) -> None:
        """For the next document that has no layout of its own."""
        if self._middle.isVisible():
            preferences().setValue("panes/across", self._across.saveState())
            preferences().setValue("panes/case_shares", self._case_shares)

    def state(self) -> dict[str, Any]:
        return {
            "tab": list(_TITLES)[self.tabs.currentIndex()],
            "across": self._across.sizes(),
            "case_shares": list(self._case_shares),
            "unfolded": {key: pane.unfolded() for key, pane in self._folding.items()},
            "plots": self.plots.state(),
            "sheet": self.sheet.state(),
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        """A layout is never worth refusing a project for: what cannot be read is passed over."""
        self.reset_layout()
        with suppress(*_BAD_LAYOUT):
            self._across.restoreState(preferences().value("panes/across"))
        with suppress(*_BAD_LAYOUT):
            if len(state["across"]) == self._across.count() and min(state["across"]) > 0:
                self._across.setSizes(state["across"])
        with suppress(*_BAD_LAYOUT):
            stored: Any = state.get("case_shares") or preferences().value("panes/case_shares")
            usual, under_sheet = (float(each) for each in stored if 0 < float(each) < 1)
            self._case_shares = [usual, under_sheet]
            self._place_case_pane()
        self._awaits_model = not self._session.request.model.terms
        self.show_tab("data" if self._awaits_model else "results")
        with suppress(*_BAD_LAYOUT):
            self.show_tab(state["tab"])
        for key, pane in self._folding.items():
            with suppress(*_BAD_LAYOUT):
                pane.unfold(list(state["unfolded"][key]))
        with suppress(*_BAD_LAYOUT):
            self.plots.restore_state(state["plots"])
        with suppress(*_BAD_LAYOUT):
            self.sheet.restore_state(state["sheet"])

    def _follow_results(self) -> None:
        results = self._session.results
        if results is not None and self._awaits_model and results.request.model.terms:
            self._awaits_model = False
            if not self.sheet.isAncestorOf(QApplication.focusWidget() or self):
                self.show_tab("results")
        if results is not None or not self._session.analyst.is_busy:
            count = results.flags.count(LOOK_FIRST) if results else 0
            title = _TITLES["flagged"] + f" ({count:,})" * bool(count)
            self.tabs.setTabText(self.tabs.indexOf(self.flagged), title)

    def _place_case_pane(self) -> None:
        """It makes way for the results until a case is selected. Under the sheet it stays put:
        there every click selects a case, and the cells must not move from under the mouse."""
        session = self._session
        if self._shows_sheet:
            self.case.setVisible(session.request.model.response is not None)
        else:
            self.case.setVisible(len(session.selection) > 0)
        share, height = self._case_shares[self._shows_sheet], self.window().height()
        self._middle.setSizes([round((1 - share) * height), round(share * height)])

    @property
    def _shows_sheet(self) -> bool:
        return self.tabs.currentWidget() is self.sheet

    def _note_case_share(self) -> None:
        sizes = self._middle.sizes()
        self._case_shares[self._shows_sheet] = sizes[1] / sum(sizes)

    def _give_plots_the_window(self, fills: bool) -> None:
        self._panel.setVisible(not fills)
        self._middle.setVisible(not fills)


def _splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=6)
    for index, (widget, stretch) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, stretch)
    return splitter
