"""The Excel workbook: flagged cases, all cases, coefficients and settings."""

import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import xlsxwriter

from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.errors import InputError
from blgui.figures.tables.coefficients import estimates_of
from blgui.figures.tables.fit_notes import level_text
from blgui.progress import Progress
from blgui.report.case_table import CaseBlock, CaseTable
from blgui.report.settings import how_to_repeat, settings_of
from blgui.report.sheet_xml import rows_xml

MOST_ROWS = 1_048_575
"""Below the header."""
_MOST_COLUMNS = 16_384
_PLAIN_ZIP_CELLS = 10_000_000
"""With more, a sheet may pass 2 GB, which needs the 64-bit form of the archive."""


def why_too_large(rows: int, columns: int = 0) -> str:
    if rows > MOST_ROWS:
        size = f"{MOST_ROWS:,} rows, and there are {rows:,} cases"
    elif columns > _MOST_COLUMNS:
        size = f"{_MOST_COLUMNS:,} columns, and the data and statistics need {columns:,}"
    else:
        return ""
    return f"An Excel sheet holds at most {size}. Export them as CSV instead."


@dataclass(frozen=True)
class _Sheet:
    name: str
    header: Sequence[tuple[str, int]]
    """Each column's title and width."""
    rows: int
    stub: int
    blocks: Callable[[Progress], Iterable[Sequence[CaseBlock]]]


class _Shell:
    """The workbook with its formats, widths, frozen headers and filters, but no values."""

    def __init__(self, sheets: Sequence[_Sheet]):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            header = book.add_format({"bold": 1, "text_wrap": 1, "valign": "top", "bottom": 1})
            mark = book.add_format({"bg_color": "#FFE2A8", "bold": True})
            for each in sheets:
                sheet, corner = book.add_worksheet(each.name), (each.rows, len(each.header) - 1)
                for index, (_, width) in enumerate(each.header):
                    sheet.set_column(index, index, width + 2)
                sheet.freeze_panes(1, each.stub)
                sheet.autofilter(0, 0, *corner)
                # These two cells record the sheet's extent, and get the formats their indices.
                sheet.write_blank(0, 0, None, header)
                sheet.write_blank(*corner, None, mark)
        self._header_style, self._mark_style = header.xf_index, mark.xf_index
        with ZipFile(file) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}

    def fill(self, part: str, sheet: _Sheet, out: IO[bytes], progress: Progress) -> None:
        before, after = re.split(rb"(?s)(?<=<sheetData>).*(?=</sheetData>)", self.parts[part])
        lines = min(4, max(math.ceil(1.3 * len(title) / width) for title, width in sheet.header))
        titles = [CaseBlock(texts=[title], marked=np.ones(1, bool)) for title, _ in sheet.header]
        height = f' ht="{15 * lines}" customHeight="1"'
        out.write(before + rows_xml(titles, 1, self._header_style, height).encode())
        first = 2
        for columns in sheet.blocks(progress):
            out.write(rows_xml(columns, first, self._mark_style).encode())
            first += len(columns[0])
        out.write(after)


def write_workbook(results: Results, path: Path, flagged_only: bool, progress: Progress) -> None:
    sheets = [_cases("Flagged cases", CaseTable(results, flagged_only=True))]
    if not flagged_only:
        sheets.append(_cases("All cases", CaseTable(results, flagged_only=False)))
    sheets += [_coefficients(results), _settings(results, progress)]
    shell = _Shell(sheets)
    by_part = {f"xl/worksheets/sheet{at}.xml": sheet for at, sheet in enumerate(sheets, 1)}
    done, total = 0, sum(sheet.rows for sheet in sheets)
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for part, content in shell.parts.items():
            if part not in by_part:
                archive.writestr(part, content)
        for part, sheet in by_part.items():
            share = progress.part(done / total, (done := done + sheet.rows) / total, sheet.name)
            is_huge = sheet.rows * len(sheet.header) > _PLAIN_ZIP_CELLS
            with archive.open(part, "w", force_zip64=is_huge) as out:
                shell.fill(part, sheet, out, share)


def _cases(name: str, table: CaseTable) -> _Sheet:
    if reason := why_too_large(len(table), len(table.columns)):
        raise InputError(reason)
    header = [(column.title, column.width) for column in table.columns]
    return _Sheet(name, header, len(table), table.stub, table.blocks)


def _small_sheet(
    name: str, header: Sequence[tuple[str, int]], rows: Sequence[Sequence[str | float]], stub: int
) -> _Sheet:
    columns = [
        CaseBlock(texts=list(values))
        if isinstance(values[0], str)
        else CaseBlock(np.array(values, float))
        for values in zip(*rows, strict=True)
    ]
    return _Sheet(name, header, len(rows), stub, lambda _: [columns] if rows else [])


def _coefficients(results: Results) -> _Sheet:
    rows: list[tuple[str | float, ...]] = [
        (outcome.title, term, cases, fit.problem.n, *estimate, fit.scale)
        for outcome in results.outcomes
        for cases, fit in (("Cases used", outcome.fit), ("With excluded", outcome.with_excluded))
        if fit is not None
        for term, estimate in estimates_of(fit, results.request.level).items()
    ]
    level = level_text(results)
    numbers = ("n", "Estimate", "Standard error", f"Lower {level}", f"Upper {level}", "t", "p")
    header = [("Estimator", 22), ("Term", 22), ("Cases", 14), *zip((*numbers, "Scale"), repeat(13))]
    return _small_sheet("Coefficients", header, rows, 2)


def _settings(results: Results, progress: Progress) -> _Sheet:
    rows = [
        *settings_of(results, progress),
        *zip(("To repeat", "Command"), how_to_repeat(results.request), strict=True),
        ("Marked cells", "A shaded, bold value is past its cut-off."),
        *(("Finding", finding.text) for finding in results.findings),
        *(("Warning" if note.warning else "Note", note.text) for note in caveats(results)),
    ]
    return _small_sheet("Settings", [("Setting", 26), ("Value", 120)], rows, 0)
