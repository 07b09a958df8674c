"""One cell as a number, under either decimal mark."""

import math
import re

from blgui.data.readers.missing import is_missing

Reading = tuple[float, float, str]
"""A text's value under the first and the second convention, NaN where one does not fit it,
and what had to be stripped or assumed. For numbers the first is the decimal point."""

BRACKETS = "()"

_SIMPLE = re.compile(r"[-+]?(?:[0-9]+([.,]?)[0-9]*|([.,])[0-9]+)(?:[eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans(
    "−–‐‑‒－＋．，％\u00a0\u202f\u2009’０１２３４５６７８９", "------+.,%   '0123456789"
)
_CURRENCY = r"(?:US|CA|AU|NZ|HK|[RAC])?\$|[¢£¤¥₠-₿￥￡฿]|EUR|USD|GBP|CHF|kr\.?|zł|Kč"
_DECORATED = re.compile(
    rf"([-+]?) *({_CURRENCY}|%)? *([-+]?)([0-9.,](?:[0-9.,' ]*[0-9])?(?:[eE][-+]?[0-9]+)?)"
    rf" *({_CURRENCY}|[%‰])?"
)
# As in accounts. Without a decimal mark it may be a school grade, such as 2-.
_TRAILING_MINUS = re.compile(r"[0-9][0-9.,]*[.,][0-9]+-")
_SIGN_OUTSIDE = re.compile(rf"({_CURRENCY}) *\((.+)\)|\((.+)\) *({_CURRENCY}|%)")
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) *-|- *({_CURRENCY})")
_INFINITE = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)


def _grouped(separators: str, mark: str) -> re.Pattern[str]:
    """Groups of three, or the Indian 12,34,567."""
    return re.compile(
        rf"([1-9][0-9]{{0,2}}([{separators}])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}(?!,){'' if mark == '.' else '(?!)'})"
        rf"(?:[{mark}]([0-9]+))?"
    )


_GROUPED = (_grouped(", '", "."), _grouped(". '", ","))


def read_number(text: str) -> Reading | None:
    """Both readings of a trimmed text, or None if it is no number."""
    if simple := _SIMPLE.fullmatch(text):
        mark = simple[1] or simple[2]
        if not mark:
            value = float(text)
            return value, value, ""
        whole = math.nan
        if text[-4:-3] == mark and _MAYBE_THOUSANDS.fullmatch(text):
            whole = float(text.replace(mark, ""))
        if mark == ".":
            return float(text), whole, ""
        return None if text[-1] == "," else (whole, float(text.replace(",", ".")), "")
    return _read_decorated(text if text.isascii() else text.translate(_TYPOGRAPHY))


def _read_decorated(text: str) -> Reading | None:
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return 0.0, 0.0, zero[1] or zero[2]
    if outside := _SIGN_OUTSIDE.fullmatch(text):
        text = f"({''.join(outside.groups(''))})"
    elif _TRAILING_MINUS.fullmatch(text):
        text = f"-{text[:-1]}"
    bracketed = text.startswith("(") and text.endswith(")")
    parts = _DECORATED.fullmatch(text[1:-1].strip() if bracketed else text)
    if not parts:
        infinite = _INFINITE.fullmatch(text)
        return (float(infinite[1] + "inf"), float(infinite[1] + "inf"), "") if infinite else None
    outer_sign, before, inner_sign, digits, after = parts.groups("")
    if (before and after) or bool(outer_sign) + bool(inner_sign) + bracketed > 1:
        return None
    reading = read_number(digits) if _SIMPLE.fullmatch(digits) else _read_grouped(digits)
    if reading is None:
        return None
    sign = -1.0 if bracketed or "-" in (outer_sign, inner_sign) else 1.0
    return sign * reading[0], sign * reading[1], before + after + (BRACKETS if bracketed else "")


def _read_grouped(digits: str) -> Reading | None:
    matches = [pattern.fullmatch(digits) for pattern in _GROUPED]
    if not any(matches):
        return None
    point, comma = (
        float(f"{re.sub('[^0-9]', '', match[1])}.{match[3] or 0}") if match else math.nan
        for match in matches
    )
    return point, comma, ""


def choose(reading: Reading, second: bool) -> float:
    """The value under the preferred convention, or under the other if only that fits."""
    preferred, other = (reading[1], reading[0]) if second else reading[:2]
    return other if math.isnan(preferred) else preferred


def parse_number(text: str, decimal: str = ".") -> float | None:
    """None if the text is no number, NaN if it means missing.

    `decimal` only settles a text that can be read both ways, such as 1,234.
    """
    text = text.strip()
    if reading := read_number(text):
        return choose(reading, decimal == ",")
    return math.nan if is_missing(text) else None
