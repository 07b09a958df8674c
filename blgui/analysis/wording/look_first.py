"""The 'look first' cases in words: what they change, what they share, and what may explain them."""

import math

import numpy as np

from blgui.analysis.evidence.checks import transform_name, transform_remedy, transform_words
from blgui.analysis.results.advice import Remedy
from blgui.analysis.results.evidence import BetterScale, CaseEffect, Finding
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    FindingDraft,
    Voice,
    effect_clause,
    it_or_them,
    named,
    value_of,
)
from blgui.analysis.wording.standing import (
    excused_by_scale,
    is_mild_population,
    is_past_the_line,
    is_population,
    may_be_the_model,
    wants_a_count_model,
)
from blgui.arrays import Mask
from blgui.core.model.families import Need
from blgui.words import join_words, number, sentence_case

LONG_TAIL = 20
_WORTH_TELLING = 0.25
"""A coefficient that changes by this share of itself is not said to change little."""
_CLEAR = 1.25  # Times the limit for 'look first'.


def look_first_draft(results: Results, voice: Voice) -> FindingDraft:
    assert results.resistant is not None
    screen, rows = results.resistant.screen, results.flags.look_first
    sizes, count = np.abs(screen.scores[rows]), len(rows)
    order = np.lexsort((-sizes, ~drive_alone(results)[rows]))
    cases = results.cases[rows[order]].tolist()
    if screen.is_exact:
        where = "off a fit that all the others follow exactly"
    elif Need.GENERALIZED in results.problem.meets:
        where = "far from what the other cases predict"
    else:
        span = number(sizes.max(), 2) if count == 1 else f"up to {number(sizes.max(), 2)}"
        where = f"{span} robust SD from the pattern of the rest"
    who, lie = named(results, cases), "lies" if count == 1 else "lie"
    main = f"{sentence_case(who)} {lie} {where}."
    if voice is Voice.AUTHOR:
        main = f"Look first at {who}, {where}."
    remarks, excused = [_without_them(results, count)], excused_by_scale(results)
    scale, gathering = results.evidence.better_scale, results.evidence.gathering
    remedies: tuple[Remedy, ...] = ()
    if scale and excused and not (gathering and gathering.kind in ("groups", "period")):
        remedies = () if _is_advised(results, scale) else (transform_remedy(scale.action),)
        remarks.append(_on_better_scale(results, scale, voice))
    else:
        remarks += _as_a_set(results, count)
    remarks += [note.text for note in screen.notes if note.code == "ambiguous-pair"]
    short = " ".join(filter(None, remarks))
    is_doubted = not (excused or wants_a_count_model(results) or may_be_the_model(results))
    is_advised = voice is Voice.AUTHOR and is_doubted and sizes.max() > _CLEAR * screen.limit
    advice = f", and check {it_or_them(count)} against the source" if is_advised else ""
    full = f"{main[:-1]}{advice}. {short}".strip()
    finding = Finding(full, tuple(sorted(cases)), "outliers", remedies, section="cases")
    terse = f"Look first at {who}." if voice is Voice.AUTHOR else main
    return FindingDraft(finding, tuple(f"{each} {short}".strip() for each in (main, terse)), 5)


def _is_advised(results: Results, scale: BetterScale) -> bool:
    """Whether a fault of the model offers it already."""
    return any(e.action == scale.action for c in results.evidence.checks for e in c.remedies)


def _on_better_scale(results: Results, scale: BetterScale, voice: Voice) -> str:
    where = f"With {transform_words(scale.action)}"
    if _is_advised(results, scale):
        where = f"On a {transform_name(scale.action)} scale"  # The advice names the columns.
    left, who = scale.look_first or (), "no case stands out"
    if left:
        who = f"only {named(results, left, 3)} stand{'s' * (len(left) == 1)} out"
    if voice is Voice.AUTHOR and left and set(left) <= set(results.cases[results.flags.look_first]):
        who += f": check {it_or_them(len(left))} against the source"
    return f"{where} the model fits better, and {who}."


