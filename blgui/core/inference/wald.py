"""Wald tests of any linear hypothesis, and of whole terms, with a fit's own covariance.

Types II and III are those of Fox and Weisberg's `car::Anova`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.inference.term_hypotheses import containing_columns, type_three_contrasts
from blgui.core.model.fit import Fit
from blgui.core.model.problem import ModelTerm
from blgui.core.numerics.small_matrices import matrix_root
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_SINGULAR = 1e-7  # Of the largest singular value of a root: half the digits of a covariance.


@dataclass(frozen=True)
class WaldTest:
    statistic: float
    """F. With infinite `denominator_df`, χ² is `numerator_df` times this. NaN where the
    covariance is missing, or too poor for so many contrasts, as with few clusters."""
    numerator_df: int
    denominator_df: float
    p_value: float


@dataclass(frozen=True)
class TermTest(WaldTest):
    term: str


def wald_test(fit: Fit, contrasts: Floats, values: Floats | None = None) -> WaldTest:
    """That q × p `contrasts`, which are independent, times the coefficients are `values` or 0."""
    contrasts = np.atleast_2d(contrasts)
    q, df = len(contrasts), float(fit.df)
    undefined = WaldTest(math.nan, q, df, math.nan)
    spread = _spread(fit, contrasts)
    if not q or spread is None or q > spread.shape[1]:
        return undefined
    errors = np.linalg.norm(spread, axis=1)
    if not np.all(errors > 0):
        return undefined
    axes, sizes, _ = np.linalg.svd(spread / errors[:, None], full_matrices=False)
    # A root is accurate to the last digits, unless it came from a covariance or few clusters.
    exact = fit.covariance_root is not None and fit.errors == "classical"
    if sizes[-1] <= (_SINGULAR**2 if exact else _SINGULAR) * sizes[0] or q > df:
        return undefined
    used = contrasts.any(axis=0)
    distances = contrasts[:, used] @ fit.coefficients[used] - (0.0 if values is None else values)
    statistic = float(np.sum(np.square((distances / errors) @ axes / sizes))) / q
    if fit.contrast_df is not None:  # The statistic is then Hotelling's T² over q.
        wishart_df = fit.contrast_df(contrasts)
        df = wishart_df - q + 1
        if not df > 0:
            return undefined
        statistic *= df / wishart_df
    tail = special.chdtrc(q, q * statistic) if math.isinf(df) else special.fdtrc(q, df, statistic)
    return WaldTest(statistic, q, df, float(tail))


def columns_test(fit: Fit, columns: Sequence[int]) -> WaldTest:
    """That the coefficients of those design columns are all zero: the test of a nested model."""
    return wald_test(fit, np.eye(fit.problem.p)[list(columns)])


def term_tests(fit: Fit, test_type: int = 2, progress: Progress = SILENT) -> tuple[TermTest, ...]:
    """One for each of the model's terms, or none for a fit with no standard errors.

    A term that has lost all its columns as aliased has no degrees of freedom, and NaN.
    """
    if test_type not in (2, 3):
        raise InputError(f"Tests of terms are of Type 2 or 3, not {test_type}.")
    if fit.covariance is None:
        return ()
    tests = []
    for term in fit.problem.model_terms:
        progress.check()
        test = wald_test(fit, term_contrasts(fit, term, test_type))
        tests.append(TermTest(**vars(test), term=term.name))
    return tuple(tests)


def term_contrasts(fit: Fit, term: ModelTerm, test_type: int = 2) -> Floats:
    """The hypothesis that tests a term, one row for each of its degrees of freedom."""
    problem = fit.problem
    identity, above = np.eye(problem.p), containing_columns(problem, term)
    own = identity[list(term.columns)]
    if not above or not term.columns:
        return own
    if test_type == 3:
        return type_three_contrasts(problem, term)
    # The part of the term's estimate that is uncorrelated with the terms that contain it.
    spread = _spread(fit, identity[[*term.columns, *above]])
    if spread is None or not np.isfinite(spread).all():
        return own * math.nan
    lower, higher = spread[: len(own)], spread[len(own) :]
    errors = np.maximum(np.linalg.norm(higher, axis=1), np.finfo(float).tiny)[:, None]
    slopes = np.linalg.lstsq((higher / errors).T, lower.T, rcond=None)[0] / errors
    return np.asarray(own - slopes.T @ identity[above])


def _spread(fit: Fit, contrasts: Floats) -> Floats | None:
    """A root of the contrasts' covariance. A coefficient that they do not use may have NaN."""
    used = np.flatnonzero(contrasts.any(axis=0))
    if fit.covariance is None or not len(used):
        return None
    if fit.covariance_root is not None:
        return contrasts[:, used] @ fit.covariance_root[used]
    covariance = fit.covariance[np.ix_(used, used)]
    errors = np.sqrt(np.diag(covariance))
    if not np.all(errors > 0):
        return None
    return np.asarray(
        contrasts[:, used] * errors @ matrix_root(covariance / np.outer(errors, errors))
    )
