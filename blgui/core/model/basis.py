"""The orthogonalisation that every estimator reuses.

Cholesky QR of the centred design, repeated until the columns are orthonormal. A design too
ill-conditioned for that is first put in order by Householder QR and a compensated product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from blgui.arrays import Floats
from blgui.core.model.aliasing import AliasedColumn
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within
from blgui.core.numerics.compensated import accurate_product
from blgui.core.numerics.order_statistics import column_medians, median
from blgui.core.numerics.row_blocks import (
    cross_products,
    row_blocks,
    spread_sample,
    tall_matrix,
)
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of

ROUNDING = 5e-15
"""The relative error of a number kept to 15 digits, as spreadsheets keep them."""

# Condition numbers of the centred and scaled design.
_ONE_PASS_SUFFICES = 30.0
_CHOLESKY_SUFFICES = 1e4
_LARGEST_LENGTH = 1e140


@dataclass(frozen=True, eq=False)
class Basis:
    """The weighted problem in orthonormal coordinates: regress `y` on `q`, then map back.

    With absorbed effects, X and the response below are deviations from their groups' means.
    """

    q: Floats
    """n × p, column-major, orthonormal columns that span √weight × X."""
    y: Floats
    """√weight × (response − a middle value of it where there is a constant)."""
    transform: Floats
    """p × p, upper triangular, with √weight × X @ transform = q."""
    offset: Floats
    """The coefficients that were taken out of `y`."""
    triangle: Floats
    """The inverse of `transform`: √weight × X = q @ triangle."""
    ill_conditioned: bool
    coordinates: Floats
    """Of the least-squares fit."""
    within: Within | None = None
    """The absorbed groups' own columns, to which `q` and `y` are orthogonal."""

    def least_squares_residuals(self) -> Floats:
        fitted = np.matmul(self.q, self.coordinates, out=tall_matrix(len(self.y), 1)[:, 0])
        return np.subtract(self.y, fitted, out=fitted)

    def coefficients(self, coordinates: Floats) -> Floats:
        return self.transform @ coordinates + self.offset


def orthogonalise(problem: Problem, progress: Progress) -> Basis:
    """Raises `InputError` where the coefficients cannot all be estimated."""
    _require_enough_cases(problem)
    centre, offset = np.zeros(problem.p), np.zeros(problem.p)
    if problem.has_constant:
        # Medians, because subtracting a mean that one gross value has dragged away loses digits.
        centre[1:] = column_medians(spread_sample(problem.X)[:, 1:])
        offset[0] = median(spread_sample(problem.y))
    within = None if problem.absorbed is None else Within(problem.absorbed, problem.weights)
    with np.errstate(over="ignore", invalid="ignore"):
        if within is None:
            q, y, gram = _centred(problem, centre, offset[0], progress)
        else:
            q, y, gram = _demeaned(problem, within, progress)
        _require_workable_sizes(problem, q, np.sqrt(np.diag(gram)), y)

    condition = _condition(gram)
    ill_conditioned = condition > _CHOLESKY_SUFFICES
    triangle = _householder_triangle(q, progress) if ill_conditioned else cholesky_triangle(gram)
    _require_independent_columns(problem, q, triangle, centre)
    transform = invert_triangle(triangle)
    if not ill_conditioned:
        coordinates = _transform(q, transform, y, progress)
    transform[0] -= centre @ transform
    if ill_conditioned and within is not None:
        for rows in row_blocks(q, progress):
            q[rows] = accurate_product(q[rows], transform)[0]
        within.project_out(q)  # The rounding of the means has been magnified.
    elif ill_conditioned:
        for rows in row_blocks(q, progress):
            q[rows] = accurate_product(problem.X[rows], transform)[0]
        if problem.root_weights is not None:
            q *= problem.root_weights[:, None]

    while condition > _ONE_PASS_SUFFICES:
        gram = np.sum([cross_products(q[rows]) for rows in row_blocks(q, progress)], axis=0)
        condition = _condition(gram)
        correction = invert_triangle(cholesky_triangle(gram))
        coordinates = _transform(q, correction, y, progress)
        transform = transform @ correction
    triangle = invert_triangle(transform)
    return Basis(q, y, transform, offset, triangle, ill_conditioned, coordinates, within)


def _transform(q: Floats, square: Floats, y: Floats, progress: Progress) -> Floats:
    """In place. Returns y @ q, which costs little while each block is in the cache."""
    coordinates, room = np.zeros(len(square)), tall_matrix(*q[next(row_blocks(q))].shape)
    for rows in row_blocks(q, progress):
        block = room[: len(y[rows])]
        np.matmul(square.T, q[rows].T, out=block.T)
        q[rows] = block
        coordinates += y[rows] @ block
    return coordinates


def cholesky_triangle(gram: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(gram).T, dtype=np.float64)


