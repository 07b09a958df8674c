"""What lies under the pointer or inside a brush, and which marks a selection lights up."""

from dataclasses import dataclass

import numpy as np

from blgui.analysis.results.flags import DRIVER_TITLE, TIER_TITLES
from blgui.arrays import Floats, Ints, Mask
from blgui.figures.density import Span
from blgui.figures.figure import Axis, Figure, Members, Panel, Paths, Points
from blgui.words import number

NO_CASES: Ints = np.empty(0, dtype=np.int64)
_MOST_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class Hit:
    x: float
    y: float
    cases: Ints
    lines: tuple[str, ...]
    """What hovering says."""


class Selected:
    """A selection as a table by case number, so that each layer needs one look-up."""

    def __init__(self, cases: Ints):
        self.cases = cases
        # The last entry is false, and stands for every higher number.
        self._table = np.zeros(int(cases.max(initial=0)) + 2, dtype=bool)
        self._table[cases] = True

    def among(self, cases: Ints) -> Mask:
        """A point that stands for a set lights up if it holds the selection or lies within it."""
        held: Mask = self._table.take(cases, mode="clip")
        if cases.ndim == 1:
            return held
        count = held.sum(axis=1)
        whole = (count == np.count_nonzero(cases, axis=1)) | (count == len(self.cases))
        return np.asarray(whole & (count > 0))

    def lit(self, points: Points) -> Mask:
        if points.members is None:
            return self.among(points.cases)
        count = self.counts(points.members, len(points.x))
        sizes = np.bincount(points.members.owners, minlength=len(points.x))
        return np.asarray(((count == sizes) | (count == len(self.cases))) & (count > 0))

    def counts(self, members: Members, owners: int) -> Ints:
        """How many selected cases each point or bar holds."""
        return np.bincount(members.owners[self.among(members.cases)], minlength=owners)


def nearest(figure: Figure, panel: Panel, x: float, y: float, reach: Span) -> Hit | None:
    """The closest mark within `reach`, which is given in each axis's own units."""
    found: list[tuple[float, Hit]] = []
    for points in panel.points:
        if closest := _closest(points.x, points.y, x, y, reach):
            found.append((closest[0], _point_hit(figure, panel, points, closest[1])))
    for each in panel.intervals:
        ends = [value for value in (each.low, each.value, each.high) if np.isfinite(value)]
        if min(ends) - reach[0] <= x <= max(ends) + reach[0] and abs(y - each.row) <= abs(reach[1]):
            cases = np.array(sorted(each.cases), dtype=np.int64)
            hit = Hit(each.value, each.row, cases, tuple(each.text.split("\n")))
            found.append((((y - each.row) / reach[1]) ** 2, hit))
    if (bars := panel.bars) is not None:
        over = (bars.lefts <= x) & (x <= bars.rights) & (y <= bars.heights + abs(reach[1]))
        for bar in np.flatnonzero(over & (bars.heights > 0))[:1].tolist():
            cases, text = bars.members.cases[bars.members.owners == bar], bars.describe(bar)
            middle, top = (bars.lefts[bar] + bars.rights[bar]) / 2, float(bars.heights[bar])
            found.append((2.0, Hit(middle, top, cases, tuple(text.split("\n")))))
    paths = panel.paths
    if paths is not None and paths.x[0] - reach[0] <= x <= paths.x[-1] + reach[0]:
        heights = _heights_at(paths, x)
        row = int(np.argmin(np.abs(heights - y)))
        if abs(heights[row] - y) <= reach[1]:
            lines = _case_lines(figure, paths, row)
            at = float(np.clip(x, paths.x[0], paths.x[-1]))
            found.append((1.0, Hit(at, float(heights[row]), paths.cases[row : row + 1], lines)))
    return min(found, key=lambda each: each[0])[1] if found else None


def cases_inside(panel: Panel, across: Span, up: Span) -> Ints:
    """The ascending case numbers of the points in a rectangle, and of the paths that cross it."""
    (left, right), (bottom, top) = sorted(across), sorted(up)
    found = [
        each.cases_of(_within(each.x, each.y, (left, right), (bottom, top)))
        for each in panel.points
    ]
    if (bars := panel.bars) is not None:
        touched = (bars.lefts <= right) & (bars.rights >= left) & (bars.heights >= bottom)
        found.append(bars.members.cases[(touched & (top >= 0))[bars.members.owners]])
    paths = panel.paths
    if paths is not None and left <= paths.x[-1] and right >= paths.x[0]:
        between = paths.y[:, (paths.x > left) & (paths.x < right)]
        heights = np.column_stack([_heights_at(paths, left), between, _heights_at(paths, right)])
        found.append(paths.cases[(heights.min(axis=1) <= top) & (heights.max(axis=1) >= bottom)])
    table = np.zeros(max((int(each.max(initial=0)) for each in found), default=0) + 1, dtype=bool)
    for each in found:
        table[each] = True
    table[0] = False
    return np.flatnonzero(table)


def _within(x: Floats, y: Floats, across: Span, up: Span) -> Mask:
    return (x >= across[0]) & (x <= across[1]) & (y >= up[0]) & (y <= up[1])


def _closest(xs: Floats, ys: Floats, x: float, y: float, reach: Span) -> tuple[float, int] | None:
    wide, tall = abs(reach[0]), abs(reach[1])
    near = np.flatnonzero(_within(xs, ys, (x - wide, x + wide), (y - tall, y + tall)))
    if not len(near):
        return None
    near = near[:: 1 + len(near) // _MOST_COMPARED]  # So many cannot be told apart by eye.
    distances = ((xs[near] - x) / wide) ** 2 + ((ys[near] - y) / tall) ** 2
    return float(distances.min()), int(near[distances.argmin()])


def _heights_at(paths: Paths, x: float) -> Floats:
    step = float(np.interp(x, paths.x, np.arange(len(paths.x))))
    before, after = int(step), min(int(step) + 1, len(paths.x) - 1)
    return np.asarray(
        paths.y[:, before] + (step - before) * (paths.y[:, after] - paths.y[:, before])
    )


def _point_hit(figure: Figure, panel: Panel, points: Points, index: int) -> Hit:
    x, y = float(points.x[index]), float(points.y[index])
    cases = points.cases_of(index)
    if points.describe is not None:
        lines = tuple(points.describe(index).split("\n"))
    else:
        lines = _case_lines(figure, points, index)
        if index in points.off_scale:
            lines += ("Off the scale of this plot",)
        else:
            lines += (*_reading(panel.x, x), *_reading(panel.y, y))
    return Hit(x, y, np.sort(cases[cases > 0]), lines)


def _case_lines(figure: Figure, layer: Points | Paths, index: int) -> tuple[str, ...]:
    name = f"Case {figure.name_of(int(np.ravel(layer.cases[index])[0]))}"
    drives = layer.drivers is not None and layer.drivers[index]
    marks = (DRIVER_TITLE if drives else "", TIER_TITLES.get(int(layer.tiers[index]), ""))
    return (name, *filter(None, marks))


def _reading(axis: Axis, place: float) -> tuple[str, ...]:
    if axis.whole or axis.names:
        return ()
    return (f"{axis.title}: {number(axis.value_at(place), 4)}",)
