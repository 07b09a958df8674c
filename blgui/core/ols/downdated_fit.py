"""Least squares on the cases that remain when some are left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within, group_sums
from blgui.core.numerics.bulk import sampled_bulk
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times
from blgui.core.ols.normal_equations import solve_least_squares
from blgui.errors import InputError
from blgui.words import name_cases

SINGULAR = 1e-9
"""At or below this, 1 − h (or the determinant of I − H for a set) is lost in rounding."""

_DOWNDATE_FLOOR = 1e-6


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
    within: Within | None

    @cached_property
    def leverage(self) -> Floats:
        return squared_lengths(self.q) + (0.0 if self.within is None else self.within.leverage)


@dataclass(frozen=True, eq=False)
class _Levels:
    """The absorbed groups that lose some of their cases, but not all: their means move."""

    groups: Ints
    """Ascending."""
    left: Floats
    """The share of each group's weight that remains."""
    q: Floats
    """Σ entry × q over the rows removed."""
    residuals: Floats
    """Σ entry × residual likewise."""

    @staticmethod
    def without(anchor: _Anchor, positions: Ints) -> "_Levels | None":
        if (within := anchor.within) is None:
            return None
        groups, codes, counts = np.unique(
            within.codes[positions], return_inverse=True, return_counts=True
        )
        entries = within.entries[positions]
        rows = np.column_stack([entries, anchor.residuals[positions], anchor.q[positions]])
        stays = counts < within.groups.sizes[groups]
        sums = group_sums(codes, rows * entries[:, None], len(groups))[stays]
        return _Levels(groups[stays], 1 - sums[:, 0], sums[:, 2:], sums[:, 1])

    def of(self, codes: Ints) -> tuple[Ints, Ints]:
        """Which of `codes` are among these groups, and which of them each is."""
        found = np.flatnonzero(np.isin(codes, self.groups))
        return found, np.searchsorted(self.groups, codes[found])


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
        within=part.basis.within,
    )


