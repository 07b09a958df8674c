"""Running jobs off the GUI thread. The latest job wins, and a stale result is never delivered."""

import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from blgui.errors import Cancelled, InputError
from blgui.progress import Progress

T = TypeVar("T")

THREAD_NAME = "blgui-worker"
_STACK_BYTES = 16 * 2**20  # macOS gives a thread 512 kB, which LAPACK can overrun.
_NICENESS = 5
_SECONDS_BETWEEN_REPORTS = 0.05
_OUT_OF_MEMORY = "There is not enough memory. Close other programs, or use fewer rows or terms."


@dataclass(eq=False)
class _Ticket:
    job: Callable[[Progress], Any]
    on_done: Callable[[Any], None]
    on_error: Callable[[InputError], None] | None


class Worker(QObject):
    """One thread, which lives only while there is work. Callbacks run on the GUI thread."""

    progressed = Signal(float, str)
    busy_changed = Signal(bool)
    _posted = Signal(object, object)

    def __init__(self, parent: QObject | None = None):
        super().__init__(parent)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._is_serving = False
        self._is_closed = False
        self._wanted: _Ticket | None = None
        self._waiting: _Ticket | None = None
        self._running: _Ticket | None = None
        self._last_report = 0.0
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._wanted is not None

    @property
    def is_running(self) -> bool:
        """Unlike `is_busy`, this stays true until a cancelled job has noticed."""
        return self._is_serving

    def submit(
        self,
        job: Callable[[Progress], T],
        on_done: Callable[[T], None],
        on_error: Callable[[InputError], None] | None = None,
    ) -> None:
        """Cancel the last job and run this one. An unexpected error is raised on the GUI thread."""
        if self._is_closed:
            return
        was_busy = self.is_busy
        with self._lock:
            self._wanted = self._waiting = _Ticket(job, on_done, on_error)
            if not self._is_serving:
                self._is_serving = True
                threading.stack_size(_STACK_BYTES)
                self._thread = threading.Thread(target=self._serve, name=THREAD_NAME, daemon=True)
                self._thread.start()
        if not was_busy:
            self.busy_changed.emit(True)

    def post(self, callback: Callable[[], None]) -> None:
        """From inside a job: run `callback` on the GUI thread, if the job is still wanted."""
        self._posted.emit(self._running, callback)

    def cancel(self) -> None:
        if self.is_busy:
            with self._lock:
                self._wanted = self._waiting = None
            self.busy_changed.emit(False)

    def close(self) -> None:
        """Cancel, and wait for the thread to end. No later job is accepted."""
        self._is_closed = True
        self.cancel()
        if self._thread is not None:
            self._thread.join()

    def _serve(self) -> None:
        if sys.platform == "linux":  # There it lowers this thread alone, so the window comes first.
            os.nice(_NICENESS)
        while True:
            with self._lock:
                self._running, self._waiting = self._waiting, None
                if self._running is None:
                    self._is_serving = False
                    return
            self._run(self._running)

    def _run(self, ticket: _Ticket) -> None:
        outcome: Callable[[], None]
        try:
            result = ticket.job(Progress(self._report, lambda: ticket is not self._wanted))
            outcome = partial(ticket.on_done, result)
        except Cancelled:
            outcome = _nothing
        except InputError as error:
            # Its traceback would keep the job's large arrays alive.
            error.__cause__ = error.__context__ = None
            outcome = partial(ticket.on_error or _raise, error.with_traceback(None))
        except MemoryError:
            outcome = partial(ticket.on_error or _raise, InputError(_OUT_OF_MEMORY))
        except Exception as error:
            outcome = partial(_raise, error)
        self.post(partial(self._finish, outcome))

    def _report(self, fraction: float, text: str) -> None:
        now = time.monotonic()
        if now - self._last_report >= _SECONDS_BETWEEN_REPORTS:
            self._last_report = now
            self.post(partial(self.progressed.emit, fraction, text))

    def _deliver(self, ticket: _Ticket | None, callback: Callable[[], None]) -> None:
        if ticket is not None and ticket is self._wanted:
            callback()

    def _finish(self, outcome: Callable[[], None]) -> None:
        self._wanted = None
        try:
            outcome()
        finally:
            if not self.is_busy:
                self.busy_changed.emit(False)


def _nothing() -> None:
    return


def _raise(error: Exception) -> None:
    raise error
