"""The candidates for removal, their refits, and which of them drive a coefficient.

The rules are in docs/verdict.md. Nothing here is a test: each driver is a fact about a refit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.evidence import (
    STATUSES,
    CandidateKind,
    CaseEffect,
    Driver,
    Status,
    Verdict,
)
from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.clusters import ClusterDeletions, ClusterState
from blgui.core.deletion.refit import Estimate, Refit, estimate_in
from blgui.core.deletion.refitter import Refitter
from blgui.core.deletion.single_cases import single_shifts

# In standard errors of the fit to all the cases. These define the statuses.
DECISIVE_SHIFT = 0.5
LARGE_SHIFT = 1.0
LARGE_SHARE = 0.1
_TOLD_SHARE = 0.2

_ONE_STEP_MARGIN = 4
"""One Newton step can understate a shift: by 2.7 times for case 4 of the vaso data."""
_WORK = 6_000_000_000
_FEWEST_REFITS = 8
_MOST_RIVALS, _OWN_PULL, _AS_HARD = 2, 0.5, 0.8


@dataclass(frozen=True, eq=False)
class Candidate:
    rows: Ints
    kind: CandidateKind
    cluster: str | None = None


_Tried = tuple[Candidate, Refit | None, CaseEffect]


def effect_of(
    term: str, column: int, before: Estimate, after: Estimate | None, alpha: float
) -> CaseEffect:
    if after is None:
        return CaseEffect(column, term, before, None, math.nan, True)
    shift = (after.value - before.value) / before.error if before.error > 0 else math.nan
    is_tested = not math.isnan(before.p_value + after.p_value)
    changes = is_tested and before.conclusion(alpha) != after.conclusion(alpha)
    return CaseEffect(column, term, before, after, shift, changes)


def status_from(effect: CaseEffect, alpha: float) -> Status | None:
    """What this one removal makes of the coefficient; None if it is no driver."""
    before, after, size = effect.before, effect.after, abs(effect.shift)
    if after is None or (effect.changes_conclusion and size >= DECISIVE_SHIFT):
        return "rests-on-few"
    is_significant = before.p_value < alpha or after.p_value < alpha
    is_large = abs(after.value - before.value) >= LARGE_SHARE * abs(before.value)
    return "size-depends" if is_significant and is_large and size >= LARGE_SHIFT else None


def gravity(effect: CaseEffect) -> float:
    """Orders what removals do. A shift counts for more if it changes the conclusion, and most if
    a finding is lost."""
    if effect.after is None:
        return 4 * LARGE_SHIFT
    size = abs(effect.shift) if math.isfinite(effect.shift) else 0.0
    if not effect.changes_conclusion:
        return size
    return size * (2 if effect.before.p_value < effect.after.p_value else 1.5)


class DriverSearch:
    """Refits the candidates, those that bear on the first of `columns` first."""

    def __init__(self, refitter: Refitter, columns: Sequence[int], looks_wrong: Mask):
        self._refitter, self._columns, self._looks_wrong = refitter, list(columns), looks_wrong
        self._tried: dict[bytes, tuple[Candidate, Refit | None]] = {}
        self._cases: dict[Candidate, tuple[int, ...]] = {}
        self.unfinished = np.zeros(refitter.problem.p, dtype=bool)
        """The coefficients for which the budget left a likely candidate untried."""
        self.least = DECISIVE_SHIFT * (1 - 1e-6 if refitter.is_linear else 1 / _ONE_STEP_MARGIN)
        """A candidate whose predicted shift is smaller needs no refit."""

    def add(self, candidate: Candidate) -> None:
        key = np.sort(candidate.rows).tobytes()
        if key not in self._tried or candidate.kind == "cluster":
            self._tried[key] = candidate, self._refitter.without(candidate.rows)

    def add_single_cases(self, nuisance: Mask) -> None:
        rows, shifts = single_shifts(self._refitter, self.least)
        for at in self._affordable(shifts, nuisance):
            self.add(Candidate(rows[at : at + 1], "case"))

    def add_clusters(self, deletions: ClusterDeletions, nuisance: Mask) -> None:
        full, clusters = self._refitter.full, deletions.clusters
        errors = np.where(full.standard_errors > 0, full.standard_errors, np.inf)
        shifts = np.abs(deletions.coefficients - full.coefficients) / errors
        is_run = np.array([state is not ClusterState.NOT_RUN for state in deletions.states])
        shifts = np.where(np.isnan(shifts), np.where(is_run, np.inf, 0.0)[:, None], shifts)
        for at in self._affordable(shifts, nuisance):
            self.add(Candidate(clusters.rows_of(at), "cluster", clusters.labels[at]))

    def _affordable(self, shifts: Floats, nuisance: Mask) -> list[int]:
        """Rows of `shifts` to refit: each coefficient's largest, then each one's second..."""
        self._refitter.allow(_WORK, _FEWEST_REFITS)
        columns = np.array(self._columns, dtype=np.int64)
        rows, places = np.nonzero(shifts[:, columns] >= self.least)
        sizes = shifts[rows, columns[places]]
        order = np.lexsort((-sizes, places))
        rows, places, sizes = rows[order], places[order], sizes[order]
        ranks = np.arange(len(rows)) - np.searchsorted(places, places)
        in_turn = rows[np.lexsort((places, ranks, nuisance[columns[places]]))]
        chosen = list(dict.fromkeys(in_turn.tolist()))[: self._refitter.remaining]
        missed = ~np.isin(rows, chosen) & (sizes >= DECISIVE_SHIFT)
        self.unfinished[columns[places[missed]]] = True
        return chosen

    def judged(self, verdict: Verdict) -> tuple[Verdict, float]:
        """With the gravest status that a candidate gives; and how much that matters."""
        alpha, before = self._refitter.alpha, verdict.estimate
        found: dict[Status | None, list[_Tried]] = {}
        for candidate, refit in self._tried.values():
            after = estimate_in(refit, verdict.column)
            # Any coefficient is lost with enough cases. That is news only if it was a finding.
            if after is None and len(candidate.rows) > 1 and not before.p_value < alpha:
                continue
            effect = effect_of(verdict.term, verdict.column, before, after, alpha)
            status = None if candidate.kind == "population" else status_from(effect, alpha)
            if status or self._moves(effect):
                found.setdefault(status, []).append((candidate, refit, effect))
        status = next((each for each in STATUSES if each in found), None)
        first = self._in_order(found.pop(status)) if status else []
        others = self._in_order([each for listed in found.values() for each in listed])
        drivers, movers = (tuple(self._driver(*each) for each in x) for x in (first, others))
        weights = [self._weight(*each[::2]) for each in first[:1]]
        weights += [self._weight(*each[::2]) / 2 for each in others[:1]]
        verdict = replace(verdict, status=status, drivers=drivers, movers=movers)
        return verdict, max(weights, default=0.0)

    def _moves(self, effect: CaseEffect) -> bool:
        """An outlier, or a sandwich, widens the standard error, and must not hide behind it."""
        before, after, alpha = effect.before, effect.after, self._refitter.alpha
        if after is None:
            return False
        least = LARGE_SHIFT if min(before.p_value, after.p_value) < alpha else 2 * LARGE_SHIFT
        is_large = abs(after.value - before.value) >= _TOLD_SHARE * abs(before.value)
        return is_large and self._plain_shift(effect) >= least

    def _plain_shift(self, effect: CaseEffect) -> float:
        """In the least of three standard errors: with the cases, without, and the classical."""
        assert effect.after is not None
        refitter = self._refitter
        direction = refitter.linearised.transform[refitter.place(effect.column)]
        classical = refitter.baseline.scale * float(np.linalg.norm(direction))
        # HC0 and the bootstrap give an error of 0 to the mean of a single case.
        errors = (each for each in (effect.before.error, effect.after.error, classical) if each > 0)
        return abs(effect.after.value - effect.before.value) / min(errors, default=math.nan)

    def _weight(self, candidate: Candidate, effect: CaseEffect) -> float:
        """A sound case that nudges a null result over the line is not what matters most."""
        if effect.after is None or self._looks_wrong[candidate.rows].all():
            return gravity(effect)
        is_null = not effect.before.p_value < self._refitter.alpha
        is_slight = abs(effect.shift) < LARGE_SHIFT or not effect.changes_conclusion
        return 0.0 if is_null and is_slight else gravity(effect)

    def _in_order(self, found: list[_Tried]) -> list[_Tried]:
        """Outliers that bend the fit make sound cases influential too, so they come first."""
        found = sorted(found, key=lambda each: -_telling(each[0], each[2]))
        is_wrong = [self._looks_wrong[candidate.rows].mean() > 0.5 for candidate, _, _ in found]
        if not any(self._looks_wrong[candidate.rows].all() for candidate, _, _ in found):
            return found
        if len(found) > 1 and all(is_wrong[:2]) and _is_worse(found[1], found[0]):
            found[:2] = found[1], found[0]
        leads = is_wrong.copy()
        for at in range(min(is_wrong.index(True), _MOST_RIVALS)):
            leads[at] = self._pulls_by_itself(found[at][0], found[at][2])
        return [found[at] for at in sorted(range(len(found)), key=lambda at: not leads[at])]

    def _pulls_by_itself(self, candidate: Candidate, effect: CaseEffect) -> bool:
        """Whether most of its pull is still there once the cases that look wrong have gone."""
        wrong = np.flatnonzero(self._looks_wrong)
        rest, fewer = (
            estimate_in(self._refitter.without(rows), effect.column)
            for rows in (wrong, np.union1d(wrong, candidate.rows))
        )
        if rest is None or fewer is None or effect.after is None:
            return False
        pull = effect.after.value - effect.before.value
        return abs(effect.shift) >= LARGE_SHIFT and (fewer.value - rest.value) / pull >= _OWN_PULL

    def _driver(self, candidate: Candidate, refit: Refit | None, effect: CaseEffect) -> Driver:
        if candidate not in self._cases:
            cases = self._refitter.problem.cases[np.sort(candidate.rows)]
            self._cases[candidate] = tuple(cases.tolist())
        return Driver(
            self._cases[candidate],
            candidate.kind,
            candidate.cluster,
            bool(self._looks_wrong[candidate.rows].all()),
            effect.after,
            effect.shift,
            refit if effect.after else None,
        )


def _is_worse(one: _Tried, other: _Tried) -> bool:
    """Of two single cases that pull about as hard, the one that spoils the fit more."""
    (first, refit, effect), (second, other_refit, other_effect) = one, other
    if not (refit and other_refit and len(first.rows) == len(second.rows) == 1):
        return False
    return gravity(effect) >= _AS_HARD * gravity(other_effect) and refit.scale < other_refit.scale


def _telling(candidate: Candidate, effect: CaseEffect) -> float:
    """A set leads only if it does clearly more than any one case. A cluster counts as one."""
    count = 1 if candidate.kind == "cluster" else len(candidate.rows)
    return gravity(effect) / (1 + 0.5 * math.sqrt(math.log2(count)))
