"""From a file, a paste or a data frame to a table. The large libraries load on first use."""

from blgui.data.readers.columns import column_from_texts
from blgui.data.readers.dates import parse_date
from blgui.data.readers.files import FILE_KINDS, read_file, read_text
from blgui.data.readers.frame import table_from_frame
from blgui.data.readers.levels import similar_levels
from blgui.data.readers.numbers import parse_number
from blgui.data.readers.options import Imported, ImportOptions, Notice

__all__ = [
    "FILE_KINDS",
    "ImportOptions",
    "Imported",
    "Notice",
    "column_from_texts",
    "parse_date",
    "parse_number",
    "read_file",
    "read_text",
    "similar_levels",
    "table_from_frame",
]
