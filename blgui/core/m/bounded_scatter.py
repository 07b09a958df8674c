"""Distances in a scatter matrix that discounts far cases by those same distances.

The fixed point S = Σ weight(d²) uu′, d² = u′S⁻¹u, is behind both the leverage bound and
Krasker-Welsch. It is unique where it exists (Maronna 1976), so any route to it will do.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.problem import Problem
from blgui.core.numerics.acceleration import Accelerator
from blgui.core.numerics.bulk import sampled_bulk
from blgui.core.numerics.frame import robust_frame
from blgui.core.numerics.order_statistics import median
from blgui.core.numerics.row_blocks import (
    cross_products,
    row_blocks,
    squared_lengths,
    tall_matrix,
    times,
)
from blgui.progress import Progress

_TOLERANCE = 1e-9
_LOG_CHANGE_TO_REBASE = np.log(1e3)
_STRETCH_OF_COLLAPSE = 1e9


class Collapse(Exception):
    """There is no fixed point: the weights of the few cases off some plane sink to zero."""

    def __init__(self, columns: list[str]):
        super().__init__()
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Scatter:
    leverage: Floats
    """d² with every weight 1."""
    squared_distances: Floats
    iterations: int
    converged: bool


def bounded_scatter(
    space: Problem, weight: Callable[[Floats], Floats], max_iterations: int, progress: Progress
) -> Scatter:
    """For the weighted rows of `space.X`. Raises `Collapse`."""
    leverage = squared_lengths(space.prepare(progress).q)
    z, transform = _starting_coordinates(space, progress)
    k = space.p
    distances = np.empty(space.n)
    log_scatter, stretch = np.zeros((k, k)), np.eye(k)
    accelerator = Accelerator(longest=1.0)  # On log S, so that a leap keeps S positive definite.
    for iteration in range(1, max_iterations + 1):
        progress.report(1 - 0.85**iteration)
        values, vectors = np.linalg.eigh(log_scatter)
        whitener = vectors * np.exp(-values / 2)
        if np.abs(values).max() > _LOG_CHANGE_TO_REBASE:
            stretch = stretch @ whitener
            if np.linalg.norm(stretch, 2) > _STRETCH_OF_COLLAPSE:
                raise Collapse(_flat_columns(space, transform, stretch))
            z = z if z.flags.writeable else z.copy(order="F")
            for rows in row_blocks(z, progress):
                z[rows] = times(z[rows], whitener)
            values, log_scatter = np.zeros(k), np.zeros((k, k))
            whitener = vectors = np.eye(k)
            accelerator.forget()

        scatter = np.zeros((k, k))
        for rows in row_blocks(z, progress):
            block = times(z[rows], whitener)
            distances[rows] = squared_lengths(block)
            block *= np.sqrt(weight(distances[rows]))[:, None]
            scatter += cross_products(block)
        if np.abs(np.linalg.eigvalsh(scatter) - 1).max() <= _TOLERANCE:
            return Scatter(leverage, distances, iteration, converged=True)

        root = vectors * np.exp(values / 2)
        values, vectors = np.linalg.eigh(root @ scatter @ root.T)
        plain = (vectors * np.log(np.maximum(values, 1e-14))) @ vectors.T - log_scatter
        log_scatter = log_scatter + accelerator.improve(plain.ravel()).reshape(k, k)
    return Scatter(leverage, distances, max_iterations, converged=False)


def _starting_coordinates(space: Problem, progress: Progress) -> tuple[Floats, Floats]:
    """The rows in coordinates in which the ordinary cases keep their digits, and the map to them.

    Beside a gross row all the others look flat, so then the axes are those of the bulk.
    """
    if not sampled_bulk(space.X, space.has_constant).gross_columns(space.X).any():
        shared = space.basis.q.view()
        shared.flags.writeable = False
        return shared, space.basis.transform
    frame = robust_frame(space.X, np.arange(space.n), space.has_constant, progress)
    z = tall_matrix(space.n, space.p)
    frame.apply(space.X, z, progress)
    roots = space.weighted(np.ones(space.n))
    z *= (roots / (median(roots) * np.sqrt(space.n)))[:, None]
    return z, frame.transform


def shrink_rows(problem: Problem, factors: Floats) -> Problem:
    """The problem in which each row, response and all, is multiplied by its factor."""
    squares = np.square(factors)
    return replace(
        problem, weights=squares if problem.weights is None else squares * problem.weights
    )


def _flat_columns(space: Problem, transform: Floats, stretch: Floats) -> list[str]:
    """The columns in the relation that most cases satisfy exactly."""
    relation = transform @ np.linalg.svd(stretch)[0][:, 0]
    first = int(space.has_constant)
    shares = np.abs(relation[first:]) / np.sqrt(squared_lengths(transform[first:]))
    return [space.terms[first + j] for j in np.flatnonzero(shares > 1e-3 * shares.max())]
