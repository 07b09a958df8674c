"""A figure on the screen, with hovering, picking, brushing and zooming."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFocusEvent, QFontInfo, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from blgui.arrays import Ints
from blgui.drawing.layout import PanelFrame, lay_out
from blgui.drawing.sheet import SceneOwned, Sheet
from blgui.drawing.style import DARK, LIGHT, Style
from blgui.figures.density import Span
from blgui.figures.figure import Axis, Figure
from blgui.figures.search import NO_CASES, Hit, Selected, cases_inside, nearest

CONTROLS = (
    "Click a case, or drag a box round several, to select; hold Ctrl or Shift to add. Zoom with "
    "the wheel or with + and −. Pan with the arrow keys, or drag with the middle button or with "
    "Alt held. Double-click or press 0 to see everything again. Space steps through the named "
    "cases, and Esc clears the selection."
)
_REACH = 7.0
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.75, Qt.Key.Key_Equal: 0.75, Qt.Key.Key_Minus: 1 / 0.75}
_PAN_KEYS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}


class _Box(SceneOwned, pg.ViewBox):  # type: ignore[misc]
    """Takes the mouse for one panel. Its range is 0 to 1 unzoomed, whatever the data's units."""

    clicked = Signal(int, object)
    dragged = Signal(int, object)

    def __init__(self, index: int):
        super().__init__(enableMenu=False, defaultPadding=0)
        self.index = index
        self.disableAutoRange()
        self.setLimits(minXRange=1e-9, minYRange=1e-9, xMin=-4, xMax=5, yMin=-4, yMax=5)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(self.index, event)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        with_alt = event.modifiers() & Qt.KeyboardModifier.AltModifier
        if event.button() == Qt.MouseButton.LeftButton and not with_alt:
            event.accept()
            self.dragged.emit(self.index, event)
        elif event.button() != Qt.MouseButton.RightButton:
            super().mouseDragEvent(event, axis)


