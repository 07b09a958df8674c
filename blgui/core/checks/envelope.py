"""The band in which the sorted studentized deleted residuals of normal errors would lie."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.ols.downdated_fit import SINGULAR
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_MOST_RANKS = 300
_SIMULATED_UP_TO = 1000
_DRAWS = 400_000
_FEWEST_SAMPLES = 80


@dataclass(frozen=True, eq=False)
class Envelope:
    """Pointwise limits: each holds for its own rank, not for all the ranks at once."""

    ranks: Ints
    """From 0, among the cases whose leverage is below 1. The first and last are always there."""
    lower: Floats
    upper: Floats


def residual_envelope(
    problem: Problem, progress: Progress = SILENT, *, level: float = 0.95, seed: int = DEFAULT_SEED
) -> Envelope:
    """Simulated on the problem's own design, or from order statistics where n is large."""
    if not 0 < level < 1:
        raise InputError("The level of the envelope must be between 0 and 1, such as 0.95.")
    basis = problem.basis
    if problem.df_residual < 2:
        raise InputError("Deleted residuals need at least two more cases than coefficients.")
    one_minus_h = 1 - squared_lengths(basis.q) - (basis.within.leverage if basis.within else 0.0)
    usable = one_minus_h > SINGULAR
    count = int(usable.sum())
    ranks = _ranks(count)
    tails = np.array([(1 - level) / 2, (1 + level) / 2])
    # The formula takes the residuals for independent, which those of a small group are far from.
    if problem.n <= _SIMULATED_UP_TO or (basis.within and 10 * problem.rank > problem.n):
        sorted_residuals = _simulate(
            problem, one_minus_h, usable, ranks, np.random.default_rng(seed), progress
        )
        # With this definition a new sample falls beyond a limit with just the stated probability.
        lower, upper = np.quantile(sorted_residuals, tails, axis=0, method="weibull")
    else:
        lower, upper = _order_statistic_limits(problem, count, ranks, tails)
    return Envelope(ranks, lower, upper)


def _ranks(count: int) -> Ints:
    if count <= _MOST_RANKS:
        return np.arange(count)
    from_end = np.geomspace(1, count / 2, _MOST_RANKS // 3).astype(np.int64) - 1
    evenly = np.linspace(0, count - 1, _MOST_RANKS // 3).astype(np.int64)
    return np.unique(np.concatenate([from_end, evenly, count - 1 - from_end]))


def _simulate(
    problem: Problem,
    one_minus_h: Floats,
    usable: Mask,
    ranks: Ints,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    n, q, within = problem.n, problem.basis.q, problem.basis.within
    samples, batches = min(4000, max(_DRAWS // n, _FEWEST_SAMPLES)), 8
    results = []
    for batch in range(batches):
        progress.report(batch / batches)
        residuals = rng.standard_normal((samples // batches, n))
        if within is not None:
            within.project_out(residuals.T)
        residuals -= (residuals @ q) @ q.T
        rss = squared_lengths(residuals)[:, None]
        scaled = residuals.compress(usable, axis=1) / np.sqrt(one_minus_h[usable])
        scaled = np.sort(scaled, axis=1)[:, ranks]
        results.append(
            scaled * np.sqrt((problem.df_residual - 1) / np.maximum(rss - scaled**2, 1e-15 * rss))
        )
    return np.vstack(results)


def _order_statistic_limits(problem: Problem, count: int, ranks: Ints, tails: Floats) -> Floats:
    """Beta quantiles, narrowed because the fit pins the residuals' spread and mean."""
    q, within = problem.basis.q, problem.basis.within
    shares = special.betaincinv(ranks + 1, count - ranks, np.append(tails, 0.5)[:, None])
    quantiles = special.stdtrit(problem.df_residual - 1, shares)
    share, centre = shares[2], quantiles[2]
    z = special.ndtri(share)
    sums = (
        q.sum(axis=0) if within is None else np.append(q.sum(axis=0), within.sums(within.entries))
    )
    pinned_mean = float(sums @ sums) / problem.n  # 1 with a constant and no weights.
    density_squared = np.exp(-(z**2)) / (2 * np.pi)
    pinned = (pinned_mean + z**2 / 2) * density_squared / (share * (1 - share))
    return np.asarray(centre + (quantiles[:2] - centre) * np.sqrt(1 - pinned))
