"""The verdicts in words."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from blgui.analysis.evidence.focus import polynomials
from blgui.analysis.results.evidence import Driver, Fewest, Finding, Status, TermVerdict, Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    FindingDraft,
    Scale,
    counted,
    driver_name,
    figure,
    it_or_them,
    named,
    p_text,
    told_apart,
)
from blgui.analysis.wording.standing import errors_in_doubt, is_overdispersed, standing_of
from blgui.core.model.families import Need
from blgui.words import count_of, join_words, name_cases, sentence_case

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
_HANDFUL = 5


def status_title(verdict: Verdict) -> str:
    """'Rests on one case', 'Size depends on two cases', 'Borderline', 'Holds'."""
    if not verdict.drivers:
        moves = verdict.status is not None and verdict.movers
        return STATUS_TITLES[verdict.status] + (", but cases move it" if moves else "")
    driver = verdict.drivers[0]
    what = "one cluster" if driver.kind == "cluster" else counted(len(driver.cases), "case")
    return f"{'Rests' if verdict.status == 'rests-on-few' else 'Size depends'} on {what}"


def verdict_finding(results: Results, verdict: Verdict) -> Finding:
    """Any one coefficient's verdict in full. It gives no advice, so it suits either voice."""
    return _draft(results, verdict, set()).finding


def verdict_drafts(results: Results) -> list[FindingDraft]:
    """The weightiest verdicts in full, then one line for the others."""
    evidence = results.evidence
    watched = [each for each in evidence.watched if each.status is not None]
    if not watched:
        return []
    drafts: list[FindingDraft] = []
    if watched[0].is_nuisance and len(watched) > 1:
        columns = {each.column for each in watched}
        terms = [each for each in evidence.term_verdicts if not columns.isdisjoint(each.columns)]
        terms.sort(key=lambda each: not each.changes)
        if drafts := [_term_draft(results, each) for each in terms[:_MOST_IN_FULL]]:
            driven = [*_highest_powers(results), *(each for each in watched if each.drivers)]
            return [*drafts, *(_draft(results, each, set(), 6) for each in driven[:1])]

    if opening := _of_an_experiment(results, watched[0]):
        return [opening, *_the_rest(results, watched, set(), with_tests=False)]

    told: set[tuple[int, ...]] = set()
    rest = []
    most = _MOST_FOCUS_IN_FULL if results.request.focus else _MOST_IN_FULL
    if is_overdispersed(results) and not results.request.focus:
        most = 1  # With errors so short, most coefficients have a driver.
    for each in watched:
        is_news = any(d.cases not in told and not abs(d.shift) < 1 for d in each.drivers[:1])
        if not drafts or (len(drafts) < most and (is_news or results.request.focus)):
            drafts.append(_draft(results, each, told, weight=9 - 3 * len(drafts)))
            told.update([each.telling.cases] if each.telling else [])
        else:
            rest.append(each)
    if len(drafts) < most and not watched[0].is_nuisance:
        drafts += [_draft(results, each, told, 3) for each in _highest_powers(results)[:1]]
    shown = {draft.finding.column for draft in drafts}
    changed = [each for each in evidence.term_verdicts if each.changes]
    changed = [each for each in changed if shown.isdisjoint(each.columns)]
    if changed and not results.request.focus:
        drafts.append(_term_draft(results, changed[0]))
    return [*drafts, *_the_rest(results, rest, told)]


def _of_an_experiment(results: Results, first: Verdict) -> FindingDraft | None:
    """Where every predictor is a factor, people read the tests of whole terms first."""
    ordinary = {each.column for each in results.evidence.watched}
    terms = [each for each in results.evidence.term_verdicts if ordinary.issuperset(each.columns)]
    is_suspect = first.telling is not None and first.telling.looks_wrong
    if results.problem.predictor_names or results.request.focus or not terms or is_suspect:
        return None
    tests = [f"{each.term} gives {p_text(each.p_value, results.request.alpha)}" for each in terms]
    text = f"As {'a whole' if len(terms) == 1 else 'whole terms'}, {join_words(tests, 4)}."
    if (changed := next((each for each in terms if each.changes), None)) and changed.changed_by:
        parts = text, _term_change(results, changed), standing_of(results, changed.changed_by[0])
        draft = _term_draft(results, changed)
        return replace(draft, finding=replace(draft.finding, text=" ".join(filter(None, parts))))
    draft = _term_draft(results, terms[0])
    if any(each.without for each in terms):
        text += " The cases that drive single coefficients do not change that."
    else:
        text += f" No case moves {'its' if len(terms) == 1 else 'their'} coefficients much."
    return replace(draft, finding=replace(draft.finding, text=text))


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
        whole = _whole_term(results, verdict)
        texts = [
            (main, standing, opposed, alike, whole),
            (main, standing, opposed, whole),
            (main, standing, opposed),
            *([(main,)] if told else []),
        ]
    else:
        main, reach = _undriven(results, verdict)
        texts = [(main, reach, _in_clusters(results, verdict), _whole_term(results, verdict))]
        texts.append((main, reach, _in_clusters(results, verdict)))
    full, *shorter = (" ".join(filter(None, parts)) for parts in texts)
    title, kind = status_title(verdict), verdict.status or "not-judged"
    finding = Finding(full, cases, kind, (), title, verdict.term, "verdict", verdict.column)
    return FindingDraft(finding, tuple(shorter), weight)


