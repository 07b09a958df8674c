"""How much of a page the parts of a report take.

It measures with the widths of Times and not with a font, so that a report holds the same things
on every machine. The heights are those of the PDF; Word sets its lines a little closer.
"""

import math
from collections.abc import Iterable

from blgui.figures.tables.columns import Ruler, fit_columns, measure_columns, split_to_fit
from blgui.figures.tables.grid import Grid, RowKind, placed
from blgui.report.structure import (
    A4_MM,
    LEADING,
    LETTER_MM,
    LOOKS,
    MARGIN_MM,
    POINTS_PER_MM,
    TABLE_SIZE,
    TEXT_WIDTH,
    Block,
    FigureBlock,
    Paragraph,
    TableBlock,
)
from blgui.report.times import times_ruler

TABLE_RULER = times_ruler(TABLE_SIZE)
_SHORT_PAGE, _TALL_PAGE = (POINTS_PER_MM * (each[1] - 2 * MARGIN_MM) for each in (LETTER_MM, A4_MM))
_TABLE_LINE = 1.21 * TABLE_SIZE
_ROW_GAPS = {RowKind.BODY: 3.8, RowKind.SECTION: 5.7, RowKind.DETAIL: 1.2, RowKind.TOTAL: 4.8}
_COURIER = 0.6  # In ems.
_SLACK = 0.02
"""Of a page: for lines that a real font wraps otherwise."""
_WIDOWS = 60
"""The most that a page break among paragraphs wastes: a heading and two lines."""
_CLOSER = 0.88
"""The least that a table in Word or a browser takes, of its height here."""


def _lines(text: str, ruler: Ruler, room: float, bold: bool = False) -> int:
    count, used, space = 1, 0.0, ruler.width(" ", False)
    for word in text.split():
        width = ruler.width(word, bold)
        if used and used + width > room:
            count, used = count + 1, 0.0
        broken = int(width // (room + 1))
        count, used = count + broken, used + width - broken * room + space
    return count


def _paragraph_height(block: Paragraph | None) -> float:
    if block is None:
        return 9.0
    look = LOOKS[block.style]
    ruler = times_ruler(look.size)
    if look.monospaced:
        ruler = Ruler(lambda text, _: _COURIER * look.size * len(text), look.size)
    lines = _lines(block.text, ruler, TEXT_WIDTH - look.hanging, look.bold)
    return look.before + lines * LEADING * look.size + look.after


def _grid_height(grid: Grid) -> float:
    widths = [each.width for each in fit_columns(measure_columns(grid, TABLE_RULER), TEXT_WIDTH)]
    indent = TABLE_RULER.indent(grid)

    def lines(text: str, start: int, span: int, bold: bool = False, lead: float = 0.0) -> int:
        room = sum(widths[start : start + span]) - 2 * TABLE_RULER.padding - lead
        return _lines(text, TABLE_RULER, max(room, TABLE_SIZE), bold)

    height = 0.0
    for headings in grid.header:
        most = max(lines(each.text, start, each.span) for start, each in placed(headings))
        height += most * _TABLE_LINE + _ROW_GAPS[RowKind.TOTAL]
    for row in grid.rows:
        if row.kind is RowKind.SECTION:
            most = lines(row.cells[0].text, 0, grid.width, bold=True)
        else:
            words = ((at, cell) for at, cell in enumerate(row.cells) if not cell.is_number)
            most = max(
                (lines(cell.text, at, 1, cell.marked, indent * (at == 0)) for at, cell in words),
                default=1,
            )
        height += most * _TABLE_LINE + _ROW_GAPS[row.kind]
    return height


def height_of(block: Block) -> float:
    """In points, with the space round it."""
    if isinstance(block, Paragraph):
        return _paragraph_height(block)
    if isinstance(block, FigureBlock):
        words = _paragraph_height(block.caption) + _paragraph_height(block.note)
        return words + POINTS_PER_MM * block.size_mm[1]
    parts = split_to_fit(block.grid, TABLE_RULER, TEXT_WIDTH)
    captions = len(parts) * _paragraph_height(block.caption())
    return captions + sum(map(_grid_height, parts)) + _paragraph_height(block.note)


def may_fit_a_page(block: TableBlock) -> bool:
    """It errs towards yes: Word and browsers still break a table that proves too tall."""
    return _CLOSER * height_of(block) <= _TALL_PAGE


def page_count(blocks: Iterable[Block]) -> int:
    """On Letter, the shorter paper. No table or plot that fits on a page is broken."""
    room = (1 - _SLACK) * _SHORT_PAGE
    pages, used, run = 1, 0.0, 0.0
    for block in blocks:
        run += height_of(block)
        if isinstance(block, Paragraph) and LOOKS[block.style].keep_with_next:
            continue
        if used and used + run > room and isinstance(block, Paragraph):
            used += _WIDOWS
        elif used and used + run > room:
            pages, used = pages + 1, 0.0
        more = math.ceil((used + run) / room) - 1
        pages, used, run = pages + more, used + run - more * room, 0.0
    return pages
