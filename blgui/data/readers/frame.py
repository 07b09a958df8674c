"""A pandas data frame as a table."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from blgui.data.limits import check_table_size
from blgui.data.readers.chunks import as_cell, cell_text, chunks_of
from blgui.data.readers.codes import code_notices
from blgui.data.readers.columns import type_columns
from blgui.data.readers.dates import days_since_epoch
from blgui.data.readers.names import unique_names
from blgui.data.readers.options import ImportOptions, Notice, quote, with_doubts
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import InputError
from blgui.progress import SILENT

if TYPE_CHECKING:
    import pandas as pd


def table_from_frame(frame: pd.DataFrame) -> tuple[Table, tuple[Notice, ...]]:
    """The frame's own types are respected. Cases are numbered by position, not by the index."""
    check_table_size(*frame.shape)
    if frame.empty:
        raise InputError("The data frame has no rows or no columns.")
    names, notices = unique_names([_name(label) for label in frame.columns])
    columns = [_column(name, frame.iloc[:, at], notices) for at, name in enumerate(names)]
    return with_doubts(Table.of(columns), notices), tuple(notices)


def _name(label: object) -> str:
    if isinstance(label, tuple):
        return " ".join(map(_name, label))
    return "" if label is None else str(label)


def _column(name: str, series: pd.Series[Any], notices: list[Notice]) -> Column:
    import pandas as pd

    cases = np.arange(1, len(series) + 1)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _categorical(name, series)
    if series.dtype.kind in "iuf":
        values = series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        column = Column(name, Kind.NUMBER, np.array(values))
        notices += code_notices(column, cases)
        return column
    if series.dtype.kind == "c":
        raise InputError(f"{quote(name)} holds complex numbers, which cannot be used.", column=name)
    if series.dtype.kind == "M":
        moments = series.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
        return Column(name, Kind.DATE, days_since_epoch(moments))

    absent = series.isna().tolist()
    cells = [
        "" if gone else as_cell(value) for value, gone in zip(series.tolist(), absent, strict=True)
    ]
    # Numbers and dates held as text are read as in a file, so that a typo makes no factor.
    typed = type_columns([name], [chunks_of(cells)], cases, ImportOptions(delimiter=","), SILENT)
    if any(notice.needs_answer for notice in typed.notices):
        text = f"{quote(name)} was kept as text, because its entries can be read in two ways."
        notices.append(Notice(f"{text} Convert the column in pandas first.", name))
    elif typed.columns[0].kind is not Kind.TEXT:
        notices += typed.notices
        return typed.columns[0]
    # A data frame has its own mark for missing, so "NA" stays a level.
    column = text_column(name, map(cell_text, cells))
    notices += [n for n in typed.notices if n.doubt and typed.columns[0].kind is Kind.TEXT]
    return column


def _categorical(name: str, series: pd.Series[Any]) -> Column:
    """The first category in use is the reference, as in R."""
    series = series.cat.remove_unused_categories()
    categories, codes = series.cat.categories, series.cat.codes.to_numpy()
    if categories.dtype.kind in "iufM":
        distinct = replace(_column(name, categories.to_series(), []), categorical=True)
    else:
        distinct = text_column(name, (cell_text(as_cell(value)) for value in categories))
    values = np.append(distinct.values, np.nan)
    return replace(distinct, values=values[codes], reference=distinct.text_of(values[0]) or None)
