"""The order in which to remove cases so that a conclusion changes soonest, for data of any size.

Each goal removes the cases that help it most and then looks again, as in Kuschnig, Zens and Crespo
Cuaresma (2021). All the goals advance together, in arrays with one row a goal. This only proposes
sets: real refits confirm them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.fragility_goal import Goal
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, tall_matrix
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit, largest_first
from blgui.progress import Progress

_MOST_NUMBERS = 4_000_000
_FEWEST_ROUNDS = 6
_MOST_ROUNDS = 200
_OVERSHOOT = 2
"""An order runs on to this many times the predicted size, in case the refits need more."""


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """How the search predicts a standard error. It starts from the real one."""

    kind: Literal["classical", "known-scale", "sandwich"]
    errors: Floats
    df: float
    power: int = 0
    """Of 1 − h, which divides each squared residual in a sandwich."""


@dataclass(frozen=True, eq=False)
class RemovalOrder:
    rows: Ints
    predicted: int | None
    """How many of them should reach the goal; None if all of them should not."""
    covered: float
    """The share of the way to the goal that all of them should go."""


def removal_orders(
    start: DowndatedFit,
    goals: Sequence[Goal],
    model: ErrorModel,
    limit: int,
    work: float,
    progress: Progress,
    *,
    stops: bool = True,
    most_rounds: int = _MOST_ROUNDS,
) -> list[RemovalOrder]:
    """Up to `limit` more rows for each goal. With too little `work`, several go at each step."""
    if limit < 1 or not goals:
        return [RemovalOrder(np.empty(0, dtype=np.int64), None, 0.0) for _ in goals]
    p, available = start.problem.p, start.problem.n - len(start.removed)
    width = int(work // (len(goals) * p * p * min(limit, _MOST_ROUNDS)))
    width = min(available, max(width, 2 * limit + 50))
    rounds = int(np.clip(work // (len(goals) * width * p * p), _FEWEST_ROUNDS, most_rounds))
    ends = np.maximum(np.geomspace(1, limit, rounds).round(), np.arange(1, rounds + 1))
    sizes = np.diff(np.unique(np.minimum(ends, limit)), prepend=0).astype(int).tolist()
    pools = _Pools(start, model, width, progress)
    at_once = max(1, _MOST_NUMBERS // (width * p))
    orders = []
    for first in range(0, len(goals), at_once):
        orders += _Race(pools, goals[first : first + at_once], progress).run(sizes, stops)
    return orders


class _Pools:
    """The rows that each goal watches: on large data, those that push its way or fit worst."""

    def __init__(self, start: DowndatedFit, model: ErrorModel, width: int, progress: Progress):
        self.start, self.model, self.width = start, model, width
        self.rows = np.flatnonzero(start.kept)
        if start.removed.size:
            self.q = tall_matrix(len(self.rows), start.problem.p)
            self.residuals, leverage = np.empty((2, len(self.rows)))
            for block in row_blocks(self.q, progress):
                rows = self.rows[block]
                self.q[block], self.residuals[block] = start.at(rows)
                leverage[block] = squared_lengths(self.q[block]) + start.level_entries(rows) ** 2
        else:
            self.q, (leverage, self.residuals) = (
                start.problem.basis.q,
                start.leverage_and_residuals(),
            )
        progress.check()
        one_minus_h = np.maximum(1 - leverage, SINGULAR)
        self._misses = self.residuals / one_minus_h
        if model.kind == "sandwich":
            self._variances = self.residuals**2 / one_minus_h**model.power
        self._worst = largest_first(np.abs(self._misses), width // 8)
        self._known: dict[tuple[int, int], tuple[Ints, float]] = {}

    def of(self, goal: Goal) -> tuple[Ints, float]:
        """Positions in `rows`, and the sandwich's variance over all the rows."""
        key = goal.column, goal.direction
        if key not in self._known:
            pulls = self.q @ self.start.transform[goal.column]
            total = float(pulls**2 @ self._variances) if self.model.kind == "sandwich" else 0.0
            watched = np.arange(self.width)
            if self.width < len(self.rows):
                pulls *= self._misses
                pulls *= goal.direction
                pulls[self._worst] = -np.inf
                watched = np.sort(np.argpartition(pulls, self.width)[: self.width])
            self._known[key] = watched, total
        return self._known[key]


