"""The rows of an Excel sheet as XML, a block at a time.

XlsxWriter takes a call for each cell, which is several times slower, and rounds to 16 digits.
"""

import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from blgui.report.case_table import CaseBlock
from blgui.report.plain_text import printable
from blgui.words import MINUS

_LONGEST_TEXT = 32_767
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Excel would read _x0041_ as A."""
_TINY = 0.001
_LINE_POINTS = 15


class Styles(NamedTuple):
    """Of one column's cells, by their indices in the workbook."""

    plain: int
    marked: int
    tiny: int | None = None
    """For a number that the plain style would round to nothing, where its size matters."""


def rows_xml(
    columns: Sequence[CaseBlock], first: int, styles: Sequence[Styles], lines: Sequence[int]
) -> str:
    """`first` counts from 1. `lines` gives each row's height, which LibreOffice would not fit."""
    heights = (f' ht="{_LINE_POINTS * each}" customHeight="1"' * (each > 1) for each in lines)
    rows = enumerate(zip(heights, *map(_cells, columns, styles), strict=True), first)
    return "".join(f'<row r="{at}"{tall}>{"".join(cells)}</row>' for at, (tall, *cells) in rows)


def _cells(block: CaseBlock, styles: Styles) -> list[str]:
    start, others = f'<c s="{styles.plain}"', []
    if block.numbers is None:
        distinct = {text: start + _text_content(text) for text in set(block.texts or ())}
        cells = [distinct[text] for text in block.texts or ()]
    else:
        cells = [f"{start}><v>{value!r}</v></c>" for value in block.numbers.tolist()]
        for at in np.flatnonzero(~np.isfinite(block.numbers)).tolist():
            value = block.numbers[at]
            cells[at] = start + _text_content(
                "" if np.isnan(value) else f"{MINUS * int(value < 0)}∞"
            )
        if styles.tiny is not None:
            others.append((styles.tiny, (np.abs(block.numbers) < _TINY) & (block.numbers != 0)))
    for at, typo in block.typos.items():
        cells[at] = start + _text_content(typo)
    if block.marked is not None:
        others = [(style, which & ~block.marked) for style, which in others]
        others.append((styles.marked, block.marked))
    for style, which in others:
        for at in np.flatnonzero(which).tolist():
            cells[at] = f'<c s="{style}"{cells[at].removeprefix(start)}'
    return cells


def _text_content(text: str) -> str:
    """What follows a cell's style."""
    if not text:
        return "/>"
    # Excel counts in UTF-16, where an emoji is two. Half of one is dropped.
    kept = printable(text).encode("utf-16-le")[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
    safe = _CHARACTER_CODE.sub("_x005F_", escape(kept, quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'
