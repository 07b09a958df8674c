"""Which of a case's values is the odd one, and what its other values suggest in its place.

With the centre μ and precision P of the sound cases, cell j has the score [P(x − μ)]ⱼ / √Pⱼⱼ and
the expected value xⱼ − [P(x − μ)]ⱼ / Pⱼⱼ. Each column is first made about symmetric, or every
large firm would look like a slip, and the levels of the factors are taken out.

`python -m benchmarks.calibration.suspect_cells` measures what the constants here find.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.grouping import Grouping
from blgui.core.outliers.slips import LikelySlip, candidate_slips
from blgui.core.outliers.symmetric_scale import SymmetricScale, symmetric_scale
from blgui.core.outliers.tails import exponential_limit
from blgui.progress import SILENT, Progress

_SAMPLE = 5000
_FEWEST_DF = 5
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
        self._sample = np.flatnonzero(~looks_wrong)
        if len(self._sample) > _SAMPLE:
            rng = np.random.default_rng(0)
            self._sample = np.sort(rng.choice(self._sample, _SAMPLE, replace=False))
        self._df = len(self._sample) - len(columns)
        self.is_usable = len(columns) > 0 and self._df >= _FEWEST_DF
        if self.is_usable:
            self._scales: list[SymmetricScale] = [symmetric_scale(c[self._sample]) for c in columns]
            self._learn(progress)

    def _learn(self, progress: Progress) -> None:
        """Mean and covariance, twice reweighted. MCD would collapse on tied columns."""
        rows, k = self._sample, len(self._columns)
        values = self._scaled(rows)
        low, high = np.quantile(values, [0.1, 0.9], axis=0)
        reach = np.where(high > low, 2 * (high - low), np.inf)
        kept = ((values >= low - reach) & (values <= high + reach)).all(axis=1)
        if np.count_nonzero(kept) < max(len(rows) / 2, k + _FEWEST_DF):
            kept[:] = True
        inside = kept
        for _ in range(3):
            progress.check()
            self._fit(rows[kept], values[kept])
            distances = self._scores(rows)[1]
            cut = max(self._ordinary(k), np.quantile(distances[inside], 0.95))
            kept = inside & (distances <= cut)
        scores, distances = self._scores(rows)
        chance = _LEVEL / (k * len(self._looks_wrong))
        normal = -float(special.stdtrit(self._df, chance / 2))
        self._limits = np.array(
            [max(normal, exponential_limit(np.abs(each), chance)) for each in scores.T]
        )
        rest = np.quantile(distances[:, None] - scores**2, 0.99, axis=0, method="lower")
        self._rest_limits = np.maximum(rest, self._ordinary(k - 1))
        self._ranges = [(c[rows[kept]].min(), c[rows[kept]].max()) for c in self._columns]

    def _fit(self, rows: Ints, values: Floats) -> None:
        self._centre = values.mean(axis=0)
        left = values - self._centre
        self._effects = [np.zeros((each.count, left.shape[1])) for each in self._factors]
        used = 0.0
        for _ in range(3 if len(self._factors) > 1 else 1):
            used = 0.0
            for factor, effects in zip(self._factors, self._effects, strict=True):
                codes = factor.codes[rows]
                sizes = np.bincount(codes, minlength=factor.count)
                left += effects[codes]
                # A level of one or two cases would take in the very slip that is sought.
                share = np.where(sizes > 2, 1 / np.maximum(sizes, 1), 0.0)
                for j in range(left.shape[1]):
                    effects[:, j] = np.bincount(codes, left[:, j], factor.count) * share
                left -= effects[codes]
                used += np.count_nonzero(share) - 1
        covariance = left.T @ left / max(len(rows) - 1 - used, len(rows) / 2)
        # The ridge keeps columns that repeat each other, such as a total and its parts, apart.
        self._precision = np.linalg.inv(covariance + 1e-6 * np.eye(left.shape[1]))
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

    def _scores(self, rows: Ints) -> tuple[Floats, Floats]:
        """Of each cell, and each case's squared distance."""
        left = self._scaled(rows) - self._centre
        for factor, effects in zip(self._factors, self._effects, strict=True):
            left -= effects[factor.codes[rows]]
        left = np.clip(left, -1e5, 1e5)  # Past this, the other cells would lose their digits.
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
        """The cells that alone make their cases odd, in the `most` oddest of these rows.

        Two cells of one row cannot be told apart. Of three or more such, none is named.
        """
        if not self.is_usable or not len(rows):
            return []
        scores, distances = self._scores(rows)
        squares = scores**2
        mends = (distances[:, None] - squares <= self._rest_limits) & (squares > _ODD**2)
        strength = np.where(mends, squares, 0).max(axis=1)
        order = np.lexsort((-strength, ~self._looks_wrong[rows]))
        found: list[list[OddCell]] = []
        for at in order[strength[order] > 0][: None if most is None else 4 * most].tolist():
            rivals = np.flatnonzero(mends[at] & (squares[at] > strength[at] - _TOLD_APART))
            cells = [self._cell(int(rows[at]), j, float(scores[at, j])) for j in rivals.tolist()]
            cells = [each for each in cells if each.slip] or cells
            if len(cells) <= 2 and any(map(self._stands_out, cells)):
                found.append(cells)
        return [cell for cells in found[:most] for cell in cells]

    def _stands_out(self, cell: OddCell) -> bool:
        return bool(self._looks_wrong[cell.row] or abs(cell.score) > self._limits[cell.column])

    def _cell(self, row: int, column: int, score: float) -> OddCell:
        scale, spread = self._scales[column], float(self._spreads[column])
        value = float(self._columns[column][row])
        centre = float(np.clip(scale.forward(value), -1e5, 1e5)) - score * spread
        low, expected, high = scale.back(centre + np.array([-_FITS, 0, _FITS]) * spread).tolist()

        def density(at: float) -> float:
            z = (float(scale.forward(at)) - centre) / spread
            return float((1 + z**2 / _TAIL_DF) ** (-(_TAIL_DF + 1) / 2))

        least, most = self._ranges[column]
        slips = candidate_slips(value, self._columns[column][self._sample], (least, most))
        best = next((each for each in slips if each.mended is None), None)
        fitting = [(s.mended, s) for s in slips if s.mended is not None and low <= s.mended <= high]
        if best is None and fitting:
            mended, slip = max(fitting, key=lambda each: density(each[0]))
            stretch = scale.slope(mended) * abs(mended / value) / scale.slope(value)
            best = slip if density(mended) * stretch > _SLIP_ODDS * density(value) else None
        if least >= 0:
            low, expected = max(low, 0.0), max(expected, 0.0)
        return OddCell(row, column, expected, score, best, (low, high))


def usual_range(values: Floats) -> tuple[float, float]:
    """The middle 95%, ending on values that occur, and never on the least or the greatest alone."""
    ordered = np.sort(values[:: len(values) // (10 * _SAMPLE) + 1])
    cut = math.ceil(0.025 * len(ordered)) if len(ordered) >= 10 else 0
    return float(ordered[cut]), float(ordered[-1 - cut])
