import math

import numpy as np
import pytest
from PySide6.QtCore import Qt

from blgui.analysis.request.request import Request
from blgui.data.readers import read_text
from blgui.data.readers.options import with_doubts
from blgui.data.row_filter import Condition
from blgui.data.table import Kind
from blgui.errors import InputError
from blgui.project.table_edits import set_filter
from blgui.ui.sheet.contents import Mark
from blgui.ui.sheet.typed_values import split_codes
from tests.ui.sheet.driver import SHIFT

DATA = "y,x,dose,town\n1,2,1,Bern\n3,-99,2,bern\n2,5,3,Bern\n5,0,1,Chur\n4,7,2,Chur\n7,9,3,Bern\n"


def fill(dialogs, **fields):
    """Set the next dialog's fields and press its button. Gives what it then complains of."""
    complaints = []

    def answer(dialog):
        for name, value in fields.items():
            field = getattr(dialog, name)
            for setter in ("choose", "setChecked", "setValue", "setText"):
                if hasattr(field, setter):
                    getattr(field, setter)(value)
                    break
        dialog.accept()
        if dialog.isVisible():
            complaints.append(dialog.problem.text())
            dialog.reject()

    dialogs.expect(answer)
    return complaints


def compute(sheet, title):
    next(a for a in sheet.menus.computed.actions() if a.text().startswith(title)).trigger()


def test_a_missing_value_code_takes_its_case_out_of_the_fit(sheet, dialogs):
    sheet.open(DATA, "y ~ x").click(1, "x")
    fill(dialogs, codes="-99; 999", label="Distance")
    sheet.menus.settings.trigger()
    sheet.settle()
    assert sheet.session.results.cases.tolist() == [1, 3, 4, 5, 6]
    assert (sheet.mark(2), sheet.shown("x")[1]) == (Mark.MISSING, "−99")
    assert sheet.table.column("x").label == "Distance"


def test_categories_and_their_reference_level_reach_the_model(sheet, dialogs):
    sheet.open(DATA, "y ~ dose").click(1, "dose")
    fill(dialogs, categorical=True, reference="3")
    sheet.menus.settings.trigger()
    sheet.settle()
    # The mean at dose 3, then the differences from it.
    assert sheet.session.results.baseline.coefficients == pytest.approx([4.5, -1.5, -1])


def test_settings_left_alone_make_no_step_to_undo(sheet, dialogs):
    before = sheet.open(DATA).session.request
    for name in ("x", "town"):
        sheet.click(1, name)
        fill(dialogs)
        sheet.menus.settings.trigger()
    assert sheet.session.request is before


def test_text_becomes_numbers_only_once_its_decimal_mark_is_known(sheet, dialogs):
    sheet.open("x\ty\n1,234\t1\nlost\t2\ngone\t3\nvoid\t4\n").click(1, "x")
    complaints = fill(dialogs, kind=Kind.NUMBER)
    sheet.menus.settings.trigger()
    assert "two ways" in complaints[0]
    fill(dialogs, kind=Kind.NUMBER, mark=",")
    sheet.menus.settings.trigger()
    assert sheet.shown("x") == ["1.234", "lost", "gone", "void"]


def test_a_renamed_column_keeps_its_model_and_its_sort(sheet, dialogs):
    sheet.open(DATA, "y ~ log(dose) + x").click_sort("x")
    sheet.click(1, "x")
    complaints = fill(dialogs, name="y")
    sheet.menus.rename.trigger()
    assert "already a column “y”" in complaints[0]
    fill(dialogs, name="far & away")
    sheet.menus.rename.trigger()
    sheet.settle()
    assert sheet.session.request.model.formula == "y ~ log(dose) + `far & away`"
    assert sheet.cases() == [2, 4, 1, 3, 5, 6]


def test_rows_and_columns_are_added_and_deleted(sheet, dialogs):
    sheet.open(DATA, "y ~ x + dose").click_number(5)
    sheet.click_number(6, SHIFT)
    sheet.menus.delete_rows.trigger()
    fill(dialogs, count=2)
    sheet.menus.add_rows.trigger()
    assert (sheet.cases(), sheet.cursor()) == ([1, 2, 3, 4, 7, 8], (7, "y"))
    sheet.menus.add_after.trigger()
    sheet.click_name("x")
    sheet.menus.delete_columns.trigger()
    assert sheet.names() == ["y", "column5", "dose", "town"]
    assert sheet.session.request.model.formula == "y ~ dose"


