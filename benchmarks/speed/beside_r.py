"""Our speed beside R's on the same data, with the quality of each answer. Prints Markdown.

Run as `python -m benchmarks.speed.beside_r`. Needs R with robustbase, quantreg, MASS and jsonlite.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.problems import Sample, contaminated
from benchmarks.rscript import run_r
from benchmarks.speed.jobs import JOBS, Answer, Job

SMALL, LARGE, HUGE = 1_000, 100_000, 1_000_000
PROCESS_SIZE = 2_000  # The process has about 1.3 n solutions, and R's cost grows as n².
DESIGNS = {
    "normal": ("normal", 10, "10 normal predictors"),
    "factors": ("factors", 10, "5 normal predictors and a factor with 6 levels"),
    "wide": ("normal", 50, "50 normal predictors"),
}
MOST_GROWTH = 13
_INSTANT = 0.01
# Each side's time is the least of up to this many runs, within this many seconds.
_RUNS, _BUDGET = 7, 3.0

_R_TIMING = """
Z <- X[, apply(X[1:64, ], 2, function(x) length(unique(x)) > 2)]
clock <- function() {clock}
best <- Inf; spent <- 0
for (run in seq_len({runs})) {{
  invisible(gc()); calls <- 0; start <- clock()
  repeat {{ fit <- {call}; calls <- calls + 1; if ((took <- clock() - start) > 0.05) break }}
  best <- min(best, took / calls); spent <- spent + took
  if (spent > {budget}) break
}}
c(list(seconds = best), {answer})
"""
_R_CLOCKS = {False: "as.numeric(Sys.time())", True: "sum(proc.time()[1:2])"}


@dataclass(frozen=True)
class Timer:
    cpu: bool
    cache: Path | None

    def ours(self, job: Job, sample: Sample) -> tuple[float, Any]:
        clock: Callable[[], float] = time.process_time if self.cpu else time.perf_counter
        times: list[float] = []
        answer = None
        while len(times) < 2 or (len(times) < _RUNS and sum(times) < _BUDGET):
            answer = None  # Two answers at once would double the memory.
            start = clock()
            answer = job.ours(sample)
            times.append(clock() - start)
        return min(times), answer

    def theirs(self, job: Job, sample: Sample, label: str, known: dict[str, Answer]) -> Answer:
        """The quickest of the job's R calls. `known` spares repeating one that jobs share."""
        answers = []
        for call in job.r_calls:
            key = f"{label}: {call}, {'CPU' if self.cpu else 'elapsed'}"
            if key not in known:
                body = _R_TIMING.format(
                    clock=_R_CLOCKS[self.cpu],
                    runs=_RUNS,
                    budget=_BUDGET,
                    call=call,
                    answer=job.r_answer,
                )
                packages = ["quantreg" if call.startswith("rq") else "robustbase", "MASS"]
                try:
                    known[key] = run_r(body, [(sample.X, sample.y)], packages)[0]
                except subprocess.CalledProcessError as crash:
                    # rq has room for 3n solutions of the process, and overruns it on a wide design.
                    known[key] = {"error": f"R ended with status {crash.returncode}"}
                if self.cache:
                    self.cache.write_text(json.dumps(known), encoding="utf-8")
            answers.append(known[key])
        return min(answers, key=lambda answer: answer.get("seconds", math.inf))


def sample_for(design: str, n: int) -> Sample:
    kind, k, _ = DESIGNS[design]
    return contaminated(n, k, 0.1, "bad-leverage", 1, kind)


def peak_bytes(job: Job, sample: Sample) -> int:
    tracemalloc.start()
    job.ours(sample)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _verdict(job: Job, design: str, n: int, ours: float, theirs: float) -> str:
    if n == SMALL:
        return "1× or 10 ms, " + ("met" if ours <= max(theirs, _INSTANT) else "MISSED")
    if design == "normal" and n in (LARGE, PROCESS_SIZE):
        return f"{job.reach:g}×, " + ("met" if theirs >= job.reach * ours else "MISSED")
    return ""


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _table(title: str, *headings: str) -> None:
    print(f"\n### {title}\n")
    _row(*headings)
    print("|---" * len(headings) + "|")


def compare(
    design: str, size: int, keys: Sequence[str], timer: Timer, known: dict[str, Answer]
) -> None:
    title = f"{size:,} cases, {DESIGNS[design][2]}"
    _table(title, "Job", "Ours", "R", "Ratio", "Target", "Our answer beside R's")
    shared = sample_for(design, size)
    for key in keys:
        job, name, n, sample = JOBS[key], JOBS[key].title, size, shared
        if key == "process" and size > PROCESS_SIZE:
            if size > LARGE:
                continue
            n, sample = PROCESS_SIZE, sample_for(design, PROCESS_SIZE)
            name += f", {n:,} cases"
        theirs = timer.theirs(job, sample, f"{design} {n}", known)
        ours, answer = timer.ours(job, sample)
        if "error" in theirs:
            _row(name, duration(ours), "fails", "", "", " ".join(theirs["error"].split()))
            continue
        seconds = theirs["seconds"]
        ratio, verdict = f"{seconds / ours:.1f}×", _verdict(job, design, n, ours, seconds)
        quality = job.quality(sample, answer, theirs)
        _row(name, duration(ours), duration(seconds), ratio, verdict, quality)


def growth(keys: Sequence[str], timer: Timer) -> None:
    """The two sizes take turns, since a shared machine changes speed from minute to minute."""
    title = f"Growth from {LARGE:,} to {HUGE:,} cases"
    _table(title, "Job", "Time", "Memory", "Peak at a million", f"At most {MOST_GROWTH}×")
    samples = sample_for("normal", LARGE), sample_for("normal", HUGE)
    for key in (key for key in keys if key != "process"):
        turns = [[timer.ours(JOBS[key], sample)[0] for sample in samples] for _ in range(3)]
        before, after = (peak_bytes(JOBS[key], sample) for sample in samples)
        ratios = statistics.median(huge / large for large, huge in turns), after / before
        verdict = "met" if max(ratios) <= MOST_GROWTH else "MISSED"
        _row(JOBS[key].title, *(f"{r:.1f}×" for r in ratios), f"{after / 1e6:.0f} MB", verdict)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument(
        "--sizes", nargs="+", type=int, help="by default three for `normal`, 100000 for the others"
    )
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a busy machine")
    parser.add_argument("--threads", type=int, default=1, help="of the BLAS, on both sides")
    parser.add_argument("--r-cache", type=Path, help="a file that keeps R's results between runs")
    options = parser.parse_args()

    os.environ["OPENBLAS_NUM_THREADS"] = str(options.threads)  # R inherits it.
    threadpool_limits(options.threads)
    timer, known = Timer(options.cpu, options.r_cache), {}
    if timer.cache and timer.cache.exists():
        known = json.loads(timer.cache.read_text(encoding="utf-8"))
    for design in options.designs:
        sizes = options.sizes or ((SMALL, LARGE, HUGE) if design == "normal" else (LARGE,))
        for size in sizes:
            compare(design, size, options.jobs, timer, known)
        if design == "normal" and {LARGE, HUGE} <= set(sizes):
            growth(options.jobs, timer)


if __name__ == "__main__":
    main()
