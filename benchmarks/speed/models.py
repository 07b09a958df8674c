"""Formulas, effects and the look at the variables, in CPU time.

Run as `python -m benchmarks.speed.models [cases]`. Prints Markdown.
"""

import argparse
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.speed.beside_r import duration
from blgui.analysis.evidence.effects import effect_terms, term_effect
from blgui.analysis.evidence.variables import correlations, summarise_variables
from blgui.analysis.request.request import Request
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.errors import Cancelled, InputError

_FORMULA = "y ~ log(a / b) * g + c + I(c^2) + d + e"
_SUM = "(a+b+c+d+e+f+g+h)"


def quick_results(n: int) -> Results:
    rng = np.random.default_rng(0)
    columns = [Column(name, Kind.NUMBER, rng.lognormal(size=n)) for name in "yabcde"]
    groups = Column("g", Kind.NUMBER, rng.integers(3, size=n).astype(float), categorical=True)
    found = []

    def keep(results: Results) -> None:
        found.append(results)
        raise Cancelled

    with suppress(Cancelled):
        request = Request(Table.of([*columns, groups]), model=parse_formula(_FORMULA))
        run_analysis(request, on_quick=keep)
    return found[0]


def least_time(job: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        with suppress(InputError):
            job()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="?", type=int, default=1_000_000)
    results = quick_results(parser.parse_args().cases)
    request, fit, term = results.request, results.baseline, effect_terms(results)[-1]
    effect = term_effect(results, term)
    jobs: dict[str, Callable[[], object]] = {
        "Expanding three nested `^20` on eight terms": partial(
            parse_formula, f"y ~ (({_SUM}^20)^20)^20"
        ),
        "Refusing a formula that takes too many steps": partial(
            parse_formula, "y ~ " + "+".join([f"({_SUM}^8)^2"] * 200)
        ),
        "The design, with its orthogonalisation": partial(
            build_design, request.table, request.model, results.design.used
        ),
        "An effect with its intervals": lambda: term_effect(results, term).estimates(fit, 0.95),
        "Its partial residuals": partial(effect.partial_residuals, fit),
        "The summaries of the variables": partial(summarise_variables, results),
        "The correlations": partial(correlations, results),
    }
    print(f"`{_FORMULA}` on {results.problem.n:,} cases\n\n| Job | Time |\n|---|---|")
    for title, job in jobs.items():
        print(f"| {title} | {duration(least_time(job))} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
