"""False alarms and finds in logistic and count models, and the coverage of the robust intervals.

python -m benchmarks.calibration.generalized [alarms] [finds] [checks] [coverage] [--count N]
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.checks.glm_checks import check_generalized
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.robust import fit_robust
from blgui.core.model.families import FAMILIES
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.outliers.glm_screen import screen_generalized

Draw = Callable[[np.random.Generator, Floats], Floats]
SIZES = ((30, 2), (100, 3), (300, 10), (2000, 5))
TRIALS = 20


def _labels(level: float, strength: float) -> Draw:
    return lambda rng, s: np.where(rng.random(len(s)) < special.expit(level + strength * s), 1.0, 0)


def _counts(level: float, noise: Draw = lambda rng, mean: np.ones(len(mean))) -> Draw:
    def draw(rng: np.random.Generator, signal: Floats) -> Floats:
        mean = np.exp(level + 0.5 * signal)
        return np.asarray(rng.poisson(mean * noise(rng, mean)), dtype=np.float64)

    return draw


def _shares(spread: float) -> Draw:
    def draw(rng: np.random.Generator, signal: Floats) -> Floats:
        chance = special.expit(signal - 1)
        if spread:
            chance = rng.beta(chance / spread, (1 - chance) / spread)
        return np.asarray(rng.binomial(TRIALS, chance) / TRIALS)

    return draw


RESPONSES: dict[str, tuple[str, Draw]] = {
    "Yes or no": ("logistic", _labels(0, 1)),
    "Yes or no, well predicted": ("logistic", _labels(0, 3)),
    "Rare events": ("logistic", _labels(-3.5, 1)),
    "Share of 20": ("logistic", _shares(0)),
    "Share of 20, beta-binomial": ("logistic", _shares(0.15)),
    "Poisson, mean 0.3": ("poisson", _counts(-1.3)),
    "Poisson, mean 8": ("poisson", _counts(2)),
    "Variance 4 × mean": ("quasi-poisson", _counts(2, lambda r, m: r.gamma(m / 3, 3 / m))),
    "Variance mean + mean²": ("poisson", _counts(2, lambda r, m: r.gamma(1, 1, len(m)))),
    "Lognormal noise": ("poisson", _counts(1.5, lambda r, m: r.lognormal(0, 0.7, len(m)))),
    "A quarter extra zeros": ("poisson", _counts(2, lambda r, m: 1.0 * (r.random(len(m)) > 0.25))),
}


def _samples(
    name: str, n: int, k: int, count: int, bend: float = 0.0
) -> Iterator[tuple[Problem, Floats]]:
    """Problems and their signals. The predictors are in turn normal, skewed, and half 0 or 1."""
    family, draw = RESPONSES[name]
    for seed in range(count):
        rng = np.random.default_rng([seed, n, k])
        X = rng.normal(size=(n, k))
        if seed % 3 == 1:
            X = (rng.gamma(2, size=(n, k)) - 2) / np.sqrt(2)
        elif seed % 3 == 2:
            X[:, k // 2 :] = 2.5 * ((rng.random((n, k - k // 2)) < 0.2) - 0.2)
        signal = X @ ((-1.0) ** np.arange(k) / np.sqrt(k)) - bend * (X[:, 0] ** 2 - 1)
        problem = problem_from_arrays(X, draw(rng, signal))
        trials = np.full(n, float(TRIALS)) if name.startswith("Share") else None
        yield replace(problem, family=FAMILIES[family], trials=trials), signal


def _usable(samples: Iterable[tuple[Problem, Floats]]) -> Iterator[tuple[Problem, Floats]]:
    return (each for each in samples if np.ptp(each[0].X[:, 1:], axis=0).all())


def _flagged(problem: Problem) -> Mask:
    return screen_generalized(problem, fit_robust(problem)).outliers


def _table(title: str, rows: Iterable[tuple[str, Iterable[str]]]) -> None:
    print(f"\n| {title} | {' | '.join(f'{n:,} × {k}' for n, k in SIZES)} |")
    print("|---" * (len(SIZES) + 1) + "|")
    for name, cells in rows:
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _share(happened: Iterable[object]) -> str:
    return f"{100 * np.mean([bool(each) for each in happened]):.1f}"


def alarms(count: int) -> None:
    def cells(name: str) -> Iterator[str]:
        for n, k in SIZES:
            yield _share(_flagged(p).any() for p, _ in _usable(_samples(name, n, k, count)))

    _table("Clean sets with a flag, %", ((name, cells(name)) for name in RESPONSES))


def _plant(problem: Problem, signal: Floats, fault: str) -> tuple[Problem, int]:
    y, row = problem.y.copy(), 0
    if fault == "the surest label flipped":
        row = int(np.argmax(np.abs(signal)))
    if "label" in fault:
        y[row] = float(signal[row] < 0)
    elif fault == "a predictor of 99":
        X = problem.X[:, 1:].copy()
        X[row, 0] = 99
        if y.max() == 1:
            y[row] = 0
        return replace(problem_from_arrays(X, y), family=problem.family), row
    else:
        y[row] = 999 if "999" in fault else 10 * max(y[row], 1)
    return replace(problem, y=y), row


def finds(count: int) -> None:
    def cells(name: str, fault: str) -> Iterator[str]:
        for n, k in SIZES:
            planted = (_plant(*each, fault) for each in _usable(_samples(name, n, k, count)))
            yield _share(_flagged(problem)[row] for problem, row in planted)

    labels = ("a label made the less likely one", "the surest label flipped", "a predictor of 99")
    counts = ("a count tenfold", "a count of 999", "a predictor of 99")
    pairs = [
        *(("Yes or no, well predicted", fault) for fault in labels),
        *(("Yes or no", fault) for fault in labels[1:]),
        *((name, f) for name in ("Poisson, mean 8", "Variance mean + mean²") for f in counts),
    ]
    _table("Found, %", ((f"{name}: {fault}", cells(name, fault)) for name, fault in pairs))


def checks(count: int) -> None:
    def rows(name: str, bend: float) -> Iterator[tuple[str, list[str]]]:
        found = [
            [
                check_generalized(fit_likelihood(problem), np.zeros(n, dtype=bool))
                for problem, _ in _usable(_samples(name, n, k, count, bend))
            ]
            for n, k in SIZES
        ]
        for check in ("curvature",) if bend else ("dispersion", "zeros", "curvature"):
            records = [[getattr(each, check) for each in size] for size in found]
            if any(records[-1]):
                cells = [_share(each and each.found for each in size) for size in records]
                yield f"{name}{', bent' if bend else ''}: {check}", cells

    cases = [*((name, 0.0) for name in RESPONSES), ("Yes or no", 0.5), ("Poisson, mean 8", 0.5)]
    _table("Check speaks, %", (row for case in cases for row in rows(*case)))


def coverage(count: int) -> None:
    def cells(name: str, family: str, strength: float) -> Iterator[str]:
        for n, k in SIZES:
            covered = []
            for problem, _ in _usable(_samples(name, n, k, count)):
                limits = fit_robust(replace(problem, family=FAMILIES[family])).intervals()
                if limits is not None and np.isfinite(limits[1]).all():
                    covered.append(limits[1, 0] <= strength / np.sqrt(k) <= limits[1, 1])
            yield _share(covered)

    cases = (
        ("Yes or no", "logistic", 1),
        ("Poisson, mean 8", "poisson", 0.5),
        ("Variance 4 × mean", "poisson", 0.5),
        ("Variance 4 × mean", "quasi-poisson", 0.5),
        ("Variance mean + mean²", "quasi-poisson", 0.5),
    )
    _table("Robust 95% interval covers, %", ((f"{c[0]}, as {c[1]}", cells(*c)) for c in cases))


def main() -> None:
    studies = {each.__name__: each for each in (alarms, finds, checks, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--count", type=int, default=300)
    arguments = parser.parse_args()
    for name in arguments.studies:
        studies[name](arguments.count)


if __name__ == "__main__":
    main()
