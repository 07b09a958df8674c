"""Typed and pasted text on its way into the table. What can be read two ways is asked about."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data.edits import unused_name
from blgui.data.limits import check_table_size
from blgui.data.readers import parse_date
from blgui.data.readers.dates import read_date
from blgui.data.readers.numbers import Reading, read_number
from blgui.data.table import Column, Kind
from blgui.progress import Progress
from blgui.project import table_edits

Rows = Callable[[], Iterator[Sequence[str]]]
"""Gives the rows of text anew at each call, so that a large paste is never held as cells."""

_CELLS_AT_ONCE = 100_000
_ROWS_AT_ONCE = 20_000
_DATES = Column("", Kind.DATE, np.empty(0))


@dataclass
class Clues:
    """Which of two conventions a column's texts follow: point or comma, day or month first."""

    shown: set[bool] = field(default_factory=set)
    """True stands for the second convention."""
    doubtful: str = ""
    """A text that fits both, with different values."""

    def take(self, text: str, reading: Reading | None) -> None:
        if reading is not None and reading[0] != reading[1]:
            if math.isnan(reading[0]) or math.isnan(reading[1]):
                self.shown.add(math.isnan(reading[0]))
            else:
                self.doubtful = self.doubtful or text

    @property
    def question(self) -> str:
        return self.doubtful if len(self.shown) != 1 else ""

    def says_second(self, otherwise: bool) -> bool:
        return True in self.shown if len(self.shown) == 1 else otherwise


@dataclass
class EntrySurvey:
    n_rows: int = 0
    top: list[Sequence[str]] = field(default_factory=list)
    """The first two rows."""
    numbers: list[Clues] = field(default_factory=list)
    dates: list[Clues] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.numbers)

    @property
    def starts_with_names(self) -> bool:
        if self.n_rows < 2 or len(self.top[0]) < self.width:
            return False
        values = [[bool(read_number(t) or read_date(t)) for t in row] for row in self.top]
        return all(map(str.strip, self.top[0])) and not any(values[0]) and any(values[1])


@dataclass(frozen=True)
class Answers:
    decimal: str
    day_first: bool = True
    has_names: bool = False


def is_blank(column: Column) -> bool:
    is_untyped = column.kind is Kind.NUMBER and not column.unreadable
    return is_untyped and bool(np.isnan(column.values).all())


def _batches(rows: Iterator[Sequence[str]]) -> Iterator[list[tuple[str, ...]]]:
    """Some rows at a time, as columns."""
    for first in rows:
        size = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // max(len(first), 1))
        batch = [first or [""], *islice(rows, size)]
        yield list(zip_longest(*batch, fillvalue=""))


def survey_entries(
    rows: Rows, targets: Sequence[Column], mark: str, progress: Progress
) -> EntrySurvey:
    """`targets` are the columns that the text goes into, as far as they exist."""
    survey = EntrySurvey(top=list(islice(rows(), 2)))
    foreign = "," if mark == "." else "."
    kinds: list[Kind] = []
    for batch in _batches(rows()):
        progress.check()
        survey.n_rows += len(batch[0])
        check_table_size(survey.n_rows, len(batch))
        for at, texts in enumerate(batch):
            if at == survey.width:
                survey.numbers.append(Clues())
                survey.dates.append(Clues())
                kinds.append(_kind_for(targets[at] if at < len(targets) else None, texts))
            if kinds[at] is Kind.DATE:
                for text in dict.fromkeys(map(str.strip, texts)):
                    survey.dates[at].take(text, read_date(text))
            elif kinds[at] is Kind.NUMBER and foreign in "".join(texts):
                # The user's own mark needs no question: to them 1.234 is never 1234.
                for text in dict.fromkeys(map(str.strip, texts)):
                    survey.numbers[at].take(text, read_number(text))
    return survey


def decimal_clues(column: Column, mark: str) -> Clues:
    """Of a column that is to become numbers. `mark` is the one that needs no question."""
    clues, foreign = Clues(), "," if mark == "." else "."
    if any(foreign in level for level in column.levels):
        for level in column.levels:
            clues.take(level, read_number(level.strip()))
    return clues


def _kind_for(target: Column | None, texts: Sequence[str]) -> Kind:
    if target is not None and not is_blank(target):
        return target.kind
    first = [text.strip() for text in texts[:20]]
    return Kind.DATE if any(read_date(t) and not read_number(t) for t in first) else Kind.NUMBER


def write_entries(
    request: Request,
    rows: Rows,
    survey: EntrySurvey,
    cases: Ints,
    position: int,
    answers: Answers,
    progress: Progress,
) -> Request:
    """Into `cases` and the columns from `position` on, with more of either where they run out."""
    n_rows, table = survey.n_rows - answers.has_names, request.table
    if (lacking := n_rows - len(cases)) > 0:
        request = table_edits.add_rows(request, lacking)
        cases = np.concatenate([cases, request.table.cases[-lacking:]])
    if (lacking := position + survey.width - len(table.columns)) > 0:
        request = table_edits.add_blank_columns(request, lacking)
    if answers.has_names:
        for at, text in enumerate(survey.top[0], position):
            old, wanted = request.table.names[at], " ".join(text.split())
            if wanted != old:
                name = unused_name(request.table, wanted)
                request = table_edits.rename_column(request, old, name)
    table, done = request.table, 0
    names = table.names[position : position + survey.width]
    # Writing to a column of IDs goes through all its levels, so that is done once, at the end.
    held: dict[str, list[str]] = {}
    for batch in _batches(islice(rows(), int(answers.has_names), None)):
        part = cases[done : done + len(batch[0])]
        for at, name in enumerate(names):
            progress.report(done / n_rows)
            texts: Sequence[str] = batch[at] if at < len(batch) else [""] * len(part)
            if len(table.column(name).levels) > _ROWS_AT_ONCE:
                held.setdefault(name, []).extend(texts)
                continue
            if survey.dates[at].doubtful:
                day_first = not survey.dates[at].says_second(not answers.day_first)
                texts = [_plain_date(text, day_first) for text in texts]
            decimal = "," if survey.numbers[at].says_second(answers.decimal == ",") else "."
            table = table_edits.written(table, part, {name: texts}, decimal)
        done += len(part)
    for name, texts in held.items():
        progress.check()
        table = table_edits.written(table, cases[done - len(texts) : done], {name: texts})
    return table_edits.with_cells_of(request, table, names)


def _plain_date(text: str, day_first: bool) -> str:
    value = parse_date(text, day_first)
    return text if value is None else _DATES.text_of(value)
