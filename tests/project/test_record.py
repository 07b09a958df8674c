from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.request.request import Request
from blgui.data.computed import compute_column
from blgui.data.doubts import KEEP, Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.edits import empty_table
from blgui.data.open_doubts import open_doubts
from blgui.data.record import MOST_KEPT, record_lines
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import InputError
from blgui.project import table_edits as edits
from blgui.project.doubt_edits import settle_doubt
from blgui.project.project_file import load_project, save_project

MISSING = DoubtRemedy("Count as missing", DoubtAction.COUNT_AS_MISSING, ("999",))
CODE = Doubt(DoubtKind.MISSING_CODE, "“x” has 999.", ("999",), (2, 4), (MISSING,))
WEIGH = DoubtRemedy("Weigh", DoubtAction.USE_AS_WEIGHTS, ("w",))
WEIGHT = Doubt(DoubtKind.WEIGHT_BY, "It was weighted.", remedies=(WEIGH,))


def request():
    x = Column("x", Kind.NUMBER, np.array([1.5, 999, np.nan, 999]), unreadable={3: "3o"})
    columns = [replace(x, doubts=(CODE,)), text_column("g", "aAbA")]
    table = Table.of([*columns, Column("w", Kind.NUMBER, np.ones(4))])
    return Request(replace(table, doubts=(WEIGHT,)))


def lines(request, **more):
    return [tuple(line) for line in record_lines(request.table.record, **more)]


def doubts(request, names=("x",)):
    return open_doubts(request.table, names, request.weights, request.exclusions)


def test_each_edit_is_listed_and_outlasts_saving(tmp_path):
    r = edits.set_cells(request(), np.array([3, 1]), {"x": ["30", "1.5"]})
    r = edits.clear_cells(r, np.array([1]), ["g"])
    r = edits.merge_levels(r, "g", [["a", "A"]])
    r = edits.rename_column(r, "x", "dose")
    r = edits.replace_column(r, "dose", replace(r.table.column("dose"), missing_codes=(999.0,)))
    r = edits.delete_rows(r, np.array([3]))
    save_project(tmp_path / "a.blproj", r)
    assert lines(load_project(tmp_path / "a.blproj").request) == [
        ("Cell changed", "3", "dose", "3o", "30"),
        ("Cell changed", "1", "g", "a", "(empty)"),
        ("Recoded", "2 cases", "g", "A", "a"),
        ("Column renamed", "", "dose", "x", "dose"),
        ("Counted as missing", "", "dose", "999", ""),
        ("Row deleted", "3", "", "dose = 30; g = b; w = 1", ""),
    ]


def test_typing_new_data_corrects_nothing_but_typing_over_them_does():
    r = Request(empty_table())
    for case, text in enumerate(["1", "2", "3"], 1):
        r = edits.add_rows(edits.set_cells(r, np.array([case]), {"column1": [text]}), 1)
    r = edits.set_cells(r, np.array([2]), {"column1": ["20"]})
    assert lines(r) == [
        ("Rows added", "1 to 4", "", "", ""),
        ("Cell changed", "2", "column1", "2", "20"),
    ]


def test_huge_edits_are_kept_in_part_and_counted_in_full():
    r = Request(Table.of([Column("x", Kind.NUMBER, np.arange(20_000.0))]))
    r = edits.clear_cells(r, r.table.cases[:15_000], ["x"])
    r = edits.delete_rows(r, r.table.cases[::2])
    assert [len(edit.old) for edit in r.table.record] == [MOST_KEPT] * 2
    assert [line[1] for line in lines(r, most=2)] == [
        *("1", "2", "14,998 more"),
        *("1", "3", "9,998 more"),
    ]


def test_a_doubt_is_settled_by_a_remedy_or_by_the_users_word():
    start = request()
    weight, code = doubts(start)
    mended = settle_doubt(settle_doubt(start, code, MISSING), weight, WEIGH)
    assert mended.table.column("x").missing.tolist() == [False, True, True, True]
    assert (mended.weights, doubts(mended)) == ("w", ())
    kept = settle_doubt(start, code)
    assert lines(kept) == [("Doubt settled", "", "x", CODE.text, KEEP)]
    assert (doubts(kept), kept.source.edited) == ((weight,), False)
    with pytest.raises(InputError, match="no longer stands"):
        settle_doubt(kept, code)


def test_a_doubt_follows_other_edits():
    def cases(r, name="x"):
        return [each.doubt.cases for each in doubts(r, [name]) if each.column]

    r = edits.set_cells(request(), np.array([2]), {"x": ["9"]})
    assert cases(edits.rename_column(r, "x", "z"), "z") == [(4,)]
    assert cases(edits.delete_rows(r, np.array([4]))) == []
    assert cases(replace(r, exclusions={4: ""})) == []
    coded = replace(r.table.column("x"), missing_codes=(999.0,))
    assert cases(edits.replace_column(r, "x", coded)) == []
    r = edits.clear_cells(r, np.array([3]), ["x"])
    r = edits.add_column(r, compute_column(r.table, "twice", "multiply", "x", 2.0)[0])
    assert cases(r, "twice") == [(4,)]
    assert doubts(replace(edits.rename_column(r, "w", "v"), weights="v"), []) == ()
