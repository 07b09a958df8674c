"""Where the table starts among the first rows: titles, the header and a row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from blgui.data.readers.chunks import Row
from blgui.data.readers.exports import Export
from blgui.data.readers.headers import joined_names
from blgui.data.readers.options import ImportOptions, Notice, quote
from blgui.data.readers.shapes import is_blank, row_text
from blgui.data.readers.top_rows import TopRows
from blgui.errors import InputError
from blgui.words import count_of

_MOST_UNIT_ROWS = 2


@dataclass(frozen=True)
class Layout:
    skip_rows: int
    header: list[str] | None
    first_data_row: int
    width: int
    row_length: int
    """How many cells most rows have, empty ones included."""
    numeric: frozenset[int]
    """The columns that start out as numbers or dates."""
    notices: tuple[Notice, ...]
    has_row_names: bool
    """Whether the header lacks a name for the first column."""
    labels: Sequence[str] = ()
    """For each column, its unit or the wording of its question."""


def detect_layout(rows: Sequence[Row], options: ImportOptions) -> Layout:
    """`rows` are the first of the source, from the row after any that the options skip."""
    if all(map(is_blank, rows)):
        skipped = (
            f" below the {count_of(options.skip_rows, 'row')} skipped" if options.skip_rows else ""
        )
        raise InputError(f"There is no data{skipped}.")
    top = TopRows(rows, options)
    if options.skip_rows is None:
        start, has_header = top.find_start()
    else:
        start = next(at for at, shape in enumerate(top.shapes) if shape.filled)
        has_header = top.is_header(start)
    named = range(start, start + 1)
    if options.header or (has_header and options.header is None):
        named = top.header_rows(start, may_rise=options.skip_rows is None)
    start, notices = named.start, _title_notices(rows[: named.start])

    shape = top.shapes[start]
    if options.header is not None:
        has_header = options.header
    elif not has_header:
        text = (
            f"The first row, {row_text(rows[start])}, looks like data, so it was read as case 1 "
            "and the columns were named V1, V2 and so on."
        )
        notices.append(Notice(text, option="header"))
    elif shape.values and len(named) == 1:
        text = f"The row {row_text(rows[start])} was read as column names, though it has numbers."
        notices.append(Notice(text, option="header"))

    header, first, width, labels = None, start, top.length, list[str]()
    if has_header:
        header, first = _header_names(top, named, notices), named.stop
        width = len(header)
        while first < min(len(rows) - 1, named.stop + _MOST_UNIT_ROWS) and top.is_units(first):
            labels = labels or top.units_in(first)
            text = f"Skipped the row {row_text(rows[first])} below the names, which has no numbers."
            notices.append(Notice(text))
            first += 1
    above = options.skip_rows or 0
    has_row_names = has_header and len(named) == 1 and width > len(shape.texts)
    return Layout(
        above + start,
        header,
        first,
        width,
        top.length,
        top.numeric,
        tuple(notices),
        has_row_names,
        labels,
    )


def layout_of_export(rows: Sequence[Row], export: Export, options: ImportOptions) -> Layout:
    """`rows` have been through the export's `tidy`."""
    body, width = rows[export.first_data_row :], len(export.names)
    if all(map(is_blank, body)):
        raise InputError(f"There are no rows of data below the names {row_text([*export.names])}.")
    top = TopRows(body, options)
    notices = (*_title_notices(rows[: export.start]), Notice(export.note))
    start, first = (options.skip_rows or 0) + export.start, export.first_data_row
    return Layout(
        start, export.names, first, width, top.length, top.numeric, notices, False, export.labels
    )


def _title_notices(above: Sequence[Row]) -> list[Notice]:
    if titles := [row for row in above if not is_blank(row)]:
        text = f"Skipped {count_of(len(above), 'row')} above the table, from {row_text(titles[0])}."
        return [Notice(text, option="skip_rows")]
    return []


def _header_names(top: TopRows, named: range, notices: list[Notice]) -> list[str]:
    start = named.start
    if len(named) > 1:
        names = joined_names([top.rows[at] for at in named])
        text = (
            f"The names take {len(named)} rows. Their parts were joined, as in {quote(names[-1])}."
        )
        notices.append(Notice(text, option="skip_rows"))
        return names
    names = list(top.shapes[start].texts)
    if names[0] == "#" and len(names) == top.length + 1:
        return names[1:]
    names[0] = (
        names[0].removeprefix("# ") if 0 in top.numeric and not _counts(names[0]) else names[0]
    )
    body = [shape for shape in top.shapes[start + 1 :] if len(shape.texts) == top.length]
    if len(names) == top.length - 1 and any(len(names) in shape.filled for shape in body):
        labels = [shape.texts[0] for shape in body]
        # A sort leaves the rows' numbers in any order, and drawing a row twice makes 7 into 7.1.
        numbered = all(
            re.fullmatch(r"\d+", label) or label.rpartition(".")[0] in labels for label in labels
        )
        if len(set(labels)) == len(labels) and (numbered or 0 not in top.numeric):
            text = (
                "The header has one name fewer than the rows have cells, as R writes it. "
                "The first column was read as the rows' names, and called “row”."
            )
            notices.append(Notice(text, "row"))
            return ["row", *names]
    return names


def _counts(name: str) -> bool:
    """Whether a leading # means "number of", and is not the comment sign of NumPy's headers."""
    return name.startswith("# of") or len(name.split()) > 2
