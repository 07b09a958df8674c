"""The fit to the cases that agree, and how improbable it finds any case's response.

No one knows the law of an overdispersed count. So a response is scored under several that have
the variance seen, and the kindest verdict stands: a long tail is then no list of outliers.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.glm.dispersion import extra_variation
from blgui.core.glm.distributions import Outcomes, PoissonOutcomes, normal_scores, outcomes_of
from blgui.core.glm.likelihood import maximise
from blgui.core.glm.separation import outside_span
from blgui.core.model.problem import Problem, select_columns
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths
from blgui.errors import InputError
from blgui.progress import Progress

_WORTH_A_SECOND_LOOK = 2.0
_NODES = np.linspace(-7, 7, 57)
_NODE_WEIGHTS = np.exp(-np.square(_NODES) / 2) / np.exp(-np.square(_NODES) / 2).sum()
_AT_A_TIME = 1000


@dataclass(frozen=True, eq=False)
class AgreeingFit:
    outcomes: Outcomes
    kept: Mask
    certain: Mask
    """The cases that are separated, and so fitted exactly."""
    linear: Floats
    linear_variances: Floats
    """Of `linear` as an estimate."""
    df: int
    proportional: float = 0.0
    """The extra variance as a multiple of the model's; of a share, for each trial but the first."""
    on_link_scale: float = 0.0
    """The same extra variance, as that of noise in the linear predictor."""

    def scores(self, rows: Ints, progress: Progress, y: Floats | None = None) -> Floats:
        """The normal deviates of the mid-p-values of these cases, or of other responses there."""
        y = self.outcomes.y[rows] if y is None else y
        scores = np.empty(len(rows))
        for start in range(0, len(rows), 20 * _AT_A_TIME):
            progress.check()
            part = slice(start, start + 20 * _AT_A_TIME)
            scores[part] = self._scores(rows[part], y[part], progress)
        return np.where(self.certain[rows], 0.0, scores)

    def _scores(self, rows: Ints, y: Floats, progress: Progress) -> Floats:
        outcomes, linear = self._at(rows, y), self.linear[rows]
        variances = outcomes.errors(linear)[1]
        quadratic = 1 + self.on_link_scale * variances
        proportional = 1 + self.proportional * _sizes(outcomes)
        # A case of the fit has drawn it closer, but one that was set aside has not.
        unsure = self.linear_variances[rows]
        unsure[self.kept[rows] & (not outcomes.is_binary)] = 0.0
        if isinstance(outcomes, PoissonOutcomes):
            added = np.minimum(unsure, 0.1) * variances  # A larger doubt is lognormal, below.
            scores = normal_scores(*outcomes.tails(linear, dispersion=quadratic + added))
            far = np.flatnonzero(np.abs(scores) > _WORTH_A_SECOND_LOOK)
            ratios = (proportional + added)[far]
            others = normal_scores(*self._at(rows[far], y[far]).tails(linear[far], 0.5, ratios))
            scores[far] = _kinder(scores[far], others)
            noise = math.log1p(self.on_link_scale)
            linear = linear - noise / 2
        else:
            scores = normal_scores(*outcomes.tails(linear)) / np.sqrt(proportional)
            noise = self.on_link_scale
        far = np.flatnonzero(np.abs(scores) > _WORTH_A_SECOND_LOOK)
        for part in np.array_split(far, len(far) // _AT_A_TIME + 1):
            progress.check()
            at = linear[part, None] + np.sqrt(noise + unsure[part, None]) * _NODES
            below, above = self._at(rows[part, None], y[part, None]).tails(at)
            others = normal_scores(below @ _NODE_WEIGHTS, above @ _NODE_WEIGHTS)
            scores[part] = _kinder(scores[part], others)
        return scores

    def _at(self, rows: Ints, y: Floats) -> Outcomes:
        trials = None if self.outcomes.is_binary else self.outcomes.trials
        return replace(self.outcomes, y=y, trials=None if trials is None else trials[rows])


def fit_agreeing(
    problem: Problem, kept: Mask, progress: Progress, start: Floats | None = None
) -> AgreeingFit:
    """A case is taken back if the others say nothing of it, as when its category has no event."""
    while True:
        try:
            subset = problem if kept.all() else problem.take(kept)
            state, separation = maximise(subset, progress, start)
        except InputError:
            if kept.all():
                raise
            needed = outside_span(problem, kept, progress) & ~kept
            kept = kept | needed if needed.any() else np.ones(problem.n, dtype=bool)
            continue
        certain = np.zeros(problem.n, dtype=bool)
        if separation is None:
            break
        certain[kept] = separation.perfect
        needed = outside_span(problem, kept & ~certain, progress) & ~kept
        if not needed.any():
            break
        kept = kept | needed

    outcomes, linear, variances = outcomes_of(problem), np.zeros(problem.n), np.zeros(problem.n)
    if state is None:
        return AgreeingFit(outcomes, kept, certain, linear, variances, 0)
    design = problem.X if separation is None else select_columns(problem.X, separation.columns)
    inverse_root = state.inverse_root(state.outcomes.errors(state.linear)[1])
    root = state.transform @ inverse_root
    for rows in row_blocks(design, progress):
        linear[rows] = design[rows] @ state.coefficients
        variances[rows] = squared_lengths(design[rows] @ root)
    if problem.offset is not None:
        linear += problem.offset
    used = kept & ~certain
    fit = AgreeingFit(outcomes, kept, certain, linear, variances, int(used.sum()) - len(root))
    if outcomes.is_binary or fit.df < 1:
        return fit
    pearson, sizes = outcomes.pearson(linear)[used], _sizes(outcomes)[used]
    weights = outcomes.errors(linear)[1][used]
    proportional, on_link_scale = (extra_variation(pearson, s, fit.df) for s in (sizes, weights))
    extra = np.maximum(proportional * sizes, on_link_scale * weights)
    variances *= 1 + np.average(extra, weights=weights)
    return replace(fit, proportional=proportional, on_link_scale=on_link_scale)


def chance_limit(chances: Floats, level: float) -> float:
    """The normal deviate that a mid-p-value must pass, where each case has one unlikely outcome.

    Bonferroni's bound need count only those unlikely enough to be flagged (Tarone 1990).
    """
    ordered = np.sort(np.append(chances, 1.0))
    first_too_likely = ordered[np.searchsorted(np.cumsum(ordered), level)]
    return -float(special.ndtri(max(first_too_likely, level / len(ordered)) / 2)) + 1e-9


def _sizes(outcomes: Outcomes) -> Floats:
    if isinstance(outcomes, PoissonOutcomes):
        return np.ones(len(outcomes.y))
    return outcomes.in_all(np.ones(len(outcomes.y))) - 1


def _kinder(scores: Floats, others: Floats) -> Floats:
    """The smaller of two, but not below where a second look begins, so that the order holds."""
    sizes = np.clip(others * np.sign(scores), _WORTH_A_SECOND_LOOK, np.abs(scores))
    return np.copysign(sizes, scores)
