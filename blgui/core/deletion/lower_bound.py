"""A proof that no set below some size reverses a least-squares coefficient.

Rubinstein and Hopkins (2024), "Robustness auditing for linear regression: to singularity and
beyond", the ACRE bound. With H the hat matrix, r the residuals and z the coefficient's weights on
the responses, it bounds the sum of H∘H, H∘rr′, H∘zz′ and H∘(zr′ + rz′)/2 over any k × k block.
"""

from collections.abc import Callable, Mapping

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit
from blgui.progress import Progress

MOST_CASES = 20_000
"""The work grows with the square of the number of cases."""
_BLOCK = 500_000
_MOST_ENTRIES = 400_000_000
"""Past its share of these, a row's total is replaced by a cruder bound that needs no entries."""
_ROUNDING = 1e-9


def fewest_to_reverse(
    full: DowndatedFit, found: Mapping[int, int], progress: Progress
) -> dict[int, int]:
    """By column, a size below which no set can do it. `found` is the size of one that does."""
    if not found:
        return {}
    hat = _Hat(full, _MOST_ENTRIES // (3 * len(found) + 1), progress)
    pushes = {}
    for column, size in found.items():
        value = full.coefficients[column]
        z = hat.q @ full.transform[column] * np.sign(value)
        first_order = np.cumsum(np.sort(z * hat.residuals)[::-1][:size])
        reached = np.flatnonzero(first_order >= abs(value))
        pushes[column] = z, first_order[: reached[0] + 1] if len(reached) else first_order

    h, r = hat.leverage, hat.residuals
    most = max(len(first_order) for _, first_order in pushes.values())
    spread = np.sqrt(
        hat.block_sums(lambda rows, block: np.square(block, out=block), [(h, h)], most)
    )
    most = int(np.count_nonzero(spread < 1))
    of_residuals = np.sqrt(hat.product_sums(r, r, most))

    bounds = {}
    for done, (column, (z, first_order)) in enumerate(pushes.items()):
        progress.report(done / len(pushes))
        k = min(most, len(first_order))
        if hat.alone_decides(column):
            k = 0
        s = spread[:k]
        rest = of_residuals[:k] * np.sqrt(hat.product_sums(z, z, k)) / (1 - s)
        move = first_order[:k] + np.minimum(rest, hat.product_sums(z, r, k) + s * rest)
        reached = np.flatnonzero(move >= abs(full.coefficients[column]) * (1 - _ROUNDING))
        bounds[column] = min(1 + (int(reached[0]) if len(reached) else k), found[column])
    return bounds


class _Hat:
    """The hat matrix, a block of rows at a time. A case with leverage 1 touches no other."""

    def __init__(self, full: DowndatedFit, most_entries: int, progress: Progress):
        self._full, self._most_entries, self._progress = full, most_entries, progress
        leverage, residuals = full.leverage_and_residuals()
        self._alone = 1 - leverage <= SINGULAR
        problem, kept = full.problem, ~self._alone
        self.q, self.leverage, self.residuals = (
            problem.basis.q[kept],
            leverage[kept],
            residuals[kept],
        )
        self._groups = None
        if (absorbed := problem.absorbed) is not None:
            weights = np.ones(problem.n) if problem.weights is None else problem.weights
            shares = weights / np.bincount(absorbed.codes, weights)[absorbed.codes]
            self._groups = absorbed.codes[kept], np.sqrt(shares[kept])

    def alone_decides(self, column: int) -> bool:
        direction = self._full.transform[column]
        pulls = self._full.problem.basis.q[self._alone] @ direction
        return bool(pulls @ pulls > SINGULAR**2 * (direction @ direction))

    def _rows(self, rows: Ints) -> Floats:
        block = self.q[rows] @ self.q.T
        if self._groups is not None:
            codes, roots = self._groups
            inside = np.nonzero(codes[rows, None] == codes)
            block[inside] += roots[rows[inside[0]]] * roots[inside[1]]
        return np.asarray(block)

    def product_sums(self, a: Floats, b: Floats, most: int) -> Floats:
        """`block_sums` of H∘(ab′ + ba′)/2."""
        root = np.sqrt(self.leverage)
        sizes = np.abs(a) * root, np.abs(b) * root
        left, right = np.column_stack([a, b]) / 2, np.array([b, a])

        def entries(rows: Ints, block: Floats) -> Floats:
            return np.multiply(block, left[rows] @ right, out=block)

        return self.block_sums(entries, [sizes, sizes[::-1]], most)

    def block_sums(
        self,
        entries: Callable[[Ints, Floats], Floats],
        ceilings: list[tuple[Floats, Floats]],
        most: int,
    ) -> Floats:
        """For each k up to `most`, no less than the sum of any k × k block about the diagonal.

        To each diagonal entry it adds the k − 1 largest others of its row, and it sums the k
        largest of those totals. No entry is above the mean of u[i] × v[j] over `ceilings`, which
        shows when the rows that are left cannot be among the largest.
        """
        n = len(self.q)
        most = min(most, n)
        if not most:
            return np.empty(0)
        crude = [(u, np.cumsum(np.sort(v)[::-1][:most])) for u, v in ceilings]

        def ceiling(rows: Ints) -> Floats:
            return np.asarray(np.mean([np.outer(sums, u[rows]) for u, sums in crude], axis=0))

        order = np.argsort(-np.sum([u * sums[-1] for u, sums in crude], axis=0), kind="stable")
        step, largest = max(1, _BLOCK // n), np.full((most, most), -np.inf)
        for start in range(0, n, step):
            self._progress.check()
            rows = order[start : start + step]
            totals, floor = ceiling(rows), np.diag(largest)[:, None]
            wanted = (totals > floor + _ROUNDING * np.abs(np.nan_to_num(floor))).any(axis=0)
            if wanted.any() and start * n < self._most_entries:
                rows = rows[wanted]
                totals[:, wanted] = _row_totals(entries(rows, self._rows(rows)), rows, most)
            if (totals > floor).any():
                largest = -np.sort(-np.hstack([largest, totals]), axis=1)[:, :most]
        return np.asarray(np.diag(np.cumsum(largest, axis=1)))


def _row_totals(block: Floats, rows: Ints, most: int) -> Floats:
    """most × rows: each row's diagonal entry, plus its 0, 1, 2... largest other entries."""
    own = np.arange(len(rows)), rows
    diagonal = block[own]
    block[own] = np.inf
    block.partition(block.shape[1] - most, axis=1)
    top = np.sort(block[:, -most:], axis=1)[:, ::-1]
    top[:, 0] = diagonal
    return np.asarray(np.cumsum(top, axis=1).T)
