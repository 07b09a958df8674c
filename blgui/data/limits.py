"""The largest inputs that the product accepts. Past them it refuses at once."""

from blgui.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_TERMS = 500
MAX_CELLS = 250_000_000
"""Rows × columns of a table, or rows × terms of a model: 2 GB of numbers."""
MAX_UNPACKED_BYTES = 4 * 2**30
"""What a workbook or a project file may unpack to."""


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
