"""The baseline fit without each cluster in turn."""

import math

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import baseline_note
from blgui.figures.tables.grid import Cell, Grid, Heading, Viewpoint, headings, row
from blgui.figures.tables.marks import DRIVER_MARK, with_mark_explained
from blgui.figures.tables.sorting import SortKeys, sorted_entries

_WHY_NONE = {"not-converged": "No fit", "not-run": "Not refitted"}


def clusters_grid(
    results: Results, viewpoint: Viewpoint | None = None, limit: int = 200
) -> Grid | None:
    """For the coefficient in view, or else the leading one; at first by how far each moves it."""
    found, problem, evidence = results.clusters, results.problem, results.evidence
    if found is None:
        return None
    viewpoint, groups, column = viewpoint or Viewpoint(), found.clusters, problem.p - 1
    if viewpoint.column is not None:
        column = viewpoint.column
    elif evidence.leading is not None:
        column = evidence.leading.column
    term, fit = problem.terms[column], results.baseline
    value, without = float(fit.coefficients[column]), found.coefficients[:, column]
    error = math.nan if fit.standard_errors is None else float(fit.standard_errors[column])
    shifts = (without - value) / (error or math.nan)

    def by_effect() -> Floats:
        is_needed = np.isnan(without) & np.array([s not in _WHY_NONE for s in found.states])
        return np.where(is_needed, -np.inf, -np.abs(without - value))

    keys: SortKeys = {
        "cluster": lambda: np.arange(groups.count),
        "size": lambda: -found.sizes,
        "leverage": lambda: -found.leverage,
        "share": lambda: -found.partial_leverage[:, column],
        "estimate": lambda: -without,
        "shift": by_effect,
    }
    entries, order = sorted_entries(keys, viewpoint.order, "shift")
    verdict = evidence.verdict_of(column)
    drivers = {each.cluster for each in verdict.drivers} if verdict else set()
    decimals = cells.decimals_for([value], [error])
    by_cluster = problem.cases[np.argsort(groups.codes, kind="stable")]
    ends = np.cumsum(found.sizes)
    rows = []
    for at in entries[:limit].tolist():
        label, size = groups.labels[at], int(found.sizes[at])
        estimate = cells.measured(without[at], decimals)
        if estimate is cells.UNDEFINED:
            estimate = Cell(_WHY_NONE.get(found.states[at], "No estimate"))
        rows.append(
            row(
                label + DRIVER_MARK * (label in drivers),
                cells.whole(size),
                cells.measured(found.leverage[at], cells.decimals_for([found.leverage.max()])),
                cells.fixed(100 * found.partial_leverage[at, column], 1),
                cells.marked(estimate, label in drivers),
                cells.fixed(shifts[at]),
                cases=tuple(by_cluster[ends[at] - size : ends[at]].tolist()),
            )
        )
    titles = (groups.name, "Cases", "Leverage", "Share (%)", "b without it", "Shift (SE)")
    names = (Heading(title, key=key) for title, key in zip(titles, keys, strict=True))
    header = (headings("", "", "", Heading(term, 3)), headings(*names))
    whole = "has no finite estimate"
    if not math.isnan(value):
        whole = f"is {cells.measured(value, decimals).text}"
    notes = (
        *cells.limit_note(limit, groups.count, "clusters"),
        f"With all {groups.count:,} clusters, the coefficient of {term} {whole}. A cluster's share "
        "is of the information on it (partial leverage), and the shift is in standard errors.",
        baseline_note(results),
    )
    title = f"Each {groups.name} left out"
    return with_mark_explained(Grid(title, header, tuple(rows), notes, order=order))
