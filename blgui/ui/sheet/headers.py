"""The column names and the case numbers.

They paint and select by themselves, because Qt's headers ask about every selected cell.
"""

from collections.abc import Callable

from PySide6.QtCore import QPoint, QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView

from blgui.data.table import position_of
from blgui.ui.sheet.cell_text import decimal_mark, shown_text
from blgui.ui.sheet.contents import Mark
from blgui.ui.sheet.look import Colours, blend, draw_mark
from blgui.ui.sheet.model import SheetModel
from blgui.ui.sheet.painting import LEFT, PADDING, RIGHT, draw_text, visible_sections
from blgui.ui.sheet.selection import Area

_SORT_WIDTH = 18
_MARK_WIDTH = 20
_ROWS_MEASURED = 25


class _Header(QHeaderView):
    chosen = Signal(int, Qt.KeyboardModifier)
    """A section was pressed. A drag onto it counts as a press with Shift."""

    def __init__(self, orientation: Qt.Orientation, sheet: SheetModel):
        super().__init__(orientation)
        self.sheet = sheet
        self._is_dragging = False
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        section = self.logicalIndexAt(event.position().toPoint())
        if event.button() == Qt.MouseButton.LeftButton and section >= 0:
            self._is_dragging = True
            self.chosen.emit(section, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._is_dragging:
            super().mouseMoveEvent(event)
        elif (section := self.logicalIndexAt(event.position().toPoint())) >= 0:
            self.chosen.emit(section, event.modifiers() | Qt.KeyboardModifier.ShiftModifier)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._is_dragging = False
        super().mouseReleaseEvent(event)

    def _paint_background(self, painter: QPainter, rect: QRect, fill: QColor) -> None:
        painter.fillRect(rect, Colours.of(self.palette()).edge)
        painter.fillRect(rect.adjusted(0, 0, -1, -1), fill)


class ColumnHeader(_Header):
    sort_clicked = Signal(int)
    opened = Signal(int)
    fit_wanted = Signal(int)

    def __init__(self, sheet: SheetModel, areas: Callable[[], list[Area]]):
        super().__init__(Qt.Orientation.Horizontal, sheet)
        self._areas = areas
        self.setAccessibleName("Columns")
        self.setMinimumSectionSize(40)

    def sizeHint(self) -> QSize:
        return QSize(0, 2 * self.fontMetrics().height() + 8)

    def _fonts(self) -> tuple[QFont, QFont]:
        name, note = self.font(), self.font()
        name.setBold(True)
        note.setPointSizeF(0.88 * note.pointSizeF())
        return name, note

    def width_for(self, place: int) -> int:
        """Enough for the name and for a spread of the cells, within reason."""
        contents, metrics, mark = self.sheet.contents, self.fontMetrics(), decimal_mark()
        column, rows = contents.columns[place], contents.table.n_rows
        name_font, note_font = self._fonts()
        sample = range(0, rows, max(1, rows // _ROWS_MEASURED))
        texts = [shown_text(contents.table, row, column, mark) for row in sample]
        texts.append("−0.000000" if contents.is_diagnostic(place) else "")
        widest = max(
            QFontMetrics(name_font).horizontalAdvance(column.name),
            QFontMetrics(note_font).horizontalAdvance("Categories") + _SORT_WIDTH - PADDING,
            metrics.horizontalAdvance(max(texts, key=len) + "0"),
        )
        return min(widest + 2 * PADDING + 3, 30 * metrics.averageCharWidth())

    def sort_button(self, place: int) -> QRect:
        right = self.sectionViewportPosition(place) + self.sectionSize(place)
        half = self.height() // 2
        return QRect(right - _SORT_WIDTH - 3, half - 2, _SORT_WIDTH, half + 2)

    def _border_at(self, point: QPoint) -> int | None:
        """The column whose right edge is under the pointer."""
        before, after = self.logicalIndexAt(point.x() - 3), self.logicalIndexAt(point.x() + 3)
        return before if before >= 0 and before != after else None

    def _sorts_at(self, point: QPoint) -> bool:
        place = self.logicalIndexAt(point)
        is_diagnostic = self.sheet.contents.is_diagnostic(place)
        return place >= 0 and (is_diagnostic or self.sort_button(place).contains(point))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if self._border_at(point) is not None:
            QHeaderView.mousePressEvent(self, event)
        elif event.button() == Qt.MouseButton.LeftButton and self._sorts_at(point):
            self.sort_clicked.emit(self.logicalIndexAt(point))
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if (border := self._border_at(point)) is not None:
            self.fit_wanted.emit(border)
        elif self._sorts_at(point):
            self.mousePressEvent(event)
        elif (place := self.logicalIndexAt(point)) >= 0:
            self.opened.emit(place)

    def paintEvent(self, event: QPaintEvent) -> None:
        contents, colours, areas = self.sheet.contents, Colours.of(self.palette()), self._areas()
        name_font, note_font = self._fonts()
        half = self.height() // 2
        with QPainter(self.viewport()) as painter:
            self._paint_background(painter, self.rect().adjusted(0, 0, 1, 0), colours.header)
            for place, left, width in visible_sections(self):
                is_selected = any(place in area.places for area in areas)
                fill = blend(colours.header, colours.accent, 0.16 * is_selected)
                self._paint_background(painter, QRect(left, 0, width, self.height()), fill)
                column = contents.columns[place]
                name_font.setItalic(contents.is_diagnostic(place))
                painter.setFont(name_font)
                painter.setPen(colours.text)
                upper = QRect(left + PADDING, 3, width - 2 * PADDING, half - 2)
                draw_text(painter, upper, LEFT, column.name)
                in_model = column.name in contents.needed and not contents.is_diagnostic(place)
                painter.setFont(note_font)
                painter.setPen(self.palette().link().color() if in_model else colours.muted)
                lower = QRect(left + PADDING, half, width - PADDING - _SORT_WIDTH, half - 3)
                draw_text(painter, lower, LEFT, contents.describe_column(place))
                self._paint_arrows(painter, place, colours)

    def _paint_arrows(self, painter: QPainter, place: int, colours: Colours) -> None:
        sorting, centre = self.sheet.sorting, QPointF(self.sort_button(place).center())
        if sorting is not None and sorting.heading == self.sheet.contents.headings[place]:
            sign = 1 if sorting.descending else -1
            colour, arrows = colours.accent, [(5.0, -3.0 * sign, 4.0 * sign)]
        else:
            colour = blend(colours.header, colours.muted, 0.6)
            arrows = [(3.0, -1.0, -5.0), (3.0, 1.0, 5.0)]
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        for reach, foot, tip in arrows:
            corners = (QPointF(-reach, foot), QPointF(reach, foot), QPointF(0, tip))
            painter.drawPolygon([centre + corner for corner in corners])
        painter.restore()


class CaseHeader(_Header):
    def __init__(self, sheet: SheetModel):
        super().__init__(Qt.Orientation.Vertical, sheet)
        self.setAccessibleName("Case numbers")
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setDefaultSectionSize(self.fontMetrics().height() + 8)

    def sizeHint(self) -> QSize:
        digits = max(3, len(str(self.sheet.contents.table.next_case)))
        return QSize(self.fontMetrics().horizontalAdvance("0" * digits) + _MARK_WIDTH + 9, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        contents, colours = self.sheet.contents, Colours.of(self.palette())
        selection = self.sheet.session.selection
        with QPainter(self.viewport()) as painter:
            self._paint_background(painter, self.rect().adjusted(0, 0, 0, 1), colours.header)
            for line, top, height in visible_sections(self):
                rect = QRect(0, top, self.width(), height)
                case = contents.case_on(line) if line < contents.n_lines else 0
                is_selected = position_of(selection, case) is not None
                fill = blend(colours.header, colours.accent, 0.26 * is_selected)
                self._paint_background(painter, rect, fill)
                if is_selected:
                    painter.fillRect(rect.right() - 2, top, 3, height, colours.accent)
                if case:
                    centre = QPointF(_MARK_WIDTH / 2 + 1, top + height / 2 - 0.5)
                    draw_mark(painter, Mark(contents.marks[contents.rows[line]]), centre, colours)
                painter.setPen(colours.text if is_selected else colours.muted)
                painter.drawText(rect.adjusted(0, 0, -PADDING, -1), RIGHT, str(case or "+"))
