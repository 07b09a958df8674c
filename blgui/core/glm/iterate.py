"""The coefficients and linear predictor that a solver moves towards its answer."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.glm.distributions import outcomes_of
from blgui.core.model.families import LINEAR
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import weighted_gram
from blgui.errors import InputError
from blgui.progress import Progress

_WORST_CONDITION = 1e7
"""Of a weighted cross-product, whose inverse then still has nine digits."""


@dataclass(frozen=True, eq=False)
class Pins:
    """The cases whose linear predictor is infinite in a separated fit, and so stays put."""

    rows: Ints
    linear: Floats


class ScoringState:
    """Steps are taken in coordinates in which the design, `rows`, is well conditioned."""

    def __init__(self, problem: Problem, progress: Progress, pins: Pins | None = None):
        self.problem, self.progress, self.pins = problem, progress, pins
        self.outcomes = outcomes_of(problem)
        basis = problem.prepare(progress)
        self.rows, self.transform = basis.q, basis.transform
        if pins is not None:
            self.rows = self.rows.copy(order="F")
            self.rows[pins.rows] = 0.0
        self.iterations = 0
        self.rebasings = 0
        self.converged = False
        self.start_at(np.zeros(problem.p))

    @property
    def df_residual(self) -> int:
        """A separated case says nothing of the dispersion, so it does not count."""
        return max(self.problem.df_residual - (0 if self.pins is None else len(self.pins.rows)), 1)

    def start_at(self, coefficients: Floats) -> None:
        problem = self.problem
        self.coefficients = coefficients
        self.linear: Floats = problem.X @ coefficients
        if problem.offset is not None:
            self.linear += problem.offset
        if self.pins is not None:
            self.linear[self.pins.rows] = self.pins.linear

    def move(self, step: Floats, change: Floats) -> None:
        """`change` is rows @ step. The arrays are replaced, so that a copy keeps its own."""
        self.coefficients = self.coefficients + self.transform @ step
        self.linear = self.linear + change

    def inverse_root(self, weights: Floats, rebase: bool = True) -> Floats:
        """R with RR′ = (rows′ diag(weights) rows)⁻¹. With `rebase`, `rows` may change first."""
        gram = weighted_gram(self.rows, weights, self.progress)
        if not np.isfinite(gram).all():
            raise InputError(
                "The fitted counts grew too large to compute with. Look for a gross value of the "
                "response or of a predictor."
            )
        values, vectors = np.linalg.eigh(gram)
        if rebase and values[0] * _WORST_CONDITION < values[-1] and self._rebase(weights):
            return np.eye(len(values))
        return np.asarray(vectors / np.sqrt(np.maximum(values, 1e-15 * values[-1] + 1e-300)))

    def _rebase(self, weights: Floats) -> bool:
        """A far-out case that is fitted perfectly has no weight, and must not set the units."""
        weights = np.maximum(weights, 1e-200)
        try:
            basis = replace(self.problem, weights=weights).prepare(self.progress)
        except (InputError, np.linalg.LinAlgError):
            return False
        self.rows = np.divide(basis.q, np.sqrt(weights)[:, None], out=basis.q)
        self.transform = basis.transform
        if self.pins is not None:
            self.rows[self.pins.rows] = 0.0
        self.rebasings += 1
        return True

    def working_problem(self, errors: Floats, variances: Floats) -> Problem:
        """The weighted least-squares problem whose solution is the next Newton step."""
        problem = self.problem
        response = problem.X @ self.coefficients + errors / variances
        return replace(
            problem, y=response, weights=variances, family=LINEAR, trials=None, offset=None
        )
