"""The cases that look wrong, in words."""

import math
from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.evidence import CaseEffect, Finding, GoToCells, Remedy, SuspectCell
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    Draft,
    Voice,
    it_or_them,
    named,
    value_of,
    with_and_without,
)
from blgui.core.model.families import Need
from blgui.words import join_words, number, sentence_case

_SECOND_POPULATION = 0.15
_WORTH_TELLING = 0.25
"""A coefficient that changes by this share of itself is not said to change little."""
_MOST_CELLS = 3
_TAILS = {
    "rating": "the ends of the rating scale",
    "growing-spread": "what the growing spread gives",
    "long-tail": "a long tail",
}


def case_drafts(results: Results, voice: Voice) -> list[Draft]:
    drafts = [_remote(results, voice)] if results.evidence.remote else []
    if len(results.flags.look_first):
        drafts.append(_look_first(results, voice))
    drafts += _cells(results)
    return drafts or [_none_wrong(results)]


def _none_wrong(results: Results) -> Draft:
    resistant = results.resistant
    if resistant is None or not math.isfinite(resistant.screen.limit):
        notes = results.notes if resistant is None else resistant.screen.notes
        why = " ".join(n.text for n in notes if n.warning and n.code != "discrete-response")
        text = "No case can be told to be an outlier."
        return Draft(Finding(f"{text} {why}".strip(), kind="unchecked", section="cases"), (text,))
    screen, text = resistant.screen, "No case looks wrong."
    full = text
    if screen.tail is not None:
        full = f"No case looks wrong: the largest residuals are {_TAILS[screen.tail.kinds[0]]}."
    elif any(note.code == "few-cases" for note in screen.notes):
        full = "No case looks wrong, though among so few only a gross error would show."
    elif unjudged := next((note for note in screen.notes if note.code == "cannot-judge"), None):
        who = named(results, unjudged.cases)
        full = text = f"No case looks wrong, but no other is enough like {who} to check against."
    return Draft(Finding(full, kind="all-clear", section="cases"), (text,), 4)


def _look_first(results: Results, voice: Voice) -> Draft:
    assert results.resistant is not None
    screen, rows = results.resistant.screen, results.flags.look_first
    sizes, count = np.abs(screen.scores[rows]), len(rows)
    order = np.lexsort((-sizes, ~_drive_alone(results)[rows]))
    cases = results.cases[rows[order]].tolist()
    if screen.is_exact:
        where = "off a fit that all the others follow exactly"
    elif Need.GENERALIZED in results.problem.meets:
        where = "far from what the other cases predict"
    else:
        span = number(sizes.max(), 2) if count == 1 else f"up to {number(sizes.max(), 2)}"
        where = f"{span} SD from the pattern of the rest"
    who, lie = named(results, cases), "lies" if count == 1 else "lie"
    main = f"{sentence_case(who)} {lie} {where}."
    if voice is Voice.AUTHOR:
        main = f"Look first at {who}, {where}."
    remarks = [_gathering(results)]
    if count >= _SECOND_POPULATION * results.problem.n and count > 12 and not remarks[0]:
        share = f"{count / results.problem.n:.0%}"
        remarks = [f"So many ({share}) suggest a second kind of case, or a missing predictor."]
    remarks += [note.text for note in screen.notes if note.code == "ambiguous-pair"]
    remarks.append(_without_them(results, count))
    short = " ".join(filter(None, [main, *remarks]))
    advice = f" Check {it_or_them(count)} against the source." if voice is Voice.AUTHOR else ""
    finding = Finding(short + advice, tuple(sorted(cases)), "outliers", section="cases")
    return Draft(finding, (short,), 5)


def _drive_alone(results: Results) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    drivers = (driver for each in results.evidence.watched for driver in each.drivers)
    return np.isin(results.cases, [each.cases[0] for each in drivers if each.kind == "case"])


