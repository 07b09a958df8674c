"""From a table and a model to a regression problem, with an account of every row left out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.aliasing import AliasedColumn
from blgui.core.model.families import Need
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import (
    ModelTerm,
    Problem,
    Product,
    has_many_values,
    select_columns,
    two_levels,
)
from blgui.data.encoding import Encoding, learn_encoding
from blgui.data.model import Model, Term, term_title
from blgui.data.response import Response, learn_response
from blgui.data.structure import (
    Structure,
    absorbed_of,
    as_labels,
    clusters_of,
    grouping_of,
    times_of,
)
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import count_of, join_words, name_cases

# Past these, the squares and fourth powers in a fit overflow or vanish.
_LARGEST_VALUE = 1e70
_SMALLEST_COLUMN = 1e-70


@dataclass(frozen=True)
class Alias:
    """A design column that was dropped, because it adds nothing to those before it."""

    name: str
    repeats: tuple[str, ...] = ()
    """The earlier columns that give it exactly. Empty if it does not vary."""
    within_groups: bool = False
    """Whether it varies, but only from one absorbed group to another."""
    is_empty: bool = False
    """Whether it is 0 in every case, as for a combination of levels that no case has."""


@dataclass(frozen=True, eq=False)
class Design:
    problem: Problem
    encoding: Encoding
    used: Mask
    """Over the table's rows."""
    missing: Ints
    """The cases left out because a value is missing."""
    weightless: Ints
    """The cases left out because their weight is zero."""
    response: Response
    aliases: tuple[Alias, ...] = ()
    """In the order of the model."""

    @property
    def aliased(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.aliases)


def build_design(
    table: Table,
    model: Model,
    wanted: Mask,
    weights: str | None = None,
    structure: Structure | None = None,
    *,
    like: Design | None = None,
    progress: Progress = SILENT,
) -> Design:
    """The problem on the `wanted` rows that are complete, orthogonalised.

    `like` is the same model on other cases or cells. Its centres, its reference levels and its
    choice of aliased columns are kept, so that each coefficient means the same in both.
    """
    structure = structure or Structure()
    _check_roles(model, weights, structure)
    names = (*model.columns, *filter(None, [weights]), *structure.columns)
    labels = {
        name: as_labels(table, name) for name in (structure.cluster, structure.absorb) if name
    }
    amounts = {*model.columns, weights, structure.time, structure.trials, structure.exposure}
    columns = [table.column(name) if name in amounts else labels[name] for name in names]
    complete = _complete_rows(table, columns, wanted)
    used = complete if weights is None else _with_weight(table, complete, table.column(weights))
    if not used.any():
        raise InputError(_why_empty(columns, wanted))
    progress.check()

    assert model.response is not None
    response = learn_response(table, used, model.response, structure)
    rows = slice(None) if used.all() else np.flatnonzero(used)
    absorbed = absorbed_of(labels[structure.absorb], rows) if structure.absorb else None
    encoding = learn_encoding(
        table,
        used,
        model,
        like.encoding if like else None,
        absorbs_constant=absorbed is not None,
        may_absorb=absorbed is None and Need.LINEAR in structure.meets,
    )
    whole = encoding.columns
    # A column that was empty may come back: like a new level, it leaves the others' meaning alone.
    earlier = zip(like.encoding.dropped, like.aliases, strict=True) if like else ()
    aliases = {column: alias for column, alias in earlier if not alias.is_empty}
    for column in whole:
        if len(column.indicators) > 1 and not encoding.indicator(table, rows, column).any():
            aliases.setdefault(column, Alias(column.name, is_empty=True))
    encoding = encoding.keeping(whole, aliases)

    X, y = encoding.matrix(table, rows, progress), response.values(table, rows, encoding)
    progress.check()
    cases, missing = table.cases[rows], table.cases[wanted & ~complete]
    refuse_too_few(len(y), X.shape[1] + (absorbed.count if absorbed else 0), len(missing))
    refuse_extreme(model.response.title, y, cases)
    for column, values in zip(encoding.columns, X.T, strict=True):
        refuse_extreme(column.name, values, cases)
    if y.min() == y.max() and model.constant:
        raise InputError(
            f"The response “{model.response.title}” has the same value in every case used, so "
            "there is nothing to explain. Choose another response.",
            column=model.response.column,
        )
    problem = Problem(
        y=y,
        has_constant=model.constant and absorbed is None,
        cases=cases,
        weights=None if weights is None else table.column(weights).values[rows],
        family=structure.kind,
        trials=response.trials(table, rows),
        offset=response.offset(table, rows),
        clusters=clusters_of(labels[structure.cluster], rows) if structure.cluster else None,
        absorbed=absorbed,
        time=times_of(table.column(structure.time), rows) if structure.time else None,
        errors=structure.error_kind,
        lag=structure.lag,
        **_predictor_fields(table, rows, encoding, X),
    )
    # As in R, a column goes if those before it give it. Ordinary data pass at the first try.
    while (found := _first_aliased(problem, progress)) is not None:
        column, is_empty = encoding.columns[found.position], not X[:, found.position].any()
        repeats = tuple(problem.terms[j] for j in found.involved)
        aliases[column] = Alias(column.name, repeats, found.within_groups, is_empty)
        encoding = encoding.keeping(whole, aliases)
        if not encoding.terms:
            raise InputError(str(found), column=found.column)
        X = np.asfortranarray(np.delete(X, found.position, axis=1))
        problem = replace(problem, **_predictor_fields(table, rows, encoding, X))
    weightless = table.cases[complete & ~used]
    dropped = tuple(aliases[column] for column in encoding.dropped)
    return Design(problem, encoding, used, missing, weightless, response, dropped)


