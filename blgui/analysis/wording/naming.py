"""Cases as the findings name them."""

from blgui.analysis.results.results import Finding, Results
from blgui.arrays import Ints
from blgui.words import join_words, name_cases

_MOST_LABELS = 6


def named(results: Results, positions: Ints) -> str:
    """'cases 6 (minister) and 16 (conductor)'; by number alone where there are many."""
    cases, request = results.cases[positions], results.request
    if request.label is None or len(cases) > _MOST_LABELS:
        return name_cases(cases)
    noun = "case" if len(cases) == 1 else "cases"
    return f"{noun} {join_words([request.name_of(case) for case in cases.tolist()])}"


def finding_about(results: Results, positions: Ints, kind: str, text: str) -> Finding:
    return Finding(text, tuple(results.cases[positions].tolist()), kind)
