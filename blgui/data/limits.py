"""The largest inputs that the product accepts. Past them it refuses at once."""

from zipfile import ZipFile

from blgui.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_TERMS = 500
MAX_CELLS = 250_000_000
"""Rows × columns of a table, or rows × terms of a model: 2 GB of numbers."""
MAX_UNPACKED_BYTES = 4 * 2**30
"""What a workbook or a project file may unpack to."""
_MOST_PACKING = 500
"""Real data shrink to a tenth or a fiftieth; only padding shrinks this many times."""


def check_table_size(rows: int, columns: int) -> None:
    for amount, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if amount > limit:
            raise InputError(
                f"The table has more than {limit:,} {what}, which is the limit. "
                "Save the part that you need as a file of its own."
            )


def check_unpacked_size(archive: ZipFile, advice: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES or size > max(2**27, _MOST_PACKING * packed):
        raise InputError(f"It would unpack to {size / 2**20:,.0f} MB, which is too much. {advice}")
