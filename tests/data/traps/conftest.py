"""Small files of each kind, read back."""

from datetime import date, time, timedelta

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from blgui.data.readers import ImportOptions, read_file


@pytest.fixture
def column(read):
    """Texts as the column x of a file."""
    return lambda texts, **options: read(
        "i\tx\n" + "".join(f"{i}\t{text}\n" for i, text in enumerate(texts)), **options
    )


@pytest.fixture
def sheet(tmp_path):
    def sheet(rows, merged=(), at=(0, 0), **options):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            page = book.add_worksheet()
            shown = {date: "yyyy-mm-dd", time: "h:mm", timedelta: "h:mm"}
            for area in merged:
                page.merge_range(area, "")
            for r, row in enumerate(rows, at[0]):
                for c, value in enumerate(row, at[1]):
                    style = book.add_format({"num_format": shown.get(type(value), "General")})
                    page.write(r, c, value, style)
        return read_file(tmp_path / "a.xlsx", ImportOptions(**options))

    return sheet


@pytest.fixture
def sav(tmp_path):
    def sav(values, labels=None, measure="scale", **options):
        path, frame = tmp_path / "a.sav", pd.DataFrame({"x": np.array(values, dtype=float)})
        pyreadstat.write_sav(
            frame, path, variable_value_labels={"x": labels or {}}, variable_measure={"x": measure}
        )
        return read_file(path, ImportOptions(**options)).table

    return sav