class FigureView(QWidget):
    picked = Signal(object, bool)
    """Ascending case numbers, and whether they add to the selection."""
    grabbed = Signal(int)
    """Where points can be moved: the case that a drag has taken hold of."""
    moved = Signal(float, float)
    dropped = Signal()

    def __init__(self, parent: QWidget | None = None, *, movable: bool = False):
        super().__init__(parent)
        self.figure: Figure | None = None
        self.frames: list[PanelFrame] = []
        self._movable, self._holding, self._dark = movable, False, False
        self._zoom: dict[Axis, Span] = {}
        self._before_click = NO_CASES
        self._active = 0
        self._boxes: list[_Box] = []  # Kept for reuse: none is ever left to the garbage collector.
        self.canvas = pg.GraphicsView(self)
        self.canvas.setCentralItem(None)  # It is unused, and is not `SceneOwned`.
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setAcceptDrops(False)  # A file dropped on a plot is for the window.
        self.sheet = Sheet()
        self.canvas.addItem(self.sheet)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.canvas)
        self.zoom_out = QToolButton(self)  # A zoomed plot may hide the very cases that matter.
        self.zoom_out.setText("Reset the zoom")
        self.zoom_out.clicked.connect(self.reset_zoom)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 130)
        self.setAccessibleDescription(CONTROLS)
        self._restyle()

    def show_figure(self, figure: Figure | None) -> None:
        """The zoom is kept on every axis that has not changed."""
        kept = {(axis.title, axis.low, axis.high): span for axis, span in self._zoom.items()}
        axes = [axis for panel in figure.panels for axis in (panel.x, panel.y)] if figure else []
        self._zoom = {a: kept[key] for a in axes if (key := (a.title, a.low, a.high)) in kept}
        self.figure, self._active = figure, 0
        self.setAccessibleName(figure.title if figure else "Plot")
        self._arrange()

    def set_selection(self, cases: Ints | Sequence[int]) -> None:
        self.sheet.select(Selected(np.asarray(cases, dtype=np.int64)))

    def set_dark(self, dark: bool) -> None:
        if dark != self._dark:
            self._dark = dark
            self._restyle()

    def reset_zoom(self) -> None:
        self._zoom = {}
        self._arrange()

    def zoom_by(self, factor: float) -> None:
        """Scale the range of the panel that the pointer was last over."""
        self._boxes[self._active].scaleBy((factor, factor))
        self._follow(self._boxes[self._active])

    @property
    def is_zoomed(self) -> bool:
        return bool(self._zoom)

    def point_of(self, case: int, panel: int = 0) -> QPointF | None:
        """Where the case is drawn, in this widget's coordinates."""
        frame = self.frames[panel]
        for points in frame.panel.points:
            rows = np.nonzero(points.cases == case)[0]
            if points.members is not None:
                rows = points.members.owners[points.members.cases == case]
            for row in rows[:1]:
                return QPointF(frame.viewport.x(points.x[row]), frame.viewport.y(points.y[row]))
        return None

    def sizeHint(self) -> QSize:
        return QSize(560, 290)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def focusInEvent(self, event: QFocusEvent) -> None:
        tabs = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        self.sheet.shows_focus = event.reason() in tabs
        self.sheet.update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.sheet.shows_focus = False
        self.sheet.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._show_hover(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if not self.frames or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().keyPressEvent(event)
        elif key in (Qt.Key.Key_0, Qt.Key.Key_Home):
            self.reset_zoom()
        elif key == Qt.Key.Key_Escape and len(self.sheet.selected.cases):
            self.picked.emit(NO_CASES, False)
        elif key == Qt.Key.Key_Space:
            self._pick_next_named()
        elif key in _ZOOM_KEYS:
            self.zoom_by(_ZOOM_KEYS[Qt.Key(key)])
        elif key in _PAN_KEYS:
            box, (across, up) = self._boxes[self._active], _PAN_KEYS[Qt.Key(key)]
            box.translateBy((across * box.viewRect().width() / 8, up * box.viewRect().height() / 8))
            self._follow(box)
        else:
            super().keyPressEvent(event)

    def _restyle(self) -> None:
        palette = DARK if self._dark else LIGHT
        pixels = max(11, round(0.88 * QFontInfo(self.font()).pixelSize()))
        self._style = Style(palette, self.font(), pixels, on_screen=True)
        self.canvas.setBackground(palette.paper)
        self._arrange()

    def _arrange(self) -> None:
        if self.figure is None:
            self.frames = []
            self.sheet.clear()
        else:
            layout = lay_out(self.figure, QRectF(self.rect()), self._style, self._zoom)
            self.frames = layout.frames
            self.sheet.show_layout(layout, self._style, self.figure.name_of)
        self.zoom_out.setVisible(self.is_zoomed)
        if self.is_zoomed:
            self.zoom_out.adjustSize()
            spare = self.size() - self.zoom_out.size()
            self.zoom_out.move(spare.width() - 2, spare.height())
        while len(self._boxes) < len(self.frames):
            self._add_box()
        for box in self._boxes:
            box.setVisible(box.index < len(self.frames))
        for box, frame in zip(self._boxes, self.frames, strict=False):
            x, y, view = frame.panel.x, frame.panel.y, frame.viewport
            box.setGeometry(view.rect)
            box.setRange(xRange=_shares(x, view.across), yRange=_shares(y, view.up), padding=0)
            box.setMouseEnabled(y=not y.names)

    def _add_box(self) -> None:
        box = _Box(len(self._boxes))
        box.clicked.connect(self._click)
        box.dragged.connect(self._drag)
        box.sigRangeChangedManually.connect(self._follow_sender)
        self.canvas.addItem(box)
        self._boxes.append(box)

    def _follow_sender(self, _axes: object) -> None:
        self._follow(self.sender())

    def _follow(self, box: Any) -> None:
        panel = self.frames[box.index].panel
        for axis, shares in zip((panel.x, panel.y), box.viewRange(), strict=True):
            low, high = (axis.low + share * (axis.high - axis.low) for share in shares)
            # Any closer, and the ticks would differ only by rounding.
            if not axis.names and high - low > 1e-11 * max(abs(low), abs(high)):
                self._zoom[axis] = (low, high)
        self._arrange()

    def _hit(self, index: int, at: QPointF) -> Hit | None:
        frame = self.frames[index]
        assert self.figure is not None
        x, y = frame.viewport.place_at(at)
        return nearest(self.figure, frame.panel, x, y, frame.viewport.units_in(_REACH))

    def _hover(self, at: QPointF) -> None:
        inside = [i for i, frame in enumerate(self.frames) if frame.viewport.rect.contains(at)]
        if not inside or self._holding or self.sheet.brush is not None:
            self._show_hover(None)
            return
        self._active = inside[0]
        self._show_hover(self._hit(self._active, at))

    def _show_hover(self, hit: Hit | None) -> None:
        if hit is None and self.sheet.hover is None:
            return
        self.sheet.hover = None
        self.canvas.viewport().unsetCursor()
        if hit is not None:
            view = self.frames[self._active].viewport
            self.sheet.hover = QPointF(view.x(hit.x), view.y(hit.y)), hit
            if len(hit.cases):
                shapes = Qt.CursorShape
                shape = shapes.OpenHandCursor if self._movable else shapes.PointingHandCursor
                self.canvas.viewport().setCursor(shape)
        self.sheet.update()

    def _click(self, index: int, event: Any) -> None:
        self.setFocus()
        hit, adding = self._hit(index, event.scenePos()), bool(event.modifiers() & _ADDING)
        if event.double():
            if hit is None and len(self._before_click):  # Its first click cleared the selection.
                self.picked.emit(self._before_click, False)
            self.reset_zoom()
            return
        self._before_click = self.sheet.selected.cases
        if hit is not None and len(hit.cases):
            self.picked.emit(hit.cases, adding)
        elif hit is None and not adding:
            self.picked.emit(NO_CASES, False)

    def _drag(self, index: int, event: Any) -> None:
        if index >= len(self.frames):  # Another figure arrived in the middle of the drag.
            self.sheet.brush, self._holding = None, False
            return
        frame, start, now = self.frames[index], event.buttonDownScenePos(), event.scenePos()
        if event.isStart():
            self.setFocus()
            hit = self._hit(index, start) if self._movable else None
            self._holding = hit is not None and len(hit.cases) == 1
            if hit is not None and self._holding:
                self.grabbed.emit(int(hit.cases[0]))
        if self._holding:
            rect = frame.viewport.rect.adjusted(3, 3, -3, -3)
            x = min(max(now.x(), rect.left()), rect.right())
            y = min(max(now.y(), rect.top()), rect.bottom())
            self.moved.emit(*frame.viewport.place_at(QPointF(x, y)))
            if event.isFinish():
                self._holding = False
                self.dropped.emit()
            return
        box = QRectF(start, now).normalized().intersected(frame.viewport.rect)
        self.sheet.brush = None if event.isFinish() else box
        self.sheet.update()
        if event.isFinish():
            left, top = frame.viewport.place_at(box.topLeft())
            right, bottom = frame.viewport.place_at(box.bottomRight())
            cases = cases_inside(frame.panel, (left, right), (bottom, top))
            self.picked.emit(cases, bool(event.modifiers() & _ADDING))

    def _pick_next_named(self) -> None:
        panel = self.frames[self._active].panel
        sets = [np.unique(each.cases_of(row)) for each in panel.points for row, _ in each.names]
        if panel.paths is not None:
            sets += [panel.paths.cases[[row]] for row, _ in panel.paths.names]
        sets += [np.unique(each.cases) for each in panel.intervals if each.cases]
        sets = [cases[cases > 0] for cases in sets]
        now = self.sheet.selected.cases
        at = next((i for i, cases in enumerate(sets) if np.array_equal(cases, now)), -1)
        if sets:
            self.picked.emit(sets[(at + 1) % len(sets)], False)


def _shares(axis: Axis, span: Span) -> Span:
    length = axis.high - axis.low
    return (span[0] - axis.low) / length, (span[1] - axis.low) / length
