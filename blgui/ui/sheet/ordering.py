"""The order of the rows on the sheet. Sorting is a view: the table keeps its own order."""

import heapq
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.table import Column, Kind, Table
from blgui.progress import Progress
from blgui.ui.sheet.contents import ColumnHeading

_DIGITS = re.compile(r"[0-9]+")
_LEVELS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Sort:
    heading: ColumnHeading
    descending: bool = False


def sorted_rows(column: Column, descending: bool, progress: Progress) -> Ints:
    """Missing values come last either way, and ties keep the order of their case numbers."""
    keys = np.where(column.missing, np.nan, column.values)
    if column.kind is Kind.TEXT:
        known = ~column.missing
        keys[known] = _ranks(column.levels, progress)[keys[known].astype(np.int64)]
    progress.check()
    return np.argsort(-keys if descending else keys, kind="stable")


def _ranks(levels: Sequence[str], progress: Progress) -> Floats:
    """Alphabetical whatever the capitals, with 'plot 2' before 'plot 10'."""
    keys: list[str] = []
    runs = []
    # One sort of a million texts would hold the interpreter, and so the window, for a second.
    for start in range(0, len(levels), _LEVELS_AT_ONCE):
        progress.check()
        part = levels[start : start + _LEVELS_AT_ONCE]
        keys += [_DIGITS.sub(lambda digits: digits[0].zfill(12), text.casefold()) for text in part]
        runs.append(sorted(range(start, len(keys)), key=keys.__getitem__))
    ranks = np.empty(len(levels))
    for rank, level in enumerate(heapq.merge(*runs, key=keys.__getitem__)):
        ranks[level] = rank
        if rank % _LEVELS_AT_ONCE == 0:
            progress.check()
    return ranks


def carried_over(order: Ints, old: Table, new: Table) -> Ints:
    """The same order for a table that gained or lost rows. Those gained come last."""
    kept, known = new.mask_of(old.cases), old.mask_of(new.cases)
    new_row = np.full(old.n_rows, -1)
    new_row[known] = np.flatnonzero(kept)
    rows = new_row[order]
    return np.concatenate([rows[rows >= 0], np.flatnonzero(~kept)])
