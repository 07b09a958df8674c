"""The "Look first" rule: cases too far from the majority's fit to be put down to chance.

MM picks the cases that agree, least squares is fitted to them, and each case is scored by its
deleted residual from that fit. A raw MM residual would not do: in a small sample its chance
extremes depend on the design, so that no one limit suits both normal and skewed predictors.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats, Ints, Mask
from blgui.core.bisquare_descent import Cases, add_ridge
from blgui.core.bisquare_inference import diagonal_scaling
from blgui.core.bulk_basis import bulk_basis
from blgui.core.fit import Fit, Note
from blgui.core.frame import BLOCK
from blgui.core.problem import Problem, has_many_values
from blgui.core.s_starts import levels_of
from blgui.progress import Progress
from blgui.words import count_of, name_cases

FALSE_ALARM_RATE = 0.05
ALLOWANCE = (0.01, 1.2, 0.0)
"""The weights of `allowance_terms`, from `python -m benchmarks.look_first calibrate`."""

_AGREES = 2.5
_TAKEN_BACK = 0.002
_FEWEST_DEGREES = 3
_ALONE = 1e-8


@dataclass(frozen=True, eq=False)
class Screen:
    scores: Floats
    """Signed distances from the majority's fit, in standard deviations of such a distance.

    Always finite. Where most cases fit exactly, there is no such unit, and a note says so.
    """
    limit: float
    """Infinite where no case can be judged."""
    outliers: Mask
    """The cases whose score is beyond the limit, on either side."""
    notes: tuple[Note, ...] = ()


def bonferroni_limit(n: int, p: int) -> float:
    return -float(special.stdtrit(n - p - 1, FALSE_ALARM_RATE / (2 * n)))


def allowance_terms(n: int, p: int) -> Floats:
    return np.array([1, 1 / (n - p), p / (n - p) ** 2])


def score_limit(n: int, p: int) -> float:
    """The Bonferroni limit, raised to allow for the data having chosen which cases to fit."""
    return bonferroni_limit(n, p) * (1 + float(allowance_terms(n, p) @ ALLOWANCE))


def screen_outliers(problem: Problem, mm: Fit, progress: Progress) -> Screen:
    """`mm` is the MM fit of `problem` with the default options."""
    n, p = problem.n, problem.p
    if n - p < _FEWEST_DEGREES:
        scores = problem.weighted(mm.residuals) / (mm.scale or math.inf)
        text = f"{_size_in_words(problem)} are too few to tell an outlier from chance."
        return _screen(scores, math.inf, Note("too-few-cases", text, warning=True))
    if mm.scale == 0:
        return _exact_screen(problem, mm.residuals)

    scores, alone = _deleted_scores(problem, mm, progress)
    if not has_many_values(problem.y):
        return _screen(scores, math.inf, _TWO_VALUES)
    limit = score_limit(n, p)
    notes = []
    if len(paired := _share_within_pairs(problem, scores, limit, progress)):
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
    if n < 3 * p:
        text = f"With {_size_in_words(problem)}, only a very large outlier can be told from chance."
        notes.append(Note("few-cases", text))
    return _screen(scores, limit, *notes)


def _screen(scores: Floats, limit: float, *notes: Note) -> Screen:
    return Screen(scores, limit, np.abs(scores) > limit, notes)


def _size_in_words(problem: Problem) -> str:
    return f"{count_of(problem.n, 'case')} for {count_of(problem.p, 'coefficient')}"


def _deleted_scores(problem: Problem, mm: Fit, progress: Progress) -> tuple[Floats, Mask]:
    """The scores, and the cases that have none because the fit must pass through them."""
    z = bulk_basis(problem, progress).z
    residuals = problem.weighted(mm.residuals) / mm.scale
    cases = Cases(z, residuals, problem.n, 0.0)
    kept = np.abs(residuals) < _AGREES
    gram = cases.grams(kept[None] * 1.0, progress)
    while True:  # Each round takes back at least one case.
        progress.check()
        inverse = _inverse(gram)
        for _ in range(2):  # The second pass mends the rounding that a very far case leaves.
            residuals = residuals - z @ (inverse @ (np.where(kept, residuals, 0) @ z))
        squares = float(np.square(residuals[kept]).sum())
        degrees = max(int(np.count_nonzero(kept)) - problem.p, 2)
        outside = np.flatnonzero(~kept)
        variances = squares / degrees * (1 + _leverages(z[outside], inverse, progress))
        reach = -special.stdtrit(degrees, _TAKEN_BACK / 2) * np.sqrt(variances)
        back = outside[np.abs(residuals[outside]) <= reach]
        if not len(back):
            break
        kept[back] = True
        gram += cases.take(back).grams(np.ones((1, len(back))), progress)

    spread = 1 + np.where(kept, -1, 1) * _leverages(z, inverse, progress)
    alone = spread < _ALONE
    scores = residuals / np.sqrt(np.where(alone, np.inf, spread))
    variances = (squares - np.square(np.where(kept, scores, 0))) / (degrees - kept)
    # Among ties, leaving one case out can leave no spread; a tenth of MM's scale stands in.
    return scores / np.sqrt(np.maximum(variances, 0.01)), alone


def _inverse(gram: Floats) -> Floats:
    ridged = add_ridge(gram.copy())[0]
    size = diagonal_scaling(ridged)
    return np.asarray(np.linalg.inv(ridged / size) / size)


def _leverages(z: Floats, inverse: Floats, progress: Progress) -> Floats:
    leverages = np.empty(len(z))
    for start in range(0, len(z), BLOCK):
        progress.check()
        block = z[start : start + BLOCK].T
        leverages[start : start + BLOCK] = np.einsum("ji,ji->i", inverse @ block, block)
    return np.maximum(leverages, 0)


def _share_within_pairs(problem: Problem, scores: Floats, limit: float, progress: Progress) -> Ints:
    """Where a category has two cases and MM has sided with one, give both the score, in place."""
    paired: list[int] = []
    for level in levels_of(problem, np.arange(problem.n), progress):
        if len(level.rows) == 2:
            near, far = level.rows[np.argsort(np.abs(scores[level.rows]))]
            scores[near] = -scores[far]
            paired += [near, far] if abs(scores[far]) > limit else []
    return np.unique(np.array(paired, dtype=np.int64))


_TWO_VALUES = Note(
    "discrete-response",
    "The response has only two values, so neither can be an outlier. A logistic regression suits "
    "such a response better than a linear one.",
    warning=True,
)


def _exact_screen(problem: Problem, residuals: Floats) -> Screen:
    """Most cases lie exactly on the fit: the rest are outliers, unless ties are the reason."""
    limit = score_limit(problem.n, problem.p)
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
    return _screen(residuals / unit, limit, note)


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
    saturated = len(np.unique(problem.y[residuals == 0])) <= problem.p
    several = len(misses) > 3
    by_one_step = np.mean(misses < 1.01 * gap) >= 0.25 and (several or 3 * len(values) <= problem.n)
    if not saturated and not by_one_step:
        return None
    return max(gap, float(np.median(misses)) / 0.6745) if several else gap
