"""Working out a variable from its columns, and a cell from a variable."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.data.model import Arithmetic, Variable
from blgui.data.transforms import TRANSFORMS

Moments = tuple[tuple[float, float], ...]
"""The centre and spread of each of a variable's transforms."""


def _power(base: Floats, exponent: Floats) -> Floats:
    # NumPy makes 1 of a missing value to the power 0, and of 1 to a missing power.
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, base**exponent)


OPERATORS: Mapping[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
}
FUNCTIONS: Mapping[str, Callable[[Floats], Floats]] = {
    "-": np.negative,
    "exp": np.exp,
    "abs": np.abs,
}
_WHY_UNDEFINED = {
    "/": "it divides by zero",
    "^": "that power of the value does not exist, or is too large",
}


class Calculator:
    """Gives NaN where a value is missing or undefined.

    `read` gives a column's values. Centres and spreads that
    `moments` lacks are learned from those values. `on_undefined` hears of each step that is
    undefined somewhere: where, and why.
    """

    def __init__(
        self,
        read: Callable[[str], Floats],
        moments: Mapping[Variable, Moments],
        on_undefined: Callable[[Mask, str], None] | None = None,
    ):
        self._read, self._on_undefined = read, on_undefined
        self.moments = dict(moments)

    def values(self, variable: Variable) -> Floats:
        with np.errstate(all="ignore"):
            return self.finish(variable, self._source(variable.source))

    def finish(self, variable: Variable, values: Floats) -> Floats:
        """The variable, from the values of its source."""
        known = self.moments.get(variable.base) if variable.transforms else ()
        learned = []
        with np.errstate(all="ignore"):
            for step, key in enumerate(variable.transforms):
                transform = TRANSFORMS[key]
                if self._on_undefined is not None and transform.allows is not None:
                    self._report(~transform.allows(values), f"{key} needs values {transform.needs}")
                values = _finite(transform.apply(values))
                centre, spread = known[step] if known else transform.moments(values)
                learned.append((centre, spread))
                if transform.centres:
                    values = (values - centre) / spread
            if variable.power != 1:
                values = values**variable.power
        if known is None:
            self.moments[variable.base] = tuple(learned)
        return _finite(values)

    def _source(self, source: str | Arithmetic | float) -> Floats:
        if isinstance(source, str):
            return self._read(source)
        if not isinstance(source, Arithmetic):
            return np.array([source])
        operands = [self.values(each) for each in source.operands]
        if len(operands) == 1:
            values = FUNCTIONS[source.operator](*operands)
        else:
            values = OPERATORS[source.operator](*operands)
        if self._on_undefined is not None:
            reason = _WHY_UNDEFINED.get(source.operator, "the result is too large")
            self._report(~np.isfinite(values), reason)
        return values

    def _report(self, undefined: Mask, reason: str) -> None:
        if self._on_undefined is not None and undefined.any():
            self._on_undefined(undefined, reason)


def _finite(values: Floats) -> Floats:
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def cell_for(variable: Variable, name: str, value: float, case: Calculator) -> float:
    """Undo each step from the variable down to its column `name`, for one case."""
    wanted = np.array([value])
    with np.errstate(all="ignore"):
        while True:
            if variable.power != 1:
                wanted = np.copysign(np.abs(wanted) ** (1 / variable.power), wanted)
            steps = zip(variable.transforms, case.moments.get(variable.base, ()), strict=True)
            for key, (centre, spread) in reversed(list(steps)):
                wanted = TRANSFORMS[key].undo(wanted * spread + centre)
            if not isinstance(source := variable.source, Arithmetic):
                return float(wanted[0])
            sides = [side for side, each in enumerate(source.operands) if name in each.columns]
            if len(sides) > 1:
                return math.nan
            variable = source.operands[sides[0]]
            wanted = _undone(source, sides[0], wanted, [case.values(v) for v in source.operands])


def _undone(source: Arithmetic, side: int, result: Floats, now: list[Floats]) -> Floats:
    """The operand on that side that gives `result`."""
    if len(now) == 1:
        size = np.copysign(np.maximum(result, 0), now[0])
        return {"-": -result, "exp": np.log(result), "abs": size}[source.operator]
    other = now[1 - side]
    solutions = {
        "+": (result - other, result - other),
        "-": (result + other, other - result),
        "*": (result / other, result / other),
        "/": (result * other, other / result),
        "^": (np.copysign(np.abs(result) ** (1 / other), now[0]), np.log(result) / np.log(other)),
    }
    return solutions[source.operator][side]
