"""Whether the errors vary alike: Breusch and Pagan's (1979) test in Koenker's (1981) form."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints
from blgui.core.checks.records import LEVEL, CheckStatistic, Spread
from blgui.core.checks.subset_fit import SubsetFit
from blgui.progress import Progress

_LEAST_RATIO = 1.5
"""Between the outer thirds; see "Least sizes" in docs/look-first.md."""
_CONFIRMED = 0.01
_FEWEST_IN_LEVEL = 8
_MOST_LEVELS = 12


@dataclass(frozen=True, eq=False)
class _Axis:
    test: CheckStatistic
    level: float
    values: Floats | Ints
    predictor: int | None = None
    factor: int | None = None


def spread(fit: SubsetFit, progress: Progress) -> Spread | None:
    """The fitted values have half of the level, and the predictors and factors share the rest."""
    squares = fit.residuals**2
    squares -= squares.mean()
    if np.linalg.norm(squares) <= 1e-9 * np.linalg.norm(fit.residuals**2):
        return None
    squares *= math.sqrt(len(squares) * fit.independent_share / (squares @ squares))
    axes = sorted(_axes(fit, squares, progress), key=lambda each: -_strength(each))
    if not axes:
        return None
    overall = _against_design(fit, squares)
    sizes = np.abs(fit.studentized)
    tried: list[Spread] = []
    for axis in axes:
        if tried and axis.test.p_value >= axis.level:
            continue
        ratio, direction, p_value = _contrast(sizes, axis, fit)
        # Squares answer to one large residual, so the sizes must tell the same story.
        found = axis.test.p_value < axis.level and p_value < _CONFIRMED and ratio >= _LEAST_RATIO
        tried.append(
            Spread(found, overall, axis.test, ratio, direction, axis.predictor, axis.factor)
        )
        if found:
            return tried[-1]
    return tried[0]


def _strength(axis: _Axis) -> float:
    """Orders the axes where their p-values underflow. A tie goes to the fitted values."""
    return axis.test.value - axis.test.df[0] + 2 * math.log(axis.level)


def _chi_squared(value: float, df: int) -> CheckStatistic:
    return CheckStatistic(value, (df,), float(special.chdtrc(df, value)))


def _axes(fit: SubsetFit, squares: Floats, progress: Progress) -> Iterator[_Axis]:
    problem = fit.problem
    factors = [j for j, each in enumerate(problem.factors) if 1 < each.count <= _MOST_LEVELS]
    count = len(problem.predictor_names) + len(factors)
    numeric: list[tuple[int | None, Floats]] = list(enumerate(problem.predictors.T))
    alone = count == 1 and problem.absorbed is None and problem.p <= max(2, _columns(fit, factors))
    if not alone:
        numeric.append((None, fit.fitted))
    share = LEVEL if alone else LEVEL / 2 / max(count, 1)
    for position, values in numeric:
        progress.check()
        centred = values - values.mean()
        if (length := np.linalg.norm(centred)) > 1e-12 * np.linalg.norm(values):
            test = _chi_squared(float(centred @ squares / length) ** 2, 1)
            yield _Axis(test, LEVEL / 2 if position is None else share, values, position)
    for position in factors:
        levels = problem.factors[position]
        value = float(np.sum(np.bincount(levels.codes, squares) ** 2 / levels.sizes))
        yield _Axis(_chi_squared(value, levels.count - 1), share, levels.codes, factor=position)


def _columns(fit: SubsetFit, factors: list[int]) -> int:
    return sum(fit.problem.factors[j].count for j in factors)


def _against_design(fit: SubsetFit, squares: Floats) -> CheckStatistic:
    problem = fit.problem
    q = fit.q
    if problem.weights is not None or not problem.has_constant:
        design = np.column_stack([np.ones(problem.n), problem.X])
        q = SubsetFit(replace(problem, X=design, has_constant=True, weights=None, absorbed=None)).q
    return _chi_squared(float(np.sum((squares @ q) ** 2)), max(q.shape[1] - 1, 1))


def _contrast(sizes: Floats, axis: _Axis, fit: SubsetFit) -> tuple[float, int, float]:
    """The wider part over the narrower, which one is wider, and Levene's (1960) p-value."""
    values = axis.values[fit.free]
    if axis.factor is None:
        low, high = np.quantile(values, [1 / 3, 2 / 3])
        rounding = 1e-9 * np.ptp(values)  # The fitted values of one level differ by no more.
        below, above = values <= low + rounding, values >= high - rounding
        if high - low <= 2 * rounding:
            above = values > high + rounding
            below, above = (below, above) if above.any() else (values < low - rounding, below)
        first, second, sign = sizes[below], sizes[above], 1
    else:
        parts = [sizes[values == code] for code in range(int(values.max()) + 1)]
        parts = [each for each in parts if len(each) >= _FEWEST_IN_LEVEL] or [sizes]
        first, second, sign = min(parts, key=np.mean), max(parts, key=np.mean), 0
    df = len(first) + len(second) - 2
    if min(len(first), len(second)) < 2:
        return 1.0, 0, 1.0
    narrow, wide = sorted([float(first.mean()), float(second.mean())])
    pooled = (first.var() * len(first) + second.var() * len(second)) / df
    error = math.sqrt(pooled * (1 / len(first) + 1 / len(second)) / fit.independent_share)
    floor = 1e-9 * float(sizes.mean())
    p_value = 2 * float(special.stdtr(df, (narrow - wide) / max(error, floor)))
    return wide / max(narrow, floor), sign if second.mean() > first.mean() else -sign, p_value
