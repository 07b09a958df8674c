"""CR2's adjusted scores and its degrees of freedom.

The adjustment is (I − H_gg)^−½ (Bell and McCaffrey 2002), a pseudo-inverse where a cluster alone
decides something (Pustejovsky and Tipton 2018). One contrast has Satterthwaite's degrees of
freedom, and several those of Tipton and Pustejovsky's (2015) approximation to Hotelling's T².
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints
from blgui.core.inference.cluster_spectra import Cells, ClusterSpectra, equal_batches
from blgui.core.numerics.row_blocks import squared_lengths

_HEAVY = 100.0  # Times the variance of the contrast. Larger terms are summed one by one.
_MOST_OPERATIONS = 2e10
_LEAST_EIGENVALUE = 1e-13
_DIGITS = 13


@dataclass(frozen=True, eq=False)
class _Adjusted:
    """The rows of B clusters, turned so that only a few of each cluster's are not zero."""

    clusters: Ints
    plain: Floats
    """B × r × p."""
    adjusted: Floats
    """(I − H_gg)^−½ times those."""
    decided: Floats
    """`plain`, without the directions that the cluster alone decides."""
    cells: Ints | None = None
    """B × k: the cells that the first k rows stand for."""


class BiasReduction:
    def __init__(self, spectra: ClusterSpectra):
        self._cells, self._count = spectra.cells, spectra.clusters.count
        self._parts: list[_Adjusted] = []
        if self._cells is not None:
            self.scores = self._adjust_across_groups(spectra, self._cells)
            return
        self.scores = spectra.moves(-0.5)
        for batch in spectra.batches:
            plain = batch.vectors.mT * np.sqrt(np.maximum(batch.held, 0))[:, :, None]
            decided = plain if batch.left.all() else plain * (batch.left > 0)[:, :, None]
            adjusted = plain * batch.factors(-0.5)[:, :, None]
            self._parts.append(_Adjusted(batch.clusters, plain, adjusted, decided))

    def df(self, contrasts: Floats) -> float:
        """Of the Wishart matrix that varies as much as the estimated covariance of `contrasts`."""
        q, p = contrasts.shape
        lengths = np.sqrt(squared_lengths(contrasts))
        if not np.all(lengths > 0):
            return math.nan
        contrasts = contrasts / lengths[:, None]
        own = np.empty((self._count, q, q))
        for part in self._parts:
            along = part.decided @ contrasts.T
            own[part.clusters] = along.mT @ along
        values, vectors = np.linalg.eigh(own.sum(axis=0))
        if not values[0] > 1e-14:
            return math.nan
        whitening = (vectors / np.sqrt(values)) @ vectors.T
        own = whitening @ own @ whitening
        reaches = [self._reach(contrast) for contrast in whitening @ contrasts]
        # Past the budget, the diagonal of the Wishart matrix stands for all of it.
        every_pair = q == 1 or q * q * self._count * p * p <= _MOST_OPERATIONS
        pairs = combinations_with_replacement(range(q), 2)
        variance = 0.0
        for s, t in pairs if every_pair else zip(range(q), range(q), strict=True):
            within = own[:, s, t] @ own[:, s, t] + own[:, s, s] @ own[:, t, t]
            variance += (1 if s == t else 2) * (within + _between(reaches[s], reaches[t]))
        return float(q * (q + 1 if every_pair else 2) / variance)

    def _reach(self, contrast: Floats) -> Any:
        """One row a cluster. Minus the product of two rows is the covariance of their scores."""
        reach = np.empty((self._count, len(contrast)))
        of_cells = np.empty(0 if self._cells is None else len(self._cells.shares))
        for part in self._parts:
            along = part.adjusted @ contrast
            reach[part.clusters] = np.einsum("brp,br->bp", part.plain, along)
            if part.cells is not None:
                of_cells[part.cells] = along[:, : part.cells.shape[1]]
        if (cells := self._cells) is None or not len(of_cells):
            return reach
        from scipy import sparse

        entries = (of_cells * np.sqrt(cells.shares), (cells.clusters, cells.groups))
        levels = sparse.csr_array(entries, shape=(self._count, cells.groups.max() + 1))
        return sparse.hstack([sparse.csr_array(reach), levels], format="csr")

    def _adjust_across_groups(self, spectra: ClusterSpectra, cells: Cells) -> Floats:
        """Here I − H_gg is diagonal less rank p. Its inverse root is a short sum of inverses,
        each of which is a p × p problem by Woodbury's identity."""
        count, p = self._count, spectra.equations.rows.shape[1]
        held, null, least = np.empty((count, p, p)), np.empty((count, p, p)), np.empty(count)
        for batch in spectra.batches:
            vectors, is_null = batch.vectors, batch.left < _LEAST_EIGENVALUE
            held[batch.clusters] = (vectors * batch.held[:, None]) @ vectors.mT
            null[batch.clusters] = (vectors * is_null[:, None]) @ vectors.mT
            least[batch.clusters] = np.where(is_null, 1.0, batch.left).min(axis=1)
        scores, every = np.empty((count, p)), np.ones(count, dtype=bool)
        for clusters, members in equal_batches(cells.clusters, every, p, spectra.progress):
            shares = cells.shares[members]
            of_cells = cells.rows[members] / np.sqrt(shares)[:, :, None]
            rest = held[clusters] - of_cells.mT @ (of_cells / (1 - shares)[:, :, None])
            values, vectors = np.linalg.eigh(rest)
            plain = np.hstack([of_cells, vectors.mT * np.sqrt(np.maximum(values, 0))[:, :, None]])
            diagonal = np.pad(1 - shares, ((0, 0), (0, p)), constant_values=1.0)[:, :, None]
            decided = plain
            if null[clusters].any():
                lost = (plain / diagonal) @ null[clusters]
                decided = plain - lost @ (np.linalg.pinv(lost, rtol=1e-9) @ plain)
            cell_scores = cells.scores[members] / np.sqrt(shares)
            other_scores = spectra.scores[clusters] - np.einsum("bkp,bk->bp", of_cells, cell_scores)
            adjusted, total = np.zeros_like(plain), np.zeros((len(clusters), p))
            for shift, weight in _inverse_root_rule(least[clusters].min() * diagonal.min()):
                spectra.progress.check()
                scaled = plain / (diagonal + shift)
                inverse = np.linalg.inv(np.eye(p) - plain.mT @ scaled)
                adjusted += weight * scaled @ inverse
                pull = np.einsum("bkp,bk->bp", scaled[:, : shares.shape[1]], cell_scores)
                pull += other_scores / (1 + shift)
                total += weight * np.einsum("bpq,bq->bp", inverse, pull)
            if decided is not plain:
                adjusted -= lost @ (np.linalg.pinv(lost, rtol=1e-9) @ adjusted)
            scores[clusters] = total
            self._parts.append(_Adjusted(clusters, plain, adjusted, decided, members))
        return scores


