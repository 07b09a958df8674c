"""The findings: a few plain sentences drawn from the numbers.

Every sentence that raises an alarm rests on a check that clean data rarely fail: the 'look first'
limit, a masking group, a dominant case or a misfit. Rules of thumb alone never raise one.
"""

import math

import numpy as np
from scipy import special

from blgui.analysis.agreement import agreement_findings
from blgui.analysis.flags import RULE_OF_THUMB
from blgui.analysis.reasons import MAP_RESIDUAL_LIMIT, chance_sentence
from blgui.analysis.results import Finding, Results
from blgui.analysis.shifts import describe_shifts, refit_without, shifts_between
from blgui.arrays import Ints
from blgui.core.groups import masking_group
from blgui.core.misfit import Misfit, find_misfit
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import join_words, name_cases, number, sentence_case

_NONE: Ints = np.empty(0, dtype=np.int64)
_DOMINANT_COOKS_D = 1.0
_DOMINANT_P = 0.025
_MOST_LABELS = 6
_NO_REASON_TO_DELETE = (
    "A flag is a reason to check a case against its source, never by itself a reason to delete it."
)


def write_findings(results: Results, progress: Progress) -> tuple[Finding, ...]:
    if results.least_squares.scale == 0:
        text = (
            "The model fits every case exactly, so no case can stand out. Check whether the "
            "response was computed from the predictors."
        )
        return (Finding(text),)

    outliers = results.flags.look_first
    misfits = _misfits(results)
    progress.report(0.2)
    group = _hidden_group(results, outliers, progress.part(0.2, 0.7))
    dominant = _dominant_case(results) if not len(outliers) and not len(group) else _NONE
    progress.report(0.7)
    suspects = np.unique(np.concatenate([outliers, group, dominant]))

    findings = [_misfit_finding(results, misfits)] if misfits else []
    if len(outliers):
        findings += [_outlier_finding(results, outliers), _without(results, outliers)]
        findings += _good_leverage_findings(results, suspects)
    if len(group):
        findings.append(_group_finding(results, group))
    if len(dominant):
        findings.append(_dominant_finding(results, dominant))
    if not findings:
        findings.append(_all_clear(results))
    progress.report(0.9)
    findings += agreement_findings(results, suspects, has_misfit=bool(misfits))
    findings += _exclusion_findings(results)
    if len(suspects):
        findings.append(Finding(_NO_REASON_TO_DELETE))
    return tuple(findings)


def _named(results: Results, positions: Ints) -> str:
    cases, request = results.cases[positions], results.request
    if request.label is None or len(cases) > _MOST_LABELS:
        return name_cases(cases)
    noun = "case" if len(cases) == 1 else "cases"
    return f"{noun} {join_words([request.name_of(case) for case in cases.tolist()])}"


def _about(results: Results, positions: Ints, text: str) -> Finding:
    return Finding(text, tuple(results.cases[positions].tolist()))


def _all_clear(results: Results) -> Finding:
    if results.majority is None or not math.isfinite(results.majority.screen.limit):
        return Finding(
            "These data cannot be checked for outliers against a robust fit; the notes say why. "
            + chance_sentence(results)
        )
    return Finding(
        "Nothing stands out: no case lies further from the pattern of the rest than clean data "
        f"allow. {chance_sentence(results)}"
    )


def _outlier_finding(results: Results, outliers: Ints) -> Finding:
    assert results.majority is not None
    screen = results.majority.screen
    sizes, one = np.abs(screen.scores[outliers]), len(outliers) == 1
    text = f"Look first at {_named(results, outliers)}. {'It lies' if one else 'They lie'} "
    if np.isinf(sizes).any():
        text += "off a fit that the other cases follow exactly."
    else:
        span = " to ".join(dict.fromkeys([number(sizes.min(), 2), number(sizes.max(), 2)]))
        text += (
            f"{span} robust standard deviations from the fit that the majority follow, where clean "
            f"data of this size rarely pass {number(screen.limit, 2)}."
        )
    if results.mcd is not None:
        far = outliers[results.mcd.distances[outliers] > results.mcd.cutoff]
        if len(far) == len(outliers):
            text += f" {'Its' if one else 'Their'} predictor values are far out too (bad leverage)."
        elif len(far):
            far_cases = name_cases(results.cases[far], most=6)
            text += f" The predictor values of {far_cases} are far out too (bad leverage)."
    return _about(results, outliers, text)


def _change_without(results: Results, positions: Ints) -> str:
    them = "it" if len(positions) == 1 else "them"
    refit = refit_without(results.least_squares, positions)
    if refit is None:
        return f"Without {them} the model cannot be estimated."
    shifts = shifts_between(results.least_squares, refit, results.request.alpha)
    return f"In least squares without {them}, {describe_shifts(shifts)}."


def _without(results: Results, positions: Ints) -> Finding:
    return _about(results, positions, _change_without(results, positions))


