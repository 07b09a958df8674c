"""How many cases the rules of thumb flag in clean normal data of the same size."""

from functools import lru_cache

import numpy as np

from blgui.analysis.request.rules import RuleSet

_DRAWS = 20_000
_MOST_NUMBERS = 400_000  # Bounds draws × predictors, so that wide models stay quick.


@lru_cache(maxsize=64)
def share_flagged_by_chance(rules: RuleSet, n: int, p: int, constant: bool) -> float:
    """Draws single cases, not data sets, so that the cost does not grow with n.

    With normal predictors and errors, a case's leverage is beta and its deleted residual is an
    independent t. Every other statistic is a function of those two and of a random direction.
    """
    df, k = n - p, p - constant
    if df < 2:
        return float("nan")
    rng = np.random.default_rng(0)
    draws = min(_DRAWS, _MOST_NUMBERS // max(k, 1))
    floor = constant / n
    beyond_floor = (1 - floor) * rng.beta(k / 2, df / 2, draws) if k else np.zeros(draws)
    h = np.minimum(floor + beyond_floor, 1 - 1e-12)
    t = rng.standard_t(df - 1, draws)
    studentized = t * np.sqrt(df / (df - 1 + t**2))
    direction = np.abs(rng.standard_normal((max(k, 1), draws)))
    largest_share = direction.max(axis=0) ** 2 / (direction**2).sum(axis=0)
    with np.errstate(over="ignore"):  # With many absorbed levels. Infinity is past any cut-off.
        covratio = (df / (df - 1 + t**2)) ** p / (1 - h)
    statistics = {
        "leverage": h,
        "standardized": studentized * np.sqrt(1 - h),
        "studentized_deleted": t,
        "cooks_d": studentized**2 / p * h / (1 - h),
        "dffits": t * np.sqrt(h / (1 - h)),
        "dfbetas": t * np.sqrt(np.maximum(beyond_floor * largest_share, floor) / (1 - h)),
        "covratio": covratio,
    }
    flagged = np.zeros(draws, dtype=bool)
    for rule in rules.rules:
        values = statistics[rule.statistic]
        flagged |= rule.cutoff(values, n, p).exceeded(values)
    return float(flagged.mean())
