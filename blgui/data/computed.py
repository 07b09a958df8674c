"""Columns computed from others, by an operation from a menu."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.table import Column, Kind, Table
from blgui.data.transforms import TRANSFORMS, Transform
from blgui.errors import InputError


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
    first = _numbers(table.column(source))
    second = _numbers(table.column(operand)) if isinstance(operand, str) else operand
    with np.errstate(all="ignore"):
        values = OPERATIONS[operation].apply(first, second)
    given = ~np.isnan(first) & ~np.isnan(second)
    defined = given & np.isfinite(values)
    return Column(name, Kind.NUMBER, np.where(defined, values, np.nan)), table.cases[
        given & ~defined
    ]


def _numbers(column: Column) -> Floats:
    if column.kind is Kind.TEXT:
        raise InputError(f"“{column.name}” holds text. Choose a column of numbers.")
    if typos := column.typos:
        raise InputError(
            f"Case {typos[0]} has “{column.unreadable[typos[0]]}” in “{column.name}”, which is not "
            "a number. Correct or clear it first.",
            cases=typos,
            column=column.name,
        )
    return np.where(column.missing, np.nan, column.values)
