"""The fewest cases that we can find whose removal changes a coefficient's sign or significance."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.deletion.fragility_goal import ZERO, Change, Goal, TrialFits
from blgui.core.deletion.fragility_greedy import ErrorModel, RemovalOrder, removal_orders
from blgui.core.deletion.group_pool import nominated_rows
from blgui.core.deletion.lower_bound import MOST_CASES, fewest_to_reverse
from blgui.core.deletion.refit import Estimate, estimate_in
from blgui.core.deletion.refitter import Refitter
from blgui.core.deletion.subsets import all_subsets, distinct, extended, shortened
from blgui.core.model.fit import Fit
from blgui.core.ols.downdated_fit import has_gross_predictor, largest_first
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

# Work is counted in multiplications, so that the answer does not depend on the machine.
_EXHAUSTIVE_WORK = 600_000_000
_BEAM_WORK = 1_500_000_000
_GREEDY_WORK = 600_000_000
_REFIT_WORK = 20_000_000_000
_PAIR_REFIT_WORK = 1_500_000_000
_PAIR_POOL = 30
_SYNERGY = 3
"""A pair may go this many times as far as its two cases' own moves add up to."""
_BEAM = 12
_CONFIRMATIONS = 5
_FINE_STEPS = 10
"""Up to about this many cases, the first greedy search has taken them one by one."""
_STAGES = 6
_WORTH_A_REFIT = 0.5
"""Where the search's errors are a guess, an order that goes this share of the way is tried."""
_POWERS = {"hc0": 0, "hc1": 0, "hc2": 1, "hc3": 2}

Question = tuple[int, Change]


@dataclass(frozen=True, eq=False)
class Fragility:
    column: int
    change: Change
    rows: Ints | None
    """In rising order; None where no set was found. Unless `minimal`, a smaller one may exist."""
    searched_up_to: int
    """The most cases that the search would remove; 0 where there was nothing to change."""
    was_significant: bool
    estimate: Estimate | None = None
    """From a real refit without `rows`."""
    at_least: int = 1
    """It is proved that no smaller set will do."""

    @property
    def minimal(self) -> bool:
        return self.rows is not None and len(self.rows) <= self.at_least

    @property
    def coefficient(self) -> float | None:
        return None if self.estimate is None else self.estimate.value

    @property
    def p_value(self) -> float | None:
        if self.estimate is None or math.isnan(self.estimate.p_value):
            return None
        return self.estimate.p_value


