"""What a table needs on screen alone: its sort arrow, and spanners that stay in view."""

from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from blgui.figures.tables.grid import Grid, placed
from blgui.report.grid_painter import Inks, Typeface
from blgui.ui.exports.column_window import ColumnWindow


def for_screen(grid: Grid) -> Grid:
    """What is painted. A copy of the table keeps its numbers, and has no arrow."""
    if grid.has_mixed_columns:
        rows = (
            replace(row, cells=tuple(replace(cell, value=None) for cell in row.cells))
            for row in grid.rows
        )
        grid = replace(grid, rows=tuple(rows))
    if (order := grid.order) is None:
        return grid
    arrow = " ▴" if order.is_reversed else " ▾"
    *spanners, names = grid.header
    names = tuple(replace(h, text=h.text + arrow * (h.key == order.key)) for h in names)
    return replace(grid, header=(*spanners, names))


def with_blank_spanners(grid: Grid) -> Grid:
    """For a table wider than its view, which would cut a spanner's words in two."""
    *spanners, names = grid.header
    blank = (tuple(replace(heading, text="") for heading in each) for each in spanners)
    return replace(grid, header=(*blank, names))


def paint_spanners(
    painter: QPainter, grid: Grid, face: Typeface, inks: Inks, columns: ColumnWindow, top: float
) -> None:
    """Each over those of its columns that are in view."""
    painter.setFont(face.regular)
    painter.setPen(inks.text)
    height, padding = face.line_height + face.ruler.padding, face.ruler.padding
    for line, headings in enumerate(grid.header[:-1]):
        for start, heading in placed(headings):
            spans = map(columns.span_of, range(start, start + heading.span))
            shown = [(left, right) for left, right in spans if right > left]
            if not (heading.text and shown):
                continue
            left, right = shown[0][0] + padding, shown[-1][1] - padding
            area = QRectF(left, top + line * height, right - left, height)
            metrics, ellipsis = painter.fontMetrics(), Qt.TextElideMode.ElideRight
            text = metrics.elidedText(heading.text, ellipsis, int(area.width()))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
            painter.fillRect(QRectF(left, area.bottom(), area.width(), inks.rule_width), inks.rule)
