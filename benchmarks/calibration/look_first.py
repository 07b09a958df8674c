"""How often "Look first" flags clean data, and how much it finds in contaminated data.

python -m benchmarks.calibration.look_first [alarms models groups finds tails cells stages]
"""

import argparse
import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.problems import CONTAMINATIONS, Sample, clean, contaminated
from blgui.analysis.evidence.suspect_cells import TableCells
from blgui.analysis.request.request import Request
from blgui.core.estimators import fit_estimator
from blgui.core.mcd.estimation import mcd
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.outliers import hidden_majority
from blgui.core.outliers import screen as screen_module
from blgui.core.outliers import tails as tails_module
from blgui.core.outliers.agreeing_cases import Agreement
from blgui.core.outliers.remote_values import remote_values
from blgui.core.outliers.screen import Screen, screen_outliers
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from blgui.progress import SILENT

# Each size has at least three cases a coefficient; (21, 6) and (33, 10) have no more than that.
SIZES = (
    *((20, 1), (20, 3), (21, 6), (33, 10), (100, 1), (100, 10)),
    *((1000, 5), (10_000, 1), (10_000, 10)),
)
DESIGNS = ("normal", "skewed", "factors")
MODELS = ("interaction", "cubic", "no constant", "weights", "five-point scale", "rare levels")
SHAPES = (
    "lognormal errors",
    "t errors, 3 df",
    "growing spread",
    "overdispersed count",
    "rating from 1 to 6",
)


def request_for(sample: Sample, formula: str = "y ~ .") -> Request:
    named = {"y": sample.y, **{f"x{j + 1}": x.copy() for j, x in enumerate(sample.X.T)}}
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in named.items()])
    return Request(table, model=parse_formula(formula, table.names))


def screener(problem: Problem) -> Callable[[], Screen]:
    """The screen as an analysis runs it. The slow fits behind it are made once."""
    resistant = fit_estimator(problem, problem.family.resistant, {})
    far_out = None
    with suppress(InputError):
        if problem.predictor_names:
            distances = mcd(problem.predictors)
            far_out = distances.distances > distances.cutoff
    return lambda: screen_outliers(problem, resistant, SILENT, far_out)


def problem_of(request: Request) -> Problem:
    rows = np.ones(len(request.table.cases), dtype=bool)
    return build_design(request.table, request.model, rows, request.weights).problem


