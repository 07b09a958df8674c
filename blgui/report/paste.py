"""A table as the clipboard holds it: HTML for Word and Excel, and tab-separated text."""

import csv
import io
import math
from html import escape

from blgui.figures.tables.cells import split_at_point
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, RowKind
from blgui.report.plain_text import inert, printable
from blgui.words import MINUS

_RULE = "0.5pt solid black"
_FONT = "font-family:'Times New Roman',serif;font-size:10pt"
_AS_TEXT = "mso-number-format:'\\@'"


def tab_separated(grid: Grid) -> str:
    """The header and the rows, with numbers at full precision."""
    out = io.StringIO()
    writer = csv.writer(out, dialect="excel-tab", lineterminator="\n")
    for headings in grid.header:
        writer.writerow(
            text for each in headings for text in (inert(each.text), *[""] * (each.span - 1))
        )
    for row in grid.rows:
        writer.writerow([*map(_plain, row.cells), *[""] * (grid.width - len(row.cells))])
    return out.getvalue()


def _plain(cell: Cell) -> str:
    if cell.value is None or math.isinf(cell.value):
        return inert(printable(cell.text))
    return "" if math.isnan(cell.value) else repr(cell.value).removesuffix(".0")


def office_html(grid: Grid) -> str:
    """Styles are inline, since a word processor drops a style sheet when it pastes."""
    numeric = [grid.is_numeric(index) for index in range(grid.width)]
    lines = [
        '<html xmlns:x="urn:schemas-microsoft-com:office:excel">',
        '<head><meta charset="utf-8"></head><body><!--StartFragment-->',
        f'<p style="{_FONT};{_AS_TEXT}"><i>{_text(grid.title)}</i></p>',
        f'<table cellspacing="0" cellpadding="3" style="border-collapse:collapse;{_FONT}"><thead>',
    ]
    for depth, headings in enumerate(grid.header):
        is_last = depth == len(grid.header) - 1
        cells = (
            _heading(each, depth == 0, is_last, not is_last or numeric[index])
            for index, each in enumerate(headings)
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</thead><tbody>")
    lines += [_row(grid, row) for row in grid.rows]
    lines.append("</tbody></table>")
    if grid.notes:
        lines.append(f'<p style="{_FONT}"><i>Note.</i> {_text(" ".join(grid.notes))}</p>')
    return "\n".join([*lines, "<!--EndFragment--></body></html>"])


def _text(text: str) -> str:
    return escape(printable(text))


def _cell(content: str, styles: list[str], span: int = 1, value: float | None = None) -> str:
    """Both Excel and LibreOffice are told whether it is a number or text, each in its own way."""
    if value is None:
        styles, kind = [*styles, _AS_TEXT], 'x:str sdnum="1033;0;@"'
    else:
        kind = f'x:num="{value!r}" sdval="{value!r}"'
    spanning = f' colspan="{span}"' if span > 1 else ""
    return f'<td{spanning} {kind} style="{";".join(styles)}">{content}</td>'


def _heading(heading: Heading, is_first: bool, is_last: bool, is_centred: bool) -> str:
    styles = [f"text-align:{'center' if is_centred else 'left'}", "vertical-align:bottom"]
    if is_first:
        styles.append(f"border-top:{_RULE}")
    if is_last or heading.text:
        styles.append(f"border-bottom:{_RULE}")
    text = _text(heading.text)
    return _cell(f"<i>{text}</i>" if heading.italic else text, styles, heading.span)


def _row(grid: Grid, row: Row) -> str:
    shared = ["vertical-align:top"]
    if row.kind is RowKind.TOTAL:
        shared.append(f"border-top:{_RULE}")
    if row is grid.rows[-1]:
        shared.append(f"border-bottom:{_RULE}")
    if row.kind is RowKind.SECTION:
        return f"<tr>{_cell(f'<b>{_text(row.cells[0].text)}</b>', shared, grid.width)}</tr>"
    cells = []
    for cell in row.cells:
        styles = [*shared, "text-align:right;white-space:nowrap"] if cell.is_number else [*shared]
        text, value = cell.text, None
        # A spreadsheet reads "(4.27)" as −4.27 and drops stars, so only bare numbers go as numbers.
        if cell.value is not None and _is_bare(text):
            decimals = len(split_at_point(text)[1][1:])
            styles.append(f"mso-number-format:'0{'.' * bool(decimals)}{'0' * decimals}'")
            text, value = text.replace(MINUS, "-"), cell.value
        content = f"<b>{_text(text)}</b>" if cell.marked else _text(text)
        cells.append(_cell(content, styles, value=value))
    return f"<tr>{''.join(cells)}</tr>"


def _is_bare(text: str) -> bool:
    return text.removeprefix(MINUS).replace(",", "").replace(".", "").isdecimal()
