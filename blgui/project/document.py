"""The user's work: the current request, and the way back to the earlier ones."""

from dataclasses import dataclass
from pathlib import Path

from blgui.analysis.request.request import Request

_MOST_STEPS = 500
_MOST_UNDO_BYTES = 400_000_000
_FEWEST_STEPS = 3


@dataclass(frozen=True)
class _Step:
    text: str
    """What the edit did, to follow 'Undo'."""
    request: Request


class Document:
    def __init__(self, request: Request, path: Path | None = None, *, is_on_disk: bool = True):
        """`is_on_disk` is False for work that no file holds, such as pasted or recovered data."""
        self.request = request
        self.path = path
        """The project file, once there is one."""
        self._saved = request if is_on_disk else None
        self._file_stamp = _stamp(path)
        self._past: list[_Step] = []
        self._future: list[_Step] = []

    @property
    def name(self) -> str:
        return self.request.source.name if self.path is None else self.path.name

    @property
    def is_modified(self) -> bool:
        return self.request is not self._saved

    @property
    def was_saved_elsewhere(self) -> bool:
        """Whether the project file has changed since this document read or wrote it."""
        return _stamp(self.path) not in (None, self._file_stamp)

    @property
    def undo_text(self) -> str:
        return self._past[-1].text if self._past else ""

    @property
    def redo_text(self) -> str:
        return self._future[-1].text if self._future else ""

    def apply(self, text: str, request: Request) -> None:
        self._past.append(_Step(text, self.request))
        self._future.clear()
        self.request = request
        self._forget_oldest()

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def mark_saved(self, request: Request, path: Path) -> None:
        self._saved, self.path, self._file_stamp = request, path, _stamp(path)

    def _move(self, source: list[_Step], target: list[_Step]) -> None:
        if source:
            step = source.pop()
            target.append(_Step(step.text, self.request))
            self.request = step.request

    def _forget_oldest(self) -> None:
        """Steps share their unchanged columns, so only what each one replaced costs memory."""
        del self._past[:-_MOST_STEPS]
        newer, total = self.request.table, 0
        for kept, step in enumerate(reversed(self._past)):
            table = step.request.table
            if table is not newer:
                shared = {id(column.values) for column in newer.columns}
                total += sum(c.values.nbytes for c in table.columns if id(c.values) not in shared)
            if total > _MOST_UNDO_BYTES and kept >= _FEWEST_STEPS:
                del self._past[:-kept]
                return
            newer = table


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return None if path is None else ((found := path.stat()).st_mtime_ns, found.st_size)
    except OSError:
        return None
