"""How often the test of a factor that has no effect rejects at 5%, on clean data.

Run as `python -m benchmarks.calibration.term_levels [samples] [estimator]...`. Prints a Markdown
table in per cent. A star marks a cell in which most fits say that their tests may not hold.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.calibration.coverage import fits_by_kind
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.core.inference.wald import term_tests
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import ModelTerm, Problem, problem_from_arrays

SEED = 14
KINDS = (None, "classical", "hc3")
DESIGNS = {"4 levels of 25": (25, 25, 25, 25), "6 levels of 8 to 30": (8, 10, 12, 18, 22, 30)}
DOUBTS = ("inexact-tests", "short-intervals", "approximate-errors")


def null_factor(sizes: tuple[int, ...], rng: np.random.Generator) -> Problem:
    """The factor, then two normal predictors that do have an effect."""
    indicators = np.repeat(np.eye(len(sizes)), sizes, axis=0)[:, 1:]
    numbers = rng.normal(size=(sum(sizes), 2))
    y = numbers.sum(axis=1) + rng.normal(size=len(numbers))
    problem = problem_from_arrays(np.column_stack([indicators, numbers]), y)
    factor = ModelTerm("factor", tuple(range(1, len(sizes))), ("factor",), (1,))
    levels = Grouping("factor", np.repeat(np.arange(len(sizes)), sizes), tuple(map(str, sizes)))
    return replace(problem, model_terms=(factor,), factors=(levels,))


def levels(key: str, design: str, samples: int) -> list[tuple[float, float]]:
    """For each of `KINDS`: the share of tests that reject, and of fits that doubt them."""
    rng, counts = np.random.default_rng(SEED), np.zeros((len(KINDS), 2))
    for _ in range(samples):
        fits = fits_by_kind(null_factor(DESIGNS[design], rng), key, {}, KINDS)
        for row, fit in zip(counts, fits, strict=True):
            rejects = any(test.p_value < 0.05 for test in term_tests(fit))
            row += (rejects, any(map(fit.has_note, DOUBTS)))
    return [(rejected, doubted) for rejected, doubted in (counts / samples).tolist()]


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    keys = sys.argv[2:] or [key for key in LINEAR_ESTIMATORS if key not in ("lms", "lta")]
    headings = [f"{design}: {kind or 'own'}" for design in DESIGNS for kind in KINDS]
    print(f"| Estimator | {' | '.join(headings)} |\n" + "|---" * (len(headings) + 1) + "|")
    for key in keys:
        cells = [
            f"{100 * rejected:.1f}{'*' * (doubted > 0.5)}"
            for design in DESIGNS
            for rejected, doubted in levels(key, design, samples)
        ]
        print(f"| {LINEAR_ESTIMATORS[key].title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
