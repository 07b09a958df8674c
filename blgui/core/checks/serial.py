"""Whether residuals follow one another in time (Durbin and Watson 1950, 1971).

In a panel, neighbours are taken within each unit (Bhargava, Franzini and Narendranathan 1982).
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints
from blgui.core.checks.other_errors import OtherErrors, as_least_squares, other_errors
from blgui.core.inference.sandwich import sandwich
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.ols.least_squares import fit_least_squares
from blgui.core.ols.normal_equations import solve_least_squares
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_EXACT_BELOW = 100  # Cases, as in R's lmtest.
_LEAST_AUTOCORRELATION = 0.1  # Less widens a standard error by a tenth at most.
_DRIFT = 0.5
"""An autocorrelation of 0.75, at which Newey-West's usual lag leaves errors a third too small."""


@dataclass(frozen=True)
class DurbinWatson:
    statistic: float
    p_value: float
    """Against positive autocorrelation."""
    autocorrelation: float
    """Of each residual with the one before."""


@dataclass(frozen=True, eq=False)
class SerialCheck:
    """The residuals follow a column that looks like time."""

    column: str
    test: DurbinWatson
    errors: OtherErrors
    """Newey-West's."""


def drifts(test: DurbinWatson) -> bool:
    """Whether the residuals are too like a random walk for any standard error to allow for it.

    The regression may then be spurious (Granger and Newbold 1974).
    """
    return test.statistic < _DRIFT


def fit_to_changes(fit: Fit, time: Floats) -> Fit | None:
    """Least squares on the changes from each time to the next. The slopes come first."""
    problem, pairs = fit.problem, neighbours(time, None)
    if pairs is None or Need.LINEAR not in problem.meets or problem.absorbed is not None:
        return None
    earlier, later = pairs
    steps = (problem.X[later] - problem.X[earlier])[:, problem.has_constant :]
    # A shared trend is no relation either, so the changes get a constant, unless time is a term.
    # Beside a constant, the slope of time would come from the gaps in it alone.
    rates = steps / (time[later] - time[earlier])[:, None]
    if all(np.all(np.ptp(e, axis=0) > 1e-9 * np.abs(e).max(axis=0)) for e in (steps, rates)):
        steps = np.column_stack([steps, np.ones(len(steps))])
    y, weights = problem.y[later] - problem.y[earlier], problem.weights
    if weights is not None:  # The variances of the two cases add.
        weights = 1 / (1 / weights[later] + 1 / weights[earlier])
    try:
        return fit_least_squares(problem_from_arrays(steps, y, constant=False, weights=weights))
    except InputError:
        return None


def check_serial(
    fit: Fit, column: str, time: Floats, level: float, progress: Progress = SILENT
) -> SerialCheck | None:
    """For a baseline fit, and a time that differs in every case."""
    problem = as_least_squares(fit)
    test = None if problem is None else durbin_watson(problem, time)
    if problem is None or test is None:
        return None
    if test.p_value >= level or test.autocorrelation < _LEAST_AUTOCORRELATION:
        return None
    equations = fit_least_squares(problem, progress).equations
    given = equations() if equations else None
    ordered = replace(problem, time=time, lag=None)
    found = None if given is None else sandwich(given, ordered, "newey-west", progress)
    if found is None:
        return None
    return SerialCheck(column, test, other_errors(fit, "newey-west", found, list(range(problem.p))))


def durbin_watson(
    problem: Problem, time: Floats, units: Grouping | None = None
) -> DurbinWatson | None:
    """Of the least-squares residuals, times √weight. Gaps in time are closed up.

    Where times repeat, the units are the absorbed groups or the clusters unless others are given.
    None if a time repeats within a unit, or the residuals have nothing to tell.
    """
    choices = (units,) if units else (None, problem.absorbed, problem.clusters)
    pairs = next(filter(None, (neighbours(time, each) for each in choices)), None)
    solution = solve_least_squares(problem)
    if pairs is None or solution.scale == 0 or problem.df_residual < 2:
        return None
    earlier, later = (solution.residuals[rows] for rows in pairs)
    statistic = float(np.sum(np.square(later - earlier))) / solution.residual_ss
    tail = _exact_tail if problem.n < _EXACT_BELOW else _normal_tail
    return DurbinWatson(
        statistic, tail(problem, *pairs, statistic), float(earlier @ later) / solution.residual_ss
    )


def neighbours(time: Floats, units: Grouping | None) -> tuple[Ints, Ints] | None:
    """Each row that has a next one in its unit, and that next one. None if a time repeats."""
    order = np.argsort(time, kind="stable")
    if units is not None:
        order = order[np.argsort(units.codes[order], kind="stable")]
    earlier, later = order[:-1], order[1:]
    if units is not None:
        together = units.codes[earlier] == units.codes[later]
        earlier, later = earlier[together], later[together]
    return None if not len(later) or np.any(time[earlier] == time[later]) else (earlier, later)


def _exact_tail(problem: Problem, earlier: Ints, later: Ints, statistic: float) -> float:
    """P(Σ (λ − d) z² < 0), by inverting its Laplace transform through the saddle point."""
    q, within = problem.basis.q, problem.basis.within
    if within is not None:
        indicators = within.codes[:, None] == np.arange(within.groups.count)
        q = np.hstack([q, indicators * within.entries[:, None]])
    rest = np.linalg.qr(q, mode="complete")[0][:, q.shape[1] :]
    steps = rest[later] - rest[earlier]
    shifts = np.linalg.eigvalsh(steps.T @ steps) - statistic
    if shifts[-1] < 1e-12 or shifts[0] > -1e-12:
        return float(shifts[-1] < 1e-12)

    def log_transform(points: Any) -> Any:
        return -np.log(1 + 2 * points[:, None] * shifts).sum(axis=1) / 2 - np.log(points)

    trials = np.linspace(0.005, 0.995, 100) / (-2 * shifts[0])
    saddle, step = trials[np.argmin(log_transform(trials))], 0.05
    heights = saddle * np.exp(np.arange(-32, 32, step))
    total = np.exp(log_transform(saddle + 1j * heights)).real @ heights
    return min(max(float(total) * step / math.pi, 0.0), 1.0)


def _normal_tail(problem: Problem, earlier: Ints, later: Ints, statistic: float) -> float:
    """With the statistic's exact mean and variance. A is the matrix of its numerator."""
    q, within, df = problem.basis.q, problem.basis.within, problem.df_residual
    steps = q[later] - q[earlier]
    bent = np.zeros_like(q)  # A q. No row is twice in `later`, or twice in `earlier`.
    bent[later] = steps
    bent[earlier] -= steps
    degrees = np.bincount(np.append(earlier, later))
    first = 2 * len(later) - np.sum(steps**2)
    second = degrees @ degrees + 2 * len(later) - 2 * np.sum(bent**2)
    second += np.sum(np.square(steps.T @ steps))
    if within is not None:
        from scipy import sparse

        levels = sparse.csr_array((within.entries, (np.arange(problem.n), within.codes)))
        identity = sparse.eye_array(problem.n, format="csr")
        differences = identity[later] - identity[earlier]
        moves = differences @ levels
        first -= (moves**2).sum()
        second += ((moves.T @ moves) ** 2).sum() - 2 * ((differences.T @ moves) ** 2).sum()
        second += 2 * np.sum(np.square(np.asarray(moves.T @ steps)))
    mean = first / df
    variance = 2 * (second - first * mean) / (df * (df + 2))
    if variance < 1e-12 / df:  # In groups of two, the statistic is 2 whatever the data.
        return 1.0
    return float(special.ndtr((statistic - mean) / math.sqrt(variance)))
