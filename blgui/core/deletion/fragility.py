"""The fewest cases that we can find whose removal changes a coefficient's sign or significance."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.deletion.fragility_goal import ZERO, Change, Goal, TrialFits, response_length
from blgui.core.deletion.fragility_greedy import Greedy
from blgui.core.deletion.subsets import all_subsets, distinct, extended, shortened
from blgui.core.estimators import fit_estimator
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.core.ols.downdated_fit import DowndatedFit, has_gross_predictor, largest_first
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

# Work is counted in multiplications, so that the answer does not depend on the machine.
_EXHAUSTIVE_WORK = 600_000_000
_BEAM_WORK = 1_500_000_000
_BEAM = 12
_CONFIRMATIONS = 5


@dataclass(frozen=True, eq=False)
class Fragility:
    column: int
    change: Change
    rows: Ints | None
    """In rising order; None where no set was found. Unless `minimal`, a smaller one may exist."""
    searched_up_to: int
    """The most cases that the search would remove; 0 where there was nothing to change."""
    minimal: bool
    was_significant: bool
    coefficient: float | None
    """From a real refit without `rows`, like `p_value`. None with no set, or where undefined."""
    p_value: float | None


def fragility(
    problem: Problem,
    progress: Progress = SILENT,
    *,
    alpha: float = 0.05,
    errors: str = "classical",
) -> tuple[Fragility, ...]:
    """For each coefficient, its sign and then its significance, which may change either way."""
    if not 0 < alpha < 1:
        raise InputError("The significance level must be between 0 and 1, such as 0.05.")
    search = _Search(problem, alpha, errors, progress)
    changes: tuple[Change, ...] = ("sign", "significance")
    results: list[Fragility] = []
    for column in range(problem.p):
        for change in changes:
            progress.report(len(results) / (2 * problem.p))
            results.append(search.run(column, change))
    return tuple(results)


def _p_value(fit: Fit, column: int) -> float | None:
    if fit.p_values is None or np.isnan(fit.p_values[column]):
        return None
    return float(fit.p_values[column])


class _Search:
    def __init__(self, problem: Problem, alpha: float, errors: str, progress: Progress):
        self.problem, self.alpha, self.progress = problem, alpha, progress
        self.fit = fit_estimator(problem, "ols", {"errors": errors})
        self.errors = str(self.fit.options["errors"])
        self.full = DowndatedFit.of(problem)
        n, p = problem.n, problem.p
        self.limit = min(n // 2, n - p - 1, max(1000, n // 100))
        self.greedy = Greedy(self.full, self.errors, self.limit, progress)
        self.trial_work = n * (p * p + 20) + 10 * p**3 + 1000
        small = n * self.trial_work <= _BEAM_WORK // 2
        self.trials = TrialFits(self.full, self.errors) if small else None

        suspects = largest_first(self.full.leverage_and_residuals()[0], max(self.limit, 1))
        self.gross = suspects[has_gross_predictor(problem, suspects)]
        self.starts = [self.full]
        if 0 < len(self.gross) <= self.limit:
            with suppress(InputError):  # Deletion formulas cannot judge these rows; a refit can.
                self.starts.append(self.full.without(self.gross))
        self.goals = {
            (column, change): self._goals(column, change)
            for column in range(p)
            for change in ("sign", "significance")
        }
        self.smallest: dict[Goal, Ints] = {}
        self.ruled_out = 0
        """Up to this size every set was judged."""
        self._enumerate()

    def _goals(self, column: int, change: Change) -> list[Goal]:
        p_value = _p_value(self.fit, column)
        significant = p_value is not None and p_value < self.alpha
        back = -1 if self.fit.coefficients[column] > 0 else 1
        if change == "sign":
            largest = np.linalg.norm(self.full.transform[column]) * response_length(
                self.full, self.full.kept
            )
            # With no error at all, or a coefficient of 0, no removal can flip anything.
            nothing = self.full.rss == 0 or abs(self.fit.coefficients[column]) <= ZERO * largest
            directions = [] if nothing else [back]
        else:
            directions = [] if p_value is None else [back] if significant else [-back, back]
        return [Goal(column, change, each, significant, self.alpha) for each in directions]

    def _distances(self, goals: list[Goal], sets: Ints) -> Floats:
        """goals × sets."""
        assert self.trials is not None
        block = max(1, 2_000_000 // self.trial_work)
        parts = []
        for start in range(0, len(sets), block):
            self.progress.check()
            trials = self.trials(sets[start : start + block])
            parts.append([goal.distance_of(trials) for goal in goals])
        return np.hstack(parts)

    def _enumerate(self) -> None:
        """Try every set, size by size, for all the coefficients together."""
        waiting = [goals for goals in self.goals.values() if goals]
        work = 0
        for size in range(1, self.limit + 1):
            work += math.comb(self.problem.n, size) * self.trial_work
            if work > _EXHAUSTIVE_WORK or not waiting:
                return
            sets = all_subsets(self.problem.n, size)
            flat = [goal for goals in waiting for goal in goals]
            for goal, distances in zip(flat, self._distances(flat, sets), strict=True):
                best = largest_first(-distances, _CONFIRMATIONS)
                if distances[best[0]] < 0:
                    self.smallest[goal] = sets[best[distances[best] < 0]]
            waiting = [goals for goals in waiting if not any(g in self.smallest for g in goals)]
            self.ruled_out = size

    def run(self, column: int, change: Change) -> Fragility:
        goals = self.goals[column, change]
        p_value = _p_value(self.fit, column)
        significant = p_value is not None and p_value < self.alpha
        proved = [rows for goal in goals for rows in self.smallest.get(goal, ())]
        for rows in self._candidates(goals, proved):
            refit = self._confirm(goals[0], rows)
            if refit is None:
                continue
            # Beside a gross value the enumeration skips sets, and so proves nothing.
            certain = min([self.ruled_out + 1, *map(len, proved)]) if not self.gross.size else 1
            coefficient = float(refit.coefficients[column])
            return Fragility(
                column,
                change,
                np.sort(rows),
                self.limit,
                len(rows) <= certain,
                significant,
                coefficient,
                _p_value(refit, column),
            )
        return Fragility(
            column, change, None, self.limit if goals else 0, False, significant, None, None
        )

    def _candidates(self, goals: list[Goal], proved: list[Ints]) -> Iterator[Ints]:
        """Sets that should make the change, smallest first."""
        if not self.gross.size:
            yield from proved
            if self.ruled_out == self.limit:
                return
        found = list(proved) if self.gross.size else []
        for goal in goals:
            for start in self.starts:
                rows = self.greedy.search(goal, start)
                if rows is not None and rows.size:
                    found.append(rows)
        for goal in goals:
            found.extend(self._beam(goal, min([self.limit + 1, *map(len, found)])))
        yield from sorted(found, key=len)

    def _beam(self, goal: Goal, to_beat: int) -> list[Ints]:
        """Grow several sets side by side, exchanging members, to undercut the greedy search."""
        n = self.problem.n
        if self.trials is None or to_beat <= self.ruled_out + 1:
            return []
        allowance = _BEAM_WORK // (self.problem.p * self.trial_work * n * to_beat)
        width = min(_BEAM, allowance)
        if width < 2:
            return []

        def best_of(sets: Ints) -> tuple[Ints, Floats]:
            distances = self._distances([goal], sets)[0]
            order = largest_first(-distances, width)
            return sets[order], distances[order]

        best = np.empty((1, 0), dtype=np.int64)
        for size in range(1, to_beat):
            best, distances = best_of(extended(best, n))
            if distances[0] >= 0 and 1 < size <= allowance:
                best, distances = best_of(
                    distinct(np.vstack([best, extended(shortened(best[:1])[0], n)]))
                )
            if distances[0] < 0:
                return list(best[distances < 0][:_CONFIRMATIONS])
        return []

    def _confirm(self, goal: Goal, rows: Ints) -> Fit | None:
        """The real refit without these rows, if it shows the change."""
        self.progress.check()
        part = self.problem.take(np.delete(np.arange(self.problem.n), rows))
        try:
            refit = fit_estimator(part, "ols", {"errors": self.errors})
        except InputError:
            return None
        if goal.change == "sign":
            basis = part.basis
            largest = np.linalg.norm(basis.transform[goal.column]) * np.linalg.norm(basis.y)
            changed = goal.direction * refit.coefficients[goal.column] > ZERO * largest
        else:
            p_value = _p_value(refit, goal.column)
            changed = p_value is not None and (p_value < self.alpha) != goal.was_significant
        return refit if changed else None
