"""A scrolling pane of result tables. Only those that are unfolded are built."""

import weakref
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QStackedLayout, QWidget

from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.figures.tables import ResultTable
from blgui.figures.tables.grid import Grid, SortOrder, Viewpoint
from blgui.progress import Progress
from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import column, scrolled
from blgui.ui.results.section import TableSection
from blgui.ui.state.follower import Follower
from blgui.ui.state.notice import NoticeBar
from blgui.ui.state.session import Session

_INDENT = 12
_NOTHING = "There is nothing to list for this model."


@dataclass(frozen=True)
class _Built:
    viewpoint: Viewpoint | None
    grid: Grid | None
    failure: str = ""


class TablesPane(QWidget):
    def __init__(
        self,
        session: Session,
        what: str,
        tables: Collection[ResultTable],
        unfolded: Collection[str],
        further: Collection[str] = (),
    ):
        """`what` names the pane's content in the sentence that stands in for it.

        The `further` tables are folded away together, under one title.
        """
        super().__init__()
        self.session, self._what = session, what
        self._tables = {table.key: table for table in tables}
        self._unfolded_at_first, self._further = unfolded, further
        self._worker = session.new_worker()
        self._orders: dict[str, SortOrder] = {}
        self._built: Mapping[str, _Built] = {}
        self._built_from: weakref.ref[Results] | None = None
        self.notice = NoticeBar()
        content = QWidget()
        self.content = column(content, margin=12, spacing=2)
        self._area = scrolled(content)
        self._held = ""
        self._area.verticalScrollBar().rangeChanged.connect(self._keep_held)
        self._area.verticalScrollBar().actionTriggered.connect(self._let_go)
        self._pages = QStackedLayout(self)
        # Left bare, its words would be wrapped afresh whenever the window is laid out.
        self._notice_area = scrolled(self.notice)
        self._pages.addWidget(self._notice_area)
        self._pages.addWidget(self._area)
        self.follower = Follower(self, session, self._follow)
        session.opened.connect(self._start_at_the_top)
        session.coefficient_changed.connect(self.follower.refresh)

        self.more = FoldingSection("More tables")
        self.more.body.setContentsMargins(_INDENT, 0, 0, 0)
        self.more.body.setSpacing(self.content.spacing())
        self.more.toggled.connect(self.follower.refresh)
        self.sections: dict[str, TableSection] = {}
        self._stand_ins: dict[str, NoticeBar] = {}
        for key, table in self._tables.items():
            section = self.sections[key] = TableSection(session, table.title, key in unfolded)
            section.toggled.connect(self.follower.refresh)
            section.view.sort_wanted.connect(partial(self._sort, key))
            self._stand_ins[key] = NoticeBar(margin=6)
            self._stand_ins[key].hide()
            section.body.addWidget(self._stand_ins[key])
            (self.more.body if key in further else self.content).addWidget(section)
        self.content.addWidget(self.more)
        self.more.setVisible(bool(further))
        self.content.addStretch(1)

    def unfolded(self) -> list[str]:
        hidden = () if self.more.is_open else self._further
        return [key for key, each in self.sections.items() if each.is_open and key not in hidden]

    def unfold(self, keys: Collection[str] | None = None) -> None:
        """These and no others; with no keys, those that are unfolded at first."""
        keys = self._unfolded_at_first if keys is None else keys
        for key, section in self.sections.items():
            section.header.setChecked(key in keys)
        self.more.header.setChecked(any(key in keys for key in self._further))

    def viewpoint(self, key: str, results: Results) -> Viewpoint | None:
        """How the user has chosen to see a table; None for one that offers no choice."""
        if self._tables[key].make_from is None:
            return None
        return Viewpoint(self._orders.get(key), self.session.coefficient_in(results))

    def scroll_to(self, key: str) -> None:
        """The pane may not have its new height yet, so the table is held there until a change."""
        self._held = key
        self._keep_held()

    def _keep_held(self) -> None:
        if self._held:
            self._area.verticalScrollBar().setValue(self.sections[self._held].y())

    def _let_go(self) -> None:
        self._held = ""

    def _start_at_the_top(self) -> None:
        self._area.verticalScrollBar().setValue(0)
        self._orders.clear()

    def _sort(self, key: str, order: SortOrder) -> None:
        self._orders[key] = order
        self.follower.refresh()

    def show_words(self, results: Results) -> None:
        """For a pane that has more than tables. It is called just before the tables change."""

    def _follow(self, results: Results | None) -> None:
        self._let_go()
        if results is None:
            self._worker.cancel()
            self._built = {}
            self._explain(None)
            return
        wanted = [(self._tables[key], self.viewpoint(key, results)) for key in self.unfolded()]
        known = self._built if self._built_from and self._built_from() is results else {}
        self._worker.submit(partial(_build, results, wanted, known), partial(self._show, results))

    def _explain(self, results: Results | None) -> None:
        self.notice.explain_status(self.session, self._what)
        self._pages.setCurrentWidget(self._notice_area)
        self.follower.caught_up(results)

    def _show(self, results: Results, built: Mapping[str, _Built]) -> None:
        if results is not self.session.results:
            return
        self._built, self._built_from = built, weakref.ref(results)
        self.show_words(results)
        for key, section in self.sections.items():
            is_offered, found = self._tables[key].is_offered(results), built.get(key)
            grid = found.grid if found else None
            section.setVisible(is_offered)
            if grid is not section.view.grid:
                section.view.show_grid(grid)
            section.view.set_selection(self.session.selection)
            section.copy.setEnabled(grid is not None)
            self._stand_ins[key].setVisible(found is not None and grid is None)
            if is_offered and found is not None and grid is None:
                self._explain_absence(results, key, found.failure)
        self._pages.setCurrentWidget(self._area)
        self.follower.caught_up(results)

    def _explain_absence(self, results: Results, key: str, failure: str) -> None:
        study, studies, stand_in = self._tables[key].study, results.studies, self._stand_ins[key]
        if study is not None and (study not in studies.tried or study in studies.failures):
            stand_in.explain_study(self.session, study)
        elif not results.complete:
            stand_in.say("", "This follows once the fits are done.")
        else:
            stand_in.say("", failure or _NOTHING)


def _build(
    results: Results,
    wanted: list[tuple[ResultTable, Viewpoint | None]],
    known: Mapping[str, _Built],
    progress: Progress,
) -> dict[str, _Built]:
    """One table's refusal leaves the others standing."""
    built = {}
    for table, viewpoint in wanted:
        progress.check()
        if table.key in known and known[table.key].viewpoint == viewpoint:
            built[table.key] = known[table.key]
            continue
        try:
            built[table.key] = _Built(viewpoint, table.build(results, viewpoint))
        except InputError as error:
            built[table.key] = _Built(viewpoint, None, str(error))
    return built
