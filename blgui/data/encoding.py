"""How a model's terms become columns of numbers: levels, centres, and R's rules for contrasts."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.problem import CONSTANT
from blgui.data.arithmetic import Calculator, Moments, cell_for
from blgui.data.limits import MAX_CELLS, MAX_TERMS
from blgui.data.model import Arithmetic, Model, Term, Variable
from blgui.data.table import Column, Kind, Table
from blgui.data.transforms import AS_FACTOR
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import count_of, join_words, name_cases

_ID_SHARE = 0.8  # Past this many levels a case, a factor is names and not categories.


class TooManyLevels(InputError):
    """The factor `column` is too large to have a coefficient for each level. Absorb it instead."""


@dataclass(frozen=True)
class Level:
    value: float
    name: str


@dataclass(frozen=True)
class DesignColumn:
    """The product of numeric variables and of indicators of factor levels."""

    name: str
    numbers: tuple[Variable, ...] = ()
    indicators: tuple[tuple[Variable, Level], ...] = ()
    term: Term = ()
    """The term that it belongs to; empty for the constant."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """Learned from the cases in the fit, and then applied alike to any other case."""

    model: Model
    levels: Mapping[Variable, tuple[Level, ...]]
    """Each factor's levels, the reference first."""
    moments: Mapping[Variable, Moments]
    columns: tuple[DesignColumn, ...]
    dropped: tuple[DesignColumn, ...] = ()
    """The columns of the model that are aliased, and so are not among `columns`."""

    @property
    def terms(self) -> tuple[Term, ...]:
        """The model's terms, but for any that is wholly aliased."""
        return tuple(dict.fromkeys(column.term for column in self.columns if column.term))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Of `terms`, without their powers."""
        return replace(self.model, terms=self.terms).variables

    def keeping(
        self, whole: tuple[DesignColumn, ...], aliased: Collection[DesignColumn]
    ) -> "Encoding":
        """With those of the model's `whole` set of columns that are not `aliased`."""
        kept = tuple(column for column in whole if column not in aliased)
        return replace(self, columns=kept, dropped=tuple(c for c in whole if c in aliased))

    def values(self, table: Table, rows: Ints | slice, variable: Variable) -> Floats:
        """A numeric variable in those rows; NaN where it is missing or undefined."""
        return Calculator(partial(numbers_of, table, rows), self.moments).values(variable)

    def cell_for(
        self, variable: Variable, name: str, value: float, cells: Mapping[str, float]
    ) -> float:
        """The cell in the column `name` that gives the variable this value, other `cells` kept.

        Not finite where there is none, or where the column enters the variable more than once.
        """
        case = Calculator(lambda column: np.array([cells[column]]), self.moments)
        return cell_for(variable, name, value, case)

    def indicator(self, table: Table, rows: Ints | slice, column: DesignColumn) -> Floats:
        """The product of the column's indicators, as 0 and 1."""
        inside = np.ones(len(table.cases[rows]), dtype=bool)
        for variable, level in column.indicators:
            inside &= table.column(variable.column).values[rows] == level.value
        return inside.astype(np.float64)

    def matrix(self, table: Table, rows: Ints | slice, progress: Progress = SILENT) -> Floats:
        """The design for those rows. A row that the model cannot describe holds NaN."""
        design = np.empty((len(table.cases[rows]), len(self.columns)), order="F")
        for position, column in enumerate(self.columns):
            progress.check()
            design[:, position] = self.indicator(table, rows, column) if column.indicators else 1.0
            with np.errstate(over="ignore", invalid="ignore"):
                for variable in column.numbers:
                    design[:, position] *= self.values(table, rows, variable)
        for variable, levels in self.levels.items():
            found = table.column(variable.column).values[rows]
            design[~np.isin(found, [level.value for level in levels])] = np.nan
        design[np.isinf(design)] = np.nan
        return design


