"""Sharing a rectangle among a figure's legend, panels, tick labels, titles and note."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from PySide6.QtCore import QRectF

from blgui.drawing.style import Style
from blgui.drawing.viewport import Viewport
from blgui.figures.density import Span
from blgui.figures.figure import Axis, Figure, Key, Panel
from blgui.figures.ticks import Tick, ticks_of

Zoom = Mapping[Axis, Span]
Cell = tuple[int, int]
TICK = 4.0
SAMPLE_GAP = 4.0
_EDGE = 6.0
_GAP = 8.0
_KEY_GAP = 12.0
_SMALLEST = 12.0


@dataclass(frozen=True, eq=False)
class PanelFrame:
    """A panel in its place. Labels that a neighbour shows for it are empty."""

    panel: Panel
    viewport: Viewport
    x_ticks: list[Tick]
    y_ticks: list[Tick]


@dataclass(frozen=True)
class FigureHeading:
    box: QRectF
    text: str
    upright: bool = True


@dataclass(frozen=True, eq=False)
class FigureLayout:
    rect: QRectF
    frames: list[PanelFrame]
    headings: list[FigureHeading]
    keys: list[tuple[float, float, Key, str]]
    """The left and top of each entry of the legend, and its text as it fits."""
    note: list[tuple[float, float, str]]

    @property
    def surround(self) -> tuple[object, ...]:
        """Equal for layouts that differ only inside their panels."""
        axes = [(frame.viewport, frame.x_ticks, frame.y_ticks) for frame in self.frames]
        return self.rect, axes, self.headings, self.keys, self.note


def sample_width(key: Key) -> float:
    return 26.0 if key.stroke is not None else 11.0


def lay_out(figure: Figure, rect: QRectF, style: Style, zoom: Zoom) -> FigureLayout:
    inner = rect.adjusted(_EDGE, _EDGE - 2, -_EDGE, 2 - _EDGE)
    keys = _legend(figure, inner, style)
    lines, note = style.wrap(figure.note, inner.width()), []
    if keys:
        left, top, key, text = keys[-1]
        inner.setTop(top + style.line + 3)
        start = inner.right() - 4 - style.width(figure.note)
        # Height is scarce on the screen, so there a short note shares the legend's line.
        if style.on_screen and start > left + sample_width(key) + style.width(text) + 2 * _KEY_GAP:
            lines, note = [], [(start, top, figure.note)]
    inner.setBottom(inner.bottom() - len(lines) * style.line)
    note += [(inner.left(), inner.bottom() + 1 + i * style.line, s) for i, s in enumerate(lines)]
    grid = _Grid(figure.panels, inner, style, zoom)
    return FigureLayout(rect, grid.frames, grid.headings, keys, note)


def cells_of(panels: tuple[Panel, ...], width: float, height: float) -> list[Cell]:
    """Flowing panels take the number of columns that leaves each the most useful room."""
    fixed = [panel.cell for panel in panels if panel.cell is not None]
    if fixed:
        return fixed
    count = len(panels)

    def room(columns: int) -> float:
        wide, tall = width / columns - 40, height / math.ceil(count / columns) - 40
        if rows := len(panels[0].y.names):  # Every category needs a line for its name.
            return min(wide, 8 * tall / rows)
        return min(wide / 1.25, tall)

    columns = max(range(1, count + 1), key=room)
    return [divmod(index, columns) for index in range(count)]


def _legend(figure: Figure, inner: QRectF, style: Style) -> list[tuple[float, float, Key, str]]:
    placed, left, top = [], inner.left(), inner.top()
    widths = [sample_width(key) + SAMPLE_GAP + style.width(key.text) for key in figure.legend]
    marks = next(
        (i for i, key in enumerate(figure.legend) if key.tier is not None and not key.stroke),
        len(widths),
    )
    for index, key in enumerate(figure.legend):
        lead = sample_width(key) + SAMPLE_GAP
        text = style.fit(key.text, inner.width() - lead)
        # The marks stay together on one line.
        needed = sum(widths[marks:]) + _KEY_GAP * len(widths[marks + 1 :]) if index == marks else 0
        if index and left + max(needed, lead + style.width(text)) > inner.right() + 1:
            left, top = inner.left(), top + style.line
        placed.append((left, top, key, text))
        left += lead + style.width(text) + _KEY_GAP
    # In a very small pane the plot matters more than the end of its legend.
    return [each for each in placed if each[1] < inner.top() + 0.3 * inner.height()]


class _Grid:
    def __init__(self, panels: tuple[Panel, ...], inner: QRectF, style: Style, zoom: Zoom):
        self._style, self._zoom, self._inner = style, zoom, inner
        self._at = dict(zip(cells_of(panels, inner.width(), inner.height()), panels, strict=True))
        self._one_x_title = len({panel.x.title for panel in panels}) == 1
        self._one_y_title = len({panel.y.title for panel in panels}) == 1
        self._x_title = panels[0].x.title if self._one_x_title else ""
        self._y_title = panels[0].y.title if self._one_y_title else ""
        self.headings: list[FigureHeading] = []
        rows = self._rows()
        # In a matrix too small for upright titles, each row is named in the space to its right.
        self._named_aside = panels[-1].cell not in (None, (0, 0)) and any(
            style.width(panel.y.title) > rows[0][1] for panel in panels
        )
        y_ticks = {cell: self._y_ticks(cell, rows[cell[0]][1]) for cell in self._at}
        columns = self._columns(y_ticks)
        self.frames = []
        for cell, panel in self._at.items():
            (top, height), (left, width, margin) = rows[cell[0]], columns[cell[1]]
            rect = QRectF(left, top, width, height)
            viewport = Viewport(rect, self._span(panel.x), self._span(panel.y))
            self.frames.append(
                PanelFrame(panel, viewport, self._x_ticks(cell, width), y_ticks[cell])
            )
            self._add_headings(cell, rect, margin)
        whole = QRectF(self.frames[0].viewport.rect)
        for frame in self.frames:
            whole = whole.united(frame.viewport.rect)
        self._add_common_headings(whole)

    def _span(self, axis: Axis) -> Span:
        return self._zoom.get(axis, (axis.low, axis.high))

    def _labels_x(self, cell: Cell) -> bool:
        below = self._at.get((cell[0] + 1, cell[1]))
        return below is None or below.x is not self._at[cell].x

    def _labels_y(self, cell: Cell) -> bool:
        before = self._at.get((cell[0], cell[1] - 1))
        return before is None or before.y is not self._at[cell].y

    def _rows(self) -> list[tuple[float, float]]:
        """Each row's top and height."""
        line, count = self._style.line, 1 + max(row for row, _ in self._at)
        above, below = [], []
        for row in range(count):
            cells = [cell for cell in self._at if cell[0] == row]
            titled = any(self._at[cell].title for cell in cells)
            labelled = any(map(self._labels_x, cells))
            above.append(line + (5 if row else 2) if titled else 4.0)
            below.append(TICK + line * (1 if self._one_x_title else 2) + 1 if labelled else 2.0)
        free = self._inner.height() - sum(above) - sum(below) - line * bool(self._x_title)
        height, top, rows = max(math.floor(free / count), _SMALLEST), self._inner.top(), []
        for row in range(count):
            rows.append((float(round(top + above[row])), height))
            top += above[row] + height + below[row]
        return rows

    def _columns(self, ticks: Mapping[Cell, list[Tick]]) -> list[tuple[float, float, float]]:
        """Each column's left and width, and the room for its tick labels."""
        style, count = self._style, 1 + max(column for _, column in self._at)
        margins, leads = [], []
        for column in range(count):
            cells = [cell for cell in self._at if cell[1] == column and self._labels_y(cell)]
            widest = max((style.width(text) for c in cells for _, text in ticks[c]), default=0)
            margins.append(TICK + 4 + 4 * math.ceil(widest / 4) if cells else 0.0)
            title = style.line if cells and not (self._one_y_title or self._named_aside) else 0
            leads.append(margins[-1] + title + (_GAP if column else 0))
        left = self._inner.left() + (style.line if self._y_title else 0)
        words = self._at[max(self._at)].y.title.split() if self._named_aside else []
        aside = min(max(map(style.width, words), default=-5) + 5, 0.2 * self._inner.width())
        free = self._inner.right() - 4 - left - sum(leads) - aside
        width, columns = max(math.floor(free / count), _SMALLEST), []
        for column in range(count):
            columns.append((float(round(left + leads[column])), width, margins[column]))
            left += leads[column] + width
        return columns

    def _y_ticks(self, cell: Cell, height: float) -> list[Tick]:
        style, axis = self._style, self._at[cell].y
        span = self._span(axis)
        ticks = ticks_of(axis, span, min(int(height / (2 * style.line)) + 1, 9))
        shown, last = [], math.inf
        room = (0.32 if len(self._at) > 1 else 0.42) * self._inner.width()
        for place, text in ticks:
            apart = abs(place - last) * height / abs(span[1] - span[0]) >= 0.8 * style.line
            labelled = apart and self._labels_y(cell)
            shown.append((place, style.fit(text, room) if labelled else ""))
            last = place if labelled else last
        return shown

    def _x_ticks(self, cell: Cell, width: float) -> list[Tick]:
        axis = self._at[cell].x
        span, ticks = self._span(axis), []
        scale = width / (span[1] - span[0])
        if axis.names and self._labels_x(cell):
            room = max(scale - 6, 4 * self._style.line)
            return [(at, self._style.fit(name, room)) for at, name in ticks_of(axis, span, 2)]
        for most in range(min(int(width / 40) + 2, 10), 1, -1):
            ticks = ticks_of(axis, span, most)
            if all(
                (second[0] - first[0]) * scale
                >= (self._style.width(first[1]) + self._style.width(second[1])) / 2 + 10
                for first, second in pairwise(ticks)
            ):
                break
        return ticks if self._labels_x(cell) else [(place, "") for place, _ in ticks]

    def _add_headings(self, cell: Cell, rect: QRectF, margin: float) -> None:
        panel, line = self._at[cell], self._style.line
        left, width = rect.left() - 2, rect.width() + 4
        if panel.title:
            self.headings.append(
                FigureHeading(QRectF(left, rect.top() - line - 1, width, line), panel.title)
            )
        if not self._one_x_title and self._labels_x(cell):
            box = QRectF(left, rect.bottom() + TICK + line, width, line)
            self.headings.append(FigureHeading(box, panel.x.title))
        if self._named_aside:
            if (cell[0], cell[1] + 1) not in self._at:
                self._name_aside(panel.y.title, rect)
        elif not self._one_y_title and self._labels_y(cell):
            box = QRectF(rect.left() - margin - line, rect.top() - 1, line, rect.height() + 2)
            self.headings.append(FigureHeading(box, panel.y.title, upright=False))

    def _name_aside(self, title: str, rect: QRectF) -> None:
        style, left = self._style, rect.right() + 5
        lines = style.wrap(title, self._inner.right() + 4 - left)
        lines = lines[: max(1, int(rect.height() / style.line))]
        for index, text in enumerate(lines):
            top = rect.center().y() + (index - len(lines) / 2) * style.line
            self.headings.append(
                FigureHeading(QRectF(left, top, style.width(text) + 1, style.line), text)
            )

    def _add_common_headings(self, whole: QRectF) -> None:
        line = self._style.line
        if self._x_title:
            rects = [frame.viewport.rect for frame in self.frames]  # The last row may be short.
            right = max(rect.right() for rect in rects if rect.bottom() == whole.bottom())
            box = QRectF(whole.left(), whole.bottom() + TICK + line + 1, right - whole.left(), line)
            self.headings.append(FigureHeading(box, self._x_title))
        if self._y_title:
            box = QRectF(self._inner.left() - 1, whole.top() - 6, line, whole.height() + 12)
            self.headings.append(FigureHeading(box, self._y_title, upright=False))
