"""The forward search: what happens as the fit grows from a robust core to all the cases."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.results.flags import LOOK_FIRST, RULE_OF_THUMB, TIER_TITLES
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.figures.builders.choices import chosen_terms, term_pages
from blgui.figures.builders.refits import refit_panels
from blgui.figures.builders.scatter import (
    TOO_MANY_TO_NAME,
    axis_round,
    case_figure,
    case_points,
    largest,
    short_name,
    shown_tiers,
)
from blgui.figures.figure import (
    ALARM,
    CAUTION,
    CUTOFF,
    INK,
    MUTED,
    Axis,
    Band,
    Figure,
    Key,
    Line,
    Panel,
    Paths,
    Stroke,
)
from blgui.figures.plot import Chosen, Plot
from blgui.progress import Progress
from blgui.words import number

if TYPE_CHECKING:
    from blgui.core.outliers.forward_search import ForwardSearch

_STUDY = "forward-search"
_MOST_STEPS = 70
_MOST_NAMES = 8
_PATH_STROKES = {LOOK_FIRST: Stroke(ALARM, (), 1.4), RULE_OF_THUMB: Stroke(CAUTION, (6, 3), 1.0)}
_OBSERVED = Stroke(INK, (), 1.1)


def _search(results: Results) -> "ForwardSearch":
    assert results.studies.forward is not None
    return results.studies.forward


def _size_axis(search: "ForwardSearch") -> Axis:
    return replace(axis_round("Cases in the fit", search.sizes.astype(float)), whole=True)


def _drawn_steps(search: "ForwardSearch", most: int) -> Ints:
    """Evenly through the search, and densely at its end, where outliers enter."""
    sizes = search.sizes
    if len(sizes) <= most:
        return np.arange(len(sizes))
    evenly = np.linspace(sizes[0], sizes[-1], 3 * most // 4)
    late = sizes[-1] - np.geomspace(1, sizes[-1] - sizes[0], most // 4).astype(int)
    return np.unique(np.searchsorted(sizes, np.append(evenly, late)))


def _residual_paths(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    search = _search(results)
    steps, rows = _drawn_steps(search, _MOST_STEPS), search.path_rows
    heights = search.residual_paths[:, steps]
    tiers, cases = shown_tiers(results, rows), results.cases[rows]
    drivers = results.flags.drivers[rows]
    reach = np.abs(heights[:, 0])
    most = _MOST_NAMES if results.flags.count(LOOK_FIRST) < TOO_MANY_TO_NAME else 0
    named = [row for row in largest(reach, most) if tiers[row] == LOOK_FIRST]
    others = [
        *np.flatnonzero(drivers)[:3],
        *(row for row in largest(reach, 3) if tiers[row]),
    ]
    named = list(dict.fromkeys([*named, *others]))
    names = tuple((int(row), short_name(results, int(cases[row]))) for row in named)
    x = _size_axis(search)
    room_for_names = (0.03 if results.request.label is None else 0.12) * (x.high - x.low)
    panel = Panel(
        replace(x, low=x.low - room_for_names),
        axis_round("Scaled residual", heights.ravel()),
        paths=Paths(search.sizes[steps].astype(float), heights, cases, tiers, names, drivers),
    )
    note = f"Paths of {len(rows):,} of the {results.problem.n:,} cases."
    notes = [note] if len(rows) < results.problem.n else []
    keys = [Key(TIER_TITLES[tier], stroke=s) for tier, s in _PATH_STROKES.items() if tier in tiers]
    return case_figure(results, RESIDUALS.title, [panel], progress, keys, notes)


def _coefficient_paths(results: Results, chosen: Chosen, _progress: Progress) -> Figure:
    search = _search(results)
    columns, note = chosen_terms(results, chosen["terms"])
    steps = _drawn_steps(search, 3 * _MOST_STEPS)
    sizes, paths = search.sizes[steps].astype(float), search.coefficient_paths[steps]
    panels, keys = refit_panels(results, _size_axis(search), sizes, paths, columns)
    return Figure(COEFFICIENTS.title, tuple(panels), tuple(keys), note)


def _minimum(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    search = _search(results)
    steps = _drawn_steps(search, 3 * _MOST_STEPS)
    steps = np.union1d(steps, largest(search.minimum_deletion_residual, 1))
    steps = steps[np.isfinite(search.minimum_deletion_residual[steps])]
    sizes, minima = search.sizes[steps].astype(float), search.minimum_deletion_residual[steps]
    (low, lower), (_, median), (high, upper) = (
        (share, limit[steps]) for share, limit in sorted(search.envelopes.items())
    )
    rows = search.nearest[steps]
    cases, excess = results.cases[rows], minima / upper
    names = tuple(
        (int(step), short_name(results, int(cases[step])))
        for step in largest(excess, 2)
        if excess[step] > 1 and results.flags.tiers[rows[step]] == LOOK_FIRST
    )

    def describe(step: int) -> str:
        return (
            f"Case {results.request.name_of(int(cases[step]))}\n"
            f"Nearest outside the fit to {int(sizes[step]):,} cases\n"
            f"Deletion residual: {number(minima[step])}"
        )

    panel = Panel(
        _size_axis(search),
        # The envelope is very wide at the start, where the fit has few degrees of freedom.
        axis_round("Minimum deletion residual", minima, lower, upper[len(upper) // 4 :]),
        (replace(case_points(results, sizes, minima, rows), names=names, describe=describe),),
        (Line(sizes, median, CUTOFF), Line(sizes, minima, _OBSERVED)),
        (Band(sizes, lower, upper),),
    )
    keys = [Key(f"{low:.0%} to {high:.0%} envelope", band=MUTED), Key("Median", stroke=CUTOFF)]
    return case_figure(results, MINIMUM.title, [panel], progress, keys)


RESIDUALS = Plot(
    "forward-residuals",
    "Forward search: residuals",
    "groups",
    "Each path is one case's residual as the fit grows from a robust core to all the cases. "
    "Outliers run apart from the rest, and close in only at the right, when they join the fit "
    "and pull it towards them. Paths that move together belong to a group.",
    _residual_paths,
    study=_STUDY,
)
COEFFICIENTS = Plot(
    "forward-coefficients",
    "Forward search: coefficients",
    "groups",
    "Each coefficient as the fit grows from a robust core to all the cases. Without outliers it "
    "settles and stays level. A sharp turn at the right shows the last cases to join changing it. "
    "The band gives the scale: early steps rest on few cases, and stray from it by chance.",
    _coefficient_paths,
    term_pages(),
    study=_STUDY,
)
MINIMUM = Plot(
    "forward-minimum",
    "Forward search: next case",
    "groups",
    "How far from the growing fit the nearest case outside it lies. A peak well above the "
    "envelope marks the step at which outliers start to join. The envelope holds for each step "
    "by itself, so brief crossings happen by chance.",
    _minimum,
    obstacle=lambda results: (
        ""
        if np.isfinite(_search(results).minimum_deletion_residual).any()
        else "The cases fit exactly at every step, so there are no deletion residuals."
    ),
    study=_STUDY,
)
