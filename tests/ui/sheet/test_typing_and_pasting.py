import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from blgui.analysis.request.request import Request
from blgui.data.edits import empty_table
from blgui.data.table import Column, Kind, Table, text_column
from blgui.ui.sheet import clipboard, entries
from tests.ui.sheet.driver import CONTROL, SHIFT

SMALL = "x,y,group\n1,10,a\n2,20,b\n3,30,a\n"


def test_typing_two_ages_of_gesell_moves_least_squares_alone(sheet):
    sheet.open("gesell")
    sheet.enter(6, "age", "50")
    sheet.enter(10, "age", "50")
    sheet.settle()
    slopes = {choice.key: fit.coefficients[1] for choice, fit in sheet.session.results.fitted}
    assert slopes["ols"] == pytest.approx(-0.45, abs=0.005)
    assert slopes["bounded-leverage"] == pytest.approx(-1.19, abs=0.005)
    assert sheet.cursor() == (11, "age")
    assert sheet.session.document.undo_text == "edit of age in case 10"


def test_two_cells_of_davis_are_swapped_in_one_step(sheet):
    sheet.open("davis").click(12, "weight")
    assert not sheet.menus.swap.isEnabled()
    sheet.click(12, "height", CONTROL)
    sheet.menus.swap.trigger()
    assert (sheet.values("weight")[11], sheet.values("height")[11]) == (57, 166)
    sheet.session.undo()
    assert (sheet.values("weight")[11], sheet.values("height")[11]) == (166, 57)


def test_escape_and_an_unchanged_entry_change_nothing(sheet):
    before = sheet.open("x\n0.12345678901234567\n2\n").session.request
    sheet.click(1, "x")
    sheet.type("77")
    sheet.key(Qt.Key_Escape)
    sheet.key(Qt.Key_F2)
    assert float(sheet.view.editor.text()) == 0.12345678901234567
    sheet.key(Qt.Key_Return)
    assert sheet.session.request is before


def test_an_entry_is_kept_when_the_user_clicks_away_or_saves(sheet):
    sheet.open(SMALL).click(1, "x")
    sheet.type("5")
    sheet.click(2, "x")
    sheet.type("6")
    sheet.session.finish_edits()
    assert sheet.values("x") == [5, 6, 3]


def test_an_open_entry_never_lands_in_the_next_document(sheet):
    sheet.open(SMALL).click(1, "x")
    sheet.type("5")
    sheet.open("x\n7\n8\n").session.finish_edits()
    assert sheet.values("x") == [7, 8]


def test_typing_on_the_last_line_adds_cases_row_by_row(sheet):
    sheet.open(SMALL).click(0, "x")
    sheet.type("4\t40\tc\n5\t50\ta\n")
    assert sheet.cases() == [1, 2, 3, 4, 5]
    assert sheet.values("y") == [10, 20, 30, 40, 50]
    assert sheet.shown("group") == list("abaca")


def test_a_typo_is_kept_and_pointed_at(sheet):
    sheet.open(SMALL).enter(2, "y", "2O")
    sheet.click(1, "x")
    sheet.settle()
    assert sheet.shown("y") == ["10", "2O", "30"]
    assert sheet.table.column("y").kind is Kind.NUMBER
    assert "Case 2 has “2O” in “y”" in sheet.banners.typos.label.text()
    sheet.press("Go to it")
    assert sheet.cursor() == (2, "y")
    sheet.type("20\n")
    sheet.settle()
    assert not sheet.banners.typos.isVisible()


@pytest.mark.parametrize(
    ("text", "value"), [("0,435", 0.435), ("1.234", 1.234), ("1,234.5", 1234.5), ("2,5", 2.5)]
)
def test_a_clear_number_needs_no_question(sheet, text, value):
    sheet.open(SMALL).enter(1, "x", text)
    assert sheet.values("x")[0] == value


@pytest.mark.parametrize(
    ("answer", "value"), [("1234 (thousands)", 1234), ("1.234 (decimals)", 1.234), ("Cancel", 1)]
)
def test_an_ambiguous_number_is_asked_about(sheet, dialogs, answer, value):
    dialogs.click(answer)
    sheet.open(SMALL).enter(1, "x", "1,234")
    assert sheet.values("x")[0] == value


def test_a_decimal_comma_is_shown_typed_and_copied(sheet, german, dialogs):
    sheet.open(SMALL).enter(1, "x", "1,234")
    dialogs.click("2,345 (decimals)")
    sheet.enter(2, "x", "2.345")
    assert sheet.values("x") == [1.234, 2.345, 3]
    assert sheet.shown("x") == ["1,234", "2,345", "3,000"]
    sheet.click_name("x")
    assert sheet.copied() == "1,234\n2,345\n3\n"


def test_each_pasted_column_follows_its_own_clues(sheet):
    sheet.open(SMALL).click(1, "x")
    sheet.paste("1,234\t1,234\r\n0,435\t1,234,567\r\n")
    assert sheet.values("x") == [1.234, 0.435, 3]
    assert sheet.values("y") == [1234, 1234567, 30]


