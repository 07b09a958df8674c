"""What leaving out each case would do to least squares, from one factorisation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.model.within import singleton_notes
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, tall_matrix, times
from blgui.core.ols.normal_equations import EXACT_FIT, solve_least_squares
from blgui.errors import InputError
from blgui.words import name_cases

CANCELLATION = 1e-6
"""A difference below this share of its terms has lost too many digits to be used."""

_VECTORS = 10  # The statistics with one value a case, and the three behind them.


@dataclass(frozen=True, eq=False)
class Deletions:
    """The quantities behind every deletion statistic. Residuals carry √weight."""

    one_minus_h: Floats
    """1 − leverage, accurate however small; NaN where the leverage is 1."""
    residuals: Floats
    scale_without: Floats
    refitted: dict[int, Floats]
    """b − b₍ᵢ₎ by row, for the few gross cases in which the formulas cancel."""


class Influence:
    """Each statistic is computed on first use. NaN means undefined, and `notes` says why."""

    def __init__(self, problem: Problem):
        self.problem = problem
        self._solution = solve_least_squares(problem)
        self.scale = self._solution.scale
        self._spare = list(tall_matrix(problem.n, _VECTORS).T[::-1])

    @cached_property
    def residuals(self) -> Floats:
        """y − x′b in the response's units."""
        return self.problem.unweighted(self.deletions.residuals)

    @cached_property
    def leverage(self) -> Floats:
        q = self.problem.basis.q
        leverage: Floats = np.einsum("ij,ij->i", q, q, out=self._vector())
        if (within := self.problem.basis.within) is not None:
            leverage += within.leverage
        high = np.flatnonzero(leverage > 1 - CANCELLATION)
        leverage[high] = 1 - self._small_one_minus_h(high)
        return leverage

    @cached_property
    def standardized(self) -> Floats:
        return np.divide(self.deletions.residuals, self.scale or math.nan, out=self._vector())

    @cached_property
    def studentized(self) -> Floats:
        spreads = np.sqrt(self.deletions.one_minus_h, out=self._vector())
        spreads *= self.scale or math.nan
        return np.divide(self.deletions.residuals, spreads, out=spreads)

    @cached_property
    def studentized_deleted(self) -> Floats:
        values = np.multiply(self.studentized, self.scale, out=self._vector())
        with np.errstate(divide="ignore", invalid="ignore"):
            values /= self.deletions.scale_without
        return values

    @cached_property
    def bonferroni_p(self) -> Floats:
        n, p, df = self.problem.n, self.problem.rank, self.problem.df_residual
        size = np.abs(self.studentized_deleted)
        values = np.where(np.isnan(size), np.nan, 1.0)
        below_one = np.flatnonzero(size > bonferroni_limit(n, p, alpha=1.0))  # The tail is slow.
        values[below_one] = np.minimum(2 * n * special.stdtr(df - 1, -size[below_one]), 1)
        return values

    @cached_property
    def cooks_d(self) -> Floats:
        deletions = self.deletions
        values = np.divide(deletions.residuals, deletions.one_minus_h, out=self._vector())
        values /= math.sqrt(self.problem.rank) * (self.scale or math.nan)
        values *= values
        values *= self.leverage
        return values

    @cached_property
    def dffits(self) -> Floats:
        roots = np.sqrt(self.leverage, out=self._vector())
        with np.errstate(invalid="ignore"):
            return np.multiply(roots, self._lengths, out=roots)

    @cached_property
    def covratio(self) -> Floats:
        deletions, values = self.deletions, self._vector()
        for rows in row_blocks(self.problem.X):
            ratio = deletions.scale_without[rows] / (self.scale or math.nan)
            with np.errstate(over="ignore"):
                power = _power(ratio, 2 * self.problem.rank)
            np.divide(power, deletions.one_minus_h[rows], out=values[rows])
        return values

    @cached_property
    def dfbeta(self) -> Floats:
        basis, deletions = self.problem.basis, self.deletions
        lengths = deletions.residuals / deletions.one_minus_h
        changes = coefficient_changes(basis.q, basis.transform, lengths)
        for row, change in deletions.refitted.items():
            changes[row] = change
        return changes

    @cached_property
    def dfbetas(self) -> Floats:
        if "dfbeta" in vars(self):  # Rescaling it is quicker than a second product.
            changes = tall_matrix(*self.dfbeta.shape)
            for rows in row_blocks(changes):
                scales = self.deletions.scale_without[rows]
                block = np.multiply(self.dfbeta[rows], 1 / self._errors, out=changes[rows])
                block *= 1 / np.where(scales > 0, scales, np.nan)[:, None]
        else:
            changes = coefficient_changes(
                self.problem.basis.q, self._unit_directions.T, self._lengths
            )
        for row in self.deletions.refitted:
            changes[row] = self._refitted_dfbetas(row)
        return changes

    @cached_property
    def largest_dfbetas(self) -> Floats:
        """For each case, the DFBETAS of largest size, with its sign."""
        q = self.problem.basis.q
        largest = np.empty(len(q))
        for rows in row_blocks(q):
            block = times(q[rows], self._unit_directions)
            top, bottom = block.max(axis=1), block.min(axis=1)
            largest[rows] = np.where(top >= -bottom, top, bottom)
        with np.errstate(invalid="ignore"):
            largest *= self._lengths
        for row, change in self.deletions.refitted.items():
            largest[row] = self._refitted_dfbetas(row)[np.argmax(np.abs(change) / self._errors)]
        return largest

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        notes, fitted_exactly = (
            list(singleton_notes(self.problem)),
            np.isnan(self.deletions.one_minus_h),
        )
        if (groups := self.problem.absorbed) is not None:
            fitted_exactly &= groups.sizes[groups.codes] > 1
        if alone := self._cases(fitted_exactly):
            notes.append(leverage_one_note(alone))
        if self.scale == 0:
            notes.append(EXACT_FIT)
        elif self.problem.df_residual == 1:
            text = (
                "There is only one more case than there are coefficients, so without any one case "
                "the fit is exact: deleted residuals, DFFITS, DFBETAS and COVRATIO are undefined."
            )
            notes.append(
                Note("one-degree-of-freedom", text, warning=True).advising(
                    "Add cases or remove terms."
                )
            )
        elif spoilers := self._cases(self.deletions.scale_without == 0):
            which = name_cases(spoilers) if len(spoilers) == 1 else f"any of {name_cases(spoilers)}"
            text = (
                f"Without {which} the model fits all the other cases exactly, so the deleted "
                "residual, DFFITS and DFBETAS of such a case are infinite."
            )
            notes.append(
                Note("exact-without-case", text, warning=True, cases=spoilers).advising(
                    "Check its values."
                )
            )
        return tuple(notes)

    @cached_property
    def deletions(self) -> Deletions:
        problem, total = self.problem, self._solution.residual_ss
        df_without = problem.df_residual - 1
        residuals = self._solution.residuals
        one_minus_h = np.subtract(1, self.leverage, out=self._vector())
        high = np.flatnonzero(one_minus_h < CANCELLATION)
        one_minus_h[high] = self._small_one_minus_h(high)
        alone = high[one_minus_h[high] == 0]
        if len(alone):
            residuals = residuals.copy()
            one_minus_h[alone], residuals[alone] = np.nan, 0.0
        if total == 0 or df_without == 0:
            return Deletions(one_minus_h, residuals, np.full(problem.n, np.nan), {})

        remaining = np.square(residuals, out=self._vector())
        remaining /= one_minus_h
        np.subtract(total, remaining, out=remaining)
        limit = CANCELLATION * total
        doubtful = np.flatnonzero(remaining < 2 * limit / np.fmin.reduce(one_minus_h))
        doubtful = doubtful[remaining[doubtful] * one_minus_h[doubtful] < limit]
        remaining[doubtful] = np.nan
        remaining /= df_without
        if len(doubtful):
            residuals = residuals.copy()  # The refits mend those that have lost their digits.
        deletions = Deletions(one_minus_h, residuals, np.sqrt(remaining, out=remaining), {})
        for row in doubtful.tolist():
            self._refit_without(row, deletions)
        return deletions

    def _small_one_minus_h(self, rows: Ints) -> Floats:
        """1 − h where h is near 1, from the rest of the hat matrix's row: Σⱼ hᵢⱼ² = h(1 − h)."""
        if not len(rows):
            return np.empty(0)
        q, within = self.problem.basis.q, self.problem.basis.within
        sums, sought = np.zeros(len(rows)), np.arange(len(rows))
        if within is not None:  # Groups of one case may be many, and their answer is 0.
            sought = np.flatnonzero(within.groups.sizes[within.codes[rows]] > 1)
        rows = rows[sought]
        if len(rows):
            for block in row_blocks(q):
                hat = q[rows] @ q[block].T
                if within is not None:
                    together = within.codes[rows, None] == within.codes[block]
                    hat += together * np.outer(within.entries[rows], within.entries[block])
                own = np.flatnonzero((rows >= block.start) & (rows < block.stop))
                hat[own, rows[own] - block.start] = 0.0
                sums[sought] += squared_lengths(hat)
        return np.where(sums > 1e-26, sums / (1 - sums), 0.0)

    def _refit_without(self, row: int, deletions: Deletions) -> None:
        problem = self.problem
        rest = problem.take(np.arange(problem.n) != row)
        try:
            solution = solve_least_squares(rest)
        except InputError:  # The other cases cannot determine the model.
            deletions.one_minus_h[row], deletions.residuals[row] = np.nan, 0.0
            return
        root = 1.0 if problem.root_weights is None else problem.root_weights[row]
        x, y, of_level = problem.X[row], problem.y[row], 0.0
        if problem.absorbed is not None and (within := rest.basis.within) is not None:
            group = problem.absorbed.codes[row]  # It is not alone there, so no group has gone.
            x, y = x - within.means(rest.X)[group], y - within.means(rest.y)[group]
            of_level = root**2 / within.totals[group]
        x = root * x
        one_minus_h = 1 / (1 + of_level + np.sum(np.square(x @ rest.basis.transform)))
        deletions.one_minus_h[row] = one_minus_h
        deletions.residuals[row] = one_minus_h * (root * y - x @ solution.coefficients)
        deletions.scale_without[row] = solution.scale
        deletions.refitted[row] = self._solution.coefficients - solution.coefficients

    def _refitted_dfbetas(self, row: int) -> Floats:
        change = self.deletions.refitted[row] / self._errors
        if scale := self.deletions.scale_without[row]:
            return np.asarray(change / scale)
        moved = np.abs(change) > 1e-9 * self.scale
        return np.where(moved, np.copysign(np.inf, change), np.nan)

    def _vector(self) -> Floats:
        """Room for one statistic. Cutting all from one allocation saves an eighth of the time
        at 100,000 cases (`benchmarks.speed.beside_r --jobs ols`)."""
        return self._spare.pop() if self._spare else np.empty(self.problem.n)

    def _cases(self, chosen: Mask) -> tuple[int, ...]:
        return tuple(self.problem.cases[chosen].tolist())

    @cached_property
    def _errors(self) -> Floats:
        """The standard errors of the coefficients at σ = 1."""
        return np.sqrt(squared_lengths(self.problem.basis.transform))

    @cached_property
    def _unit_directions(self) -> Floats:
        return self.problem.basis.transform.T / self._errors

    @cached_property
    def _lengths(self) -> Floats:
        """A case's row of q times this is how far it moves the fit, over the scale without it."""
        deletions = self.deletions
        values = np.multiply(deletions.one_minus_h, deletions.scale_without, out=self._vector())
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.divide(deletions.residuals, values, out=values)


