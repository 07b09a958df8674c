"""The cases that look wrong, in words."""

import math

import numpy as np

from blgui.analysis.results.evidence import Finding
from blgui.analysis.results.flags import HEAVY_COOKS_D, LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.analysis.wording.look_first import (
    gathering_sentence,
    look_first_draft,
)
from blgui.analysis.wording.naming import (
    FindingDraft,
    Voice,
    named,
)
from blgui.analysis.wording.reasons import driven_terms
from blgui.analysis.wording.standing import (
    wants_a_count_model,
)
from blgui.analysis.wording.suspect_cells import cell_drafts, doubted_cases, unusual_value_drafts
from blgui.core.model.families import Need
from blgui.core.model.problem import has_many_values
from blgui.words import join_words, number, sentence_case

_TAIL_SHOWS = 100
"""Among fewer cases, one or two odd ones are all that makes the tail."""
_TAILS = {"growing-spread": "the unequal spread", "long-tail": "a long tail"}


def case_drafts(results: Results, voice: Voice) -> list[FindingDraft]:
    remote, drafts = results.evidence.remote, []
    if remote and not doubted_cases(results).issuperset(remote.cases):
        drafts.append(_remote(results, voice))
    if len(results.flags.look_first):
        drafts.append(look_first_draft(results, voice))
    drafts += cell_drafts(results)
    if not drafts and not remote:
        unusual = unusual_value_drafts(results)
        opening = "No case lies off the pattern" if unusual else "No case looks wrong"
        drafts += [_none_wrong(results, opening), *unusual]
    return [*drafts, *_heavy(results)]


def _heavy(results: Results) -> list[FindingDraft]:
    """The reader will meet it in the tables, and take it to contradict the findings."""
    distances = np.nan_to_num(results.influence.cooks_d)
    top, evidence = int(np.argmax(distances)), results.evidence
    case, first = int(results.cases[top]), evidence.leading
    told = [*first.drivers[:2], *first.movers[:2]] if first else []
    if distances[top] <= HEAVY_COOKS_D or results.flags.tiers[top] == LOOK_FIRST:
        return []
    if any(case in each.cases for each in told) or (
        evidence.remote and case in evidence.remote.cases
    ):
        return []
    terms = driven_terms(results, top)
    drives = f", and drives {join_words(terms, 2)}" if terms else ""
    text = (
        f"{sentence_case(named(results, [case]))} weighs heavily on the fit (Cook's D "
        f"{number(distances[top], 2)}){drives}."
    )
    return [FindingDraft(Finding(text, (case,), "heavy", section="cases"), ("",), 5)]


def _none_wrong(results: Results, opening: str) -> FindingDraft:
    resistant = results.resistant
    if resistant is None or not math.isfinite(resistant.screen.limit):
        notes = results.notes if resistant is None else resistant.screen.notes
        why = " ".join(n.text for n in notes if n.warning and n.code != "discrete-response")
        text = "The cases cannot be checked for outliers."
        if not has_many_values(results.problem.y) and not why:
            text = "With only two values, no response is an outlier."
        return FindingDraft(
            Finding(f"{text} {why}".strip(), kind="unchecked", section="cases"), (text,)
        )
    screen, text = resistant.screen, f"{opening}."
    full = text
    if (tail := screen.tail) is not None and tail.kinds[0] == "rating":
        full = f"{opening}: an answer at the end of the scale is no outlier."
    elif tail is not None:
        top = np.flatnonzero(tail.cases)[np.argmax(np.abs(screen.scores[tail.cases]))]
        who, cause = named(results, [int(results.cases[top])]), _TAILS[tail.kinds[0]]
        full = f"No case stands apart: the largest residuals, led by {who}, go with {cause}."
        text = "No case stands apart."
        if gathered := gathering_sentence(results):
            full = text = f"{text} {gathered}"
    elif (doubtful := results.evidence.doubtful) and _has_long_tail(results):
        who, text = named(results, doubtful[:1]), "No case stands apart."
        full = f"No case stands apart: the largest residuals, led by {who}, go with a long tail."
    elif doubtful:
        who, lie = named(results, doubtful, 3), "lies" if len(doubtful) == 1 else "lie"
        is_judged = Need.LINEAR in results.problem.meets  # Counts can vary too much to tell.
        chance = "though chance could do that" if is_judged else "whether by chance or by error"
        chance = "as a count's largest values do" if wants_a_count_model(results) else chance
        full = text = f"{sentence_case(who)} {lie} well off the pattern, {chance}."
    elif any(note.code == "few-cases" for note in screen.notes):
        full = f"{opening}, though among so few only a gross error would show."
    elif unjudged := next((note for note in screen.notes if note.code == "cannot-judge"), None):
        who = named(results, unjudged.cases)
        full = text = f"{opening}, but no other is enough like {who} to check against."
    return FindingDraft(Finding(full, kind="all-clear", section="cases"), (text,), 4)


def _has_long_tail(results: Results) -> bool:
    found = results.evidence.model_checks
    return (
        found is not None
        and any(each and each.found for each in (found.skew, found.tails))
        and results.problem.n >= _TAIL_SHOWS
    )


def _remote(results: Results, voice: Voice) -> FindingDraft:
    remote = results.evidence.remote
    assert remote is not None
    value = f"{'' if len(remote.cases) == 1 else 'as far out as '}{number(remote.furthest)}"
    text = (
        f"In {named(results, remote.cases)}, {remote.variable} is {value}; in all the others it "
        f"runs from {number(remote.usual[0])} to {number(remote.usual[1])}."
    )
    hint = " That could be a typing error or a missing-value code." * (voice is Voice.AUTHOR)
    return FindingDraft(Finding(text + hint, remote.cases, "remote", section="cases"), (text,), 7)
