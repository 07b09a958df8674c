"""The types that the user gives columns in the preview, in place of those detected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from blgui.data.edits import converted
from blgui.data.readers import Imported, ImportOptions, Notice
from blgui.data.readers.options import quote
from blgui.data.table import Column, Kind, Table
from blgui.ui.sheet.entries import decimal_clues
from blgui.words import count_of


class ColumnType(NamedTuple):
    kind: Kind
    categorical: bool = False


COLUMN_TYPES = {
    "Numbers": ColumnType(Kind.NUMBER),
    "Categories": ColumnType(Kind.NUMBER, categorical=True),
    "Text": ColumnType(Kind.TEXT),
    "Dates": ColumnType(Kind.DATE),
}


def retyped(
    imported: Imported, options: ImportOptions, types: Mapping[str, ColumnType]
) -> Imported:
    if not types:
        return imported
    table, columns, notices = imported.table, [], list(imported.notices)
    for column in table.columns:
        wanted = types.get(column.name)
        if wanted is not None and wanted.kind is not column.kind:
            notices = [notice for notice in notices if notice.column != column.name]
            column = _converted(table, column, wanted.kind, options.decimal, notices)
        columns.append(replace(column, categorical=wanted.categorical) if wanted else column)
    return replace(imported, table=replace(table, columns=tuple(columns)), notices=tuple(notices))


def _converted(
    table: Table, column: Column, kind: Kind, decimal: str | None, notices: list[Notice]
) -> Column:
    name = quote(column.name)
    if decimal is None and kind is Kind.NUMBER:
        clues = decimal_clues(column, ".")
        decimal = "," if clues.says_second(False) else "."
        if clues.question:
            text = f"In {name}, {quote(clues.question)} can be read in two ways."
            notices.append(Notice(text, column.name, "decimal", needs_answer=True))
    column = converted(table, column, kind, decimal or ".")
    if typos := column.typos:
        text = (
            f"In {name}, {count_of(len(typos), 'cell')} cannot be read as {kind}s, such as "
            f"{quote(column.unreadable[typos[0]])} in case {typos[0]}. The text is kept and marked."
        )
        notices.append(Notice(text, column.name, needs_check=True))
    return column
