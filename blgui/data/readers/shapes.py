"""Which of a row's cells hold values, and which words."""

import re
from collections.abc import Sequence
from functools import cached_property

from blgui.data.readers.chunks import Cell, Row, cell_text
from blgui.data.readers.dates import read_day
from blgui.data.readers.missing import MARKERS, is_error
from blgui.data.readers.numbers import read_number
from blgui.data.readers.options import quote

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")


def is_value(cell: Cell) -> bool:
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return True
    text = cell_text(cell)
    return bool(read_number(text) or read_day(text))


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
