"""Excel and OpenDocument workbooks."""

import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Thread
from typing import TypeVar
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
from blgui.data.table import Kind, Table
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of

T = TypeVar("T")

_PROTECTED = (
    "It is protected by a password. Open it in your spreadsheet program, and save a copy "
    "without the password."
)
_DAMAGED = (
    "It is damaged, or it is not a workbook. Try to open it in your spreadsheet program and to "
    "save it again."
)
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
            if _is_open_document(archive):
                extents = check_ods_sheets(archive, progress.part(0, 0.3))
            else:
                xlsx = archive
        book = _cancellable(partial(_open_book, path), progress)
        worksheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets = tuple(sheet.name for sheet in worksheets)
        hidden = {s.name for s in worksheets if s.visible != SheetVisibleEnum.Visible}
        wanted = sorted(sheets, key=hidden.__contains__)
        if options.sheet is not None:
            wanted = [_find_sheet(options.sheet, sheets)]

        failure, chosen = None, None
        for name in wanted:
            try:
                if xlsx:
                    extents[name] = check_xlsx_sheet(xlsx, name, progress.part(0, 0.3))
                used = replace(options, sheet=name, encoding=None, delimiter=None)
                sheet = _cancellable(partial(book.get_sheet_by_name, name), progress)
                imported = _read_sheet(sheet, used, progress, max_rows)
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
    notices = _cell_notices(extents.get(name, Extent()), (imported.detected.skip_rows or 0) + 1)
    if options.sheet is None and len(sheets) > 1:
        text = f"Read the sheet {quote(name)}, one of {len(sheets)} in the workbook."
        notices.insert(0, Notice(f"{text} {failure or ''}".strip(), option="sheet"))
    return replace(imported, sheets=sheets, notices=(*notices, *imported.notices))


def _holds_data(table: Table) -> bool:
    """A cover sheet or a list of the variables has no column of numbers."""
    numbers = (column for column in table.columns if column.kind is Kind.NUMBER)
    return any(np.count_nonzero(~column.missing) > 1 for column in numbers)


def _open_book(path: Path) -> CalamineWorkbook:
    with path.open("rb") as file:  # Given a path, the library would go by the suffix.
        return CalamineWorkbook.from_filelike(file)


def _cancellable(load: Callable[[], T], progress: Progress) -> T:
    """The library cannot be stopped, so it runs in a thread that Cancel leaves behind."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(load())
        except BaseException as error:
            outcome.set_exception(error)

    thread = Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        progress.check()
        thread.join(0.05)
    return outcome.result()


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
    sheet: CalamineSheet, options: ImportOptions, progress: Progress, max_rows: int | None
) -> Imported:
    if sheet.start is None or sheet.end is None:
        raise InputError(f"The sheet {quote(sheet.name)} is empty.")
    height, reading = sheet.end[0] + 1, progress.part(0.5, 0.9)

    def numbered() -> Iterator[NumberedRow]:
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if line % 500 == 0:
                reading.report(line / height)
            if cells.count("") == len(cells):
                yield line, []
            else:
                yield line, [cell if type(cell) is float else as_cell(cell) for cell in cells]

    rows = numbered()
    try:
        grid = CellGrid(rows, options, progress, max_rows)
        grid.add_rows(rows)
        return grid.finish(progress.part(0.9, 1.0))
    except InputError as error:
        raise InputError(f"The sheet {quote(sheet.name)} holds no table to read. {error}") from None


def _cell_notices(extent: Extent, first_row: int) -> list[Notice]:
    texts = []
    if extent.errors:
        cells = count_of(extent.errors, "cell")
        texts.append(f"Errors such as #DIV/0! or #N/A, in {cells}, count as missing.")
    if extent.uncalculated:
        texts.append(
            f"The workbook holds no result for {count_of(extent.uncalculated, 'formula')}, and "
            "such cells count as missing. To fill them, open and save it in a spreadsheet program."
        )
    if extent.merged_to > first_row:
        texts.append(
            "Some cells are merged over several rows. Only the first of those rows has the value, "
            "and the rest count as missing. Fill them in if the value is meant for all."
        )
    if extent.hidden_rows:
        texts.append(
            f"The sheet hides or filters out {count_of(extent.hidden_rows, 'row')}. Hidden rows "
            "were read like the rest."
        )
    return [Notice(text, needs_check=True) for text in texts]
