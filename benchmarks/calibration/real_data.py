"""Look first, the model checks and the suspect cells on real regressions.

python -m benchmarks.calibration.real_data [survey] [slips] [--folder FOLDER] [--count N]

The folder holds CSV files and a `corpus.json` that lists each `name`, `file` and `model`.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.calibration.corpus import FOLDER, design_of, real_requests
from benchmarks.calibration.look_first import screener, table_head, table_row, with_slip
from blgui.analysis.evidence.suspect_cells import TableCells
from blgui.core.checks.model_checks import check_model
from blgui.core.model.problem import has_many_values
from blgui.data.design import Design
from blgui.data.edits import set_cells
from blgui.data.table import Table

_MOST_CASES = 5000  # For the planted slips, each of which needs a robust fit.


def survey(folder: Path, count: int) -> None:
    """The data as they are. Where there is a tail, `count` hundredfold slips are planted too."""
    table_head("Data", "n", "Past the limit", "Look first", "Response", "Faults", "Cells", "Slips")
    totals: dict[str, list[float]] = defaultdict(list)
    for name, request, design in real_requests(folder):
        problem = design.problem
        screen = screener(problem)()
        checks = check_model(problem, screen.outliers)
        parts = "curvature", "spread", "skew", "tails"
        faults = [part for part in parts if (each := getattr(checks, part)) and each.found]
        flagged = np.flatnonzero(screen.outliers)
        cells = TableCells(request.table, design, flagged).everywhere()
        past = np.count_nonzero(np.abs(screen.scores) > screen.limit)
        slips = sum(cell.slip is not None for cell in cells)
        kind = checks.response.kind
        table_row(name, problem.n, past, len(flagged), kind, ", ".join(faults), len(cells), slips)
        others = {cell.case for cell in cells} - set(problem.cases[flagged].tolist())
        totals["Data sets with a cell named"].append(bool(cells))
        totals["...with a slip named"].append(bool(slips))
        totals["...with a cell named in a case that is not look-first"].append(bool(others))
        if screen.tail and problem.n < 2 * _MOST_CASES:
            for planted, row in (with_slip(problem, seed) for seed in range(count // 3)):
                totals["Hundredfold slips found in a tail"].append(
                    screener(planted)().outliers[row]
                )
    for title, values in totals.items():
        print(f"{title}: {sum(values)} of {len(values)}")


def tenfold_slips(
    folder: Path, count: int
) -> Iterator[tuple[Table, Design, np.ndarray, int, str, bool]]:
    """One random cell that is not zero, times ten: the case, column, and if it left the range."""
    for _, request, design in real_requests(folder):
        table, used = request.table, design.used
        levels = {variable.column for variable in design.encoding.levels}
        columns = [table.column(name) for name in request.model.columns if name not in levels]
        columns = [each for each in columns if has_many_values(each.values[used])]
        rng = np.random.default_rng(design.problem.n)
        for _ in range(count if design.problem.n <= _MOST_CASES else 0):
            column = columns[rng.integers(len(columns))]
            row = rng.choice(np.flatnonzero(used & (column.values != 0)))
            value, sound = float(10 * column.values[row]), column.values[used]
            changed = set_cells(table, column.name, np.array([row]), [f"{value:.12g}"])
            planted = design_of(replace(request, table=changed))
            flagged = np.flatnonzero(screener(planted.problem)().outliers)
            outside = not sound.min() <= value <= sound.max()
            yield changed, planted, flagged, int(table.cases[row]), column.name, outside


def score_slips(trials: Iterator[tuple[Table, Design, np.ndarray, int, str, bool]]) -> None:
    outcomes: dict[str, list[tuple[bool, ...]]] = defaultdict(list)
    for table, design, flagged, case, column, outside in trials:
        cells = [c for c in TableCells(table, design, flagged).everywhere() if c.case == case]
        right = [cell for cell in cells if cell.column == column]
        outcome = (
            len(right) == len(cells) == 1,
            any(cell.slip == "power-of-ten" for cell in right),
            bool(right) and len(cells) > 1,
            bool(cells) and not right,
            not cells,
        )
        outcomes["All"].append(outcome)
        outcomes[f"{'Outside' if outside else 'Inside'} the column's range"].append(outcome)
        if case in design.problem.cases[flagged]:
            outcomes["The case is look-first"].append(outcome)
    table_head("Slips", "Count", "Right cell", "And the slip", "One of two", "Wrong cell", "None")
    for title, values in sorted(outcomes.items()):
        table_row(title, len(values), *(f"{share:.0%}" for share in np.mean(values, axis=0)))


def slips(folder: Path, count: int) -> None:
    score_slips(tenfold_slips(folder, count))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (survey, slips)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(jobs))
    parser.add_argument("--folder", type=Path, default=FOLDER)
    parser.add_argument("--count", type=int, default=12)
    given = parser.parse_args()
    for name in given.tables:
        jobs[name](given.folder, given.count)
