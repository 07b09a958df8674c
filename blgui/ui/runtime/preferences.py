"""Where the application keeps its own files, and what it remembers between runs."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

HOME_VARIABLE = "BLGUI_HOME"
"""Names another folder, for a portable copy or a test."""
_MOST_RECENT_FILES = 8


def own_folder() -> Path:
    """For preferences, autosaves and the error log."""
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get(HOME_VARIABLE) or Path(shared) / "blgui")


def preferences() -> QSettings:
    return QSettings(str(own_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    stored = preferences().value("recent", "")
    return [Path(line) for line in str(stored).splitlines() if line]


def remember_file(path: Path) -> None:
    latest = path.absolute()
    _store_recent([latest, *(each for each in recent_files() if each != latest)])


def forget_file(path: Path) -> None:
    _store_recent([each for each in recent_files() if each != path.absolute()])


def _store_recent(paths: list[Path]) -> None:
    preferences().setValue("recent", "\n".join(map(str, paths[:_MOST_RECENT_FILES])))
