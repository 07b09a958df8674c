"""Telling a file's format by its content, and handing it to the reader for that format."""

import codecs
import io
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from blgui.data.readers.delimited import read_delimited
from blgui.data.readers.encoding import (
    STRAY_BYTES,
    checked_encoding,
    guess_code_page,
    unicode_encoding,
)
from blgui.data.readers.options import DETECT, Imported, ImportOptions, with_doubts
from blgui.data.readers.other_programs import refuse_other_suffix
from blgui.errors import InputError
from blgui.files import explained_reading
from blgui.progress import SILENT, Progress

FILE_KINDS: Mapping[str, tuple[str, ...]] = {
    "Text": (".csv", ".tsv", ".txt", ".tab", ".dat", ".prn"),
    "Excel": (".xlsx", ".xlsm", ".xls"),
    "OpenDocument": (".ods",),
    "SPSS": (".sav", ".zsav", ".por"),
    "Stata": (".dta",),
    "SAS": (".sas7bdat", ".xpt"),
    "R": (".rds", ".rdata", ".rda"),
}

_SIGNATURES = {
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]@\(#\)",
    "por": rb".{40}ASCII SPSS PORT FILE",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xpt": rb"HEADER RECORD\*{7}LIB",
}
_R_DATA = re.compile(rb"(?:RD[XA][23]\n)?(?:X\n\x00{3}[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6})")
_PACKED = re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ")
_COMPRESSED = "It is compressed. Unpack it first."
_REFUSED = {
    rb"%PDF-": "It is a PDF document. Copy the table into a spreadsheet first.",
    rb"7z\xbc\xaf|Rar!\x1a": _COMPRESSED,
    rb"\x00{12}\xc2\xea\x81\x63": "It holds only SAS labels. Open the .sas7bdat file beside it.",
    rb".{8}ENCRYPTED(?:SAV|SPS)": "It is protected by a password. Save a copy without one.",
}


def read_file(
    path: Path,
    options: ImportOptions = DETECT,
    progress: Progress = SILENT,
    *,
    max_rows: int | None = None,
) -> Imported:
    """With `max_rows`, only the first rows are read, and only they inform the detection."""
    with explained_reading(path):
        imported = _read(path, options, progress, max_rows)
    progress.report(1.0)
    return _with_its_doubts(imported)


def _with_its_doubts(imported: Imported) -> Imported:
    return replace(imported, table=with_doubts(imported.table, imported.notices))


def read_text(text: str, options: ImportOptions = DETECT, progress: Progress = SILENT) -> Imported:
    """Read a table that was pasted."""
    stream = io.StringIO(text, newline=None)
    options = replace(options, sheet=None, encoding=None)
    try:
        imported = read_delimited(stream, len(text), stream.tell, options, progress, pasted=True)
    except InputError as error:
        raise InputError(f"Could not read the pasted text. {error}") from error
    return _with_its_doubts(imported)


def _read(path: Path, options: ImportOptions, progress: Progress, max_rows: int | None) -> Imported:
    if options.encoding is not None:
        checked_encoding(options.encoding)
    with path.open("rb") as opened:
        # A pipe can be read only once.
        file = opened if opened.seekable() else io.BytesIO(opened.read())
        start = file.read(4096)
        refuse_other_suffix(path)
        if _PACKED.match(start) or _R_DATA.match(start):
            from blgui.data.readers.r_data import read_r_data, unpacked

            if not _R_DATA.match(unpacked(file, progress, most=40)):
                raise InputError(_COMPRESSED)
            return read_r_data(file, options, progress)
        for signature, reason in _REFUSED.items():
            if re.match(signature, start, re.DOTALL):
                raise InputError(reason)
        kind = next((k for k, sign in _SIGNATURES.items() if re.match(sign, start, re.S)), None)
        if kind is None and path.suffix.lower() == ".por":
            kind = "por"
        if kind is None:
            return _read_text_file(file, start, replace(options, sheet=None), progress, max_rows)
    if kind in ("zip", "xls"):
        from blgui.data.readers.workbook import read_workbook

        return read_workbook(path, kind == "zip", options, progress, max_rows)
    from blgui.data.readers.statistical import read_statistical

    return read_statistical(path, kind, options, progress, max_rows)


def _read_text_file(
    file: BinaryIO, start: bytes, options: ImportOptions, progress: Progress, max_rows: int | None
) -> Imported:
    size = file.seek(0, io.SEEK_END)

    def read(encoding: str, errors: str = "strict") -> Imported:
        stream = io.TextIOWrapper(file, encoding, errors)
        try:
            used = replace(options, encoding=encoding)
            return read_delimited(stream, size, file.tell, used, progress, max_rows)
        finally:
            stream.detach()

    encoding = options.encoding or unicode_encoding(start)
    try:
        return read(encoding)
    except UnicodeError:
        if codecs.lookup(encoding).name != "utf-8":
            raise InputError(
                f"It is not text in the encoding {encoding}, or it is damaged. "
                "Choose another encoding."
            ) from None
    encoding, notice = guess_code_page(file, progress)
    if options.encoding and encoding != "utf-8":
        raise InputError("It is not text in the encoding utf-8. Choose another encoding.")
    imported = read(encoding, errors=STRAY_BYTES)
    return replace(imported, notices=(notice, *imported.notices))
