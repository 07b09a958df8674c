"""The tabs of plots, and the what-if mode beside them."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QMenu, QScrollArea, QStackedWidget, QWidget

from blgui.figures.plots import GROUPS, offered_groups
from blgui.ui.kit.tab_bar import SnugTabBar
from blgui.ui.kit.widgets import (
    column,
    menu_button,
    row,
    scrolled,
    set_help_topic,
    text_label,
    tooltip,
)
from blgui.ui.plots.page import PlotPage
from blgui.ui.state.notice import NoticeBar
from blgui.ui.state.session import Session, Status

WHAT_IF = "what-if"
_FEWEST_CHARACTERS = 44
_TABS = {group.key: (group.title, group.question) for group in GROUPS} | {
    WHAT_IF: ("What if", "What would happen if one case had another value?")
}


class PlotsPane(QWidget):
    fill_wanted = Signal(bool)

    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._pages: dict[str, QWidget] = {}
        self._areas: dict[str, QScrollArea] = {}
        self._offered = set(_TABS)
        self._waiting = {group.key for group in GROUPS if group.is_specialist}
        self._asked_for: set[str] = set()
        set_help_topic(self, "plots")
        self.setMinimumWidth(_FEWEST_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        self.tabs = SnugTabBar("Groups of plots")
        self.tabs.setDrawBase(False)
        for title, question in _TABS.values():
            self.tabs.setTabToolTip(self.tabs.addTab(title), tooltip(question))
        self.tabs.currentChanged.connect(self._refresh)
        self.more_menu = QMenu(self, toolTipsVisible=True)
        self.more = menu_button("unfolded", "More plots", self.more_menu)
        self.more.setText("More")
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._fetchers = {
            key: self.more_menu.addAction(title, partial(self.show_group, key))
            for key, (title, _) in _TABS.items()
        }
        for key, action in self._fetchers.items():
            action.setToolTip(tooltip(_TABS[key][1]))
        self._top = QWidget()
        self._top.setLayout(row(self.tabs, self.more, None))
        self._question = text_label(muted=True)
        self._question.setContentsMargins(6, 0, 0, 0)
        self.add_menu = QMenu(self, toolTipsVisible=True)
        self.add_menu.aboutToShow.connect(self._list_plots)
        self.add = menu_button("add", "Add a plot", self.add_menu)
        self.add.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._caption = QWidget()
        self._caption.setLayout(row(self._question, self.add, stretch=0))
        self.notice = NoticeBar()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.notice)

        layout = column(self, spacing=1)
        layout.addWidget(self._top)
        layout.addWidget(self._caption)
        layout.addWidget(self._stack, 1)
        session.results_changed.connect(self._follow_results)
        self._follow_results()

    @property
    def current_key(self) -> str:
        return list(_TABS)[self.tabs.currentIndex()]

    def page(self, key: str) -> Any:
        """A `PlotPage`, or the what-if pane. Each is made when it is first wanted."""
        if key not in self._pages:
            self._pages[key] = self._new_page(key)
            # On a small screen a crowded page scrolls. Otherwise it would enlarge the window.
            self._areas[key] = scrolled(self._pages[key], QPalette.ColorRole.Window, sideways=True)
            self._areas[key].setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._stack.addWidget(self._areas[key])
        return self._pages[key]

    def show_group(self, key: str) -> None:
        if key in self._offered:
            self._asked_for.add(key)
            self._show_tabs()
            self.tabs.setCurrentIndex(list(_TABS).index(key))

    def show_next_group(self) -> None:
        if self.tabs.isVisible():
            now, count = self.tabs.currentIndex(), self.tabs.count()
            later = (index % count for index in range(now + 1, now + 1 + count))
            self.tabs.setCurrentIndex(next(filter(self.tabs.isTabVisible, later)))

    def shown_plots(self) -> dict[str, dict[str, str]]:
        """The overview and the current tab, with their settings."""
        keys = dict.fromkeys([GROUPS[0].key, self.current_key])
        pages = [self.page(key) for key in keys if key != WHAT_IF]
        return {card.plot.key: card.choices for page in pages for card in page.cards}

    def reset_layout(self) -> None:
        for page in self._plot_pages().values():
            page.reset()
        self.tabs.setCurrentIndex(0)
        self._asked_for.clear()
        self._show_tabs()

    def state(self) -> dict[str, Any]:
        pages = {key: page.state() for key, page in self._plot_pages().items()}
        return {"tab": self.current_key, "pages": pages}

    def restore_state(self, state: dict[str, Any]) -> None:
        for group in GROUPS:
            if group.key in state["pages"]:
                self.page(group.key).restore_state(state["pages"][group.key])
        self.show_group(state["tab"])

    def _plot_pages(self) -> dict[str, PlotPage]:
        return {key: page for key, page in self._pages.items() if isinstance(page, PlotPage)}

    def _new_page(self, key: str) -> QWidget:
        if key == WHAT_IF:
            from blgui.ui.what_if.pane import WhatIfPane

            pane = WhatIfPane(self._session)
            set_help_topic(pane, WHAT_IF)
            return pane
        page = PlotPage(self._session, next(group for group in GROUPS if group.key == key))
        page.fill_wanted.connect(self._fill)
        page.changed.connect(self._refresh)
        return page

    def _follow_results(self) -> None:
        """A tab with no plot for this model is put away."""
        if (results := self._session.results) is not None:
            groups = offered_groups(results)
            self._offered = {WHAT_IF, *(group.key for group in groups)}
            self._waiting = {group.key for group in groups if not group.is_at_hand(results)}
            if self.current_key not in self._offered:
                self._end_fill()
                self.tabs.setCurrentIndex(0)
        self._show_tabs()
        self._refresh()

    def _show_tabs(self) -> None:
        """Each that is on offer stands either in the row or under More."""
        under_more = self._waiting - self._asked_for - {self.current_key}
        for index, key in enumerate(_TABS):
            is_in_row = key in self._offered - under_more
            # Qt forgets to lay the tabs out again if the last call changes nothing.
            if self.tabs.isTabVisible(index) != is_in_row:
                self.tabs.setTabVisible(index, is_in_row)
                self.tabs.updateGeometry()
            self._fetchers[key].setVisible(key in under_more)
        self.more.setVisible(bool(under_more))

    def _end_fill(self) -> None:
        for page in self._plot_pages().values():
            page.end_fill()

    def _refresh(self) -> None:
        key, status = self.current_key, self._session.status
        self._question.setText(_TABS[key][1])
        self.add.setEnabled(key != WHAT_IF)
        page = self.page(key) if status is not Status.NO_MODEL else None
        if self._session.results is None and status is not Status.WORKING:
            self.notice.explain_status(self._session, "The plots")
            page = None
        elif isinstance(page, PlotPage) and not page.cards:
            self.notice.say("", "There is no plot here. Add one, or choose View ▸ Reset layout.")
            page = None
        self._stack.setCurrentWidget(self._areas[key] if page else self.notice)

    def _list_plots(self) -> None:
        self.add_menu.clear()
        page = self.page(self.current_key)
        results = self._session.results
        for plot in page.group.offered(results) if results else page.group.plots:
            action = self.add_menu.addAction(plot.title, partial(page.add_plot, plot.key))
            action.setToolTip(tooltip(plot.how_to_read))

    def _fill(self, fills: bool) -> None:
        self._top.setVisible(not fills)
        self._caption.setVisible(not fills)
        self.fill_wanted.emit(fills)
