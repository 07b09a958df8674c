"""A panel of cases: axes that hold them, their names, and the excluded ones."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from unicodedata import east_asian_width

import numpy as np

from blgui.analysis.results.flags import (
    DRIVER_TITLE,
    EXCLUDED,
    LOOK_FIRST,
    ORDINARY,
    RULE_OF_THUMB,
    TIER_TITLES,
    Tiers,
)
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.figures.density import Grain, thin
from blgui.figures.figure import DRIVER, Axis, Figure, Key, Panel, Points, compress
from blgui.progress import Progress
from blgui.words import name_cases

NOTHING: Floats = np.empty(0)
MOST_NAMES = 14
TOO_MANY_TO_NAME = 50
_STANDING_OUT = 3
_MOST_DRIVERS_NAMED = 5
_LONGEST_CRAMPED = 18
_MARGIN = 0.06
_EXCLUDED_REACH = 3.0  # In ranges of the cases used. Any further, and those would be flattened.


@dataclass(frozen=True, eq=False)
class Measure:
    """One quantity for the cases in the fit and for the excluded ones, placed on an axis."""

    axis: Axis
    places: Floats
    excluded: Floats
    """Empty where the excluded cases have no such value."""


def axis_round(title: str, *values: Floats | Sequence[float], knee: float = 0.0) -> Axis:
    """An axis that holds all these places, with a margin."""
    low, high = finite_range(*values)
    # Values that differ only by rounding are one value, not a spread to magnify.
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        half = abs(low) / 2 or 1.0
        low, high = low - half, high + half
    margin = _MARGIN * (high - low)
    return Axis(title, low - margin, high + margin, knee=knee)


def finite_range(*values: Floats | Sequence[float]) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for each in filter(len, values):
        array = np.asarray(each, dtype=float)
        least, most = array.min(), array.max()
        if not (np.isfinite(least) and np.isfinite(most)):
            array = array[np.isfinite(array)]
            least, most = array.min(initial=math.inf), array.max(initial=-math.inf)
        low, high = min(low, float(least)), max(high, float(most))
    return (low, high) if low <= high else (0.0, 0.0)


def measure(
    title: str,
    values: Floats,
    excluded: Floats = NOTHING,
    including: Floats | Sequence[float] = (),
    knee: float = 0.0,
) -> Measure:
    places, outside = compress(values, knee), compress(excluded, knee)
    low, high = finite_range(places, compress(np.asarray(including, dtype=float), knee))
    reach = _EXCLUDED_REACH * (high - low)
    near = outside[(outside >= low - reach) & (outside <= high + reach)]
    return Measure(axis_round(title, (low, high), near, knee=knee), places, outside)


def shown_tiers(results: Results, rows: Ints | slice = slice(None)) -> Tiers:
    """Without the marks of the rules of thumb, where they are no more than chance gives."""
    tiers = results.flags.tiers[rows]
    if results.flags.beyond_chance:
        return tiers
    return np.where(tiers == RULE_OF_THUMB, np.uint8(ORDINARY), tiers)


def case_points(results: Results, x: Floats, y: Floats, rows: Ints | slice = slice(None)) -> Points:
    """The cases in these positions, with their marks."""
    tiers, drivers = shown_tiers(results, rows), results.flags.drivers[rows]
    return Points(x, y, results.cases[rows], tiers, drivers=drivers)


def case_panel(
    results: Results,
    x: Measure,
    y: Measure,
    standing_out: Floats | None = None,
    *,
    rows: Ints | None = None,
    most_names: int = MOST_NAMES,
    also_named: Sequence[int] = (),
    areas: Floats | None = None,
    shows_rules: bool = False,
) -> Panel:
    """Drivers are named, then 'look first' cases, then the most `standing_out`.

    `rows` are the positions that the measures follow, where they do not hold every case in order.
    A plot that draws the rules' cut-offs `shows_rules`: it marks every case that passes one.
    """
    taken = slice(None) if rows is None else rows
    used = replace(case_points(results, x.places, y.places, taken), areas=areas)
    if shows_rules:
        used = replace(used, tiers=results.flags.tiers[taken])
    wanted = [*also_named, *_worth_naming(results, used, rows, standing_out)] if most_names else []
    wanted = list(dict.fromkeys(wanted))[:most_names]
    name = partial(short_name, results, is_cramped=most_names < MOST_NAMES)
    layers = [_drawable(name, used, x.axis, y.axis, wanted)]
    if len(x.excluded) and len(y.excluded):
        cases = results.excluded.cases
        hollow = Points(x.excluded, y.excluded, cases, np.full(len(cases), EXCLUDED, np.uint8))
        known = np.flatnonzero(~np.isnan(x.excluded + y.excluded))
        named = known.tolist() if len(known) <= min(most_names, 5) else []
        layers.append(_drawable(name, hollow, x.axis, y.axis, named))
    return Panel(x.axis, y.axis, tuple(layers))


def names_for(panels: int) -> int:
    """Small panels have room for few names."""
    return MOST_NAMES if panels == 1 else 6 if panels <= 4 else 3


def short_name(results: Results, case: int, is_cramped: bool = False) -> str:
    """In a small panel, a long label would hide the data, and gives way to the case's number."""
    label = results.request.label_of(case)
    letters = sum(2 if east_asian_width(each) in "WF" else 1 for each in label)
    return label if label and not (is_cramped and letters > _LONGEST_CRAMPED) else str(case)


