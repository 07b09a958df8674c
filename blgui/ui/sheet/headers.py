"""The column names and the case numbers.

They paint and select by themselves, because Qt's headers ask about every selected cell.
"""

from collections.abc import Callable

from PySide6.QtCore import QPoint, QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView

from blgui.data.table import position_of
from blgui.ui.sheet.contents import Mark
from blgui.ui.sheet.contents_model import ContentsModel
from blgui.ui.sheet.look import Colours, blend, draw_driver, draw_mark
from blgui.ui.sheet.model import SheetModel
from blgui.ui.sheet.painting import (
    PADDING,
    RIGHT,
    heading_button,
    heading_height,
    paint_arrow,
    paint_header_cell,
    paint_heading,
    visible_sections,
)
from blgui.ui.sheet.selection import Area

_MARK_WIDTH = 20


class _Header(QHeaderView):
    chosen = Signal(int, Qt.KeyboardModifier)
    """A section was pressed. A drag onto it counts as a press with Shift."""

    def __init__(self, orientation: Qt.Orientation):
        super().__init__(orientation)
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


class ColumnHeader(_Header):
    sort_clicked = Signal(int)
    opened = Signal(int)
    fit_wanted = Signal(int)

    def __init__(self, sheet: SheetModel, areas: Callable[[], list[Area]]):
        super().__init__(Qt.Orientation.Horizontal)
        self.sheet, self._areas = sheet, areas
        self.setAccessibleName("Columns")
        self.setMinimumSectionSize(40)

    def sizeHint(self) -> QSize:
        return QSize(0, heading_height(self.fontMetrics()))

    def sort_button(self, place: int) -> QRect:
        left, width = self.sectionViewportPosition(place), self.sectionSize(place)
        return heading_button(QRect(left, 0, width, self.height()))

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
        with QPainter(self.viewport()) as painter:
            paint_header_cell(painter, self.rect().adjusted(0, 0, 1, 0), colours)
            for place, left, width in visible_sections(self):
                rect, name = QRect(left, 0, width, self.height()), contents.columns[place].name
                is_selected = any(place in area.places for area in areas)
                in_model = name in contents.needed and not contents.is_diagnostic(place)
                paint_header_cell(painter, rect, colours, 0.16 * is_selected)
                note = contents.describe_column(place)
                paint_heading(painter, rect, colours, name, note, in_model)
                self._paint_arrows(painter, place, colours)

    def _paint_arrows(self, painter: QPainter, place: int, colours: Colours) -> None:
        sorting, centre = self.sheet.sorting, QPointF(self.sort_button(place).center())
        if sorting is not None and sorting.heading == self.sheet.contents.headings[place]:
            sign = -1 if sorting.descending else 1
            paint_arrow(painter, centre + QPointF(0, 3 * sign), 5, 7 * sign, colours.accent)
        else:
            ink = blend(colours.header, colours.muted, 0.6)
            for sign in (1, -1):
                paint_arrow(painter, centre - QPointF(0, sign), 3, 4 * sign, ink)


class CaseHeader(_Header):
    def __init__(self, sheet: ContentsModel):
        super().__init__(Qt.Orientation.Vertical)
        self.sheet = sheet
        self.setAccessibleName("Case numbers")
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setDefaultSectionSize(self.fontMetrics().height() + 8)

    def sizeHint(self) -> QSize:
        digits = max(3, len(str(self.sheet.contents.table.next_case)))
        return QSize(self.fontMetrics().horizontalAdvance("0" * digits) + _MARK_WIDTH + 9, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        contents, colours = self.sheet.contents, Colours.of(self.palette())
        selection = self.sheet.selected_cases
        with QPainter(self.viewport()) as painter:
            paint_header_cell(painter, self.rect().adjusted(0, 0, 0, 1), colours)
            for line, top, height in visible_sections(self):
                rect = QRect(0, top, self.width(), height)
                case = contents.case_on(line) if line < contents.n_lines else 0
                is_selected = position_of(selection, case) is not None
                paint_header_cell(painter, rect, colours, 0.26 * is_selected)
                if is_selected:
                    painter.fillRect(rect.right() - 2, top, 3, height, colours.accent)
                if case:
                    centre = QPointF(_MARK_WIDTH / 2 + 1, top + height / 2 - 0.5)
                    draw_mark(painter, Mark(contents.marks[contents.rows[line]]), centre, colours)
                    if contents.drivers[contents.rows[line]]:
                        draw_driver(painter, centre, colours)
                painter.setPen(colours.text if is_selected else colours.muted)
                painter.drawText(rect.adjusted(0, 0, -PADDING, -1), RIGHT, str(case or "+"))
