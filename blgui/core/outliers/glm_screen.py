"""The "Look first" rule for yes-or-no and count responses.

The robust fit proposes the cases to set aside. Maximum likelihood is fitted to the rest, and takes
back each case that it finds ordinary, until no more return.
`python -m benchmarks.calibration.generalized` measures what the constants here flag and find.
"""

import math

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.glm.distributions import PoissonOutcomes, chances, outcomes_of
from blgui.core.glm.fit import GeneralizedFit, generalized
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import NORMAL_MAD
from blgui.core.outliers.glm_agreeing import AgreeingFit, chance_limit, fit_agreeing
from blgui.core.outliers.screen import Screen
from blgui.progress import SILENT, Progress
from blgui.words import count_of

FAR_OUT = 0.5
"""A leverage weight below this marks a case as far out in its predictors."""
_LEVEL = 0.045
_FEWEST_DEGREES = 5
_MOST_ROUNDS = 12
_RARER = 10
"""An outcome must be this many times less likely in its case than it is among all the cases."""
_UNLIKELY = 0.02
_FEWEST_STRUCTURAL_ZEROS = 3


def screen_generalized(problem: Problem, robust: Fit, progress: Progress = SILENT) -> Screen:
    """`robust` has the default options. Where there is no such fit, maximum likelihood will do."""
    pilot = generalized(robust)
    kept = ~_proposed(pilot)
    for _ in range(_MOST_ROUNDS):
        fit = fit_agreeing(problem, kept, progress.part(0, 0), pilot.coefficients)
        aside = np.flatnonzero(~fit.kept)
        limit = _limit(problem, fit, progress)
        returning = aside[np.abs(fit.scores(aside, progress)) <= limit]
        if not len(returning):
            break
        kept = fit.kept.copy()
        kept[returning] = True
    scores = fit.scores(np.arange(problem.n), progress)
    notes = _allow_for_structural_zeros(fit, scores, limit, progress)
    if math.isinf(limit) and not fit.certain.all():
        size = f"{count_of(problem.n, 'case')} for {count_of(problem.p, 'coefficient')}"
        text = f"{size} are too few to tell an outlier from chance."
        notes = (Note("too-few-cases", text, warning=True),)
    return Screen(scores, limit, np.abs(scores) > limit, notes)


def _proposed(pilot: GeneralizedFit) -> Mask:
    outcomes, linear = outcomes_of(pilot.problem), pilot.linear_predictor
    if outcomes.is_binary:
        yes, no = chances(linear)
        odd = np.where(outcomes.y == 1, yes, no) < _unlikely(outcomes.y)
    else:
        sizes = np.sqrt(outcomes.deviances(linear))
        odd = sizes > 3 * max(float(np.median(sizes)) / NORMAL_MAD, 1)
    if pilot.leverage_weights is not None:
        odd |= pilot.leverage_weights < FAR_OUT
    return odd


def _unlikely(y: Floats) -> float:
    """An ordinary 1 among many 0s is no outlier, however rare the 1s."""
    share = float(y.mean())
    return min(_UNLIKELY, max(min(share, 1 - share), 1 / len(y)) / _RARER)


def _limit(problem: Problem, fit: AgreeingFit, progress: Progress) -> float:
    if fit.df < _FEWEST_DEGREES:
        return math.inf
    if not fit.outcomes.is_binary:
        return -float(special.stdtrit(fit.df, _LEVEL / (2 * problem.n)))
    unlikely = _unlikely(problem.y)
    rows = np.flatnonzero((chances(np.abs(fit.linear))[1] < unlikely) & ~fit.certain)
    if_wrong = fit.scores(rows, progress, np.where(fit.linear[rows] < 0, 1.0, 0.0))
    limit = chance_limit(2 * special.ndtr(-np.abs(if_wrong)), _LEVEL)
    return max(limit, -float(special.ndtri(unlikely / 2)))


def _allow_for_structural_zeros(
    fit: AgreeingFit, scores: Floats, limit: float, progress: Progress
) -> tuple[Note, ...]:
    """Where zeros are common among cases that should have none, score them by that, in place."""
    zero = fit.outcomes.y == 0
    if not isinstance(fit.outcomes, PoissonOutcomes) or not np.any(zero & (scores < -limit)):
        return ()
    rows = np.arange(len(scores))
    exposed = fit.scores(rows, progress, np.zeros(len(rows))) < special.ndtri(_UNLIKELY)
    count = int(np.count_nonzero(zero & exposed))
    share = count / np.count_nonzero(exposed)
    if count < _FEWEST_STRUCTURAL_ZEROS or share < 2 * _UNLIKELY:
        return ()
    scores[zero] = np.maximum(scores[zero], special.ndtri(share / 2))
    text = (
        f"The count is zero in {count_of(count, 'case')} where the model expects far more. So many "
        "are a feature of the data, and none is listed as an outlier. Check that zero is not a "
        "code for a missing value."
    )
    return (Note("structural-zeros", text),)
