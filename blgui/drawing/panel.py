"""Painting what is inside a panel, and the selection over it."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from blgui.analysis.results.flags import EXCLUDED, LOOK_FIRST, ORDINARY, RULE_OF_THUMB
from blgui.arrays import Floats, Ints
from blgui.drawing.labels import Labeller
from blgui.drawing.layout import PanelFrame
from blgui.drawing.marks import RING, Crowd, draw_density, draw_marks, frame_radii, polygon
from blgui.drawing.style import Style
from blgui.drawing.viewport import FAR, Places
from blgui.figures.density import Thinned, thin
from blgui.figures.figure import (
    ALARM,
    DRIVER,
    MUTED,
    Band,
    Bars,
    Guide,
    Interval,
    Line,
    Paths,
    Points,
    Region,
    Stroke,
)
from blgui.figures.search import Selected

_DRAWING_ORDER = (ORDINARY, RULE_OF_THUMB, EXCLUDED, LOOK_FIRST)
_MOST_STEMS = 500
_MOST_SELECTED_NAMES = 5
_MOST_BOLD_PATHS = 25
_MOST_DRIVERS_IN_A_CROWD = 300


class PanelPainter:
    """Call `paint` first: the selection's names go round the labels that it has placed."""

    def __init__(self, frame: PanelFrame, style: Style):
        self._frame, self._style = frame, style
        self._panel, self._view, self._rect = frame.panel, frame.viewport, frame.viewport.rect
        self.labeller = Labeller(self._rect, style)
        self._named: list[int] = []

    def paint(self, painter: QPainter) -> None:
        panel, self.labeller = self._panel, Labeller(self._rect, self._style)
        painter.save()
        painter.setClipRect(self._rect, Qt.ClipOperation.IntersectClip)
        self._grid(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for region in panel.regions:
            if region.shaded:
                painter.fillRect(self._box_of(region), self._style.colour(ALARM, 0.06))
        for band in panel.bands:
            self._band(painter, band)
        if panel.bars is not None:
            colour = self._style.colour(self._style.palette.tiers[ORDINARY], 0.45)
            self._bars(painter, panel.bars, panel.bars.heights, colour)
        for guide in panel.guides:
            self._line(painter, self._line_of(guide))
        for interval in panel.intervals:
            self._interval(painter, interval)
        if panel.paths is not None:
            self._paths(painter, panel.paths)
        # A crowd would hide the lines, and a line would hide one of a few cases.
        crowded = any(len(points.x) > _MOST_STEMS for points in panel.points)
        for line in () if crowded else panel.lines:
            self._line(painter, line)
        for points in panel.points:
            self._points(painter, points)
        for line in panel.lines if crowded else ():
            self._line(painter, line)
        self._place_labels()
        self.labeller.draw(painter)
        painter.restore()

    def paint_selection(
        self, painter: QPainter, selected: Selected, name_of: Callable[[int], str] | None
    ) -> None:
        style, view, labeller = self._style, self._view, self.labeller.continued()
        painter.save()
        painter.setClipRect(self._rect, Qt.ClipOperation.IntersectClip)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if (bars := self._panel.bars) is not None:
            counts = selected.counts(bars.members, len(bars.heights))
            self._bars(painter, bars, counts, style.colour(style.palette.selection, 0.7))
        for points in self._panel.points:
            chosen = self._selected_marks(painter, points, selected)
            x, y = view.x(points.x[chosen]), view.y(points.y[chosen])
            inside, radii = view.holds(x, y), _ring_radii(self._outer_radii(points, chosen))
            draw_marks(painter, style, RING, x[inside], y[inside], radii[inside])
            are_cases = points.cases.ndim == 1 and points.members is None
            if name_of and are_cases and len(selected.cases) <= _MOST_SELECTED_NAMES:
                unnamed = np.flatnonzero(inside & ~np.isin(points.cases[chosen], self._named))
                for case, at in {int(points.cases[chosen[at]]): at for at in unnamed}.items():
                    labeller.name_point(x[at], y[at], radii[at], name_of(case))
        if (paths := self._panel.paths) is not None:
            rows = np.flatnonzero(selected.among(paths.cases))
            width = 2.2 if len(rows) <= _MOST_BOLD_PATHS else 0
            self._draw_paths(
                painter, paths, rows, style.pen(Stroke(style.palette.selection, (), width))
            )
        labeller.draw(painter)
        painter.restore()

    def _selected_marks(self, painter: QPainter, points: Points, selected: Selected) -> Ints:
        """The selected points to ring. Any crowd of them is painted here."""
        mask = selected.lit(points)
        count = np.count_nonzero(mask)
        if points.thinned is None or count <= points.thinned.grain.most_marks:
            return np.flatnonzero(mask)
        if count == len(mask):
            crowd = self._thinned(points)
            chosen = crowd.singles
        else:
            rows, view = np.flatnonzero(mask), self._view
            x, y, tiers = points.x.take(rows), points.y.take(rows), np.zeros(count, np.uint8)
            crowd = thin(x, y, tiers, view.across, view.up, points.thinned.grain)
            chosen = rows[crowd.singles]
        layer = Crowd(crowd.counts.sum(axis=0), self._style.palette.selection)
        draw_density(painter, self._rect, [layer])
        return chosen

    def _grid(self, painter: QPainter) -> None:
        rect, view = self._rect, self._view
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not self._style.on_screen)
        painter.setPen(QPen(self._style.colour(self._style.palette.grid), 1))
        for place, _ in self._frame.x_ticks:
            painter.drawLine(QLineF(view.x(place), rect.top(), view.x(place), rect.bottom()))
        for place, _ in self._frame.y_ticks:
            painter.drawLine(QLineF(rect.left(), view.y(place), rect.right(), view.y(place)))

    def _box_of(self, region: Region) -> QRectF:
        left, right = np.clip(self._view.x(np.array(region.x)), -FAR, FAR)
        bottom, top = np.clip(self._view.y(np.array(region.y)), -FAR, FAR)
        return QRectF(left, top, right - left, bottom - top).intersected(self._rect)

    def _line_of(self, guide: Guide) -> Line:
        level = np.full(2, guide.place)
        if guide.vertical:
            return Line(level, np.array(self._view.up), guide.stroke)
        return Line(np.array(self._view.across), level, guide.stroke)

    def _line(self, painter: QPainter, line: Line) -> None:
        painter.setPen(self._style.pen(line.stroke))
        for run in _runs(np.isfinite(line.x + line.y)):
            x, y = self._view.x(line.x[run]), self._view.y(line.y[run])
            x, y = _cut_to(self._rect, x, y)
            if len(x) > 1:
                painter.drawPolyline(polygon(x, y))
                self.labeller.avoid(*_along(x, y), weight=0.15)

    def _band(self, painter: QPainter, band: Band) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._style.colour(band.colour, 0.14))
        view = self._view
        for run in _runs(np.isfinite(band.lower + band.upper)):
            x = view.x(band.x[run])
            lower = _cut_to(self._rect, x, view.y(band.lower[run]))
            upper = _cut_to(self._rect, x, view.y(band.upper[run]))
            if len(lower[0]) > 1:
                outline = (np.append(a, b[::-1]) for a, b in zip(lower, upper, strict=True))
                painter.drawPolygon(polygon(*outline))

    def _bars(self, painter: QPainter, bars: Bars, heights: Ints, colour: QColor) -> None:
        view, shown = self._view, heights > 0
        edges = (
            view.x(bars.lefts[shown]),
            view.x(bars.rights[shown]),
            view.y(heights[shown].astype(float)),
        )
        floor = float(np.clip(view.y(0.0), -FAR, FAR))
        for left, right, top in np.clip(edges, -FAR, FAR).T.tolist():
            tall = max(floor - top, 2)  # One case among thousands must still show.
            painter.fillRect(QRectF(left, floor - tall, max(right - left - 1, 1), tall), colour)

    def _interval(self, painter: QPainter, interval: Interval) -> None:
        style, y = self._style, self._view.y(interval.row)
        places = np.array([interval.low, interval.value, interval.high])
        low, value, high = np.clip(self._view.x(places), -FAR, FAR)
        width = 1.1 if interval.hollow else 2
        if math.isfinite(low + high):
            painter.setPen(style.pen(Stroke(interval.colour, interval.dashes, width)))
            painter.drawLine(QLineF(low, y, high, y))
        painter.setPen(style.pen(Stroke(interval.colour, (), width)))
        painter.setBrush(style.colour(style.palette.paper if interval.hollow else interval.colour))
        painter.drawEllipse(QPointF(value, y), 2.8, 2.8)

    def _paths(self, painter: QPainter, paths: Paths) -> None:
        for tier in _DRAWING_ORDER:
            rows = np.flatnonzero(paths.tiers == tier)
            bold = tier == LOOK_FIRST and len(rows) <= _MOST_BOLD_PATHS
            # Qt draws a hairline many times faster than a line with a width.
            width = 1.4 if bold else 0 if self._style.on_screen else 0.6
            dashes = (6, 3) if tier == RULE_OF_THUMB else ()
            stroke = Stroke(self._style.palette.tiers[tier], dashes, width)
            pen = self._style.pen(stroke, 0.55 if tier == ORDINARY else 0.9)
            self._draw_paths(painter, paths, rows, pen)
        if paths.drivers is not None:
            y = self._view.y(paths.y[paths.drivers, -1])
            ends = np.full(len(y), self._view.x(paths.x[-1]))
            draw_marks(painter, self._style, DRIVER, ends, y, np.full(len(y), 4.0))
        x = np.broadcast_to(self._view.x(paths.x), paths.y.shape)
        self.labeller.avoid(x.ravel(), self._view.y(paths.y).ravel(), weight=0.3)

    def _draw_paths(self, painter: QPainter, paths: Paths, rows: Ints, pen: QPen) -> None:
        painter.setPen(pen)
        x = self._view.x(paths.x)
        for y in self._view.y(paths.y[rows]):
            painter.drawPolyline(polygon(x, y))

    def _thinned(self, points: Points) -> Thinned:
        assert points.thinned is not None
        if self._view.shows_all_of(self._panel):
            return points.thinned
        view = self._view
        return thin(points.x, points.y, points.tiers, view.across, view.up, points.thinned.grain)

    def _points(self, painter: QPainter, points: Points) -> None:
        style, view = self._style, self._view
        shown = np.arange(len(points.x)) if points.thinned is None else self._crowd(painter, points)
        x, y = view.x(points.x[shown]), view.y(points.y[shown])
        if points.stems_from is not None and len(x) <= _MOST_STEMS:
            painter.setPen(style.pen(Stroke(MUTED, (), 0.8), 0.55))
            zero, ends = (
                np.clip(view.y(points.stems_from), -FAR, FAR),
                np.clip([x, y], -FAR, FAR).T.tolist(),
            )
            painter.drawLines([QLineF(left, zero, left, top) for left, top in ends])
        inside = view.holds(x, y)
        shown, x, y = shown[inside], x[inside], y[inside]
        radii, tiers = self._radii(points, shown), points.tiers[shown]
        for tier in _DRAWING_ORDER:
            chosen = tiers == tier
            draw_marks(painter, style, tier, x[chosen], y[chosen], radii[chosen])
        radii = self._outer_radii(points, shown)
        if points.drivers is not None:
            framed = points.drivers[shown]
            draw_marks(painter, style, DRIVER, x[framed], y[framed], radii[framed])
        self.labeller.add_marks(x, y, radii)

    def _crowd(self, painter: QPainter, points: Points) -> Ints:
        crowd, rect = self._thinned(points), self._rect
        colours = self._style.palette.tiers
        # Rules of thumb flag a quarter of sound cases, whose colour must not drown the rest.
        rivals = {RULE_OF_THUMB: crowd.counts[ORDINARY]}
        layers = [Crowd(crowd.counts[t], colours[t], rivals.get(t)) for t in _DRAWING_ORDER]
        draw_density(painter, rect, layers)
        rows, columns = np.nonzero(crowd.counts.any(axis=0))
        x = rect.left() + (columns + 0.5) * rect.width() / crowd.grain.columns
        self.labeller.avoid(x, rect.bottom() - (rows + 0.5) * rect.height() / crowd.grain.rows)
        if points.drivers is None:
            return crowd.singles
        drivers = np.flatnonzero(points.drivers)
        return np.union1d(crowd.singles, drivers[:: 1 + len(drivers) // _MOST_DRIVERS_IN_A_CROWD])

    def _outer_radii(self, points: Points, shown: Ints) -> Floats:
        radii = self._radii(points, shown)
        if points.drivers is None:
            return radii
        return np.where(points.drivers[shown], frame_radii(radii), radii)

    def _radii(self, points: Points, shown: Ints) -> Floats:
        """Smaller where the points are many for the room; the cases that matter stay large."""
        room = math.sqrt(self._rect.width() * self._rect.height())
        usual = float(np.clip(0.085 * room / max(len(points.x), 1) ** 0.38, 1.3, 3.0))
        if room > 60 and len(points.x) < 200:
            usual = max(usual, 1.9)
        tiers = points.tiers[shown]
        strong = max(usual * 1.25, 2.9 if room > 120 else 2.2)
        radii = np.where((tiers == LOOK_FIRST) | (tiers == EXCLUDED), strong, usual)
        if points.areas is None:
            return radii
        return np.maximum(0.65 * radii, min(0.036 * room, 16) * np.sqrt(points.areas[shown]))

    def _place_labels(self) -> None:
        panel, view, labeller = self._panel, self._view, self.labeller
        if self._rect.height() < 4 * self._style.line:
            return
        for region in panel.regions:
            self._name_region(region)
        for guide in panel.guides:
            if guide.label:
                self._name_guide(guide)
        for interval in panel.intervals:
            if interval.label and abs(view.y(1.0) - view.y(0.0)) >= self._style.line + 12:
                self._name_interval(interval)
        for points in panel.points:
            rows = np.array([row for row, _ in points.names], dtype=np.int64)
            x, y = view.x(points.x[rows]), view.y(points.y[rows])
            radii = self._outer_radii(points, rows)
            for at in np.flatnonzero(view.holds(x, y)):
                clear = _ring_radii(radii[at])
                if labeller.name_point(x[at], y[at], clear, points.names[at][1]):
                    self._named += np.ravel(points.cases[rows[at]]).tolist()
        if (paths := panel.paths) is not None:
            for row, text in paths.names:
                x, y = view.x(paths.x), view.y(paths.y[row])
                if len(inside := np.flatnonzero(view.holds(x, y))):
                    labeller.avoid(*_along(x, y))
                    labeller.name_point(x[inside[0]], y[inside[0]], 3, text)

    def _name_region(self, region: Region) -> None:
        box, line = self._box_of(region), self._style.line
        width = self._style.width(region.label) + 2
        if not region.label or box.width() < width + 4 or box.height() < line - 2:
            return
        inset = min(3, (box.height() - line + 2) / 2)
        lefts = np.linspace(box.left() + 3, box.right() - 3 - width, 5)
        tops = np.linspace(box.top() + inset, box.bottom() - inset - line + 2, 4)
        # Each name starts from the corner that is furthest from the centre of the plot.
        lefts = lefts[::-1] if math.isinf(region.x[1]) else lefts
        tops = tops[::-1] if math.isinf(region.y[0]) else tops
        lefts, tops = lefts[[0, 4, 1, 2, 3]], tops[[0, 3, 1, 2]]  # Corners before the middle.
        self.labeller.place(region.label, np.repeat(lefts, 4), np.tile(tops, 5))

    def _name_interval(self, interval: Interval) -> None:
        rect, width = self._rect, self._style.width(interval.label) + 2
        middle = self._view.x(interval.value)
        if rect.left() <= middle <= rect.right():
            left, zero = middle - width / 2, self._view.x(0.0)
            if left < zero < left + width:  # The line at zero would strike it through.
                left = zero + 2 if middle >= zero else zero - width - 2
            left = max(min(left, rect.right() - width - 2), rect.left() + 2)
            top = self._view.y(interval.row) - self._style.line - 5
            self.labeller.place(interval.label, np.array([left]), np.array([top]))

    def _name_guide(self, guide: Guide) -> None:
        rect, line, width = self._rect, self._style.line, self._style.width(guide.label) + 2
        if guide.vertical:
            x = self._view.x(guide.place)
            lefts = np.tile([x + 2, x - 2 - width], 8)
            tops = np.repeat(np.linspace(rect.top() + 2, rect.bottom() - line, 8), 2)
        else:
            y = self._view.y(guide.place)
            lefts = np.repeat(np.linspace(rect.right() - 3 - width, rect.left() + 3, 8), 2)
            tops = np.tile([y - line + 1, y + 2], 8)
        self.labeller.place(guide.label, lefts, tops, guide.stroke.colour)


def _ring_radii(radii: Places) -> Places:
    """Of the ring that a selected mark gets. Names keep clear of it."""
    return 1.3 * radii + 1.8


def _runs(known: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def _cut_to(rect: QRectF, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A line that runs left to right, without what lies far to either side of the panel.

    Zoomed far in, its ends would be too far away to draw, and clamping them would turn it.
    """
    left, right = rect.left() - 5, rect.right() + 5
    if x[0] >= x[-1] or (x[0] >= left and x[-1] <= right):
        return x, y
    if x[0] > right or x[-1] < left:
        return x[:0], y[:0]
    inside, ends = (x > left) & (x < right), np.array([max(left, x[0]), min(right, x[-1])])
    first, last = np.interp(ends, x, y)
    return np.hstack([ends[0], x[inside], ends[1]]), np.hstack([first, y[inside], last])


def _along(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    steps, knots = np.linspace(0, len(x) - 1, 200), np.arange(len(x))
    return np.interp(steps, knots, x), np.interp(steps, knots, y)
