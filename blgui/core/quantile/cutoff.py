"""The leverage of elemental sets, and how large it gets in regression quantiles of clean data."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.numerics.frame import content_order
from blgui.core.quantile.duration import SIMULATED_SOLUTIONS
from blgui.core.quantile.process import sweep, trace_process
from blgui.core.quantile.simplex import Simplex
from blgui.core.quantile.solver import solve
from blgui.progress import Progress

FLAGGED_SHARE = 0.05
_FEWEST_DATA_SETS, _MOST_DATA_SETS = 16, 256
_BLOCK_CELLS = 1 << 17
_known: dict[tuple[int, int, bool, int], float] = {}


def block_eigenvalues(q: Floats, sets: Ints, progress: Progress) -> Floats:
    """m × p: the eigenvalues, largest first, of each set's block of the hat matrix."""
    values = np.empty(sets.shape)
    block = 1 + _BLOCK_CELLS // sets.shape[1] ** 2
    for start in range(0, len(sets), block):
        progress.report(start / len(sets))
        # Squaring after the decomposition keeps the small ones accurate.
        rows = q[sets[start : start + block]]
        values[start : start + block] = np.linalg.svd(rows, compute_uv=False) ** 2
    return np.clip(values, 1e-100, 1.0)


def omega_and_predictive(eigenvalues: Floats) -> Floats:
    """2 × m: what `log_leverage` takes."""
    return np.asarray(np.sum([np.log(eigenvalues), (1 - eigenvalues) / eigenvalues], axis=2))


def log_leverage(log_omega: Floats, predictive: Floats, df_residual: int) -> Floats:
    """ln T, from ln det H and the trace of H⁻¹ − I, where H is a set's block of the hat matrix."""
    return np.asarray(log_omega + np.log(np.maximum(predictive, 1e-100) / df_residual))


def log_mean_leverage(n: int, p: int) -> float:
    """ln(p/K): the mean of T over all K sets of p cases."""
    return math.log(p) - math.fsum(math.log((n - j) / (j + 1)) for j in range(p))


def has_plain_design(problem: Problem) -> bool:
    """Whether every column but the constant is a numeric predictor, with no powers or products."""
    plain = sum(len(each.factors) == 1 and each.multiplier is None for each in problem.products)
    return plain + problem.has_constant == problem.p


def simulated_log_c(problem: Problem, seed: int, progress: Progress) -> float:
    """ln c such that 5% of the solutions exceed cp/K when predictors and errors are normal.

    Factors keep their own columns: they make many sets singular, which raises T in the rest.
    """
    if not has_plain_design(problem):
        in_order = problem.take(content_order(problem.X))  # So that row order plays no part.
        return _simulate(replace(in_order, weights=None), seed, progress)
    n = min(problem.n, max(2000, 40 * problem.p))  # By then c has levelled off.
    key = (n, problem.p, problem.has_constant, seed)
    if key not in _known:
        columns = np.random.default_rng(0).standard_normal((n, problem.p - problem.has_constant))
        template = problem_from_arrays(columns, np.zeros(n), constant=problem.has_constant)
        _known[key] = _simulate(template, seed, progress)
    return _known[key]


def _of_vertex(simplex: Simplex) -> tuple[float, float]:
    """What `log_leverage` takes. The simplex has the inverse already, which spares eigenvalues."""
    inverse = simplex.inverse
    return -2 * np.linalg.slogdet(inverse)[1], np.square(inverse).sum() - len(inverse)


def _simulate(template: Problem, seed: int, progress: Progress) -> float:
    n, p = template.n, template.p
    random = np.random.default_rng(seed)
    quiet = Progress(is_cancelled=progress.is_cancelled)
    # Neighbouring solutions differ in one case, so with many terms most of them add nothing.
    stride = min(1 + p // 8, 4)
    run = SIMULATED_SOLUTIONS // _FEWEST_DATA_SETS
    logs: list[Floats] = []
    done = 0.0
    while done < 1:
        progress.report(done)
        design = template.design_at(random.standard_normal(template.predictors.shape))
        simplex = Simplex(replace(template, X=design, y=random.standard_normal(n)), quiet)
        if n <= run:
            sets = trace_process(simplex, quiet)[1][len(logs) % stride :: stride]
            parts = omega_and_predictive(block_eigenvalues(simplex.q, sets, quiet))
        else:  # One run of solutions from each data set, the runs spread over τ.
            tau = (len(logs) + 0.5) / _FEWEST_DATA_SETS
            solve(simplex, tau)
            steps = islice(sweep(simplex, tau, upwards=tau < 0.5), 0, run * stride, stride)
            parts = np.array([_of_vertex(simplex) for _ in steps]).T
        logs.append(log_leverage(parts[0], parts[1], template.df_residual))
        gathered = min(len(logs[-1]), run) if n <= run else run
        done += max(gathered / SIMULATED_SOLUTIONS, 1 / _MOST_DATA_SETS)
    return float(np.quantile(np.concatenate(logs), 1 - FLAGGED_SHARE)) - log_mean_leverage(n, p)
