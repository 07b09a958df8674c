"""The suspect cells, in words."""

import math
from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.advice import GoToCells, Remedy
from blgui.analysis.results.evidence import Finding, SuspectCell
from blgui.analysis.results.flags import LOOK_FIRST
from blgui.analysis.results.results import Results
from blgui.analysis.wording.look_first import (
    LONG_TAIL,
    drive_alone,
    tail_count,
)
from blgui.analysis.wording.naming import (
    FindingDraft,
    counted,
)
from blgui.analysis.wording.standing import (
    GROSS,
    excused_by_scale,
    is_mild_population,
    wants_a_count_model,
)
from blgui.words import join_words, name_cases, number

_MOST_CELLS = 3


def doubted_cases(results: Results) -> set[int]:
    """The cases whose cells a doubt of the importer's has already named."""
    return {case for each in results.evidence.checks if each.doubt for case in each.cases}


def unusual_value_drafts(results: Results) -> list[FindingDraft]:
    """A value far from its column's others may leave no residual, but it spoils an all-clear."""
    doubted = doubted_cases(results)
    found = [c for case, c in results.evidence.suspect_cells.items() if case not in doubted]
    if not found or wants_a_count_model(results):
        return []
    values = join_words([_cell_in_case(cells[0]) for cells in found], 2)
    text = f"Unusual, though {'it' if len(found) == 1 else 'each'} may be sound: {values}."
    return [FindingDraft(_about_cells(text, found), ("",), 3)]


def _cell_in_case(cell: SuspectCell) -> str:
    return f"{cell.column} in case {cell.case} ({_as_typed(cell.value)})"


def cell_drafts(results: Results) -> list[FindingDraft]:
    """A swap, a code, or the odd value of an outlier that is gross or drives a result.

    A guess at the slip would accuse the sound extremes of real data, so it waits in the case pane.
    """
    evidence = results.evidence
    told = doubted_cases(results).union(evidence.remote.cases if evidence.remote else ())
    wrong = (results.flags.tiers == LOOK_FIRST) & (not is_mild_population(results))
    telling = drive_alone(results)
    if (
        results.resistant is not None
        and tail_count(results) <= LONG_TAIL
        and (evidence.gathering is None or evidence.gathering.is_at_an_end)
    ):
        screen = results.resistant.screen
        telling |= np.abs(screen.scores) > GROSS * screen.limit
    alone = set(results.cases[telling & wrong].tolist()) - excused_by_scale(results)
    unnamed = [cells for case, cells in evidence.suspect_cells.items() if case not in told]
    coded = _with_codes(results, unnamed)
    found = [
        cells
        for cells in unnamed
        if (cells[0].slip == "swap" or cells[0].case in alone)
        and cells not in coded
        and any(_is_to_blame(results, each) for each in cells)
    ]
    found.sort(key=lambda cells: cells[0].case not in alone)
    return [*_odd_values(found[:_MOST_CELLS]), *_codes(coded)]


def _odd_values(shown: list[tuple[SuspectCell, ...]]) -> list[FindingDraft]:
    if not shown:
        return []
    sentences = [f"In case {cells[0].case}, {cell_clause(cells, guess=False)}." for cells in shown]
    others = [_cell_in_case(cells[0]) for cells in shown[1:]]
    shorter = (f"{sentences[0]} Odd too: {join_words(others)}.",) if others else ()
    return [FindingDraft(_about_cells(" ".join(sentences), shown), shorter, 4)]


def _codes(coded: list[tuple[SuspectCell, ...]]) -> list[FindingDraft]:
    if not coded:
        return []
    cells, cases = [each for some in coded for each in some], [some[0].case for some in coded]
    columns, values = (
        join_words(list(dict.fromkeys(each)), _MOST_CELLS, conjunction="or")
        for each in (sorted(c.column for c in cells), [_as_typed(c.value) for c in cells])
    )
    where = name_cases(cases) if len(cases) <= _MOST_CELLS else counted(len(cases), "case")
    text = f"In {where}, {columns} is {values}, which may stand for a missing value."
    return [FindingDraft(_about_cells(text, coded))]


def _about_cells(text: str, shown: list[tuple[SuspectCell, ...]]) -> Finding:
    cases = tuple(sorted(cells[0].case for cells in shown))
    return Finding(text, cases, "suspect-cell", (go_to_cells(shown[0]),), section="cases")


def _is_to_blame(results: Results, cell: SuspectCell) -> bool:
    """A sound predictor looks odd beside a wrong response, so it must be odd in its column too."""
    response = results.request.model.response
    values = results.request.table.column(cell.column).values[results.design.used]
    if response is not None and cell.column in response.columns:
        is_capped = cell.value == values.max() and np.count_nonzero(values == cell.value) > 2
        return not is_capped and not wants_a_count_model(results)
    sound = values[results.flags.tiers != LOOK_FIRST]
    margin = np.ptp(sound) / 2
    return not sound.min() - margin <= cell.value <= sound.max() + margin


def _with_codes(
    results: Results, found: list[tuple[SuspectCell, ...]]
) -> list[tuple[SuspectCell, ...]]:
    """A 0 or a 9 is too often a real value to be called a code, unless it makes some outlier."""
    outliers = set(results.cases[results.flags.look_first].tolist())
    coded = [cells for cells in found if cells[0].slip == "missing-code"]
    if wants_a_count_model(results):
        coded = [cells for cells in coded if cells[0].column != results.response_title]
    telling = {cells[0].value for cells in coded if cells[0].case in outliers}
    return [cells for cells in coded if cells[0].value in telling or not 0 <= cells[0].value < 10]


def go_to_cells(cells: Sequence[SuspectCell]) -> Remedy:
    """For the cells of one case."""
    names = (name for cell in cells for name in (cell.column, cell.other_column) if name)
    columns = tuple(dict.fromkeys(names))
    title = "Go to the cell" if len(columns) == 1 else "Go to the cells"
    return Remedy(title, GoToCells(cells[0].case, columns))


def cell_clause(cells: Sequence[SuspectCell], guess: bool = True) -> str:
    """'y is 58.9; the others suggest about 8', for the cells of one case. A slip is a guess."""
    cell = cells[0]
    if cell.slip == "swap" and cell.mended is not None:
        return (
            f"{cell.column} ({_as_typed(cell.value)}) and {cell.other_column} "
            f"({_as_typed(cell.mended)}) would fit if swapped"
        )
    if len(cells) > 1:
        first, second = (f"{each.column} ({_as_typed(each.value)})" for each in cells[:2])
        return f"{first} and {second} do not go together"
    text = f"{cell.column} is {_as_typed(cell.value)}"
    if cell.slip == "missing-code":
        return f"{text}, which may stand for a missing value"
    text += f"; the others suggest about {number(float(f'{cell.expected:.2g}'), 2)}"
    return (
        text
        if cell.mended is None or not guess
        else f"{text}, and {_as_typed(cell.mended)} would fit"
    )


def _as_typed(value: float) -> str:
    digits = next(
        (d for d in range(1, 6) if math.isclose(float(f"{value:.{d}g}"), value, rel_tol=1e-6)), 4
    )
    return number(value, digits)