def _gathering(results: Results) -> str:
    found = results.evidence.gathering
    if found is None:
        return ""
    count = len(found.cases)
    which = "All" if count == found.out_of else f"Of these, {count:,}"
    if found.is_period:
        return f"{which} fall in one period, {found.labels[0]} to {found.labels[-1]}."
    return f"{which} belong to {found.column} {join_words([f'“{x}”' for x in found.labels])}."


def _without_them(results: Results, count: int) -> str:
    """What they change, unless the verdict has told it."""
    effect, cases = results.evidence.look_first_effect, set(results.cases[results.flags.look_first])
    leading = results.evidence.leading
    if effect is None or (leading and any(cases.issuperset(d.cases) for d in leading.drivers[:1])):
        return ""
    return effect_sentence(results, effect, it_or_them(count))


def effect_sentence(results: Results, effect: CaseEffect, them: str) -> str:
    """`effect` is on the coefficient where it matters most."""
    before, after, alpha = effect.before, effect.after, results.request.alpha
    if after is None:
        return f"Without {them}, {effect.term} has no estimate."
    move = abs(after.value - before.value)
    is_large = move >= _WORTH_TELLING * abs(value_of(before)) and not abs(effect.shift) < 0.5
    is_large |= abs(effect.shift) >= 1 and move >= 0.1 * abs(before.value)
    if effect.changes_conclusion or is_large:
        both = with_and_without(before, after, them, alpha)
        return f"The coefficient of {effect.term} is {both}."
    return f"Leaving {them} out changes no conclusion."


def _remote(results: Results, voice: Voice) -> Draft:
    remote = results.evidence.remote
    assert remote is not None
    value = f"{'' if len(remote.cases) == 1 else 'as far out as '}{number(remote.furthest)}"
    text = (
        f"In {named(results, remote.cases)}, {remote.variable} is {value}; in all the others it "
        f"runs from {number(remote.usual[0])} to {number(remote.usual[1])}."
    )
    hint = " That could be a typing error or a missing-value code." * (voice is Voice.AUTHOR)
    return Draft(Finding(text + hint, remote.cases, "remote", section="cases"), (text,), 7)


def _cells(results: Results) -> list[Draft]:
    """Only likely slips, and the odd values of drivers: the rest wait in the case pane."""
    evidence = results.evidence
    told = evidence.remote.cases if evidence.remote else ()
    alone = set(results.cases[_drive_alone(results)].tolist())
    wrong = set(results.cases[results.flags.look_first].tolist())
    found = [
        cells
        for case, cells in evidence.suspect_cells.items()
        if case not in told and (cells[0].slip or (case in alone and case in wrong))
    ]
    if not found:
        return []
    found.sort(key=lambda cells: cells[0].case not in alone)
    shown = found[:_MOST_CELLS]
    sentences = [f"In {named(results, [c[0].case])}, {cell_clause(c)}." for c in shown]
    cases = tuple(sorted(cells[0].case for cells in shown))
    remedies = (go_to_cells(shown[0]),)
    finding = Finding(" ".join(sentences), cases, "suspect-cell", remedies, section="cases")
    shorter = tuple(" ".join(sentences[:count]) for count in range(len(sentences) - 1, 0, -1))
    return [Draft(finding, shorter, 3)]


def go_to_cells(cells: Sequence[SuspectCell]) -> Remedy:
    """For the cells of one case."""
    names = (name for cell in cells for name in (cell.column, cell.other_column) if name)
    columns = tuple(dict.fromkeys(names))
    title = "Go to the cell" if len(columns) == 1 else "Go to the cells"
    return Remedy(title, GoToCells(cells[0].case, columns))


def cell_clause(cells: Sequence[SuspectCell]) -> str:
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
    return text if cell.mended is None else f"{text}, and {_as_typed(cell.mended)} would fit"


def _as_typed(value: float) -> str:
    digits = next((d for d in range(1, 6) if float(f"{value:.{d}g}") == value), 4)
    return number(value, digits)
