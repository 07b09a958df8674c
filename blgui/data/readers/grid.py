"""From the rows of a text file or a sheet to a table."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from blgui.arrays import Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.limits import check_table_size
from blgui.data.readers.chunks import Chunk, Row, chunk_of
from blgui.data.readers.columns import TextNeeded, Typed, type_columns
from blgui.data.readers.exports import recognise_export
from blgui.data.readers.footer import FOOTER_ROWS, cases_among, split_footer, totals_left_in
from blgui.data.readers.layout import detect_layout, layout_of_export
from blgui.data.readers.names import unique_names
from blgui.data.readers.options import Imported, ImportOptions, Notice, doubted, quote
from blgui.data.readers.shapes import is_blank, row_text
from blgui.data.table import Table
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of, name_cases

NumberedRow = tuple[int, Row]
"""A row and its line in the file."""

_BATCH_CELLS = 50_000
_TOP_CELLS = 20_000


class CellGrid:
    """Finds the layout in the first rows, gathers the rest, and holds the last few back."""

    def __init__(
        self,
        rows: Iterator[NumberedRow],
        options: ImportOptions,
        progress: Progress,
        max_rows: int | None,
        fill: Callable[[int, Row], Row] | None = None,
    ):
        """`fill` completes each row of data, given its line."""
        self._options, self._progress, self._max_rows = options, progress, max_rows
        for _ in islice(rows, options.skip_rows or 0):
            progress.check()
        self._leading_blanks = 0
        top = self._take_top(rows)
        first_rows = [row for _, row in top]
        self._export = export = None if options.header is False else recognise_export(first_rows)
        self._fill, self._has_ended = fill, False
        if export is None:
            self.layout = detect_layout(first_rows, options)
        else:
            tidied = [export.tidy(row) if export.tidy and row else row for row in first_rows]
            self.layout = layout_of_export(tidied, export, options)
        self.names: dict[int, str] = {}
        """Once it is finished: the columns' names, by their places in the rows."""
        self._lines: list[Ints] = []
        self.cells: list[list[Chunk]] = [[] for _ in range(self.layout.width)]
        self.n_rows = 0
        self._pending: list[NumberedRow] = []
        self._empty_rows = self._trailing_gap = 0
        self._ragged: list[int] = []
        body = top[self.layout.first_data_row :]
        self.sample = [row for _, row in body]
        self.add_rows(body)

    def _take_top(self, rows: Iterator[NumberedRow]) -> list[NumberedRow]:
        top: list[NumberedRow] = []
        used = cells = 0
        for numbered in rows:
            self._progress.check()
            blank = is_blank(numbered[1])
            if blank and not top:
                self._leading_blanks += 1
                continue
            check_table_size(0, sum(cell != "" for cell in numbered[1]))
            top.append(numbered)
            used += not blank
            cells += len(numbered[1])
            if used >= 300 or (len(top) >= 20 and cells > _TOP_CELLS):
                break
        return top

    @property
    def is_full(self) -> bool:
        """Whether a preview has all the rows that it needs."""
        rows = self.n_rows + len(self._pending) - self._trailing_gap
        return self._max_rows is not None and rows > 2 * (self._max_rows + FOOTER_ROWS)

    @property
    def is_plain(self) -> bool:
        """Whether the rows can be taken as they stand, and so by `add_chunks`."""
        return self._export is None or not (self._export.tidy or self._export.ends_at_gap)

    def cases_on(self, lines: Sequence[int]) -> Ints:
        """The cases that these lines became, if all came through `add_rows`."""
        if not lines:
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(np.isin(np.concatenate(self._lines), lines)) + 1

    def add_rows(self, rows: Iterable[NumberedRow]) -> None:
        tidy = self._export.tidy if self._export else None
        batch = FOOTER_ROWS + max(20, min(5000, _BATCH_CELLS // self.layout.width))
        for count, (line, row) in enumerate(rows):
            if count % 100 == 0:
                self._progress.check()
                if self.is_full:
                    return
            if self._has_ended:
                return
            if is_blank(row):
                self._has_ended = bool(self._export and self._export.ends_at_gap)
                # One empty row stands for a run of them.
                if self._trailing_gap == 0:
                    self._pending.append((line, []))
                self._trailing_gap += 1
                continue
            if self._trailing_gap:
                self._pending[-1] = (-self._trailing_gap, [])
                self._trailing_gap = 0
            row = tidy(row) if tidy else row
            self._pending.append((line, self._fill(line, row) if self._fill else row))
            if len(self._pending) >= batch:
                self._store(self._pending[:-FOOTER_ROWS])
                del self._pending[:-FOOTER_ROWS]

    def add_chunks(self, chunks: Sequence[Chunk]) -> None:
        """Add rows that are already split into columns, none of them empty or ragged."""
        if self._trailing_gap:
            self._pending[-1] = (-self._trailing_gap, [])
        self._store(self._pending)
        self._pending, self._trailing_gap = [], 0
        self._append(chunks)

    def _append(self, chunks: Sequence[Chunk]) -> None:
        self.n_rows += chunks[0].size
        check_table_size(self.n_rows, len(chunks))
        for column, chunk in zip(self.cells, chunks, strict=True):
            column.append(chunk)

    def _store(self, numbered: Sequence[NumberedRow]) -> None:
        width, usual = self.layout.width, self.layout.row_length
        rows: list[Row] = []
        for line, row in numbered:
            if self._max_rows is not None and self.n_rows + len(rows) >= self._max_rows:
                break
            if not row:
                self._empty_rows += max(0, -line)
                continue
            if len(row) != width or width != usual:
                self._check_length(line, row, self.n_rows + len(rows) + 1)
                row = (row + [""] * width)[:width]
            rows.append(row)
        if rows:
            chunks = []
            for cells in zip(*rows, strict=True):
                self._progress.check()
                chunks.append(chunk_of(cells))
            self._append(chunks)
            self._lines.append(np.array([line for line, row in numbered if row][: len(rows)]))

    def _check_length(self, line: int, row: Row, case: int) -> None:
        layout = self.layout
        named = len(layout.header or ()) - ((layout.header or [""])[-1] == "")
        has_extra = not is_blank(row[layout.width :])
        if has_extra or (self._options.delimiter == " " and len(row) < layout.width):
            advice = (
                "A cell that contains the separator needs quotes around it."
                if has_extra
                else "With spaces between the cells, a missing value needs a mark such as NA."
            )
            raise InputError(
                f"Line {line} has {count_of(len(row), 'cell')} where the table has "
                f"{count_of(layout.width, 'column')}: {row_text(row)}. {advice} Correct the line, "
                "or choose another separator or number of rows to skip."
            )
        if len(row) < named or len(row) not in (layout.row_length, layout.width):
            self._ragged.append(case)

    def finish(self, progress: Progress) -> Imported:
        rows = [row for _, row in self._pending]
        summaries = notes = len(rows)
        if not self.is_full:
            tail = rows[-FOOTER_ROWS:]
            footer = split_footer(tail, self.layout, self._options.missing)
            summaries, notes = (len(rows) - len(tail) + at for at in footer)
        self._store(self._pending[:summaries])
        cut_short = self._max_rows is not None and self.n_rows >= self._max_rows
        totals = [] if cut_short else self._pending[summaries:notes]
        below = []
        while labelled := [row for _, row in totals if row]:
            cases = len(labelled)
            if self.n_rows:
                positions, typed = self._typed(progress)
                columns = dict(zip(positions, typed.columns, strict=True))
                cases = cases_among(labelled, columns, typed.decimal)
            if not cases:
                text = f"Left out {count_of(len(labelled), 'row')} of totals or summaries"
                below.append(Notice(f"{text} below the table, from {row_text(labelled[0])}."))
                break
            end = [at for at, (_, row) in enumerate(totals, 1) if row][cases - 1]
            self._store(totals[:end])
            del totals[:end]
        else:
            _, typed = self._typed(progress)
        if remarks := [row for row in rows[notes:] if row]:
            text = f"Skipped {count_of(len(remarks), 'row')} of notes below the table"
            below.append(Notice(f"{text}, from {row_text(remarks[0])}."))

        table = Table.of(typed.columns)
        detected = replace(
            self._options,
            decimal=typed.decimal,
            skip_rows=self.layout.skip_rows + self._leading_blanks,
            header=self.layout.header is not None,
            day_first=typed.day_first,
        )
        notices = [*self.layout.notices, *self._row_notices(), *below, *typed.notices]
        return Imported(table, detected, (), (*notices, *totals_left_in(table)))

    def _typed(self, progress: Progress) -> tuple[list[int], Typed]:
        """The columns that have a name or a value, and their positions in the rows."""
        header = self.layout.header or [""] * self.layout.width
        if not self.n_rows:
            raise InputError(f"There are no rows of data below the names {row_text(list(header))}.")
        used = [any(map(_has_content, chunks)) for chunks in self.cells]
        kept = [at for at, name in enumerate(header) if name or used[at]]
        names, notices = unique_names([header[at] for at in kept])
        if self.layout.header is None:
            notices = []
        if gaps := kept[-1] - kept[0] + 1 - len(kept):
            notices.append(Notice(f"Skipped {count_of(gaps, 'empty column')} with no name."))
        if self._max_rows is None:
            notices += [
                Notice(f"{quote(name)} has no values.", name)
                for at, name in zip(kept, names, strict=True)
                if not used[at]
            ]
        cells = [self.cells[at] for at in kept]
        cases = np.arange(1, self.n_rows + 1)
        try:
            typed = type_columns(names, cells, cases, self._options, progress)
        except TextNeeded as needed:
            raise TextNeeded(kept[at] for at in needed.columns) from None
        self.names, labels = (
            dict(zip(kept, names, strict=True)),
            dict(enumerate(self.layout.labels)),
        )
        columns = [
            replace(column, label=labels.get(at) or column.label)
            for at, column in zip(kept, typed.columns, strict=True)
        ]
        return kept, replace(typed, columns=columns, notices=notices + typed.notices)

    def _row_notices(self) -> Iterator[Notice]:
        if self._empty_rows:
            yield Notice(
                f"Skipped {count_of(self._empty_rows, 'empty row')} inside the table. "
                "Empty rows get no case number."
            )
        if self._ragged:
            text = (
                f"The number of cells does not match the columns in {name_cases(self._ragged)}. "
                "The cells were read from the left, and any that are lacking count as missing: "
                "check that each value is in its own column."
            )
            remedy = DoubtRemedy(
                "Exclude those cases", DoubtAction.EXCLUDE_CASES, ("Cells are lacking",)
            )
            yield doubted(Doubt(DoubtKind.RAGGED_ROWS, text, (), tuple(self._ragged), (remedy,)))


def _has_content(chunk: Chunk) -> bool:
    return any(chunk.texts()) or (chunk.numbers is not None and not np.isnan(chunk.numbers).all())
