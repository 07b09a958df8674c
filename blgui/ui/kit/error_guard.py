"""What happens after an unexpected error: a log, an autosave and a dialog. The window goes on."""

import faulthandler
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, QSysInfo, Qt, Signal
from PySide6.QtWidgets import QWidget

from blgui.errors import InputError
from blgui.ui.kit.messages import tell
from blgui.ui.runtime.preferences import own_folder
from blgui.version import PRODUCT_NAME, __version__

_LARGEST_LOG_BYTES = 1_000_000


def log_path() -> Path:
    return own_folder() / "errors.log"


def log_native_crashes() -> None:
    """From now on, a crash inside Qt or another compiled library leaves each thread's traceback
    in the log. The file is never closed, since the crash may come while Python shuts down."""
    path = log_path()
    with suppress(OSError):  # There is no log yet, or on Windows another copy has it open.
        if path.stat().st_size > _LARGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
    # A dying process cannot add the date and the version, so they are written now.
    if _append_to_log("Started."):
        with suppress(OSError):
            faulthandler.enable(os.open(path, os.O_WRONLY | os.O_APPEND))


class ErrorGuard(QObject):
    _raised = Signal(str, str)

    def __init__(self, window: QWidget, keep_work: Callable[[], object]):
        super().__init__(window)
        self._window, self._keep_work = window, keep_work
        self._reported: set[str] = set()
        self._is_showing = False
        # Queued, because the error may come from a paint event, where no dialog can open.
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)
        self._usual_hook = sys.excepthook
        sys.excepthook = self._catch

    def remove(self) -> None:
        sys.excepthook = self._usual_hook

    def _catch(
        self, _kind: type[BaseException], error: BaseException, _trace: TracebackType | None
    ) -> None:
        if isinstance(error, InputError):
            self._raised.emit(str(error), "")
            return
        details = "".join(traceback.format_exception(error))
        is_painting = "in paint" in details
        if is_painting and details in self._reported:
            return  # Closing its dialog repaints the window, which would raise it for ever.
        self._reported.add(details)
        where = f"The details are in {log_path()}." if _append_to_log(details) else ""
        text = (
            "Something went wrong inside the program, and the last step may not have finished. "
            f"Your data and your work are still here, and you can save them. {where}"
        )
        self._raised.emit(text, details)

    def _show(self, text: str, details: str) -> None:
        if self._is_showing:
            return
        self._is_showing = True
        try:
            if details:
                self._keep_work()
        except Exception:  # The user must still hear of the first error.
            _append_to_log(traceback.format_exc())
        tell(self._window, PRODUCT_NAME, text, details=details)
        self._is_showing = False


def _append_to_log(details: str) -> bool:
    path = log_path()
    system = f"{QSysInfo.prettyProductName()}, {QSysInfo.currentCpuArchitecture()}"
    header = f"{datetime.now():%Y-%m-%d %H:%M:%S} version {__version__} on {system}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{header}\n{details}\n")
    except OSError:
        return False
    return True
