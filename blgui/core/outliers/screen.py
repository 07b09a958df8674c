"""The "Look first" rule: cases too far from the majority's fit to be put down to chance.

MM picks the cases that agree, least squares is fitted to them, and each case is scored by its
deleted residual from that fit. A raw MM residual would not do: in a small sample its chance
extremes depend on the design, so that no one limit suits both normal and skewed predictors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.mm.bisquare_descent import Cases
from blgui.core.model.bulk_basis import bulk_basis
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem, has_many_values
from blgui.core.model.response_kind import rating_scale
from blgui.core.numerics.order_statistics import NORMAL_MAD
from blgui.core.outliers.agreeing_cases import (
    Agreement,
    fit_kept,
    grow_agreement,
    grow_within_groups,
)
from blgui.core.outliers.hidden_majority import hidden_majority
from blgui.core.outliers.tails import Tail, TailKind, explain_by_rating, explain_by_shape
from blgui.core.search.starts import spanning_sample
from blgui.progress import Progress
from blgui.words import count_of, name_cases

_LEVEL = 0.045
"""With the search for a hidden majority, about one clean data set in twenty has a flagged case."""
_ALLOWANCE = 0.55
"""Keeps crowded models near that rate; `python -m benchmarks.calibration.look_first` checks it."""
_AGREES = 2.5
_FEWEST_DEGREES = 3
_SAMPLE = 5000
_MOST_PLACES = 7
_ROUNDING = 0.9  # Of a step: the fit passes through values that are rounded too.


@dataclass(frozen=True, eq=False)
class Screen:
    scores: Floats
    """Signed distances from the majority's fit, in standard deviations of such a distance.

    Always finite. Where most cases fit exactly, there is no such unit, and a note says so.
    """
    limit: float
    """Infinite where no case can be judged."""
    outliers: Mask
    """The cases whose score is beyond the limit, on either side, but for those in `tail`."""
    notes: tuple[Note, ...] = ()
    beyond_mm: bool = False
    """Whether the outliers include a large group that MM itself did not set aside."""
    tail: Tail | None = None

    @property
    def is_exact(self) -> bool:
        """Whether all but the outliers lie exactly on one fit, so that the scores only rank."""
        return any(note.code == "zero-scale" for note in self.notes)


def score_limit(problem: Problem) -> float:
    """The Bonferroni limit, raised to allow for the data having chosen which cases to fit.

    That choice is the freer the more slopes there are; with one, it makes no difference.
    """
    df = problem.df_residual
    bonferroni = -float(special.stdtrit(df - 1, _LEVEL / (2 * problem.n)))
    return bonferroni * (1 + _ALLOWANCE * max(problem.p - 2, 0) / df)


def screen_outliers(
    problem: Problem, mm: Fit, progress: Progress, far_out: Mask | None = None
) -> Screen:
    """`mm` has the default options. `far_out` marks the cases past the robust distance cut-off."""
    if problem.df_residual < _FEWEST_DEGREES:
        scores = problem.weighted(mm.residuals) / (mm.scale or math.inf)
        text = f"{_size_in_words(problem)} are too few to tell an outlier from chance."
        return _screen(scores, math.inf, Note("too-few-cases", text, warning=True))
    step = _recorded_step(problem)
    if mm.scale == 0:
        is_rounding = np.abs(mm.residuals) < _ROUNDING * step
        return _exact_screen(problem, np.where(is_rounding, 0.0, mm.residuals))

    limit = score_limit(problem)
    found, misled = _agreement(problem, mm, far_out, limit, progress)
    least = 0.01 * found.variance + 1e-24 if misled else 0.01
    scores, alone = found.scores(max(least, (step / mm.scale) ** 2 / 12), progress)
    progress.check()
    if not has_many_values(problem.y):
        return _screen(scores, math.inf, _TWO_VALUES)
    notes = []
    if len(paired := _share_within_pairs(problem, scores, limit)):
        text = (
            f"Each of {name_cases(problem.cases[paired])} disagrees with the only other case in "
            "its category. The data cannot say which of such a pair is the odd one."
        )
        notes.append(Note("ambiguous-pair", text, cases=tuple(problem.cases[paired].tolist())))
    if len(unjudged := problem.cases[alone & (scores == 0)]):
        text = (
            f"No other case is enough like {name_cases(unjudged)} to check the response against: "
            "a category has one case, or a predictor is far from all the rest."
        )
        notes.append(Note("cannot-judge", text, cases=tuple(unjudged.tolist())))
    if problem.df_residual < 2 * problem.p:
        text = f"With {_size_in_words(problem)}, only a very large outlier can be told from chance."
        notes.append(Note("few-cases", text))
    screen = replace(_screen(scores, limit, *notes), beyond_mm=misled)
    progress.check()
    residuals = problem.unweighted(found.residuals) * mm.scale
    return _with_tail(screen, problem, residuals, mm.scale * math.sqrt(found.variance))


def _recorded_step(problem: Problem) -> float:
    """The last decimal place of the response, or 0. No error smaller than its rounding can show."""
    y = problem.y[:: problem.n // _SAMPLE + 1]
    if problem.weights is None and 2 * len(np.unique(y)) > len(y):  # Ties have their own rule.
        for places in range(_MOST_PLACES):
            if np.allclose(y, np.round(y, places), rtol=1e-13, atol=0):
                return 10.0**-places
    return 0.0


def _with_tail(screen: Screen, problem: Problem, residuals: Floats, scale: float) -> Screen:
    """Without the outliers that the shape of the data accounts for."""
    if not screen.outliers.any():
        return screen
    causes: dict[TailKind, Mask]
    if ends := rating_scale(problem.y):
        causes = {"rating": explain_by_rating(problem.y, residuals, screen.outliers, ends)}
    else:
        gaps = np.diff(np.unique(problem.y[:: problem.n // _SAMPLE + 1]))
        step = float(np.median(gaps)) / scale if len(gaps) and scale else 0.0
        fitted = problem.y - residuals
        by_spread, by_tail = explain_by_shape(screen.scores, screen.limit, fitted, step)
        causes = {"growing-spread": by_spread, "long-tail": by_tail}
    kinds = sorted((k for k in causes if causes[k].any()), key=lambda k: -int(causes[k].sum()))
    if not kinds:
        return screen
    cases = np.logical_or.reduce(list(causes.values()))
    above = int(np.count_nonzero(screen.scores[cases] > 0))
    tail = Tail(tuple(kinds), cases, above, int(cases.sum()) - above)
    return replace(screen, outliers=screen.outliers & ~cases, tail=tail)


def _screen(scores: Floats, limit: float, *notes: Note) -> Screen:
    return Screen(scores, limit, np.abs(scores) > limit, notes)


def _size_in_words(problem: Problem) -> str:
    return f"{count_of(problem.n, 'case')} for {count_of(problem.rank, 'coefficient')}"


def _agreement(
    problem: Problem, mm: Fit, far_out: Mask | None, limit: float, progress: Progress
) -> tuple[Agreement, bool]:
    """The fit to the agreeing cases, in units of MM's scale, and whether they were hidden."""
    residuals = problem.weighted(mm.residuals) / mm.scale
    near = np.abs(residuals) < _AGREES
    if problem.absorbed is not None:
        return grow_within_groups(problem, residuals, near, progress), False
    cases = Cases(bulk_basis(problem, progress).z, residuals, problem.n, 0.0)
    found = grow_agreement(cases, near, progress)
    other = _hidden_majority_fit(problem, mm, found, far_out, limit, progress)
    return other or found, other is not None


