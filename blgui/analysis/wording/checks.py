"""The faults of the model, in words: what was seen, and then what to do about it."""

from collections.abc import Callable, Mapping, Sequence

from blgui.analysis.evidence.checks import TRANSFORM_NAMES
from blgui.analysis.results.evidence import (
    Check,
    CheckKind,
    Finding,
    Remedy,
    Section,
    SetStructure,
    TrySquare,
    TryTransform,
)
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import Draft, Voice, p_text
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.words import join_words

_OF_RESIDUALS = ("curvature", "spread", "skew", "tails")
_ERRORS_AT_STAKE = ("grouped", "serial")


def check_text(results: Results, check: Check, voice: Voice = Voice.AUTHOR) -> str:
    """One check by itself, in full."""
    return _draft(results, [check], voice, ()).finding.text


def check_drafts(results: Results, voice: Voice) -> list[Draft]:
    """The faults of the residuals share one sentence, and no remedy is advised twice."""
    checks = results.evidence.checks
    groups = [[each] for each in checks if not _is_of_residuals(each)]
    groups.append([each for each in checks if _is_of_residuals(each)])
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


def _draft(results: Results, group: list[Check], voice: Voice, advised: Sequence[object]) -> Draft:
    first = group[0]
    offered = dict.fromkeys(remedy for each in group for remedy in each.remedies)
    remedies = tuple(each for each in offered if each.action not in advised)
    if _is_of_residuals(first):
        facts, weight = [_residuals(results, group, cited) for cited in (True, False)], 4
    else:
        facts, weight = _FACTS[first.kind](results, first), 6
    advice = _advice(first, remedies) if voice is Voice.AUTHOR else ""
    full, *shorter = (f"{fact} {advice}".strip() for fact in facts)
    section: Section = "import" if first.kind == "import" else "model"
    return Draft(
        Finding(full, first.cases, first.kind, remedies, section=section), (*shorter,), weight
    )


def _advice(check: Check, remedies: Sequence[Remedy]) -> str:
    if check.kind == "import" or not remedies:
        return ""
    return f"Try {join_words([_remedy_words(each) for each in remedies], conjunction='or')}."


def _remedy_words(remedy: Remedy) -> str:
    match remedy.action:
        case TryTransform(column, transform):
            return f"the {TRANSFORM_NAMES[transform]} of {column}"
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
            bend = "curve" if check.numbers["power"] == 2 or not check.names else "bend twice"
            name = "RESET " if check.variant == "reset" else ""
            clauses.append(f"{bend} along {along}{test(name, check)}")
        elif check.kind == "spread":
            how = {"grows": "fan out with", "shrinks": "narrow with"}
            clause = f"{how.get(check.variant, 'differ in spread by')} {along}"
            clauses.append(clause + test("Breusch-Pagan ", check))
        else:
            shapes.append(f"{check.variant}-skewed" if check.kind == "skew" else "heavy-tailed")
    if shapes:
        clauses.append(f"are {' and '.join(shapes)}")
    text = f"The residuals {join_words(clauses)}."
    if cited and results.baseline.errors != "classical" and any(c.kind == "spread" for c in checks):
        text += " The standard errors in use allow for unequal spread."
    return text


def _response_type(results: Results, check: Check) -> list[str]:
    name, numbers = check.names[0], check.numbers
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


def _import(results: Results, check: Check) -> list[str]:
    assert check.doubt is not None
    return [check.doubt.doubt.text]


_FACTS: Mapping[CheckKind, Callable[[Results, Check], list[str]]] = {
    "response-type": _response_type,
    "curvature": _no_constant,
    "import": _import,
}
"""Each gives the full text, and then any shorter ones."""
