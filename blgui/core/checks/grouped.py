"""Whether cases that share a value of some column are alike, so that they are clusters.

Three things show it: the groups' mean residuals differ (one-way analysis of variance), a unit's
residuals persist over time, or clustering widens a standard error beyond chance.
`benchmarks/calibration/unasked_questions.py` measures how often it is claimed wrongly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.checks.other_errors import OtherErrors, as_least_squares, other_errors
from blgui.core.checks.serial import durbin_watson
from blgui.core.inference.sandwich import Sandwich, sandwich
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.fit import Fit
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import Problem, select_columns
from blgui.core.model.within import group_sums
from blgui.core.numerics.row_blocks import squared_lengths
from blgui.core.ols.least_squares import fit_least_squares
from blgui.core.ols.normal_equations import solve_least_squares
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_MOST_EXAMINED = 3
_WIDER = 1.1
_MUCH_ALIKE = 0.25
"""A grouping is worth a question if it widens an error by `_WIDER`, or has this share."""
_MOSTLY_TREND = 0.5
_DRAWN_IN = 0.05
_FEWEST_REPEATED = 5


@dataclass(frozen=True, eq=False)
class CandidateGrouping:
    groups: Grouping
    in_model: bool = False
    """Whether each group has its own level already, as a factor or absorbed."""
    values: Floats | None = None
    """Each group's number, where the column may be a quantity and no label."""
    time: Floats | None = None
    """A time at which each group has at most one case."""


@dataclass(frozen=True, eq=False)
class GroupedCheck:
    column: str
    groups: int
    in_model: bool
    is_repeated: bool
    """Whether each group is a unit that is seen at several times."""
    share: float
    """The intraclass correlation of the residuals; 0 where the groups have their own levels."""
    p_value: float
    """Allows for the tests made of this column, but not for the other columns."""
    errors: OtherErrors
    """CR3's."""


def check_grouped(
    fit: Fit, candidates: Sequence[CandidateGrouping], level: float, progress: Progress = SILENT
) -> GroupedCheck | None:
    """The grouping that a baseline fit most plainly ignores, with `level` shared among them all."""
    problem = as_least_squares(fit) if candidates else None
    if problem is None:
        return None
    residuals, screened = solve_least_squares(problem).residuals, []
    # Drawn in, so that one wild case does not make its whole group look different.
    residuals = np.clip(residuals, *np.quantile(residuals, [_DRAWN_IN, 1 - _DRAWN_IN]))
    for candidate in candidates:
        progress.check()
        if (means := _mean_differences(candidate, residuals)) is not None:
            screened.append((candidate, *means))
    # Units seen repeatedly come first, then the groupings that explain most.
    screened.sort(key=lambda each: (each[0].time is None, not each[0].in_model, -each[1]))
    for candidate, share, p_value in screened[:_MOST_EXAMINED]:
        limit = level / len(candidates)
        if found := _examine(fit, problem, candidate, share, p_value, limit, progress):
            return found
    return None


def _mean_differences(
    candidate: CandidateGrouping, residuals: Floats
) -> tuple[float, float] | None:
    """The intraclass correlation and its p-value. None for what is rather an omitted predictor."""
    if candidate.in_model:
        return 0.0, 1.0
    groups, values = candidate.groups, candidate.values
    repeated = groups.sizes > 1  # A case alone is like no other, and may merely vary more.
    if np.count_nonzero(repeated) < max(_FEWEST_REPEATED, groups.count / 2):
        return None
    if not repeated.all():
        rows = repeated[groups.codes]
        groups, residuals = groups.take(rows), residuals[rows]
        values = None if values is None else values[repeated]
    n = len(residuals)
    sizes, df = groups.sizes, groups.count - 1
    means = group_sums(groups.codes, residuals, groups.count) / sizes
    squares = group_sums(groups.codes, np.square(residuals - means[groups.codes]), groups.count)
    within = float(squares.sum()) / (n - groups.count)
    spread = np.sqrt(sizes) * (means - residuals.mean())
    between = float(spread @ spread)
    if values is not None and candidate.time is None:
        # A smooth effect of a number makes neighbouring values alike, and a label's does not.
        steps = np.square(np.diff(means)) / (1 / sizes[1:] + 1 / sizes[:-1])
        places = np.column_stack(
            [np.vander(np.linspace(-1, 1, len(values)), 4), values - values[0]]
        )
        trend = np.linalg.qr(places * np.sqrt(sizes)[:, None])[0]
        rough = between - float(np.sum(np.square(spread @ trend)))
        if steps.mean() < _MOSTLY_TREND * between / df:
            return None
        between, df = max(rough, 0.0), max(groups.count - trend.shape[1], 1)
    if not within > 0:
        return 1.0, 0.0
    ratio, usual_size = between / df / within, (n - sizes @ sizes / n) / (groups.count - 1)
    share = max(float((ratio - 1) / (ratio - 1 + usual_size)), 0.0)
    # Brown and Forsythe's (1974) ratio and Box's (1954) degrees of freedom allow unequal spreads.
    variances = squares / (sizes - 1)
    evenness = variances.mean() ** 2 / np.mean(variances**2 * (sizes - 1) / (sizes + 1))
    ratio, df_within = between / df / variances.mean(), n - groups.count
    return share, float(special.fdtrc(df * min(evenness, 1), df_within * min(evenness, 1), ratio))


