"""The verdicts in words."""

import math
from typing import TYPE_CHECKING

from blgui.analysis.evidence.focus import fixed_effects, is_crossed, polynomials
from blgui.analysis.results.evidence import Driver, Fewest, Finding, Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    MOST_NAMED,
    STATUS_TITLES,
    FindingDraft,
    counted,
    driver_name,
    figure,
    it_or_them,
    named,
    p_text,
    scale_of,
)
from blgui.analysis.wording.other_verdicts import other_verdict_drafts
from blgui.analysis.wording.standing import (
    errors_in_doubt,
    is_overdispersed,
    plain_fault,
    standing_of,
)
from blgui.analysis.wording.whole_terms import beside_coefficient, experiment_draft, term_draft
from blgui.core.model.families import Need
from blgui.words import count_of, join_words, name_cases

if TYPE_CHECKING:
    from blgui.core.deletion.fragility import Fragility

_MOST_IN_FULL = 2
_MOST_FOCUS_IN_FULL = 3
_MARGINAL = 0.6
"""A p-value within this ratio of the level needs little to cross it."""
_SAME_SIZE = 0.2
_WEAK = 0.2


def status_title(verdict: Verdict) -> str:
    """'Rests on one case', 'Size depends on two cases', 'Borderline', 'Holds'."""
    if not verdict.drivers:
        moves = verdict.status is not None and verdict.movers
        return STATUS_TITLES[verdict.status] + (", but cases move it" if moves else "")
    driver = verdict.drivers[0]
    what = "one cluster" if driver.kind == "cluster" else counted(len(driver.cases), "case")
    return f"{'Rests' if verdict.status == 'rests-on-few' else 'Size depends'} on {what}"


def verdict_drafts(results: Results, brief: bool = False) -> list[FindingDraft]:
    """The weightiest verdicts in full, then one line for the others. If brief, only the first."""
    evidence, focus = results.evidence, results.request.focus
    watched = [each for each in evidence.watched if each.status is not None]
    if not watched:  # The user who chose a focus is told why it has no verdict.
        return [_draft(results, each, set()) for each in evidence.watched[:1] if focus]

    def is_worth_telling(each: Verdict) -> bool:
        is_finding = each.estimate.p_value < results.request.alpha
        return bool(each.drivers) and (is_finding or each.drivers[0].looks_wrong or bool(focus))

    drafts: list[FindingDraft] = []
    if watched[0].is_nuisance and len(watched) > 1:
        columns = {each.column for each in watched}
        terms = [each for each in evidence.term_verdicts if not columns.isdisjoint(each.columns)]
        terms.sort(key=lambda each: not each.changes)
        if drafts := [term_draft(results, each) for each in terms[:_MOST_IN_FULL]]:
            driven = [*_highest_powers(results), *filter(is_worth_telling, watched)]
            return [*drafts, *(_draft(results, each, set(), 6) for each in driven[:1])]

    if drafts := _of_an_experiment(results, watched):
        return drafts

    told: set[tuple[int, ...]] = set()
    rest = []
    most = _MOST_FOCUS_IN_FULL if focus else _MOST_IN_FULL
    # With overdispersion the errors are so short that most coefficients have a driver.
    if not focus and (brief or is_overdispersed(results)):
        most = 1
    for each in watched:
        is_news = any(d.cases not in told and not abs(d.shift) < 1 for d in each.drivers[:1])
        if not drafts or (len(drafts) < most and (is_news or focus)):
            drafts.append(_draft(results, each, told, weight=9 - 3 * len(drafts)))
            told.update([each.telling.cases] if each.telling else [])
        else:
            rest.append(each)
    if len(drafts) < most and not watched[0].is_nuisance:
        drafts += [_draft(results, each, told, 3) for each in _highest_powers(results)[:1]]
    shown = {draft.finding.column for draft in drafts}
    terms = [each for each in evidence.term_verdicts if shown.isdisjoint(each.columns)]
    if focus:
        terms = [each for each in terms if any(v.column in each.columns for v in rest)]
    elif changed := next((each for each in terms if each.changes), None):
        drafts.append(term_draft(results, changed))
        terms.remove(changed)
    unreported = fixed_effects(results.problem)
    terms = [each for each in terms if each.term not in unreported]
    is_idle = not (
        focus or watched[0].telling or watched[0].estimate.p_value < results.request.alpha
    )
    if is_idle and terms and terms[0].columns[0] < watched[0].column:
        drafts.insert(0, term_draft(results, terms.pop(0)))  # The model opens with it.
    return [*drafts, *other_verdict_drafts(results, rest, told, terms)]


