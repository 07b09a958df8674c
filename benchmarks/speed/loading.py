"""How long large files take to open and save, and how long they keep other threads waiting.

python -m benchmarks.speed.loading [ROWS] [NAME ...]
"""

import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd

from blgui.analysis.request.request import Request
from blgui.data.readers import read_file
from blgui.progress import Progress
from blgui.project.project_file import load_project, save_project

FILES = {
    "full-precision": {},
    "rounded": {"float_format": "%.4f"},
    "decimal-comma": {"float_format": "%.4f", "sep": ";", "decimal": ","},
    "mixed": {"float_format": "%.4f", "na_rep": "NA"},
}


def write(name, rows, path):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(rows, 11)), columns=[f"x{j}" for j in range(11)])
    if name == "mixed":
        frame["x0"] = [f"P{row:07}" for row in range(rows)]
        frame["x1"] = rng.choice(["north", "south", "east"], rows)
        frame["x2"] = np.datetime64("2000-01-01") + rng.integers(0, 9000, rows)
        frame["x3"] = rng.integers(18, 90, rows)
        frame["x10"] = frame["x10"].mask(rng.random(rows) < 0.02)
    frame.to_csv(path, index=False, **FILES[name])


def watched(job):
    """The job's result, its CPU seconds, and the most CPU that it used in milliseconds between two
    checks for Cancel and between two turns of another thread."""
    done, last_check, gaps, holds = [], [time.process_time()], [0.0], [0.0]

    def is_cancelled():
        now = time.process_time()
        gaps.append(now - last_check[0])
        last_check[0] = now
        return False

    def work():
        start = time.process_time()
        done.extend([job(Progress(is_cancelled=is_cancelled)), time.process_time() - start])

    thread = threading.Thread(target=work)
    thread.start()
    while thread.is_alive():
        before = time.process_time()
        time.sleep(0.002)
        holds.append(time.process_time() - before)
    return *done, 1000 * max(gaps), 1000 * max(holds)


def peak_megabytes(statement):
    """Of a new process. Linux only."""
    code = f"{statement}; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1024


def measure(name, path):
    def show(what, job):
        start = time.perf_counter()
        result, seconds, gap, hold = watched(job)
        times = f"{time.perf_counter() - start:6.2f} s   CPU {seconds:5.2f} s"
        print(f"  {what:16}{times}   Cancel {gap:4.0f} ms   wait {hold:4.0f} ms")
        return result

    dialect = {key: FILES[name][key] for key in FILES[name].keys() & {"sep", "decimal"}}
    print(f"{name}, {path.stat().st_size / 2**20:.0f} MB")
    show("pandas.read_csv", lambda _: len(pd.read_csv(path, **dialect)))
    request = Request(show("read_file", lambda progress: read_file(path, progress=progress)).table)
    project = path.with_suffix(".blproj")
    show("save_project", lambda progress: save_project(project, request, {}, progress))
    show("load_project", lambda progress: load_project(project, progress))
    if sys.platform == "linux":
        theirs = peak_megabytes(f"import pandas; pandas.read_csv({str(path)!r}, **{dialect})")
        ours = peak_megabytes(
            f"import pathlib, blgui.data.readers as r; r.read_file(pathlib.Path({str(path)!r}))"
        )
        print(f"  peak memory: pandas {theirs:.0f} MB, read_file {ours:.0f} MB")


def main():
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or FILES:
            path = Path(folder) / f"{name}.csv"
            write(name, rows, path)
            measure(name, path)


if __name__ == "__main__":
    main()