def _examine(
    fit: Fit,
    problem: Problem,
    candidate: CandidateGrouping,
    share: float,
    of_means: float,
    level: float,
    progress: Progress,
) -> GroupedCheck | None:
    groups, columns = candidate.groups, list(range(problem.p))
    try:
        if candidate.in_model and problem.absorbed is None:
            problem, columns = _with_absorbed(problem, groups)
        make_equations = fit_least_squares(problem, progress).equations
    except InputError:  # Nothing is left of the model once the groups' own columns have gone.
        return None
    equations = make_equations() if make_equations else None
    if equations is None:
        return None
    p_values = [_widening(equations, groups)] + ([] if candidate.in_model else [of_means])
    if candidate.time is not None and (test := durbin_watson(problem, candidate.time, groups)):
        p_values.append(test.p_value)
    if (p_value := min(p_values) * len(p_values)) >= level:
        return None
    clustered = replace(problem, clusters=groups)
    found, unclustered = (sandwich(equations, clustered, kind, progress) for kind in ("cr3", "hc2"))
    if found is None or unclustered is None:
        return None
    if share < _MUCH_ALIKE and not np.any(_sizes(found) >= _WIDER * _sizes(unclustered)):
        return None
    errors = other_errors(fit, "cr3", found, columns)
    is_repeated = candidate.time is not None
    return GroupedCheck(
        groups.name, groups.count, candidate.in_model, is_repeated, share, p_value, errors
    )


def _sizes(found: Sandwich) -> Floats:
    return squared_lengths(found.root) ** 0.5


def _widening(equations: EstimatingEquations, groups: Grouping) -> float:
    """The least p-value, times their number, for a clustered variance against the unclustered.

    With independent cases their ratio is about χ²/df, on the effective number of clusters.
    """
    assert equations.one_minus_h is not None
    scores = np.nan_to_num(equations.scores / np.sqrt(equations.one_minus_h))
    least = 1.0
    for direction in equations.transform:
        moves = equations.rows @ direction
        sums = group_sums(groups.codes, moves * equations.scores, groups.count)
        squares = group_sums(groups.codes, np.square(moves * scores), groups.count)
        if total := squares.sum():
            df = 1 / float(np.sum(np.square(squares / total)))
            least = min(least, float(special.chdtrc(df, df * (sums @ sums) / total)))
    return min(least * len(equations.transform), 1.0)


def _with_absorbed(problem: Problem, groups: Grouping) -> tuple[Problem, list[int]]:
    """The same model with a factor absorbed, which is far cheaper, and the columns that stay."""
    own = {
        j for term in problem.model_terms if term.variables == (groups.name,) for j in term.columns
    }
    columns = [j for j in range(problem.has_constant, problem.p) if j not in own]
    absorbed = replace(
        problem,
        X=select_columns(problem.X, columns),
        terms=tuple(problem.terms[j] for j in columns),
        has_constant=False,
        products=(),
        model_terms=(),
        absorbed=groups,
    )
    return absorbed, columns
