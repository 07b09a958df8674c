"""How wide each column of a table is, where its numbers line up, and where it must be split."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from blgui.figures.tables.cells import split_at_point
from blgui.figures.tables.grid import Cell, Grid, RowKind, placed

_LONGEST_UNBROKEN = 14  # In ems: a longer word is broken to save the rest of the table.
_NARROWEST_WRAPPED = 7
_WIDEST_ALIGNED = 6  # In ems: numbers of wildly different sizes give up their alignment first.
_SQUEEZED = 4.5
JOINTS = re.compile(r"(?<=\w[_:])(?=[^\W\d])|(?<=[^\W\d]{2}\.)(?=[^\W\d]{2})")
"""Where a name such as income_before_tax breaks best."""
_WIDEST_HEADING = 5  # In ems: a longer heading wraps before its column grows for it.


@dataclass(frozen=True)
class Ruler:
    """The measures of one medium, all in its own unit."""

    width: Callable[[str, bool], float]
    """Of a text, in bold or not."""
    em: float
    swatch: float = 0.0
    """The room that an estimator's colour takes, where it is shown."""

    @property
    def padding(self) -> float:
        """On each side of a cell."""
        return 0.45 * self.em

    def indent(self, grid: Grid) -> float:
        """Of the first column's words, under section headings."""
        has_sections = any(row.kind is RowKind.SECTION for row in grid.rows)
        return 0.7 * self.em if has_sections and not grid.is_numeric(0) else 0.0


@dataclass(frozen=True)
class MeasuredColumn:
    squeezed: float
    """With names broken at their joints and the widest numbers out of line, to avoid a split."""
    least: float
    """With its words wrapped as far as they may be."""
    most: float
    """With nothing wrapped but a long heading."""
    is_numeric: bool
    left: float
    right: float
    """The widest parts of its numbers on each side of the decimal point."""
    padding: float
    width: float = 0.0

    def start_of(self, before: float, after: float) -> float:
        """From the column's left edge to a number that is this wide on each side of its point."""
        aligned = (self.width + self.left - self.right) / 2 - before
        return max(self.padding, min(aligned, self.width - self.padding - before - after))

    def room_after(self, cell: Cell, ruler: Ruler) -> float:
        """From the end of a number to the column's right edge."""
        before, after = (ruler.width(part, cell.marked) for part in split_at_point(cell.text))
        return self.width - self.start_of(before, after) - before - after


def measure_columns(grid: Grid, ruler: Ruler) -> list[MeasuredColumn]:
    columns = [_measure(grid, index, ruler) for index in range(grid.width)]
    for headings in grid.header[:-1]:
        for start, heading in placed(headings):
            spanned = columns[start : start + heading.span]
            needed = _longest_word(heading.text, ruler) + 2 * ruler.padding
            extra = max(0, needed - sum(each.least for each in spanned)) / heading.span
            columns[start : start + heading.span] = [
                replace(each, least=each.least + extra, most=max(each.most, each.least + extra))
                for each in spanned
            ]
    return columns


def _longest_word(text: str, ruler: Ruler, bold: bool = False) -> float:
    words = text.replace("-", "- ").split()
    longest = max((ruler.width(word, bold) for word in words), default=0.0)
    return min(longest, _LONGEST_UNBROKEN * ruler.em)