def coefficient_changes(q: Floats, transform: Floats, lengths: Floats) -> Floats:
    """Each row of `q`, times its length, as a change in the coefficients."""
    changes = tall_matrix(len(q), len(transform))
    for rows in row_blocks(changes):
        block = np.matmul(transform, q[rows].T, out=changes[rows].T)
        with np.errstate(invalid="ignore"):  # A case of infinite length is filled in apart.
            block *= lengths[rows]
    return changes


def _power(values: Floats, exponent: int) -> Floats:
    """By repeated squaring, which is several times faster than `**`."""
    result = values.copy()
    for digit in f"{exponent:b}"[1:]:
        result *= result
        if digit == "1":
            result *= values
    return result


def leverage_one_note(cases: tuple[int, ...]) -> Note:
    text = (
        f"The leverage is 1 for {name_cases(cases)}: the fit passes through such a case whatever "
        "its response, and cannot be made without it, so its deletion statistics are undefined. "
        "Usually it is the only case at some level of a factor."
    )
    note = Note("leverage-one", text, warning=True, cases=cases)
    return note.advising("Merge that level with another, or exclude the case.")


def bonferroni_limit(n: int, p: int, alpha: float = 0.05) -> float:
    """The size of deleted residual that the largest of n exceeds with chance at most `alpha`."""
    if n - p < 2 or not 0 < alpha <= 1:
        return math.nan
    return -float(special.stdtrit(n - p - 1, alpha / (2 * n)))


def anscombe_limit(n: int, p: int, premium: float = 0.05) -> float:
    """The size of deleted residual to reject at, for `premium` more mean squared error."""
    df = n - p
    if df < 2 or not 0 < premium < 1:
        return math.nan
    m = 1.4 - 0.85 * float(special.ndtri(premium * df / n))
    f = m * (1 - (m * m - 2) / (4 * df)) * math.sqrt(df / n)
    return f * math.sqrt((df - 1) / (df - f * f)) if 0 < f < math.sqrt(df) else math.nan
