"""When another trimmed solution counts as a rival.

Raw trimmed fits of clean data differ widely, so the limits are stricter than those for MM. They
are a judgement: `benchmarks.calibration.trimmed_clean_data` measures the false warnings that they
give, and `benchmarks.against_r.trimmed recovery` the failed fits that they catch.
"""

import math

from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Note
from blgui.core.search.concentration import Sample
from blgui.core.search.rivals import Dispute
from blgui.core.trimmed.criteria import TrimmedRegression, residuals_of
from blgui.core.trimmed.search import TrimmedSolution
from blgui.progress import Progress

_FITTED, _ASIDE = 2.0, 5.0  # Scales.
_DISPUTED_SHARE = 0.05


def rival_notes(
    criterion: TrimmedRegression,
    whole: Sample,
    solution: TrimmedSolution,
    residuals: Floats,
    scale: float,
    cases: Ints,
    progress: Progress,
) -> tuple[Note, ...]:
    """A warning about the first other solution that tells a different story, if any does."""
    best = criterion.value_of(whole, solution.coordinates)
    # Nearly as good is within about one standard error of the scale.
    margin = 1 + min(0.1, max(0.02, 1.2 / math.sqrt(whole.n)))
    for other in solution.others:
        progress.check()
        ratio = (criterion.value_of(whole, other) / best) ** (1 / criterion.power)
        if ratio <= margin:
            theirs = residuals_of(whole, other[None])[0]
            dispute = Dispute.between(residuals, theirs, _FITTED * scale, _ASIDE * scale)
            if dispute.count >= max(2, _DISPUTED_SHARE * whole.n):
                return (dispute.note(cases, ratio),)
    return ()
