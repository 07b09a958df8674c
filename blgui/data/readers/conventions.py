"""Settling the decimal mark and the order of day and month, or asking about them."""

from blgui.data.doubts import Doubt, DoubtKind
from blgui.data.readers.dates import (
    FIRST_SHORT_YEAR,
    PERIOD,
    SHORT_PERIOD,
    SHORT_YEAR,
    TIME_ZONE,
    parse_date,
    spelt_out,
)
from blgui.data.readers.numbers import BRACKETS, parse_number
from blgui.data.readers.options import Notice, doubted, quote, quote_all
from blgui.data.readers.survey import Survey


def _by_clues(survey: Survey, given: bool | None, in_file: set[bool]) -> tuple[bool | None, bool]:
    """The convention that the clues favour, if any, and whether they agree."""
    if given is not None:
        return given, True
    if survey.conventions:
        return survey.only[1].count > survey.only[0].count, len(survey.conventions) == 1
    return (True in in_file, True) if len(in_file) == 1 else (None, False)


def settle_decimal(
    name: str, survey: Survey, given: str | None, in_file: set[bool], delimiter: str | None
) -> tuple[bool, list[Notice]]:
    """Whether the column has decimal commas. `in_file` holds the clues of all the columns."""
    comma, sure = _by_clues(survey, None if given is None else given == ",", in_file)
    example = survey.ambiguous.example
    has_comma = "," in example or "，" in example
    if comma is None:
        comma = has_comma and delimiter == ";"
        # Where prices are in dollars or pounds, and cells end at commas, no comma marks decimals.
        is_english = delimiter == "," and any(sign[0] in "$£" for sign in survey.stripped)
        sure = (is_english or not has_comma) and delimiter in (",", " ") and True not in in_file
    elif comma and given is None and not survey.conventions and delimiter == ",":
        sure = has_comma  # A quoted "1,5" elsewhere says little about a plain 1.234.
    elif given is None and has_comma != comma and _is_lone_clue(survey, comma):
        sure = has_comma and delimiter == ","

    notices = []

    def notice(text: str, needs_answer: bool = False, in_doubt: bool = False) -> None:
        text = f"In {quote(name)}, {text}"
        doubt = Doubt(DoubtKind.DECIMAL_MARK, text, (example,)) if in_doubt else None
        notices.append(Notice(text, name, "decimal", needs_answer, doubt))

    if len(survey.conventions) == 2:
        notice(
            f"both a decimal point ({quote(survey.only[0].example)}) and a decimal comma "
            f"({quote(survey.only[1].example)}) are used. Each was read as it is written."
        )
    elif survey.conventions == {True} and delimiter == "," and given is None:
        notice(f"{_as_read(survey.only[1].example, True)}, with a decimal comma.")
    if example and not sure:
        # Three decimals in every cell is how programs write; thousands come with smaller numbers.
        likely = not (has_comma or delimiter == ";" or True in in_file or survey.digit_widths)
        advice = "Choose the decimal mark" + (" if that is wrong." if likely else ".")
        notice(
            f"{quote(example)} could be {_value(example, False)} (with a decimal point) or "
            f"{_value(example, True)} (with a decimal comma). It was read as "
            f"{_value(example, comma)}. {advice}",
            needs_answer=not likely,
            in_doubt=not likely,
        )
    elif example and given is None and has_comma != comma and in_file:
        notice(f"{_as_read(example, comma)}, because other numbers show that it marks thousands.")
    return comma, notices + _signs_stripped(name, survey)


def _is_lone_clue(survey: Survey, comma: bool) -> bool:
    """One 3,1 among many like 1.234 may be a slip, and must not multiply the rest by 1000."""
    clue = survey.only[comma]
    marks = clue.example.count(",") + clue.example.count(".")
    return clue.count == 1 and marks == 1 and survey.ambiguous.count >= 5


def _value(text: str, comma: bool) -> str:
    return f"{parse_number(text, ',' if comma else '.'):.15g}"


def _as_read(text: str, comma: bool) -> str:
    return f"{quote(text)} was read as {_value(text, comma)}"


def _signs_stripped(name: str, survey: Survey) -> list[Notice]:
    texts, notices = [], []
    signs = sorted({sign.removesuffix(BRACKETS) for sign in survey.stripped} - {""})
    if signs:
        text = f"the {'sign' if len(signs) == 1 else 'signs'} {quote_all(signs)} "
        text += f"{'was' if len(signs) == 1 else 'were'} left off the numbers"
        text += ", so that 12% is 12." if "%" in signs else "."
        if len(signs) > 1 or survey.stripped.total() < survey.readable:
            text += " The cells do not all have the same sign: check that they share one unit."
        if len(signs) > 1:
            doubt = Doubt(DoubtKind.MIXED_UNITS, f"In {quote(name)}, {text}", tuple(signs))
            notices.append(doubted(doubt, name))
        else:
            texts.append(text)
    if any(sign.endswith(BRACKETS) for sign in survey.stripped):
        texts.append("numbers in brackets were read as negative, as in accounts.")
    return notices + [Notice(f"In {quote(name)}, {text}", name) for text in texts]


def settle_date_order(
    name: str, survey: Survey, day_first: bool | None, in_file: set[bool]
) -> tuple[bool, list[Notice]]:
    """Whether the column has the month first."""
    month_first, sure = _by_clues(survey, None if day_first is None else not day_first, in_file)
    example = survey.ambiguous.example
    read_so = f"read with the {'month' if month_first else 'day'} first"
    notices = []

    def notice(
        text: str, option: str | None = "day_first", needs_answer: bool = False, evidence: str = ""
    ) -> None:
        text = f"In {quote(name)}, {text}"
        doubt = Doubt(DoubtKind.DATE_ORDER, text, (evidence,)) if evidence else None
        notices.append(Notice(text, name, option, needs_answer, doubt))

    if other := survey.only[not month_first].example:
        notice(
            f"dates such as {quote(other)} can only have the "
            f"{'day' if month_first else 'month'} first and were read so. The rest were {read_so}.",
            evidence=example and other,  # Only those that can be read both ways may be wrong.
        )
    if example and not sure:
        notice(
            f"{quote(example)} could have the day or the month first. It was {read_so}. "
            "Choose the order of the dates.",
            needs_answer=True,
            evidence=example,
        )
    elif example and day_first is None and not survey.conventions:
        notice(f"{quote(example)} was {read_so}, like the dates in other columns.")
    span = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
    periods = "months or quarters were read as dates, each as its first day"
    for key, reading in (
        (SHORT_YEAR, f"years of two digits were read as {span}"),
        (PERIOD, periods),
        (SHORT_PERIOD, periods),
    ):
        if text := survey.first_stripped.get(key):
            day = spelt_out(parse_date(text, not month_first) or 0)
            notice(f"{reading}, so that {quote(text)} is {day}.", None)
    if TIME_ZONE in survey.stripped:
        notice("times with a time zone were converted to universal time (UTC).", None)
    return bool(month_first), notices