def _of_an_experiment(results: Results, watched: list[Verdict]) -> list[FindingDraft]:
    """Where every predictor is a factor, people read the tests of whole terms first."""
    ordinary, first = {each.column for each in results.evidence.watched}, watched[0]
    terms = [each for each in results.evidence.term_verdicts if ordinary.intersection(each.columns)]
    is_suspect = first.telling is not None and first.telling.looks_wrong
    if results.problem.predictor_names or results.request.focus or not terms or is_suspect:
        return []
    opening, told = experiment_draft(results, terms), []
    if is_crossed(results.problem):  # A contrast then holds at one level of the other factors.
        told = [each.changed_by[0].cases for each in terms if each.changed_by]
        watched = [each for each in watched if each.telling and each.telling.cases not in told]
    return [opening, *other_verdict_drafts(results, watched, told, are_contrasts=True)]


def _highest_powers(results: Results) -> list[Verdict]:
    """Its test is that of the bend itself, so it is told where a few cases make the bend."""
    evidence, alpha = results.evidence, results.request.alpha
    tops = {term.columns[-1] for term in polynomials(results.problem)}
    found = [each for each in evidence.ranked if each.column in tops and each.is_focus]
    return [e for e in found if e.status == "rests-on-few" and e.estimate.p_value < alpha]


def _draft(
    results: Results, verdict: Verdict, told: set[tuple[int, ...]], weight: int = 9
) -> FindingDraft:
    cases = verdict.significance.cases or ()
    if driver := verdict.telling:
        cases = verdict.driver_cases if driver in verdict.drivers else driver.cases
        main = _driven(results, verdict, driver)
        standing = "" if driver.cases in told else standing_of(results, driver)
        opposed, alike = _other_drivers(results, verdict)
        opposed = f"{opposed} {_also_fragile(results, verdict, driver)}".strip()
        if rest := results.evidence.without_all.get(verdict.column):
            who = other_outliers(results, driver, rest.others)
            value = scale_of(results, verdict).tested(rest.estimate)
            opposed = f"{opposed} But without {who} too, it is {value}.".strip()
        whole = beside_coefficient(results, verdict)
        texts = [
            (main, standing, opposed, alike, whole),
            (main, standing, opposed, whole),
            (main, standing, opposed),
            *([(main,)] if told else []),
        ]
    else:
        main, reach = _undriven(results, verdict)
        texts = [
            (main, reach, _in_clusters(results, verdict), beside_coefficient(results, verdict))
        ]
        texts.append((main, reach, _in_clusters(results, verdict)))
    full, *shorter = (" ".join(filter(None, parts)) for parts in texts)
    title, kind = status_title(verdict), verdict.status or "not-judged"
    finding = Finding(full, cases, kind, (), title, verdict.term, "verdict", verdict.column)
    return FindingDraft(finding, tuple(shorter), weight)


def _driven(results: Results, verdict: Verdict, driver: Driver) -> str:
    alpha, before, after = results.request.alpha, verdict.estimate, driver.estimate
    who, term, scale = driver_name(results, driver), verdict.term, scale_of(results, verdict)
    them = "it" if driver.kind == "cluster" else it_or_them(len(driver.cases))
    if after is None:
        lack = "cannot estimate it"
        if Need.GENERALIZED in results.problem.meets:
            lack = "give it no finite estimate"
        return (
            f"The {scale.title or 'coefficient '}of {term}, {scale.tested(before)}, rests wholly "
            f"on {who}: the other cases {lack}."
        )
    both = scale.title + scale.with_and_without(before, after, them)
    old, new = before.conclusion(alpha), after.conclusion(alpha)
    if old == new or math.isnan(after.p_value):
        either = f", {'' if old else 'non-'}significant either way" * (
            not math.isnan(after.p_value)
        )
        return f"The estimate for {term} depends on {who}: {both}{either}."
    what = "significance" if old else "lack of significance"
    if old * new < 0:
        what = "sign"
    is_marginal = _MARGINAL < before.p_value / alpha < 1 / _MARGINAL
    text = f"The {what} of {term} {'is marginal, and ' * is_marginal}rests on {who}: {both}."
    is_same_size = abs(after.value - before.value) < _SAME_SIZE * abs(before.value)
    if old and is_same_size and after.error > (1 + _SAME_SIZE) * before.error:
        text += " It is the standard error that grows."
    return text


def _also_fragile(results: Results, verdict: Verdict, driver: Driver) -> str:
    """'Significant either way' must not hide that other cases take the significance away."""
    alpha, fewest = results.request.alpha, verdict.significance
    before, after, cases = verdict.estimate, driver.estimate, fewest.cases or ()
    if not (after and fewest.estimate and before.conclusion(alpha) * after.conclusion(alpha) > 0):
        return ""
    if len(cases) > (2 if before.p_value > _WEAK * alpha else 1):  # In small data two often can.
        return ""
    old, new = (p_text(each.p_value, alpha) for each in (before, fewest.estimate))
    return f"It is also borderline: {old} becomes {new} without {named(results, cases)}."


