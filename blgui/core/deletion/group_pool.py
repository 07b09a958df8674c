"""The joint Cook's D of many small sets at once, among the cases most likely to matter."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.subsets import distinct, extended
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit, has_gross_predictor, largest_first
from blgui.errors import InputError
from blgui.progress import Progress

_MOST_REFITS = 16


def solve_blocks(hat: Floats, residuals: Floats, sets: Ints) -> tuple[Floats, Mask]:
    """(I − H)⁻¹ r for each set's block, as members × sets, and which blocks are singular.

    The elimination runs across all the sets at once, far faster than a library call for each.
    """
    members = sets.T
    size = len(members)
    blocks = np.eye(size)[:, :, None] - hat[members[:, None], members[None, :]]
    solution = residuals[members]
    determinant = np.ones(len(sets))
    for j in range(size):
        determinant = np.where(determinant > SINGULAR, determinant * blocks[j, j], 0.0)
        pivot = np.where(determinant > SINGULAR, blocks[j, j], np.inf)
        below = blocks[j + 1 :, j]
        blocks[j, j + 1 :] /= pivot
        solution[j] /= pivot
        blocks[j + 1 :, j + 1 :] -= below[:, None] * blocks[j, j + 1 :]
        solution[j + 1 :] -= below * solution[j]
    for j in range(size - 1, 0, -1):
        solution[:j] -= blocks[:j, j] * solution[j]
    return solution, determinant <= SINGULAR


def nominated_rows(full: DowndatedFit, count: int) -> Ints:
    """Up to `count` rows that are the likeliest to matter in a group."""
    leverage, residuals = full.leverage_and_residuals()
    influence = residuals**2 * leverage / np.maximum(1 - leverage, SINGULAR) ** 2
    # Masked cases have little influence alone, so leverage and residual nominate cases too.
    merits = (influence, leverage, np.abs(residuals))
    nominated = np.column_stack([largest_first(each, count) for each in merits]).ravel()
    first_mentions = np.sort(np.unique(nominated, return_index=True)[1])
    return np.asarray(nominated[first_mentions[:count]])


class GroupPool:
    """Up to `count` candidate rows. Sets are given as positions in `rows`."""

    def __init__(self, full: DowndatedFit, count: int, progress: Progress):
        self.full, self.progress = full, progress
        self.rows = nominated_rows(full, count)
        self.q, self.residuals = full.at(self.rows)
        levels = full.level_columns(self.rows)
        self.hat = self.q @ self.q.T + levels @ levels.T
        self.skipped_some = False
        self._refits: dict[tuple[int, ...], DowndatedFit | None] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def cooks_d(self, sets: Ints) -> Floats:
        """Each set's joint Cook's D, or −1 where the rest cannot estimate the model."""
        values = np.empty(len(sets))
        unit = self.full.problem.rank * self.full.scale**2
        block = max(1, 100_000 // sets.shape[1] ** 2)
        for start in range(0, len(sets), block):
            self.progress.check()
            part = sets[start : start + block]
            solution, singular = solve_blocks(self.hat, self.residuals, part)
            hat = self.hat[part.T[:, None], part.T[None, :]]
            found = np.maximum(np.einsum("is,ijs,js->s", solution, hat, solution), 0.0) / unit
            if singular.any():
                found[singular] = self._cooks_d_by_refit(part[singular])
            values[start : start + block] = found
        return values

    def candidates(self, smaller: Ints) -> Ints:
        """These sets with one more member, and each case with its closest neighbours.

        A tight cluster has no influence until it is whole, so growing sets would miss it.
        """
        neighbourhoods = self._closest[:, : smaller.shape[1] + 1]
        return distinct(np.vstack([extended(smaller, len(self)), neighbourhoods]))

    @cached_property
    def _closest(self) -> Ints:
        leverage = np.diag(self.hat)
        return np.argsort(leverage[None, :] - 2 * self.hat, axis=1, kind="stable")

    @cached_property
    def _gross(self) -> Mask:
        return has_gross_predictor(self.full.problem, self.rows)

    def _cooks_d_by_refit(self, sets: Ints) -> Floats:
        """A gross value makes a set look singular: refit without it, and go on from there."""
        values = np.full(len(sets), -1.0)
        if not self._gross.any():
            return values
        gross_parts = np.sort(np.where(self._gross[sets], sets, -1), axis=1)
        for part in np.unique(gross_parts, axis=0):
            gross = part[part >= 0]
            rest = self._without(gross) if gross.size else None
            if rest is None:
                continue
            alike = np.flatnonzero(np.all(gross_parts == part, axis=1))
            others = sets[alike][~self._gross[sets[alike]]].reshape(len(alike), -1)
            ordinary = np.flatnonzero(~self._gross)
            q, residuals = rest.at(self.rows[ordinary])
            others = np.searchsorted(ordinary, others)
            solution, singular = solve_blocks(q @ q.T, residuals, others)
            moves = np.einsum("is,sij->sj", solution, q[others])
            values[alike] = np.where(singular, -1.0, rest.cooks_d_after(moves))
        return values

    def _without(self, members: Ints) -> DowndatedFit | None:
        key = tuple(members.tolist())
        if key not in self._refits:
            # Each refit holds a copy of the design, so large data afford only one or two.
            if len(self._refits) >= np.clip(
                20_000_000 // self.full.problem.X.size, 1, _MOST_REFITS
            ):
                self.skipped_some = True
                return None
            self._refits[key] = None
            with suppress(InputError):
                self._refits[key] = self.full.without(self.rows[members])
        return self._refits[key]


def best_sets(sets: Ints, merit: Callable[[Ints], Floats], count: int) -> Ints:
    """The `count` sets of greatest merit, best first. A negative merit rules a set out."""
    values = merit(sets)
    order = largest_first(values, count)
    return sets[order[values[order] >= 0]]