def table_head(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|")


def table_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _rate(problems: Iterable[Problem]) -> str:
    return f"{np.mean([screener(each)().outliers.any() for each in problems]):.1%}"


def _problem(sample: Sample) -> Problem:
    return problem_from_arrays(sample.X, sample.y)


def alarms(count: int) -> None:
    """In each cell, the share of data sets with a 'look first' case."""
    table_head("n", "k", "Data sets", *DESIGNS)
    for n, k in SIZES:
        cells, draws = [], count if n < 1000 else count // 3
        for offset, design in enumerate(DESIGNS):
            seeds = range(offset * count, offset * count + draws)
            cells.append(_rate(_problem(clean(n, k, seed, design)) for seed in seeds))
        table_row(f"{n:,}", k, draws, *cells)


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
        sample = clean(n, 6, seed, "rare-levels")
        levels = sample.X[:, 3:] @ np.arange(1, 4)
        sample = replace(sample, X=np.column_stack([sample.X[:, :3], levels]))
        return request_for(sample, "y ~ x1 + x2 + x3 + factor(x4)")
    formula, y = responses[model]
    request = request_for(Sample(np.column_stack([x1, x2, x3]), y, np.zeros(n, bool)), formula)
    return replace(request, weights="x3" if model == "weights" else None)


def models(count: int) -> None:
    """The same for other kinds of clean data."""
    sizes = 30, 200
    table_head("Model", *(f"n = {n}" for n in sizes))
    for model in MODELS:
        requests = [[_clean_request(model, n, seed) for seed in range(count)] for n in sizes]
        table_row(model, *(_rate(map(problem_of, each)) for each in requests))


def grouped(sizes: Sequence[int], seed: int, shift: float = 0.0) -> Problem:
    """Two predictors and absorbed groups of these sizes. The last response is `shift` too high."""
    rng = np.random.default_rng([seed, len(sizes), sum(sizes)])
    codes = np.repeat(np.arange(len(sizes)), sizes)
    effects = 3 * rng.standard_normal(len(sizes))[codes]
    X = rng.standard_normal((len(codes), 2)) + effects[:, None] / 3
    y = X.sum(axis=1) + effects + rng.standard_normal(len(codes))
    y[-1] += shift
    absorbed = Grouping("group", codes, tuple(map(str, range(len(sizes)))))
    return replace(problem_from_arrays(X, y, constant=False), absorbed=absorbed)


def groups(count: int) -> None:
    """With absorbed effects: clean data sets flagged, and one shift of 10 found."""
    table_head("Groups", "Clean data flagged", "Shift of 10 found")
    layouts = {f"{g} of {m}": [m] * g for g, m in ((15, 2), (100, 2), (10, 3), (100, 3), (30, 8))}
    for title, sizes in (layouts | {"60 of 1 to 6": [1, 2, 3, 4, 5, 6] * 10}).items():
        found = [screener(grouped(sizes, seed, 10))().outliers[-1] for seed in range(count // 4)]
        rate = _rate(grouped(sizes, seed) for seed in range(count))
        table_row(title, rate, f"{np.mean(found):.0%}")


def finds(count: int) -> None:
    """In each cell, at n = 200 and k = 5: the share of planted cases flagged (of sound ones)."""
    shares = 0.1, 0.2, 0.3, 0.4
    table_head("Outliers", *(f"{share:.0%}" for share in shares))
    for kind, shift in itertools.product(CONTAMINATIONS, (6.0, 8.0, 10.0)):
        cells = []
        for share in shares:
            rates = []
            for seed in range(count // 6):
                sample = contaminated(200, 5, share, kind, seed, shift=shift)
                flagged = screener(_problem(sample))().outliers
                rates.append([flagged[sample.planted].mean(), flagged[~sample.planted].mean()])
            cells.append("{:.0%} ({:.1%})".format(*np.mean(rates, axis=0)))
        table_row(f"{kind}, shift {shift:g}", *cells)


def long_tailed(shape: str, n: int, seed: int) -> Sample:
    """A positive response with no wrong case."""
    rng = np.random.default_rng([seed, n])
    X = rng.uniform(1, 10, (n, 2))
    mean, normal = X.sum(axis=1), rng.standard_normal(n)
    responses = {
        "lognormal errors": mean + 3 * np.exp(normal),
        "t errors, 3 df": np.abs(20 + mean + rng.standard_t(3, n)),
        "growing spread": np.abs(mean + mean**2 * normal / 50),
        "overdispersed count": rng.poisson(mean / 2 * rng.exponential(size=n)) * 1.0,
        "rating from 1 to 6": np.clip(np.round(6.5 + mean / 20 - rng.gamma(4, 0.45, n)), 1, 6),
    }
    return Sample(X, responses[shape], np.zeros(n, dtype=bool))


def band_beyond_tail(n: int, seed: int) -> Sample:
    """Exponential errors, and one case in twenty about 12 of their means higher."""
    rng = np.random.default_rng([seed, n])
    X, planted = rng.standard_normal((n, 2)), np.arange(n) % 20 == 0
    return Sample(X, X.sum(axis=1) + rng.exponential(size=n) + 12 * planted, planted)


def with_slip(problem: Problem, seed: int) -> tuple[Problem, int]:
    """One response, from those of the median size or more, a hundred times too large."""
    sizes = np.abs(problem.y)
    rows = np.flatnonzero((sizes >= np.median(sizes)) & (sizes > 0))
    row, y = int(np.random.default_rng(seed).choice(rows)), problem.y.copy()
    y[row] *= 100
    return replace(problem, y=y), row


def tails(count: int) -> None:
    """With a slip planted: the mean of other cases past the limit, the mean and most flagged."""
    sizes = {200: count // 6, 5000: count // 15}
    table_head("Data", *(f"n = {n:,}" for n in sizes), "Slip found")
    for shape in SHAPES:
        cells, found = [], []
        for n, draws in sizes.items():
            counts = []
            for seed in range(draws):
                problem, row = with_slip(_problem(long_tailed(shape, n, seed)), seed)
                screen = screener(problem)()
                found.append(screen.outliers[row])
                past = np.abs(screen.scores) > screen.limit
                counts.append([np.delete(each, row).sum() for each in (past, screen.outliers)])
            past, flagged = np.mean(counts, axis=0)
            cells.append(f"{past:.1f} to {flagged:.1f} ({np.max(counts, axis=0)[1]})")
        table_row(shape, *cells, f"{np.mean(found):.0%}")


def cells(count: int) -> None:
    """A predictor with no effect, at n = 100: the data sets in which each stage names a case."""
    table_head("Data", "Look first", "Remote values", "Suspect cells")
    for design, coded in (("normal", 0), ("skewed", 0), ("normal", 1), ("normal", 10)):
        named = []
        for seed in range(count // 3 if coded else count):
            sample = clean(100, 3, seed, design)
            sample.y[:] -= sample.X[:, 0]
            sample.X[:coded, 0] = -999
            request = request_for(sample)
            built = build_design(request.table, request.model, np.ones(100, dtype=bool))
            flagged = np.flatnonzero(screener(built.problem)().outliers)
            remote = remote_values(built.problem, flagged[:0])
            odd = [c.case - 1 for c in TableCells(request.table, built, flagged).everywhere()]
            found = flagged, remote.rows if remote else (), odd
            named.append([set(range(coded)) <= set(each) and len(each) > 0 for each in found])
        title = f"{coded} coded −999" if coded else f"Clean, {design}"
        table_row(title, *(f"{share:.0%}" for share in np.mean(named, axis=0)))


def _without_core(dropped: str) -> AbstractContextManager[object]:
    every = hidden_majority._cores
    return patch.object(
        hidden_majority,
        "_cores",
        lambda *given: {k: v for k, v in every(*given).items() if k != dropped},
    )


STAGES: dict[str, Callable[[], AbstractContextManager[object]]] = {
    "nothing": nullcontext,
    "the agreeing cases": lambda: patch.object(
        Agreement, "scores", lambda self, *_: (self.cases.y.copy(), np.zeros(self.cases.n, bool))
    ),
    "the allowance": lambda: patch.object(screen_module, "_ALLOWANCE", 0.0),
    "the hidden majority": lambda: patch.object(screen_module, "hidden_majority", lambda *_: None),
    "its near core": lambda: _without_core("near"),
    "its far core": lambda: _without_core("far"),
    "its S core": lambda: _without_core("S"),
    "the gap": lambda: patch.object(tails_module, "_past_gap", lambda scores, _: scores > np.inf),
    "the spread": lambda: patch.object(tails_module, "_changes", lambda _: False),
    "the whole tail stage": lambda: patch.object(screen_module, "_with_tail", lambda s, *_: s),
}


def stages(count: int) -> None:
    """Each stage switched off in turn, on the same data."""
    few = range(count // 8)
    sets = {"Clean, n = 21, k = 6": [clean(21, 6, seed, "skewed") for seed in range(count)]}
    for kind, share, shift in (
        ("vertical", 0.2, 6),
        ("vertical", 0.4, 10),
        ("bad-leverage", 0.3, 10),
        ("tight-cluster", 0.4, 10),
    ):
        samples = [contaminated(200, 5, share, kind, seed, shift=shift) for seed in few]
        sets[f"{share:.0%} {kind}, shift {shift}"] = samples
    sets["5% beyond a long tail"] = [band_beyond_tail(1000, seed) for seed in few]
    sets["Growing spread, n = 200"] = [long_tailed("growing spread", 200, seed) for seed in few]
    ready = [[(each, screener(_problem(each))) for each in samples] for samples in sets.values()]
    table_head("Switched off", *sets)
    for title, switch in STAGES.items():
        with switch():
            flags = [[(each.planted, run().outliers) for each, run in pairs] for pairs in ready]
        table_row(
            title,
            f"{np.mean([flagged.any() for _, flagged in flags[0]]):.1%}",
            *(f"{np.mean([f[planted].mean() for planted, f in each]):.0%}" for each in flags[1:-1]),
            f"{np.mean([flagged.sum() for _, flagged in flags[-1]]):.1f}",
        )


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (alarms, models, groups, finds, tails, cells, stages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(jobs))
    parser.add_argument("--count", type=int, default=120)
    given = parser.parse_args()
    for name in given.tables:
        jobs[name](given.count)
