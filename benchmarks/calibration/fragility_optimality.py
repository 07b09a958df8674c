"""How often `fragility` finds the smallest set, against trying every set."""

from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from scipy import stats

from benchmarks.problems import predictors
from blgui.core.deletion import fragility as module
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import Problem, problem_from_arrays

# Each search with the limits that switch the stages before it off.
SEARCHES = {
    "as shipped": {},
    "beam and greedy only": {"_EXHAUSTIVE_WORK": 0},
    "greedy only": {"_EXHAUSTIVE_WORK": 0, "_BEAM_WORK": 0},
}


def brute_force(problem: Problem) -> np.ndarray:
    """The least size of a set for each coefficient and change, in the order of `fragility`."""
    X, y, n, p = problem.X, problem.y, problem.n, problem.p
    products = (X[:, :, None] * X[:, None, :]).reshape(n, -1)
    codes = np.arange(2**n)
    counts = np.bitwise_count(codes)
    least = np.full((p, 2), np.inf)
    for size in range(min(n // 2, n - p - 1) + 1):
        if np.isfinite(least).all():
            break
        kept = 1.0 - (codes[counts == size, None] >> np.arange(n) & 1)
        inverse = np.linalg.inv((kept @ products).reshape(-1, p, p))
        moments = kept @ (X * y[:, None])
        b = np.einsum("sij,sj->si", inverse, moments)
        variance = (kept @ y**2 - np.sum(b * moments, axis=1)) / (n - size - p)
        t = b / np.sqrt(variance[:, None] * np.einsum("sii->si", inverse))
        state = np.stack([b > 0, np.abs(t) > stats.t.isf(0.025, n - size - p)], axis=2)
        if size == 0:
            original = state[0]
        least[(state != original).any(axis=0) & np.isinf(least)] = size
    return least.ravel()


def main() -> None:
    print("| n | Search | Possible changes | Smallest set | One more | Larger | Missed |")
    print("|---" * 7 + "|")
    for n, count in ((16, 150), (22, 30)):
        tallies = {name: Counter() for name in SEARCHES}
        for seed in range(count):
            rng = np.random.default_rng([n, seed])
            X = predictors(("normal", "skewed")[seed % 2], n, 1 + seed % 3, rng)
            y = 0.5 + X @ rng.uniform(0, 1, X.shape[1]) + rng.standard_t(5, n)
            problem = problem_from_arrays(X, y)
            least = brute_force(problem)
            for name, limits in SEARCHES.items():
                with ExitStack() as stack:
                    for key, value in limits.items():
                        stack.enter_context(patch.object(module, key, value))
                    results = module.fragility(fit_estimator(problem, "ols"))
                for result, best in zip(results, least, strict=True):
                    size = np.inf if result.rows is None else len(result.rows)
                    assert size >= best and (size == best or not result.minimal)
                    if np.isfinite(best):
                        tallies[name][3 if np.isinf(size) else min(int(size - best), 2)] += 1
        for name, tally in tallies.items():
            shares = " | ".join(f"{tally[excess] / tally.total():.1%}" for excess in range(4))
            print(f"| {n} | {name} | {tally.total()} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
