"""What the case pane says of a selection. It is worked out away from the window's thread."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.analysis.wording.reasons import describe_case
from blgui.analysis.wording.suspect_cells import cell_clause, go_to_cells
from blgui.arrays import Ints, are_among
from blgui.figures.tables import case_grid, flagged_summary_grid, selection_grid
from blgui.figures.tables.case_values import case_values_grid, suspect_cells_of
from blgui.figures.tables.grid import Grid
from blgui.progress import Progress
from blgui.ui.results.sentences import Sentence
from blgui.words import count_of, name_cases, sentence_case

_SHORT_LIST = 10


@dataclass(frozen=True)
class CaseAccount:
    title: str = ""
    remarks: tuple[Sentence, ...] = ()
    """What must be read first: a suspect cell, or why the case is not in the fit."""
    values: Grid | None = None
    without: Grid | None = None
    reasons: tuple[str, ...] = ()
    statistics: Grid | None = None
    look_first: Grid | None = None
    """The short list, which stands here while nothing is selected."""


def title_of(cases: Ints) -> str:
    if not len(cases):
        return "No case is selected"
    named = sentence_case(name_cases(cases, 8))
    return named if len(cases) <= 8 else f"{count_of(len(cases), 'case')} selected"


def account_of(results: Results, cases: Ints, progress: Progress) -> CaseAccount:
    if not len(cases):
        return _short_list(results)
    without = selection_grid(results, cases, progress=progress)
    progress.check()
    if len(cases) > 1:
        title = _cluster_title(results, cases) or title_of(cases)
        return CaseAccount(title, _left_out(results, cases), without=without)
    case = int(cases[0])
    title, reasons = describe_case(results, case)
    if without is None:
        return CaseAccount(title, tuple(map(Sentence, reasons)), case_values_grid(results, case))
    suspects = suspect_cells_of(results, case, progress)
    remarks: tuple[Sentence, ...] = ()
    if suspects:
        lead, icon = "A possible slip" if suspects[0].slip else "What is odd", "info"
        # Only a slip that stands out among all the table's cells is called likely.
        if suspects[0].slip and suspects == results.evidence.suspect_cells.get(case):
            lead, icon = "A likely slip", "warning"
        text = f"{lead}: {cell_clause(suspects)}."
        remarks = (Sentence(text, icon=icon, remedies=(go_to_cells(suspects),)),)
    values = case_values_grid(results, case, suspects)
    return CaseAccount(title, remarks, values, without, tuple(reasons), case_grid(results, case))


def _short_list(results: Results) -> CaseAccount:
    count = results.flags.count(LOOK_FIRST)
    if not count:
        return CaseAccount(title_of(results.cases[:0]))
    grid = flagged_summary_grid(results, _SHORT_LIST, look_first_only=True)
    title = f"Look first at {count_of(count, 'case')}"
    rest = f" (the first {_SHORT_LIST} are listed)" * (count > _SHORT_LIST)
    return CaseAccount(title + rest, look_first=replace(grid, notes=(), order=None))


def _cluster_title(results: Results, cases: Ints) -> str:
    """Where the cases are the whole of one cluster."""
    groups, position = results.problem.clusters, results.position_of(int(cases[0]))
    if groups is None or position is None:
        return ""
    group = int(groups.codes[position])
    if not np.array_equal(results.cases[groups.rows_of(group)], cases):
        return ""
    return f"{groups.name} “{groups.labels[group]}”: all its {count_of(len(cases), 'case')}"


def _left_out(results: Results, cases: Ints) -> tuple[Sentence, ...]:
    left_out = len(cases) - np.count_nonzero(np.isin(cases, results.cases, kind="table"))
    if not left_out:
        return ()
    count = f"{left_out:,} of them {'is' if left_out == 1 else 'are'}"
    excluded = np.fromiter(results.request.exclusions, np.int64)
    are_excluded = np.count_nonzero(are_among(excluded, cases)) == left_out
    why = "excluded" if are_excluded else "left out: excluded, filtered out or incomplete"
    return (Sentence(f"{'They are' if left_out == len(cases) else count} {why}."),)
