"""Where the table starts among the first rows: titles, the header and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median_high

from blgui.data.readers.chunks import Cell, Row, cell_text
from blgui.data.readers.dates import read_date
from blgui.data.readers.missing import MARKERS, is_error, is_missing
from blgui.data.readers.numbers import read_number
from blgui.data.readers.options import ImportOptions, Notice, quote
from blgui.errors import InputError
from blgui.words import count_of

_RULE = re.compile(r"[-=:+_ ]*[-=_]{3}[-=:+_ ]*")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_DASHES = frozenset({"-", "--", "–", "—"})
_COMMENT = re.compile(r"```|(?:#|//|%) ?[^\W\d][\w ]*: ")
_NOT_MEASURED = re.compile(r"[0-9<>].*|n\.?[dr]\.?|n/[dr]|bdl|b?l?lo[dq]", re.IGNORECASE)
_MOST_UNIT_ROWS = 2


@dataclass(frozen=True)
class Layout:
    skip_rows: int
    header: list[str] | None
    first_data_row: int
    width: int
    row_length: int
    """How many cells most rows have, empty ones included."""
    numeric: frozenset[int]
    """The columns that start out as numbers or dates."""
    notices: tuple[Notice, ...]
    has_row_names: bool
    """Whether the header lacks a name for the first column."""


def is_value(cell: Cell) -> bool:
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return True
    text = cell_text(cell)
    return bool(read_number(text) or read_date(text))


def is_blank(row: Row) -> bool:
    return row.count("") == len(row) or not any(map(cell_text, row))


def row_text(row: Row) -> str:
    return quote(", ".join(filter(None, map(cell_text, row))))


class Shape:
    """Which of a row's cells hold what."""

    def __init__(self, row: Row, also_missing: Sequence[str] = ()):
        self._row, self._also_missing = row, also_missing

    @cached_property
    def texts(self) -> list[str]:
        return list(map(cell_text, self._row))

    @cached_property
    def filled(self) -> frozenset[int]:
        return frozenset(at for at, text in enumerate(self.texts) if text)

    @cached_property
    def values(self) -> frozenset[int]:
        return frozenset(at for at in self.filled if is_value(self._row[at]))

    @cached_property
    def words(self) -> frozenset[int]:
        """Neither values nor marks of a missing one."""
        others = ((at, self.texts[at]) for at in self.filled - self.values)
        return frozenset(
            at
            for at, text in others
            if not (text in MARKERS or text in self._also_missing or is_error(text))
        )

    @property
    def first_text(self) -> str:
        return self.texts[min(self.filled)] if self.filled else ""


