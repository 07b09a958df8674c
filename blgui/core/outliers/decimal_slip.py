"""The odds that a cell of one case has its decimal point in the wrong place.

They are a Bayes factor: the chance of the value that would have been meant, over the chance of the
value as it stands. Each chance is a density given the rest of the case, times the stretch of values
that are written just so. That brings in the digits: 520 is what a slip makes of 52, and 523 is not.

`python -m benchmarks.calibration.real_data slips opened` measures what the constants here find.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.outliers.cell_density import CellDensity
from blgui.core.outliers.slips import has_no_more_decimals, times_ten_to
from blgui.progress import SILENT, Progress

_POWERS = 0, -1, 1, -2, 2, -3, 3
_PRIORS = 10.0 ** (1 - np.abs(_POWERS[1:]))
"""Each further place is taken to be ten times rarer."""
_ODDS = 100.0
_TOLD_APART = 10.0
_FITS = 4.0
"""The largest score of a mended value, in mean absolute deviations: 3.2 of a normal's own."""
_FEWEST = 8
_MOST_JUDGED = 24
_DIGITS = 6
"""Those that single precision keeps."""
_LARGEST = 1e50  # Past this or its inverse, a squared score could overflow.


@dataclass(frozen=True)
class DecimalSlip:
    column: int
    mended: float
    expected: float
    odds: float


def decimal_slips(
    columns: Sequence[Floats],
    judged: Sequence[int],
    factors: Sequence[Ints],
    progress: Progress = SILENT,
) -> list[DecimalSlip]:
    """Of the case in the first row: one cell, or two that cannot be told apart, or none.

    All the `columns` and `factors` help to predict. Only those not `judged` may have gaps.
    """
    predictors = [_as_predictors(each) for each in columns]

    def weigh(j: int, ignored: Collection[int]) -> DecimalSlip:
        progress.check()
        kept = (each for at, each in enumerate(predictors) if at not in ignored)
        return _likeliest(j, columns[j], np.vstack([predictors[j][:0], *kept]), factors)

    judged = sorted((j for j in judged if _can_judge(columns[j])), key=lambda j: _depth(columns[j]))
    found = [slip for j in judged[:_MOST_JUDGED] if (slip := weigh(j, [j])).odds >= _ODDS]
    if len(found) < 2:
        return found
    # One wrong cell makes its partners look wrong too. It alone still does so without them.
    rivals = [each.column for each in found]
    odds = [weigh(j, rivals).odds for j in rivals]
    found = [slip for slip, own in zip(found, odds, strict=True) if own * _TOLD_APART >= max(odds)]
    return found if len(found) <= 2 else []


def _is_tame(values: Floats) -> bool:
    sizes = np.abs(values[values != 0])
    return bool(np.all((sizes < _LARGEST) & (sizes > 1 / _LARGEST)))


def _can_judge(values: Floats) -> bool:
    others = values[1:][values[1:] != 0]
    return bool(values[0] and len(others) >= _FEWEST and _is_tame(values) and np.ptp(others))


def _depth(values: Floats) -> int:
    return int(min(np.count_nonzero(values <= values[0]), np.count_nonzero(values >= values[0])))


def _as_predictors(values: Floats) -> Floats:
    """The column and its logarithm, as rows. The case's value is drawn in, as it may be wrong."""
    present = np.isfinite(values)
    others = values[1:][present[1:]]
    is_full = present[0] and 2 * len(others) >= len(values)
    if not is_full or not _is_tame(others) or not np.ptp(others):
        return np.empty((0, len(values)))
    low, high = others.min(), others.max()
    margin = (high - low) / 2
    values = np.where(present, values, np.median(others))
    values = np.clip(values, max(low - margin, low / 2) if low > 0 else low - margin, high + margin)
    return np.array([values, np.arcsinh(values / np.abs(others[others != 0]).min())])


def _likeliest(
    column: int, values: Floats, predictors: Floats, factors: Sequence[Ints]
) -> DecimalSlip:
    kept = values != 0  # A slip neither makes a zero nor unmakes one.
    value, others = float(values[0]), values[kept][1:]
    tried = times_ten_to(value, _POWERS)
    density = CellDensity(others, predictors[:, kept].T, [codes[kept] for codes in factors])
    # A value is new to its column about as often as the others are alone in it (Good 1953).
    singles = np.count_nonzero(np.unique(others, return_counts=True)[1] == 1)
    new = (singles + 1) / (len(others) + 2)
    repeats = np.isclose(others, tried[:, None], rtol=1e-6, atol=0).mean(axis=1)
    widths = new * _rounding_widths(tried, others) + (1 - new) * repeats / density.alone(tried)
    chances = density.given_the_rest(tried) * widths
    fits = (np.abs(density.scores(tried)) <= _FITS) & has_no_more_decimals(tried, others)
    odds = _PRIORS * fits[1:] * chances[1:] / chances[0]
    best = int(odds.argmax())
    return DecimalSlip(column, float(tried[best + 1]), density.expected, float(odds[best]))


def _places(values: Floats) -> tuple[Ints, Ints]:
    """The powers of ten of each value's first digit, and of its last that is not 0."""
    first = np.floor(np.log10(np.abs(values)) + 1e-7).astype(np.int64)
    last = first - _DIGITS + 1
    digits = np.rint(np.abs(values) / 10.0**last).astype(np.int64)
    return first, last + sum(digits % 10**zeros == 0 for zeros in range(1, _DIGITS))


def _rounding_widths(values: Floats, others: Floats) -> Floats:
    """The unit of each value's last digit, times the share of like values that end there.

    A column is kept to so many decimals or to so many figures, whichever varies less. The others
    count the less, the more their size differs.
    """
    first, last = (each[:, None] for each in _places(values))
    firsts, lasts = _places(others)
    weights = 0.1 ** np.abs(first - firsts)
    weights /= weights.max(axis=1, keepdims=True)
    by_decimals = np.maximum(lasts, first - _DIGITS + 1) == last
    by_figures = firsts - lasts == first - last
    share = 0.9 if np.var(lasts) < np.var(firsts - lasts) else 0.1
    alike = (weights * (share * by_decimals + (1 - share) * by_figures)).sum(axis=1)
    return np.asarray((alike + 0.1) / (weights.sum(axis=1) + 0.5) * 10.0 ** last[:, 0])
