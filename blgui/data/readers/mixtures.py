"""Columns that a spreadsheet converted in part, so that their cells follow two conventions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.chunks import Chunk, joined
from blgui.data.readers.dates import day_of_month, spelt_out, swapped_day_and_month
from blgui.data.readers.options import Notice, doubted, quote
from blgui.data.readers.survey import Survey
from blgui.data.table import Column
from blgui.words import count_of

_STORED_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YEAR_LAST = re.compile(r"(?<![\d./-])\d\d?[-/.]\d\d?[-/.]\d\d")
_PERCENT = re.compile("[%％]")
_FEWEST_DATES = 5
"""By chance, so many different dates all fall on the first 12 days of a month once in 100 times."""


def _cells_with(chunks: Sequence[Chunk], pattern: re.Pattern[str]) -> Mask:
    parts = []
    for chunk in chunks:
        if chunk.codes is None or not pattern.search(chunk.packed):
            parts.append(np.zeros(chunk.size))
        else:
            parts.append(np.array([bool(pattern.search(t)) for t in chunk.texts()])[chunk.codes])
    return joined(parts) > 0


def mend_swapped_dates(
    column: Column, chunks: Sequence[Chunk], surveyed: Survey, cases: Ints
) -> tuple[Column, list[Notice]]:
    """A spreadsheet that expects the month first turns 10/03 into October, and leaves 13/03."""
    if not all(any(p.search(c.packed) for c in chunks) for p in (_STORED_DATE, _YEAR_LAST)):
        return column, []
    values = column.values
    stored, typed = (_cells_with(chunks, p) & ~column.missing for p in (_STORED_DATE, _YEAR_LAST))
    swapped = values.copy()
    swapped[stored] = swapped_day_and_month(values[stored])
    rows = stored & (swapped != values)
    if not rows.any() or not typed.any():
        return column, []
    days = day_of_month(np.unique(np.floor(values[stored])))
    row, name = int(rows.argmax()), column.name
    start = (
        f"{quote(name)} mixes {count_of(int(stored.sum()), 'date cell')} with "
        f"{count_of(int(typed.sum()), 'date')} held as text."
    )
    if np.mean(days <= 12) < 0.6:  # Of dates that were never swapped, 0.39 are expected.
        return column, [Notice(f"{start} Check that day and month are swapped in neither.", name)]
    is_sure = len(days) >= _FEWEST_DATES and 1 < days.max() <= 12 and not surveyed.ambiguous.count
    if is_sure:
        text = (
            f"{start} No date cell is past the 12th, which shows that a spreadsheet swapped their "
            f"day and month. They were swapped back: case {cases[row]} is "
            f"{spelt_out(swapped[row])}, not {spelt_out(values[row])}."
        )
    else:
        text = (
            f"{start} A spreadsheet may have swapped day and month in the date cells: case "
            f"{cases[row]} was read as {spelt_out(values[row])}, and may be "
            f"{spelt_out(swapped[row])}."
        )
    title = "Use the dates as stored" if is_sure else "Swap day and month"
    remedy = DoubtRemedy(title, DoubtAction.SWAP_DAY_AND_MONTH)
    doubt = Doubt(DoubtKind.DATE_ORDER, text, (column.text_of(values[row]),), remedies=(remedy,))
    mended = replace(column, values=swapped) if is_sure else column
    return mended, [doubted(doubt, name, cases=cases[rows])]


def mend_percentages(
    column: Column, chunks: Sequence[Chunk], cases: Ints
) -> tuple[Column, list[Notice]]:
    """A cell shown as 35% stores 0.35, but the text 35% is read as 35."""
    signed = _cells_with(chunks, _PERCENT) & ~column.missing
    plain = _typical(column.values[~signed & ~column.missing])
    ratio = _typical(column.values[signed]) / plain
    if not (ratio > 3 or (plain < 1 and ratio > 0)):  # 0.4% looks at home among fractions.
        return column, []
    first = column.values[signed.argmax()]
    example, is_fraction = f"{column.text_of(first)}%", ratio > 10
    text = (
        f"In {quote(column.name)}, {count_of(int(signed.sum()), 'cell')} with text such as "
        f"{quote(example)} {'would be' if is_fraction else 'may be'} on a scale 100 times that of "
        "the plain numbers, "
    )
    if is_fraction:
        text += f"which look like fractions. So {quote(example)} was read as {first / 100:.10g}."
        remedy = DoubtRemedy("Multiply those by 100", DoubtAction.MULTIPLY, ("100",))
        column = replace(column, values=np.where(signed, column.values / 100, column.values))
    else:
        text += f"if those are fractions. {quote(example)} was read as {first:.10g}."
        remedy = DoubtRemedy("Divide those by 100", DoubtAction.MULTIPLY, ("0.01",))
    doubt = Doubt(DoubtKind.MIXED_UNITS, text, (example,), remedies=(remedy,))
    return column, [doubted(doubt, column.name, cases=cases[signed])]


def _typical(values: Floats) -> float:
    sizes = np.abs(values[(values != 0) & np.isfinite(values)])
    return float(np.median(sizes)) if len(sizes) else np.nan
