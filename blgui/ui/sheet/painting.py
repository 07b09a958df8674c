"""Paints the visible cells in one pass. Qt's own way calls Python many times for each cell."""

from collections.abc import Sequence

from PySide6.QtCore import QLine, QPoint, QPointF, QRect, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QHeaderView

from blgui.arrays import Ints
from blgui.data.table import Column, Kind, position_of
from blgui.ui.sheet.cell_text import decimal_mark, doubt_about, is_typo, shown_text
from blgui.ui.sheet.contents import Contents, Mark
from blgui.ui.sheet.look import Colours, blend
from blgui.ui.sheet.selection import Area

PADDING = 7
BUTTON_WIDTH = 18
_ROWS_MEASURED = 25
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

Section = tuple[int, int, int]
"""A line or a column on screen: its index, where it starts, and its size."""


def visible_sections(header: QHeaderView) -> list[Section]:
    horizontal = header.orientation() == Qt.Orientation.Horizontal
    first = header.logicalIndexAt(0)
    last = header.logicalIndexAt((header.width() if horizontal else header.height()) - 1)
    indexes = range(max(first, 0), header.count() if last < 0 else last + 1)
    return [(at, header.sectionViewportPosition(at), header.sectionSize(at)) for at in indexes]


def draw_text(painter: QPainter, rect: QRect, align: Qt.AlignmentFlag, text: str) -> None:
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, rect.width())
    painter.drawText(rect, align, fitted)


def alignment(column: Column) -> Qt.AlignmentFlag:
    return LEFT if column.kind is Kind.TEXT or column.value_labels else RIGHT


def heading_fonts(plain: QFont) -> tuple[QFont, QFont]:
    """For a column's name, and for the note under it."""
    name, note = QFont(plain), QFont(plain)
    name.setBold(True)
    note.setPointSizeF(0.88 * note.pointSizeF())
    return name, note


def heading_height(metrics: QFontMetrics) -> int:
    return 2 * metrics.height() + 8


