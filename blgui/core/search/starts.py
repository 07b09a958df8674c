"""Elemental starts: exact fits through p cases, nonsingular by construction.

The design should have columns of like size, such as an orthonormal basis.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Note
from blgui.words import count_of

_INDEPENDENT = 1e-10  # The part of a unit row outside the span of others, if it is not rounding.
_BLIND_DRAWS = 12
_MOST_BLIND_TERMS = 60
_POOL = 800
_BATCH_CELLS = 2**19


def starts_used(starts: int, p: int) -> int:
    """A start costs p³, and past some 60 terms it is all but sure to hold an outlier."""
    return math.ceil(starts * min(1, _MOST_BLIND_TERMS / p) ** 3)


def on_fewer_starts(starts: int, p: int) -> tuple[Note, ...]:
    used = starts_used(starts, p)
    text = (
        f"With {p:,} coefficients a random start is slow and seldom helps, so the search used "
        f"{count_of(used, 'random start')} beside its fixed ones."
    )
    return (Note("fewer-starts", text),) if used < starts else ()


def draw_elemental_sets(X: Floats, count: int, rng: np.random.Generator) -> Ints:
    """count × p row numbers, each set of full rank if `X` is (Koller and Stahel)."""
    lucky = _lucky_sets(X, count, rng)
    return np.concatenate([lucky, *(sets for sets, _ in _batches(X, count - len(lucky), rng))])


def elemental_fits(X: Floats, y: Floats, count: int, rng: np.random.Generator) -> Floats:
    """count × p coefficients, each the exact fit through a random nonsingular set.

    Where `X` lacks full rank, each is the shortest such fit through as many cases as its rank.
    """
    lucky = _lucky_sets(X, count, rng)
    batches = [np.linalg.solve(X[lucky], y[lucky, None])[..., 0]]
    for sets, directions in _batches(X, count - len(lucky), rng):
        fits = np.zeros(sets.shape)
        # Each direction is orthogonal to the earlier rows, so a move along it keeps their fit.
        for rows, direction in zip(sets.T, directions.transpose(1, 0, 2), strict=True):
            x = X[rows]
            reach = _dot(x, direction)
            move = (y[rows] - _dot(x, fits)) / np.where(reach == 0, np.inf, reach)
            fits += move[:, None] * direction
        batches.append(fits)
    return np.concatenate(batches)


def _lucky_sets(X: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` blind draws that are plainly nonsingular: far cheaper than building them."""
    n, p = X.shape
    if p > _MOST_BLIND_TERMS:
        return np.empty((0, p), dtype=np.int64)
    draws = count + count // 10 + 4
    if n > 10 * p * p:
        sets = rng.integers(n, size=(draws, p))
    else:  # Floyd's sampling, because among so few cases a draw would often repeat one.
        sets = rng.integers(np.maximum(np.arange(n - p, n), 0) + 1, size=(draws, p))
        for j in range(1, p):
            sets[(sets[:, :j] == sets[:, j, None]).any(axis=1), j] = max(n - p + j, 0)
    # The log volume of p random unit rows is about −p/2.
    return np.asarray(sets[np.linalg.slogdet(_unit(X[sets]))[1] > -p / 2 - 10][:count])


def spanning_sample(X: Floats, order: Ints, size: int, rng: np.random.Generator) -> Ints:
    """`size` random rows of those in `order`, and a few of each rare level that they miss."""
    n, p = X.shape
    if size >= n:
        return order
    rows = rng.choice(order, size, replace=False)
    lengths = None
    for _ in range(p):
        _, spread, axes = np.linalg.svd(np.linalg.qr(_unit(X[rows]), mode="r"))
        missed = axes[np.count_nonzero(spread > _INDEPENDENT * spread[0]) :]
        if not len(missed):
            break
        if lengths is None:
            lengths = np.sqrt(np.einsum("ij,ij->i", X, X))
        outside = np.abs(X @ (rng.standard_normal(len(missed)) @ missed)) > _INDEPENDENT * lengths
        outside[rows] = False
        if not outside.any():
            break
        rows = np.append(rows, rng.permutation(order[outside[order]])[: 5 * len(missed)])
    return rows


def _batches(X: Floats, count: int, rng: np.random.Generator) -> Iterator[tuple[Ints, Floats]]:
    n, p = X.shape

    @cache
    def pool() -> tuple[Ints, Floats]:
        """Rows that span the design. Several samples, so that no level rests on one case."""
        rows = np.arange(n)
        if n > max(_POOL, 4 * p):
            samples = [spanning_sample(X, rows, max(_POOL // 4, p), rng) for _ in range(4)]
            rows = np.unique(np.concatenate(samples))
        return rows, _unit(X[rows])

    size = max(4, min(_BATCH_CELLS // p**2, 1000))
    for done in range(0, count, size):
        yield _grow_sets(X, min(size, count - done), pool, rng)


def _grow_sets(
    X: Floats, count: int, pool: Callable[[], tuple[Ints, Floats]], rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The sets, and for each the orthonormal directions that its rows add in turn."""
    n, p = X.shape
    sets = np.ascontiguousarray(rng.integers(n, size=(p, count)).T)
    directions = np.zeros((count, p, p))
    # A random vector orthogonal to a set's rows tests a new row in one inner product.
    probes = rng.standard_normal((count, p))
    for position in range(p):
        new = _unit(X[sets[:, position]])
        waiting = np.flatnonzero(np.abs(_dot(new, probes)) <= _INDEPENDENT)
        if len(waiting):
            rows = _independent_rows(X, probes[waiting], pool, rng)
            sets[waiting, position] = np.maximum(rows, 0)
            new[waiting] = _unit(X[rows]) * (rows >= 0)[:, None]
        known = directions[:, :position]
        for _ in range(2 if position else 0):  # The second pass removes the first one's rounding.
            new -= ((new[:, None] @ known.mT) @ known)[:, 0]
        directions[:, position] = new = _unit(new)
        probes -= _dot(new, probes)[:, None] * new
    return sets, directions


def _independent_rows(
    X: Floats, probes: Floats, pool: Callable[[], tuple[Ints, Floats]], rng: np.random.Generator
) -> Ints:
    """For each probe a random row that is not orthogonal to it, or −1 where there is none."""
    drawn = rng.integers(len(X), size=(len(probes), _BLIND_DRAWS))
    candidates = X[drawn]
    reach = (candidates @ probes[:, :, None])[..., 0]
    usable = reach**2 > _INDEPENDENT**2 * _dot(candidates, candidates)
    rows = np.where(usable.any(axis=1), drawn[np.arange(len(drawn)), usable.argmax(axis=1)], -1)
    waiting = np.flatnonzero(rows < 0)
    if len(waiting):
        pool_rows, units = pool()
        usable = np.abs(probes[waiting] @ units.T) > _INDEPENDENT
        counts = usable.sum(axis=1)
        picks = counts.cumsum() - 1 - rng.integers(np.maximum(counts, 1))
        found = counts > 0
        rows[waiting[found]] = pool_rows[np.flatnonzero(usable)[picks[found]] % len(pool_rows)]
    return rows


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.vecdot(a, b))


def _unit(rows: Floats) -> Floats:
    lengths = np.sqrt(_dot(rows, rows))
    return rows / np.where(lengths > 0, lengths, 1.0)[..., None]
