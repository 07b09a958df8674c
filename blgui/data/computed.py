"""Columns computed from others, by an operation or a formula. They follow later edits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.arithmetic import Calculator
from blgui.data.formula import parse_expression
from blgui.data.table import Column, Kind, Recipe, Table
from blgui.data.transforms import TRANSFORMS, Transform
from blgui.errors import InputError
from blgui.words import join_words

Inputs = Mapping[str, Floats]
"""By column, its values with NaN where they are missing."""


@dataclass(frozen=True)
class Operation:
    title: str
    naming: str
    """The new column's name, from {a} and {b}."""
    apply: Callable[[Recipe, Inputs], Floats]
    operand: Literal["", "number", "column or number", "items", "formula"] = ""
    """What it takes beside a column. With items, the number is how many must have a value."""


def _of_two(function: Callable[[Floats, Floats | float], Floats]) -> Callable[..., Floats]:
    def apply(recipe: Recipe, inputs: Inputs) -> Floats:
        second = inputs[recipe.operand] if isinstance(recipe.operand, str) else recipe.operand
        return function(inputs[recipe.source], second)

    return apply


def _from_transform(transform: Transform) -> Operation:
    def apply(recipe: Recipe, inputs: Inputs) -> Floats:
        values = transform.apply(inputs[recipe.source])
        centre, spread = transform.moments(values)
        return (values - centre) / spread

    return Operation(transform.title, transform.key + "_{a}", apply)


def _box_cox(values: Floats, power: Floats | float) -> Floats:
    logs = np.where(values > 0, np.log(values), np.nan)
    return logs if np.all(power == 0) else np.expm1(power * logs) / power


def _answered(inputs: Inputs) -> Ints:
    return np.asarray(sum(~np.isnan(values) for values in inputs.values()))


def _mean_of_items(_: Recipe, inputs: Inputs) -> Floats:
    total = sum(np.where(np.isnan(values), 0.0, values) for values in inputs.values())
    return np.asarray(total / _answered(inputs))


def _formula(recipe: Recipe, inputs: Inputs) -> Floats:
    return Calculator(inputs.__getitem__, {}).values(parse_expression(recipe.formula))


MEAN, FORMULA = "mean", "formula"
OPERATIONS: Mapping[str, Operation] = {
    **{key: _from_transform(transform) for key, transform in TRANSFORMS.items()},
    "power": Operation("Raised to a power", "{a}_to_{b}", _of_two(np.power), "number"),
    "box-cox": Operation("Box-Cox, with a power", "boxcox_{a}", _of_two(_box_cox), "number"),
    "add": Operation("Plus", "{a}_plus_{b}", _of_two(np.add), "column or number"),
    "subtract": Operation("Minus", "{a}_minus_{b}", _of_two(np.subtract), "column or number"),
    "multiply": Operation("Times", "{a}_times_{b}", _of_two(np.multiply), "column or number"),
    "divide": Operation("Divided by", "{a}_per_{b}", _of_two(np.divide), "column or number"),
    MEAN: Operation("Mean of several columns", "mean", _mean_of_items, "items"),
    FORMULA: Operation("Any formula", "computed", _formula, "formula"),
}


def mean_recipe(items: Sequence[str], fewest: int | None = None) -> Recipe:
    """The mean of the items that a case has, if it has at least `fewest`: by default all."""
    items = list(dict.fromkeys(items))
    if len(items) < 2:
        raise InputError("Tick at least two columns to take the mean of.")
    fewest = len(items) if fewest is None else min(max(fewest, 1), len(items))
    return Recipe(MEAN, items[0], float(fewest), tuple(items[1:]))


def formula_recipe(text: str) -> Recipe:
    variable = parse_expression(text)
    return Recipe(FORMULA, variable.column, 0.0, variable.columns[1:], variable.expression)


def recipe_text(recipe: Recipe) -> str:
    """What the column is, for its label."""
    operation = OPERATIONS[recipe.operation]
    if operation.operand == "formula":
        return recipe.formula
    if operation.operand == "items":
        text = f"Mean of {join_words(recipe.inputs)}"
        is_partial = recipe.operand != len(recipe.inputs)
        return text + f", from at least {recipe.operand:g}" * is_partial
    return f"{recipe.source}: {operation.title}" + f" {recipe.operand}" * bool(operation.operand)


