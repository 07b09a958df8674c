"""A whole column read as numbers or as dates, under both conventions, with the clues found."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.readers.chunks import Chunk
from blgui.data.readers.dates import iso_dates, read_date
from blgui.data.readers.missing import is_limit, is_missing
from blgui.data.readers.numbers import Reading
from blgui.progress import Progress

Reader = Callable[[str], Reading | None]

_NOTHING = (math.nan, math.nan, "")
_PADDED = re.compile(r"0[0-9]+")
_MOST_TYPOS = 0.2
_SAMPLE = 300
_MOST_COUNTS = 4
"""So few whole numbers beside >3 are the categories of a count."""


@dataclass
class Clue:
    """How many cells show something, and the first of them."""

    count: int = 0
    example: str = ""

    def add(self, shown: Mask, texts: Sequence[str], counts: Ints) -> None:
        if shown.any():
            self.count += int(counts[shown].sum())
            self.example = self.example or texts[int(shown.argmax())]


@dataclass
class Survey:
    values: tuple[list[Floats], list[Floats]] = field(default_factory=lambda: ([], []))
    """Chunk by chunk, preferring the first convention and preferring the second."""
    readable: int = 0
    only: tuple[Clue, Clue] = field(default_factory=lambda: (Clue(), Clue()))
    """Cells that fit just the first convention, and just the second."""
    ambiguous: Clue = field(default_factory=Clue)
    padded: Clue = field(default_factory=Clue)
    """Whole numbers with a leading zero."""
    digit_widths: Counter[int] = field(default_factory=Counter)
    """The cells of nothing but digits, by their length."""
    stripped: Counter[str] = field(default_factory=Counter)
    first_stripped: dict[str, str] = field(default_factory=dict)
    """For each key of `stripped`, the first cell that has it."""
    missing: dict[str, None] = field(default_factory=dict)
    unreadable: dict[int, str] = field(default_factory=dict)
    """By row."""
    rows: int = 0

    @property
    def conventions(self) -> set[bool]:
        """The conventions that some cell demands; True is the second."""
        return {bool(which) for which in (0, 1) if self.only[which].count}

    @property
    def fits(self) -> bool:
        """Whether the cells that cannot be read are slips, not levels of a factor."""
        if not self.unreadable:
            return True
        if len(self.unreadable) < self.readable and self._are_few(len(self.unreadable)):
            return True
        remarks, distinct = Counter(self.unreadable.values()), self.distinct_values()
        if len(distinct) > _MOST_COUNTS or (distinct % 1 > 0).any():
            # However many lie beyond a limit of detection, the rest are still measurements.
            remarks = Counter({text: n for text, n in remarks.items() if not is_limit(text)})
        bad = remarks.total()
        # A remark such as "lost" can stand in many cells of a column of measurements.
        return bad < self.readable and (self._are_few(bad) or len(distinct) > 10 * len(remarks))

    def _are_few(self, bad: int) -> bool:
        return bad <= max(1, _MOST_TYPOS * (bad + self.readable))

    def distinct_values(self) -> Floats:
        """Among the first cells that could be read."""
        values = np.concatenate(self.values[0])
        return np.unique(values[np.isfinite(values)][:10_000])

    def add(self, chunk: Chunk, reader: Reader, also_missing: Collection[str]) -> None:
        if chunk.numbers is not None:
            self.readable += chunk.size - int(np.count_nonzero(np.isnan(chunk.numbers)))
        by_text = (np.empty(0), np.empty(0))
        if chunk.codes is not None:
            by_text = self._read_texts(chunk, reader, also_missing)
        first = chunk.spread(by_text[0])
        self.values[0].append(first)
        self.values[1].append(first if by_text[1] is by_text[0] else chunk.spread(by_text[1]))
        self.rows += chunk.size

    def _read_texts(
        self, chunk: Chunk, reader: Reader, also_missing: Collection[str]
    ) -> tuple[Floats, Floats]:
        assert chunk.codes is not None
        texts, counts = chunk.texts(), chunk.counts()
        if reader is read_date and (days := iso_dates(texts, also_missing)) is not None:
            self.readable += int(counts[~np.isnan(days)].sum())
            return days, days
        firsts, seconds = [], []
        bad, padded = np.zeros((2, len(texts)), dtype=bool)
        for position, text in enumerate(texts):
            reading = None if text in also_missing else reader(text)
            if reading is None:
                reading = _NOTHING
                if is_missing(text):
                    self.missing[text] = None
                elif text not in also_missing:
                    bad[position] = True
            elif reading[2]:
                self.stripped[reading[2]] += int(counts[position])
                self.first_stripped.setdefault(reading[2], text)
            elif text.isdigit():
                self.digit_widths[len(text)] += int(counts[position])
                if text[0] == "0" and _PADDED.fullmatch(text):
                    padded[position] = True
            firsts.append(reading[0])
            seconds.append(reading[1])

        first, second = np.array(firsts), np.array(seconds)
        has_first, has_second = ~np.isnan(first), ~np.isnan(second)
        ambiguous = has_first & has_second & (first != second)
        self.readable += int(counts[has_first | has_second].sum())
        self.only[0].add(has_first & ~has_second, texts, counts)
        self.only[1].add(has_second & ~has_first, texts, counts)
        self.ambiguous.add(ambiguous, texts, counts)
        self.padded.add(padded, texts, counts)
        for row in np.flatnonzero(bad[chunk.codes]).tolist():
            self.unreadable[self.rows + row] = texts[chunk.codes[row]]
        first = np.where(has_first, first, second)
        return first, np.where(has_second, second, first) if ambiguous.any() else first


def survey(
    chunks: Sequence[Chunk], reader: Reader, also_missing: Collection[str], progress: Progress
) -> Survey | None:
    """None if a sample shows that it would be a waste of time to read the column this way."""
    if _is_hopeless(chunks, reader, also_missing):
        return None
    result = Survey()
    for done, chunk in enumerate(chunks):
        progress.report(done / len(chunks))
        result.add(chunk, reader, also_missing)
    return result


def _is_hopeless(chunks: Sequence[Chunk], reader: Reader, also_missing: Collection[str]) -> bool:
    tried = 0
    for chunk in chunks[:: len(chunks) // 10 + 1]:
        if chunk.numbers is not None:
            return False
        texts, counts = chunk.texts(), chunk.counts()
        for at in range(0, len(texts), len(texts) // _SAMPLE + 1):
            if reader(texts[at]):
                return False
            if not (is_missing(texts[at]) or texts[at] in also_missing):
                tried += int(counts[at])
    return tried >= _SAMPLE // 2
