"""How often "Are the cases grouped?" and "Are they in time order?" are asked.

Run as `python -m benchmarks.calibration.unasked_questions [samples]`. Prints a Markdown table, in
per cent. Each design is a table with a response y, a predictor x, and columns that tempt.
"""

import sys
from collections.abc import Callable

import numpy as np

from blgui.analysis.evidence.unasked import Unasked, notice_unasked
from blgui.arrays import Floats
from blgui.core.estimators import fit_estimator
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column

SEED = 15
N = 200
Sample = tuple[dict[str, Floats], str, Structure]
Maker = Callable[[np.random.Generator], Sample]
UNITS, YEARS = np.repeat(np.arange(20.0), 10), np.tile(2000.0 + np.arange(10), 20)


def notice(columns: dict[str, Floats], formula: str, structure: Structure) -> Unasked:
    """Columns whose names begin with "site" are text."""
    table = Table.of(
        [
            text_column(name, map(str, values))
            if name.startswith("site")
            else Column(name, Kind.NUMBER, 1.0 * values)
            for name, values in columns.items()
        ]
    )
    used = np.ones(table.n_rows, dtype=bool)
    design = build_design(table, parse_formula(formula), used, structure=structure)
    return notice_unasked(table, design, fit_estimator(design.problem, structure.kind.baseline))


def _sample(rng: np.random.Generator, errors: Floats | None = None, **others: Floats) -> Sample:
    x = others.pop("x", rng.normal(size=N))
    y = x + (rng.normal(size=N) if errors is None else errors)
    return {"y": y, "x": x, **others}, "y ~ x", Structure()


def _labels(rng: np.random.Generator, count: int = 20) -> Floats:
    return 1.0 * rng.choice(count, N, p=rng.dirichlet(np.full(count, 2.0)))


def _persistent(rng: np.random.Generator, correlation: float, length: int = N) -> Floats:
    values = rng.normal(size=(N // length, length))
    for t in range(1, length):
        values[:, t] = correlation * values[:, t - 1] + np.sqrt(1 - correlation**2) * values[:, t]
    return values.ravel()


def _unequal_spread(rng: np.random.Generator) -> Sample:
    site = _labels(rng)
    errors = rng.normal(size=N) * rng.lognormal(0, 0.7, 20)[site.astype(int)]
    return _sample(rng, errors, site=site, year=1800.0 + np.arange(N))


def _omitted(rng: np.random.Generator, values: Floats, sort: bool = False) -> Sample:
    age = np.sort(values.round()) if sort else values.round()
    z = (age - age.mean()) / age.std()
    return _sample(rng, z + z * z / 3 + rng.normal(size=N), age=age)


def _sorted(rng: np.random.Generator) -> Sample:
    columns, *rest = _sample(rng, born=rng.integers(1940, 2000, N) * 1.0, site=_labels(rng))
    order = np.argsort(columns["y"])
    columns = {name: values[order] for name, values in columns.items()}
    return columns | {"row": np.arange(1.0, N + 1), "id": 1600.0 + np.arange(N)}, *rest  # type: ignore[return-value]


def _fixed_effects(rng: np.random.Generator, correlation: float) -> Sample:
    errors = _persistent(rng, correlation, 10) + UNITS
    x = _persistent(rng, 0.7, 10)
    return _sample(rng, errors, x=x, site=UNITS, year=YEARS)[0], "y ~ x + site", Structure()


def _yes_or_no(rng: np.random.Generator) -> Sample:
    columns = _sample(rng, rng.logistic(size=N), site=_labels(rng), year=1800.0 + np.arange(N))[0]
    return columns | {"y": 1.0 * (columns["y"] > 1)}, "y ~ x", Structure("logistic")


def _clustered(rng: np.random.Generator, share: float) -> Sample:
    school = _labels(rng)
    x, shared = rng.normal(size=(2, 20))[:, school.astype(int)]
    errors = np.sqrt(share) * shared + np.sqrt(1 - share) * rng.normal(size=N)
    return _sample(rng, errors, x=x + rng.normal(size=N), school=school)


INDEPENDENT: dict[str, Maker] = {
    "A label and a year, both idle": lambda rng: _sample(
        rng, site=_labels(rng), year=1800.0 + np.arange(N)
    ),
    "Ten idle labels": lambda rng: _sample(
        rng, None, **{f"site{j}": _labels(rng, 10 + 8 * j) for j in range(10)}
    ),
    "Lognormal errors": lambda rng: _sample(
        rng, rng.lognormal(size=N), site=_labels(rng, 60), year=1800.0 + np.arange(N)
    ),
    "Spread that differs by group": _unequal_spread,
    "A yes-or-no response": _yes_or_no,
    "A panel with independent errors": lambda rng: _sample(rng, site=UNITS, year=YEARS),
    "The same, with the unit as a factor": lambda rng: _fixed_effects(rng, 0.0),
    "An omitted age, bell-shaped": lambda rng: _omitted(rng, rng.normal(40, 8, N)),
    "An omitted age, uniform": lambda rng: _omitted(rng, rng.uniform(20, 60, N)),
    "An omitted count, sorted by it": lambda rng: _omitted(rng, rng.gamma(2, 4, N), sort=True),
    "A cross-section sorted by y": _sorted,
}
DEPENDENT: dict[str, Maker] = {
    "20 clusters, correlation 0.1": lambda rng: _clustered(rng, 0.1),
    "20 clusters, correlation 0.3": lambda rng: _clustered(rng, 0.3),
    "Unit as a factor, autocorrelation 0.5": lambda rng: _fixed_effects(rng, 0.5),
    "A series, autocorrelation 0.3": lambda rng: _sample(
        rng, _persistent(rng, 0.3), year=1800.0 + np.arange(N)
    ),
}


def rates(make: Maker, samples: int) -> tuple[float, float]:
    """Of the question about groups, and of that about time."""
    rng = np.random.default_rng(SEED)
    found = [notice(*make(rng)) for _ in range(samples)]
    grouped = sum(each.grouped is not None for each in found)
    return grouped / samples, sum(each.serial is not None for each in found) / samples


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    print("| Data | Should ask | Grouped? | Time order? |\n|---|---|---|---|")
    for designs, answer in ((INDEPENDENT, "no"), (DEPENDENT, "yes")):
        for name, make in designs.items():
            grouped, serial = rates(make, samples)
            print(f"| {name} | {answer} | {100 * grouped:.1f} | {100 * serial:.1f} |")


if __name__ == "__main__":
    main()