def test_pasted_dates_follow_their_clues_or_are_asked_about(sheet, dialogs):
    sheet.open("day,x\n2020-01-01,1\n2020-01-02,2\n").click(1, "day")
    sheet.paste("03/04/2021\n12/31/2021\n")
    assert sheet.shown("day") == ["2021-03-04", "2021-12-31"]
    dialogs.click("Day first")
    sheet.enter(1, "day", "05/06/2022")
    assert sheet.shown("day")[0] == "2022-06-05"


def test_a_paste_grows_the_table_and_is_undone_at_once(sheet):
    before = sheet.open(SMALL).session.request
    sheet.click(3, "group")
    sheet.paste("c\t7\nd\t8\n\t9\n")
    assert sheet.cases() == [1, 2, 3, 4, 5]
    assert sheet.shown("group") == ["a", "b", "c", "d", ""]
    assert sheet.values("column4") == [None, None, 7, 8, 9]
    sheet.session.undo()
    assert sheet.session.request is before


def test_a_paste_goes_down_the_rows_as_they_are_shown(sheet):
    sheet.open(SMALL).click_sort("x")
    sheet.click_sort("x")
    sheet.click(3, "y")
    sheet.paste("1\n2\n")
    assert sheet.values("y") == [10, 2, 1]


def test_one_value_fills_the_selection(sheet):
    sheet.open(SMALL).click(1, "x")
    sheet.click(2, "y", SHIFT)
    sheet.paste("0\n")
    assert (sheet.values("x"), sheet.values("y")) == ([0, 0, 3], [0, 0, 30])


def test_names_pasted_into_an_empty_sheet_become_its_columns(sheet, dialogs):
    sheet.open(Request(empty_table(2, 2))).click(1, "column1")
    dialogs.click("Use them as names")
    sheet.paste("id\tmass\tmass\n007\t1.5\t2\n008\t2.5\t3\n009\t3.5\t4\n")
    assert sheet.names() == ["id", "mass", "mass_2"]
    assert sheet.shown("id") == ["007", "008", "009"]
    assert sheet.values("mass") == [1.5, 2.5, 3.5]


def test_a_stray_quote_swallows_no_rows(sheet):
    sheet.open(SMALL).click(1, "group")
    sheet.paste('"tall\nshort\nwide\n')
    assert sheet.shown("group") == ['"tall', "short", "wide"]


def test_cut_and_paste_keep_every_digit_and_character(sheet, monkeypatch):
    # Small batches, and the clipboard's way with large texts.
    monkeypatch.setattr(clipboard, "_LARGE_BYTES", 0)
    monkeypatch.setattr(clipboard, "_BYTES_AT_ONCE", 64)
    monkeypatch.setattr(entries, "_ROWS_AT_ONCE", 50)
    rng = np.random.default_rng(1)
    numbers = rng.normal(size=2000) * 10.0 ** rng.integers(-20, 20, 2000)
    numbers[::7] = np.nan
    texts = rng.choice(['"a" b', "tab\there", "two\nlines", "ß=1", '5"', ""], 2000).tolist()
    sheet.open(Request(Table.of([Column("x", Kind.NUMBER, numbers), text_column("t", texts)])))
    sheet.pane.select_all()
    sheet.pane.cut()
    assert set(sheet.values("x")) == {None}
    sheet.pane.paste()
    np.testing.assert_array_equal(sheet.table.column("x").values, numbers)
    column = sheet.table.column("t")
    assert [column.text_of(value) for value in column.values] == texts


def test_a_long_column_of_ids_is_pasted_in_order(sheet, monkeypatch):
    monkeypatch.setattr(entries, "_ROWS_AT_ONCE", 5)
    ids = [f"P{n}" if n % 9 else "" for n in range(1, 41)]
    sheet.open(Request(empty_table(2, 2))).click(1, "column1")
    sheet.paste("".join(f"{name}\t{n}\n" for n, name in enumerate(ids)))
    assert (sheet.shown("column1"), sheet.values("column2")) == (ids, list(range(40)))


def test_cells_that_are_apart_are_copied_only_if_they_line_up(sheet):
    sheet.open(SMALL).click(1, "x")
    sheet.click(3, "x", CONTROL)
    assert sheet.copied() == "1\n3\n"
    sheet.click(2, "y", CONTROL)
    sheet.pane.cut()
    assert "share their rows or columns" in sheet.refusals[0]
    assert sheet.values("x") == [1, 2, 3]
    sheet.key(Qt.Key_Delete)
    assert (sheet.values("x"), sheet.values("y")) == ([None, 2, None], [10, None, 30])


def test_cases_picked_in_a_plot_are_copied_as_rows(sheet):
    sheet.open(SMALL).session.select([1, 3])
    sheet.menus.copy_names.trigger()
    assert QGuiApplication.clipboard().text() == "x\ty\tgroup\n1\t10\ta\n3\t30\ta\n"


def test_a_paste_past_the_limits_is_refused(sheet, dialogs):
    before = sheet.open(SMALL).session.request
    sheet.click(1, "x")
    sheet.paste("1\t" * 5001)
    assert "5,000 columns" in sheet.refusals[0]
    assert sheet.session.request is before