def _hidden_majority_fit(
    problem: Problem,
    mm: Fit,
    first: Agreement,
    far_out: Mask | None,
    limit: float,
    progress: Progress,
) -> Agreement | None:
    """A group large enough to mislead MM shows in a sample, so large data are judged by one."""
    cases, size = first.cases, max(_SAMPLE, 20 * problem.p)
    rows = spanning_sample(cases.z, np.arange(cases.n), size, np.random.default_rng(0))
    sampled = len(rows) < cases.n
    if sampled:
        first = fit_kept(cases.take(rows), first.kept[rows], progress)
    start = mm.coefficients if mm.start is None else mm.start
    s_residuals = problem.y[rows] - problem.X[rows] @ start
    if problem.root_weights is not None:
        s_residuals *= problem.root_weights[rows]
    far_out = None if far_out is None else far_out[rows]
    other = hidden_majority(first, problem.y[rows], s_residuals, far_out, limit, progress)
    if other is None or not sampled:
        return other
    near = np.abs(cases.residuals(other.point)) <= _AGREES * math.sqrt(other.variance)
    return grow_agreement(cases, near, progress)


def _share_within_pairs(problem: Problem, scores: Floats, limit: float) -> Ints:
    """Where a category has two cases and MM has sided with one, give both the score, in place."""
    paired = [np.empty(0, dtype=np.int64)]
    for codes in _categories(problem):
        rows = np.flatnonzero(np.bincount(codes)[codes] == 2)
        near, far = rows[np.lexsort((np.abs(scores[rows]), codes[rows]))].reshape(-1, 2).T
        scores[near] = -scores[far]
        paired += [each[np.abs(scores[far]) > limit] for each in (near, far)]
    return np.unique(np.concatenate(paired))


