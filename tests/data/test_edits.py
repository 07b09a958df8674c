"""Edits, computed columns and filters."""

import math
from dataclasses import replace

import numpy as np
import pytest

from blgui.data import edits
from blgui.data.computed import compute_column
from blgui.data.readers import parse_number, read_text
from blgui.data.row_filter import Condition, cells_matching, passing_rows
from blgui.data.table import Kind
from blgui.errors import InputError
from tests.saved_tables import contents

TABLE = read_text(
    "x,g,d\n4,a,1970-01-02\n0,B,1970-01-03\n,b,\n-99,a,1970-01-05\n0.1,,1970-01-06"
).table
CODED = edits.with_column(
    TABLE, "x", replace(TABLE.column("x"), missing_codes=(-99.0,), value_labels={-99.0: "Unknown"})
)


def test_no_case_number_changes_or_is_used_twice():
    table = edits.append_rows(edits.delete_rows(TABLE, TABLE.mask_of([2, 5])), 2)
    assert table.cases.tolist() == [1, 3, 4, 6, 7]
    assert contents(table.column("g")) == ["a", "b", "a", None, None]
    assert table.row_of(4) == 2 and table.row_of(5) is None


def test_typed_text_is_never_lost_and_the_old_table_stays():
    table = edits.set_cells(CODED, "x", np.array([0, 1, 2]), ["5O", " 1,5 ", "Unknown"])
    assert table.column("x").values.tolist()[1:3] == [1.5, -99]
    assert table.column("x").unreadable == {1: "5O"}
    assert contents(CODED.column("x")) == [4, 0, None, None, 0.1]
    assert not edits.set_cells(table, "x", np.array([0]), ["50"]).column("x").unreadable
    assert not edits.clear_cells(table, "x", np.array([0])).column("x").unreadable
    assert not edits.delete_rows(table, table.mask_of([1])).column("x").unreadable


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize(
    "text", ["1.234", "1,234", "1e3", "1.", "1,", "-nan", "nan", "1_0", "1\n2", "--1", "", "1,2,3"]
)
def test_the_quick_way_through_a_paste_reads_as_the_slow_way(text, decimal):
    column = edits.set_cells(TABLE, "x", np.array([0, 1]), [text, "7"], decimal).column("x")
    expected = parse_number(text, decimal)
    assert column.unreadable == ({1: text} if expected is None else {})
    np.testing.assert_array_equal(
        column.values[:2], [math.nan if expected is None else expected, 7]
    )


def test_the_first_entries_decide_the_type_of_an_empty_column():
    table, rows = edits.empty_table(2, 3), np.array([0, 1])
    for name, texts in zip(table.names, (["1", "2"], ["a", "b"], ["2024-01-31", ""]), strict=True):
        table = edits.set_cells(table, name, rows, texts)
    assert [column.kind for column in table.columns] == ["number", "text", "date"]


@pytest.mark.parametrize(("name", "through"), [("x", "text"), ("d", "text"), ("g", "number")])
def test_a_change_of_type_and_back_loses_nothing(name, through):
    column = CODED.column(name)
    back = edits.converted(CODED, edits.converted(CODED, column, Kind(through)), column.kind)
    assert contents(back) == contents(column)
    assert (back.missing_codes, back.value_labels) == (column.missing_codes, column.value_labels)


def test_merging_levels():
    merged = edits.recoded(TABLE, replace(TABLE.column("g"), reference="B"), {"B": "b"})
    assert contents(merged) == ["a", "b", "b", "a", None]
    assert merged.reference == "b"


def test_names_must_differ():
    with pytest.raises(InputError, match="already a column “g”"):
        edits.with_column(TABLE, "x", replace(TABLE.column("x"), name="g"))
    assert edits.unused_name(TABLE, "x") == "x_2"


@pytest.mark.parametrize(
    ("operation", "operand", "expected", "undefined"),
    [
        ("log", 0.0, [math.log(4), None, None, None, math.log(0.1)], [2]),
        ("center", 0.0, [4 - 4.1 / 3, -4.1 / 3, None, None, 0.1 - 4.1 / 3], []),
        ("box-cox", 0.5, [2, None, None, None, 2 * (0.1**0.5 - 1)], [2]),
        ("box-cox", 0.0, [math.log(4), None, None, None, math.log(0.1)], [2]),
        ("power", 0.0, [1, 1, None, None, 1], []),
        ("divide", "x", [1, None, None, None, 1], [2]),
        ("subtract", "d", [3, -2, None, None, -4.9], []),
    ],
)
def test_computed_columns_skip_missing_codes(operation, operand, expected, undefined):
    column, cases = compute_column(CODED, "new", operation, "x", operand)
    assert contents(column) == pytest.approx(expected)
    assert cases.tolist() == undefined


@pytest.mark.parametrize(
    ("conditions", "cases"),
    [
        ([("x", "<", "1")], [2, 5]),
        ([("x", "!=", "4")], [2, 5]),
        ([("x", "missing")], [3, 4]),
        ([("g", "!=", "a")], [2, 3]),
        ([("g", "=", "absent")], []),
        ([("g", "contains", "b")], [2, 3]),
        ([("d", ">=", "3 Jan 1970"), ("g", "present")], [2, 4]),
    ],
)
def test_filters(conditions, cases):
    passing = passing_rows(CODED, tuple(Condition(*each) for each in conditions))
    assert CODED.cases[passing].tolist() == cases


@pytest.mark.parametrize("condition", [("x", "<", "a"), ("g", "<", "a"), ("d", "=", "1/2/1970")])
def test_a_filter_that_has_no_one_meaning_is_refused(condition):
    with pytest.raises(InputError, match="Change or clear the filter"):
        passing_rows(TABLE, (Condition(*condition),))


def test_find():
    for text, cases in (("0,1", [5]), ("unk", [4])):
        assert CODED.cases[cells_matching(CODED, CODED.column("x"), text)].tolist() == cases


def test_typed_times_stay_text_until_they_are_converted():
    table = edits.set_cells(edits.empty_table(2, 1), "column1", np.arange(2), ["7:30", "0:45"])
    assert table.columns[0].levels == ("7:30", "0:45")
    assert edits.converted(table, table.columns[0], Kind.NUMBER).values.tolist() == [7.5, 0.75]
