"""A scale on which the model fits clearly better, and the cases that look wrong on that one too.

On the wrong scale the largest values of sound data look like gross errors.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from blgui.analysis.results.advice import TryTransform
from blgui.analysis.results.evidence import BetterScale
from blgui.analysis.results.flags import HEAVY_COOKS_D
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Mask
from blgui.core.checks.logarithms import best_logarithms, with_logs
from blgui.core.checks.model_checks import checked_rows
from blgui.core.checks.records import ModelChecks
from blgui.core.estimators import fit_estimator
from blgui.core.model.estimator import SEED
from blgui.core.model.problem import Problem
from blgui.core.ols.influence import Influence
from blgui.core.outliers.screen import screen_outliers
from blgui.data.model import Variable
from blgui.errors import InputError
from blgui.progress import Progress

_POWERS = {"reciprocal": -1.0, "log": 0.0, "sqrt": 0.5}
_LEAST_RANGE = 2
"""Over a smaller ratio of values, a logarithm is all but a straight line."""
_MOST_LOGGED = 5
_SCREEN_WORK = 5_000_000
"""Cases times terms squared, up to which the outliers are sought again on the other scale."""


def better_scale(
    results: Results, found: ModelChecks, looks_wrong: Mask, progress: Progress
) -> BetterScale | None:
    """Judged on the agreeing cases, since any log would shrink a gross error."""
    problem, response = results.problem, _transformable_response(results, found)
    best = _by_box_cox(response, found)
    faults = found.curvature, found.spread, found.skew, found.box_cox
    is_amiss = looks_wrong.any() or any(each and each.found for each in faults)
    if is_amiss and found.curvature and (candidates := list(log_reaches(results))[:_MOST_LOGGED]):
        agreeing = problem.take(checked_rows(problem, looks_wrong))
        to_beat = best.size if best else 0.0
        if logs := best_logarithms(agreeing, candidates, response is not None, to_beat, progress):
            names = [problem.predictor_names[j] for j in sorted(logs.predictors)]
            columns = [response, *names] if response and logs.of_response else names
            best = BetterScale(TryTransform(tuple(columns), "log"), logs.size)
    if best is None or not looks_wrong.any() or problem.n * problem.p**2 > _SCREEN_WORK:
        return best
    with suppress(InputError):
        other = _on_scale(problem, best.action, response)
        key, seed = results.request.structure.kind.resistant, results.request.seed
        robust = fit_estimator(other, key, {SEED.key: seed}, progress)
        outliers = screen_outliers(other, robust, progress).outliers
        # A far case can also pass the screen by drawing the fit to itself.
        outliers |= looks_wrong & (Influence(other).cooks_d > HEAVY_COOKS_D)
        best = replace(best, look_first=tuple(problem.cases[outliers].tolist()))
    return best


def log_reaches(results: Results) -> dict[int, float]:
    """The predictors that could be logged, with their largest values in medians; longest first."""
    problem, reaches = results.problem, {}
    variables = results.request.model.variables
    columns = {each.column for each in variables if each.base.is_column}
    columns -= {each.column for each in variables if each == Variable(each.column, ("log",))}
    for j, name in enumerate(problem.predictor_names):
        values = problem.predictors[:, j]
        if name in columns and 0 < _LEAST_RANGE * values.min() < values.max():
            reaches[j] = float(values.max() / np.median(values))
    return dict(sorted(reaches.items(), key=lambda each: -each[1]))


def plain_response(results: Results) -> str | None:
    response = results.request.model.response
    return response.column if response is not None and response.is_column else None


def _transformable_response(results: Results, found: ModelChecks) -> str | None:
    """Its column, where a power of this response has a meaning."""
    kind = found.response
    is_piled = kind.kind == "count" or kind.floor or kind.ceiling
    if found.box_cox is None or is_piled or results.problem.y.min() <= 0:
        return None
    return plain_response(results)


def _by_box_cox(response: str | None, found: ModelChecks) -> BetterScale | None:
    box_cox = found.box_cox
    if response is None or not (box_cox and box_cox.found and -1.5 <= box_cox.suggested < 1):
        return None
    key = min(_POWERS, key=lambda each: abs(_POWERS[each] - box_cox.power))
    if key == "reciprocal" and found.response.high < _LEAST_RANGE * found.response.low:
        return None  # Such a response is often a logarithm already.
    return BetterScale(TryTransform((response,), key), box_cox.size)


def _on_scale(problem: Problem, action: TryTransform, response: str | None) -> Problem:
    logged = [j for j, name in enumerate(problem.predictor_names) if name in action.columns]
    y: Floats = problem.y
    if response in action.columns:
        y = y**power if (power := _POWERS[action.transform]) else np.log(y)
    return replace(with_logs(problem, logged) if logged else problem, y=y)
