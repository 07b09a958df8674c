"""What the reader of a trimmed fit must be told."""

import numpy as np

from blgui.arrays import Mask
from blgui.core.model.fit import Note
from blgui.core.model.levels import movable_levels
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import middle_value
from blgui.core.search.starts import on_fewer_starts
from blgui.core.trimmed.search import Plan, TrimmedSolution
from blgui.words import count_of, join_words, number

NO_ERRORS = Note(
    "no-standard-errors",
    "This fit has no standard errors by formula. For intervals, set “Bootstrap samples”.",
)
UNDETERMINED = Note(
    "no-standard-errors",
    "The cases that this fit keeps do not determine every coefficient, so it has no standard "
    "errors.",
    warning=True,
).advising("Raise the coverage, or merge rare levels.")
_MOST_CASES = 1000


def on_search(solution: TrimmedSolution, plan: Plan, p: int) -> tuple[Note, ...]:
    if solution.exact:
        return (Note("exact-search", "The search was exhaustive, so this is the exact minimum."),)
    notes = on_fewer_starts(plan.starts, p) if plan.steps else ()
    if solution.settled:
        return notes
    steps = count_of(plan.steps, "concentration step")
    text = f"The fit was still improving after {steps}. Allow more steps."
    return Note("not-converged", text, warning=True), *notes


def on_exact_fit(on_plane: Mask) -> tuple[Note, ...]:
    least = Note("exact-search", "This is an exact minimum: no fit can do better than zero.")
    if on_plane.all():
        text = "The model fits every case exactly, so there are no standard errors."
        return Note("exact-fit", text, warning=True), least
    text = (
        f"{np.count_nonzero(on_plane):,} of the {len(on_plane):,} cases lie exactly on this fit, "
        "so its scale is zero, there are no standard errors, and every other case counts as an "
        "outlier. If the response has many tied values, raise the coverage or use another "
        "estimator."
    )
    return Note("zero-scale", text, warning=True), least


def on_errors(n: int, p: int, h: int) -> tuple[Note, ...]:
    if h == n:
        return ()
    text = (
        "The standard errors are widened to allow for choosing the cases by their fit. That is "
        "calibrated for normal errors; with heavy tails or far-out predictors the intervals "
        "are too short, so prefer MM or the bootstrap for tests."
    )
    return (Note("approximate-errors", text),)


def on_data(problem: Problem, subset: Mask, agreeing: Mask) -> tuple[Note, ...]:
    """`subset` is the h covered cases, and `agreeing` all that are near the fit."""
    notes = (_heavy_ties(problem, subset), _few_cases(problem), _split_levels(problem, agreeing))
    return tuple(note for note in notes if note)


def _heavy_ties(problem: Problem, subset: Mask) -> Note | None:
    covered = problem.y[subset]
    common = middle_value(covered)
    tied = int(np.count_nonzero(covered == common))
    if subset.all() or tied <= max(len(covered) / 2, problem.p + 3):
        return None
    text = (
        f"{tied:,} of the {len(covered):,} cases that this fit covers have the same response, "
        f"{number(common)}. It may follow the ties and not the trend, with too small a scale."
    )
    return Note("heavy-ties", text, warning=True).advising(
        "Raise the coverage, or compare it with Huber."
    )


def _few_cases(problem: Problem) -> Note | None:
    if problem.n >= 3 * problem.p:
        return None
    text = (
        f"{count_of(problem.n, 'case')} are few for {count_of(problem.p, 'coefficient')}, and "
        "some of them will fit well by chance. Take this fit as a rough guide only."
    )
    return Note("few-cases", text, warning=True)


def _split_levels(problem: Problem, agreeing: Mask) -> Note | None:
    """Indicators that have no majority of their own cases near the fit."""
    names, involved = [], np.zeros(problem.n, bool)
    for level in movable_levels(problem):
        near = np.count_nonzero(level.members & agreeing)
        if level.column is not None and 0 < 2 * near <= np.count_nonzero(level.members):
            names.append(f"“{problem.terms[level.column]}”")
            involved |= level.members
    if not names:
        return None
    text = (
        f"No more than half of the cases in {join_words(names, 6)} agree with this fit, so it "
        "could as well have followed the others there. Do not rely on "
        f"{'that coefficient' if len(names) == 1 else 'those coefficients'}."
    )
    cases = tuple(problem.cases[involved][:_MOST_CASES].tolist())
    return Note("split-level", text, warning=True, cases=cases)
