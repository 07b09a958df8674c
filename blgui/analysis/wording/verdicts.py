"""The verdicts in words."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from blgui.analysis.results.evidence import Driver, Fewest, Finding, Status, TermVerdict, Verdict
from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    Draft,
    counted,
    driver_name,
    estimate_text,
    it_or_them,
    named,
    p_text,
    value_of,
    with_and_without,
)
from blgui.core.model.families import Need
from blgui.words import count_of, join_words, name_cases, number, sentence_case

if TYPE_CHECKING:
    from blgui.core.deletion.fragility import Fragility

STATUS_TITLES: dict[Status | None, str] = {
    "rests-on-few": "Rests on a few cases",
    "size-depends": "Size depends on a few cases",
    "borderline": "Borderline",
    "holds": "Holds",
    None: "Not judged",
}
_MOST_IN_FULL = 2
_MOST_FOCUS_IN_FULL = 3
_MOST_NAMED = 3
_OFF_PATTERN = 2.0  # Standard deviations.
_FAR_OUT = 2.0  # Times the mean leverage: Hoaglin and Welsch (1978).


def status_title(verdict: Verdict) -> str:
    """'Rests on one case', 'Size depends on two cases', 'Borderline', 'Holds'."""
    if not verdict.drivers:
        return STATUS_TITLES[verdict.status]
    driver = verdict.drivers[0]
    what = "one cluster" if driver.kind == "cluster" else counted(len(driver.cases), "case")
    return f"{'Rests' if verdict.status == 'rests-on-few' else 'Size depends'} on {what}"


def verdict_finding(results: Results, verdict: Verdict) -> Finding:
    """Any one coefficient's verdict in full. It gives no advice, so it suits either voice."""
    return _draft(results, verdict, set()).finding


def verdict_drafts(results: Results) -> list[Draft]:
    """The weightiest verdicts in full, then one line for the others."""
    evidence = results.evidence
    watched = [each for each in evidence.watched if each.status is not None]
    if not watched:
        return []
    drafts: list[Draft] = []
    if watched[0].is_nuisance and len(watched) > 1:
        columns = {each.column for each in watched}
        terms = [each for each in evidence.term_verdicts if not columns.isdisjoint(each.columns)]
        terms.sort(key=lambda each: not each.changes)
        if drafts := [_term_draft(results, each) for each in terms[:_MOST_IN_FULL]]:
            return drafts

    told: set[tuple[int, ...]] = set()
    rest = []
    most = _MOST_FOCUS_IN_FULL if results.request.focus else _MOST_IN_FULL
    for each in watched:
        is_news = bool(each.drivers) and each.drivers[0].cases not in told
        if not drafts or (len(drafts) < most and (is_news or results.request.focus)):
            drafts.append(_draft(results, each, told, weight=9 - 3 * len(drafts)))
            told.update(driver.cases for driver in each.drivers[:1])
        else:
            rest.append(each)
    shown = {draft.finding.column for draft in drafts}
    changed = [each for each in evidence.term_verdicts if each.changes]
    changed = [each for each in changed if shown.isdisjoint(each.columns)]
    if changed and not results.request.focus:
        drafts.append(_term_draft(results, changed[0]))
    return [*drafts, *([_the_rest(results, rest, told)] if rest else [])]


def _draft(
    results: Results, verdict: Verdict, told: set[tuple[int, ...]], weight: int = 9
) -> Draft:
    cases = verdict.significance.cases or ()
    if verdict.drivers:
        driver, cases = verdict.drivers[0], verdict.driver_cases
        main = _driven(results, verdict, driver)
        standing = "" if driver.cases in told else _standing(results, driver)
        opposed, alike = _other_drivers(results, verdict)
        whole = _whole_term(results, verdict)
        texts = [
            (main, standing, opposed, alike, whole),
            (main, standing, opposed, whole),
            (main, standing, opposed),
        ]
    else:
        main, reach = _undriven(results, verdict)
        texts = [(main, reach, _in_clusters(verdict))]
    full, *shorter = (" ".join(filter(None, parts)) for parts in texts)
    title, kind = status_title(verdict), verdict.status or "not-judged"
    finding = Finding(full, cases, kind, (), title, verdict.term, "verdict", verdict.column)
    return Draft(finding, tuple(shorter), weight)


def _driven(results: Results, verdict: Verdict, driver: Driver) -> str:
    alpha, before, after = results.request.alpha, verdict.estimate, driver.estimate
    who, term = driver_name(results, driver), verdict.term
    them = "it" if driver.kind == "cluster" else it_or_them(len(driver.cases))
    if after is None:
        lack = "cannot estimate it"
        if Need.GENERALIZED in results.problem.meets:
            lack = "give it no finite estimate"
        return (
            f"The coefficient of {term}, {estimate_text(before, alpha)}, rests wholly on {who}: "
            f"the other cases {lack}."
        )
    both = with_and_without(before, after, them, alpha)
    if verdict.status == "size-depends":
        either = "" if math.isnan(after.p_value) else ", significant either way"
        return f"The size of {term} depends on {who}: {both}{either}."
    old, new = before.conclusion(alpha), after.conclusion(alpha)
    what = "significance" if old else "lack of significance"
    if old * new < 0:
        what = "sign"
    return f"The {what} of {term} rests on {who}: {both}."