def test_a_computed_column_names_the_cases_that_it_leaves_empty(sheet, dialogs):
    sheet.open(DATA).click(1, "x")
    fill(dialogs)
    dialogs.click("OK")
    compute(sheet, "Natural log")
    assert "cases 2 and 4" in dialogs.texts[-1]
    assert sheet.values("log_x")[:4] == pytest.approx([math.log(2), None, math.log(5), None])
    fill(dialogs, source="y", other="dose")
    compute(sheet, "Times")
    assert sheet.values("y_times_dose") == [1, 6, 6, 5, 8, 21]
    complaints = fill(dialogs, number="1,000")
    compute(sheet, "Divided by")
    assert "two ways" in complaints[0]


def test_box_cox_suggests_the_log_of_an_exponential_response(sheet, dialogs):
    x = np.linspace(0, 4, 60)
    y = np.exp(x + 0.1 * np.random.default_rng(0).normal(size=60))
    sheet.open("x,y\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True)), "y ~ x")

    def accept_advice(dialog):
        if not dialog.number.text():
            return False
        assert "the logarithm" in dialog.advice.text()
        dialog.as_response.setChecked(True)
        return dialog.accept()

    dialogs.expect(accept_advice)
    compute(sheet, "Box-Cox")
    assert sheet.values("boxcox_y") == pytest.approx(np.log(y))
    assert sheet.session.request.model.formula == "boxcox_y ~ x"


def test_a_filter_is_built_and_stored_with_a_decimal_point(sheet, german, dialogs):
    def build(dialog):
        dialog.rows[0].operator.choose(">")
        dialog.rows[0].value.setEditText("1,125")
        dialog.more.click()
        dialog.rows[1].column.choose("town")
        dialog.rows[1].value.setEditText("Chur")
        assert dialog.count.text() == "That keeps 2 of 6 rows."
        dialog.accept()

    sheet.open(DATA).click(1, "y")
    dialogs.expect(build)
    sheet.press("Filter")
    wanted = (Condition("y", ">", "1.125"), Condition("town", "=", "Chur"))
    assert (sheet.session.request.row_filter, sheet.cases()) == (wanted, [4, 5])
    before = sheet.session.request
    fill(dialogs)
    sheet.press("Change…")
    assert sheet.session.request is before


def as_typed(text):
    """Without the importer's doubts."""
    return Request(with_doubts(read_text(text).table, []))


def test_similar_levels_are_pointed_out_and_merged(sheet, dialogs):
    sheet.open(as_typed(DATA))
    assert "“Bern” and “bern”" in sheet.banners.levels.label.text()
    dialogs.expect(lambda d: (d.list.item(0).setCheckState(Qt.Unchecked), d.accept(), d.reject()))
    sheet.press("Merge…")
    assert "bern" in sheet.shown("town")
    fill(dialogs)
    sheet.press("Merge…")
    assert sheet.shown("town") == ["Bern", "Bern", "Bern", "Chur", "Chur", "Bern"]
    assert not sheet.banners.levels.isVisible()


def test_codes_are_split_as_people_write_them(sheet):
    for text in ("-99; -98", "-99, -98", "-99,-98", "-99 -98"):
        assert split_codes(text, are_numbers=True) == ["-99", "-98"]
    assert split_codes("no answer; 9.5", are_numbers=True) == ["no answer", "9.5"]
    with pytest.raises(InputError, match="two ways"):
        split_codes("99,98", are_numbers=True)


def test_a_likely_missing_code_is_pointed_out_and_declared(sheet):
    sheet.open(as_typed("age,y\n31,1\n-99,2\n45,3\n28,4\n52,5\n39,6\n"))
    assert "“age” has -99" in sheet.banners.suggestion.label.text()
    sheet.press("Count as missing")
    assert sheet.table.column("age").missing.tolist() == [False, True, *[False] * 4]
    assert not sheet.banners.suggestion.isVisible()


def test_rows_that_the_filter_hides_are_deleted_only_after_asking(sheet, dialogs):
    sheet.open("x,y\n1,1\n2,2\n3,3\n")
    sheet.session.edit("", lambda old: set_filter(old, (Condition("x", ">", "1"),)))
    sheet.session.select([1])
    dialogs.click("Cancel")
    sheet.menus.delete_rows.trigger()
    assert sheet.table.n_rows == 3
