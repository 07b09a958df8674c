"""The Excel workbook: flagged cases, all cases, coefficients, edits and settings."""

import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import xlsxwriter

from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.core.model.families import Need
from blgui.data.record import MOST_KEPT, RECORD_HEADINGS, record_lines
from blgui.errors import InputError
from blgui.figures.tables.coefficients import estimates_of
from blgui.figures.tables.fit_notes import error_title, level_text
from blgui.figures.tables.shown_fits import is_untested, shown_fits
from blgui.progress import Progress
from blgui.report.case_table import MOST_DECIMALS, CaseBlock, CaseTable
from blgui.report.settings import how_to_repeat, settings_of
from blgui.report.sheet_xml import Styles, rows_xml
from blgui.report.studies import with_only_studies

MOST_ROWS = 1_048_575
"""Below the header."""
_MOST_COLUMNS = 16_384
_MOST_LINES = 12
_COLUMNS_ON_A_PAGE = 14
_POWER_OF_TEN = "0.00E+00"
_MARKED = {"bg_color": "#FFE2A8", "bold": True}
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


class _Column(NamedTuple):
    """A format changes only how a number is shown: the cell keeps every digit."""

    title: str
    width: int
    decimals: int | None = None
    keeps_tiny: bool = False
    """Whether a very small number is shown with a power of ten."""
    is_text: bool = False
    wraps: bool = False

    @property
    def alignment(self) -> dict[str, object]:
        """Of its title too. The indent parts a text from the number on its left."""
        return {"align": "left", "indent": 1} if self.is_text else {"align": "right"}

    def lines_of(self, text: str) -> int:
        if len(text) <= self.width:
            return 1
        return len(textwrap.wrap(text[: _MOST_LINES * self.width], self.width)[:_MOST_LINES]) or 1

    @property
    def number_format(self) -> str:
        if self.decimals is None:
            return "General"
        if self.decimals > MOST_DECIMALS:
            return _POWER_OF_TEN
        return f"#,##0.{'0' * self.decimals}".removesuffix(".")


@dataclass(frozen=True)
class _Sheet:
    name: str
    header: Sequence[_Column]
    rows: int
    stub: int
    blocks: Callable[[Progress], Iterable[Sequence[CaseBlock]]]


class _Shell:
    """The workbook with its formats, widths, frozen headers and filters, but no values."""

    def __init__(self, sheets: Sequence[_Sheet]):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:

            def style(**properties: object) -> int:
                # XlsxWriter numbers a format when it is first used, and gives twins one number.
                index: int = book.add_format({"valign": "top", **properties})._get_xf_index()
                return index

            def styles(column: _Column) -> Styles:
                look = column.alignment | {"num_format": column.number_format}
                look["text_wrap"] = column.wraps
                tiny = style(num_format=_POWER_OF_TEN) if column.keeps_tiny else None
                return Styles(style(**look), style(**look, **_MARKED), tiny)

            def title_styles(column: _Column) -> Styles:
                index = style(bold=1, text_wrap=1, bottom=1, **column.alignment)
                return Styles(index, index)

            self._title_styles = {each.name: [*map(title_styles, each.header)] for each in sheets}
            self._styles = {each.name: [*map(styles, each.header)] for each in sheets}
            blank = book.add_format()
            for each in sheets:
                sheet, corner = book.add_worksheet(each.name), (each.rows, len(each.header) - 1)
                for index, column in enumerate(each.header):
                    sheet.set_column(index, index, column.width + 2)
                sheet.freeze_panes(1, each.stub)
                sheet.autofilter(0, 0, *corner)
                sheet.set_landscape()
                sheet.repeat_rows(0)
                if len(each.header) <= _COLUMNS_ON_A_PAGE:
                    sheet.fit_to_pages(1, 0)
                # These two cells record the sheet's extent.
                sheet.write_blank(0, 0, None, blank)
                sheet.write_blank(*corner, None, blank)
        with ZipFile(file) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}

    def fill(self, part: str, sheet: _Sheet, out: IO[bytes], progress: Progress) -> None:
        before, after = re.split(rb"(?s)(?<=<sheetData>).*(?=</sheetData>)", self.parts[part])
        # The last line is for the filter buttons, which would cover the end of a title.
        lines = 1 + min(4, max(each.lines_of(each.title) for each in sheet.header))
        titles = [CaseBlock(texts=[each.title]) for each in sheet.header]
        out.write(before + rows_xml(titles, 1, self._title_styles[sheet.name], [lines]).encode())
        first = 2
        for columns in sheet.blocks(progress):
            heights = _lines_of_rows(sheet.header, columns)
            out.write(rows_xml(columns, first, self._styles[sheet.name], heights).encode())
            first += len(columns[0])
        out.write(after)


