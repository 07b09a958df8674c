"""Each coefficient's verdict, from a search whose work is counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.evidence.drivers import Candidate, DriverSearch
from blgui.analysis.evidence.focus import nuisance_columns
from blgui.analysis.results.evidence import Driver, Fewest, SearchReach, Status, Verdict
from blgui.arrays import Mask
from blgui.core.deletion.cluster_fragility import fewest_clusters, most_clusters
from blgui.core.deletion.clusters import ClusterDeletions, ClusterState
from blgui.core.deletion.fragility import FewestSearch, Fragility
from blgui.core.deletion.fragility_goal import Change, Goal
from blgui.core.deletion.refit import Estimate
from blgui.core.deletion.refitter import Refitter
from blgui.core.model.problem import Problem
from blgui.progress import Progress

_USUAL_REACH = 10
_GREEDY_WORK = 4_000_000
_PAIR_WORK = 10_000_000
_PAIRS_BELOW = 300
"""From here on 1% of the cases is more than a pair."""
_SIGNS_UP_TO = 20_000
"""No status depends on a sign alone, so in larger data that is left to the fragility study."""
_SEARCH_WORK = 3_000_000_000
_FEWEST_SEARCHED = 3
_REFIT_WORK = 2_000_000_000
_REFITS_A_QUESTION = 8
_ALWAYS_CONFIRMED = 15
_NO_ESTIMATE = Estimate(*[math.nan] * 5)


def few_cases(n: int) -> int:
    """A conclusion that so many cases can change is borderline."""
    return max(2, n // 100)


@dataclass(frozen=True, eq=False)
class Judged:
    verdicts: tuple[Verdict, ...]
    importance: tuple[int, ...]
    search: SearchReach


def judge(
    refitter: Refitter,
    focus: Sequence[int],
    sets: Sequence[Candidate],
    clusters: ClusterDeletions | None,
    looks_wrong: Mask,
    progress: Progress,
) -> Judged:
    """`focus` holds design columns, and `sets` the candidates other than cases and clusters."""
    problem, full = refitter.problem, refitter.full
    nuisance = nuisance_columns(problem)
    verdicts = {
        j: Verdict(
            j,
            problem.terms[j],
            None,
            not focus or j in focus,
            full.estimate(j) or _NO_ESTIMATE,
            is_nuisance=bool(nuisance[j]),
        )
        for j in range(problem.has_constant, problem.p)
    }
    places = {j: focus.index(j) if j in focus else len(focus) + j for j in verdicts}
    tested = [j for j in verdicts if not math.isnan(full.p_values[j])]
    tested.sort(key=lambda j: (not verdicts[j].is_focus, nuisance[j], places[j]))
    gravities: dict[int, float] = {}
    search = SearchReach(every_case=False)
    if tested:
        postponed = nuisance & ~np.isin(np.arange(problem.p), focus)
        drivers = DriverSearch(refitter, tested, looks_wrong)
        drivers.add_single_cases(postponed)
        for candidate in sets:
            drivers.add(candidate)
        if clusters is not None:
            drivers.add_clusters(clusters, postponed)
        progress.report(0.3)
        for j in tested:
            progress.check()
            verdicts[j], gravities[j] = drivers.judged(verdicts[j])
        reach = _reach(problem)
        chosen = _affordable(problem, [verdicts[j] for j in tested], reach)
        for each in _with_fewest(refitter, chosen, reach, postponed, progress.part(0.4, 0.9)):
            if not (each.status == "holds" and drivers.unfinished[each.column]):
                verdicts[each.column] = each
        every_case = refitter.is_linear and not drivers.unfinished.any()
        left_out = 0
        if clusters is not None:
            left_out = sum(state is not ClusterState.NOT_RUN for state in clusters.states)
            refitter.allow(_REFIT_WORK, _REFITS_A_QUESTION)
            for j in (j for j in tested if not postponed[j] and refitter.remaining):
                verdicts[j] = _with_clusters(refitter, verdicts[j], clusters)
        search = SearchReach(every_case, refitter.count, reach, clusters=left_out)
    if clusters is not None:
        for j in (j for j in verdicts.keys() - tested if j in focus or not nuisance[j]):
            verdicts[j] = _with_sole_cluster(problem, verdicts[j], clusters)

    def rank(position: int) -> tuple[object, ...]:
        each = listed[position]
        gravity = gravities.get(each.column, 0.0)
        # A null result leads only if it is the focus, or looks like that of a treatment.
        is_null = not each.estimate.p_value < refitter.alpha and not focus
        is_minor = each.status is None or (is_null and each.column not in treatments)
        return not each.is_focus, each.is_nuisance, -gravity, is_minor, places[each.column]

    listed = tuple(verdicts.values())
    first = problem.model_terms[0] if problem.model_terms else None
    treatments = first.columns if first and first.name not in problem.predictor_names else ()
    return Judged(listed, tuple(sorted(range(len(listed)), key=rank)), search)


def _reach(problem: Problem) -> int:
    wanted = max(few_cases(problem.n), min(_USUAL_REACH, problem.n // 4))
    return max(0, min(wanted, problem.df_residual - 1))


def _affordable(problem: Problem, verdicts: list[Verdict], reach: int) -> list[Verdict]:
    each = 20 * (2 * reach + 50) * problem.p**2 + 3 * problem.n * problem.p
    return verdicts[: max(_FEWEST_SEARCHED, _SEARCH_WORK // each)]


def _with_fewest(
    refitter: Refitter, verdicts: list[Verdict], reach: int, postponed: Mask, progress: Progress
) -> list[Verdict]:
    """With the smallest sets found, and with the statuses that depend on them."""
    problem, alpha = refitter.problem, refitter.alpha
    questions: list[tuple[int, Change]] = [(each.column, "conclusion") for each in verdicts]
    if problem.n <= _SIGNS_UP_TO:
        questions += [(each.column, "sign") for each in verdicts if not postponed[each.column]]
    refitter.allow(_REFIT_WORK, 2 * min(len(verdicts), _ALWAYS_CONFIRMED))
    left = refitter.remaining
    search = FewestSearch(refitter, questions, reach, _GREEDY_WORK, progress)
    if problem.n < _PAIRS_BELOW:
        search.try_pairs(_PAIR_WORK)
    found = {}
    for done, question in enumerate(questions):
        progress.report(done / len(questions))
        if left > 0 or not search.needs_refits(question):
            before = refitter.count
            refitter.allow(0, min(_REFITS_A_QUESTION, max(2, left // (len(questions) - done))))
            found[question] = fewest_from(problem, search.answer(question))
            left -= refitter.count - before

    judged = []
    for each in verdicts:
        sign = found.get((each.column, "sign"), Fewest())
        significance = found.get((each.column, "conclusion"), Fewest())
        if each.status == "rests-on-few":
            significance = _smaller(significance, each.drivers)
        status = each.status
        if status is None and (each.column, "conclusion") in found and reach:
            status = _status_from_fewest(significance, problem.n)
        each = replace(each, status=status, sign=sign, significance=significance)
        if status == "borderline" and len(cases := set(significance.cases or ())) <= 2:
            # A sound case that only helps to undo a finding is told with the set that does.
            movers = (m for m in each.movers if m.looks_wrong or not cases.issuperset(m.cases))
            each = replace(each, movers=tuple(movers)) if each.estimate.p_value < alpha else each
        judged.append(each)
    return judged


def _with_clusters(refitter: Refitter, verdict: Verdict, deletions: ClusterDeletions) -> Verdict:
    alpha, clusters = refitter.alpha, deletions.clusters
    is_significant, back = verdict.estimate.p_value < alpha, -1 if verdict.estimate.value > 0 else 1

    def fewest(change: Change, direction: int) -> Fewest:
        goal = Goal(verdict.column, change, direction, is_significant, alpha)
        reach = most_clusters(clusters.count)
        if (found := fewest_clusters(refitter, deletions, goal)) is None:
            return Fewest(searched_up_to=reach)
        cases = tuple(refitter.problem.cases[np.isin(clusters.codes, found[0])].tolist())
        labels = tuple(clusters.labels[each] for each in found[0].tolist())
        return Fewest(cases, found[1], None, reach, labels)

    significance = fewest("conclusion", back if is_significant else -back)
    for driver in reversed(verdict.drivers) if verdict.status == "rests-on-few" else ():
        if driver.cluster is not None and driver.estimate is not None:
            labels, reach = (driver.cluster,), significance.searched_up_to
            significance = Fewest(driver.cases, driver.estimate, 1, reach, labels)
    sign = fewest("sign", back)
    return replace(verdict, sign_in_clusters=sign, significance_in_clusters=significance)


def _with_sole_cluster(problem: Problem, verdict: Verdict, deletions: ClusterDeletions) -> Verdict:
    """The jackknife gives no test of what one cluster alone determines, and that is the answer."""
    lost = np.isnan(deletions.coefficients[:, verdict.column])
    drivers = tuple(
        Driver(
            tuple(problem.cases[deletions.clusters.rows_of(at)].tolist()),
            "cluster",
            deletions.clusters.labels[at],
            looks_wrong=False,
            estimate=None,
            shift=math.nan,
            refit=None,
        )
        for at in np.flatnonzero(lost).tolist()
        if deletions.states[at] is ClusterState.NOT_ESTIMABLE
    )
    if not drivers or math.isnan(verdict.estimate.value):
        return verdict
    return replace(verdict, status="rests-on-few", drivers=drivers)


def _status_from_fewest(fewest: Fewest, n: int) -> Status:
    return "borderline" if fewest.cases and len(fewest.cases) <= few_cases(n) else "holds"


def _smaller(fewest: Fewest, drivers: Sequence[Driver]) -> Fewest:
    for driver in drivers:
        if driver.estimate and (fewest.cases is None or len(driver.cases) < len(fewest.cases)):
            fewest = replace(fewest, cases=driver.cases, estimate=driver.estimate)
    return fewest


def fewest_from(problem: Problem, found: Fragility) -> Fewest:
    cases = None if found.rows is None else tuple(problem.cases[found.rows].tolist())
    proved = found.at_least if found.at_least > 1 or found.minimal else None
    return Fewest(cases, found.estimate, proved, found.searched_up_to)