def fitted_width(contents: Contents, place: int, font: QFont) -> int:
    """Enough for a column's name and for a spread of its cells, within reason."""
    column, rows, mark = contents.columns[place], contents.table.n_rows, decimal_mark()
    metrics, (name_font, note_font) = QFontMetrics(font), heading_fonts(font)
    sample = range(0, rows, max(1, rows // _ROWS_MEASURED))
    texts = [shown_text(contents.table, row, column, mark) for row in sample]
    texts.append("−0.000000" if contents.is_diagnostic(place) else "")
    widest = max(
        QFontMetrics(name_font).horizontalAdvance(column.name),
        QFontMetrics(note_font).horizontalAdvance("Categories") + BUTTON_WIDTH - PADDING,
        metrics.horizontalAdvance(max(texts, key=len) + "0"),
    )
    longest = 30 if len(contents.columns) > 1 else 100
    return min(widest + 2 * PADDING + 3, longest * metrics.averageCharWidth())


def paint_header_cell(painter: QPainter, rect: QRect, colours: Colours, tint: float = 0) -> None:
    painter.fillRect(rect, colours.edge)
    painter.fillRect(rect.adjusted(0, 0, -1, -1), blend(colours.header, colours.accent, tint))


def paint_heading(
    painter: QPainter, rect: QRect, colours: Colours, name: str, note: str, is_stressed: bool
) -> None:
    """A column's name over a note, with room beside the note for a small button."""
    plain, half = painter.font(), rect.height() // 2
    name_font, note_font = heading_fonts(plain)
    painter.setFont(name_font)
    painter.setPen(colours.text)
    draw_text(painter, rect.adjusted(PADDING, 3, -PADDING, 1 - half), LEFT, name)
    painter.setFont(note_font)
    painter.setPen(colours.link if is_stressed else colours.muted)
    draw_text(painter, rect.adjusted(PADDING, half, -BUTTON_WIDTH, -3), LEFT, note)
    painter.setFont(plain)


def heading_button(rect: QRect) -> QRect:
    half = rect.height() // 2
    return QRect(rect.right() - BUTTON_WIDTH - 2, half - 2, BUTTON_WIDTH, half + 2)


def paint_arrow(painter: QPainter, foot: QPointF, reach: float, rise: float, ink: QColor) -> None:
    """A triangle that stands on `foot`, or hangs from it if `rise` is negative."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawPolygon([foot + QPointF(x, y) for x, y in ((-reach, 0), (reach, 0), (0, -rise))])
    painter.restore()


class CellPainter:
    def __init__(self, painter: QPainter, contents: Contents, colours: Colours):
        self._painter, self._contents, self._colours = painter, contents, colours
        self._font, self._style = QFont(painter.font()), (False, False)
        self._decimal = decimal_mark()

    def paint(
        self,
        lines: Sequence[Section],
        columns: Sequence[Section],
        areas: Sequence[Area],
        selected_cases: Ints,
    ) -> None:
        painter, contents, colours = self._painter, self._contents, self._colours
        right = max((left + width for _, left, width in columns), default=0)
        for line, top, height in lines:
            is_case = line < contents.n_lines
            mark = Mark(contents.marks[contents.rows[line]]) if is_case else Mark.NONE
            behind = colours.behind(mark)
            if is_case and position_of(selected_cases, contents.case_on(line)) is not None:
                behind = blend(colours.base, colours.accent, 0.1 if areas else 0.24)
            spans = [area.places for area in areas if line in area.lines]
            painter.fillRect(0, top, right, height - 1, behind)
            for place, left, width in columns:
                rect = QRect(left, top, width - 1, height - 1)
                fill = behind
                if contents.is_diagnostic(place):
                    fill = blend(fill, colours.muted, 0.07)
                if any(place in span for span in spans):
                    fill = blend(fill, colours.accent, 0.18)
                if fill is not behind:  # Each call to the painter may have to wait for a worker.
                    painter.fillRect(rect, fill)
                if is_case:
                    self._paint_cell(rect, int(contents.rows[line]), place, mark)
        bottom = max((top + height for _, top, height in lines), default=0) - 1
        painter.setPen(colours.grid)
        across = [QLine(0, top + size - 1, right - 1, top + size - 1) for _, top, size in lines]
        down = [QLine(left + size - 1, 0, left + size - 1, bottom) for _, left, size in columns]
        painter.drawLines(across + down)

    def outline(self, rect: QRect, has_focus: bool) -> None:
        pen = QPen(self._colours.accent if has_focus else self._colours.muted, 2)
        pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
        self._painter.setPen(pen)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        self._painter.drawRect(rect.adjusted(1, 1, -1, -1))

    def _paint_cell(self, rect: QRect, row: int, place: int, mark: Mark) -> None:
        painter, contents, colours = self._painter, self._contents, self._colours
        column = contents.columns[place]
        text = shown_text(contents.table, row, column, self._decimal)
        is_missing = not contents.is_diagnostic(place) and bool(column.missing[row])
        is_left_out = mark in (Mark.EXCLUDED, Mark.FILTERED)
        ink = colours.muted if is_missing or is_left_out else colours.text
        if is_typo(contents.table, row, column):
            ink = colours.alarm
            self._point_at(rect, colours.alarm)
        elif column.doubts and doubt_about(contents.table, row, column):
            self._point_at(rect, colours.caution)
        elif is_missing and (text or column.name in contents.needed):
            hatching = QColor(colours.muted)
            hatching.setAlphaF(0.3)
            painter.fillRect(rect, QBrush(hatching, Qt.BrushStyle.BDiagPattern))
        if text:
            self._use_font(mark is Mark.EXCLUDED, is_missing or mark is Mark.FILTERED)
            painter.setPen(ink)
            draw_text(painter, rect.adjusted(PADDING, 0, -PADDING, 0), alignment(column), text)

    def _use_font(self, is_struck: bool, is_italic: bool) -> None:
        if (is_struck, is_italic) != self._style:
            self._style, font = (is_struck, is_italic), QFont(self._font)
            font.setStrikeOut(is_struck)
            font.setItalic(is_italic)
            self._painter.setFont(font)

    def _point_at(self, rect: QRect, ink: QColor) -> None:
        painter, corner = self._painter, rect.topLeft()
        painter.setPen(ink)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(rect.adjusted(0, 0, -1, -1))
        painter.setBrush(ink)
        painter.drawPolygon([corner, corner + QPoint(8, 0), corner + QPoint(0, 8)])