def compute_column(
    table: Table, name: str, operation: str, source: str, operand: str | float = 0.0
) -> tuple[Column, Ints]:
    """`column_from` for an operation on one or two columns."""
    return column_from(table, name, Recipe(operation, source, operand))


def column_from(table: Table, name: str, recipe: Recipe) -> tuple[Column, Ints]:
    """The new column, and the cases that it leaves empty because the result is undefined."""
    inputs = {each: table.column(each) for each in recipe.inputs}
    for column in inputs.values():
        _require_numbers(column)
    values, undefined = _evaluate(recipe, inputs)
    return Column(name, Kind.NUMBER, values, recipe=recipe), table.cases[undefined]


def is_sound(recipe: Recipe) -> bool:
    """Whether a recipe from a file can be followed."""
    if recipe.operation == FORMULA:
        try:
            return formula_recipe(recipe.formula).inputs == recipe.inputs
        except InputError:
            return False
    if recipe.operation == MEAN:
        return not isinstance(recipe.operand, str)
    return recipe.operation in OPERATIONS


def recomputed(table: Table, before: Table) -> Table:
    """With the computed columns up to date. One that has lost an input keeps its values."""
    columns = {column.name: column for column in table.columns}
    waiting = {name for name, column in columns.items() if column.recipe}
    if not waiting:
        return table
    unchanged = set(before.columns)

    def update(name: str) -> None:
        waiting.remove(name)
        column = columns[name]
        assert column.recipe is not None
        for each in column.recipe.inputs:
            if each in waiting:
                update(each)
        inputs = [columns.get(each) for each in column.recipe.inputs]
        if any(each is None or each.kind is Kind.TEXT for each in inputs):
            columns[name] = replace(column, recipe=None)
        elif not unchanged.issuperset(inputs):
            columns[name] = replace(column, values=_evaluate(column.recipe, columns)[0])

    while waiting:
        update(min(waiting))
    return replace(table, columns=tuple(columns.values()))


def with_input_renamed(table: Table, old: str, new: str) -> Table:
    def following(column: Column) -> Column:
        if (recipe := column.recipe) is None or old not in recipe.inputs:
            return column
        source = new if recipe.source == old else recipe.source
        operand = new if recipe.operand == old else recipe.operand
        others = tuple(new if each == old else each for each in recipe.others)
        formula = recipe.formula
        if formula:
            formula = parse_expression(formula).with_column_renamed(old, new).expression
        return replace(column, recipe=Recipe(recipe.operation, source, operand, others, formula))

    return replace(table, columns=tuple(map(following, table.columns)))


def require_editable(column: Column) -> None:
    if column.recipe is not None:
        inputs = join_words([f"“{name}”" for name in dict.fromkeys(column.recipe.inputs)])
        raise InputError(
            f"“{column.name}” is computed from {inputs}, so make the change there. To edit these "
            "values freely, copy them to a new column.",
            column=column.name,
        )


def _evaluate(recipe: Recipe, columns: Mapping[str, Column]) -> tuple[Floats, Mask]:
    """The values, and the rows in which they are undefined although the inputs are known."""
    inputs = {
        name: np.where(columns[name].missing, np.nan, columns[name].values)
        for name in recipe.inputs
    }
    operation = OPERATIONS[recipe.operation]
    with np.errstate(all="ignore"):
        values = operation.apply(recipe, inputs)
    given = _answered(inputs) >= float(
        recipe.operand if operation.operand == "items" else len(inputs)
    )
    defined = given & np.isfinite(values)
    return np.where(defined, values, np.nan), given & ~defined


def _require_numbers(column: Column) -> None:
    if column.kind is Kind.TEXT:
        raise InputError(f"“{column.name}” holds text. Choose a column of numbers.")
    if typos := column.typos:
        raise InputError(
            f"Case {typos[0]} has “{column.unreadable[typos[0]]}” in “{column.name}”, which is not "
            "a number. Correct or clear it first.",
            cases=typos,
            column=column.name,
        )
