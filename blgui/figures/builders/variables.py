"""A histogram or a bar chart of each variable of the model."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.variables import model_variables, variable_values
from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import has_many_values
from blgui.data.model import Variable
from blgui.data.structure import grouping_of
from blgui.figures.builders.choices import on_page, page_note, page_setting
from blgui.figures.builders.fits import response_name
from blgui.figures.builders.scatter import axis_round, case_figure, case_points, finite_range
from blgui.figures.figure import Axis, Bars, Figure, Members, Panel
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.progress import Progress
from blgui.words import count_of, number

_PANELS_A_PAGE = 4
_MOST_BINS = 40
_MARKS_AT = -0.07  # Of the tallest bar.


def _titles(results: Results) -> list[str]:
    return [variable.title for variable in model_variables(results)]


def _pages(results: Results) -> tuple[Setting, ...]:
    return (page_setting("variables", "Variables", _titles(results), _PANELS_A_PAGE, singly=True),)


def _levels(results: Results, variable: Variable) -> Grouping | None:
    """For categories, and for a column with two values."""
    column, is_response = (
        results.request.table.column(variable.column),
        variable == results.request.model.response,
    )
    if not (variable in results.design.encoding.levels or (is_response and column.is_factor)):
        is_share = is_response and results.problem.trials is not None
        if (
            is_share
            or not variable.is_column
            or has_many_values(variable_values(results, variable))
        ):
            return None
    return grouping_of(column, np.flatnonzero(results.design.used), variable.title)


def _bin_width(values: Floats, low: float, high: float) -> tuple[float, bool]:
    """A round width for about 2 ∛n bins (Rice's rule), and whether the values are all whole."""
    rough = (high - low) / min(2 * len(values) ** (1 / 3), _MOST_BINS) or abs(low) or 1.0
    power = 10.0 ** math.floor(math.log10(rough))
    width = min((power * each for each in (1, 2, 5, 10)), key=lambda w: abs(math.log(w / rough)))
    is_whole = bool((values == np.floor(values)).all())
    return (max(width, 1.0) if is_whole else width), is_whole


def _histogram(results: Results, title: str, values: Floats) -> tuple[Axis, Bars]:
    low, high = finite_range(values)
    width, is_whole = _bin_width(values, low, high)
    first = math.floor(low / width + 1e-9) * width
    # A value on an edge belongs to the bin that starts there, whatever its rounding.
    owners: Ints = np.maximum((values - first) / width + 1e-9, 0).astype(np.int64)
    counts = np.bincount(owners)
    starts = first + width * np.arange(len(counts))

    def describe(bar: int) -> str:
        start, end = number(starts[bar], 6), number(starts[bar] + width, 6)
        span = start if is_whole and width == 1 else f"{start} to under {end}"
        return f"{title}: {span}\n{count_of(int(counts[bar]), 'case')}"

    lefts = starts - 0.5 * (is_whole and width == 1)
    bars = Bars(lefts, lefts + width, counts, Members(results.cases, owners), describe)
    return replace(axis_round(title, bars.lefts, bars.rights), whole=is_whole), bars


def _bar_chart(results: Results, levels: Grouping) -> tuple[Axis, Bars]:
    def describe(bar: int) -> str:
        return f"{levels.name}: {levels.labels[bar]}\n{count_of(int(levels.sizes[bar]), 'case')}"

    places, members = np.arange(float(levels.count)), Members(results.cases, levels.codes)
    axis = Axis(levels.name, -0.6, levels.count - 0.4, tuple(levels.labels))
    return axis, Bars(places - 0.4, places + 0.4, levels.sizes, members, describe)


def _panel(results: Results, variable: Variable) -> Panel:
    """The cases that matter are marked under the bars."""
    if (levels := _levels(results, variable)) is None:
        is_share = variable == results.request.model.response and results.problem.trials is not None
        places = variable_values(results, variable)
        x, bars = _histogram(
            results, response_name(results) if is_share else variable.title, places
        )
    else:
        places, (x, bars) = levels.codes.astype(float), _bar_chart(results, levels)
    rows = np.flatnonzero(results.flags.drivers | (results.flags.tiers == LOOK_FIRST))
    tallest = float(bars.heights.max())
    marks = case_points(results, places[rows], np.full(len(rows), _MARKS_AT * tallest), rows)
    y = Axis("Cases", 2 * _MARKS_AT * tallest if len(rows) else 0, 1.06 * tallest, whole=True)
    return Panel(x, y, (marks,) if len(rows) else (), bars=bars)


def _variables(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    variables, panels = model_variables(results), []
    shown = on_page(_titles(results), chosen["variables"])
    for position in shown:
        progress.check()
        panels.append(_panel(results, variables[position]))
    notes = [page_note(shown, len(variables), "Variables")]
    return case_figure(results, VARIABLES.title, panels, progress, notes=notes)


VARIABLES = Plot(
    "variables",
    "Histograms and bar charts",
    "fits",
    "How each variable of the model is spread over the cases in the fit. Look for a long tail, a "
    "gap, a pile at one end, or a level with very few cases. Drivers and cases to look at first "
    "are marked under the bars.",
    _variables,
    _pages,
)