def other_outliers(results: Results, driver: Driver, others: tuple[int, ...]) -> str:
    if len(others) <= MOST_NAMED:
        return named(results, others)
    return f"the {'other ' * driver.looks_wrong}{counted(len(others), 'outlying case')}"


def _other_drivers(results: Results, verdict: Verdict) -> tuple[str, str]:
    """One that pulls the other way, which a joint refit would hide; and those like the first."""
    first = verdict.telling
    assert first is not None
    others = verdict.drivers or verdict.movers

    def is_apart(other: Driver) -> bool:
        is_swamped = first.kind in ("look-first", "population") and not other.looks_wrong
        return not is_swamped and set(other.cases).isdisjoint(first.cases)

    apart = list(filter(is_apart, others))
    against = [each for each in apart if each.shift * first.shift < -(first.shift**2) / 2]
    against += [e for e in filter(is_apart, verdict.movers) if abs(e.shift) > abs(first.shift)]
    opposed = alike = ""
    if against and (after := against[0].estimate):
        scale = scale_of(results, verdict)
        value = figure(scale.value(after))
        if after.conclusion(alpha := results.request.alpha) != verdict.estimate.conclusion(alpha):
            value = scale.tested(after)
        opposed = f"Without {driver_name(results, against[0])} instead, the estimate is {value}."
    same = [each for each in apart if each.kind == first.kind and each not in against[:1]]
    if same and first.kind == "cluster":
        alike = f"The same goes for {join_words([f'“{e.cluster}”' for e in same], MOST_NAMED)}."
    elif same and first.kind == "case":
        alike = f"The same goes for {named(results, [e.cases[0] for e in same], MOST_NAMED)}."
    return opposed, alike


def _undriven(results: Results, verdict: Verdict) -> tuple[str, str]:
    alpha, fewest, term = results.request.alpha, verdict.significance, verdict.term
    if math.isnan(verdict.estimate.value):
        return f"There is no finite estimate of {term} to judge.", ""
    scale = scale_of(results, verdict)
    estimate = scale.title + scale.tested(verdict.estimate)
    if verdict.status is None:
        if math.isnan(verdict.estimate.p_value):
            return f"The coefficient of {term}, {estimate}, has no test to judge.", ""
        return f"The search did not reach {term}, which is {estimate}.", ""
    is_significant = verdict.estimate.p_value < alpha
    cases = fewest.cases
    if verdict.status == "borderline" and cases and fewest.estimate and len(cases) <= MOST_NAMED:
        who, after = named(results, cases), scale.tested(fewest.estimate)
        return f"The result for {term}, {estimate}, is borderline: {after} without {who}.", ""
    clusters = (verdict.significance_in_clusters or Fewest()).clusters
    is_shaky = errors_in_doubt(results, term) or bool(plain_fault(results))
    is_shaky = is_shaky or bool(clusters and len(clusters) <= MOST_NAMED)
    main = f"The result for {term} holds: {estimate}."
    if not is_significant:
        main = f"No single case makes {term} significant: {estimate}."
    elif is_shaky or verdict.status == "borderline" or (cases and len(cases) <= MOST_NAMED):
        main = f"No single case drives {term}: {estimate}."
    if cases is None:
        undoes = "undoes it" if is_significant else "does"
        up_to = count_of(fewest.searched_up_to, "case")
        return main, f"No set of up to {up_to} was found that {undoes}."
    if is_significant and fewest.estimate and len(cases) <= MOST_NAMED:
        return main, f"But without {named(results, cases)} it is {scale.tested(fewest.estimate)}."
    deed = "to undo it" if is_significant else "to do so"
    return (
        main,
        f"The search needed {len(cases):,} chosen cases of the {results.problem.n:,} {deed}.",
    )


def _in_clusters(results: Results, verdict: Verdict) -> str:
    fewest, clusters = verdict.significance_in_clusters, results.problem.clusters
    if fewest is None or fewest.clusters is None or fewest.estimate is None or clusters is None:
        return ""
    if len(fewest.clusters) > MOST_NAMED:
        return f"In clusters, it needed {len(fewest.clusters):,} of the {clusters.count:,}."
    which = join_words([f"“{label}”" for label in fewest.clusters])
    after = scale_of(results, verdict).tested(fewest.estimate)
    return f"Without {clusters.name} {which} it is {after}."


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
