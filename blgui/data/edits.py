"""Edits of a table. Each returns a new table, and none ever renumbers a case."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.doubts import without_cases
from blgui.data.limits import check_table_size
from blgui.data.readers import column_from_texts, parse_date, parse_number
from blgui.data.readers.dates import dates_in_digits
from blgui.data.readers.durations import as_durations
from blgui.data.record import Deed, RecordedEdit
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import InputError


def empty_table(rows: int = 1, columns: int = 5) -> Table:
    """Typing adds rows. Spare ones would be counted as cases with missing values."""
    table = Table.of([blank_column(f"column{j + 1}", rows) for j in range(columns)])
    return replace(table, record=(RecordedEdit(Deed.ROWS_ADDED, count=rows, cases=(1,)),))


def blank_column(name: str, rows: int) -> Column:
    return Column(name, Kind.NUMBER, np.full(rows, np.nan))


def with_column(table: Table, name: str, column: Column) -> Table:
    """Put `column`, which may have another name, in the place of the column `name`."""
    if column.name != name:
        _check_new_name(table, column.name)
    old = table.column(name)
    return replace(table, columns=tuple(column if each is old else each for each in table.columns))


def insert_column(table: Table, column: Column, position: int | None = None) -> Table:
    _check_new_name(table, column.name)
    check_table_size(table.n_rows, len(table.columns) + 1)
    at = len(table.columns) if position is None else position
    return replace(table, columns=(*table.columns[:at], column, *table.columns[at:]))


def delete_columns(table: Table, names: Sequence[str]) -> Table:
    kept = tuple(column for column in table.columns if column.name not in names)
    if not kept:
        raise InputError("A table needs at least one column. Add another before deleting this one.")
    return replace(table, columns=kept)


def unused_name(table: Table, stem: str) -> str:
    name, copy = stem, 1
    while name in table.names:
        copy += 1
        name = f"{stem}_{copy}"
    return name


def _check_new_name(table: Table, name: str) -> None:
    if not name.strip():
        raise InputError("A column needs a name.")
    if name in table.names:
        raise InputError(f"There is already a column “{name}”. Choose another name.", column=name)


def append_rows(table: Table, count: int) -> Table:
    check_table_size(table.n_rows + count, len(table.columns))
    blank = np.full(count, np.nan)
    return replace(
        table,
        columns=tuple(replace(c, values=np.concatenate([c.values, blank])) for c in table.columns),
        cases=np.concatenate([table.cases, np.arange(table.next_case, table.next_case + count)]),
        next_case=table.next_case + count,
    )


def delete_rows(table: Table, rows: Mask) -> Table:
    gone = table.cases[rows]

    def shortened(column: Column) -> Column:
        typos, doubts = _typos_outside(column, gone), without_cases(column.doubts, gone)
        return replace(column, values=column.values[~rows], unreadable=typos, doubts=doubts)

    columns, doubts = tuple(map(shortened, table.columns)), without_cases(table.doubts, gone)
    return replace(table, columns=columns, cases=table.cases[~rows], doubts=doubts)


def clear_cells(table: Table, name: str, rows: Ints) -> Table:
    column = table.column(name)
    values = column.values.copy()
    values[rows] = np.nan
    typos = _typos_outside(column, table.cases[rows])
    return with_column(table, name, replace(column, values=values, unreadable=typos))


def _typos_outside(column: Column, cases: Ints) -> dict[int, str]:
    if not column.unreadable:
        return {}
    typos = list(column.unreadable)
    gone = np.isin(typos, cases)
    return {case: column.unreadable[case] for case, out in zip(typos, gone, strict=True) if not out}


def set_cells(
    table: Table, name: str, rows: Ints, texts: Sequence[str], decimal: str = "."
) -> Table:
    """Typed or pasted text. What does not suit the column is kept, and marked as unreadable."""
    column = table.column(name)
    texts = [text.strip() for text in texts]
    if column.kind is Kind.NUMBER and not column.unreadable and np.isnan(column.values).all():
        # The first entries decide what an empty column holds.
        found = column_from_texts(name, texts, table.cases[rows], decimal)
        # Times have no number until the whole column is known. They stay text until converted.
        are_times = as_durations(text_column(name, texts[:50]), table.cases[rows][:50]) is not None
        column = replace(column, kind=Kind.TEXT if are_times else found.kind)
    return with_column(table, name, _filled(column, table.cases, rows, texts, decimal))


def _filled(column: Column, cases: Ints, rows: Ints, texts: Sequence[str], decimal: str) -> Column:
    values = column.values.copy()
    if column.kind is Kind.TEXT:
        codes = {level: code for code, level in enumerate(column.levels)}
        values[rows] = [codes.setdefault(text, len(codes)) if text else np.nan for text in texts]
        return replace(column, values=values, levels=tuple(codes))

    typos = _typos_outside(column, cases[rows])
    plain = _plain_numbers(texts, decimal) if column.kind is Kind.NUMBER else None
    if plain is not None:
        values[rows] = plain
        return replace(column, values=values, unreadable=typos)

    readings = {text: _reading(column, text, decimal) for text in set(texts)}
    values[rows] = [readings[text] for text in texts]  # None becomes NaN.
    if None in readings.values():
        cells = zip(cases[rows].tolist(), texts, strict=True)
        typos |= {case: text for case, text in cells if readings[text] is None}
    return replace(column, values=values, unreadable=typos)


def _plain_numbers(texts: Sequence[str], decimal: str) -> Floats | None:
    """A quick way through a large paste: None unless all are digits with the expected mark."""
    joined = " ".join(texts)
    if not re.fullmatch(rf"[-+0-9eE {decimal}]*", joined) or ", " in f"{joined} ":
        return None
    try:
        numbers = [float(text or "nan") for text in joined.replace(",", ".").split(" ")]
    except ValueError:
        return None
    return np.array(numbers) if len(numbers) == len(texts) else None


def _reading(column: Column, text: str, decimal: str) -> float | None:
    value = parse_date(text) if column.kind is Kind.DATE else parse_number(text, decimal)
    if value is None or np.isnan(value):  # A label such as "Unknown" stands for its own code.
        return next((float(c) for c, label in column.value_labels.items() if label == text), value)
    return value


def converted(table: Table, column: Column, kind: Kind, decimal: str = ".") -> Column:
    """The column as another kind. No cell is lost: what cannot be converted is marked."""
    if kind is column.kind:
        return column
    is_plain = column.kind is Kind.NUMBER and not (column.unreadable or column.missing_codes)
    if kind is Kind.DATE and is_plain and (days := dates_in_digits(column.values)) is not None:
        return Column(column.name, kind, days, label=column.label)
    if kind is Kind.NUMBER and (times := as_durations(column, table.cases)):
        return replace(times[0], label=column.label or times[0].label)
    as_text = _as_text(table, column)
    if kind is Kind.TEXT:
        return as_text
    # Text that we wrote ourselves always has a decimal point.
    mark = decimal if column.kind is Kind.TEXT else "."
    fresh = Column(column.name, kind, np.empty(0), label=column.label)
    readings = [_reading(fresh, level, mark) for level in as_text.levels]
    positions = np.nan_to_num(as_text.values, nan=-1).astype(np.int64)
    unread = np.array([reading is None for reading in readings] + [False])[positions]
    typos = zip(table.cases[unread].tolist(), positions[unread].tolist(), strict=True)
    labels = {_reading(fresh, str(code), mark): text for code, text in as_text.value_labels.items()}
    return replace(
        fresh,
        values=np.array([*readings, None], dtype=np.float64)[positions],
        unreadable={case: as_text.levels[position] for case, position in typos},
        missing_codes=missing_codes_from(list(map(str, as_text.missing_codes)), kind, mark),
        value_labels={
            code: label for code, label in labels.items() if code is not None and np.isfinite(code)
        },
    )


def _as_text(table: Table, column: Column) -> Column:
    if column.kind is Kind.TEXT:
        return column
    distinct, positions = np.unique(column.values, return_inverse=True)
    texts = text_column(column.name, map(column.text_of, distinct.tolist()))
    texts = replace(texts, values=texts.values[positions])
    rows = np.flatnonzero(table.mask_of(column.unreadable))
    typos = [column.unreadable[case] for case in table.cases[rows].tolist()]
    # A range has no meaning for text, so the values inside it become codes.
    codes = [*column.missing_codes, *np.unique(column.values[column.missing]).tolist()]
    written = (code if isinstance(code, str) else column.text_of(code) for code in codes)
    return replace(
        _filled(texts, table.cases, rows, typos, "."),
        label=column.label,
        value_labels={column.text_of(float(c)): text for c, text in column.value_labels.items()},
        missing_codes=tuple(dict.fromkeys(filter(None, written))),
        reference=column.reference,
    )


def missing_codes_from(
    texts: Sequence[str], kind: Kind, decimal: str = "."
) -> tuple[float | str, ...]:
    def code(text: str) -> float | str:
        value = parse_date(text) if kind is Kind.DATE else parse_number(text, decimal)
        return text if kind is Kind.TEXT or value is None or not np.isfinite(value) else value

    return tuple(code(text.strip()) for text in texts if text.strip())


def recoded(table: Table, column: Column, targets: Mapping[str, str]) -> Column:
    """Each level, or each text that could not be read, replaced by its target."""
    if column.kind is Kind.TEXT:
        return _with_levels_recoded(column, targets)
    rows = np.flatnonzero(table.mask_of(c for c, t in column.unreadable.items() if t in targets))
    texts = [targets[column.unreadable[case]] for case in table.cases[rows].tolist()]
    return _filled(column, table.cases, rows, texts, ".")


def _with_levels_recoded(column: Column, targets: Mapping[str, str]) -> Column:
    codes = {level: code for code, level in enumerate(column.levels)}
    new = [codes.setdefault(targets.get(level, level), len(codes)) for level in column.levels]
    values = np.array([*new, np.nan])[np.nan_to_num(column.values, nan=-1).astype(np.int64)]
    reference = column.reference and targets.get(column.reference, column.reference)
    return replace(column, values=values, levels=tuple(codes), reference=reference)
