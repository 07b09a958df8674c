"""Which character separates the cells, and splitting lines at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from blgui.data.readers.dates import read_day
from blgui.data.readers.missing import is_missing
from blgui.data.readers.options import Notice, quote
from blgui.data.readers.shapes import is_value

SEP_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)

_CANDIDATES = "\t;,| "
_SAMPLE_CHARACTERS = 40_000
_MOST_NOTES = 30
_ZERO_AFTER_MARK = re.compile(r"[0-9][, ]0[0-9]")


def split_lines(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


@dataclass(frozen=True)
class _Trial:
    """The first lines, split at one of the candidates."""

    delimiter: str
    width: int
    regular: float
    """The share of rows that have `width` cells."""
    values: float
    """The share of their cells that are numbers or dates."""
    has_header: bool

    @staticmethod
    def of(lines: list[str], delimiter: str) -> "_Trial | None":
        try:
            rows = [row for row in split_lines(lines, delimiter) if "".join(row).strip()]
        except csv.Error:
            return None
        widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
        if not widths:
            return None
        width, count = widths.most_common(1)[0]
        cells = [cell for row in [r for r in rows if len(r) == width][-20:] for cell in row[:50]]
        values = sum(map(is_value, cells)) / max(1, sum(bool(cell.strip()) for cell in cells))
        has_header = any(
            len(row) in (width, max(2, width - 1)) and not any(map(is_value, row[:50]))
            for row in rows[:30]
        )
        return _Trial(delimiter, width, count / len(rows), values, has_header)

    @property
    def merit(self) -> float:
        # Spaces also stand inside cells, and tabs hardly ever do.
        leaning = {"\t": 0.25, ";": 0.05, " ": -0.1}.get(self.delimiter, 0.0)
        return self.regular + self.values / 2 + self.has_header / 4 + leaning

    @property
    def is_table(self) -> bool:
        if self.delimiter == " ":
            enough = 0.4 if self.has_header else 1.4
            return self.values * self.width > enough and self.regular > 0.3
        return self.regular > 0.5 or (self.values > 0.2 and (self.has_header or self.regular > 0.2))


def detect_delimiter(start: str, skip_rows: int, pasted: bool) -> tuple[str, list[Notice]]:
    """For a single column, the answer is a character that splits nothing."""
    if declared := SEP_LINE.match(start):
        return declared[1], []
    lines, size = list[str](), 0
    for line in start.split("\n")[skip_rows:]:
        if size > _SAMPLE_CHARACTERS and len(lines) >= 5:
            break
        if line.strip():
            lines.append(line + "\n")
            size += len(line)
    trials = [_Trial.of(lines, delimiter) for delimiter in _CANDIDATES]
    tables = [trial for trial in trials if trial and trial.is_table]
    unused = next((d for d in ",\t;|" if d not in start), "\t")
    if not tables:
        quoted = trials[_CANDIDATES.index(",")] is None
        return "," if quoted else unused, []
    best = max(tables, key=lambda trial: trial.merit)

    if best.delimiter in ", " and (answer := _one_column(lines, best, unused, pasted)):
        return answer
    return best.delimiter, []


def _one_column(
    lines: list[str], best: _Trial, unused: str, pasted: bool
) -> tuple[str, list[Notice]] | None:
    """0,435 and 1 234 and 5 Jan 2024 may each be one value. None if the lines plainly are not."""
    texts = [text for line in lines if not is_missing(text := line.strip())]
    whole = [text for text in texts if is_value(text)]
    if not whole:
        return None
    first, last = texts.index(whole[0]), len(texts) - texts[::-1].index(whole[-1])
    if len(whole) < 0.8 * max(last - first, min(len(texts) - 1, 5), len(texts) - _MOST_NOTES):
        return None
    if read_day(whole[0]):
        return unused, []
    above = [(text, len(next(split_lines([text], best.delimiter)))) for text in texts[:first]]
    names = [text for text, width in above if width == best.width]
    padded = any(_ZERO_AFTER_MARK.search(text) for text in whole)
    if names:
        # The comma in a name such as "Height, m" has a space after it; those in the numbers do not.
        if best.delimiter == " " or ", " not in names[-1] or any(", " in t for t in whole):
            return None
        single, sure = padded, False
    else:
        sure = pasted or (
            best.regular < 1 and (padded or not all(best.delimiter in t for t in whole))
        )
        single = sure or padded or bool(above) or all(text.startswith("0,") for text in whole)
        if above and (sure or (len(above) == 1 and not re.search(r"[\s:]", above[0][0]))):
            return unused, []
    text = (
        f"A line such as {quote(whole[0])} could be one number or several. It was read as "
        f"{'one' if single else 'several'}. Choose the separator if that is wrong."
    )
    return unused if single else best.delimiter, [Notice(text, None, "delimiter", not sure)]
