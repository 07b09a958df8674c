"""Trying other values for one case. The data themselves stay untouched."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.results import Results
from blgui.analysis.run.roles import influence_of
from blgui.analysis.run.run import fit_choice
from blgui.arrays import Floats
from blgui.core.estimators import fit_estimator
from blgui.core.mm.estimation import follow_mm
from blgui.core.model.estimator import BOOTSTRAP
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.data.computed import recomputed
from blgui.data.design import build_design
from blgui.data.edits import with_column
from blgui.data.table import Table
from blgui.errors import InputError
from blgui.progress import Progress

_HURRIED_STARTS = 60
_STEADY_CASES = 30  # For each coefficient. Among so many, one case seldom changes which fit wins.
_SWEEP_POINTS = 25
_SWEEP_REACH = 10.0  # Interquartile ranges to each side of the median.


@dataclass(frozen=True)
class Move:
    case: int
    values: Mapping[str, float]
    """By column, in the column's own units."""

    def applied_to(self, table: Table) -> Table:
        before, row = table, table.row_of(self.case)
        for name, value in self.values.items():
            values = table.column(name).values.copy()
            values[row] = value
            table = with_column(table, name, replace(table.column(name), values=values))
        return recomputed(table, before)


@dataclass(frozen=True, eq=False)
class Trial:
    move: Move
    problem: Problem
    fits: list[tuple[EstimatorChoice, Fit]]
    diagnostics: Mapping[str, float]
    """The moved case's, by statistic."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    values: Floats
    coefficients: list[tuple[EstimatorChoice, Floats]]
    """For each estimator, one row a value; NaN where it has no fit."""


def try_move(results: Results, move: Move, progress: Progress, *, dragging: bool = False) -> Trial:
    """While `dragging`, random searches try fewer starts, so ask again when the point is let go."""
    problem = _moved_problem(results, move)
    fits = _refit(results, problem, progress, dragging)
    request, position = results.request, results.position_of(move.case)
    key = request.baseline.key
    baseline = next((fit for choice, fit in fits if choice.key == key), None)
    influence = influence_of(baseline or fit_estimator(problem, key, None, progress), request.seed)
    keys = ("leverage", "studentized_deleted", "cooks_d")
    diagnostics = {key: float(getattr(influence, key)[position]) for key in keys}
    return Trial(move, problem, fits, diagnostics)


def sweep_case(results: Results, case: int, name: str, progress: Progress) -> Sensitivity:
    """Each estimator's coefficients as the case's value in one column moves far out."""
    _require_movable(results, case, [name])
    request = results.request
    column = request.table.column(name)
    observed = column.values[results.design.used]
    low, middle, high = np.quantile(observed, [0.25, 0.5, 0.75])
    own = column.values[request.table.row_of(case)]
    reach = max(_SWEEP_REACH * ((high - low) or observed.std()), 1.2 * abs(own - middle))
    # Denser near the data, where the curves bend.
    steps = np.sinh(np.linspace(-2, 2, _SWEEP_POINTS)) / np.sinh(2)
    values = np.append(middle + reach * steps, own)
    if name == request.model.response_column:
        values = results.design.response.nearest_cells(
            request.table, request.table.row_of(case), values
        )
    values = np.unique(values)
    curves = [(c, np.full((len(values), results.problem.p), np.nan)) for c, _ in results.fitted]
    for index, value in enumerate(values):
        part = progress.part(index / len(values), (index + 1) / len(values), "Sensitivity curve")
        part.report(0)
        try:
            fits = _refit(results, _moved_problem(results, Move(case, {name: value})), part)
        except InputError:
            continue  # The model is undefined there, as for a log below zero.
        by_choice = {choice.text: fit for choice, fit in fits}
        for choice, curve in curves:
            if choice.text in by_choice:
                curve[index] = by_choice[choice.text].coefficients
    return Sensitivity(values, curves)


def _require_movable(results: Results, case: int, names: Iterable[str]) -> None:
    if results.position_of(case) is None:
        raise InputError(f"Case {case} is not in the fit. Choose a case that is.", cases=[case])
    for name in names:
        flips = results.design.response.outcomes and name == results.request.model.response_column
        if results.request.table.column(name).is_factor and not flips:
            raise InputError(
                f"“{name}” holds categories, which cannot be moved. Choose a column of numbers.",
                column=name,
            )


def _moved_problem(results: Results, move: Move) -> Problem:
    _require_movable(results, move.case, move.values)
    request, encoding = results.request, results.design.encoding
    table = move.applied_to(request.table)
    row = np.array([table.row_of(move.case)])
    moved = np.append(
        encoding.matrix(table, row), results.design.response.values(table, row, encoding)
    )
    if not np.isfinite(moved).all():
        raise InputError("The model is undefined at that value, as for a log of zero. Try another.")
    like = results.design
    design = build_design(
        table, request.model, like.used, request.weights, request.structure, like=like
    )
    if (design.problem.n, design.problem.terms) != (results.problem.n, results.problem.terms):
        raise InputError("That value would drop the case or a category from the fit. Try another.")
    return design.problem


def _refit(
    results: Results, problem: Problem, progress: Progress, hurried: bool = False
) -> list[tuple[EstimatorChoice, Fit]]:
    problem.prepare(progress)  # A problem that no estimator can solve is reported, not passed over.
    fits, chosen = [], results.fitted
    for index, (choice, earlier) in enumerate(chosen):
        options = {**choice.options, BOOTSTRAP.key: 0}
        if hurried and "starts" in earlier.options:
            options["starts"] = min(int(earlier.options["starts"]), _HURRIED_STARTS)
        part = progress.part(index / len(chosen), (index + 1) / len(chosen))
        if hurried and earlier.start is not None and problem.n >= _STEADY_CASES * problem.p:
            fits.append((choice, follow_mm(problem, earlier, part)))
            continue
        with suppress(InputError):
            plain = replace(choice, options=options)
            fits.append((choice, fit_choice(problem, plain, results.request.seed, part)))
    return fits
