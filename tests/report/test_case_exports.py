import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from blgui.analysis.request.rules import RuleSet
from blgui.analysis.run.run import run_analysis
from blgui.data.table import Column, Kind
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from blgui.report import case_table, workbook
from blgui.report.export import write_cases
from tests.datasets import example_frame
from tests.report_cases import AWKWARD, analyse, awkward, example


def read(path, sheet="All cases", **options):
    if path.suffix == ".xlsx":
        return pd.read_excel(path, sheet, engine="openpyxl")
    return pd.read_csv(path, encoding="utf-8-sig", engine="python", **options)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_case_keeps_its_number_and_its_exact_statistics(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(case_table, "_CELLS_IN_BLOCK", 1000)
    results = example("davis", 115)
    frame = read(write_cases(results, tmp_path / f"cases.{suffix}", False)).set_index("Case")
    assert frame.index.tolist() == list(range(1, 201))
    assert frame["weight"].tolist() == example_frame("davis")["weight"].tolist()
    used = frame.loc[results.cases]
    assert used["Cook's D"].tolist() == results.influence.cooks_d.tolist()
    assert used["DFBETAS: weight"].tolist() == results.influence.dfbetas[:, 1].tolist()
    assert used["Residual: MM"].tolist() == results.fitted[-1][1].residuals.tolist()
    assert frame["Leverage"].drop(results.cases).isna().all()
    assert frame.loc[12, "Status"] == "Look first"
    assert frame.loc[115, ["Status", "Reasons"]].tolist() == ["Excluded", "reason 115"]
    missing = frame[frame["Status"] == "Missing value"]
    assert missing["Reasons"].tolist() == ["No value for repwt"] * 17


def test_csv_for_excel_with_a_decimal_comma(tmp_path):
    results = example("hbk")
    path = write_cases(results, tmp_path / "flagged.csv", True, decimal_comma=True)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfCase;Status;")
    frame = read(path, sep=";", decimal=",")
    assert sorted(frame["Case"][:10]) == list(range(1, 11))
    assert frame["Leverage"].tolist() == results.influence.leverage[results.flags.order].tolist()


def test_csv_holds_no_formula(tmp_path):
    path = write_cases(awkward(), tmp_path / "cases.csv", False)
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    assert [row[1].removeprefix("'") for row in rows[:7]] == AWKWARD
    assert rows[6][1].startswith("'-")
    assert not [text for row in (header, *rows) for text in row if text.startswith("=")]


def test_the_workbook_keeps_text_as_text_and_marks_what_is_flagged(tmp_path):
    results = awkward()
    book = openpyxl.load_workbook(write_cases(results, tmp_path / "cases.xlsx", False))
    assert book.sheetnames == ["Flagged cases", "All cases", "Coefficients", "Settings"]
    for sheet in book:
        assert sheet.freeze_panes.endswith("2")
        assert sheet.auto_filter.ref == sheet.dimensions
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"]
    columns = {column[0].value: column[1:] for column in book["All cases"].columns}
    assert [cell.value for cell in columns["Label"][:7]] == AWKWARD
    assert "=1+2" in columns
    marked = [row for row, cell in enumerate(columns["Deleted residual"], 1) if cell.fill.fill_type]
    assert marked == results.cases[np.abs(results.influence.studentized_deleted) > 2].tolist()


def test_the_workbook_has_both_fits_at_full_precision(tmp_path):
    results = example("duncan", 6, 16)
    frame = read(write_cases(results, tmp_path / "flagged.xlsx", True), "Coefficients")
    for outcome in results.outcomes:
        own = frame[frame["Estimator"] == outcome.title]
        for n, fit in ((43, outcome.fit), (45, outcome.with_excluded)):
            assert own[own["n"] == n]["Estimate"].tolist() == fit.coefficients.tolist()
            assert own[own["n"] == n]["p"].tolist() == fit.p_values.tolist()


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_infinities_dates_typos_and_clashing_names(tmp_path, suffix):
    x = np.arange(12.0)
    request = analyse({"y": np.where(x == 11, -90, x), "Leverage": x}, "y ~ Leverage").request
    extra = (
        Column("day", Kind.DATE, x),
        Column("dose", Kind.NUMBER, np.where(x == 0, np.nan, x), unreadable={1: "n/k"}),
    )
    table = replace(request.table, columns=(*request.table.columns, *extra))
    frame = read(
        write_cases(run_analysis(replace(request, table=table)), tmp_path / f"c.{suffix}", False)
    )
    assert frame["Deleted residual"][11] == "−∞"
    assert frame["Leverage (data)"].tolist() == x.tolist()
    assert (frame["day"][1], frame["dose"][0]) == ("1970-01-02", "n/k")


def test_past_excels_limit_csv_is_offered(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 50)
    with pytest.raises(InputError, match=r"at most 50 rows, and there are 75 cases.*CSV"):
        write_cases(example("hbk"), tmp_path / "cases.xlsx", False)
    assert not list(tmp_path.iterdir())
    assert len(read(write_cases(example("hbk"), tmp_path / "f.xlsx", True), "Flagged cases")) == 14


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(("suffix", "checks"), [("csv", 0), ("xlsx", 1), ("xlsx", 6)])
def test_cancelling_leaves_nothing_behind(tmp_path, suffix, checks):
    asked = iter(range(10**6))
    progress = Progress(is_cancelled=lambda: next(asked) >= checks)
    with pytest.raises(Cancelled):
        write_cases(example("hbk"), tmp_path / f"cases.{suffix}", False, progress=progress)
    assert not list(tmp_path.iterdir())


def test_a_second_reader_finds_the_same_cells_and_no_character_codes(tmp_path):
    labels = ["a_x0041_b", " padded ", "1 < 2 & 3", "007", *"efghijkl"]
    y = np.random.default_rng(0).normal(size=12)
    results = analyse({"y": y, "x": np.arange(12), "name": labels}, "y ~ x", label="name")
    path = write_cases(results, tmp_path / "cases.xlsx", False)
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("All cases").to_python()
    assert [row[1] for row in rows] == labels
    assert [row[header.index("y")] for row in rows] == y.tolist()


def test_a_workbook_with_no_flagged_case_and_no_estimator_still_opens(tmp_path):
    request = example("duncan").request
    results = run_analysis(replace(request, estimators=(), rules=RuleSet("None", ())))
    book = openpyxl.load_workbook(write_cases(results, tmp_path / "cases.xlsx", True))
    assert [sheet.max_row for sheet in book][:2] == [1, 1]
    assert book["Flagged cases"]["A1"].font.bold


def test_the_reasons_name_the_drivers(tmp_path):
    frame = read(write_cases(example("duncan"), tmp_path / "flagged.csv", True))
    assert frame[frame["Reasons"].str.startswith("Drives a conclusion")]["Case"].tolist() == [6, 16]


def test_the_flagged_cases_begin_with_those_that_were_excluded(tmp_path):
    frame = read(write_cases(example("davis", 115), tmp_path / "flagged.csv", True))
    assert frame[["Case", "Status"]][:2].values.tolist() == [[115, "Excluded"], [12, "Look first"]]
