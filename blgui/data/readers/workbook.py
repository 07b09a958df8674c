"""Excel and OpenDocument workbooks."""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from blgui.data.limits import check_unpacked_size
from blgui.data.readers.chunks import as_cell
from blgui.data.readers.extent import (
    Extent,
    check_ods_sheets,
    check_xlsx_sheet,
)
from blgui.data.readers.grid import CellGrid, NumberedRow
from blgui.data.readers.options import Imported, ImportOptions, Notice, quote, quote_all
from blgui.data.readers.other_programs import refuse_other_archive
from blgui.data.readers.sheet_cells import MergedCells, sheet_notices
from blgui.data.readers.waiting import cancellable
from blgui.data.table import Kind, Table
from blgui.errors import InputError
from blgui.progress import Progress

_PROTECTED = (
    "It is protected by a password. Open it in your spreadsheet program, and save a copy "
    "without the password."
)
_DAMAGED = (
    "It is damaged, or it is not a workbook. Try to open it in your spreadsheet program and to "
    "save it again."
)
_EUROSTAT_COVERS = {"Summary", "Structure"}
_FAULTS = (CalamineError, BadZipFile, ParseError, zlib.error, KeyError, EOFError, RuntimeError)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        if not isinstance(error, _FAULTS) and type(error).__name__ != "PanicException":
            raise
        locked = isinstance(error, PasswordError) or _is_encrypted(path)
        raise InputError(_PROTECTED if locked else _DAMAGED) from error


def _is_encrypted(path: Path) -> bool:
    signs = ("EncryptedPackage".encode("utf-16-le"), b"encrypted-package")
    with path.open("rb") as file:
        start = file.read(2**16)
        file.seek(max(0, path.stat().st_size - 2**16))
        ends = start + file.read()
    return any(sign in ends for sign in signs)


def read_workbook(
    path: Path, zipped: bool, options: ImportOptions, progress: Progress, max_rows: int | None
) -> Imported:
    with _explained(path), ExitStack() as stack:
        extents: dict[str, Extent] = {}
        xlsx = None
        if zipped:
            archive = stack.enter_context(ZipFile(path))
            check_unpacked_size(archive, "Save the sheet that you need as a CSV file.")
            refuse_other_archive(archive)
            if _is_open_document(archive):
                extents = check_ods_sheets(archive, progress.part(0, 0.3))
            else:
                xlsx = archive
        book = cancellable(partial(_open_book, path), progress)
        worksheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets = tuple(sheet.name for sheet in worksheets)
        hidden = {s.name for s in worksheets if s.visible != SheetVisibleEnum.Visible}
        last = hidden | (_EUROSTAT_COVERS if set(sheets) > _EUROSTAT_COVERS else set())
        wanted = sorted(sheets, key=last.__contains__)
        if options.sheet is not None:
            wanted = [_find_sheet(options.sheet, sheets)]

        failure, chosen = None, None
        for name in wanted:
            try:
                if xlsx:
                    extents[name] = check_xlsx_sheet(xlsx, name, progress.part(0, 0.3))
                used = replace(options, sheet=name, encoding=None, delimiter=None)
                sheet = cancellable(partial(book.get_sheet_by_name, name), progress)
                imported = _read_sheet(sheet, extents.get(name, Extent()), used, progress, max_rows)
            except InputError as error:
                failure = failure or error
                continue
            if _holds_data(imported.table):
                chosen = name, imported
                break
            chosen = chosen or (name, imported)
    if chosen is None:
        raise failure or InputError("It has no sheet with cells.")
    name, imported = chosen
    notices = []
    if options.sheet is None and len(sheets) > 1:
        text = f"Read the sheet {quote(name)}, one of {len(sheets)} in the workbook."
        notices.append(Notice(f"{text} {failure or ''}".strip(), option="sheet"))
    return replace(imported, sheets=sheets, notices=(*notices, *imported.notices))


def _holds_data(table: Table) -> bool:
    """A cover sheet or a list of the variables has no column of numbers."""
    numbers = (column for column in table.columns if column.kind is Kind.NUMBER)
    return any(np.count_nonzero(~column.missing) > 1 for column in numbers)


def _open_book(path: Path) -> CalamineWorkbook:
    with path.open("rb") as file:  # Given a path, the library would go by the suffix.
        return CalamineWorkbook.from_filelike(file)


def _is_open_document(archive: ZipFile) -> bool:
    members = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.xml" in members:
        return False
    if "xl/workbook.bin" in members:
        raise InputError("It is a binary workbook (.xlsb). Save it from Excel as .xlsx or CSV.")
    if "encrypted-package" in members or (
        "meta-inf/manifest.xml" in members
        and b"encryption-data" in archive.read("META-INF/manifest.xml")
    ):
        raise InputError(_PROTECTED)
    if "content.xml" not in members:
        raise InputError(
            "It is a zip archive or a document, not a workbook. If the data are inside it, "
            "unpack them first."
        )
    return True


def _find_sheet(name: str, sheets: tuple[str, ...]) -> str:
    alike = [sheet for sheet in sheets if sheet.strip().casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(f"It has no sheet {quote(name)}, only {quote_all(sheets, 20)}.")
    return name if name in alike else alike[0]


def _read_sheet(
    sheet: CalamineSheet,
    extent: Extent,
    options: ImportOptions,
    progress: Progress,
    max_rows: int | None,
) -> Imported:
    if sheet.start is None or sheet.end is None:
        raise InputError(f"The sheet {quote(sheet.name)} is empty.")
    height, reading = sheet.end[0] + 1, progress.part(0.5, 0.9)
    first_column = sheet.start[1]
    merged = MergedCells(sheet.merged_cell_ranges or extent.merges, first_column)

    def numbered() -> Iterator[NumberedRow]:
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if line % 500 == 0:
                reading.report(line / height)
            if cells.count("") == len(cells):
                yield line, []
            else:
                row = [cell if type(cell) is float else as_cell(cell) for cell in cells]
                yield line, merged.mark_across(line, row)

    rows = numbered()
    try:
        grid = CellGrid(rows, options, progress, max_rows, merged.fill_down)
        grid.add_rows(rows)
        imported = grid.finish(progress.part(0.9, 1.0))
    except InputError as error:
        raise InputError(f"The sheet {quote(sheet.name)} holds no table to read. {error}") from None
    notices = sheet_notices(extent, grid, merged, first_column)
    return replace(imported, notices=(*notices, *imported.notices))
