"""Telling when the data support a second fit, nearly as good, that keeps other cases.

The limits are a judgement. `benchmarks.against_r.s_and_mm recovery` counts the failed fits that
they catch.
"""

import numpy as np

from blgui.arrays import Floats
from blgui.core.mm.bisquare_descent import MM_TUNING
from blgui.core.mm.s_search import ScaleSearch
from blgui.core.model.fit import Note
from blgui.core.search.rivals import RIVAL_SOLUTION, Dispute
from blgui.words import join_words, number

_FITTED = 2.5  # Scales: the limit of reweighted LTS.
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
    best = cases.residuals(refined[0]) / scales[0]
    for index in range(1, len(refined)):
        other = cases.residuals(refined[index]) / scales[0]
        dispute = Dispute.between(best, other, _FITTED, MM_TUNING)
        both_ways = dispute.restored.any() and dispute.dropped.any()
        if both_ways or dispute.count >= max(2, _DISPUTED_SHARE * cases.n):
            details = f"Its coefficients are: {_listed(search, shown[index])}. "
            return [dispute.note(search.problem.cases, scales[index] / scales[0], details)]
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
            return [Note(RIVAL_SOLUTION, text, warning=True)]
    return []


def _listed(search: ScaleSearch, point: Floats) -> str:
    values = zip(search.problem.terms, search.basis.coefficients(point), strict=True)
    return join_words([f"{term} {number(value)}" for term, value in values])
