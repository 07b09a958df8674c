"""Lays out and paints a table with Qt, for the screen and for PDF alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextLayout, QTextOption

from blgui.drawing.style import themed
from blgui.figures.tables.cells import split_at_point
from blgui.figures.tables.columns import JOINTS, MeasuredColumn, Ruler, fit_columns, measure_columns
from blgui.figures.tables.grid import Cell, Grid, Heading, RowKind, placed

Lines = tuple[str, ...]
_MAY_BREAK = "\u200b"


class Typeface:
    """One font in its three styles, with remembered widths."""

    def __init__(self, font: QFont, swatches: bool):
        self.regular, self.bold, self.italic = QFont(font), QFont(font), QFont(font)
        self.bold.setBold(True)
        self.italic.setItalic(True)
        plain, bold = QFontMetricsF(self.regular), QFontMetricsF(self.bold)
        self.line_height, self.ascent = plain.height() * 1.04, plain.ascent()
        self.width = cache(lambda text, strong: (bold if strong else plain).horizontalAdvance(text))
        em = 0.86 * plain.height()
        self.ruler = Ruler(self.width, em, em if swatches else 0.0)
        self._measured: tuple[Grid, list[MeasuredColumn]] | None = None
        self._option = QTextOption()
        self._option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)

    def columns_of(self, grid: Grid) -> list[MeasuredColumn]:
        """The last table's are remembered, since one on screen is fitted to many widths."""
        if self._measured is None or self._measured[0] is not grid:
            self._measured = grid, measure_columns(grid, self.ruler)
        return self._measured[1]

    def wrap(self, text: str, width: float, bold: bool = False) -> Lines:
        text = " ".join(text.splitlines())
        if self.width(text, bold) <= width:
            return (text,)
        text = JOINTS.sub(_MAY_BREAK, text)
        layout = QTextLayout(text, self.bold if bold else self.regular)
        layout.setTextOption(self._option)
        layout.beginLayout()
        units, lines = text.encode("utf-16-le", "surrogatepass"), []  # Qt counts in UTF-16.
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            part = units[start : start + 2 * line.textLength()]
            lines.append(part.decode("utf-16-le", "replace").replace(_MAY_BREAK, "").rstrip())
        layout.endLayout()
        return tuple(lines)

    def draw(self, painter: QPainter, x: float, top: float, lines: Iterable[str]) -> None:
        for index, line in enumerate(lines):
            painter.drawText(QPointF(x, top + self.ascent + index * self.line_height), line)


@dataclass(frozen=True)
class Inks:
    text: QColor
    muted: QColor
    rule: QColor
    rule_width: float
    on_dark: bool = False


