"""The cases that the findings may name.

Each kind rests on a check that clean data rarely fail. Rules of thumb alone never name a case.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.analysis.evidence.shifts import Shift, shifts_between
from blgui.analysis.results.flags import MAP_RESIDUAL_LIMIT, RULE_OF_THUMB
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.core.deletion.groups import masking_group
from blgui.core.estimators import fit_estimator
from blgui.core.model.fit import Fit
from blgui.core.model.problem import CONSTANT
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.core.outliers.remote_values import Remote, remote_values
from blgui.errors import InputError
from blgui.progress import Progress

DOMINANT_COOKS_D = 1.0
_ALONE = 1 - 1e-8
_NO_EVIDENCE = 0.3  # A p-value.
_DOMINANT_P = 0.025
_DOMINANT_P_IF_DECISIVE = 0.05


@dataclass(frozen=True, eq=False)
class Suspects:
    positions: Ints
    shifts: list[Shift] | None
    """In least squares without them. None where the other cases cannot estimate the model."""

    @property
    def matter(self) -> bool:
        return self.shifts is None or any(s.changes_verdict or s.is_material for s in self.shifts)


@dataclass(frozen=True, eq=False)
class SuspectSearch:
    outliers: Suspects | None = None
    """The 'look first' cases."""
    group: Suspects | None = None
    """Cases that mask each other, and that the outliers do not already explain."""
    dominant: Suspects | None = None
    """One far case that bends every fit to itself, so that its robust residual stays small."""
    remote: tuple[Remote, Suspects] | None = None
    """Cases with a predictor far outside its range in the rest, whatever their residuals."""

    @property
    def found(self) -> list[Suspects]:
        remote = self.remote[1] if self.remote else None
        return [each for each in (self.outliers, self.group, self.dominant, remote) if each]

    @property
    def positions(self) -> Ints:
        parts = [each.positions for each in self.found]
        if len(parts) == 1:
            return parts[0]
        return np.unique(np.concatenate([np.empty(0, dtype=np.int64), *parts]))


def find_suspects(results: Results, look_for_group: bool, progress: Progress) -> SuspectSearch:
    positions = results.flags.look_first
    outliers = judged_without(results, positions, progress.part(0, 0.4)) if len(positions) else None
    progress.report(0.4)
    if remote := remote_values(results.problem, positions):
        # Such values swamp every other measure of influence, so they must be settled first.
        suspects = judged_without(results, remote.rows, progress.part(0.4, 1))
        return SuspectSearch(outliers, remote=(remote, suspects))
    group = _hidden_group(results, progress.part(0.4, 0.8)) if look_for_group else None
    late = progress.part(0.8, 1)
    if group is not None and _leaves_a_lone_case(results, group):
        group = None
    if group is not None and (masking := judged_without(results, group, late)).matter:
        return SuspectSearch(outliers, masking)
    if outliers:
        return SuspectSearch(outliers)
    return SuspectSearch(
        dominant=_sole_support(results) or _dominant_case(results, late.part(1, 1))
    )


def judged_without(results: Results, positions: Ints, progress: Progress) -> Suspects:
    try:
        refit = _least_squares_without(results.baseline, positions, progress)
    except InputError:
        return Suspects(positions, None)
    return Suspects(positions, shifts_between(results.baseline, refit, results.request.alpha))


def _least_squares_without(fit: Fit, positions: Ints, progress: Progress) -> Fit:
    problem = fit.problem
    if fit.options["errors"] != "classical":
        rest = problem.take(np.delete(np.arange(problem.n), positions))
        return fit_estimator(rest, "ols", fit.options, progress)
    # Classical errors need no second copy of the data, which large data could ill afford.
    left = DowndatedFit.of(problem).without(positions)
    root = left.scale * left.transform
    residuals = problem.y - problem.X @ left.coefficients
    return Fit(
        problem, left.coefficients, residuals, left.scale, root @ root.T, degrees_of_freedom=left.df
    )


def _leaves_a_lone_case(results: Results, positions: Ints) -> bool:
    """Then only one other case of their category speaks against them, and it may be the odd one."""
    try:
        left = DowndatedFit.of(results.problem).without(positions)
    except InputError:
        return False
    before = np.count_nonzero(results.influence.leverage > _ALONE)
    return bool(np.count_nonzero(left.leverage_and_residuals()[0] > _ALONE) > before)


def _hidden_group(results: Results, progress: Progress) -> Ints | None:
    problem, outliers = results.problem, results.flags.look_first
    group = masking_group(problem, progress.part(0, 0.5))
    if group is None or np.isin(group.rows, outliers).all():
        return None
    if not len(outliers):
        return group.rows
    # Outliers bend least squares, and can make sound cases look guilty. So look again without them.
    others = np.delete(np.arange(problem.n), outliers)
    try:
        remaining = masking_group(problem.take(others), progress.part(0.5, 1))
    except InputError:
        return None
    if remaining is not None:
        return others[remaining.rows]
    return group.rows if np.isin(outliers, group.rows).all() else None


def _dominant_case(results: Results, progress: Progress) -> Suspects | None:
    problem, influence = results.problem, results.influence
    distances = np.nan_to_num(influence.cooks_d)
    top = np.argmax(distances, keepdims=True)
    if distances[top[0]] <= DOMINANT_COOKS_D or problem.df_residual < 2:
        return None
    t = influence.studentized_deleted[top[0]]
    # Any case with this much leverage might have been the one, so allow for their number.
    rivals = np.count_nonzero(influence.leverage >= min(influence.leverage[top[0]], 0.5))
    p_value = 2 * rivals * special.stdtr(problem.df_residual - 1, -abs(t))
    if _leaves_a_lone_case(results, top):
        return None
    found = judged_without(results, top, progress)
    shifts = found.shifts or ()
    limit = _DOMINANT_P_IF_DECISIVE if any(s.changes_verdict for s in shifts) else _DOMINANT_P
    # Sound or not, a case that alone makes a coefficient significant must be named.
    vanishes = any(
        s.was_significant and s.p_values[1] > _NO_EVIDENCE and s.term != CONSTANT for s in shifts
    )
    return found if vanishes or p_value < limit else None


def _sole_support(results: Results) -> Suspects | None:
    """The one case in which a number varies. A category of one case is ordinary, and has a note."""
    problem = results.problem
    for position in np.flatnonzero(results.influence.leverage > _ALONE):
        other = problem.X[position - 1]
        for j in np.flatnonzero(problem.X[position] != other):
            is_indicator = {problem.X[position, j], other[j]} == {0, 1}
            if not is_indicator and np.count_nonzero(problem.X[:, j] != other[j]) == 1:
                return Suspects(np.array([position]), None)
    return None


def wrongly_blamed(results: Results, suspects: Ints) -> Ints:
    """Sound far-out cases that least squares blames because outliers have pulled it from them."""
    none = np.empty(0, dtype=np.int64)
    if results.mcd is None or results.resistant is None:
        return none
    problem = results.problem
    very_far = np.sqrt(special.chdtri(len(problem.predictor_names), 0.01 / problem.n))
    is_good = (
        (results.mcd.distances > very_far)
        & (np.abs(results.resistant.screen.scores) <= MAP_RESIDUAL_LIMIT)
        & (results.flags.tiers == RULE_OF_THUMB)
    )
    is_good[suspects] = False
    if (weights := results.resistant.fit.residual_weights) is not None:
        is_good &= weights > 0
    good = np.flatnonzero(is_good)
    blamed = np.count_nonzero(np.abs(results.influence.studentized_deleted[good]) > 2)
    return good if 2 * blamed >= max(len(good), 1) else none