def fragility(
    baseline: Fit,
    progress: Progress = SILENT,
    *,
    alpha: float = 0.05,
    columns: Sequence[int] | None = None,
) -> tuple[Fragility, ...]:
    """For each of the coefficients, its sign and then its significance, which may come or go."""
    if not 0 < alpha < 1:
        raise InputError("The significance level must be between 0 and 1, such as 0.05.")
    problem, refitter = baseline.problem, Refitter(baseline, 1 - alpha, progress)
    changes: tuple[Change, ...] = ("sign", "significance")
    questions = [(j, change) for j in columns or range(problem.p) for change in changes]
    limit = min(problem.n // 2, problem.df_residual - 1, max(1000, problem.n // 100))
    search = FewestSearch(refitter, questions, limit, _GREEDY_WORK, progress)
    search.try_every_set(_EXHAUSTIVE_WORK)
    results = []
    for done, question in enumerate(questions):
        progress.report(0.8 * done / len(questions))
        refitter.allow(_REFIT_WORK / len(questions), 8)
        results.append(search.answer(question, _BEAM_WORK))
    if refitter.is_linear and problem.n <= MOST_CASES:
        signs = [each for each in results if each.change == "sign" and each.searched_up_to]
        wanted = {
            each.column: limit + 1 if each.rows is None else len(each.rows)
            for each in signs
            if not each.minimal
        }
        bounds = fewest_to_reverse(refitter.linearised, wanted, progress.part(0.8, 1))
        results = [
            replace(each, at_least=max(each.at_least, bounds.get(each.column, 1)))
            if each.change == "sign"
            else each
            for each in results
        ]
    return tuple(results)


def error_model(refitter: Refitter) -> ErrorModel:
    fit, errors = refitter.baseline, refitter.full.standard_errors[refitter.columns]
    errors = np.where(errors > 0, errors, 1.0)  # A sign can change where there is no test.
    if fit.errors != "classical":
        return ErrorModel("sandwich", errors, fit.df, _POWERS.get(fit.errors, 0))
    kind = "classical" if fit.problem.family.has_dispersion else "known-scale"
    return ErrorModel(kind, errors, fit.df)  # type: ignore[arg-type]


def shortest_run(
    meets: Callable[[int], bool], guess: int, longest: int, refitter: Refitter
) -> int | None:
    """The least length that `meets`, by widening steps from a guess and then by halving."""
    short, enough, step = 0, None, 1
    while True:
        if meets(guess):
            enough = guess
        else:
            short = guess
        if short + 1 == enough or short == longest or not refitter.remaining:
            return enough
        if enough is None:
            # The last refit must not be spent on a near miss, or the result would seem to hold.
            guess = longest if refitter.remaining == 1 else min(short + step, longest)
        else:
            guess = (short + enough) // 2 if short else max(enough - step, 1)
        step *= 3


class FewestSearch:
    """Proposes sets by formula and confirms them by refits, which `refitter` must allow."""

    def __init__(
        self,
        refitter: Refitter,
        questions: Sequence[Question],
        limit: int,
        work: float,
        progress: Progress,
    ):
        self.refitter, self.limit, self.progress = refitter, max(limit, 0), progress
        self.full = full = refitter.linearised
        n, p, errors = full.problem.n, full.problem.rank, refitter.baseline.errors
        self._work = work
        self._trial_work = n * (p * p + 20) + 10 * p**3 + 1000
        self._is_exact = refitter.is_linear and (errors == "classical" or errors in _POWERS)
        leverage = full.leverage_and_residuals()[0]
        suspects = largest_first(leverage, int(np.clip(self.limit, 1, 1000)))
        suspects = suspects[leverage[suspects] > min(10 / n, 0.15)]
        self._gross = suspects
        if len(suspects):
            self._gross = suspects[has_gross_predictor(full.problem, suspects)]
        self.goals = {question: self._goals(*question) for question in questions}
        self._smallest: dict[Goal, Ints] = {}
        self._ruled_out = 0
        """Up to this size every set was judged."""

    def rounding(self, column: int) -> float:
        """A coefficient below this is a rounded 0."""
        direction = self.full.transform[self.refitter.place(column)]
        return ZERO * float(np.linalg.norm(direction)) * self._response_length

    @cached_property
    def _response_length(self) -> float:
        """As if no value were gross: a set that removes such a value leaves small coefficients."""
        y = self.full.problem.basis.y
        sample = np.abs(y[:: max(1, len(y) // 1000)])
        return float(np.quantile(sample, 0.75) or sample.mean()) * math.sqrt(len(y))

    def _goals(self, column: int, change: Change) -> list[Goal]:
        full, alpha = self.refitter.full, self.refitter.alpha
        value, p_value = full.coefficients[column], full.p_values[column]
        if np.isnan(value):
            return []
        significant = bool(p_value < alpha)
        back = -1 if value > 0 else 1
        if change == "sign":
            # With no error at all, or a coefficient of 0, no removal can flip anything.
            nothing = self.full.rss == 0 or not abs(value) > self.rounding(column)
            directions = [] if nothing else [back]
        else:
            directions = [] if np.isnan(p_value) else [back] if significant else [-back, back]
        return [Goal(column, change, each, significant, alpha) for each in directions]

    @cached_property
    def _trials(self) -> TrialFits:
        return TrialFits(self.full, self.refitter.baseline.errors)

    def _distances(self, goals: list[Goal], sets: Ints) -> Floats:
        """goals × sets."""
        block = max(1, 2_000_000 // self._trial_work)
        parts = []
        for start in range(0, len(sets), block):
            self.progress.check()
            trials = self._trials(sets[start : start + block])
            parts.append([goal.distance_of(trials) for goal in goals])
        return np.hstack(parts)

    def try_every_set(self, work: float) -> None:
        """Size by size, for all the questions together, as far as the work goes."""
        n = self.full.problem.n
        if not self._is_exact:
            self._try_pairs_by_refits()
        for size in range(1, self.limit + 1):
            work -= math.comb(n, size) * self._trial_work
            if work < 0 or not self._try(all_subsets(n, size)):
                return
            self._ruled_out = size

    def try_pairs(self, work: float) -> None:
        """Each case and each pair among those likeliest to matter: a greedy search misses some."""
        n = self.full.problem.n
        count = min(n, math.isqrt(int(2 * work // self._trial_work)))
        if not self._is_exact:
            self._try_pairs_by_refits()
        if count < 2 or not self._is_exact:
            return
        pool = nominated_rows(self.full, count)
        for size in range(1, min(self.limit, 2) + 1):
            if self._try(pool[all_subsets(count, size)]) and count == n:
                self._ruled_out = size

    def _try_pairs_by_refits(self) -> None:
        """No formula says how such an error changes, and a case can decide by widening it."""
        refitter, n = self.refitter, self.full.problem.n
        refitter.allow(_PAIR_REFIT_WORK, 0)
        if not self.limit or not (count := min(n, refitter.remaining * 3 // 4)):
            return
        pool = nominated_rows(self.full, count)
        refits = [refitter.without(pool[at : at + 1]) for at in range(count)]
        self._ruled_out = max(self._ruled_out, int(count == n))
        for goals in self.goals.values():
            reached = {g: np.array([g.distance_after(each) for each in refits]) for g in goals}
            for goal, distances in reached.items():
                if distances.min() < 0:
                    self._smallest[goal] = pool[[distances.argmin()], None]
            if self.limit > 1 and count > 1 and not any(g in self._smallest for g in goals):
                for goal, distances in reached.items():
                    self._try_pairs_for(goal, pool, distances)

    def _try_pairs_for(self, goal: Goal, pool: Ints, distances: Floats) -> None:
        """Pairs of the cases that come nearest, if together they might go all the way."""
        refitter, nearest = self.refitter, largest_first(-distances, _PAIR_POOL)
        start = goal.distance_after(refitter.full)
        if not np.isfinite([start, *distances[nearest[:2]]]).all():
            return
        pairs = nearest[all_subsets(len(nearest), 2)]
        gains = (start - distances[pairs]).sum(axis=1)
        # Half of what is left, so that the later coefficients get some too.
        count = min(int(np.count_nonzero(gains > start / _SYNERGY)), refitter.remaining // 2)
        for pair in pairs[largest_first(gains, count)]:
            if goal.distance_after(refitter.without(pool[pair])) < 0:
                self._smallest[goal] = pool[pair][None]
                return

    def _try(self, sets: Ints) -> bool:
        """Whether there was anything to try the sets on."""
        waiting = [
            goal
            for goals in self.goals.values()
            if not any(goal in self._smallest for goal in goals)
            for goal in goals
        ]
        if not waiting or not self._is_exact:
            return False
        for goal, distances in zip(waiting, self._distances(waiting, sets), strict=True):
            best = largest_first(-distances, _CONFIRMATIONS)
            if distances[best[0]] < 0:
                self._smallest[goal] = sets[best[distances[best] < 0]]
        return True

    def _is_settled(self, goals: list[Goal]) -> bool:
        """Beside a gross value the enumeration skips sets, and so proves nothing."""
        sizes = [self._smallest[goal].shape[1] for goal in goals if goal in self._smallest]
        return not self._gross.size and min([self.limit + 1, *sizes]) <= self._ruled_out + 1

    @cached_property
    def _orders(self) -> dict[Goal, list[RemovalOrder]]:
        goals = [g for goals in self.goals.values() if not self._is_settled(goals) for g in goals]
        model, limit, work = error_model(self.refitter), self.limit, self._work
        placed = [replace(goal, column=self.refitter.place(goal.column)) for goal in goals]
        found = removal_orders(self.full, placed, model, limit, work, self.progress)
        orders = {goal: [order] for goal, order in zip(goals, found, strict=True)}
        gross = self._gross
        if goals and 0 < len(gross) <= limit and (refit := self.refitter.without(gross)):
            with suppress(InputError):  # Deletion formulas cannot judge these rows; a refit can.
                start = self.full.without(gross)
                model = replace(model, errors=refit.standard_errors[self.refitter.columns])
                found = removal_orders(
                    start, placed, model, limit - len(gross), work, self.progress
                )
                for goal, order in zip(goals, found, strict=True):
                    rows = np.concatenate([gross, order.rows])
                    size = order.predicted and len(gross) + order.predicted
                    orders[goal].append(RemovalOrder(rows, size, order.covered))
        return orders

    def answer(self, question: Question, beam_work: float = 0) -> Fragility:
        column, change = question
        goals = self.goals[question]
        significant = bool(self.refitter.full.p_values[column] < self.refitter.alpha)
        nothing = Fragility(column, change, None, self.limit if goals else 0, significant)
        if not goals:
            return nothing
        proposed = [rows for goal in goals for rows in self._smallest.get(goal, ())]
        at_least = 1 if self._gross.size else min([self._ruled_out + 1, *map(len, proposed)])
        best = next((rows for rows in proposed if self._meets(goals[0], rows)), None)
        if best is None or len(best) > at_least:
            for rows in self._undercut(goals, best, beam_work):
                best = rows
        if best is None:
            return replace(nothing, at_least=at_least)
        refit = self.refitter.without(best)
        estimate = estimate_in(refit, column)
        at_least = min(at_least, len(best))
        return replace(nothing, rows=np.sort(best), estimate=estimate, at_least=at_least)

    def needs_refits(self, question: Question) -> bool:
        goals = self.goals[question]
        return any(goal in self._smallest for goal in goals) or bool(self._promising(goals))

    def _promising(self, goals: list[Goal]) -> list[tuple[int, Goal, Ints]]:
        """Orders worth a refit, each with the length to try first, the shortest first."""
        is_plain = self._is_exact and self.full.problem.absorbed is None
        is_classical = is_plain and self.refitter.baseline.errors == "classical"
        found = [
            (order.predicted or len(order.rows), goal, order.rows)
            for goal in goals
            for order in self._orders.get(goal, ())
            if len(order.rows)
            and (order.predicted or (order.covered > _WORTH_A_REFIT and not is_classical))
        ]
        return sorted(found, key=lambda each: each[0])

    def _undercut(self, goals: list[Goal], best: Ints | None, beam_work: float) -> Iterator[Ints]:
        """Confirmed sets, each smaller than the last."""
        to_beat, found = self.limit + 1 if best is None else len(best), None
        for guess, goal, order in self._promising(goals):
            longest = min(len(order), to_beat - 1)
            if not longest or guess > 2 * to_beat:
                continue
            meets = partial(self._run_meets, goal, order)
            if size := shortest_run(meets, min(guess, longest), longest, self.refitter):
                to_beat, found = size, goal
                yield order[:size]
        if beam_work and found is not None and to_beat > _FINE_STEPS:
            order = self._finer_order(found, to_beat - 1)
            meets = partial(self._run_meets, found, order)
            if len(order) and (size := shortest_run(meets, len(order), len(order), self.refitter)):
                to_beat = size
                yield order[:size]
        for goal in goals:
            for rows in self._beam(goal, to_beat, beam_work):
                if self._meets(goal, rows):
                    to_beat = len(rows)
                    yield rows
                    break

    def _run_meets(self, goal: Goal, order: Ints, size: int) -> bool:
        return self._meets(goal, order[:size])

    def _finer_order(self, goal: Goal, limit: int) -> Ints:
        """With the size about known, the work buys shorter steps. Absorbed means move by stages."""
        goal = replace(goal, column=self.refitter.place(goal.column))
        stages = 1 if self.full.problem.absorbed is None else _STAGES
        model, start, work = error_model(self.refitter), self.full, self._work / len(self.goals)
        rows = np.empty(0, dtype=np.int64)
        with suppress(InputError):
            for size in np.diff(np.linspace(0, limit, stages + 1).round()).astype(int).tolist():
                start = start.without(rows[len(start.removed) :]) if len(rows) else start
                (more,) = removal_orders(
                    start, [goal], model, size, work / stages, self.progress, stops=False
                )
                rows = np.concatenate([rows, more.rows])
        return rows

    def _beam(self, goal: Goal, to_beat: int, work: float) -> list[Ints]:
        """Grow several sets side by side, exchanging members, to undercut the greedy search."""
        n, p = self.full.problem.n, self.full.problem.rank
        allowance = int(work // (p * self._trial_work * n * to_beat))
        width = min(_BEAM, allowance)
        if width < 2 or not self._is_exact or to_beat <= self._ruled_out + 1:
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

    def _meets(self, goal: Goal, rows: Ints) -> bool:
        refit = self.refitter.without(rows)
        if refit is None or (after := refit.estimate(goal.column)) is None:
            return False
        return goal.is_met(after, min(self.rounding(goal.column), 1e-6 * after.error or np.inf))
