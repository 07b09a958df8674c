"""The whole analysis, with no window: its time, its memory, and how promptly it yields.

Run as `python -m benchmarks.speed.analysis [cases]`. Prints Markdown.
"""

import argparse
import threading
import time
import traceback
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.speed.beside_r import duration, sample_for
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.run.run import run_analysis
from blgui.analysis.run.what_if import Move, try_move
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.progress import SILENT, Progress

_DRAG_FRAMES = 40


def request_for(n: int) -> Request:
    sample = sample_for("normal", n)
    named = {"y": sample.y, **{f"x{j + 1}": x.copy() for j, x in enumerate(sample.X.T)}}
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in named.items()])
    return Request(table, model=parse_formula("y ~ .", table.names))


def waits_between_checks(job: Callable[[Progress], object]) -> list[tuple[float, str]]:
    """The CPU time between checks for cancellation, longest first, and the code at each end."""
    waits: list[tuple[float, str]] = []
    last, place = time.thread_time(), "the start"

    def note() -> bool:
        nonlocal last, place
        waited = time.thread_time() - last
        here = next(
            f"{Path(frame.f_code.co_filename).name}:{line}"
            for frame, line in traceback.walk_stack(None)
            if Path(frame.f_code.co_filename).stem not in ("progress", "row_blocks")
        )
        waits.append((waited, f"{place} to {here}"))
        last, place = time.thread_time(), here
        return False

    job(Progress(is_cancelled=note))
    note()
    return sorted(waits, reverse=True)


def longest_lockout(job: Callable[[Progress], object]) -> float:
    """The longest that the job, on a thread of its own, keeps this thread waiting."""
    worker = threading.Thread(target=job, args=(SILENT,))
    longest, last = 0.0, time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.002)
        now = time.perf_counter()
        longest, last = max(longest, now - last), now
    return longest


def drag_frame(n: int) -> float:
    """The median CPU time to refit the default estimators after a small move of one case."""
    results = run_analysis(request_for(n))
    times = []
    for value in np.linspace(0, 30, _DRAG_FRAMES):
        start = time.thread_time()
        try_move(results, Move(1, {"x1": float(value)}), SILENT, dragging=True)
        times.append(time.thread_time() - start)
    return float(np.median(times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--estimators", nargs="+", type=EstimatorChoice.parse)
    options = parser.parse_args()
    threadpool_limits(1)
    print("| Measure | Value |\n|---|---|\n| Refit while dragging, 1,000 cases | ", end="")
    print(f"{duration(drag_frame(1000))} |")

    request = request_for(options.cases)
    if options.estimators:
        request = replace(request, estimators=tuple(options.estimators))

    def job(progress: Progress) -> object:
        return run_analysis(request, progress)

    start = time.thread_time()
    job(SILENT)
    print(f"| Analysis of {options.cases:,} cases | {duration(time.thread_time() - start)} |")
    tracemalloc.start()
    results = job(SILENT)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del results
    print(f"| Memory at the peak, and kept | {peak / 1e6:.0f} MB, {kept / 1e6:.0f} MB |")
    print(f"| Longest wait of another thread | {duration(longest_lockout(job))} |")
    for waited, place in waits_between_checks(job)[:8]:
        print(f"| Between checks for Cancel: {place} | {duration(waited)} |")


if __name__ == "__main__":
    main()
