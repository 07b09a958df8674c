"""Where the data came from and how they were read, from JSON."""

from blgui.analysis.request.request import Source
from blgui.data.readers import ImportOptions
from blgui.project.project_file_members import (
    field,
    items,
    only_keys,
    optional,
)


def source_from(record: object) -> Source:
    given = field(record, "options", dict)
    only_keys(record, Source)
    only_keys(given, ImportOptions)
    options = ImportOptions(
        sheet=optional(given, "sheet", str),
        encoding=optional(given, "encoding", str),
        delimiter=optional(given, "delimiter", str),
        decimal=optional(given, "decimal", str),
        skip_rows=optional(given, "skip_rows", int),
        header=optional(given, "header", bool),
        day_first=optional(given, "day_first", bool),
        missing=items(given, "missing", str),
        as_text=items(given, "as_text", str),
        as_number=items(given, "as_number", str),
    )
    name, credit = field(record, "name", str), field(record, "credit", str)
    return Source(name, options, field(record, "edited", bool), credit)
