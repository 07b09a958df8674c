"""A plot as plain data. The screen and every export draw the same `Figure`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.flags import EXCLUDED, Tiers
from blgui.arrays import Floats, Ints, Mask
from blgui.figures.density import Thinned

# Colours that the theme supplies. Any other colour is "#rrggbb".
INK, MUTED, CAUTION, ALARM = "ink", "muted", "caution", "alarm"
DRIVER = EXCLUDED + 1
"""Not a tier: the square frame round a driver's mark, which keeps its tier's shape."""


@dataclass(frozen=True)
class Stroke:
    colour: str = INK
    dashes: tuple[float, ...] = ()
    """Lengths of dash and gap in turn, in line widths."""
    width: float = 1.6


CUTOFF = Stroke(MUTED, (5, 4), 1.0)
REFERENCE = Stroke(MUTED, (), 0.8)


@dataclass(frozen=True, eq=False)
class Axis:
    """Panels that hold the same `Axis` object zoom together and share its tick labels."""

    title: str
    low: float
    high: float
    names: tuple[str, ...] = ()
    """For categories, which stand at 0, 1, 2 and so on."""
    whole: bool = False
    dated: bool = False
    """Whether its places are days since 1970."""
    knee: float = 0.0
    """Above 0, the axis is linear up to about this size and logarithmic beyond it."""

    def widened(self, share: float) -> "Axis":
        margin = share * (self.high - self.low)
        return replace(self, low=self.low - margin, high=self.high + margin)

    def value_at(self, place: float) -> float:
        return self.knee * float(np.sinh(place / self.knee)) if self.knee else place


def compress(values: Floats, knee: float) -> Floats:
    """Where values stand on an axis with this knee. Everything in a panel is given as places."""
    return knee * np.arcsinh(values / knee) if knee else values


@dataclass(frozen=True, eq=False)
class Members:
    """The cases that points or bars stand for, where each stands for any number of them."""

    cases: Ints
    owners: Ints
    """For each of `cases`, the position of its point or bar."""


@dataclass(frozen=True, eq=False)
class Points:
    """Finite places only."""

    x: Floats
    y: Floats
    cases: Ints
    """One a point; or one row a point, filled up with zeros, where points stand for sets."""
    tiers: Tiers
    names: tuple[tuple[int, str], ...] = ()
    """Which points carry what text, the most important first."""
    areas: Floats | None = None
    """From 0 to 1, for bubbles."""
    stems_from: float | None = None
    """The level that a line joins each point to."""
    off_scale: frozenset[int] = frozenset()
    """The points that are drawn at the edge, because they lie far beyond it."""
    describe: Callable[[int], str] | None = None
    """What hovering says of a point, where its case and place would not do."""
    thinned: Thinned | None = None
    """The unzoomed view, where there are too many points to draw each."""
    drivers: Mask | None = None
    members: Members | None = None
    """Where it is given, `cases` holds just one case of each point."""

    def cases_of(self, points: Ints | Mask | int) -> Ints:
        """In no order, and perhaps with zeros."""
        if self.members is None:
            return np.ravel(self.cases[points])
        wanted = np.zeros(len(self.x), dtype=bool)
        wanted[points] = True
        return self.members.cases[wanted[self.members.owners]]


@dataclass(frozen=True, eq=False)
class Bars:
    """Upright, and each as tall as it has members."""

    lefts: Floats
    rights: Floats
    heights: Ints
    members: Members
    describe: Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Paths:
    """One line a case."""

    x: Floats
    y: Floats
    """One row a case."""
    cases: Ints
    tiers: Tiers
    names: tuple[tuple[int, str], ...] = ()
    drivers: Mask | None = None


@dataclass(frozen=True, eq=False)
class Line:
    """NaN leaves a gap."""

    x: Floats
    y: Floats
    stroke: Stroke = REFERENCE


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    lower: Floats
    upper: Floats
    colour: str = MUTED


@dataclass(frozen=True)
class Guide:
    """A line across the whole panel, such as a cut-off."""

    place: float
    label: str = ""
    vertical: bool = False
    stroke: Stroke = CUTOFF


@dataclass(frozen=True)
class Region:
    """A named rectangle, whose sides may be infinite."""

    label: str
    x: tuple[float, float]
    y: tuple[float, float]
    shaded: bool = False


@dataclass(frozen=True)
class Interval:
    """An estimate on a row of its own, with its limits, which are NaN where it has none."""

    row: float
    value: float
    low: float
    high: float
    colour: str
    text: str
    """What hovering says."""
    hollow: bool = False
    dashes: tuple[float, ...] = ()
    label: str = ""
    """Written over it, where the rows leave room."""
    cases: tuple[int, ...] = ()
    """What a click on it selects."""


@dataclass(frozen=True, eq=False)
class Panel:
    x: Axis
    y: Axis
    points: tuple[Points, ...] = ()
    lines: tuple[Line, ...] = ()
    bands: tuple[Band, ...] = ()
    guides: tuple[Guide, ...] = ()
    regions: tuple[Region, ...] = ()
    intervals: tuple[Interval, ...] = ()
    paths: Paths | None = None
    title: str = ""
    cell: tuple[int, int] | None = None
    """Row and column in a matrix. Other panels flow to suit the space."""
    bars: Bars | None = None


@dataclass(frozen=True)
class Key:
    """An entry of the legend: a tier's mark or `DRIVER`, a line, or a band's colour."""

    text: str
    tier: int | None = None
    stroke: Stroke | None = None
    band: str | None = None


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    """For the pane's title bar and the report's caption. It is not drawn."""
    panels: tuple[Panel, ...]
    legend: tuple[Key, ...] = ()
    note: str = ""
    """Drawn under the panels: what is left out, or how something is scaled."""
    name_of: Callable[[int], str] = str
    """A case's name in full, for hovering."""
