"""How often 95% intervals hold the true slope when the cases are clustered.

Run as `python -m benchmarks.calibration.cluster_coverage [samples]`. Prints a Markdown table in
per cent. A star marks a cell in which the fits warn of few clusters, or of few treated.
Half the variance of the predictor, and a third of the error's, is shared within a cluster.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.calibration.coverage import covers, fits_by_kind
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem, problem_from_arrays

SEED = 15
MEAN_SIZE = 10
KINDS = {"ols": ("classical", "cr1", "cr2", "cr3"), "huber": ("cr3",), "mm": ("cr3",)}
DESIGNS: dict[str, tuple[int, float, int]] = {
    **{f"{count}, equal": (count, 0.0, 0) for count in (10, 30, 100)},
    **{f"{count}, very unequal": (count, 1.2, 0) for count in (10, 30, 100)},
    **{f"30, equal, {treated} treated": (30, 0.0, treated) for treated in (3, 8)},
}
"""The number of clusters, the SD of their log sizes, and how many are treated, if any."""


def cluster_sizes(count: int, spread: float) -> list[int]:
    from scipy import special

    sizes = np.exp(spread * special.ndtri((np.arange(count) + 0.5) / count))
    return [max(round(size), 1) for size in (MEAN_SIZE * sizes / sizes.mean()).tolist()]


def clustered(design: str, rng: np.random.Generator) -> Problem:
    count, spread, treated = DESIGNS[design]
    codes = np.repeat(np.arange(count), cluster_sizes(count, spread))
    shared, own = rng.normal(size=(2, count))[:, codes], rng.normal(size=(2, len(codes)))
    x = 1.0 * (codes < treated) if treated else shared[0] + own[0]
    problem = problem_from_arrays(x[:, None], 1 + x + shared[1] + np.sqrt(2) * own[1])
    return replace(problem, clusters=Grouping("cluster", codes, tuple(map(str, range(count)))))


def coverage(design: str, key: str, samples: int) -> list[tuple[float, bool]]:
    """For each of the estimator's `KINDS`: the coverage, and whether the fits warn."""
    rng, held = np.random.default_rng(SEED), np.zeros(len(KINDS[key]))
    for _ in range(samples):
        fits = fits_by_kind(clustered(design, rng), key, {}, KINDS[key])
        held += [covers(fit)[1] for fit in fits]
    warned = [fit.has_note("few-clusters") or fit.has_note("few-treated") for fit in fits]
    return list(zip((held / samples).tolist(), warned, strict=True))


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    headings = ["Sizes", *(f"`{key}` {kind}" for key, kinds in KINDS.items() for kind in kinds)]
    print(f"| Clusters | {' | '.join(headings)} |\n" + "|---" * (len(headings) + 1) + "|")
    for design, (count, spread, _) in DESIGNS.items():
        sizes = cluster_sizes(count, spread)
        cells = [f"{sizes[0]} to {sizes[-1]}" if spread else str(sizes[0])] + [
            f"{100 * held:.1f}{'*' * warned}"
            for key in KINDS
            for held, warned in coverage(design, key, samples)
        ]
        print(f"| {design} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
