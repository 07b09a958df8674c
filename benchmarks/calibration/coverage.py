"""How often 95% intervals hold the true coefficients on clean data.

Run as `python -m benchmarks.calibration.coverage [samples] [estimator]...`.
Prints a Markdown table: in each cell the coverage of the first slope and of the constant,
in per cent. Both are truly 1. A star marks a cell in which most fits carry a note on it.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.estimators import ESTIMATORS, fit_estimator
from blgui.core.inference.model_errors import with_errors
from blgui.core.inference.short_intervals import short_interval_notes
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem, problem_from_arrays

N = 100
SEED = 20
Kinds = Sequence[str | None]
_SHORT_SEARCH = {"starts": 30}  # On clean data it finds as good a start.
_DOUBTS = ("short-intervals", "approximate-errors")
ROWS: dict[str, tuple[str, dict[str, str], Kinds]] = {
    "Least squares": ("ols", {}, (None, "hc0", "hc1", "hc2", "hc3")),
    "Huber": ("huber", {}, (None,)),
    "Huber, MAD scale": ("huber", {"scale": "mad"}, (None,)),
    "Bisquare": ("bisquare", {}, (None,)),
    "Hampel": ("hampel", {}, (None,)),
    "Mallows": ("mallows", {}, (None,)),
    "Krasker-Welsch": ("krasker-welsch", {}, (None,)),
    "Bounded leverage, `constant`": ("bounded-leverage", {"form": "constant"}, (None,)),
    "Bounded leverage, `median`": ("bounded-leverage", {}, (None,)),
    "Bounded leverage, `uncentered`": ("bounded-leverage", {"form": "uncentered"}, (None,)),
    "Quantile, τ = 0.5": ("quantile", {}, (None,)),
    "MM": ("mm", {}, (None, "classical", "hc3")),
    "S": ("s", {}, (None,)),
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


def fits_by_kind(problem: Problem, key: str, options: Mapping[str, str], kinds: Kinds) -> list[Fit]:
    """What `fit_estimator` gives under each kind of error, from one fit."""
    estimator = ESTIMATORS[key]
    fit = fit_estimator(problem, key, {**(_SHORT_SEARCH if estimator.is_random else {}), **options})
    said = short_interval_notes(replace(fit, notes=()), estimator.intervals)
    fit = replace(fit, notes=tuple(note for note in fit.notes if note not in said))
    return [
        replace(each, notes=each.notes + short_interval_notes(each, estimator.intervals))
        for each in (with_errors(fit, kind) for kind in kinds)
    ]


def covers(fit: Fit) -> Mask:
    """Whether each interval holds 1. One that is missing does not."""
    intervals = fit.intervals()
    if intervals is None:
        return np.zeros(fit.problem.p, dtype=bool)
    return (intervals[:, 0] <= 1) & (intervals[:, 1] >= 1)


def simulate(design: str, name: str, samples: int) -> Floats:
    """For each of the row's kinds: the slope's coverage, the constant's, and the share noted."""
    rng, totals = np.random.default_rng(SEED), np.zeros((len(ROWS[name][2]), 3))
    for _ in range(samples):
        X = DESIGNS[design](rng)
        problem = problem_from_arrays(X, 1 + X.sum(axis=1) + rng.normal(size=N))
        for total, fit in zip(totals, fits_by_kind(problem, *ROWS[name]), strict=True):
            total += (*covers(fit)[1::-1], any(map(fit.has_note, _DOUBTS)))
    return totals / samples


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    keys = sys.argv[2:]
    print(f"| Estimator | Errors | {' | '.join(DESIGNS)} |\n" + "|---" * (len(DESIGNS) + 2) + "|")
    for name, (key, _, kinds) in ROWS.items():
        if keys and key not in keys:
            continue
        columns = [100 * simulate(design, name, samples) for design in DESIGNS]
        for kind, *cells in zip(kinds, *columns, strict=True):
            texts = (
                f"{slope:.1f}, {first:.1f}{'*' if noted > 50 else ''}"
                for slope, first, noted in map(list, cells)
            )
            print(f"| {name} | {kind or 'own'} | {' | '.join(texts)} |", flush=True)


if __name__ == "__main__":
    main()
