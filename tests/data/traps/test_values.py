"""Amounts, levels and codes that can be misread, and their harmless neighbours."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from blgui.data.readers import ImportOptions, parse_number, read_file, table_from_frame
from tests.saved_tables import cells, contents
from tests.trap_cases import doubts, kinds, remedied


@pytest.mark.parametrize(
    "texts",
    [
        [f"{year}-{year % 100 + 1:02}" for year in range(2001, 2012)],
        [f"2023-{sample:02}" for sample in range(1, 15)],
        ["Set-10", "Set-11", "Set-12"],
        ["1:10", "1:20", "1:40"],
        ["50:50", "60:40", "70:30"],
        ["24h", "48h", "72h"],
        ["A+", "A-", "A", "<5", ">5", "1-2", "1.2 mg", "12 mg", "C", "C#"],
        ["0", "1", "2", "3+", "3+", "3+"],
    ],
)
def test_categories_that_only_look_like_something_else(column, texts):
    imported = column(texts)
    assert (cells(imported)["x"], kinds(imported.table)) == (texts, [])


@pytest.mark.parametrize("form", ["{} Tachwedd 2022", "{}-Mar", "{}.5 kg"])
def test_amounts_that_stay_categories_are_doubted(column, form):
    assert kinds(column([form.format(n) for n in range(1, 9)]).table) == ["amounts-as-categories"]


def test_percent_text_takes_the_scale_of_the_numbers_beside_it(column):
    mixed = column(["35%", "12,5 %", "40%", "0.5", "0.25"])
    assert cells(mixed)["x"] == [0.35, 0.125, 0.4, 0.5, 0.25]
    assert contents(remedied(mixed.table).table.column("x")) == [35, 12.5, 40, 0.5, 0.25]
    alike = column(["35%", "50", "25"])
    assert (cells(alike)["x"], kinds(alike.table)) == ([35, 50, 25], [])


@pytest.mark.parametrize("limits", [["< 0,5", "<1"], ["<LOD", "ND", "BDL"], [">250", "≤0.1"]])
def test_a_column_that_is_mostly_beyond_its_limits_is_still_numbers(read, limits):
    texts = [*limits * 10, "2.5", "3", "7.1"]
    table = read("x\ty\n" + "".join(f"{text}\t{i}\n" for i, text in enumerate(texts))).table
    assert (table.column("x").kind, kinds(table)) == ("number", ["detection-limit"])
    assert doubts(table)[0].doubt.cases == tuple(range(1, len(texts) - 2))


@pytest.mark.parametrize(
    ("text", "value"),
    [("$ (1,234.50)", -1234.5), ("(1.234,50) €", -1234.5), ("£   12.00", 12), ("$ -  ", 0)],
)
def test_accounts(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("slip", ["non smoker", "Non-smoker.", "non_smoker", "'non-smoker'"])
def test_levels_that_differ_in_punctuation(column, slip):
    table = remedied(column(["non-smoker", "smoker", slip, "non-smoker"]).table).table
    assert contents(table.column("x")) == ["non-smoker", "smoker", "non-smoker", "non-smoker"]


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([*range(18, 90), 99], {99: "No answer"}, ("99",)),
        ([1, 2, 3, 4, 5, 8], {1: "Low", 5: "High", 8: "Weiß nicht"}, ("8",)),
        ([0, 1, 2, 3, -1, -2], {-1: "Ei vastausta", -2: "Ohitettu"}, ("-2", "-1")),
        ([*range(18, 90), -99, 998, 999], {}, ("-99", "998", "999")),
        ([1, 2, 3, 4, 5, 6, 7], {1: "Never", 7: "Always"}, None),
        ([-3, -2, -1, 0, 1, 2, 3], {-3: "Bad", 3: "Good"}, None),
        ([*range(18, 100)], {99: "99 or older"}, None),
        ([*range(1, 30), 98], {}, None),
    ],
)
def test_codes_for_missing_that_were_not_declared(sav, values, labels, codes):
    assert [each.doubt.evidence for each in doubts(sav(values, labels))] == [codes] * bool(codes)


def test_a_data_frame_raises_the_same_doubts():
    frame = pd.DataFrame({"x": [1.0, 2, 3, 4, 5, -99], "g": ["a", "a", "a.", "b", "b", "b"]})
    assert kinds(table_from_frame(frame)[0]) == ["missing-code", "similar-levels"]


def test_labelled_codes_with_a_stray_one(sav):
    values, labels = [1, 2, 3, 1, 2, 3, 5], {1: "North", 2: "South", 3: "East"}
    assert sav(values, labels, "nominal").column("x").categorical
    undeclared = sav(values, labels)
    assert not undeclared.column("x").categorical
    assert remedied(undeclared).table.column("x").categorical
    rating = sav([1, 2, 3, 4], {1: "Never", 4: "Always"}, "nominal")
    assert (rating.column("x").categorical, kinds(rating)) == (False, [])
    asked = sav([1, 2, 9], {1: "Low", 2: "High", 9: "Refused"}, as_number=("x",))
    assert (asked.column("x").categorical, kinds(asked)) == (False, ["missing-code"])


def test_whole_dollars_need_no_question(read):
    imported = read('x,y\n"$(1,234)",1\n$987,2\n"$5,500",3\n')
    assert (cells(imported)["x"], kinds(imported.table)) == ([-1234, 987, 5500], [])


def test_small_percent_text_among_fractions_is_doubted(sheet):
    table = sheet([("x", "y"), (0.3, 1), ("0.4%", 2), (0.5, 3), (0.02, 4)]).table
    assert kinds(table) == ["mixed-units"]
    assert contents(remedied(table).table.column("x")) == pytest.approx([0.3, 0.004, 0.5, 0.02])


@pytest.mark.parametrize(
    ("values", "labelled", "as_number", "codes"),
    [
        (range(1, 9), (1, 7, 8), (), [("8",)]),
        (range(1, 7), (1, 5, 6), (), [("6",)]),
        ((1, 2, 3, 4, 5, 8, 9), (1, 2, 3, 4, 5, 8, 9), ("x",), [("8", "9")]),
        (range(1, 8), range(1, 8), ("x",), []),
        (range(1, 10), (1, 2, 8, 9), (), []),
        (range(1, 8), (1, 4, 7), (), []),
    ],
)
def test_codes_past_a_rating_in_any_language(tmp_path, values, labelled, as_number, codes):
    frame = pd.DataFrame({"x": np.tile(np.array(values, dtype=float), 3)})
    labels = {"x": {code: f"etykieta {code}" for code in labelled}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    table = read_file(tmp_path / "a.sav", ImportOptions(as_number=as_number)).table
    assert [each.doubt.evidence for each in doubts(table)] == codes


def test_levels_that_differ_in_the_length_of_a_dash(column):
    table = column(["18-24", "18-24", "18–24", "25-34"]).table
    assert contents(remedied(table).table.column("x")) == ["18-24"] * 3 + ["25-34"]


@pytest.mark.parametrize("levels", [["A*", "A", "B"], ["A", "A*", "B"], ["0", "1", "2", ">2"]])
def test_ordinary_groups_raise_no_doubt(column, levels):
    table = column(levels * 10).table
    assert (table.column("x").kind, kinds(table)) == ("text", [])
