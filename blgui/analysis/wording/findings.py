"""The findings: a few plain sentences drawn from the numbers."""

import math

import numpy as np

from blgui.analysis.evidence.shifts import describe_shifts, shifts_between
from blgui.analysis.evidence.suspects import (
    DOMINANT_COOKS_D,
    Suspects,
    find_suspects,
    judged_without,
    wrongly_blamed,
)
from blgui.analysis.results.results import Finding, Results
from blgui.analysis.wording.agreement import agreement_findings
from blgui.analysis.wording.misfit_finding import misfit_finding
from blgui.analysis.wording.naming import finding_about, named
from blgui.analysis.wording.reasons import chance_sentence
from blgui.arrays import Ints
from blgui.core.checks.misfit import Misfit, find_misfit
from blgui.core.outliers.remote_values import Remote
from blgui.progress import Progress
from blgui.words import name_cases, number, sentence_case

_MOST_LISTED = 12
_FURTHEST_LISTED = 5
_SECOND_POPULATION = 0.15
_CLEAR_GAP = 2
_USUAL_LEVEL = 0.05
_EXACT = Finding(
    "The model fits every case exactly, so no case can stand out. Check whether the response was "
    "computed from the predictors.",
    kind="exact-fit",
)
_CHECK_FIRST = Finding(
    "Check such cases against their source. A flag alone is no reason to leave one out.",
    kind="advice",
)


def write_findings(results: Results, progress: Progress) -> tuple[Finding, ...]:
    if results.baseline.scale == 0:
        return (_EXACT, *_exclusion_findings(results))
    progress.check()
    misfits: tuple[Misfit, ...] = ()
    if results.resistant is not None and math.isfinite(results.resistant.screen.limit):
        majority = results.resistant
        misfits = find_misfit(results.problem, majority.fit, majority.screen.outliers)
    progress.report(0.2)
    # Under a wrong model, neighbouring far cases err together as a matter of course.
    wrong_model = any(misfit.kind != "heavy-tailed" for misfit in misfits)
    search = find_suspects(results, not wrong_model, progress.part(0.2, 0.9))
    suspects = search.positions

    findings = [_remote_finding(results, *search.remote)] if search.remote else []
    findings += [misfit_finding(results, misfits)] if misfits else []
    if outliers := search.outliers:
        findings.append(_outlier_finding(results, outliers.positions, bool(misfits)))
        findings.append(finding_about(results, outliers.positions, "without", _without(outliers)))
        if not misfits and len(good := wrongly_blamed(results, suspects)):
            findings.append(_good_leverage_finding(results, good))
    if search.group:
        findings.append(_group_finding(results, search.group))
    if search.dominant:
        findings.append(_dominant_finding(results, search.dominant))
    if not findings:
        findings.append(_all_clear(results, progress.part(0.9, 0.9)))
    progress.report(0.9)
    findings += agreement_findings(results, search, wrong_model)
    findings += _exclusion_findings(results)
    if len(suspects) and not misfits:
        findings.append(_CHECK_FIRST)
    return tuple(findings)


def _all_clear(results: Results, progress: Progress) -> Finding:
    majority = results.resistant
    if majority is None or not math.isfinite(majority.screen.limit):
        notes = results.notes if majority is None else majority.screen.notes
        why = " ".join(note.text for note in notes if note.warning)
        return Finding(f"These data cannot be checked for outliers. {why}", kind="unchecked")
    sentences = [
        "Nothing stands out: no case lies further from the pattern of the rest than chance allows.",
        *(n.text for n in majority.screen.notes if n.code in ("few-cases", "cannot-judge")),
        *_closest_call(results, progress),
        chance_sentence(results),
    ]
    return Finding(" ".join(sentences), kind="all-clear")


def _closest_call(results: Results, progress: Progress) -> list[str]:
    """What the reader will meet in the tables, and would take to contradict the all-clear."""
    p_values = np.nan_to_num(results.influence.bonferroni_p, nan=1.0)
    if p_values.min() < _USUAL_LEVEL:
        who = named(results, np.argmin(p_values, keepdims=True))
        return [f"The closest call is {who}, which the plain Bonferroni test does pick out."]
    distances = np.nan_to_num(results.influence.cooks_d)
    if distances.max() > DOMINANT_COOKS_D:
        top = judged_without(results, np.argmax(distances, keepdims=True), progress)
        who = named(results, top.positions)
        text = f"The fit does rest much on {who} (Cook's D {number(distances.max())})."
        decisive = any(each.changes_verdict for each in top.shifts or ())
        return [text, _without(top)] if decisive else [text]
    return []


