"""Absorbed effects: the groups' indicator columns, which are never formed.

Times √weight and scaled to length 1, those columns are orthonormal, and each row has one entry
that is not zero. So projecting on them is a sum by group (Frisch and Waugh 1933; Lovell 1963).
"""

from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Note
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem
from blgui.words import join_words, name_cases


class Within:
    """With `weights`, means are weighted. A group whose weights are all zero has a mean of 0."""

    def __init__(self, groups: Grouping, weights: Floats | None):
        self.groups = groups
        self.codes = groups.codes
        self._weights = weights
        self.totals: Floats = (
            groups.sizes.astype(np.float64) if weights is None else self.sums(weights)
        )
        """Each group's total weight."""

    @cached_property
    def leverage(self) -> Floats:
        """What a case's own level adds to its leverage: its share of the group's weight."""
        shares = self._reciprocals[self.codes]
        return shares if self._weights is None else shares * self._weights

    @cached_property
    def entries(self) -> Floats:
        """Each row's entry in its group's orthonormal column."""
        return np.sqrt(self.leverage)

    def sums(self, values: Floats) -> Floats:
        return group_sums(self.codes, values, self.groups.count)

    def means(self, values: Floats) -> Floats:
        """By group, of one value or one row a case."""
        if values.ndim == 2:
            return np.column_stack([self.means(column) for column in values.T])
        weighted = values if self._weights is None else values * self._weights
        return self.sums(weighted) * self._reciprocals

    def deviations(self, values: Floats, out: Floats | None = None) -> Floats:
        """From the group's mean, for one value a case. Exactly 0 where a group has one value."""
        # One of the group's own values goes first, so that a large level costs no digits.
        out = np.subtract(values, values[self._members][self.codes], out=out)
        out -= self.means(out)[self.codes]
        return out

    def project_out(self, weighted: Floats) -> None:
        """In place, from columns that carry √weight."""
        for column in weighted.T:
            column -= self.entries * self.sums(self.entries * column)[self.codes]

    @cached_property
    def _reciprocals(self) -> Floats:
        return 1 / np.where(self.totals > 0, self.totals, np.inf)

    @cached_property
    def _members(self) -> Ints:
        rows = np.empty(self.groups.count, dtype=np.int64)
        rows[self.codes] = np.arange(len(self.codes))
        return rows


def singleton_notes(problem: Problem) -> tuple[Note, ...]:
    groups = problem.absorbed
    if groups is None or groups.sizes.min() > 1:
        return ()
    rows = np.flatnonzero(groups.sizes[groups.codes] == 1)
    cases = tuple(problem.cases[rows].tolist())
    labels = join_words([f"“{groups.labels[code]}”" for code in groups.codes[rows].tolist()], 6)
    text = (
        f"In “{groups.name}”, {labels} {'has' if len(rows) == 1 else 'have'} only one case "
        f"({name_cases(cases, 6)}). Its own level fits such a case exactly, so it says nothing "
        "about the coefficients, and its case statistics are undefined."
    )
    return (Note("single-case-groups", text, cases=cases),)


def group_sums(codes: Ints, values: Floats, count: int) -> Floats:
    """Of one value or one row a case."""
    if values.ndim == 1:
        return np.asarray(np.bincount(codes, values, count), dtype=np.float64)
    sums = np.empty((count, values.shape[1]), order="F")
    for total, column in zip(sums.T, values.T, strict=True):
        total[:] = np.bincount(codes, column, count)
    return sums
