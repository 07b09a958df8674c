"""How often `find_misfit` speaks: with planted outliers, and with real misfit."""

from collections import Counter

import numpy as np

from benchmarks.problems import CONTAMINATIONS, contaminated
from blgui.arrays import Floats
from blgui.core.checks.misfit import find_misfit
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.core.outliers.screen import screen_outliers
from blgui.progress import SILENT

FAULTS = {
    "lognormal errors": "skewed",
    "exponential errors": "skewed",
    "multiplicative errors": "fanning",
    "missed quadratic": "curved",
    "t errors, 3 df": "heavy-tailed",
}


def with_fault(fault: str, n: int, seed: int) -> tuple[Floats, Floats]:
    """Two predictors, the first uniform from 1 to 10."""
    rng = np.random.default_rng([seed, n])
    X = np.column_stack([rng.uniform(1, 10, n), rng.uniform(0, 1, n)])
    mean, normal = X.sum(axis=1), rng.standard_normal(n)
    responses = {
        "lognormal errors": mean + np.exp(normal),
        "exponential errors": mean + rng.exponential(size=n),
        "multiplicative errors": mean * np.exp(0.3 * normal),
        "missed quadratic": mean + 0.15 * X[:, 0] ** 2 + normal,
        "t errors, 3 df": mean + rng.standard_t(3, n),
    }
    return X, responses[fault]


def kinds_found(X: Floats, y: Floats) -> list[str]:
    problem = problem_from_arrays(X, y)
    # The seeds fix the data; a short search for the start finds the same fit, sooner.
    robust = fit_estimator(problem, "mm", {"starts": 50})
    outliers = screen_outliers(problem, robust, SILENT).outliers
    return [each.kind for each in find_misfit(problem, robust, outliers)]


def main() -> None:
    sizes = {40: 50, 100: 50, 300: 50}
    print("| Data | " + " | ".join(f"n = {n:,}" for n in sizes) + " |")
    print("|---" * (len(sizes) + 1) + "|")

    def row(title, make, wanted=None):
        cells = []
        for n, count in sizes.items():
            tally = Counter()
            for seed in range(count):
                kinds = kinds_found(*make(n, seed))
                tally.update(any=bool(kinds), right=wanted in kinds)
            named = f" ({tally['right'] / count:.0%})" if wanted else ""
            cells.append(f"{tally['any'] / count:.0%}{named}")
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    def arrays(sample):
        return sample.X, sample.y

    for kind, shift in (("vertical", 5.0), *((each, 10.0) for each in CONTAMINATIONS)):
        row(
            f"10-20% {kind}, shift {shift:g}",
            lambda n, seed, kind=kind, shift=shift: arrays(
                contaminated(n, 2, (0.1, 0.2)[seed % 2], kind, seed, shift=shift)
            ),
        )
    for fault, wanted in FAULTS.items():
        row(fault, lambda n, seed, fault=fault: with_fault(fault, n, seed), wanted)


if __name__ == "__main__":
    main()
