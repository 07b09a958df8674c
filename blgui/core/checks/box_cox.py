"""The Box-Cox power of the response, by profile likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import name_cases

POWER_LIMIT = 5.0
ROUND_POWERS = (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0)
_TOLERANCE = 1e-5
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class BoxCox:
    """The best power and its 95% interval, all sought within ±`POWER_LIMIT`. 0 is the logarithm."""

    power: float
    lower: float
    upper: float
    suggested: float
    """1 if the interval holds it, otherwise the nearest round power, from inside if possible."""


def box_cox(problem: Problem, progress: Progress = SILENT) -> BoxCox:
    """Raises `InputError` unless the response is positive and varies."""
    if np.any(problem.y <= 0):
        cases = problem.cases[problem.y <= 0]
        raise InputError(
            f"Box-Cox needs a positive response, and it is zero or negative in "
            f"{name_cases(cases)}. Correct or exclude them, or add a constant to the response.",
            cases=cases,
        )
    if np.ptp(problem.y) == 0:
        raise InputError("The response has one value only, so no power of it can help.")
    q = problem.basis.q
    # Dividing by the geometric mean takes the Jacobian out of the likelihood.
    logs = np.log(problem.y)
    logs -= logs.mean()

    def deviance(power: float) -> float:
        progress.check()
        values = problem.weighted(np.expm1(power * logs) / power if power else logs)
        residuals = values - q @ (q.T @ values)
        return problem.n * math.log(max(residuals @ residuals, 1e-28 * (values @ values)))

    limit = min(
        POWER_LIMIT, 300 / max(float(np.abs(logs).max()), 1.0)
    )  # Squares must not overflow.
    grid = np.linspace(-limit, limit, 21).tolist()
    deviances = [deviance(each) for each in grid]
    best = int(np.argmin(deviances))
    power = _minimum(deviance, grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    if deviances[best] <= deviance(power):
        power = grid[best]
    cut = deviance(power) + float(special.chdtri(1, 0.05))
    outside = [each for each, value in zip(grid, deviances, strict=True) if value > cut]
    below, above = [x for x in outside if x < power], [x for x in outside if x > power]
    lower = _crossing(deviance, cut, power, below[-1]) if below else -limit
    upper = _crossing(deviance, cut, power, above[0]) if above else limit

    inside = [each for each in ROUND_POWERS if lower <= each <= upper]
    nearest = min(inside or ROUND_POWERS, key=lambda each: abs(each - power))
    return BoxCox(power, lower, upper, 1.0 if 1.0 in inside else nearest)


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    """Golden-section search."""
    inner = low + _GOLDEN * (high - low)
    value = function(inner)
    while abs(high - low) > _TOLERANCE:
        other = high + _GOLDEN * (low - high)
        other_value = function(other)
        if other_value < value:
            high, inner, value = inner, other, other_value
        else:
            low, high = high, other
    return inner


def _crossing(
    function: Callable[[float], float], cut: float, inside: float, outside: float
) -> float:
    """Bisection for the point at which `function` rises through `cut`."""
    while abs(outside - inside) > _TOLERANCE:
        middle = (inside + outside) / 2
        if function(middle) > cut:
            outside = middle
        else:
            inside = middle
    return (inside + outside) / 2
