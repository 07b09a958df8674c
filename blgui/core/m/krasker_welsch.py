"""Krasker and Welsch's estimator, which bounds each case's influence on the coefficients."""

import math
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.losses import Huber, clipped_variance
from blgui.core.m.bounded_scatter import Collapse, Scatter, bounded_scatter, shrink_rows
from blgui.core.m.covariance import sandwich_root
from blgui.core.m.estimation import MAX_ITERATIONS, finish, not_converged
from blgui.core.m.huber_newton import solve_huber
from blgui.core.model.fit import Fit, Note
from blgui.core.model.predictor_space import (
    boundable_predictors,
    collapse_error,
    predictor_space,
    quoted,
    spans_constant,
)
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import column_medians
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_PUBLISHED_BOUND = 1.596  # Times √p, as Dorsett and Gunst (1983) set it.
_NARROWEST_LIMIT = 1e-4
_WIDEST_LIMIT = 1e6


def fit_krasker_welsch(
    problem: Problem,
    progress: Progress = SILENT,
    bound: float = 1.0,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    if bound * _PUBLISHED_BOUND <= 1:
        raise InputError(
            f"An influence bound of {bound:g} cannot be met. Use more than "
            f"{1 / _PUBLISHED_BOUND:.3g}."
        )
    problem.prepare(progress)
    limits, scatter, notes = _limits(problem, bound, max_iterations, progress.part(0, 0.6))
    if not scatter.converged:
        notes += (not_converged("The leverage weights", scatter.iterations),)
    variances, progress = clipped_variance(limits), progress.part(0.6, 1)
    target = float(variances.sum()) * problem.df_residual / problem.n

    # A gross row's limit is finer than its residual can be computed. Shrinking the row and
    # widening the limit alike keeps its pull, and changes the answer by under 1e-8 σ.
    shrinkage = np.minimum(limits / _NARROWEST_LIMIT, 1)
    widened = limits / shrinkage

    def working() -> Problem:
        return shrink_rows(problem, shrinkage) if shrinkage.min() < 1 else problem

    state = solve_huber(working(), widened, target, max_iterations, progress)
    fit = finish(
        state,
        Huber(widened),
        lambda: sandwich_root(state, widened, shrinkage, progress),
        working,
        progress,
    )
    phi = fit.residual_weights
    return replace(
        fit,
        problem=problem,
        residual_weights=None if phi is None else np.where(phi < 1, phi * shrinkage**2, 1.0),
        leverage_weights=np.sqrt(variances),
        converged=fit.converged and scatter.converged,
        notes=notes + fit.notes,
    )


def _limits(
    problem: Problem, bound: float, max_iterations: int, progress: Progress
) -> tuple[Floats, Scatter, tuple[Note, ...]]:
    """Each case's clipping limit a / d, from the whole design wherever that can be done."""

    def greatest_leverage(columns: int) -> float:
        return (bound * _PUBLISHED_BOUND) ** 2 * columns / problem.n

    def solve(space: Problem, progress: Progress) -> tuple[Floats, Scatter]:
        def limits(squared_distances: Floats) -> Floats:
            reach = math.sqrt(greatest_leverage(space.p))
            return reach / np.maximum(np.sqrt(squared_distances), reach / _WIDEST_LIMIT)

        scatter = bounded_scatter(
            space, lambda squares: clipped_variance(limits(squares)), max_iterations, progress
        )
        return limits(scatter.squared_distances), scatter

    rare = [
        term
        for term, column in zip(problem.terms, problem.X.T, strict=True)
        if np.count_nonzero(column) * greatest_leverage(problem.p) <= 1
    ]
    if not rare:
        try:
            return *solve(problem, progress.part(0, 0.8)), ()
        except Collapse as collapse:
            rare = collapse.columns

    constant = spans_constant(problem)
    centre = column_medians(problem.predictors) * constant
    kept, notes = boundable_predictors(problem, centre, lambda k: greatest_leverage(k + constant))
    text = (
        f"Too few cases bear on {quoted(rare)} for their influence to be bounded: their weights "
        "would collapse to zero. Distances were measured on the numeric predictors alone, so "
        "cases in rare groups are not discounted for being rare."
    )
    if not kept and not constant:
        raise collapse_error(rare)
    try:
        space = predictor_space(problem, kept, centre, constant, progress)
        return *solve(space, progress.part(0.8, 1)), (Note("rare-groups", text), *notes)
    except Collapse as collapse:
        raise collapse_error(collapse.columns) from None
