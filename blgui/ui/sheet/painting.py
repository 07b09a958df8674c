"""Paints the visible cells in one pass. Qt's own way calls Python many times for each cell."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPen
from PySide6.QtWidgets import QHeaderView

from blgui.arrays import Ints
from blgui.data.table import Column, Kind, position_of
from blgui.ui.sheet.cell_text import decimal_mark, is_typo, shown_text
from blgui.ui.sheet.contents import Contents, Mark
from blgui.ui.sheet.look import Colours, blend
from blgui.ui.sheet.selection import Area

PADDING = 7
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


class CellPainter:
    def __init__(self, painter: QPainter, contents: Contents, colours: Colours):
        self._painter, self._contents, self._colours = painter, contents, colours
        self._font = painter.font()
        self._decimal = decimal_mark()

    def paint(
        self,
        lines: Sequence[Section],
        columns: Sequence[Section],
        areas: Sequence[Area],
        selected_cases: Ints,
    ) -> None:
        painter, contents, colours = self._painter, self._contents, self._colours
        right = columns[-1][1] + columns[-1][2]
        for line, top, height in lines:
            is_case = line < contents.n_lines
            mark = Mark(contents.marks[contents.rows[line]]) if is_case else Mark.NONE
            behind = colours.behind(mark)
            if is_case and position_of(selected_cases, contents.case_on(line)) is not None:
                behind = blend(behind, colours.accent, 0.12 if areas else 0.26)
            spans = [area.places for area in areas if line in area.lines]
            painter.fillRect(0, top, right, height, colours.grid)
            for place, left, width in columns:
                rect = QRect(left, top, width - 1, height - 1)
                fill = blend(behind, colours.muted, 0.07 * contents.is_diagnostic(place))
                if any(place in span for span in spans):
                    fill = blend(fill, colours.accent, 0.18)
                painter.fillRect(rect, fill)
                if is_case:
                    self._paint_cell(rect, int(contents.rows[line]), place, mark)

    def outline(self, rect: QRect, has_focus: bool) -> None:
        pen = QPen(self._colours.accent if has_focus else self._colours.edge, 2)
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
            self._point_at(rect)
        elif is_missing and (text or column.name in contents.needed):
            hatching = QColor(colours.muted)
            hatching.setAlphaF(0.3)
            painter.fillRect(rect, QBrush(hatching, Qt.BrushStyle.BDiagPattern))
        if text:
            font = QFont(self._font)
            font.setStrikeOut(mark is Mark.EXCLUDED)
            font.setItalic(is_missing or mark is Mark.FILTERED)
            painter.setFont(font)
            painter.setPen(ink)
            draw_text(painter, rect.adjusted(PADDING, 0, -PADDING, 0), alignment(column), text)

    def _point_at(self, rect: QRect) -> None:
        painter, corner = self._painter, rect.topLeft()
        painter.setPen(self._colours.alarm)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(rect.adjusted(0, 0, -1, -1))
        painter.setBrush(self._colours.alarm)
        painter.drawPolygon([corner, corner + QPoint(8, 0), corner + QPoint(0, 8)])
