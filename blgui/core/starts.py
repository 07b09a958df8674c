"""Elemental starts: exact fits through p cases, nonsingular by construction."""

import numpy as np

from blgui.arrays import Floats, Ints


def draw_elemental_sets(X: Floats, count: int, rng: np.random.Generator) -> Ints:
    """count × p row numbers, each set of full rank (Koller and Stahel). `X` has full rank."""
    n, p = X.shape
    lengths = np.einsum("ij,ij->i", X, X)
    sets = np.empty((count, p), dtype=np.int64)
    directions = np.zeros((count, p, p))
    for position in range(p):
        waiting = np.arange(count)
        while len(waiting):
            rows = rng.integers(n, size=len(waiting))
            known = directions[waiting, :position]
            new = X[rows] - np.einsum("sk,skj->sj", np.einsum("skj,sj->sk", known, X[rows]), known)
            size = np.einsum("sj,sj->s", new, new)
            independent = size > 1e-14 * lengths[rows]
            done = waiting[independent]
            sets[done, position] = rows[independent]
            directions[done, position] = new[independent] / np.sqrt(size[independent])[:, None]
            waiting = waiting[~independent]
    return sets


def elemental_fits(X: Floats, y: Floats, count: int, rng: np.random.Generator) -> Floats:
    """count × p coefficients, each the exact fit through a random nonsingular set."""
    sets = draw_elemental_sets(X, count, rng)
    return np.asarray(np.linalg.solve(X[sets], y[sets][..., None])[..., 0], dtype=np.float64)
