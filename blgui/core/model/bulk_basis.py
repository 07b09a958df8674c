"""Coordinates that stay accurate for the bulk of the cases when a predictor has gross values."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.problem import Problem
from blgui.core.numerics.bulk import sampled_bulk
from blgui.progress import Progress


@dataclass(frozen=True, eq=False)
class BulkBasis:
    """As `Basis`, but the columns of `z` need only have about unit length over the bulk."""

    z: Floats
    y: Floats
    transform: Floats
    offset: Floats

    def coefficients(self, point: Floats) -> Floats:
        return self.transform @ point + self.offset


def bulk_basis(problem: Problem, progress: Progress) -> BulkBasis:
    """The problem's own basis, except that a column with gross values is only centred and scaled.

    Made orthonormal, such a column would leave no digits to the cases that a fit is to keep.
    """
    basis, bulk = problem.prepare(progress), sampled_bulk(problem.X, problem.has_constant)
    is_gross = bulk.gross_columns(problem.X)
    gross = sorted(product.column for product in problem.products if is_gross[product.column])
    if not gross:
        return BulkBasis(basis.q, basis.y, basis.transform, basis.offset)
    z, transform = np.empty_like(basis.q), np.zeros_like(basis.transform)
    tame = [j for j in range(problem.p) if j not in gross]
    if tame:
        terms = tuple(problem.terms[j] for j in tame)
        part = replace(problem, X=problem.X[:, tame], terms=terms, products=()).basis
        z[:, tame], transform[np.ix_(tame, tame)] = part.q, part.transform
    total = problem.n if problem.weights is None else problem.weights.sum()
    for j in gross:
        progress.check()
        centre, size = bulk.centre[j], bulk.size[j]
        transform[j, j] = 1 / (size * np.sqrt(total))
        transform[0, j] -= centre * transform[j, j]
        z[:, j] = problem.weighted(problem.X[:, j] - centre) * transform[j, j]
    return BulkBasis(z, basis.y, transform, basis.offset)
