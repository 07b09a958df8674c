"""Least squares on the cases that a check uses, and the test of adding terms to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.checks.records import CheckStatistic
from blgui.core.model.problem import Problem
from blgui.core.model.within import Within
from blgui.core.numerics.row_blocks import squared_lengths

_SPANNED = 1e-6
"""A term of which so little is left, in length, is one that the model has already."""


@dataclass(frozen=True)
class AddedTerms:
    test: CheckStatistic
    share: float
    """Of the residual variance."""
    robust_p: Callable[[], float]
    """Of Wooldridge's (1991) robust score test, summed by cluster, for all the terms or the first.

    It leaves out the case that has most say, so neither a fan nor one far case can pass it.
    """
    direction: int
    """The sign of the first term's coefficient."""


class SubsetFit:
    """Unlike `problem.basis`, it copes with columns that the choice of cases has left empty.

    `q` and `residuals` are on the weighted scale.
    """

    def __init__(self, problem: Problem):
        self.problem = problem
        self.root = np.ones(problem.n) if problem.root_weights is None else problem.root_weights
        groups = problem.absorbed
        self._groups = None if groups is None else Within(groups, problem.weights)
        design = problem.X.copy(order="F")
        if problem.has_constant:
            design[:, 1:] -= design[:, 1:].mean(axis=0)
        design *= self.root[:, None]
        before = np.linalg.norm(design, axis=0)
        design = self._within(design)
        lengths = np.linalg.norm(design, axis=0)
        design /= np.where(lengths > 1e-12 * before, lengths, np.inf)
        for _ in range(2):  # The second pass restores the orthogonality that squaring loses.
            values, vectors = np.linalg.eigh(design.T @ design)
            spanned = values > 1e-14 * values[-1]
            design = design @ (vectors[:, spanned] / np.sqrt(values[spanned]))
            if values[0] > 1e-4 * values[-1]:
                break
        self.q = design
        self.one_minus_h = 1 - squared_lengths(self.q)
        if self._groups is not None:
            self.one_minus_h -= self._groups.leverage
        self.df = problem.n - self.q.shape[1] - (0 if groups is None else groups.count)
        self.spans_constant = not self.lacks(np.ones(problem.n))
        y = self.root * (problem.y - problem.y.mean() * self.spans_constant)
        self.residuals = self.unexplained(y)
        self.fitted = problem.y - self.residuals / self.root
        self.is_exact = bool(np.linalg.norm(self.residuals) <= 1e-10 * np.linalg.norm(y))
        self.free = self.one_minus_h > 0.01
        """A case alone in its level says nothing of the errors."""

    @property
    def studentized(self) -> Floats:
        """Of the `free` cases, in the response's units."""
        return np.asarray(self.residuals[self.free] / np.sqrt(self.one_minus_h[self.free]))

    @property
    def independent_share(self) -> float:
        """Absorbed effects tie the residuals together: in a group of two, they are one number."""
        groups = self.problem.absorbed
        return 1.0 if groups is None else 1 - groups.count / self.problem.n

    def unexplained(self, weighted: Floats) -> Floats:
        values = self._within(weighted)
        return np.asarray(values - self.q @ (self.q.T @ values))

    def lacks(self, term: Floats) -> bool:
        weighted = self.root * term
        left = np.linalg.norm(self.unexplained(weighted))
        return bool(left > _SPANNED * np.linalg.norm(weighted))

    def adding(self, *terms: Floats) -> AddedTerms | None:
        """None if the model has them all, or there are too few cases to try."""
        columns: list[Floats] = []
        for term in terms:
            weighted = self.root * term
            new = self.unexplained(weighted)
            for earlier in columns:
                new -= (earlier @ new) * earlier
            if (length := np.linalg.norm(new)) > _SPANNED * np.linalg.norm(weighted):
                columns.append(new / length)
        count, df = len(columns), self.df - len(columns)
        if not count or df < 1:
            return None
        added = np.array(columns)
        effects = added @ self.residuals
        left = self.residuals - effects @ added
        explained = float(effects @ effects)
        rss = max(float(left @ left), 1e-24 * explained)
        f = explained / count / (rss / df)
        return AddedTerms(
            CheckStatistic(f, (count, df), float(special.fdtrc(count, df, f))),
            explained / (explained + rss),
            lambda: self._robust_p(added),
            1 if effects[0] > 0 else -1,
        )

    def _robust_p(self, added: Floats) -> float:
        farthest = np.argmax((added**2).sum(axis=0) / np.maximum(self.one_minus_h, 1e-12))
        own = self.unexplained(np.where(np.arange(self.problem.n) == farthest, 1.0, 0.0))
        own /= np.linalg.norm(own) or 1.0  # A case with an indicator of its own is left out.
        scores = (added - np.outer(added @ own, own)) * (
            self.residuals - self.residuals @ own * own
        )
        if (clusters := self.problem.clusters) is not None:
            scores = np.array([np.bincount(clusters.codes, each) for each in scores])
        effects, variance = scores.sum(axis=1), scores @ scores.T
        variance += (1e-18 * self.residuals @ self.residuals + 1e-300) * np.eye(len(added))
        jointly = special.chdtrc(len(added), effects @ np.linalg.pinv(variance) @ effects)
        return float(min(jointly, special.chdtrc(1, effects[0] ** 2 / variance[0, 0])))

    def _within(self, weighted: Floats) -> Floats:
        if self._groups is None:
            return weighted
        columns = np.array(weighted.reshape(len(weighted), -1), order="F")
        self._groups.project_out(columns)
        return columns.reshape(weighted.shape)