def _measure(grid: Grid, index: int, ruler: Ruler) -> MeasuredColumn:
    left = right = number = line = swatch = 0.0
    words = set()
    for cell in grid.column(index):
        if cell.is_number:
            before, after = (ruler.width(part, cell.marked) for part in split_at_point(cell.text))
            left, right, number = max(left, before), max(right, after), max(number, before + after)
        elif cell.text:
            swatch = ruler.swatch if cell.colour else swatch
            line = max(line, ruler.width(cell.text, cell.marked))
            words.add((cell.text, cell.marked))
    word = max((_longest_word(text, ruler, bold) for text, bold in words), default=0.0)
    before_words = swatch + (ruler.indent(grid) if index == 0 else 0.0)
    heading = grid.header[-1][index].text
    narrowest = min(line, max(word, _NARROWEST_WRAPPED * ruler.em)) + before_words
    aligned = min(left + right, _WIDEST_ALIGNED * ruler.em)
    least = max(number, aligned, narrowest, _longest_word(heading, ruler))
    is_numeric = grid.is_numeric(index)
    title = ruler.width(heading, False)
    title = min(title, _WIDEST_HEADING * ruler.em) if is_numeric else title
    margin = 2 * ruler.padding + 0.1 * ruler.em  # The extra keeps rounding from wrapping a line.
    most = max(least, left + right, line + before_words, title)
    parts = (_longest_word(JOINTS.sub(" ", text), ruler, bold) for text, bold in words)
    broken = max(min(narrowest - before_words, _NARROWEST_WRAPPED * ruler.em), *parts, 0)
    broken += before_words
    squeezed = max(
        number, min(aligned, _SQUEEZED * ruler.em), broken, _longest_word(heading, ruler)
    )
    return MeasuredColumn(
        squeezed + margin, least + margin, most + margin, is_numeric, left, right, ruler.padding
    )


def fit_columns(columns: list[MeasuredColumn], available: float) -> list[MeasuredColumn]:
    """Widths that fill `available`, or the least that the columns need where that is more."""
    widths = [column.least for column in columns]
    spare = available - sum(widths)
    if (give := sum(each.least - each.squeezed for each in columns)) >= -spare > 0:
        return [replace(c, width=c.least + (c.least - c.squeezed) * spare / give) for c in columns]
    # The columns that want little get all of it, so that short labels do not wrap for long prose.
    by_want = sorted(range(len(columns)), key=lambda i: columns[i].most - columns[i].least)
    for served, index in enumerate(by_want):
        given = min(columns[index].most - widths[index], max(spare, 0) / (len(columns) - served))
        widths[index] += given
        spare -= given
    # What is left gives the words some air, and then makes the columns of numbers alike.
    numeric = [i for i, column in enumerate(columns) if column.is_numeric and i > 0]
    for index, column in enumerate(columns):
        if index not in numeric:
            given = min(3 * column.padding, max(spare, 0) / len(columns))
            widths[index] += given
            spare -= given
    growing = sorted(numeric or [len(columns) - 1], key=widths.__getitem__)
    while spare > 0 and growing:
        level = (spare + sum(widths[index] for index in growing)) / len(growing)
        if level >= widths[growing[-1]]:
            widths = [level if index in growing else width for index, width in enumerate(widths)]
            break
        growing.pop()
    return [replace(column, width=width) for column, width in zip(columns, widths, strict=True)]


def split_to_fit(grid: Grid, ruler: Ruler, available: float) -> list[Grid]:
    """In as few even parts as fit the width. Each repeats the stub; the last has the notes."""
    columns = measure_columns(grid, ruler)
    least = [column.least for column in columns]
    if sum(column.squeezed for column in columns) <= available or grid.width == grid.stub:
        return [grid]
    room = available - sum(least[: grid.stub])

    def fits(indices: list[int]) -> bool:
        return sum(least[index] for index in indices) <= room

    # The columns under one heading stay together if they can.
    units: list[list[int]] = []
    for start, heading in placed(grid.header[0]):
        spanned = list(range(max(start, grid.stub), start + heading.span))
        units += [spanned] if spanned and fits(spanned) else [[index] for index in spanned]
    parts: list[list[int]] = []
    for unit in units:
        if parts and fits(parts[-1] + unit):
            parts[-1] = parts[-1] + unit
        else:
            parts.append(unit)
    cuts = [-(-part * len(units) // len(parts)) for part in range(len(parts) + 1)]
    even = [list(chain(*units[start:end])) for start, end in pairwise(cuts)]
    parts = even if all(map(fits, even)) else parts
    grids = [_without_blank_rows(grid.with_columns([*range(grid.stub), *part])) for part in parts]
    return [*(replace(each, notes=()) for each in grids[:-1]), grids[-1]]


def _without_blank_rows(part: Grid) -> Grid:
    rows = (
        row
        for row in part.rows
        if row.kind is RowKind.SECTION or any(cell.text for cell in row.cells[part.stub :])
    )
    return replace(part, rows=tuple(rows) or part.rows)
