"""How often the analysis raises an alarm on clean data, and how much it finds in contaminated data.

python -m benchmarks.look_first [alarms] [finds] [--count N]
"""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.problems import CONTAMINATIONS, Sample, clean, contaminated
from blgui.analysis.request import EstimatorChoice, Request
from blgui.analysis.results import Results
from blgui.analysis.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table

# Each size has at least three cases a coefficient; (21, 6) and (33, 10) have no more than that.
SIZES = (
    *((20, 1), (20, 3), (21, 6), (33, 10), (100, 1), (100, 10)),
    *((1000, 5), (10_000, 1), (10_000, 10)),
)
DESIGNS = ("normal", "skewed", "factors")


def request_for(sample: Sample, formula: str = "y ~ .") -> Request:
    named = {"y": sample.y, **{f"x{j + 1}": x.copy() for j, x in enumerate(sample.X.T)}}
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in named.items()])
    return Request(table, model=parse_formula(formula, table.names))


def _analyse(sample: Sample) -> Results:
    # The flags and the alarms do not depend on which estimators are chosen.
    return run_analysis(replace(request_for(sample), estimators=(EstimatorChoice("ols"),)))


def alarms(count: int) -> None:
    """In each cell: data sets with a 'look first' case (with any finding but the all-clear)."""
    print(f"| n | k | Data sets | {' | '.join(DESIGNS)} |\n" + "|---" * (len(DESIGNS) + 3) + "|")
    for n, k in SIZES:
        cells, draws = [], count if n < 1000 else count // 2
        for offset, design in enumerate(DESIGNS):
            tally = np.zeros(2)
            for seed in range(offset * count, offset * count + draws):
                results = _analyse(clean(n, k, seed, design))
                tally += len(results.flags.look_first) > 0, results.findings[0].kind != "all-clear"
            cells.append("{:.1%} ({:.1%})".format(*tally / draws))
        print(f"| {n:,} | {k} | {draws} | {' | '.join(cells)} |", flush=True)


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
                flagged = np.isin(np.arange(200), _analyse(sample).flags.look_first)
                rates.append([flagged[sample.planted].mean(), flagged[~sample.planted].mean()])
            cells.append("{:.0%} ({:.1%})".format(*np.mean(rates, axis=0)))
        print(f"| {kind}, shift {shift:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (alarms, finds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(jobs))
    parser.add_argument("--count", type=int, default=200)
    given = parser.parse_args()
    for name in given.tables:
        jobs[name](given.count)
