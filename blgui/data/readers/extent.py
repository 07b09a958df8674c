"""A look inside a zipped workbook before it is loaded.

A sheet is loaded as a full rectangle, so one cell far from the rest can ask for hundreds of
gigabytes, and a failure to get them ends the process.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from blgui.data.limits import check_table_size
from blgui.data.readers.options import quote
from blgui.errors import InputError
from blgui.progress import Progress

_PIECE = 2**19
_ALWAYS_AFFORDABLE = 5_000_000
_XLSX_CELL = re.compile(rb""" r=["']([A-Za-z]+)([0-9]+)["'][^>/]*>(?!</)""")
_XLSX_FORMULA = re.compile(
    rb"""<c [^>]*?\br=["']([A-Z]+)([0-9]+)["']([^>]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)"""
    rb"\s*(?:<v>([^<]*))?"
)
_XLSX_UNFINISHED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_XLSX_HIDDEN_ROW = re.compile(rb"""<row (?=[^>]*hidden=["'](?:1|true))[^>]*?\br=["']([0-9]+)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)/?>")
_ODS_HIDDEN = re.compile(rb"""visibility=["'](?:collapse|filter)""")
_ODS_MERGED = re.compile(rb"""(rows|columns)-spanned=["']([0-9]{1,9})["']""")
_ODS_ZERO = re.compile(rb"""office:value=["']0["']""")
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated=["']([0-9]{1,18})""")

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column, from 0, of the first and of the last cell."""


@dataclass
class Extent:
    rows: int = 0
    columns: int = 0
    cells: int = 0
    errors: int = 0
    hidden_rows: list[int] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    """Of an OpenDocument sheet, for which the library does not give them."""
    uncalculated: dict[int, list[int]] = field(default_factory=dict)
    """By column, the rows whose formula has no result. Both count from 1."""
    zeros: dict[int, list[int]] = field(default_factory=dict)
    has_results: bool = False
    """Whether some formula has a result other than 0."""
    asks_to_calculate: bool = False

    @property
    def stale(self) -> dict[int, list[int]]:
        """Programs that write formulas cannot work them out, and store 0 for the time being."""
        return self.zeros if self.asks_to_calculate or not self.has_results else {}

    def check(self, sheet: str) -> None:
        area = self.rows * self.columns
        if area > _ALWAYS_AFFORDABLE and area > 50 * self.cells:
            raise InputError(
                f"The sheet {quote(sheet)} reaches to row {self.rows:,} and column "
                f"{_letters(self.columns)}, but nearly all of that is empty. Delete the cells that "
                "lie far from the table, or copy the table to a new workbook."
            )
        if area > _ALWAYS_AFFORDABLE:
            check_table_size(self.rows - 1, self.columns)


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _pieces(archive: ZipFile, member: str, progress: Progress) -> Iterator[bytes]:
    """The XML in pieces that end between two tags."""
    size, rest = archive.getinfo(member).file_size, b""
    with archive.open(member) as file:
        while piece := file.read(_PIECE):
            progress.report(file.tell() / size)
            boundary = b"<c " if b"<c " in piece else b"<"  # A cell and its formula stay together.
            whole, opening, tail = (rest[-_PIECE:] + piece).rpartition(boundary)
            rest = opening + tail
            yield whole
    yield rest


def _xlsx_member(archive: ZipFile, sheet: str) -> str:
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = ElementTree.fromstring(archive.read(members["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    entries = {entry.get("name"): entry for entry in book.iterfind(".//{*}sheet")}
    ids = {key.rpartition("}")[2]: value for key, value in entries[sheet].attrib.items()}
    path = posixpath.normpath(posixpath.join("/xl", targets[ids["id"]]))
    return members[path.lower().lstrip("/").replace("xl/xl/", "xl/")]


def check_xlsx_sheet(archive: ZipFile, sheet: str, progress: Progress) -> Extent:
    """The size that a sheet declares is often wrong, so its cells are counted."""
    book = next(name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
    extent = Extent(asks_to_calculate=bool(_XLSX_UNFINISHED.search(archive.read(book))))
    for piece in _pieces(archive, _xlsx_member(archive, sheet), progress):
        if cells := _XLSX_CELL.findall(piece):
            letters, rows = (set(part) for part in zip(*cells, strict=True))
            extent.columns = max(extent.columns, *map(_column_number, letters))
            extent.rows = max(extent.rows, *map(int, rows))
            extent.cells += len(cells)
        extent.errors += piece.count(b' t="e"')
        formulas = _XLSX_FORMULA.findall(piece) if b"<f" in piece else []
        for column, row, attributes, result in formulas:
            if result in (b"0", b"0.0"):
                extent.zeros.setdefault(_column_number(column), []).append(int(row))
            elif result or b'"str"' in attributes:  # The result may be an empty text.
                extent.has_results = True
            else:
                extent.uncalculated.setdefault(_column_number(column), []).append(int(row))
        if b"hidden=" in piece:
            extent.hidden_rows += map(int, _XLSX_HIDDEN_ROW.findall(piece))
    extent.check(sheet)
    return extent


def check_ods_sheets(archive: ZipFile, progress: Progress) -> dict[str, Extent]:
    """All of them, because all are loaded when the file is opened."""
    extents: dict[str, Extent] = {}
    extent = Extent()
    row = column = row_repeat = 0
    for piece in _pieces(archive, "content.xml", progress):
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _ODS_REPEAT.search(attributes) if b"-repeated" in attributes else None
            repeat = int(repeated[1]) if repeated else 1
            if tag == b"table":
                name = re.search(rb"""table:name=(".*?"|'.*?')""", attributes)
                sheet = ElementTree.fromstring(b"<a n=%s/>" % name[1]).get("n", "") if name else ""
                extent = extents[sheet] = Extent()
                row = 0
            elif tag == b"table-row":
                row, column, row_repeat = row + repeat, 0, repeat
                # A long run of hidden rows is the empty space below the table.
                if repeat < 100 and _ODS_HIDDEN.search(attributes):
                    extent.hidden_rows += range(row - repeat + 1, row + 1)
            else:
                column += repeat
                if b"-spanned" in attributes:
                    spans = dict(_ODS_MERGED.findall(attributes))
                    down, across = (int(spans.get(way, 1)) for way in (b"rows", b"columns"))
                    extent.merges.append(
                        ((row - 1, column - 1), (row + down - 2, column + across - 2))
                    )
                if b"formula=" in attributes:
                    if _ODS_ZERO.search(attributes):
                        extent.zeros.setdefault(column, []).append(row)
                    else:
                        extent.has_results = True
                if b"value" in attributes:
                    extent.rows, extent.columns = row, max(extent.columns, column)
                    extent.cells += min(repeat * row_repeat, 1000)
                    extent.errors += b'value-type="error"' in attributes
    for sheet, extent in extents.items():
        extent.check(sheet)
    return extents
