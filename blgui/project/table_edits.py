"""Edits of a request's table. Each goes into the table's record, and the rest of the request and
the doubts follow it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data import edits, recording
from blgui.data.computed import recomputed, require_editable, with_input_renamed
from blgui.data.doubts import Doubt, DoubtAction, without_cases
from blgui.data.limits import check_table_size
from blgui.data.record import Deed, RecordedEdit
from blgui.data.row_filter import Condition, passing_rows
from blgui.data.table import Column, Table
from blgui.errors import InputError
from blgui.project.column_uses import with_column_renamed, without_column
from blgui.words import join_words

Cell = tuple[int, str]
"""A case number and a column's name."""


def _with_table(request: Request, table: Table, entries: Iterable[RecordedEdit]) -> Request:
    table = recording.with_entries(recomputed(table, request.table), entries)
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
    return with_cells_of(request, written(request.table, cases, texts, decimal), texts)


def written(
    table: Table, cases: Ints, texts: Mapping[str, Sequence[str]], decimal: str = "."
) -> Table:
    """One part of an edit that is made in many, and then handed to `with_cells_of`."""
    rows = _rows_of(table, cases)
    for name, column_texts in texts.items():
        require_editable(table.column(name))
        table = edits.set_cells(table, name, rows, column_texts, decimal)
    return table


def with_cells_of(request: Request, table: Table, names: Iterable[str]) -> Request:
    """`table` is the request's own, but for some cells in these columns."""
    entries: list[RecordedEdit] = []
    for name in names:
        old, new = request.table.column(name), table.column(name)
        changed = recording.changed_rows(table, old, new)
        entries += recording.cells_changed(table, old, new, changed)
        if new.doubts:
            doubts = without_cases(new.doubts, table.cases[changed])
            table = edits.with_column(table, name, replace(new, doubts=doubts))
    return _with_table(request, table, entries)


def clear_cells(request: Request, cases: Ints, names: Sequence[str]) -> Request:
    table, rows = request.table, _rows_of(request.table, cases)
    # Among others, as in whole rows, computed columns are left to follow their inputs.
    names = [name for name in names if table.column(name).recipe is None] or names
    for name in names:
        require_editable(table.column(name))
        table = edits.clear_cells(table, name, rows)
    return with_cells_of(request, table, names)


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
    entry = RecordedEdit(Deed.ROWS_ADDED, count=count, cases=(int(request.table.next_case),))
    return _with_table(request, edits.append_rows(request.table, count), [entry])


def delete_rows(request: Request, cases: Ints) -> Request:
    rows = request.table.mask_of(cases)
    table = edits.delete_rows(request.table, rows)
    entries = recording.rows_deleted(request.table, np.flatnonzero(rows))
    excluded = np.fromiter(request.exclusions, dtype=np.int64)
    kept = excluded[np.isin(excluded, cases, invert=True)].tolist()
    exclusions = {case: request.exclusions[case] for case in kept}
    return replace(_with_table(request, table, entries), exclusions=exclusions)


def add_column(request: Request, column: Column, position: int | None = None) -> Request:
    inputs = dict.fromkeys(column.recipe.inputs if column.recipe else ())
    origin = (f"computed from {join_words(list(inputs))}",) if inputs else ()
    entry = RecordedEdit(Deed.COLUMN_ADDED, column.name, new=origin)
    return _with_table(request, edits.insert_column(request.table, column, position), [entry])


def add_blank_columns(request: Request, count: int, position: int | None = None) -> Request:
    table = request.table
    check_table_size(table.n_rows, len(table.columns) + count)
    start = len(table.columns) if position is None else position
    for at in range(start, start + count):
        name = edits.unused_name(table, f"column{len(table.columns) + 1}")
        table = edits.insert_column(table, edits.blank_column(name, table.n_rows), at)
    added = table.names[start : start + count]
    return _with_table(request, table, (RecordedEdit(Deed.COLUMN_ADDED, name) for name in added))


def delete_columns(request: Request, names: Sequence[str]) -> Request:
    entries = (RecordedEdit(Deed.COLUMN_DELETED, name) for name in names)
    request = _with_table(request, edits.delete_columns(request.table, names), entries)
    for name in names:
        request = without_column(request, name)
    return request


def replace_column(request: Request, name: str, column: Column) -> Request:
    """Put `column`, which may have another name, type or settings, in the place of `name`."""
    old = request.table.column(name)
    column = replace(column, doubts=_doubts_left(request.table, old, column))
    return _with_column(request, name, column, recording.settings_changed(old, column))


def _doubts_left(table: Table, old: Column, new: Column) -> tuple[Doubt, ...]:
    """A change of settings that does what a remedy would do settles that doubt."""
    if not old.doubts or old.kind is not new.kind:
        return ()
    doubts = old.doubts
    if old.categorical != new.categorical:
        retyping = {DoubtAction.AS_CATEGORIES, DoubtAction.AS_NUMBERS}
        doubts = tuple(d for d in doubts if retyping.isdisjoint(r.action for r in d.remedies))
    declared = table.mask_of(set(old.typos) - set(new.typos))
    return without_cases(doubts, table.cases[declared | (new.missing != old.missing)])


def _with_column(
    request: Request, name: str, column: Column, entries: Iterable[RecordedEdit]
) -> Request:
    table = with_input_renamed(edits.with_column(request.table, name, column), name, column.name)
    if column.name != name:
        doubts = tuple(_with_weights_renamed(doubt, name, column.name) for doubt in table.doubts)
        table = recording.with_record_renamed(replace(table, doubts=doubts), name, column.name)
    request = with_column_renamed(request, name, column.name)
    # A filter that no longer suits the column is refused here, not found by the next fit.
    passing_rows(table, tuple(each for each in request.row_filter if each.column == column.name))
    return _with_table(request, table, entries)


def _with_weights_renamed(doubt: Doubt, old: str, new: str) -> Doubt:
    remedies = (
        replace(r, values=(new,))
        if r.action is DoubtAction.USE_AS_WEIGHTS and r.values == (old,)
        else r
        for r in doubt.remedies
    )
    return replace(doubt, remedies=tuple(remedies))


def rename_column(request: Request, name: str, new_name: str) -> Request:
    tidy = " ".join(new_name.split())
    return replace_column(request, name, replace(request.table.column(name), name=tidy))


def merge_levels(request: Request, name: str, groups: Sequence[Sequence[str]]) -> Request:
    """Each group's levels take the spelling of its first."""
    return recode(request, name, {level: group[0] for group in groups for level in group})


def recode(request: Request, name: str, targets: Mapping[str, str]) -> Request:
    """Replace levels, in the filter too, or the texts that stand in a column of numbers."""
    conditions = tuple(
        replace(each, value=targets.get(each.value, each.value))
        if each.column == name and each.operator in ("=", "!=")
        else each
        for each in request.row_filter
    )
    table, old = request.table, request.table.column(name)
    new = edits.recoded(table, old, targets)
    changed = recording.changed_rows(table, old, new)
    # Whichever of two spellings is kept, the doubt about the other is over.
    merged = np.isin(new.values, new.values[changed]) if new.levels else changed
    new = replace(new, doubts=without_cases(new.doubts, table.cases[merged]))
    entries = recording.values_recoded(name, targets, int(changed.sum()))
    return _with_column(replace(request, row_filter=conditions), name, new, entries)


def set_filter(request: Request, conditions: tuple[Condition, ...]) -> Request:
    """Raises `InputError` for a condition that cannot be applied."""
    passing_rows(request.table, conditions)
    return replace(request, row_filter=conditions)
