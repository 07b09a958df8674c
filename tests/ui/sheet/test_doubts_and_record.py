from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QToolButton

from blgui.ui.sheet.contents import Mark
from tests.ui.sheet.driver import SHIFT

DATA = "age,town,y\n31,Bern,1\n-99,bern,2\n45,Bern,3\n28,Chur,4\n-99,Chur,5\n52,Bern,5\n39,Chur,6\n"


def test_doubts_are_shown_in_turn_settled_and_listed(sheet, dialogs):
    banner = sheet.open(DATA).banners.doubts
    assert "“age” has the value -99" in banner.label.text()
    assert not (sheet.banners.suggestion.isVisible() or sheet.banners.levels.isVisible())
    for case in (2, 5, 2):
        sheet.press("Show")
        assert sheet.cursor() == (case, "age")
    sheet.press("Next (1/2)")
    sheet.press("It is right as it is")
    assert ("bern" in sheet.shown("town"), sheet.banners.levels.isVisible()) == (True, False)
    sheet.press("Count as missing")
    assert (sheet.table.column("age").missing.sum(), banner.isVisible()) == (2, False)

    listed = []
    dialogs.expect(
        lambda d: (listed.extend(d.grid.item(r, 0).text() for r in range(3)), d.reject())
    )
    sheet.menus.record.trigger()
    assert listed == ["Doubt settled", "Doubt settled", "Counted as missing"]
    sheet.session.undo()
    sheet.settle()
    assert "Count as missing" in [
        b.text() for b in banner.findChildren(QToolButton) if b.isVisible()
    ]


def test_a_formula_is_copied_as_text_and_pasted_back_unchanged(sheet):
    sheet.open("a\tb\tx\n=1+2\tp\t-1\n'=3\tq\t2\n@home\tr\t3\n")
    sheet.click(1, "a")
    sheet.click(3, "a", SHIFT)
    assert sheet.copied() == "'=1+2\n'=3\n'@home\n"
    sheet.click(1, "b")
    sheet.pane.paste()
    assert sheet.shown("b") == ["=1+2", "'=3", "@home"]
    sheet.click(1, "x")
    assert sheet.copied() == "-1"


def test_given_cells_are_selected(sheet):
    sheet.open(DATA).session.cells_wanted.emit(3, ("y", "age", "gone"))
    selected = {(i.row(), i.column()) for i in sheet.view.selectedIndexes()}
    assert (sheet.cursor(), selected) == ((3, "y"), {(2, 0), (2, 2)})


def test_drivers_are_marked_beside_their_tier(sheet):
    contents = sheet.open("duncan").model.contents
    results = contents.results
    flags = replace(results.flags, drivers=np.isin(results.cases, (6, 16)))
    sheet.model.contents = contents = replace(contents, results=replace(results, flags=flags))
    sheet.model.changed.emit()
    assert "Drives a conclusion" in contents.describe_line(5)
    assert sheet.mark(6) is not Mark.NONE
    for case in (6, 16):
        sheet.press("2 driving")
        assert sheet.cursor()[0] == case
