"""Sequential deletion: leave out the most influential case, refit, and look again."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.deletion.refitter import Refitter
from blgui.core.model.problem import Problem
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit, has_gross_predictor
from blgui.errors import InputError
from blgui.progress import SILENT, Progress


@dataclass(frozen=True, eq=False)
class DeletionStep:
    """The case's statistics at the time of its removal, then the fit without it."""

    row: int
    cooks_d: float
    studentized_deleted: float
    """Infinite where the other cases fit exactly."""
    coefficients: Floats
    p_values: Floats
    """NaN where the other cases fit exactly; `scale` is then 0 and this step is the last."""
    scale: float


def sequential_deletion(
    problem: Problem, progress: Progress = SILENT, *, steps: int = 10
) -> tuple[DeletionStep, ...]:
    """Remove the case with the largest Cook's D, up to `steps` times.

    A case that the model cannot do without stays. It ends early at an exact fit, or when only
    one degree of freedom is left.
    """
    current = DowndatedFit.of(problem)
    taken: list[DeletionStep] = []
    while len(taken) < steps and current.df > 1 and current.rss > 0:
        progress.report(len(taken) / steps)
        options = _removals(current)
        if not options:
            break
        step, current = max(options, key=lambda option: option[0].cooks_d)
        taken.append(step)
    return tuple(taken)


def _removals(current: DowndatedFit) -> list[tuple[DeletionStep, DowndatedFit]]:
    """The best removal by formula, and those of gross cases, for which the formula fails."""
    leverage, residuals = current.leverage_and_residuals()
    doubtful = np.flatnonzero(1 - leverage <= SINGULAR)
    influence = residuals**2 * leverage / np.maximum(1 - leverage, SINGULAR) ** 2
    influence[doubtful] = influence[current.removed] = -1.0
    rows = [int(np.argmax(influence))]
    if doubtful.size:
        rows += doubtful[has_gross_predictor(current.problem, doubtful)].tolist()
    options = []
    for row in rows:
        with suppress(InputError):
            after = current.without(np.array([row]))
            step = _step(current, after, row, float(leverage[row]), float(residuals[row]))
            options.append((step, after))
    return options


def _step(
    before: DowndatedFit, after: DowndatedFit, row: int, leverage: float, residual: float
) -> DeletionStep:
    problem = before.problem
    if 1 - leverage > SINGULAR:
        odds, miss = leverage / (1 - leverage), residual / (1 - leverage)
    else:  # Predict the case from the others instead.
        root = 1.0 if problem.root_weights is None else float(problem.root_weights[row])
        odds = float(np.sum((root * problem.X[row] @ after.transform) ** 2))
        miss = root * float(problem.y[row] - problem.X[row] @ after.coefficients)
    cooks_d = (miss / before.scale) ** 2 * odds / (1 + odds) / problem.rank
    if after.rss == 0:
        studentized, p_values = math.copysign(math.inf, miss), np.full(problem.p, np.nan)
    else:
        studentized = miss / (after.scale * math.sqrt(1 + odds))
        errors = after.scale * np.linalg.norm(after.transform, axis=1)
        p_values = 2 * special.stdtr(after.df, -np.abs(after.coefficients) / errors)
    return DeletionStep(row, cooks_d, studentized, after.coefficients, p_values, after.scale)


def with_model_errors(
    steps: tuple[DeletionStep, ...], refitter: Refitter
) -> tuple[DeletionStep, ...]:
    """The same steps, with p-values from the baseline's own kind of standard error."""
    rows, tested = np.array([step.row for step in steps]), []
    for done, step in enumerate(steps, 1):
        left = refitter.without(rows[:done])
        tested.append(replace(step, p_values=left.p_values if left else step.p_values * np.nan))
    return tuple(tested)
