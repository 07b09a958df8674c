"""The cases as a CSV file that Excel opens properly."""

import csv
from pathlib import Path

from blgui.progress import Progress
from blgui.report.case_table import CaseBlock, CaseTable
from blgui.report.plain_text import inert
from blgui.words import MINUS


def write_csv(table: CaseTable, path: Path, decimal_comma: bool, progress: Progress) -> None:
    # Without the byte-order mark, Excel would read accented names in the system's old code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
        writer.writerow(inert(column.title) for column in table.columns)
        for blocks in table.blocks(progress):
            writer.writerows(zip(*(_texts(each, decimal_comma) for each in blocks), strict=True))


def _texts(block: CaseBlock, decimal_comma: bool) -> list[str]:
    if block.numbers is None:
        safe = {text: inert(text) for text in set(block.texts or ())}
        return [safe[text] for text in block.texts or ()]
    # One string for the whole block is mended far more quickly than each number would be.
    lines = "\n".join(map(repr, block.numbers.tolist())) + "\n"
    for old, new in ((".0\n", "\n"), ("nan", ""), ("-inf", f"{MINUS}∞"), ("inf", "∞")):
        lines = lines.replace(old, new)
    texts = (lines.replace(".", ",") if decimal_comma else lines).splitlines()
    for at, typo in block.typos.items():
        texts[at] = inert(typo)
    return texts
