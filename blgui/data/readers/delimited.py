"""CSV, TSV and other text. The csv module is the judge; regular stretches take a faster way."""

import csv
import os
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence, Set
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import TextIO

from blgui.data.doubts import Doubt, DoubtKind
from blgui.data.readers.chunks import Chunk, Row, cell_text
from blgui.data.readers.columns import TextNeeded
from blgui.data.readers.dialect import SEP_LINE, detect_delimiter, split_lines
from blgui.data.readers.footer import FOOTER_ROWS
from blgui.data.readers.grid import CellGrid, NumberedRow
from blgui.data.readers.options import Imported, ImportOptions, Notice, doubted, quote
from blgui.data.readers.shapes import row_text
from blgui.errors import InputError
from blgui.progress import Progress

FIRST_BLOCK = 2**16
BLOCK = 2**21
BULK_FROM = 2**20
"""Below this size, loading pandas takes longer than doing without it."""

_MOST_THREADS = 4
_LONGEST_LINE = 2**23
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1e]")
_SPLIT_NUMBER = re.compile(r"\W?[0-9]+,[0-9]+%?")
_MARKUP = re.compile(r'\s*(?:<(?:!doctype|html|\?xml|table|meta)|\{\\rtf|\[?\s*\{\s*")', re.I)


class _Source:
    """The text as blocks of whole lines, or as rows, in any alternation."""

    def __init__(self, stream: TextIO, report: Callable[[], None]):
        self._stream, self._report = stream, report
        self.delimiter = ","
        self.lines_read = 0
        self.notices: list[Notice] = []
        self._ahead = ""
        self._lines: list[str] = []
        """What is left of the block that is being split, last line first."""

    def _read(self, size: int) -> str:
        text = self._stream.read(size)
        rest = self._stream.readline(_LONGEST_LINE)
        if len(rest) == _LONGEST_LINE:
            raise InputError("It has a line of millions of characters, so it is not a table.")
        text += rest
        if not text.endswith("\n"):
            text = text.rstrip("\0\x1a")  # Padding, and the end mark of old programs.
            text += "\n" if text else ""
        if "\0" in text:
            _check_is_table(text[:FIRST_BLOCK].replace("\0\0", ""))
            before = text[: text.index("\0")].rpartition("\n")[2]
            raise InputError(
                f"It has a zero byte after {quote(before[-40:])}, so it may be damaged. "
                "Open it in a spreadsheet program, check it, and save it again."
            )
        return text

    def peek(self, lines: int) -> str:
        """The start of the text, which is then still to be read."""
        while self._ahead.count("\n") < lines and len(self._ahead) < _LONGEST_LINE:
            if not (more := self._read(FIRST_BLOCK)):
                break
            self._ahead += more
        self._ahead = self._ahead.lstrip("\ufeff")
        return self._ahead

    def next_block(self, size: int) -> str:
        self._report()
        block, self._ahead = self._ahead, ""
        return block or self._read(size)

    def next_inner_block(self, size: int) -> tuple[str, bool]:
        """A block, and whether it is clear of the last lines, where notes and totals may be."""
        block = self._ahead + (self._read(size) if len(self._ahead) < size else "")
        self._report()
        cut = len(block)
        for _ in range(FOOTER_ROWS + 1):
            cut = max(0, block.rfind("\n", 0, cut))
        if cut == 0:
            self._ahead = ""
            return block, False
        self._ahead = block[cut + 1 :]
        return block[: cut + 1], True

    def unread(self, text: str) -> None:
        self._ahead = text + self._ahead

    def push(self, block: str) -> None:
        self._lines = block.split("\n")[-2::-1]

    def rows(self, to_the_end: bool) -> Iterator[NumberedRow]:
        """The rows of the block last pushed, and of later ones as far as needed or wanted."""
        record: list[str] = []

        def lines() -> Iterator[str]:
            while True:
                if not self._lines and (record or to_the_end):
                    self.push(self.next_block(FIRST_BLOCK))
                if not self._lines:
                    self._ran_out = bool(record)
                    return
                record.append(self._lines.pop() + "\n")
                yield record[-1]

        self._ran_out = False
        try:
            for cells in split_lines(lines(), self.delimiter):
                if len(record) > 1 or self._ran_out:
                    self._check_quotes(record, len(cells))
                row: Row = cells  # type: ignore[assignment]
                line = self.lines_read + 1
                self.lines_read += len(record)
                record.clear()
                yield line, row
        except csv.Error:
            if len(record) == 1 and len(record[0]) > csv.field_size_limit():
                raise InputError(
                    f"Line {self.lines_read + 1} has a cell of more than "
                    f"{csv.field_size_limit():,} characters. Choose another separator."
                ) from None
            raise InputError(
                f"Line {self.lines_read + 1} opens a quote that is never closed: "
                f"{quote(record[0])}. Remove the quotation mark, or add the closing one."
            ) from None

    def _check_quotes(self, record: list[str], width: int) -> None:
        """A cell may span lines, but a stray quote must not swallow rows unnoticed."""
        list(split_lines(record, self.delimiter, strict=True))
        like_rows = all(line.count(self.delimiter) == width - 1 for line in record)
        if like_rows and not self.notices:
            first = self.lines_read + 1
            text = (
                f"Lines {first} to {first + len(record) - 1} were read as one row, because quotes "
                "join them. If they are separate cases, remove the quotation marks from the file."
            )
            self.notices.append(doubted(Doubt(DoubtKind.RAGGED_ROWS, text)))