def _lines_of_rows(header: Sequence[_Column], columns: Sequence[CaseBlock]) -> list[int]:
    lines = [1] * len(columns[0])
    for column, block in zip(header, columns, strict=True):
        if column.wraps and block.texts:
            needed = {text: column.lines_of(text) for text in set(block.texts)}
            lines = list(map(max, lines, map(needed.__getitem__, block.texts)))
    return lines


def write_workbook(results: Results, path: Path, flagged_only: bool, progress: Progress) -> None:
    results = with_only_studies(results, results.request.studies)
    sheets = [_cases("Flagged cases", CaseTable(results, flagged_only=True))]
    if not flagged_only:
        sheets.append(_cases("All cases", CaseTable(results, flagged_only=False)))
    sheets.append(_coefficients(results))
    if lines := record_lines(results.request.table.record, MOST_KEPT):
        header = [_Column(title, 22, is_text=True, wraps=True) for title in RECORD_HEADINGS]
        sheets.append(_small_sheet("Edits", header, lines, 0))
    sheets.append(_settings(results, progress))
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
    header = [
        _Column(each.title, each.width, each.decimals, each.keeps_tiny, each.is_text, each.wraps)
        for each in table.columns
    ]
    return _Sheet(name, header, len(table), table.stub, table.blocks)


def _small_sheet(
    name: str, header: Sequence[_Column], rows: Sequence[Sequence[str | float]], stub: int
) -> _Sheet:
    columns = [
        CaseBlock(texts=list(values))
        if isinstance(values[0], str)
        else CaseBlock(np.array(values, float))
        for values in zip(*rows, strict=True)
    ]
    return _Sheet(name, header, len(rows), stub, lambda _: [columns] if rows else [])


def _coefficients(results: Results) -> _Sheet:
    problem, level = results.problem, level_text(results)
    is_linear, ratio = Need.LINEAR in problem.meets, problem.family.ratio_title
    rows: list[tuple[str | float, ...]] = []
    for outcome in shown_fits(results).outcomes:
        for cases, fit in (("Cases used", outcome.fit), ("With excluded", outcome.with_excluded)):
            for term, each in estimates_of(fit, results.request.level).items():
                assert fit is not None
                if is_untested(results, outcome.choice):
                    each = each._replace(t=math.nan, p=math.nan)
                with np.errstate(over="ignore"):
                    last = [fit.scale] if is_linear else np.exp([each.b, each.lower, each.upper])
                errors = "" if fit.covariance is None else error_title(fit)
                rows.append((outcome.title, term, cases, fit.problem.n, *each, *last, errors))

    def amounts(*titles: str) -> list[_Column]:
        return [_Column(title, 16, 4, keeps_tiny=True) for title in titles]

    header = [
        *(
            _Column(title, min(max(len(str(each[at])) for each in rows), 40) + 2, is_text=True)
            for at, title in enumerate(("Estimator", "Term"))
        ),
        _Column("Cases", 14, is_text=True),
        _Column("n", 9, 0),
        *amounts("Estimate", "Standard error", f"Lower {level}", f"Upper {level}"),
        _Column("z" if math.isinf(results.baseline.df) else "t", 9, 2),
        _Column("p", 9, 3, keeps_tiny=True),
        *amounts(*["Scale"] if is_linear else [ratio, f"{ratio}, lower", f"{ratio}, upper"]),
        _Column("Kind of standard error", 40, is_text=True, wraps=True),
    ]
    return _small_sheet("Coefficients", header, rows, 2)


def _settings(results: Results, progress: Progress) -> _Sheet:
    rows = [
        *settings_of(results, progress),
        *zip(("To repeat", "Command"), how_to_repeat(results.request), strict=True),
        ("Marked cells", "A shaded, bold value is past its cut-off, or is a suspect cell."),
        *(("Finding", finding.text) for finding in results.findings),
        *(("Warning" if note.warning else "Note", note.text) for note in caveats(results)),
    ]
    header = [_Column("Setting", 26, is_text=True), _Column("Value", 110, is_text=True, wraps=True)]
    return _small_sheet("Settings", header, rows, 0)
