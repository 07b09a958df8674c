"""The table in a project file: every bit of its values, and all that is known of each column."""

import math
from dataclasses import asdict, replace

import numpy as np

from blgui.data.computed import is_sound
from blgui.data.limits import check_table_size
from blgui.data.table import FIRST_DAY, LAST_DAY, Column, Kind, Recipe, Table
from blgui.progress import Progress
from blgui.project.project_file_members import (
    Json,
    MemberReader,
    MemberWriter,
    checked,
    field,
    items,
    number,
    only_keys,
    optional,
    require,
)
from blgui.project.project_file_record import read_doubts, read_record, write_doubts, write_record

_LARGEST_CASE = 10**9
_TABLE_KEYS = ("rows", "next_case", "columns", "doubts", "has_record")
_COLUMN_KEYS = (
    *("name", "kind", "label", "value_labels", "missing_codes", "missing_ranges"),
    *("has_unreadable", "categorical", "reference", "recipe", "doubts"),
)


def write_table(members: MemberWriter, table: Table, progress: Progress) -> Json:
    steps = progress.parts(len(table.columns) + 1)
    members.write_array("cases.i64", table.cases, "<i8", steps[0])
    if table.record:
        write_record(members, table.record, progress)
    return {
        "doubts": write_doubts(members, "table", table.doubts, progress),
        "has_record": bool(table.record),
        "rows": table.n_rows,
        "next_case": int(table.next_case),
        "columns": [
            _write_column(members, f"columns/{position}", column, steps[position])
            for position, column in enumerate(table.columns, 1)
        ],
    }


def _write_column(members: MemberWriter, stem: str, column: Column, progress: Progress) -> Json:
    members.write_array(f"{stem}.f64", column.values, "<f8", progress)
    if column.kind is Kind.TEXT:
        members.write_list(f"{stem}.levels.jsonl", column.levels, progress)
    if column.unreadable:
        pairs = ((int(case), text) for case, text in column.unreadable.items())
        members.write_list(f"{stem}.unreadable.jsonl", pairs, progress)
    return {
        "name": column.name,
        "kind": column.kind.value,
        "label": column.label,
        "value_labels": [[_stored(code), text] for code, text in column.value_labels.items()],
        "missing_codes": [_stored(code) for code in column.missing_codes],
        "missing_ranges": [[_stored(low), _stored(high)] for low, high in column.missing_ranges],
        "has_unreadable": bool(column.unreadable),
        "categorical": bool(column.categorical),
        "reference": column.reference,
        "recipe": asdict(column.recipe) if column.recipe else None,
        "doubts": write_doubts(members, stem, column.doubts, progress),
    }


def _stored(code: float | str) -> object:
    """JSON has no infinity, and SPSS has ranges that reach it."""
    if isinstance(code, str):
        return code
    return float(code) if math.isfinite(code) else {"number": repr(float(code))}


def _number(stored: object) -> float:
    return float(field(stored, "number", str)) if isinstance(stored, dict) else number(stored)


def _code(stored: object) -> float | str:
    return stored if isinstance(stored, str) else _number(stored)


def read_table(members: MemberReader, record: Json, progress: Progress) -> Table:
    only_keys(record, _TABLE_KEYS)
    rows, next_case = field(record, "rows", int), field(record, "next_case", int)
    described = items(record, "columns", dict)
    check_table_size(rows, len(described))
    steps = progress.parts(len(described) + 1)
    cases = members.read_array("cases.i64", rows, "<i8", steps[0])
    require((cases[1:] > cases[:-1]).all() and cases.min(initial=1) > 0)
    require(cases.max(initial=0) < next_case <= _LARGEST_CASE)
    columns = tuple(
        _read_column(members, f"columns/{position}", each, rows, steps[position])
        for position, each in enumerate(described, 1)
    )
    require(len({column.name for column in columns}) == len(columns))
    doubts = tuple(read_doubts(members, "table", record, progress))
    edits = tuple(read_record(members, progress)) if optional(record, "has_record", bool) else ()
    return Table(columns, cases, next_case, doubts, edits)


def _read_column(
    members: MemberReader, stem: str, record: Json, rows: int, progress: Progress
) -> Column:
    only_keys(record, _COLUMN_KEYS)
    column = Column(
        field(record, "name", str),
        Kind(field(record, "kind", str)),
        members.read_array(f"{stem}.f64", rows, "<f8", progress),
        label=field(record, "label", str),
        value_labels={
            _code(code): checked(text, str) for code, text in items(record, "value_labels", list)
        },
        missing_codes=tuple(map(_code, field(record, "missing_codes", list))),
        missing_ranges=tuple(
            (_number(low), _number(high)) for low, high in items(record, "missing_ranges", list)
        ),
        categorical=field(record, "categorical", bool),
        reference=optional(record, "reference", str),
        doubts=tuple(read_doubts(members, stem, record, progress)),
    )
    if (recipe := optional(record, "recipe", dict)) is not None:
        operation, source = field(recipe, "operation", str), field(recipe, "source", str)
        only_keys(recipe, Recipe)
        others = items(recipe, "others", str) if "others" in recipe else ()
        formula, operand = optional(recipe, "formula", str) or "", _code(recipe.get("operand"))
        column = replace(column, recipe=Recipe(operation, source, operand, others, formula))
        require(column.recipe and is_sound(column.recipe) and column.kind is Kind.NUMBER)
    values = column.values
    if column.kind is Kind.TEXT:
        texts = members.read_list(f"{stem}.levels.jsonl", progress)
        column = replace(column, levels=tuple(checked(text, str) for text in texts))
        codes = values[~np.isnan(values)]
        require(((codes >= 0) & (codes < len(column.levels)) & (codes == np.floor(codes))).all())
    elif column.kind is Kind.DATE:
        require(not ((values < FIRST_DAY) | (values >= LAST_DAY + 1)).any())
    if field(record, "has_unreadable", bool):
        typos = members.read_texts_by_case(f"{stem}.unreadable.jsonl", progress)
        column = replace(column, unreadable=typos)
    return column
