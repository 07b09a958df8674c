"""Edits of a request's table. The model, labels, weights, filter and exclusions follow them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data import edits
from blgui.data.computed import recomputed, require_editable, with_input_renamed
from blgui.data.limits import check_table_size
from blgui.data.row_filter import Condition, passing_rows
from blgui.data.table import Column, Table
from blgui.errors import InputError
from blgui.project.column_uses import with_column_renamed, without_column

Cell = tuple[int, str]
"""A case number and a column's name."""


def _with_table(request: Request, table: Table) -> Request:
    table = recomputed(table, request.table)
    return replace(request, table=table, source=replace(request.source, edited=True))


def _rows_of(table: Table, cases: Ints) -> Ints:
    """The rows of these cases, in the order given."""
    rows = np.searchsorted(table.cases, cases)
    if len(rows) and (rows.max() == table.n_rows or (table.cases[rows] != cases).any()):
        raise InputError("That case has been deleted. Undo the deletion to bring it back.")
    return rows


def set_cells(
    request: Request, cases: Ints, texts: Mapping[str, Sequence[str]], decimal: str = "."
) -> Request:
    """`texts` holds, by column name, one text for each of `cases`."""
    table, rows = request.table, _rows_of(request.table, cases)
    for name, column_texts in texts.items():
        require_editable(table.column(name))
        table = edits.set_cells(table, name, rows, column_texts, decimal)
    return _with_table(request, table)


def clear_cells(request: Request, cases: Ints, names: Sequence[str]) -> Request:
    table, rows = request.table, _rows_of(request.table, cases)
    # Among others, as in whole rows, computed columns are left to follow their inputs.
    for name in [name for name in names if table.column(name).recipe is None] or names:
        require_editable(table.column(name))
        table = edits.clear_cells(table, name, rows)
    return _with_table(request, table)


def swap_cells(request: Request, first: Cell, second: Cell) -> Request:
    table = request.table
    rows = _rows_of(table, np.array([first[0], second[0]])).tolist()
    texts = [
        table.cell_text(row, table.column(name))
        for row, (_, name) in zip(rows, (first, second), strict=True)
    ]
    for (case, name), text in zip((second, first), texts, strict=True):
        request = set_cells(request, np.array([case]), {name: [text]})
    return request


def add_rows(request: Request, count: int) -> Request:
    """At the end, since rows are kept in the order of their case numbers."""
    return _with_table(request, edits.append_rows(request.table, count))


def delete_rows(request: Request, cases: Ints) -> Request:
    table = edits.delete_rows(request.table, request.table.mask_of(cases))
    excluded = np.fromiter(request.exclusions, dtype=np.int64)
    kept = excluded[np.isin(excluded, cases, invert=True)].tolist()
    exclusions = {case: request.exclusions[case] for case in kept}
    return replace(_with_table(request, table), exclusions=exclusions)


def add_column(request: Request, column: Column, position: int | None = None) -> Request:
    return _with_table(request, edits.insert_column(request.table, column, position))


def add_blank_columns(request: Request, count: int, position: int | None = None) -> Request:
    table = request.table
    check_table_size(table.n_rows, len(table.columns) + count)
    start = len(table.columns) if position is None else position
    for at in range(start, start + count):
        name = edits.unused_name(table, f"column{len(table.columns) + 1}")
        table = edits.insert_column(table, edits.blank_column(name, table.n_rows), at)
    return _with_table(request, table)


def delete_columns(request: Request, names: Sequence[str]) -> Request:
    request = _with_table(request, edits.delete_columns(request.table, names))
    for name in names:
        request = without_column(request, name)
    return request


def replace_column(request: Request, name: str, column: Column) -> Request:
    """Put `column`, which may have another name, type or settings, in the place of `name`."""
    table = with_input_renamed(edits.with_column(request.table, name, column), name, column.name)
    request = with_column_renamed(request, name, column.name)
    # A filter that no longer suits the column is refused here, not found by the next fit.
    passing_rows(table, tuple(each for each in request.row_filter if each.column == column.name))
    return _with_table(request, table)


def rename_column(request: Request, name: str, new_name: str) -> Request:
    tidy = " ".join(new_name.split())
    return replace_column(request, name, replace(request.table.column(name), name=tidy))


def merge_levels(request: Request, name: str, groups: Sequence[Sequence[str]]) -> Request:
    """Each group's levels take the spelling of its first, in the filter too."""
    spelling = {level: group[0] for group in groups for level in group}
    conditions = tuple(
        replace(each, value=spelling.get(each.value, each.value))
        if each.column == name and each.operator in ("=", "!=")
        else each
        for each in request.row_filter
    )
    merged = edits.merge_levels(request.table.column(name), groups)
    return replace_column(replace(request, row_filter=conditions), name, merged)


def set_filter(request: Request, conditions: tuple[Condition, ...]) -> Request:
    """Raises `InputError` for a condition that cannot be applied."""
    passing_rows(request.table, conditions)
    return replace(request, row_filter=conditions)
