"""Autosaving unsaved work in the background, a moment after each change."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from blgui.errors import InputError
from blgui.project.recovery import Autosave
from blgui.ui.runtime.preferences import own_folder
from blgui.ui.state.session import Session

_SMALL_TABLE_CELLS = 1_000_000
_SMALL_DELAY_MS, _LARGE_DELAY_MS = 1500, 15_000


def autosave_folder() -> Path:
    return own_folder() / "autosave"


class Autosaver(QObject):
    failed = Signal(str)

    def __init__(self, session: Session, layout: Callable[[], dict[str, Any]]):
        super().__init__(session)
        self._session, self._layout = session, layout
        self._store = Autosave(autosave_folder())
        self._worker = session.new_worker()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save_in_background)
        session.request_changed.connect(self.follow_document)

    def follow_document(self) -> None:
        if not self._session.document.is_modified:
            self._timer.stop()
            self._store.discard()
        elif not self._timer.isActive():  # Not restarted, so that steady editing is saved too.
            table = self._session.request.table
            is_small = table.n_rows * len(table.columns) <= _SMALL_TABLE_CELLS
            self._timer.start(_SMALL_DELAY_MS if is_small else _LARGE_DELAY_MS)

    def save_in_background(self) -> None:
        if self._worker.is_busy:
            self.follow_document()  # A newer save must not keep cancelling a slow one.
            return
        document = self._session.document
        job = partial(self._store.save, document.request, self._layout(), document.path)
        self._worker.submit(job, lambda _: None, lambda error: self.failed.emit(str(error)))

    def save_now(self) -> bool:
        """Whether the work is safe on disk."""
        document = self._session.document
        with suppress(InputError):
            if document.is_modified:
                self._store.save(document.request, self._layout(), document.path)
            return True
        return False

    def close(self) -> None:
        """The user has saved the work or given it up."""
        self._timer.stop()
        self._store.discard()
        self._store.close()