def _first_aliased(problem: Problem, progress: Progress) -> AliasedColumn | None:
    try:
        problem.prepare(progress)
    except AliasedColumn as error:
        return error.with_traceback(None)  # Which would keep the failed basis in memory.
    return None


def _predictor_fields(
    table: Table, rows: Ints | slice, encoding: Encoding, X: Floats
) -> dict[str, Any]:
    """The fields of a `Problem` that follow from its design columns."""
    names, predictors, products = _predictor_space(table, rows, encoding, X)
    return {
        "X": X,
        "terms": tuple(column.name for column in encoding.columns),
        "predictors": predictors,
        "predictor_names": names,
        "products": products,
        "model_terms": _model_terms(encoding),
        "factors": _factors(table, rows, encoding, names),
    }


def _model_terms(encoding: Encoding) -> tuple[ModelTerm, ...]:
    positions: dict[Term, list[int]] = {}
    for position, column in enumerate(encoding.columns):
        positions.setdefault(column.term, []).append(position)
    return tuple(
        ModelTerm(
            term_title(term),
            tuple(positions[term]),
            tuple(variable.base.title for variable in term),
            tuple(variable.power for variable in term),
        )
        for term in encoding.terms
    )


def _factors(
    table: Table, rows: Ints | slice, encoding: Encoding, many_valued: tuple[str, ...]
) -> tuple[Grouping, ...]:
    return tuple(
        grouping_of(table.column(variable.column), rows, variable.title)
        if variable in encoding.levels
        else two_levels(variable.title, encoding.values(table, rows, variable))
        for variable in encoding.variables
        if variable.title not in many_valued
    )


def _check_roles(model: Model, weights: str | None, structure: Structure) -> None:
    response = model.response
    if response is None:
        raise InputError("Choose a response: the column that you want to explain.")
    structure.check(weighted=weights is not None)
    # A change or a ratio may well be explained by one of its own parts, as in I(post - pre) ~ pre.
    if len(response.columns) == 1 and response.column in model.predictor_columns:
        raise InputError(
            f"“{response.column}” is both the response and a predictor. Take it out of the "
            "predictors.",
            column=response.column,
        )
    if not model.terms and not model.constant:
        raise InputError("The model has no terms. Add a predictor or the constant.")
    if not model.terms and structure.absorb:
        raise InputError("The model has no terms but the groups' own levels. Add a predictor.")


def _complete_rows(table: Table, columns: list[Column], wanted: Mask) -> Mask:
    complete = wanted.copy()
    for column in columns:
        _refuse_unreadable(table, wanted, column)
        complete &= ~column.missing
    for column in columns:
        _refuse_infinite(table, complete, column)
    return complete