def _inverse_root_rule(least: float) -> list[tuple[float, float]]:
    """x^−½ = Σ weight / (x + shift) from `least` to 1 (Hale, Higham and Trefethen 2008)."""
    least = min(max(least, _LEAST_EIGENVALUE), 0.5)
    half = math.ceil(_DIGITS * math.log(10) * (3 - math.log(least)) / (4 * math.pi**2))
    step = float(special.ellipkm1(least)) / (2 * half)
    sn, cn = special.ellipj((np.arange(half) + 0.5) * step, 1 - least)[:2]
    squares = np.square(sn / cn)
    squares = np.append(squares, 1 / (least * squares))  # The upper half, by reflection.
    weights = 2 / math.pi * step * np.sqrt(least * (1 + squares) * (1 + least * squares))
    return list(zip((least * squares).tolist(), weights.tolist(), strict=True))


def _between(first: Any, second: Any) -> float:
    """Σ over g ≠ h of (a_g·b_h)(b_g·a_h) + (a_g·a_h)(b_g·b_h), for dense or sparse rows."""
    count, width = first.shape
    own_first, own_second = (first * first).sum(axis=1), (second * second).sum(axis=1)
    singly = (np.maximum(own_first, own_second) > _HEAVY) | (count <= min(width, 2000))
    light, heavy = np.flatnonzero(~singly), np.flatnonzero(singly)
    a, b = first[light], second[light]
    crossed, own = a.T @ b, (a * b).sum(axis=1)
    total = (crossed * (crossed + crossed.T)).sum() - own @ own
    total -= own_first[light] @ own_second[light]
    if len(heavy):
        a, b = first[heavy], second[heavy]
        terms = (a @ second.T) * (b @ first.T) + (a @ first.T) * (b @ second.T)
        terms = terms if isinstance(terms, np.ndarray) else terms.toarray()
        terms[np.arange(len(heavy)), heavy] = 0.0
        total += terms.sum() + terms[:, light].sum()
    return float(total)
