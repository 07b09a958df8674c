"""Signs that the model, rather than a few cases, is at fault.

The checks run on the core: the cases close to the robust fit. Outliers beyond a gap leave no
trace there, while skewness, fanning and curvature go right through it.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.fit import Fit
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem, has_many_values
from blgui.core.numerics.row_blocks import squared_lengths

# The share of clean data sets in which each check may speak.
_LEVEL = 0.004
_FAN_LEVEL = 0.008
_TRAILING = 6.0
_LENIENCY = 10
"""Outliers that trail off from the bulk, with no gap, already hint at a misfit. Clean data hardly
ever have two, so each check may then speak this many times as readily."""
_FEWEST_DF = 15
_SMALL = 60
_FEWEST_DF_OF_CURVE = 5
_BEYOND_DOUBT = 1e-4
_SHOWS = 0.02
_OF_THE_MEAN = ("curved", "s-shaped", "interacting", "no-constant")
_PILE = 0.25
_MOST_ROWS = 20_000
_WORK = 100_000_000
_CORE = 3.25  # Robust standard deviations.
_WIDE_CORE = 4.0
_MOST_CANDIDATES = 60
_FEWEST_IN_CATEGORY = 8
_GAP = 1.5  # Interquartile ranges.

# The least effects worth a sentence, however many cases make them significant.
_CURVE_SHARE = 0.05
_FAN_CORRELATION = 0.15
_L_SKEWNESS = 0.1
_L_KURTOSIS = 0.16
_FAR_IN_EACH_TAIL = 3

# The L-moment ratios of n normal values have these variances times 1/n, and this L-kurtosis.
_L_SKEWNESS_VARIANCE = 0.1866
_L_KURTOSIS_VARIANCE = 0.0883
_NORMAL_L_KURTOSIS = 0.1226

Kind = Literal[
    "skewed",
    "fanning",
    "waisted",
    "uneven",
    "curved",
    "s-shaped",
    "interacting",
    "heavy-tailed",
    "no-constant",
    "piled-up",
]


@dataclass(frozen=True)
class Misfit:
    kind: Kind
    predictor: str | None
    """What the errors vary with; None for the fitted values, and where that has no meaning."""
    direction: int
    """+1: skewed or wider to the right, bending upwards, wider at the ends or piled at the top."""
    partner: str | None = None
    """The other variable of an interaction."""


Candidate = tuple[Misfit, Floats, float]
"""A fault, the values that would show it, and the level of its test."""


class _Core:
    """Least squares on some rows, whose residuals have a known law where the robust ones do not."""

    def __init__(self, problem: Problem, robust: Fit, rows: Ints):
        # Scaled over these rows alone, since gross values elsewhere flatten them in the basis.
        design = problem.X[rows]
        if problem.has_constant:
            design[:, 1:] -= design[:, 1:].mean(axis=0)
        self.root = (
            np.ones(len(rows)) if problem.root_weights is None else problem.root_weights[rows]
        )
        design *= self.root[:, None]
        lengths = np.linalg.norm(design, axis=0)
        design /= np.where(lengths > 0, lengths, 1.0)
        values, vectors = np.linalg.eigh(design.T @ design)
        spanned = values > 1e-13 * values[-1]
        self.q = design @ (vectors[:, spanned] / np.sqrt(values[spanned]))
        self.one_minus_h = 1 - squared_lengths(self.q)
        self.df = len(rows) - self.q.shape[1]
        self.residuals = self.unexplained(self.root * robust.residuals[rows])
        self.fitted = problem.y[rows] - self.residuals / self.root
        self.predictors = dict(
            zip(problem.predictor_names, problem.predictors[rows].T, strict=True)
        )
        numeric = {product.column for product in problem.products}
        self.indicators = [
            (problem.terms[j].partition("[")[0], problem.X[rows, j])
            for j in range(problem.has_constant, problem.p)
            if j not in numeric and "]:" not in problem.terms[j]
        ][:_MOST_CANDIDATES]
        """Each with the name of its variable."""
        self.free = self.one_minus_h > 0.01  # A case alone in its level says nothing.

    def unexplained(self, values: Floats) -> Floats:
        return np.asarray(values - self.q @ (self.q.T @ values))

    def lacks(self, term: Floats) -> bool:
        weighted = self.root * term
        return bool(np.linalg.norm(self.unexplained(weighted)) > 1e-5 * np.linalg.norm(weighted))

    def studentized(self) -> Floats:
        return np.asarray(self.residuals[self.free] / np.sqrt(self.one_minus_h[self.free]))

    def axes(self, level: float) -> list[tuple[str | None, Floats, float]]:
        """What the errors may vary along, each with its share of the level."""
        if len(self.predictors) == 1 and self.q.shape[1] <= 2:
            return [(name, values, level) for name, values in self.predictors.items()]
        share = level / 2 / max(len(self.predictors), 1)
        named = [(name, values, share) for name, values in self.predictors.items()]
        return [*named, (None, self.fitted, level / 2)] if self.q.shape[1] > 1 else [*named]


def find_misfit(problem: Problem, robust: Fit, outliers: Mask) -> tuple[Misfit, ...]:
    """What the robust fit's residuals say is wrong with the model, the likeliest cause first."""
    if np.count_nonzero(outliers) > 1 and (pile := _pile(problem.y, robust.residuals, outliers)):
        return (pile,)
    if robust.scale <= 0:
        return ()
    found = _misfit_of_core(problem, robust, outliers)
    if problem.n <= _SMALL and not any(each.kind in _OF_THE_MEAN for each in found):
        return _plain_curve(problem, robust, outliers) or found
    return found


