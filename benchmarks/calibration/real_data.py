"""Look first, the model checks and the suspect cells on real regressions.

python -m benchmarks.calibration.real_data [survey] [slips] [opened] [--folder FOLDER] [--count N]
    [--seed N] [--factor 10]

The folder holds CSV files and a `corpus.json` that lists each `name`, `file` and `model`.
`other_real_data.R` writes one of data on which no rule was developed.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.calibration.corpus import FOLDER, design_of, real_requests
from benchmarks.calibration.look_first import screener, table_head, table_row, with_slip
from blgui.analysis.evidence.suspect_cells import TableCells
from blgui.analysis.results.evidence import SuspectCell
from blgui.core.checks.model_checks import check_model
from blgui.core.model.problem import has_many_values
from blgui.core.ols.influence import Influence
from blgui.data.design import Design
from blgui.data.edits import set_cells
from blgui.data.table import Table

_MOST_CASES = 5000  # For the planted slips, each of which needs a robust fit.
_MOST_OPENED = 10  # Of each data set's look-first cases.

Cells = tuple[SuspectCell, ...]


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
    folder: Path, count: int, seed: int = 0, factor: float = 10
) -> Iterator[tuple[Table, Design, np.ndarray, int, str, bool]]:
    """One random cell that is not zero, times ten: the case, column, and if it left the range."""
    for _, request, design in real_requests(folder):
        table, used = request.table, design.used
        levels = {variable.column for variable in design.encoding.levels}
        columns = [table.column(name) for name in request.model.columns if name not in levels]
        columns = [each for each in columns if has_many_values(each.values[used])]
        rng = np.random.default_rng([design.problem.n, seed])
        for _ in range(count if design.problem.n <= _MOST_CASES else 0):
            column = columns[rng.integers(len(columns))]
            row = rng.choice(np.flatnonzero(used & (column.values != 0)))
            value, sound = float(factor * column.values[row]), column.values[used]
            changed = set_cells(table, column.name, np.array([row]), [f"{value:.12g}"])
            planted = design_of(replace(request, table=changed))
            flagged = np.flatnonzero(screener(planted.problem)().outliers)
            outside = not sound.min() <= value <= sound.max()
            yield changed, planted, flagged, int(table.cases[row]), column.name, outside


def in_the_pane(table: Table, design: Design, flagged: np.ndarray) -> Callable[[int], Cells]:
    """What the case pane says of a position, after what the analysis has named unasked."""
    finder = TableCells(table, design, flagged)
    unasked, cases = finder.everywhere(), design.problem.cases
    return lambda at: finder.opened(at, tuple(c for c in unasked if c.case == cases[at]))


def model_columns_only(table: Table, design: Design) -> Table:
    return replace(table, columns=tuple(map(table.column, design.encoding.model.columns)))


def score_slips(trials: Iterator[tuple[Table, Design, np.ndarray, int, str, bool]]) -> None:
    outcomes: dict[tuple[str, str], list[tuple[bool, ...]]] = defaultdict(list)
    for table, design, flagged, case, column, outside in trials:
        at, narrow = int(design.problem.cases.searchsorted(case)), model_columns_only(table, design)
        unasked = [c for c in TableCells(table, design, flagged).everywhere() if c.case == case]
        named = {
            "Unasked": unasked,
            "The pane": in_the_pane(table, design, flagged)(at),
            "The pane, the model's columns only": in_the_pane(narrow, design, flagged)(at),
        }
        for where, cells in named.items():
            right = [cell for cell in cells if cell.column == column]
            outcome = (
                len(right) == len(cells) == 1,
                any(cell.slip == "power-of-ten" for cell in right),
                bool(right) and len(cells) > 1,
                bool(cells) and not right,
                not cells,
            )
            outcomes[where, "All"].append(outcome)
            place = "Outside" if outside else "Inside"
            outcomes[where, f"{place} the column's range"].append(outcome)
            if at in flagged:
                outcomes[where, "The case is look-first"].append(outcome)
    titles = "Right cell", "And the slip", "One of two", "Wrong cell", "None"
    table_head("Named in", "Slips", "Count", *titles)
    for title, values in sorted(outcomes.items()):
        table_row(*title, len(values), *(f"{share:.1%}" for share in np.mean(values, axis=0)))


def slips(folder: Path, count: int, seed: int = 0, factor: float = 10) -> None:
    score_slips(tenfold_slips(folder, count, seed, factor))


def opened(folder: Path, count: int, seed: int = 0) -> None:
    """The data as they are: how often the pane names a cell. Some of those are truly wrong."""
    outcomes: dict[str, list[tuple[bool, ...]]] = defaultdict(list)
    for _, request, design in real_requests(folder):
        table, problem = request.table, design.problem
        flagged = np.flatnonzero(screener(problem)().outliers)
        unasked = {cell.case for cell in TableCells(table, design, flagged).everywhere()}
        whole = in_the_pane(table, design, flagged)
        narrow = in_the_pane(model_columns_only(table, design), design, flagged)
        rng = np.random.default_rng([problem.n, seed])
        drawn = rng.permutation(problem.n)[: 4 * count]
        cooks_d = Influence(problem).cooks_d
        for title, pane, positions in (
            ("At random", whole, drawn),
            ("At random, the model's columns only", narrow, drawn),
            ("The three of largest Cook's D", whole, np.argsort(-cooks_d)[:3]),
            ("Look first", whole, rng.permutation(flagged)[:_MOST_OPENED]),
        ):
            for at in positions.tolist():
                cells = pane(at)
                is_slip = any(cell.slip for cell in cells)
                outcomes[title].append((problem.cases[at] in unasked, bool(cells), is_slip))
    table_head("Cases opened", "Count", "A cell named unasked", "In the pane", "...as a slip")
    for title, values in outcomes.items():
        table_row(title, len(values), *(f"{share:.1%}" for share in np.mean(values, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["survey", "slips", "opened"])
    parser.add_argument("--folder", type=Path, default=FOLDER)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--factor", type=float, default=10, help="0.1 plants values too small")
    given = parser.parse_args()
    jobs: dict[str, Callable[[Path, int], None]] = {
        "survey": survey,
        "slips": partial(slips, seed=given.seed, factor=given.factor),
        "opened": partial(opened, seed=given.seed),
    }
    for name in given.tables:
        jobs[name](given.folder, given.count)
