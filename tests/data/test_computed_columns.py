"""Computed columns that name several others: a formula, and the mean of items."""

import math

import numpy as np
import pytest

from blgui.analysis.request.request import Request
from blgui.data.computed import (
    column_from,
    formula_recipe,
    is_sound,
    mean_recipe,
    recomputed,
    with_input_renamed,
)
from blgui.data.edits import delete_columns, insert_column, set_cells
from blgui.data.formula import parse_formula
from blgui.data.readers import read_text
from blgui.data.table import Recipe
from blgui.errors import InputError
from blgui.project.project_file import load_project, save_project

TABLE = read_text("a,b,c c,t\n1,2,6,u\n4,,2,v\n,,3,u\n3,0,0,v").table
NAN = math.nan


def values_of(recipe):
    column, undefined = column_from(TABLE, "new", recipe)
    return column.values, undefined.tolist()


def test_a_formula_is_empty_where_an_input_is_and_names_the_cases_where_it_is_undefined():
    values, undefined = values_of(formula_recipe("log(a / b) + 2 * `c c`"))
    np.testing.assert_allclose(values, [math.log(0.5) + 12, NAN, NAN, NAN])
    assert undefined == [4]
    np.testing.assert_allclose(values_of(formula_recipe("1 / (a / b)"))[0], [2, NAN, NAN, NAN])
    np.testing.assert_allclose(values_of(formula_recipe("a^b"))[0], [1, NAN, NAN, 1])
    np.testing.assert_allclose(values_of(formula_recipe("scale(b)"))[0][0], math.sqrt(0.5))


@pytest.mark.parametrize(
    ("fewest", "means"), [(None, [3, NAN, NAN, 1]), (2, [3, 3, NAN, 1]), (1, [3, 3, 3, 1])]
)
def test_the_mean_of_items_needs_enough_of_them(fewest, means):
    values, undefined = values_of(mean_recipe(["a", "b", "c c"], fewest))
    np.testing.assert_allclose(values, means)
    assert undefined == []


@pytest.mark.parametrize(
    ("text", "message"),
    [("a + t", "holds text"), ("a + d", "no column “d”"), ("2 + 2", "names no"), ("a b", "backq")],
)
def test_a_bad_formula_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        values_of(formula_recipe(text))


@pytest.mark.parametrize(
    "recipe", [formula_recipe("(a + b + `c c`) / 3"), mean_recipe(["a", "b", "c c"])]
)
def test_the_column_follows_edits_and_names_and_outlives_an_input(recipe):
    table = insert_column(TABLE, column_from(TABLE, "new", recipe)[0])
    edited = recomputed(set_cells(table, "c c", np.array([0]), ["9"]), table)
    assert edited.column("new").values[0] == 4
    renamed = with_input_renamed(edited, "c c", "d").column("new").recipe
    assert renamed.inputs == ("a", "b", "d") and is_sound(renamed)
    left = recomputed(delete_columns(edited, ["b"]), edited).column("new")
    assert (left.recipe, left.values[0]) == (None, 4)


def test_a_recipe_that_does_not_hold_together_is_not_sound():
    assert not is_sound(Recipe("formula", "a", 0.0, (), "a + b"))
    assert not is_sound(Recipe("formula", "a", 0.0, (), "a +"))
    assert not is_sound(Recipe("mean", "a", "b"))


def test_a_project_keeps_its_recipes_and_its_arithmetic(tmp_path):
    recipes = {"ratio": formula_recipe("log(a / `c c`)"), "scale": mean_recipe(["a", "b"], 1)}
    table = TABLE
    for name, recipe in recipes.items():
        table = insert_column(table, column_from(table, name, recipe)[0])
    model = parse_formula("(a + b) / 2 ~ log(scale / `c c`)^2")
    save_project(tmp_path / "work.blproj", Request(table, model=model), {})
    opened = load_project(tmp_path / "work.blproj").request
    assert opened.model == model
    assert {name: opened.table.column(name).recipe for name in recipes} == recipes
