"""Which of a case's values is the odd one, and what its other values suggest in its place.

With the centre μ and precision P of the sound cases, cell j has the score [P(x − μ)]ⱼ / √Pⱼⱼ and
the expected value xⱼ − [P(x − μ)]ⱼ / Pⱼⱼ. Each column is first made about symmetric, or every
large firm would look like a slip, and the levels of the factors are taken out.

`python -m benchmarks.calibration.real_data` measures what the constants here find.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.grouping import Grouping
from blgui.core.numerics.order_statistics import column_medians, median, quantiles
from blgui.core.outliers.slips import LikelySlip, candidate_slips, missing_codes_among
from blgui.core.outliers.symmetric_scale import SymmetricScale, symmetric_scale
from blgui.core.outliers.tails import exponential_limit
from blgui.progress import SILENT, Progress

_SAMPLE = 5000
_BLOCK_CELLS = 100_000
_FEWEST_DF = 5
_MOST_STRAYS = 8
_LARGEST = 1e5  # Past this, a case's other cells would lose their digits.
_LEVEL = 0.01
"""The share of clean data sets in which a cell of a case that looks sound may be named."""
_ODD = 3.0
"""The score that a cell needs where its case is known to look wrong."""
_ORDINARY = 0.001
_TOLD_APART = 2 * math.log(10)
"""In squared scores: a likelihood ratio of ten."""
_FITS = 2.5
"""The largest score of a mended value."""
_SLIP_ODDS = 30.0
_REMOTE = 3.0
"""Times as far from the median as the next value in."""
_DWARFS = 5.0
"""A squared score so many times the rest of the case's distance is named, ordinary rest or not."""
_TAIL_DF = 4
"""Real cells stray as t does, not as the normal (Lange, Little and Taylor 1989)."""


@dataclass(frozen=True)
class OddCell:
    row: int
    column: int
    expected: float
    score: float
    slip: LikelySlip | None
    fits: tuple[float, float]
    """The values that would be ordinary in this cell."""
    swapped_with: int | None = None


@dataclass(frozen=True)
class _Signs:
    """What is odd in some rows: a row of each array for each of them."""

    order: Ints
    """Those with any sign, the oddest first."""
    deviations: Floats
    coded: Mask
    swappable: Mask
    rivals: Mask
    known: Mask
    past: Mask


