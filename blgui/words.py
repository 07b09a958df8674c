"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Sequence

from blgui.arrays import Ints

MINUS = "−"


def join_words(words: Sequence[str], most: int = 12, conjunction: str = "and") -> str:
    """'a, b and c'; past `most` words, 'a, b and 7 more'."""
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def name_cases(cases: Sequence[int] | Ints, most: int = 12) -> str:
    """'case 7', 'cases 6 and 10', or the first `most` and a count of the rest."""
    if len(cases) > most:
        shown = ", ".join(str(case) for case in cases[:most])
        return f"cases {shown} and {len(cases) - most:,} more"
    return ("case " if len(cases) == 1 else "cases ") + join_words([str(c) for c in cases], most)


def count_of(count: int, noun: str, plural: str = "") -> str:
    """'1 case', '1,200 cases'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float, digits: int = 3) -> str:
    """`digits` significant digits, whole digits never rounded away, with a real minus sign."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else f"{MINUS}∞"
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if -5 < exponent < 9:
        text = f"{value:,.{max(0, digits - 1 - exponent)}f}"
    else:
        text = f"{value:.{digits - 1}e}"
    return text.replace("-", MINUS)


def sentence_case(text: str) -> str:
    """Capitalise the first letter and leave the rest, which may hold users' names, alone."""
    return text[:1].upper() + text[1:]
