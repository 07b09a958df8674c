"""Every regression quantile for 0 < τ < 1, and the coefficients' confidence band over τ."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.fit import Note
from blgui.core.problem import Problem
from blgui.core.quantile import fit_quantile
from blgui.core.quantile_simplex import Simplex, planes_through
from blgui.core.quantile_solver import descend, solve
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_BLOCK_CELLS = 1 << 18
_TIED = Note(
    "tied-cases",
    "Because of tied values, some solutions pass through more cases than the model has "
    "coefficients. Each is listed once, with one of the sets of cases that define it.",
)
_NOT_UNIQUE = Note(
    "not-unique",
    "Over some ranges of τ, other coefficients may fit exactly as well as those listed, because "
    "the predictors take few distinct values.",
)
_LOST = (
    "The regression quantiles could not be followed to the end, because the model's columns are "
    "too nearly dependent. Remove a term, or correct any extreme values."
)


@dataclass(frozen=True, eq=False)
class QuantileProcess:
    """The m distinct solutions, in order of τ."""

    taus: Floats
    """Where each solution starts. The first is 0."""
    tau_ends: Floats
    """Where each ends, and the next starts. The last is 1."""
    coefficients: Floats
    """m × p."""
    sets: Ints
    """m × p: the row positions, in rising order, of the cases that each passes through."""
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class QuantileBand:
    """Pointwise confidence limits on a grid of τ: one row a τ, NaN where there is no interval."""

    taus: Floats
    coefficients: Floats
    lower: Floats
    upper: Floats


def quantile_process(problem: Problem, progress: Progress = SILENT) -> QuantileProcess:
    """Follow the solution outwards from the median, where it is best determined."""
    simplex = Simplex(problem, progress)
    taus, sets = trace_process(simplex, progress.part(0, 0.9))
    coefficients = np.empty(sets.shape)
    block = 1 + _BLOCK_CELLS // problem.p**2
    for start in range(0, len(sets), block):
        progress.report(0.9 + 0.1 * start / len(sets))
        coefficients[start : start + block] = planes_through(problem, sets[start : start + block])
    notes = (_TIED,) * simplex.met_ties + (_NOT_UNIQUE,) * simplex.met_level_edges
    return QuantileProcess(taus, np.append(taus[1:], 1.0), coefficients, sets, notes)


def trace_process(simplex: Simplex, progress: Progress) -> tuple[Floats, Ints]:
    """Each distinct solution's first τ, and its cases."""
    n, p = simplex.q.shape
    if not solve(simplex, 0.5):
        raise InputError(_LOST)
    median = simplex.members.copy(), simplex.below.copy()
    halves = []
    for upwards in (False, True):
        if upwards:
            simplex.members, simplex.below = median
            simplex.refresh()
        # One row a vertex: the τ at which it is left, the number of its plane, its members.
        visited, count, first = np.empty((n + 16, p + 2)), 0, simplex.moves
        for tau in sweep(simplex, 0.5, upwards):
            if count == len(visited):
                visited = np.concatenate([visited, np.empty((count // 2, p + 2))])
            row = visited[count]
            row[0], row[1], row[2:] = tau, simplex.moves - first, simplex.members
            if count % 512 == 0:
                progress.report(tau if upwards else 0.5 - tau)
            count += 1
        halves.append(visited[:count])
    down, up = halves[0][::-1], halves[1]
    edges = np.concatenate([down[:, 0], [0.5], up[:, 0]])
    planes = np.concatenate([-down[:, 1], up[:, 1]])

    # Where several members leave at one τ, the vertices between hold for that τ alone.
    lasting = np.flatnonzero(np.diff(edges) > max(1e-12, 1e-15 * n))
    distinct = lasting[np.diff(planes[lasting], prepend=-np.inf) > 0]
    taus = edges[distinct]
    taus[0] = 0.0
    sets = np.concatenate([down[:, 2:], up[:, 2:]], dtype=np.int64, casting="unsafe")[distinct]
    sets.sort(axis=1)
    return taus, sets


def sweep(simplex: Simplex, tau: float, upwards: bool) -> Iterator[float]:
    """From an optimum at `tau`, visit each vertex in turn and yield the τ at which it is left."""
    n, p = simplex.q.shape
    sign, end = (1.0, 1.0) if upwards else (-1.0, 0.0)
    blocked: list[int] = []
    band = simplex.usual_band
    for _ in range(100 * (n + 10) * math.isqrt(p)):
        # A member's share is τ × rate − start, and it leaves when that reaches 0 or 1.
        simplex.progress.check()
        rates, starts = simplex.sums @ simplex.inverse
        rates *= sign
        rising, moving = rates > 0, np.abs(rates) > 1e-9
        exits = np.full(p, np.inf)
        np.divide(starts + rising, rates, out=exits, where=moving)
        if blocked:
            exits[blocked] = np.inf
        position = int(exits.argmin())
        if np.count_nonzero(moving) < p and exits[position] > sign * tau + 1e-9:
            # A share that rests on its limit lets the plane tilt at no cost.
            simplex.met_level_edges |= bool((np.abs(starts[~moving] + 0.5) > 0.5 - 1e-9).any())
        if exits[position] >= sign * end - 1e-12:
            yield end
            return
        tau = sign * max(sign * tau, float(exits[position]))
        yield tau
        if simplex.pivot(position, bool(rising[position])):
            blocked, band = [], simplex.usual_band
            if not simplex.stale:
                continue
        elif simplex.sees_all:
            blocked.append(position)  # No case lies that way, so the exit was rounding.
            continue
        elif simplex.fresh:
            band *= 4
        if simplex.refresh(band) and not descend(simplex, tau):
            break
    raise InputError(_LOST)


def quantile_band(
    problem: Problem, progress: Progress = SILENT, level: float = 0.95
) -> QuantileBand:
    """The fit and its intervals at evenly spaced τ, further into the tails as the data allow."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, not {level:g}.")
    parts = 10 if problem.n < 100 else 50 if 1000 <= problem.n <= 20_000 else 20
    taus = np.arange(1, parts) / parts
    coefficients, lower, upper = np.full((3, len(taus), problem.p), np.nan)
    for index, tau in enumerate(taus):
        part = progress.part(index / len(taus), (index + 1) / len(taus))
        fit = fit_quantile(problem, part, float(tau))
        coefficients[index] = fit.coefficients
        if (intervals := fit.intervals(level)) is not None:
            lower[index], upper[index] = intervals.T
    return QuantileBand(taus, coefficients, lower, upper)
