"""The exports of Qualtrics, SurveyMonkey and Eurostat, whose layout is known and needs no guess."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from blgui.data.readers.chunks import Row, cell_text
from blgui.data.readers.headers import COVERED, joined_names
from blgui.data.readers.missing import is_missing
from blgui.data.readers.numbers import read_number
from blgui.data.readers.shapes import is_value

_QUALTRICS = frozenset(
    {"StartDate", "EndDate", "RecordedDate", "ResponseId", "ResponseID", "ResponseSet", "IPAddress"}
)
_QUESTION_TAG = re.compile(r"Q\d[\w.#]*")
_SURVEYMONKEY = re.compile(r"(?:respondent|collector)[ _]?id", re.IGNORECASE)
_EUROSTAT_KEY = re.compile(r"[\w,]+\\(?:time_period|time|geo)", re.IGNORECASE)
_EUROSTAT_STUB = re.compile(r"TIME(?:_PERIOD)?|.+ \((?:Labels|Codes)\)|[A-Z_0-9]+ \(\w{5,}\)")
_FLAGGED = re.compile(r"(:|-?[0-9][0-9.,]*) ?([a-z]{1,3}|[a-z]{0,3}@[A-Z])")
_USUAL_FLAG = re.compile(r"(?::|[-0-9.,]+) [bcdefnpruz]{1,3}")
_PERIOD = re.compile(r"(?:19|20)\d\d(?:-?[MQSW]?\d\d?)?")
_MOST_TITLES = 30


@dataclass(frozen=True)
class Export:
    start: int
    first_data_row: int
    names: list[str]
    note: str
    labels: Sequence[str] = ()
    tidy: Callable[[Row], Row] | None = None
    """What each row of data has to go through."""
    ends_at_gap: bool = False


def recognise_export(rows: Sequence[Row]) -> Export | None:
    top = [list(map(cell_text, row)) for row in rows[:_MOST_TITLES]]
    for at in range(len(top) - 1):
        for recognise in (
            _qualtrics,
            _surveymonkey,
            _eurostat_text,
            _eurostat_sheet,
            _flagged_years,
        ):
            if any(top[at]) and (export := recognise(top, at)):
                return export
    return None


def _qualtrics(top: list[list[str]], at: int) -> Export | None:
    """Names, then the questions' wording, then (in a text file) a row of JSON."""
    names, below = top[at], top[at + 1 : at + 3]
    json_at = next((n for n, row in enumerate(below, 1) if '"ImportId"' in "".join(row)), 0)
    if not json_at:
        own = [text for name, text in zip(names, below[0], strict=False) if name in _QUALTRICS]
        is_plain = len(own) > 1 and all(text and not re.search(r"\d|^R_", text) for text in own)
        if not (is_plain or _has_worded_questions(names, below[0], top[at + 2 :])):
            return None
    if at > 0 and json_at == 1:
        return None
    labels = below[0] if json_at != 1 else []
    note = (
        "This is a Qualtrics export. The rows that describe the questions were not read as cases."
    )
    return Export(at, at + 1 + (json_at or 1), names, note, labels)


def _has_worded_questions(names: list[str], wording: list[str], body: list[list[str]]) -> bool:
    """The older layout, or one whose first columns were deleted: Q1, its wording, then numbers."""
    if len(wording) != len(names) or not all(wording):
        return False
    tagged = [place for place, name in enumerate(names) if _QUESTION_TAG.fullmatch(name)]
    if len(tagged) < 2 or any(is_value(text) or is_missing(text) for text in wording):
        return False
    answers = ([row[place] for row in body if len(row) > place and row[place]] for place in tagged)
    return sum(bool(texts) and all(map(is_value, texts)) for texts in answers) > 1


def _surveymonkey(top: list[list[str]], at: int) -> Export | None:
    """A second row names the items of a question, and is empty below the respondent's number."""
    below = top[at + 1]
    own = [
        text for name, text in zip(top[at], below, strict=False) if _SURVEYMONKEY.fullmatch(name)
    ]
    # With those columns deleted, its word for an answer without items still tells.
    kinds = [text for name, text in zip(top[at], below, strict=False) if name]
    is_trimmed = "Open-Ended Response" in kinds or kinds.count("Response") > 1
    if (len(own) < 2 and not is_trimmed) or any(own) or not any(below):
        return None
    questions: Row = [text or COVERED for text in top[at]]
    note = "This is a SurveyMonkey export. Each name joins a question with the item below it."
    return Export(at, at + 2, joined_names([questions, list(below)]), note)


def _unflagged(row: Row) -> Row:
    return [
        flagged[1]
        if isinstance(cell, str) and (flagged := _FLAGGED.fullmatch(cell.strip()))
        else cell
        for cell in row
    ]


def _eurostat_text(top: list[list[str]], at: int) -> Export | None:
    """The first column joins the keys with commas, and a flag follows a value in its cell."""
    key, *periods = top[at]
    if not periods or not _EUROSTAT_KEY.fullmatch(key):
        return None
    keys = key.partition("\\")[0].split(",")

    def tidy(row: Row) -> Row:
        parts: Row = [*cell_text(row[0]).split(",", len(keys) - 1)]
        return parts + [""] * (len(keys) - len(parts)) + _unflagged(row[1:])

    note = (
        "This is a Eurostat file. Its first column was split into its keys, and any flags after "
        "the values (such as e for estimated, or b for a break in the series) were left off."
    )
    return Export(at, at + 1, keys + periods, note, tidy=tidy)


def _flagged_years(top: list[list[str]], at: int) -> Export | None:
    """Such a file after someone has tidied its first column."""
    names = top[at]
    first = next((place for place, name in enumerate(names) if _PERIOD.fullmatch(name)), 0)
    if at > 0 and len(list(filter(None, top[at - 1]))) > 2:
        return None
    if not first or not all(map(_PERIOD.fullmatch, names[first:])):
        return None
    if not any(_USUAL_FLAG.fullmatch(text) for row in top[at + 1 :] for text in row[first:]):
        return None
    note = "Flags after the values, such as Eurostat's e for estimated, were left off."
    return Export(at, at + 1, names, note, tidy=lambda row: row[:first] + _unflagged(row[first:]))


def _eurostat_sheet(top: list[list[str]], at: int) -> Export | None:
    """One row heads the columns, the next only the rows. Each value may have a flag beside it."""
    heads, stubs = top[at], [text for text in top[at + 1] if text]
    if not stubs or top[at + 1][: len(stubs)] != stubs or not any(heads[len(stubs) :]):
        return None
    if not all(map(_EUROSTAT_STUB.fullmatch, (heads[0], *stubs))):
        return None
    names, body = stubs + heads[len(stubs) :], top[at + 2 :]
    for place in range(len(stubs) + 1, len(names)):
        has_numbers = any(read_number(row[place]) for row in body if len(row) > place)
        if heads[place] in ("", heads[place - 1]) and heads[place - 1] and not has_numbers:
            names[place] = f"{heads[place - 1]} flag"
    note = "This is a Eurostat table. The description above it and the legend below were skipped."
    return Export(at, at + 2, names, note, ends_at_gap=True)
