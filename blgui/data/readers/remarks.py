"""Text where an amount belongs: slips, limits of detection, and amounts left as categories."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.codes import AS_CATEGORIES
from blgui.data.readers.missing import is_limit
from blgui.data.readers.numbers import parse_number
from blgui.data.readers.options import Notice, doubted, quote, quote_all
from blgui.data.readers.survey import Survey
from blgui.data.table import Column, Kind
from blgui.words import count_of, join_words

_FEW_CATEGORIES = 4
"""So few different numbers, months or times may well be meant as groups."""
_MOST_REMEDIED = 1000
_LIKE_A_DATE = re.compile(
    r"(?=.*\b(?:19|20)\d\d\b)(?:\D*\d+\W+\w+.*\d{4}.*|\d{4}\W+\w+\W+\d\d?\b.*)"
    r"|\d\d?[-. ]+[^\W\d]{3,}\.?[-. ]+\d\d|\d\d?-[A-Z][a-z]{2}"
)
_WITH_UNIT = re.compile(r"[-+−]?\d+[.,]\d+ ?[^\W\d]\S{0,7}|\d+ [^\W\d]\S{0,7}")


def unreadable_notices(column: Column, decimal: str = ".") -> Iterator[Notice]:
    typos = {case: column.unreadable[case] for case in column.typos}
    texts = set(typos.values())
    limits = set(filter(is_limit, texts)) if column.kind is Kind.NUMBER else set()
    if limits:
        yield _limit_notice(column.name, {c: t for c, t in typos.items() if t in limits}, decimal)
    if slips := {case: text for case, text in typos.items() if text not in limits}:
        shown = [f"case {case} has {quote(text)}" for case, text in islice(slips.items(), 5)]
        if len(slips) > len(shown):
            shown.append(f"{count_of(len(slips) - len(shown), 'more case')} other text")
        text = (
            f"{quote(column.name)} holds {column.kind}s, but {join_words(shown)}. "
            f"Correct {'it' if len(slips) == 1 else 'them'}, or have the text counted as missing."
        )
        distinct = tuple(dict.fromkeys(slips.values()))
        doubt = Doubt(DoubtKind.UNREADABLE, text, distinct[:5], tuple(slips), _as_missing(distinct))
        yield doubted(doubt, column.name, "missing")


def _as_missing(texts: tuple[str, ...]) -> tuple[DoubtRemedy, ...]:
    remedy = DoubtRemedy("Count as missing", DoubtAction.COUNT_AS_MISSING, texts)
    return (remedy,) if len(texts) <= _MOST_REMEDIED else ()


def _limit_notice(name: str, cells: dict[int, str], decimal: str) -> Notice:
    texts = tuple(dict.fromkeys(cells.values()))
    stated = {text: parse_number(text.lstrip("<>≤≥= "), decimal) for text in texts}
    limits = {text: limit for text, limit in stated.items() if limit and np.isfinite(limit)}
    below = {text: limit / 2 for text, limit in limits.items() if text[0] in "<≤" and limit > 0}
    remedies = [
        DoubtRemedy(title, DoubtAction.RECODE, tuple(numbers), tuple(map(repr, numbers.values())))
        for title, numbers in (("Use half the limit", below), ("Use the limit", limits))
        if numbers
    ]
    text = (
        f"{quote(name)} holds numbers, but has {quote_all(texts)} in "
        f"{count_of(len(cells), 'case')}, as for values beyond a detection limit. Choose how to "
        "treat them: put a number in their place, or have them counted as missing. Either can "
        "bias the fit, the more so the more there are."
    )
    choices = (*remedies, *_as_missing(texts))
    return doubted(Doubt(DoubtKind.DETECTION_LIMIT, text, texts[:5], tuple(cells), choices), name)


def mixed_text_notice(name: str, tried: Survey, kind: Kind, decimal: str) -> Notice:
    """For a column that had too much other text to be read as numbers or dates."""
    others = tuple(dict.fromkeys(tried.unreadable.values()))
    limits = tuple(filter(is_limit, others))
    examples = limits[:3] or others[:1]
    text = (
        f"{quote(name)} was read as text, because it has {kind}s, but also other text in "
        f"{count_of(len(tried.unreadable), 'cell')}, such as {quote_all(examples)}."
    )
    values = tried.distinct_values()
    # The last group of a count, as in 0, 1, 2 and >2, is no limit of detection.
    is_count = np.array_equal(np.diff(values), np.ones(len(values) - 1)) and not (values % 1).any()
    is_top_group = is_count and len(values) > 1 and all(limit[0] in ">≥" for limit in limits)
    if len(values) <= _FEW_CATEGORIES and (not limits or is_top_group):
        return Notice(text, name)
    action = DoubtAction.AS_NUMBERS if kind is Kind.NUMBER else DoubtAction.AS_DATES
    remedy = DoubtRemedy(f"Use as {kind}s", action, (decimal,))
    text += " A model would take each different entry as a category."
    doubt = Doubt(DoubtKind.AMOUNTS_AS_CATEGORIES, text, examples, remedies=(remedy,))
    return doubted(doubt, name, "as_number" if kind is Kind.NUMBER else None)


def unread_amount_notices(column: Column) -> Iterator[Notice]:
    """Dates in a form that is not known, and numbers with a unit in each cell."""
    levels = [level for level in column.levels[:200] if len(level) < 60]
    for pattern, what, advice in (
        (_LIKE_A_DATE, "dates", "Write them like 2024-01-31"),
        (_WITH_UNIT, "amounts with a unit", "Take the unit out of the cells"),
    ):
        alike = list(filter(pattern.fullmatch, levels))
        if len(alike) > max(_FEW_CATEGORIES, 0.8 * len(column.levels[:200])):
            text = (
                f"{quote(column.name)} looks like {what}, such as {quote(alike[0])}, but they "
                f"were not recognised, so it was read as categories. {advice} to fit a trend."
            )
            yield doubted(Doubt(DoubtKind.AMOUNTS_AS_CATEGORIES, text, (alike[0],)), column.name)
            return


def few_values_notices(column: Column, what: str) -> Iterator[Notice]:
    """With two values, a slope and a difference are the same fit."""
    count = len(np.unique(column.values[~column.missing]))
    if 2 < count <= _FEW_CATEGORIES:
        text = (
            f"{quote(column.name)} has only {count} different {what}. They were read as amounts, "
            "so a model fits one slope through them. If they name groups, use them as categories."
        )
        doubt = Doubt(DoubtKind.CODES_AS_AMOUNTS, text, remedies=(AS_CATEGORIES,))
        yield doubted(doubt, column.name, "as_text")
