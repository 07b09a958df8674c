"""Each cluster left out in turn (MacKinnon, Nielsen and Webb 2023)."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.refit import refit
from blgui.core.inference.cluster_spectra import ClusterSpectra
from blgui.core.inference.sandwich import bears_on, with_unit_bread
from blgui.core.model.aliasing import AliasedColumn
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.fit import Fit
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem, select_columns
from blgui.core.model.within import group_sums
from blgui.core.numerics.row_blocks import squared_lengths, times
from blgui.core.ols.normal_equations import solve_least_squares
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_REFIT_BUDGET = 6e8
"""In cases × (coefficients² + `_PER_CASE`), summed over the refits: a few seconds."""
_PER_CASE, _PER_REFIT = 200, 400_000
_FEWEST_REFITS = 5


class ClusterState(StrEnum):
    FITTED = ""
    NOT_ESTIMABLE = "not-estimable"
    """Without the cluster some coefficient has no estimate, or an infinite one."""
    NOT_CONVERGED = "not-converged"
    NOT_RUN = "not-run"
    """The budget went to the clusters that promised to matter more."""


@dataclass(frozen=True, eq=False)
class ClusterDeletions:
    clusters: Grouping
    leverage: Floats
    """The sum of each cluster's cases' leverages."""
    partial_leverage: Floats
    """G × p: the cluster's share of a column's squared residuals on the other columns."""
    coefficients: Floats
    """G × p, of the fit without each cluster. NaN where there is none, and `states` says why."""
    states: tuple[ClusterState, ...]

    @property
    def sizes(self) -> Ints:
        return self.clusters.sizes


def leave_out_clusters(
    fit: Fit, progress: Progress = SILENT, clusters: Grouping | None = None
) -> ClusterDeletions:
    """For least squares or a generalized fit, by the problem's clusters unless others are given."""
    clusters = clusters or fit.problem.clusters
    if clusters is None:
        raise InputError("Name the column that says which cluster each case belongs to.")
    if isinstance(fit, GeneralizedFit):
        return _by_refits(fit, clusters, progress)
    return _of_least_squares(fit.problem, clusters, progress)


def _of_least_squares(problem: Problem, clusters: Grouping, progress: Progress) -> ClusterDeletions:
    basis, solution = problem.prepare(progress), solve_least_squares(problem)
    levels = None if basis.within is None else basis.within.entries
    equations = EstimatingEquations(
        basis.q, solution.residuals, np.ones(problem.n), basis.transform, levels
    )
    spectra = ClusterSpectra(equations, clusters, problem.absorbed, progress)
    coefficients = solution.coefficients - spectra.moves() @ basis.transform.T
    sole, directions = spectra.undecided()
    lost = group_sums(sole, bears_on(basis.transform, directions), clusters.count) > 0
    coefficients[lost] = np.nan
    states = (ClusterState.NOT_ESTIMABLE if row.any() else ClusterState.FITTED for row in lost)
    return ClusterDeletions(clusters, *_leverages(equations, clusters), coefficients, tuple(states))


def _leverages(equations: EstimatingEquations, clusters: Grouping) -> tuple[Floats, Floats]:
    rows, slopes = equations.rows, equations.slopes
    of_level = 0.0 if equations.levels is None else np.square(equations.levels)
    leverage = slopes * (squared_lengths(rows) + of_level)
    squares = np.square(times(rows, equations.transform.T)) * slopes[:, None]
    shares = group_sums(clusters.codes, squares, clusters.count)
    return group_sums(clusters.codes, leverage, clusters.count), shares / shares.sum(axis=0)


def _by_refits(fit: GeneralizedFit, clusters: Grouping, progress: Progress) -> ClusterDeletions:
    """One Newton step says only which clusters to refit first: it can be far too short."""
    problem, count = fit.problem, clusters.count
    leverage, partial = np.full(count, np.nan), np.full((count, problem.p), np.nan)
    promise = clusters.sizes.astype(np.float64)
    given = fit.equations() if fit.equations else None
    if given is not None and (equations := with_unit_bread(given, progress)) is not None:
        leverage, partial = _leverages(equations, clusters)
        spectra = ClusterSpectra(equations, clusters, None, progress)
        promise = squared_lengths(spectra.moves())
        promise[spectra.undecided()[0]] = np.inf
    cost = problem.n * (problem.p**2 + _PER_CASE) + _PER_REFIT
    chosen = np.argsort(-promise, kind="stable")[: max(int(_REFIT_BUDGET / cost), _FEWEST_REFITS)]
    coefficients, states = np.full((count, problem.p), np.nan), [ClusterState.NOT_RUN] * count
    for group, part in zip(chosen.tolist(), progress.parts(len(chosen)), strict=True):
        part.report(0)
        rest = problem.take(clusters.codes != group)
        coefficients[group], states[group] = _refitted(fit, rest, part)
    return ClusterDeletions(clusters, leverage, partial, coefficients, tuple(states))


def _refitted(fit: Fit, rest: Problem, progress: Progress) -> tuple[Floats, ClusterState]:
    """The columns that the rest cannot tell apart get NaN, and the others their estimates."""
    coefficients = np.full(rest.p, np.nan)
    kept, lost = list(range(rest.p)), set[int]()
    while True:
        try:
            start = replace(fit, coefficients=fit.coefficients[kept])
            found = refit(start, _with_columns(rest, kept), progress)
            break
        except AliasedColumn as aliased:
            lost.update(kept[j] for j in aliased.involved)
            if rest.has_constant and rest.X[:, kept[aliased.position]].any():
                lost.add(0)
            del kept[aliased.position]
        except InputError:
            return coefficients, ClusterState.NOT_ESTIMABLE
    if not found.converged and found.separation is None:
        return coefficients, ClusterState.NOT_CONVERGED
    coefficients[kept] = found.coefficients
    coefficients[list(lost)] = np.nan
    is_whole = np.isfinite(coefficients).all()
    return coefficients, ClusterState.FITTED if is_whole else ClusterState.NOT_ESTIMABLE


def _with_columns(problem: Problem, columns: list[int]) -> Problem:
    if len(columns) == problem.p:
        return problem
    return replace(
        problem,
        X=select_columns(problem.X, columns),
        terms=tuple(problem.terms[j] for j in columns),
        products=tuple(
            replace(each, column=columns.index(each.column))
            for each in problem.products
            if each.column in columns
        ),
        model_terms=(),
    )
