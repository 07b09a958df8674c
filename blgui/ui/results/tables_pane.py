"""A scrolling pane of result tables. Only those that are unfolded are built."""

from collections.abc import Collection, Mapping
from functools import partial

from PySide6.QtWidgets import QStackedLayout, QWidget

from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.figures.tables import ResultTable
from blgui.figures.tables.grid import Grid
from blgui.progress import Progress
from blgui.ui.kit.widgets import column, scrolled
from blgui.ui.results.section import TableSection
from blgui.ui.state.follower import Follower
from blgui.ui.state.notice import NoticeBar
from blgui.ui.state.session import Session

Grids = dict[str, Grid | None]
_NOTHING = "There is nothing to list for this model."


class TablesPane(QWidget):
    def __init__(
        self,
        session: Session,
        what: str,
        tables: Collection[ResultTable],
        unfolded: Collection[str],
    ):
        """`what` names the pane's content in the sentence that stands in for it."""
        super().__init__()
        self.session, self._what = session, what
        self._tables = {table.key: table for table in tables}
        self._unfolded_at_first = unfolded
        self._worker = session.new_worker()
        self.notice = NoticeBar()
        content = QWidget()
        self.content = column(content, margin=12, spacing=2)
        self._area = scrolled(content)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.notice)
        self._pages.addWidget(self._area)
        self.follower = Follower(self, session, self._follow)
        session.opened.connect(lambda: self._area.verticalScrollBar().setValue(0))

        self.sections: dict[str, TableSection] = {}
        self._stand_ins: dict[str, NoticeBar] = {}
        for key, table in self._tables.items():
            section = self.sections[key] = TableSection(session, table.title, key in unfolded)
            section.toggled.connect(self.follower.refresh)
            self._stand_ins[key] = NoticeBar(margin=6)
            self._stand_ins[key].hide()
            section.body.addWidget(self._stand_ins[key])
            self.content.addWidget(section)
        self.content.addStretch(1)

    def unfolded(self) -> list[str]:
        return [key for key, section in self.sections.items() if section.is_open]

    def unfold(self, keys: Collection[str] | None = None) -> None:
        """These and no others; with no keys, those that are unfolded at first."""
        for key, section in self.sections.items():
            section.header.setChecked(key in (self._unfolded_at_first if keys is None else keys))

    def show_words(self, results: Results) -> None:
        """For a pane that has more than tables. It is called just before the tables change."""

    def _follow(self, results: Results | None) -> None:
        if results is None:
            self._worker.cancel()
            self._explain(None)
            return
        tables = [self._tables[key] for key in self.unfolded()]
        self._worker.submit(
            partial(_build, results, tables),
            partial(self._show, results),
            partial(self._explain_error, results),
        )

    def _explain(self, results: Results | None) -> None:
        self.notice.explain_status(self.session, self._what)
        self._pages.setCurrentWidget(self.notice)
        self.follower.caught_up(results)

    def _explain_error(self, results: Results, error: InputError) -> None:
        self._explain(results)
        self.notice.say("", str(error))

    def _show(self, results: Results, grids: Mapping[str, Grid | None]) -> None:
        if results is not self.session.results:
            return
        self.show_words(results)
        for key, section in self.sections.items():
            grid, study = grids.get(key), self._tables[key].study
            section.view.show_grid(grid)
            section.view.set_selection(self.session.selection)
            section.copy.setEnabled(grid is not None)
            stand_in = self._stand_ins[key]
            stand_in.setVisible(grid is None and key in grids)
            if grid is None and key in grids:
                studies = results.studies
                if study is None or (study in studies.tried and study not in studies.failures):
                    stand_in.say("", _NOTHING)
                else:
                    stand_in.explain_study(self.session, study)
        self._pages.setCurrentWidget(self._area)
        self.follower.caught_up(results)


def _build(results: Results, tables: list[ResultTable], progress: Progress) -> Grids:
    grids = {}
    for table in tables:
        progress.check()
        grids[table.key] = table.build(results)
    return grids
