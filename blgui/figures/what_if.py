"""What the what-if mode shows: the data with one movable case, and its sensitivity curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.flags import EXCLUDED
from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.problem import Problem
from blgui.data.model import Variable
from blgui.figures.average_case import AverageCase
from blgui.figures.builders.choices import keys_of, strokes_of
from blgui.figures.builders.fits import across
from blgui.figures.builders.scatter import axis_round, finite_range, short_name, thinned
from blgui.figures.figure import INK, Axis, Figure, Guide, Line, Panel, Points, Stroke
from blgui.progress import Progress

if TYPE_CHECKING:
    from blgui.analysis.run.what_if import Sensitivity

Place = tuple[float, float]
Coefficients = Sequence[tuple[EstimatorChoice, Floats]]
_ROOM_TO_MOVE = 0.15
_STEPS_ACROSS = 300  # A dragged value is rounded to about this fraction of its axis.


@dataclass(frozen=True, eq=False)
class Stage:
    """The response against one predictor, with the others' effects taken out.

    Each case keeps its residual from `base`, and so the picture is the same whichever case is
    moved. With one predictor it is just the data. With no numeric one, cases stand in order.
    """

    results: Results
    predictor: int | None
    average: AverageCase
    base: Floats
    panel: Panel

    @staticmethod
    def of(results: Results, predictor: int | None, progress: Progress) -> "Stage":
        problem, average = results.problem, AverageCase.of(results.problem, predictor)
        base = (results.resistant.fit if results.resistant else results.baseline).coefficients
        x, y = _places(problem, predictor, average, base)
        adjusted = len(results.request.model.variables) > (predictor is not None)
        across_title = "Case number" if predictor is None else problem.predictor_names[predictor]
        panel = Panel(
            replace(axis_round(across_title, x).widened(_ROOM_TO_MOVE), whole=predictor is None),
            axis_round(results.response_title + ", adjusted" * adjusted, y).widened(_ROOM_TO_MOVE),
            (Points(x, y, problem.cases, np.zeros(problem.n, np.uint8)),),
        )
        return Stage(results, predictor, average, base, *thinned([panel], progress))

    @property
    def variable(self) -> Variable | None:
        if self.predictor is None:
            return None
        name = self.results.problem.predictor_names[self.predictor]
        return next(each for each in self.results.request.model.variables if each.title == name)

    def place_of(self, case: Problem) -> Place:
        """Of a problem that holds one case."""
        x, y = _places(case, self.predictor, self.average, self.base)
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
        y, name = float(case.y[0]) + (place[1] - self.place_of(case)[1]), model.response_column
        values[name] = self._cell(model.response, name, y, self.panel.y, cells)
        return values

    def holds(self, place: Place) -> bool:
        """With room to move on from there."""
        axes = (self.panel.x.widened(-0.03), self.panel.y.widened(-0.03))
        return all(axis.low <= at <= axis.high for axis, at in zip(axes, place, strict=True))

    def stretched_to(self, place: Place, progress: Progress) -> "Stage":
        def stretched(axis: Axis, at: float) -> Axis:
            room = _ROOM_TO_MOVE * (max(axis.high, at) - min(axis.low, at))
            return replace(axis, low=min(axis.low, at - room), high=max(axis.high, at + room))

        panel = replace(
            self.panel, x=stretched(self.panel.x, place[0]), y=stretched(self.panel.y, place[1])
        )
        return replace(self, panel=thinned([panel], progress)[0])

    def figure(self, position: int, place: Place | None, fits: Coefficients) -> Figure:
        """Quick enough for every frame of a drag. `place` is None until the case has moved."""
        results, (everyone,) = self.results, self.panel.points
        own = slice(position, position + 1)
        case = Points(everyone.x[own], everyone.y[own], everyone.cases[own], everyone.tiers[own])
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
        lines = [Line(grid, self.average.curve(b)(grid), strokes[c.text]) for c, b in fits]
        panel = replace(self.panel, points=tuple(layers), lines=tuple(lines))
        return Figure("What if", (panel,), tuple(keys_of(choices)), name_of=results.request.name_of)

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
    problem: Problem, predictor: int | None, average: AverageCase, base: Floats
) -> tuple[Floats, Floats]:
    x = problem.cases.astype(float) if predictor is None else problem.predictors[:, predictor]
    return x, problem.y + (average.curve(base)(x) - problem.X @ base)


def _without(points: Points, position: int) -> Points:
    if points.thinned is not None:  # One more among so many does not show.
        return points
    kept = np.arange(len(points.x)) != position
    return Points(points.x[kept], points.y[kept], points.cases[kept], points.tiers[kept])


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
