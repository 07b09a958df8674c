"""The family, clusters and absorbed groups of the functions on arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blgui.core.model.families import Need
from blgui.core.model.problem import Problem
from blgui.data.model import Variable
from blgui.data.response import learn_response
from blgui.data.structure import Structure, absorbed_of, clusters_of, times_of
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import InputError
from blgui.words import count_of, name_cases


def with_structure(
    problem: Problem, family: str | None, errors: str | None, arrays: Mapping[str, ArrayLike | None]
) -> Problem:
    """`arrays` is by role. It is checked by the same code as a table's columns are."""
    given = {role: values for role, values in arrays.items() if values is not None}
    if errors == "newey-west":
        given.setdefault("time", problem.cases)
    roles: dict[str, Any] = {role: role for role in given}
    structure = Structure(str(family or Structure.family), errors=errors, **roles)
    structure.check(weighted=problem.weights is not None)
    columns = {role: _column(role, values, problem.n) for role, values in given.items()}
    rows = slice(None)
    problem = replace(
        problem,
        family=structure.kind,
        clusters=clusters_of(columns["cluster"], rows) if structure.cluster else None,
        absorbed=absorbed_of(columns["absorb"], rows) if structure.absorb else None,
        time=times_of(columns["time"], rows) if structure.time else None,
        errors=structure.error_kind,
    )
    if Need.LINEAR in structure.meets:
        return problem
    table = Table.of([Column("y", Kind.NUMBER, problem.y), *columns.values()])
    response = learn_response(table, np.ones(problem.n, dtype=bool), Variable("y"), structure)
    return replace(
        problem,
        y=response.modelled(problem.y, table, rows),
        trials=response.trials(table, rows),
        offset=response.offset(table, rows),
    )


def _column(role: str, given: ArrayLike, n: int) -> Column:
    array = np.asarray(given)
    if array.shape != (n,):
        raise InputError(
            f"X has {count_of(n, 'row')}, but {role} has the shape {array.shape}. "
            f"Give one value of {role} for each row."
        )
    # Whole numbers past 2⁵³, as long IDs are, would merge as floats.
    is_exact = array.dtype.kind in "bf" or (array.dtype.kind in "iu" and array.max() < 2**53)
    if is_exact:
        column = Column(role, Kind.NUMBER, array.astype(np.float64))
    elif array.dtype.kind == "M":
        column = Column(
            role, Kind.NUMBER, (array - array.dtype.type(0, "D")) / np.timedelta64(1, "D")
        )
    else:
        import pandas as pd

        texts = (
            None if pd.isna(value) else str(value) for value in np.asarray(given, dtype=object)
        )
        column = text_column(role, texts)
    if (cases := np.flatnonzero(~np.isfinite(column.values)) + 1).size:
        raise InputError(
            f"“{role}” is missing in {name_cases(cases)}. Leave those rows out, or use "
            "blgui.analyze, which leaves out missing values.",
            cases=cases,
            column=role,
        )
    return column
