"""Every regression quantile for 0 < τ < 1, and the coefficients' confidence band over τ."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from operator import neg

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import content_order
from blgui.core.quantile.estimation import fit_quantile
from blgui.core.quantile.simplex import Simplex, planes_through
from blgui.core.quantile.solver import descend, solve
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
    problem.prepare(progress)
    # Which of several tied cases define a solution must not depend on the order of the rows.
    order = content_order(problem.weighted(problem.X), problem.y[:, None])
    simplex = Simplex(problem.take(order), progress)
    taus, sets = trace_process(simplex, progress.part(0, 0.9))
    sets = np.sort(order[sets], axis=1)
    coefficients = np.empty(sets.shape)
    block = 1 + _BLOCK_CELLS // problem.p**2
    for start in range(0, len(sets), block):
        progress.report(0.9 + 0.1 * start / len(sets))
        part = slice(start, start + block)
        coefficients[part] = planes_through(problem, sets[part], tolerance=1e-14)
    notes = (_TIED,) * simplex.met_ties + (_NOT_UNIQUE,) * simplex.met_level_edges
    return QuantileProcess(taus, np.append(taus[1:], 1.0), coefficients, sets, notes)


def trace_process(simplex: Simplex, progress: Progress) -> tuple[Floats, Ints]:
    """Each distinct solution's first τ, and its cases."""
    if not solve(simplex, 0.5):
        raise InputError(_LOST)
    median = simplex.members.copy(), simplex.below.copy()
    halves = []
    for upwards in (False, True):
        if upwards:
            simplex.members, simplex.below = median
            simplex.refresh()
        halves.append(_visit(simplex, upwards, progress))
    (down_taus, down_planes, down_sets), (up_taus, up_planes, up_sets) = halves
    edges = np.concatenate([down_taus[::-1], [0.5], up_taus])
    planes = np.concatenate([-down_planes[::-1], up_planes])

    # Where several members leave at one τ, the vertices between hold for that τ alone.
    lasting = np.flatnonzero(np.diff(edges) > max(1e-12, 1e-15 * simplex.problem.n))
    distinct = lasting[np.diff(planes[lasting], prepend=-np.inf) > 0]
    taus = edges[distinct]
    taus[0] = 0.0
    return taus, np.concatenate([down_sets[::-1], up_sets])[distinct]


def _visit(simplex: Simplex, upwards: bool, progress: Progress) -> tuple[Floats, Ints, Ints]:
    """For each vertex from the median out: the τ at which it is left, its plane, its members."""
    taus, planes, members = array("d"), array("q"), bytearray()
    first = simplex.moves
    for count, tau in enumerate(sweep(simplex, 0.5, upwards)):
        taus.append(tau)
        planes.append(simplex.moves)
        members += simplex.members.tobytes()
        if count % 512 == 0:
            progress.report(tau if upwards else 0.5 - tau)
    sets = np.frombuffer(members, dtype=np.int64).reshape(len(taus), -1)
    return np.array(taus), np.array(planes) - first, sets


def sweep(simplex: Simplex, tau: float, upwards: bool) -> Iterator[float]:
    """From an optimum at `tau`, visit each vertex in turn and yield the τ at which it is left."""
    n, p = simplex.q.shape
    sign, end = (1.0, 1.0) if upwards else (-1.0, 0.0)
    reached = sign * tau
    blocked: list[int] = []
    band = simplex.usual_band
    for _ in range(100 * (n + 10) * math.isqrt(p)):
        simplex.progress.check()
        # A member's share is τ × rate − start, and it leaves when that reaches 0 or 1.
        # On so few numbers, plain Python is quicker than NumPy.
        rates, starts = simplex.sums.dot(simplex.inverse).tolist()
        exits = [
            (start + 1) / rate if rate > 1e-9 else start / rate if rate < -1e-9 else math.inf
            for rate, start in zip(rates if upwards else map(neg, rates), starts, strict=True)
        ]
        resting = math.inf in exits
        for position in blocked:
            exits[position] = math.inf
        first = min(exits)
        if resting and first > reached + 1e-9:
            # A share that rests on its limit lets the plane tilt at no cost.
            simplex.met_level_edges |= any(
                abs(rate) <= 1e-9 and abs(start + 0.5) > 0.5 - 1e-9
                for rate, start in zip(rates, starts, strict=True)
            )
        if first >= sign * end - 1e-12:
            yield end
            return
        reached, position = max(reached, first), exits.index(first)
        tau = sign * reached
        yield tau
        if simplex.pivot(position, sign * rates[position] > 0):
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
