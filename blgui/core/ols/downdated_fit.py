"""Least squares on the cases that remain when some are left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import typical_size
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times
from blgui.core.ols.normal_equations import solve_least_squares
from blgui.errors import InputError
from blgui.words import name_cases

SINGULAR = 1e-9
"""At or below this, 1 − h (or the determinant of I − H for a set) is lost in rounding."""

_DOWNDATE_FLOOR = 1e-6
_GROSS = 1e3


@dataclass(frozen=True, eq=False)
class _Anchor:
    """A real fit, from which others are reached by p × p algebra."""

    rows: Ints
    q: Floats
    residuals: Floats
    coefficients: Floats
    transform: Floats
    rss: float
    to_full: Floats
    """Turns a move in this fit's coordinates into one in those of the fit to all the cases."""
    moved: Floats

    @cached_property
    def leverage(self) -> Floats:
        return squared_lengths(self.q)


def _anchor(part: Problem, rows: Ints) -> _Anchor:
    solution = solve_least_squares(part)
    return _Anchor(
        rows=rows,
        q=part.basis.q,
        residuals=solution.residuals,
        coefficients=solution.coefficients,
        transform=part.basis.transform,
        rss=solution.residual_ss,
        to_full=np.eye(part.p),
        moved=np.zeros(part.p),
    )


@dataclass(frozen=True, eq=False)
class DowndatedFit:
    """The least-squares fit without the rows `removed`. Residuals are times √weight."""

    problem: Problem
    removed: Ints
    rss: float
    """Exactly 0 for an exact fit."""
    _full: _Anchor
    _anchor: _Anchor
    _rotation: Floats
    _shift: Floats

    @classmethod
    def of(cls, problem: Problem) -> "DowndatedFit":
        """The fit to all the cases."""
        full = _anchor(problem, np.arange(problem.n))
        none = np.empty(0, dtype=np.int64)
        return cls(problem, none, full.rss, full, full, full.to_full, full.moved)

    @property
    def df(self) -> int:
        return self.problem.n - len(self.removed) - self.problem.p

    @property
    def scale(self) -> float:
        return float(np.sqrt(self.rss / self.df))

    @cached_property
    def kept(self) -> Mask:
        kept = np.ones(self.problem.n, dtype=bool)
        kept[self.removed] = False
        return kept

    @cached_property
    def coefficients(self) -> Floats:
        return self._anchor.coefficients - self._anchor.transform @ self._shift

    @cached_property
    def transform(self) -> Floats:
        """Maps coordinates to coefficients; times its transpose, it is this fit's (X'X)⁻¹."""
        return self._anchor.transform @ self._rotation

    @property
    def cooks_d(self) -> float:
        """The joint Cook's D of the rows removed."""
        return float(self.cooks_d_after(np.zeros((1, self.problem.p)))[0])

    def cooks_d_after(self, moves: Floats) -> Floats:
        """Cook's D, against the fit to all the cases, after each further move of coordinates."""
        anchor, problem = self._anchor, self.problem
        total = (moves @ self._rotation.T + self._shift) @ anchor.to_full.T + anchor.moved
        variance = self._full.rss / problem.df_residual
        return squared_lengths(total) / (problem.p * variance)

    def at(self, rows: Ints) -> tuple[Floats, Floats]:
        """For some remaining rows: their orthonormal coordinates, and their residuals."""
        positions = self._positions(rows)
        q = self._anchor.q[positions]
        return q @ self._rotation, self._anchor.residuals[positions] + q @ self._shift

    def leverage_and_residuals(self) -> tuple[Floats, Floats]:
        """For every row of the problem, with zeros for those removed. Not to be written to."""
        anchor = self._anchor
        if not self.removed.size:
            return self._full.leverage, self._full.residuals
        leverage, residuals = np.zeros(self.problem.n), np.zeros(self.problem.n)
        for block in row_blocks(anchor.q):
            q = anchor.q[block]
            residuals[anchor.rows[block]] = anchor.residuals[block] + q @ self._shift
            leverage[anchor.rows[block]] = squared_lengths(times(q, self._rotation))
        leverage[self.removed] = residuals[self.removed] = 0.0
        return leverage, residuals

    def without(self, rows: Ints) -> "DowndatedFit":
        """Leave out further rows. Raises `InputError` if the rest cannot estimate the model."""
        problem, anchor = self.problem, self._anchor
        removed = np.concatenate([self.removed, rows])
        if problem.n - len(removed) <= problem.p:
            raise self._refusal(removed, f"the model needs at least {problem.p + 1:,} cases")
        positions = self._positions(removed[problem.n - len(anchor.rows) :])
        gram, pull, lost = np.eye(problem.p), np.zeros(problem.p), 0.0
        for part in row_blocks(anchor.q[: len(positions)]):
            block = positions[part]
            q, residuals = anchor.q[block], anchor.residuals[block]
            gram -= q.T @ q
            pull += residuals @ q
            lost += float(residuals @ residuals)
        values, vectors = np.linalg.eigh(gram)
        if values[0] > _DOWNDATE_FLOOR:
            rotation = vectors / np.sqrt(values)
            step = pull @ rotation
            rss = anchor.rss - lost - float(step @ step)
            if rss > _DOWNDATE_FLOOR * anchor.rss:
                return DowndatedFit(
                    problem, removed, rss, self._full, anchor, rotation, rotation @ step
                )
        # The rows hold nearly all of some direction, or of the error: subtraction leaves no digits.
        return self._refit(removed)

    def _refit(self, removed: Ints) -> "DowndatedFit":
        problem, full = self.problem, self._full
        rows = np.delete(full.rows, removed)
        try:
            anchor = _anchor(problem.take(rows), rows)
        except InputError as error:
            lost = f"“{error.column}”" if error.column else "every term"
            raise self._refusal(removed, f"the rest cannot estimate {lost}") from error
        anchor = replace(
            anchor,
            to_full=problem.basis.triangle @ anchor.transform,
            moved=problem.basis.triangle @ (full.coefficients - anchor.coefficients),
        )
        return DowndatedFit(problem, removed, anchor.rss, full, anchor, full.to_full, full.moved)

    def _positions(self, rows: Ints) -> Ints:
        return rows if self._anchor is self._full else np.searchsorted(self._anchor.rows, rows)

    def _refusal(self, removed: Ints, reason: str) -> InputError:
        cases = self.problem.cases[np.sort(removed)]
        return InputError(
            f"There is no fit without {name_cases(cases)}: {reason}. Choose fewer cases.",
            cases=cases,
        )


def robust_centre_and_spread(problem: Problem) -> tuple[Floats, Floats]:
    """For each design column: its median (0 with no constant) and its typical distance from it."""
    sample = problem.X[:: max(1, problem.n // 5000)]
    centre = np.zeros(problem.p)
    if problem.has_constant:
        centre[1:] = np.median(sample[:, 1:], axis=0)
    return centre, np.array([typical_size(column) for column in (sample - centre).T])


def has_gross_predictor(problem: Problem, rows: Ints) -> Mask:
    """Which rows are so far out that a leverage of 1 may be rounding, not a lost term."""
    centre, spread = robust_centre_and_spread(problem)
    return np.asarray(np.any(np.abs(problem.X[rows] - centre) > _GROSS * spread, axis=1))


def largest_first(values: Floats, count: int) -> Ints:
    """The positions of the `count` largest values, in falling order."""
    if count >= len(values):
        return np.argsort(-values, kind="stable")
    top = np.argpartition(-values, count)[:count]
    return top[np.argsort(-values[top], kind="stable")]
