"""Firth's (1993) penalized logistic fit, with profile intervals (Heinze and Schemper 2002).

It maximises the log-likelihood plus ½ log det X′WX, which is finite even under separation.
"""

import copy
import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.glm.distributions import chances
from blgui.core.glm.finish import finish
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.iterate import ScoringState
from blgui.core.glm.likelihood import start_cold, start_warm
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.acceleration import Accelerator
from blgui.core.numerics.row_blocks import row_blocks, squared_lengths, times
from blgui.progress import SILENT, Progress

_MOST_ITERATIONS = 500
_CELLS_QUICK_TO_PROFILE = 5_000
_PROFILED = Note(
    "profile-intervals",
    "With classical standard errors, the intervals and p-values are from the penalized profile "
    "likelihood, so they need not be symmetric or agree with the estimate over its error.",
)


class PenalizedProfile:
    """The penalized likelihood with one coefficient held. Each answer is worked out once."""

    def __init__(self, top: ScoringState, height: float, errors: Floats):
        self._top, self._height, self._errors = top, height, errors
        self._limits: dict[float, Floats] = {}

    @cached_property
    def p_values(self) -> Floats:
        falls = [self._fall(copy.copy(self._top), j, 0.0)[0] for j in range(len(self._errors))]
        return np.asarray(special.chdtrc(1, np.square(falls)))

    def limits(self, level: float) -> Floats:
        if level not in self._limits:
            z = float(special.ndtri((1 + level) / 2))
            self._limits[level] = np.array(
                [[self._limit(j, side, z) for side in (-1, 1)] for j in range(len(self._errors))]
            )
        return self._limits[level]

    def _fall(self, state: ScoringState, j: int, value: float) -> tuple[float, float]:
        """√(2 × the fall from the top) with coefficient j at `value`, and the profile's slope."""
        height, slope = _climb(state, 1e-5, (j, value))
        return math.sqrt(2 * max(self._height - height, 0)), slope

    def _limit(self, j: int, side: int, z: float) -> float:
        """Newton's method on the root of the fall, which is nearly straight, within a bracket."""
        state, estimate, error = copy.copy(self._top), self._top.coefficients[j], self._errors[j]
        inside, outside, distance = 0.0, math.inf, z * error
        for _ in range(60):
            fall, slope = self._fall(state, j, estimate + side * distance)
            inside, outside = (distance, outside) if fall < z else (inside, distance)
            steepness = -side * slope
            distance += (z - fall) * fall / steepness if steepness > 0 else math.inf
            if abs(z - fall) < 1e-4 and math.isfinite(distance):
                return float(estimate + side * distance)
            if not inside < distance < min(outside, 4 * inside or math.inf):
                distance = (inside + outside) / 2 if math.isfinite(outside) else 4 * inside
            if outside - inside < 1e-9 * error:
                return float(estimate + side * distance)
        return math.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class FirthFit(GeneralizedFit):
    profile: PenalizedProfile = field(repr=False)

    @property
    def is_profiled(self) -> bool:
        """A profile rests on the likelihood, so any other kind of error has Wald's tests."""
        return self.errors == "classical"

    @cached_property
    def p_values(self) -> Floats | None:
        return self.profile.p_values if self.is_profiled else super().p_values

    def intervals(self, level: float = 0.95) -> Floats | None:
        return self.profile.limits(level) if self.is_profiled else super().intervals(level)


def fit_firth(
    problem: Problem, progress: Progress = SILENT, start: Floats | None = None
) -> GeneralizedFit:
    progress.report(0)
    state = ScoringState(problem, progress)
    if start is None or not start_warm(state, start):
        start_cold(state)
    height, _ = _climb(state, 1e-10)
    inverse_root = state.inverse_root(state.outcomes.errors(state.linear)[1])
    root = state.transform @ inverse_root
    plain = finish(problem, state, root)
    profile = PenalizedProfile(state, height, np.sqrt(squared_lengths(root)))
    if start is None and problem.X.size > _CELLS_QUICK_TO_PROFILE:
        progress.report(0.1)
        _ = profile.p_values, profile.limits(0.95)  # Now, while it can be cancelled.
    state.progress = SILENT
    parts = {each.name: getattr(plain, each.name) for each in fields(plain)}
    fit = FirthFit(**parts, profile=profile)
    return replace(fit, notes=(*fit.notes, _PROFILED))


def _climb(
    state: ScoringState, tolerance: float, held: tuple[int, float] | None = None
) -> tuple[float, float]:
    """The greatest penalized log-likelihood, and its slope in the coefficient that is `held`."""
    state.iterations, state.converged = 0, False
    if held is not None:
        _slide(state, *held)
    height, scores, weights = _evaluate(state, state.linear)
    accelerator, size, slope, root = Accelerator(), math.inf, 0.0, np.eye(0)
    while state.iterations < _MOST_ITERATIONS:
        state.iterations += 1
        if size > 0.1 or state.iterations % 8 == 0:
            root = state.inverse_root(weights)
            accelerator.forget()
        score = (scores @ state.rows) @ root
        if held is not None:
            normal = state.transform[held[0]] @ root
            slope = float(score @ normal / (normal @ normal))
            score = score - slope * normal
        size = float(np.linalg.norm(score))
        if size < tolerance:
            state.converged = True
            break
        step = root @ accelerator.improve(score)
        change = state.rows @ step
        for _ in range(60):
            trial = _evaluate(state, state.linear + change)
            if trial[0] >= height - 1e-12 * (1 + abs(height)):
                break
            step, change = step / 2, change / 2
            accelerator.forget()
        else:
            break
        state.move(step, change)
        height, scores, weights = trial
    return height, slope


def _slide(state: ScoringState, j: int, value: float) -> None:
    """Set coefficient j, and move the others as far as would make up for it in a linear model."""
    root = state.inverse_root(_evaluate(state, state.linear)[2])
    normal = state.transform[j] @ root
    step = root @ normal * ((value - state.coefficients[j]) / (normal @ normal))
    state.move(step, state.rows @ step)


def _evaluate(state: ScoringState, linear: Floats) -> tuple[float, Floats, Floats]:
    """The penalized log-likelihood, each case's score, and weights that bound its curvature."""
    errors, variances = state.outcomes.errors(linear)
    root = state.inverse_root(variances, rebase=False)
    leverage = np.empty(len(linear))
    for block in row_blocks(state.rows, state.progress):
        leverage[block] = squared_lengths(times(state.rows[block], root))
    leverage = np.minimum(leverage * variances, 1)
    yes, no = chances(linear)
    # The transform is triangular. With it, the penalty is the same in any coordinates.
    penalty = -np.linalg.slogdet(root)[1] - np.log(np.abs(np.diag(state.transform))).sum()
    height = float(penalty) - state.outcomes.loss(linear)
    return height, errors + leverage * (0.5 - yes), variances + leverage * yes * no
