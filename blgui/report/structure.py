"""The one structure of a report, which each format's writer sets in its own way."""

import re
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from blgui.figures.figure import Figure
from blgui.figures.tables.grid import Grid, RowKind

POINTS_PER_MM = 72 / 25.4
TEXT_WIDTH_MM = 165.0
TEXT_WIDTH = TEXT_WIDTH_MM * POINTS_PER_MM
MARGIN_MM = 22.0
"""Above and below the text."""
TABLE_SIZE = 9.5
LEADING = 1.22
"""The height of a line of text, in ems."""
A4_MM, LETTER_MM = (210.0, 297.0), (215.9, 279.4)
_UNBROKEN_SECTION = 7
_SYMBOL = re.compile(r"((?<![^ *(])[np](?= [=<] ))")


class TextStyle(StrEnum):
    TITLE = "title"
    SUBTITLE = "subtitle"
    HEADING = "heading"
    SUBHEADING = "subheading"
    BODY = "body"
    SMALL = "small"
    LEAD_IN = "lead-in"
    BULLET = "bullet"
    REFERENCE = "reference"
    CODE = "code"
    CAPTION = "caption"
    NOTE = "note"


@dataclass(frozen=True)
class Look:
    """How a style of paragraph is set, in points."""

    size: float
    before: float = 0
    after: float = 0
    bold: bool = False
    keep_with_next: bool = False
    hanging: float = 0
    monospaced: bool = False


LOOKS = {
    TextStyle.TITLE: Look(18, after=3, bold=True, keep_with_next=True),
    TextStyle.SUBTITLE: Look(11, after=8),
    TextStyle.HEADING: Look(13, before=14, after=5, bold=True, keep_with_next=True),
    TextStyle.SUBHEADING: Look(11, before=8, after=4, bold=True, keep_with_next=True),
    TextStyle.BODY: Look(11, after=6),
    TextStyle.SMALL: Look(10, after=4),
    TextStyle.LEAD_IN: Look(10, after=4, keep_with_next=True),
    TextStyle.BULLET: Look(11, after=4, hanging=18),
    TextStyle.REFERENCE: Look(9, after=2, hanging=24),
    TextStyle.CODE: Look(9, after=6, monospaced=True),
    TextStyle.CAPTION: Look(10.5, before=9, after=4, keep_with_next=True),
    TextStyle.NOTE: Look(9, before=4, after=9),
}


@dataclass(frozen=True)
class Span:
    """Plain text. Emphasis is never written in it, so a user's text cannot become markup."""

    text: str
    bold: bool = False
    italic: bool = False


@dataclass(frozen=True)
class Paragraph:
    spans: tuple[Span, ...]
    style: TextStyle = TextStyle.BODY

    @property
    def text(self) -> str:
        return "".join(span.text for span in self.spans)


def paragraph(*parts: str | Span, style: TextStyle = TextStyle.BODY) -> Paragraph:
    return Paragraph(tuple(Span(each) if isinstance(each, str) else each for each in parts), style)


def _caption(label: str, title: str) -> Paragraph:
    spans = (Span(f"{label}. ", bold=True), Span(title, italic=True))
    return Paragraph(spans, TextStyle.CAPTION)


def _note(text: str) -> Paragraph:
    """With n and p in italics where they stand as symbols, as in n = 45."""
    pieces = enumerate(_SYMBOL.split(text))
    spans = (Span(piece, italic=bool(index % 2)) for index, piece in pieces if piece)
    return paragraph(Span("Note. ", italic=True), *spans, style=TextStyle.NOTE)


@dataclass(frozen=True)
class TableBlock:
    number: int
    grid: Grid
    series: str = ""
    """The letter before the number of a table in the appendix."""

    @property
    def name(self) -> str:
        return f"Table {self.series}{self.number}"

    def caption(self, continued: bool = False) -> Paragraph:
        return _caption(self.name, self.grid.title + " (continued)" * continued)

    @property
    def note(self) -> Paragraph | None:
        return _note(" ".join(self.grid.notes)) if self.grid.notes else None


@dataclass(frozen=True, eq=False)
class FigureBlock:
    number: int
    figure: Figure
    title: str
    how_to_read: str
    size_mm: tuple[float, float]

    @property
    def caption(self) -> Paragraph:
        return _caption(f"Figure {self.number}", self.title)

    @property
    def note(self) -> Paragraph:
        return _note(self.how_to_read)


Block = Paragraph | TableBlock | FigureBlock


@dataclass(frozen=True)
class Report:
    title: str
    blocks: tuple[Block, ...]


def paper_size_mm() -> tuple[float, float]:
    """Letter where the system is set to North America, and A4 elsewhere."""
    from PySide6.QtCore import QLocale

    letter = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)
    return LETTER_MM if QLocale.system().territory() in letter else A4_MM


def kept_with_next(grid: Grid) -> list[bool]:
    """For each row of a table that is taller than a page, whether a page may not end after it."""
    kinds, last = [row.kind for row in grid.rows], len(grid.rows) - 1
    starts = [index for index, kind in enumerate(kinds) if kind is RowKind.SECTION]
    in_short_sections = {
        index
        for start, end in pairwise([*starts, len(kinds)])
        if end - start <= _UNBROKEN_SECTION
        for index in range(start, end - 1)
    }
    return [
        bool(grid.notes)
        if index == last
        else index in (0, last - 1)
        or kind is RowKind.SECTION
        or index in in_short_sections
        or kinds[index + 1] is RowKind.DETAIL
        for index, kind in enumerate(kinds)
    ]
