"""A table as Word's own XML. Written directly, since python-docx has no borders or header rows."""

from html import escape
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from blgui.figures.tables.columns import MeasuredColumn, fit_columns, measure_columns
from blgui.figures.tables.grid import Cell, Grid, RowKind, placed
from blgui.report.measure import TABLE_RULER as RULER
from blgui.report.plain_text import printable
from blgui.report.structure import TEXT_WIDTH, kept_with_next

TABLE_TEXT = "Table Text"
_CENTRED = '<w:jc w:val="center"/>'


def _twips(points: float) -> int:
    return round(20 * points)


def _rule(side: str) -> str:
    return f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="000000"/>'


def table_element(grid: Grid, is_whole: bool) -> Any:
    """A page may not end inside a table that `is_whole`."""
    kept = [True] * len(grid.rows) if is_whole else kept_with_next(grid)
    columns = fit_columns(measure_columns(grid, RULER), TEXT_WIDTH)
    widths = "".join(f'<w:gridCol w:w="{_twips(each.width)}"/>' for each in columns)
    margins = "".join(
        f'<w:{side} w:w="{_twips(RULER.padding)}" w:type="dxa"/>' for side in ("left", "right")
    )
    return parse_xml(
        f"<w:tbl {nsdecls('w')}><w:tblPr>"
        f'<w:tblW w:w="{sum(_twips(each.width) for each in columns)}" w:type="dxa"/>'
        f"<w:tblBorders>{_rule('top')}{_rule('bottom')}</w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{widths}</w:tblGrid>"
        f"{_header(grid, columns)}{_body(grid, columns, kept)}</w:tbl>"
    )


def _cell(columns: list[MeasuredColumn], content: str, layout: str, properties: str = "") -> str:
    span = f'<w:gridSpan w:val="{len(columns)}"/>' if len(columns) > 1 else ""
    width = sum(_twips(column.width) for column in columns)
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}{properties}</w:tcPr><w:p><w:pPr>'
        f'<w:pStyle w:val="{TABLE_TEXT.replace(" ", "")}"/>{layout}</w:pPr>{content}</w:p></w:tc>'
    )


def _run(text: str, bold: bool = False, italic: bool = False) -> str:
    emphasis = f"<w:rPr>{'<w:b/>' * bold}{'<w:i/>' * italic}</w:rPr>"
    return f'<w:r>{emphasis}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'


def _header(grid: Grid, columns: list[MeasuredColumn]) -> str:
    rows = []
    for headings in grid.header:
        is_last = headings is grid.header[-1]
        cells = []
        for start, heading in placed(headings):
            rule = f"<w:tcBorders>{_rule('bottom')}</w:tcBorders>" * bool(is_last or heading.text)
            layout = "<w:keepNext/>" + _CENTRED * (not is_last or columns[start].is_numeric)
            content = _run(heading.text, italic=heading.italic)
            spanned = columns[start : start + heading.span]
            cells.append(_cell(spanned, content, layout, f'{rule}<w:vAlign w:val="bottom"/>'))
        rows.append(f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>")
    return "".join(rows)


def _body(grid: Grid, columns: list[MeasuredColumn], kept: list[bool]) -> str:
    rows, indent = [], RULER.indent(grid)
    for row, is_kept in zip(grid.rows, kept, strict=True):
        layout = "<w:keepNext/>" * is_kept
        if row.kind is RowKind.SECTION:
            content = _run(row.cells[0].text, bold=True)
            cells = [_cell(columns, content, f'{layout}<w:spacing w:before="70"/>')]
        else:
            layout += '<w:spacing w:before="0"/>' * (row.kind is RowKind.DETAIL)
            rule = f"<w:tcBorders>{_rule('top')}</w:tcBorders>" * (row.kind is RowKind.TOTAL)
            cells = [
                _cell(
                    [column],
                    _run(cell.text, cell.marked),
                    layout + _alignment(cell, column, indent * (index == 0)),
                    rule,
                )
                for index, (cell, column) in enumerate(zip(row.cells, columns, strict=True))
            ]
        rows.append(f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{''.join(cells)}</w:tr>")
    return "".join(rows)


def _alignment(cell: Cell, column: MeasuredColumn, indent: float) -> str:
    """Indents line the decimals up. A decimal tab would look for the reader's own decimal mark."""
    if not cell.is_number:
        return _CENTRED if column.is_numeric else f'<w:ind w:left="{_twips(indent)}"/>'
    right = max(column.room_after(cell, RULER) - RULER.padding, 0)
    # The room on the left keeps a wider font from breaking the number in two.
    room = f'w:left="{-_twips(RULER.padding)}" w:right="{_twips(right)}"'
    return f'<w:ind {room}/><w:jc w:val="right"/>'
