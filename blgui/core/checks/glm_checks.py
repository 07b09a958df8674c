"""Signs that a logistic or count model, rather than a few cases, is at fault.

The tests run on the agreeing cases, so that a gross error is not blamed on the model.
`python -m benchmarks.calibration.generalized checks` measures how often each speaks.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.checks.glm_curvature import link_curvature
from blgui.core.checks.glm_records import (
    ExcessZeros,
    FewEvents,
    GeneralizedChecks,
    Overdispersion,
    Separated,
)
from blgui.core.checks.records import LEVEL, CheckStatistic
from blgui.core.glm.dispersion import extra_variation
from blgui.core.glm.distributions import outcomes_of
from blgui.core.glm.fit import GeneralizedFit, generalized
from blgui.core.glm.refit import refit
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

EVENTS_FOR_EACH_COEFFICIENT = 5
"""Bias and poor coverage are common below this (Vittinghoff and McCulloch 2007)."""
_LEAST_DISPERSION = 1.25
"""A 95% interval then covers 92%."""
_LEAST_EXCESS = 0.03
"""Of zeros, as a share of the cases."""
_FEWEST_DF = 5


def check_generalized(ml: Fit, set_aside: Mask, progress: Progress = SILENT) -> GeneralizedChecks:
    """`ml` is the maximum-likelihood fit to all cases. `set_aside` marks those that look wrong."""
    fit = generalized(ml)
    checks = GeneralizedChecks(_separated(fit), _few_events(fit.problem))
    if set_aside.any():
        with suppress(InputError):  # The model needs those cases, so they stay.
            fit = refit(fit, fit.problem.take(~set_aside), progress)
    used = np.ones(fit.problem.n, dtype=bool) if fit.separation is None else ~fit.separation.perfect
    if fit.working is None or (df := int(used.sum()) - fit.working.p) < _FEWEST_DF:
        return checks
    outcomes = outcomes_of(fit.problem)
    pearson = outcomes.pearson(fit.linear_predictor)[used]
    if not outcomes.is_binary:
        checks = replace(checks, dispersion=_overdispersion(fit, used, pearson, df))
    if Need.COUNT in fit.problem.meets:
        checks = replace(checks, zeros=_excess_zeros(fit, used, pearson, df))
    dispersion = 1.0
    if checks.dispersion is not None and checks.dispersion.size >= _LEAST_DISPERSION:
        dispersion = checks.dispersion.size
    return replace(checks, curvature=link_curvature(fit, dispersion, progress))


def _separated(fit: GeneralizedFit) -> Separated | None:
    if (found := fit.separation) is None:
        return None
    columns = tuple(np.flatnonzero(found.infinite).tolist())
    return Separated(found.variables, columns, int(found.perfect.sum()))


def _few_events(problem: Problem) -> FewEvents:
    outcomes, coefficients = outcomes_of(problem), problem.p - problem.has_constant
    events = rarer = int(outcomes.counts.sum())
    if Need.BINOMIAL in problem.meets:
        rarer = min(events, int(outcomes.in_all(np.ones(problem.n)).sum()) - events)
    found = rarer < EVENTS_FOR_EACH_COEFFICIENT * coefficients
    return FewEvents(found, rarer, coefficients, of_event=rarer == events)


def _overdispersion(fit: GeneralizedFit, used: Mask, pearson: Floats, df: int) -> Overdispersion:
    """Small counts make χ² vary more, so it is referred to a multiple of χ² with that variance."""
    problem = fit.problem
    variances = outcomes_of(problem).errors(fit.linear_predictor)[1][used]
    kurtosis = 1 / np.maximum(variances, 1 / len(variances))
    if problem.trials is not None:
        kurtosis -= 6 / problem.trials[used]
    stretch = max(1 + float(kurtosis.mean()) / 2, 1.0)
    total = float(pearson @ pearson)
    test = CheckStatistic(total, (df,), float(special.chdtrc(df / stretch, total / stretch)))
    shows = test.p_value < LEVEL and total >= _LEAST_DISPERSION * df
    return Overdispersion(shows and not problem.family.has_dispersion, test, total / df)


def _excess_zeros(fit: GeneralizedFit, used: Mask, pearson: Floats, df: int) -> ExcessZeros:
    """Against whichever negative binomial, of the two usual ones, expects more of them."""
    means, observed = np.maximum(fit.fitted[used], 1e-300), int(np.sum(fit.problem.y[used] == 0))
    chances = np.exp(-means)
    expected = float(chances.sum())
    for sizes in (np.ones(len(means)), means):
        excess = np.maximum(extra_variation(pearson, sizes, df) * sizes, 1e-12)
        chances = max(chances, np.exp(-means * np.log1p(excess) / excess), key=np.sum)
    allowed = float(chances.sum())
    z = (observed - allowed - 0.5) / math.sqrt(float(chances @ (1 - chances)) + 0.5)
    test = CheckStatistic(z, (), float(special.ndtr(-z)))
    found = test.p_value < LEVEL and observed - allowed >= _LEAST_EXCESS * len(means)
    certain = fit.problem.n - len(means)
    return ExcessZeros(found, test, observed + certain, expected + certain, allowed + certain)
