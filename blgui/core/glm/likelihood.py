"""Maximum likelihood by Newton's method (Nelder and Wedderburn 1972)."""

from collections.abc import Callable

import numpy as np

from blgui.arrays import Floats
from blgui.core.glm.finish import finish
from blgui.core.glm.fit import CERTAIN, GeneralizedFit
from blgui.core.glm.iterate import ScoringState
from blgui.core.glm.separation import Separation, find_separation
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import weighted_gram
from blgui.progress import SILENT, Progress

_MOST_ITERATIONS = 200
_ITERATIONS_BEFORE_DOUBT = 12
_SHORT = 0.5
"""A Newton step that moves no linear predictor by 1 raises the likelihood. It also proves that
there is no separation, since the residuals that it leaves keep their signs and sum to zero."""
_WEIGHTLESS = 1e-10
_LAST = 1e-6
"""The error after a Newton step is about the square of the step."""


def fit_likelihood(
    problem: Problem, progress: Progress = SILENT, start: Floats | None = None
) -> GeneralizedFit:
    state, separation = maximise(problem, progress, start)
    root = None
    if state is not None:
        inverse_root = state.inverse_root(state.outcomes.errors(state.linear)[1])
        root = state.transform @ inverse_root
    return finish(problem, state, root, separation)


def maximise(
    problem: Problem, progress: Progress, start: Floats | None = None
) -> tuple[ScoringState | None, Separation | None]:
    """Under separation the state is that of the limit problem, or None if nothing is left."""
    progress.report(0)
    state = ScoringState(problem, progress)
    if start is None or not start_warm(state, start):
        start_cold(state)
    separation = _newton(state, lambda: find_separation(problem, state.outcomes.sides(), progress))
    if separation is None:
        return state, None
    return limit_state(problem, separation, progress), separation


def limit_state(
    problem: Problem, separation: Separation, progress: Progress
) -> ScoringState | None:
    if separation.complete:
        return None
    state = ScoringState(separation.limit_problem(problem), progress, separation.pins)
    start_cold(state)
    _newton(state, lambda: None)
    return state


def start_warm(state: ScoringState, coefficients: Floats) -> bool:
    """False if they are no place to start, as after a case has been moved far."""
    if coefficients.shape != state.coefficients.shape or not np.isfinite(coefficients).all():
        return False
    state.start_at(coefficients)
    return bool(np.abs(state.linear).max() < CERTAIN)


def start_cold(state: ScoringState) -> None:
    """Weighted least squares on the responses themselves, moved in from their bounds."""
    state.start_at(np.zeros(state.problem.p))
    near = state.outcomes.start()
    errors, variances = state.outcomes.errors(near)
    if state.pins is not None:
        variances[state.pins.rows] = 0.0
    root = state.inverse_root(variances)
    step = root @ (((errors + variances * (near - state.linear)) @ state.rows) @ root)
    change = state.rows @ step
    # A far-out zero has little weight here, and may be given an absurd mean.
    share = 1.0 if np.max(state.linear + change) < CERTAIN else _descending_share(state, change)
    state.move(share * step, share * change)


def _newton(state: ScoringState, separated: Callable[[], Separation | None]) -> Separation | None:
    overlap = False
    while state.iterations < _MOST_ITERATIONS and not state.converged:
        state.iterations += 1
        state.progress.report(1 - 0.8**state.iterations)
        errors, variances = state.outcomes.errors(state.linear)
        root = state.inverse_root(variances)
        score = (errors @ state.rows) @ root
        step = root @ score
        change = state.rows @ step
        reach = max(change.max(), -change.min())
        # The proof fails in rounding where a case already has no weight to speak of.
        overlap = overlap or (reach < _SHORT and _spanned_by_uncertain_cases(state, variances))
        state.converged = bool(reach < _LAST or score @ score < 1e-22)
        if not overlap and (state.converged or state.iterations >= _ITERATIONS_BEFORE_DOUBT):
            if separation := separated():
                return separation
            overlap = True
        share = 1.0 if reach < _SHORT else _descending_share(state, change)
        state.move(share * step, share * change)
    return None


def _descending_share(state: ScoringState, change: Floats) -> float:
    loss, share = state.outcomes.loss(state.linear), 1.0
    while state.outcomes.loss(state.linear + share * change) > loss + 1e-13 * abs(loss):
        state.progress.check()
        share /= 2
    return share


def _spanned_by_uncertain_cases(state: ScoringState, variances: Floats) -> bool:
    uncertain = variances > _WEIGHTLESS * variances.max()
    if uncertain.all():
        return True
    values = np.linalg.eigvalsh(weighted_gram(state.rows, uncertain * 1.0, state.progress))
    return bool(values[0] > _WEIGHTLESS * values[-1])
