"""Telling when the data support a second fit, nearly as good, that keeps other cases."""

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.mm.bisquare_descent import MM_TUNING
from blgui.core.mm.s_search import ScaleSearch
from blgui.core.model.fit import Note
from blgui.words import join_words, name_cases, number

_ORDINARY = 2.5
_DISPUTED_SHARE = 0.1
_APART = 1.5  # Scales, for the typical case.


def rival_notes(search: ScaleSearch, refined: Floats, shown: Floats) -> list[Note]:
    """A warning about the best rival, if there is one.

    `refined` has the MM fit from each of the search's solutions. Clean data have many S solutions
    that lead to one MM fit, so the MM fits are compared. `shown` has the points to quote.
    """
    cases, scales = search.cases, search.solutions.scales
    if len(refined) == 1:
        return []
    best = np.abs(cases.residuals(refined[0])) / scales[0]
    for index in range(1, len(refined)):
        other = np.abs(cases.residuals(refined[index])) / scales[0]
        restored = (best > MM_TUNING) & (other < _ORDINARY)
        dropped = (other > MM_TUNING) & (best < _ORDINARY)
        disputed = np.count_nonzero(restored | dropped)
        both_ways = restored.any() and dropped.any()
        if both_ways or disputed >= max(2, _DISPUTED_SHARE * cases.n):
            return [_describe(search, shown[index], scales[index] / scales[0], restored, dropped)]
    return _two_groups(search)


def _two_groups(search: ScaleSearch) -> list[Note]:
    """Two halves inflate the scale until neither looks outlying, and MM may settle between them."""
    cases, found = search.cases, search.solutions
    for other in found.points[1:]:
        if np.median(np.abs(cases.z @ (other - found.points[0]))) > _APART * found.scales[0]:
            text = (
                "The cases seem to fall into two groups, whose fits are about equally good: one "
                f"has {_listed(search, found.points[0])}; the other {_listed(search, other)}. No "
                "single fit describes both, so look for a predictor that tells them apart."
            )
            return [Note("rival-solution", text, warning=True)]
    return []


def _listed(search: ScaleSearch, point: Floats) -> str:
    values = zip(search.problem.terms, search.basis.coefficients(point), strict=True)
    return join_words([f"{term} {number(value)}" for term, value in values])


def _describe(
    search: ScaleSearch, point: Floats, ratio: float, restored: Mask, dropped: Mask
) -> Note:
    problem = search.problem
    differences = [
        sentence.format(name_cases(problem.cases[mask]))
        for sentence, mask in (
            ("fits {}, which this one sets aside", restored),
            ("sets aside {}, which this one fits", dropped),
        )
        if mask.any()
    ]
    spread = "the same" if ratio < 1.0005 else f"only {number(100 * (ratio - 1), 2)}% larger"
    return Note(
        "rival-solution",
        f"Another fit is nearly as good (its robust spread is {spread}) but tells a different "
        f"story. It {', and '.join(differences)}. Its coefficients are: "
        f"{_listed(search, point)}. "
        "The data do not clearly favour one fit, so do not rest a conclusion on this one alone.",
        warning=True,
        cases=tuple(problem.cases[restored | dropped].tolist()),
    )
