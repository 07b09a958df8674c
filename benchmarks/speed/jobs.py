"""The jobs of the speed benchmark: our call, R's, and how the two answers are compared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.problems import Sample
from blgui.arrays import Floats
from blgui.core.estimators import fit_estimator
from blgui.core.mcd.estimation import Mcd, mcd
from blgui.core.model.fit import Fit
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.core.ols.least_squares import fit_least_squares
from blgui.core.quantile.process import QuantileProcess, quantile_process
from blgui.core.trimmed.estimation import covered_cases

Answer = Mapping[str, Any]


@dataclass(frozen=True)
class Job:
    title: str
    ours: Callable[[Sample], Any]
    """From the bare arrays to the finished answer, so that no preparation goes untimed."""
    r_calls: tuple[str, ...]
    """The fastest counts."""
    r_answer: str
    """R code, not timed, that takes from `fit` what `quality` needs."""
    quality: Callable[[Sample, Any, Answer], str]
    reach: float
    """The ratio aimed at, with 10 normal predictors and 100,000 cases (2,000 for the process)."""


def _fit(key: str, sample: Sample, **options: object) -> Fit:
    return fit_estimator(problem_from_arrays(sample.X, sample.y), key, options)


def _residuals(sample: Sample, coefficients: Floats) -> Floats:
    return sample.y - coefficients[0] - sample.X @ coefficients[1:]


def _case_statistics(sample: Sample) -> list[Floats]:
    """The coefficients, then the columns of R's influence.measures."""
    problem = problem_from_arrays(sample.X, sample.y)
    influence = Influence(problem)
    names = ("dfbetas", "dffits", "covratio", "cooks_d", "leverage")
    return [fit_least_squares(problem).coefficients, *(getattr(influence, n) for n in names)]


def _statistics_agree(_: Sample, ours: list[Floats], theirs: Answer) -> str:
    rows = np.column_stack([each[:200] for each in ours[1:]])
    gap = max(
        np.abs(ours[0] / theirs["coefficients"] - 1).max(),
        (np.abs(rows - theirs["rows"]).max(axis=0) / np.abs(rows).max(axis=0)).max(),
    )
    return f"agree to {gap:.0e}"


def _huber_equations(sample: Sample, ours: Fit, theirs: Answer) -> str:
    """How far each answer is from solving Σ ψ x = 0, in standard errors."""

    def left_over(coefficients: Floats, scale: float) -> float:
        psi = np.clip(_residuals(sample, np.asarray(coefficients)) / scale, -1.345, 1.345)
        return float(np.linalg.norm(psi @ ours.problem.basis.q))

    return (
        f"equations met to {left_over(ours.coefficients, ours.scale):.0e} SE; "
        f"R {left_over(theirs['coefficients'], theirs['scale']):.0e}"
    )


def _first_slopes(_: Sample, ours: Fit, theirs: Answer) -> str:
    state = "converged" if ours.converged else "NOT CONVERGED"
    return f"{state}; slope {ours.coefficients[1]:.2f}, rlm {theirs['coefficients'][1]:.2f}"


def _resistance(ours: bool, theirs: bool) -> str:
    if ours and theirs:
        return "both resist"
    return "only ours resists" if ours else "ONLY R RESISTS" if theirs else "neither resists"


def _trimmed_sums(sample: Sample, ours: Fit, theirs: Answer) -> str:
    h = covered_cases(ours.problem.n, ours.problem.p, 0.5)
    objective = np.sort(_residuals(sample, np.array(theirs["raw"])) ** 2)[:h].sum()
    found = map(sample.is_recovered_by, (ours.coefficients, theirs["coefficients"]))
    return f"objective {ours.objective / objective - 1:+.3%}; {_resistance(*found)}"


def _s_scales(sample: Sample, ours: Fit, theirs: Answer) -> str:
    found = map(sample.is_recovered_by, (ours.coefficients, theirs["coefficients"]))
    return f"S scale {ours.scale / theirs['scale'] - 1:+.3%}; {_resistance(*found)}"


