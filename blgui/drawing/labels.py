"""Finding room for text inside a panel. A label with no room is left out, never overlapped."""

import copy
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from blgui.arrays import Floats
from blgui.drawing.style import Style
from blgui.figures.figure import INK, MUTED, REFERENCE

_CELL = 3.0
_CRAMPED = 30_000  # Square pixels.
_LONGEST_NAME = 130.0
_ANGLES = np.radians([0, 180, 45, 135, -45, -135, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])
_DISTANCES = np.array([1, 10, 21, 33, 47])
_COVERING = 12.0  # How many pixels of detour it is worth not to hide one cell's marks.
_LOST_AMONG = 8.0  # Cells with marks.


@dataclass(frozen=True)
class Label:
    box: QRectF
    text: str
    colour: str
    leader: QLineF | None = None
    is_backed: bool = False
    """Whether it stands on a patch of paper, since it would be lost among the marks."""


class Labeller:
    def __init__(self, rect: QRectF, style: Style):
        self._rect, self._style = rect, style
        self._height = style.line - 2
        self._busy = np.zeros((int(rect.height() / _CELL) + 2, int(rect.width() / _CELL) + 2))
        self._sums: Floats | None = None
        self._taken = np.empty((0, 4))
        self._marks = np.empty((2, 0))
        self.labels: list[Label] = []

    def continued(self) -> "Labeller":
        """One that adds labels of its own round those already here."""
        other = copy.copy(self)
        other.labels = []
        return other

    def avoid(self, x: Floats, y: Floats, weight: float = 1.0) -> None:
        """Rather not cover these pixels."""
        columns, rows = (x - self._rect.left()) / _CELL, (y - self._rect.top()) / _CELL
        tall, wide = self._busy.shape
        inside = (columns >= 0) & (columns < wide) & (rows >= 0) & (rows < tall)
        cells = rows[inside].astype(int), columns[inside].astype(int)
        self._busy[cells] = np.maximum(self._busy[cells], weight)
        self._sums = None

    def add_marks(self, x: Floats, y: Floats, radii: Floats) -> None:
        self._marks = np.hstack([self._marks, [x, y]])
        across, up = np.array([[0, -0.6, 0.6, 0, 0], [0, 0, 0, -0.6, 0.6]])[:, :, None] * radii
        self.avoid((x + across).ravel(), (y + up).ravel())

    def name_point(self, x: float, y: float, radius: float, text: str) -> bool:
        """Whether there was room."""
        text = self._style.fit(text, min(_LONGEST_NAME, 0.7 * self._rect.width()))
        width, height = self._style.width(text) + 2, self._height
        cos, sin = np.cos(_ANGLES), -np.sin(_ANGLES)
        reach = (_DISTANCES + radius)[:, None]
        # The box touches the end of its leader with whichever side or corner faces the point.
        ends_x, ends_y = (x + reach * cos).ravel(), (y + reach * sin).ravel()
        lefts = ends_x + np.tile(np.clip(1.5 * cos, -1, 1) - 1, len(_DISTANCES)) * width / 2
        tops = ends_y + np.tile(np.clip(1.5 * sin, -1, 1) - 1, len(_DISTANCES)) * height / 2
        detours = np.repeat(_DISTANCES, len(_ANGLES)) + np.arange(len(lefts)) * 0.01
        detours += 60 * self._crossings(x, y, ends_x, ends_y)
        beside = slice(len(_ANGLES))  # These have no leader, so they must not fit another mark.
        detours[beside] += 30 * self._misleading(x, y, radius, lefts[beside], tops[beside], width)
        # In a small panel, a name that hides the data costs more than it gives.
        cramped = self._rect.width() * self._rect.height() < _CRAMPED
        best = self._cheapest(lefts, tops, width, detours, 3 if cramped else np.inf)
        if best is None:
            return False
        leader = None
        if best >= len(_ANGLES):
            leader = QLineF(x, y, ends_x[best], ends_y[best])
            leader.setP1(leader.pointAt(radius / leader.length()))
            shares = np.linspace(0.3, 0.9, 5)
            along_x, along_y = x + shares * (ends_x[best] - x), y + shares * (ends_y[best] - y)
            self._taken = np.vstack([self._taken, np.column_stack([along_x, along_y] * 2)])
        self._add(Label(QRectF(lefts[best], tops[best], width, height), text, INK, leader))
        return True

    def place(self, text: str, lefts: Floats, tops: Floats, colour: str = MUTED) -> None:
        """At the first of these corners that covers the least."""
        width = self._style.width(text) + 2
        best = self._cheapest(lefts, tops, width, np.arange(len(lefts), dtype=np.float64) * 0.2)
        if best is not None:
            box, at = QRectF(lefts[best], tops[best], width, self._height), np.array([best])
            is_backed = self._covered(lefts[at], tops[at], width)[0] > _LOST_AMONG
            self._add(Label(box, text, colour, is_backed=bool(is_backed)))

    def draw(self, painter: QPainter) -> None:
        style = self._style
        for label in self.labels:
            if label.is_backed:
                painter.fillRect(label.box, style.colour(style.palette.paper, 0.8))
            if label.leader is not None:
                painter.setPen(style.pen(REFERENCE, 0.7))
                painter.drawLine(label.leader)
        for label in self.labels:
            style.write(
                painter, label.box.left() + 1, label.box.top() - 1, label.text, label.colour
            )

    def _add(self, label: Label) -> None:
        box = label.box
        self.labels.append(label)
        edges = [box.left() - 1.5, box.top(), box.right() + 1.5, box.bottom()]
        self._taken = np.vstack([self._taken, edges])

    def _misleading(
        self, x: float, y: float, radius: float, lefts: Floats, tops: Floats, width: float
    ) -> Floats:
        """Whether some other mark is about as near to each box as the named one."""
        gaps = np.hypot(self._marks[0] - x, self._marks[1] - y)
        near_x, near_y = self._marks[:, (gaps > 0.01) & (gaps < 5 * radius + 12)][:, :60, None]
        across = np.maximum(np.abs(near_x - lefts - width / 2) - width / 2, 0)
        up = np.maximum(np.abs(near_y - tops - self._height / 2) - self._height / 4, 0)
        return np.asarray((np.hypot(across, up) < radius + 1.5).any(axis=0), dtype=float)

    def _crossings(self, x: float, y: float, ends_x: Floats, ends_y: Floats) -> Floats:
        """Whether each leader would run through a label."""
        shares = np.linspace(0.2, 1, 6)[:, None, None]
        along_x, along_y = x + shares * (ends_x - x)[:, None], y + shares * (ends_y - y)[:, None]
        left, top, right, bottom = self._taken[self._taken[:, 0] < self._taken[:, 2]].T
        inside = (along_x > left) & (along_x < right) & (along_y > top) & (along_y < bottom)
        return np.asarray(inside.any(axis=(0, 2)), dtype=float)

    def _cheapest(
        self, lefts: Floats, tops: Floats, width: float, costs: Floats, most_covered: float = np.inf
    ) -> int | None:
        rect, rights, bottoms = self._rect, lefts + width, tops + self._height
        free = (lefts >= rect.left() + 1) & (rights <= rect.right() - 1)
        free &= (tops >= rect.top() + 1) & (bottoms <= rect.bottom() - 1)
        left, top, right, bottom = self._taken.T[:, :, None]
        free &= ~((lefts < right) & (rights > left) & (tops < bottom) & (bottoms > top)).any(axis=0)
        usable = np.flatnonzero(free)
        if not len(usable):
            return None
        covered = self._covered(lefts[usable], tops[usable], width)
        best = np.argmin(
            np.where(covered > most_covered, np.inf, costs[usable] + _COVERING * covered)
        )
        return int(usable[best]) if covered[best] <= most_covered else None

    def _covered(self, lefts: Floats, tops: Floats, width: float) -> Floats:
        """How many busy cells lie under each box, which must be inside the panel."""
        if self._sums is None:
            self._sums = np.pad(self._busy.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        lefts, tops, sums = lefts - self._rect.left(), tops - self._rect.top(), self._sums
        first_x, last_x = ((v / _CELL).astype(int) for v in (lefts, lefts + width + _CELL))
        first_y, last_y = ((v / _CELL).astype(int) for v in (tops, tops + self._height + _CELL))
        covered = sums[last_y, last_x] - sums[first_y, last_x]
        return np.asarray(covered + sums[first_y, first_x] - sums[last_y, first_x])