def _standing(results: Results, driver: Driver) -> str:
    """Whether the cases also look wrong. A sound case must never seem accused."""
    rows, one = np.searchsorted(results.cases, driver.cases), len(driver.cases) == 1
    if driver.looks_wrong or driver.kind == "cluster" or driver.estimate is None:
        return ""  # The finding on the cases says so next.
    if (results.flags.tiers[rows] == LOOK_FIRST).any():
        return "They mask each other."
    if not one:
        return "They mask each other, though alone none looks wrong."
    problem, influence = results.problem, results.influence
    is_far = influence.leverage[rows[0]] > _FAR_OUT * problem.rank / problem.n
    distance = abs(float(influence.studentized_deleted[rows[0]]))
    if Need.GENERALIZED in problem.meets or not distance > _OFF_PATTERN:
        fits = "does not look wrong" if distance > _OFF_PATTERN else "fits the pattern"
        return f"That case {fits}{', but lies far out' if is_far else ''}."
    where = "far out in the predictors and " if is_far else ""
    return f"That case lies {where}{number(distance, 2)} SD off the pattern, which chance allows."


def _other_drivers(results: Results, verdict: Verdict) -> tuple[str, str]:
    """A driver that pulls the other way, which would cancel in a joint refit; and like ones."""
    first, *others = verdict.drivers
    fresh = [each for each in others if not set(each.cases) >= set(first.cases)]
    against = [each for each in fresh if each.shift * first.shift < 0]
    opposed = alike = ""
    if against and (after := against[0].estimate):
        value = number(value_of(after))
        if verdict.status == "rests-on-few":
            value = estimate_text(after, results.request.alpha)
        opposed = f"Without {driver_name(results, against[0])} instead, it is {value}."
    same = [each for each in fresh if each not in against[:1]]
    clusters = [f"“{each.cluster}”" for each in same if each.kind == "cluster"]
    singles = [each.cases[0] for each in same if each.kind == "case"]
    if first.kind == "cluster" and clusters:
        alike = f"The same goes for {join_words(clusters, _MOST_NAMED)}."
    elif singles and len(first.cases) == 1:
        alike = f"The same goes for {named(results, singles, _MOST_NAMED)}."
    elif singles and (after := next(e.estimate for e in same if e.kind == "case")):
        alike = f"Without {named(results, singles[:1])} alone it is {number(value_of(after))}."
    return opposed, alike


def _whole_term(results: Results, verdict: Verdict) -> str:
    terms = results.evidence.term_verdicts
    whole = next((each for each in terms if verdict.column in each.columns), None)
    if whole is None or not whole.without:
        return ""
    if whole.changed_by is None:
        return f"The test of {whole.term} as a whole does not change."
    return _term_change(results, whole)


def _term_change(results: Results, whole: TermVerdict) -> str:
    assert whole.changed_by is not None
    (driver, p_value), alpha = whole.changed_by, results.request.alpha
    return (
        f"The test of {whole.term} as a whole goes from {p_text(whole.p_value, alpha)} to "
        f"{p_text(p_value, alpha)} without {driver_name(results, driver)}."
    )


def term_sentence(results: Results, whole: TermVerdict) -> str:
    """Whether the test of a factor or a polynomial changes without its coefficients' drivers."""
    if whole.changes:
        return _term_change(results, whole)
    start = (
        f"The test of {whole.term} as a whole gives {p_text(whole.p_value, results.request.alpha)}"
    )
    if not whole.without:
        return f"{start}, and no case drives any of its coefficients."
    cases = list(dict.fromkeys(case for driver, _ in whole.without for case in driver.cases))
    moves = "moves" if len(cases) == 1 else "move"
    return (
        f"{start}. {sentence_case(named(results, cases, _MOST_NAMED))} {moves} some of its "
        "coefficients, but not that conclusion."
    )


def _term_draft(results: Results, whole: TermVerdict) -> Draft:
    cases = tuple(sorted({case for driver, _ in whole.without for case in driver.cases}))
    kind: Status = "holds"
    if whole.changed_by is not None:
        kind, cases = "rests-on-few", whole.changed_by[0].cases
    text, title = term_sentence(results, whole), STATUS_TITLES[kind]
    return Draft(Finding(text, cases, kind, (), title, whole.term, "verdict"), (), 8)


