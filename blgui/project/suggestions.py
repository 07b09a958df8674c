"""Edits that a table seems to need. The sheet offers them, and none is made unasked."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

from blgui.analysis.request.request import Request
from blgui.data.doubts import DoubtKind
from blgui.data.edits import converted, unused_name
from blgui.data.open_doubts import is_asked
from blgui.data.readers.codes import likely_codes
from blgui.data.readers.numbers import read_number
from blgui.data.readers.options import quote
from blgui.data.table import Column, Kind, Table
from blgui.progress import Progress
from blgui.project.table_edits import delete_rows, rename_column, replace_column
from blgui.words import join_words

_UNNAMED = re.compile(r"column\d+")
_MOST_TYPED_ROWS = 10_000
_codes: WeakKeyDictionary[Column, list[float]] = WeakKeyDictionary()
"""Most edits leave most columns as they were."""


@dataclass(frozen=True)
class Suggestion:
    text: str
    answer: str
    undo_text: str
    change: Callable[[Request], Request]


def suggestions_for(table: Table, decimal: str, progress: Progress) -> list[Suggestion]:
    found = []
    if table.n_rows <= _MOST_TYPED_ROWS and any(map(_has_name_in_first_row, table.columns)):
        text = "The first row looks like the names of the columns."
        naming = partial(_named_by_first_row, decimal=decimal)
        found.append(Suggestion(text, "Use as names", "naming of columns", naming))
    for column in table.columns:
        progress.check()
        if column.kind is not Kind.NUMBER or is_asked(table, column, DoubtKind.MISSING_CODE):
            continue
        if column not in _codes:
            _codes[column] = likely_codes(column)
        if codes := _codes[column]:
            shown = join_words([column.text_of(code) for code in codes])
            text = f"{quote(column.name, 30)} has {shown}, far from all its other values."
            coded = replace(column, missing_codes=(*column.missing_codes, *codes))
            change = partial(replace_column, name=column.name, column=coded)
            found.append(Suggestion(text, "Count as missing", f"code in {column.name}", change))
    return found


def _has_name_in_first_row(column: Column) -> bool:
    """As when a word is typed above numbers, which makes the whole column text."""
    if column.kind is not Kind.TEXT or not _UNNAMED.fullmatch(column.name):
        return False
    first, *rest = [column.text_of(value) for value in column.values.tolist()] or [""]
    entries = set(rest) - {""}
    return bool(first and entries) and not read_number(first) and all(map(read_number, entries))


def _named_by_first_row(request: Request, decimal: str) -> Request:
    table = request.table
    request = delete_rows(request, table.cases[:1])
    for column in table.columns:
        name = " ".join(table.cell_text(0, column).split())
        if _has_name_in_first_row(column):
            numbers = converted(
                request.table, request.table.column(column.name), Kind.NUMBER, decimal
            )
            request = replace_column(request, column.name, numbers)
        if name and name != column.name:
            request = rename_column(request, column.name, unused_name(request.table, name))
    return request
