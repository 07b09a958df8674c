"""Bounded leverage (Dorsett and Gunst 1983), and Mallows' estimator with the same weights."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blgui.arrays import Floats
from blgui.core.losses import Huber, clipped_variance
from blgui.core.m.bounded_scatter import Collapse, bounded_scatter, shrink_rows
from blgui.core.m.covariance import huber_root, sandwich_root
from blgui.core.m.estimation import (
    MAX_ITERATIONS,
    finish,
    fit_huber,
    not_converged,
    solve_huber_with,
)
from blgui.core.m.huber_newton import solve_huber
from blgui.core.model.fit import Fit, Note
from blgui.core.model.predictor_space import (
    boundable_predictors,
    collapse_error,
    predictor_space,
    spans_constant,
)
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import column_medians
from blgui.core.numerics.row_blocks import row_blocks, tall_matrix
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_BIASED = Note(
    "biased",
    "This published method pulls far-out predictors in and leaves the response alone, so it "
    "overstates slopes when the far cases are sound, and its intervals and p-values do not hold "
    "their stated level. Compare it with Mallows, which uses the same kind of weights without "
    "this bias.",
)
_NOTHING_TO_BOUND = Note(
    "nothing-to-bound",
    "The model has no numeric predictor whose leverage can be bounded, so this is Huber's fit.",
)


@dataclass(frozen=True, eq=False)
class LeverageWeights:
    w: Floats
    bounded: list[int]
    """Which of the problem's predictors took part."""
    centre: Floats
    leverages: tuple[Floats, Floats, float] | None
    """Before and after, and the bound."""
    converged: bool
    notes: tuple[Note, ...]


def fit_bounded_leverage(
    problem: Problem,
    progress: Progress = SILENT,
    form: str = "median",
    bound: float = 1.0,
    c: float = 1.345,
    scale: str = "proposal2",
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    weights = leverage_weights(problem, form, bound, max_iterations, progress.part(0, 0.5))
    w, progress = weights.w, progress.part(0.5, 1)
    if w.min() == 1:
        fit = fit_huber(problem, progress, c, scale, max_iterations)
        fit = replace(fit, working_residuals=fit.residuals)
    elif form == "constant":
        shrunk = partial(shrink_rows, problem, w)
        state = solve_huber_with(scale, shrunk(), c, max_iterations, progress)
        fit = finish(
            state, Huber(c), lambda: sandwich_root(state, c, w, progress), shrunk, progress
        )
        fit = replace(fit, working_residuals=w * fit.residuals)
    else:
        pull_in = partial(_pulled_in, problem, weights)
        pulled = pull_in(progress)
        state = solve_huber_with(scale, pulled, c, max_iterations, progress)
        fit = finish(state, Huber(c), lambda: huber_root(state, Huber(c)), pull_in, progress)
        residuals = fit.residuals.copy()
        for rows in row_blocks(problem.X, progress):
            residuals[rows] += (pulled.X[rows] - problem.X[rows]) @ fit.coefficients
        notes = (*fit.notes, _BIASED)
        fit = replace(fit, residuals=residuals, working_residuals=fit.residuals, notes=notes)
    return _with_weights(fit, problem, weights)


def fit_mallows(
    problem: Problem,
    progress: Progress = SILENT,
    bound: float = 1.0,
    c: float = 1.345,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    weights = leverage_weights(problem, "median", bound, max_iterations, progress.part(0, 0.5))
    fit = mallows_with_weights(problem, weights.w, progress.part(0.5, 1), c, max_iterations)
    return _with_weights(fit, problem, weights)


def mallows_with_weights(
    problem: Problem, w: Floats, progress: Progress, c: float, max_iterations: int = MAX_ITERATIONS
) -> Fit:
    """Given the leverage weights of the median form, which a bounded-leverage fit already has."""
    if w.min() == 1:
        return fit_huber(problem, progress, c, max_iterations=max_iterations)
    # Case weights w² are the same as rows and clipping limits both multiplied by w.
    progress.check()
    limits = c * w
    target = float(w @ w * clipped_variance(c)) * problem.df_residual / problem.n
    shrunk = partial(shrink_rows, problem, w)
    rows = shrunk()
    progress.check()
    state = solve_huber(rows, limits, target, max_iterations, progress)
    fit = finish(
        state, Huber(limits), lambda: sandwich_root(state, limits, w, progress), shrunk, progress
    )
    return replace(fit, problem=problem)


def leverage_weights(
    problem: Problem, form: str, bound: float, max_iterations: int, progress: Progress
) -> LeverageWeights:
    """The largest weights w ≤ 1 under which no case's leverage exceeds the bound."""
    problem.prepare(progress)  # A fault of the model itself is reported in the model's own terms.
    n, count = problem.n, len(problem.predictor_names)
    # With no constant, leverage is distance from the origin, and every form measures it so.
    centred: bool = form != "uncentered" and spans_constant(problem)
    constant = centred and form == "constant"
    centre = column_medians(problem.predictors) if centred else np.zeros(count)

    def bound_for(k: int) -> float:
        return bound * (2 * k + centred + constant) / n

    if count and bound_for(count) * n <= count + constant:
        raise InputError(
            f"A leverage bound of {bound:g} cannot be met: it is below the average leverage. "
            f"Use more than {bound * (count + constant) / (bound_for(count) * n):.3g}."
        )
    kept, notes = boundable_predictors(problem, centre, bound_for)
    if not kept:
        return LeverageWeights(np.ones(n), kept, centre, None, True, (*notes, _NOTHING_TO_BOUND))

    limit = bound_for(len(kept))

    def squared_weight(squared_distances: Floats) -> Floats:
        return limit / np.maximum(squared_distances, limit)

    space = predictor_space(problem, kept, centre, constant, progress)
    try:
        scatter = bounded_scatter(space, squared_weight, max_iterations, progress)
    except Collapse as collapse:
        raise collapse_error(collapse.columns) from None
    if not scatter.converged:
        notes += (not_converged("The leverage weights", scatter.iterations),)
    w = np.sqrt(squared_weight(scatter.squared_distances))
    leverages = (scatter.leverage, np.minimum(scatter.squared_distances, limit), limit)
    return LeverageWeights(w, kept, centre, leverages, scatter.converged, notes)


def _pulled_in(problem: Problem, weights: LeverageWeights, progress: Progress = SILENT) -> Problem:
    """The design with far cases moved towards the centre, and powers and products rebuilt."""
    design = tall_matrix(problem.n, problem.p)
    free = [j for j in range(len(weights.centre)) if j not in weights.bounded]
    for rows in row_blocks(design, progress):
        part, w = problem.take(rows), weights.w[rows, None]
        pulled = part.predictors * w
        pulled += (weights.centre[:, None] * (1 - w.T)).T  # Exactly 0 at a weight of 1.
        pulled[:, free] = part.predictors[:, free]
        design[rows] = part.design_at(pulled)
    return replace(problem, X=design)


def _with_weights(fit: Fit, problem: Problem, weights: LeverageWeights) -> Fit:
    return replace(
        fit,
        problem=problem,
        leverage_weights=weights.w,
        bounded_leverage=weights.leverages,
        converged=fit.converged and weights.converged,
        notes=weights.notes + fit.notes,
    )
