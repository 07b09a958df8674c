"""The verdicts that are not given in full, in one line."""

import math
from collections.abc import Callable, Collection, Sequence

from blgui.analysis.results.evidence import Finding, TermVerdict, Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    MOST_NAMED,
    FindingDraft,
    counted,
    driver_name,
    p_text,
    scale_of,
    told_apart,
)
from blgui.analysis.wording.standing import errors_in_doubt
from blgui.analysis.wording.whole_terms import term_list
from blgui.words import join_words, name_cases

_HANDFUL = 5


def other_verdict_drafts(
    results: Results,
    rest: Sequence[Verdict],
    told: Collection[tuple[int, ...]],
    terms: Sequence[TermVerdict] = (),
    are_contrasts: bool = False,
) -> list[FindingDraft]:
    """`told` holds the drivers that are named already, and `terms` the tests that are not.

    A finding that a few cases undo is worth more words than a null that a few make one.
    """
    alpha = results.request.alpha

    def takes(each: Verdict) -> float:
        cases = each.significance.cases
        return len(cases) if cases and each.status == "borderline" else math.inf

    def keeps_conclusion(each: Verdict) -> bool:
        after = each.telling.estimate if each.telling else None
        return after is not None and after.conclusion(alpha) == each.estimate.conclusion(alpha)

    driven = [each for each in rest if each.telling]
    decided = [each for each in driven if not keeps_conclusion(each)]
    resized = [each for each in driven if keeps_conclusion(each)]
    found = [each for each in rest if not each.telling and each.estimate.p_value < alpha]
    null = [each for each in rest if not each.telling and each not in found]
    borderline = sorted((each for each in found if takes(each) <= _HANDFUL), key=takes)
    borderline += sorted((each for each in null if takes(each) <= 2), key=takes)
    holding = [each for each in found if takes(each) > _HANDFUL]
    null = [each for each in null if each not in borderline]

    def moved(each: Verdict) -> str:
        driver, scale = each.telling, scale_of(results, each)
        assert driver is not None
        is_plain = driver.cluster is None and len(driver.cases) <= MOST_NAMED
        who = name_cases(driver.cases) if is_plain else driver_name(results, driver)
        if not is_plain and driver.cluster is None and list(told) == [driver.cases]:
            who = "the same cases"
        if (after := driver.estimate) is None:
            return f"{each.term} (no estimate without {who})"
        if keeps_conclusion(each):
            old, new = told_apart(scale.value(each.estimate), scale.value(after))
            old = scale.title + old
            who += ", non-significant" * (not after.p_value < alpha)
        else:
            old, new = (p_text(e.p_value, alpha) for e in (each.estimate, after))
        return f"{each.term} ({old} to {new} without {who})"

    def undone(each: Verdict) -> str:
        cases = each.significance.cases or ()
        who = name_cases(cases) if len(cases) <= 2 else counted(len(cases), "case")
        return f"{each.term} ({'not ' * (each.estimate.p_value < alpha)}significant without {who})"

    def text(most: int, in_detail: int, in_full: bool, is_bare: bool = False) -> str:
        def listed(verdicts: list[Verdict], detail: Callable[[Verdict], str] | None = None) -> str:
            names = [
                detail(each) if detail and at < in_detail else each.term
                for at, each in enumerate(verdicts)
            ]
            return join_words(names, most + (len(names) == most + 1))

        parts, also = [], "also " * bool(told)
        deeds = [f"decide the significance of {listed(decided, moved)}"] if decided else []
        if resized:
            deeds.append(f"move {listed(resized, moved if in_detail > bool(decided) else None)}")
        if deeds:
            parts.append(f"Cases {also}{', and '.join(deeds)}.")
        if borderline and in_full:
            which = "Borderline as single contrasts" if are_contrasts else "Borderline"
            parts.append(f"{which}: {listed(borderline, undone)}.")
        elif (barely := [each for each in borderline if each in found]) and not is_bare:
            parts.append(f"Borderline: {listed(barely, undone)}.")
        elif barely:
            parts.append(f"Significant, but borderline: {listed(barely)}.")
        if holding and (in_full or len(holding) <= MOST_NAMED):
            verb = "result for {} holds" if len(holding) == 1 else "results for {} hold"
            if any(errors_in_doubt(results, e.term) or e.status != "holds" for e in holding):
                parts.append(f"No handful of cases undoes {listed(holding)}.")
            else:
                parts.append(f"The {verb.format(listed(holding))}.")
        if null and in_full:
            parts.append(f"Not significant: {listed(null)}.")
        return " ".join(parts)

    longest, tests = text(MOST_NAMED, 2, True), term_list(results, terms)
    if not (full := f"{longest} {tests}".strip()):
        return []
    cases = tuple(sorted({case for each in driven if each.telling for case in each.telling.cases}))
    finding = Finding(full, cases, "other-verdicts", section="verdict")
    shorter = longest, text(2, 1, True), text(1, 1, False), text(1, 1, False, True)
    return [FindingDraft(finding, shorter, -1)]
