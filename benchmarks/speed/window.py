"""The window's speed: start-up, the answer to a change, dragging, and a million rows.

    xvfb-run -a -s '-screen 0 1366x768x24' python -m benchmarks.speed.window [PART ...]

Prints Markdown. The parts are start, small, large and logistic, each in a process of its own.
The last two need Linux, and `large` needs R.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.problems import contaminated
from benchmarks.rscript import run_r

_BARE = """
import pyqtgraph as pg
from PySide6.QtTest import QTest
application = pg.mkQApp()
window = pg.PlotWidget()
window.plot([1, 2, 3], [2, 1, 3], symbol="o")
window.show()
"""
_OURS = """
import blgui.cli
from blgui.ui.app import create_application, start_window
from PySide6.QtTest import QTest
application = create_application()
window = start_window(None)
"""
_UNTIL_PAINTED = """
QTest.qWaitForWindowExposed(window)
window.repaint()
import os
os._exit(0)
"""
_R_JOB = """
data <- data.frame(X, y)
system.time(influence.measures(lm(y ~ ., data)))[["elapsed"]]
"""


def seconds_to_run(code: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code + _UNTIL_PAINTED], check=True)
    return time.perf_counter() - start


def start_up() -> None:
    runs = [(seconds_to_run(_BARE), seconds_to_run(_OURS)) for _ in range(9)]
    bare, ours = (statistics.median(each) for each in zip(*runs, strict=True))
    print(f"| The window appears | {ours:.2f} s, {ours / bare:.2f}× a bare one ({bare:.2f} s) |")


def write_csv(folder: Path, n: int, k: int, is_binary: bool = False) -> Path:
    sample = contaminated(n, k, 0.1, "bad-leverage", seed=1)
    names = ["y", *(f"x{j + 1}" for j in range(k))]
    path = folder / f"{n}x{k}.csv"
    y = sample.y
    if is_binary:
        y = y + 3 * np.random.default_rng(1).logistic(size=n) > np.median(y)
    pd.DataFrame(np.column_stack([y, sample.X]), columns=names).to_csv(path, index=False)
    return path


def in_window(scenario: str, *arguments: object) -> None:
    scenarios = "benchmarks.speed.window_scenarios"
    command = [sys.executable, "-m", scenarios, scenario, *map(str, arguments)]
    subprocess.run(command, check=True)


def large(folder: Path) -> None:
    path = write_csv(folder, 1_000_000, 10)
    start = time.perf_counter()
    values = pd.read_csv(path).to_numpy()
    reading = time.perf_counter() - start
    (fitting,) = run_r(_R_JOB, [(values[:, 1:], values[:, 0])], packages=("stats",))
    print(
        f"| `read_csv`, then R's `lm` and `influence.measures` | {reading:.1f} + {fitting:.1f} s |"
    )
    del values
    in_window("large", path, reading + fitting)


def main() -> None:
    parts = sys.argv[1:] or ["start", "small", "large", "logistic"]
    sys.stdout.reconfigure(line_buffering=True)
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["BLGUI_HOME"] = name
        if "start" in parts:
            start_up()
        if "small" in parts:
            for k in (1, 10):
                in_window("small", write_csv(folder, 1000, k))
        if "large" in parts:
            large(folder)
        if "logistic" in parts:
            in_window("logistic", write_csv(folder, 1_000_000, 10, is_binary=True))


if __name__ == "__main__":
    main()
