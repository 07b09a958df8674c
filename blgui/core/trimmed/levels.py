"""Moves that concentration cannot make: shifting one factor level to where most of its cases lie.

A level whose cases are all trimmed has no say in a refit, and one that a start placed on an outlier
stays there. A subsample may hold just one case of a rare level, so both are common.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.levels import movable_levels
from blgui.core.numerics.frame import free_directions
from blgui.core.search.concentration import Sample
from blgui.core.trimmed.criteria import TrimmedRegression, residuals_of
from blgui.core.trimmed.design import TrimmedDesign
from blgui.progress import Progress

_MOST_CASES = 1000
_MOST_SHIFTS = 64


def shift_levels(
    design: TrimmedDesign,
    criterion: TrimmedRegression,
    sample: Sample,
    fit: Floats,
    progress: Progress,
) -> Floats:
    """`fit` with each level, and each direction that its subset leaves free, at its best place."""
    groups = _groups(design)
    first = next(groups, None)
    if first is None:
        return fit
    state = criterion.trim(sample, fit[None])
    limit = max(float(state.limits[0]) ** (1 / criterion.power), 1e-12)
    residuals = residuals_of(sample, fit[None])[0]
    columns = sample.rows[:, :-1]

    def move(direction: Floats, rows: Ints, rates: Floats) -> None:
        nonlocal fit
        shift = _best_shift(residuals[rows] / limit, rates, criterion.power) * limit
        residuals[rows] -= shift * rates
        fit = fit + shift * direction

    roots = design.problem.root_weights
    for combination, rows, rates in itertools.chain([first], groups):
        progress.check()
        relative = 1.0 if roots is None else roots[rows] * design.unit / design.residual_unit
        move(design.direction(combination), rows, rates * relative)

    inside = np.abs(residuals) <= limit * (1 + 1e-9)
    lengths = np.einsum("ij,ij->i", columns, columns)
    free = free_directions(sample.grams((inside / (lengths + 1))[None])[0, :-1, :-1])
    while free.size:
        progress.check()
        rates = columns @ free[:, 0]
        rows = np.flatnonzero(rates**2 > 1e-12 * lengths)
        if not len(rows):
            break
        move(free[:, 0], rows, rates[rows])
        # Later moves must leave the case that this one has just reached where it is.
        reached = rows[np.abs(residuals[rows]).argmin()]
        free = free[:, 1:] - np.outer(free[:, 0], columns[reached] @ free[:, 1:] / rates[reached])
    return fit


def turn_to_more_cases(
    design: TrimmedDesign, fit: Floats, on_plane: Mask
) -> tuple[Floats, Mask] | None:
    """An exact fit that more cases lie on, where those on this one leave it free to turn.

    With repeated predictors, h cases can lie on many planes, and most name sound cases as outliers.
    """
    sample, columns = Sample(design.rows, 0), design.rows[:, :-1]
    lengths = np.einsum("ij,ij->i", columns, columns) + 1e-300
    free = free_directions(sample.grams((on_plane / lengths)[None])[0, :-1, :-1])
    if not free.size:
        return None
    rates = columns @ free[:, 0]
    rows = np.flatnonzero(~on_plane & (rates**2 > 1e-10 * lengths))
    if not len(rows):
        return None
    shifts = np.sort(residuals_of(sample, fit[None])[0, rows] / rates[rows])
    agreeing = np.searchsorted(shifts, shifts + 1e-9 * np.abs(shifts), "right") - np.arange(
        len(rows)
    )
    best = shifts[agreeing == agreeing.max()]
    fit = fit + best[np.argmin(np.abs(best))] * free[:, 0]
    reached = np.abs(residuals_of(sample, fit[None])[0]) <= design.rounding(fit)
    gained = np.count_nonzero(reached) > np.count_nonzero(on_plane)
    return (fit, reached) if gained else None


def _groups(design: TrimmedDesign) -> Iterator[tuple[Floats, Ints, Floats]]:
    """Combinations of columns that move only some cases: the combination, the cases, how fast."""
    problem = design.problem
    for level in movable_levels(problem):
        rows = np.flatnonzero(level.members)
        yield level.direction, rows, np.ones(len(rows))
    for product in problem.products:  # A slope within one level, or a number that is mostly 0.
        column, usual = problem.X[:, product.column], design.frame.centre[product.column]
        differs = column != usual
        if 2 * np.count_nonzero(differs) <= problem.n:
            combination = np.zeros(problem.p)
            combination[0] = -usual
            combination[product.column] = 1
            yield combination, np.flatnonzero(differs), column[differs] - usual


def _best_shift(residuals: Floats, rates: Floats, power: int) -> float:
    """The shift that suits the most cases best; residuals are in half-widths of the band."""
    if not len(residuals):
        return 0.0
    exact = residuals / rates
    ranked = np.argsort(exact)
    seen = ranked[:: -(-len(ranked) // _MOST_CASES)]
    shifts = np.append(0.0, exact[seen[:: -(-len(seen) // _MOST_SHIFTS)]])
    sizes = np.abs(residuals[seen] - shifts[:, None] * rates[seen])
    # Where several shifts fit one case each, the wider view prefers the one amid the others.
    losses = (np.minimum(sizes, 1) ** power + 1e-6 * np.minimum(sizes, 10)).sum(axis=1)
    # Among many cases a small gain is the noise of looking at only some of them.
    losses[0] -= 1e-12 + (0.02 * len(seen) if len(seen) < len(ranked) else 0)
    return float(shifts[losses.argmin()])
