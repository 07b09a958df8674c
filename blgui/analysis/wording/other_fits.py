"""What the resistant fit and the exclusions add to the verdict, in words."""

import math
from dataclasses import replace

from blgui.analysis.results.evidence import Finding, MallowsGap, RobustGap
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    FindingDraft,
    Scale,
    Voice,
    counted,
    effect_clause,
    figure,
    it_or_them,
    named,
    told_apart,
)
from blgui.analysis.wording.standing import excused_by_scale, may_be_the_model
from blgui.core.deletion.refit import Refit
from blgui.core.estimators import estimator_named
from blgui.core.model.families import Need
from blgui.words import name_cases, sentence_case

_STRIKING = 5
"""A gap of so many standard errors is told even where there is much else to say."""


def other_fit_drafts(results: Results, voice: Voice) -> list[FindingDraft]:
    drafts = [_exclusion(results, voice)] if results.evidence.exclusion else []
    gap = results.evidence.robust_gap
    # Cases that only the wrong scale makes odd are no reason for a robust fit.
    if gap and not (gap.looks_wrong and excused_by_scale(results).issuperset(gap.cases)):
        drafts.append(_robust(results, gap, voice))
    return drafts + _firth(results)


def _firth(results: Results) -> list[FindingDraft]:
    """Where the checks advised it and it was added: the verdict is still of the usual fit."""
    fit = next((fit for choice, fit in results.fitted if choice.key == "firth"), None)
    is_advised = any(c.kind in ("separation", "response-type") for c in results.evidence.checks)
    watched = sorted(results.evidence.watched, key=lambda each: not math.isnan(each.estimate.value))
    if fit is None or not is_advised or not watched:
        return []
    estimate = Refit.of(fit, results.request.level).estimate(watched[0].column)
    if estimate is None:
        return []
    scale = Scale.of(results, estimate)
    text = f"Firth's fit gives {scale.title}{scale.tested(estimate)} for {watched[0].term}."
    return [FindingDraft(Finding(text, kind="firth", section="cases"))]


def _robust(results: Results, gap: RobustGap, voice: Voice) -> FindingDraft:
    assert results.resistant is not None
    is_linear = Need.LINEAR in results.problem.meets
    fit = "The robust fit"
    if is_linear:
        fit = f"The robust {estimator_named(results.resistant.fit.estimator).title} fit"
    term, count = results.problem.terms[gap.column], len(gap.cases)
    own = results.evidence.verdict_of(gap.column)
    assert own is not None
    other = replace(own.estimate, value=gap.value)
    scale = Scale.of(results, own.estimate, other)
    gives = f"gives {scale.title}{figure(scale.value(other))} for {term}"
    who = name_cases(gap.cases, 4)
    if count > 2 and gap.cases == tuple(results.cases[results.flags.look_first].tolist()):
        who = f"the {counted(count, 'outlying case')}"
    advice, weight = "", 0
    if gap.relation == "agrees":
        text = f"{fit} agrees."
    elif gap.relation == "explained":
        text, weight = f"{fit} discounts {who}, and {gives}.", 1
        # A log ratio too large to write as a ratio is a fit on the edge of separation.
        is_sound = is_linear or scale.is_ratio or abs(gap.value) < 1
        if gap.looks_wrong and is_sound and not may_be_the_model(results):
            advice = " It describes the rest better: report both."
    elif gap.relation == "unexplained":
        text = f"{fit} {gives}, not {figure(scale.value(own.estimate))}"
        if is_linear:
            text += ": it follows the typical case, and least squares the mean."
        else:
            text += ": a gap spread over many cases."
    else:
        assert gap.other is not None
        title, value = gap.other
        text = f"{fit} follows {who} too. {title} holds {it_or_them(count)} back: {figure(value)}."
        weight = 1
    full = text + (advice if voice is Voice.AUTHOR else "")
    finding = Finding(full, gap.cases, f"robust-{gap.relation}", section="cases")
    is_striking = gap.relation == "unexplained" and gap.size >= _STRIKING
    is_striking &= all(each.kind != "grouped" for each in results.evidence.checks)
    return FindingDraft(finding, () if is_striking else (text, ""), weight)


def mallows_sentence(results: Results, gap: MallowsGap) -> str:
    """Why a bounded-leverage fit has Mallows beside it, and no stars."""
    fit = next(fit for choice, fit in results.fitted if choice is gap.choice)
    column = gap.columns[0]
    own, other = told_apart(float(fit.coefficients[column]), float(gap.fit.coefficients[column]))
    return (
        f"It gives {own} for {results.problem.terms[column]}, and Mallows gives {other}: pulling "
        "far cases in overstates slopes if those cases are sound, so its tests may not hold."
    )


def _exclusion(results: Results, voice: Voice) -> FindingDraft:
    found = results.evidence.exclusion
    assert found is not None
    effect, count, who = found.effect, len(found.cases), named(results, found.cases)
    text = f"{sentence_case(who)} {'was' if count == 1 else 'were'} excluded."
    if voice is Voice.AUTHOR:
        text = f"You excluded {who}."
    clause = effect_clause(results, effect, it_or_them(count))
    if found.estimator or effect.after is None:
        text += f" In the {found.estimator or 'usual'} fit, {clause}."
    else:
        ending = "" if effect.changes_conclusion else "; no conclusion changes"
        text += f" {sentence_case(clause)}{ending}."
    advice = " Report both fits." if voice is Voice.AUTHOR else ""
    return FindingDraft(
        Finding(text + advice, found.cases, "exclusions", section="cases"), (text,), 8
    )