class _Top:
    """The first rows, and what the table's body looks like among them."""

    def __init__(self, rows: Sequence[Row], options: ImportOptions):
        self.shapes = [Shape(row, options.missing) for row in rows]
        self.is_spaced = options.delimiter == " "
        used = [shape for shape in self.shapes if shape.filled]
        rich = median_high(len(shape.values) for shape in used) or max(len(s.values) for s in used)
        # In a short file the notes can outnumber the cases, so rows with values speak for it.
        body = [shape for shape in used if 2 * len(shape.values) >= rich]
        if 5 * len(body) < len(used) and len(used) > 20:
            body = used
        body = body[len(body) // 4 :]
        self.length = Counter(len(shape.texts) for shape in body).most_common(1)[0][0]
        self.filled = median_high(len(shape.filled) for shape in body)
        values = Counter(at for shape in body for at in shape.values)
        words = Counter(at for s in body for at in s.words if not is_missing(s.texts[at]))
        self.numeric = frozenset(at for at in values if values[at] > words[at])

    def is_wordy(self, at: int) -> bool:
        """Whether the row has words where the table has numbers."""
        shape = self.shapes[at]
        if not self.numeric:
            return bool(shape.filled)
        if len(shape.texts) == self.length - 1 and not shape.values:
            return bool(shape.words)  # R writes no name above its row names.
        return len(shape.words & self.numeric) > len(shape.values & self.numeric)

    def is_wide(self, at: int) -> bool:
        shape = self.shapes[at]
        twice = 2 * len(shape.filled)
        return twice > self.filled or (twice == self.filled and len(shape.texts) >= self.length)

    def is_case(self, at: int) -> bool:
        shape = self.shapes[at]
        if not shape.values & self.numeric or self.is_wordy(at) or not self.is_wide(at):
            return False
        if shape.first_text.startswith("#") and 0 in shape.words and 0 in self.numeric:
            return False
        return not (self.is_title(at) or self._is_export_detail(at))

    def is_title(self, at: int) -> bool:
        """Whether this is a comment or a sentence that merely splits like a row of the table."""
        shape = self.shapes[at]
        if _COMMENT.match(" ".join(shape.texts[:8]).lstrip()):
            return True
        stands_apart = at + 1 < len(self.shapes) and not self.shapes[at + 1].filled
        if self.is_spaced and stands_apart and shape.words:
            is_mixed = shape.values and shape.words & self.numeric
            return bool(is_mixed) or len(shape.texts) not in (self.length, self.length - 1)
        return False

    def _is_export_detail(self, at: int) -> bool:
        """Whether this is one of a few rows such as "Rows: 200" that stand above a header."""
        for below in range(at, min(at + 12, len(self.shapes))):
            shape = self.shapes[below]
            if below > at and self.is_wordy(below) and len(shape.filled) >= self.filled:
                set_apart = not self.shapes[below - 1].filled or self.filled > 2
                return not shape.values and (set_apart or 0 in self.numeric)
            if shape.filled and (len(shape.filled) > 2 or 0 not in shape.words):
                return False
        return False

    def header_merit(self, at: int) -> tuple[bool, bool, int, int]:
        shape = self.shapes[at]
        gaps_above = sum(not other.filled for other in self.shapes[:at])
        distinct = len({shape.texts[column] for column in shape.filled})
        fits = max(shape.filled) < self.length or len(shape.texts) == self.length
        return not shape.first_text.startswith("# "), fits, distinct, gaps_above

    def has_numbered_names(self, at: int) -> bool:
        """Whether a row of numbers is a header all the same: years, or 0, 1, 2 above decimals."""
        shape, below = self.shapes[at], self.shapes[at + 1 : at + 6]
        texts = [shape.texts[column] for column in sorted(shape.values)]
        if len(texts) < 2 or not below or not all(t.isascii() and t.isdigit() for t in texts):
            return False
        numbers = [float(text) for text in texts]
        others = [s.texts[column] for s in below for column in s.values & shape.values]
        if all(1800 <= a < b <= 2100 for a, b in pairwise(numbers)):
            return not any(text.isdecimal() and 1700 <= float(text) <= 2200 for text in others)
        counting = numbers[0] <= 1 and all(b == a + 1 for a, b in pairwise(numbers))
        return counting and len(numbers) > 2 and not any(map(str.isdigit, others))

    def find_start(self) -> tuple[int, bool]:
        """The row at which the table starts, and whether it is a header."""
        rows = range(len(self.shapes))
        first_used = next(at for at in rows if self.shapes[at].filled)
        first_case = next((at for at in rows if self.is_case(at)), None)
        if first_case is None:
            start = next((at for at in rows if len(self.shapes[at].filled) >= self.filled), 0)
            start = next((at for at in range(start) if self.is_wide(at)), start)
            return start, self.is_header(start)
        titles = [at for at in range(first_case) if self.is_title(at)]
        headers = [at for at in range(first_case) if self.is_wordy(at) and self.is_wide(at)]
        if self.is_spaced:  # Every line of prose splits into cells, and none of them is a header.
            first_used = max([first_used, *(at + 1 for at in titles)])
        headers = [at for at in headers if at >= first_used and at not in titles]
        if self.has_numbered_names(first_case) and not any(
            len(self.shapes[at].filled) >= self.filled for at in headers
        ):
            return first_case, True
        if headers:
            best = max(headers, key=self.header_merit)
            # A first case with a slip in it can have more distinct cells than the header.
            if best - 1 in headers and self._is_case_with_slips(best):
                return best - 1, True
            return best, True
        start = first_case
        while start > first_used and self._may_be_sparse_row(start - 1):
            start -= 1
        return start, self.is_header(start)

    def _is_case_with_slips(self, at: int) -> bool:
        shape, above = self.shapes[at], self.shapes[at - 1]
        return bool(shape.values) and not above.values and above.words >= self.numeric - {0}

    def _may_be_sparse_row(self, at: int) -> bool:
        shape = self.shapes[at]
        is_title = shape.words == shape.filled and len(shape.filled) <= 1
        return len(shape.texts) == self.length and not (is_title or self.is_title(at))

    def is_header(self, at: int) -> bool:
        shape = self.shapes[at]
        if self.numeric:
            return bool(shape.words & self.numeric) or not (
                shape.values and not self.has_numbered_names(at)
            )
        below = {cell for other in self.shapes[at + 1 :] for cell in enumerate(other.texts)}
        return 2 * sum((c, shape.texts[c]) in below for c in shape.filled) <= len(shape.filled)

    def is_units(self, at: int) -> bool:
        shape = self.shapes[at]
        if shape.filled and all(_RULE.fullmatch(shape.texts[column]) for column in shape.filled):
            return True
        if shape.filled and all(shape.texts[column] in _DASHES for column in shape.filled):
            # Dashes stand for "no unit", unless this file uses them for missing values.
            return all(_DASHES.isdisjoint(below.texts) for below in self.shapes[at + 1 :])
        units = [shape.texts[column] for column in shape.words & self.numeric]
        units = [unit for unit in units if not is_missing(unit)]
        if shape.values or not units or any(map(_NOT_MEASURED.fullmatch, units)):
            return False
        for below in self.shapes[at + 1 :]:
            if below.values and any(below.texts[c] in units for c in below.words & self.numeric):
                return False  # Other cases have the same remark in place of a number.
        # A single word where a number belongs is more likely a typo in the first case.
        alone = shape.words <= self.numeric and self.filled > len(self.numeric)
        return len(units) > 1 or alone or units[0][0] in "(["


def detect_layout(rows: Sequence[Row], options: ImportOptions) -> Layout:
    """`rows` are the first of the source, from the row after any that the options skip."""
    if all(map(is_blank, rows)):
        skipped = (
            f" below the {count_of(options.skip_rows, 'row')} skipped" if options.skip_rows else ""
        )
        raise InputError(f"There is no data{skipped}.")
    top = _Top(rows, options)
    notices = []
    if options.skip_rows is None:
        start, has_header = top.find_start()
        if titles := [row for row in rows[:start] if not is_blank(row)]:
            text = f"Skipped {count_of(start, 'row')} above the table, from {row_text(titles[0])}."
            notices.append(Notice(text, option="skip_rows"))
    else:
        start = next(at for at, shape in enumerate(top.shapes) if shape.filled)
        has_header = top.is_header(start)

    shape = top.shapes[start]
    if options.header is not None:
        has_header = options.header
    elif not has_header:
        text = (
            f"The first row, {row_text(rows[start])}, looks like data, so it was read as case 1 "
            "and the columns were named V1, V2 and so on."
        )
        notices.append(Notice(text, option="header"))
    elif shape.values:
        text = f"The row {row_text(rows[start])} was read as column names, though it has numbers."
        notices.append(Notice(text, option="header"))

    header, first, width = None, start, top.length
    if has_header:
        header, first = _header_names(top, start, notices), start + 1
        width = len(header)
        while first < min(len(rows) - 1, start + 1 + _MOST_UNIT_ROWS) and top.is_units(first):
            text = f"Skipped the row {row_text(rows[first])} below the names, which has no numbers."
            notices.append(Notice(text))
            first += 1
    above = options.skip_rows or 0
    has_row_names = has_header and width > len(shape.texts)
    return Layout(
        above + start, header, first, width, top.length, top.numeric, tuple(notices), has_row_names
    )


def _header_names(top: _Top, start: int, notices: list[Notice]) -> list[str]:
    names = list(top.shapes[start].texts)
    if names[0] == "#" and len(names) == top.length + 1:
        return names[1:]
    names[0] = (
        names[0].removeprefix("# ") if 0 in top.numeric and not _counts(names[0]) else names[0]
    )
    body = [shape for shape in top.shapes[start + 1 :] if len(shape.texts) == top.length]
    if len(names) == top.length - 1 and any(len(names) in shape.filled for shape in body):
        labels = [shape.texts[0] for shape in body]
        counting = all(map(str.isdecimal, labels)) and all(
            float(a) < float(b) for a, b in pairwise(labels)
        )
        if counting or (0 not in top.numeric and len(set(labels)) == len(labels)):
            text = (
                "The header has one name fewer than the rows have cells, as R writes it. "
                "The first column was read as the rows' names, and called “row”."
            )
            notices.append(Notice(text, "row"))
            return ["row", *names]
    return names


def _counts(name: str) -> bool:
    """Whether a leading # means "number of", and is not the comment sign of NumPy's headers."""
    return name.startswith("# of") or len(name.split()) > 2
