"""Round tick values and their labels. A label is always the whole value, with no common factor."""

import math

import numpy as np

from blgui.data.table import FIRST_DAY, LAST_DAY
from blgui.figures.density import Span
from blgui.figures.figure import Axis, compress
from blgui.words import MINUS

Tick = tuple[float, str]
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def ticks_of(axis: Axis, span: Span, most: int) -> list[Tick]:
    """Places and labels: at least two where the axis is numeric, and about `most` at the most."""
    low, high = min(span), max(span)
    if axis.names:
        return [(float(row), name) for row, name in enumerate(axis.names) if low <= row <= high]
    most = max(most, 2)
    if axis.dated and FIRST_DAY < low < high - 2 < LAST_DAY - 400:
        return _dates(low, high, most)
    first, last = axis.value_at(low), axis.value_at(high)
    if axis.knee and last - first > 2 * (high - low):
        spread = _logarithmic(axis, low, high, most)
        if len(spread) > 1:
            return spread
    step = _step(first, last, most, axis.whole)
    values = np.arange(math.ceil(first / step), math.floor(last / step) + 1, dtype=float) * step
    largest = float(np.abs(values).max(initial=0))
    places = compress(values, axis.knee).tolist()
    return [(at, _label(value, step, largest)) for at, value in zip(places, values, strict=True)]


def _step(low: float, high: float, most: int, whole: bool) -> float:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    steps = [power * multiple for multiple in (0.5, 1, 2, 5, 10, 20)]
    counts = [math.floor(high / step) - math.ceil(low / step) + 1 for step in steps]
    usable = [(step, count) for step, count in zip(steps, counts, strict=True) if count >= 2]
    step = next((step for step, count in usable if count <= most), usable[-1][0])
    return max(step, 1.0) if whole else step


def _dates(low: float, high: float, most: int) -> list[Tick]:
    """The starts of years, months or days: the longest of which two are in view."""
    ends = np.array([math.ceil(low), math.floor(high)], dtype="datetime64[D]")
    for unit, origin in (("Y", 1970), ("M", 0), ("D", 0)):
        first, last = ends.astype(f"datetime64[{unit}]").astype(int) + origin
        first += unit != "D"  # It began before the view does.
        if first < last:
            break
    step = int(_step(first, last, most, whole=True))
    counts = np.arange(-(-first // step) * step, last + 1, step) - origin
    starts = counts.astype(f"datetime64[{unit}]")
    return [(float(start.astype("datetime64[D]").astype(int)), str(start)) for start in starts]


def _logarithmic(axis: Axis, low: float, high: float, most: int) -> list[Tick]:
    """Zero and the powers of ten come first; fives and twos fill in where there is room."""
    reach = max(abs(axis.value_at(low)), abs(axis.value_at(high)))
    powers = range(math.floor(math.log10(axis.knee)), math.ceil(math.log10(reach)) + 1)
    sizes = [multiple * 10.0**power for multiple in (1, 5, 2) for power in reversed(powers)]
    values = np.array([0.0, *(sign * size for size in sizes for sign in (1, -1))])
    ticks: list[Tick] = []
    for place, value in zip(compress(values, axis.knee).tolist(), values, strict=True):
        apart = all(abs(place - other) > (high - low) / (most + 1) for other, _ in ticks)
        if low <= place <= high and apart:
            ticks.append((place, _label(value, abs(value) or 1, abs(value))))
    return sorted(ticks)


def _label(value: float, step: float, largest: float) -> str:
    if abs(value) < step / 2:
        return "0"
    last_digit = math.floor(math.log10(step) + 1e-9)
    if 1e-4 <= largest < 1e7 or (largest >= 1e7 and largest / step > 1e4 and step < 1e7):
        grouping = "," if largest >= 1e4 else ""  # So that a year reads as a year.
        return f"{value:{grouping}.{max(0, -last_digit)}f}".replace("-", MINUS)
    exponent = math.floor(math.log10(abs(value)) + 1e-13)
    mantissa = f"{value / 10.0**exponent:.{max(1, exponent - last_digit + 1)}g}".replace("-", MINUS)
    return f"{mantissa}×10{str(exponent).translate(_SUPERSCRIPTS)}"
