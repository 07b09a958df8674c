"""Finding the next cell that holds a text, or that could not be read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blgui.arrays import Mask
from blgui.data.readers import parse_number
from blgui.data.row_filter import cells_matching
from blgui.data.table import Column, Kind, Table
from blgui.progress import Progress
from blgui.ui.sheet.contents import Contents

Matcher = Callable[[Table, Column], Mask]


class Match(NamedTuple):
    case: int
    column: str
    number: int
    """Its place among the matches in reading order, from 1."""
    total: int


def holding(text: str, mark: str) -> Matcher:
    value = parse_number(text, mark)
    as_number = text if value is None or np.isnan(value) else repr(value)

    def matches(table: Table, column: Column) -> Mask:
        found = cells_matching(table, column, as_number if column.kind is Kind.NUMBER else text)
        if column.unreadable and as_number != text:
            typos = (case for case, typo in column.unreadable.items() if text in typo)
            found |= table.mask_of(typos)
        return found

    return matches


def unreadable(table: Table, column: Column) -> Mask:
    return table.mask_of(column.typos)


def find_next(
    contents: Contents, matches: Matcher, start: int, backwards: bool, progress: Progress
) -> Match | None:
    """The first match from `start` on, going round. Cells are counted in reading order."""
    width, count, before = len(contents.columns), 0, 0
    size, best = (contents.n_lines + 1) * width, None
    sign = -1 if backwards else 1
    found = []
    for place, column in enumerate(contents.table.columns, len(contents.diagnostics)):
        progress.check()
        mask = matches(contents.table, column)
        if mask.any() and len(lines := np.flatnonzero(mask[contents.rows])):
            found.append(lines * width + place)
            nearest = int((sign * (found[-1] - start) % size).min())
            best = nearest if best is None else min(best, nearest)
    if best is None:
        return None
    cell = (start + sign * best) % size
    for cells in found:
        count, before = count + len(cells), before + int(np.searchsorted(cells, cell))
    line, place = divmod(cell, width)
    return Match(contents.case_on(line), contents.columns[place].name, before + 1, count)