class _Race:
    """Each goal's own least-squares fit, in coordinates that stay orthonormal as its rows go."""

    def __init__(self, pools: _Pools, goals: Sequence[Goal], progress: Progress):
        self.model, self.progress, start = pools.model, progress, pools.start
        columns = [goal.column for goal in goals]
        watched = np.empty((len(goals), pools.width), dtype=np.int64)
        totals = np.empty(len(goals))
        for index, goal in enumerate(goals):
            progress.check()
            watched[index], totals[index] = pools.of(goal)
        self.rows: Ints = pools.rows[watched]
        self.q, self.residuals = pools.q[watched], pools.residuals[watched]
        self.of_level = np.zeros((len(goals), 1))
        if start.problem.absorbed is not None:  # The groups' means are not moved as rows go.
            self.of_level = start.level_entries(self.rows.ravel()).reshape(watched.shape) ** 2
        self.gone = np.zeros(watched.shape, dtype=bool)
        self.directions, self.values = start.transform[columns], start.coefficients[columns]
        self.rss, self.df = np.full(len(goals), start.rss), start.df
        self.alpha = goals[0].alpha
        self.towards = np.array([[float(goal.direction)] for goal in goals])
        self.is_sign = np.array([[goal.change == "sign"] for goal in goals])
        self.side = np.array([[-1.0 if goal.was_significant else 1.0] for goal in goals])
        self.errors = self.model.errors[columns][:, None]
        self.unscaled = np.sum(self.directions**2, axis=1, keepdims=True)
        self.unwatched = np.zeros((len(goals), 1))
        if self.model.kind == "sandwich":
            self.unwatched = np.maximum(totals[:, None] - self._after_each()[1][:, :1], 0.0)
        self.first_variances = self._after_each()[1][:, :1]
        self.racing = np.arange(len(goals))

    def run(self, sizes: list[int], stops: bool) -> list[RemovalOrder]:
        count = len(self.racing)
        orders = np.full((count, sum(sizes)), -1)
        predicted, nearest = np.zeros(count, dtype=np.int64), np.zeros(count)
        done, first_gaps = 0, np.ones(count)
        for size in (*sizes, 0):
            self.progress.check()
            gaps = self._gaps()
            now, racing = gaps[:, 0], self.racing
            first_gaps = first_gaps if done else now
            nearest[racing] = now
            predicted[racing[(now < 0) & (predicted[racing] == 0)]] = done
            if not size:
                break
            chosen = _smallest(gaps[:, 1:], size)
            after = np.take_along_axis(gaps[:, 1:], chosen, axis=1)
            usable = np.isfinite(after)
            rows = np.take_along_axis(self.rows, chosen, axis=1)
            orders[racing, done : done + size] = np.where(usable, rows, -1)
            with np.errstate(invalid="ignore"):
                reached = np.cumsum(now[:, None] - after, axis=1) > now[:, None]
            arrives = reached.any(axis=1) & (predicted[racing] == 0)
            predicted[racing[arrives]] = done + 1 + reached[arrives].argmax(axis=1)
            self._remove(chosen, usable)
            done += size
            if stops:
                self._keep((predicted[racing] == 0) | (done <= _OVERSHOOT * predicted[racing]))
            if not len(self.racing):
                break
        with np.errstate(invalid="ignore", divide="ignore"):
            covered = np.nan_to_num(1 - nearest / first_gaps)
        found = [order[order >= 0] for order in orders]
        return [
            RemovalOrder(rows, min(size, len(rows)) or None, share)
            for rows, size, share in zip(found, predicted.tolist(), covered.tolist(), strict=True)
        ]

    def _after_each(self) -> tuple[Floats, Floats]:
        """The estimate, and a multiple of its variance: now, and then without each row."""
        one_minus_h = 1 - self.of_level - np.einsum("gmp,gmp->gm", self.q, self.q)
        one_minus_h[(one_minus_h <= SINGULAR) | self.gone] = np.nan
        pulls = (self.q @ self.directions[:, :, None])[:, :, 0]
        misses = self.residuals / one_minus_h
        values = self.values[:, None] - _after_zero(pulls * misses)
        unscaled = np.sum(self.directions**2, axis=1, keepdims=True)
        variances = unscaled + _after_zero(pulls**2 / one_minus_h)
        if self.model.kind == "classical":
            variances *= self.rss[:, None] - _after_zero(self.residuals * misses)
            variances[:, 0] /= self.df
            variances[:, 1:] /= max(self.df - 1, 1)
        elif self.model.kind == "sandwich":  # To first order in the other cases' residuals.
            terms = (pulls * self.residuals) ** 2 / one_minus_h**self.model.power
            terms[self.gone] = 0.0
            total = np.nansum(terms, axis=1, keepdims=True)
            total += self.unwatched * (unscaled / self.unscaled) ** 2
            variances = (total - _after_zero(terms)) * (variances / unscaled) ** 2
        return values, variances

    def _gaps(self) -> Floats:
        """How far each goal is: now, and then without each row. Infinite where none can say."""
        values, variances = self._after_each()
        df = self.model.df
        if self.model.kind == "classical":
            df = max(self.df - 1, 1)
        critical = -special.stdtrit(df, self.alpha / 2)
        with np.errstate(invalid="ignore", divide="ignore"):
            spreads = np.where(self.is_sign, 1.0, np.sqrt(variances / self.first_variances))
            gaps = ~self.is_sign * self.side * critical
            gaps = gaps - self.towards * values / (self.errors * spreads)
        gaps[~np.isfinite(gaps)] = np.inf
        return np.asarray(gaps)

    def _remove(self, chosen: Ints, usable: Mask) -> None:
        goals = np.arange(len(chosen))[:, None]
        q = self.q[goals, chosen] * usable[:, :, None]
        residuals = self.residuals[goals, chosen] * usable
        self.gone[goals, chosen] = True
        if chosen.shape[1] == 1:
            root = np.sqrt(1 - np.sum(q**2, axis=(1, 2), keepdims=True))
            rotation = np.eye(q.shape[2]) + q.mT @ q / (root * (1 + root))
        else:  # A direction that leaves with the rows is dropped.
            values, vectors = np.linalg.eigh(np.eye(q.shape[2]) - q.mT @ q)
            rotation = vectors / np.sqrt(np.where(values > SINGULAR, values, np.inf))[:, None]
        step = (residuals[:, None] @ q @ rotation).mT
        self.q = self.q @ rotation
        self.directions = (self.directions[:, None] @ rotation)[:, 0]
        self.residuals += (self.q @ step)[:, :, 0]
        self.values = self.values - np.sum(self.directions * step[:, :, 0], axis=1)
        self.rss = self.rss - np.sum(residuals**2, axis=1) - np.sum(step**2, axis=(1, 2))
        self.df = max(self.df - chosen.shape[1], 1)

    def _keep(self, wanted: Mask) -> None:
        if not wanted.all():
            for name, values in list(vars(self).items()):
                if isinstance(values, np.ndarray):
                    setattr(self, name, values[wanted])


def _after_zero(values: Floats) -> Floats:
    return np.concatenate([np.zeros((len(values), 1)), values], axis=1)


def _smallest(values: Floats, count: int) -> Ints:
    """For each row, the positions of its `count` smallest values, in rising order."""
    if count == 1:
        return np.asarray(values.argmin(axis=1, keepdims=True))
    top = np.argpartition(values, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(values, top, axis=1), axis=1, kind="stable")
    return np.take_along_axis(top, order, axis=1)
