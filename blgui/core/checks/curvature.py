"""Whether the mean bends away from the model: Ramsey's (1969) RESET, and each predictor's square.

The second is the test of Fox and Weisberg's `car::residualPlots`.
"""

import numpy as np

from blgui.arrays import Floats
from blgui.core.checks.records import LEVEL, Curvature, MissingConstant
from blgui.core.checks.subset_fit import AddedTerms, SubsetFit
from blgui.progress import Progress

_LEAST_SHARE = 0.05
"""See "Least sizes" in docs/look-first.md."""
_CONFIRMED = 0.05
_HIGHEST_POWER = 3


def curvature(fit: SubsetFit, progress: Progress) -> Curvature | None:
    """RESET has half of the level, and the predictors share the rest."""
    fitted = _standardised(fit.fitted, fit.spans_constant)
    reset = fit.adding(fitted**2, fitted**2 * fitted)
    bends = _bends(fit, 2, progress)
    if reset is None and not bends:
        return None
    test = reset.test if reset else None
    share = reset.share if reset else 0.0
    named = [each for each in bends if _shows(each[0], LEVEL / 2 / len(bends))]
    found = bool(named) or (reset is not None and _shows(reset, LEVEL / 2))
    if found and not named:  # An interaction also fails RESET, and no power stands in for it.
        named = [each for each in bends if each[0].share >= share / 2]
    if found and not named:
        named = [each for each in _bends(fit, 3, progress) if each[0].share >= share / 2]
    if not named:
        return Curvature(found, test, share)
    added, position, power = max(named, key=lambda each: each[0].share)
    size = max(share, added.share)
    return Curvature(True, test, size, position, power, added.test, added.direction)


def _bends(fit: SubsetFit, lowest: int, progress: Progress) -> list[tuple[AddedTerms, int, int]]:
    """For each predictor, the first power that the model lacks: its test, position and degree."""
    bends = []
    for position, values in enumerate(fit.problem.predictors.T):
        progress.check()
        standard = _standardised(values, fit.spans_constant)
        for power in range(lowest, _HIGHEST_POWER + 1):
            if added := fit.adding(standard ** (power - 1) * standard):
                bends.append((added, position, power))
                break
    return bends


def missing_constant(fit: SubsetFit) -> MissingConstant | None:
    added = fit.adding(np.ones(fit.problem.n))
    return MissingConstant(_shows(added, LEVEL), added.test, added.share) if added else None


def _shows(added: AddedTerms, level: float) -> bool:
    return (
        added.test.p_value < level and added.share >= _LEAST_SHARE and added.robust_p() < _CONFIRMED
    )


def _standardised(values: Floats, centre: bool) -> Floats:
    """Centring keeps the digits of a power. Without a constant it would change the test."""
    values = values - values.mean() if centre else values
    return np.asarray(values / (np.abs(values).max() or 1.0))
