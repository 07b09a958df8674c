"""The effect of one term: its fitted line or adjusted means, over the partial residuals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.results.flags import EXCLUDED
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.core.model.families import Need
from blgui.core.model.problem import ModelTerm
from blgui.figures.builders.choices import (
    fits_of,
    infinite_note,
    leading_column,
    strokes_of,
    unfitted_note,
)
from blgui.figures.builders.coefficients import category_axis, span_text
from blgui.figures.builders.fits import response_name
from blgui.figures.builders.scatter import (
    NOTHING,
    Measure,
    axis_round,
    case_figure,
    case_panel,
    finite_range,
    names_for,
)
from blgui.figures.figure import (
    INK,
    REFERENCE,
    Axis,
    Band,
    Figure,
    Guide,
    Interval,
    Key,
    Line,
    Panel,
    Stroke,
)
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.progress import Progress

if TYPE_CHECKING:
    from blgui.analysis.evidence.effects import Effect, EffectEstimates, PartialResiduals

_MOST_PANELS = 12
_MOST_LEVELS_BY_ALL = 8
_NO_DRIVERS = ("without-drivers", "Without the drivers")
_NO_DRIVERS_DASHES = (3.0, 3.0)
_AVERAGED = Stroke(INK, (1, 2), 1.4)
_MOST_BINS, _FEWEST_IN_A_BIN = 12, 20


@dataclass(frozen=True, eq=False)
class _Curve:
    key: str
    title: str
    stroke: Stroke
    found: "EffectEstimates"


def _views(results: Results) -> Iterator[tuple[str, str, ModelTerm, str]]:
    """Each term along each of its variables: the setting's value and title, and those two."""
    numeric, seen = results.problem.predictor_names, set()
    for term in results.problem.model_terms:
        if term.columns and frozenset(term.variables) not in seen:
            seen.add(frozenset(term.variables))
            for along in sorted(term.variables, key=lambda name: name not in numeric):
                others = " and ".join(name for name in term.variables if name != along)
                yield f"{term.name} | {along}", along + f", by {others}" * bool(others), term, along


def _settings(results: Results) -> tuple[Setting, ...]:
    views, column = list(_views(results)), leading_column(results)
    own = next(
        (set(t.variables) for t in results.problem.model_terms if column in t.columns), set()
    )
    # A term that is part of an interaction is misread without it.
    holding = [view for view in views if own <= set(view[2].variables)] or views
    preferred = max(holding, key=lambda view: len(view[2].variables))[0]
    bands = [(choice.text, choice.title) for choice, _ in fits_of(results)]
    bands += [_NO_DRIVERS] * (results.evidence.without_drivers is not None)
    return (
        Setting("term", "Term", tuple(view[:2] for view in views), preferred),
        Setting("band", "Fit whose interval is shaded", tuple(dict(bands).items())),
    )


def _effect_of(results: Results, value: str) -> "Effect":
    from blgui.analysis.evidence.effect_grid import ReferenceGrid
    from blgui.analysis.evidence.effects import effect_terms, term_effect

    _, _, own, along = next(view for view in _views(results) if view[0] == value)
    term = next(each for each in effect_terms(results) if own.columns[0] in each.columns)
    grid = ReferenceGrid(results.request.table, results.design)
    variables = (each for each in results.design.encoding.variables if each.title == along)
    inputs = (given for each in variables for given in grid.inputs_of(each))
    return term_effect(results, term.along(next(inputs, term.inputs[0])))


def _curves(results: Results, effect: "Effect", progress: Progress) -> list[_Curve]:
    fits, level, evidence = fits_of(results), results.request.level, results.evidence
    curves = []
    for (choice, fit), stroke in zip(fits, strokes_of([c for c, _ in fits]), strict=True):
        progress.check()
        curves.append(_Curve(choice.text, choice.title, stroke, effect.estimates(fit, level)))
    if evidence.without_drivers is not None:
        found = effect.estimates(evidence.without_drivers, level, evidence.driver_cases)
        stroke = Stroke(results.request.baseline.estimator.colour, _NO_DRIVERS_DASHES, 1.8)
        curves.insert(1, _Curve(*_NO_DRIVERS, stroke, found))
    return curves


