"""One cell as a date, in days since 1970, with the day or the month first."""

import math
import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from blgui.arrays import Floats, Ints
from blgui.data.readers.date_words import ENGLISH_MONTHS, MONTHS, WEEKDAYS, ZONE_HOURS, folded
from blgui.data.readers.missing import is_missing
from blgui.data.readers.numbers import Reading, choose
from blgui.data.table import EPOCH, FIRST_DAY

SHORT_YEAR = "short year"
TIME_ZONE = "time zone"
PERIOD = "period"
SHORT_PERIOD = "period with a short year"
FIRST_SHORT_YEAR = 1969

_DAY = timedelta(days=1)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_TIME = re.compile(
    r"(?:T|,?\s+(?:at |um |à |a las |alle |om |às |kl\.? |- )?|(?<=[a-z]\d{4}):)"
    r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?\s?(?:(?P<half>[ap])\.?\s?m\b\.?|uhr)?"
    r"\s?(?P<zone>[a-z]{1,4}\b)?\s?(?:(?P<sign>[-+−])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?"
    r"\s?(?:\[?(?P<place>[a-z]+/[a-z_/-]+)\]?|\([^()]+\)|(?<=\d )[a-z]{3,4})?(?P<year> \d{4})?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]|\. |年)(\d\d?)(?:\2|月)(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"([^\W\d][^\s\d.,]+)\.?,? (?:den |le |the )?(.+)")
_MONTH = r"(?P<m>[^\W\d_]{3,12})\.?"
_NAMED = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.?[º°]|\.)?[-/ ]?(?:de |of |d['’])?{_MONTH},?[-/ ]?"
        r"(?:del? )?(?P<y>\d{4}|\d\d)(?: ?[rг]\.?| года| roku)?",
        rf"{_MONTH}[-/ ]+(?P<d>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<y>\d{{4}})",
        rf"(?P<y>\d{{4}})\.?[-/ ]{_MONTH}[-/ ](?P<d>\d\d?)\.?",
    )
)
_YEAR = r"(?P<y>(?:1[6-9]|2[01])\d\d)"
_PERIODS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[-/]|[- ]?m)(?P<n>\d\d?)",
        rf"(?P<n>\d\d?)[-/]{_YEAR}",
        rf"{_MONTH},?[-/ ]?(?:del? )?{_YEAR}",
        rf"{_YEAR}\.?[-/ ]{_MONTH}",
        rf"{_MONTH}(?:-| ?['’])(?P<y>\d\d)",
        rf"{_YEAR}[-/ ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[-/ ]{_YEAR}",
    )
)


def read_date(text: str) -> Reading | None:
    """The day-first and the month-first reading of a trimmed text, or None if it is no date."""
    return read_day(text) or _read_period(text)


def read_day(text: str) -> Reading | None:
    """Without months and quarters, which also serve as the names of columns."""
    if not 6 <= len(text) <= 80:
        return None
    if _PLAIN_ISO.fullmatch(text):
        try:
            days = (datetime.fromisoformat(text) - EPOCH) / _DAY
        except ValueError:
            return None
        return days, days, ""
    clock = _TIME.search(text) if ":" in text else None
    time = _time_of_day(clock) if clock else timedelta()
    parts = _split_date(text[: clock.start()] + (clock["year"] or "") if clock else text)
    if time is None or parts is None:
        return None
    year, month, day, may_swap = parts
    place = clock["place"] if clock and not clock["sign"] else None
    first = _days(year, month, day, time, place)
    second = _days(year, day, month, time, place) if may_swap else first
    if math.isnan(first) and math.isnan(second):
        return None
    has_zone = clock and (clock["zone"] or clock["sign"] or place)
    return first, second, SHORT_YEAR if len(year) == 2 else TIME_ZONE if has_zone else ""


