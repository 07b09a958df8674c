"""The faults of the model, in words: what was seen, and then what to do about it."""

import math
from collections.abc import Callable, Mapping, Sequence

from blgui.analysis.evidence.checks import transform_words
from blgui.analysis.results.advice import Remedy, SetStructure, TrySquare, TryTransform
from blgui.analysis.results.evidence import Check, CheckKind, Finding, Section
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import FindingDraft, Voice, figure, p_text
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.words import count_of, join_words, number

_OF_RESIDUALS = ("curvature", "spread", "skew", "tails")
_SECTIONS: Mapping[CheckKind, Section] = {"import": "import", "separation": "verdict"}
_LARGE_SAMPLE = 300
_ERRORS_AT_STAKE = ("grouped", "serial")


def check_text(results: Results, check: Check, voice: Voice = Voice.AUTHOR) -> str:
    """One check by itself, in full."""
    return _draft(results, [check], voice, ()).finding.text


def check_drafts(results: Results, voice: Voice) -> list[FindingDraft]:
    """The faults of the residuals share one sentence, and no remedy is advised twice."""
    checks = results.evidence.checks
    groups = [[each] for each in checks if not _is_of_residuals(each)]
    of_residuals = [each for each in checks if _is_of_residuals(each)]
    if any(each.kind == "response-type" for each in checks):  # It is what gives them their shape.
        of_residuals = [each for each in of_residuals if each.kind not in ("skew", "tails")]
    if any(each.variant == "two-valued" for each in checks):
        of_residuals = [each for each in of_residuals if each.kind != "spread"]
    groups.append(of_residuals)
    drafts = []
    advised: list[object] = []
    if any(each.kind in _ERRORS_AT_STAKE for each in checks):
        advised.append(SetStructure(errors="hc3"))  # It would leave the greater fault in place.
    for group in filter(None, groups):
        drafts.append(_draft(results, group, voice, advised))
        advised += [remedy.action for remedy in drafts[-1].finding.remedies]
        if group[0].kind == "response-type" and group[0].variant == "count":
            advised.append(SetStructure(errors="hc3"))
    return drafts


def _is_of_residuals(check: Check) -> bool:
    return check.kind in _OF_RESIDUALS and check.variant != "no-constant"


def _draft(
    results: Results, group: list[Check], voice: Voice, advised: Sequence[object]
) -> FindingDraft:
    first = group[0]
    offered = dict.fromkeys(remedy for each in group for remedy in each.remedies)
    remedies = tuple(each for each in offered if each.action not in advised)
    if _is_of_residuals(first):
        facts, weight = [_residuals(results, group, cited) for cited in (True, False)], 4
    elif first.kind in _ERRORS_AT_STAKE:
        facts, weight = [_dependence(results, first, voice)], 6
    else:
        facts, weight = _FACTS[first.kind](results, first), 6
    remedies = () if _is_due_to_a_run(results, first) else remedies
    advice = _advice(first, remedies) if voice is Voice.AUTHOR else ""
    full, *shorter = (f"{fact} {advice}".strip() for fact in facts)
    section = _SECTIONS.get(first.kind, "model")
    return FindingDraft(
        Finding(full, first.cases, first.kind, remedies, section=section), (*shorter,), weight
    )


def _advice(check: Check, remedies: Sequence[Remedy]) -> str:
    if check.kind == "import" or not remedies:
        return ""
    return f"Try {join_words([_remedy_words(each) for each in remedies], conjunction='or')}."


def _remedy_words(remedy: Remedy) -> str:
    match remedy.action:
        case TryTransform():
            return transform_words(remedy.action)
        case TrySquare(variable):
            return f"adding the square of {variable}"
        case SetStructure(family=str(family)):
            return {"logistic": "a logistic model"}.get(family, "a quasi-Poisson model")
        case SetStructure(absorb=str(column)):
            return f"a separate level for each {column}"
        case SetStructure(cluster=str(column)):
            return f"clustering by {column}"
        case SetStructure(errors=str(errors)):
            return f"{ERROR_KINDS[errors].title} errors"
    return "Firth's fit"


def _residuals(results: Results, checks: list[Check], cited: bool) -> str:
    def test(name: str, check: Check) -> str:
        return f" ({name}{p_text(check.numbers['p_value'])})" if cited else ""

    clauses, shapes = [], []
    for check in checks:
        along = check.names[0] if check.names else "the fitted values"
        if check.kind == "curvature":
            bend = "curve" if check.numbers["power"] == 2 or not check.names else "form an S-curve"
            name = "RESET " if check.variant == "reset" else ""
            clauses.append(f"{bend} along {along}{test(name, check)}")
        elif check.kind == "spread":
            how = {"grows": "fan out with", "shrinks": "narrow along"}
            clause = f"{how.get(check.variant, 'differ in spread by')} {along}"
            clauses.append(clause + test("Breusch-Pagan ", check))
        else:
            shapes.append(f"{check.variant}-skewed" if check.kind == "skew" else "heavy-tailed")
    if shapes:
        clauses.append(f"are {' and '.join(shapes)}")
    which = "The other residuals" if len(results.flags.look_first) else "The residuals"
    text = f"{which} {join_words(clauses)}."
    if lost := [name for each in checks for name in each.lost]:
        text += (
            f" With HC3 errors, significance is lost for {join_words(lost, 2 + (len(lost) == 3))}."
        )
    if cited and results.baseline.errors != "classical" and any(c.kind == "spread" for c in checks):
        text += " The standard errors in use allow for unequal spread."
    is_harmless = len(shapes) == len(checks) and not any(each.remedies for each in checks)
    if cited and is_harmless and results.problem.df_residual >= _LARGE_SAMPLE:
        text = f"{text[:-1]}, which matters little to tests on so many cases."
    return text


