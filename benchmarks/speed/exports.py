"""CPU time of the tables and exports on large data: `python -m benchmarks.speed.exports [ROWS]`."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from blgui.analysis.request.request import Request
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.figures.tables import RESULT_TABLES, case_grid, flagged_grid, selection_grid
from blgui.progress import Progress
from blgui.report.export import write_cases, write_report
from blgui.report.workbook import MOST_ROWS


def analysed(rows):
    """Ten predictors, 1% outliers, 1% missing responses and one excluded case."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(10, rows))
    y = X.sum(axis=0) + rng.normal(size=rows)
    y[::100] += 10
    y[1::100] = np.nan
    columns = [Column(f"x{j}", Kind.NUMBER, values) for j, values in enumerate(X)]
    table = Table.of([Column("y", Kind.NUMBER, y), *columns])
    model = parse_formula("y ~ .", table.names)
    return run_analysis(Request(table, model=model, exclusions={1: ""}))


def measure(name, job):
    """Also the longest stretch in which Cancel would go unheard."""
    moments = [time.process_time()]
    job(progress=Progress(is_cancelled=lambda: moments.append(time.process_time())))
    moments.append(time.process_time())
    print(f"{name:22}{moments[-1] - moments[0]:8.3f} s   deaf for {np.diff(moments).max():.2f} s")


def main(rows=100_000):
    results = analysed(rows)
    builders = {key: table.build for key, table in RESULT_TABLES.items() if not table.study}
    builders["flagged"] = flagged_grid
    builders["one case"] = partial(case_grid, case=3)
    builders["selection"] = partial(selection_grid, cases=np.arange(1, rows // 10))
    for name, build in builders.items():
        measure(name, lambda progress, build=build: build(results))
    with tempfile.TemporaryDirectory() as folder:
        for name in ("report.pdf", "report.docx", "report.html"):
            measure(name, partial(write_report, results, Path(folder, name)))
        for name in ("cases.csv", "cases.xlsx")[: 1 + (rows <= MOST_ROWS)]:
            measure(name, partial(write_cases, results, Path(folder, name), False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
