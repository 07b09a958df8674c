"""How often the analysis raises an alarm on clean data, and how much it finds in contaminated data.

python -m benchmarks.calibration.look_first [alarms] [models] [finds] [--count N]
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from benchmarks.problems import CONTAMINATIONS, Sample, clean, contaminated
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table

# Each size has at least three cases a coefficient; (21, 6) and (33, 10) have no more than that.
SIZES = (
    *((20, 1), (20, 3), (21, 6), (33, 10), (100, 1), (100, 10)),
    *((1000, 5), (10_000, 1), (10_000, 10)),
)
DESIGNS = ("normal", "skewed", "factors")
MODELS = ("interaction", "cubic", "no constant", "weights", "five-point scale", "rare levels")


def request_for(sample: Sample, formula: str = "y ~ .") -> Request:
    named = {"y": sample.y, **{f"x{j + 1}": x.copy() for j, x in enumerate(sample.X.T)}}
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in named.items()])
    return Request(table, model=parse_formula(formula, table.names))


def _analyse(request: Request) -> Results:
    # The flags and the alarms do not depend on which estimators are chosen.
    return run_analysis(replace(request, estimators=(EstimatorChoice("ols"),)))


def _rates(requests: Iterable[Request]) -> str:
    alarms = [
        (len(results.flags.look_first) > 0, results.findings[0].kind != "all-clear")
        for results in map(_analyse, requests)
    ]
    return "{:.1%} ({:.1%})".format(*np.mean(alarms, axis=0))


def alarms(count: int) -> None:
    """In each cell: data sets with a 'look first' case (with any finding but the all-clear)."""
    print(f"| n | k | Data sets | {' | '.join(DESIGNS)} |\n" + "|---" * (len(DESIGNS) + 3) + "|")
    for n, k in SIZES:
        cells, draws = [], count if n < 1000 else count // 2
        for offset, design in enumerate(DESIGNS):
            seeds = range(offset * count, offset * count + draws)
            cells.append(_rates(request_for(clean(n, k, seed, design)) for seed in seeds))
        print(f"| {n:,} | {k} | {draws} | {' | '.join(cells)} |", flush=True)


def _clean_request(model: str, n: int, seed: int) -> Request:
    rng = np.random.default_rng([seed, n])
    x1, x2, errors = rng.standard_normal((3, n))
    x3 = rng.lognormal(size=n)
    responses = {
        "interaction": ("y ~ x1 * x2", x1 * x2 + errors),
        "cubic": ("y ~ x1 + x1^2 + x1^3", x1**2 + errors),
        "no constant": ("y ~ x1 + x3 - 1", x1 + x3 + errors),
        "weights": ("y ~ x1 + x2", x1 + errors / np.sqrt(x3)),
        "five-point scale": ("y ~ x1 + x2", np.clip(np.round(3 + 0.4 * x1 + 0.9 * errors), 1, 5)),
    }
    if model not in responses:
        return request_for(clean(n, 6, seed, "rare-levels"))
    formula, y = responses[model]
    request = request_for(Sample(np.column_stack([x1, x2, x3]), y, np.zeros(n, bool)), formula)
    return replace(request, weights="x3" if model == "weights" else None)


def models(count: int) -> None:
    """The same for other kinds of clean data."""
    sizes = 30, 200
    print("| Model | " + " | ".join(f"n = {n}" for n in sizes) + " |\n" + "|---" * 3 + "|")
    for model in MODELS:
        cells = [_rates(_clean_request(model, n, seed) for seed in range(count)) for n in sizes]
        print(f"| {model} | {' | '.join(cells)} |", flush=True)


def finds(count: int) -> None:
    """In each cell, at n = 200 and k = 5: the share of planted cases flagged (of sound ones)."""
    shares = 0.1, 0.2, 0.3, 0.4
    print("| Outliers | " + " | ".join(f"{share:.0%}" for share in shares) + " |")
    print("|---" * (len(shares) + 1) + "|")
    for kind, shift in (("vertical", 6.0), *((each, 10.0) for each in CONTAMINATIONS)):
        cells = []
        for share in shares:
            rates = []
            for seed in range(count // 10):
                sample = contaminated(200, 5, share, kind, seed, shift=shift)
                flagged = np.isin(np.arange(200), _analyse(request_for(sample)).flags.look_first)
                rates.append([flagged[sample.planted].mean(), flagged[~sample.planted].mean()])
            cells.append("{:.0%} ({:.1%})".format(*np.mean(rates, axis=0)))
        print(f"| {kind}, shift {shift:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (alarms, models, finds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(jobs))
    parser.add_argument("--count", type=int, default=200)
    given = parser.parse_args()
    for name in given.tables:
        jobs[name](given.count)
