"""A column's cells before its kind is known, in pieces small enough to keep the window alive."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from blgui.arrays import Floats, Ints
from blgui.data.readers.dates import clock_text

Cell = str | float
"""Text, or a number that the source stores as a number."""
Row = list[Cell]

CHUNK_ROWS = 10_000
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f", "\u202a", "\u202c", "\u2060")


@dataclass(frozen=True)
class Chunk:
    size: int
    packed: str = ""
    """The distinct texts, joined: millions of separate strings would take several times more."""
    codes: NDArray[np.int32] | None = None
    """Each cell's position among the texts. None if the only text is the empty one."""
    numbers: Floats | None = None
    """The cells that came as numbers, whose text is empty; NaN elsewhere."""
    parsed_with: str = ""
    """The decimal mark, if `numbers` were parsed from texts that have not been kept."""

    def texts(self) -> list[str]:
        return list(map(str.strip, self.packed.split("\0")))

    def counts(self) -> Ints:
        """How many cells hold each text."""
        if self.codes is None:
            return np.array([self.size])
        return np.bincount(self.codes, minlength=self.packed.count("\0") + 1)

    def spread(self, by_text: Floats) -> Floats:
        """Each cell's value, given that of each text."""
        if self.codes is None:
            return np.full(self.size, np.nan) if self.numbers is None else self.numbers
        values = by_text[self.codes]
        if self.numbers is None:
            return values
        return np.where(np.isnan(self.numbers), values, self.numbers)

    def as_texts(self) -> "Chunk":
        """The same cells with the numbers written out."""
        if self.numbers is None:
            return self
        texts = self.texts()
        codes = [0] * self.size if self.codes is None else self.codes.tolist()
        return chunk_of(
            [
                texts[code] if math.isnan(number) else cell_text(number)
                for code, number in zip(codes, self.numbers.tolist(), strict=True)
            ]
        )


def as_cell(value: object) -> Cell:
    """A stored value as a CSV file would have it, except that a number stays a number."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | np.integer) and abs(int(value)) > 2**53:
        return str(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, time):
        seconds = 3600 * value.hour + 60 * value.minute + value.second
        return clock_text(seconds + value.microsecond / 1e6)
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds())
    return str(value)


def cell_text(cell: Cell) -> str:
    return _visible(cell).strip() if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _visible(text: str) -> str:
    """Texts that look the same become the same: macOS, for one, stores é as e and an accent."""
    if text.isascii():
        return text
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text.replace("\u00a0", " "))


def pack(texts: Sequence[str]) -> str:
    packed = "\0".join(texts)
    if packed.count("\0") >= len(texts):
        packed = "\0".join(text.replace("\0", "") for text in texts)
    return _visible(packed)


def chunk_of(cells: Sequence[Cell]) -> Chunk:
    numbers = None
    if float in set(map(type, cells)):
        numbers = np.array([math.nan if isinstance(cell, str) else cell for cell in cells])
        cells = [cell if isinstance(cell, str) else "" for cell in cells]
    positions: dict[Cell, int] = {}
    codes = np.array([positions.setdefault(cell, len(positions)) for cell in cells], dtype=np.int32)
    return Chunk(len(cells), pack(list(map(str, positions))), codes, numbers)


def chunks_of(cells: Sequence[Cell]) -> list[Chunk]:
    return [chunk_of(cells[at : at + CHUNK_ROWS]) for at in range(0, len(cells), CHUNK_ROWS)]


def joined(parts: Sequence[Floats]) -> Floats:
    return np.concatenate(parts) if parts else np.empty(0)
