"""Users' text made safe for formats that would otherwise obey it or choke on it."""

import re

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the control characters that XML forbids."""
    return _UNPRINTABLE.sub(" ", text)


def inert(text: str) -> str:
    """For delimited text: an apostrophe keeps a spreadsheet from reading it as a formula."""
    return f"'{text}" if _FORMULA_START.match(text) else text
