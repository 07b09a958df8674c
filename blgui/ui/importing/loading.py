"""Reading a source twice over: its first rows for the preview, then all of it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from blgui.data.readers import FILE_KINDS, Imported, ImportOptions, read_file, read_text
from blgui.data.readers.options import DETECT
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.ui.importing.column_types import ColumnType, retyped
from blgui.ui.runtime.worker import Worker

PREVIEW_ROWS = 100
NO_SEPARATOR = "\x1f"
_SMALL_BYTES = 2**18
_READ_WHOLE = (*FILE_KINDS["Excel"], *FILE_KINDS["OpenDocument"], *FILE_KINDS["R"])
"""Their first rows take nearly as long as all of them."""
_AS_LINES = ImportOptions(delimiter=NO_SEPARATOR, header=False, skip_rows=0)

Read = Callable[[ImportOptions, Progress], Imported]


@dataclass(frozen=True)
class DataSource:
    name: str
    read: Read
    read_start: Read | None = None
    """Reads the first rows alone, where that saves time."""

    @staticmethod
    def of_file(path: Path) -> "DataSource":
        start = None
        with suppress(OSError):  # The reader says what is wrong with it.
            if path.stat().st_size > _SMALL_BYTES and path.suffix.lower() not in _READ_WHOLE:
                start = partial(read_file, path, max_rows=PREVIEW_ROWS)
        return DataSource(path.name, partial(read_file, path), start)

    @staticmethod
    def of_text(text: str) -> "DataSource":
        return DataSource("Pasted data", partial(read_text, text))


@dataclass(frozen=True)
class Reading:
    imported: Imported
    is_whole: bool = False
    error: str = ""
    """If there is one, `imported` only helps to find better options."""


def first_reading(source: DataSource, progress: Progress) -> Reading:
    """Raises `InputError` only where no option could help."""
    read = source.read_start or source.read
    try:
        return Reading(read(DETECT, progress), is_whole=source.read_start is None)
    except InputError as error:
        for options in (_AS_LINES, replace(_AS_LINES, encoding="cp1252")):
            with suppress(InputError):
                return Reading(read(options, progress), error=str(error))
        raise


class Loader(QObject):
    changed = Signal()

    def __init__(self, source: DataSource, first: Reading, parent: QObject):
        super().__init__(parent)
        self._source = source
        self.worker = Worker(self)
        self.reading = first
        """While the worker is busy, it may have been made with earlier options."""
        self.options = DETECT
        self.types: Mapping[str, ColumnType] = {}
        self._whole = first.imported if first.is_whole else None
        if not first.is_whole and not first.error:
            self._submit(with_preview=False)

    def load(self, options: ImportOptions, types: Mapping[str, ColumnType]) -> None:
        if options != self.options:
            self._whole = None
        self.options, self.types = options, types
        self._submit(with_preview=self._whole is None)
        self.changed.emit()

    def _submit(self, with_preview: bool) -> None:
        source, options, types, whole = self._source, self.options, self.types, self._whole

        def job(progress: Progress) -> tuple[Imported, Imported]:
            if with_preview and source.read_start is not None:
                start = retyped(source.read_start(options, progress.part(0, 0)), options, types)
                self.worker.post(partial(self._show, Reading(start)))
            imported = whole or source.read(options, progress)
            return imported, retyped(imported, options, types)

        self.worker.submit(job, self._finish, self._fail)

    def _show(self, reading: Reading) -> None:
        self.reading = reading
        self.changed.emit()

    def _finish(self, both: tuple[Imported, Imported]) -> None:
        self._whole = both[0]
        self._show(Reading(both[1], is_whole=True))

    def _fail(self, error: InputError) -> None:
        self._show(Reading(self.reading.imported, error=str(error)))
