"""The S-estimator: the fit whose residuals have the smallest bisquare scale."""

from dataclasses import replace
from functools import partial

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.losses import Bisquare
from blgui.core.mm.bisquare_descent import MM_TUNING, S_TUNING, Solutions, descend
from blgui.core.mm.bisquare_inference import (
    Linearisation,
    bisquare_equations,
    robust_r_squared,
    weight_summary,
)
from blgui.core.mm.rival_solution import rival_notes
from blgui.core.mm.s_search import ScaleSearch, search_s
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import row_blocks
from blgui.core.search.starts import on_fewer_starts
from blgui.progress import Progress
from blgui.words import count_of, name_cases

_FEW_CASES = 5


def fit_s(
    problem: Problem, progress: Progress, *, starts: int, max_iterations: int, seed: int
) -> Fit:
    search = search_s(problem, starts, max_iterations, seed, progress.part(0, 0.9))
    if exact := exact_fit(search, progress):
        return exact
    found = search.solutions
    fit = bisquare_fit(search, found, S_TUNING, starts, progress)
    if len(found.points) > 1:
        refined = refine(search, MM_TUNING, max_iterations, progress.part(0.9, 1))
        fit = replace(fit, notes=(*fit.notes, *rival_notes(search, refined.points, found.points)))
    return replace(fit, objective=fit.scale)


def refine(search: ScaleSearch, c: float, limit: int, progress: Progress) -> Solutions:
    """The M step from each S solution, at the best one's scale."""
    found = search.solutions
    return descend(search.cases, found.points, limit, progress, tuning=c, scale=found.scales[0])


def exact_fit(search: ScaleSearch, progress: Progress) -> Fit | None:
    """The result where so many cases lie on one plane that the S scale is zero."""
    problem, point = search.problem, search.solutions.points[0]
    coefficients = search.basis.coefficients(point)
    residuals = search.cases.residuals(point)
    on_plane = _within_rounding(search, coefficients, residuals, progress)
    count = np.count_nonzero(on_plane)
    if count < search.cases.majority:
        return None
    if count == problem.n:
        text = "The model fits every case exactly, so there are no standard errors or tests."
        note = Note("exact-fit", text, warning=True)
    else:
        off = problem.cases[~on_plane]
        note = Note(
            "zero-scale",
            f"{count:,} of the {problem.n:,} cases lie exactly on this fit, so the robust spread "
            f"is zero and there are no standard errors or tests. It sets aside {name_cases(off)}.",
            warning=True,
            cases=tuple(off.tolist()),
        ).advising(
            "If the response takes only a few values, use least squares or a model for such "
            "responses instead."
        )
    reach = np.maximum(problem.X.max(axis=0), -problem.X.min(axis=0)) * np.abs(coefficients)
    largest_root = 1.0 if problem.root_weights is None else problem.root_weights.max()
    coefficients[reach * largest_root < 1e-3 * search.cases.floor] = 0.0  # Show 0, not 1e-34.
    weights = on_plane.astype(np.float64)
    residuals = problem.unweighted(np.where(on_plane, 0.0, residuals))
    return Fit(
        problem,
        coefficients,
        residuals,
        scale=0.0,
        objective=0.0,
        iterations=int(search.solutions.iterations[0]),
        residual_weights=weights,
        summary=weight_summary(weights),
        notes=(note,),
    )


def _within_rounding(
    search: ScaleSearch, coefficients: Floats, residuals: Floats, progress: Progress
) -> Mask:
    problem = search.problem
    sizes = np.abs(problem.y)
    for rows in row_blocks(problem.X, progress):
        sizes[rows] += np.abs(problem.X[rows]) @ np.abs(coefficients)
    rounding = 16 * np.finfo(np.float64).eps * problem.weighted(sizes)
    return np.asarray(np.abs(residuals) <= search.cases.floor + rounding)


def bisquare_fit(
    search: ScaleSearch, found: Solutions, c: float, starts: int, progress: Progress
) -> Fit:
    """The first of `found` as a result, with the search's scale and the tuning constant `c`."""
    problem, point = search.problem, found.points[0]
    scale = float(search.solutions.scales[0])
    weighted = search.cases.residuals(point)
    weights = Bisquare(c).weight(weighted / scale)
    residuals = problem.unweighted(weighted)
    progress.check()
    s_residuals = search.cases.residuals(search.solutions.points[0]) / scale
    linear = Linearisation(search.cases, weighted / scale, s_residuals, c, progress)
    root = linear.covariance_root(progress)
    root = None if root is None else scale * search.basis.transform @ root
    converged = bool(found.converged[0] and search.solutions.converged[0])
    notes = _limits_of(search, starts)
    if not converged:
        text = "The fit had not settled at the iteration limit."
        notes.insert(
            0,
            Note("not-converged", text, warning=True).advising("Raise the limit before using it."),
        )
    elif root is None:
        text = (
            "There are no standard errors, because the cases that this fit keeps do not determine "
            "every coefficient."
        )
        notes.append(
            Note("no-standard-errors", text, warning=True).advising(
                "Merge rare categories or drop a term."
            )
        )
    progress.check()
    summary = robust_r_squared(problem, residuals, weights, c)
    progress.check()
    equations = partial(bisquare_equations, problem, residuals, scale, c)
    return Fit(
        problem,
        search.basis.coefficients(point),
        residuals,
        scale,
        covariance=None if root is None else root @ root.T,
        covariance_root=root,
        equations=None if root is None else equations,
        converged=converged,
        iterations=int(found.iterations[0]),
        residual_weights=weights,
        summary=summary | weight_summary(weights),
        notes=tuple(notes),
    )


def _limits_of(search: ScaleSearch, starts: int) -> list[Note]:
    """What the size and design of the data keep this method from doing."""
    problem, notes = search.problem, []
    if problem.n < 3 * problem.p:
        text = (
            f"With {count_of(problem.n, 'case')} for {count_of(problem.p, 'coefficient')}, this "
            "method may set sound cases aside, and its standard errors are likely to be too "
            "small. It needs three cases a coefficient at the least, and five or more to do well."
        )
        notes.append(Note("few-cases", text, warning=True))
    elif problem.n < max(10 * problem.p, 30):
        text = (
            f"With only {count_of(problem.n, 'case')}, the standard errors by formula tend to be "
            "too small, so read a borderline p-value with caution."
        )
        notes.append(Note("short-intervals", text))
    rare = [level.rows for level in search.levels if len(level.rows) < _FEW_CASES]
    if rare:
        members = problem.cases[np.unique(np.concatenate(rare))]
        text = (
            f"Fewer than {_FEW_CASES} cases share a category with {name_cases(members)}. So few "
            "cannot outvote an outlier, and the standard errors that involve such a category are "
            "too small. Merge it with another if its coefficient matters."
        )
        notes.append(Note("rare-level", text, cases=tuple(members.tolist())))
    return [*notes, *on_fewer_starts(starts, problem.p)]