def _response_type(results: Results, check: Check) -> list[str]:
    name, numbers = check.names[0], check.numbers
    if "events" in numbers:
        events = count_of(
            int(numbers["events"]), "event" if check.variant == "few-events" else "non-event"
        )
        coefficients = count_of(int(numbers["coefficients"]), "coefficient")
        return [f"With only {events} for {coefficients}, the estimates and tests are unreliable."]
    low, high = (f"{numbers[key]:.10g}" for key in ("low", "high"))
    if check.variant == "two-valued":
        return [f"The response {name} has two values, so this is a linear probability model."]
    if check.variant == "rating":
        short = f"The response {name} is a rating from {low} to {high}"
        return [
            f"{short}. Least squares compares mean answers; there is no ordinal model here.",
            f"{short}; there is no ordinal model here.",
        ]
    if check.variant == "count":
        zeros = f", with {numbers['share_at_low']:.0%} zeros" if low == "0" else ""
        return [f"The response {name} looks like a count{zeros}."]
    end, share = (low, "share_at_low") if check.variant == "floor" else (high, "share_at_high")
    short = f"In {numbers[share]:.0%} of the cases {name} is at its {check.variant}, {end}"
    model = "fractional" if numbers["is_share"] else "censored (Tobit)"
    return [
        f"{short}. Least squares still estimates mean effects; there is no {model} model here.",
        f"{short}; there is no {model} model here.",
    ]


def _no_constant(results: Results, check: Check) -> list[str]:
    test = p_text(check.numbers["p_value"])
    return [f"The fit should not pass through zero: the model lacks a constant ({test})."]


def _is_due_to_a_run(results: Results, check: Check) -> bool:
    run, outliers = results.evidence.gathering, len(results.flags.look_first)
    is_run = run is not None and run.kind in ("period", "rows") and run.out_of == outliers
    return check.kind == "serial" and is_run


def _dependence(results: Results, check: Check, voice: Voice) -> str:
    name, numbers, alpha = check.names[0], check.numbers, results.request.alpha
    asks = voice is Voice.AUTHOR and check.variant != "named"
    if check.kind == "grouped":
        groups = f"{numbers['groups']:,.0f} groups"
        text = f"The residuals are related within {name} ({groups})."
        text = f"Are the cases grouped by {name} ({groups})?" if asks else text
    else:
        test = f"Durbin-Watson {numbers['statistic']:.2f}"
        text = f"The residuals persist from one {name} to the next ({test})."
        text = f"Is this a time series? {text}" if asks else text
    if _is_due_to_a_run(results, check):
        return f"{text} The run of outlying cases may account for that."
    if check.variant == "drift":
        value = f"{figure(numbers['other_value'])} ({p_text(numbers['other_p_value'], alpha)})"
        return (
            f"The residuals drift with {name} ({test}): no kind of standard error mends that, and "
            f"the relation may be spurious. In changes over time, {check.names[1]} gives {value}."
        )
    if len(check.names) == 1:
        return text
    text += (
        f" Allowing for that multiplies the standard error of {check.names[1]} by "
        f"{number(numbers['ratio'], 2)}"
    )
    old, new = (p_text(numbers[key], alpha) for key in ("own_p_value", "other_p_value"))
    is_significant = numbers["own_p_value"] < alpha
    if is_significant != (numbers["other_p_value"] < alpha):
        text += f": {old} becomes {new}."
    else:
        text += f"; it stays {'significant' if is_significant else 'short of significance'}."
    if lost := [each for each in check.lost if each != check.names[1]]:
        text += f" Significance is lost for {join_words(lost, 2 + (len(lost) == 3))}."
    return text


def _separation(results: Results, check: Check) -> list[str]:
    if not check.names:
        return ["The response never varies, so the estimates are infinite (separation)."]
    cases = count_of(int(check.numbers["cases"]), "case")
    lost = [
        t
        for t, b in zip(results.problem.terms, results.baseline.coefficients, strict=True)
        if math.isnan(b)
    ]
    return [
        f"The response is predicted perfectly by {join_words(check.names, 4)} in {cases} "
        f"(separation), so maximum likelihood has no finite estimate of {join_words(lost, 3)}."
    ]


def _dispersion(results: Results, check: Check) -> list[str]:
    numbers = check.numbers
    if check.variant == "zeros":
        return [
            f"There are {numbers['observed']:,.0f} zeros, where even an overdispersed count gives "
            f"about {numbers['expected']:,.0f}; there is no hurdle model here."
        ]
    times = number(numbers["size"], 2)
    text = f"The response varies {times} times as much as the model allows (overdispersion)"
    if results.baseline.errors != "classical":
        return [f"{text}. The standard errors in use allow for that."]
    factor = number(math.sqrt(numbers["size"]), 2)
    return [f"{text}, so the true standard errors are about {factor} times those shown."]


def _import(results: Results, check: Check) -> list[str]:
    assert check.doubt is not None
    return [check.doubt.doubt.text]


_FACTS: Mapping[CheckKind, Callable[[Results, Check], list[str]]] = {
    "response-type": _response_type,
    "curvature": _no_constant,
    "separation": _separation,
    "dispersion": _dispersion,
    "import": _import,
}
"""Each gives the full text, and then any shorter ones."""
