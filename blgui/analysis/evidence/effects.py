"""The effect of a term: its fitted line or adjusted means, and the contrasts of a factor.

Each is a row of the reference grid times the coefficients, as in Lenth's `emmeans`. The partial
residuals follow Fox and Weisberg (2018), and the adjustment of p-values Holm (1979).
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.evidence.combinations import Combinations, combinations_of
from blgui.analysis.evidence.effect_grid import ReferenceGrid, Settings
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.refit import Refit
from blgui.core.glm.links import inverse_link
from blgui.core.model.families import Family
from blgui.core.model.fit import Fit
from blgui.data.encoding import Level
from blgui.data.model import Term, Variable
from blgui.progress import SILENT, Progress

_CURVE_POINTS = 60
_SPLIT_QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class EffectTerm:
    """What can be drawn. A column's powers and transforms move together, so they make one."""

    inputs: tuple[Variable, ...]
    """The first runs along the axis, and the others split the effect."""
    columns: tuple[int, ...]
    """The design columns of the terms that are made of just these inputs."""

    @property
    def title(self) -> str:
        return " × ".join(each.title for each in self.inputs)

    def along(self, given: Variable) -> "EffectTerm":
        """With another of the inputs on the axis."""
        return replace(self, inputs=(given, *(each for each in self.inputs if each != given)))


@dataclass(frozen=True, eq=False)
class EffectEstimates:
    """Arrays of splits × points, on the scale of the response, a probability or a rate.

    NaN where the data cannot estimate a value, or the fit has no standard errors.
    """

    values: Floats
    errors: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class PartialResiduals:
    """One entry a case of the fit: the effect at its own `x`, plus its residual."""

    x: Floats
    """The input's value, or the position of the case's level."""
    y: Floats
    split: Ints


@dataclass(frozen=True)
class Contrast:
    """`first` less `second`. With a link, its exponential is an odds ratio or a rate ratio."""

    split: str
    first: str
    second: str
    estimate: float
    error: float
    df: float
    low: float
    high: float
    """Bonferroni's limits, since Holm's method has none."""
    p_value: float
    """Adjusted by Holm's method for the pairs within one split."""


@dataclass(frozen=True, eq=False)
class Effect:
    """A term's grid of points, which any fit of the model can then be asked about."""

    term: EffectTerm
    x: Floats
    """Values of the first input, in its own units; for levels, their positions from 0."""
    labels: tuple[str, ...]
    """The names of its levels. Empty for an input with many values."""
    splits: tuple[str, ...]
    """Such as "sex = Female". One empty title where nothing splits the effect."""
    estimable: Mask
    """Splits × points. False where a combination of levels that it needs has no case."""
    grid: ReferenceGrid
    rows: Floats
    """Splits × points × design columns."""
    _gaps: Floats
    _levels: tuple[tuple[Level, ...], ...]

    @property
    def x_title(self) -> str:
        return self.term.inputs[0].title

    def estimates(
        self, fit: Fit | Refit, level: float, without: Sequence[int] | Ints = ()
    ) -> EffectEstimates:
        """`without` names the cases that a `Refit` lacks, which absorbed effects need to know."""
        problem = self.grid.design.problem
        found = combinations_of(problem, fit, without).means(
            self.rows.reshape(-1, problem.p), level
        )
        middle, low, high = (
            inverse_link(problem.family, each) for each in (found.values, found.low, found.high)
        )
        errors = found.errors * _slope(problem.family, middle)
        shaped = (each.reshape(self.estimable.shape) for each in (middle, errors, low, high))
        return EffectEstimates(*(np.where(self.estimable, each, np.nan) for each in shaped))

    def partial_residuals(self, fit: Fit, progress: Progress = SILENT) -> PartialResiduals:
        """Of a fit to the cases of the results. A case goes to the split that is nearest to it.

        With a link, the working residual is carried to the effect's scale along the tangent, so
        the points average to the curve, but may fall outside the range of a probability.
        """
        design, across = self.grid.design, self.term.inputs[0]
        x = self.grid.observed(across)
        settings, split = {across: x}, np.zeros(len(x), dtype=np.int64)
        for given, levels in zip(self.term.inputs[1:], self._levels[1:], strict=True):
            nearest = _nearest(levels, self.grid.observed(given))
            settings[given] = np.array([each.value for each in levels])[nearest]
            split = split * len(levels) + nearest
        linear = np.full(len(x), combinations_of(design.problem, fit).absorbed_level)
        columns = self.grid.values(settings, design.encoding.columns)
        for coefficient, values in zip(fit.coefficients, columns, strict=True):
            progress.check()
            linear += coefficient * values if np.isfinite(coefficient) else _unless_zero(values)
        family = design.problem.family
        curve = inverse_link(family, linear)
        with np.errstate(all="ignore"):  # A case that is predicted with certainty has no slope.
            change = fit.residuals * _slope(family, curve) / _slope(family, fit.fitted)
        y = curve + np.where(fit.residuals == 0, 0.0, change)
        if self.labels:
            positions = _nearest(self._levels[0], x)
            x, known = positions.astype(np.float64), self.estimable[split, positions]
        else:
            known = np.asarray(self.estimable.any(axis=1))[split]
        return PartialResiduals(x, np.where(known & np.isfinite(y), y, np.nan), split)

    def contrasts(
        self, fit: Fit | Refit, level: float, progress: Progress = SILENT
    ) -> tuple[Contrast, ...]:
        """Each pair of the first input's levels within each split, on the scale of the link."""
        if len(self.labels) < 2:
            return ()
        combinations = combinations_of(self.grid.design.problem, fit)
        found: list[Contrast] = []
        for title, rows, gaps in zip(self.splits, self.rows, self._gaps, strict=True):
            found += _pairwise(combinations, title, self.labels, rows, gaps, level, progress)
        return tuple(found)


