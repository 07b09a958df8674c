"""How often 95% intervals hold the true slope with absorbed effects, on clean data.

Run as `python -m benchmarks.calibration.absorbed_coverage [samples]`. Prints a Markdown table in
per cent. CR3 clusters by the absorbed groups.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.calibration.coverage import covers, fits_by_kind
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import problem_from_arrays

N, SEED = 240, 16
KEYS, KINDS = ("ols", "huber", "mm"), ("classical", "cr3")


def coverage(size: int, samples: int) -> list[float]:
    rng, held = np.random.default_rng(SEED), np.zeros((len(KEYS), len(KINDS)))
    groups = Grouping("unit", np.arange(N) // size, tuple(map(str, range(N // size))))
    for _ in range(samples):
        levels = rng.normal(size=groups.count)[groups.codes]
        X = rng.normal(size=(N, 2)) + levels[:, None]
        y = X.sum(axis=1) + 3 * levels + rng.normal(size=N)
        plain = problem_from_arrays(X, y, constant=False)
        problem = replace(plain, absorbed=groups, clusters=groups)
        for row, key in zip(held, KEYS, strict=True):
            row += [covers(fit).mean() for fit in fits_by_kind(problem, key, {}, KINDS)]
    return list((held / samples).ravel())


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    headings = [f"`{key}` {kind}" for key in KEYS for kind in KINDS]
    print(f"| Group size | {' | '.join(headings)} |\n" + "|---" * (len(headings) + 1) + "|")
    for size in (2, 3, 8):
        cells = (f"{100 * held:.1f}" for held in coverage(size, samples))
        print(f"| {size} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
