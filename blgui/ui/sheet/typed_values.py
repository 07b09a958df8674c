"""Numbers and codes in dialogs' fields. What can be read in two ways is refused, never guessed."""

import math
import re

from blgui.data.readers import parse_number
from blgui.errors import InputError
from blgui.ui.sheet.cell_text import decimal_mark

# A comma and a space part codes too; a comma alone may be a decimal mark.
_BETWEEN_CODES = re.compile(r";|,\s")


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace(".", decimal_mark())


def typed_number(text: str) -> float | None:
    mark = decimal_mark()
    other = "," if mark == "." else "."
    value = parse_number(text, mark)
    if value is None or math.isnan(value):
        return None
    if other in text and value != parse_number(text, other):
        raise _two_ways(text, number_text(value), text.strip().replace(other, mark))
    return value


def split_codes(text: str, are_numbers: bool) -> list[str]:
    codes = [code.strip() for code in _BETWEEN_CODES.split(text) if code.strip()]
    return [part for code in codes for part in _numbers_in(code)] if are_numbers else codes


def _numbers_in(text: str) -> list[str]:
    """'-99 -98' and '-99,-98' are two codes each; '99,98' could be one or two."""
    parts = re.split(r"[,\s]+", text)
    if any(typed_number(part) is None for part in parts):
        return [text]
    if len(parts) == 2 and "," in text and parse_number(text) is not None:
        if decimal_mark() == ",":
            return [text]
        raise _two_ways(text, "; ".join(parts), ".".join(parts))
    return parts


def _two_ways(text: str, first: str, second: str) -> InputError:
    return InputError(f"“{text.strip()}” can be read in two ways. Write “{first}” or “{second}”.")
