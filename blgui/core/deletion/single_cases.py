"""How far each single case moves each coefficient and test, from the one factorisation."""

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.deletion.refitter import Refitter
from blgui.core.ols.downdated_fit import SINGULAR, DowndatedFit, largest_first

_MOST_NUMBERS = 5_000_000


def single_shifts(refitter: Refitter, least: float) -> tuple[Ints, Floats]:
    """The rows that may shift some coefficient by `least` standard errors, and the sizes of shift.

    They are exact for least squares, and one Newton step for the other models. A shift is infinite
    where the formula fails, because the case is gross or is alone in a category.
    """
    full, columns = refitter.linearised, refitter.columns
    errors = refitter.full.standard_errors[columns]
    directions = full.transform / np.where(errors > 0, errors, np.inf)[:, None]
    lengths = np.linalg.norm(directions, axis=1)
    leverage, residuals = full.leverage_and_residuals()
    alone = 1 - leverage <= SINGULAR
    misses = np.abs(residuals) / np.maximum(1 - leverage, SINGULAR)
    reach = misses * np.sqrt(leverage) * lengths.max()  # By Cauchy and Schwarz.
    reach[alone] = np.inf
    rows = np.flatnonzero(reach >= least)
    rows = rows[largest_first(reach[rows], _MOST_NUMBERS // len(columns))]
    pulls = np.abs(full.at(rows)[0] @ directions.T)
    shifts = np.zeros((len(rows), refitter.problem.p))
    shifts[:, columns] = np.where(
        alone[rows, None], np.where(pulls > 1e-7 * lengths, np.inf, 0), pulls * misses[rows, None]
    )
    telling = shifts.max(axis=1, initial=0) >= least
    return rows[telling], shifts[telling]


def squares_without_each(full: DowndatedFit, contrasts: Floats) -> tuple[Floats, Mask]:
    """The residual sum of squares without each case, where those q × p contrasts are held at 0.

    It is that of the restricted model, less r² / (1 − h) in that model (Cook and Weisberg 1982).
    The mask has the cases of leverage 1 there, each of which takes a coefficient with it.
    """
    leverage, residuals = full.leverage_and_residuals()
    axes, triangle = np.linalg.qr((contrasts @ full.transform).T)
    effects = np.linalg.solve(triangle.T, contrasts @ full.coefficients)
    along = full.at(np.arange(full.problem.n))[0] @ axes
    left = 1 - leverage + np.square(along).sum(axis=1)
    lost = np.square(residuals + along @ effects) / np.where(left > SINGULAR, left, np.inf)
    return np.asarray(full.rss + effects @ effects - lost), left <= SINGULAR
