"""Where the table ends: notes and totals below the last case."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from blgui.arrays import Floats
from blgui.data.readers.chunks import Row
from blgui.data.readers.layout import Layout, Shape
from blgui.data.readers.numbers import parse_number
from blgui.data.readers.options import Notice, quote
from blgui.data.table import Column, Kind, Table
from blgui.words import name_cases

FOOTER_ROWS = 50

_NOTE = re.compile(r"[*†‡©]|# |```|(?:sources?|notes?|quelle|fuente|nb)\b ?[:.]", re.IGNORECASE)
_TOTAL = r"(?:grand |sub-?)?total(?:s|e|es|t)?|totaal|sum|summe|summa|suma|somme|(?:ins)?gesamt"
_EITHER = r"all|overall"
_STATISTICS: Mapping[str, Callable[[Floats], Any]] = {
    rf"{_TOTAL}|итого|合计|合計|{_EITHER}": np.sum,
    # A row called Total often holds the means of percentages and of prices.
    rf"mean|average|avg|mittelwert|moyenne|{_TOTAL}|{_EITHER}": np.mean,
    "median": np.median,
    r"sd|st(?:d|andard)?\.? ?dev(?:iation|\.)?": lambda values: np.std(values, ddof=1),
    "min(?:imum)?": np.min,
    "max(?:imum)?": np.max,
    "count|n": len,
}
_SUMMARY = re.compile(rf"(?:{'|'.join(_STATISTICS)}) ?:?", re.IGNORECASE)
_TOTAL_LABELS = ("Total", "TOTAL", "total", "Subtotal", "Grand Total", "Grand total", "Totals")


def split_footer(
    rows: Sequence[Row], layout: Layout, also_missing: Sequence[str]
) -> tuple[int, int]:
    """Where among the last rows the labelled summaries begin, and where the notes begin."""
    shapes = [Shape(row, also_missing) for row in rows]
    end = len(shapes)
    while end and _may_be_note(shapes, end - 1, layout):
        end -= 1
    # Rows with a label and nothing else are cases, unless something shows them to be notes.
    used = [at for at in range(end, len(shapes)) if shapes[at].filled]
    if used and not any(_is_surely_note(shapes, at, layout) for at in used):
        end = used[-1] + 1

    start = end
    while start and (not shapes[start - 1].filled or _is_summary(shapes[start - 1], shapes)):
        start -= 1
    return start, end


def _may_be_note(shapes: Sequence[Shape], at: int, layout: Layout) -> bool:
    shape = shapes[at]
    if not shape.filled:
        return True
    if min(shape.filled) not in shape.words:
        return False
    misshapen = len(shape.texts) != layout.row_length
    after_gap = at > 0 and not shapes[at - 1].filled
    if _NOTE.match(shape.first_text) and (misshapen or after_gap or ":" in shape.first_text):
        return True
    if shape.filled - shape.words:
        return after_gap and misshapen and not _SUMMARY.fullmatch(shape.first_text)
    if not layout.numeric or layout.width == 1:
        return len(shape.filled) == 1 and (misshapen or (after_gap and bool(layout.numeric)))
    return after_gap or misshapen or 2 * len(shape.filled) <= layout.width


def _is_surely_note(shapes: Sequence[Shape], at: int, layout: Layout) -> bool:
    shape = shapes[at]
    return bool(
        shape.filled & layout.numeric
        or len(shape.texts) != layout.row_length
        or (at > 0 and not shapes[at - 1].filled)
        or _NOTE.match(shape.first_text)
        or ":" in shape.first_text
        or len(shape.first_text.split()) > 4
    )


def _is_summary(shape: Shape, shapes: Sequence[Shape]) -> bool:
    if not shape.words or not shape.values:
        return False
    at = min(shape.words)
    label = shape.texts[at]
    is_level = sum(other.texts[at : at + 1] == [label] for other in shapes) > 1
    return bool(_SUMMARY.fullmatch(label)) and at == min(shape.filled) and not is_level


def summarises(rows: Sequence[Row], columns: dict[int, Column], decimal: str) -> bool:
    """Whether rows labelled like totals really are: Total is also an oil company."""
    agree = differ = 0
    for row in rows:
        shape = Shape(row)
        if any(at in columns and columns[at].kind is not Kind.TEXT for at in shape.words):
            return True
        for at in shape.values:
            cell, column = row[at], columns.get(at)
            stated = parse_number(cell, decimal) if isinstance(cell, str) else cell
            if stated is None or column is None or column.kind is not Kind.NUMBER:
                continue
            values = column.values[~column.missing & np.isfinite(column.values)]
            if len(values) < 2:
                continue
            decimals = re.search(r"[.,]([0-9]+)\D*$", shape.texts[at])
            rounding = 0.51 * 10.0 ** -len(decimals[1]) if decimals else 0.51
            label = shape.first_text.rstrip(" :")
            with np.errstate(over="ignore", invalid="ignore"):
                matching = [
                    statistic
                    for labels, statistic in _STATISTICS.items()
                    if re.fullmatch(labels, label, re.IGNORECASE)
                    # The parts of a printed sum have each been rounded.
                    and abs(stated - statistic(values))
                    <= max(rounding, (0.005 if statistic is np.sum else 1e-9) * abs(stated))
                ]
            if np.sum in matching and re.match(_TOTAL, label, re.IGNORECASE):
                return True
            agree += bool(matching)
            differ += not matching
    return agree > 0 and agree * len(rows) >= differ


def totals_left_in(table: Table) -> list[Notice]:
    """Notices of totals that were read as cases: an unlabelled last row, or subtotals."""
    advice = "If so, exclude or delete it: a total is not a case."
    numbers = [c.values for c in table.columns if c.kind is Kind.NUMBER and table.n_rows > 3]
    with np.errstate(over="ignore", invalid="ignore"):
        sums = [
            bool(np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-6, atol=0))
            and np.count_nonzero(values[:-1] > 0) > 2
            and not (values < 0).any()
            for values in numbers
            if np.isfinite(values[-1]) and values[-1] != 0
        ]
    if 2 * sum(sums) > len(sums):
        text = f"The last row, case {table.n_rows}, equals the sum of the rows above it."
        return [Notice(f"{text} It may be a total. {advice}")]
    notices = []
    for column in table.columns:
        if column.kind is Kind.TEXT and len(column.levels) < 100_000:
            for label in (label for label in _TOTAL_LABELS if label in column.levels):
                cases = table.cases[column.values == column.levels.index(label)]
                text = (
                    f"{quote(column.name)} has {quote(label)} in {name_cases(cases)}. "
                    f"Such a row may add up others. {advice}"
                )
                notices.append(Notice(text, column.name))
    return notices
