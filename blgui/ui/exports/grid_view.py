"""A table on screen. It is as tall as its rows, so that several stack in one scrolled pane."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QColor,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QScrollArea, QSizePolicy, QStyle, QWidget

from blgui.arrays import Ints, are_among
from blgui.figures.tables.grid import Grid, SortOrder
from blgui.report.grid_painter import GridPainter, Inks, Typeface
from blgui.ui.exports.clipboard import copy_grid, copy_grid_as_latex
from blgui.ui.exports.column_window import ColumnWindow
from blgui.ui.exports.grid_on_screen import for_screen, paint_spanners, with_blank_spanners
from blgui.ui.kit.theme import is_dark
from blgui.ui.kit.widgets import menu_text
from blgui.words import count_of

_WIDEST = 60  # In ems. Past this, the eye loses the row.
_SMALLER_TYPE = (0.92, 0.85)  # Tried before any column is left out of view.
_GAP = 4
_PAGE_OF_ROWS = 10
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_STEPS = {
    Qt.Key.Key_Up: -1,
    Qt.Key.Key_Down: 1,
    Qt.Key.Key_PageUp: -_PAGE_OF_ROWS,
    Qt.Key.Key_PageDown: _PAGE_OF_ROWS,
    Qt.Key.Key_Home: -(10**9),
    Qt.Key.Key_End: 10**9,
}


class GridView(QAbstractScrollArea):
    picked = Signal(object, bool)
    """The case numbers of a row, and whether they add to the selection."""
    term_picked = Signal(str)
    """The coefficient that a picked row is about."""
    sort_wanted = Signal(object)
    """A `SortOrder`. The table's maker sorts, since the rows shown may be only the first."""

    def __init__(self, parent: QWidget | None = None, *, show_title: bool = True):
        super().__init__(parent)
        self.grid: Grid | None = None
        self._painted: Grid | None = None
        self._show_title = show_title
        self._table: GridPainter | None = None
        self._face = Typeface(self.font(), swatches=True)
        self._faces: dict[float, Typeface] = {}
        self._title: tuple[str, ...] = ()
        self._notes: tuple[str, ...] = ()
        self._laid_out_for: int | None = None
        self._selected: Ints = np.zeros(0, dtype=np.int64)
        self._current: int | None = None
        self._sort_actions: list[QAction] = []
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.viewport().setAutoFillBackground(False)
        self.viewport().setMouseTracking(True)
        self.setFixedHeight(0)
        self._add_action("&Copy table", QKeySequence(QKeySequence.StandardKey.Copy), self.copy)
        self._add_action("Copy as &LaTeX", QKeySequence("Ctrl+Shift+C"), self.copy_as_latex)

    def _add_action(self, text: str, keys: QKeySequence, slot: Callable[[], None]) -> None:
        action = QAction(text, self)
        action.setShortcut(keys)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(slot)
        self.addAction(action)

    def show_grid(self, grid: Grid | None) -> None:
        """None leaves it empty, with no height."""
        old = self.grid
        if not (grid and old and (len(grid.rows), grid.order) == (len(old.rows), old.order)):
            self._current = None
        self.grid, self._painted = grid, grid and for_screen(grid)
        self._offer_sorting()
        self.setAccessibleName(grid.title if grid else "")
        self._reset()

    def _offer_sorting(self) -> None:
        """In the context menu too, which the keyboard reaches."""
        for action in self._sort_actions:
            self.removeAction(action)
            action.deleteLater()
        self._sort_actions = []
        for heading in self.grid.header[-1] if self.grid and self.grid.order else ():
            action = QAction(menu_text(f"Sort by {heading.text}"), self)
            action.triggered.connect(partial(self._sort_by, heading.key))
            self._sort_actions.append(action)
        self.addActions(self._sort_actions)

    def _sort_by(self, key: str, *_: object) -> None:
        """In the column's natural order, then reversed, and then back to the table's own."""
        steps = {SortOrder(key): SortOrder(key, True), SortOrder(key, True): SortOrder("")}
        order = self.grid.order if self.grid else None
        self.sort_wanted.emit(steps.get(order or SortOrder(""), SortOrder(key)))

    def heading_rect(self, index: int) -> QRectF:
        """In the viewport. It is empty for a column that is out of view."""
        assert self._table is not None
        left, right = self._columns.span_of(index)
        return QRectF(left, self._header_top, right - left, self._table.header_height)

    def _sort_key_at(self, point: QPointF) -> str:
        if self._table is None or self._table.grid.order is None:
            return ""
        names = enumerate(self._table.grid.header[-1])
        return next((each.key for at, each in names if self.heading_rect(at).contains(point)), "")

    def set_selection(self, cases: Sequence[int] | Ints) -> None:
        """Highlights the rows whose cases are all among these, which are in rising order."""
        self._selected = np.asarray(cases, dtype=np.int64)
        self.viewport().update()

    def is_highlighted(self, index: int) -> bool:
        cases = self.grid.rows[index].cases if self.grid else ()
        if not 0 < len(cases) <= len(self._selected):
            return False
        return all(are_among(np.array(some), self._selected).all() for some in (cases[:9], cases))

    def row_rect(self, index: int) -> QRectF:
        """In the viewport."""
        assert self._table is not None
        top, bottom = self._table.tops[index : index + 2]
        width = min(self._table.width, self.viewport().width())
        return QRectF(0, self._rows_top + top, width, bottom - top)

    def copy(self) -> None:
        if self.grid is not None:
            copy_grid(self.grid)

    def copy_as_latex(self) -> None:
        if self.grid is not None:
            copy_grid_as_latex(self.grid)

    def sizeHint(self) -> QSize:
        return QSize(480, self.height())

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 0)

    def _reset(self) -> None:
        self._faces = {}  # Each remembers the widths of the last table's texts.
        self._laid_out_for = None
        self._lay_out()

    def _lay_out(self) -> None:
        if self.grid is None or (grid := self._painted) is None:
            self._table = None
            self.setFixedHeight(0)
            return
        bar = self.horizontalScrollBar()
        width = min(self.width(), round(_WIDEST * self._face_at(1).ruler.em))
        # A little more width can mean larger type and so more height. If the pane's scroll bar
        # then came and went, its layout would stop halfway, with the notes cut off.
        slack = self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent) + _GAP
        old = self._laid_out_for
        if self._table is None or old is None or not 0 <= width - old <= slack:
            self._laid_out_for = width
            face = self._face_at(1)
            self._table = GridPainter(grid, face, width)
            if self._table.width > self.width() + 0.5:
                face = self._fitting_face(grid)
                self._table = GridPainter(grid, face, width)
            if self._columns.most_steps and len(grid.header) > 1:
                self._table = GridPainter(with_blank_spanners(grid), face, width)
            self._face = face
            room = width - 2 * face.ruler.padding
            self._title = face.wrap(self.grid.title, room, bold=True) * self._show_title
            self._notes = face.wrap(" ".join(self.grid.notes), room) * bool(self.grid.notes)
        hidden = self._columns.most_steps
        bar.setRange(0, hidden)
        bar.setPageStep(1)  # So that none is passed over.
        height = self._notes_top + len(self._notes) * self._face.line_height
        self.setFixedHeight(round(height) + 2 + (bar.sizeHint().height() if hidden else 0))
        self.viewport().update()

    def _face_at(self, scale: float) -> Typeface:
        if scale not in self._faces:
            font = self.font()
            font.setPointSizeF(scale * self.fontInfo().pointSizeF())
            self._faces[scale] = Typeface(font, swatches=True)
        return self._faces[scale]

    def _fitting_face(self, grid: Grid) -> Typeface:
        usual = self._face_at(1)
        needed = sum(column.squeezed for column in usual.columns_of(grid))
        scales = (scale for scale in (1, *_SMALLER_TYPE) if scale * needed <= self.width())
        return self._face_at(next(scales, 1))

    @property
    def _columns(self) -> ColumnWindow:
        assert self._table is not None
        step = self.horizontalScrollBar().value()
        return ColumnWindow(self._table.edges, self._table.grid.stub, self.width(), step)

    @property
    def _pager(self) -> QRectF:
        """The line above a wide table that leads to its other columns."""
        line = self._face.line_height
        height = line if self._columns.most_steps else 0
        return QRectF(0, len(self._title) * line, self.width(), height)

    @property
    def _header_top(self) -> int:
        return round(self._pager.bottom()) + _GAP

    @property
    def _rows_top(self) -> float:
        assert self._table is not None
        return self._header_top + self._table.header_height

    @property
    def _notes_top(self) -> float:
        assert self._table is not None
        return self._rows_top + self._table.tops[-1] + 2 * _GAP

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._reset()

    def event(self, event: QEvent) -> bool:
        # While a table has the focus, Copy means the table and not the window's own Copy.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if self._action_for(event) is not None:
                event.accept()
                return True
        elif event.type() == QEvent.Type.Resize:
            self._lay_out()  # From within resizeEvent, a new height would not reach the viewport.
        elif event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.viewport().update()
        return super().event(event)

    def _action_for(self, event: QKeyEvent) -> QAction | None:
        keys = QKeySequence(event.keyCombination())
        return next((action for action in self.actions() if action.shortcut() == keys), None)

    def _tint(self, colour: QColor, alpha: float) -> QColor:
        tinted = QColor(colour)
        tinted.setAlphaF(alpha)
        return tinted

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._table is None:
            return
        table, face, text = self._table, self._face, self.palette().windowText().color()
        inks = Inks(text, self._tint(text, 0.72), self._tint(text, 0.55), 1, is_dark())
        top = self._rows_top
        first = max(bisect_right(table.tops, event.rect().top() - top) - 1, 0)
        last = bisect_right(table.tops, event.rect().bottom() + _GAP - top)
        rows = range(first, min(last, len(table.grid.rows)))
        with QPainter(self.viewport()) as painter:
            painter.setPen(text)
            painter.setFont(face.bold)
            face.draw(painter, face.ruler.padding, 1, self._title)
            painter.setPen(inks.muted)
            painter.setFont(face.regular)
            face.draw(painter, face.ruler.padding, self._notes_top, self._notes)
            self._paint_marks(painter, rows)
            columns = self._columns
            self._paint_pager(painter, columns)
            if self.grid is not None and self.grid.header[:-1] != table.grid.header[:-1]:
                paint_spanners(painter, self.grid, face, inks, columns, self._header_top)
            frozen = columns.frozen_width if columns.shift else 0
            for left, right, shift in ((0, frozen, 0.0), (frozen, columns.right, columns.shift)):
                if right <= left:
                    continue
                painter.resetTransform()
                painter.setClipRect(QRectF(left, 0, right - left, self.height()))
                painter.translate(-shift, 0)
                table.paint_header(painter, inks, self._header_top)
                for index in rows:
                    is_pinned = len(table.grid.rows[index].cells) == 1  # A section's heading.
                    painter.translate(shift * is_pinned, 0)
                    table.paint_row(painter, inks, index, top + table.tops[index])
                    painter.translate(-shift * is_pinned, 0)
                table.rule(painter, inks, round(top + table.tops[-1]))

    def _paint_pager(self, painter: QPainter, columns: ColumnWindow) -> None:
        painter.setPen(self.palette().link().color())
        if columns.step:
            painter.drawText(self._pager, Qt.AlignmentFlag.AlignLeft, "‹ Earlier columns")
        if columns.columns_beyond:
            more = f"{count_of(columns.columns_beyond, 'more column')} ›"
            painter.drawText(self._pager, Qt.AlignmentFlag.AlignRight, more)

    def _paint_marks(self, painter: QPainter, rows: range) -> None:
        highlight = self.palette().highlight().color()
        for index in filter(self.is_highlighted, rows):
            painter.fillRect(self.row_rect(index), self._tint(highlight, 0.3))
        if self.hasFocus():
            whole = QRectF(self.viewport().rect())
            focus = whole if self._current is None else self.row_rect(self._current)
            painter.setPen(highlight)
            painter.drawRect(focus.toRect().adjusted(0, 0, -1, -1))

    def _pickable_at(self, point: QPointF) -> int | None:
        if self._table is None or point.x() > self._table.width:
            return None
        index = bisect_right(self._table.tops, point.y() - self._rows_top) - 1
        rows = self._table.grid.rows
        return index if 0 <= index < len(rows) and rows[index].can_be_picked else None

    def _is_on_pager(self, point: QPointF) -> bool:
        return self._table is not None and self._pager.contains(point)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if abs(event.angleDelta().x()) > abs(event.angleDelta().y()):
            super().wheelEvent(event)
        else:
            event.ignore()  # Qt would turn it sideways. The pane round the table scrolls instead.

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        is_plain = self._pickable_at(point) is None and not self._is_on_pager(point)
        is_plain = is_plain and not self._sort_key_at(point)
        shape = Qt.CursorShape.ArrowCursor if is_plain else Qt.CursorShape.PointingHandCursor
        self.viewport().setCursor(shape)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._is_on_pager(event.position()):
            bar, onwards = self.horizontalScrollBar(), event.position().x() > self.width() / 2
            bar.setValue(bar.value() + (1 if onwards else -1))
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if key := self._sort_key_at(event.position()):
            self._sort_by(key)
        if (index := self._pickable_at(event.position())) is None:
            return
        rows = [index]
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier and self._current is not None:
            assert self.grid is not None
            low, high = sorted((index, self._current))
            rows += [i for i in range(low, high + 1) if len(self.grid.rows[i].cells) > 1]
        self._pick(rows, bool(event.modifiers() & _ADDING))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        rows = [i for i, row in enumerate(self.grid.rows if self.grid else ()) if row.can_be_picked]
        key, adding = Qt.Key(event.key()), bool(event.modifiers() & _ADDING)
        if (action := self._action_for(event)) is not None:
            action.trigger()
        elif rows and (key in _STEPS or key in (Qt.Key.Key_Space, Qt.Key.Key_Return)):
            at = rows.index(self._current) if self._current in rows else -1
            target = rows[min(max(at + _STEPS.get(key, 0), 0), len(rows) - 1)]
            self._pick([target], adding)
            self._reveal(target)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            super().keyPressEvent(event)
        else:
            event.ignore()  # The pane round it scrolls.

    def _pick(self, rows: list[int], add: bool) -> None:
        assert self.grid is not None
        self._current = rows[0]
        self.setAccessibleDescription(", ".join(c.text for c in self.grid.rows[rows[0]].cells))
        cases = np.unique(np.concatenate([self.grid.rows[index].cases for index in rows]))
        self.viewport().update()
        term = self.grid.rows[rows[0]].term
        self.picked.emit(cases.astype(np.int64), add)
        if term:
            self.term_picked.emit(term)

    def _reveal(self, index: int) -> None:
        pane = self.parentWidget()
        while pane is not None and not isinstance(pane, QScrollArea):
            pane = pane.parentWidget()
        if pane is not None and self._table is not None and (content := pane.widget()):
            rect = self.row_rect(index).toRect()
            centre = self.viewport().mapTo(content, rect.center())
            pane.ensureVisible(0, centre.y(), 0, rect.height())
