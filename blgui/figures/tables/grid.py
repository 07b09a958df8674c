"""A table as plain data, which the window, the reports and the clipboard all draw from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

_SYMBOLS = frozenset(["b", "SE", "t", "p", "df", "SS", "MS", "F", "n", "LL", "UL", "s", "z"])


@dataclass(frozen=True, slots=True)
class Cell:
    text: str = ""
    value: float | None = None
    """The number at full precision; NaN where it is undefined, and None for words."""
    marked: bool = False
    """Shown in bold, such as a value past its cut-off."""
    colour: str = ""
    """Of the estimator that the cell names."""

    @property
    def is_number(self) -> bool:
        return self.value is not None


@dataclass(frozen=True, slots=True)
class Heading:
    text: str = ""
    span: int = 1
    colour: str = ""
    italic: bool = False
    key: str = ""
    """Of a column by which the table can be sorted."""


@dataclass(frozen=True)
class SortOrder:
    key: str
    """Of a heading. One that no heading has stands for the order in which the table starts."""
    is_reversed: bool = False
    """Each column has its natural order: names rise, and statistics start at the most extreme."""


@dataclass(frozen=True)
class Viewpoint:
    """What the reader of a table has chosen. It changes no number."""

    order: SortOrder | None = None
    column: int | None = None
    """The design column of the coefficient in view."""


class RowKind(Enum):
    BODY = auto()
    SECTION = auto()
    """One cell across the table, which heads the rows below it."""
    DETAIL = auto()
    """Belongs to the row above, as a standard error does to its estimate."""
    TOTAL = auto()
    """Set off from the rows above by a rule."""


@dataclass(frozen=True, slots=True)
class Row:
    cells: tuple[Cell, ...]
    cases: tuple[int, ...] = ()
    """The cases that it stands for."""
    kind: RowKind = RowKind.BODY
    term: str = ""
    """The coefficient that it is about, which comes into view when the row is picked."""

    @property
    def can_be_picked(self) -> bool:
        return bool(self.cases or self.term)


@dataclass(frozen=True)
class Grid:
    title: str
    header: tuple[tuple[Heading, ...], ...]
    """The spans of each row add up to the number of columns, and the last row has none."""
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    stub: int = 1
    """How many leading columns name the rows, and so repeat when a wide table is split."""
    order: SortOrder | None = None
    """None for a table that cannot be sorted."""
    has_mixed_columns: bool = False
    """Whether a column holds unlike figures, which zigzag when lined up on the decimal point."""

    @property
    def width(self) -> int:
        return len(self.header[-1])

    def column(self, index: int) -> list[Cell]:
        return [row.cells[index] for row in self.rows if row.kind is not RowKind.SECTION]

    def is_numeric(self, index: int) -> bool:
        return any(cell.is_number for cell in self.column(index))

    def with_columns(self, kept: list[int]) -> "Grid":
        """Only these columns, which must be in rising order."""

        def narrowed(headings: tuple[Heading, ...]) -> Iterator[Heading]:
            for start, heading in placed(headings):
                if span := sum(start <= index < start + heading.span for index in kept):
                    yield replace(heading, span=span)

        rows = tuple(
            row
            if row.kind is RowKind.SECTION
            else replace(row, cells=tuple(row.cells[index] for index in kept))
            for row in self.rows
        )
        *spanners, names = (tuple(narrowed(each)) for each in self.header)
        return replace(
            self,
            header=(*(each for each in spanners if any(h.text for h in each)), names),
            rows=tuple(each for each in rows if any(cell.text for cell in each.cells)),
        )


def placed(headings: tuple[Heading, ...]) -> Iterator[tuple[int, Heading]]:
    """Each heading with the column at which it starts."""
    start = 0
    for heading in headings:
        yield start, heading
        start += heading.span


def headings(*texts: str | Heading) -> tuple[Heading, ...]:
    """A header row, with statistical symbols in italics."""
    return tuple(
        Heading(text, italic=text in _SYMBOLS) if isinstance(text, str) else text for text in texts
    )


def row(
    *cells: Cell | str, cases: tuple[int, ...] = (), kind: RowKind = RowKind.BODY, term: str = ""
) -> Row:
    made = tuple(Cell(cell) if isinstance(cell, str) else cell for cell in cells)
    return Row(made, cases, kind, term)


def section(text: str, colour: str = "", cases: tuple[int, ...] = ()) -> Row:
    return Row((Cell(text, colour=colour),), cases, RowKind.SECTION)
