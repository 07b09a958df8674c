"""How wide each column of a table is, where its numbers line up, and where it must be split."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from blgui.figures.tables.cells import split_at_point
from blgui.figures.tables.grid import Grid, RowKind, placed

_LONGEST_UNBROKEN = 11  # In ems: a longer word is broken to save the rest of the table.
_NARROWEST_WRAPPED = 7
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
class Column:
    least: float
    """With its words wrapped as far as they may be."""
    most: float
    """With nothing wrapped but a long heading."""
    is_numeric: bool
    left: float
    right: float
    """The widest parts of its numbers on each side of the decimal point."""
    width: float = 0.0

    @property
    def point(self) -> float:
        """From the column's left edge to where its numbers line up."""
        return (self.width + self.left - self.right) / 2


def measure_columns(grid: Grid, ruler: Ruler) -> list[Column]:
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


def _longest_word(text: str, ruler: Ruler) -> float:
    words = text.replace("-", "- ").split()
    longest = max((ruler.width(word, False) for word in words), default=0.0)
    return min(longest, _LONGEST_UNBROKEN * ruler.em)


def _measure(grid: Grid, index: int, ruler: Ruler) -> Column:
    left = right = line = swatch = 0.0
    words = set()
    for cell in grid.column(index):
        if cell.is_number:
            before, after = split_at_point(cell.text)
            left = max(left, ruler.width(before, cell.marked))
            right = max(right, ruler.width(after, cell.marked))
        elif cell.text:
            swatch = ruler.swatch if cell.colour else swatch
            line = max(line, ruler.width(cell.text, cell.marked))
            words.add(max(cell.text.split(), key=len, default=""))
    word = max((_longest_word(each, ruler) for each in words), default=0.0)
    before_words = swatch + (ruler.indent(grid) if index == 0 else 0.0)
    heading = grid.header[-1][index].text
    narrowest = min(line, max(word, _NARROWEST_WRAPPED * ruler.em)) + before_words
    least = max(left + right, narrowest, _longest_word(heading, ruler))
    is_numeric = grid.is_numeric(index)
    title = ruler.width(heading, False)
    title = min(title, _WIDEST_HEADING * ruler.em) if is_numeric else title
    margin = 2 * ruler.padding + 0.1 * ruler.em  # The extra keeps rounding from wrapping a line.
    most = max(least, line + before_words, title)
    return Column(least + margin, most + margin, is_numeric, left, right)


def fit_columns(columns: list[Column], available: float) -> list[Column]:
    """Widths that fill `available`, or the least that the columns need where that is more."""
    widths = [column.least for column in columns]
    spare = available - sum(widths)
    # The columns that want little get all of it, so that short labels do not wrap for long prose.
    by_want = sorted(range(len(columns)), key=lambda i: columns[i].most - columns[i].least)
    for served, index in enumerate(by_want):
        given = min(columns[index].most - widths[index], max(spare, 0) / (len(columns) - served))
        widths[index] += given
        spare -= given
    # What is left spreads the columns out, but keeps a row's name close to its first value.
    spread = [i for i, column in enumerate(columns) if column.is_numeric and i > 0]
    for index in spread or [len(columns) - 1]:
        widths[index] += max(spare, 0) / max(len(spread), 1)
    return [replace(column, width=width) for column, width in zip(columns, widths, strict=True)]


def split_to_fit(grid: Grid, ruler: Ruler, available: float) -> list[Grid]:
    """In as few even parts as fit the width. Each repeats the stub; the last has the notes."""
    least = [column.least for column in measure_columns(grid, ruler)]
    if sum(least) <= available:
        return [grid]
    room = available - sum(least[: grid.stub])
    rest = range(grid.stub, grid.width)

    def packed(most_columns: int) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        for index in rest:
            is_full = sum(least[i] for i in (*parts[-1], index)) > room
            if parts[-1] and (is_full or len(parts[-1]) == most_columns):
                parts.append([])
            parts[-1].append(index)
        return parts

    fewest = len(packed(len(rest)))
    parts = next(each for size in range(1, len(rest) + 1) if len(each := packed(size)) == fewest)
    grids = [grid.with_columns([*range(grid.stub), *part]) for part in parts]
    return [*(replace(each, notes=()) for each in grids[:-1]), grids[-1]]
