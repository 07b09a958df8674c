"""Exhaustive searches. Each starts from a good fit, and returns it unless there is a better one.

Work is counted in rough nanoseconds, never timed, so that every computer makes the same choice.
A search that needs more than its allowance returns None.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.search.concentration import Sample, concentrate
from blgui.core.trimmed.criteria import TrimmedRegression, least_squares
from blgui.progress import SILENT, Progress

QUICK = 2.5e8
PATIENT = 6e10
_CELLS = 200_000
_NO_BETTER = 1 - 1e-10


def within_reach(criterion: TrimmedRegression, sample: Sample, allowance: float) -> bool:
    """Whether an exhaustive search is worth beginning."""
    n, p = sample.n, sample.width - 1
    if criterion.key == "lts":
        # Bounds cut off nearly all the subsets, and a larger share the more there are.
        return n <= 2000 and _log_subsets(n, sample.h) <= (26 if allowance <= QUICK else 44)
    size = p + (criterion.key == "lms")
    return _log_subsets(n, size) + math.log(_subset_work(n, size)) <= math.log(allowance)


def exhaustive(
    criterion: TrimmedRegression, sample: Sample, best: Floats, allowance: float, progress: Progress
) -> Floats | None:
    value = criterion.value_of(sample, best)
    if criterion.key == "lts":
        sizes = criterion.sizes(sample, best[None])[0]
        worst_first = sample.take(np.argsort(-sizes, kind="stable"), sample.h)
        return _branch_and_bound(worst_first, best, value, allowance, progress)
    size = sample.width - (criterion.key == "lta")
    fits: Callable[[Floats, float], Iterator[Floats]]
    fits = _elemental_fits if criterion.key == "lta" else _minimax_fits
    total, done, evaluated = math.comb(sample.n, size), 0, 0
    for subsets in _all_subsets(sample.n, size):
        progress.report(done / total)
        done += len(subsets)
        for candidates in fits(sample.rows[subsets], value):
            progress.check()
            evaluated += len(candidates) + 20
            if evaluated * _subset_work(sample.n, 0) > 2 * allowance:
                return None
            pool = concentrate(criterion, sample, candidates, 0, SILENT)
            if len(candidates) and pool.values.min() < value * _NO_BETTER:
                best, value = candidates[pool.values.argmin()], float(pool.values.min())
    return best


def _log_subsets(n: int, size: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(size + 1) - math.lgamma(n - size + 1)


def _subset_work(n: int, size: int) -> float:
    return 400 + 60 * size**2 + 4 * n


def _all_subsets(n: int, size: int) -> Iterator[Ints]:
    numbers = itertools.chain.from_iterable(itertools.combinations(range(n), size))
    batch = size * max(1, min(_CELLS // size**2, 10 * _CELLS // n))
    while len(chunk := np.fromiter(itertools.islice(numbers, batch), np.int64)):
        yield chunk.reshape(-1, size)


def _inverses(matrices: Floats) -> tuple[Floats, Mask]:
    """The inverses of the nonsingular ones among matrices with rows of about unit length."""
    usable = np.linalg.slogdet(matrices)[1] > -600
    inverses = np.linalg.inv(matrices[usable]).astype(np.float64, copy=False)
    sound = np.abs(inverses).max(axis=(1, 2)) < 1e11
    usable[usable] = sound
    return inverses[sound], usable


def _unit_subsets(rows: Floats) -> tuple[Floats, Floats]:
    lengths = np.linalg.norm(rows[..., :-1], axis=2)
    lengths[lengths == 0] = 1
    return rows / lengths[..., None], lengths


def _elemental_fits(rows: Floats, value: float) -> Iterator[Floats]:
    """An L1 fit passes through p cases, so the LTA fit is among these."""
    rows, _ = _unit_subsets(rows)
    inverses, usable = _inverses(rows[..., :-1])
    yield np.einsum("cij,cj->ci", inverses, rows[usable, :, -1])


def _minimax_fits(rows: Floats, value: float) -> Iterator[Floats]:
    """The minimax fits of subsets of p + 1 cases whose band is narrower than the best so far."""
    rows, lengths = _unit_subsets(rows)
    responses = rows[..., -1].copy()
    # With any independent last column, the inverse's last row is the dependence among the cases.
    rows[..., -1] = np.cos(np.arange(1, rows.shape[1] + 1) ** 2)
    inverses, usable = _inverses(rows)
    responses, lengths, dependence = responses[usable], lengths[usable], inverses[:, -1]
    widths = (dependence * responses).sum(axis=1) / (np.abs(dependence) / lengths).sum(axis=1)
    narrow = widths**2 < value * _NO_BETTER
    inverses, responses, dependence = inverses[narrow], responses[narrow], dependence[narrow]
    reach = widths[narrow, None] / lengths[narrow]
    # A case outside the dependence, as with tied predictors, may lie on either edge of the band.
    loose = np.abs(dependence) <= 1e-10 * np.abs(dependence).max(axis=1, keepdims=True)
    places, counts = np.maximum(loose.cumsum(axis=1) - 1, 0), loose.sum(axis=1)
    for pattern in range(2 ** int(counts.max(initial=0))):
        has = counts >= pattern.bit_length()
        sides = np.where(loose[has], 1 - 2 * (pattern >> places[has] & 1), np.sign(dependence[has]))
        yield np.einsum("cij,cj->ci", inverses[has, :-1], responses[has] - sides * reach[has])


def _branch_and_bound(
    sample: Sample, best: Floats, value: float, allowance: float, progress: Progress
) -> Floats | None:
    """All h-subsets, case by case. Adding a case never lowers a residual sum of squares, so a
    part of a subset that is already no better than the best is dropped with all that contain it.

    A node is the triangular factor of its cases; nodes lie along the last axis.
    """
    n, h, width = sample.n, sample.h, sample.width
    stack = [(0, np.zeros((width, width, 1)), np.zeros(1, np.int64))]
    work = 0.0
    while stack:
        case, triangles, counts = stack.pop()
        work += width * (30_000 + 6 * width * len(counts))
        if work > allowance:
            return None
        progress.report(work / allowance)
        grown = _with_row(triangles, sample.rows[case])
        squares = grown[-1, -1] ** 2
        promising = squares < value * _NO_BETTER
        complete = np.flatnonzero(promising & (counts == h - 1))
        if len(complete):
            winner = complete[squares[complete].argmin()]
            best, value = least_squares(grown[..., winner], best), float(squares[winner])
        taking, skipping = promising & (counts < h - 1), counts + (n - case - 1) >= h
        triangles = np.concatenate(
            [grown.compress(taking, axis=2), triangles.compress(skipping, axis=2)], axis=2
        )
        counts = np.concatenate([counts[taking] + 1, counts[skipping]])
        size = max(1, _CELLS // width**2)
        for start in range(0, len(counts), size):
            stack.append((case + 1, triangles[..., start : start + size], counts[start:][:size]))
    return best


def _with_row(triangles: Floats, row: Floats) -> Floats:
    """Rotate one more row into every triangular factor."""
    grown = triangles.copy()
    rest = np.repeat(row[:, None], triangles.shape[2], axis=1)
    rounding = 1e-11 * np.abs(row[:-1]).max()
    for j in range(len(row) - 1):
        pivot = grown[j, j]
        # Rounding must not pass for a new direction, which would fit the case for nothing.
        entry = np.where((pivot == 0) & (np.abs(rest[j]) <= rounding), 0, rest[j])
        length = np.sqrt(pivot**2 + entry**2)
        empty = length == 0
        cosine, sine = (pivot + empty) / (length + empty), entry / (length + empty)
        upper, lower = grown[j, j + 1 :], rest[j + 1 :]
        upper[:], lower[:] = cosine * upper + sine * lower, cosine * lower - sine * upper
        grown[j, j] = length
    grown[-1, -1] = np.sqrt(grown[-1, -1] ** 2 + rest[-1] ** 2)
    return grown
