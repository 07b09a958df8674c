"""The selected case's own values, what the selection does to the fit, and its exclusion."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.figures.tables.grid import Grid
from blgui.project.edits import with_reason
from blgui.ui.kit.folding import FoldingSection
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
from blgui.ui.results.case_account import CaseAccount, account_of, title_of
from blgui.ui.results.section import TableSection, linked_grid_view
from blgui.ui.results.sentences import Sentence, Sentences
from blgui.ui.state.exclusion import count_excluded, exclude_selected, restore_selected
from blgui.ui.state.follower import Follower
from blgui.ui.state.session import Session

_FIRST_VALUES = 4
"""The oddest, so that what the case changes stays in sight under them."""
_NO_FIT = Sentence("Once the model is fitted, this says what the selection does to it.")
_NONE_SELECTED = "Click a point or a row to see what it changes. Drag across a plot for several."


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
        self.values = linked_grid_view(session)
        self.without = TableSection(session, "What it changes", is_open=True)
        self.other_values = TableSection(session, "Its other values")
        self.reasons = Sentences(session, spacing=4)
        self._reasons_section = FoldingSection("How it stands out")
        self._reasons_section.body.addWidget(self.reasons)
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
        for widget in (
            self.look_first,
            self._hint,
            self.sentences,
            self.values,
            self.without,
            self.other_values,
            self._reasons_section,
            self.statistics,
        ):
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
            self._show(results, CaseAccount(title_of(cases), (_NO_FIT,) * bool(len(cases))))
            return
        self._worker.submit(partial(account_of, results, cases), partial(self._show, results))

    def _show(self, results: Results | None, account: CaseAccount) -> None:
        if results is not self._session.results:
            return
        self.title.setText(account.title)
        values, other_values = _first_and_rest(account.values)
        for view, grid in ((self.look_first, account.look_first), (self.values, values)):
            view.show_grid(grid)
            view.setVisible(grid is not None)
        self._hint.setVisible(not len(self._session.selection))
        self._clear.setVisible(bool(len(self._session.selection)))
        self.sentences.show_sentences(account.remarks)
        self.reasons.show_sentences([Sentence(text) for text in account.reasons])
        self._reasons_section.setVisible(bool(account.reasons))
        for section, grid in (
            (self.without, account.without),
            (self.other_values, other_values),
            (self.statistics, account.statistics),
        ):
            section.view.show_grid(grid)
            section.setVisible(grid is not None)
        is_one = len(self._session.selection) == 1
        self.without.set_title("What it changes" if is_one else "What they change")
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


def _first_and_rest(values: Grid | None) -> tuple[Grid | None, Grid | None]:
    if values is None or len(values.rows) <= _FIRST_VALUES + 1:
        return values, None
    first, rest = values.rows[:_FIRST_VALUES], values.rows[_FIRST_VALUES:]
    return replace(values, rows=first), replace(values, rows=rest)
