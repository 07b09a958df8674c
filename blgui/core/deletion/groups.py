"""The joint influence of groups of cases on least squares."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.deletion.group_pool import GroupPool, best_sets
from blgui.core.deletion.subsets import all_subsets, distinct, extended, shortened
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import join_words

_MOST_SETS = 250_000
_POOL = 700  # All its pairs are within _MOST_SETS.
_BEAM = 30
_EXCHANGE_ROUNDS = 4
_EXACT_FIT = "The model fits every case exactly, so leaving cases out changes nothing."


@dataclass(frozen=True, eq=False)
class Group:
    rows: Ints
    """Positions in the problem, in rising order."""
    cooks_d: float
    coefficients: Floats
    """Of least squares without the group."""
    single_cooks_d: Floats
    """Each member's own Cook's D."""


@dataclass(frozen=True, eq=False)
class GroupSearch:
    groups: tuple[Group, ...]
    """By size from 2, the most influential first within a size."""
    exhaustive: Mapping[int, bool]
    """For each size searched, whether every group of that size was tried."""
    notes: tuple[Note, ...] = ()


def group_influence(problem: Problem, rows: Ints) -> Group:
    """Any selection's joint influence. Raises `InputError` where there is no fit without it."""
    rows = np.asarray(rows, dtype=np.int64)
    if rows.size == 0 or rows.min() < 0 or rows.max() >= problem.n:
        raise InputError("Select one or more of the cases that the model uses.")
    full = DowndatedFit.of(problem)
    if full.rss == 0:
        raise InputError(_EXACT_FIT)
    return _group(full, np.flatnonzero(np.bincount(rows)))


def _group(full: DowndatedFit, rows: Ints) -> Group:
    problem = full.problem
    rest = full.without(rows)
    leverage, residuals = (each[rows] for each in full.leverage_and_residuals())
    one_minus_h = np.maximum(1 - leverage, SINGULAR)
    single = (residuals / (one_minus_h * full.scale)) ** 2 * leverage / problem.rank
    for member in np.flatnonzero(one_minus_h <= SINGULAR):
        single[member] = full.without(rows[[member]]).cooks_d
    return Group(rows, rest.cooks_d, rest.coefficients, single)


def search_groups(
    problem: Problem, progress: Progress = SILENT, *, largest: int = 5, keep: int = 5
) -> GroupSearch:
    """The `keep` groups with the greatest joint Cook's D, for each size from 2 to `largest`."""
    if largest < 2 or keep < 1:
        raise InputError("Search for at least one group, of at least two cases.")
    full = DowndatedFit.of(problem)
    if full.rss == 0:
        return GroupSearch((), {}, (Note("exact-fit", _EXACT_FIT, warning=True),))
    sizes = range(2, min(largest, full.df - 1, _POOL) + 1)
    if not sizes:
        text = "There are too few cases to fit the model without a group of them."
        return GroupSearch((), {}, (Note("too-few-cases", text, warning=True),))

    pool = GroupPool(full, _POOL, progress)
    width = max(_BEAM, keep)
    groups: list[Group] = []
    exhaustive: dict[int, bool] = {}
    best = np.empty((0, 1), dtype=np.int64)
    for size in sizes:
        progress.report((size - 2) / len(sizes))
        if math.comb(len(pool), size) <= _MOST_SETS:
            best = best_sets(all_subsets(len(pool), size), pool.cooks_d, width)
            exhaustive[size] = len(pool) == problem.n and not pool.skipped_some
        else:
            best = _guided(pool, best, width)
            exhaustive[size] = False
        for members in best[:keep]:
            progress.check()
            with suppress(InputError):  # At the very edge of singularity, the refit decides.
                groups.append(_group(full, np.sort(pool.rows[members])))
    return GroupSearch(tuple(groups), exhaustive, _search_notes(exhaustive))


def _guided(pool: GroupPool, smaller: Ints, width: int) -> Ints:
    """Grow the best smaller sets and try the front of the pool in full, then exchange members."""
    size = smaller.shape[1] + 1
    front = size
    while math.comb(front + 1, size) <= _MOST_SETS // 10:
        front += 1
    sets = distinct(np.vstack([pool.candidates(smaller), all_subsets(front, size)]))
    best = best_sets(sets, pool.cooks_d, width)
    for _ in range(_EXCHANGE_ROUNDS):
        exchanged = extended(shortened(best[:5]).reshape(-1, size - 1), len(pool))
        before, best = best, best_sets(distinct(np.vstack([best, exchanged])), pool.cooks_d, width)
        if np.array_equal(before[:5], best[:5]):
            break
    return best


def _search_notes(exhaustive: Mapping[int, bool]) -> tuple[Note, ...]:
    notes = []
    if tried := [str(size) for size, complete in exhaustive.items() if complete]:
        notes.append(Note("exhaustive", f"Every group of {join_words(tried)} cases was tried."))
    if guided := [str(size) for size, complete in exhaustive.items() if not complete]:
        text = (
            f"The search for groups of {join_words(guided)} cases was guided, "
            "so a more influential group may exist."
        )
        notes.append(Note("guided", text))
    return tuple(notes)
