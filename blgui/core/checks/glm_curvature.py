"""Whether a logistic or count model bends on the scale of its link.

Score tests of the linear predictor's square (Pregibon 1980) and of each predictor's next power.
One that would speak must be borne out by a real fit with the added column.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.checks.records import LEVEL, CheckStatistic, Curvature
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.progress import Progress

_LEAST_BEND = 0.15
"""On the scale of the link: a typical case's odds or rate is then out by about 15%."""
_HIGHEST_POWER = 3
_SURE_WITHOUT_A_FIT = 100.0


@dataclass(frozen=True)
class _Bend:
    test: CheckStatistic
    size: float
    direction: int
    power: int
    predictor: int | None = None


def link_curvature(fit: GeneralizedFit, dispersion: float, progress: Progress) -> Curvature | None:
    """The linear predictor has half of the level, and the predictors share the rest."""
    problem, working = fit.problem, fit.working
    if working is None:
        return None
    linear = fit.linear_predictor - (0 if problem.offset is None else problem.offset)
    overall = _bend(fit, working, linear, dispersion, 2)
    bends = []
    for position, values in enumerate(problem.predictors.T):
        progress.check()
        if bend := _bend(fit, working, values, dispersion, _HIGHEST_POWER):
            bends.append(replace(bend, predictor=position))
    if overall is None and not bends:
        return None

    def shows(bend: _Bend, values: Floats, level: float) -> bool:
        if bend.test.p_value >= level or bend.size < _LEAST_BEND:
            return False
        return bend.test.value > _SURE_WITHOUT_A_FIT or _borne_out(
            fit, _power(working, values, bend.power), dispersion, progress
        )

    reset = overall.test if overall else None
    if bends:
        best = max(bends, key=lambda each: each.test.value)
        if shows(best, problem.predictors[:, best.predictor], LEVEL / 2 / len(bends)):
            return Curvature(
                True, reset, best.size, best.predictor, best.power, best.test, best.direction
            )
    if overall is None:
        return Curvature(False, None, 0.0)
    return Curvature(shows(overall, linear, LEVEL / 2), reset, overall.size)


def _bend(
    fit: GeneralizedFit, working: Problem, values: Floats, dispersion: float, highest: int
) -> _Bend | None:
    """Of the first power that the model lacks."""
    assert working.weights is not None
    q, total = working.basis.q, float(working.weights.sum())
    pearson = working.unweighted(
        fit.residuals * (1 if fit.problem.trials is None else fit.problem.trials)
    )
    for power in range(2, highest + 1):
        column = working.weighted(_power(working, values, power))
        new = column - q @ (column @ q)
        information = float(new @ new)
        if information <= 1e-12 * float(column @ column) + 1e-30 * total:
            continue
        pulls = new * pearson
        score = float(pulls.sum())
        variance = dispersion * information
        if dispersion > 1:  # The larger holds whichever way a count's spread grows with its mean.
            variance = max(variance, float(pulls @ pulls))
        value = score**2 / variance
        test = CheckStatistic(value, (1,), float(special.chdtrc(1, value)))
        return _Bend(test, abs(score) / math.sqrt(information * total), int(np.sign(score)), power)
    return None


def _power(working: Problem, values: Floats, power: int) -> Floats:
    if working.has_constant:  # Centring keeps the digits. With no constant it changes the test.
        values = values - np.average(values, weights=working.weights)
    values = values / (np.abs(values).max() or 1.0)
    return np.asarray(values ** (power - 1) * values)


def _borne_out(fit: GeneralizedFit, column: Floats, dispersion: float, progress: Progress) -> bool:
    problem = fit.problem
    design = np.asfortranarray(np.column_stack([problem.X, column]))
    wider = replace(problem, X=design, terms=(*problem.terms, ""))
    try:
        deviance = fit_likelihood(wider, progress, np.append(fit.coefficients, 0.0)).deviance
    except InputError:
        return False
    return bool(special.chdtrc(1, max(fit.deviance - deviance, 0) / dispersion) < LEVEL)
