"""What each of the first rows is: a title, names, units or a case."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from blgui.data.readers.chunks import Row
from blgui.data.readers.headers import joined_names
from blgui.data.readers.missing import is_limit, is_missing
from blgui.data.readers.options import ImportOptions
from blgui.data.readers.shapes import Shape

_RULE = re.compile(r"[-=:+_ ]*[-=_]{3}[-=:+_ ]*")
_PLAIN_DECIMAL = re.compile(r"\d[.,]\d+(?: |$)")
_DASHES = frozenset({"-", "--", "–", "—"})
_COMMENT = re.compile(r"```|(?:#|//|%) ?[^\W\d][\w ]*: ")
_NOT_MEASURED = re.compile(r"[0-9<>].*|n\.?[dr]\.?|n/[dr]|bdl|b?l?lo[dq]", re.IGNORECASE)
_UNIT_WITH_DIGITS = re.compile(
    r"10 ?(?:[\^*][-+(]?\d|[⁰¹²³⁴-⁹⁻]|e\d+ ?/).*|\d+ ?/ ?[^\W\d][^/]*"
    r"|1[,.' ]?0[0,.' ]*(?:s| ?[^\d.,]{2,}| [€$£])"
    r"|\d+ ?(?:[-–]|to) ?\d+(?: \D*)?|\d+ ?[=:] ?[^\W\d].*|\d{4} ?= ?100|\d{4} [^\W\d]\D{2,}",
    re.IGNORECASE,
)
_BOUND = re.compile(r"[<>≤≥]=? ?\d*[.,]\d")
_MOST_HEADER_ROWS = 3


class TopRows:
    """The first rows, and what the table's body looks like among them."""

    def __init__(self, rows: Sequence[Row], options: ImportOptions):
        self.rows = rows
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
        texts = ((at, shape.texts[at]) for shape in body for at in shape.words)
        words = Counter(at for at, text in texts if not (is_missing(text) or is_limit(text)))
        self.used = frozenset(at for shape in body for at in shape.filled)
        self.numeric = frozenset(at for at in values if values[at] > words[at])

    def is_wordy(self, at: int) -> bool:
        """Whether the row has words where the table has numbers."""
        shape = self.shapes[at]
        if not self.numeric:
            return bool(shape.filled)
        if len(shape.texts) == self.length - 1 and not shape.values:
            return bool(shape.words)  # R writes no name above its row names.
        words = [shape.texts[column] for column in shape.words & self.numeric]
        return sum(not _BOUND.match(word) for word in words) > len(shape.values & self.numeric)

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

    def units_in(self, at: int) -> list[str]:
        texts = self.shapes[at].texts
        return ["" if _RULE.fullmatch(text) or text in _DASHES else text for text in texts]

    def is_units(self, at: int) -> bool:
        shape = self.shapes[at]
        if shape.filled and all(_RULE.fullmatch(shape.texts[column]) for column in shape.filled):
            return True
        if shape.filled and all(shape.texts[column] in _DASHES for column in shape.filled):
            # Dashes stand for "no unit", unless this file uses them for missing values.
            return all(_DASHES.isdisjoint(below.texts) for below in self.shapes[at + 1 :])
        units = [shape.texts[column] for column in shape.words & self.numeric]
        units = [unit for unit in units if not is_missing(unit)]
        with_digits = list(filter(_UNIT_WITH_DIGITS.fullmatch, units))
        remarks = [u for u in units if _NOT_MEASURED.fullmatch(u) and u not in with_digits]
        if len(remarks) < len(units):  # Beside a plain unit, 24h is one too.
            remarks = [remark for remark in remarks if not remark[0].isdigit()]
        # 1000 USD reads as a number, and is a unit all the same.
        has_values = not all(_UNIT_WITH_DIGITS.fullmatch(shape.texts[c]) for c in shape.values)
        if has_values or not units or remarks:
            return False
        for below in self.shapes[at + 1 :]:
            if below.values and any(below.texts[c] in units for c in below.words & self.numeric):
                return False  # Other cases have the same remark in place of a number.
        # A single word where a number belongs is more likely a typo in the first case.
        alone = shape.words <= self.numeric and self.filled > len(self.numeric)
        return (
            len(units) > 1
            or alone
            or units[0][0] in "(["
            or bool(with_digits and len(shape.filled) == 1)
        )

    def header_rows(self, start: int, may_rise: bool) -> range:
        """A row above or below belongs to the header if it tells apart names that are alike."""
        rows = range(start, start + 1)
        while len(rows) < _MOST_HEADER_ROWS and (faults := self._faults(rows)):
            above, below = rows.start - 1, rows.stop
            options = []
            has_below = below < len(self.shapes) - 1
            # pandas names its index in a third row, by itself.
            names_index = has_below and len(rows) > 1 and self.shapes[below].filled == {0}
            if (names_index and self.shapes[below].words) or (
                has_below and self._has_members(below)
            ):
                options.append(range(rows.start, below + 1))
            if may_rise and above >= 0 and self._has_groups(above):
                options.append(range(above, rows.stop))
            if not options or self._faults(best := min(options, key=self._faults)) >= faults:
                break
            rows = best
        return rows

    def _faults(self, rows: range) -> int:
        """How many of the columns would lack a name of their own."""
        names = joined_names([self.rows[at] for at in rows])
        used = [name for at, name in enumerate(names) if at in self.used]
        return len(used) - len(set(used) - {""})

    def _has_groups(self, at: int) -> bool:
        """Not a title, which is one cell at the left, or a line such as "Date: 3 May"."""
        shape = self.shapes[at]
        is_wide = len(shape.texts) >= self.length - 1 or len(shape.filled) > 2
        return (
            bool(shape.filled - {0})
            and is_wide
            and not (self.is_title(at) or shape.first_text.endswith(":"))
        )

    def _has_members(self, at: int) -> bool:
        """Words above numbers; or the same years or waves below each of several groups."""
        shape, above = self.shapes[at], self.shapes[at - 1]
        if not shape.values:
            words = [shape.texts[column] for column in shape.words & self.numeric]
            if any(map(is_limit, words)) or all(map(is_missing, words)):
                return False
            # Below an unnamed first column, a row of units is still a row of units.
            has_spans = any(c and c not in above.filled for c in shape.filled)
            named = [above.texts[column] for column in above.filled]
            return has_spans or len(set(named)) < len(named) or not self.is_units(at)
        groups: dict[str, list[str]] = {}
        group = ""
        for column, text in enumerate(shape.texts[: len(above.texts)]):
            group = above.texts[column] or group
            if column in shape.values:
                groups.setdefault(group, []).append(text)
        first, *others = groups.values() or [[]]
        is_series = len(set(first)) == len(first) > 1 and not _PLAIN_DECIMAL.search(" ".join(first))
        is_apart = 0 not in shape.values
        return is_series and is_apart and bool(others) and all(each == first for each in others)
