"""The greedy search for cases whose removal changes a conclusion, for data of any size."""

from contextlib import suppress

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.deletion.fragility_goal import Goal, error_weights, response_length
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit, largest_first
from blgui.errors import InputError
from blgui.progress import Progress

_SINGLE_STEPS_WORK = 30_000_000
_REFUSALS = 10


class Greedy:
    """Removes the cases that help most, refitting as it goes."""

    def __init__(self, full: DowndatedFit, errors: str, limit: int, progress: Progress):
        self.full, self.errors, self.limit, self.progress = full, errors, limit, progress
        problem = full.problem
        self._leverage, self._residuals = full.leverage_and_residuals()
        self._watched = min(problem.n, max(4 * limit, 5000))
        # With p coefficients to search and n p² for a refit, wide or long data take bigger steps.
        self._steps = int(np.clip(_SINGLE_STEPS_WORK // (self._watched * problem.p**2), 4, 200))

    def search(self, goal: Goal, start: DowndatedFit) -> Ints | None:
        """The rows removed, from `start` on, when the goal is reached; None if it is not."""
        watched = self._watch(goal)
        current, previous, refusals = start, None, 0
        while refusals < _REFUSALS:
            self.progress.check()
            rows = watched[current.kept[watched]]
            distance, after = self._distances(goal, current, rows)
            if distance < 0:
                return self._first_reached(goal, watched, previous, current)
            allowed = self.limit - len(current.removed)
            order = largest_first(-after, allowed)
            order = order[np.isfinite(after[order])]
            if order.size == 0:
                return None
            batch = rows[order[: self._batch_size(distance, after[order], len(current.removed))]]
            following = self._remove_some(current, batch)
            if following is None:
                watched, refusals = watched[watched != batch[0]], refusals + 1
            else:
                previous, current = current, following
        return None

    def _watch(self, goal: Goal) -> Ints:
        """On large data, only the cases that push the right way or weigh on the error."""
        problem = self.full.problem
        if self._watched == problem.n:
            return np.arange(problem.n)
        misses = self._residuals / np.maximum(1 - self._leverage, SINGULAR)
        pushes = -goal.direction * (problem.basis.q @ self.full.transform[goal.column]) * misses
        return np.union1d(
            largest_first(pushes, self._watched), largest_first(np.abs(misses), self._watched // 4)
        )

    def _batch_size(self, distance: float, after: Floats, removed: int) -> int:
        if self.limit <= self._steps or not np.isfinite(distance):
            return 1
        needed = int(np.searchsorted(np.cumsum(np.maximum(distance - after, 0)), distance))
        # Sums of single effects understate a group's, so the first steps are short ones.
        return max(1, min(needed, 4 * removed + 4) * 2 // min(self._steps, 16))

    @staticmethod
    def _remove_some(current: DowndatedFit, batch: Ints) -> DowndatedFit | None:
        """Without the batch, or as much of its front as leaves the model estimable."""
        while batch.size:
            with suppress(InputError):
                return current.without(batch)
            batch = batch[: len(batch) // 2]
        return None

    def _first_reached(
        self, goal: Goal, watched: Ints, previous: DowndatedFit | None, current: DowndatedFit
    ) -> Ints:
        """Bisect the last batch, which may have gone further than was needed."""
        if previous is None:
            return current.removed
        short, enough = len(previous.removed), len(current.removed)
        while enough - short > 1:
            self.progress.check()
            middle = (short + enough) // 2
            trial = previous.without(current.removed[len(previous.removed) : middle])
            if self._distances(goal, trial, watched[trial.kept[watched]])[0] < 0:
                enough = middle
            else:
                short = middle
        return current.removed[:enough]

    def _distances(self, goal: Goal, current: DowndatedFit, rows: Ints) -> tuple[float, Floats]:
        """The distance from the goal now, and after the removal of each of these rows."""
        q, residuals = current.at(rows)
        one_minus_h = 1 - squared_lengths(q)
        one_minus_h[one_minus_h <= SINGULAR] = np.nan
        direction = current.transform[goal.column]
        pulls = q @ direction
        # The first entry of each array is the present fit.
        values = current.coefficients[goal.column] - np.append(0.0, pulls * residuals / one_minus_h)
        unscaled = direction @ direction + np.append(0.0, pulls**2 / one_minus_h)
        df_after = max(current.df - 1, 1)
        if goal.change == "sign":
            length = float(response_length(self.full, current.kept)) or np.inf
            sizes = t_values = values / np.sqrt(unscaled[0]) / length
        else:
            if self.errors == "classical":
                rss = current.rss - np.append(0.0, residuals**2 / one_minus_h)
                variances = unscaled * rss / np.append(current.df, np.full(len(rows), df_after))
            else:  # To first order in the other cases' residuals.
                terms = pulls**2 * error_weights(
                    self.errors, residuals, one_minus_h, current.df, q.shape[1]
                )
                total = self._robust_variance(current, goal.column, rows, terms)
                variances = (total - np.append(0.0, terms)) * (unscaled / unscaled[0]) ** 2
            testable = (variances > 0) & (current.rss > 0)
            sizes = t_values = values / np.sqrt(np.where(testable, variances, np.nan))
        now = goal.distance(sizes[:1], t_values[:1], current.df)
        return float(now[0]), goal.distance(sizes[1:], t_values[1:], df_after)

    def _robust_variance(
        self, current: DowndatedFit, column: int, rows: Ints, terms: Floats
    ) -> float:
        total = float(np.nansum(terms))
        unwatched = current.kept.copy()
        unwatched[rows] = False
        others = np.flatnonzero(unwatched)
        for block in row_blocks(current.problem.X[: len(others)], self.progress):
            q, residuals = current.at(others[block])
            one_minus_h = 1 - squared_lengths(q)
            weights = error_weights(self.errors, residuals, one_minus_h, current.df, q.shape[1])
            total += float((q @ current.transform[column]) ** 2 @ weights)
        return total