def _not_text() -> InputError:
    return InputError(
        "It is not a table in any format that can be read. Save the data as CSV or as an Excel "
        "workbook, and open that."
    )


def read_delimited(
    stream: TextIO,
    size: int,
    position: Callable[[], int],
    options: ImportOptions,
    progress: Progress,
    max_rows: int | None = None,
    pasted: bool = False,
) -> Imported:
    """`stream` has its line ends translated; `position` says how much of `size` has been read."""

    def read(as_text: frozenset[int]) -> Imported:
        stream.seek(0)
        source = _Source(stream, lambda: progress.report(0.9 * position() / max(1, size)))
        start = source.peek((options.skip_rows or 0) + 10)
        _check_is_table(start[:FIRST_BLOCK])
        delimiter, notices = options.delimiter, list[Notice]()
        if delimiter is None:
            delimiter, notices = detect_delimiter(start, options.skip_rows or 0, pasted)
        source.delimiter = delimiter
        rows = source.rows(to_the_end=True)
        if SEP_LINE.match(start):
            rows = ((line, row if line > 1 else []) for line, row in rows)
        grid = CellGrid(rows, replace(options, delimiter=delimiter), progress, max_rows)
        if delimiter == "," and grid.layout.has_row_names and not start.startswith('"'):
            _refuse_split_numbers(grid.sample)
        if size < BULK_FROM or max_rows is not None or not (delimiter.isascii() and grid.is_plain):
            grid.add_rows(rows)
        else:
            _read_in_bulk(source, grid, options, as_text, progress)
        imported = grid.finish(progress.part(0.9, 1.0))
        return replace(imported, notices=(*notices, *source.notices, *imported.notices))

    as_text = frozenset[int]()
    while True:
        try:
            return read(as_text)
        except TextNeeded as needed:
            as_text |= needed.columns


def _check_is_table(start: str) -> None:
    if not start.strip():
        raise InputError("It is empty.")
    if len(_CONTROL.findall(start)) > len(start) / 100:
        raise _not_text()
    if _MARKUP.match(start):
        raise InputError(
            "It holds a web page, XML, JSON or formatted text, not a plain table. Open it in a "
            "spreadsheet program, and save it as CSV or as an Excel workbook."
        )


def _refuse_split_numbers(rows: Sequence[Row]) -> None:
    """One cell too many in each row is how R writes row names, and also what 0,435 turns into."""
    width = max(map(len, rows))
    full = [list(map(cell_text, row)) for row in rows if len(row) == width]
    for wholes, fractions in pairwise(zip(*full, strict=True)):
        joined = [f"{whole},{part}" for whole, part in zip(wholes, fractions, strict=True)]
        if all(_SPLIT_NUMBER.fullmatch(text) for text in joined):
            raise InputError(
                f"Its rows have one cell more than there are names, as in {row_text(rows[0])}. If "
                "a comma stands inside a number, save the file with semicolons or tabs between "
                "the cells. If the first cell names the row, add a name for that column."
            )


def _read_in_bulk(
    source: _Source, grid: CellGrid, options: ImportOptions, as_text: Set[int], progress: Progress
) -> None:
    from blgui.data.readers.bulk import BulkParser

    grid.add_rows(source.rows(to_the_end=False))
    quiet = Progress(is_cancelled=progress.is_cancelled)
    parser = BulkParser(grid.layout, grid.sample, source.delimiter, options, as_text, quiet)
    size = max(BLOCK, 1000 * grid.layout.width)
    threads = min(_MOST_THREADS, os.cpu_count() or 1)
    waiting: deque[tuple[str, Future[list[Chunk] | None] | None]] = deque()
    lookahead = 1
    # pandas lets go of the interpreter while it parses, so the next blocks are parsed meanwhile.
    with ThreadPoolExecutor(threads) as pool:
        while True:
            while len(waiting) < lookahead and (not waiting or waiting[-1][1]):
                block, is_inner = source.next_inner_block(size)
                waiting.append((block, pool.submit(parser.parse, block) if is_inner else None))
            block, parsing = waiting.popleft()
            if not block:
                return
            if parsing and (chunks := parsing.result()):
                grid.add_chunks(chunks)
                source.lines_read += chunks[0].size
                lookahead = min(lookahead + 1, threads + 1)
            else:  # A cell may run on into the next block, so that one has to be read again.
                source.unread("".join(later for later, _ in waiting))
                waiting.clear()
                lookahead = 1
                source.push(block)
                grid.add_rows(source.rows(to_the_end=False))
