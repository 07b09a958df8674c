"""Settling a doubt, with one of its remedies or by leaving the data as they are."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import Request
from blgui.arrays import Floats
from blgui.data.doubts import KEEP, Doubt, DoubtAction, DoubtRemedy
from blgui.data.edits import converted, missing_codes_from, unused_name, with_column
from blgui.data.open_doubts import OpenDoubt
from blgui.data.readers.dates import swapped_day_and_month
from blgui.data.readers.remarks import unreadable_notices
from blgui.data.record import Deed, RecordedEdit
from blgui.data.recording import with_entries
from blgui.data.table import Column, Kind
from blgui.errors import InputError
from blgui.project import table_edits
from blgui.project.edits import exclude


def settle_doubt(request: Request, found: OpenDoubt, remedy: DoubtRemedy | None = None) -> Request:
    """With no remedy, the user holds that it is right as it is. Either way it is recorded."""
    table, name, doubt = request.table, found.column, found.doubt
    doubts = table.doubts if name is None else table.column(name).doubts
    if doubt not in doubts:
        raise InputError("That doubt no longer stands: the data have changed since.")
    left = tuple(each for each in doubts if each != doubt)
    if name is None:
        table = replace(table, doubts=left)
    else:
        table = with_column(table, name, replace(table.column(name), doubts=left))
    answer = remedy.title if remedy else KEEP
    entry = RecordedEdit(
        Deed.SETTLED, name or "", old=(doubt.text,), new=(answer,), doubt=doubt.kind
    )
    request = replace(request, table=with_entries(table, [entry]))
    return _REMEDIES[remedy.action](request, name or "", doubt, remedy) if remedy else request


def _count_as_missing(request: Request, name: str, _: Doubt, remedy: DoubtRemedy) -> Request:
    column = request.table.column(name)
    codes = dict.fromkeys((*column.missing_codes, *missing_codes_from(remedy.values, column.kind)))
    return table_edits.replace_column(request, name, replace(column, missing_codes=tuple(codes)))


def _recode(request: Request, name: str, _: Doubt, remedy: DoubtRemedy) -> Request:
    return table_edits.recode(request, name, dict(zip(remedy.values, remedy.targets, strict=True)))


def _retype(request: Request, name: str, _: Doubt, remedy: DoubtRemedy) -> Request:
    column = request.table.column(name)
    if remedy.action is DoubtAction.AS_CATEGORIES:
        return table_edits.replace_column(request, name, replace(column, categorical=True))
    kind = Kind.DATE if remedy.action is DoubtAction.AS_DATES else Kind.NUMBER
    column = converted(request.table, column, kind, *remedy.values[:1])
    request = table_edits.replace_column(request, name, replace(column, categorical=False))
    # The cells that could not be converted are the next thing to settle.
    doubts = tuple(n.doubt for n in unreadable_notices(column, *remedy.values[:1]) if n.doubt)
    column = request.table.column(name)
    column = replace(column, doubts=column.doubts + doubts)
    return replace(request, table=with_column(request.table, name, column))


def _change_cells(request: Request, name: str, doubt: Doubt, remedy: DoubtRemedy) -> Request:
    table, column = request.table, request.table.column(name)
    rows = table.mask_of(doubt.cases) if doubt.cases else np.ones(table.n_rows, dtype=bool)
    if remedy.action is DoubtAction.CLEAR_CELLS:
        return table_edits.clear_cells(request, table.cases[rows], [name])
    values, is_empty = column.values.copy(), np.isnan(column.values)
    if remedy.action is DoubtAction.FILL_DOWN:
        above = np.maximum.accumulate(np.where(is_empty, 0, np.arange(table.n_rows)))
        values[rows] = values[above[rows]]
    else:
        values[rows & ~column.missing] = _changed(values[rows & ~column.missing], remedy)
    changed = with_column(table, name, replace(column, values=values))
    return table_edits.with_cells_of(request, changed, [name])


def _changed(values: Floats, remedy: DoubtRemedy) -> Floats:
    if remedy.action is DoubtAction.SWAP_DAY_AND_MONTH:
        return swapped_day_and_month(values)
    amount = float(remedy.values[0])
    exact = values + amount if remedy.action is DoubtAction.ADD else values * amount
    # 0.35 × 100 is to be 35, as if it had been typed.
    return np.array([float(f"{value:.15g}") for value in exact.tolist()])


def _exclude(request: Request, _: str, doubt: Doubt, remedy: DoubtRemedy) -> Request:
    cases = request.table.cases[request.table.mask_of(doubt.cases)]
    return exclude(request, cases, *remedy.values[:1])


def _weigh(request: Request, _: str, doubt: Doubt, remedy: DoubtRemedy) -> Request:
    return replace(request, weights=request.table.column(remedy.values[0]).name)


def _reencode(request: Request, _: str, doubt: Doubt, remedy: DoubtRemedy) -> Request:
    def mended(text: str) -> str:
        try:
            return text.encode(remedy.values[0]).decode(remedy.targets[0])
        except UnicodeError:  # It was typed since, or stands as it should.
            return text

    for name in request.table.names:
        column: Column = request.table.column(name)
        targets = {level: mended(level) for level in column.levels if not level.isascii()}
        if any(old != new for old, new in targets.items()):
            request = table_edits.recode(request, name, targets)
        if mended(name) != name:
            new_name = unused_name(request.table, mended(name))
            request = table_edits.rename_column(request, name, new_name)
    return request


_REMEDIES: Mapping[DoubtAction, Callable[[Request, str, Doubt, DoubtRemedy], Request]] = {
    DoubtAction.COUNT_AS_MISSING: _count_as_missing,
    DoubtAction.RECODE: _recode,
    **dict.fromkeys(
        (DoubtAction.AS_NUMBERS, DoubtAction.AS_DATES, DoubtAction.AS_CATEGORIES), _retype
    ),
    **dict.fromkeys(
        (
            DoubtAction.CLEAR_CELLS,
            DoubtAction.MULTIPLY,
            DoubtAction.ADD,
            DoubtAction.SWAP_DAY_AND_MONTH,
        ),
        _change_cells,
    ),
    DoubtAction.FILL_DOWN: _change_cells,
    DoubtAction.EXCLUDE_CASES: _exclude,
    DoubtAction.USE_AS_WEIGHTS: _weigh,
    DoubtAction.REENCODE: _reencode,
}