def _categories(problem: Problem) -> Iterator[Ints]:
    """Each way in which the model gives sets of cases a constant of their own."""
    if problem.absorbed is not None:
        yield problem.absorbed.codes
    factors = {factor.name: factor for factor in problem.factors}
    for term in problem.model_terms:
        if all(name in factors for name in term.variables):
            crossed = [factors[name] for name in term.variables]
            codes = [each.codes for each in crossed]
            yield np.asarray(np.ravel_multi_index(codes, [each.count for each in crossed]))


_TWO_VALUES = Note(
    "discrete-response",
    "The response has only two values, so neither can be an outlier. A logistic regression suits "
    "such a response better than a linear one.",
    warning=True,
)


def _exact_screen(problem: Problem, residuals: Floats) -> Screen:
    """Most cases lie exactly on the fit: the rest are outliers, unless ties are the reason."""
    limit = score_limit(problem)
    off = residuals != 0
    if not off.any():
        return _screen(np.zeros(problem.n), limit)
    unit = _step_of_tied_response(problem, residuals)
    if unit is None:
        # There is no spread to measure by, so the nearest of them is put at twice the limit.
        scores = residuals / np.abs(residuals[off]).min() * 2 * limit
        text = (
            f"All but {name_cases(problem.cases[off])} lie exactly on one fit, so any distance "
            "from it stands out. The scores show only which cases are farthest."
        )
        note = Note("zero-scale", text, cases=tuple(problem.cases[off].tolist()))
        return _screen(scores, limit, note)
    if not has_many_values(problem.y):
        return _screen(residuals / unit, math.inf, _TWO_VALUES)
    text = (
        "The response takes few values or is heavily tied, so most cases lie exactly on one fit. "
        "That does not make the others outliers: a case is named only if it is far out even "
        "among them. A model for counts or ordered categories may suit this response better."
    )
    note = Note("discrete-response", text, warning=True)
    return _with_tail(_screen(residuals / unit, limit, note), problem, residuals, unit)


def _step_of_tied_response(problem: Problem, residuals: Floats) -> float | None:
    """How far an ordinary case falls from an exact fit that is due to ties; None if it is not."""
    values = np.unique(problem.y)
    gaps = np.diff(values)
    real = gaps[gaps > 1e-12 * np.abs(values[1:])]
    misses = np.abs(residuals[residuals != 0])
    if not len(real):
        return float(misses.max())
    gap = float(real.min())
    # A fit can pass through any p distinct values, so doing so shows no exact relation.
    saturated = len(np.unique(problem.y[residuals == 0])) <= problem.rank
    several = len(misses) > 3
    by_one_step = np.mean(misses < 1.01 * gap) >= 0.25 and (several or 3 * len(values) <= problem.n)
    if not saturated and not by_one_step:
        return None
    return max(gap, float(np.median(misses)) / NORMAL_MAD) if several else gap