def _scale(results: Results, verdict: Verdict) -> Scale:
    refits = (each.estimate for each in (*verdict.drivers, *verdict.movers))
    return Scale.of(results, verdict.estimate, verdict.significance.estimate, *refits)


def _driven(results: Results, verdict: Verdict, driver: Driver) -> str:
    alpha, before, after = results.request.alpha, verdict.estimate, driver.estimate
    who, term, scale = driver_name(results, driver), verdict.term, _scale(results, verdict)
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
        return f"The size of {term} depends on {who}: {both}{either}."
    what = "significance" if old else "lack of significance"
    if old * new < 0:
        what = "sign"
    return f"The {what} of {term} rests on {who}: {both}."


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
        scale = _scale(results, verdict)
        value = figure(scale.value(after))
        if after.conclusion(alpha := results.request.alpha) != verdict.estimate.conclusion(alpha):
            value = scale.tested(after)
        opposed = f"Without {driver_name(results, against[0])} instead, it is {value}."
    same = [each for each in apart if each.kind == first.kind and each not in against[:1]]
    if same and first.kind == "cluster":
        alike = f"The same goes for {join_words([f'“{e.cluster}”' for e in same], _MOST_NAMED)}."
    elif same and first.kind == "case":
        alike = f"The same goes for {named(results, [e.cases[0] for e in same], _MOST_NAMED)}."
    return opposed, alike


def _whole_term(results: Results, verdict: Verdict) -> str:
    terms = results.evidence.term_verdicts
    whole = next((each for each in terms if verdict.column in each.columns), None)
    if whole is None or verdict.is_nuisance:  # A nuisance follows its whole term's own sentence.
        return ""
    if whole.changed_by is None:
        test = p_text(whole.p_value, results.request.alpha)
        verb = f"({test}) does not change" if verdict.drivers else f"gives {test}"
        return f"The test of {whole.term} as a whole {verb}."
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


def _term_draft(results: Results, whole: TermVerdict) -> FindingDraft:
    cases = tuple(sorted({case for driver, _ in whole.without for case in driver.cases}))
    kind: Status = "holds"
    if whole.changed_by is not None:
        kind, cases = "rests-on-few", whole.changed_by[0].cases
    text, title = term_sentence(results, whole), STATUS_TITLES[kind]
    return FindingDraft(Finding(text, cases, kind, (), title, whole.term, "verdict"), (), 8)


def _undriven(results: Results, verdict: Verdict) -> tuple[str, str]:
    alpha, fewest, term = results.request.alpha, verdict.significance, verdict.term
    if math.isnan(verdict.estimate.value):
        return f"There is no finite estimate of {term} to judge.", ""
    scale = _scale(results, verdict)
    estimate = scale.title + scale.tested(verdict.estimate)
    if verdict.status is None:
        if math.isnan(verdict.estimate.p_value):
            return f"The coefficient of {term}, {estimate}, has no test to judge.", ""
        return f"The search did not reach {term}, which is {estimate}.", ""
    is_significant = verdict.estimate.p_value < alpha
    cases = fewest.cases
    if verdict.status == "borderline" and cases and fewest.estimate and len(cases) <= _MOST_NAMED:
        who, after = named(results, cases), scale.tested(fewest.estimate)
        return f"The result for {term}, {estimate}, is borderline: {after} without {who}.", ""
    clusters = (verdict.significance_in_clusters or Fewest()).clusters
    is_shaky = errors_in_doubt(results) or (clusters and len(clusters) <= _MOST_NAMED)
    main = f"The result for {term} holds: {estimate}."
    if not is_significant:
        main = f"No single case makes {term} significant: {estimate}."
    elif is_shaky or verdict.status == "borderline" or (cases and len(cases) <= _MOST_NAMED):
        main = f"No single case drives {term}: {estimate}."
    if cases is None:
        undoes = "undoes it" if is_significant else "does"
        up_to = count_of(fewest.searched_up_to, "case")
        return main, f"No set of up to {up_to} was found that {undoes}."
    deed = "to undo it" if is_significant else "to do so"
    return (
        main,
        f"The search needed {len(cases):,} chosen cases of the {results.problem.n:,} {deed}.",
    )


