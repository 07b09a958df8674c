"""The cases that look wrong, in words."""

import math
from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.evidence import CaseEffect, Finding, GoToCells, Remedy, SuspectCell
from blgui.analysis.results.flags import LOOK_FIRST, SECOND_POPULATION
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import (
    FindingDraft,
    Voice,
    effect_clause,
    it_or_them,
    named,
    value_of,
)
from blgui.analysis.wording.reasons import driven_terms
from blgui.arrays import Mask
from blgui.core.model.families import Need
from blgui.core.model.problem import has_many_values
from blgui.words import join_words, number, sentence_case

_WORTH_TELLING = 0.25
"""A coefficient that changes by this share of itself is not said to change little."""
_MOST_CELLS = 3
_LONG_TAIL = 20
_CLEAR, _GROSS = 1.25, 3  # Times the limit for 'look first'.
_OUTLIER_TEST, _SET_ASIDE = 0.05, 0.1
_FEW_ENOUGH = 450
"""Among more normal cases, MM sets one aside by chance in over one data set in twenty."""
_HEAVY = 1.0
"""Cook and Weisberg's (1982) limit for Cook's D."""
_TAILS = {"growing-spread": "the unequal spread", "long-tail": "a long tail"}


def case_drafts(results: Results, voice: Voice) -> list[FindingDraft]:
    remote, drafts = results.evidence.remote, []
    if remote and not _doubted(results).issuperset(remote.cases):
        drafts.append(_remote(results, voice))
    if len(results.flags.look_first):
        drafts.append(_look_first(results, voice))
    drafts += _cells(results)
    if not drafts and not remote:
        drafts.append(_none_wrong(results))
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


def _none_wrong(results: Results) -> FindingDraft:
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
    screen, text = resistant.screen, "No case looks wrong."
    full = text
    if (tail := screen.tail) is not None and tail.kinds[0] == "rating":
        full = "No case looks wrong: an answer at the end of the scale is no outlier."
    elif tail is not None:
        top = np.flatnonzero(tail.cases)[np.argmax(np.abs(screen.scores[tail.cases]))]
        who, cause = named(results, [int(results.cases[top])]), _TAILS[tail.kinds[0]]
        full = f"No case stands apart: the largest residuals, led by {who}, go with {cause}."
        text = "No case stands apart."
        if gathered := _gathering(results):
            full = text = f"{text} {gathered}"
    elif doubtful := _doubtful(results):
        who, lie = named(results, doubtful, 3), "lies" if len(doubtful) == 1 else "lie"
        is_judged = Need.LINEAR in results.problem.meets  # Counts can vary too much to tell.
        chance = "though chance could do that" if is_judged else "whether by chance or by error"
        full = text = f"{sentence_case(who)} {lie} well off the pattern, {chance}."
    elif any(note.code == "few-cases" for note in screen.notes):
        full = "No case looks wrong, though among so few only a gross error would show."
    elif unjudged := next((note for note in screen.notes if note.code == "cannot-judge"), None):
        who = named(results, unjudged.cases)
        full = text = f"No case looks wrong, but no other is enough like {who} to check against."
    return FindingDraft(Finding(full, kind="all-clear", section="cases"), (text,), 4)


def _doubtful(results: Results) -> list[int]:
    """Short of 'look first', but the reader will see them stand out, so no all-clear is given."""
    assert results.resistant is not None
    problem, weights = results.problem, results.resistant.fit.residual_weights
    if not problem.family.has_dispersion and problem.trials is None:
        return []  # The residual of a yes or no, or of a count under a fixed scale, is no guide.
    doubtful = results.influence.bonferroni_p < _OUTLIER_TEST
    if weights is not None and problem.n <= _FEW_ENOUGH:
        doubtful |= weights < _SET_ASIDE
    sizes = np.abs(results.influence.studentized_deleted[doubtful])
    cases: list[int] = problem.cases[doubtful][np.argsort(-sizes, kind="stable")].tolist()
    return cases


def _look_first(results: Results, voice: Voice) -> FindingDraft:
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
        where = f"{span} robust SD from the pattern of the rest"
    who, lie = named(results, cases), "lies" if count == 1 else "lie"
    main = f"{sentence_case(who)} {lie} {where}."
    if voice is Voice.AUTHOR:
        main = f"Look first at {who}, {where}."
    remarks = [_without_them(results, count), _gathering(results)]
    if count > SECOND_POPULATION * results.problem.n and count > 2:
        share = f"{count / results.problem.n:.0%}"
        remarks.append(f"So many ({share}) are a second population, which the model ignores.")
    elif (tail := _tail_count(results)) > max(_LONG_TAIL, count) and not remarks[-1]:
        remarks.append(f"Another {tail:,} lie in a long tail.")
    remarks += [note.text for note in screen.notes if note.code == "ambiguous-pair"]
    short = " ".join(filter(None, remarks))
    advice = ", and check {} against the source" if voice is Voice.AUTHOR else ""
    advice *= bool(sizes.max() > _CLEAR * screen.limit) and not _wants_a_count_model(results)
    full = f"{main[:-1]}{advice.format(it_or_them(count))}. {short}".strip()
    finding = Finding(full, tuple(results.cases[rows].tolist()), "outliers", section="cases")
    return FindingDraft(finding, (f"{main} {short}".strip(),), 5)


