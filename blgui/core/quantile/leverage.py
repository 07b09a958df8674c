"""The leverage of each regression quantile (Ranganai, van Vuuren and de Wet 2014)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.fit import Note
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.model.problem import Problem
from blgui.core.quantile.cutoff import (
    block_eigenvalues,
    has_plain_design,
    log_leverage,
    log_mean_leverage,
    omega_and_predictive,
    simulated_log_c,
)
from blgui.core.quantile.process import QuantileProcess
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import join_words

CUTOFF_TITLES: Mapping[str, str] = {
    "simulated": "Simulated: 5% of clean solutions",
    "2p/K": "Twice the mean (2p/K)",
    "3.9": "Norm bound (3.9)",
    "3.10": "Trace bound (3.10)",
    "3.11": "Eigenvalue bound (3.11)",
    "published": "Published c, for 20 cases",
}

_MANY_FLAGGED = 0.25
_PUBLISHED_N = 20
_PUBLISHED_C = {3: 4, 4: 7, 5: 15, 6: 21, 7: 26, 8: 34}  # The paper's, by p.
_MARGIN = 1e-8  # In a balanced design every T equals the cut-off; rounding must not flag it.


@dataclass(frozen=True, eq=False)
class QuantileLeverage:
    """One value for each solution of the process. A small −ln T means high leverage."""

    neg_log_t: Floats
    log_omega: Floats
    norm_hj: Floats
    norm_hi: Floats
    cutoffs: Mapping[str, Floats]
    """On the −ln T scale, under the keys of `CUTOFF_TITLES`. A solution below one is flagged."""
    c: float
    """The simulated constant of the cut-off cp/K."""
    rule: str
    flagged: Mask
    recurring: tuple[tuple[int, int], ...]
    """(row position, number of flagged solutions that hold it), the most frequent first."""
    notes: tuple[Note, ...] = ()


def quantile_leverage(
    problem: Problem,
    process: QuantileProcess,
    progress: Progress = SILENT,
    *,
    rule: str = "simulated",
    seed: int = DEFAULT_SEED,
) -> QuantileLeverage:
    """T, ω and the norms of every solution, with each cut-off and the flags of one `rule`."""
    if rule not in CUTOFF_TITLES:
        known = join_words(list(CUTOFF_TITLES), conjunction="or")
        raise InputError(f"There is no cut-off “{rule}” for quantile leverage. Choose {known}.")
    eigenvalues = block_eigenvalues(problem.basis.q, process.sets, progress.part(0, 0.5))
    log_c = simulated_log_c(problem, seed, progress.part(0.5, 1))
    cutoffs = _cutoffs(problem, eigenvalues, log_c)
    notes = []
    if rule not in cutoffs:
        rule = "simulated"
        text = (
            "The published cut-off is for 20 cases and 3 to 8 coefficients, the constant among "
            "them, so the simulated cut-off was used."
        )
        notes.append(Note("no-published-cutoff", text, warning=True))
    if rule != "simulated":
        text = (
            "This cut-off can flag a large share of the solutions of clean data. The simulated "
            "one flags about 5%."
        )
        notes.append(Note("liberal-cutoff", text, warning=True))
    if not has_plain_design(problem):
        text = (
            "The simulated cut-off keeps this model's own groups, powers and products, and draws "
            "its numeric predictors from a normal distribution."
        )
        notes.append(Note("simulated-design", text))
    log_omega, predictive = omega_and_predictive(eigenvalues)
    neg_log_t = -log_leverage(log_omega, predictive, problem.df_residual)
    flagged = neg_log_t < cutoffs[rule] - _MARGIN
    if rule == "simulated" and flagged.mean() > _MANY_FLAGGED:
        text = (
            f"{flagged.mean():.0%} of the solutions are flagged, against 5% for normal predictors. "
            "A skewed predictor does that by itself, so it need not mean that any case is wrong."
        )
        notes.append(Note("many-flagged", text))
    return QuantileLeverage(
        neg_log_t=neg_log_t,
        log_omega=log_omega,
        norm_hj=np.linalg.norm(eigenvalues, axis=1),
        norm_hi=np.linalg.norm(1 - eigenvalues, axis=1),
        cutoffs=cutoffs,
        c=math.exp(min(log_c, 700)),
        rule=rule,
        flagged=flagged,
        recurring=_recurring(process.sets[flagged]),
        notes=tuple(notes),
    )


def _cutoffs(problem: Problem, eigenvalues: Floats, log_c: float) -> dict[str, Floats]:
    n, p = problem.n, problem.p
    mean = np.full(len(eigenvalues), -log_mean_leverage(n, p))
    # With fewer than 2p cases, 2p − n eigenvalues are 1 and have no partner outside the set.
    inside = eigenvalues[:, max(0, 2 * p - n) :]
    outside, inverse, ones = 1 - inside, 1 / inside, max(0, n - 2 * p)
    bounds = {
        "3.9": np.linalg.norm(outside, axis=1) * np.sqrt((inverse**2).sum(axis=1) + ones),
        "3.10": outside.sum(axis=1) * (inverse.sum(axis=1) + ones),
        "3.11": (outside * inverse).sum(axis=1),
    }
    cutoffs = {"simulated": mean - log_c, "2p/K": mean - math.log(2)}
    for key, bound in bounds.items():
        cutoffs[key] = mean - log_c - np.log(np.maximum(bound, 1e-100) / (n * problem.df_residual))
    if n == _PUBLISHED_N and p in _PUBLISHED_C and problem.has_constant:
        cutoffs["published"] = mean - math.log(_PUBLISHED_C[p])
    return cutoffs


def _recurring(sets: Ints) -> tuple[tuple[int, int], ...]:
    counts = np.bincount(sets.ravel())
    rows = np.flatnonzero(counts)
    rows = rows[np.argsort(-counts[rows], kind="stable")]
    return tuple(zip(rows.tolist(), counts[rows].tolist(), strict=True))