def _read_period(text: str) -> Reading | None:
    """A month or a quarter, as its first day."""
    if not 6 <= len(text) <= 25:
        return None
    text = folded(text)
    for pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            part = match.groupdict()
            month = 3 * int(part["q"]) - 2 if "q" in part else int(part.get("n", 0))
            days = _days(part["y"], MONTHS.get(part.get("m", ""), month), 1, timedelta(), None)
            if not math.isnan(days):
                return days, days, SHORT_PERIOD if len(part["y"]) == 2 else PERIOD
    return None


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
    text = folded(text)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["m"] in MONTHS:
            return match["y"], MONTHS[match["m"]], int(match["d"]), False
    if (match := _WEEKDAY.fullmatch(text)) and match[1] in WEEKDAYS:
        return _split_date(match[2])
    return None


def _time_of_day(clock: re.Match[str]) -> timedelta | None:
    """In universal time, if it has a zone that says how far off it is."""
    hours, minutes = int(clock["h"]), float(clock["m"])
    seconds = float((clock["s"] or "0").replace(",", "."))
    zone = ZONE_HOURS.get((clock["zone"] or "UTC").upper())
    if hours > (12 if clock["half"] else 24) or minutes > 59 or seconds >= 61 or zone is None:
        return None
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].lower() == "p")
    if clock["sign"]:
        zone = (int(clock["zh"]) + int(clock["zm"] or 0) / 60) * (1 if clock["sign"] == "+" else -1)
    return timedelta(hours=hours, minutes=minutes - 60 * zone, seconds=seconds)


def _days(year: str, month: int, day: int, time: timedelta, place: str | None) -> float:
    full = FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100 if len(year) == 2 else int(year)
    try:
        moment = datetime(full, month, day) + time
        if place:
            moment -= ZoneInfo(place).utcoffset(moment) or timedelta()
    except (ValueError, OverflowError, LookupError, OSError):
        return math.nan
    return (moment - EPOCH) / _DAY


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


def dates_in_digits(values: Floats) -> Floats | None:
    """Numbers such as 20230315, 202303, 2023.03 or 03.2023 as dates, if they all are."""
    lowest = float(np.fmin.reduce(values, initial=np.inf))
    if 1.19 <= lowest < 12.21 and 0.19 <= lowest % 1 < 0.21:
        return _months_before_years(values)
    scale = next((s for s in (1, 100, 10_000) if 1900 <= lowest * s / 10_000 < 2100), None)
    if scale is None:
        return None
    known = ~np.isnan(values)
    exact = values[known] * (100 if scale == 10_000 else 1)
    if exact.max() > 3e7 or not (np.abs(exact - exact.round()) < 1e-6).all():
        return None
    digits = exact.round().astype(np.int64)
    digits = digits if scale == 1 else 100 * digits + 1
    year, month, day = digits // 10_000, digits // 100 % 100, digits % 100
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]").astype("datetime64[D]")
    days = first.astype(np.float64) + day - 1
    if not ((year < 2100) & (month >= 1) & (month <= 12) & (day_of_month(days) == day)).all():
        return None
    dates = values.copy()
    dates[known] = days
    return dates


def _months_before_years(values: Floats) -> Floats | None:
    month, year = np.floor(values), (values % 1 * 10_000).round(6)
    known = year[~np.isnan(year)]
    # 1.2, 2.2 and 3.2 are no months of 2000, and measurements near 1.2 have one whole part.
    if (known % 1).any() or not (known % 100).any() or np.nanmin(month) == np.nanmax(month):
        return None
    if known.min() < 1900 or known.max() >= 2100 or np.nanmax(month) > 12:
        return None
    return dates_in_digits(100 * year + month)


def spelt_out(days: float) -> str:
    day = EPOCH + timedelta(math.floor(days))
    return f"{day.day} {ENGLISH_MONTHS[day.month - 1]} {day.year}"


def day_of_month(days: Floats) -> Ints:
    whole = np.floor(days).astype("datetime64[D]")
    return np.asarray(whole - whole.astype("datetime64[M]") + 1).astype(np.int64)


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
