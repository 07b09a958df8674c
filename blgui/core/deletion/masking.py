"""The rule for saying that a group's members mask each other."""

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.group_pool import GroupPool, best_sets
from blgui.core.deletion.subsets import all_subsets, shortened
from blgui.core.model.options import DEFAULT_SEED
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit
from blgui.progress import Progress

# The share of clean data sets allowed a group as influential, for each size of group.
_LEVELS = {2: 0.025, 3: 0.001, 4: 0.001, 5: 0.001}
_MATERIAL = 1.0  # Such a Cook's D moves the fit to about the edge of its 50% confidence region.
_POOL = 48
_BEAM = 12
_RIVALS = 600
_OUT_OF_REACH = 20  # Chance gives 20 times the expected D less than once in 100,000 times.
_SIMULATION_WORK = 4_000_000
_BATCH = 250


def masked_rows(full: DowndatedFit, progress: Progress) -> Ints | None:
    """The rows, in rising order, of the largest group that passes the rule."""
    sizes = [size for size in _LEVELS if 2 * size < full.df]
    if full.rss == 0 or not sizes:
        return None
    pool = GroupPool(full, _POOL, progress)
    suspects: list[Ints] = []
    sets = all_subsets(len(pool), 2)
    for size in sizes:
        best = best_sets(sets, pool.cooks_d, _BEAM)
        suspects.extend(best[_mask_each_other(pool, best)][:1])
        if size < sizes[-1]:
            sets = pool.candidates(best)
    for members in reversed(suspects):
        if _beyond_chance(pool, members):
            return np.sort(pool.rows[members])
    return None


def _mask_each_other(pool: GroupPool, sets: Ints) -> Mask:
    """Together they move the fit further than their own moves add up to, and each is needed."""
    size = sets.shape[1]
    joint = pool.cooks_d(sets)
    alone = pool.cooks_d(sets.reshape(-1, 1)).reshape(-1, size)
    all_but_one = pool.cooks_d(shortened(sets).reshape(-1, size - 1)).reshape(-1, size)
    added_up = np.sqrt(np.abs(alone)).sum(axis=1) ** 2
    needed = joint >= 2 * all_but_one.max(axis=1)
    return np.asarray((joint >= _MATERIAL) & (joint > added_up) & needed)


def _gains(pool: GroupPool, sets: Ints) -> Floats:
    """For each set, the matrix G with p s² D = r'G r; zero where the set is indispensable."""
    hat = pool.hat[sets[:, :, None], sets[:, None, :]]
    rest = np.eye(sets.shape[1]) - hat
    singular = np.linalg.det(rest) <= SINGULAR
    rest[singular], hat[singular] = np.eye(sets.shape[1]), 0.0
    inverse = np.linalg.inv(rest)
    return np.asarray(inverse @ hat @ inverse)


def _rivals(pool: GroupPool, size: int, least: float) -> Ints:
    """The sets with the greatest expected p D, if above `least`. It depends on the design alone."""

    def expected(sets: Ints) -> Floats:
        rest = np.eye(sets.shape[1]) - pool.hat[sets[:, :, None], sets[:, None, :]]
        return np.asarray(np.einsum("sij,sji->s", _gains(pool, sets), rest))

    sets = all_subsets(len(pool), 2)
    while sets.shape[1] < size:
        sets = pool.candidates(best_sets(sets, expected, _BEAM))
    return best_sets(sets, lambda each: expected(each) - least, _RIVALS)


def _beyond_chance(pool: GroupPool, members: Ints) -> bool:
    """Whether normal errors on this very design seldom give any group of the size so large a D."""
    full = pool.full
    if not _gains(pool, members[None]).any():
        return True  # Only gross values let a group hold all but a rounding error of a direction.
    observed = float(pool.cooks_d(members[None])[0]) * full.problem.rank
    sets = np.vstack([members, _rivals(pool, len(members), observed / _OUT_OF_REACH)])
    gains = _gains(pool, sets)

    # The pool's residuals have covariance I − H; all the others add a chi-square to their sum.
    values, vectors = np.linalg.eigh(np.eye(len(pool)) - pool.hat)
    free = values > SINGULAR
    root = (vectors[:, free] * np.sqrt(values[free])) @ vectors[:, free].T
    projection = vectors[:, free].T
    others = max(0, full.df - int(free.sum()))
    rng = np.random.default_rng(DEFAULT_SEED)
    batches = int(np.clip(_SIMULATION_WORK // ((sets.size + len(pool)) * _BATCH), 16, 160))
    as_large, allowed = 0, 0.0
    for _ in range(batches):
        pool.progress.check()
        errors = rng.standard_normal((len(pool), _BATCH))
        rss = np.sum((projection @ errors) ** 2, axis=0) + 2 * rng.standard_gamma(
            others / 2, _BATCH
        )
        residuals = (root @ errors)[sets]
        largest = np.einsum("sir,sir->sr", residuals, gains @ residuals).max(axis=0)
        as_large += int(np.count_nonzero(largest >= observed * rss / full.df))
        allowed += _LEVELS[len(members)] * _BATCH
        if abs(as_large - allowed) > 1 + 3.5 * allowed**0.5:
            break  # Only a close call needs every batch.
    return as_large <= allowed