class GridPainter:
    """The header and the rows, each painted where the caller says."""

    def __init__(self, grid: Grid, face: Typeface, available: float):
        self.grid, self._face = grid, face
        ruler = face.ruler
        self._pad, self._gap, self._indent = ruler.padding, 0.2 * ruler.em, ruler.indent(grid)
        self._columns = fit_columns(face.columns_of(grid), available)
        self.edges = [0.0, *accumulate(column.width for column in self._columns)]
        self.width = self.edges[-1]

        self._header_lines = [
            [face.wrap(each.text, self._room(start, each.span)) for start, each in placed(headings)]
            for headings in grid.header
        ]
        self._header_heights = [self._height(each, 2.5) for each in self._header_lines]
        has_colours = ruler.swatch and any(heading.colour for heading in grid.header[-1])
        self._bar = 0.25 * ruler.em if has_colours else 0.0
        self.header_height = sum(self._header_heights) + self._bar

        self._lines = [self._wrapped(row.cells, row.kind) for row in grid.rows]
        gaps = {RowKind.BODY: 2, RowKind.SECTION: 3, RowKind.DETAIL: 0.6, RowKind.TOTAL: 2.5}
        heights = (
            self._height(lines, gaps[row.kind])
            for row, lines in zip(grid.rows, self._lines, strict=True)
        )
        self.tops = [0.0, *accumulate(heights)]
        """Of each row, and then the bottom of the last."""

    def _room(self, start: int, span: int = 1) -> float:
        return self.edges[start + span] - self.edges[start] - 2 * self._pad

    def _height(self, cells: list[Lines], gaps: float) -> float:
        return max(map(len, cells)) * self._face.line_height + gaps * self._gap

    def _lead(self, index: int, cell: Cell, kind: RowKind) -> float:
        """The room before a cell's words."""
        indent = self._indent if index == 0 and kind is not RowKind.SECTION else 0.0
        return indent + (self._face.ruler.swatch if cell.colour else 0.0)

    def _wrapped(self, cells: tuple[Cell, ...], kind: RowKind) -> list[Lines]:
        is_section = kind is RowKind.SECTION
        span = self.grid.width if is_section else 1
        return [
            (cell.text,)
            if cell.is_number
            else self._face.wrap(
                cell.text,
                self._room(index, span) - self._lead(index, cell, kind),
                cell.marked or is_section,
            )
            for index, cell in enumerate(cells)
        ]

    def rule(self, painter: QPainter, inks: Inks, y: float, weight: float = 1.0) -> None:
        painter.fillRect(QRectF(0, y, self.width, inks.rule_width * weight), inks.rule)

    def paint_header(self, painter: QPainter, inks: Inks, top: float) -> None:
        self.rule(painter, inks, top)
        painter.setPen(inks.text)
        bottom = top
        for headings, wrapped, height in zip(
            self.grid.header, self._header_lines, self._header_heights, strict=True
        ):
            bottom += height
            for (start, heading), lines in zip(placed(headings), wrapped, strict=True):
                self._paint_heading(painter, inks, start, heading, lines, bottom)
        self.rule(painter, inks, top + self.header_height - inks.rule_width)

    def _paint_heading(
        self, painter: QPainter, inks: Inks, start: int, heading: Heading, lines: Lines, y: float
    ) -> None:
        face, left, room = (
            self._face,
            self.edges[start] + self._pad,
            self._room(start, heading.span),
        )
        is_spanner = heading not in self.grid.header[-1] and bool(heading.text)
        is_centred = is_spanner or self._columns[start].is_numeric
        painter.setFont(face.italic if heading.italic else face.regular)
        for index, line in enumerate(lines):
            x = left + ((room - face.width(line, False)) / 2 if is_centred else 0)
            face.draw(painter, x, y - self._gap - (len(lines) - index) * face.line_height, [line])
        if is_spanner:
            painter.fillRect(QRectF(left, y - inks.rule_width, room, inks.rule_width), inks.rule)
        if heading.colour and self._bar:
            bar = QRectF(left, y - inks.rule_width, room, self._bar)
            painter.fillRect(bar, themed(heading.colour, inks.on_dark))

    def paint_row(self, painter: QPainter, inks: Inks, index: int, top: float) -> None:
        row, face = self.grid.rows[index], self._face
        if row.kind is RowKind.TOTAL:
            self.rule(painter, inks, top)
        above = {RowKind.SECTION: 2.2, RowKind.DETAIL: -0.6, RowKind.TOTAL: 1.5}.get(row.kind, 1)
        top += above * self._gap
        painter.setPen(inks.muted if row.kind is RowKind.DETAIL else inks.text)
        for at, (cell, lines) in enumerate(zip(row.cells, self._lines[index], strict=True)):
            is_bold = cell.marked or row.kind is RowKind.SECTION
            painter.setFont(face.bold if is_bold else face.regular)
            column, x = self._columns[at], self.edges[at]
            if cell.is_number:
                x += column.start_of(*(face.width(p, is_bold) for p in split_at_point(cell.text)))
            elif column.is_numeric and row.kind is not RowKind.SECTION:
                x += (column.width - face.width(lines[0], is_bold)) / 2
            else:
                x += self._pad + self._lead(at, cell, row.kind)
            if cell.colour and face.ruler.swatch:
                colour = themed(cell.colour, inks.on_dark)
                self._paint_swatch(painter, colour, x - face.ruler.swatch, top)
            face.draw(painter, x, top, lines)

    def _paint_swatch(self, painter: QPainter, colour: QColor, x: float, top: float) -> None:
        size = 0.62 * self._face.ruler.swatch
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawEllipse(QRectF(x, top + (self._face.line_height - size) / 2, size, size))
        painter.restore()
