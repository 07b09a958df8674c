"""Opening, saving and recovering documents, with no work lost on the way."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import Request
from blgui.data.edits import empty_table
from blgui.data.readers import FILE_KINDS
from blgui.progress import Progress
from blgui.project.document import Document
from blgui.project.edits import with_natural_labels
from blgui.project.model_edits import with_errors
from blgui.project.project_file import SUFFIX, is_project, load_project, save_project
from blgui.project.recovery import Recovered, abandoned
from blgui.ui.kit.file_dialogs import choose_open_path, choose_save_path
from blgui.ui.kit.messages import ask, tell
from blgui.ui.kit.tasks import run_task, take_a_turn
from blgui.ui.runtime.preferences import forget_file, remember_file
from blgui.ui.state.autosaver import Autosaver, autosave_folder
from blgui.ui.state.session import MANY_ROWS, Session

Layout = dict[str, Any]
_PROJECT_KIND = "Bounded Leverage project"


class Documents(QObject):
    shown = Signal(object)
    """A document was opened; this is the layout that it was saved with, or an empty one."""
    saved = Signal()

    def __init__(self, window: QWidget, session: Session, layout: Callable[[], Layout]):
        super().__init__(window)
        self._window, self._session, self._layout = window, session, layout
        self.autosaver = Autosaver(session, layout)

    def choose_and_open(self) -> None:
        kinds = {_PROJECT_KIND: (SUFFIX,), **FILE_KINDS}
        every = [suffix for suffixes in kinds.values() for suffix in suffixes]
        if path := choose_open_path(self._window, "Open", {"Data and projects": every, **kinds}):
            self.open_path(path)

    def open_path(self, path: Path) -> None:
        if not path.exists():
            forget_file(path)
            text = f"{path} is not there. It may have been moved, renamed or deleted."
            tell(self._window, "Open", text)
        elif self.may_discard() and self._load(path):
            remember_file(path)

    def open_example(self, key: str) -> None:
        if self.may_discard():
            example = EXAMPLES[key]
            if request := run_task(self._window, "Opening", lambda _: example.request()):
                self._show_new(request)

    def open_pasted(self) -> None:
        from blgui.ui.importing.flow import open_pasted

        if self.may_discard() and (request := open_pasted(self._window)):
            self._show_new(with_natural_labels(request), is_on_disk=False)

    def open_empty(self) -> None:
        if self.may_discard():
            self._show_new(Request(table := empty_table()))
            self._session.cell_wanted.emit(0, table.names[0])  # So that typing can begin.

    def save(self) -> bool:
        document = self._session.document
        if document.path is None:
            return self.save_as()
        if document.was_saved_elsewhere:
            question = (
                f"{document.name} was changed by another window or program after you opened it. "
                "Replacing it would lose those changes."
            )
            answers = ["Save a copy…", "Replace"]
            answer = ask(self._window, "Save project", question, answers, destructive=answers[1])
            if answer != answers[1]:
                return answer is not None and self.save_as(" copy")
        return self._write(document.path)

    def save_as(self, ending: str = "") -> bool:
        name = Path(self._session.document.name).stem + ending
        path = choose_save_path(self._window, "Save project", name, {_PROJECT_KIND: SUFFIX})
        return path is not None and self._write(path)

    def may_discard(self) -> bool:
        """Ask about unsaved work. False if the user wants to go back to it."""
        self._session.finish_edits()
        document = self._session.document
        if not document.is_modified:
            return True
        question = (
            f"Save your work on {document.name}?\n\nA project keeps the data, your edits, the "
            "model and the exclusions, so that you can carry on where you were."
        )
        answers = ["Save", "Don't save"]
        answer = ask(self._window, "Unsaved work", question, answers, destructive=answers[1])
        return self.save() if answer == answers[0] else answer is not None

    def offer_recovery(self) -> bool:
        """Whether work that a crash left behind was opened. What is put off is offered again."""
        for work in abandoned(autosave_folder()):
            question = (
                f"The application ended with unsaved work on {work.name}, last autosaved on "
                f"{work.saved_at:%d %B %Y at %H:%M}. Recover it?"
            )
            answers = ["Recover", "Discard"]
            answer = ask(
                self._window, "Recover", question, answers, cancel="Later", destructive=answers[1]
            )
            if answer == answers[1]:
                work.discard()
            elif answer is not None and self._recover(work):
                return True
        return False

    def _recover(self, work: Recovered) -> bool:
        project = run_task(self._window, "Recovering", work.load)
        if project is None or not self.may_discard():
            return False
        self._show(Document(project.request, work.original_path, is_on_disk=False), project.layout)
        if self.autosaver.save_now():  # The old copy goes only once this window has its own.
            work.discard()
        return True

    def _load(self, path: Path) -> bool:
        from blgui.ui.importing.flow import open_data_file

        if is_project(path):
            project = run_task(self._window, "Opening", lambda part: load_project(path, part))
            if project is not None:
                self._show(Document(project.request, path.absolute()), project.layout)
            return project is not None
        request = open_data_file(self._window, path)
        if request is not None:
            self._show_new(with_natural_labels(request))
        return request is not None

    def _show_new(self, request: Request, *, is_on_disk: bool = True) -> None:
        """A new document has one kind of standard error for all its estimators."""
        structure = request.structure
        request = with_errors(request, structure.error_kind or "classical", structure.lag)
        self._show(Document(request, is_on_disk=is_on_disk))

    def _show(self, document: Document, layout: Layout | None = None) -> None:
        if document.request.table.n_rows <= MANY_ROWS:
            self._session.open(document)
            self.shown.emit(layout or {})
            return
        # Opening, laying out and painting in one turn of the event loop would stall the window.
        try:
            self._window.setUpdatesEnabled(False)
            self._session.open(document)
            take_a_turn()
            self.shown.emit(layout or {})
            take_a_turn()
        finally:
            self._window.setUpdatesEnabled(True)
        take_a_turn()

    def _write(self, path: Path) -> bool:
        self._session.finish_edits()
        document = self._session.document
        request, layout = document.request, self._layout()

        def job(progress: Progress) -> bool:
            save_project(path, request, layout, progress)
            return True

        if not run_task(self._window, "Saving", job):
            return False
        document.mark_saved(request, path.absolute())
        remember_file(path)
        self.autosaver.follow_document()
        self.saved.emit()
        return True
