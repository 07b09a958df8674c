"""How often each model check speaks: on clean data, with planted outliers, and with a real fault.

python -m benchmarks.calibration.misfit_rates [level] [outliers] [power] [--count N]
"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from benchmarks.calibration.look_first import grouped, table_head, table_row
from benchmarks.problems import CONTAMINATIONS, Sample, clean, contaminated
from blgui.core.checks.model_checks import check_model
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.outliers.screen import screen_outliers
from blgui.progress import SILENT

CHECKS = "curvature", "spread", "skew", "tails", "box_cox"
FAULTS = {
    "missed square": "curvature",
    "missed interaction": "curvature",
    "multiplicative errors": "spread",
    "exponential errors": "skew",
    "t errors, 3 df": "tails",
    "log-linear response": "box_cox",
}
SIZES = 40, 100, 300


def with_fault(fault: str, n: int, seed: int) -> Problem:
    """Two predictors, the first uniform from 1 to 10."""
    rng = np.random.default_rng([seed, n])
    X = np.column_stack([rng.uniform(1, 10, n), rng.uniform(0, 1, n)])
    mean, normal = X.sum(axis=1), rng.standard_normal(n)
    responses = {
        "missed square": mean + 0.15 * X[:, 0] ** 2 + normal,
        "missed interaction": mean + 2 * X[:, 0] * X[:, 1] + normal,
        "multiplicative errors": mean * np.exp(0.3 * normal),
        "exponential errors": mean + rng.exponential(size=n),
        "t errors, 3 df": mean + rng.standard_t(3, n),
        "log-linear response": np.exp(0.2 * mean + 0.2 * normal),
    }
    return problem_from_arrays(X, responses[fault])


def faults_found(problem: Problem) -> set[str]:
    # A short search for the start finds the same fit in these data, sooner.
    robust = fit_estimator(problem, "mm", {} if problem.absorbed else {"starts": 50})
    checks = check_model(problem, screen_outliers(problem, robust, SILENT).outliers)
    return {name for name in CHECKS if (check := getattr(checks, name)) and check.found}


def _positive(sample: Sample) -> Problem:
    """So that Box-Cox is tried too."""
    return problem_from_arrays(sample.X, sample.y + 30)


def _weighted(seed: int) -> Problem:
    sample, weights = clean(100, 2, seed), np.random.default_rng(seed).lognormal(size=100)
    mean = sample.X.sum(axis=1)
    return replace(
        _positive(sample), y=30 + mean + (sample.y - mean) / weights**0.5, weights=weights
    )


def _rates(problems: Iterable[Problem]) -> list[str]:
    found = [faults_found(each) for each in problems]
    rates = [np.mean([name in each for each in found]) for name in CHECKS]
    return [f"{rate:.1%}" for rate in (*rates, np.mean(list(map(bool, found))))]


def level(count: int) -> None:
    table_head("Clean data", *CHECKS, "Any")
    kinds: dict[str, Callable[[int], Problem]] = {
        f"n = {n}, k = {k}, {design}": lambda seed, given=(n, k), design=design: _positive(
            clean(*given, seed, design)
        )
        for n, k, design in (
            (25, 2, "normal"),
            (40, 5, "skewed"),
            (100, 1, "skewed"),
            (100, 6, "factors"),
            (300, 3, "normal"),
        )
    }
    kinds["n = 100, k = 2, weights"] = _weighted
    kinds["50 absorbed groups of 2"] = lambda seed: grouped([2] * 50, seed)
    kinds["30 absorbed groups of 4"] = lambda seed: grouped([4] * 30, seed)
    for title, make in kinds.items():
        table_row(title, *_rates(map(make, range(count))))


def outliers(count: int) -> None:
    """Any fault found here is the outliers' doing."""
    table_head("Outliers", *(f"n = {n}" for n in SIZES))
    rows = [("One", kind, 30.0) for kind in CONTAMINATIONS[:2]]
    rows += [("10%", "vertical", 5.0), *(("10%", kind, 10.0) for kind in CONTAMINATIONS)]
    for many, kind, shift in rows:
        cells = []
        for n in SIZES:
            share = 1 / n if many == "One" else 0.1
            samples = (contaminated(n, 2, share, kind, s, shift=shift) for s in range(count // 8))
            cells.append(
                f"{np.mean([bool(faults_found(_positive(each))) for each in samples]):.0%}"
            )
        table_row(f"{many} {kind}, shift {shift:g}", *cells)


def power(count: int) -> None:
    table_head("Fault", "Check", *(f"n = {n}" for n in SIZES))
    for fault, check in FAULTS.items():
        rates = [
            np.mean([check in faults_found(with_fault(fault, n, s)) for s in range(count // 8)])
            for n in SIZES
        ]
        table_row(fault, check, *(f"{rate:.0%}" for rate in rates))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (level, outliers, power)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(jobs))
    parser.add_argument("--count", type=int, default=300)
    given = parser.parse_args()
    for name in given.tables:
        jobs[name](given.count)