class CellModel:
    """How numeric columns go together in the sound cases. One is made for any number of cases."""

    def __init__(
        self,
        columns: Sequence[Floats],
        factors: Sequence[Grouping],
        looks_wrong: Mask,
        progress: Progress = SILENT,
    ):
        self._columns, self._factors, self._looks_wrong = columns, factors, looks_wrong
        self._progress = progress
        rows = sample_rows(len(looks_wrong), _SAMPLE)
        self._fences = np.array([_fences(each[rows]) for each in columns]).reshape(-1, 2)
        self._sample = rows[~looks_wrong[rows] & ~self._remote(rows).any(axis=1)]
        levels = sum(max(int(np.count_nonzero(each.sizes > 2)) - 1, 0) for each in factors)
        self._df = len(self._sample) - len(columns) - min(levels, len(self._sample) // 3)
        self.is_usable = len(columns) > 0 and self._df >= _FEWEST_DF
        if self.is_usable:
            self._scales: list[SymmetricScale] = [symmetric_scale(c[self._sample]) for c in columns]
            self._learn()

    def _values(self, rows: Ints) -> Floats:
        return (
            np.array([each[rows] for each in self._columns])
            .reshape(len(self._columns), len(rows))
            .T
        )

    def _remote(self, rows: Ints) -> Mask:
        values = self._values(rows)
        return np.asarray((values < self._fences[:, 0]) | (values > self._fences[:, 1]))

    def _learn(self) -> None:
        """Mean and covariance, twice reweighted. MCD would collapse on tied columns."""
        rows, k = self._sample, len(self._columns)
        values = self._scaled(rows)
        low, high = quantiles(values, [0.1, 0.9])
        reach = np.where(high > low, 2 * (high - low), np.inf)
        kept = ((values >= low - reach) & (values <= high + reach)).all(axis=1)
        if np.count_nonzero(kept) < max(len(rows) / 2, k + _FEWEST_DF):
            kept[:] = True
        inside = kept
        for _ in range(3):
            self._progress.check()
            self._fit(rows[kept], values[kept])
            distances = self._scores(left := self._deviations(rows, values))[1]
            cut = max(self._ordinary(k), quantiles(distances[inside], [0.95])[0])
            kept = inside & (distances <= cut)
        scores, distances = self._scores(left)
        chance = _LEVEL / (k * len(self._looks_wrong))
        self._normal_limit = normal = -float(special.stdtrit(self._df, chance / 2))
        self._limits = np.array(
            [max(normal, exponential_limit(np.abs(each), chance)) for each in scores.T]
        )
        rest = np.sort(distances[:, None] - scores**2, axis=0)[int(0.99 * (len(rows) - 1))]
        self._rest_limits = np.maximum(rest, self._ordinary(k - 1))
        self._ranges = np.sort(self._values(rows), axis=0)[[1, -2]].T

    def _fit(self, rows: Ints, values: Floats) -> None:
        self._centre = values.mean(axis=0)
        left = values - self._centre
        self._effects = [np.zeros((each.count, left.shape[1])) for each in self._factors]
        counts = [np.bincount(each.codes[rows], minlength=each.count) for each in self._factors]
        # A level of one or two cases would take in the very slip that is sought.
        self._shares = [
            np.where((factor.sizes > 2) & (count > 1), 1 / np.maximum(count, 1), 0.0)
            for factor, count in zip(self._factors, counts, strict=True)
        ]
        for _ in range(3 if len(self._factors) > 1 else 1):
            for factor, effects, share in zip(
                self._factors, self._effects, self._shares, strict=True
            ):
                codes = factor.codes[rows]
                left += effects[codes]
                for j in range(left.shape[1]):
                    effects[:, j] = np.bincount(codes, left[:, j], factor.count) * share
                left -= effects[codes]
        used = sum(int(np.count_nonzero(share)) - 1 for share in self._shares)
        covariance = left.T @ left / max(len(rows) - 1 - used, len(rows) / 2)
        # The ridge keeps columns that repeat each other, such as a total and its parts, apart.
        self._precision = np.linalg.inv(covariance + 1e-6 * np.eye(left.shape[1]))
        self._marginal_spreads = np.sqrt(np.diag(covariance) + 1e-6)
        self._spreads = 1 / np.sqrt(np.diag(self._precision))

    def _ordinary(self, k: int) -> float:
        """The squared distance, in k columns, that a new normal case seldom passes."""
        if k == 0:
            return math.inf
        n = self._df + len(self._columns)
        return k * (n + 1) / (n - k) * float(special.fdtri(k, n - k, 1 - _ORDINARY))

    def _scaled(self, rows: Ints) -> Floats:
        pairs = zip(self._scales, self._columns, strict=True)
        return np.array([scale.forward(column[rows]) for scale, column in pairs]).T

    def _deviations(self, rows: Ints, scaled: Floats) -> Floats:
        left = scaled - self._centre
        for factor, effects in zip(self._factors, self._effects, strict=True):
            left -= effects[factor.codes[rows]]
        return np.asarray(np.clip(left, -_LARGEST, _LARGEST))

    def _scores(self, left: Floats) -> tuple[Floats, Floats]:
        """Of each cell, and each case's squared distance."""
        pulled = left @ self._precision
        return pulled * self._spreads, np.einsum("ij,ij->i", pulled, left)

    def candidates(self) -> Ints:
        """The rows worth a look: in large data, the sample and those with an unusual value."""
        if not self.is_usable:
            return np.empty(0, dtype=np.int64)
        wanted = self._looks_wrong.copy()
        wanted[self._sample] = True
        for column, (low, high) in zip(self._columns, self._ranges, strict=True):
            wanted |= (column < low) | (column > high)
        return np.flatnonzero(wanted)

    def odd_cells(self, rows: Ints, most: int | None = None) -> list[OddCell]:
        """The cells that make their cases odd, in the `most` oddest of these rows."""
        if not self.is_usable or not len(rows):
            return []
        tried, size = None if most is None else 4 * most, _BLOCK_CELLS // len(self._columns) + 1
        if len(rows) > size:
            blocks = np.array_split(rows, len(rows) // size + 1)
            rows = np.concatenate([block[self._signs(block).order[:tried]] for block in blocks])
        signs, found = self._signs(rows), []
        for at in signs.order[:tried].tolist():
            row, left = int(rows[at]), signs.deviations[at]
            cells = self._codes(row, left, signs.coded[at])
            if not cells and signs.swappable[at].any():
                cells = self._swap(row, left, signs.swappable[at])
            if not cells and signs.rivals[at].any():
                cells = self._single(row, left, signs.rivals[at], signs.known[at], signs.past[at])
            if cells:
                found.append(cells)
            if len(found) == most:
                break
        return [cell for cells in found for cell in cells]

    def _signs(self, rows: Ints) -> _Signs:
        self._progress.check()
        deviations = self._deviations(rows, self._scaled(rows))
        scores, distances = self._scores(deviations)
        squares = scores**2
        rest = distances[:, None] - squares
        mends = ((rest <= self._rest_limits) | (_DWARFS * rest < squares)) & (squares > _ODD**2)
        values, (low, high) = self._values(rows), self._ranges.T
        # A case far out in its other values, or new to a small sample, is predicted less well.
        past = squares > self._limits**2 * (1 + (1 + np.maximum(rest, 0)) / self._df)
        outside = (values < low) | (values > high)
        remote, clear = self._remote(rows), squares > self._normal_limit**2
        known = self._looks_wrong[rows, None] | (remote & clear) | (past & outside)
        worth = mends & (known | remote | clear)
        strays = np.abs(deviations) > _ODD * self._marginal_spreads
        several = (strays.sum(axis=1) > 1) & (distances > 2 * self._ordinary(len(self._columns)))
        strength = np.where(several, distances, np.where(worth, squares, 0).max(axis=1))
        coded = self._coded(values, strays)
        # A value that cannot be right comes before one that only fits its case badly.
        is_impossible = (coded | (remote & clear)).any(axis=1)
        order = np.lexsort((-strength, ~known.any(axis=1), ~is_impossible))
        swappable = strays & (several & known.any(axis=1))[:, None]
        best = np.where(mends, squares, 0).max(axis=1, keepdims=True)
        rivals = mends & (squares > best - _TOLD_APART) & worth.any(axis=1, keepdims=True)
        return _Signs(order[strength[order] > 0], deviations, coded, swappable, rivals, known, past)

    def _coded(self, values: Floats, strays: Mask) -> Mask:
        """Missing-value codes, which often fill several cells of a case."""
        coded = np.zeros_like(strays)
        for j, column in enumerate(self._columns):
            for code in missing_codes_among(values[strays[:, j], j], column[self._sample]):
                coded[:, j] |= strays[:, j] & (values[:, j] == code)
        return coded

    def _codes(self, row: int, left: Floats, coded: Mask) -> list[OddCell]:
        cells = self._cells(row, left, np.flatnonzero(coded).tolist()) if coded.any() else []
        return [replace(cell, slip=LikelySlip("missing-code", None)) for cell in cells]

    def _swap(self, row: int, left: Floats, strays: Mask) -> list[OddCell]:
        """Two stray values that are both ordinary once they change places."""
        values = self._values(np.array([row]))[0]
        for pair in itertools.combinations(np.flatnonzero(strays)[:_MOST_STRAYS].tolist(), 2):
            mended = left.copy()
            for j, other in (pair, pair[::-1]):
                mended[j] += self._scales[j].forward(values[other]) - self._at(row, j)
            if mended @ self._precision @ mended <= self._ordinary(len(left)):
                return [replace(self._cells(row, left, list(pair))[0], swapped_with=pair[1])]
        return []

    def _single(
        self, row: int, left: Floats, rivals: Mask, known: Mask, past: Mask
    ) -> list[OddCell]:
        """One cell, or two that cannot be told apart. Of three or more such, none."""
        columns, shared = np.flatnonzero(rivals).tolist(), self._unlearnt(row)
        cells = [self._with_slip(self._cells(row, left, [j], shared)[0]) for j in columns]
        slips = [cell for cell in cells if cell.slip]
        if self._is_in_rare_level(row):  # Its level may be all that sets the case apart.
            cells = slips
        cells = slips or cells
        stands_out = any(known[cell.column] for cell in cells) or any(
            past[cell.column] or self._is_alone(cell) for cell in slips
        )
        return cells if stands_out and len(cells) <= 2 else []

    def _unlearnt(self, row: int) -> Floats:
        """What the other cases of its level have in common, where too few were learnt from."""
        for factor, share in zip(self._factors, self._shares, strict=True):
            if not share[factor.codes[row]]:
                mates = factor.rows_of(int(factor.codes[row]))[:_SAMPLE]
                if len(mates := mates[(mates != row) & ~self._looks_wrong[mates]]):
                    return column_medians(self._deviations(mates, self._scaled(mates)))
        return np.zeros(len(self._columns))

    def _is_in_rare_level(self, row: int) -> bool:
        """One whose effect was not learnt, in a factor where that is the exception."""
        return any(
            not share[factor.codes[row]] and 2 * factor.sizes[share > 0].sum() > len(factor.codes)
            for factor, share in zip(self._factors, self._shares, strict=True)
        )

    def _is_alone(self, cell: OddCell) -> bool:
        others = self._others(cell.row, cell.column)
        margin, value = np.ptp(others) / 2, self._columns[cell.column][cell.row]
        return not others.min() - margin <= value <= others.max() + margin

    def _others(self, row: int, column: int) -> Floats:
        return np.asarray(self._columns[column][self._sample[self._sample != row]])

    def _at(self, row: int, column: int) -> float:
        return float(self._scales[column].forward(self._columns[column][row]))

    def _cells(
        self, row: int, left: Floats, columns: list[int], shared: Floats | float = 0.0
    ) -> list[OddCell]:
        """Those cells, each with what the case's other cells suggest."""
        variances = np.linalg.inv(self._precision[columns][:, columns])
        misses, cells = variances @ self._precision[columns] @ (left - shared), []
        for j, miss, spread in zip(columns, misses, np.sqrt(np.diag(variances)), strict=True):
            effects = zip(self._factors, self._effects, strict=True)
            centre = self._centre[j] + sum(each[factor.codes[row], j] for factor, each in effects)
            bent = centre + left[j] - miss + np.array([-_FITS, 0, _FITS]) * spread
            least = 0.0 if self._ranges[j, 0] >= 0 else -np.inf
            low, expected, high = np.maximum(self._scales[j].back(bent), least).tolist()
            cells.append(OddCell(row, j, expected, float(miss / spread), None, (low, high)))
        return cells

    def _with_slip(self, cell: OddCell) -> OddCell:
        """The slip that makes the value likeliest, if that is far likelier than its being sound."""
        scale, value = self._scales[cell.column], float(self._columns[cell.column][cell.row])
        centre, spread = float(scale.forward(cell.expected)), float(self._spreads[cell.column])

        def likelihood(meant: float) -> float:
            z = (float(scale.forward(meant)) - centre) / spread
            density = (1 + z * z / _TAIL_DF) ** (-(_TAIL_DF + 1) / 2)
            return float(density * scale.slope(meant) * abs(meant / value))

        tried = candidate_slips(value, self._others(cell.row, cell.column), cell.fits)
        slips = {each.mended: each for each in tried if each.mended is not None}
        low, high = cell.fits
        if not (low * high > 0 and 0.1 < high / low < 10):  # Then some power of ten always fits.
            slips = {meant: each for meant, each in slips.items() if 0.05 < abs(meant / value) < 20}
        meant = max(slips, key=likelihood, default=None)
        if meant is None or likelihood(meant) <= _SLIP_ODDS * likelihood(value):
            return cell
        return replace(cell, slip=slips[meant])


def sample_rows(n: int, most: int) -> Ints:
    if n <= most:
        return np.arange(n)
    return np.sort(np.random.default_rng(0).choice(n, most, replace=False))


def _fences(values: Floats) -> tuple[float, float]:
    """Values past these are remote: up to a fifth of the cases, far beyond all the rest."""
    ordered = np.sort(values)
    middle, fences = median(ordered), []
    outer = len(ordered) // 5 + 1
    width = (ordered[-outer] - ordered[outer - 1]) / 2
    for side, rising in ((-1, middle - ordered[:outer][::-1]), (1, ordered[-outer:] - middle)):
        reach = _REMOTE * np.maximum(rising, width)
        # Where most values are one number, the first few others show no spread to judge by.
        varied = bool(width) or np.cumsum(np.diff(rising, prepend=rising[0]) > 0) >= 3
        before_gap = varied & (np.append(rising[1:], np.inf) > reach)
        fences.append(middle + side * float(reach[before_gap].min(initial=np.inf)))
    return fences[0], fences[1]


def usual_range(values: Floats) -> tuple[float, float]:
    """The middle 95%, ending on values that occur, and never on the least or the greatest alone."""
    ordered = np.sort(values[:: len(values) // (10 * _SAMPLE) + 1])
    cut = math.ceil(0.025 * len(ordered)) if len(ordered) >= 10 else 0
    return float(ordered[cut]), float(ordered[-1 - cut])
