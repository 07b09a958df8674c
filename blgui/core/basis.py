"""The orthogonalisation that every estimator reuses."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats
from blgui.core.problem import Problem
from blgui.errors import InputError


@dataclass(frozen=True, eq=False)
class Basis:
    """The weighted problem in orthonormal coordinates: regress `y` on `q`, then map back."""

    q: Floats
    """n × p, column-major, orthonormal columns that span √weight × X."""
    y: Floats
    """√weight × (response − its median where there is a constant)."""
    transform: Floats
    """p × p, with √weight × X @ transform = q."""
    offset: Floats
    """The coefficients that were taken out of `y`."""

    def coefficients(self, coordinates: Floats) -> Floats:
        return self.transform @ coordinates + self.offset

    def covariance(self, of_coordinates: Floats) -> Floats:
        return self.transform @ of_coordinates @ self.transform.T


def orthogonalise(problem: Problem) -> Basis:
    if problem.n <= problem.p:
        raise InputError("There are too few cases for this model.")
    centre = np.zeros(problem.p)
    offset = np.zeros(problem.p)
    if problem.has_constant:
        centre[1:] = problem.X[:, 1:].mean(axis=0)
        offset[0] = np.median(problem.y)
    centred = problem.weighted(problem.X - centre)
    q, r = np.linalg.qr(centred)
    for term, pivot, size in zip(problem.terms, np.diag(r), np.linalg.norm(r, axis=0), strict=True):
        if abs(pivot) <= 1e-11 * size:
            raise InputError(f"“{term}” repeats other columns of the model.", column=term)
    transform = np.linalg.inv(r)
    transform[0] -= centre @ transform
    return Basis(np.asfortranarray(q), problem.weighted(problem.y - offset[0]), transform, offset)
