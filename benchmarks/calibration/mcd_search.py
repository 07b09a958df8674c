"""The determinant that the MCD's search finds on hard problems, against that of R's `covMcd`.

python -m benchmarks.calibration.mcd_search [--cases N] [--count N]
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.rscript import run_r
from blgui.arrays import Floats
from blgui.core.mcd.estimation import mcd

KINDS = ("clean", "skewed", "t3", "shifted", "thin axis", "tight", "wide", "clusters", "wheel")
_IN_R = "determinant(cov(X[covMcd(X)$best, , drop = FALSE]))$modulus[1]"


def problem(kind: str, n: int, seed: int) -> Floats:
    """With 5 to 20 variables and, but for the first three kinds, 10% to 45% outliers."""
    rng = np.random.default_rng([seed, n])
    k, m = int(rng.choice([5, 8, 10, 15, 20])), int(rng.uniform(0.1, 0.45) * n)
    X, direction = rng.normal(size=(n, k)), rng.normal(size=k)
    direction /= np.linalg.norm(direction)
    reach = rng.choice([1.5, 2.5, 5]) * np.sqrt(k + 2 * np.sqrt(2 * k))
    match kind:
        case "skewed":
            X = np.exp(X)
        case "t3":
            X /= np.sqrt(rng.chisquare(3, (n, 1)) / 3)
        case "shifted":
            X[:m] += reach * direction
        case "thin axis":  # No single variable shows these outliers.
            X[:m] += reach * direction
            return X - 0.97 * np.outer(X @ direction, direction)
        case "tight":
            X[:m] = rng.choice([0.1, 0.5]) * X[:m] + reach * direction
        case "wide":
            X[:m] *= rng.choice([3, 10])
        case "clusters":
            centres = rng.normal(size=(3, k)) * reach / np.sqrt(k)
            X[:m] = 0.7 * X[:m] + centres[np.arange(m) % 3]
        case "wheel":  # A flat disc, with outliers along its axle.
            X[m:, 0] *= 0.1
            X[:m, 0] = rng.choice([-1, 1], m) * np.sqrt(rng.chisquare(k, m))
            X[:m, 1:] *= 0.3
    return X @ rng.normal(size=(k, k))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--count", type=int, default=20, help="problems of each kind")
    options = parser.parse_args()
    threadpool_limits(1)
    print("| Kind | Lower by 0.1% | Higher by 0.1% | Largest ratio |\n|---|---|---|---|")
    for at, kind in enumerate(KINDS):
        seeds = range(at * options.count, (at + 1) * options.count)
        problems = [problem(kind, options.cases, seed) for seed in seeds]
        in_r = run_r(_IN_R, [(X, X[:, 0]) for X in problems])
        ours = [np.linalg.slogdet(np.cov(X[mcd(X).support].T))[1] for X in problems]
        ratios = np.exp(np.subtract(ours, in_r))
        counts = np.count_nonzero(ratios < 0.999), np.count_nonzero(ratios > 1.001)
        print(f"| {kind} | {counts[0]} | {counts[1]} | {ratios.max():.3f} |", flush=True)


if __name__ == "__main__":
    main()
