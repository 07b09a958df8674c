"""Columns computed from others, by an operation from a menu. They follow later edits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.data.table import Column, Kind, Recipe, Table
from blgui.data.transforms import TRANSFORMS, Transform
from blgui.errors import InputError
from blgui.words import join_words


@dataclass(frozen=True)
class Operation:
    title: str
    naming: str
    """The new column's name, from {a} and {b}."""
    apply: Callable[[Floats, Floats | float], Floats]
    operand: str = ""
    """What b is: nothing, a "number", or a "column or number"."""


def _from_transform(transform: Transform) -> Operation:
    def apply(values: Floats, _: Floats | float) -> Floats:
        values = transform.apply(values)
        centre, spread = transform.moments(values[np.isfinite(values)])
        return (values - centre) / spread

    return Operation(transform.title, transform.key + "_{a}", apply)


def _box_cox(values: Floats, power: Floats | float) -> Floats:
    logs = np.where(values > 0, np.log(values), np.nan)
    return logs if np.all(power == 0) else np.expm1(power * logs) / power


_EITHER = "column or number"
OPERATIONS: Mapping[str, Operation] = {
    **{key: _from_transform(transform) for key, transform in TRANSFORMS.items()},
    "power": Operation("Raised to a power", "{a}_to_{b}", np.power, "number"),
    "box-cox": Operation("Box-Cox, with a power", "boxcox_{a}", _box_cox, "number"),
    "add": Operation("Plus", "{a}_plus_{b}", np.add, _EITHER),
    "subtract": Operation("Minus", "{a}_minus_{b}", np.subtract, _EITHER),
    "multiply": Operation("Times", "{a}_times_{b}", np.multiply, _EITHER),
    "divide": Operation("Divided by", "{a}_per_{b}", np.divide, _EITHER),
}


def compute_column(
    table: Table, name: str, operation: str, source: str, operand: str | float = 0.0
) -> tuple[Column, Ints]:
    """The new column, and the cases that it leaves empty because the result is undefined."""
    recipe = Recipe(operation, source, operand)
    inputs = {each: table.column(each) for each in recipe.inputs}
    for column in inputs.values():
        _require_numbers(column)
    values, undefined = _evaluate(recipe, inputs)
    return Column(name, Kind.NUMBER, values, recipe=recipe), table.cases[undefined]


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
        return replace(column, recipe=Recipe(recipe.operation, source, operand))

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

    def numbers(name: str) -> Floats:
        return np.where(columns[name].missing, np.nan, columns[name].values)

    first = numbers(recipe.source)
    second = numbers(recipe.operand) if isinstance(recipe.operand, str) else recipe.operand
    with np.errstate(all="ignore"):
        values = OPERATIONS[recipe.operation].apply(first, second)
    given = ~np.isnan(first) & ~np.isnan(second)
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
