import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit

from blgui.analysis.request.request import Request
from blgui.data.row_filter import Condition
from blgui.data.table import Column, Kind, Table
from blgui.project.edits import exclude
from blgui.project.table_edits import set_filter
from blgui.ui.sheet.cell_text import shown_text
from blgui.ui.sheet.contents import Mark
from tests.ui.sheet.driver import CONTROL, PLAIN, SHIFT

PLOTS = "plot,x\nplot 10,3\nPlot 2,\nplot 1,-1\n,3\nplot 3,2\n"


def filter_by(sheet, *condition):
    sheet.session.edit("filter", lambda request: set_filter(request, (Condition(*condition),)))
    sheet.settle()


def test_sorting_is_a_view_with_missing_values_last(sheet):
    before = sheet.open(PLOTS).session.request
    for expected in ([3, 5, 1, 4, 2], [1, 4, 5, 3, 2], [1, 2, 3, 4, 5]):
        sheet.click_sort("x")
        assert sheet.cases() == expected
    sheet.click_sort("plot")
    assert sheet.shown("plot") == ["plot 1", "Plot 2", "plot 3", "plot 10", ""]
    assert sheet.session.request is before


def test_an_edited_row_stays_put_until_the_user_sorts_again(sheet):
    sheet.open(PLOTS).click_sort("x")
    sheet.enter(3, "x", "9")
    sheet.settle()
    assert sheet.cases() == [3, 5, 1, 4, 2]
    assert "before your edits" in sheet.banners.order.label.text()
    sheet.press("Sort again")
    assert sheet.cases() == [5, 1, 4, 3, 2]


def test_after_a_sort_delete_still_clears_the_one_selected_cell(sheet):
    sheet.open(PLOTS).click(1, "x")
    sheet.click_sort("x")
    sheet.key(Qt.Key_Delete)
    assert sheet.values("x")[0] is None
    assert "plot 10" in sheet.shown("plot")


def test_rows_are_marked_and_described(sheet):
    sheet.open("davis")
    assert sheet.mark(12) is Mark.LOOK_FIRST
    assert sheet.pane.legend.buttons[Mark.MISSING].text() == "17 missing"
    sheet.press("17 missing")
    assert sheet.cursor()[0] == sheet.values("repwt").index(None) + 1
    sheet.session.edit("exclusion", lambda r: exclude(r, np.array([12]), "<b>swapped"))
    assert sheet.model.headerData(11, Qt.Vertical, Qt.AccessibleTextRole) == (
        "Case 12. Excluded: <b>swapped"
    )
    assert "&lt;b&gt;" in sheet.model.headerData(11, Qt.Vertical, Qt.ToolTipRole)


def test_every_mark_has_a_shape_of_its_own(sheet):
    def shape(button):
        image = button.icon().pixmap(28).toImage()
        pixels = ((x, y) for x in range(image.width()) for y in range(image.height()))
        return frozenset(at for at in pixels if image.pixelColor(*at).alpha() > 128)

    shapes = {shape(button) for button in sheet.pane.legend.buttons.values()}
    assert len(shapes) == 6 and all(shapes)


