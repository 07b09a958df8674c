"""M-estimators, which discount large residuals: Huber, bisquare and Hampel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from blgui.arrays import Floats
from blgui.core.losses import Bisquare, Hampel, Huber, Loss, clipped_variance
from blgui.core.m.covariance import huber_root, m_equations
from blgui.core.m.huber_newton import solve_huber
from blgui.core.m.iterate import Iterate
from blgui.core.m.reweighting import reweight
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.ols.normal_equations import EXACT_FIT
from blgui.progress import SILENT, Progress
from blgui.words import count_of, name_cases

MAX_ITERATIONS = 500

_NOT_UNIQUE = Note(
    "not-unique",
    "Other coefficients fit equally well, because every case that bears on some term was "
    "discounted. This happens when a factor has a level with a few cases that disagree. Do not "
    "rely on the coefficients of such levels, or on their standard errors.",
    warning=True,
)
_NO_STANDARD_ERRORS = Note(
    "no-standard-errors",
    "Too few cases kept their full weight to estimate standard errors. Raise the tuning "
    "constant, or use the bootstrap.",
    warning=True,
)


def fit_huber(
    problem: Problem,
    progress: Progress = SILENT,
    c: float = 1.345,
    scale: str = "proposal2",
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    state = solve_huber_with(scale, problem, c, max_iterations, progress)
    return finish(state, Huber(c), lambda: huber_root(state, Huber(c)), lambda: problem, progress)


def fit_bisquare(
    problem: Problem,
    progress: Progress = SILENT,
    c: float = 4.685,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    return _fit_redescending(problem, Bisquare(c), max_iterations, progress)


def fit_hampel(
    problem: Problem,
    progress: Progress = SILENT,
    a: float = 2.0,
    b: float = 4.0,
    c: float = 8.0,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    return _fit_redescending(problem, Hampel(a, b, c), max_iterations, progress)


def solve_huber_with(
    scale: str, problem: Problem, c: float, max_iterations: int, progress: Progress
) -> Iterate:
    if scale == "mad":
        return reweight(Iterate(problem, progress), Huber(c), max_iterations, progress)
    target = problem.df_residual * float(clipped_variance(c))
    return solve_huber(problem, c, target, max_iterations, progress)


def _fit_redescending(problem: Problem, loss: Loss, max_iterations: int, progress: Progress) -> Fit:
    state = reweight(Iterate(problem, progress), loss, max_iterations, progress.part(0, 0.8))
    if not state.determined:
        # Least squares spreads a gross value over its whole factor level, and all of that level
        # is then rejected. Huber's fit leaves the blame on the one case.
        start = solve_huber_with(
            "proposal2", problem, 1.345, max_iterations, progress.part(0.8, 0.9)
        )
        state = reweight(start, loss, max_iterations, progress.part(0.9, 1))
    return finish(state, loss, lambda: huber_root(state, loss), lambda: problem, progress)


def finish(
    state: Iterate,
    loss: Loss,
    covariance_root: Callable[[], Floats | None],
    solved: Callable[[], Problem],
    progress: Progress,
) -> Fit:
    """The result for `state.problem`, which `solved` gives again, with notes on what went amiss."""
    problem, notes = state.problem, []
    residuals, scale = problem.unweighted(state.residuals), float(state.scale)
    root, objective = None, None
    if state.scale == 0:
        weights = (state.residuals == 0).astype(np.float64)
        notes.append(_zero_scale(state))
    else:
        u = state.residuals / state.scale
        weights, objective = loss.weight(u), float(loss.rho(u).sum())
        progress.check()
        root = covariance_root()
        progress.check()
        if not state.converged:
            notes.append(not_converged("The fit", state.iterations))
        elif not state.determined:
            notes.append(_NOT_UNIQUE)
        if root is None:
            notes.append(_NO_STANDARD_ERRORS)
    return Fit(
        problem,
        state.coefficients,
        residuals,
        scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        equations=None if root is None else partial(m_equations, solved, residuals, scale, loss),
        objective=objective,
        converged=state.converged,
        iterations=state.iterations,
        residual_weights=weights,
        notes=tuple(notes),
    )


def not_converged(subject: str, iterations: int) -> Note:
    text = (
        f"{subject} had not settled after {count_of(iterations, 'iteration')}, so these results "
        "are provisional."
    )
    return Note("not-converged", text, warning=True).advising(
        "Raise the iteration limit, or try another estimator."
    )


def _zero_scale(state: Iterate) -> Note:
    problem = state.problem
    off_plane = problem.cases[state.residuals != 0]
    if not len(off_plane):
        return EXACT_FIT
    cause = (
        "The model has too many terms for this few cases; remove some."
        if problem.n - len(off_plane) <= problem.p
        else "Check whether the response is mostly one value, or was computed from the predictors."
    )
    text = (
        f"{problem.n - len(off_plane):,} of the {problem.n:,} cases lie exactly on the fit, so the "
        f"robust scale is zero and there are no standard errors. No weight goes to "
        f"{name_cases(off_plane)}."
    )
    return Note("zero-scale", text, warning=True, cases=tuple(off_plane.tolist())).advising(cause)
