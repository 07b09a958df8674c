"""The default analysis beside that of another checkout, through the public `blgui.analyze`.

    python -m benchmarks.speed.against_release OTHER_CHECKOUT [CASES ...]

The two take turns, each in a process of its own. Prints the least CPU time of each, as Markdown.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.speed.beside_r import duration, sample_for

_TURNS = 2
_TIMER = """
import sys, time
import numpy as np, pandas as pd, blgui
rows = np.load(sys.argv[1])
frame = pd.DataFrame(rows, columns=["y", *(f"x{j}" for j in range(1, rows.shape[1]))])
blgui.analyze(frame[:300], "y ~ .")
times = []
while sum(times) < 2:
    start = time.process_time()
    blgui.analyze(frame, "y ~ .")
    times.append(time.process_time() - start)
print(min(times))
"""


def seconds(checkout: Path, data: Path) -> float:
    settings = {**os.environ, "PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", _TIMER, data]
    return float(subprocess.check_output(command, cwd=checkout, env=settings))


def main(other: Path, sizes: list[int]) -> None:
    print("| Cases | This checkout | The other | Ratio |\n|---|---|---|---|")
    for n in sizes:
        sample = sample_for("normal", n)
        with tempfile.TemporaryDirectory() as folder:
            data = Path(folder, "rows.npy")
            np.save(data, np.column_stack([sample.y, sample.X]))
            turns = [[seconds(each, data) for each in (Path.cwd(), other)] for _ in range(_TURNS)]
        ours, theirs = np.min(turns, axis=0)
        print(f"| {n:,} | {duration(ours)} | {duration(theirs)} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), list(map(int, sys.argv[2:])) or [1000, 100_000, 1_000_000])
