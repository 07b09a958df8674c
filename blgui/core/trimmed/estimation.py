"""Least trimmed squares, least median of squares and least trimmed absolute deviations."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.model.bulk_basis import bulk_basis
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.fit import Fit
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem
from blgui.core.search.concentration import Sample
from blgui.core.search.small_samples import small_sample_factor, trimmed_variance, truncation_factor
from blgui.core.trimmed import notes as trimmed_notes
from blgui.core.trimmed.criteria import (
    MedianSquare,
    TrimmedAbsolutes,
    TrimmedRegression,
    TrimmedSquares,
    least_squares,
    residuals_of,
)
from blgui.core.trimmed.design import TrimmedDesign, prepare
from blgui.core.trimmed.levels import turn_to_more_cases
from blgui.core.trimmed.rivals import rival_notes
from blgui.core.trimmed.search import Plan, TrimmedSolution, solve
from blgui.progress import SILENT, Progress

REWEIGHT_LIMIT = 2.5
"""The reweighted fit uses the cases within this many raw scales of the raw fit (Rousseeuw and
Leroy 1987)."""
_KEPT_SHARE = float(special.erf(REWEIGHT_LIMIT / math.sqrt(2)))


def covered_cases(n: int, p: int, coverage: float) -> int:
    """h: ⌊(n + p + 1) / 2⌋ at a coverage of 0.5, n at 1, and linear between."""
    half = (n + p + 1) // 2
    return half + math.floor((n - half) * (2 * coverage - 1) + 1e-9)


def _fit(
    kind: type[TrimmedRegression],
    problem: Problem,
    progress: Progress = SILENT,
    *,
    coverage: float = 0.5,
    starts: int = 500,
    steps: int = 100,
    search: str = "auto",
    seed: int = DEFAULT_SEED,
    reweight: bool = False,
) -> Fit:
    criterion, plan = kind(progress), Plan(starts, steps, search, seed)
    design = prepare(problem, progress)
    n, p = problem.n, problem.p
    whole = Sample(design.rows, covered_cases(n, p, coverage))
    solution = solve(design, criterion, whole.h, plan, progress.part(0.05, 0.95))
    state = criterion.trim(whole, solution.coordinates[None])
    subset, value = state.masks[0], float(state.values[0])

    refitted = least_squares(whole.triangle(subset, progress), solution.coordinates)
    on_plane = np.abs(residuals_of(whole, refitted[None])[0]) <= design.rounding(refitted)
    if np.count_nonzero(on_plane) >= whole.h:
        return _exact_fit(design, refitted, on_plane, solution, progress)

    scale = criterion.normal_scale(value, n, whole.h)
    scale *= small_sample_factor(criterion.key, n, p, whole.h)
    residuals = residuals_of(whole, solution.coordinates[None])[0]
    kept = subset | (np.abs(residuals) <= REWEIGHT_LIMIT * scale)
    fit = replace(
        _fit_at(design, solution.coordinates, residuals, scale, subset),
        objective=value * design.residual_unit**criterion.power,
        converged=solution.settled,
        iterations=solution.steps,
        summary={"Cases covered (h)": whole.h},
        notes=(
            *trimmed_notes.on_search(solution, plan, p),
            *rival_notes(criterion, whole, solution, residuals, scale, problem.cases, progress),
            *trimmed_notes.on_data(problem, subset, kept),
        ),
    )
    if not reweight:
        return replace(fit, notes=(*fit.notes, trimmed_notes.NO_ERRORS))
    return _reweighted(design, whole, fit, solution.coordinates, kept, progress)


fit_lts = partial(_fit, TrimmedSquares, reweight=True)
"""Minimise the sum of the h smallest squared residuals, then refit all the cases that agree."""
fit_lms = partial(_fit, MedianSquare)
"""Minimise the h-th smallest squared residual."""
fit_lta = partial(_fit, TrimmedAbsolutes)
"""Minimise the sum of the h smallest absolute residuals."""


def _fit_at(
    design: TrimmedDesign, coordinates: Floats, residuals: Floats, scale: float, used: Mask
) -> Fit:
    problem, unit = design.problem, design.residual_unit
    return Fit(
        problem,
        design.coefficients(coordinates),
        problem.unweighted(residuals * unit),
        scale * unit,
        residual_weights=used.astype(np.float64),
    )


def _reweighted(
    design: TrimmedDesign, whole: Sample, raw: Fit, start: Floats, kept: Mask, progress: Progress
) -> Fit:
    """Least squares on the kept cases, with errors that allow for how those were chosen."""
    n, p, h = whole.n, whole.width - 1, whole.h
    triangle = whole.triangle(kept, progress)
    coordinates = least_squares(triangle, start)
    residuals = residuals_of(whole, coordinates[None])[0]
    count = int(np.count_nonzero(kept))
    scale = math.sqrt(np.square(residuals[kept]).sum() / (count - p))
    error_scale = kept_scale = scale
    if h < n:
        scale *= truncation_factor(REWEIGHT_LIMIT, raw.scale / design.residual_unit / scale)
        error_scale = scale * reweighting_inflation(h / n)
        error_scale *= small_sample_factor("lts-errors", n, p, h)
        scale *= small_sample_factor("lts-final", n, p, h)

    fit = _fit_at(design, coordinates, residuals, scale, kept)
    factor = triangle[:-1, :-1]
    notes = raw.notes
    if (np.abs(np.diag(factor)) > 1e-13 * np.linalg.norm(factor, axis=0)).all():
        root = design.transform @ np.linalg.inv(factor) * error_scale
        inflation = error_scale / kept_scale
        equations = partial(_kept_equations, fit.problem, fit.residuals, kept, inflation)
        fit = replace(fit, covariance=root @ root.T, covariance_root=root, equations=equations)
        notes += trimmed_notes.on_errors(n, p, h)
    else:
        notes += (trimmed_notes.UNDETERMINED,)
    return replace(
        fit,
        objective=raw.objective,
        converged=raw.converged,
        iterations=raw.iterations,
        degrees_of_freedom=count - p,
        summary={**raw.summary, "Cases kept": count, "Raw scale": raw.scale},
        notes=notes,
    )


def _kept_equations(
    problem: Problem, residuals: Floats, kept: Mask, inflation: float
) -> EstimatingEquations:
    """Least squares on the kept cases. The scores carry the allowance for how those were chosen."""
    basis = bulk_basis(problem, SILENT)
    scores = np.where(kept, inflation * problem.weighted(residuals), 0.0)
    return EstimatingEquations(basis.z, scores, kept.astype(np.float64), basis.transform)


def reweighting_inflation(share: float) -> float:
    """True standard errors over those of least squares on the kept cases, in large normal samples.

    The kept cases are those near the raw fit, so a part of its error carries over. The reweighted
    error is `carried` × the raw error + the mean kept score, and the two have covariance 1 / kept.
    """
    unbiased = trimmed_variance(_KEPT_SHARE)
    carried = 1 - unbiased
    raw_variance = 1 / (share * trimmed_variance(share))
    return math.sqrt(carried**2 * raw_variance * _KEPT_SHARE + unbiased + 2 * carried)


def _exact_fit(
    design: TrimmedDesign,
    coordinates: Floats,
    on_plane: Mask,
    solution: TrimmedSolution,
    progress: Progress,
) -> Fit:
    whole = Sample(design.rows, 0)
    for _ in range(design.problem.p):
        coordinates = least_squares(whole.triangle(on_plane, progress), coordinates)
        turned = turn_to_more_cases(design, coordinates, on_plane)
        if turned is None:
            break
        coordinates, on_plane = turned
    residuals = np.where(on_plane, 0.0, residuals_of(whole, coordinates[None])[0])
    fit = _fit_at(design, coordinates, residuals, 0.0, on_plane)
    return replace(
        fit, objective=0.0, iterations=solution.steps, notes=trimmed_notes.on_exact_fit(on_plane)
    )
