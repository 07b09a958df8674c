"""How often 95% intervals hold the true coefficients on clean data.

Run as `python -m benchmarks.calibration.coverage [samples] [estimator]...`.
Prints a Markdown table: in each cell the coverage of the first slope and of the constant,
in per cent, and the mean of that slope, which is truly 1.
"""

import sys
from collections.abc import Callable

import numpy as np

from blgui.arrays import Floats
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays

N = 100
SEED = 20
ESTIMATORS: dict[str, tuple[str, dict[str, str]]] = {
    "Least squares": ("ols", {}),
    **{f"Least squares, HC{i}": ("ols", {"errors": f"hc{i}"}) for i in range(4)},
    "Huber": ("huber", {}),
    "Huber, MAD scale": ("huber", {"scale": "mad"}),
    "Bisquare": ("bisquare", {}),
    "Hampel": ("hampel", {}),
    "Mallows": ("mallows", {}),
    "Krasker-Welsch": ("krasker-welsch", {}),
    "Bounded leverage, `constant`": ("bounded-leverage", {"form": "constant"}),
    "Bounded leverage, `median`": ("bounded-leverage", {}),
    "Bounded leverage, `uncentered`": ("bounded-leverage", {"form": "uncentered"}),
    "Quantile, τ = 0.5": ("quantile", {}),
    # On clean data a short search finds as good a start.
    "MM": ("mm", {"starts": "30"}),
    "S": ("s", {"starts": "30"}),
}
DESIGNS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "1 normal": lambda rng: rng.normal(size=(N, 1)),
    "1 lognormal": lambda rng: rng.lognormal(size=(N, 1)),
    "5 normal": lambda rng: rng.normal(size=(N, 5)),
    "5 lognormal": lambda rng: rng.lognormal(size=(N, 5)),
    "A group of 10, and 2 normal": lambda rng: np.column_stack(
        [np.arange(N) < 10, rng.normal(size=(N, 2))]
    ),
}


def simulate(design: str, samples: int, names: list[str]) -> dict[str, str]:
    rng = np.random.default_rng(SEED)
    totals = {name: np.zeros(3) for name in names}
    for _ in range(samples):
        X = DESIGNS[design](rng)
        problem = problem_from_arrays(X, 1 + X.sum(axis=1) + rng.normal(size=N))
        for name in names:
            fit = fit_estimator(problem, *ESTIMATORS[name])
            intervals = fit.intervals()
            assert intervals is not None
            covered = (intervals[:, 0] <= 1) & (intervals[:, 1] >= 1)
            totals[name] += (100 * covered[1], 100 * covered[0], fit.coefficients[1])
    return {
        name: "{:.1f}, {:.1f}, {:.2f}".format(*total / samples) for name, total in totals.items()
    }


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    keys = sys.argv[2:]
    names = [name for name, (key, _) in ESTIMATORS.items() if key in keys or not keys]
    columns = [simulate(design, samples, names) for design in DESIGNS]
    print(f"| Estimator | {' | '.join(DESIGNS)} |")
    print("|---" * (len(DESIGNS) + 1) + "|")
    for name in names:
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")


if __name__ == "__main__":
    main()
