"""Regression quantiles on clean data and beside R: `coverage`, `flags` or `agreement`."""

import argparse

import numpy as np
from scipy import stats

from benchmarks.problems import DESIGNS, clean, contaminated
from benchmarks.rscript import run_r
from blgui.core.model.problem import problem_from_arrays
from blgui.core.quantile.estimation import fit_quantile
from blgui.core.quantile.leverage import quantile_leverage
from blgui.core.quantile.process import quantile_process
from blgui.progress import SILENT

_TAUS = (0.1, 0.5, 0.9)
_ERRORS = {"t(3)": stats.t(3), "lognormal": stats.lognorm(1)}
_SCENARIOS = ("normal", *_ERRORS, "growing spread", "small group", "five-point scale")


def covers(scenario: str, n: int, tau: float, rng: np.random.Generator) -> bool | None:
    """Whether the 95% interval holds the first slope. None where there is no interval."""
    X = rng.standard_normal((n, 2))
    y = _ERRORS.get(scenario, stats.norm).rvs(size=n, random_state=rng)
    slope = 0.0
    if scenario == "growing spread":
        X[:, 0] = rng.uniform(0, 4, n)
        y, slope = y * (0.3 + X[:, 0]), stats.norm.ppf(tau)
    elif scenario == "small group":
        X[:, 0] = np.arange(n) < np.sqrt(n)
    elif scenario == "five-point scale":  # Each τ falls on a step, which is the worst place.
        X = np.arange(n)[:, None] % 2.0
        y = rng.choice(5, n, p=[0.1, 0.2, 0.2, 0.4, 0.1]).astype(float)
    intervals = fit_quantile(problem_from_arrays(X, y), SILENT, tau).intervals()
    return None if intervals is None else bool(intervals[1, 0] <= slope <= intervals[1, 1])


def coverage(repeats: int = 400) -> None:
    rng = np.random.default_rng(1)
    for scenario in _SCENARIOS:
        cells = []
        for n in (30, 100):
            outcomes = [[covers(scenario, n, tau, rng) for _ in range(repeats)] for tau in _TAUS]
            shares = [np.mean([each for each in row if each is not None]) for row in outcomes]
            cells.append(", ".join(f"{100 * share:.0f}" for share in shares))
        print(f"| {scenario} | {' | '.join(cells)} |", flush=True)


def flags() -> None:
    sizes = [(13, 4), (20, 4), (100, 4), (500, 4), (50, 1), (200, 10)]
    plans = [("normal", n, k) for n, k in sizes]
    plans += [("factors", 60, 4), ("rare-levels", 60, 4), ("skewed", 100, 4)]
    for design, n, k in plans:
        shares, totals = np.zeros(5), 0
        for seed in range(min(15_000 // n, 300 if design in ("normal", "skewed") else 30)):
            sample = clean(n, k, seed, design)
            problem = problem_from_arrays(sample.X, sample.y)
            result = quantile_leverage(problem, quantile_process(problem))
            keys = ("simulated", "2p/K", "3.9", "3.10", "3.11")
            shares += [np.sum(result.neg_log_t < result.cutoffs[key]) for key in keys]
            totals += len(result.flagged)
        cells = " | ".join(f"{100 * share / totals:.1f}" for share in shares)
        print(f"| {design} | {n:,} | {k + 1} | {result.c:,.1f} | {cells} |", flush=True)


def agreement(count: int = 60) -> None:
    """The largest differences from quantreg, over designs of 20 to 1,000 cases."""
    samples = [
        contaminated(
            round(20 * 50 ** (seed / (count - 1))),
            2 + seed % 7,
            0.1,
            "bad-leverage",
            seed,
            DESIGNS[seed % 4],
        )
        for seed in range(count)
    ]
    body = f"""list(
        objectives = sapply(c{_TAUS}, function(tau) rq(y ~ X, tau = tau)$rho),
        process = t(rq(y ~ X, tau = -1)$sol[-(2:3), ]))"""
    answers = run_r(body, [(sample.X, sample.y) for sample in samples], ["quantreg"])
    objective = breakpoint_ = 0.0
    for sample, answer in zip(samples, answers, strict=True):
        problem = problem_from_arrays(sample.X, sample.y)
        ours = np.array([fit_quantile(problem, SILENT, tau).objective for tau in _TAUS])
        objective = max(objective, np.abs(ours / answer["objectives"] - 1).max())
        edges = np.append(quantile_process(problem).taus, 1)
        apart = np.abs(edges[:, None] - np.array(answer["process"])[:, 0])
        breakpoint_ = max(breakpoint_, apart.min(axis=0).max(), apart.min(axis=1).max())
    print(f"{count} problems: objective {objective:.1e} (relative), breakpoints {breakpoint_:.1e}")


if __name__ == "__main__":
    studies = {"coverage": coverage, "flags": flags, "agreement": agreement}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    studies[parser.parse_args().study]()
