"""Numbers that may be no amounts: codes for missing, and codes for categories."""

import re
from collections.abc import Iterator

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.date_words import folded
from blgui.data.readers.dates import dates_in_digits, spelt_out
from blgui.data.readers.options import Notice, doubted, quote
from blgui.data.table import Column, Kind
from blgui.words import count_of, join_words

AS_CATEGORIES = DoubtRemedy("Use as categories", DoubtAction.AS_CATEGORIES)
AS_NUMBERS = DoubtRemedy("Use as numbers", DoubtAction.AS_NUMBERS)

_NINES = [10.0**digits - last for digits in range(2, 10) for last in (1, 0.1, 0.01)]
_COMPANIONS = [
    float(code)
    for length in range(2, 10)
    for code in (*(digit * length for digit in "678"), *("9" * (length - 1) + d for d in "678"))
]
"""Surveys count down from 99 for further reasons. Alone, a 98 is as likely a measurement."""
_FEWEST_OTHERS = 5
_NO_ANSWER = re.compile(
    r"\b(?:refus(?:al|ed?|es)?|declined?|(?:do ?n[o'’`´]?t|does ?n[o'’]?t) (?:know|apply|remember)"
    r"|no (?:answer|response|reply|data|information)|non-? ?response|missing|unknown|skipped"
    r"|not (?:applicable|answered|asked|ascertained|available|stated|known|reported|recorded|sure)"
    r"|inapplicable|prefer not|rather not|can(?:no|['’])?t (?:choose|say)"
    r"|keine angabe|weiss nicht|verweigert|trifft nicht zu\W+filter|fehlend|ne sai[st] pas"
    r"|sans reponse|non[- ]reponse|manquant|no sabe|no contesta|no responde|no aplica"
    r"|non (?:so|sa|risponde)|nao (?:sabe|respond\w+)|weet (?:het )?niet|geen antwoord"
    r"|vet (?:ej|ikke))\b"
    r"|^(?:dk|n/?a|nap|iap|dk/\w+|k\.? ?a\.?|nsp|ns/nc|ns/nr)$"
)


def likely_codes(column: Column) -> list[float]:
    """Values such as −99 or 9999 that have another sign or size than the rest."""
    values = column.values
    ends = np.abs([np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)])
    if not (np.isin(ends, (9, *_NINES)).any() or column.missing_codes or column.missing_ranges):
        return []
    values = values[~column.missing & np.isfinite(values)]
    sizes = np.abs(values)
    suspect = np.isin(sizes, (*_NINES, *_COMPANIONS)) | np.isin(values, (-9, -8, -7))
    if len(rest := values[~suspect]) < _FEWEST_OTHERS:
        return []
    largest, is_positive = float(np.abs(rest).max()), rest.min() >= 0
    found = np.unique(values[suspect]).tolist()
    # An age of 88 is no code merely because 999 is one.
    far = [code for code in found if abs(code) > max(9, 2 * largest) or (code < 0 and is_positive)]
    has_nines = any(abs(code) in (9, *_NINES) for code in far)
    return far if has_nines else []


def _labelled_codes(column: Column) -> list[float]:
    """By their labels, or else by standing apart from the scale as such codes do."""
    present = np.unique(column.values[~column.missing])
    labelled = [code for code in present.tolist() if code in column.value_labels]
    named = [code for code in labelled if _NO_ANSWER.search(folded(column.value_labels[code]))]
    if len(labelled) == len(present) and column.categorical:
        return named
    named += [code for code in _past_the_anchors(present, labelled) if code not in named]
    usual = (7, 8, 9, *_NINES, *_COMPANIONS)
    suspects = [c for c in labelled if c in usual or (c < 0 and -c not in column.value_labels)]
    scale = present[~np.isin(present, named + suspects)]
    if not len(scale):
        return named
    top = scale.max()
    for code in suspects:  # The end of a scale from 1 to 7 follows on from the rest.
        top = code if code == top + 1 and code not in named else top
    return sorted({*named, *(c for c in suspects if c > top + 1 or c < 0 <= scale.min())})


def _past_the_anchors(present: Floats, labelled: list[float]) -> list[float]:
    """A rating with labels at its ends, and perhaps its middle, stops at its upper label."""
    bare = present[~np.isin(present, labelled)]
    if len(bare) < 3 or bare[0] - 1 not in labelled or bare[-1] + 1 not in labelled:
        return []
    within = [code for code in labelled if 0 <= code < bare[-1]]
    is_rating = len(within) <= 2 and bare[0] - 2 not in within
    return [code for code in labelled if is_rating and code > bare[-1] + 1]


