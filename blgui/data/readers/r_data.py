"""The data frames in R's .rds and .RData files. Nothing else in them is looked at, or run."""

import bz2
import gzip
import lzma
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from blgui.arrays import Floats
from blgui.data.limits import MAX_UNPACKED_BYTES, check_table_size
from blgui.data.readers.codes import judge_labels
from blgui.data.readers.described import as_asked, with_missing
from blgui.data.readers.names import unique_names
from blgui.data.readers.options import Imported, ImportOptions, Notice, quote, quote_all
from blgui.data.readers.waiting import cancellable
from blgui.data.table import FIRST_DAY, LAST_DAY, Column, Kind, Table, text_column
from blgui.errors import InputError
from blgui.progress import Progress

_NUMERIC = (RObjectType.INT, RObjectType.REAL, RObjectType.LGL)
_PIECE = 2**22
_UNREADABLE = (
    "It is damaged, or it holds an R object that cannot be read. In R, save the data frame "
    'alone, with saveRDS(data, "data.rds") or write.csv(data, "data.csv").'
)
_FAULTS = (
    *(ValueError, LookupError, TypeError, AttributeError, AssertionError, RuntimeError),
    *(EOFError, OSError, OverflowError, MemoryError, zlib.error, lzma.LZMAError),
)


def unpacked(file: BinaryIO, progress: Progress, most: int | None = None) -> bytes:
    """The contents of a file that may be packed with gzip, bzip2 or xz, or their first bytes."""
    file.seek(0)
    opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}.get(file.read(2))
    file.seek(0)
    stream, pieces = opener(file) if opener else file, []
    try:
        if most is not None:
            return bytes(stream.read(most))
        while piece := stream.read(_PIECE):
            progress.check()
            pieces.append(piece)
            if len(pieces) * _PIECE > MAX_UNPACKED_BYTES:
                raise InputError("It would unpack to too much. In R, save the part that you need.")
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError("It is compressed, and damaged or cut off. Copy it again.") from error
    return b"".join(pieces)


def read_r_data(file: BinaryIO, options: ImportOptions, progress: Progress) -> Imported:
    """A workspace's data frames are offered as its sheets."""
    content = unpacked(file, progress)
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = cancellable(lambda: parse_data(content), progress)
        encoding = options.encoding or parsed.extra.encoding or "utf-8"
        frames = dict(_frames(parsed.object, "", encoding))
        sheets = tuple(filter(None, frames))
        if not frames:
            raise InputError("It holds no data frame. In R, save one, made with as.data.frame.")
        if options.sheet is not None and sheets and options.sheet not in sheets:
            raise InputError(
                f"It has no data frame {quote(options.sheet)}, only {quote_all(sheets, 20)}."
            )
        name = options.sheet if options.sheet in sheets else next(iter(frames))
        table, notices = _table(frames[name or ""], encoding, options, progress)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(_UNREADABLE) from error
    if options.sheet is None and len(sheets) > 1:
        text = f"Read the data frame {quote(name or '')}, one of {len(sheets)} in the file."
        notices.insert(0, Notice(text, option="sheet"))
    detected = ImportOptions(sheet=name or None, encoding=options.encoding, missing=options.missing)
    return Imported(table, detected, sheets, tuple(notices))


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The named members of a pair list, such as an object's attributes."""
    while node is not None and node.info.type is RObjectType.LIST:
        tag = node.tag and (node.tag.referenced_object or node.tag)
        yield tag.value.value.decode(errors="replace") if tag else "", node.value[0]
        node = node.value[1]


def _strings(vector: RObject | None, encoding: str) -> list[str | None]:
    def decoded(cell: RObject) -> str | None:
        if cell.value is None:
            return None
        flags, content = cell.info.gp, bytes(cell.value)
        own = "cp1252" if flags & CharFlags.LATIN1 else "utf-8" if flags & CharFlags.UTF8 else ""
        try:
            return content.decode(own or encoding).strip()
        except (UnicodeError, LookupError):
            return content.decode("cp1252", "replace").strip()

    return (
        list(map(decoded, vector.value)) if vector and vector.info.type is RObjectType.STR else []
    )


def _frames(node: RObject, name: str, encoding: str) -> Iterator[tuple[str, RObject]]:
    attributes = dict(_pairs(node.attributes))
    if node.info.type is RObjectType.LIST:
        for member, value in _pairs(node):
            yield from _frames(value, member, encoding)
    elif node.info.type is RObjectType.VEC:
        if "data.frame" in _strings(attributes.get("class"), encoding):
            yield name, node
        elif "class" not in attributes:  # A plain list of frames, and not a fitted model.
            members = _strings(attributes.get("names"), encoding) or [None] * len(node.value)
            for position, (key, value) in enumerate(zip(members, node.value, strict=True), 1):
                yield from _frames(value, f"{name}${key or position}".lstrip("$"), encoding)


