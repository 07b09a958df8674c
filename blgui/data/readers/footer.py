"""Where the table ends: notes and totals below the last case."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.chunks import Row, cell_text
from blgui.data.readers.layout import Layout
from blgui.data.readers.numbers import parse_number
from blgui.data.readers.options import Notice, doubted, quote
from blgui.data.readers.shapes import Shape
from blgui.data.table import Column, Kind, Table
from blgui.words import name_cases

FOOTER_ROWS = 50

_NOTE = re.compile(r"[*†‡©]|# |```|(?:sources?|notes?|quelle|fuente|nb)\b ?[:.]", re.IGNORECASE)
_TOTAL = r"(?:grand |sub-?)?total(?:s|e|es|t)?|totaal|sum|summe|summa|suma|somme|(?:ins)?gesamt"
_EITHER = r"all|overall"
_MEAN = r"means?|averages?|avg\.?|mittelwert|moyenne|media|média|promedio|gemiddelde"
_DEVIATION = r"st(?:d|andard)?\.? ?dev(?:iation|\.)?|standardabweichung|écart[- ]type"
_ERROR = r"st(?:d|andard)?\.? ?err(?:or|\.)?"
_STATISTICS: Mapping[str, Callable[[Floats], Any]] = {
    rf"{_TOTAL}|итого|合计|合計|{_EITHER}": np.sum,
    # A row called Total often holds the means of percentages and of prices.
    rf"{_MEAN}|{_TOTAL}|{_EITHER}": np.mean,
    "median": np.median,
    rf"s\.?d\.?|std|{_DEVIATION}": lambda values: np.std(values, ddof=1),
    rf"s\.?e\.?(?:m\.?)?|{_ERROR}": lambda values: np.std(values, ddof=1) / len(values) ** 0.5,
    "var(?:iance)?": lambda values: np.var(values, ddof=1),
    "%?cv ?%?": lambda values: 100 * np.std(values, ddof=1) / np.mean(values),
    "range": np.ptp,
    "min(?:imum)?": np.min,
    "max(?:imum)?": np.max,
    "count|n": len,
}
_QUALIFIER = r" ?(?:\(.*\)|(?<= )(?:of|for|across|all) .*)? ?[:=]?"
_SUMMARY = re.compile(rf"(?:{'|'.join(_STATISTICS)}){_QUALIFIER}", re.IGNORECASE)
_SURE_SUMMARY = re.compile(rf"(?:{_MEAN}|median|{_DEVIATION}|{_ERROR})\b.*", re.IGNORECASE)
_LAST_ROWS = 8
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


def cases_among(rows: Sequence[Row], columns: dict[int, Column], decimal: str) -> int:
    """How many of the first rows labelled like summaries are cases: Total is also an oil company,
    and SE a country."""
    verdicts = [_matches(row, columns, decimal) for row in rows]
    if len(Shape(rows[0]).first_text) <= 3 and not _mostly(verdicts[0]):
        return 1
    every = [match for verdict in verdicts for match in verdict]
    return 0 if any(every) and sum(every) * len(rows) >= every.count(False) else len(rows)


def _mostly(verdicts: Sequence[bool]) -> bool:
    return 2 * sum(verdicts) > len(verdicts)


def _matches(row: Row, columns: dict[int, Column], decimal: str) -> list[bool]:
    """For each of the row's numbers, whether it is the statistic that the label names."""
    shape = Shape(row)
    if any(at in columns and columns[at].kind is not Kind.TEXT for at in shape.words):
        return [True]
    named = [
        statistic
        for labels, statistic in _STATISTICS.items()
        if re.fullmatch(f"(?:{labels}){_QUALIFIER}", shape.first_text, re.IGNORECASE)
    ]
    verdicts = []
    for at in shape.values:
        cell, column = row[at], columns.get(at)
        stated = parse_number(cell, decimal) if isinstance(cell, str) else cell
        if stated is None or column is None or column.kind is not Kind.NUMBER:
            continue
        values = column.values[~column.missing & np.isfinite(column.values)]
        if len(values) < 2:
            continue
        with np.errstate(all="ignore"):
            matching = [
                statistic
                for statistic in named
                # The parts of a printed sum have each been rounded.
                if abs(stated - statistic(values))
                <= max(
                    _rounding(shape.texts[at]),
                    (0.005 if statistic is np.sum else 1e-9) * abs(stated),
                )
            ]
        if np.sum in matching and re.match(_TOTAL, shape.first_text, re.IGNORECASE):
            return [True]
        verdicts.append(bool(matching))
    return verdicts


