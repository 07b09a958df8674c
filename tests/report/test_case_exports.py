import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from blgui.analysis.request.rules import RuleSet
from blgui.analysis.run.run import run_analysis
from blgui.data.structure import Structure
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
    x = np.arange(20.0)
    results = analyse({"y": x + x % 2, "x": x}, "y ~ x", estimators=(), rules=RuleSet("None", ()))
    book = openpyxl.load_workbook(write_cases(results, tmp_path / "cases.xlsx", True))
    assert [sheet.max_row for sheet in book][:2] == [1, 3]  # The baseline stands in.
    assert book["Flagged cases"]["A1"].font.bold


def test_the_reasons_name_the_drivers_even_where_no_rule_flags_them(tmp_path):
    results = run_analysis(replace(example("duncan").request, rules=RuleSet("None", ())))
    frame = read(write_cases(results, tmp_path / "flagged.csv", True))
    assert frame[frame["Reasons"].str.startswith("Drives a conclusion")]["Case"].tolist() == [6, 16]


def test_the_flagged_cases_begin_with_those_that_were_excluded(tmp_path):
    frame = read(write_cases(example("davis", 115), tmp_path / "flagged.csv", True))
    assert frame[["Case", "Status"]][:2].values.tolist() == [[115, "Excluded"], [12, "Look first"]]


def test_drivers_and_suspect_cells_are_named_and_marked(tmp_path):
    path = write_cases(example("duncan"), tmp_path / "duncan.csv", False)
    driven = read(path).set_index("Case")["Driver of"].dropna()
    assert driven.to_dict() == {6: "income; education", 16: "income; education"}
    sheet = openpyxl.load_workbook(write_cases(example("davis"), tmp_path / "d.xlsx", False))
    twelfth = {column[0].value: column[12] for column in sheet["All cases"].columns}
    assert twelfth["Suspect cell"].value.startswith("weight ")
    assert twelfth["weight"].fill.fill_type
    assert not twelfth["repwt"].fill.fill_type


def test_left_out_cases_have_their_predictions(tmp_path):
    frame = read(write_cases(example("duncan", 6, 16), tmp_path / "c.csv", False))
    left_out = frame[frame["Prediction"].notna()]
    assert left_out["Case"].tolist() == [6, 16]
    X = np.column_stack([np.ones(45), frame["income"], frame["education"]])
    kept = np.delete(np.arange(45), [5, 15])
    b, (rss,), *_ = np.linalg.lstsq(X[kept], frame["prestige"][kept])
    x = X[[5, 15]]
    error = np.sqrt(rss / 40 * (1 + np.diag(x @ np.linalg.solve(X[kept].T @ X[kept], x.T))))
    assert left_out["Prediction"].tolist() == pytest.approx(x @ b)
    upper = x @ b + 2.021075 * error  # t with 40 degrees of freedom.
    assert left_out["Upper 95% prediction limit"].tolist() == pytest.approx(upper)


@pytest.mark.parametrize("key", ["vaso", "epilepsy"])
def test_a_generalized_model_exports_means_and_ratios(tmp_path, key):
    results = example(key, 3)
    path = write_cases(results, tmp_path / "cases.xlsx", False)
    frame, fit = read(path).set_index("Case"), results.baseline

    def mean(X):
        return (
            1 / (1 + np.exp(-X @ fit.coefficients))
            if key == "vaso"
            else np.exp(X @ fit.coefficients)
        )

    used = frame.loc[results.cases]
    assert used["Fitted value"].tolist() == pytest.approx(mean(results.problem.X))
    assert (used["Fitted value"] + used["Residual"]).tolist() == pytest.approx(results.problem.y)
    assert [frame["Prediction"][3]] == pytest.approx(mean(results.excluded.X))
    first = read(path, "Coefficients")[: results.problem.p]
    ratios = first[results.problem.family.ratio_title]
    assert ratios.tolist() == pytest.approx(np.exp(fit.coefficients))


def test_absorbed_effects_export_as_indicators_do(tmp_path):
    rng = np.random.default_rng(3)
    x, groups = rng.normal(size=40), np.arange(40) // 5
    columns = {"y": x + groups + rng.normal(size=40), "x": x, "g": [f"g{i}" for i in groups]}
    both = (
        analyse(columns, "y ~ x + g", exclusions={2: ""}),
        analyse(columns, "y ~ x", exclusions={2: ""}, structure=Structure(absorb="g")),
    )
    expected, found = (read(write_cases(each, tmp_path / "c.csv", False)) for each in both)
    for title in (
        "Fitted value",
        "Leverage",
        "Cook's D",
        "DFBETA: x",
        "Upper 95% prediction limit",
    ):
        assert found[title].tolist() == pytest.approx(expected[title].tolist(), nan_ok=True)


def test_the_workbook_shows_a_few_digits_in_columns_that_are_wide_enough(tmp_path):
    rng = np.random.default_rng(4)
    x = 1e9 * rng.normal(size=30)
    results = analyse({"y": 1e-6 * x + 1e3 * rng.normal(size=30) + 1e7, "x": x}, "y ~ x")
    book = openpyxl.load_workbook(write_cases(results, tmp_path / "cases.xlsx", False))
    cases = {column[0].value: column[1] for column in book["All cases"].columns}
    assert cases["Leverage"].number_format in ("#,##0.000", "#,##0.0000")
    assert cases["x"].number_format == "General"
    fitted = cases["Fitted value"]
    assert fitted.number_format == "#,##0.0"
    assert book["All cases"].column_dimensions[fitted.column_letter].width > len("10,000,000.0")
    constant, slope = book["Coefficients"]["E"][1:3]
    assert (constant.number_format, slope.number_format) == ("#,##0.0000", "0.00E+00")
    assert slope.value == results.baseline.coefficients[1]


def test_the_workbook_hides_no_text_and_sets_each_title_over_its_values(tmp_path):
    book = openpyxl.load_workbook(write_cases(example("stars"), tmp_path / "cases.xlsx", False))
    for sheet in book:
        widths = {
            at: span.width
            for span in sheet.column_dimensions.values()
            for at in range(span.min, span.max + 1)
        }
        for title, *cells in sheet.columns:
            for cell in cells:
                if isinstance(cell.value, str):
                    height = sheet.row_dimensions[cell.row].height or 15
                    lines = height / 15 if cell.alignment.wrap_text else 1
                    assert len(cell.value) <= lines * widths[cell.column], cell
                    assert cell.alignment.horizontal == title.alignment.horizontal == "left"
                elif cell.value is not None:
                    assert title.alignment.horizontal == "right"


def test_the_workbook_shows_no_small_p_value_as_zero(tmp_path):
    x = np.arange(30.0)
    results = analyse({"y": x + np.sin(x) + 50 * (x == 7), "x": x}, "y ~ x")
    sheet = openpyxl.load_workbook(write_cases(results, tmp_path / "c.xlsx", True))["Flagged cases"]
    p = next(first for title, first, *_ in sheet.columns if title.value == "Bonferroni p")
    assert p.value < 1e-9 and p.number_format == "0.00E+00"


def test_a_long_text_is_cut_as_excel_counts_it(tmp_path):
    request = replace(example("duncan").request, exclusions={6: "😀" * 20_000})
    frame = read(write_cases(run_analysis(request), tmp_path / "f.xlsx", True), "Flagged cases")
    assert frame["Reasons"][0] == "😀" * 16_383
