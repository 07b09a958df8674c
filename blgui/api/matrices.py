"""The public functions on arrays. X never holds the constant column."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blgui.api.array_structure import with_structure
from blgui.api.threads import one_blas_thread
from blgui.arrays import Floats
from blgui.core.estimators import estimator_named, fit_estimator
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.mcd import estimation as core_mcd
from blgui.core.model.estimator import SEED
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.core.quantile import process as core_process
from blgui.data.design import refuse_extreme, refuse_too_few
from blgui.errors import InputError
from blgui.words import count_of, name_cases


@one_blas_thread
def fit(
    X: ArrayLike,
    y: ArrayLike,
    estimator: str | None = None,
    *,
    constant: bool = True,
    weights: ArrayLike | None = None,
    family: str | None = None,
    errors: str | None = None,
    cluster: ArrayLike | None = None,
    absorb: ArrayLike | None = None,
    time: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    **options: object,
) -> Fit:
    """Fit one estimator, such as "mm" or "lts"; by default least squares or maximum likelihood.

    The constant is the first coefficient, unless it is absorbed.
    """
    errors = None if errors is None else str(errors).strip().lower()
    arrays = {
        "cluster": cluster,
        "absorb": absorb,
        "time": time,
        "trials": trials,
        "exposure": exposure,
    }
    problem = _problem(X, y, constant and absorb is None, weights)
    problem = with_structure(problem, family, errors, arrays)
    key = estimator or problem.family.baseline
    for option in estimator_named(key).own_options:
        if option.key == "errors" and errors in dict(option.choices):
            options[option.key] = errors  # So that the result's `options` name it.
    return fit_estimator(problem, key, options)


@one_blas_thread
def influence(
    X: ArrayLike,
    y: ArrayLike,
    *,
    constant: bool = True,
    weights: ArrayLike | None = None,
    family: str | None = None,
    cluster: ArrayLike | None = None,
    absorb: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
) -> Influence:
    """The single-case statistics of the usual fit: `.leverage`, `.cooks_d`, `.dfbetas` and more."""
    arrays = {"cluster": cluster, "absorb": absorb, "trials": trials, "exposure": exposure}
    problem = _problem(X, y, constant and absorb is None, weights)
    problem = with_structure(problem, family, None, arrays)
    if Need.LINEAR in problem.meets:
        return Influence(problem)
    return GeneralizedInfluence(
        fit_estimator(replace(problem, errors=None), problem.family.baseline)
    )


@one_blas_thread
def mcd(X: ArrayLike, *, seed: int = DEFAULT_SEED) -> core_mcd.Mcd:
    """Robust `.distances` of the rows, and the `.support` of the raw estimate as a mask."""
    matrix, names = _matrix(X)
    if not names:
        raise InputError("X has no columns. Robust distances need at least one.")
    return core_mcd.mcd(np.asfortranarray(matrix), seed=int(SEED.accept(seed)), names=names)


@one_blas_thread
def quantile_process(
    X: ArrayLike, y: ArrayLike, *, constant: bool = True, weights: ArrayLike | None = None
) -> core_process.QuantileProcess:
    """Every distinct regression quantile: row i of `.coefficients` holds from `.taus[i]` on."""
    return core_process.quantile_process(_problem(X, y, constant, weights))


def _problem(X: ArrayLike, y: ArrayLike, constant: bool, weights: ArrayLike | None) -> Problem:
    matrix, names = _matrix(X)
    n = len(matrix)
    response = _vector("y", y, n)
    if not names and not constant:
        raise InputError("The model has no terms. Add a column to X, or the constant.")
    refuse_too_few(n, len(names) + constant)
    precision = None if weights is None else _vector("weights", weights, n)
    if precision is not None and (cases := np.flatnonzero(precision <= 0) + 1).size:
        raise InputError(
            f"The weights are not above zero in {name_cases(cases)}. Correct them, or leave those "
            "rows out.",
            cases=cases,
        )
    return problem_from_arrays(
        matrix, response, constant=bool(constant), weights=precision, names=names
    )


def _matrix(X: ArrayLike) -> tuple[Floats, tuple[str, ...]]:
    matrix = _numbers("X", X)
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or not len(matrix):
        raise InputError(f"X needs one row a case, but it has the shape {matrix.shape}.")
    labels = getattr(X, "columns", [f"x{j + 1}" for j in range(matrix.shape[1])])
    names = tuple(map(str, labels))
    if not _is_ordinary(matrix):
        for name, values in zip(names, matrix.T, strict=True):
            _check_values(name, values)
    return matrix, names


def _is_ordinary(matrix: Floats) -> bool:
    """A quick way to see that no column needs a closer look."""
    with np.errstate(all="ignore"):
        sizes = np.einsum("ij,ij->j", matrix, matrix)
    return bool(((sizes > 1e-100) & (sizes < 1e100)).all())


def _vector(name: str, given: ArrayLike, rows: int) -> Floats:
    values = _numbers(name, given)
    if values.shape not in ((rows,), (rows, 1)):
        raise InputError(
            f"X has {count_of(rows, 'row')}, but {name} has the shape {values.shape}. "
            f"Give one value of {name} for each row."
        )
    values = values.flatten()  # A copy: results are worked out later, and must not change.
    _check_values(name, values)
    return values


def _numbers(name: str, given: Any) -> Floats:
    try:
        if np.ma.is_masked(given):
            given = given.astype(np.float64).filled(np.nan)
        array = np.asarray(given)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a table or list of real numbers. For text, categories or missing values, "
        "use blgui.analyze."
    )


def _check_values(name: str, values: Floats) -> None:
    if (cases := np.flatnonzero(~np.isfinite(values)) + 1).size:
        raise InputError(
            f"“{name}” is missing or infinite in {name_cases(cases)}. Leave those rows out, or use "
            "blgui.analyze, which leaves out missing values.",
            cases=cases,
            column=name,
        )
    refuse_extreme(name, values, np.arange(1, len(values) + 1))
