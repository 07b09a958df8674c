"""SPSS, Stata and SAS files, with their labels and their codes for missing."""

import codecs
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from blgui.arrays import Floats, Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.limits import MAX_CELLS, MAX_ROWS, check_table_size
from blgui.data.readers.chunks import CHUNK_ROWS, joined
from blgui.data.readers.codes import judge_labels
from blgui.data.readers.described import as_asked, with_missing
from blgui.data.readers.durations import in_seconds
from blgui.data.readers.encoding import encoding_of_text
from blgui.data.readers.file_heads import spss_weight, states_its_encoding, xpt_is_cut_off
from blgui.data.readers.names import unique_names
from blgui.data.readers.options import Imported, ImportOptions, Notice, doubted, quote, quote_all
from blgui.data.table import FIRST_DAY, LAST_DAY, Column, Kind, Table, text_column
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from blgui.words import count_of

_DAY = 86_400
_SPSS_ORIGIN, _ORIGIN_1960 = -141_428, -3_653
_SAS_DAYS = (
    r"(?:DATE|DAY|(?:DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQ)[BCDNPS]?|MONYY|YYMON|JULIAN|NLDATE"
    r"|WEEKDAT[EX]|WORDDAT[EX]|(?:[EB]|IS)8601DA)[\d.]*$"
)
# For each program: its display formats, the units in a day, and day zero (None for a clock time).
_TIME_FORMATS: dict[str, tuple[tuple[str, int, int | None], ...]] = {
    "SPSS": (
        (r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR", _DAY, _SPSS_ORIGIN),
        (r"[DM]?TIME", _DAY, None),
    ),
    "Stata": (
        (r"%-?t[cC][Hh]{2}[:MSs.amAM_]*$", 1000 * _DAY, None),
        (r"%-?t[cC]", 1000 * _DAY, _ORIGIN_1960),
        (r"%-?t?d", 1, _ORIGIN_1960),
    ),
    "SAS": (
        (r"(?:DATETIME|DATEAMPM|NLDATM|(?:[EB]|IS)8601D[TNZ])[\d.]*$", _DAY, _ORIGIN_1960),
        (_SAS_DAYS, 1, _ORIGIN_1960),
        (r"(?:TIME|TIMEAMPM|TOD|HHMM|MMSS|(?:[EB]|IS)8601TM)[\d.]*$", _DAY, None),
    ),
}
_READERS: dict[str, tuple[str, Callable[..., Any]]] = {
    "sav": ("SPSS", pyreadstat.read_sav),
    "por": ("SPSS", pyreadstat.read_por),
    "dta": ("Stata", pyreadstat.read_dta),
    "sas7bdat": ("SAS", pyreadstat.read_sas7bdat),
    "xpt": ("SAS", pyreadstat.read_xport),
}
_ICONV_NAMES = {
    "mac-roman": "MACINTOSH",
    "mac-latin2": "MAC-CENTRALEUROPE",
    "utf-8-sig": "UTF-8",
    "shift_jis": "SHIFT_JIS",
}
_ABOUT_ENCODING = re.compile("character set|encoding|codec|byte sequence", re.IGNORECASE)
_FAULTS = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError)


class _WatchedFile(io.FileIO):
    """The library reads in one call. Its reads of the file are where other threads get a turn,
    and where it can be stopped."""

    def __init__(self, path: Path, progress: Progress):
        super().__init__(path)
        self._progress, self._size = progress, max(1, path.stat().st_size)

    def readinto(self, buffer: Any) -> int | None:
        try:
            self._progress.report(min(1.0, self.tell() / self._size))
        except Cancelled:
            return 0  # An exception would not pass through the library; an early end does.
        return super().readinto(buffer)