def numbers_of(table: Table, rows: Ints | Mask | slice, name: str) -> Floats:
    """A copy of a column's values in those rows, with NaN where they are missing."""
    column = table.column(name)
    return np.where(column.missing[rows], np.nan, column.values[rows])


def is_factor(table: Table, variable: Variable) -> bool:
    if isinstance(variable.source, Arithmetic):
        return False
    return AS_FACTOR in variable.transforms or table.column(variable.column).is_factor


def sorted_levels(column: Column, values: Floats) -> tuple[Level, ...]:
    """The levels among `values` in sorted order, with the chosen reference moved to the front."""
    found = np.unique(values[~np.isnan(values)]).tolist()
    if column.kind is Kind.TEXT:
        found.sort(key=lambda v: (column.text_of(v).casefold(), column.text_of(v).swapcase()))
    found.sort(key=lambda value: column.text_of(value) != column.reference)
    names = [column.level_name(value) for value in found]
    if len(set(names)) < len(names):  # Two codes share a label, so labels cannot name terms.
        names = [column.text_of(value) for value in found]
    return tuple(map(Level, found, names))


def learn_encoding(
    table: Table,
    used: Mask,
    model: Model,
    like: Encoding | None,
    *,
    absorbs_constant: bool,
    may_absorb: bool,
) -> Encoding:
    """It keeps the centres and reference levels of `like`, so that coefficients compare."""
    assert model.response is not None
    factors = [variable for variable in model.variables if is_factor(table, variable)]
    for variable in (model.response, *(v for term in model.terms for v in term)):
        _refuse_arithmetic_on_categories(table, variable)
    references = {variable: each[0] for variable, each in like.levels.items()} if like else {}
    levels = {v: _factor_levels(table, used, v, references.get(v), may_absorb) for v in factors}
    numeric = [v for v in (model.response.base, *model.variables) if v not in levels]
    moments = like.moments if like else _learn_moments(table, used, numeric)
    if absorbs_constant:
        columns = _design_columns(replace(model, constant=True), levels, may_absorb)[1:]
    else:
        columns = _design_columns(model, levels, may_absorb)
    if int(used.sum()) * len(columns) > MAX_CELLS:
        raise _too_large(
            f"The model's {len(columns)} coefficients on {int(used.sum()):,} cases pass the limit "
            f"of {MAX_CELLS:,} numbers.",
            "Use fewer terms, or filter the rows.",
            _main_factor(model, levels, len(columns)) if may_absorb else None,
        )
    return Encoding(model, levels, moments, columns)


def _refuse_arithmetic_on_categories(table: Table, variable: Variable) -> None:
    if variable.is_column or variable == Variable(variable.column, (AS_FACTOR,)):
        return
    for name in variable.columns:
        if table.column(name).is_factor or AS_FACTOR in variable.transforms:
            raise InputError(
                f"“{name}” holds categories, so {variable.title} has no meaning. "
                "Remove the transform, or change the column's type to numbers.",
                column=name,
            )


def _too_large(fault: str, cure: str, absorbable: str | None) -> InputError:
    if absorbable is None:
        return InputError(f"{fault} {cure}")
    return TooManyLevels(
        f"{fault} In place of the factor, give each “{absorbable}” a separate level (--absorb), "
        "which has no limit and gives the same slopes.",
        column=absorbable,
    )


def _main_factor(
    model: Model, levels: Mapping[Variable, tuple[Level, ...]], size: int
) -> str | None:
    """The column of a factor that stands alone, and makes up most of a design of that size."""
    for variable, found in levels.items():
        if [term for term in model.terms if variable in term] == [(variable,)] and (
            2 * len(found) > size
        ):
            return variable.column
    return None


