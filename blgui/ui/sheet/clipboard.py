"""Cells to and from the clipboard, as the tab-separated text that spreadsheets exchange."""

import csv
import io
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QByteArray, QMimeData
from PySide6.QtGui import QGuiApplication

from blgui.arrays import Ints
from blgui.data.readers.numbers import read_number
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.report.plain_text import inert
from blgui.ui.sheet.cell_text import exact_text
from blgui.ui.sheet.contents import Contents
from blgui.ui.sheet.selection import Block

_CELLS_AT_ONCE = 10_000
_BYTES_AT_ONCE = 2**18
_LARGE_BYTES = 2**22
_MOST_BYTES = 2**30
_OURS = "application/x-blgui-text"


class CopiedText(NamedTuple):
    """At full precision, in UTF-8."""

    for_others: QByteArray
    """With an apostrophe before whatever a spreadsheet would take for a formula."""
    for_us: QByteArray | None
    """Without them; None if there are none."""


def block_text(
    contents: Contents, block: Block, with_names: bool, mark: str, progress: Progress
) -> CopiedText:
    columns = [contents.columns[place] for place in block.places]

    def written(guard: Callable[[str], str]) -> QByteArray:
        def cell(text: str) -> str:
            return _quoted(guard(text))

        text = QByteArray()
        if with_names:
            text.append(("\t".join(cell(column.name) for column in columns) + "\n").encode())
        step = max(1, _CELLS_AT_ONCE // len(columns))
        for start in range(0, len(block.lines), step):
            progress.report(start / len(block.lines))
            rows = contents.rows[block.lines[start : start + step]]
            texts = [_texts(contents.table, rows, column, mark, cell) for column in columns]
            lines = map("\t".join, zip(*texts, strict=True))
            text.append(("\n".join(lines) + "\n").encode(errors="replace"))
            if text.size() > _MOST_BYTES:
                raise InputError("That is too much for the clipboard. Export the cases instead.")
        if block.size == 1 and not with_names and text.size() > 1:
            text.chop(1)
        return text

    has_guards = False

    def guarded(text: str) -> str:
        nonlocal has_guards
        if (safe := inert(text)) == text or read_number(text):
            return text
        has_guards = True
        return safe

    for_others = written(guarded)
    return CopiedText(for_others, written(str) if has_guards else None)


def _texts(
    table: Table, rows: Ints, column: Column, mark: str, cell: Callable[[str], str]
) -> list[str]:
    if column.kind is not Kind.NUMBER:
        return [cell(table.cell_text(row, column)) for row in rows.tolist()]
    values = column.values[rows]
    texts = [repr(value).removesuffix(".0").replace(".", mark) for value in values.tolist()]
    for at in np.flatnonzero(np.isnan(values)).tolist():
        texts[at] = cell(exact_text(table, int(rows[at]), column, mark))
    return texts


def _quoted(text: str) -> str:
    needs_quotes = text.startswith('"') or "\t" in text or "\n" in text or "\r" in text
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def put_on_clipboard(copied: CopiedText) -> None:
    clipboard, (text, own) = QGuiApplication.clipboard(), copied
    is_small = text.size() < _LARGE_BYTES
    if is_small and own is None:
        clipboard.setText(bytes(text.data()).decode())
        return
    data = QMimeData()
    if is_small:
        data.setText(bytes(text.data()).decode())
    else:  # As bytes it is shared, not converted, until another program asks for it.
        data.setData("text/plain", text)
    data.setData(_OURS, text if own is None else own)
    clipboard.setMimeData(data)


def clipboard_bytes() -> QByteArray:
    """Our own cells come back as they were."""
    clipboard = QGuiApplication.clipboard()
    data = clipboard.mimeData()
    if data is not None and data.hasFormat(_OURS):
        return data.data(_OURS)
    return QByteArray(clipboard.text().encode(errors="replace"))


class PastedText:
    """What the clipboard held. Its rows can be read on a worker."""

    def __init__(self) -> None:
        self._text = clipboard_bytes()
        self._has_stray_quote: bool | None = None

    @property
    def size(self) -> int:
        return self._text.size()

    def rows(self) -> Iterator[list[str]]:
        if self._has_stray_quote is None:
            self._has_stray_quote = self._find_stray_quote()
        quoting: Literal[0, 3] = csv.QUOTE_NONE if self._has_stray_quote else csv.QUOTE_MINIMAL
        try:
            yield from csv.reader(self._lines(), delimiter="\t", quoting=quoting)
        except csv.Error:
            raise InputError("The clipboard holds a cell that is too long to paste.") from None

    def _find_stray_quote(self) -> bool:
        """One that is never closed would swallow the rows after it."""
        if not self._text.contains(b'"'):
            return False
        try:
            for _ in csv.reader(self._lines(), delimiter="\t", strict=True):
                pass
        except csv.Error:
            return True
        return False

    def _lines(self) -> Iterator[str]:
        start = 0
        while start < self.size:
            end = self._text.indexOf(b"\n", start + _BYTES_AT_ONCE) + 1 or self.size
            part = bytes(self._text.mid(start, end - start).data())
            yield from io.StringIO(part.decode(errors="replace"), newline=None)
            start = end
