"""How likely each value is in one cell, given the rest of its case and the other cases' values.

The column is regressed, on the scale that predicts best, on the few other columns and factors that
say most about it. The density is a kernel estimate from the left-out residuals of the cases with
a like prediction (Hyndman, Bashtannyk and Grunwald 1996), so it follows a skew, a bound or a
growing spread. The case itself is never learnt from.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.outliers.symmetric_scale import SymmetricScale

_TAIL_DF = 4
"""Real cells stray as t does, not as the normal (Lange, Little and Taylor 1989)."""
_MOST_PREDICTORS = 8
_UNRELATED = 0.02
"""The share of sound cells of which the rest of the case says nothing, as when it is wrong."""
_LEAST_SPREAD = 0.01
"""Of the column's own. An exact relation would leave only rounding errors to judge by."""
_FEWEST_ALIKE = 20
_BEYOND = 3.0
"""In spreads: how wide the law is of a case unlike all the others."""
_FOLDS = 10


@dataclass(frozen=True)
class _Regression:
    scale: SymmetricScale
    fitted: Floats
    """Of each other case, from a fit without it."""
    residuals: Floats
    predicted: float
    leverage: float
    spread: float
    log_likelihood: float


class CellDensity:
    """`predictors` and `factors` have the case in their first row, and then those of `others`."""

    def __init__(self, others: Floats, predictors: Floats, factors: Sequence[Ints]):
        sizes = np.abs(others)
        knees = None, float(np.median(sizes)), float(sizes.min())
        fits = [_regress(others, SymmetricScale(knee), predictors, factors) for knee in knees]
        self._fit = fit = max(fits, key=lambda each: each.log_likelihood)
        self._scaled = fit.scale.forward(others)
        n = len(others)
        gaps = np.abs(fit.fitted - fit.predicted)
        near = min(n - 1, max(_FEWEST_ALIKE, int(n**0.7)))
        reach = float(np.partition(gaps, near)[near])
        weights = _t(gaps / reach) if reach > 0 and np.ptp(fit.fitted) else np.ones(n)
        self._weights = weights / weights.sum()
        self._widening = math.sqrt(1 + fit.leverage)
        centre = float(self._weights @ np.clip(fit.residuals, -3 * fit.spread, 3 * fit.spread))
        local = float(self._weights @ np.minimum(np.abs(fit.residuals - centre), 5 * fit.spread))
        self._spread = max(local, fit.spread / 3) * self._widening
        self._centre = fit.predicted + centre

    @property
    def expected(self) -> float:
        return float(self._fit.scale.back(np.array(self._centre)))

    def scores(self, values: Floats) -> Floats:
        return (self._fit.scale.forward(values) - self._centre) / self._spread

    def alone(self, values: Floats) -> Floats:
        """The density in the column, whatever the rest of the case."""
        n = len(self._scaled)
        return self._smoothed(values, self._scaled, np.full(n, 1 / n), _spread(self._scaled))

    def given_the_rest(self, values: Floats) -> Floats:
        fit = self._fit
        points = fit.predicted + fit.residuals * self._widening
        density = self._smoothed(values, points, self._weights, self._spread)
        return (1 - _UNRELATED) * density + _UNRELATED * self.alone(values)

    def _smoothed(self, values: Floats, points: Floats, weights: Floats, spread: float) -> Floats:
        scale = self._fit.scale
        share, scaled = float(weights @ weights), scale.forward(values)
        width = spread * share**0.2
        density = _t((scaled[:, None] - points) / width) @ weights / width
        # One case in so many lies beyond all the others, and nothing shows how far.
        beyond = _t((scaled - weights @ points) / (_BEYOND * spread)) / (_BEYOND * spread)
        density = (density + share * beyond) / (1 + share)
        return np.asarray(density * [scale.slope(each) for each in values.tolist()])


def _t(scores: Floats) -> Floats:
    constant = math.gamma((_TAIL_DF + 1) / 2) / math.gamma(_TAIL_DF / 2)
    kernel = (1 + scores * scores / _TAIL_DF) ** (-(_TAIL_DF + 1) / 2)
    return np.asarray(constant / math.sqrt(_TAIL_DF * math.pi) * kernel)


def _spread(values: Floats) -> float:
    """The mean absolute deviation, in which no few wild values count for much."""
    sizes = np.abs(values - values.mean())
    at = int(0.95 * (len(sizes) - 1))
    return float(np.minimum(sizes, 2 * np.partition(sizes, at)[at]).mean())


def _level_means(y: Floats, codes: Ints) -> Floats:
    """Of each case's level, shrunk as if one more case stood at the overall mean.

    They leave out the case's fold. Leaving out the case alone would give its value away, to any
    other column that marks the level.
    """
    y, own, codes = y - y.mean(), codes[0], codes[1:]
    parts = codes * _FOLDS + _folds(len(y))
    sums, sizes = np.bincount(codes, y, own + 1), np.bincount(codes, minlength=own + 1)
    rest = sums[codes] - np.bincount(parts, y)[parts]
    means = rest / (sizes[codes] - np.bincount(parts)[parts] + 1)
    return np.append(sums[own] / (sizes[own] + 1), means)


@lru_cache(maxsize=8)
def _folds(n: int) -> Ints:
    return np.random.default_rng(0).permutation(n) % _FOLDS


def _regress(
    others: Floats, scale: SymmetricScale, predictors: Floats, factors: Sequence[Ints]
) -> _Regression:
    """Forward selection, stopped by the risk inflation criterion (Foster and George 1994)."""
    y, n = scale.forward(others), len(others)
    X = np.column_stack([predictors, *(_level_means(y, codes) for codes in factors)])
    X -= X[1:].mean(axis=0)
    squares = np.einsum("ij,ij->j", X[1:], X[1:])
    unexplained, left = squares.copy(), y - y.mean()
    Q = np.full((n + 1, 1), 1 / math.sqrt(n))
    penalty = 2 + 2 * math.log(max(X.shape[1], 1))
    least = _LEAST_SPREAD * _spread(y)
    for _ in range(min(_MOST_PREDICTORS, n // 5, X.shape[1])):
        is_new = unexplained > 1e-6 * squares
        gains = np.divide(
            (left @ X[1:]) ** 2, unexplained, out=np.zeros(len(squares)), where=is_new
        )
        best, total = int(gains.argmax()), float(left @ left)
        if total <= n * least**2 or gains[best] <= total * -math.expm1(-penalty / (n - Q.shape[1])):
            break
        q = X[:, best] - Q @ (X[1:, best] @ Q[1:])
        q /= np.linalg.norm(q[1:])
        Q = np.column_stack([Q, q])
        unexplained -= (q[1:] @ X[1:]) ** 2
        left = left - q[1:] * (q[1:] @ left)
    leverages = np.einsum("ij,ij->i", Q, Q)
    residuals = left / np.maximum(1 - leverages[1:], 0.05)
    spread = max(_spread(residuals), least)
    stretch = 0.0 if scale.knee is None else np.log(np.hypot(others, scale.knee)).sum()
    fit = float(np.log(_t(residuals / spread) / spread).sum() - stretch)
    predicted = float(Q[0] @ (y @ Q[1:]))
    return _Regression(scale, y - residuals, residuals, predicted, float(leverages[0]), spread, fit)
