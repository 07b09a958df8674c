"""The cases that look wrong, in words."""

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
    gathering_sentence,
    look_first_draft,
    tail_count,
)
from blgui.analysis.wording.naming import (
    FindingDraft,
    Voice,
    counted,
    named,
)
from blgui.analysis.wording.reasons import driven_terms
from blgui.analysis.wording.standing import (
    GROSS,
    excused_by_scale,
    is_mild_population,
    wants_a_count_model,
)
from blgui.core.model.families import Need
from blgui.core.model.problem import has_many_values
from blgui.words import join_words, name_cases, number, sentence_case

_MOST_CELLS = 3
_TAIL_SHOWS = 100
"""Among fewer cases, one or two odd ones are all that makes the tail."""
_HEAVY = 1.0
"""Cook and Weisberg's (1982) limit for Cook's D."""
_TAILS = {"growing-spread": "the unequal spread", "long-tail": "a long tail"}


def case_drafts(results: Results, voice: Voice) -> list[FindingDraft]:
    remote, drafts = results.evidence.remote, []
    if remote and not _doubted(results).issuperset(remote.cases):
        drafts.append(_remote(results, voice))
    if len(results.flags.look_first):
        drafts.append(look_first_draft(results, voice))
    drafts += _cells(results)
    if not drafts and not remote:
        unusual = _unusual_values(results)
        opening = "No case lies off the pattern" if unusual else "No case looks wrong"
        drafts += [_none_wrong(results, opening), *unusual]
    return [*drafts, *_heavy(results)]


def _doubted(results: Results) -> set[int]:
    """The cases whose cells a doubt of the importer's has already named."""
    return {case for each in results.evidence.checks if each.doubt for case in each.cases}


def _heavy(results: Results) -> list[FindingDraft]:
    """The reader will meet it in the tables, and take it to contradict the findings."""
    distances = np.nan_to_num(results.influence.cooks_d)
    top, evidence = int(np.argmax(distances)), results.evidence
    case, first = int(results.cases[top]), evidence.leading
    told = [*first.drivers[:2], *first.movers[:2]] if first else []
    if distances[top] <= _HEAVY or results.flags.tiers[top] == LOOK_FIRST:
        return []
    if any(case in each.cases for each in told) or (
        evidence.remote and case in evidence.remote.cases
    ):
        return []
    terms = driven_terms(results, top)
    drives = f", and drives {join_words(terms, 2)}" if terms else ""
    text = (
        f"{sentence_case(named(results, [case]))} weighs heavily on the fit (Cook's D "
        f"{number(distances[top], 2)}){drives}."
    )
    return [FindingDraft(Finding(text, (case,), "heavy", section="cases"), ("",), 5)]


def _none_wrong(results: Results, opening: str) -> FindingDraft:
    resistant = results.resistant
    if resistant is None or not math.isfinite(resistant.screen.limit):
        notes = results.notes if resistant is None else resistant.screen.notes
        why = " ".join(n.text for n in notes if n.warning and n.code != "discrete-response")
        text = "The cases cannot be checked for outliers."
        if not has_many_values(results.problem.y) and not why:
            text = "With only two values, no response is an outlier."
        return FindingDraft(
            Finding(f"{text} {why}".strip(), kind="unchecked", section="cases"), (text,)
        )
    screen, text = resistant.screen, f"{opening}."
    full = text
    if (tail := screen.tail) is not None and tail.kinds[0] == "rating":
        full = f"{opening}: an answer at the end of the scale is no outlier."
    elif tail is not None:
        top = np.flatnonzero(tail.cases)[np.argmax(np.abs(screen.scores[tail.cases]))]
        who, cause = named(results, [int(results.cases[top])]), _TAILS[tail.kinds[0]]
        full = f"No case stands apart: the largest residuals, led by {who}, go with {cause}."
        text = "No case stands apart."
        if gathered := gathering_sentence(results):
            full = text = f"{text} {gathered}"
    elif (doubtful := results.evidence.doubtful) and _has_long_tail(results):
        who, text = named(results, doubtful[:1]), "No case stands apart."
        full = f"No case stands apart: the largest residuals, led by {who}, go with a long tail."
    elif doubtful:
        who, lie = named(results, doubtful, 3), "lies" if len(doubtful) == 1 else "lie"
        is_judged = Need.LINEAR in results.problem.meets  # Counts can vary too much to tell.
        chance = "though chance could do that" if is_judged else "whether by chance or by error"
        chance = "as a count's largest values do" if wants_a_count_model(results) else chance
        full = text = f"{sentence_case(who)} {lie} well off the pattern, {chance}."
    elif any(note.code == "few-cases" for note in screen.notes):
        full = f"{opening}, though among so few only a gross error would show."
    elif unjudged := next((note for note in screen.notes if note.code == "cannot-judge"), None):
        who = named(results, unjudged.cases)
        full = text = f"{opening}, but no other is enough like {who} to check against."
    return FindingDraft(Finding(full, kind="all-clear", section="cases"), (text,), 4)


def _unusual_values(results: Results) -> list[FindingDraft]:
    """A value far from its column's others may leave no residual, but it spoils an all-clear."""
    doubted = _doubted(results)
    found = [c for case, c in results.evidence.suspect_cells.items() if case not in doubted]
    if not found or wants_a_count_model(results):
        return []
    values = join_words([_cell_in_case(cells[0]) for cells in found], 2)
    text = f"Unusual, though {'it' if len(found) == 1 else 'each'} may be sound: {values}."
    return [FindingDraft(_about_cells(text, found), ("",), 3)]


def _cell_in_case(cell: SuspectCell) -> str:
    return f"{cell.column} in case {cell.case} ({_as_typed(cell.value)})"


def _has_long_tail(results: Results) -> bool:
    found = results.evidence.model_checks
    return (
        found is not None
        and any(each and each.found for each in (found.skew, found.tails))
        and results.problem.n >= _TAIL_SHOWS
    )


def _remote(results: Results, voice: Voice) -> FindingDraft:
    remote = results.evidence.remote
    assert remote is not None
    value = f"{'' if len(remote.cases) == 1 else 'as far out as '}{number(remote.furthest)}"
    text = (
        f"In {named(results, remote.cases)}, {remote.variable} is {value}; in all the others it "
        f"runs from {number(remote.usual[0])} to {number(remote.usual[1])}."
    )
    hint = " That could be a typing error or a missing-value code." * (voice is Voice.AUTHOR)
    return FindingDraft(Finding(text + hint, remote.cases, "remote", section="cases"), (text,), 7)


def _cells(results: Results) -> list[FindingDraft]:
    """A swap, a code, or the odd value of an outlier that is gross or drives a result.

    A guess at the slip would accuse the sound extremes of real data, so it waits in the case pane.
    """
    evidence = results.evidence
    told = _doubted(results).union(evidence.remote.cases if evidence.remote else ())
    wrong = (results.flags.tiers == LOOK_FIRST) & (not is_mild_population(results))
    telling = drive_alone(results)
    if (
        results.resistant is not None
        and tail_count(results) <= LONG_TAIL
        and not (evidence.gathering and evidence.gathering.kind in ("groups", "period", "rows"))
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
