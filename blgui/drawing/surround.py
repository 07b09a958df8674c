"""Painting what lies round the panels: axes, titles, the legend and the note."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter

from blgui.drawing.layout import SAMPLE_GAP, TICK, FigureLayout, PanelFrame, sample_width
from blgui.drawing.marks import draw_mark
from blgui.drawing.style import Style
from blgui.figures.figure import DRIVER, INK, MUTED, Key, Stroke

_AXIS = Stroke(MUTED, (), 1.0)


def paint_surround(painter: QPainter, layout: FigureLayout, style: Style) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not style.on_screen)
    reached: dict[float, float] = {}
    for frame in layout.frames:
        _axes(painter, frame, style)
        bottom = frame.viewport.rect.bottom()
        clear = reached.get(bottom, -math.inf)
        reached[bottom] = _tick_labels(painter, frame, style, layout.rect, clear)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for heading in layout.headings:
        style.write_centred(painter, heading.box, heading.text, heading.upright)
    for left, top, key, text in layout.keys:
        _sample(painter, key, QRectF(left, top, sample_width(key), style.line), style)
        style.write(painter, left + sample_width(key) + SAMPLE_GAP, top, text, INK)
    for left, top, text in layout.note:
        style.write(painter, left, top, text, MUTED)
    painter.restore()


def _axes(painter: QPainter, frame: PanelFrame, style: Style) -> None:
    view, rect = frame.viewport, frame.viewport.rect
    painter.setPen(style.pen(_AXIS))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(rect)
    for x in (view.x(place) for place, text in frame.x_ticks if text):
        painter.drawLine(QLineF(x, rect.bottom(), x, rect.bottom() + TICK - 1))
    for y in (view.y(place) for place, text in frame.y_ticks if text):
        painter.drawLine(QLineF(rect.left() - TICK + 1, y, rect.left(), y))


def _tick_labels(
    painter: QPainter, frame: PanelFrame, style: Style, page: QRectF, clear: float
) -> float:
    """Labels under the panel start to the right of `clear`. Returns where the last one ends."""
    view, rect = frame.viewport, frame.viewport.rect
    for place, text in frame.x_ticks:
        width = style.width(text)
        left = min(view.x(place) - width / 2, page.right() - 1 - width)
        if text and left > clear + 4:
            style.write(painter, left, rect.bottom() + TICK, text, INK)
            clear = left + width
    for place, text in frame.y_ticks:
        if text:
            # Kept beside its own panel, clear of the labels of the one above or below.
            top = min(
                max(view.y(place) - style.line / 2, rect.top() - 4), rect.bottom() + 4 - style.line
            )
            style.write(painter, rect.left() - TICK - 1 - style.width(text), top, text, INK)
    return clear


def _sample(painter: QPainter, key: Key, box: QRectF, style: Style) -> None:
    x, y = box.center().x(), box.center().y()
    if key.band is not None:
        painter.fillRect(box.adjusted(0, 2, 0, -2), style.colour(key.band, 0.18))
    if key.stroke is not None:
        painter.setPen(style.pen(key.stroke))
        painter.drawLine(QLineF(box.left(), y, box.right(), y))
    if key.tier is not None:
        radius = 4.5 if key.tier == DRIVER else 3.2
        draw_mark(painter, style.palette, key.tier, np.array([x]), np.array([y]), radius)
