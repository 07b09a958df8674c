"""The response as each family of model needs it, or a refusal that names the cases."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.families import Need
from blgui.data.encoding import Encoding, Level, is_factor, sorted_levels
from blgui.data.model import Variable
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from blgui.words import join_words, name_cases

_NO_SUCH_MODEL = "There is no model here for ordered or unordered categories beyond two."


@dataclass(frozen=True, eq=False)
class Response:
    """How the response of any row follows from the table."""

    variable: Variable
    structure: Structure
    outcomes: tuple[Level, Level] | None = None
    """Of a yes-or-no response: the other value, then the event."""

    @property
    def event(self) -> str | None:
        return self.outcomes[1].name if self.outcomes else None

    def values(self, table: Table, rows: Ints | slice, encoding: Encoding) -> Floats:
        """NaN where it is missing or undefined."""
        return self.modelled(encoding.values(table, rows, self.variable), table, rows)

    def modelled(self, values: Floats, table: Table, rows: Ints | slice) -> Floats:
        """From the variable's own values: 0 and 1 for two outcomes, or the share of the trials."""
        if self.outcomes is not None:
            no, yes = (values == level.value for level in self.outcomes)
            return np.where(no | yes, yes, np.nan)
        trials = self.trials(table, rows)
        return values if trials is None else values / trials

    def nearest_cells(self, table: Table, row: int | None, values: Floats) -> Floats:
        """The nearest that the row's cell could hold: one of two outcomes, or a whole count."""
        if self.outcomes is not None:
            low, high = sorted(level.value for level in self.outcomes)
            return np.where(values < (low + high) / 2, low, high)
        if Need.GENERALIZED not in self.structure.meets:
            return values
        most = table.column(self.structure.trials).values[row] if self.structure.trials else np.inf
        return np.asarray(np.clip(np.round(values), 0, most) + 0.0)

    def trials(self, table: Table, rows: Ints | slice) -> Floats | None:
        return _positive(table, rows, self.structure.trials)

    def offset(self, table: Table, rows: Ints | slice) -> Floats | None:
        exposure = _positive(table, rows, self.structure.exposure)
        return None if exposure is None else np.log(exposure)


def has_two_values(column: Column) -> bool:
    values = column.values[~column.missing]
    if not len(values) or values.min() == values.max():
        return False
    return bool(((values == values.min()) | (values == values.max())).all())


def is_count(column: Column) -> bool:
    if column.is_factor or column.kind is not Kind.NUMBER:
        return False
    values = column.values[~column.missing]
    return len(values) > 0 and not _not_counts(values).any()


def learn_response(table: Table, used: Mask, variable: Variable, structure: Structure) -> Response:
    column, meets = table.column(variable.column), structure.meets
    if Need.GENERALIZED in meets and variable != Variable(variable.column):
        raise InputError(
            f"A {structure.family} model takes its response as it is, and not "
            f"{variable.title}. Remove the transform, or make a computed column.",
            column=column.name,
        )
    if Need.BINOMIAL in meets and structure.trials is None:
        return Response(variable, structure, _outcomes(table, used, column, structure.event))
    if is_factor(table, variable):
        raise InputError(_why_not_categories(column), column=column.name)
    if Need.GENERALIZED in meets:
        _require_counts(table, used, column)
    for name in filter(None, (structure.trials, structure.exposure)):
        _require_positive(table, used, table.column(name))
    if structure.trials is not None:
        trials = table.column(structure.trials)
        _require_counts(table, used, trials)
        fault = f"is above the number of trials, “{trials.name}”,"
        _refuse(table, used & (column.values > trials.values), column, fault)
    return Response(variable, structure)


def _why_not_categories(column: Column) -> str:
    start = f"The response “{column.name}” holds text or categories"
    if has_two_values(column):
        return f"{start}, and this model needs numbers. For two values, choose a logistic model."
    return (
        f"{start}, and a regression needs numbers or two values. {_NO_SUCH_MODEL} Choose another "
        "response, or change the column's type."
    )


def _outcomes(table: Table, used: Mask, column: Column, event: str | None) -> tuple[Level, Level]:
    values = column.values[used]
    found, counts = np.unique(values, return_counts=True)
    if len(found) > 2:
        common = found[np.argsort(-counts, kind="stable")[:2]]
        cases = table.cases[used][~np.isin(values, common)]
        first, second = (column.level_name(value) for value in np.sort(common))
        raise InputError(
            f"A logistic model needs a response with two values. “{column.name}” is neither "
            f"“{first}” nor “{second}” in {name_cases(cases)}. Correct or exclude "
            f"{'it' if len(cases) == 1 else 'them'}, or name a column of trials if it counts "
            f"successes. {_NO_SUCH_MODEL}",
            cases=cases,
            column=column.name,
        )
    if len(found) < 2:
        raise InputError(
            f"The response “{column.name}” is “{column.level_name(found[0])}” in every case used, "
            "so there is nothing to explain. Choose another response.",
            column=column.name,
        )
    no, yes = sorted_levels(column, found)
    if event is None:
        return no, yes
    for spelling in (str, str.casefold):
        for other, level in ((no, yes), (yes, no)):
            if spelling(event) in map(spelling, (level.name, column.text_of(level.value))):
                return other, level
    choices = join_words([f"“{no.name}”", f"“{yes.name}”"], conjunction="or")
    raise InputError(
        f"The event “{event}” is not a value of “{column.name}”. Choose {choices}.",
        column=column.name,
    )


def _not_counts(values: Floats) -> Mask:
    return np.asarray((values < 0) | (values != np.floor(values)))


def _require_counts(table: Table, used: Mask, column: Column) -> None:
    _refuse(table, used & (column.values < 0), column, "is a count, but is negative")
    _refuse(table, used & _not_counts(column.values), column, "is a count, but is a fraction")


def _require_positive(table: Table, used: Mask, column: Column) -> None:
    if column.is_factor or column.kind is not Kind.NUMBER:
        raise InputError(
            f"“{column.name}” must hold numbers to serve as trials or exposure. Choose another "
            "column.",
            column=column.name,
        )
    _refuse(table, used & (column.values <= 0), column, "must be above zero, but is not")


def _refuse(table: Table, faulty: Mask, column: Column, fault: str) -> None:
    if len(cases := table.cases[faulty]):
        raise InputError(
            f"“{column.name}” {fault} in {name_cases(cases)}. Correct the value, or exclude the "
            "case.",
            cases=cases,
            column=column.name,
        )


def _positive(table: Table, rows: Ints | slice, name: str | None) -> Floats | None:
    if name is None:
        return None
    column = table.column(name)
    values = column.values[rows]
    return np.where(column.missing[rows] | (values <= 0), np.nan, values)
