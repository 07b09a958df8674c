"""Least squares on the cases that agree with each other, grown from a trusted few."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.mm.bisquare_descent import Cases, add_ridge
from blgui.core.mm.bisquare_inference import diagonal_scaling
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within
from blgui.core.numerics.grams import RowProducts
from blgui.progress import Progress

_TAKEN_BACK = 0.002
"""A case rejoins unless its prediction error is as rare as this."""
_ALONE = 1e-8
_NEGLIGIBLE_SHARE = 2e-4


@dataclass(frozen=True, eq=False)
class Agreement:
    cases: Cases
    kept: Mask
    point: Floats
    residuals: Floats
    inverse: Floats
    """Of the kept cases' cross products."""
    groups: int = 0
    """The number of absorbed effects, which `cases` are already free of."""
    group_leverage: Floats | float = 0.0

    @property
    def degrees(self) -> int:
        return max(int(np.count_nonzero(self.kept)) - self.cases.p - self.groups, 2)

    @property
    def variance(self) -> float:
        inside = np.where(self.kept, self.residuals, 0)
        return float(inside @ inside) / self.degrees

    def scores(self, least_variance: float, progress: Progress) -> tuple[Floats, Mask]:
        """Deleted residuals, and the cases that have none because the fit must pass through them.

        A kept case is scored by the fit to the other kept ones. Among ties, leaving one case out
        can leave no spread; `least_variance` then stands in.
        """
        kept, degrees = self.kept, self.degrees
        leverages = _leverages(self.cases.z, self.inverse, progress) + self.group_leverage
        spread = 1 + np.where(kept, -1, 1) * leverages
        alone = spread < _ALONE
        scores = self.residuals / np.sqrt(np.where(alone, np.inf, spread))
        progress.check()
        squares = self.variance * degrees - np.square(np.where(kept, scores, 0))
        return scores / np.sqrt(np.maximum(squares / (degrees - kept), least_variance)), alone


def fit_kept(cases: Cases, kept: Mask, progress: Progress, gram: Floats | None = None) -> Agreement:
    """`gram` is the kept cases' cross products, where they are known already."""
    ridged = add_ridge(cases.grams(kept[None], progress) if gram is None else gram.copy())[0]
    size = diagonal_scaling(ridged)
    inverse = np.asarray(np.linalg.inv(ridged / size) / size, dtype=np.float64)
    point, residuals = np.zeros(cases.p), cases.y
    for _ in range(2):  # The second pass mends the rounding that a very far case leaves.
        progress.check()
        step = inverse @ (np.where(kept, residuals, 0) @ cases.z)
        point, residuals = point + step, residuals - cases.z @ step
    return Agreement(cases, kept, point, residuals, inverse)


def grow_agreement(cases: Cases, kept: Mask, progress: Progress) -> Agreement:
    """Fit the `kept` cases, take back all that this fit predicts well enough, and repeat."""
    gram = cases.grams(kept[None], progress)
    while True:
        found = fit_kept(cases, kept, progress, gram)
        back = _taken_back(found, progress)
        if len(back) <= _NEGLIGIBLE_SHARE * cases.n:
            return found
        kept = kept.copy()
        kept[back] = True
        gram += cases.take(back).grams(np.ones((1, len(back))), progress)


def grow_within_groups(
    problem: Problem, residuals: Floats, kept: Mask, progress: Progress
) -> Agreement:
    """The same with absorbed effects, which the kept cases set. `residuals` are weighted."""
    assert problem.absorbed is not None
    codes, count = problem.absorbed.codes, problem.absorbed.count
    root = problem.weighted(np.ones(problem.n))
    kept = kept.copy()
    empty = np.flatnonzero(np.bincount(codes, kept, count)[codes] == 0)
    empty = empty[np.argsort(np.abs(residuals[empty]), kind="stable")]
    kept[empty[np.unique(codes[empty], return_index=True)[1]]] = True
    columns = np.array([*problem.X.T, residuals / root])
    while True:
        within = Within(problem.absorbed, root**2 * kept)
        for column in columns:
            progress.check()
            column -= within.means(column)[codes]
        z = problem.weighted(columns[:-1].T).copy(order="F")
        z /= np.where((lengths := np.sqrt(kept @ z**2)) > 0, lengths, 1.0)
        found = fit_kept(Cases(z, root * columns[-1], problem.n, 0.0), kept, progress)
        found = replace(found, groups=count, group_leverage=root**2 / within.totals[codes])
        back = _taken_back(found, progress)
        if len(back) <= _NEGLIGIBLE_SHARE * problem.n:
            return found
        kept[back] = True


def _taken_back(found: Agreement, progress: Progress) -> Ints:
    outside = np.flatnonzero(~found.kept)
    leverages = _leverages(found.cases.z[outside], found.inverse, progress)
    leverages += np.broadcast_to(found.group_leverage, found.cases.n)[outside]
    reach = -special.stdtrit(found.degrees, _TAKEN_BACK / 2) * np.sqrt(found.variance)
    return np.compress(np.abs(found.residuals[outside]) <= reach * np.sqrt(1 + leverages), outside)


def _leverages(z: Floats, inverse: Floats, progress: Progress) -> Floats:
    progress.check()
    return np.asarray(np.maximum(RowProducts(z).quadratic_forms(inverse[None])[0], 0))
