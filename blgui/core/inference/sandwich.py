"""Every sandwich covariance, from any fit's estimating equations.

HC0 to HC3 are from MacKinnon and White (1985), CR2 from Bell and McCaffrey (2002), CR3 from
MacKinnon, Nielsen and Webb (2023), and the Bartlett weights from Newey and West (1987).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.inference.bias_reduction import BiasReduction
from blgui.core.inference.cluster_spectra import ClusterSpectra
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem
from blgui.core.model.within import group_sums
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times, weighted_gram
from blgui.core.numerics.small_matrices import matrix_root
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_POWER_OF_ONE_MINUS_H = {"hc0": 0, "hc1": 0, "hc2": 1, "hc3": 2}
_SINGULAR = 1e-13
_LEVERAGE_ONE = 1e-9


def _none() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Sandwich:
    root: Floats
    """covariance = root @ root′. A coefficient with no standard error has a row of NaN."""
    df: float | None = None
    """None where the fit's own stand."""
    contrast_df: Callable[[Floats], float] | None = None
    sole: Ints = field(default_factory=_none)
    """The rows, or the clusters, without which some coefficient cannot be estimated."""
    affected: Ints = field(default_factory=_none)
    """Those coefficients. Their standard errors are undefined or too small."""


def sandwich(
    equations: EstimatingEquations, problem: Problem, kind: str, progress: Progress = SILENT
) -> Sandwich | None:
    """Of any kind but the classical. None where the equations leave a coefficient undecided."""
    unit = with_unit_bread(equations, progress)
    if unit is None:
        return None
    infinite = np.isnan(unit.transform[:, 0])  # The coefficients of a separated fit.
    unit = replace(unit, transform=np.where(infinite[:, None], 0.0, unit.transform))
    if kind in _POWER_OF_ONE_MINUS_H:
        found = _by_case(unit, problem, kind, progress)
    elif kind == "newey-west":
        found = _over_time(unit, problem)
    else:
        assert problem.clusters is not None
        found = _by_cluster(unit, problem, problem.clusters, kind, progress)
    found.root[infinite] = np.nan
    return found


def with_unit_bread(
    equations: EstimatingEquations, progress: Progress = SILENT
) -> EstimatingEquations | None:
    """The same equations in coordinates where rows′ diag(slopes) rows is the identity."""
    gram = weighted_gram(equations.rows, equations.slopes, progress)
    if np.abs(gram - np.eye(len(gram))).max() < 1e-12:
        return equations
    if not np.diag(gram).min() > 0:
        return None
    sizes = np.sqrt(np.diag(gram))
    values, vectors = np.linalg.eigh(gram / np.outer(sizes, sizes))
    if values[0] <= _SINGULAR * values[-1]:
        return None
    change = vectors / np.sqrt(values) / sizes[:, None]
    return replace(
        equations, rows=times(equations.rows, change), transform=equations.transform @ change
    )


def _by_case(
    equations: EstimatingEquations, problem: Problem, kind: str, progress: Progress
) -> Sandwich:
    rows, transform, power = equations.rows, equations.transform, _POWER_OF_ONE_MINUS_H[kind]
    one_minus_h = equations.one_minus_h
    if one_minus_h is None:
        of_level = 0.0 if equations.levels is None else np.square(equations.levels)
        one_minus_h = 1 - equations.slopes * (squared_lengths(rows) + of_level)
        one_minus_h[one_minus_h < _LEVERAGE_ONE] = np.nan
    alone = np.flatnonzero(np.isnan(one_minus_h))
    variances = np.square(equations.scores) / one_minus_h**power
    # A gross case would drown the others' digits in the sum, so it gets a column of its own.
    variances[[*alone, *equations.refitted]] = 0.0
    root = np.column_stack(
        [transform @ matrix_root(weighted_gram(rows, variances, progress))]
        + [
            change * one_minus_h[row] ** (1 - power / 2)
            for row, change in equations.refitted.items()
        ]
    )
    if kind == "hc1":
        root *= math.sqrt(problem.n / problem.df_residual)
    # A case that is alone in an absorbed group bears on no coefficient.
    alone = alone[squared_lengths(rows[alone]) > 1e-16]
    affected = np.flatnonzero(bears_on(transform, rows[alone]).any(axis=0))
    if power:
        root[affected] = np.nan
    return Sandwich(root, sole=alone, affected=affected)


