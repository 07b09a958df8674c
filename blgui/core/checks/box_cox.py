"""Box and Cox's (1964) power of the response, by profile likelihood."""

import math
from functools import cache

import numpy as np
from scipy import special

from blgui.core.checks.records import LEVEL, BoxCox, CheckStatistic
from blgui.core.checks.subset_fit import SubsetFit
from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import name_cases

POWER_LIMIT = 5.0
ROUND_POWERS = (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0)
_TOLERANCE = 1e-5
LEAST_SHARE = 0.1
"""A new scale costs the reader something, so it must shorten the intervals by 5%."""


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
    return best_power(SubsetFit(problem), progress)


def best_power(fit: SubsetFit, progress: Progress) -> BoxCox:
    """Sought within ±`POWER_LIMIT`, for a positive response."""
    from scipy import optimize

    # Dividing by the geometric mean takes the Jacobian out of the likelihood.
    logs = np.log(fit.problem.y)
    logs -= logs.mean()
    n = len(logs) * fit.independent_share

    @cache
    def deviance(power: float) -> float:
        progress.check()
        values = fit.root * (np.expm1(power * logs) / power if power else logs)
        residuals = fit.unexplained(values)
        return n * math.log(max(residuals @ residuals, 1e-28 * (values @ values)))

    limit = min(POWER_LIMIT, 300 / max(float(np.abs(logs).max()), 1.0))  # No square overflows.
    usual = [each for each in ROUND_POWERS if abs(each) < limit]
    grid = [-limit, *usual, limit]
    best = min(range(len(grid)), key=lambda at: deviance(grid[at]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": _TOLERANCE})
    power = min(grid[best], float(found.x), key=deviance)
    cut = deviance(power) + float(special.chdtri(1, 0.05))

    def end(side: int) -> float:
        outside = [each for each in grid[::side] if side * (each - power) > 0]
        beyond = next((each for each in outside if deviance(each) > cut), None)
        if beyond is None:
            return side * limit
        return float(optimize.brentq(lambda x: deviance(x) - cut, power, beyond, xtol=_TOLERANCE))

    lower, upper = end(-1), end(1)
    inside = [each for each in usual if lower <= each <= upper]
    suggested = 1.0 if 1.0 in inside else min(inside or usual, key=lambda each: abs(each - power))
    plain = deviance(min(1.0, limit))
    ratio = plain - deviance(power)
    test = CheckStatistic(ratio, (1,), float(special.chdtrc(1, ratio)))
    size = -math.expm1(min(deviance(suggested) - plain, 0) / n)
    is_found = test.p_value < LEVEL and size >= LEAST_SHARE
    return BoxCox(power, lower, upper, suggested, test, size, is_found)