def code_notices(column: Column, cases: Ints) -> Iterator[Notice]:
    if column.kind is not Kind.NUMBER:
        return
    name = quote(column.name)
    yield from _digit_date_notices(column)
    labelled = _labelled_codes(column) if column.value_labels else []
    if labelled:
        shown = [f"{column.text_of(c)} ({quote(column.value_labels[c])})" for c in labelled]
        one, use = len(labelled) == 1, "categories" if column.categorical else "amounts"
        text = (
            f"{name} has the {'code' if one else 'codes'} {join_words(shown, 6)} in "
            f"{count_of(int(np.isin(column.values, labelled).sum()), 'case')}. The file does not "
            f"declare {'it' if one else 'them'} missing, so these cases were read as {use} like "
            "the rest. If they gave no answer, have them counted as missing."
        )
        yield _missing_code(column, labelled, text, cases)
    if far := [code for code in likely_codes(column) if code not in column.value_labels]:
        shown = [column.text_of(code) for code in far]
        text = (
            f"{name} has the value {shown[0]}, far from all the others. It was read as a number. "
            "If it stands for a missing value, have it counted as missing."
            if len(far) == 1
            else f"{name} has the values {join_words(shown)}, far from all the others. They were "
            "read as numbers. If they stand for missing values, have them counted as missing."
        )
        yield _missing_code(column, far, text, cases)


def _digit_date_notices(column: Column) -> Iterator[Notice]:
    if column.categorical or (days := dates_in_digits(column.values)) is None:
        return
    distinct, rows = np.unique(column.values[~column.missing], return_index=True)
    steps, days = np.diff(distinct), days[~column.missing][rows]
    # Within one month, or one year of months, the digits already count evenly.
    if len(distinct) > _FEWEST_OTHERS and (
        steps.max() > 10 * steps.min() or np.diff(days).min() < 0
    ):
        example = column.text_of(distinct[0])
        text = (
            f"{quote(column.name)} looks like dates, such as {example} for {spelt_out(days[0])}, "
            "but was read as plain numbers, which jump at the turn of a month or a year."
        )
        remedy = DoubtRemedy("Use as dates", DoubtAction.AS_DATES)
        doubt = Doubt(DoubtKind.CODES_AS_AMOUNTS, text, (example,), remedies=(remedy,))
        yield doubted(doubt, column.name)


def _missing_code(column: Column, codes: list[float], text: str, cases: Ints) -> Notice:
    written = tuple(map(column.text_of, codes))
    remedy = DoubtRemedy("Count as missing", DoubtAction.COUNT_AS_MISSING, written)
    doubt = Doubt(DoubtKind.MISSING_CODE, text, written, remedies=(remedy,))
    return doubted(doubt, column.name, "missing", cases[np.isin(column.values, codes)])


def judge_labels(column: Column, is_nominal: bool, cases: Ints) -> tuple[bool, list[Notice]]:
    """Whether a labelled column of numbers holds categories, and what is doubtful about that."""
    present = np.unique(column.values[~column.missing])
    is_labelled = np.isin(present, [c for c in column.value_labels if not isinstance(c, str)])
    if is_labelled.all():
        return bool(len(present)), []
    answers = ~np.isin(present, _labelled_codes(column))
    labelled, bare = present[is_labelled & answers], present[~is_labelled]
    # A rating often has labels only at its ends and its middle.
    is_rating = len(bare) > 1 and len(labelled) and labelled[0] < bare[0] <= bare[-1] < labelled[-1]
    if len(labelled) < max(2, len(bare) * (1 if is_nominal and not is_rating else 2)):
        return False, []
    name, written = quote(column.name), tuple(map(column.text_of, bare.tolist()))
    rows = np.isin(column.values, bare)
    strays = f"{join_words(written, 6)}, in {count_of(int(rows.sum()), 'case')}"
    strays += f", {'has' if len(bare) == 1 else 'have'} no label"
    if is_nominal:
        text = (
            f"{name} is declared nominal, so it was read as categories. But {strays}. Such a code "
            "is a category of its own, unless you correct it or have it counted as missing."
        )
        return True, [_missing_code(column, bare.tolist(), text, cases)]
    text = (
        f"{name} has labelled codes, such as {column.text_of(labelled[0])} for "
        f"{quote(column.value_labels[labelled[0]])}, but {strays}. So the codes were used as "
        "amounts. If they are nominal, use them as categories."
    )
    doubt = Doubt(DoubtKind.CODES_AS_AMOUNTS, text, written, remedies=(AS_CATEGORIES,))
    return False, [doubted(doubt, column.name)]