def bears_on(transform: Floats, directions: Floats) -> Floats:
    """For each direction of the coordinates, 1 for the coefficients that move along it."""
    moves = np.square(directions @ transform.T)
    return np.asarray(moves > 1e-16 * squared_lengths(transform), dtype=np.float64)


def _by_cluster(
    equations: EstimatingEquations,
    problem: Problem,
    clusters: Grouping,
    kind: str,
    progress: Progress,
) -> Sandwich:
    count, transform = clusters.count, equations.transform
    if count < 2:
        raise InputError(
            f"Only one cluster of “{clusters.name}” is left, so there are no clustered standard "
            "errors. Include more clusters, or choose another kind of standard error.",
            column=clusters.name,
        )
    spectra = ClusterSpectra(equations, clusters, problem.absorbed, progress)
    contrast_df = None
    if kind == "cr1":
        # Levels that are nested in the clusters count as one constant, as in Stata and fixest.
        used = problem.p + 1 if spectra.nested else problem.rank
        factor = count / (count - 1) * (problem.n - 1) / (problem.n - used)
        moves = spectra.scores
    elif kind == "cr2":
        factor, reduction = 1.0, BiasReduction(spectra)
        moves = reduction.scores

        def contrast_df(contrasts: Floats) -> float:
            return reduction.df(contrasts @ transform)

    else:
        factor, moves = (count - 1) / count, spectra.moves()
    root = math.sqrt(factor) * _narrowed(moves @ transform.T)
    sole, directions = spectra.undecided()
    affected = np.flatnonzero(bears_on(transform, directions).any(axis=0))
    if kind == "cr3":
        root[affected] = np.nan
    return Sandwich(root, count - 1, contrast_df, np.unique(sole), affected)


def newey_west_lag(problem: Problem) -> int:
    """The lag in use, counted in the distinct times that have a case."""
    assert problem.time is not None
    return _lag(problem, len(np.unique(problem.time)))


def _lag(problem: Problem, periods: int) -> int:
    if problem.lag is None:
        return min(math.floor(4 * (periods / 100) ** (2 / 9)), periods - 1)
    return problem.lag


def _over_time(equations: EstimatingEquations, problem: Problem) -> Sandwich:
    """Cases at one time are summed first (Driscoll and Kraay 1998), and gaps are closed up."""
    assert problem.time is not None
    times_, codes = np.unique(problem.time, return_inverse=True)
    periods = len(times_)
    lag = _lag(problem, periods)
    if periods < 2 or lag >= periods:
        raise InputError(
            f"Newey-West errors with a lag of {lag:,} need at least {max(lag + 1, 2):,} different "
            f"times, and there are {periods:,}. Choose a shorter lag, or another time column."
        )
    sums = group_sums(codes, equations.rows * equations.scores[:, None], periods)
    # Bartlett's weights are what the squares of moving sums give, so those sums are a root.
    running = np.cumsum(np.pad(sums, ((lag + 1, lag), (0, 0))), axis=0)
    moves = (running[lag + 1 :] - running[: -lag - 1]) @ equations.transform.T
    root = _narrowed(moves) * math.sqrt(problem.n / problem.df_residual / (lag + 1))
    return Sandwich(root, None if periods == problem.n else periods - 1)


def _narrowed(moves: Floats) -> Floats:
    """A root of moves′ moves with at most p columns, each row as accurate as its own moves."""
    triangle = np.empty((0, moves.shape[1]))
    for rows in row_blocks(moves):
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, moves[rows]]), mode="r"))
    return triangle.T.copy()
