"""A formula and a mean of items are built with the mouse alone."""

import math

import pytest
from PySide6.QtCore import Qt

from tests.ui.sheet.test_dialogs import compute

DATA = "y,price,page count\n1,8,2\n2,9,\n4,12,3\n3,5,5\n"


def pick(menu, value):
    menu.choose(value)
    menu.activated.emit(menu.currentIndex())


def test_a_formula_is_built_from_menus_and_keys(sheet, dialogs):
    def build(dialog):
        field = dialog.formula
        pick(field.functions, "log")
        pick(field.columns, "price")
        field.keys["÷"].click()
        pick(field.columns, "page count")
        for key in "+17←)×1":
            field.keys[key].click()
        assert field.text.text() == "log(price / `page count` + 1) * 1"
        dialog.accept()

    sheet.open(DATA).click(1, "y")
    dialogs.expect(build)
    compute(sheet, "Any formula")
    assert sheet.values("computed") == pytest.approx([math.log(5), None, math.log(5), math.log(2)])


def test_the_mean_of_ticked_columns(sheet, dialogs):
    def tick(dialog):
        dialog.accept()
        assert "at least two" in dialog.problem.text()
        dialog.items.list.item(2).setCheckState(Qt.CheckState.Checked)
        dialog.items.fewest.choose(1)
        dialog.accept()

    sheet.open(DATA).click(1, "price")
    dialogs.expect(tick)
    compute(sheet, "Mean of several")
    assert sheet.values("mean") == [5, 9, 7.5, 5]
    assert sheet.table.column("mean").label == "Mean of price and page count, from at least 1"
