"""The CPU time of the quantile process, its band and its leverage, beside the forecast.

Run as `python -m benchmarks.speed.quantile_leverage [CASESxTERMS]...`. Prints Markdown.
"""

import sys
import time

from threadpoolctl import threadpool_limits

from benchmarks.problems import clean
from blgui.core.model.problem import problem_from_arrays
from blgui.core.quantile.duration import expected_seconds
from blgui.core.quantile.leverage import quantile_leverage
from blgui.core.quantile.process import quantile_band, quantile_process

SIZES = ("100x4", "1000x10", "100000x5", "300x50", "1000x100", "1000x200")


def main() -> None:
    threadpool_limits(1)
    print("| Cases | Terms | Solutions | Forecast | Taken |\n|---|---|---|---|---|")
    for size in sys.argv[1:] or SIZES:
        n, p = map(int, size.split("x"))
        sample = clean(n, p - 1, 0)
        problem, start = problem_from_arrays(sample.X, sample.y), time.process_time()
        process = quantile_process(problem)
        quantile_band(problem)
        quantile_leverage(problem, process)
        times = f"{expected_seconds(problem):.1f} s | {time.process_time() - start:.1f} s"
        print(f"| {n:,} | {p} | {len(process.sets):,} | {times} |", flush=True)


if __name__ == "__main__":
    main()
