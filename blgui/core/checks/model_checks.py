"""Signs that the model, rather than a few cases, is at fault.

The checks run on the agreeing cases, so that a gross error is not blamed on the model.
"""

from dataclasses import replace

import numpy as np

from blgui.arrays import Ints, Mask
from blgui.core.checks.box_cox import best_power
from blgui.core.checks.curvature import curvature, missing_constant
from blgui.core.checks.records import ModelChecks
from blgui.core.checks.shape import skew_and_tails
from blgui.core.checks.spread import spread
from blgui.core.checks.subset_fit import SubsetFit
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem
from blgui.core.model.response_kind import response_kind
from blgui.progress import SILENT, Progress

_ALL_UP_TO = 60_000
_SAMPLE = 20_000
"""Finds the least size of any fault with near certainty."""
_WORK = 200_000_000
_FEWEST_DF = 4
_FEWEST_DF_OF_ERRORS = 15
"""The tests of spread and shape hold only in large samples."""


def check_model(problem: Problem, set_aside: Mask, progress: Progress = SILENT) -> ModelChecks:
    """For a linear model. `set_aside` marks the cases that look wrong."""
    agreeing = problem.y[~set_aside]
    rows = checked_rows(problem, set_aside)
    response = response_kind(agreeing)
    checks = ModelChecks(response, len(rows), sampled=len(rows) < len(agreeing))
    fit = SubsetFit(problem if len(rows) == problem.n else problem.take(rows))
    if fit.df < _FEWEST_DF or fit.is_exact:
        return checks
    checks = replace(checks, curvature=curvature(fit, progress), constant=missing_constant(fit))
    if fit.df >= _FEWEST_DF_OF_ERRORS:
        checks = replace(checks, spread=spread(fit, progress))
    if response.kind == "two-valued":  # Its residuals have no shape of their own.
        return checks
    if fit.df >= _FEWEST_DF_OF_ERRORS:
        skew, tails = skew_and_tails(fit)
        checks = replace(checks, skew=skew, tails=tails)
    if response.low > 0 and response.kind != "rating" and fit.spans_constant:
        checks = replace(checks, box_cox=best_power(fit, progress))
    return checks


def checked_rows(problem: Problem, set_aside: Mask) -> Ints:
    """The agreeing cases, or in large data a sample of them."""
    rows = np.flatnonzero(~set_aside)
    most = max(_WORK // problem.p**2, 4 * problem.p)
    if len(rows) <= min(most, _ALL_UP_TO):
        return rows
    size, rng = min(most, _SAMPLE), np.random.default_rng(DEFAULT_SEED)
    groups = problem.absorbed
    if groups is not None and 10 * groups.count > size:  # A case needs others of its group.
        chosen = rng.random(groups.count) < 2 * size / len(rows)
        whole = rows[chosen[groups.codes[rows]]]
        rows = whole if len(whole) >= size else rows
        size = min(len(rows), 2 * size)
    return rows[np.sort(rng.choice(len(rows), size, replace=False))]