def _rounding(text: str) -> float:
    decimals = re.search(r"[.,]([0-9]+)\D*$", text)
    return 0.51 * 10.0 ** -len(decimals[1]) if decimals else 0.51


def totals_left_in(table: Table) -> list[Notice]:
    """Notices of summaries that were read as cases: unlabelled last rows, or subtotals."""
    advice = "If so, exclude or delete it: a summary is not a case."
    numbers = [c.values for c in table.columns if c.kind is Kind.NUMBER]
    for row in range(max(3, table.n_rows - _LAST_ROWS), table.n_rows):
        filled = [values[: row + 1] for values in numbers if np.isfinite(values[row])]
        with np.errstate(all="ignore"):
            what = "sum" if _ends_in_sums(filled) else "mean" if _ends_in_means(filled) else ""
        if what:
            below = " Check the rows below it too." * (row + 1 < table.n_rows)
            text = f"Case {row + 1} equals the {what} of the rows above it, and may be a summary."
            return [_summary(f"{text} {advice}{below}", table.cases[[row]])]
    notices = []
    for column in table.columns:
        if column.kind is Kind.TEXT and len(column.levels) < 100_000:
            for label in _summary_labels(column):
                cases = table.cases[column.values == column.levels.index(label)]
                text = (
                    f"{quote(column.name)} has {quote(label)} in {name_cases(cases)}. "
                    f"Such a row may sum up others. {advice}"
                )
                notices.append(_summary(text, cases, label))
    return notices


def _summary(text: str, cases: Ints, *evidence: str) -> Notice:
    """It concerns every model, whichever column shows it."""
    title = "Exclude it" if len(cases) == 1 else "Exclude them"
    remedy = DoubtRemedy(title, DoubtAction.EXCLUDE_CASES, ("A summary of other rows",))
    return doubted(Doubt(DoubtKind.SUMMARY_ROW, text, evidence, remedies=(remedy,)), cases=cases)


def _summary_labels(column: Column) -> list[str]:
    """Average is also a rating, so it counts only as the label of one of the last rows."""
    last = column.values[-_LAST_ROWS:]
    return [label for label in _TOTAL_LABELS if label in column.levels] + [
        column.text_of(value)
        for value in last[~np.isnan(last)]
        if _SURE_SUMMARY.fullmatch(column.text_of(value)) and (column.values == value).sum() == 1
    ]


def _ends_in_sums(columns: Sequence[Floats]) -> bool:
    return _mostly(
        [
            not (values[-1000:-1] > values[-1]).any()  # Spares a large table the sum.
            and bool(np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-6, atol=0))
            and int(np.count_nonzero(values[:-1] > 0)) > 2
            and not (values < 0).any()
            for values in columns
            if values[-1] != 0
        ]
    )


def _ends_in_means(columns: Sequence[Floats]) -> bool:
    """In every column, and more closely than a case would by chance."""
    chance = 1.0
    for values in columns:
        above = values[:-1][np.isfinite(values[:-1])]
        rounding = max(_rounding(cell_text(float(values[-1]))), 1e-12 * abs(values[-1]))
        if len(above) < 3 or not abs(values[-1] - above.mean()) <= rounding:
            return False
        # Among ratings or doses, a case at the mean is one of many.
        chance *= max(min(1.0, rounding / above.std()), float(np.mean(above == values[-1])))
    return chance < 1e-4