def _in_clusters(results: Results, verdict: Verdict) -> str:
    fewest, clusters = verdict.significance_in_clusters, results.problem.clusters
    if fewest is None or fewest.clusters is None or fewest.estimate is None or clusters is None:
        return ""
    if len(fewest.clusters) > _MOST_NAMED:
        return f"In clusters, it needed {len(fewest.clusters):,} of the {clusters.count:,}."
    which = join_words([f"“{label}”" for label in fewest.clusters])
    return (
        f"Without {clusters.name} {which} it is {_scale(results, verdict).tested(fewest.estimate)}."
    )


def _the_rest(
    results: Results, rest: Sequence[Verdict], told: set[tuple[int, ...]], with_tests: bool = True
) -> list[FindingDraft]:
    """A finding that a few cases undo is worth more words than a null that a few make one."""
    alpha = results.request.alpha

    def takes(each: Verdict) -> float:
        cases = each.significance.cases
        return len(cases) if cases and each.status == "borderline" else math.inf

    def keeps_conclusion(each: Verdict) -> bool:
        after = each.telling.estimate if each.telling else None
        return after is not None and after.conclusion(alpha) == each.estimate.conclusion(alpha)

    driven = sorted((each for each in rest if each.telling), key=keeps_conclusion)
    found = [each for each in rest if not each.telling and each.estimate.p_value < alpha]
    null = [each for each in rest if not each.telling and each not in found]
    borderline = sorted((each for each in found if takes(each) <= _HANDFUL), key=takes)
    borderline += sorted((each for each in null if takes(each) <= 2), key=takes)
    holding = [each for each in found if takes(each) > _HANDFUL]
    null = [each for each in null if each.status == "holds"]

    def moved(each: Verdict) -> str:
        driver, scale = each.telling, _scale(results, each)
        assert driver is not None
        is_plain = driver.cluster is None and len(driver.cases) <= _MOST_NAMED
        who = name_cases(driver.cases) if is_plain else driver_name(results, driver)
        if (after := driver.estimate) is None:
            return f"{each.term} (no estimate without {who})"
        if each.estimate.conclusion(alpha) != after.conclusion(alpha):
            old, new = (p_text(e.p_value, alpha) for e in (each.estimate, after))
        else:
            old, new = told_apart(scale.value(each.estimate), scale.value(after))
            old = scale.title + old
        return f"{each.term} ({old} to {new}{'' if driver.cases in told else f' without {who}'})"

    def undone(each: Verdict) -> str:
        cases = each.significance.cases or ()
        who = name_cases(cases) if len(cases) <= 2 else counted(len(cases), "case")
        return f"{each.term} ({'not ' * (each.estimate.p_value < alpha)}significant without {who})"

    def text(most: int, in_detail: int, in_full: bool) -> str:
        def listed(verdicts: list[Verdict], detail: Callable[[Verdict], str] | None = None) -> str:
            names = [
                detail(each) if detail and at < in_detail else each.term
                for at, each in enumerate(verdicts)
            ]
            return join_words(names, most + (len(names) == most + 1))

        parts = []
        if driven:
            parts.append(f"Cases {'also ' * bool(told)}move {listed(driven, moved)}.")
        if borderline and (in_full or borderline[0] in found):
            which = "Borderline" if with_tests else "Borderline as single contrasts"
            parts.append(f"{which}: {listed(borderline, undone)}.")
        if holding and (in_full or len(holding) <= _MOST_NAMED):
            verb = "result for {} holds" if len(holding) == 1 else "results for {} hold"
            if errors_in_doubt(results) or any(each.status != "holds" for each in holding):
                parts.append(f"No handful of cases undoes {listed(holding)}.")
            else:
                parts.append(f"The {verb.format(listed(holding))}.")
        if null and in_full:
            parts.append(f"Still non-significant: {listed(null)}.")
        return " ".join(parts)

    if not (full := text(_MOST_NAMED, 2, True)):
        return []
    tests = _factor_tests(results, rest) if with_tests else ""
    cases = tuple(sorted({case for each in driven if each.telling for case in each.telling.cases}))
    finding = Finding(full + tests, cases, "other-verdicts", section="verdict")
    return [FindingDraft(finding, (full, text(2, 1, True), text(1, 1, False)), -1)]


def _factor_tests(results: Results, rest: Sequence[Verdict]) -> str:
    """Of the factors that no verdict in full has touched."""
    columns = {each.column for each in rest}
    tests = [
        f"{each.term} ({p_text(each.p_value, results.request.alpha)})"
        for each in results.evidence.term_verdicts
        if columns.issuperset(each.columns) and not each.changes
    ]
    return f" Tests of whole terms: {join_words(tests, _MOST_NAMED)}." if tests else ""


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
