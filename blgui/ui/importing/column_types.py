"""The types that the user gives columns in the preview, in place of those detected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from blgui.data.doubts import DoubtKind
from blgui.data.edits import converted
from blgui.data.readers import Imported, ImportOptions, Notice
from blgui.data.readers.codes import code_notices
from blgui.data.readers.options import quote, with_doubts
from blgui.data.readers.remarks import unreadable_notices
from blgui.data.recording import settings_changed, with_entries
from blgui.data.table import Column, Kind, Table
from blgui.ui.sheet.entries import decimal_clues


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
        if wanted is not None and wanted.categorical and column.kind is Kind.DATE:
            wanted = ColumnType(Kind.DATE, categorical=True)
        if wanted is not None and wanted.kind is not column.kind:
            notices = [notice for notice in notices if notice.column != column.name]
            column = _converted(table, column, wanted.kind, options.decimal, notices)
        elif wanted is not None:  # To choose the type is to answer a doubt about it.
            notices = [n for n in notices if n.column != column.name or not _is_about_type(n)]
        columns.append(replace(column, categorical=wanted.categorical) if wanted else column)
    changes = (
        e for pair in zip(table.columns, columns, strict=True) for e in settings_changed(*pair)
    )
    table = with_entries(with_doubts(replace(table, columns=tuple(columns)), notices), changes)
    return replace(imported, table=table, notices=tuple(notices))


def _is_about_type(notice: Notice) -> bool:
    kinds = (DoubtKind.CODES_AS_AMOUNTS, DoubtKind.AMOUNTS_AS_CATEGORIES)
    return notice.doubt is not None and notice.doubt.kind in kinds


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
    notices += unreadable_notices(column, decimal or ".")
    notices += code_notices(column, table.cases)
    return column
