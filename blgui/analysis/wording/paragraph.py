"""A paragraph on the sensitivity of the results, to paste into a paper or a reply to a referee."""

import math

from blgui.analysis.evidence.removal import with_study
from blgui.analysis.results.evidence import Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.cases import case_drafts
from blgui.analysis.wording.checks import check_drafts
from blgui.analysis.wording.naming import Voice, driver_name, named, p_text, value_of
from blgui.analysis.wording.other_fits import other_fit_drafts
from blgui.analysis.wording.verdicts import other_outliers, verdict_drafts
from blgui.core.deletion.refit import Estimate
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.words import count_of, join_words, number

_MOST_DRIVERS = 2
_NO_TEST = "The model had no tested coefficient whose sensitivity could be judged."
_LARGEST_LOG_RATIO = 20
_UNDERMINING = ("dispersion", "grouped", "serial", "separation")
"""The faults under which the paragraph's own intervals and p-values would mislead."""


def paper_paragraph(results: Results) -> str:
    """In the past tense and with no advice. Each estimate has its interval and p-value."""
    evidence = results.evidence
    if results.baseline.scale == 0:
        return "The model fitted every case exactly, so no case could change an estimate."
    sentences = [_method(results) if evidence.search.refits or evidence.search.up_to else _NO_TEST]
    for draft in verdict_drafts(results):
        column = draft.finding.column
        if column is not None and (verdict := evidence.verdict_of(column)):
            sentences += _verdict(results, with_study(results, verdict))
        else:
            sentences.append(draft.finding.text)
    drafts = [*case_drafts(results, Voice.NEUTRAL), *other_fit_drafts(results, Voice.NEUTRAL)]
    drafts += check_drafts(results, Voice.NEUTRAL)
    kinds = ("outliers", "all-clear", "exclusions", "remote", *_UNDERMINING)
    sentences += [each.finding.text for each in drafts if each.finding.kind in kinds]
    return " ".join(sentences)


def _method(results: Results) -> str:
    problem, search, errors = results.problem, results.evidence.search, results.baseline.errors
    kind = ERROR_KINDS[errors].title if errors in ERROR_KINDS else errors
    kind = kind.lower() if errors == "classical" else kind
    each = "each case" if search.every_case else "each of the most influential cases"
    removed = [each]
    if search.clusters and problem.clusters is not None:
        removed.append(f"each of the {search.clusters:,} clusters ({problem.clusters.name})")
    if search.up_to > 1:
        removed.append(f"the most adverse sets found of up to {search.up_to:,} cases")
    return (
        f"To see whether a few of the {count_of(problem.n, 'case')} drove the results, we left out "
        f"{join_words(removed)}, using {kind} standard errors and a significance level of "
        f"{results.request.alpha:g}."
    )


def _estimate(results: Results, estimate: Estimate) -> str:
    """As a ratio, where the model has one and it can be written."""
    values = [value_of(estimate), estimate.low, estimate.high]
    if results.problem.family.ratio_title:
        if max(map(abs, values)) > _LARGEST_LOG_RATIO:
            return f"exp({number(values[0])}) ({p_text(estimate.p_value, results.request.alpha)})"
        values = [math.exp(each) for each in values]
    digits = next((d for d in range(3, 9) if len({number(each, d) for each in values}) == 3), 3)
    value, low, high = (number(each, digits) for each in values)
    if math.isnan(estimate.p_value):
        return value
    test = p_text(estimate.p_value, results.request.alpha)
    return f"{value} ({100 * results.request.level:g}% CI {low} to {high}, {test})"


def _verdict(results: Results, verdict: Verdict) -> list[str]:
    what = results.problem.family.ratio_title.lower() or "coefficient"
    sentences = [f"The {what} of {verdict.term} was {_estimate(results, verdict.estimate)}."]
    for driver in list(dict.fromkeys(filter(None, (verdict.telling, *verdict.drivers))))[
        :_MOST_DRIVERS
    ]:
        after = "had no finite estimate"
        if driver.estimate is not None:
            after = f"was {_estimate(results, driver.estimate)}"
        sentences.append(f"Without {driver_name(results, driver)} it {after}.")
    if (first := verdict.telling) and (rest := results.evidence.without_all.get(verdict.column)):
        who = (
            f"both {driver_name(results, first)} and {other_outliers(results, first, rest.others)}"
        )
        sentences.append(f"Without {who} it was {_estimate(results, rest.estimate)}.")
    fewest = verdict.significance
    if verdict.status == "rests-on-few":
        return sentences
    if fewest.cases is not None and fewest.estimate is not None:
        count = len(fewest.cases)
        which = f"was {named(results, fewest.cases)}" if count <= 4 else f"had {count:,} cases"
        sentences.append(
            f"The smallest set found that changed its significance {which}, without which it was "
            f"{_estimate(results, fewest.estimate)}."
        )
    elif fewest.searched_up_to:
        up_to = count_of(fewest.searched_up_to, "case")
        sentences.append(f"No set of up to {up_to} was found that changed its significance.")
    if (at_least := verdict.sign.at_least or 0) > 1:
        sentences.append(f"No set of fewer than {at_least:,} cases can reverse its sign.")
    return sentences