def read_statistical(
    path: Path, kind: str, options: ImportOptions, progress: Progress, max_rows: int | None
) -> Imported:
    program, reader = _READERS[kind]
    settings: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if kind in ("sav", "dta", "sas7bdat"):
        settings["user_missing"] = True
    if options.encoding and kind != "por":
        settings["encoding"] = _iconv_name(options.encoding)
    if is_unstated := options.encoding is None and not states_its_encoding(path, kind):
        settings["encoding"] = "ISO-8859-1"  # It keeps every byte, for the guess.

    def read(step: Progress, **more: Any) -> Any:
        try:
            with io.BufferedReader(_WatchedFile(path, step), 2**16) as file:
                return reader(file, **settings, **more)
        except _FAULTS as error:
            if options.encoding and _ABOUT_ENCODING.search(str(error)):
                raise InputError(
                    f"Its text cannot be read in the encoding {options.encoding}. Choose another "
                    f"encoding, or none: a {program} file usually states its own."
                ) from error
            raise InputError(
                f"It is damaged, or not a {program} file that can be read ({error}). "
                f"Save it again from {program}, or choose another text encoding."
            ) from error
        finally:
            progress.check()

    _, about = read(progress.part(0, 0), metadataonly=True)
    check_table_size(about.number_rows or 0, about.number_columns)
    most = min(MAX_ROWS, MAX_CELLS // max(1, about.number_columns)) + 1
    data, about = read(progress.part(0, 0.8), row_limit=max_rows or most)
    guessed: list[Notice] = []
    if is_unstated and not (content := _all_text(data, about).encode("latin-1")).isascii():
        encoding, guessed = encoding_of_text(content, progress)
        settings["encoding"] = _iconv_name(encoding)
        data, about = read(progress.part(0.8, 0.8), row_limit=max_rows or most)
    rows = len(next(iter(data.values()), ()))
    check_table_size(rows, len(data))
    if not rows:
        raise InputError("It has no rows of data.")

    names, notices = unique_names([name or "" for name in data])
    notices += guessed
    labels, chosen = dict(about.variable_value_labels), {*options.as_text, *options.as_number}
    if kind == "sas7bdat":
        labels = _catalogue_labels(path, about, notices)
    notices += _file_notices(path, kind, about, names, None if max_rows else rows)
    cases, columns = np.arange(1, rows + 1), []
    for done, (name, key) in enumerate(zip(names, list(data), strict=True)):
        progress.report(0.8 + 0.2 * done / len(names))
        if about.readstat_variable_types[key] == "string":
            column = _texts(name, data.pop(key))
        else:
            column = Column(name, Kind.NUMBER, _numbers(name, data.pop(key), notices))
        column = with_missing(_described(column, about, key, labels.get(key, {})), options, notices)
        if timed := _timed(column, program, about.original_variable_types.get(key) or "", cases):
            column = timed[0]
            notices += timed[1]
        elif column.value_labels and column.kind is Kind.NUMBER and name not in chosen:
            is_nominal = about.variable_measure.get(key) == "nominal"
            categorical, remarks = judge_labels(column, is_nominal, cases)
            column = replace(column, categorical=categorical)
            notices += remarks
        column, remarks = as_asked(Table.of([column]), column, options, progress)
        notices += remarks
        columns.append(column)
    detected = ImportOptions(encoding=options.encoding, missing=options.missing)
    return Imported(Table.of(columns), detected, (), tuple(notices))


def _all_text(data: dict[str, Any], about: Any) -> str:
    strings = (
        set(data[key]) for key, kind in about.readstat_variable_types.items() if kind == "string"
    )
    labels = (each.values() for each in about.variable_value_labels.values())
    return "\n".join(sorted(filter(None, chain(data, about.column_labels, *strings, *labels))))


def _iconv_name(encoding: str) -> str:
    """The library converts text with iconv, which knows few of Python's spellings."""
    name = codecs.lookup(encoding).name
    return _ICONV_NAMES.get(name) or name.upper().replace("_", "-").replace("ISO8859", "ISO-8859")


def _file_notices(
    path: Path, kind: str, about: Any, names: list[str], rows: int | None
) -> Iterator[Notice]:
    """`rows` is None if only the first were read."""
    types = [about.readstat_variable_types[key] for key in about.column_names]
    numeric = [name for name, each in zip(names, types, strict=True) if each != "string"]
    if kind == "sav" and (position := spss_weight(path)) is not None and position < len(numeric):
        name = numeric[position]
        text = (
            f"The file was saved with weighting on in SPSS (WEIGHT BY {name}). The weights are not "
            f"applied here unless you choose {quote(name)} as the weights. That gives the "
            "coefficients of SPSS, but other standard errors: SPSS takes a weight as a count."
        )
        remedy = DoubtRemedy("Use the weights", DoubtAction.USE_AS_WEIGHTS, (name,))
        yield doubted(Doubt(DoubtKind.WEIGHT_BY, text, (name,), remedies=(remedy,)))
    if (
        kind == "xpt"
        and rows
        and xpt_is_cut_off(path, sum(about.variable_storage_width.values()), rows)
    ):
        text = (
            f"The file is cut off: it breaks off after {count_of(rows, 'row')}, and any later ones "
            "are lacking. Download or copy it again."
        )
        yield doubted(Doubt(DoubtKind.CUT_OFF, text))


def _texts(name: str, cells: Sequence[str | None]) -> Column:
    return text_column(name, (cell and cell.strip() for cell in cells))


def _numbers(name: str, cells: Sequence[Any], notices: list[Notice]) -> Floats:
    parts, letters = [], set()
    for start in range(0, len(cells), 10 * CHUNK_ROWS):
        part = cells[start : start + 10 * CHUNK_ROWS]
        if str in set(map(type, part)):
            letters |= {f".{cell}" for cell in part if isinstance(cell, str)}
            part = [None if isinstance(cell, str) else cell for cell in part]
        parts.append(np.array(part, dtype=np.float64))
    if letters:
        text = f"In {quote(name)}, cells with the code {quote_all(sorted(letters))} are missing."
        notices.append(Notice(text, name))
    return joined(parts)


def _described(column: Column, about: Any, key: str, labels: dict[Any, str]) -> Column:
    spans = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(key, ())]
    codes = [low for low, high in spans if low == high]
    if column.kind is Kind.TEXT:
        codes = [code.strip() for code in codes]
        labels = {str(value).strip(): label for value, label in labels.items()}
    else:
        labels = {float(v): label for v, label in labels.items() if not isinstance(v, str)}
    return replace(
        column,
        label=about.column_names_to_labels.get(key) or "",
        value_labels=labels,
        missing_codes=tuple(codes),
        missing_ranges=tuple((low, high) for low, high in spans if low != high),
    )


