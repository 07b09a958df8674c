"""The findings: the verdict, then the cases that look wrong, then the faults of the model."""

from dataclasses import replace
from typing import get_args

from blgui.analysis.results.evidence import Finding, Section
from blgui.analysis.results.results import Results
from blgui.analysis.wording.cases import case_drafts
from blgui.analysis.wording.checks import check_drafts
from blgui.analysis.wording.naming import FindingDraft, Voice, it_or_them
from blgui.analysis.wording.other_fits import other_fit_drafts
from blgui.analysis.wording.verdicts import verdict_drafts
from blgui.words import join_words

MOST_WORDS = 100
"""Past this, details give way. No fault and no driver of the leading verdict is ever dropped."""


def write_findings(results: Results, voice: Voice = Voice.AUTHOR) -> tuple[Finding, ...]:
    """From `results.evidence`. In the neutral voice there is no advice, and no "you"."""
    findings = _findings(results, voice, brief=False)
    if _words(findings) > MOST_WORDS:
        return min(findings, _findings(results, voice, brief=True), key=_words)
    return findings


def _words(findings: tuple[Finding, ...]) -> int:
    return sum(word_count(each.text) for each in findings if each.section != "import")


def _findings(results: Results, voice: Voice, brief: bool) -> tuple[Finding, ...]:
    if results.baseline.scale == 0:
        drafts = [_exact(voice)]
    else:
        drafts = [*verdict_drafts(results, brief), *case_drafts(results, voice)]
    drafts += _aliased(results)
    drafts += [*other_fit_drafts(results, voice), *check_drafts(results, voice)]
    drafts.sort(key=lambda each: each.finding.kind != "separation")  # It is then the answer.
    drafts.sort(key=lambda each: get_args(Section).index(each.finding.section))
    return _within_words(drafts)


def _exact(voice: Voice) -> FindingDraft:
    text = "The model fits every case exactly, so no case can stand out."
    if voice is Voice.AUTHOR:
        text += " Check whether the response was computed from the predictors."
    return FindingDraft(Finding(text, kind="exact-fit", section="verdict"))


def _aliased(results: Results) -> list[FindingDraft]:
    """The note gives the cause."""
    if not (names := results.design.aliased):
        return []
    them = it_or_them(len(names))
    text = f"The data cannot estimate {join_words(names, 3)} (aliased), so the fit omits {them}."
    return [FindingDraft(Finding(text, kind="aliased"))]


def word_count(text: str) -> int:
    """The sign in "p = .004" is no word."""
    return sum(word not in ("=", "<") for word in text.split())


def _within_words(drafts: list[FindingDraft]) -> tuple[Finding, ...]:
    texts = [each.finding.text for each in drafts]
    counted = [at for at, each in enumerate(drafts) if each.finding.section != "import"]
    # Each step down a draft's list of shorter texts costs more than the last.
    cuts = sorted(
        (drafts[at].weight + 3 * step, at, text)
        for at in counted
        for step, text in enumerate(drafts[at].shorter)
    )
    for _, at, text in cuts:
        if sum(word_count(texts[each]) for each in counted) <= MOST_WORDS:
            break
        texts[at] = text
    pairs = zip(drafts, texts, strict=True)
    return tuple(replace(draft.finding, text=text) for draft, text in pairs if text)
