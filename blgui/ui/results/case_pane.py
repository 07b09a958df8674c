"""Why the selected case is flagged, what the selection does to the fit, and its exclusion."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.analysis.wording.reasons import describe_case
from blgui.arrays import Ints, are_among
from blgui.figures.tables import case_grid, flagged_summary_grid, selection_grid
from blgui.figures.tables.grid import Grid, RowKind
from blgui.progress import Progress
from blgui.project.edits import with_reason
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import (
    column,
    heading,
    row,
    scrolled,
    set_help_topic,
    text_label,
    tool_button,
)
from blgui.ui.results.section import TableSection, linked_grid_view
from blgui.ui.results.sentences import Sentence, Sentences
from blgui.ui.state.exclusion import count_excluded, exclude_selected, restore_selected
from blgui.ui.state.follower import Follower
from blgui.ui.state.session import Session
from blgui.words import count_of, name_cases, sentence_case

_SHORT_LIST = 10
_NO_FIT = "Once the model is fitted, this says what the selection does to it."
_NONE_SELECTED = "Click a point or a row to see why it is flagged. Drag across a plot for several."


@dataclass(frozen=True)
class _Account:
    title: str = ""
    sentences: tuple[str, ...] = ()
    without: Grid | None = None
    statistics: Grid | None = None
    look_first: Grid | None = None
    """The short list, which stands here while nothing is selected."""


class CasePane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._worker = session.new_worker()
        self._reason_for: Ints = session.selection
        set_help_topic(self, "exclude")
        self.title = heading()
        self.title.setMinimumWidth(1)
        self._clear = tool_button("close", "Select none", lambda: session.select([]))
        self.look_first = linked_grid_view(session)
        self._hint = text_label(_NONE_SELECTED, muted=True)
        self.sentences = Sentences(session, spacing=4)
        self.without = TableSection(session, "Least squares without the selection", is_open=True)
        self.statistics = TableSection(session, "All its statistics")
        self.reason = QLineEdit(placeholderText="Reason for excluding (optional)")
        self.reason.setAccessibleName("Reason for excluding")
        self.reason.editingFinished.connect(self._keep_reason)
        self.reason.textChanged.connect(self._note_reason)
        self.exclude = QPushButton(icon("exclude"), "Exclude")
        self.exclude.clicked.connect(lambda: exclude_selected(session))
        self.reason.returnPressed.connect(self.exclude.click)
        self.restore = QPushButton(icon("restore"), "Restore")
        self.restore.clicked.connect(lambda: restore_selected(session))

        content = QWidget()
        inside = column(content, spacing=4)
        inside.setContentsMargins(12, 8, 12, 4)
        inside.addLayout(row(self.title, self._clear, stretch=0))
        for widget in (self.look_first, self._hint, self.sentences, self.without, self.statistics):
            inside.addWidget(widget)
        inside.addStretch(1)
        self._area = scrolled(content)
        self._controls = QWidget()
        self._controls.setLayout(row(self.reason, self.exclude, self.restore, stretch=0))
        self._controls.setContentsMargins(0, 4, 0, 0)
        layout = column(self, spacing=0)
        layout.addWidget(self._area, 1)
        layout.addWidget(self._controls)

        self._follower = Follower(self._area, session, self._follow)
        session.selection_changed.connect(self._follower.refresh)
        session.selection_changed.connect(self._refresh_controls)
        session.request_changed.connect(self._refresh_controls)
        self._refresh_controls()

    def _follow(self, results: Results | None) -> None:
        cases = self._session.selection
        if results is None:
            self._worker.cancel()
            self._show(results, _Account(_title_of(cases), (_NO_FIT,) * bool(len(cases))))
            return
        self._worker.submit(partial(_account_of, results, cases), partial(self._show, results))

    def _show(self, results: Results | None, account: _Account) -> None:
        if results is not self._session.results:
            return
        self.title.setText(account.title)
        self.look_first.show_grid(account.look_first)
        self.look_first.setVisible(account.look_first is not None)
        self._hint.setVisible(not len(self._session.selection))
        self._clear.setVisible(bool(len(self._session.selection)))
        self.sentences.show_sentences([Sentence(text) for text in account.sentences])
        for section, grid in (
            (self.without, account.without),
            (self.statistics, account.statistics),
        ):
            section.view.show_grid(grid)
            section.setVisible(grid is not None)
        if account.without is not None:
            self.without.set_title(account.without.title)
        self._follower.caught_up(results)

    def _refresh_controls(self) -> None:
        session = self._session
        cases, excluded = session.selection, count_excluded(session)
        if cases is not self._reason_for:
            self._area.verticalScrollBar().setValue(0)
        self._controls.setVisible(bool(len(cases)))
        self.exclude.setVisible(excluded < len(cases))
        self.exclude.setEnabled(excluded < len(cases))
        self.restore.setVisible(excluded > 0)
        reasons = {session.request.exclusions.get(case, "") for case in cases[:1000].tolist()}
        is_being_typed = self.reason.isModified() and reasons != {session.typed_reason}
        if cases is not self._reason_for or not is_being_typed:
            self._reason_for = cases
            self.reason.setText(reasons.pop() if len(reasons) == 1 else "")

    def _note_reason(self, text: str) -> None:
        self._session.typed_reason = text.strip()

    def _keep_reason(self) -> None:
        """A reason may also be given, or changed, after the exclusion."""
        cases, reason = self._reason_for, self.reason.text().strip()
        if self.reason.isModified() and count_excluded(self._session) == len(cases):
            self.reason.setModified(False)
            self._session.edit("reason", lambda request: with_reason(request, cases, reason))


def _title_of(cases: Ints) -> str:
    if not len(cases):
        return "No case is selected"
    named = sentence_case(name_cases(cases, 8))
    return named if len(cases) <= 8 else f"{count_of(len(cases), 'case')} selected"


def _short_list(results: Results) -> _Account:
    count = results.flags.count(LOOK_FIRST)
    if not count:
        return _Account(_title_of(results.cases[:0]))
    grid = flagged_summary_grid(results, _SHORT_LIST, look_first_only=True)
    rows = tuple(each for each in grid.rows if each.kind is RowKind.BODY)
    title = f"Look first at {count_of(count, 'case')}"
    rest = f" (the first {_SHORT_LIST} are listed)" * (count > _SHORT_LIST)
    return _Account(title + rest, look_first=replace(grid, rows=rows, notes=()))


def _account_of(results: Results, cases: Ints, progress: Progress) -> _Account:
    if not len(cases):
        return _short_list(results)
    without = selection_grid(results, cases)
    progress.check()
    if len(cases) > 1:
        left_out = len(cases) - np.count_nonzero(np.isin(cases, results.cases, kind="table"))
        count = (
            "They are"
            if left_out == len(cases)
            else f"{left_out:,} of them {'is' if left_out == 1 else 'are'}"
        )
        excluded = np.fromiter(results.request.exclusions, np.int64)
        are_excluded = np.count_nonzero(are_among(excluded, cases)) == left_out
        why = "excluded" if are_excluded else "left out: excluded, filtered out or incomplete"
        remark = f"{count} {why}."
        return _Account(_title_of(cases), (remark,) * bool(left_out), without)
    title, sentences = describe_case(results, int(cases[0]))
    return _Account(title, tuple(sentences), without, case_grid(results, int(cases[0])))