def _plain_curve(problem: Problem, robust: Fit, outliers: Mask) -> tuple[Misfit, ...]:
    """In a small sample the ends of a curve fall outside the core, and too little of it is left.

    So the square must be beyond doubt in all the cases, and show without the outliers too.
    """
    rows = np.flatnonzero(~_detached(problem.predictors))
    sound = rows[~outliers[rows]]
    if len(sound) - problem.p < _FEWEST_DF_OF_CURVE:
        return ()
    everyone, trusted = _Core(problem, robust, rows), _Core(problem, robust, sound)
    for name, values in everyone.predictors.items():
        square = (values - values.mean()) ** 2
        if not everyone.lacks(square):
            continue
        added = everyone.unexplained(everyone.root * square)
        explained = float(added @ everyone.residuals) ** 2 / float(added @ added)
        left = float(everyone.residuals @ everyone.residuals) - explained
        limit = special.stdtrit(everyone.df - 1, _BEYOND_DOUBT / 2)
        if explained * (everyone.df - 1) > limit**2 * left:
            share, direction = _term_effect(trusted, trusted.root * square[~outliers[rows]], _SHOWS)
            if share >= _CURVE_SHARE:
                return (Misfit("curved", name, direction),)
    return ()


def _misfit_of_core(problem: Problem, robust: Fit, outliers: Mask) -> tuple[Misfit, ...]:
    rows = np.arange(problem.n)
    most = max(min(_MOST_ROWS, _WORK // problem.p**2), 4 * problem.p)
    if problem.n > most:
        rows = np.sort(np.random.default_rng(DEFAULT_SEED).choice(problem.n, most, replace=False))
    rows = rows[~_detached(problem.predictors[rows])]
    sound = ~outliers[rows]
    if np.count_nonzero(sound) - problem.p < _FEWEST_DF:
        return ()
    distances = _distances(problem.weighted(robust.residuals)[rows], sound, problem.p)
    if distances is None:
        return ()
    core = _Core(problem, robust, rows[sound & (np.abs(distances) <= _CORE)])
    wide = _Core(problem, robust, rows[sound & (np.abs(distances) <= _WIDE_CORE)])
    if core.df < _FEWEST_DF or not core.residuals.any():
        return ()
    trailing = np.count_nonzero(~sound) > 1 and np.abs(distances[~sound]).min() < _TRAILING
    ease = _LENIENCY if trailing else 1
    if not problem.has_constant and _term_effect(core, core.root, _LEVEL)[0] >= _CURVE_SHARE:
        return (Misfit("no-constant", None, 1),)
    terms, axes = list(_squares(core, ease * _LEVEL)), list(_axes(wide, ease * _FAN_LEVEL))
    if outliers.any():  # Rarer faults are sought only where there are outliers to account for.
        terms += _sharing(_LEVEL, _rarer_terms(core))
        axes = _sharing(_FAN_LEVEL, _rarer_axes(wide)) + axes
    if missed := _missed_term(core, terms):  # It also skews and spreads the residuals.
        return (missed,)
    checks = _uneven_spread(wide, axes), _skewness(core, ease * _LEVEL)
    found = tuple(each for each in checks if each)
    if not found and _has_heavy_tails(wide, distances):
        return (Misfit("heavy-tailed", None, 1),)
    return found


def _pile(response: Floats, residuals: Floats, outliers: Mask) -> Misfit | None:
    """A floor or a ceiling: robust fits cling to it, and the other cases then look far off."""
    sizes = np.abs(residuals)
    if not has_many_values(response) or sizes[outliers].min() > 2 * sizes[~outliers].max():
        return None  # Past a clear gap they are outliers, floor or no floor.
    for direction, end in ((-1, response.min()), (1, response.max())):
        if np.count_nonzero(response == end) >= max(_PILE * len(response), 10):
            return Misfit("piled-up", None, direction)
    return None


def _detached(predictors: Floats) -> Mask:
    """Cases beyond a wide gap in a predictor. A batch of them can bend even the robust fit."""
    detached = np.zeros(len(predictors), dtype=bool)
    quarter = len(predictors) // 4
    for values in predictors.T:
        ordered = np.sort(values)
        low, high = ordered[quarter], ordered[-1 - quarter]
        if high > low:
            gaps = np.flatnonzero(np.diff(ordered) > _GAP * (high - low))
            detached |= values > ordered[gaps[ordered[gaps] >= high]].min(initial=np.inf)
            detached |= values <= ordered[gaps[ordered[gaps] < low]].max(initial=-np.inf)
    return detached


def _distances(residuals: Floats, sound: Mask, p: int) -> Floats | None:
    """Residuals in units of the bulk's own spread, which outliers inflate in the robust scale."""
    distances = np.zeros(len(residuals))
    for _ in range(6):
        bulk = residuals[sound & (np.abs(distances) <= _CORE)]
        centre = np.median(bulk)
        # A robust fit can pass through p cases, which say nothing about the spread.
        deviations = np.sort(np.abs(bulk - centre))[p - 1 :]
        spread = np.median(deviations) / special.ndtri(0.75) if deviations.size else 0.0
        if spread <= 1e-9 * np.abs(bulk).mean():
            return None
        distances = (residuals - centre) / spread
    return distances


def _tamed(values: Floats) -> Floats:
    """Centred, and clipped so that no few far cases decide."""
    clipped = np.clip(values, *np.quantile(values, [0.02, 0.98]))
    return np.asarray(clipped - clipped.mean())


def _squares(core: _Core, overall: float) -> Iterator[Candidate]:
    for name, values, level in core.axes(overall) if core.predictors else ():
        if core.lacks((values - values.mean()) ** 2):
            yield Misfit("curved", name, 1), _tamed(values) ** 2, level


def _rarer_terms(core: _Core) -> Iterator[tuple[Misfit, Floats]]:
    numeric = [(name, each - each.mean(), _tamed(each)) for name, each in core.predictors.items()]
    for name, centred, tamed in numeric:
        if core.lacks(centred**3):
            yield Misfit("s-shaped", name, 1), tamed**3
    variables = numeric + [(name, each, each - each.mean()) for name, each in core.indicators]
    pairs = itertools.islice(itertools.combinations(variables, 2), 5 * _MOST_CANDIDATES)
    for (name, first, tamed_first), (partner, second, tamed_second) in pairs:
        if name != partner and core.lacks(first * second):
            yield Misfit("interacting", name, 1, partner), tamed_first * tamed_second


def _axes(core: _Core, overall: float) -> Iterator[Candidate]:
    for name, values, level in core.axes(overall):
        yield Misfit("fanning", name, 1), values, level


def _rarer_axes(core: _Core) -> Iterator[tuple[Misfit, Floats]]:
    for name, values in core.predictors.items():
        yield Misfit("waisted", name, 1), np.abs(values - np.median(values))
    for name, members in itertools.groupby(core.indicators, key=lambda each: each[0]):
        columns = [values for _, values in members]
        reference = [np.sum(columns, axis=0)] if len(columns) > 1 else []
        for values in columns + reference:
            count = int(np.count_nonzero(values > values.min()))
            if min(count, len(values) - count) >= _FEWEST_IN_CATEGORY:
                yield Misfit("uneven", name, 1), values


def _sharing(level: float, candidates: Iterable[tuple[Misfit, Floats]]) -> list[Candidate]:
    chosen = list(itertools.islice(candidates, _MOST_CANDIDATES))
    return [(misfit, values, level / len(chosen)) for misfit, values in chosen]


def _missed_term(core: _Core, terms: Iterable[Candidate]) -> Misfit | None:
    """The term that would explain most."""
    found, strongest = None, _CURVE_SHARE
    for misfit, values, level in terms:
        share, direction = _term_effect(core, core.root * values, level)
        if share >= strongest:
            found, strongest = replace(misfit, direction=direction), share
    return found


def _term_effect(core: _Core, term: Floats, level: float) -> tuple[float, int]:
    """The share of the residual variation that a new term explains, if significant, and its sign.

    Its t must pass with HC3 errors too, so that fanning is not taken for a missing term.
    """
    added = core.unexplained(term)
    length = float(np.linalg.norm(added))
    if length <= 0.1 * np.linalg.norm(term - term.mean()) + 1e-6 * np.linalg.norm(term):
        return 0.0, 1  # The model has it already.
    added /= length
    effect = float(added @ core.residuals)
    left = core.residuals - effect * added
    rss = float(left @ left)
    robust_variance = np.sum((added * left / np.maximum(core.one_minus_h - added**2, 0.01)) ** 2)
    error = math.sqrt(max(rss / (core.df - 1), robust_variance))
    if abs(effect) <= -special.stdtrit(core.df - 1, level / 2) * error:
        return 0.0, 1
    return effect**2 / (effect**2 + rss), 1 if effect > 0 else -1


def _uneven_spread(core: _Core, axes: Iterable[Candidate]) -> Misfit | None:
    """The axis whose ranks are most correlated with the residuals' sizes."""
    sizes = np.abs(core.studentized())
    sizes -= sizes.mean()
    found, strongest = None, _FAN_CORRELATION
    for misfit, values, level in axes:
        ranks = _centred_ranks(values[core.free])
        lengths = float(np.linalg.norm(ranks) * np.linalg.norm(sizes))
        correlation = float(ranks @ sizes) / lengths if lengths > 0 else 0.0
        significant = abs(correlation) * math.sqrt(len(sizes) - 1) > -special.ndtri(level / 2)
        if significant and abs(correlation) > strongest + 1e-9:
            found = replace(misfit, direction=1 if correlation > 0 else -1)
            strongest = abs(correlation)
    return found


def _centred_ranks(values: Floats) -> Floats:
    """Values that differ only by rounding, as the fitted values of one level do, share a rank."""
    order = np.argsort(values)
    ordered = values[order]
    starts = np.append(True, np.diff(ordered) > 1e-9 * (ordered[-1] - ordered[0]))
    edges = np.append(np.flatnonzero(starts), len(values))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat((edges[:-1] + edges[1:] - len(values)) / 2, np.diff(edges))
    return ranks


def l_moment_ratios(values: Floats) -> tuple[float, float]:
    """L-skewness and L-kurtosis, which weigh extreme values far less than the usual moments do."""
    ordered, n = np.sort(values), len(values)
    weights, moments = np.ones(n), [float(ordered.mean())]
    for order in range(3):
        weights *= (np.arange(n) - order) / (n - 1 - order)
        moments.append(float(weights @ ordered) / n)
    b0, b1, b2, b3 = moments
    spread = 2 * b1 - b0
    return (6 * b2 - 6 * b1 + b0) / spread, (20 * b3 - 30 * b2 + 12 * b1 - b0) / spread


def _skewness(core: _Core, level: float) -> Misfit | None:
    values = core.studentized()
    skewness = l_moment_ratios(values)[0]
    chance = -special.ndtri(level / 2) * math.sqrt(_L_SKEWNESS_VARIANCE / len(values))
    if abs(skewness) < max(chance, _L_SKEWNESS):
        return None
    return Misfit("skewed", None, 1 if skewness > 0 else -1)


def _has_heavy_tails(core: _Core, distances: Floats) -> bool:
    """Tails that begin inside the core, and put several cases beyond it on each side."""
    values = core.studentized()
    chance = -special.ndtri(_LEVEL) * math.sqrt(_L_KURTOSIS_VARIANCE / len(values))
    far = min(np.count_nonzero(side * distances > _WIDE_CORE) for side in (-1, 1))
    least = max(_NORMAL_L_KURTOSIS + chance, _L_KURTOSIS)
    return bool(far >= _FAR_IN_EACH_TAIL and l_moment_ratios(values)[1] >= least)