def _as_a_set(results: Results, count: int) -> list[str]:
    remarks = [gathering_sentence(results)]
    if is_population(results):
        share = f"{count / results.problem.n:.0%}"
        remark = f"So many ({share}) may be a second population, which the model ignores."
        if is_mild_population(results):
            remark = f"So many ({share}) suggest a wrong model, or a second population."
        remarks.append(remark)
    elif (tail := tail_count(results)) > max(LONG_TAIL, 2 * count) and not remarks[0]:
        remarks.append(f"Another {tail:,} lie in a long tail.")
    return remarks


def tail_count(results: Results) -> int:
    tail = results.resistant.screen.tail if results.resistant else None
    return 0 if tail is None else tail.above + tail.below


def drive_alone(results: Results) -> Mask:
    drivers = (d for each in results.evidence.watched for d in (*each.drivers, *each.movers))
    return np.isin(results.cases, [each.cases[0] for each in drivers if each.kind == "case"])


def gathering_sentence(results: Results) -> str:
    found = results.evidence.gathering
    if found is None:
        return ""
    count, first, last = len(found.cases), found.labels[0], found.labels[-1]
    which = "All" if count == found.out_of else f"{count:,}"
    if found.out_of != len(results.flags.look_first):
        which = f"Of the {found.out_of:,} most outlying cases, {which.lower()}"
    elif count < found.out_of:
        which = f"Of these, {which}"
    match found.kind:
        case "groups":
            labels = join_words([f"“{each}”" for each in found.labels], conjunction="or")
            return f"{which} are of {found.column} {labels}."
        case "period":
            times = " to ".join(dict.fromkeys([first, last]))
            return f"{which} fall in one period, {found.column} {times}."
        case "rows":
            return f"{which} are in neighbouring rows, from case {first} to {last}."
    is_model, onwards = is_past_the_line(results), "more" if found.kind == "highest" else "less"
    if found.kind in ("minimum", "maximum"):
        ceiling = ", which may be a ceiling" * is_model
        return f"{which} have {found.column} at its {found.kind}, {first}{ceiling}."
    if found.column == results.response_title:
        return f"They are a band apart: every case with {found.column} of {first} or {onwards}."
    cause = ", where a straight line may not hold" * is_model
    return f"{which} are among the {found.kind} in {found.column}{cause}."


def _without_them(results: Results, count: int) -> str:
    """What they change, unless the verdict has told it."""
    evidence, effect = results.evidence, results.evidence.look_first_effect
    if effect is None:
        return ""
    cases = set(results.cases[results.flags.look_first].tolist())
    leading = evidence.leading
    if leading and leading.drivers and leading.column == effect.column:
        least = abs(leading.drivers[0].shift)
        if any(set(each.cases) == cases and abs(each.shift) > least for each in leading.movers[:1]):
            return ""
    named_for = [each.telling for each in evidence.watched]
    named_for += [each.changed_by[0] for each in evidence.term_verdicts if each.changed_by]
    if any(each and cases & set(each.cases) for each in named_for):
        verdict = evidence.verdict_of(effect.column)
        is_told = verdict and verdict.telling and cases & set(verdict.telling.cases)
        if is_told or not effect.changes_conclusion:
            return ""
    return _effect_sentence(results, effect, it_or_them(count))


def _effect_sentence(results: Results, effect: CaseEffect, them: str) -> str:
    """`effect` is on the coefficient where it matters most."""
    before, after = effect.before, effect.after
    if after is None:
        return f"Without {them}, {effect.term} has no estimate."
    move = abs(after.value - before.value)
    errors = move / (np.fmin(before.error, after.error) or math.nan)  # Outliers inflate the first.
    share = move / (abs(value_of(before)) or math.nan)
    is_large = (not share < _WORTH_TELLING and not errors < 0.5) or (share >= 0.1 and errors >= 1)
    if effect.changes_conclusion or is_large:
        is_null = not (effect.changes_conclusion or before.p_value < results.request.alpha)
        either = ", non-significant either way" * is_null
        return f"{sentence_case(effect_clause(results, effect, them))}{either}."
    return f"Leaving {them} out changes no conclusion."
