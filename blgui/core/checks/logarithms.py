"""Whether the logs of long-ranged predictors fit better, with or without that of the response.

Models are compared by their likelihoods on one scale, as in Box and Cox (1964). Their power of the
response alone cannot find a power law, such as that of brain and body weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.checks.box_cox import LEAST_SHARE
from blgui.core.checks.records import LEVEL
from blgui.core.checks.subset_fit import SubsetFit
from blgui.core.model.problem import Problem
from blgui.progress import Progress

_AS_GOOD = 0.9
_HELPS = 0.98
"""A log that leaves more of the residual variance is not worth the reader's trouble."""


@dataclass(frozen=True)
class Logarithms:
    of_response: bool
    predictors: tuple[int, ...]
    """Positions in `problem.predictors`."""
    size: float
    """The share of the residual variance that they remove, on a common scale."""


def best_logarithms(
    problem: Problem,
    candidates: Sequence[int],
    with_response: bool,
    to_beat: float,
    progress: Progress,
) -> Logarithms | None:
    """None unless they clearly beat the model, and do as well as a rival of size `to_beat`.

    The `candidates` among the predictors are positive, and so is the response if it may be logged.
    """
    plain = SubsetFit(problem)
    responses = {False: problem.y - problem.y.mean() * plain.spans_constant}
    if with_response:  # The geometric mean is the Jacobian.
        logs = np.log(problem.y)
        responses[True] = (logs - logs.mean()) * math.exp(logs.mean())

    def fit_with(chosen: Sequence[int]) -> SubsetFit:
        progress.check()
        return SubsetFit(with_logs(problem, chosen))

    singly = {each: fit_with([each]) for each in candidates}
    whole, found = _squares(plain, responses[False]), []
    for of_response, y in responses.items():
        own = _squares(plain, y)
        if chosen := tuple(j for j, fit in singly.items() if _squares(fit, y) < _HELPS * own):
            fit = singly[chosen[0]] if len(chosen) == 1 else fit_with(chosen)
            found.append(Logarithms(of_response, chosen, 1 - _squares(fit, y) / whole))
    best = max(found, key=lambda each: each.size, default=None)
    if best is None:
        return None
    if best.of_response and best.size >= _AS_GOOD * to_beat:
        to_beat = 0.0  # Logs also draw the far cases in, and read as elasticities.
    left = max(1 - best.size, 1e-28) / max(1 - to_beat, 1e-28)
    ratio = -plain.df * math.log(left)
    is_clear = ratio > special.chdtri(len(best.predictors), LEVEL) and 1 - left >= LEAST_SHARE
    return best if is_clear else None


def with_logs(problem: Problem, predictors: Sequence[int]) -> Problem:
    """The same model in the logs of those predictors, wherever they appear."""
    values = problem.predictors.copy(order="F")
    values[:, list(predictors)] = np.log(values[:, list(predictors)])
    return replace(problem, X=problem.design_at(values), predictors=values)


def _squares(fit: SubsetFit, y: Floats) -> float:
    residuals = fit.unexplained(fit.root * y)
    return float(residuals @ residuals)
