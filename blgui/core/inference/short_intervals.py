"""Saying where standard errors by formula are too rough for intervals and tests to hold."""

import numpy as np

from blgui.core.model.estimator import Intervals
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit, Note
from blgui.core.model.predictor_space import quoted
from blgui.core.numerics.row_blocks import squared_lengths

_FEWEST_CASES = {"hc0": 12, "hc1": 12, "hc2": 10, "hc3": 5}
"""Below about this many effective cases, 95% intervals cover under 93% in simulations."""
_FOR_A_JOINT_TEST = 4
"""Times as many in each level, or a 5% test rejects over 7% (`calibration/term_levels.py`)."""
_SET_ASIDE = 0.1
_MOST_NAMED = 4


def short_interval_notes(fit: Fit, intervals: Intervals) -> tuple[Note, ...]:
    if fit.covariance is None:
        return ()
    if intervals.caution:
        return (Note("approximate-errors", intervals.caution),)
    fewest = intervals.fewest_cases if fit.errors == "sandwich" else _FEWEST_CASES.get(fit.errors)
    if Need.LINEAR not in fit.problem.meets:
        return ()
    return (*_of_coefficients(fit, fewest or 0), *_of_terms(fit, intervals, fewest or 0))


def _of_terms(fit: Fit, intervals: Intervals, fewest: int) -> tuple[Note, ...]:
    joint = [term for term in fit.problem.model_terms if len(term.columns) > 1]
    if intervals.cautious_tests and fit.errors != "classical":
        fault = "rejects less often than its level says, so it can miss an effect"
    else:
        fault = (
            "rejects more often than its level says, as these standard errors are rough in small "
            "categories"
        )
        limit = _FOR_A_JOINT_TEST * fewest
        small = {factor.name for factor in fit.problem.factors if factor.sizes.min() < limit}
        joint = [term for term in joint if small.intersection(term.variables)]
    if not joint:
        return ()
    text = (
        f"For {_named([term.name for term in joint])}, the test of the whole term {fault}. With "
        "classical standard errors it holds its level, if the spread is equal."
    )
    return (Note("inexact-tests", text),)


def _named(terms: list[str]) -> str:
    return quoted(terms) if len(terms) <= _MOST_NAMED else f"{len(terms):,} terms"


def _of_coefficients(fit: Fit, fewest: int) -> tuple[Note, ...]:
    problem = fit.problem
    if not fewest or any(map(fit.has_note, ("short-intervals", "few-cases", "rare-level"))):
        return ()
    if squared_lengths(problem.basis.q).max() * fewest < 1:
        return ()  # No coefficient can then have so few.
    q = problem.basis.q
    if fit.residual_weights is not None:
        q = q[fit.residual_weights > _SET_ASIDE]
    # Each case's share in the variance of each coefficient.
    shares = np.square(q @ (np.linalg.pinv(q.T @ q, hermitian=True) @ problem.basis.transform.T))
    shares /= np.maximum(shares.sum(axis=0), np.finfo(float).tiny)
    is_short = np.einsum("ij,ij->j", shares, shares) * fewest > 1
    terms = [fit.terms[j] for j in np.flatnonzero(is_short) if j >= problem.has_constant]
    if not terms:
        return ()
    text = (
        f"For {_named(terms)}, a few cases decide the standard error: the furthest out, or a small "
        "category. It is then often too small, and a 95% interval may cover only 80% to 92% of "
        "the time. Read a borderline p-value with caution."
    )
    return (Note("short-intervals", text),)