def _undriven(results: Results, verdict: Verdict) -> tuple[str, str]:
    alpha, fewest, term = results.request.alpha, verdict.significance, verdict.term
    if math.isnan(verdict.estimate.value):
        return f"There is no finite estimate of {term} to judge.", ""
    estimate = estimate_text(verdict.estimate, alpha)
    if verdict.status is None:
        if math.isnan(verdict.estimate.p_value):
            return f"The coefficient of {term}, {estimate}, has no test to judge.", ""
        return f"The search did not reach {term}, which is {estimate}.", ""
    is_significant = verdict.estimate.p_value < alpha
    if verdict.status == "holds":
        what = "effect of" if is_significant else "lack of significance of"
        main = f"No few cases drive the {what} {term}: {estimate}."
        if fewest.cases is None:
            up_to = count_of(fewest.searched_up_to, "case")
            return main, f"No set of up to {up_to} was found that changes that."
        return main, f"The fewest found that change it are {len(fewest.cases):,}."
    assert fewest.cases is not None and fewest.estimate is not None
    who = named(results, fewest.cases, _MOST_NAMED)
    if len(fewest.cases) > _MOST_NAMED:
        who = f"{len(fewest.cases):,} chosen cases of {results.problem.n:,}"
    after = estimate_text(fewest.estimate, alpha)
    return f"The conclusion on {term} is borderline: {estimate}, but {after} without {who}.", ""


def _in_clusters(verdict: Verdict) -> str:
    fewest = verdict.significance_in_clusters
    if fewest is None or fewest.clusters is None:
        return ""
    return f"Leaving out {counted(len(fewest.clusters), 'cluster')} can change it."


def _the_rest(results: Results, rest: Sequence[Verdict], told: set[tuple[int, ...]]) -> Draft:
    alpha = results.request.alpha
    driven = [each for each in rest if each.drivers]
    borderline = [each for each in rest if each.status == "borderline"]
    holding = [each for each in rest if each.status == "holds"]

    def moved(each: Verdict) -> str:
        after = each.drivers[0].estimate
        if after is None or each.drivers[0].cases not in told:
            return each.term
        return f"{each.term} ({number(value_of(each.estimate))} to {number(value_of(after))})"

    def undone(each: Verdict) -> str:
        count = len(each.significance.cases or ())
        deed = "lost" if each.estimate.p_value < alpha else "significant"
        return f"{each.term} ({deed} without {counted(count, 'case')})"

    def text(most: int, in_detail: int) -> str:
        def listed(verdicts: list[Verdict], details: list[str]) -> str:
            names = [*details[:in_detail], *(each.term for each in verdicts[in_detail:])]
            return join_words(names, most + (len(names) == most + 1))

        parts = []
        if driven:
            parts.append(f"Few cases also drive {listed(driven, list(map(moved, driven)))}.")
        if borderline:
            parts.append(f"Borderline: {listed(borderline, list(map(undone, borderline)))}.")
        if holding:
            verb = "conclusion on {} holds" if len(holding) == 1 else "conclusions on {} hold"
            parts.append(f"The {verb.format(listed(holding, [e.term for e in holding]))}.")
        return " ".join(parts)

    cases = {case for each in driven for case in each.driver_cases}
    finding = Finding(
        text(_MOST_NAMED, 2), tuple(sorted(cases)), "other-verdicts", section="verdict"
    )
    return Draft(finding, (text(2, 1), text(1, 0)), 2)


def fewest_text(fewest: Fewest, noun: str = "case") -> str:
    """For a table: '3', '7 to 46', 'More than 116', or how far the search went."""
    found = fewest.cases if fewest.clusters is None else fewest.clusters
    if found is not None:
        is_range = fewest.at_least is not None and 1 < fewest.at_least < len(found)
        return f"{fewest.at_least:,} to {len(found):,}" if is_range else f"{len(found):,}"
    if not fewest.searched_up_to:
        return "Not sought"
    proved = f"; at least {fewest.at_least:,}" if (fewest.at_least or 0) > 1 else ""
    return f"None found up to {count_of(fewest.searched_up_to, noun)}{proved}"


def fragility_sentence(results: Results, found: "Fragility") -> str:
    term = results.problem.terms[found.column]
    if found.change == "sign":
        effect = f"reverses the sign of {term}"
    else:
        effect = f"makes {term} {'no longer ' if found.was_significant else ''}significant"
    if not found.searched_up_to:
        return f"With these data there is no set to seek that {effect}."
    proof = f" No set of fewer than {found.at_least:,} can." if found.at_least > 1 else ""
    if found.rows is None:
        up_to = count_of(found.searched_up_to, "case")
        return f"No set of up to {up_to} was found that {effect}.{proof}"
    cases = results.cases[found.rows]
    return (
        f"Removing {len(cases):,} of {results.problem.n:,} cases ({name_cases(cases)}) "
        f"{effect}.{proof}"
    )
