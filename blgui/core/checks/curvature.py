"""Whether the mean bends away from the model: Ramsey's (1969) RESET, and each predictor's square.

The second is the test of Fox and Weisberg's `car::residualPlots`.
"""

import numpy as np

from blgui.arrays import Floats
from blgui.core.checks.records import LEVEL, Curvature, MissingConstant
from blgui.core.checks.subset_fit import AddedTerms, SubsetFit
from blgui.progress import Progress

_LEAST_SHARE = 0.02
"""Cohen's (1988) small effect, f² = 0.02."""
_CONFIRMED = 0.05
_HIGHEST_POWER = 3


def curvature(fit: SubsetFit, progress: Progress) -> Curvature | None:
    """RESET has half of the level, and the predictors share the rest."""
    fitted = _standardised(fit.fitted, fit.spans_constant)
    reset = fit.adding(fitted**2, fitted**2 * fitted)
    bends: list[tuple[AddedTerms, int, int]] = []
    for position, values in enumerate(fit.problem.predictors.T):
        progress.check()
        standard = _standardised(values, fit.spans_constant)
        term = standard
        for power in range(2, _HIGHEST_POWER + 1):
            term = term * standard
            if added := fit.adding(term):
                bends.append((added, position, power))
                break
    if reset is None and not bends:
        return None
    test = reset.test if reset else None
    share = reset.share if reset else 0.0
    if clear := [each for each in bends if _shows(each[0], LEVEL / 2 / len(bends))]:
        added, position, power = max(clear, key=lambda each: each[0].share)
        size = max(share, added.share)
        return Curvature(True, test, size, position, power, added.test, added.direction)
    found = reset is not None and _shows(reset, LEVEL / 2)
    if found and bends and not fit.problem.factors and len(fit.problem.predictor_names) == 1:
        added, position, power = bends[0]
        if not _shows(added, _CONFIRMED) and power < _HIGHEST_POWER:  # An S, which needs the cube.
            standard = _standardised(fit.problem.predictors[:, 0], fit.spans_constant)
            added, power = fit.adding(standard**_HIGHEST_POWER) or added, _HIGHEST_POWER
        return Curvature(True, test, share, position, power, added.test, added.direction)
    return Curvature(found, test, share)


def missing_constant(fit: SubsetFit) -> MissingConstant | None:
    added = fit.adding(np.ones(fit.problem.n))
    return added and MissingConstant(_shows(added, LEVEL), added.test, added.share)


def _shows(added: AddedTerms, level: float) -> bool:
    return (
        added.test.p_value < level and added.robust_p < _CONFIRMED and added.share >= _LEAST_SHARE
    )


def _standardised(values: Floats, centre: bool) -> Floats:
    """Centring keeps the digits of a power. Without a constant it would change the test."""
    values = values - values.mean() if centre else values
    return np.asarray(values / (np.abs(values).max() or 1.0))