def _tail_count(results: Results) -> int:
    tail = results.resistant.screen.tail if results.resistant else None
    return 0 if tail is None else tail.above + tail.below


def _drive_alone(results: Results) -> Mask:
    drivers = (d for each in results.evidence.watched for d in (*each.drivers, *each.movers))
    return np.isin(results.cases, [each.cases[0] for each in drivers if each.kind == "case"])


def _gathering(results: Results) -> str:
    found = results.evidence.gathering
    if found is None:
        return ""
    count, first, last = len(found.cases), found.labels[0], found.labels[-1]
    which = "All" if count == found.out_of else f"{count:,}"
    if found.out_of != len(results.flags.look_first):
        which = f"Of the {found.out_of:,} most outlying cases, {which.lower()}"
    elif count < found.out_of:
        which = f"Of these, {which}"
    if not found.is_period:
        labels = join_words([f"“{each}”" for each in found.labels], conjunction="or")
        return f"{which} are of {found.column} {labels}."
    if not found.column:
        return f"{which} are neighbours, from case {first} to {last}."
    return (
        f"{which} fall in one period, {found.column} {' to '.join(dict.fromkeys([first, last]))}."
    )


def _without_them(results: Results, count: int) -> str:
    """What they change, unless the verdict has told it."""
    evidence, effect = results.evidence, results.evidence.look_first_effect
    if effect is None:
        return ""
    cases = set(results.cases[results.flags.look_first].tolist())
    leading = evidence.leading
    if leading and leading.drivers and leading.column == effect.column:
        least = abs(leading.drivers[0].shift)
        if any(set(each.cases) == cases and abs(each.shift) > least for each in leading.movers[:1]):
            return ""
    named_for = [each.telling for each in evidence.watched]
    named_for += [each.changed_by[0] for each in evidence.term_verdicts if each.changed_by]
    if any(each and cases & set(each.cases) for each in named_for):
        verdict = evidence.verdict_of(effect.column)
        is_told = verdict and verdict.telling and cases & set(verdict.telling.cases)
        if is_told or not effect.changes_conclusion:
            return ""
    return effect_sentence(results, effect, it_or_them(count))


def effect_sentence(results: Results, effect: CaseEffect, them: str) -> str:
    """`effect` is on the coefficient where it matters most."""
    before, after = effect.before, effect.after
    if after is None:
        return f"Without {them}, {effect.term} has no estimate."
    move = abs(after.value - before.value)
    errors = move / (np.fmin(before.error, after.error) or math.nan)  # Outliers inflate the first.
    share = move / (abs(value_of(before)) or math.nan)
    is_large = (not share < _WORTH_TELLING and not errors < 0.5) or (share >= 0.1 and errors >= 1)
    if effect.changes_conclusion or is_large:
        return f"{sentence_case(effect_clause(results, effect, them))}."
    return f"Leaving {them} out changes no conclusion."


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
    wrong = results.flags.tiers == LOOK_FIRST
    telling = _drive_alone(results)
    if (
        results.resistant is not None
        and _tail_count(results) <= _LONG_TAIL
        and not evidence.gathering
    ):
        screen = results.resistant.screen
        telling |= np.abs(screen.scores) > _GROSS * screen.limit
    alone = set(results.cases[telling & wrong].tolist())
    found = [
        cells
        for case, cells in evidence.suspect_cells.items()
        if case not in told
        and (_is_plain_slip(cells[0]) or (case in alone and _is_to_blame(results, cells[0])))
    ]
    if not found:
        return []
    shown = sorted(found, key=lambda cells: cells[0].case not in alone)[:_MOST_CELLS]
    sentences = [f"In case {cells[0].case}, {cell_clause(cells, guess=False)}." for cells in shown]
    cases = tuple(sorted(cells[0].case for cells in shown))
    remedies = (go_to_cells(shown[0]),)
    finding = Finding(" ".join(sentences), cases, "suspect-cell", remedies, section="cases")
    shorter = tuple(" ".join(sentences[:count]) for count in range(len(sentences) - 1, 0, -1))
    return [FindingDraft(finding, shorter, 6)]


def _is_to_blame(results: Results, cell: SuspectCell) -> bool:
    """A sound predictor looks odd beside a wrong response, so it must be odd in its column too."""
    response = results.request.model.response
    values = results.request.table.column(cell.column).values[results.design.used]
    if response is not None and cell.column in response.columns:
        is_capped = cell.value == values.max() and np.count_nonzero(values == cell.value) > 2
        return not is_capped and not _wants_a_count_model(results)
    sound = values[results.flags.tiers != LOOK_FIRST]
    margin = np.ptp(sound) / 2
    return not sound.min() - margin <= cell.value <= sound.max() + margin


def _wants_a_count_model(results: Results) -> bool:
    """A line through a skewed count makes its largest values look like slips."""
    checks = results.evidence.checks
    return any(each.kind == "response-type" and each.variant == "count" for each in checks)


def _is_plain_slip(cell: SuspectCell) -> bool:
    """A 0 or a 9 is too often a real value to be called a code here."""
    return cell.slip == "swap" or (cell.slip == "missing-code" and not 0 <= cell.value < 10)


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