def _good_leverage_findings(results: Results, suspects: Ints) -> list[Finding]:
    """Sound cases that least squares blames because the outliers have pulled it away from them."""
    if results.mcd is None or results.majority is None:
        return []
    problem = results.problem
    very_far = np.sqrt(special.chdtri(len(problem.predictor_names), 0.01 / problem.n))
    is_good = (
        (results.mcd.distances > very_far)
        & (np.abs(results.majority.screen.scores) <= MAP_RESIDUAL_LIMIT)
        & (results.flags.tiers == RULE_OF_THUMB)
    )
    is_good[suspects] = False
    good = np.flatnonzero(is_good)
    if not (np.abs(results.influence.studentized_deleted[good]) > 2).any():
        return []
    what = "is a good leverage point" if len(good) == 1 else "are good leverage points"
    text = (
        f"{sentence_case(_named(results, good))} {what}: far out in the predictors, but in line "
        "with the majority, although the least-squares rules of thumb point there."
    )
    return [_about(results, good, text)]


def _hidden_group(results: Results, outliers: Ints, progress: Progress) -> Ints:
    """A masking group that the 'look first' cases do not already explain."""
    group = masking_group(results.problem, progress.part(0, 0.5))
    if group is None or np.isin(group.rows, outliers).all():
        return _NONE
    if not len(outliers):
        return group.rows
    # Outliers bend least squares, and can make sound cases look guilty. So look again without them.
    others = np.setdiff1d(np.arange(results.problem.n), outliers)
    try:
        remaining = masking_group(results.problem.take(others), progress.part(0.5, 1))
    except InputError:
        return _NONE
    if remaining is not None:
        return others[remaining.rows]
    return group.rows if np.isin(outliers, group.rows).all() else _NONE


def _group_finding(results: Results, group: Ints) -> Finding:
    from_each = np.nanmax(results.influence.cooks_d[group])
    text = (
        f"{sentence_case(_named(results, group))} mask each other: they pull the fit together, so "
        f"that leaving out any one shows little (Cook's D at most {number(from_each)}). "
        + _change_without(results, group)
    )
    return _about(results, group, text)


def _dominant_case(results: Results) -> Ints:
    """One far case that bends every fit to itself, so that its robust residual stays small."""
    distances = np.nan_to_num(results.influence.cooks_d)
    top = np.argmax(distances, keepdims=True)
    problem = results.problem
    if distances[top[0]] <= _DOMINANT_COOKS_D or problem.n - problem.p < 2:
        return _NONE
    t = results.influence.studentized_deleted[top[0]]
    p_value = 2 * special.stdtr(problem.n - problem.p - 1, -abs(t))
    refit = refit_without(results.least_squares, top)
    if refit is None:
        return _NONE
    shifts = shifts_between(results.least_squares, refit, results.request.alpha)
    carries_result = any(shift.was_significant and not shift.is_significant for shift in shifts)
    return top if p_value < (4 * _DOMINANT_P if carries_result else _DOMINANT_P) else _NONE


def _dominant_finding(results: Results, dominant: Ints) -> Finding:
    position = dominant[0]
    text = (
        f"The fit leans heavily on {_named(results, dominant)} (leverage "
        f"{number(results.influence.leverage[position], 2)}, Cook's D "
        f"{number(results.influence.cooks_d[position])}), which the other cases do not bear out. "
        + _change_without(results, dominant)
    )
    return _about(results, dominant, text)


def _misfits(results: Results) -> tuple[Misfit, ...]:
    if results.majority is None:
        return ()
    return find_misfit(results.problem, results.majority.fit, results.majority.screen.outliers)


def _misfit_finding(results: Results, misfits: tuple[Misfit, ...]) -> Finding:
    def symptom(misfit: Misfit) -> str:
        along = misfit.predictor or "the fitted values"
        return {
            "skewed": f"are skewed to the {'right' if misfit.direction > 0 else 'left'}",
            "fanning": f"fan out towards {'high' if misfit.direction > 0 else 'low'} values of {along}",
            "curved": f"curve along {along}",
            "heavy-tailed": "have heavier tails than the normal distribution",
        }[misfit.kind]

    cures = {
        "skewed": f"a transform of {results.response_title} (Data ▸ Computed column suggests one)",
        "fanning": "a log of the response, precision weights or HC3 standard errors",
        "curved": "a squared term or a transform",
        "heavy-tailed": "a robust fit such as MM",
    }
    cure = "; or ".join(dict.fromkeys(cures[misfit.kind] for misfit in misfits))
    return Finding(
        f"The residuals {join_words([symptom(misfit) for misfit in misfits])}. That is a pattern in "
        "the data as a whole, so a transform or another model is a likelier cure than excluding "
        f"cases. Try {cure}."
    )


def _exclusion_findings(results: Results) -> list[Finding]:
    """The answer to 'do the results hold without those cases?'."""
    pairs = [
        (o.title, o.with_excluded, o.fit) for o in results.outcomes if o.with_excluded and o.fit
    ]
    if not pairs:
        return []
    title, before, after = next((pair for pair in pairs if pair[2].estimator == "ols"), pairs[0])
    shifts = shifts_between(before, after, results.request.alpha)
    if not shifts:
        return []
    cases = np.setdiff1d(before.cases, after.cases)
    fit = "least squares" if after.estimator == "ols" else title
    text = (
        f"You excluded {name_cases(cases)}. In {fit} without "
        f"{'it' if len(cases) == 1 else 'them'}, {describe_shifts(shifts)}. Report both fits."
    )
    return [Finding(text, tuple(cases.tolist()))]
