"""The cases that stand out, if only a little, and what the rest of the data say without them."""

from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.evidence import Verdict, WithoutOutliers
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import estimate_in
from blgui.core.deletion.refitter import Refitter
from blgui.core.model.families import Need

_OUTLIER_TEST, _SET_ASIDE = 0.05, 0.1
_FEW_ENOUGH = 450
"""Among more normal cases, MM sets one aside by chance in over one data set in twenty."""
_MOST_VERDICTS = 3
_CLEARLY = 2
_PAST_ROUNDING = 2.0  # Its errors reach √3 of their standard deviation.


def doubtful_cases(results: Results) -> tuple[int, ...]:
    """Short of 'look first', but the reader will see them stand out. The furthest comes first."""
    problem, resistant = results.problem, results.resistant
    if resistant is None or len(results.flags.look_first) or resistant.screen.tail:
        return ()
    if Need.LINEAR in problem.meets and np.abs(resistant.screen.scores).max() < _PAST_ROUNDING:
        return ()  # The screen alone knows what rounding can explain.
    if not problem.family.has_dispersion and problem.trials is None:
        return ()  # The residual of a yes or no, or of a count under a fixed scale, is no guide.
    doubtful, weights = (
        results.influence.bonferroni_p < _OUTLIER_TEST,
        resistant.fit.residual_weights,
    )
    if weights is not None and problem.n <= _FEW_ENOUGH:
        doubtful |= weights < _SET_ASIDE
    sizes = np.abs(results.influence.studentized_deleted[doubtful])
    return tuple(problem.cases[doubtful][np.argsort(-sizes, kind="stable")].tolist())


def without_all(
    results: Results, refitter: Refitter, verdicts: Sequence[Verdict], doubtful: Sequence[int]
) -> dict[int, WithoutOutliers]:
    """A conclusion can seem to rest on one case only because other outliers stay in without it."""
    outlying, found = [*results.cases[results.flags.look_first].tolist(), *doubtful], {}
    alpha = refitter.alpha
    for each in verdicts[:_MOST_VERDICTS]:
        driver = each.telling
        if not (driver and driver.estimate) or set(outlying) <= set(driver.cases):
            continue
        cases = np.union1d(outlying, driver.cases)
        rest = estimate_in(refitter.without(np.searchsorted(results.cases, cases)), each.column)
        is_clear = rest and (rest.p_value < alpha / _CLEARLY or rest.p_value > alpha * _CLEARLY)
        if rest and is_clear and rest.conclusion(alpha) != driver.estimate.conclusion(alpha):
            others = tuple(np.setdiff1d(cases, driver.cases).tolist())
            found[each.column] = WithoutOutliers(others, rest)
    return found
