from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.request.request import Request
from blgui.data.computed import compute_column
from blgui.data.edits import converted
from blgui.data.formula import parse_formula
from blgui.data.readers import read_text
from blgui.data.row_filter import Condition
from blgui.data.table import Kind
from blgui.errors import InputError
from blgui.project import table_edits
from blgui.project.project_file import load_project, save_project


@pytest.fixture
def before():
    table = read_text("y,x,g\n1,0.1,a\n2,0.2,A\n3,0.3,b\n4,0.4,a\n").table
    return Request(
        table,
        model=parse_formula("y ~ log(x) * g", table.names),
        label="x",
        weights="x",
        exclusions={2: "spilt", 3: ""},
        row_filter=(Condition("x", ">", "0"), Condition("g", "!=", "A")),
    )


def test_a_renamed_column_is_followed_everywhere(before):
    after = table_edits.rename_column(before, "x", " dose ")
    assert after.model.formula == "y ~ log(dose) + g + log(dose):g"
    assert (after.label, after.weights, after.row_filter[0].column) == ("dose",) * 3
    assert after.source.edited and not before.source.edited


def test_a_deleted_column_is_dropped_everywhere(before):
    after = table_edits.delete_columns(before, ["x"])
    assert (after.model.formula, after.label, after.weights) == ("y ~ g", None, None)
    assert after.row_filter == (Condition("g", "!=", "A"),)


def test_deleted_rows_take_their_exclusions_and_their_numbers_with_them(before):
    after = table_edits.add_rows(table_edits.delete_rows(before, np.array([3, 4])), 1)
    assert (after.table.cases.tolist(), after.exclusions) == ([1, 2, 5], {2: "spilt"})
    for gone in (3, 6):
        with pytest.raises(InputError, match="deleted"):
            table_edits.set_cells(after, np.array([gone]), {"y": ["1"]})


def test_cells_of_different_types_are_swapped_without_loss(before):
    once = table_edits.swap_cells(before, (1, "x"), (3, "g"))
    assert once.table.column("x").unreadable == {1: "b"}
    twice = table_edits.swap_cells(once, (1, "x"), (3, "g")).table
    assert (twice.column("x").values[0], twice.cell_text(2, twice.column("g"))) == (0.1, "b")


def test_merged_levels_are_merged_in_the_filter_too(before):
    after = table_edits.merge_levels(before, "g", [["a", "A"]])
    assert after.row_filter[1] == Condition("g", "!=", "a")


def test_a_type_that_the_filter_cannot_use_is_refused(before):
    as_text = converted(before.table, before.table.column("x"), Kind.TEXT)
    with pytest.raises(InputError, match="filter"):
        table_edits.replace_column(before, "x", as_text)
    assert table_edits.replace_column(replace(before, row_filter=()), "x", as_text).source.edited


def test_a_filter_is_not_an_edit_of_the_data(before):
    assert not table_edits.set_filter(before, ()).source.edited


@pytest.fixture
def computed(before):
    """`ratio` stands before `double`, from which it is computed."""
    for name, recipe in {
        "double": ("multiply", "x", 2.0),
        "ratio": ("divide", "y", "double"),
    }.items():
        before = table_edits.add_column(before, compute_column(before.table, name, *recipe)[0], 0)
    return before


def test_computed_columns_follow_edits_renaming_and_saving(computed, tmp_path):
    save_project(tmp_path / "a.blproj", table_edits.rename_column(computed, "x", "dose"), {})
    reopened = load_project(tmp_path / "a.blproj").request
    after = table_edits.set_cells(reopened, np.array([1, 2]), {"dose": ["0.25", "0"]})
    np.testing.assert_allclose(after.table.column("double").values, [0.5, 0, 0.6, 0.8])
    np.testing.assert_allclose(after.table.column("ratio").values, [2, np.nan, 5, 5])


def test_a_computed_column_is_not_edited_until_it_loses_its_input(computed):
    first, texts = np.array([1]), {"double": ["4"]}
    with pytest.raises(InputError, match="computed from “x”"):
        table_edits.set_cells(computed, first, texts)
    cleared = table_edits.clear_cells(computed, first, computed.table.names)
    assert all(column.missing[0] for column in cleared.table.columns)
    after = table_edits.set_cells(table_edits.delete_columns(computed, ["x"]), first, texts)
    np.testing.assert_allclose(after.table.column("ratio").values, [0.25, 5, 5, 5])
