"""The spellings of a missing value."""

import re

PLAIN = frozenset({"", "NA", "NaN", "nan"})
"""So usual among numbers that they need no notice."""

MARKERS = PLAIN | {
    *("N/A", "n/a", "N.A.", "n.a.", "na", "<NA>", "NaT", "NULL", "null", "\\N"),
    *(".", "..", "...", "…", "?", "-", "--", "---", "–", "—", "−"),
}
"""Missing among texts too, unless the other levels suggest otherwise."""

WORDS = frozenset({"none", "nil", "missing", "unknown", "(blank)", "(null)", "k.a.", "n.a", ":"})
"""Missing among numbers and dates, but possibly a real level among texts."""

_ANY_CASE = WORDS | {marker.casefold() for marker in MARKERS}
_ERROR = re.compile(r"#(?:N/[ADB]|NV|#{2,}|[¡¿]?[^\W\da-z]{2,}(?:/0)?[!?])|Err:\d{3}")
_LETTER_CODE = re.compile(r"\.[a-zA-Z]")  # Stata's and SAS's .a to .z
_LIMIT = re.compile(
    r"[<>≤≥]=? ?[\w.,+\- ]{1,20}|n[./]?d\.?|b[dq]l|[ab]?[lu]?lo[dqr]|[ab]?ulo[dq]|blq|trace"
    r"|(?:not |non-? ?|un)detect\w*|(?:below|above|under) (?:the )?(?:lo[dq]|limit|detection).*",
    re.IGNORECASE,
)


def is_limit(text: str) -> bool:
    """Whether this stands for a value that lies beyond what could be measured."""
    return _LIMIT.fullmatch(text) is not None


def is_error(text: str) -> bool:
    """Whether a spreadsheet wrote this for a failed formula, as #DIV/0! or #WERT!."""
    return _ERROR.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Whether this means missing where a number or a date is expected."""
    return text.casefold() in _ANY_CASE or is_error(text) or bool(_LETTER_CODE.fullmatch(text))
