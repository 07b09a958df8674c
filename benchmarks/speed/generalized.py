"""Logistic and Poisson fits beside R's, in CPU time. Prints Markdown. Needs R with robustbase.

python -m benchmarks.speed.generalized [--memory]
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.rscript import run_r
from blgui.arrays import Floats
from blgui.core.checks.glm_checks import check_generalized
from blgui.core.estimators import fit_estimator
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.glm.links import inverse_link
from blgui.core.model.families import LOGISTIC, POISSON, Family
from blgui.core.model.problem import Problem, problem_from_arrays
from blgui.core.outliers.glm_screen import screen_generalized
from blgui.progress import Progress

_RUNS = 3
_STATISTICS = ("leverage", "studentized_deleted", "cooks_d", "dffits", "covratio", "dfbetas")
_R = """list(seconds = min(replicate({runs}, sum(system.time({call})[1:2]))))"""


def sample(family: Family, n: int, k: int = 10) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, k))
    mean = inverse_link(family, 0.5 + X @ np.linspace(-0.5, 0.5, k))
    y = rng.binomial(1, mean) if family is LOGISTIC else rng.poisson(mean)
    return X, y.astype(np.float64)


def _problem(family: Family, X: Floats, y: Floats) -> Problem:
    return replace(problem_from_arrays(X, y), family=family)


def _with_statistics(problem: Problem) -> object:
    influence = GeneralizedInfluence(fit_estimator(problem, "ml"))
    return [getattr(influence, name) for name in _STATISTICS]


JOBS: dict[str, tuple[Callable[[Problem], object], str]] = {
    "fit and case statistics": (_with_statistics, "influence.measures(glm(y ~ X, {}))"),
    "robust, `leverage=none`": (
        lambda problem: fit_estimator(problem, "robust", {"leverage": "none"}),
        "glmrob(y ~ X, {})",
    ),
    "robust, bounded leverage": (
        lambda problem: fit_estimator(problem, "robust"),
        "glmrob(y ~ X, {})",
    ),
}


def speed() -> None:
    print("| 100,000 × 10 | Ours, s | R, s | Ratio |\n|---|---|---|---|")
    for family, in_r in ((LOGISTIC, "binomial"), (POISSON, "poisson")):
        X, y = sample(family, 100_000)
        theirs: dict[str, float] = {}
        for name, (job, call) in JOBS.items():
            times = []
            for _ in range(_RUNS):
                start = time.process_time()
                job(_problem(family, X, y))
                times.append(time.process_time() - start)
            if call not in theirs:
                body = _R.format(runs=_RUNS, call=call.format(in_r))
                theirs[call] = run_r(body, [(X, y)])[0]["seconds"]
            ours, r = min(times), theirs[call]
            print(f"| {family.title}: {name} | {ours:.3f} | {r:.2f} | {r / ours:.1f} |", flush=True)


def memory() -> None:
    """Both fits, the case statistics, the screen and the checks, all held at once."""
    print("| 1,000,000 × 10 | Seconds | Peak, MB | Longest wait to cancel, s |\n|---|---|---|---|")
    for family in (LOGISTIC, POISSON):
        tracemalloc.start()
        problem = _problem(family, *sample(family, 1_000_000))
        moments = [time.process_time()]
        progress = Progress(is_cancelled=lambda m=moments: bool(m.append(time.process_time())))  # type: ignore[misc]
        ml, robust = (fit_estimator(problem, key, {}, progress) for key in ("ml", "robust"))
        influence = GeneralizedInfluence(ml)
        for name in _STATISTICS:
            getattr(influence, name)
            progress.check()
        check_generalized(ml, screen_generalized(problem, robust, progress).outliers, progress)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        took, wait = moments[-1] - moments[0], np.diff(moments).max()
        print(f"| {family.title} | {took:.1f} | {peak:,.0f} | {wait:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true")
    with threadpool_limits(1):
        memory() if parser.parse_args().memory else speed()
