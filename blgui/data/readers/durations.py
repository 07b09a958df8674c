"""Durations and times of day, which are amounts although they are written with colons."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.missing import is_missing
from blgui.data.readers.options import Notice, doubted, quote
from blgui.data.table import Column, Kind

HOUR = 3600
_MOST_TYPOS = 0.2
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(
    r"([-−+]?)(?:(\d+) ?(?:d|days?),? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?"
    r"\s?(?:([ap])\.? ?m\.?|h|hrs?|uhr)?",
    re.IGNORECASE,
)
_WITH_UNITS = re.compile(
    rf"(?:P?{_AMOUNT} ?d(?:ays?)?|P)? ?T?(?:{_AMOUNT} ?h(?:(?:ou)?rs?)?)? ?"
    rf"(?:{_AMOUNT} ?(?:m|min(?:ute)?s?|(?<=h\d\d)$))? ?(?:{_AMOUNT} ?(?:s|sec(?:ond)?s?))?",
    re.IGNORECASE,
)
# What a spreadsheet makes of 24 hours or more in a cell that is formatted as a time of day.
_FIRST_DAYS = re.compile(r"(?:1899-12-31|1900-01-(\d\d))(?:T(.+))?")
_DAY_ZERO = -25_568
_PAIR = re.compile(r"(\d+):(\d+)")


def _seconds(text: str, minutes_first: bool) -> float | None:
    """`minutes_first` says how to read two parts, as in 12:30."""
    if early := _FIRST_DAYS.fullmatch(text):
        time = _seconds(early[2] or "0:00", False)
        return None if time is None else 24 * HOUR * int(early[1] or 1) + time
    if clock := _CLOCK.fullmatch(text):
        sign, days, first, second, third, fraction, half = clock.groups("")
        parts = [int(first), int(second), int(third or 0)]
        if half:
            parts[0] = parts[0] % 12 + 12 * (half.lower() == "p")
        elif not third and (minutes_first or fraction):
            parts = [0, *parts[:2]]
        time = HOUR * parts[0] + 60 * parts[1] + parts[2] + float(f"0.{fraction[1:]}")
        return (24 * HOUR * int(days or 0) + time) * (1 if sign in "+" else -1)
    if (units := _WITH_UNITS.fullmatch(text)) and any(units.groups()):
        amounts = (float(amount.replace(",", ".")) for amount in units.groups("0"))
        return sum(a * size for a, size in zip(amounts, (24 * HOUR, HOUR, 60, 1), strict=True))
    return None


def are_long_times(days: Floats) -> bool:
    """Whether these dates are all within a month of a spreadsheet's day zero."""
    return bool(len(days)) and bool(((days >= _DAY_ZERO) & (days < _DAY_ZERO + 32)).all())


def _is_plainly_time(text: str) -> bool:
    """Alone, 5 m may be a length and 24h the name of a treatment."""
    if _seconds(text, False) is None:
        return False
    units = _WITH_UNITS.fullmatch(text)
    return not units or text.startswith("PT") or sum(map(bool, units.groups())) > 1


def _are_ratios(texts: list[str]) -> bool:
    """Such as the dilutions 1:10 and 1:80, or the mixtures 50:50 and 70:30."""
    pairs = [pair for text in texts if (pair := _PAIR.fullmatch(text))]
    if len(pairs) < len(texts):
        return False
    return (
        all(pair[1] == "1" and int(pair[2]) % 10 == 0 < int(pair[2]) for pair in pairs)
        or all(int(pair[1]) + int(pair[2]) == 100 for pair in pairs)
        or sum(not _CLOCK.fullmatch(text) for text in texts) > len(texts) // 10
    )


