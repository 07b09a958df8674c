"""The design at chosen values of some predictors, with the others held or averaged over.

This is the reference grid of Searle, Speed and Milliken (1980), with the defaults of Lenth's
`emmeans`: a number is held at its mean, and the levels of a factor, or of a number with two
values, count equally. The grid is never formed, since each design column is a product.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.problem import has_many_values
from blgui.core.model.within import Within
from blgui.data.arithmetic import Calculator
from blgui.data.design import Design
from blgui.data.encoding import DesignColumn, Level, numbers_of
from blgui.data.model import Variable
from blgui.data.table import Table

Settings = Mapping[Variable, Floats]
"""By input, its value at each point."""

_ESTIMABLE = 1e-7  # Of an aliased column's largest value; R's `lm` has the same tolerance.


@dataclass(frozen=True, eq=False)
class ReferenceGrid:
    """An *input* is what can be set: a column, or arithmetic on columns that serve nothing else."""

    table: Table
    design: Design
    observed_only: bool = False
    """Whether to average over only those combinations of levels that occur."""

    def inputs_of(self, variable: Variable) -> tuple[Variable, ...]:
        sources = {each.untransformed for each in self.design.encoding.variables}
        others = sources - {variable.untransformed}
        is_shared = any(name in each.columns for each in others for name in variable.columns)
        if is_shared or len(variable.columns) == 1:
            return tuple(map(Variable, variable.columns))
        return (variable.untransformed,)

    def observed(self, given: Variable) -> Floats:
        """An input in the cases of the fit."""
        read = partial(numbers_of, self.table, self.design.used)
        return Calculator(read, self.design.encoding.moments).values(given)

    def levels_of(self, given: Variable) -> tuple[Level, ...]:
        """Empty for an input with many values."""
        for variable, levels in self.design.encoding.levels.items():
            if variable.untransformed == given:
                return levels
        if has_many_values(values := self.observed(given)):
            return ()
        ends = sorted({float(values.min()), float(values.max())})
        return tuple(Level(value, self.text_of(given, value)) for value in ends)

    def text_of(self, given: Variable, value: float) -> str:
        if given.is_column:
            return self.table.column(given.column).level_name(value)
        return f"{value:.6g}"

    def rows(self, settings: Settings, columns: Iterable[DesignColumn]) -> Floats:
        (count,) = {len(values) for values in settings.values()}
        values = [np.broadcast_to(each, count) for each in self.values(settings, columns)]
        return np.array(values).reshape(-1, count).T

    def values(self, settings: Settings, columns: Iterable[DesignColumn]) -> Iterator[Floats]:
        """Each of those design columns: one value a point, or one for all."""
        moments = self.design.encoding.moments

        def read(name: str) -> Floats:
            return settings[Variable(name)] if Variable(name) in settings else self._held[name]

        def product(column: DesignColumn, calculator: Calculator, cells: Settings) -> Floats:
            value = np.ones(1)
            for variable, level in column.indicators:
                value = value * (cells[variable.untransformed] == level.value)
            for variable in column.numbers:
                if (source := variable.untransformed) in cells:
                    value = value * calculator.finish(variable, cells[source])
                else:
                    value = value * calculator.values(variable)
            return value

        averaged = [
            (set(levels), Calculator(levels.__getitem__, moments), _by_input(levels))
            for levels in self._averaged(settings)
        ]
        calculator = Calculator(read, moments)
        for column in columns:
            share = 1.0
            for names, within, cells in averaged:
                part, column = _parted(column, names)
                share *= float(product(part, within, cells).mean())
            yield share * product(column, calculator, settings)

    def gaps(self, settings: Settings, rows: Floats) -> Floats:
        """For each point and aliased column, how far it breaks the relation that the data have.

        A point, or a difference of points, can be estimated if no gap exceeds 1. A term that is
        wholly aliased is simply out of the model.
        """
        columns, relations, levels, tolerances = self._relations
        return np.asarray((self.rows(settings, columns) - rows @ relations - levels) / tolerances)

    @cached_property
    def _relations(self) -> tuple[tuple[DesignColumn, ...], Floats, Floats, Floats]:
        encoding, problem = self.design.encoding, self.design.problem
        terms = set(encoding.terms)
        columns = tuple(column for column in encoding.dropped if column.term in terms)
        if not columns:
            return (), np.zeros((problem.p, 0)), np.zeros(0), np.ones(0)
        rows = np.flatnonzero(self.design.used)
        aliased = replace(encoding, columns=columns).matrix(self.table, rows)
        relations = problem.basis.transform @ (problem.basis.q.T @ problem.weighted(aliased))
        levels = np.zeros(len(columns))
        if problem.absorbed is not None:
            rest = aliased - problem.X @ relations
            levels = Within(problem.absorbed, problem.weights).means(rest).mean(axis=0)
        sizes = np.abs(aliased).max(axis=0)
        return columns, relations, levels, _ESTIMABLE * np.where(sizes > 0, sizes, _ESTIMABLE)

    @cached_property
    def _levels(self) -> dict[str, Floats]:
        """Of each predictor column that has levels."""
        names = self.design.encoding.model.predictor_columns
        found = {name: self.levels_of(Variable(name)) for name in names}
        return {name: np.array([v.value for v in each]) for name, each in found.items() if each}

    @cached_property
    def _held(self) -> dict[str, Floats]:
        """A column with levels is held, at their middle, only inside arithmetic with others."""
        return {
            name: np.mean(
                self._levels[name] if name in self._levels else self.observed(Variable(name)),
                keepdims=True,
            )
            for name in self.design.encoding.model.predictor_columns
        }

    def _averaged(self, settings: Settings) -> list[dict[str, Floats]]:
        """Sets of columns that are averaged over together, each with the values that they take."""
        live = {name for each in self.design.encoding.variables for name in each.columns}
        live -= {name for given in settings for name in given.columns}
        names = [name for name in self._levels if name in live]
        if not (self.observed_only and names):
            return [{name: self._levels[name]} for name in names]
        cells = {name: self.observed(Variable(name)) for name in names}
        codes: Ints = np.zeros(self.design.problem.n, dtype=np.int64)
        for name, values in cells.items():
            own = np.searchsorted(np.sort(self._levels[name]), values)
            joined = codes * len(self._levels[name]) + own
            _, first, codes = np.unique(joined, return_index=True, return_inverse=True)
        return [{name: values[first] for name, values in cells.items()}]


def _by_input(levels: Mapping[str, Floats]) -> Settings:
    return {Variable(name): values for name, values in levels.items()}


def _parted(column: DesignColumn, names: set[str]) -> tuple[DesignColumn, DesignColumn]:
    """The factors of the product that depend on those table columns alone, and the rest."""

    def part(is_inside: bool) -> DesignColumn:
        return DesignColumn(
            column.name,
            tuple(v for v in column.numbers if names.issuperset(v.columns) == is_inside),
            tuple(pair for pair in column.indicators if (pair[0].column in names) == is_inside),
        )

    return part(True), part(False)
