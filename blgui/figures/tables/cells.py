"""Numbers as they stand in a table, after the habits of APA style."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from blgui.figures.tables.grid import Cell
from blgui.words import MINUS

UNDEFINED = Cell("—", math.nan)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SMALLEST_FIXED, _LARGEST_FIXED = 1e-5, 1e10
_MOST_DIGITS = 8
_LARGEST_LOGARITHM = 700  # Past it, the exponential overflows.
_WHOLE_PART = re.compile(r"(1 ± )?[^\d.]*[\d,]*")
_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"))
STARS_NOTE = "*p < .05. **p < .01. ***p < .001."


def _exponent(value: float) -> int:
    return math.floor(math.log10(value))


def _sizes(values: Iterable[float]) -> list[float]:
    return [abs(value) for value in values if math.isfinite(value) and value != 0]


def decimals_for(values: Iterable[float], errors: Iterable[float] = ()) -> int:
    """Decimals that give the largest value three digits and the smallest standard error two."""
    spreads = _sizes(errors)
    largest = max([*_sizes(values), *spreads], default=1.0)
    decimals = max(2 - _exponent(largest), 2 if largest < 1000 else 0)
    if spreads:
        decimals = max(decimals, 1 - _exponent(min(spreads)))
    return max(0, min(decimals, _MOST_DIGITS - 1 - _exponent(largest)))


def fixed(value: float | None, decimals: int = 2) -> Cell:
    """For a statistic on a known scale, such as t, where 0.00 says all that is needed."""
    if value is None or math.isnan(value):
        return UNDEFINED
    value = float(value)
    if math.isinf(value):
        return Cell("∞" if value > 0 else f"{MINUS}∞", value)
    if abs(value) >= _LARGEST_FIXED:
        return _scientific(value, 3)
    return Cell(f"{value:z,.{decimals}f}".replace("-", MINUS), value)


def measured(value: float | None, decimals: int | None = None) -> Cell:
    """For a quantity in the user's units: one that would round to zero gets more digits."""
    if value is None or not math.isfinite(value):
        return fixed(value)
    if decimals is None:
        decimals = decimals_for([value])
    if value == 0:
        return fixed(value, decimals if decimals < _MOST_DIGITS else 0)
    size = abs(value)
    if size < _SMALLEST_FIXED:
        return _scientific(float(value), max(3, decimals + 1 + _exponent(size)))
    return fixed(value, decimals if round(size, decimals) else 1 - _exponent(size))


def brief(value: float | None, decimals: int) -> Cell:
    """With at most these decimals, and none past the third digit of a large value."""
    return fixed(value, min(decimals, decimals_for([value])) if value else decimals)


def ratio(logarithm: float, error: float) -> Cell:
    """An odds or rate ratio, with digits that suit the standard error of its logarithm."""
    if not abs(logarithm) < _LARGEST_LOGARITHM:
        return UNDEFINED
    value = math.exp(logarithm)
    return measured(value, decimals_for([value], [value * min(error, 1)]))


def degrees(df: float) -> Cell:
    """Of freedom: whole, unless they are Satterthwaite's."""
    return fixed(df, 0 if float(df).is_integer() else 1)


def level(alpha: float) -> str:
    """'.05'."""
    return proportion(alpha, 10).text.rstrip("0")


def _scientific(value: float, digits: int) -> Cell:
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    raised = str(int(power)).translate(_SUPERSCRIPTS)
    return Cell(f"{mantissa.replace('-', MINUS)} × 10{raised}", value)


def whole(count: float) -> Cell:
    return fixed(count, 0)


def identifier(number: int) -> Cell:
    """A case number or a seed, which has no thousands separator."""
    return Cell(str(number), float(number))


def proportion(value: float | None, decimals: int = 3) -> Cell:
    """For what cannot exceed 1, and so has no leading zero."""
    cell = fixed(value, decimals)
    return replace(cell, text=re.sub(r"(?<![\d,])0\.", ".", cell.text))


def p_value(value: float | None) -> Cell:
    if value is not None and value < 0.001:
        return Cell("< .001", float(value))
    if value is not None and value > 0.999:
        return Cell("> .999", float(value))
    return proportion(value)


def starred(cell: Cell, p: float) -> Cell:
    return replace(cell, text=cell.text + next((stars for below, stars in _STARS if p < below), ""))


def bracketed(cell: Cell) -> Cell:
    return replace(cell, text="" if cell is UNDEFINED else f"({cell.text})")


def marked(cell: Cell, when: bool = True) -> Cell:
    return replace(cell, marked=bool(when))


def split_at_point(text: str) -> tuple[str, str]:
    """What stands left and right of the place where a column of numbers lines up."""
    whole_part = _WHOLE_PART.match(text)
    assert whole_part is not None
    return whole_part.group(), text[whole_part.end() :]


def limit_note(shown: int, total: int, what: str, rest: str = "") -> tuple[str, ...]:
    """Says so where a table is cut short."""
    return (f"This lists {shown:,} of the {total:,} {what}. {rest}".strip(),) * (shown < total)