def as_durations(column: Column, cases: Ints) -> tuple[Column, list[Notice]] | None:
    """A column of text as hours, or as seconds if it has no hours. None if it holds no times."""
    if not any(map(_is_plainly_time, column.levels[:50])):
        return None
    texts = [text for text in column.levels if not is_missing(text)]
    clocks = [clock for text in texts if (clock := _CLOCK.fullmatch(text))]
    short = [clock for clock in clocks if not (clock[5] or clock[7])]
    # Stopwatches drop the hours below one, so that 59:30 stands beside 1:02:10.
    is_mixed = bool(short) and any(clock[5] not in (None, "00") for clock in clocks)
    has_fractions = any(clock[6] for clock in short)
    minutes_first = has_fractions or (is_mixed and all(int(clock[3]) < 60 for clock in short))
    if minutes_first and not has_fractions:
        minutes_first = all(int(clock[3]) < 3 for clock in clocks if clock[5])
    readings = [_seconds(text, minutes_first) for text in column.levels]
    codes = np.nan_to_num(column.values, nan=-1).astype(np.int64)
    bad = [r is None and not is_missing(t) for r, t in zip(readings, column.levels, strict=True)]
    rows = np.flatnonzero(np.array([*bad, False])[codes]).tolist()
    if len(rows) > _MOST_TYPOS * np.count_nonzero(~column.missing) or _are_ratios(texts):
        return None

    unit, size = ("seconds", 1) if has_fractions else ("hours", HOUR)
    values = np.array([*readings, None], dtype=np.float64)[codes] / size
    typos = {int(cases[row]): column.levels[codes[row]] for row in rows}
    result = Column(column.name, Kind.NUMBER, values, label=f"In {unit}", unreadable=typos)
    example, seconds = next(
        (text, reading)
        for text, reading in zip(column.levels, readings, strict=True)
        if reading is not None
    )
    text = (
        f"{quote(column.name)} holds times or durations. They were read as numbers of {unit}, so "
        f"that {quote(example)} is {seconds / size:.6g}."
    )
    notices = []
    if len(short) == len(texts) and not minutes_first:
        text += " If they are minutes and seconds, the numbers are minutes."
    elif is_mixed and not has_fractions:
        meaning = "minutes and seconds" if minutes_first else "hours and minutes"
        remedy = (
            DoubtRemedy("They are hours and minutes", DoubtAction.MULTIPLY, ("60",))
            if minutes_first
            else DoubtRemedy("They are minutes and seconds", DoubtAction.MULTIPLY, (repr(1 / 60),))
        )
        two_parts = {clock[0] for clock in short}
        cells = np.array([*(level in two_parts for level in column.levels), False])[codes]
        doubt = (
            f"In {quote(column.name)}, some times have three parts and some two. Those such as "
            f"{quote(short[0][0])} were read as {meaning}."
        )
        found = Doubt(DoubtKind.MIXED_UNITS, doubt, (short[0][0],), remedies=(remedy,))
        notices.append(doubted(found, column.name, cases=cases[cells]))
    return result, [Notice(text, column.name), *notices, *midnight_notices(result, size, cases)]


def midnight_notices(column: Column, unit: float, cases: Ints) -> Iterator[Notice]:
    """Bedtimes of 23:30 and 00:15 are close, but their numbers are not. `unit` is in seconds."""
    day = 24 * HOUR / unit
    times = np.unique(column.values[~column.missing])
    if len(times) < 3 or times[0] < 0 or times[-1] >= day:
        return
    gaps = np.diff(times)
    if gaps.max() > max(day / 3, 2 * (times[0] + day - times[-1])):
        early = cases[column.values <= times[gaps.argmax()]]
        text = (
            f"The times in {quote(column.name)} lie on both sides of midnight. As numbers, those "
            "just after it are the smallest, although they may be the latest."
        )
        remedy = DoubtRemedy("Add 24 hours after midnight", DoubtAction.ADD, (f"{day:g}",))
        doubt = Doubt(DoubtKind.CLOCK_TIME, text, remedies=(remedy,))
        yield doubted(doubt, column.name, cases=early)


def in_seconds(column: Column, per_second: float, cases: Ints) -> tuple[Column, list[Notice]]:
    """A time that a statistical program stores as a number."""
    if per_second != 1:
        values = np.where(column.missing, math.nan, column.values) / per_second
        column = Column(column.name, Kind.NUMBER, values, label=column.label)
    column = replace(column, label=column.label or "In seconds", categorical=False)
    text = f"{quote(column.name)} holds times or durations. They were read as numbers of seconds."
    return column, [Notice(text, column.name), *midnight_notices(column, 1, cases)]
