"""Deciding whether each column holds numbers, dates or text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Ints
from blgui.data.readers.chunks import Chunk, chunks_of, joined
from blgui.data.readers.codes import code_notices
from blgui.data.readers.conventions import settle_date_order, settle_decimal
from blgui.data.readers.dates import PERIOD, SHORT_PERIOD, read_date
from blgui.data.readers.durations import are_long_times, as_durations
from blgui.data.readers.levels import heading_notices, missing_notice, read_levels, similar_notices
from blgui.data.readers.missing import PLAIN, is_limit
from blgui.data.readers.mixtures import mend_percentages, mend_swapped_dates
from blgui.data.readers.numbers import parse_number, read_number
from blgui.data.readers.options import ImportOptions, Notice, quote
from blgui.data.readers.remarks import (
    few_values_notices,
    mixed_text_notice,
    unread_amount_notices,
    unreadable_notices,
)
from blgui.data.readers.survey import Clue, Survey, survey
from blgui.data.table import Column, Kind
from blgui.progress import SILENT, Progress

EXACT_DIGITS = 15
_YEAR_AND_NUMBER = re.compile(r"(\d{4})[-/](\d\d?)")

_Found = tuple[Column, Survey | None, list[Notice]] | None
"""A finished column, or an empty one of numbers or dates with the survey to fill it. None if that
takes texts that were not kept."""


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
    forced = dict.fromkeys(options.as_text, _as_text) | dict.fromkeys(options.as_number, _as_number)
    found, hasty = [], []
    for at, step in enumerate(progress.parts(len(names))):
        read = forced.get(names[at], _detect)
        if detected := read(names[at], cells[at], cases, options.missing_in(names[at]), step):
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
            column = _filled(column, surveyed, second, cases, options.missing_in(name))
            column, mended = _mended(column, cells[at], surveyed, cases)
            if mended and column.kind is Kind.NUMBER:  # It says what became of the signs.
                remarks = [remark for remark in remarks if remark.option]
            notices += remarks + mended + _cell_notices(column, surveyed, second, cases)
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
    name: str, chunks: Sequence[Chunk], cases: Ints, also_missing: set[str], progress: Progress
) -> _Found:
    if any(chunk.parsed_with for chunk in chunks):
        return None
    column, notices = read_levels(name, chunks, also_missing, progress)
    return column, None, notices + similar_notices(column, cases, progress)


def _as_number(
    name: str, chunks: Sequence[Chunk], cases: Ints, also_missing: set[str], progress: Progress
) -> _Found:
    numbers = Survey()
    for done, chunk in enumerate(chunks):
        progress.report(done / len(chunks))
        numbers.add(chunk, read_number, {text for text in also_missing if not read_number(text)})
    if not numbers.readable:
        texts, _ = read_levels(name, chunks, also_missing, progress)
        if times := as_durations(texts, cases):
            return times[0], None, [*times[1], *unreadable_notices(times[0])]
    return Column(name, Kind.NUMBER, np.empty(0)), replace(numbers, padded=Clue()), []


def _detect(
    name: str, chunks: Sequence[Chunk], cases: Ints, also_missing: set[str], progress: Progress
) -> _Found:
    in_haste = any(chunk.parsed_with for chunk in chunks)
    not_numbers = {text for text in also_missing if not read_number(text)}
    numbers = survey(chunks, read_number, not_numbers, progress)
    if numbers and in_haste and (numbers.padded.count or _has_long_digits(numbers)):
        return None
    reasons = []
    if numbers and numbers.fits:
        if not (reason := _why_identifiers(numbers)):
            return Column(name, Kind.NUMBER, np.empty(0)), numbers, []
        reasons = [Notice(f"{quote(name)} was read as text, because {reason}.", name)]
    elif in_haste:
        return None
    else:
        texts = [chunk.as_texts() for chunk in chunks]
        dates = survey(texts, read_date, also_missing, progress)
        if dates and (
            _only_look_like_months(dates, texts) or are_long_times(dates.distinct_values())
        ):
            dates = None
        if dates and dates.fits:
            return Column(name, Kind.DATE, np.empty(0)), dates, []
        for tried, kind in ((numbers, Kind.NUMBER), (dates, Kind.DATE)):
            if tried and _is_fair_share(tried):
                mark = "," if tried.conventions == {True} else "."
                reasons = [mixed_text_notice(name, tried, kind, mark)]
    column, notices = read_levels(name, chunks, also_missing, progress)
    if times := as_durations(column, cases):
        column, notices = times
        return (
            column,
            None,
            [*notices, *unreadable_notices(column), *few_values_notices(column, "times")],
        )
    notices += similar_notices(column, cases, progress) + heading_notices(column, cases)
    return column, None, [*(reasons or unread_amount_notices(column)), *notices]


def _is_fair_share(tried: Survey) -> bool:
    others = sum(not is_limit(text) for text in tried.unreadable.values())
    return bool(tried.readable and tried.unreadable) and 2 * tried.readable >= others


def _only_look_like_months(dates: Survey, chunks: Sequence[Chunk]) -> bool:
    """Seasons such as 2010-11, and series of samples such as 2023-12, 2023-13 or Set-10."""
    if SHORT_PERIOD in dates.stripped:
        months = dates.distinct_values().astype("datetime64[D]").astype("datetime64[M]")
        return len(np.unique(months.astype(np.int64) % 12)) < 2
    if PERIOD not in dates.stripped:
        return False
    pairs = [pair for text in chunks[0].texts() if (pair := _YEAR_AND_NUMBER.fullmatch(text))]
    are_seasons = bool(pairs) and all((int(pair[1]) + 1) % 100 == int(pair[2]) for pair in pairs)
    past_december = {text for text in dates.unreadable.values() if _YEAR_AND_NUMBER.fullmatch(text)}
    return are_seasons or len(past_december) > 1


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


def _mended(
    column: Column, chunks: Sequence[Chunk], surveyed: Survey, cases: Ints
) -> tuple[Column, list[Notice]]:
    if column.kind is Kind.DATE:
        return mend_swapped_dates(column, chunks, surveyed, cases)
    if 0 < surveyed.stripped["%"] < surveyed.readable:
        return mend_percentages(column, chunks, cases)
    return column, []


def _cell_notices(column: Column, surveyed: Survey, comma: bool, cases: Ints) -> list[Notice]:
    name, notices = column.name, list(unreadable_notices(column, "," if comma else "."))
    if codes := [column.text_of(float(code)) for code in column.missing_codes]:
        notices.append(replace(missing_notice(name, codes), option="missing"))
    if unusual := [text for text in surveyed.missing if text not in PLAIN]:
        notices.append(missing_notice(name, unusual))
    if surveyed.padded.count:
        text = f"In {quote(name)}, {quote(surveyed.padded.example)} was read as a number."
        notices.append(Notice(text, name))
    if surveyed.stripped.keys() & {PERIOD, SHORT_PERIOD}:
        notices += few_values_notices(column, "months or quarters")
    if not any(surveyed.missing):  # Merged cells leave nothing, not NA.
        notices += heading_notices(column, cases)
    return [*notices, *code_notices(column, cases)]
