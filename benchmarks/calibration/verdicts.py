"""How often clean data have each status, and what each kind of candidate buys on real data.

Run as `python -m benchmarks.calibration.verdicts`. Prints Markdown.
"""

from collections import Counter
from contextlib import suppress
from typing import get_args

from threadpoolctl import threadpool_limits

from benchmarks.calibration.corpus import FOLDER, real_requests
from benchmarks.problems import clean
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.results.evidence import STATUSES, CandidateKind
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError

_SETS = 100


def gravest_status(n: int, design: str, seed: int) -> str:
    """With two predictors, and slopes that are each about three standard errors."""
    sample = clean(n, 2, seed, design)
    errors = sample.y - sample.X.sum(axis=1)
    y = errors + sample.X @ (3 / sample.X.std(axis=0) / n**0.5)
    named = {"y": y, "a": sample.X[:, 0].copy(), "b": sample.X[:, 1].copy()}
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in named.items()])
    model = parse_formula("y ~ a + b", table.names)
    results = run_analysis(Request(table, model=model, estimators=(EstimatorChoice("ols"),)))
    return min((each.status for each in results.evidence.verdicts), key=STATUSES.index)


def main() -> None:
    threadpool_limits(1)
    print(f"| Predictors | n | {' | '.join(STATUSES)} |\n{'|---' * 6}|")
    for design in ("normal", "skewed"):
        for n in (20, 50, 200):
            counts = Counter(gravest_status(n, design, seed) for seed in range(_SETS))
            shares = " | ".join(f"{counts[status] / _SETS:.0%}" for status in STATUSES)
            print(f"| {design} | {n} | {shares} |", flush=True)

    requests = [(key, example.request()) for key, example in EXAMPLES.items()]
    alone: dict[str, set[str]] = {kind: set() for kind in get_args(CandidateKind)}
    for name, request, *_ in [*requests, *(real_requests() if FOLDER.exists() else ())]:
        with suppress(InputError):
            for verdict in run_analysis(request).evidence.watched:
                if len(kinds := {driver.kind for driver in verdict.drivers}) == 1:
                    alone[kinds.pop()].add(name)
    print("\n| Candidate | Regressions in which a status needs it |\n|---|---|")
    for kind, names in alone.items():
        print(f"| {kind} | {len(names)}: {', '.join(sorted(names))} |")


if __name__ == "__main__":
    main()
