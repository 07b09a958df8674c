"""The tests of whole factors and polynomials, in words."""

from collections.abc import Sequence
from dataclasses import replace

from blgui.analysis.results.evidence import Finding, Status, TermVerdict, Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    MOST_NAMED,
    STATUS_TITLES,
    FindingDraft,
    driver_name,
    named,
    p_text,
)
from blgui.analysis.wording.standing import standing_of
from blgui.words import join_words, sentence_case

_MOST_LISTED = 4


def term_sentence(results: Results, whole: TermVerdict) -> str:
    """Whether the test of a factor or a polynomial changes without a few cases."""
    if whole.changes or whole.tipped_by:
        return _term_change(results, whole)
    start = f"The test of {whole.term} as a whole gives {_test(results, whole)}"
    if not (cases := _driver_cases(results, whole)):
        end = "no single case changes that" if whole.every_case else "no case drives any part of it"
        return f"{start}, and {end}."
    moves = "moves" if len(cases) == 1 else "move"
    return (
        f"{start}. {sentence_case(named(results, cases, MOST_NAMED))} {moves} some of its "
        "coefficients, but not that conclusion."
    )


def term_draft(results: Results, whole: TermVerdict) -> FindingDraft:
    cases = tuple(sorted(_driver_cases(results, whole)))
    kind: Status = "holds"
    if whole.changed_by is not None:
        kind, cases = "rests-on-few", whole.changed_by[0].cases
    elif whole.tipped_by is not None:
        kind, cases = "borderline", whole.tipped_by[:1]
    text, title = term_sentence(results, whole), STATUS_TITLES[kind]
    return FindingDraft(Finding(text, cases, kind, (), title, whole.term, "verdict"), (), 8)


def beside_coefficient(results: Results, verdict: Verdict) -> str:
    """The test of the term that this coefficient is a part of."""
    terms = results.evidence.term_verdicts
    whole = next((each for each in terms if verdict.column in each.columns), None)
    if whole is None or verdict.is_nuisance:  # A nuisance follows its whole term's own sentence.
        return ""
    if whole.changes or whole.tipped_by:
        return _term_change(results, whole)
    test = _test(results, whole)
    verb = f"({test}) does not change" if verdict.drivers else f"gives {test}"
    return f"The test of {whole.term} as a whole {verb}."


def experiment_draft(results: Results, terms: Sequence[TermVerdict]) -> FindingDraft:
    """Which of the terms are significant, and for which a few cases change that."""
    alpha = results.request.alpha
    changed = [each for each in terms if each.changes]
    changed += [each for each in terms if each.tipped_by]
    draft = term_draft(results, (changed or terms)[0])
    if len(terms) == 1:
        parts = [draft.finding.text]
    else:
        found = [f"{each.term} ({_test(results, each)})" for each in terms if each.p_value < alpha]
        null = [each for each in terms if not each.p_value < alpha]
        names = [e.term + f" ({_test(results, e)})" * (e in changed or len(null) < 3) for e in null]
        both = (
            f"{join_words(some, _MOST_LISTED)} {'is' if len(some) == 1 else 'are'} {what}"
            for some, what in (
                (found, "significant"),
                (names, "not" if found else "not significant"),
            )
            if some
        )
        parts = [f"As whole terms, {'; '.join(both)}."]
        if changed:
            changes = [f"{each.term} ({_without(results, each)})" for each in changed]
            parts.append(f"That changes for {join_words(changes, MOST_NAMED)}.")
    if changed and changed[0].changed_by:
        parts.append(standing_of(results, changed[0].changed_by[0], sole=len(changed) == 1))
    if len(terms) > 1 and (others := [each for each in terms if each not in changed]):
        what = "the rest" if changed else "that"
        if all(each.every_case for each in others):
            parts.append(f"No single case changes {what}.")
        else:
            parts.append(f"No case was found that changes {what}.")
    return replace(draft, finding=replace(draft.finding, text=" ".join(filter(None, parts))))


def term_list(results: Results, terms: Sequence[TermVerdict]) -> str:
    def one(whole: TermVerdict) -> str:
        change = f"; {_without(results, whole)}" if whole.changes or whole.tipped_by else ""
        return f"{whole.term} ({_test(results, whole)}{change})"

    listed = join_words([one(each) for each in terms], MOST_NAMED)
    return f"Tests of whole terms: {listed}." if terms else ""


def _test(results: Results, whole: TermVerdict) -> str:
    return p_text(whole.p_value, results.request.alpha)


def _driver_cases(results: Results, whole: TermVerdict) -> list[int]:
    own = (
        d
        for each in results.evidence.verdicts
        if each.column in whole.columns
        for d in each.drivers
    )
    drivers = [*(driver for driver, _ in whole.without), *own]
    return list(dict.fromkeys(case for driver in drivers for case in driver.cases))


def _without(results: Results, whole: TermVerdict) -> str:
    """'p = .048 without case 5'."""
    if whole.changed_by is not None:
        who, p_value = driver_name(results, whole.changed_by[0]), whole.changed_by[1]
    else:
        assert whole.tipped_by is not None
        who, p_value = named(results, whole.tipped_by[:1]), whole.tipped_by[1]
    return f"{p_text(p_value, results.request.alpha)} without {who}"


def _term_change(results: Results, whole: TermVerdict) -> str:
    return (
        f"The test of {whole.term} as a whole goes from {_test(results, whole)} to "
        f"{_without(results, whole)}."
    )
