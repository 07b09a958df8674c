"""The last steps for files that state their columns' types, as those of SPSS and R do."""

from dataclasses import replace

import numpy as np

from blgui.data.edits import converted
from blgui.data.readers.codes import code_notices
from blgui.data.readers.levels import missing_notice, similar_notices
from blgui.data.readers.numbers import parse_number, read_number
from blgui.data.readers.options import ImportOptions, Notice
from blgui.data.readers.remarks import unreadable_notices
from blgui.data.table import Column, Kind, Table
from blgui.progress import Progress


def with_missing(column: Column, options: ImportOptions, notices: list[Notice]) -> Column:
    """A code that is given for one column may be a true value in another, so each is named."""
    texts = sorted(options.missing_in(column.name))
    codes: list[float | str] = [text for text in texts if text in column.levels]
    if column.kind is Kind.NUMBER:
        numbers = map(parse_number, texts)
        codes = [code for code in numbers if code is not None and np.any(column.values == code)]
    if codes:
        written = [code if isinstance(code, str) else column.text_of(code) for code in codes]
        notices.append(replace(missing_notice(column.name, written), option="missing"))
    return replace(column, missing_codes=tuple(dict.fromkeys((*column.missing_codes, *codes))))


def as_asked(
    table: Table, column: Column, options: ImportOptions, progress: Progress
) -> tuple[Column, list[Notice]]:
    """With the type that the options give it, and the doubts that its cells raise."""
    notices: list[Notice] = []
    if column.name in options.as_text:
        column = converted(table, column, Kind.TEXT)
    elif column.name in options.as_number and column.kind is not Kind.DATE:
        mark = options.decimal or ("," if _has_decimal_commas(column) else ".")
        column = replace(converted(table, column, Kind.NUMBER, mark), categorical=False)
        notices += unreadable_notices(column, mark)
    notices += code_notices(column, table.cases)
    return column, notices + similar_notices(column, table.cases, progress)


def _has_decimal_commas(column: Column) -> bool:
    return any(np.isnan(reading[0]) for reading in filter(None, map(read_number, column.levels)))
