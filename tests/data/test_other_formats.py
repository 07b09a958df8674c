"""Workbooks, SPSS, Stata and SAS files, and data frames."""

import zipfile
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from blgui.data.readers import ImportOptions, read_file, table_from_frame
from blgui.errors import InputError
from tests.datasets import outside
from tests.saved_tables import cells, contents, said


def days(*day):
    return (date(*day) - date(1970, 1, 1)).days


def workbook(path, **sheets):
    """Each sheet is a list of rows, written from cell C3."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell == "=1/0":
                        sheet.write_formula(at + 2, column + 2, cell, None, "#DIV/0!")
                    else:
                        sheet.write(at + 2, column + 2, cell)
    return path


def test_a_sheet_as_people_lay_it_out(tmp_path):
    rows = [
        ["Survey of 2024"],
        [],
        ["id", "when", "x", "y"],
        ["007", datetime(2024, 2, 1), 1 / 3, "1,5"],
        ["008", datetime(2024, 3, 1), "=1/0", 2],
        ["012", None, 1e-300, "n/a"],
        ["013", datetime(2024, 3, 2), "2O", 4],
        [],
        ["Source: own data"],
    ]
    path = workbook(tmp_path / "a.xlsx", Empty=[], Data=rows, Other=[["z"], [1]])
    imported = read_file(path)
    assert cells(imported) == {
        "id": ["007", "008", "012", "013"],
        "when": [days(2024, 2, 1), days(2024, 3, 1), None, days(2024, 3, 2)],
        "x": [1 / 3, None, 1e-300, None],
        "y": [1.5, 2, None, 4],
    }
    assert imported.table.column("x").unreadable == {4: "2O"}
    assert imported.sheets == ("Empty", "Data", "Other")
    assert (imported.detected.sheet, imported.detected.skip_rows) == ("Data", 4)
    assert "#DIV/0!" in said(imported)
    assert cells(read_file(path, imported.detected)) == cells(imported)
    assert cells(read_file(path, ImportOptions(sheet="other"))) == {"z": [1]}
    with pytest.raises(InputError, match="no sheet “Dta”, only “Empty”, “Data” and “Other”"):
        read_file(path, ImportOptions(sheet="Dta"))


def test_a_cover_sheet_is_passed_over(tmp_path):
    cover = [["Variable", "Meaning"], ["x", "Age"], ["y", "Score"]]
    data = [["x", "y"], [1, 2], [3, 4]]
    imported = read_file(workbook(tmp_path / "a.xlsx", About=cover, Data=data))
    assert cells(imported) == {"x": [1, 3], "y": [2, 4]}
    assert "sheet “Data”" in said(imported)
    assert read_file(workbook(tmp_path / "b.xlsx", A=cover, B=cover)).detected.sheet == "A"


def test_hidden_rows_are_read_and_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["x", 1, 2, 5])
        for row in (2, 9):  # The second is empty.
            sheet.set_row(row, options={"hidden": True})
    imported = read_file(tmp_path / "a.xlsx")
    assert cells(imported) == {"x": [1, 2, 5]}
    assert "filters out 1 row: case 2." in said(imported)


@pytest.mark.parametrize(("merged", "is_named"), [("A4:A5", True), ("A1:B2", False)])
def test_cells_merged_down_the_table_are_named(tmp_path, merged, is_named):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range(merged, "north")
        sheet.write("A3", "site")
        sheet.write_column("B3", ["x", 1, 2, 5])
    assert ("merged" in said(read_file(tmp_path / "a.xlsx"))) == is_named


def test_the_format_is_told_by_content_not_by_name(tmp_path):
    path = workbook(tmp_path / "a.csv", Data=[["x"], [1], [2]])
    assert cells(read_file(path)) == {"x": [1, 2]}
    (tmp_path / "b.xls").write_text("x\ty\n1\t2\n")
    assert cells(read_file(tmp_path / "b.xls")) == {"x": [1], "y": [2]}


def test_a_stray_cell_far_away_is_refused_before_memory_is_asked_for(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["x", 1, 2])
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="row 1,048,576 and column XFD"):
        read_file(tmp_path / "far.xlsx")


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["x"], [1]])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/padding.xml", " ")
        archive.getinfo("xl/padding.xml").file_size = 2**33
    with pytest.raises(InputError, match="unpack to 8,192 MB"):
        read_file(path)


def test_a_workbook_cut_short_is_called_damaged(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["x"], [1]])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_file(path)


def test_spss_labels_and_user_missing(tmp_path):
    frame = pd.DataFrame({"sex": [1.0, 2, 9, 1], "pay": [10.5, -99, 5000, 12], "s": list("abxa")})
    pyreadstat.write_sav(
        frame,
        tmp_path / "a.sav",
        column_labels={"pay": "Pay, in €"},
        variable_value_labels={"sex": {1: "Male", 2: "Female"}, "pay": {-99: "Refused"}},
        missing_ranges={"sex": [9], "pay": [-99, {"lo": 999, "hi": 9999}], "s": ["x"]},
    )
    imported = read_file(tmp_path / "a.sav")
    assert cells(imported) == {
        "sex": [1, 2, None, 1],
        "pay": [10.5, None, None, 12],
        "s": ["a", "b", None, "a"],
    }
    sex, pay, _ = imported.table.columns
    assert sex.is_factor and sex.level_name(2.0) == "Female"
    assert not pay.is_factor and pay.label == "Pay, in €"
    content = (tmp_path / "a.sav").read_bytes()
    (tmp_path / "cut.sav").write_bytes(content[:-20])
    with pytest.raises(InputError, match="damaged"):
        read_file(tmp_path / "cut.sav")


def sample(name, **options):
    return read_file(outside(f"formats/{name}"), ImportOptions(**options))


@pytest.mark.parametrize(
    "name", ["sample.sav", "sample.dta", "sample.sas7bdat", "sample_missing.sav"]
)
def test_pyreadstat_samples_equal_their_expected_tables(name):
    path = outside(f"formats/expected/{name.partition('.')[0]}.csv")
    expected = pd.read_csv(path, na_values=["#NULL!", " "], encoding="utf-8-sig", dtype=str)
    found = cells(sample(name))

    def column(key, convert):
        return [None if pd.isna(text) else convert(text) for text in expected[key]]

    def moment(text):
        return (datetime.fromisoformat(text) - datetime(1970, 1, 1)).total_seconds() / 86_400

    assert list(found) == list(expected)
    assert found["mychar"] == column("mychar", str)
    assert found["mytime"] == column("mytime", lambda text: pd.Timedelta(text).seconds)
    for key in ("mynum", "mylabl", "myord"):
        assert found[key] == column(key, float)
    for key in ("mydate", "dtime"):
        assert found[key] == pytest.approx(column(key, moment), abs=1e-9)


def test_labels_in_the_published_samples():
    for name in ("sample.sav", "sample.dta"):
        assert sample(name).table.column("mylabl").value_labels == {1: "Male", 2: "Female"}
    umlauts = sample("umlauts.sav").table.columns[0]
    assert (umlauts.label, umlauts.level_name(1.0)) == ("This is an ä-umlaut", "the ä umlaut")
    assert cells(sample("tagged-na-double.dta"))["x"] == [1, 2, 3, 4, 5, None, None, None]
    hadley = sample("hadley.sas7bdat").table
    assert hadley.column("q1").label == "The instructor was well prepared"
    assert hadley.column("gender").value_labels == {"f": "Female", "m": "Male"}
    assert hadley.column("workshop").value_labels == {1: "R", 2: "SAS"}


@pytest.mark.parametrize(
    ("name", "sheet", "shape"),
    [
        *((f"datasets.{kind}", "mtcars", (32, 11)) for kind in ("xls", "xlsx")),
        *((f"datasets.{kind}", "chickwts", (71, 2)) for kind in ("xls", "xlsx")),
        *((f"datasets.{kind}", "quakes", (1000, 5)) for kind in ("xls", "xlsx")),
        ("deaths.xlsx", "arts", (10, 6)),
        ("deaths.xlsx", "other", (10, 6)),
        ("iris-google-doc.xlsx", None, (150, 5)),
        ("biff5-label-records.xls", None, (14, 4)),
        ("date_1904.xlsx", None, (3, 2)),
        ("date.ods", None, (4, 2)),
        ("issues.ods", "issue2", (3, 2)),
    ],
)
def test_shapes_of_the_published_workbooks(name, sheet, shape):
    table = sample(name, sheet=sheet).table
    assert (table.n_rows, len(table.columns)) == shape


def test_cells_of_the_published_workbooks():
    first = [values[0] for values in cells(sample("deaths.xlsx")).values()]
    assert first == ["David Bowie", "musician", 69, "TRUE", days(1947, 1, 8), days(2016, 1, 10)]
    assert cells(sample("date_1904.xlsx"))["V1"][0] == days(2021, 1, 1)
    assert contents(sample("biff5-label-records.xls").table.columns[2])[-1] is None
    assert cells(sample("issues.ods", sheet="issue2")) == {"V1": [1, 2, 3], "V2": ["a", "b", "c"]}


def test_a_data_frame_keeps_its_types():
    frame = pd.DataFrame(
        {
            "n": pd.array([1, None, 3], dtype="Int64"),
            "dose": pd.Categorical(["low", "high", None], categories=["none", "low", "high"]),
            "when": pd.to_datetime(["1970-01-02", None, "1970-01-04"]),
            "region": ["EU", "NA", None],
            "typed": ["1", "2", "3O"],
            7: [True, False, True],
        },
        index=[30, 20, 10],
    )
    table, notices = table_from_frame(frame)
    assert {column.name: contents(column) for column in table.columns} == {
        "n": [1, None, 3],
        "dose": ["low", "high", None],
        "when": [1, None, 3],
        "region": ["EU", "NA", None],
        "typed": [1, 2, None],
        "7": ["TRUE", "FALSE", "TRUE"],
    }
    assert table.column("dose").reference == "low"
    np.testing.assert_array_equal(table.cases, [1, 2, 3])
    assert [notice.column for notice in notices] == ["typed"]