def invert_triangle(upper: Floats) -> Floats:
    return np.asarray(lapack.dtrtri(upper)[0], dtype=np.float64)


def _centred(
    problem: Problem, centre: Floats, level: float, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """√weight × (X − centre), √weight × (y − level), and the cross-products of the first."""
    both = tall_matrix(problem.n, problem.p + 1)
    design, y = both[:, :-1], np.subtract(problem.y, level, out=both[:, -1])
    gram = np.zeros((problem.p, problem.p))
    for rows in row_blocks(design, progress):
        block = np.subtract(problem.X[rows], centre, out=design[rows])
        if problem.root_weights is not None:
            both[rows] *= problem.root_weights[rows, None]
        gram += cross_products(block)
    return design, y, gram


def _demeaned(
    problem: Problem, within: Within, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """As `_centred`, about each absorbed group's own means."""
    both = tall_matrix(problem.n, problem.p + 1)
    for values, column in zip((*problem.X.T, problem.y), both.T, strict=True):
        progress.check()
        within.deviations(values, out=column)
        if problem.root_weights is not None:
            column *= problem.root_weights
    design = both[:, :-1]
    gram = np.sum([cross_products(design[rows]) for rows in row_blocks(design, progress)], axis=0)
    return design, both[:, -1], gram


def _condition(gram: Floats) -> float:
    """Of the columns behind `gram`, scaled to length 1. Infinite where rounding hides it."""
    lengths = np.sqrt(np.diag(gram))
    values = np.linalg.eigvalsh(gram / np.outer(lengths, lengths))
    return float(np.sqrt(values[-1] / values[0])) if values[0] > 0 else np.inf


def _householder_triangle(design: Floats, progress: Progress) -> Floats:
    triangle = np.empty((0, design.shape[1]))
    for rows in row_blocks(design, progress):
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, design[rows]]), mode="r"))
    return np.asarray(triangle * np.where(np.diag(triangle) < 0, -1.0, 1.0)[:, None])


def _require_enough_cases(problem: Problem) -> None:
    if problem.p == 0:
        raise InputError("The model has no terms. Add a predictor or the constant.")
    if problem.df_residual <= 0:
        raise InputError(
            f"There are too few cases: a model with {count_of(problem.rank, 'coefficient')} needs "
            f"at least {problem.rank + 1:,} rows, and {problem.n:,} can be used. Remove terms from "
            "the model, or add or restore cases."
        )


def _require_workable_sizes(problem: Problem, design: Floats, lengths: Floats, y: Floats) -> None:
    """Refuse a column with no variation, and values whose squares a double cannot hold."""
    cure = "too large or too small to compute with. Check them, or change their units."
    for column, (term, length) in enumerate(zip(problem.terms, lengths, strict=True)):
        if length == 0 and not design[:, column].any():
            raise AliasedColumn(problem, column)
        if not 1 / _LARGEST_LENGTH < length < _LARGEST_LENGTH:
            raise InputError(f"The values of “{term}” are {cure}", column=term)
    if not 1 / _LARGEST_LENGTH < np.linalg.norm(y) < _LARGEST_LENGTH and y.any():
        raise InputError(f"The values of the response are {cure}")


def _require_independent_columns(
    problem: Problem, design: Floats, triangle: Floats, centre: Floats
) -> None:
    """Refuse the first column that earlier ones give to within the rounding of the data.

    That rounding goes with the size of the values as stored, not as centred. A column that is
    merely hard to tell from the others, such as a tenth power, is kept.
    """
    lengths = np.linalg.norm(triangle, axis=0)
    stored_lengths = lengths + np.abs(centre) * lengths[0]
    if problem.absorbed is not None:
        stored = problem.weighted(problem.X)
        stored_lengths = np.sqrt(np.einsum("ij,ij->j", stored, stored))
    pivots = np.diag(triangle)
    unit = triangle / np.maximum(pivots, ROUNDING * lengths)[:, None]
    np.fill_diagonal(unit, 1.0)
    with np.errstate(over="ignore", invalid="ignore"):  # Only past the first aliased column.
        recipes = invert_triangle(unit)  # design @ recipes[:, j] is what is new in column j.
        noise = 2 * ROUNDING * (stored_lengths @ np.abs(recipes))
    for column in np.flatnonzero(pivots <= 1000 * noise):
        # The factorisation's own error grows with n, so measure what is new directly.
        recipe = recipes[:, column].copy()
        earlier = invert_triangle(triangle[:column, :column])
        recipe[:column] -= earlier @ (earlier.T @ ((design @ recipe) @ design[:, :column]))
        if np.linalg.norm(design @ recipe) <= noise[column]:
            shares = np.abs(recipe[:column]) * pivots[:column]
            involved = np.flatnonzero(shares > max(1e-7 * pivots[column], 100 * noise[column]))
            raise AliasedColumn(problem, int(column), involved.tolist())