def _factor_levels(
    table: Table, used: Mask, variable: Variable, reference: Level | None, may_absorb: bool
) -> tuple[Level, ...]:
    column = table.column(variable.column)
    values = column.values[used]
    count = len(np.unique(values))
    if count > 3 and count > _ID_SHARE * len(values):
        raise InputError(
            f"“{column.name}” has {count:,} different values in {len(values):,} cases, so it looks "
            "like an ID or a name, not a set of categories. Take it out of the predictors; it can "
            "serve as the case labels.",
            column=column.name,
        )
    if count > MAX_TERMS + 1:
        error = _too_large(
            f"“{column.name}” has {count:,} categories, and a model is limited to {MAX_TERMS} "
            "terms.",
            "Merge categories, or take it out of the predictors.",
            column.name if may_absorb else None,
        )
        error.column = column.name
        raise error
    if count < 2:
        raise InputError(
            f"“{column.name}” is “{column.level_name(values[0])}” in every case used, so it can "
            "explain nothing. Take it out of the predictors.",
            column=column.name,
        )
    return tuple(sorted(sorted_levels(column, values), key=lambda level: level != reference))


def _learn_moments(table: Table, used: Mask, variables: list[Variable]) -> dict[Variable, Moments]:
    """Also the place where a value outside a function's domain is caught and named."""

    def refuse(variable: Variable, undefined: Mask, reason: str) -> None:
        rows = np.flatnonzero(used)
        rows = rows[np.broadcast_to(undefined, rows.shape)]
        cases, columns = table.cases[rows], map(table.column, variable.columns)
        cells = [
            f"“{column.name}” = {column.text_of(column.values[rows[0]])}" for column in columns
        ]
        raise InputError(
            f"{variable.title} is undefined for {name_cases(cases)}: {reason}, and case "
            f"{cases[0]} has {join_words(cells)}. Correct or exclude "
            f"{'it' if len(cases) == 1 else 'them'}, or choose another transform.",
            cases=cases,
            column=variable.column,
        )

    moments: dict[Variable, Moments] = {}
    for variable in variables:
        if not variable.is_column:
            calculator = Calculator(partial(numbers_of, table, used), {}, partial(refuse, variable))
            calculator.values(variable)
            moments |= calculator.moments
        moments.setdefault(variable, ())
    return moments


def _design_columns(
    model: Model, levels: Mapping[Variable, tuple[Level, ...]], may_absorb: bool
) -> tuple[DesignColumn, ...]:
    columns = [DesignColumn(CONSTANT)] if model.constant else []
    spans_constant = model.constant
    for position, term in enumerate(model.terms):
        choices: list[tuple[Level | None, ...]] = []
        for variable in term:
            if variable not in levels:
                choices.append((None,))
                continue
            drop_reference = spans_constant and _has_margin(term, variable, model.terms[:position])
            choices.append(levels[variable][int(drop_reference) :])
            spans_constant = True
        total = len(columns) + math.prod(map(len, choices)) - model.constant
        if total > MAX_TERMS:
            raise _too_large(
                f"The model has at least {count_of(total, 'term')}, and the limit is {MAX_TERMS}.",
                "Remove interactions, or factors with many categories.",
                _main_factor(model, levels, total) if may_absorb else None,
            )
        # As in R, the first variable's levels change fastest.
        columns += [_column(term, chosen[::-1]) for chosen in itertools.product(*choices[::-1])]
    return tuple(columns)


def _has_margin(term: Term, factor: Variable, earlier: tuple[Term, ...]) -> bool:
    """Whether the term without the factor is already there, so that contrasts suffice."""
    rest = set(term) - {factor}
    return not rest or any(rest <= set(other) for other in earlier)


def _column(term: Term, chosen: tuple[Level | None, ...]) -> DesignColumn:
    column, names = DesignColumn("", term=term), []
    for variable, level in zip(term, chosen, strict=True):
        if level is None:
            column = replace(column, numbers=(*column.numbers, variable))
            names.append(variable.title)
        else:
            column = replace(column, indicators=(*column.indicators, (variable, level)))
            names.append(f"{variable.column}[{level.name}]")
    return replace(column, name=":".join(names))