def effect_terms(results: Results) -> tuple[EffectTerm, ...]:
    """In the model's order. In an interaction, an input with many values takes the axis."""
    grid, encoding = ReferenceGrid(results.request.table, results.design), results.design.encoding
    inputs_of = {variable: grid.inputs_of(variable) for variable in encoding.variables}

    def inputs(term: Term) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys(each for v in term for each in inputs_of[v.base]))

    found: dict[frozenset[Variable], EffectTerm] = {}
    for position, column in enumerate(encoding.columns):
        if own := inputs(column.term):
            if (term := found.get(frozenset(own))) is None:
                numbers = (each for each in own if len(own) > 1 and not grid.levels_of(each))
                term = EffectTerm(own, ()).along(next(numbers, own[0]))
            found[frozenset(own)] = replace(term, columns=(*term.columns, position))
    return tuple(found.values())


def term_effect(results: Results, term: EffectTerm) -> Effect:
    grid = ReferenceGrid(results.request.table, results.design)
    across, *others = term.inputs
    levels = (grid.levels_of(across), *(_split_levels(grid, each) for each in others))
    if levels[0]:
        x, points = np.arange(float(len(levels[0]))), np.array([v.value for v in levels[0]])
    else:
        values = grid.observed(across)
        x = points = np.linspace(values.min(), values.max(), _CURVE_POINTS)
    splits = list(itertools.product(*levels[1:]))
    settings: Settings = {across: np.tile(points, len(splits))} | {
        given: np.repeat([split[place].value for split in splits], len(points))
        for place, given in enumerate(others)
    }
    titles = tuple(
        ", ".join(f"{given.title} = {v.name}" for given, v in zip(others, split, strict=True))
        for split in splits
    )

    def on(grid: ReferenceGrid) -> Effect:
        rows = grid.rows(settings, results.design.encoding.columns)
        shape = len(splits), len(points)
        gaps = grid.gaps(settings, rows)
        gaps, rows = gaps.reshape(*shape, gaps.shape[1]), rows.reshape(*shape, -1)
        estimable = np.asarray(np.isfinite(rows).all(axis=2) & (np.abs(gaps) <= 1).all(axis=2))
        labels = tuple(each.name for each in levels[0])
        return Effect(term, x, labels, titles, estimable, grid, rows, gaps, levels)

    effect = on(grid)
    if effect.estimable.any():
        return effect
    # An empty cell among the other factors need not hide an effect that has nothing to do with it.
    fallback = on(replace(grid, observed_only=True))
    return fallback if fallback.estimable.any() else effect


def holm(p_values: Floats) -> Floats:
    """NaN stays NaN. It still counts as a test, as in `emmeans`."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(adjusted, 1.0))


def _pairwise(
    combinations: Combinations,
    split: str,
    labels: tuple[str, ...],
    rows: Floats,
    gaps: Floats,
    level: float,
    progress: Progress,
) -> list[Contrast]:
    pairs = list(itertools.combinations(labels, 2))
    joint_level, blocks = 1 - (1 - level) / len(pairs), []
    for first in range(len(labels) - 1):
        progress.check()
        found = combinations.differences(rows[first] - rows[first + 1 :], joint_level)
        block = [found.values, found.errors, found.df, found.low, found.high, found.p_values]
        known = (np.abs(gaps[first] - gaps[first + 1 :]) <= 1).all(axis=1)
        blocks.append(np.where(known, block, np.nan).T)
    table = np.vstack(blocks)
    table[:, -1] = holm(table[:, -1])
    return [Contrast(split, *pair, *row) for pair, row in zip(pairs, table.tolist(), strict=True)]


def _split_levels(grid: ReferenceGrid, given: Variable) -> tuple[Level, ...]:
    """A number splits an effect at a low, a middle and a high value that cases really have."""
    if levels := grid.levels_of(given):
        return levels
    values = grid.observed(given)
    chosen = np.unique(np.quantile(values, _SPLIT_QUANTILES, method="inverted_cdf")).tolist()
    if len(chosen) == 1:
        chosen = sorted({float(values.min()), *chosen, float(values.max())})
    return tuple(Level(value, grid.text_of(given, value)) for value in chosen)


def _nearest(levels: tuple[Level, ...], values: Floats) -> Ints:
    found = np.array([each.value for each in levels])
    order = np.argsort(found)
    return order[np.searchsorted((found[order][1:] + found[order][:-1]) / 2, values)]


def _slope(family: Family, mean: Floats) -> Floats:
    """Of the mean against the linear predictor."""
    if family.link == "identity":
        return np.ones(1)
    return mean * (1 - mean) if family.link == "logit" else mean


def _unless_zero(values: Floats) -> Floats:
    """The part of a coefficient that has no estimate: nothing where it does not apply."""
    return np.where(values == 0, 0.0, np.nan)
