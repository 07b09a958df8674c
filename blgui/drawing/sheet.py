"""The pyqtgraph item that shows a figure, from images that are kept until something changes."""

import math
import time
from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPen

from blgui.drawing.layout import FigureLayout, PanelFrame
from blgui.drawing.panel import PanelPainter
from blgui.drawing.style import Style
from blgui.drawing.surround import paint_surround
from blgui.figures.figure import INK, MUTED, REFERENCE, Panel
from blgui.figures.search import NO_CASES, Hit, Selected

_SECONDS_A_TURN = 0.012
_MOST_PANELS_AT_ONCE = 12
_MANY_SELECTED = 50_000


class _Turn:
    """The time that all views have spent on slow drawing since the event loop last ran."""

    def __init__(self) -> None:
        self.spent = 0.0

    def add(self, seconds: float) -> None:
        if not self.spent:
            QTimer.singleShot(2, self._end)  # At 0, it could end before the next painting.
        self.spent += seconds

    def _end(self) -> None:
        self.spent = 0.0


_TURN = _Turn()


class _Layer:
    def __init__(self, rect: QRectF, paint: Callable[[QPainter], None], earlier: "_Layer | None"):
        self.rect, self._paint = rect, paint
        self.fresh = False
        # Until its turn comes, what was there before is better than a blank.
        self.image: QImage | None = earlier.image if earlier else None

    def refresh(self, ratio: float) -> None:
        wide, tall = math.ceil(self.rect.width() * ratio), math.ceil(self.rect.height() * ratio)
        image = QImage(wide, tall, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(0)
        painter = QPainter(image)
        try:
            painter.translate(-self.rect.topLeft())
            self._paint(painter)
        finally:
            painter.end()
        self.image, self.fresh = image, True


class _Tile:
    """One panel: its marks, and the selection over them."""

    def __init__(self, frame: PanelFrame, style: Style, earlier: "_Tile | None"):
        self.frame, self.style = frame, style
        self.painter = PanelPainter(frame, style)
        shown = earlier.marks if earlier else None
        self.marks: _Layer = _Layer(frame.viewport.rect, self.painter.paint, shown)
        self.selection: _Layer | None = None

    def select(self, selected: Selected, name_of: Callable[[int], str] | None) -> None:
        paint = self.painter.paint_selection
        layer = _Layer(self.marks.rect, lambda on: paint(on, selected, name_of), self.selection)
        self.selection = layer if len(selected.cases) else None


def _is_crowded(panel: Panel) -> bool:
    members = 0 if panel.bars is None else len(panel.bars.members.cases)
    return members > _MANY_SELECTED or any(points.thinned for points in panel.points)


class SceneOwned:
    """For an item with no parent item, which its scene alone must own.

    pyqtgraph asks for `parentItem` at each click. PySide takes the answer None to mean that the
    item is Python's, and the garbage collector may then delete it under the scene.
    """

    def parentItem(self) -> None:
        return None


class Sheet(SceneOwned, pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.selected = Selected(NO_CASES)
        self.brush: QRectF | None = None
        self.hover: tuple[QPointF, Hit] | None = None
        self.shows_focus = False
        self._rect = QRectF()
        self._style: Style | None = None
        self._name_of: Callable[[int], str] | None = None
        self._tiles: list[_Tile] = []
        self._surround: _Layer | None = None
        self._surround_shows: object = None
        self._ratio = 1.0

    def show_layout(
        self, layout: FigureLayout, style: Style, name_of: Callable[[int], str]
    ) -> None:
        """What has neither changed nor moved keeps its images."""
        self.prepareGeometryChange()
        self._rect, self._style, self.hover = layout.rect, style, None
        self._name_of = name_of if len(layout.frames) <= 4 else None
        same = self._surround if self._surround_shows == (layout.surround, style) else None
        self._surround = _Layer(layout.rect, lambda on: paint_surround(on, layout, style), same)
        self._surround.fresh = same is not None and same.fresh
        self._surround_shows = layout.surround, style
        before = {tile.frame.panel: tile for tile in self._tiles}
        self._tiles = []
        for frame in layout.frames:
            tile = before.get(frame.panel)
            if tile is None or tile.frame.viewport != frame.viewport or tile.style is not style:
                tile = _Tile(frame, style, tile)
                tile.select(self.selected, self._name_of)
            self._tiles.append(tile)
        self.update()

    def clear(self) -> None:
        self._tiles, self._surround, self.hover = [], None, None
        self.update()

    def select(self, selected: Selected) -> None:
        self.selected = selected
        if len(selected.cases) > _MANY_SELECTED:  # Making the selection has used up this turn.
            _TURN.add(math.inf)
        for tile in self._tiles:
            tile.select(selected, self._name_of)
        self.update()

    @property
    def is_drawn(self) -> bool:
        return all(layer.fresh for layer in self._layers())

    def boundingRect(self) -> QRectF:
        return self._rect

    def paint(self, painter: QPainter, *_: object) -> None:
        if self._surround is None or self._style is None:
            return
        ratio, layers = painter.device().devicePixelRatioF(), self._layers()
        if ratio != self._ratio:  # The window has moved to another screen.
            self._ratio = ratio
            for layer in layers:
                layer.fresh = False
        # A figure that is slow to draw comes a panel at a time, so that the window stays alive.
        panels = [tile.frame.panel for tile in self._tiles]
        slow = len(panels) > _MOST_PANELS_AT_ONCE or any(map(_is_crowded, panels))
        for layer in layers:
            in_turns = slow and layer is not self._surround
            if not layer.fresh and not (in_turns and _TURN.spent > _SECONDS_A_TURN):
                began = time.perf_counter()
                layer.refresh(ratio)
                if in_turns:
                    _TURN.add(time.perf_counter() - began)
            if layer.image is not None:
                painter.drawImage(layer.rect.topLeft(), layer.image)
        if not self.is_drawn:
            QTimer.singleShot(0, self, self.update)
        self._paint_pointer(painter, self._style)

    def _layers(self) -> list[_Layer]:
        layers = [layer for tile in self._tiles for layer in (tile.marks, tile.selection)]
        return [layer for layer in (*layers, self._surround) if layer is not None]

    def _paint_pointer(self, painter: QPainter, style: Style) -> None:
        if self.shows_focus:
            painter.setPen(QPen(style.colour(style.palette.selection), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self._rect.adjusted(1, 1, -1, -1))
        if self.brush is not None:
            painter.setPen(QPen(style.colour(style.palette.selection), 1))
            painter.setBrush(style.colour(style.palette.selection, 0.12))
            painter.drawRect(self.brush)
        if self.hover is None:
            return
        at, hit = self.hover
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(style.colour(INK), 1.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(at, 6.5, 6.5)
        lines = [style.fit(line, min(320, self._rect.width() - 20)) for line in hit.lines]
        width, height = max(map(style.width, lines)) + 14, len(lines) * style.line + 10
        left = at.x() + 12 if at.x() + 14 + width < self._rect.right() else at.x() - 12 - width
        top = at.y() - 10 - height if at.y() - 12 > height else at.y() + 12
        box = QRectF(max(left, 2), min(top, self._rect.bottom() - height - 2), width, height)
        painter.setPen(style.pen(REFERENCE))
        painter.setBrush(style.colour(style.palette.paper, 0.96))
        painter.drawRoundedRect(box, 4, 4)
        for row, line in enumerate(lines):
            colour = MUTED if row else INK
            style.write(painter, box.left() + 7, box.top() + 5 + row * style.line, line, colour)
