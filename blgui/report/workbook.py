"""The Excel workbook: flagged cases, all cases, coefficients and settings."""

import io
import math
from collections.abc import Iterable, Sequence
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from blgui.analysis.caveats import caveats
from blgui.analysis.results import Results
from blgui.analysis.studies import all_findings
from blgui.errors import Cancelled, InputError
from blgui.figures.tables.coefficients import estimates_of, level_text
from blgui.progress import SILENT, Progress
from blgui.report.case_table import Block, CaseTable
from blgui.report.plain_text import printable
from blgui.report.settings import how_to_repeat, settings_of
from blgui.words import MINUS

MOST_ROWS = 1_048_575
"""Below the header."""
_MOST_COLUMNS = 16_384
Value = str | float


def why_too_large(rows: int, columns: int = 0) -> str:
    if rows > MOST_ROWS:
        size = f"{MOST_ROWS:,} rows, and there are {rows:,} cases"
    elif columns > _MOST_COLUMNS:
        size = f"{_MOST_COLUMNS:,} columns, and the data and statistics need {columns:,}"
    else:
        return ""
    return f"An Excel sheet holds at most {size}. Export them as CSV instead."


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, one short of what reads back unchanged."""

    __slots__ = ()

    def __format__(self, specification: str) -> str:
        return repr(self).removesuffix(".0")


class _PackedInMemory(io.BytesIO):
    """Packing a large workbook is one long call, which can only be stopped from its writes."""

    def __init__(self, progress: Progress):
        super().__init__()
        self._progress = progress

    def write(self, data: Any, /) -> int:
        try:
            self._progress.check()
        except Cancelled:
            self._progress = SILENT  # The abandoned archive writes its index when it is collected.
            raise
        return super().write(data)


class _Sheet:
    def __init__(
        self, book: Any, name: str, header: Sequence[tuple[str, int]], rows: int, stub: int
    ):
        self._sheet = sheet = book.add_worksheet(name)
        self._mark = book.add_format({"bg_color": "#FFE2A8", "bold": True})
        self._row = 0
        style = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        sheet.set_row(0, 15 * min(4, max(math.ceil(1.3 * len(t) / w) for t, w in header)))
        for index, (title, width) in enumerate(header):
            sheet.set_column(index, index, width + 2)
            self._write_text(index, title, style)
        sheet.freeze_panes(1, stub)
        sheet.autofilter(0, 0, rows, len(header) - 1)

    def add(self, values: Iterable[Value], marks: Iterable[bool] = repeat(False)) -> None:
        self._row += 1
        for index, (value, is_marked) in enumerate(zip(values, marks, strict=False)):
            style = self._mark if is_marked else None
            if isinstance(value, str):
                self._write_text(index, value, style)
            elif math.isfinite(value):
                self._sheet.write_number(self._row, index, _Exact(value), style)
            elif math.isinf(value):
                self._write_text(index, "∞" if value > 0 else f"{MINUS}∞", style)

    def _write_text(self, index: int, text: str, style: Any) -> None:
        text = printable(text)
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup.
            pieces = ("<", "r", text[2:], *filter(None, [style]))
            self._sheet.write_rich_string(self._row, index, *pieces)
        elif text:
            self._sheet.write_string(self._row, index, text, style)


def write_workbook(results: Results, path: Path, flagged_only: bool, progress: Progress) -> None:
    tables = {"Flagged cases": CaseTable(results, flagged_only=True)}
    if not flagged_only:
        tables["All cases"] = CaseTable(results, flagged_only=False)
    for table in tables.values():
        if reason := why_too_large(len(table), len(table.columns)):
            raise InputError(reason)

    file = _PackedInMemory(progress)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(file, options)
        done, total = 0.0, 1.25 * sum(map(len, tables.values())) + 1
        for name, table in tables.items():
            part = progress.part(done / total, (done := done + len(table)) / total, name)
            _add_cases(book, name, table, part)
        _add_coefficients(book, results)
        _add_settings(book, results, progress)
        progress.part(0, 1, "Packing the workbook").report(done / total)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error  # The OSError that it wraps says what went wrong.
    path.write_bytes(file.getbuffer())


def _add_cases(book: Any, name: str, table: CaseTable, progress: Progress) -> None:
    header = [(column.title, column.width) for column in table.columns]
    sheet = _Sheet(book, name, header, len(table), table.stub)
    for blocks in table.blocks(progress):
        marks = (repeat(False) if each.marked is None else each.marked.tolist() for each in blocks)
        rows = zip(*map(_values, blocks), strict=True)
        for values, marked in zip(rows, zip(*marks, strict=False), strict=False):
            sheet.add(values, marked)


def _values(block: Block) -> Sequence[Value]:
    if block.numbers is None:
        return block.texts or []
    values: list[Value] = block.numbers.tolist()
    for at, typo in block.typos.items():
        values[at] = typo
    return values


def _add_coefficients(book: Any, results: Results) -> None:
    rows: list[tuple[Value, ...]] = [
        (outcome.title, term, cases, fit.problem.n, *estimate, fit.scale)
        for outcome in results.outcomes
        for cases, fit in (("Cases used", outcome.fit), ("With excluded", outcome.with_excluded))
        if fit is not None
        for term, estimate in estimates_of(fit, results.request.level).items()
    ]
    level = level_text(results)
    numbers = ("n", "Estimate", "Standard error", f"Lower {level}", f"Upper {level}", "t", "p")
    header = [("Estimator", 22), ("Term", 22), ("Cases", 14), *zip((*numbers, "Scale"), repeat(13))]
    sheet = _Sheet(book, "Coefficients", header, len(rows), 2)
    for values in rows:
        sheet.add(values)


def _add_settings(book: Any, results: Results, progress: Progress) -> None:
    rows = [
        *settings_of(results, progress),
        ("To repeat", how_to_repeat(results.request)[0]),
        ("Command", how_to_repeat(results.request)[1]),
        ("Marked cells", "A shaded, bold value is past its cut-off."),
        *(("Finding", finding.text) for finding in all_findings(results)),
        *(("Warning" if note.warning else "Note", note.text) for note in caveats(results)),
    ]
    sheet = _Sheet(book, "Settings", [("Setting", 26), ("Value", 120)], len(rows), 0)
    for values in rows:
        sheet.add(values)
