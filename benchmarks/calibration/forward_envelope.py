"""How often the forward search's minimum deletion residual leaves its envelope on clean data."""

from unittest.mock import patch

import numpy as np

from benchmarks.problems import clean
from blgui.core.model.problem import problem_from_arrays
from blgui.core.outliers.forward_search import ForwardSearch, forward_search

STRETCHES = ((0.0, 0.5), (0.5, 0.8), (0.8, 1.0))
PROBLEMS = (
    (30, 1, "normal", 400),
    (50, 5, "normal", 400),
    (50, 5, "skewed", 400),
    (60, 6, "factors", 400),
    (100, 2, "normal", 400),
    (200, 10, "normal", 150),
    (500, 5, "normal", 100),
    (5000, 2, "normal", 20),
)


def searches_on_one_design(n: int, k: int, design: str, count: int) -> list[ForwardSearch]:
    """The envelopes depend on the design alone, so they are worked out once."""
    X, rng = clean(n, k, 0, design).X, np.random.default_rng(1)
    problems = [problem_from_arrays(X, rng.standard_normal(n)) for _ in range(count)]
    envelopes = forward_search(problems[0]).envelopes
    with patch("blgui.core.outliers.forward_search.minimum_envelopes", return_value=envelopes):
        return [forward_search(problem) for problem in problems]


def main() -> None:
    print("Shares of steps below the 1% / below the 50% / above the 99% envelope.\n")
    print("| n | k | Predictors | Subset under 50% | 50-80% | 80-100% | Ever above, from 50% on |")
    print("|---" * 7 + "|")
    for n, k, design, count in PROBLEMS:
        searches = searches_on_one_design(n, k, design, count)
        values = np.array([each.minimum_deletion_residual[:-1] for each in searches])
        low, middle, high = (limit[:-1] for limit in searches[0].envelopes.values())
        events = np.array([values < low, values < middle, values > high])
        share = searches[0].sizes[:-1] / n
        cells = []
        for start, end in STRETCHES:
            rates = events[..., (share >= start) & (share < end)].mean(axis=(1, 2))
            cells.append(" / ".join(f"{rate:.1%}" for rate in rates))
        ever = events[2][:, share >= 0.5].any(axis=1).mean()
        print(f"| {n:,} | {k} | {design} | {' | '.join(cells)} | {ever:.0%} |", flush=True)


if __name__ == "__main__":
    main()
