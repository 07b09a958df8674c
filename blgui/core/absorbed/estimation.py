"""Huber's fit and a resistant fit, with absorbed effects.

The resistant one starts from the differences between cases of one group, in which the levels
cancel (Aquaro and Čížek 2013).
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from blgui.arrays import Floats
from blgui.core.absorbed.descent import AbsorbedSolution, centred_rows, descend
from blgui.core.losses import Bisquare, Huber, Loss, clipped_variance
from blgui.core.m.estimation import not_converged
from blgui.core.mm.bisquare_inference import weight_summary
from blgui.core.mm.estimation import fit_mm
from blgui.core.model.basis import invert_triangle
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.fit import Fit, Note
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import content_order
from blgui.core.numerics.order_statistics import NORMAL_MAD, median
from blgui.core.ols.normal_equations import EXACT_FIT
from blgui.progress import SILENT, Progress

_HOW_IT_DIFFERS = Note(
    "absorbed-mm",
    "With a separate level for each group, this fit starts from MM on the differences between "
    "cases of one group. It resists about a quarter of the cases being outliers, not half, and "
    "under half of any one group. It takes a whole group that lies high or low as sound, and "
    "discounts both cases of a group of two that disagree.",
)
_ZERO_SCALE = Note(
    "zero-scale",
    "Most cases lie exactly on the fit, so the robust scale is zero and there are no standard "
    "errors.",
    warning=True,
).advising(
    "Check whether the response seldom changes within a group, or most groups have one case."
)
_UNDECIDED = Note(
    "no-standard-errors",
    "Every case that bears on some term was discounted, so there are no standard errors, and "
    "other coefficients may fit equally well. Raise the tuning constant, or remove rare terms.",
    warning=True,
)


def fit_absorbed_huber(
    problem: Problem, progress: Progress, *, c: float, scale: str, max_iterations: int
) -> Fit:
    """The same as Huber's fit with an indicator for each group."""
    basis = problem.prepare(progress)
    target = problem.df_residual * float(clipped_variance(c))
    scale_of = _mad if scale == "mad" else partial(_proposal_two, c=c, target=target)
    start = basis.coefficients(basis.coordinates)
    solution = descend(problem, Huber(c), start, scale_of, max_iterations, progress)
    return _finish(problem, solution, Huber(c), np.ones(problem.n))


def fit_absorbed_mm(
    problem: Problem, progress: Progress, *, c: float, starts: int, max_iterations: int, seed: int
) -> Fit:
    problem.prepare(progress)
    assert problem.absorbed is not None
    differences = _differences(problem, problem.absorbed, seed, progress)
    start = fit_mm(
        differences,
        progress.part(0, 0.7),
        c=c,
        starts=starts,
        max_iterations=max_iterations,
        seed=seed,
    )
    solution = descend(
        problem,
        Bisquare(c),
        start.coefficients,
        lambda residuals: start.scale,
        max_iterations,
        progress.part(0.7, 1),
        tie_pairs=True,
    )
    fit = _finish(problem, solution, Bisquare(c), solution.weights)
    return replace(
        fit, notes=(*fit.notes, _HOW_IT_DIFFERS), summary=weight_summary(solution.weights)
    )


def _differences(problem: Problem, groups: Grouping, seed: int, progress: Progress) -> Problem:
    """Each case less the next, round a ring of its group in random order; once for a pair.

    They are scaled to have the errors' own spread, however small the groups.
    """
    order = content_order(problem.X, problem.y[:, None], progress=progress)
    order = order[np.random.default_rng(seed).permutation(problem.n)]
    order = order[np.argsort(groups.codes[order], kind="stable")]
    codes = groups.codes[order]
    sizes, starts = groups.sizes[codes], (np.cumsum(groups.sizes) - groups.sizes)[codes]
    places = np.arange(problem.n) - starts
    kept = (sizes > 2) | (places < sizes - 1)
    first, second = order[kept], order[starts + (places + 1) % sizes][kept]
    variances = np.ones(problem.n) if problem.weights is None else 1 / problem.weights
    spreads = np.sqrt(variances[first] + variances[second])

    def difference(columns: Floats) -> Floats:
        return np.asfortranarray((columns[first] - columns[second]) / spreads[:, None])

    return Problem(
        X=difference(problem.X),
        y=(problem.y[first] - problem.y[second]) / spreads,
        terms=problem.terms,
        has_constant=False,
        cases=problem.cases[first],
        predictors=difference(problem.predictors),
        predictor_names=problem.predictor_names,
        # The search reads of these only which columns are numbers that can lie far out.
        products=tuple(replace(each, multiplier=None) for each in problem.products),
    )