def largest(sizes: Floats, count: int) -> Ints:
    """The positions of the largest, in falling order. NaN counts as smallest."""
    keys = np.where(np.isnan(sizes), np.inf, -sizes)
    top = np.argpartition(keys, count)[:count] if len(keys) > count else np.arange(len(keys))
    return top[np.argsort(keys[top], kind="stable")]


def undrawn_note(results: Results, *values: Floats) -> str:
    undefined = np.logical_or.reduce([np.isnan(each) for each in values])
    if not undefined.any():
        return ""
    return f"Not drawn, because the value is undefined: {name_cases(results.cases[undefined], 5)}."


def case_figure(
    results: Results,
    title: str,
    panels: Sequence[Panel],
    progress: Progress,
    keys: Iterable[Key] = (),
    notes: Iterable[str] = (),
) -> Figure:
    """The finished figure, with the tiers that it shows added to its legend."""
    layers = [each.tiers for panel in panels for each in panel.points]
    tiers = [
        Key(TIER_TITLES[tier], tier)
        for tier in (LOOK_FIRST, RULE_OF_THUMB, EXCLUDED)
        if any((each == tier).any() for each in layers)
    ]
    marked = [each for panel in panels for each in (*panel.points, panel.paths) if each]
    if any(each.drivers is not None and each.drivers.any() for each in marked):
        tiers.insert(0, Key(DRIVER_TITLE, DRIVER))
    note = " ".join(filter(None, notes))
    return Figure(title, thinned(panels, progress), (*keys, *tiers), note, results.request.name_of)


def thinned(panels: Sequence[Panel], progress: Progress) -> tuple[Panel, ...]:
    grain, done = Grain.for_panels(len(panels)), []
    for index, panel in enumerate(panels):
        progress.report(index / len(panels))
        across, up = (panel.x.low, panel.x.high), (panel.y.low, panel.y.high)
        layers = [
            replace(each, thinned=thin(each.x, each.y, each.tiers, across, up, grain))
            if len(each.x) > grain.most_marks
            else each
            for each in panel.points
        ]
        done.append(replace(panel, points=tuple(layers)))
    return tuple(done)


def _worth_naming(
    results: Results, points: Points, rows: Ints | None, standing_out: Floats | None
) -> list[int]:
    first = np.flatnonzero(points.tiers == LOOK_FIRST)
    if len(first):
        assert results.resistant is not None
        scores = results.resistant.screen.scores[first if rows is None else rows[first]]
        if len(first) < TOO_MANY_TO_NAME:
            first = first[largest(np.abs(scores), MOST_NAMES)]
        else:  # Only the few that the eye goes to in this plot.
            sizes = np.abs(scores) if standing_out is None else standing_out[first]
            first = first[largest(sizes, _STANDING_OUT)]
    assert points.drivers is not None
    drivers = np.flatnonzero(points.drivers)
    cooks_d = results.flags.cooks_d[drivers if rows is None else rows[drivers]]
    most = _MOST_DRIVERS_NAMED if len(drivers) <= MOST_NAMES else 2  # Else a cluster, or a crowd.
    drivers = drivers[largest(cooks_d, most)]
    remote = results.evidence.remote.cases[:_STANDING_OUT] if results.evidence.remote else ()
    far_out = np.flatnonzero(np.isin(points.cases, remote))
    others: list[int] = []
    if standing_out is not None:
        top = largest(standing_out, _STANDING_OUT + len(first))
        others = top[(points.tiers[top] == RULE_OF_THUMB) & (standing_out[top] > 0)].tolist()[
            : _STANDING_OUT + 1
        ]
    return [*drivers.tolist(), *first.tolist(), *far_out.tolist(), *others]


def _drawable(
    name: Callable[[int], str], points: Points, x: Axis, y: Axis, named: list[int]
) -> Points:
    """Without the undefined points, and with those beyond the axes drawn at the edge."""
    inside = (points.x >= x.low) & (points.x <= x.high) & (points.y >= y.low) & (points.y <= y.high)
    if inside.all():
        names = ((index, name(int(points.cases[index]))) for index in named)
        return replace(points, names=tuple(names))
    known = ~(np.isnan(points.x) | np.isnan(points.y))
    place, beyond = np.cumsum(known) - 1, np.flatnonzero(known & ~inside)
    names = (
        (
            int(place[index]),
            name(int(points.cases[index])) + ("" if inside[index] else " (off scale)"),
        )
        for index in dict.fromkeys([*beyond[:MOST_NAMES].tolist(), *named])
        if known[index]
    )
    return Points(
        _pinned(points.x[known], x),
        _pinned(points.y[known], y),
        points.cases[known],
        points.tiers[known],
        tuple(names),
        None if points.areas is None else points.areas[known],
        off_scale=frozenset(place[beyond].tolist()),
        drivers=None if points.drivers is None else points.drivers[known],
    )


def _pinned(places: Floats, axis: Axis) -> Floats:
    inset = 0.035 * (axis.high - axis.low)
    return np.clip(places, axis.low + inset, axis.high - inset)
