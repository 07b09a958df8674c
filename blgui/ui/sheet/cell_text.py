"""Cells as the sheet shows them, and as they are edited and copied."""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QLocale

from blgui.data.doubts import Doubt
from blgui.data.table import Column, Kind, Table
from blgui.words import MINUS

_MOST_DECIMALS = 6
_SIGNIFICANT_DIGITS = 4
_SAMPLE = 500


class _Format(NamedTuple):
    decimals: int
    is_exact: bool
    """Whether that many decimals held every value in the sample."""


_formats: WeakKeyDictionary[Column, _Format] = WeakKeyDictionary()


def decimal_mark() -> str:
    return "," if QLocale().decimalPoint() == "," else "."


def exact_text(table: Table, row: int, column: Column, mark: str) -> str:
    """The cell at full precision."""
    text = table.cell_text(row, column)
    is_number = column.kind is Kind.NUMBER and not math.isnan(column.values[row])
    return text.replace(".", mark) if is_number else text


def shown_text(table: Table, row: int, column: Column, mark: str) -> str:
    """The cell on one line: its value label, or a number rounded like the rest of its column."""
    value = float(column.values[row])
    if math.isnan(value):
        text = table.cell_text(row, column)
    elif column.kind is not Kind.NUMBER or value in column.value_labels:
        text = column.level_name(value)
    else:
        return _number(value, _format_of(column)).replace(".", mark)
    return " ".join(text[:300].splitlines())


def describe_cell(table: Table, row: int, column: Column, mark: str) -> str:
    """All that there is to say of a cell, for its tooltip and for screen readers."""
    text, value = exact_text(table, row, column, mark)[:1000], float(column.values[row])
    if is_typo(table, row, column):
        wanted = "a date such as 2024-03-31" if column.kind is Kind.DATE else "a number"
        return f"“{text}” is not {wanted}. Correct it, clear it, or make it a missing-value code."
    if doubt := doubt_about(table, row, column):
        return f"{text or 'Empty'}: {doubt.text}"
    if not text:
        return ""
    if column.value_labels and not math.isnan(value):
        label = column.level_name(value)
        text += "" if label == column.text_of(value) else f" = {label}"
    return f"{text} counts as missing." if column.missing[row] else text


def doubt_about(table: Table, row: int, column: Column) -> Doubt | None:
    """An open doubt that names this cell."""
    case = int(table.cases[row])
    for doubt in column.doubts:
        at = bisect_left(doubt.cases, case)
        if doubt.cases[at : at + 1] == (case,):
            return doubt
    return None


def is_typo(table: Table, row: int, column: Column) -> bool:
    text = column.unreadable.get(int(table.cases[row])) if column.unreadable else None
    return text is not None and text not in column.missing_codes


def _format_of(column: Column) -> _Format:
    if column not in _formats:
        sample = column.values[:: max(1, len(column.values) // _SAMPLE)]
        sizes = np.abs(sample[(np.abs(sample) < 1e15) & (sample != 0)])
        exact = (d for d in range(_MOST_DECIMALS + 1) if (sizes.round(d) == sizes).all())
        if (decimals := next(exact, None)) is not None:
            _formats[column] = _Format(decimals, is_exact=True)
        else:
            usual = math.floor(math.log10(np.median(sizes)))
            decimals = min(max(_SIGNIFICANT_DIGITS - 1 - usual, 1), _MOST_DECIMALS)
            _formats[column] = _Format(decimals, is_exact=False)
    return _formats[column]


@lru_cache(maxsize=4096)
def _number(value: float, form: _Format) -> str:
    text = f"{value + 0.0:.{form.decimals}f}"
    if math.isinf(value):
        text = text.replace("inf", "∞")
    elif abs(value) >= 1e15 or (form.is_exact and float(text) != value):
        text = f"{value:.7g}"
    elif value and not float(text):  # What is not zero must not look like zero.
        text = f"{value:.1e}"
    return text.replace("-", MINUS)