def _mad(residuals: Floats) -> float:
    return median(np.abs(residuals)) / round(NORMAL_MAD, 4)  # Rounded as in R's rlm.


def _proposal_two(residuals: Floats, c: float, target: float) -> float:
    """The σ with Σ min(r²/σ², c²) = target, exactly. It is 0 if too few residuals are not."""
    squares = np.sort(np.square(residuals))
    clipped = np.arange(len(squares))[::-1]
    # Σ min(r², c²σ²) is concave in σ², so the least of its tangents' crossings is its own.
    shortfall = target - c * c * clipped
    return math.sqrt(np.min(np.cumsum(squares)[shortfall > 0] / shortfall[shortfall > 0]))


def _finish(problem: Problem, solution: AbsorbedSolution, loss: Loss, in_design: Floats) -> Fit:
    """`in_design` is how much each case adds to the design in Huber's (1981) covariance."""
    root, notes, equations, objective = None, [], None, None
    if not solution.converged:
        notes.append(not_converged("The fit", solution.iterations))
    if solution.scale == 0:
        notes.append(_ZERO_SCALE if solution.residuals.any() else EXACT_FIT)
    else:
        u, scores = solution.residuals / solution.scale, solution.weights * solution.residuals
        slopes, objective = loss.psi_prime(u), float(loss.rho(u).sum())
        root = _classical_root(problem, scores, slopes, in_design)
        if root is None:
            notes.append(_UNDECIDED)
        else:
            equations = partial(_equations, problem, scores, np.maximum(slopes, 0))
    return Fit(
        problem,
        solution.coefficients,
        problem.unweighted(solution.residuals),
        solution.scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        equations=equations,
        absorbed_effects=solution.levels,
        objective=objective,
        converged=solution.converged,
        iterations=solution.iterations,
        residual_weights=solution.weights,
        notes=tuple(notes),
    )


def _classical_root(
    problem: Problem, scores: Floats, slopes: Floats, in_design: Floats
) -> Floats | None:
    assert problem.absorbed is not None
    root = problem.basis.transform
    if in_design.min() < 1:
        rows = centred_rows(problem, problem.absorbed, in_design, SILENT)[0]
        triangle = np.linalg.qr(rows * np.sqrt(in_design / in_design.mean())[:, None], mode="r")
        if np.any(np.abs(np.diag(triangle)) <= 1e-12 * np.linalg.norm(triangle, axis=0)):
            return None
        root = invert_triangle(np.asarray(triangle))
    if (mean_slope := slopes.mean()) <= 0:
        return None
    correction = 1 + problem.rank * slopes.var(ddof=1) / (problem.n * mean_slope**2)
    spread = math.sqrt(scores @ scores / problem.df_residual) / mean_slope
    return np.asarray(correction * spread * root)


def _equations(problem: Problem, scores: Floats, slopes: Floats) -> EstimatingEquations:
    assert problem.absorbed is not None
    rows, _, within = centred_rows(problem, problem.absorbed, slopes, SILENT)
    totals = np.where(within.totals > 0, within.totals, np.inf)[within.codes]
    levels = problem.weighted(1 / np.sqrt(totals))
    return EstimatingEquations(rows, scores, slopes, np.eye(problem.p), levels)
