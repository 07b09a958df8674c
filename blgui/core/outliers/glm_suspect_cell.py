"""A wrong count or label: the response as the suspect cell of a case that looks wrong."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Ints, Mask
from blgui.core.glm.links import inverse_link
from blgui.core.model.fit import Fit
from blgui.core.outliers.glm_agreeing import AgreeingFit, fit_agreeing
from blgui.core.outliers.glm_screen import FAR_OUT
from blgui.core.outliers.slips import LikelySlip, candidate_slips
from blgui.progress import SILENT, Progress

_FITS = 2.0
"""The largest score of a mended count."""
_GROSS = 5.0
"""The least score of a count that is put down to a slip, and not to the tail."""


@dataclass(frozen=True)
class OddResponse:
    row: int
    value: float
    """The count, or the number of events: 0 or 1 for a yes or no."""
    expected: float
    """By the fit to the other cases, on the same scale: a probability for a yes or no."""
    slip: LikelySlip | None = None


def odd_responses(
    robust: Fit, looks_wrong: Mask, rows: Ints, progress: Progress = SILENT
) -> list[OddResponse]:
    """Give the `rows` in which no predictor's cell is odd. Those that look wrong are named.

    A case that is far out in its predictors is not, since the fault may lie in any of them.
    """
    problem, weights = robust.problem, robust.leverage_weights
    rows = rows[looks_wrong[rows]]
    if weights is not None:
        rows = rows[weights[rows] >= FAR_OUT]
    if not len(rows):
        return []
    fit = fit_agreeing(problem, ~looks_wrong, progress, robust.coefficients)
    expected = fit.outcomes.in_all(inverse_link(problem.family, fit.linear))
    return [
        OddResponse(
            row, float(fit.outcomes.counts[row]), float(expected[row]), _slip(fit, row, progress)
        )
        for row in rows[~fit.kept[rows]].tolist()
    ]


def _slip(fit: AgreeingFit, row: int, progress: Progress) -> LikelySlip | None:
    outcomes = fit.outcomes
    if outcomes.is_binary or abs(fit.scores(np.array([row]), progress)[0]) < _GROSS:
        return None
    sound = outcomes.counts[fit.kept]
    slips = candidate_slips(float(outcomes.counts[row]), sound, (sound.min(), sound.max()))
    if code := next((each for each in slips if each.mended is None), None):
        return code
    trials = 1.0 if outcomes.trials is None else outcomes.trials[row]
    most = np.inf if outcomes.trials is None else trials
    slips = [each for each in slips if each.mended is not None and 0 <= each.mended <= most]
    mended = np.array([each.mended for each in slips], dtype=np.float64) / trials
    sizes = np.abs(fit.scores(np.full(len(slips), row), progress, mended))
    return slips[int(sizes.argmin())] if len(slips) and sizes.min() < _FITS else None