def _timed(
    column: Column, program: str, display_format: str, cases: Ints
) -> tuple[Column, list[Notice]] | None:
    """Dates and times are stored as numbers; only the display format tells them apart."""
    for pattern, per_day, origin in _TIME_FORMATS[program]:
        if column.kind is Kind.NUMBER and re.match(pattern, display_format):
            if origin is None:
                return in_seconds(column, per_day / _DAY, cases)
            days = (np.where(column.missing, np.nan, column.values) + origin * per_day) / per_day
            if not ((days < FIRST_DAY) | (days > LAST_DAY)).any():
                return Column(column.name, Kind.DATE, days, label=column.label), []
    return None


def _catalogue_labels(path: Path, about: Any, notices: list[Notice]) -> dict[str, Any]:
    """SAS keeps value labels in a file of their own, beside the data."""
    beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    catalogue = next((candidate for candidate in beside if candidate.is_file()), None)
    if catalogue is None:
        return {}
    try:
        with catalogue.open("rb") as file:
            _, formats = pyreadstat.read_sas7bcat(file, output_format="dict")
    except (*_FAULTS, OSError):
        notices.append(Notice(f"The value labels in {catalogue.name} could not be read."))
        return {}
    known = {name.rstrip(".0123456789"): labels for name, labels in formats.value_labels.items()}
    used = {key: name.rstrip(".0123456789") for key, name in about.variable_to_label.items()}
    labels = {key: known[name] for key, name in used.items() if name in known}
    if labels:
        notices.append(Notice(f"The value labels were taken from {catalogue.name}."))
    return labels
