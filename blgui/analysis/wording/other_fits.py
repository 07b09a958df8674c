"""What the resistant fit and the exclusions add to the verdict, in words."""

from blgui.analysis.results.evidence import Finding, RobustGap
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import Draft, Voice, it_or_them, named, with_and_without
from blgui.core.estimators import estimator_named
from blgui.core.model.families import Need
from blgui.words import number, sentence_case


def other_fit_drafts(results: Results, voice: Voice) -> list[Draft]:
    drafts = [_exclusion(results, voice)] if results.evidence.exclusion else []
    if gap := results.evidence.robust_gap:
        drafts.append(_robust(results, gap, voice))
    return drafts


def _robust(results: Results, gap: RobustGap, voice: Voice) -> Draft:
    assert results.resistant is not None
    is_linear = Need.LINEAR in results.problem.meets
    fit = "the robust fit"
    if is_linear:
        fit = f"the robust {estimator_named(results.resistant.fit.estimator).title} fit"
    start, term = sentence_case(fit), results.problem.terms[gap.column]
    gives = f"gives {number(gap.value)} for {term}"
    advice, short, weight = "", "", 1
    if gap.relation == "agrees":
        text, weight = f"{start} agrees.", 0
    elif gap.relation == "explained":
        who = named(results, gap.cases[:1]) if len(gap.cases) == 1 else "those cases"
        text = f"{start} discounts {who}, and {gives}."
        advice = " Lean on it, and report both." if gap.looks_wrong else " Report both."
    elif gap.relation == "unexplained":
        own = number(float(results.baseline.coefficients[gap.column]))
        short = f"{start} {gives}, against {own}."
        text = f"{short} No few cases explain that gap"
        text += ": it follows the typical case, and least squares the mean." if is_linear else "."
    else:
        them = it_or_them(len(gap.cases))
        who = named(results, gap.cases) if len(gap.cases) == 1 else "those cases"
        text = f"{start} follows {who} too"
        if gap.other is None:
            text += "."
        else:
            title, value = gap.other
            text += f"; {title} holds {them} back, and gives {number(value)}."
            weight = 3
    full = text + (advice if voice is Voice.AUTHOR else "")
    finding = Finding(full, gap.cases, f"robust-{gap.relation}", section="cases")
    return Draft(finding, (short or text, ""), weight)


def _exclusion(results: Results, voice: Voice) -> Draft:
    found = results.evidence.exclusion
    assert found is not None
    effect, count, who = found.effect, len(found.cases), named(results, found.cases)
    text = f"{sentence_case(who)} {'was' if count == 1 else 'were'} excluded."
    if voice is Voice.AUTHOR:
        text = f"You excluded {who}."
    subject = f"By {found.estimator}, the" if found.estimator else "The"
    if effect.after is None:
        text += f" Without {it_or_them(count)}, {effect.term} has no estimate."
    else:
        both = with_and_without(
            effect.before, effect.after, it_or_them(count), results.request.alpha
        )
        text += f" {subject} coefficient of {effect.term} is {both}"
        text += "." if effect.changes_conclusion or found.estimator else "; no conclusion changes."
    advice = " Report both fits." if voice is Voice.AUTHOR else ""
    return Draft(Finding(text + advice, found.cases, "exclusions", section="cases"), (text,), 8)
