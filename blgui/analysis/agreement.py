"""Whether the estimators agree, and which to lean on."""

from blgui.analysis.results import Finding, Results
from blgui.analysis.shifts import MATERIAL, Shift, shifts_between
from blgui.arrays import Ints
from blgui.core.estimators import BREAKDOWN, ESTIMATORS, LEVERAGE
from blgui.core.fit import Fit
from blgui.words import join_words, name_cases

_DISAGREEMENT = 2.0  # Standard errors. Efficient estimators differ by far less on clean data.
_PULLED_IN = 0.8


def agreement_findings(results: Results, suspects: Ints, has_misfit: bool) -> list[Finding]:
    if results.majority is None:
        return []
    mm = results.majority.fit
    gaps = {
        choice.title: (fit, shifts_between(fit, mm, results.request.alpha)[0])
        for choice, fit in results.fitted
        if _is_comparable(fit)
    }
    gaps["Least squares"] = (
        results.least_squares,
        shifts_between(results.least_squares, mm, results.request.alpha)[0],
    )
    if len(suspects):
        return _with_suspects(results, suspects, gaps, has_misfit)
    return _without_suspects(gaps, has_misfit)


def _is_comparable(fit: Fit) -> bool:
    """Other quantiles estimate something else, and the imprecise fits stray on clean data too."""
    if fit.estimator in ("ols", "mm") or fit.options.get("tau", 0.5) != 0.5:
        return False
    return fit.estimator not in ("s", "lms", "lta") and fit.options.get("reweight", True) is True


def _contrast(title: str, shift: Shift) -> str:
    other, majority = shift.values
    return f"{shift.term} is {other} by {_in_sentence(title)} and {majority} by MM"


def _in_sentence(title: str) -> str:
    is_common_noun = title.startswith(("Least", "Bounded", "Bisquare", "Quantile"))
    return title[0].lower() + title[1:] if is_common_noun else title


def _without_suspects(gaps: dict[str, tuple[Fit, Shift]], has_misfit: bool) -> list[Finding]:
    findings = []
    shift = gaps["Least squares"][1]
    if shift.size >= _DISAGREEMENT:
        cause = "That fits the pattern in the residuals" if has_misfit else "No case explains it"
        findings.append(
            Finding(
                f"Least squares and MM differ: {_contrast('Least squares', shift)}. {cause}, so "
                "check the model's form, and report both."
            )
        )
    elif not has_misfit:
        findings.append(
            Finding(
                "Least squares agrees with the robust MM fit, so you can lean on least squares."
            )
        )
    biased = [
        (title, shift)
        for title, (fit, shift) in gaps.items()
        if fit.has_note("biased") and shift.size >= MATERIAL
    ]
    if biased:
        findings.append(
            Finding(
                f"Bounded leverage differs ({_contrast(*biased[0])}). That is its known bias when "
                "the far cases are sound, and no sign of outliers; Mallows is the unbiased form."
            )
        )
    return findings


def _with_suspects(
    results: Results, suspects: Ints, gaps: dict[str, tuple[Fit, Shift]], has_misfit: bool
) -> list[Finding]:
    assert results.majority is not None
    mm = results.majority.fit
    assert mm.residual_weights is not None
    followed = suspects[~results.majority.screen.outliers[suspects]]
    followed = followed[mm.residual_weights[followed] > 0.5]
    split = _family_split(results, followed, gaps)
    if split is not None:
        return [split]

    apart = [title for title, (_, shift) in gaps.items() if shift.size >= _DISAGREEMENT]
    least_squares = gaps["Least squares"][1]
    if least_squares.size < MATERIAL:
        if len(followed):
            text = (
                f"MM follows {name_cases(results.cases[followed])} just as least squares does, so "
                "their agreement is no comfort. Report the fit with and without."
            )
            return [Finding(text)]
        text = "Least squares and MM agree to within a standard error, so either can be reported."
        return [Finding(text)]
    text = f"Least squares and MM disagree: {_contrast('Least squares', least_squares)}."
    pulled = [t for t in apart if t != "Least squares" and not _resists(gaps[t][0])]
    if pulled:
        text += f" {join_words(pulled)} {'is' if len(pulled) == 1 else 'are'} pulled away too."
    if has_misfit:
        return [Finding(f"{text} Mend the model before you choose between them.")]
    return [Finding(f"{text} Lean on MM, which describes the majority, and report both.")]


def _resists(fit: Fit) -> bool:
    """Whether a gap from MM could be anything other than the pull of the outliers."""
    return fit.has_note("biased") or ESTIMATORS[fit.estimator].family == BREAKDOWN


def _family_split(
    results: Results, followed: Ints, gaps: dict[str, tuple[Fit, Shift]]
) -> Finding | None:
    """MM keeps suspect cases that a leverage-bounding fit holds back, and the answers differ."""
    for title, (fit, shift) in sorted(gaps.items(), key=lambda item: -item[1][1].size):
        if ESTIMATORS[fit.estimator].family != LEVERAGE or fit.leverage_weights is None:
            continue
        behind = followed[fit.leverage_weights[followed] < _PULLED_IN]
        if not len(behind) or shift.size < MATERIAL:
            continue
        cases = results.cases[behind]
        one = len(cases) == 1
        text = (
            f"MM and {_in_sentence(title)} disagree: {_contrast(title, shift)}. Behind that "
            f"{'is' if one else 'are'} {name_cases(cases)}, far out in the predictors: MM follows "
            f"{'it' if one else 'them'}, and {_in_sentence(title)} holds {'it' if one else 'them'} "
            "back. The data cannot say which is right. If the values are sound, lean on MM; if "
            "they are in doubt, on the fit without them."
        )
        return Finding(text, tuple(cases.tolist()))
    return None
