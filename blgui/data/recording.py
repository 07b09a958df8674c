"""Working out what an edit did, for the record. Each compares a table before and after."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from blgui.arrays import Ints, Mask
from blgui.data.record import MOST_KEPT, Deed, RecordedEdit
from blgui.data.table import Column, Kind, Table

_MOST_CELLS_OF_A_ROW = 30
_KINDS = {Kind.NUMBER: "numbers", Kind.TEXT: "text", Kind.DATE: "dates"}


def with_entries(table: Table, entries: Iterable[RecordedEdit]) -> Table:
    record = list(table.record)
    for entry in entries:
        last = record[-1] if record else None
        if last and last.deed is entry.deed is Deed.ROWS_ADDED:  # As when rows are typed.
            record[-1] = replace(last, count=last.count + entry.count)
        else:
            record.append(entry)
    return replace(table, record=tuple(record))


def with_record_renamed(table: Table, old: str, new: str) -> Table:
    """Entries about an earlier column of that name, since deleted, keep it."""
    record = list(table.record)
    for at in reversed(range(len(record))):
        if record[at].column == old:
            if record[at].deed is Deed.COLUMN_DELETED:
                break
            record[at] = replace(record[at], column=new)
    return replace(table, record=tuple(record))


def changed_rows(table: Table, old: Column, new: Column) -> Mask:
    """Of two states of one column. An edit of cells only ever adds to the levels."""
    changed = (old.values != new.values) & ~(np.isnan(old.values) & np.isnan(new.values))
    if old.unreadable is not new.unreadable:
        changed |= table.mask_of(
            case for case, _ in old.unreadable.items() ^ new.unreadable.items()
        )
    return np.asarray(changed)


def cells_changed(table: Table, old: Column, new: Column, changed: Mask) -> Iterator[RecordedEdit]:
    """A first entry in a row or a column that the user added corrects nothing."""
    was_empty = np.isnan(old.values) & ~table.mask_of(old.unreadable)
    rows = np.flatnonzero(changed & ~(was_empty & _added_rows(table, old.name)))
    if len(rows):
        kept = rows[:MOST_KEPT].tolist()
        before, after = (tuple(table.cell_text(row, c) for row in kept) for c in (old, new))
        cases = tuple(table.cases[kept].tolist())
        yield RecordedEdit(Deed.CELLS, new.name, len(rows), cases, before, after)


def _added_rows(table: Table, name: str) -> Mask:
    if any(e.deed is Deed.COLUMN_ADDED and e.column == name for e in table.record):
        return np.ones(table.n_rows, dtype=bool)
    first = next((e.cases[0] for e in table.record if e.deed is Deed.ROWS_ADDED), table.next_case)
    return table.cases >= first


def rows_deleted(table: Table, rows: Ints) -> Iterator[RecordedEdit]:
    def contents(row: int) -> str:
        cells = ((c.name, table.cell_text(row, c)) for c in table.columns[:_MOST_CELLS_OF_A_ROW])
        more = "; …" * (len(table.columns) > _MOST_CELLS_OF_A_ROW)
        return "; ".join(f"{name} = {text}" for name, text in cells if text) + more

    if len(rows):
        kept = rows[:MOST_KEPT].tolist()
        cases = tuple(table.cases[kept].tolist())
        yield RecordedEdit(Deed.ROWS_DELETED, "", len(rows), cases, tuple(map(contents, kept)))


def values_recoded(name: str, targets: Mapping[str, str], count: int) -> Iterator[RecordedEdit]:
    """`count` is that of the cells, and is given only beside a single value."""
    if pairs := [(old, new) for old, new in targets.items() if old != new]:
        before, after = zip(*pairs, strict=True)
        yield RecordedEdit(Deed.RECODED, name, count * (len(pairs) == 1), (), before, after)


def settings_changed(old: Column, new: Column) -> Iterator[RecordedEdit]:
    """Those that change what a model makes of the cells."""
    if old.name != new.name:
        yield RecordedEdit(Deed.RENAMED, new.name, old=(old.name,), new=(new.name,))
    if _type_of(old) != _type_of(new):
        yield RecordedEdit(Deed.RETYPED, new.name, old=(_type_of(old),), new=(_type_of(new),))
    before, after = _missing_texts(old), _missing_texts(new)
    for deed, one, other in ((Deed.MISSING, after, before), (Deed.NOT_MISSING, before, after)):
        if texts := tuple(text for text in one if text not in other):
            yield RecordedEdit(deed, new.name, old=texts)


def _type_of(column: Column) -> str:
    as_categories = column.categorical and column.kind is not Kind.TEXT
    return _KINDS[column.kind] + " as categories" * as_categories


def _missing_texts(column: Column) -> list[str]:
    codes = [c if isinstance(c, str) else column.text_of(c) for c in column.missing_codes]
    return codes + [f"{low:.15g} to {high:.15g}" for low, high in column.missing_ranges]