def _table(
    frame: RObject, encoding: str, options: ImportOptions, progress: Progress
) -> tuple[Table, list[Notice]]:
    attributes = dict(_pairs(frame.attributes))
    names = [name or "" for name in _strings(attributes["names"], encoding)]
    vectors = list(zip(names, frame.value, strict=True))
    if any(row_names := _strings(attributes.get("row.names"), encoding)):
        vectors.insert(0, ("row", attributes["row.names"]))
    plain = [(name, vector) for name, vector in vectors if _is_plain(vector)]
    rows = len(plain[0][1].value) if plain else 0
    check_table_size(rows, len(plain))
    if not rows:
        raise InputError("It has no rows of data.")
    if any(len(vector.value) != rows for _, vector in plain):
        raise InputError(_UNREADABLE)
    names, notices = unique_names([name for name, _ in plain])
    if any(row_names):
        notices.append(
            Notice(f"The names of the rows became the column {quote(names[0])}.", names[0])
        )
    if left := [name for name, vector in vectors if not _is_plain(vector)]:
        notices.append(
            Notice(f"Left out {quote_all(left)}: a cell can hold only one number or text.")
        )
    cases, columns = np.arange(1, rows + 1), []
    for done, (name, (_, vector)) in enumerate(zip(names, plain, strict=True)):
        progress.report(done / len(names))
        column = with_missing(_column(name, vector, encoding, notices), options, notices)
        if column.value_labels and name not in options.as_number:
            categorical, remarks = judge_labels(column, False, cases)
            column = replace(column, categorical=categorical)
            notices += remarks
        column, remarks = as_asked(Table.of([column]), column, options, progress)
        columns.append(column)
        notices += remarks
    return Table.of(columns), notices


def _is_plain(vector: RObject) -> bool:
    """A matrix of one column, as scale() leaves, is as good as a vector."""
    shape = dict(_pairs(vector.attributes)).get("dim")
    is_flat = shape is None or np.prod(shape.value[1:]) == 1
    return bool(is_flat) and vector.info.type in (*_NUMERIC, RObjectType.STR)


def _numbers(vector: RObject) -> Floats:
    return np.array(np.ma.filled(np.ma.asarray(vector.value).astype(np.float64), np.nan))


def _column(name: str, vector: RObject, encoding: str, notices: list[Notice]) -> Column:
    attributes = dict(_pairs(vector.attributes))

    def texts(key: str) -> list[str]:
        return [text or "" for text in _strings(attributes.get(key), encoding)]

    label, classes = " ".join(texts("label")), texts("class")
    if vector.info.type is RObjectType.STR:
        return replace(text_column(name, _strings(vector, encoding)), label=label)
    values = _numbers(vector)
    if "factor" in classes:
        distinct = text_column(name, texts("levels"))
        codes = np.append(np.nan, distinct.values)[np.nan_to_num(values).astype(np.int64)]
        first = distinct.text_of(np.fmin.reduce(codes))  # R compares with the first level in use.
        return replace(distinct, values=codes, label=label, reference=first or None)
    if vector.info.type is RObjectType.LGL:
        return Column(name, Kind.TEXT, values, ("FALSE", "TRUE"), label)
    if "integer64" in classes:  # The bits of each double are those of a whole number.
        whole = values.view(np.int64)
        values = np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    if "Date" in classes or "POSIXct" in classes:
        days = values / (86_400 if "POSIXct" in classes else 1)
        days[(days < FIRST_DAY) | (days > LAST_DAY)] = np.nan
        if "POSIXct" in classes:
            notices.append(Notice(f"In {quote(name)}, times are in universal time (UTC).", name))
        return Column(name, Kind.DATE, days, label=label)
    if "difftime" in classes:
        unit = {"secs": "seconds", "mins": "minutes"}.get(texts("units")[0], texts("units")[0])
        text = f"{quote(name)} holds durations. They were read as numbers of {unit}."
        notices.append(Notice(text, name))
        label = label or f"In {unit}"
    return _labelled(Column(name, Kind.NUMBER, values, label=label), attributes, encoding)


def _labelled(column: Column, attributes: dict[str, RObject], encoding: str) -> Column:
    """As the haven package keeps the labels and codes of an SPSS or Stata file."""
    numeric = {
        key: _numbers(a).tolist() for key, a in attributes.items() if a.info.type in _NUMERIC
    }
    if "labels" in numeric:
        names = _strings(dict(_pairs(attributes["labels"].attributes)).get("names"), encoding)
        pairs = zip(numeric["labels"], names, strict=False)
        labels: dict[float | str, str] = {c: text for c, text in pairs if text and np.isfinite(c)}
        column = replace(column, value_labels=labels)
    ranges = (tuple(numeric["na_range"]),) if len(numeric.get("na_range", ())) == 2 else ()
    return replace(column, missing_codes=tuple(numeric.get("na_values", ())), missing_ranges=ranges)