@dataclass(frozen=True, eq=False)
class DowndatedFit:
    """The least-squares fit without the rows `removed`. Residuals are times √weight.

    Coordinates and coefficients leave out absorbed effects, but every number allows for them.
    """

    problem: Problem
    removed: Ints
    rss: float
    """Exactly 0 for an exact fit."""
    _full: _Anchor
    _anchor: _Anchor
    _rotation: Floats
    _shift: Floats
    _levels: _Levels | None = None

    @classmethod
    def of(cls, problem: Problem) -> "DowndatedFit":
        """The fit to all the cases."""
        full = _anchor(problem, np.arange(problem.n))
        none = np.empty(0, dtype=np.int64)
        return cls(problem, none, full.rss, full, full, full.to_full, full.moved)

    @cached_property
    def df(self) -> int:
        return _df_without(self.problem, self.removed)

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

    @cached_property
    def absorbed_effects(self) -> Floats | None:
        """For each group of the problem; NaN for one that has no case left."""
        problem = self.problem
        if problem.absorbed is None:
            return None
        weights = np.where(self.kept, 1.0 if problem.weights is None else problem.weights, 0.0)
        within = Within(problem.absorbed, weights)
        effects = within.means(problem.y - problem.X @ self.coefficients)
        return np.where(within.totals > 0, effects, np.nan)

    @property
    def cooks_d(self) -> float:
        """The joint Cook's D of the rows removed."""
        return float(self.cooks_d_after(np.zeros((1, self.problem.p)))[0])

    def cooks_d_after(self, moves: Floats) -> Floats:
        """Cook's D, against the fit to all the cases, after each further move of coordinates."""
        anchor, problem = self._anchor, self.problem
        total = (moves @ self._rotation.T + self._shift) @ anchor.to_full.T + anchor.moved
        variance = self._full.rss / problem.df_residual
        distances = squared_lengths(total)
        if (levels := _Levels.without(self._full, self.removed)) is not None:
            distances += squared_lengths((levels.residuals + total @ levels.q.T) / levels.left)
        return distances / (problem.rank * variance)

    def at(self, rows: Ints) -> tuple[Floats, Floats]:
        """For some remaining rows: their orthonormal coordinates, and their residuals."""
        q, residuals, _ = self._rows(self._positions(rows))
        return q @ self._rotation, residuals

    def level_entries(self, rows: Ints) -> Floats:
        """What `at` leaves out: each row's entry in its absorbed group's orthonormal column.

        Its square adds to the leverage. Zeros where nothing is absorbed.
        """
        return np.sqrt(self._rows(self._positions(rows))[2])

    def level_columns(self, rows: Ints) -> Floats:
        """`level_entries` with a column for each group among a few rows, to set beside `at`."""
        if self.problem.absorbed is None:
            return np.empty((len(rows), 0))
        codes = self.problem.absorbed.codes[rows]
        return np.asarray((codes[:, None] == np.unique(codes)) * self.level_entries(rows)[:, None])

    def leverage_and_residuals(self) -> tuple[Floats, Floats]:
        """For every row of the problem, with zeros for those removed. Not to be written to."""
        anchor = self._anchor
        if not self.removed.size:
            return self._full.leverage, self._full.residuals
        leverage, residuals = np.zeros(self.problem.n), np.zeros(self.problem.n)
        for block in row_blocks(anchor.q):
            q, residuals[anchor.rows[block]], of_level = self._rows(block)
            leverage[anchor.rows[block]] = squared_lengths(times(q, self._rotation)) + of_level
        leverage[self.removed] = residuals[self.removed] = 0.0
        return leverage, residuals

    def _rows(self, positions: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """In the anchor's coordinates: the rows, their residuals, and their levels' leverage."""
        anchor, levels, within = self._anchor, self._levels, self._anchor.within
        q, residuals = anchor.q[positions], anchor.residuals[positions]
        of_level = np.zeros(len(q)) if within is None else within.leverage[positions].copy()
        if within is not None and levels is not None:
            found, groups = levels.of(within.codes[positions])
            pull = within.entries[positions][found] / levels.left[groups]
            q, residuals = q.copy(), residuals.copy()
            q[found] += pull[:, None] * levels.q[groups]
            residuals[found] += pull * levels.residuals[groups]
            of_level[found] /= levels.left[groups]
        return q, residuals + q @ self._shift, of_level

    def without(self, rows: Ints) -> "DowndatedFit":
        """Leave out further rows. Raises `InputError` if the rest cannot estimate the model."""
        problem, anchor = self.problem, self._anchor
        removed = np.concatenate([self.removed, rows])
        if (df := _df_without(problem, removed)) <= 0:
            fewest = problem.n - len(removed) - df + 1
            raise self._refusal(removed, f"the model needs at least {fewest:,} cases")
        positions = self._positions(removed[problem.n - len(anchor.rows) :])
        gram, pull, lost = np.eye(problem.p), np.zeros(problem.p), 0.0
        for part in row_blocks(anchor.q[: len(positions)]):
            block = positions[part]
            q, residuals = anchor.q[block], anchor.residuals[block]
            gram -= q.T @ q
            pull += residuals @ q
            lost += float(residuals @ residuals)
        if (levels := _Levels.without(anchor, positions)) is not None:
            if np.any(levels.left <= _DOWNDATE_FLOOR):
                return self._refit(removed)
            shares = levels.q / levels.left[:, None]
            gram -= levels.q.T @ shares
            pull += levels.residuals @ shares
            lost += float(levels.residuals @ (levels.residuals / levels.left))
        values, vectors = np.linalg.eigh(gram)
        if values[0] > _DOWNDATE_FLOOR:
            rotation = vectors / np.sqrt(values)
            step = pull @ rotation
            rss = anchor.rss - lost - float(step @ step)
            if rss > _DOWNDATE_FLOOR * anchor.rss:
                return DowndatedFit(
                    problem, removed, rss, self._full, anchor, rotation, rotation @ step, levels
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


def _df_without(problem: Problem, removed: Ints) -> int:
    """An absorbed group that loses all its cases gives its degree of freedom back."""
    df = problem.df_residual - len(removed)
    if problem.absorbed is not None:
        groups, counts = np.unique(problem.absorbed.codes[removed], return_counts=True)
        df += int(np.count_nonzero(counts == problem.absorbed.sizes[groups]))
    return df


def has_gross_predictor(problem: Problem, rows: Ints) -> Mask:
    """Which rows are so far out that a leverage of 1 may be rounding, not a lost term."""
    return sampled_bulk(problem.X, problem.has_constant).gross_rows(problem.X[rows])


def largest_first(values: Floats, count: int) -> Ints:
    """The positions of the `count` largest values, in falling order."""
    if count >= len(values):
        return np.argsort(-values, kind="stable")
    top = np.argpartition(-values, count)[:count]
    return top[np.argsort(-values[top], kind="stable")]