def _determinants(sample: Sample, ours: Mcd, theirs: Answer) -> str:
    subsets = np.flatnonzero(ours.support), np.array(theirs["best"]) - 1
    numeric = sample.X[:, : len(ours.location)]
    logs = [np.linalg.slogdet(np.cov(numeric[rows].T))[1] for rows in subsets]
    found = (not sample.planted[rows].any() for rows in subsets)
    return f"determinant {np.expm1(logs[0] - logs[1]):+.3%}; {_resistance(*found)}"


def _numeric_mcd(sample: Sample) -> Mcd:
    """The indicator columns come last, and MCD takes no account of them."""
    numeric = sum(len(np.unique(column)) > 2 for column in sample.X[:64].T)
    return mcd(sample.X[:, :numeric])


def _check_losses(sample: Sample, ours: Fit, theirs: Answer) -> str:
    ours_sum, their_sum = (
        np.abs(_residuals(sample, np.asarray(each))).sum()
        for each in (ours.coefficients, theirs["coefficients"])
    )
    return f"objective {ours_sum / their_sum - 1:+.0e}"


def _breakpoints(_: Sample, ours: QuantileProcess, theirs: Answer) -> str:
    apart = np.abs(np.append(ours.taus, 1)[:, None] - np.array(theirs["taus"]))
    gap = max(apart.min(axis=0).max(), apart.min(axis=1).max())
    return f"{len(ours.taus):,} breakpoints agree to {gap:.0e}"


_COEFFICIENTS = "list(coefficients = unname(coef(fit)))"
_WITH_SCALE = "list(coefficients = unname(coef(fit)), scale = fit$s)"
_RLM = ("rlm(y ~ X)",)


def _beside_rlm(title: str, key: str) -> Job:
    return Job(title, partial(_fit, key), _RLM, _WITH_SCALE, _first_slopes, 1)


JOBS: Mapping[str, Job] = {
    "ols": Job(
        "Least squares and case statistics",
        _case_statistics,
        ("influence.measures(lm(y ~ X))",),
        "list(coefficients = unname(coef(lm(y ~ X))), rows = unname(fit$infmat[1:200, ]))",
        _statistics_agree,
        12,
    ),
    "huber": Job(
        "Huber",
        partial(_fit, "huber"),
        ("rlm(y ~ X, scale.est = 'proposal 2')",),
        _WITH_SCALE,
        _huber_equations,
        5,
    ),
    "huber-mad": Job(
        "Huber, MAD scale",
        partial(_fit, "huber", scale="mad"),
        _RLM,
        _WITH_SCALE,
        _huber_equations,
        5,
    ),
    "bounded-leverage": _beside_rlm("Bounded leverage", "bounded-leverage"),
    "mallows": _beside_rlm("Mallows", "mallows"),
    "krasker-welsch": _beside_rlm("Krasker-Welsch", "krasker-welsch"),
    "lts": Job(
        "LTS",
        partial(_fit, "lts"),
        ("ltsReg(X, y, mcd = FALSE)",),
        "list(coefficients = unname(coef(fit)), raw = unname(fit$raw.coefficients))",
        _trimmed_sums,
        10,
    ),
    "mm": Job(
        "MM",
        partial(_fit, "mm"),
        ("lmrob(y ~ X)",),
        "list(coefficients = unname(coef(fit)), scale = fit$scale)",
        _s_scales,
        3,
    ),
    "mcd": Job("MCD", _numeric_mcd, ("covMcd(Z)",), "list(best = fit$best)", _determinants, 5),
    "quantile": Job(
        "One quantile",
        partial(_fit, "quantile"),
        ("rq(y ~ X, method = 'fn')", "rq(y ~ X, method = 'pfn')"),
        _COEFFICIENTS,
        _check_losses,
        1.5,
    ),
    "process": Job(
        "Quantile process",
        lambda sample: quantile_process(problem_from_arrays(sample.X, sample.y)),
        ("rq(y ~ X, tau = -1)",),
        "list(taus = unname(fit$sol[1, ]))",
        _breakpoints,
        3,
    ),
}