def _averaged(x: Floats, y: Floats, curve: Line) -> list[Line]:
    """The curve plus the mean residual of each bin, since a single yes or no says too little."""
    residuals = y - np.interp(x, curve.x, curve.y)
    x, residuals = x[np.isfinite(residuals)], residuals[np.isfinite(residuals)]
    if (count := min(_MOST_BINS, len(x) // _FEWEST_IN_A_BIN)) < 3:
        return []
    edges = np.unique(np.quantile(x, np.arange(1, count + 1) / count, method="lower"))
    bins = np.searchsorted(edges, x)
    centres, means = (np.bincount(bins, each) / np.bincount(bins) for each in (x, residuals))
    return [Line(centres, np.clip(np.interp(centres, curve.x, curve.y) + means, 0, 1), _AVERAGED)]


def _intervals(effect: "Effect", curves: list[_Curve], split: int) -> Iterator[Interval]:
    """Within a level's row, the fits stand one under another, above the strip of its cases."""
    offsets = 0.06 - min(0.14, 0.5 / len(curves)) * (np.arange(len(curves)) - (len(curves) - 1) / 2)
    for level, label in enumerate(effect.labels):
        for curve, offset in zip(curves, offsets, strict=True):
            found, stroke = curve.found, curve.stroke
            ends = [float(each[split, level]) for each in (found.values, found.low, found.high)]
            if math.isfinite(ends[0]):
                row, text = len(effect.labels) - 1 - level + offset, span_text(*ends)
                value, low, high = ends
                text = f"{label}\n{curve.title}\n{text}"
                yield Interval(
                    row,
                    value,
                    low,
                    high,
                    stroke.colour,
                    text,
                    curve.key == _NO_DRIVERS[0],
                    stroke.dashes,
                )


def _strip(results: Results, effect: "Effect", levels: Floats) -> Floats:
    """Each case's place across its level's row: spread by its number, so that it holds still."""
    golden = (math.sqrt(5) - 1) / 2
    return np.asarray(len(effect.labels) - 1 - levels - 0.46 + 0.18 * (results.cases * golden % 1))


def _response_axis(results: Results, heights: Floats, curves: list[_Curve]) -> Axis:
    if Need.BINOMIAL in results.problem.meets:
        return axis_round(response_name(results), [0, 1])
    low, high = finite_range(heights, *(curve.found.values.ravel() for curve in curves))
    limits = np.concatenate([np.ravel([each.found.low, each.found.high]) for each in curves])
    title = response_name(results) + ", adjusted" * (len(results.request.model.variables) > 1)
    return axis_round(title, (low, high), np.clip(limits, 2 * low - high, 2 * high - low))


def _effect(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    effect, problem = _effect_of(results, chosen["term"]), results.problem
    curves = _curves(results, effect, progress)
    banded = next(curve for curve in curves if curve.key == chosen["band"])
    if len(effect.labels) > _MOST_LEVELS_BY_ALL:
        curves = [each for each in curves if each is banded or each.key == _NO_DRIVERS[0]]
    partial: PartialResiduals = effect.partial_residuals(results.baseline, progress)
    is_share = Need.BINOMIAL in problem.meets
    heights = problem.y if is_share else partial.y
    response = _response_axis(results, heights, curves)
    along, places = axis_round(effect.x_title, effect.x), partial.x
    if effect.labels:
        along = replace(category_axis(list(effect.labels)), title=effect.x_title)
        places = _strip(results, effect, partial.x)

    panels: list[Panel] = []
    count = min(len(effect.splits), _MOST_PANELS)
    for split in range(count):
        progress.check()
        rows: Ints = np.flatnonzero(partial.split == split)
        x, y = Measure(along, places[rows], NOTHING), Measure(response, heights[rows], NOTHING)
        x, y = (y, x) if effect.labels else (x, y)
        sizes = results.flags.cooks_d[rows]
        panel = case_panel(results, x, y, sizes, rows=rows, most_names=names_for(count))
        if effect.labels:
            between = (Guide(row - 0.55, stroke=REFERENCE) for row in range(1, len(effect.labels)))
            intervals = tuple(_intervals(effect, curves, split))
            panel = replace(panel, intervals=intervals, guides=tuple(between))
        else:
            lines = [Line(effect.x, each.found.values[split], each.stroke) for each in curves]
            if is_share:
                usual = effect.estimates(results.baseline, results.request.level).values[split]
                lines += _averaged(partial.x[rows], partial.y[rows], Line(effect.x, usual))
            limits = banded.found.low[split], banded.found.high[split]
            band = Band(effect.x, *limits, banded.stroke.colour)
            panel = replace(panel, lines=tuple(lines), bands=(band,))
        panels.append(replace(panel, title=effect.splits[split]))

    hollow = {_NO_DRIVERS[0]: EXCLUDED} if effect.labels else {}
    keys = [Key(curve.title, hollow.get(curve.key), curve.stroke) for curve in curves]
    if not effect.labels:
        is_averaged = any(line.stroke is _AVERAGED for panel in panels for line in panel.lines)
        keys.append(Key(f"{100 * results.request.level:g}% interval", band=banded.stroke.colour))
        keys += [Key("Partial residuals, averaged", stroke=_AVERAGED)] * is_averaged
    notes = [
        f"The first {count} of {len(effect.splits):,} panels." * (count < len(effect.splits)),
        "Blank where a combination of levels has no case." * (not effect.estimable.all()),
        unfitted_note(results),
        infinite_note(results.fitted),
    ]
    title = f"{EFFECT.title}: {effect.term.title}"
    return case_figure(results, title, panels, progress, keys, notes)


EFFECT = Plot(
    "effect",
    "Effect of a term",
    "fits",
    "What each fit predicts as one predictor changes, with the other numbers held at their means "
    "and the other factors averaged over: a line for a number, and an adjusted mean for each "
    "level of a factor, with confidence intervals. Each point is the usual fit's prediction plus "
    "that case's residual; a yes or no is drawn as it was observed. An interaction has a panel "
    "for each value of its other variable.",
    _effect,
    _settings,
    unsuited=lambda results: (
        "" if any(_views(results)) else "This plot needs a predictor in the model."
    ),
)