def _refuse_unreadable(table: Table, wanted: Mask, column: Column) -> None:
    if not column.unreadable:
        return
    cases = table.cases[table.mask_of(column.typos) & wanted]
    if len(cases):
        what = "date" if column.kind is Kind.DATE else "number"
        others = f" The same goes for {name_cases(cases[1:])}." if len(cases) > 1 else ""
        raise InputError(
            f"Case {cases[0]} has “{column.unreadable[cases[0]]}” in “{column.name}”, which is not "
            f"a {what}.{others} Correct or clear the cell, exclude the case, or declare that text "
            "a missing-value code.",
            cases=cases,
            column=column.name,
        )


def _refuse_infinite(table: Table, rows: Mask, column: Column) -> None:
    cases = table.cases[np.isinf(column.values) & rows]
    if len(cases):
        raise InputError(
            f"“{column.name}” is infinite in {name_cases(cases)}. Correct or clear the value, or "
            "exclude the case.",
            cases=cases,
            column=column.name,
        )


def _with_weight(table: Table, complete: Mask, column: Column) -> Mask:
    if column.is_factor or column.kind is not Kind.NUMBER:
        raise InputError(
            f"The weights “{column.name}” must be numbers. Choose another column.",
            column=column.name,
        )
    negative = table.cases[complete & (column.values < 0)]
    if len(negative):
        raise InputError(
            f"The weight “{column.name}” is negative in {name_cases(negative)}. A precision weight "
            "is zero or more: correct the value, or exclude the case.",
            cases=negative,
            column=column.name,
        )
    used = complete & (column.values > 0)
    refuse_extreme(column.name, column.values[used], table.cases[used])
    return used


def _why_empty(columns: list[Column], wanted: Mask) -> str:
    if not wanted.any():
        return "There are no cases to fit. Add rows, restore excluded cases or clear the filter."
    empty = [f"“{column.name}”" for column in columns if column.missing[wanted].all()]
    if empty:
        return f"There are no values in {join_words(empty)}. Fill them in or change the model."
    return "Every case has a missing value or a weight of zero. Change the model or the weights."


def refuse_too_few(n: int, p: int, missing: int = 0) -> None:
    if n <= p:
        lost = f" ({count_of(missing, 'more has', 'more have')} missing values)" if missing else ""
        raise InputError(
            f"There are too few rows: {count_of(n, 'case')} can be used{lost}, and a model with "
            f"{count_of(p, 'coefficient')} needs at least {p + 1}. Add cases or remove terms."
        )


def refuse_extreme(name: str, values: Floats, cases: Ints) -> None:
    largest = max(values.max(initial=0), -values.min(initial=0))
    if not largest <= _LARGEST_VALUE:  # NaN too, which here can only be an overflow.
        huge = cases[~(np.abs(values) <= _LARGEST_VALUE)]
        raise InputError(
            f"“{name}” is too large to compute with in {name_cases(huge)}. Correct the value, or "
            "express the column in larger units.",
            cases=huge,
            column=name,
        )
    if 0 < largest < _SMALLEST_COLUMN:
        raise InputError(
            f"The values of “{name}” are too small to compute with. Express them in smaller units.",
            column=name,
        )


def _predictor_space(
    table: Table, rows: Ints | slice, encoding: Encoding, X: Floats
) -> tuple[tuple[str, ...], Floats, tuple[Product, ...]]:
    """The many-valued numeric variables, and how the design's columns are made from them."""
    own_column = {
        column.numbers[0]: position
        for position, column in enumerate(encoding.columns)
        if len(column.numbers) == 1 and not column.indicators
    }
    values = {
        variable: X[:, own_column[variable]]
        if variable in own_column
        else encoding.values(table, rows, variable)
        for variable in encoding.variables
        if variable not in encoding.levels
    }
    space = [variable for variable in values if has_many_values(values[variable])]
    if all(variable in own_column for variable in space):
        predictors = select_columns(X, [own_column[variable] for variable in space])
    else:
        predictors = np.array([values[variable] for variable in space]).T

    products = []
    for position, column in enumerate(encoding.columns):
        factors = [
            space.index(v.base) for v in column.numbers if v.base in space for _ in range(v.power)
        ]
        if not factors:
            continue
        two_valued = [variable for variable in column.numbers if variable.base not in space]
        multiplier = None
        if two_valued or column.indicators:
            multiplier = encoding.indicator(table, rows, column)
            for variable in two_valued:
                multiplier *= values[variable.base] ** variable.power
        products.append(Product(position, tuple(factors), multiplier))
    return tuple(variable.title for variable in space), predictors, tuple(products)