def _outlier_finding(results: Results, outliers: Ints, has_misfit: bool) -> Finding:
    assert results.resistant is not None
    screen, count = results.resistant.screen, len(outliers)
    share, sizes = count / results.problem.n, np.abs(screen.scores[outliers])
    who = named(results, outliers)
    if count > _MOST_LISTED:
        furthest = name_cases(results.cases[results.flags.order[:_FURTHEST_LISTED]])
        who = f"{count:,} cases ({number(100 * share, 2)}% of all), starting with {furthest}"
    text = f"Look first at {who}. {'It lies' if count == 1 else 'They lie'} "
    notes = {note.code: note.text for note in screen.notes}
    if screen.is_exact:
        text += "off a fit that all the other cases follow exactly."
    else:
        ends = (sizes.max(),) if count > _MOST_LISTED else (sizes.min(), sizes.max())
        # Enough digits to show that the nearer end is past the limit.
        digits = next((d for d in (2, 3) if number(ends[0], d) != number(screen.limit, d)), 4)
        span = " to ".join(dict.fromkeys(number(end, digits) for end in ends))
        span = f"up to {span}" if len(ends) == 1 else span
        text += (
            f"{span} standard deviations from the fit that the majority follow; chance rarely "
            f"gives over {number(screen.limit, digits)}."
        )
    if has_misfit and sizes.min() < _CLEAR_GAP * screen.limit:
        which = "it" if count == 1 else "some or all of them"
        text += f" The pattern in the residuals may account for {which}."
    else:
        text += _bad_leverage_sentence(results, outliers)
        if count > _MOST_LISTED and share >= _SECOND_POPULATION:
            text += " So many suggest a second kind of case, or a predictor that the model lacks."
    if "ambiguous-pair" in notes:
        text += f" {notes['ambiguous-pair']}"
    return finding_about(results, outliers, "outliers", text)


def _bad_leverage_sentence(results: Results, outliers: Ints) -> str:
    if results.mcd is None:
        return ""
    far = outliers[results.mcd.distances[outliers] > results.mcd.cutoff]
    if len(far) == len(outliers):
        whose = "Its" if len(far) == 1 else "Their"
        return f" {whose} predictor values are far out too (bad leverage)."
    if not len(far) or (len(outliers) > _MOST_LISTED and 4 * len(far) < len(outliers)):
        return ""
    which = name_cases(results.cases[far]) if len(far) <= 6 else f"{len(far):,} of them"
    return f" The predictor values of {which} are far out too (bad leverage)."


def _without(suspects: Suspects) -> str:
    them = "it" if len(suspects.positions) == 1 else "them"
    if suspects.shifts is None:
        return f"Without {them} the model cannot be estimated."
    return f"In least squares without {them}, {describe_shifts(suspects.shifts)}."


def _good_leverage_finding(results: Results, good: Ints) -> Finding:
    what = "is a good leverage point" if len(good) == 1 else "are good leverage points"
    text = (
        f"{sentence_case(named(results, good))} {what}: far out in the predictors, but in line "
        "with the majority."
    )
    return finding_about(results, good, "good-leverage", text)


def _group_finding(results: Results, group: Suspects) -> Finding:
    from_each = np.nan_to_num(results.influence.cooks_d[group.positions]).max()
    text = (
        f"{sentence_case(named(results, group.positions))} mask each other: together they move "
        f"the fit far more than their own Cook's D (at most {number(from_each)}) suggests. "
    )
    return finding_about(results, group.positions, "masking", text + _without(group))


def _dominant_finding(results: Results, dominant: Suspects) -> Finding:
    position = dominant.positions[0]
    if dominant.shifts is None:
        text = (
            f"A coefficient rests wholly on {named(results, dominant.positions)}: every fit must "
            "pass through it, and no other case can check it. "
        )
        return finding_about(results, dominant.positions, "dominant", text + _without(dominant))
    text = (
        f"The fit leans heavily on {named(results, dominant.positions)} (leverage "
        f"{number(results.influence.leverage[position], 2)}, Cook's D "
        f"{number(results.influence.cooks_d[position])}), which the other cases do not bear out. "
    )
    return finding_about(results, dominant.positions, "dominant", text + _without(dominant))


def _remote_finding(results: Results, remote: Remote, suspects: Suspects) -> Finding:
    problem = results.problem
    values = problem.predictors[remote.rows, remote.predictor]
    shown = number(values[np.argmax(np.abs(values - remote.usual[0]))])
    if values.min() < values.max():
        shown = f"as far out as {shown}"
    text = (
        f"In {named(results, remote.rows)}, {problem.predictor_names[remote.predictor]} is "
        f"{shown}, while in all the others it runs from {number(remote.usual[0])} to "
        f"{number(remote.usual[1])}. That could be a typing error or a code for a missing value. "
    )
    return finding_about(results, remote.rows, "remote", text + _without(suspects))


def _exclusion_findings(results: Results) -> list[Finding]:
    """The answer to 'do the results hold without those cases?'."""
    pairs = [
        (o.title, o.with_excluded, o.fit) for o in results.outcomes if o.with_excluded and o.fit
    ]
    if not pairs:
        return []
    title, before, after = next((pair for pair in pairs if pair[2].estimator == "ols"), pairs[0])
    yardsticks = [results.baseline] if after.covariance is None else []
    shifts = shifts_between(before, after, results.request.alpha, yardsticks)
    if not shifts:
        return []
    cases = np.setdiff1d(before.cases, after.cases, assume_unique=True)
    fit = "least squares" if after.estimator == "ols" else f"the {title} fit"
    text = (
        f"You excluded {name_cases(cases)}. In {fit} without "
        f"{'it' if len(cases) == 1 else 'them'}, {describe_shifts(shifts)}. Report both fits."
    )
    return [Finding(text, tuple(cases.tolist()), "exclusions")]
