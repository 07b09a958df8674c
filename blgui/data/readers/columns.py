"""Deciding whether each column holds numbers, dates or text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from blgui.arrays import Ints
from blgui.data.readers.chunks import Chunk, chunks_of, joined
from blgui.data.readers.conventions import settle_date_order, settle_decimal
from blgui.data.readers.dates import read_date
from blgui.data.readers.levels import missing_notice, read_levels
from blgui.data.readers.missing import PLAIN
from blgui.data.readers.numbers import parse_number, read_number
from blgui.data.readers.options import ImportOptions, Notice, quote
from blgui.data.readers.survey import Clue, Survey, survey
from blgui.data.table import Column, Kind
from blgui.progress import SILENT, Progress
from blgui.words import count_of, join_words

EXACT_DIGITS = 15
_NINES = (99, 999, 9999, 99_999, 999_999)

_Found = tuple[Column, Survey | None, list[Notice]] | None
"""A finished text column, or an empty one of numbers or dates with the survey to fill it. None if
that takes texts that were not kept."""


class TextNeeded(Exception):
    """Cells were parsed as numbers in haste, and how they were written turns out to matter."""

    def __init__(self, columns: Iterable[int]):
        self.columns = frozenset(columns)


@dataclass(frozen=True)
class Typed:
    columns: list[Column]
    notices: list[Notice]
    decimal: str
    day_first: bool | None


def column_from_texts(name: str, texts: Sequence[str], cases: Ints, decimal: str = ".") -> Column:
    """A column of the kind that an import would detect. `decimal` is used if no cell shows it."""
    chunks = chunks_of([text or "" for text in texts])
    numbers = survey(chunks, read_number, (), SILENT)
    shown = numbers is not None and len(numbers.conventions) == 1
    options = ImportOptions(decimal=None if shown else decimal)
    return type_columns([name], [chunks], cases, options, SILENT).columns[0]


def type_columns(
    names: Sequence[str],
    cells: Sequence[Sequence[Chunk]],
    cases: Ints,
    options: ImportOptions,
    progress: Progress,
) -> Typed:
    """Every column is surveyed first, because one's clues can settle another's doubts."""
    also_missing = {text.strip() for text in options.missing}
    forced = dict.fromkeys(options.as_text, _as_text) | dict.fromkeys(options.as_number, _as_number)
    found, hasty = [], []
    for at, step in enumerate(progress.parts(len(names))):
        if detected := forced.get(names[at], _detect)(names[at], cells[at], also_missing, step):
            found.append(detected)
        else:
            hasty.append(at)
    if hasty:
        raise TextNeeded(hasty)
    clues: dict[Kind, set[bool]] = {Kind.NUMBER: set(), Kind.DATE: set()}
    for column, surveyed, _ in found:
        if surveyed:
            clues[column.kind] |= surveyed.conventions

    columns, notices = [], []
    used: dict[Kind, list[bool]] = {Kind.NUMBER: [], Kind.DATE: []}
    for at, (column, surveyed, remarks) in enumerate(found):
        progress.check()
        notices += remarks
        if surveyed:
            name, in_file = column.name, clues[column.kind]
            if column.kind is Kind.DATE:
                second, remarks = settle_date_order(name, surveyed, options.day_first, in_file)
            else:
                second, remarks = settle_decimal(
                    name, surveyed, options.decimal, in_file, options.delimiter
                )
            has_marks = surveyed.conventions or surveyed.ambiguous.count
            if has_marks:
                used[column.kind].append(second)
                if any(chunk.parsed_with == ("." if second else ",") for chunk in cells[at]):
                    hasty.append(at)
            column = _filled(column, surveyed, second, cases, also_missing)
            notices += remarks + _cell_notices(column, surveyed)
        columns.append(column)
    if hasty:
        raise TextNeeded(hasty)

    commas, months_first = used[Kind.NUMBER], used[Kind.DATE]
    decimal = options.decimal or ("," if 2 * sum(commas) > len(commas) else ".")
    day_first = options.day_first
    if day_first is None and months_first:
        day_first = 2 * sum(months_first) <= len(months_first)
    return Typed(columns, notices, decimal, day_first)


def _as_text(
    name: str, chunks: Sequence[Chunk], also_missing: set[str], progress: Progress
) -> _Found:
    if any(chunk.parsed_with for chunk in chunks):
        return None
    column, notices = read_levels(name, chunks, also_missing, progress)
    return column, None, notices


def _as_number(
    name: str, chunks: Sequence[Chunk], also_missing: set[str], progress: Progress
) -> _Found:
    numbers = Survey()
    for done, chunk in enumerate(chunks):
        progress.report(done / len(chunks))
        numbers.add(chunk, read_number, {text for text in also_missing if not read_number(text)})
    return Column(name, Kind.NUMBER, np.empty(0)), replace(numbers, padded=Clue()), []


def _detect(
    name: str, chunks: Sequence[Chunk], also_missing: set[str], progress: Progress
) -> _Found:
    in_haste = any(chunk.parsed_with for chunk in chunks)
    not_numbers = {text for text in also_missing if not read_number(text)}
    numbers = survey(chunks, read_number, not_numbers, progress)
    if numbers and in_haste and (numbers.padded.count or _has_long_digits(numbers)):
        return None
    reason = ""
    if numbers and numbers.fits:
        reason = _why_identifiers(numbers)
        if not reason:
            return Column(name, Kind.NUMBER, np.empty(0)), numbers, []
    elif in_haste:
        return None
    else:
        texts = [chunk.as_texts() for chunk in chunks]
        dates = survey(texts, read_date, also_missing, progress)
        if dates and dates.fits:
            return Column(name, Kind.DATE, np.empty(0)), dates, []
        for tried, what in ((numbers, "numbers"), (dates, "dates")):
            if tried and 2 * tried.readable >= len(tried.unreadable) > 0:
                example = quote(next(iter(tried.unreadable.values())))
                count = count_of(len(tried.unreadable), "cell")
                reason = f"it has {what}, but also other text in {count}, such as {example}"
    column, notices = read_levels(name, chunks, also_missing, progress)
    if reason:
        notices.insert(0, Notice(f"{quote(name)} was read as text, because {reason}.", name))
    return column, None, notices


def _has_long_digits(numbers: Survey) -> bool:
    return min(numbers.digit_widths, default=0) > EXACT_DIGITS


def _why_identifiers(numbers: Survey) -> str:
    """Why these digits name things and do not measure them; empty if they are numbers."""
    widths, padded = numbers.digit_widths, numbers.padded
    if numbers.conventions or numbers.ambiguous.count or numbers.stripped:
        return ""
    one_width = len(widths) == 1 and widths.total() == numbers.readable
    if one_width and _has_long_digits(numbers):
        return "its entries look like identifiers, with more digits than a number can keep"
    if not padded.count:
        return ""
    # One 07 among other whole numbers is a slip of the hand.
    if (one_width and min(widths) > 2) or padded.count > 1 or padded.example.startswith("00"):
        return f"entries such as {quote(padded.example)} start with a zero, like identifiers"
    return ""


def _filled(
    column: Column, surveyed: Survey, second: bool, cases: Ints, also_missing: set[str]
) -> Column:
    values = joined(surveyed.values[second])
    codes: list[float] = []
    if column.kind is Kind.NUMBER:
        # As codes, -99 and -99.0 are the same, whether the file holds them as text or not.
        parsed = {parse_number(text, "," if second else ".") for text in also_missing}
        codes = sorted(code for code in parsed if code is not None and (values == code).any())
    unreadable = {int(cases[row]): text for row, text in surveyed.unreadable.items()}
    return replace(column, values=values, unreadable=unreadable, missing_codes=tuple(codes))


def _cell_notices(column: Column, surveyed: Survey) -> list[Notice]:
    name, notices = column.name, []
    if count := len(column.unreadable):
        shown = [
            f"case {case} has {quote(text)}" for case, text in islice(column.unreadable.items(), 5)
        ]
        if count > len(shown):
            shown.append(f"{count_of(count - len(shown), 'more case')} other text")
        text = (
            f"{quote(name)} holds {column.kind}s, but {join_words(shown)}. "
            f"Correct {'it' if count == 1 else 'them'}, or have the text counted as missing."
        )
        notices.append(Notice(text, name, "missing", needs_check=True))
    if unusual := [text for text in surveyed.missing if text not in PLAIN]:
        notices.append(missing_notice(name, unusual))
    if surveyed.padded.count:
        text = f"In {quote(name)}, {quote(surveyed.padded.example)} was read as a number."
        notices.append(Notice(text, name))
    if column.kind is Kind.NUMBER and (code := likely_code(column)):
        text = (
            f"{quote(name)} has the value {code:.0f}, far from all the others. It was read as a "
            "number. If it stands for a missing value, have it counted as missing."
        )
        notices.append(Notice(text, name, "missing", needs_check=True))
    return notices


def likely_code(column: Column) -> float | None:
    """A value such as -99 or 9999 that has another sign or size than the rest."""
    values = column.values
    for code in (np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)):
        if abs(code) in _NINES and code not in column.missing_codes:
            rest = values[(values != code) & np.isfinite(values)]
            if len(rest) > 4 and abs(code) / 2 > np.abs(rest).max():
                return float(code)
            if len(rest) > 4 and code < 0 <= rest.min():
                return float(code)
    return None
