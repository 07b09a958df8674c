"""The rows of an Excel sheet as XML, a block at a time.

XlsxWriter takes a call for each cell, which is several times slower, and rounds to 16 digits.
"""

import re
from collections.abc import Sequence
from html import escape

import numpy as np

from blgui.report.case_table import CaseBlock
from blgui.report.plain_text import printable
from blgui.words import MINUS

_LONGEST_TEXT = 32_767
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Excel would read _x0041_ as A."""
_EMPTY = "<c/>"


def rows_xml(
    columns: Sequence[CaseBlock], first: int, marked_style: int, attributes: str = ""
) -> str:
    """`first` counts from 1. Marked cells get the style with this index in the workbook."""
    rows = enumerate(zip(*(_cells(each, marked_style) for each in columns), strict=True), first)
    return "".join(f'<row r="{at}"{attributes}>{"".join(cells)}</row>' for at, cells in rows)


def _cells(block: CaseBlock, marked_style: int) -> list[str]:
    if block.numbers is None:
        distinct = {text: _text_cell(text) for text in set(block.texts or ())}
        cells = [distinct[text] for text in block.texts or ()]
    else:
        cells = [f"<c><v>{value!r}</v></c>" for value in block.numbers.tolist()]
        for at in np.flatnonzero(~np.isfinite(block.numbers)).tolist():
            value = block.numbers[at]
            cells[at] = _EMPTY if np.isnan(value) else _text_cell(f"{MINUS * int(value < 0)}∞")
    for at, typo in block.typos.items():
        cells[at] = _text_cell(typo)
    for at in np.flatnonzero(block.marked).tolist() if block.marked is not None else ():
        cells[at] = f'<c s="{marked_style}"{cells[at].removeprefix("<c")}'
    return cells


def _text_cell(text: str) -> str:
    if not text:
        return _EMPTY
    safe = _CHARACTER_CODE.sub("_x005F_", escape(printable(text[:_LONGEST_TEXT]), quote=False))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'
