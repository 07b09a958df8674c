"""The MM-estimator: an efficient bisquare fit that starts from the S fit and keeps its scale."""

from dataclasses import replace
from functools import partial

from blgui.core.mm.bisquare_inference import weighted_covariance_root
from blgui.core.mm.rival_solution import rival_notes
from blgui.core.mm.s_estimation import bisquare_fit, exact_fit, refine
from blgui.core.mm.s_search import ScaleSearch, search_near, search_s
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.progress import Progress


def fit_mm(
    problem: Problem, progress: Progress, *, c: float, starts: int, max_iterations: int, seed: int
) -> Fit:
    search = search_s(problem, starts, max_iterations, seed, progress.part(0, 0.7))
    return _fit_from(search, c, starts, max_iterations, progress)


def follow_mm(problem: Problem, earlier: Fit, progress: Progress) -> Fit:
    """MM for data that differ little from `earlier`'s, from its S fit and with no new search."""
    assert earlier.start is not None
    c, limit = float(earlier.options["c"]), int(earlier.options["max_iterations"])
    search = search_near(problem, earlier.start, limit, progress.part(0, 0.7))
    fit = _fit_from(search, c, 0, limit, progress)
    return replace(fit, estimator=earlier.estimator, options=earlier.options)


def _fit_from(
    search: ScaleSearch, c: float, starts: int, max_iterations: int, progress: Progress
) -> Fit:
    if exact := exact_fit(search, progress):
        return replace(exact, objective=None)
    refined = refine(search, c, max_iterations, progress.part(0.7, 0.95))
    fit = bisquare_fit(search, refined, c, starts, progress)
    progress.check()
    classical = partial(weighted_covariance_root, fit.problem, fit.residuals, fit.scale, c)
    return replace(
        fit,
        errors="sandwich",
        classical_root=None if fit.covariance is None else classical,
        start=search.basis.coefficients(search.solutions.points[0]),
        notes=(*fit.notes, *rival_notes(search, refined.points, refined.points)),
    )
