"""What the what-if mode shows: the data with one movable case, and its sensitivity curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.flags import DRIVER_TITLE, EXCLUDED
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints, Mask
from blgui.core.glm.links import inverse_link
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.data.model import Variable
from blgui.figures.average_case import AverageCase
from blgui.figures.builders.choices import keys_of, strokes_of
from blgui.figures.builders.fits import across, response_name
from blgui.figures.builders.scatter import axis_round, finite_range, short_name, thinned
from blgui.figures.figure import DRIVER, INK, Axis, Figure, Guide, Key, Line, Panel, Points, Stroke
from blgui.progress import Progress

if TYPE_CHECKING:
    from blgui.analysis.run.what_if import Sensitivity

Place = tuple[float, float]
_ROOM_TO_MOVE = 0.15
_STEPS_ACROSS = 300  # A dragged value is rounded to about this fraction of its axis.


class KeptFit(NamedTuple):
    """As much of a fit as its line needs."""

    choice: EstimatorChoice
    coefficients: Floats
    level: float = 0.0
    """The mean over the cases of their absorbed effects."""

    @staticmethod
    def of(choice: EstimatorChoice, fit: Fit) -> "KeptFit":
        return KeptFit(choice, fit.coefficients, _mean_level(fit))


@dataclass(frozen=True, eq=False)
class WhatIfStage:
    """The response against one predictor, with the others' effects taken out.

    Each case keeps its residual from `base`, and so the picture is the same whichever case is
    moved. With one predictor it is just the data. With no numeric one, cases stand in order.
    A yes or no, or a count, stands as it was observed, under the curve of an average case.
    """

    results: Results
    predictor: int | None
    average: AverageCase
    base: Fit
    panel: Panel

    @staticmethod
    def of(results: Results, predictor: int | None, progress: Progress) -> "WhatIfStage":
        problem, average = results.problem, AverageCase.of(results.problem, predictor)
        base = results.resistant.fit if results.resistant else results.baseline
        x, y = _places(problem, slice(None), predictor, average, base)
        others = len(results.request.model.variables) + (problem.absorbed is not None)
        adjusted = Need.LINEAR in problem.meets and others > (predictor is not None)
        ends = [0, 1] if Need.BINOMIAL in problem.meets else []
        across_title = "Case number" if predictor is None else problem.predictor_names[predictor]
        panel = Panel(
            replace(axis_round(across_title, x).widened(_ROOM_TO_MOVE), whole=predictor is None),
            axis_round(response_name(results) + ", adjusted" * adjusted, y, ends).widened(
                _ROOM_TO_MOVE
            ),
            (
                Points(
                    x,
                    y,
                    problem.cases,
                    np.zeros(problem.n, np.uint8),
                    drivers=results.flags.drivers,
                ),
            ),
        )
        return WhatIfStage(results, predictor, average, base, *thinned([panel], progress))

    @property
    def variable(self) -> Variable | None:
        if self.predictor is None:
            return None
        name = self.results.problem.predictor_names[self.predictor]
        return next(each for each in self.results.request.model.variables if each.title == name)

    def place_of(self, case: Problem) -> Place:
        """Of a problem that holds one case."""
        rows = np.searchsorted(self.results.cases, case.cases)
        x, y = _places(case, rows, self.predictor, self.average, self.base)
        return float(x[0]), float(y[0])

    def values_at(self, case: Problem, place: Place) -> dict[str, float]:
        """The cells that put the case there, rounded to what a hand can aim at."""
        table, model = self.results.request.table, self.results.request.model
        row = table.row_of(int(case.cases[0]))
        cells = {name: float(table.column(name).values[row]) for name in model.columns}
        values, variable = {}, self.variable
        if variable is not None:
            predictors = case.predictors.copy()
            predictors[0, self.predictor] = place[0]
            case = replace(case, X=case.design_at(predictors), predictors=predictors)
            name = variable.column
            values[name] = cells[name] = self._cell(variable, name, place[0], self.panel.x, cells)
        assert model.response is not None
        name, response = model.response_column, self.results.design.response
        if response.outcomes is not None:
            values[name] = response.outcomes[int(place[1] >= 0.5)].value
        elif Need.GENERALIZED in case.meets:
            out_of = case.trials if case.trials is not None else np.exp(_offset(case))
            values[name] = float(response.nearest_cells(table, row, place[1] * out_of)[0])
        else:
            y = float(case.y[0]) + (place[1] - self.place_of(case)[1])
            values[name] = self._cell(model.response, name, y, self.panel.y, cells)
        return values

    def holds(self, place: Place) -> bool:
        """With room to move on from there."""
        axes = (self.panel.x.widened(-0.03), self.panel.y.widened(-0.03))
        return all(axis.low <= at <= axis.high for axis, at in zip(axes, place, strict=True))

    def stretched_to(self, place: Place, progress: Progress) -> "WhatIfStage":
        def stretched(axis: Axis, at: float) -> Axis:
            room = _ROOM_TO_MOVE * (max(axis.high, at) - min(axis.low, at))
            return replace(axis, low=min(axis.low, at - room), high=max(axis.high, at + room))

        panel = replace(
            self.panel, x=stretched(self.panel.x, place[0]), y=stretched(self.panel.y, place[1])
        )
        return replace(self, panel=thinned([panel], progress)[0])

    def figure(self, position: int, place: Place | None, fits: Sequence[KeptFit]) -> Figure:
        """Quick enough for every frame of a drag. `place` is None until the case has moved."""
        results, (everyone,) = self.results, self.panel.points
        own = slice(position, position + 1)
        case = _taken(everyone, own)
        names = ((0, short_name(results, int(case.cases[0]))),)
        layers = [everyone, replace(case, names=names)]
        if place is not None:
            x, y = np.array(place)[:, None]
            no_case, hollow = np.zeros(1, np.int64), np.array([EXCLUDED], np.uint8)
            ghost = Points(case.x, case.y, no_case, hollow, describe=_ghost_text)
            layers = [_without(everyone, position), replace(case, x=x, y=y, names=names), ghost]
        # The legend names every estimator throughout, so that the plot holds still under the hand.
        choices, grid = [choice for choice, _ in results.fitted], across(self.panel.x, 60)
        strokes = {c.text: stroke for c, stroke in zip(choices, strokes_of(choices), strict=True)}
        family = results.problem.family
        lines = [
            Line(grid, inverse_link(family, self.average.curve(b)(grid) + level), strokes[c.text])
            for c, b, level in fits
        ]
        keys = keys_of(choices) + [Key(DRIVER_TITLE, DRIVER)] * bool(
            len(results.evidence.driver_cases)
        )
        panel = replace(self.panel, points=tuple(layers), lines=tuple(lines))
        return Figure("What if", (panel,), tuple(keys), name_of=results.request.name_of)

    def _cell(
        self, variable: Variable, name: str, value: float, axis: Axis, cells: Mapping[str, float]
    ) -> float:
        step, encoding = (axis.high - axis.low) / _STEPS_ACROSS, self.results.design.encoding
        cell, neighbour = (
            encoding.cell_for(variable, name, each, cells) for each in (value, value + step)
        )
        if not (math.isfinite(cell + neighbour) and cell != neighbour):
            return cell
        return round(cell, -math.floor(math.log10(abs(neighbour - cell))))


def _ghost_text(_index: int) -> str:
    return "Where the case is in the data"


def _places(
    problem: Problem, rows: Ints | slice, predictor: int | None, average: AverageCase, base: Fit
) -> tuple[Floats, Floats]:
    """`problem` holds the cases that are in these `rows` of `base`, perhaps with other values."""
    x = problem.cases.astype(float) if predictor is None else problem.predictors[:, predictor]
    if Need.GENERALIZED in problem.meets:
        return x, problem.y * np.exp(-_offset(problem))
    y = problem.y + (average.curve(base.coefficients)(x) - problem.X @ base.coefficients)
    if (groups := base.problem.absorbed) is not None and base.absorbed_effects is not None:
        y += _mean_level(base) - base.absorbed_effects[groups.codes[rows]]
    return x, y


def _offset(problem: Problem) -> Floats:
    return np.zeros(1) if problem.offset is None else problem.offset


def _mean_level(fit: Fit) -> float:
    if (groups := fit.problem.absorbed) is None or fit.absorbed_effects is None:
        return 0.0
    return float(fit.absorbed_effects @ groups.sizes) / fit.problem.n


def _without(points: Points, position: int) -> Points:
    if points.thinned is not None:  # One more among so many does not show.
        return points
    return _taken(points, np.arange(len(points.x)) != position)


def _taken(points: Points, kept: Mask | slice) -> Points:
    assert points.drivers is not None
    x, y, drivers = points.x[kept], points.y[kept], points.drivers[kept]
    return Points(x, y, points.cases[kept], points.tiers[kept], drivers=drivers)


def sensitivity_figure(
    results: Results, curve: "Sensitivity", case: int, name: str, column: int, tried: float | None
) -> Figure:
    """One coefficient of every estimator, as the case's value in the column `name` changes."""
    table, choices = results.request.table, [choice for choice, _ in curve.coefficients]
    own = float(table.column(name).values[table.row_of(case)])
    lines = [
        Line(curve.values, coefficients[:, column], stroke)
        for (_, coefficients), stroke in zip(curve.coefficients, strokes_of(choices), strict=True)
    ]
    guides = [Guide(own, "In the data", vertical=True)]
    if tried is not None and tried != own:
        guides.append(Guide(tried, "What if", vertical=True, stroke=Stroke(INK, (), 1.0)))
    drawn = [line.x[np.isfinite(line.y)] for line in lines]
    panel = Panel(
        axis_round(f"{name} of case {results.request.name_of(case)}", finite_range(*drawn, [own])),
        axis_round("Coefficient", *(line.y for line in lines)),
        lines=tuple(lines),
        guides=tuple(guides),
    )
    return Figure(f"Sensitivity of {results.problem.terms[column]}", (panel,))
