"""Coordinates that stay accurate for the bulk of the cases when a predictor has gross values."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import typical_size
from blgui.core.numerics.order_statistics import middle_value
from blgui.progress import Progress

_GROSS = 1000.0
_SAMPLE = 1000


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
    basis, gross = problem.prepare(progress), {}
    for j in sorted(product.column for product in problem.products):
        progress.check()
        column = problem.X[:, j]
        sample = column[:: problem.n // _SAMPLE + 1]
        centre = middle_value(sample) if problem.has_constant else 0.0
        size = typical_size(sample - centre)
        if max(column.max() - centre, centre - column.min()) > _GROSS * size:
            gross[j] = centre, size
    if not gross:
        return BulkBasis(basis.q, basis.y, basis.transform, basis.offset)
    z, transform = np.empty_like(basis.q), np.zeros_like(basis.transform)
    tame = [j for j in range(problem.p) if j not in gross]
    if tame:
        terms = tuple(problem.terms[j] for j in tame)
        part = replace(problem, X=problem.X[:, tame], terms=terms, products=()).basis
        z[:, tame], transform[np.ix_(tame, tame)] = part.q, part.transform
    total = problem.n if problem.weights is None else problem.weights.sum()
    for j, (centre, size) in gross.items():
        progress.check()
        transform[j, j] = 1 / (size * np.sqrt(total))
        transform[0, j] -= centre * transform[j, j]
        z[:, j] = problem.weighted(problem.X[:, j] - centre) * transform[j, j]
    return BulkBasis(z, basis.y, transform, basis.offset)
