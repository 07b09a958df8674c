"""The shapes of the tiers, and drawing many of them quickly."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shiboken6
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from blgui.analysis.results.flags import EXCLUDED, LOOK_FIRST, ORDINARY, RULE_OF_THUMB
from blgui.arrays import Floats, Ints
from blgui.drawing.style import Palette, Style
from blgui.drawing.viewport import FAR
from blgui.figures.density import box_sums
from blgui.figures.figure import DRIVER

RING = DRIVER + 1
"""Not a tier: the ring round a selected mark."""
# Each has the area of the unit circle, so that bubbles of different tiers compare.
_CORNERS = {
    RULE_OF_THUMB: ((0, -1.45), (1.35, 0.88), (-1.35, 0.88)),
    LOOK_FIRST: ((0, -1.253), (1.253, 0), (0, 1.253), (-1.253, 0)),
    DRIVER: ((-1, -1), (1, -1), (1, 1), (-1, 1)),
}
_BUBBLE_FROM = 5.5


def frame_radii(radii: Floats) -> Floats:
    """Half the side of a driver's frame, which just clears the corners of any tier's mark."""
    return 1.25 * radii + 1.6


def draw_mark(
    painter: QPainter, palette: Palette, shape: int, x: Floats, y: Floats, radius: float
) -> None:
    """As outlines, which stay sharp in SVG and PDF."""
    colour = QColor((*palette.tiers, palette.ink, palette.selection)[shape])
    fill = QColor(colour)
    if shape in (EXCLUDED, DRIVER, RING):
        painter.setPen(QPen(colour, 1.7 if shape == RING else 1.1))
        fill.setAlphaF(0.18 if shape == RING else 0)
    elif radius > _BUBBLE_FROM:  # What lies under a bubble must show through.
        painter.setPen(QPen(colour, 1.1))
        fill.setAlphaF(0.35)
    else:
        edged = shape == LOOK_FIRST
        painter.setPen(QPen(colour.darker(135), 0.5) if edged else QPen(Qt.PenStyle.NoPen))
        fill.setAlphaF({ORDINARY: 0.7, RULE_OF_THUMB: 0.85, LOOK_FIRST: 1.0}[shape])
    painter.setBrush(fill if fill.alpha() else Qt.BrushStyle.NoBrush)
    for left, top in zip(x.tolist(), y.tolist(), strict=True):
        if shape in _CORNERS:
            corners = [QPointF(left + a * radius, top + b * radius) for a, b in _CORNERS[shape]]
            painter.drawPolygon(corners)
        else:
            painter.drawEllipse(QPointF(left, top), radius, radius)


def draw_marks(
    painter: QPainter, style: Style, shape: int, x: Floats, y: Floats, radii: Floats
) -> None:
    """On the screen each shape is drawn once and then stamped, which is ten times as fast."""
    steps = np.round(radii * 4)
    for step in np.unique(steps)[::-1].tolist():
        chosen = steps == step
        if not style.on_screen:
            draw_mark(painter, style.palette, shape, x[chosen], y[chosen], step / 4)
            continue
        ratio = painter.device().devicePixelRatioF()
        stamp = _stamp(style.palette, shape, step / 4, ratio)
        lefts = (np.floor(x[chosen] * ratio) - stamp.width() // 2).astype(int).tolist()
        tops = (np.floor(y[chosen] * ratio) - stamp.width() // 2).astype(int).tolist()
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        for left, top in zip(lefts, tops, strict=True):
            painter.drawImage(left, top, stamp)
        painter.restore()


class Crowd(NamedTuple):
    counts: Ints
    colour: str
    rivals: Ints | None = None
    """Counts that show through where they are the more numerous."""


def draw_density(painter: QPainter, rect: QRectF, layers: list[Crowd]) -> None:
    """Each layer's counts in its colour, over the ones before. A lone count is plain to see."""
    layers = [layer for layer in layers if layer.counts.any()]
    if not layers:
        return
    rows, columns = layers[0].counts.shape
    image = QImage(columns, rows, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as blender:
        for counts, name, rivals in layers:
            sums = box_sums(counts[::-1])
            depth = np.log(np.maximum(sums, 1, dtype=np.float32)) / math.log(max(sums.max(), 40))
            opacity = np.where(counts[::-1] > 0, 0.5, 0.3 * (sums > 0)) + 0.48 * depth
            if rivals is not None:
                opacity *= np.maximum(sums / np.maximum(sums + box_sums(rivals[::-1]), 1), 0.15)
            pixels = (opacity * 255).astype(np.uint32) << 24 | QColor(name).rgb() & 0xFFFFFF
            blender.drawImage(0, 0, QImage(pixels.data, columns, rows, QImage.Format.Format_ARGB32))
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(rect, image)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)


def polygon(x: Floats, y: Floats) -> QPolygonF:
    points = QPolygonF()
    points.resize(len(x))
    memory: Any = shiboken6.VoidPtr(points.data(), 16 * len(x), True)  # type: ignore[arg-type, call-arg]
    pairs = np.frombuffer(memory, dtype=np.float64).reshape(-1, 2)
    pairs[:, 0], pairs[:, 1] = np.clip(x, -FAR, FAR), np.clip(y, -FAR, FAR)
    return points


@lru_cache(maxsize=1024)
def _stamp(palette: Palette, shape: int, radius: float, ratio: float) -> QImage:
    side = 2 * math.ceil((1.5 * radius + 1.5) * ratio) + 1
    image = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    centre = np.array([side / 2 / ratio])
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        draw_mark(painter, palette, shape, centre, centre, radius)
    return image
