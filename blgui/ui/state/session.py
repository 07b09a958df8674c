"""What every pane shares: the document, its results, the selection and the coefficient in view."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QLineEdit

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data.edits import empty_table
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.project.document import Document
from blgui.project.focus_edits import with_focus_kept
from blgui.ui.runtime.housekeeping import return_freed_memory
from blgui.ui.runtime.worker import Worker

if TYPE_CHECKING:  # Whatever needs the results' many records loads after the window shows.
    from blgui.analysis.results.advice import Remedy
    from blgui.analysis.results.results import Results

MANY_ROWS = 200_000
"""Past this, memory and pauses need care: old results, for one, are let go at once."""
_PATIENCE_MS = 400
"""Least squares is shown alone only if the rest takes longer, so that small data never flicker."""


class Status(Enum):
    NO_MODEL = auto()
    WORKING = auto()
    READY = auto()
    FAILED = auto()
    CANCELLED = auto()


class Session(QObject):
    opened = Signal()
    """Another document took the place of the last; `request_changed` follows."""
    request_changed = Signal()
    results_changed = Signal()
    """Also when they become None, and when `status` changes."""
    selection_changed = Signal()
    coefficient_changed = Signal()
    """The user chose another coefficient. New results may bring another too, with no signal."""
    refused = Signal(str)
    """An edit could not be made, for this reason."""
    cell_wanted = Signal(int, str)
    """Show this case's cell in this column. Either may be missing: 0, or an empty name."""
    cells_wanted = Signal(int, tuple)
    """Show this case's cells in these columns, all selected."""
    help_wanted = Signal(str)
    announced = Signal(str)
    """A passing remark for the status bar, such as that something was copied."""

    def __init__(self, parent: QObject | None = None):
        super().__init__(parent)
        self.document = Document(Request(empty_table()))
        self.results: Results | None = None
        """Always those of the current request, so None from an edit until the new ones come."""
        self.status = Status.NO_MODEL
        self.error: InputError | None = None
        self.selection: Ints = np.empty(0, dtype=np.int64)
        self.coefficient: str | None = None
        """The name of the one that the user chose to look at. Panes use `coefficient_in`."""
        self.typed_reason = ""
        """For excluding the selection, whichever button or key then does it."""
        self.studies_under_way: list[str] = []
        self.cancelled_studies: set[str] = set()
        self._reusable: Results | None = None
        self._quick: Results | None = None
        self._workers: list[Worker] = []
        self.analyst = self.new_worker()
        self.analyst.busy_changed.connect(self._notice_unexpected_end)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._show_quick)

    @property
    def request(self) -> Request:
        return self.document.request

    @property
    def is_busy(self) -> bool:
        return any(worker.is_busy for worker in self._workers)

    def new_worker(self) -> Worker:
        """A worker for one pane's own jobs. It is stopped when the session closes."""
        self._workers.append(Worker(self))
        return self._workers[-1]

    def close(self) -> None:
        self._patience.stop()
        self.status = Status.CANCELLED
        self.studies_under_way.clear()
        for worker in self._workers:
            worker.cancel()
        for worker in self._workers:
            worker.close()

    def open(self, document: Document) -> None:
        self.document, self.results, self._reusable = document, None, None
        self.selection = np.empty(0, dtype=np.int64)
        self.coefficient = None
        self.status = Status.NO_MODEL
        self.opened.emit()
        self._follow_request()
        self.selection_changed.emit()

    def edit(self, text: str, change: Callable[[Request], Request]) -> bool:
        """Make one undoable change. False, with `refused` emitted, if it raises `InputError`."""
        try:
            request = with_focus_kept(self.request, change(self.request))
        except InputError as error:
            self.refused.emit(str(error))
            return False
        if request is not self.request:
            self._revise(partial(self.document.apply, text, request))
        return True

    def apply_remedy(self, remedy: Remedy) -> None:
        """Take a finding's advice, as one edit that Undo takes back."""
        from blgui.analysis.results.advice import GoToCells
        from blgui.project.remedies import apply_remedy

        action = remedy.action
        if isinstance(action, GoToCells):
            self.select([action.case])
            self.cells_wanted.emit(action.case, action.columns)
        else:
            self.edit(f"“{remedy.title}”", lambda request: apply_remedy(request, action))

    def finish_edits(self) -> None:
        """Commit what is being typed in a cell or a field, which happens when it loses focus."""
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.clearFocus()

    def undo(self) -> None:
        if self.document.undo_text:
            self._revise(self.document.undo)

    def redo(self) -> None:
        if self.document.redo_text:
            self._revise(self.document.redo)

    def select(self, cases: Sequence[int] | Ints, add: bool = False) -> None:
        """With `add`, the cases join the selection; one already selected, alone, leaves it."""
        table = self.request.table
        mask = table.mask_of(np.asarray(cases, dtype=np.int64))
        if add:
            before = table.mask_of(self.selection)
            mask = before ^ mask if len(cases) == 1 else before | mask
        selection = table.cases[mask]
        if not np.array_equal(selection, self.selection):
            self.selection = selection
            self.selection_changed.emit()

    def coefficient_in(self, results: Results) -> int:
        """The design column in view: the user's choice, or else that of the leading verdict."""
        problem = results.problem
        if self.coefficient in problem.terms:
            return problem.terms.index(self.coefficient)
        leading = results.evidence.leading
        return leading.column if leading else min(int(problem.has_constant), problem.p - 1)

    def choose_coefficient(self, name: str) -> None:
        """By its name in `Problem.terms`, so that the choice outlasts a change of the model."""
        if name != self.coefficient:
            self.coefficient = name
            self.coefficient_changed.emit()

    def point_at(self, cases: Sequence[int], column: str) -> None:
        self.select(cases)
        self.cell_wanted.emit(cases[0] if cases else 0, column)

    def ask_help(self, topic: str) -> None:
        self.help_wanted.emit(topic)

    def analyse(self) -> None:
        """Start on the current request. Every edit does this; after Cancel the user may."""
        self._quick = None
        self.studies_under_way.clear()
        self.cancelled_studies.clear()
        if self.request.model.response is None:
            self._publish(None, Status.NO_MODEL)
            self.analyst.cancel()
            return
        self.analyst.submit(partial(self._run, self.request), self._finish, self._fail)
        self._patience.start()
        self._publish(None, Status.WORKING)

    def start_study(self, key: str) -> None:
        """Add a further study to complete results. They run one at a time."""
        if self.status is not Status.READY or self.results is None:
            return
        if key not in self.results.studies.tried and key not in self.studies_under_way:
            self.cancelled_studies.discard(key)
            self.studies_under_way.append(key)
            self._continue_studies()

    def cancel(self) -> None:
        self.analyst.cancel()

    def _revise(self, step: Callable[[], None]) -> None:
        cases, focus = self.request.table.cases, self.request.focus
        step()
        self.results = None
        if self.request.focus != focus:
            self.coefficient = None
        selected = len(self.selection)
        if self.request.table.cases is not cases:
            table = self.request.table
            self.selection = table.cases[table.mask_of(self.selection)]
        self._follow_request()
        if len(self.selection) != selected:
            self.selection_changed.emit()

    def _follow_request(self) -> None:
        self.request_changed.emit()
        self.analyse()

    def _run(self, request: Request, progress: Progress) -> Results:
        from blgui.analysis.run.run import run_analysis, same_cases  # SciPy loads on the worker.

        if self._reusable is not None and not same_cases(self._reusable.request, request):
            self._reusable = None  # Free its memory before the new results claim theirs.
        if request.table.n_rows > MANY_ROWS:
            return_freed_memory()

        def on_quick(results: Results) -> None:
            self.analyst.post(partial(self._receive_quick, results))

        return run_analysis(request, progress, self._reusable, on_quick)

    def _receive_quick(self, results: Results) -> None:
        self._quick = results
        if not self._patience.isActive():
            self._show_quick()

    def _show_quick(self) -> None:
        if self._quick is not None and self.status is Status.WORKING:
            self._publish(self._quick, Status.WORKING)

    def _finish(self, results: Results) -> None:
        self._reusable, self._quick = results, None
        self.studies_under_way = [
            key for key in self.studies_under_way if key not in results.studies.tried
        ]
        self._publish(results, Status.READY)
        self._continue_studies()

    def _fail(self, error: InputError) -> None:
        self._quick = None
        self.studies_under_way.clear()
        self._publish(None, Status.FAILED, error)

    def _continue_studies(self) -> None:
        if self.studies_under_way and self.results is not None and not self.analyst.is_busy:
            from blgui.analysis.evidence.studies import run_study

            job = partial(run_study, self.results, self.studies_under_way[0])
            self.analyst.submit(job, self._finish, self._fail)

    def _notice_unexpected_end(self, is_busy: bool) -> None:
        """The job was cancelled, or it raised an error that the window reports by itself."""
        if is_busy:
            return
        if self.status is Status.WORKING:
            self._publish(self._quick, Status.CANCELLED)
        elif self.studies_under_way:
            self.cancelled_studies.update(self.studies_under_way)
            self.studies_under_way.clear()
            # As new results, so that the panes which wait for a study look again.
            self._publish(self.results and replace(self.results), self.status)

    def _publish(
        self, results: Results | None, status: Status, error: InputError | None = None
    ) -> None:
        self.results, self.status, self.error = results, status, error
        self.results_changed.emit()
