"""Simulate the small-sample factors of LTS, LMS, LTA and MCD, and print them as `CURVES`.

Each run measures what the present curves leave to be corrected. The reweighted factors depend on
the raw ones, so the methods with a reweighting step are run twice.
"""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from benchmarks.problems import clean
from blgui.core.mcd.estimation import LEVEL, mcd
from blgui.core.model.problem import problem_from_arrays
from blgui.core.search import small_samples
from blgui.core.search.small_samples import curve_terms, freedom_factor, small_sample_factor
from blgui.core.trimmed.estimation import covered_cases, fit_lms, fit_lta, fit_lts

# Cases to simulate in each cell, the most coefficients, and the coverages.
_EFFORT = {
    "lts": (3000, 40, (0.5, 0.75)),
    "lms": (400, 20, (0.5, 0.75)),
    "lta": (700, 20, (0.5, 0.75)),
    "mcd": (3000, 40, (0.5,)),
}
_SOLVERS = {"lts": fit_lts, "lms": fit_lms, "lta": fit_lta}
_seeds = itertools.count(10**6)

Cell = tuple[int, int, int]


def cells(method: str) -> Iterator[tuple[Cell, float, int]]:
    """(n, p, h), the coverage, and the number of samples."""
    cases, most, coverages = _EFFORT[method]
    for p, coverage in itertools.product((1, 2, 3, 4, 6, 11, 20, 40), coverages):
        sizes = {p + 3, 2 * p + 3, 3 * p + 6, 5 * p + 10, 10 * p + 21, 30 * p + 60}
        for n in sorted(sizes) if p <= most else ():
            count = 1000 if p == 1 else int(np.clip(cases // n, 3, cases // 25))
            yield (n, p, covered_cases(n, p, coverage)), coverage, count


def regression_factors(method: str, cell: Cell, coverage: float, count: int) -> dict[str, float]:
    """Further factors that make the mean scales 1, and the 95% intervals cover 95%."""
    n, p, _ = cell
    options: dict[str, Any] = {"search": "random", "starts": min(500, 8 * n)} if p > 1 else {}
    fits = []
    for seed in itertools.islice(_seeds, count):
        sample = clean(n, p - 1, seed)
        problem = problem_from_arrays(sample.X, sample.y - sample.X.sum(axis=1))
        fits.append(_SOLVERS[method](problem, coverage=coverage, **options))
    if method != "lts":
        return {method: 1 / np.mean([fit.scale for fit in fits])}
    misses = [np.abs(np.asarray(fit.t_values)) / special.stdtrit(fit.df, 0.975) for fit in fits]
    return {
        "lts": 1 / np.mean([fit.summary["Raw scale"] for fit in fits]),
        "lts-final": 1 / np.mean([fit.scale for fit in fits]),
        "lts-errors": np.quantile(misses, 0.95),
    }


def mcd_factors(cell: Cell, count: int) -> dict[str, float]:
    """Further factors that make the mean of det^(1/k) 1, and the reweighting keep 97.5%."""
    n, k, _ = cell
    volumes, reaches = [], []
    for seed in itertools.islice(_seeds, count):
        X = clean(n, k, seed).X
        result = mcd(X, starts=min(500, 8 * n))
        volumes.append(np.linalg.det([result.raw_covariance, result.covariance]) ** (1 / k))
        away = X - result.raw_location
        squares = (away * np.linalg.solve(result.raw_covariance, away.T).T).sum(axis=1)
        reaches.append(np.sqrt(squares) / result.cutoff)
    raw, final = np.mean(volumes, axis=0) ** -0.5
    rescale = small_sample_factor("mcd", *cell) / small_sample_factor("mcd-limit", *cell)
    return {"mcd": raw, "mcd-limit": np.quantile(reaches, LEVEL) * rescale, "mcd-final": final}


def refit_curve(name: str, found: list[tuple[Cell, int, dict[str, float]]]) -> float:
    """Put the weighted least-squares curve in place, and return its typical error."""
    targets = np.log(
        [
            factors[name] * small_sample_factor(name, *cell) / freedom_factor(name, *cell[1:])
            for cell, _, factors in found
        ]
    )
    weights = np.sqrt([min(count * (h - p), 3000) for (_, p, h), count, _ in found])
    fits = []
    for power in (1.0,) if name.startswith("mcd") else np.arange(0.3, 2, 0.05):
        terms = np.array([curve_terms(*cell, power) for cell, _, _ in found])
        curve = np.linalg.lstsq(terms * weights[:, None], targets * weights)[0].round(3)
        error = np.sqrt(np.average((terms @ curve - targets) ** 2, weights=weights**2))
        fits.append((float(error), round(float(power), 2), tuple(curve.tolist())))
    small_samples.CURVES[name] = min(fits)[1:]
    return min(fits)[0]


def calibrate(method: str) -> None:
    for _ in range(2 if method in ("lts", "mcd") else 1):
        found = []
        for cell, coverage, count in cells(method):
            if method == "mcd":
                found.append((cell, count, mcd_factors(cell, count)))
            else:
                found.append((cell, count, regression_factors(method, cell, coverage, count)))
        errors = {name: refit_curve(name, found) for name in found[0][2]}
    for name, error in errors.items():
        print(f'    "{name}": {small_samples.CURVES[name]},  # ± {error:.1%}', flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=list(_EFFORT))
    for each in parser.parse_args().methods:
        calibrate(each)
