"""An M-estimate of the slopes and of every group's level, by damped Newton steps.

The levels' block of the Hessian is diagonal, so a step is a weighted fit within groups.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.losses import Loss
from blgui.core.m.iterate import TOLERANCE
from blgui.core.model.basis import ROUNDING
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within
from blgui.core.numerics.row_blocks import cross_products, tall_matrix
from blgui.core.ols.normal_equations import TypicalSize
from blgui.progress import Progress

_PLAIN_STEPS = 3  # There may be several solutions, so reweighting chooses among them first.
_LEAST_DAMPING = 1e-3
_SQUARED_CONDITION = 1e10


@dataclass(frozen=True, eq=False)
class AbsorbedSolution:
    coefficients: Floats
    levels: Floats
    residuals: Floats
    """Times √weight."""
    scale: float
    weights: Floats
    converged: bool
    iterations: int


def descend(
    problem: Problem,
    loss: Loss,
    coefficients: Floats,
    scale_of: Callable[[Floats], float],
    max_iterations: int,
    progress: Progress,
    *,
    tie_pairs: bool = False,
) -> AbsorbedSolution:
    """From these slopes and each group's median. `scale_of` takes the residuals.

    With `tie_pairs` the cases of a group of two share one weight. If they disagree, nothing says
    which is wrong, and a redescending loss would let rounding choose.
    """
    groups, within = problem.absorbed, problem.prepare(progress).within
    assert groups is not None and within is not None
    pairs = (groups.sizes == 2) & tie_pairs
    tied, typical = np.flatnonzero(pairs[groups.codes]), TypicalSize(problem)

    def residuals_at(slopes: Floats, levels: Floats) -> Floats:
        partial = problem.y - problem.X @ slopes
        if len(tied):
            levels[pairs] = within.means(partial)[pairs]
        return problem.weighted(partial - levels[groups.codes])

    def sizes(residuals: Floats, scale: float) -> Floats:
        u = residuals / scale
        if len(tied):
            u[tied] = np.sqrt(within.sums(u * u) / 2)[groups.codes[tied]]
        return u

    levels = group_medians(groups, problem.y - problem.X @ coefficients)
    residuals = residuals_at(coefficients, levels)
    damping, iterations, converged = 1.0, 0, False
    while True:
        scale, rounding = scale_of(residuals), ROUNDING * typical.at(coefficients)
        if scale <= rounding:
            on_plane: Mask = np.abs(residuals) <= 1000 * rounding
            residuals[on_plane], weights = 0.0, on_plane.astype(np.float64)
            return AbsorbedSolution(coefficients, levels, residuals, 0.0, weights, True, iterations)
        u = sizes(residuals, scale)
        weights = loss.weight(u)
        if converged or iterations == max_iterations:
            return AbsorbedSolution(
                coefficients, levels, residuals, scale, weights, converged, iterations
            )
        iterations += 1
        progress.report(1 - 0.8**iterations)
        curvature = damping * weights + (1 - damping) * np.maximum(loss.psi_prime(u), 0)
        step, shift, length = _step(problem, groups, curvature, weights * residuals, progress)
        converged = length <= TOLERANCE * scale + rounding * np.sqrt(problem.n)
        moved_levels = levels + shift
        moved = residuals_at(coefficients + step, moved_levels)
        # A step of plain reweighting always descends. A bolder one has to show that it does.
        is_bold = damping < 1 and length > 1e-3 * scale
        if is_bold and np.sum(loss.rho(sizes(moved, scale)) - loss.rho(u)) > 0:
            damping = min(10 * damping, 1.0)
            continue
        coefficients, levels, residuals = coefficients + step, moved_levels, moved
        if iterations >= _PLAIN_STEPS:
            damping = max(damping / 3, _LEAST_DAMPING)


def _step(
    problem: Problem, groups: Grouping, curvature: Floats, scores: Floats, progress: Progress
) -> tuple[Floats, Floats, float]:
    """In the slopes and in the levels, and its length in the metric of `curvature`."""
    rows, means, within = centred_rows(problem, groups, curvature, progress)
    root = np.sqrt(curvature)
    rows *= root[:, None]
    targets = scores / np.where(root > 0, root, np.inf)
    gram, pull = cross_products(rows), targets @ rows
    units = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(gram / np.outer(units, units))
    if values[0] * _SQUARED_CONDITION > values[-1]:
        step = vectors @ ((pull / units) @ vectors / values) / units
    else:
        step = np.linalg.lstsq(rows / units, targets, rcond=None)[0] / units
    level_pull = within.sums(problem.weighted(scores))
    shift = level_pull / np.where(within.totals > 0, within.totals, np.inf)
    return step, shift - means @ step, float(np.sqrt(abs(step @ pull) + shift @ level_pull))


def centred_rows(
    problem: Problem, groups: Grouping, weights: Floats, progress: Progress
) -> tuple[Floats, Floats, Within]:
    """√weight × (X − its group's means under these further weights), and those means.

    A group that has no weight at all is centred on its plain means.
    """
    within = Within(groups, weights if problem.weights is None else weights * problem.weights)
    means, weightless = within.means(problem.X), within.totals == 0
    if weightless.any():
        means[weightless] = Within(groups, problem.weights).means(problem.X)[weightless]
    rows = tall_matrix(problem.n, problem.p)
    for column, values, centres in zip(rows.T, problem.X.T, means.T, strict=True):
        progress.check()
        column[:] = problem.weighted(values - centres[groups.codes])
    return rows, means, within


def group_medians(groups: Grouping, values: Floats) -> Floats:
    ordered, sizes = values[np.lexsort((values, groups.codes))], groups.sizes
    starts = np.cumsum(sizes) - sizes
    return np.asarray((ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2)