def test_a_diagnostic_is_right_sortable_and_never_stale(sheet):
    def leverages():
        x = np.array(sheet.values("age"))
        return 1 / len(x) + (x - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum()

    sheet.open("gesell").show_diagnostic("Leverage")
    assert list(map(float, sheet.shown("Leverage"))) == pytest.approx(leverages(), abs=1e-5)
    sheet.enter(6, "age", "50")
    assert set(sheet.shown("Leverage")) == {""}
    sheet.settle()
    assert list(map(float, sheet.shown("Leverage"))) == pytest.approx(leverages(), abs=1e-5)
    sheet.click_sort("Leverage")
    assert sheet.cases()[:2] == [6, 18]
    sheet.session.edit("exclusion", lambda request: exclude(request, np.array([6])))
    sheet.settle()
    assert (sheet.cases()[0], sheet.cases()[-1], sheet.shown("Leverage")[-1]) == (18, 6, "")


def test_a_diagnostic_cannot_be_changed(sheet):
    sheet.open("gesell").show_diagnostic("Huber", group="Residual weight of")
    before, name = sheet.session.request, sheet.names()[0]
    sheet.enter(1, name, "3")
    sheet.paste("3")
    sheet.key(Qt.Key_Delete)
    assert sheet.session.request is before
    assert len(sheet.refusals) == 2
    sheet.session.edit("estimators", lambda r: replace(r, estimators=r.estimators[:1]))
    sheet.settle()
    assert set(sheet.shown(name)) == {""}


def test_the_selection_is_shared_both_ways(sheet):
    sheet.open("davis").click(3, "weight")
    sheet.click(5, "height", SHIFT)
    assert sheet.session.selection.tolist() == [3, 4, 5]
    sheet.click_name("sex")
    assert sheet.session.selection.tolist() == [3, 4, 5]
    sheet.session.select([150, 190])
    assert sheet.view.viewport().rect().contains(sheet.view.visualRect(sheet.index(150, "sex")))
    sheet.click_number(151, CONTROL)
    sheet.click_number(190, CONTROL)
    assert sheet.session.selection.tolist() == [150, 151]
    sheet.pane.select_all()
    assert len(sheet.session.selection) == 200


def test_a_case_picked_elsewhere_is_painted(sheet):
    def colour(case):
        corner = sheet.view.visualRect(sheet.index(case, "x")).topLeft() + QPoint(4, 4)
        return sheet.view.viewport().grab().toImage().pixelColor(corner)

    sheet.open(PLOTS).session.select([3])
    assert colour(5) == QColor(sheet.view.palette().base().color()) != colour(3)


def test_the_context_menu_excludes_all_the_picked_cases_and_restores_one(sheet):
    def choose(case, text):
        point = sheet.point(case, "x")
        QTest.mouseClick(sheet.view.viewport(), Qt.RightButton, PLAIN, point)
        sheet.view.customContextMenuRequested.emit(point)
        menu = QApplication.activePopupWidget()
        next(a for a in menu.actions() if a.text().replace("&", "") == text).trigger()
        while menu := QApplication.activePopupWidget():
            menu.close()

    sheet.open(PLOTS).session.select([1, 3])
    choose(3, "Exclude selected cases")
    assert set(sheet.session.request.exclusions) == {1, 3}
    sheet.click(1, "x")
    choose(1, "Restore case 1")
    assert set(sheet.session.request.exclusions) == {3}


def test_a_filter_is_announced_and_its_rows_can_be_shown(sheet):
    filter_by(sheet.open(PLOTS), "x", ">", "2")
    assert sheet.cases() == [1, 4]
    assert "x is above 2. Only 2 of 5 rows" in sheet.banners.filter.label.text()
    sheet.session.cell_wanted.emit(3, "x")
    assert (sheet.cursor(), sheet.mark(3)) == ((3, "x"), Mark.FILTERED)
    sheet.press("Hide the rest")
    assert sheet.cases() == [1, 4]
    sheet.press("Clear the filter")
    assert sheet.cases() == [1, 2, 3, 4, 5]
    assert not sheet.banners.filter.isVisible()


def test_find_goes_round_the_matches_in_reading_order(sheet):
    sheet.open(PLOTS).pane.find()
    sheet.type("3")
    visited = []
    for modifiers in (PLAIN, PLAIN, PLAIN, SHIFT, SHIFT):
        sheet.settle()
        visited.append((*sheet.cursor(), sheet.pane.find_bar.count.text()))
        sheet.key(Qt.Key_Return, modifiers)
    first, second, third = (1, "x", "1 of 3"), (4, "x", "2 of 3"), (5, "plot", "3 of 3")
    assert visited == [first, second, third, first, third]
    sheet.type("z")
    sheet.settle()
    assert sheet.pane.find_bar.count.text() == "Not found"
    sheet.key(Qt.Key_Escape)
    assert sheet.view.hasFocus()


def test_the_layout_survives_a_project_and_ignores_rubbish(sheet):
    sheet.open("gesell").show_diagnostic("Cook's D")
    sheet.click_sort("Cook's D")
    sheet.view.setColumnWidth(sheet.names().index("age"), 151)
    state, order = json.loads(json.dumps(sheet.pane.state())), sheet.cases()
    assert order[0] == 18
    assert "Cook's D" not in sheet.open("gesell").names()
    sheet.pane.restore_state(state)
    sheet.settle()
    assert sheet.cases() == order
    assert sheet.view.columnWidth(sheet.names().index("age")) == 151
    sheet.pane.restore_state({"diagnostics": [1, ["a"]], "sort": ["z", False, True], "widths": 3})
    sheet.settle()
    assert sheet.cases() == list(range(1, 22))


def test_every_control_has_a_name(sheet):
    for widget in (*sheet.pane.findChildren(QAbstractButton), sheet.pane.find_bar.field):
        is_button = not isinstance(widget, QLineEdit)
        assert widget.accessibleName() or (is_button and widget.text())


def test_five_thousand_columns_and_no_rows_both_work(sheet):
    columns = [Column(f"v{j}", Kind.NUMBER, np.arange(3.0) + j) for j in range(5000)]
    sheet.open(Request(Table.of(columns))).click(1, "v0")
    sheet.key(Qt.Key_End)
    sheet.type("1\n")
    assert sheet.values("v4999") == [1, 5000, 5001]
    sheet.pane.select_all()
    sheet.menus.delete_rows.trigger()
    assert not sheet.pane.grab().isNull()
    sheet.enter(0, "v0", "5")
    assert sheet.cases() == [4]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.5, -2, 0.25], ["1.50", "−2.00", "0.25"]),
        ([1 / 3, 100 / 3, 1e-9], ["0.3333", "33.3333", "1.0e−09"]),
        ([1e20, np.inf, -0.0, np.nan], ["1e+20", "∞", "0", ""]),
    ],
)
def test_numbers_line_up_and_none_passes_for_zero(values, texts):
    table = Table.of([Column("x", Kind.NUMBER, np.array(values))])
    assert [shown_text(table, row, table.columns[0], ".") for row in range(len(texts))] == texts
