"""Clustered errors and absorbed effects beside estimatr and fixest, in CPU time on one thread.

Run as `python -m benchmarks.speed.clustered [Rscript that has fixest]`. Prints Markdown.
"""

import os
import sys
import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.rscript import run_r
from benchmarks.speed.beside_r import duration
from blgui.arrays import Floats
from blgui.core.estimators import fit_estimator
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import problem_from_arrays

N, PREDICTORS, CLUSTERS = 100_000, 10, 1_000
_RUNS = 5
_R_TIMING = """
d <- data.frame(y, X[, -1], g = as.integer(X[, 1])); terms <- paste0("X", 1:{k}, collapse = " + ")
best <- Inf
for (run in 1:{runs}) {{
  invisible(gc()); start <- sum(proc.time()[1:2]); fit <- {call}
  best <- min(best, sum(proc.time()[1:2]) - start)
}}
list(seconds = best, errors = unname(sqrt(diag(vcov(fit)))))
"""
JOBS = {
    "CR2, with degrees of freedom": (
        "cr2",
        False,
        "estimatr",
        'lm_robust(as.formula(paste("y ~", terms)), d, clusters = g)',
    ),
    "Absorbed effects and CR1": (
        "cr1",
        True,
        "fixest",
        'feols(as.formula(paste("y ~", terms, "| g")), d, cluster = ~g, nthreads = 1)',
    ),
}


def ours(X: Floats, y: Floats, labels: Floats, kind: str, absorb: bool) -> Floats:
    """From the bare arrays to the intervals."""
    values, codes = np.unique(labels, return_inverse=True)
    groups = Grouping("g", codes, tuple(map(str, values)))
    problem = problem_from_arrays(X, y, constant=not absorb)
    problem = replace(problem, clusters=groups, absorbed=groups if absorb else None, errors=kind)
    fit = fit_estimator(problem, "ols")
    assert fit.intervals() is not None and fit.standard_errors is not None
    return fit.standard_errors


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # R inherits it.
    threadpool_limits(1)
    rng = np.random.default_rng(15)
    codes, X = rng.integers(CLUSTERS, size=N), rng.normal(size=(N, PREDICTORS))
    y = X.sum(axis=1) + rng.normal(size=CLUSTERS)[codes] + rng.normal(size=N)
    print("| Job | Ours | R | Ratio | Standard errors agree to |\n|---|---|---|---|---|")
    for title, (kind, absorb, package, call) in JOBS.items():
        times = []
        for _ in range(_RUNS):
            start = time.process_time()
            errors = ours(X, y, 1.0 * codes, kind, absorb)
            times.append(time.process_time() - start)
        body = _R_TIMING.format(k=PREDICTORS, runs=_RUNS, call=call)
        program = sys.argv[1] if package == "fixest" and len(sys.argv) > 1 else "Rscript"
        (theirs,) = run_r(body, [(np.column_stack([codes, X]), y)], [package], program)
        gap, seconds = np.abs(errors / theirs["errors"] - 1).max(), theirs["seconds"]
        print(
            f"| {title} | {duration(min(times))} | {duration(seconds)} ({package}) | "
            f"{seconds / min(times):.1f}× | {gap:.0e} |"
        )


if __name__ == "__main__":
    main()
