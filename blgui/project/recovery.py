"""Autosaves, and finding those that a crash left behind.

Each window saves into a folder of its own and holds a lock on a file in it. The system releases
the lock when the process ends, however it ends, so a folder that can be locked is abandoned.
Process numbers would not do: they are reused, and Windows has no harmless way to signal one.
"""

import secrets
import shutil
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from blgui.analysis.request.request import Request
from blgui.errors import Cancelled, InputError
from blgui.progress import SILENT, Progress
from blgui.project.project_file import SUFFIX, Project, load_layout, load_project, save_project

_PREFIX = "window-"
_LOCK = "lock"
_AUTOSAVE = f"autosave{SUFFIX}"
_SECONDS_TO_TAKE_LOCK = 600


class Autosave:
    """One window's autosave. `save` may run on a worker while the others are called."""

    def __init__(self, folder: Path):
        self._home = folder / f"{_PREFIX}{secrets.token_hex(8)}"
        self._lock: BinaryIO | None = None
        self._saving = threading.Lock()
        self._discards = 0
        self._closed = False

    def save(
        self,
        request: Request,
        layout: Mapping[str, Any] | None = None,
        original_path: Path | None = None,
        progress: Progress = SILENT,
    ) -> None:
        """Replace the last autosave. Raises `InputError` if it cannot be written."""
        discards = self._discards

        def is_unwanted() -> bool:
            return self._closed or self._discards != discards

        about = {
            "name": original_path.name if original_path else request.source.name,
            "original_path": original_path and str(original_path),
            "layout": dict(layout or {}),
        }
        watched = replace(progress, is_cancelled=lambda: is_unwanted() or progress.is_cancelled())
        with self._saving:
            if is_unwanted():
                return
            self._claim_home()
            try:
                save_project(self._home / _AUTOSAVE, request, about, watched, compress=False)
            except Cancelled:
                progress.check()
            if self._discards != discards:  # The discard may have come just too late to stop it.
                self._remove_file()

    def discard(self) -> None:
        """Forget the autosave, and any that is being written: the work is saved, or given up."""
        self._discards += 1
        self._remove_file()

    def close(self) -> None:
        """Let go of the folder. An autosave that was not discarded is then offered for recovery."""
        self._closed = True
        with self._saving:
            if self._lock is not None:
                self._lock.close()
                self._lock = None
                if not (self._home / _AUTOSAVE).exists():
                    shutil.rmtree(self._home, ignore_errors=True)

    def _remove_file(self) -> None:
        with suppress(OSError):
            (self._home / _AUTOSAVE).unlink()

    def _claim_home(self) -> None:
        try:
            if self._lock is not None and (self._home / _LOCK).exists():
                return
            if self._lock is not None:  # Someone cleaned the folder away under us.
                self._lock.close()
            self._home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = (self._home / _LOCK).open("ab")
        except OSError as error:
            self._lock = None
            raise InputError(
                f"Could not autosave in {self._home.parent}: {error.strerror or error}. "
                "Save your work yourself."
            ) from error
        _try_lock(self._lock)


@dataclass(frozen=True)
class Recovered:
    """Work that a window left unsaved."""

    name: str
    saved_at: datetime
    """In local time."""
    original_path: Path | None
    """The project file that the work belongs to, if it ever had one."""
    home: Path

    def load(self, progress: Progress = SILENT) -> Project:
        project = load_project(self.home / _AUTOSAVE, progress)
        return replace(project, layout=project.layout.get("layout", {}))

    def discard(self) -> None:
        shutil.rmtree(self.home, ignore_errors=True)


def abandoned(folder: Path) -> list[Recovered]:
    """The autosaves of windows that are no longer running, the newest first."""
    found = []
    for home in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            saved = (home / _AUTOSAVE).exists()
            # A folder with no autosave may be a new one, whose lock is about to be taken.
            is_settled = saved or time.time() - home.stat().st_mtime > _SECONDS_TO_TAKE_LOCK
            if not is_settled or _is_live(home):
                continue
            if (home / _AUTOSAVE).exists():
                found.append(_recovered(home))
            else:
                shutil.rmtree(home, ignore_errors=True)
    return sorted(found, key=lambda each: each.saved_at, reverse=True)


def _recovered(home: Path) -> Recovered:
    saved_at = datetime.fromtimestamp((home / _AUTOSAVE).stat().st_mtime)
    about = {}
    with suppress(InputError):  # It is listed all the same, and loading it says what is wrong.
        about = load_layout(home / _AUTOSAVE)
    original = about.get("original_path")
    path = Path(original) if isinstance(original, str) else None
    return Recovered(str(about.get("name", "Untitled")), saved_at, path, home)


def _is_live(home: Path) -> bool:
    with (home / _LOCK).open("ab") as lock:
        return not _try_lock(lock)


def _try_lock(file: BinaryIO) -> bool:
    """False if another open file holds the lock, in this process or any other."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Where the file system has no locks, offering too much is better than losing work.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
