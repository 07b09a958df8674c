"""One cell as a date, in days since 1970, with the day or the month first."""

import math
import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from blgui.arrays import Floats
from blgui.data.readers.missing import is_missing
from blgui.data.readers.numbers import Reading, choose
from blgui.data.table import EPOCH, FIRST_DAY

SHORT_YEAR = "short year"
TIME_ZONE = "time zone"
FIRST_SHORT_YEAR = 1969

_DAY = timedelta(days=1)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_TIME = re.compile(
    r"(?:T|,? +|(?<=[a-z]\d{4}):)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?([ap]m)?"
    r" ?(Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = (
    re.compile(
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})\.?,?[-/ ]?(?P<y>\d{4}|\d\d)"
    ),
    re.compile(r"(?P<m>[a-z]{3,9})\.?[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<y>\d{4})"),
)


def read_date(text: str) -> Reading | None:
    """The day-first and the month-first reading of a trimmed text, or None if it is no date."""
    if not 6 <= len(text) <= 50:
        return None
    if _PLAIN_ISO.fullmatch(text):
        try:
            days = (datetime.fromisoformat(text) - EPOCH) / _DAY
        except ValueError:
            return None
        return days, days, ""
    clock = _TIME.search(text)
    time = _time_of_day(clock) if clock else timedelta()
    parts = _split_date(text[: clock.start()] if clock else text)
    if time is None or parts is None:
        return None
    year, month, day, may_swap = parts
    first = _days(year, month, day, time)
    second = _days(year, day, month, time) if may_swap else first
    if math.isnan(first) and math.isnan(second):
        return None
    return first, second, SHORT_YEAR if len(year) == 2 else TIME_ZONE if clock and clock[6] else ""


def iso_dates(texts: Sequence[str], also_missing: Collection[str]) -> Floats | None:
    """What `read_date` gives, much faster, if all the texts are like 2024-01-31 or are empty."""
    if also_missing or not all(map(_PLAIN_ISO.fullmatch, filter(None, texts))):
        return None
    try:
        days = days_since_epoch(np.array(texts, dtype="datetime64[us]"))
    except ValueError:
        return None
    return None if (days < FIRST_DAY).any() else days


def days_since_epoch(moments: NDArray[np.datetime64]) -> Floats:
    return np.asarray((moments - np.datetime64(0, "us")) / np.timedelta64(1, "D"), dtype=np.float64)


def _split_date(text: str) -> tuple[str, int, int, bool] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return match[1], int(match[3]), int(match[4]), False
    if match := _YEAR_LAST.fullmatch(text):
        # Those who write 01.02.2024 put the day first.
        return match[4], int(match[3]), int(match[1]), match[2] != "." or int(match[3]) > 12
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text.lower())) and match["m"] in _MONTHS:
            return match["y"], _MONTHS[match["m"]], int(match["d"]), False
    return None


def _time_of_day(clock: re.Match[str]) -> timedelta | None:
    hours, minutes = int(clock[1]), int(clock[2])
    seconds = float((clock[3] or "0").replace(",", "."))
    if hours > (12 if clock[4] else 24) or minutes > 59 or seconds >= 61:
        return None
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    if clock[6]:
        minutes -= int(clock[6] + "1") * (60 * int(clock[7]) + int(clock[8] or 0))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _days(year: str, month: int, day: int, time: timedelta) -> float:
    full = FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100 if len(year) == 2 else int(year)
    try:
        return (datetime(full, month, day) + time - EPOCH) / _DAY
    except (ValueError, OverflowError):
        return math.nan


def parse_date(text: str, day_first: bool | None = None) -> float | None:
    """Days since 1970; NaN if the text means missing.

    None if it is no date, or if it can be read both ways and `day_first` does not say which.
    """
    text = text.strip()
    reading = read_date(text)
    if reading is None:
        return math.nan if is_missing(text) else None
    if day_first is None and choose(reading, False) != choose(reading, True):
        return None
    return choose(reading, day_first is False)


def swapped_day_and_month(days: Floats) -> Floats:
    """Each date with its day as its month, where that makes a date. The time of day is kept."""
    whole = np.floor(days).astype("datetime64[D]")
    months, years = whole.astype("datetime64[M]"), whole.astype("datetime64[Y]")
    day, month = (whole - months).astype(np.int64), (months - years).astype(np.int64)
    swapped = (years + day.astype("timedelta64[M]")).astype("datetime64[D]").astype(
        np.int64
    ) + month
    return np.where(day < 12, swapped + days % 1, days)


def clock_text(seconds: float) -> str:
    """A time of day or a duration, as 10:10:10 or 255:10:10.5."""
    whole, microseconds = divmod(round(abs(seconds) * 1e6), 10**6)
    fraction = f".{microseconds:06}".rstrip("0").rstrip(".")
    sign = "-" if seconds < 0 else ""
    return f"{sign}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{fraction}"
