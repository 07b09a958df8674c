"""The record of what was done to a table after it was read, and its lines for a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from blgui.words import count_of

MOST_KEPT = 1000
"""Of the cells or rows of one change, so many are kept in full. The rest are counted."""


class Deed(StrEnum):
    CELLS = "cells"
    RECODED = "recoded"
    MISSING = "missing"
    NOT_MISSING = "not-missing"
    RETYPED = "retyped"
    RENAMED = "renamed"
    ROWS_DELETED = "rows-deleted"
    ROWS_ADDED = "rows-added"
    COLUMN_DELETED = "column-deleted"
    COLUMN_ADDED = "column-added"
    SETTLED = "settled"


@dataclass(frozen=True)
class RecordedEdit:
    deed: Deed
    column: str = ""
    """By its present name."""
    count: int = 0
    """Of the cells or rows."""
    cases: tuple[int, ...] = ()
    """Of changed cells and deleted rows, the first `MOST_KEPT`; of added rows, the first."""
    old: tuple[str, ...] = ()
    new: tuple[str, ...] = ()
    """Each has a text for every case, or for every value that was recoded."""
    doubt: str = ""
    """The kind of the doubt that was settled."""


class RecordLine(NamedTuple):
    change: str
    case: str
    column: str
    old: str
    new: str


RECORD_HEADINGS = RecordLine("Change", "Case", "Column", "Old", "New")
_EMPTY = "(empty)"
_TITLES = {
    Deed.CELLS: "Cell changed",
    Deed.RECODED: "Recoded",
    Deed.MISSING: "Counted as missing",
    Deed.NOT_MISSING: "No longer missing",
    Deed.RETYPED: "Type changed",
    Deed.RENAMED: "Column renamed",
    Deed.ROWS_DELETED: "Row deleted",
    Deed.ROWS_ADDED: "Rows added",
    Deed.COLUMN_DELETED: "Column deleted",
    Deed.COLUMN_ADDED: "Column added",
    Deed.SETTLED: "Doubt settled",
}


def record_lines(record: Sequence[RecordedEdit], most: int = 50) -> list[RecordLine]:
    """In the order of the edits. Past `most` lines of one edit, a last line counts the rest."""
    return [line for edit in record for line in _lines(edit, most)]


def _lines(edit: RecordedEdit, most: int) -> Iterator[RecordLine]:
    title, column = _TITLES[edit.deed], edit.column
    if edit.deed is Deed.ROWS_ADDED:
        first, last = edit.cases[0], edit.cases[0] + edit.count - 1
        yield RecordLine(title, f"{first} to {last}" if last > first else str(first), "", "", "")
        return
    blank = _EMPTY if edit.deed in (Deed.CELLS, Deed.RECODED) else ""
    counted = count_of(edit.count, "case") if edit.count else ""
    kept = max(1, len(edit.old), len(edit.new))
    for at in range(min(kept, most)):
        old, new = ((texts[at] if texts else "") or blank for texts in (edit.old, edit.new))
        yield RecordLine(title, str(edit.cases[at]) if edit.cases else counted, column, old, new)
    if (rest := (edit.count if edit.cases else kept) - min(kept, most)) > 0:
        yield RecordLine(title, f"{rest:,} more", column, "", "")
