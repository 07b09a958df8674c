"""The columns in which a case's distance from the others is measured."""

from collections.abc import Callable, Sequence

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.fit import Note
from blgui.core.model.problem import CONSTANT, Problem
from blgui.core.numerics.row_blocks import tall_matrix
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import join_words


def spans_constant(problem: Problem) -> bool:
    """Whether the model has a constant, if only as the sum of a factor's indicators."""
    if problem.has_constant:
        return True
    ones, q = problem.weighted(np.ones(problem.n)), problem.basis.q
    return bool(np.linalg.norm(ones - q @ (ones @ q)) <= 1e-10 * np.linalg.norm(ones))


def boundable_predictors(
    problem: Problem, centre: Floats, bound_for: Callable[[int], float]
) -> tuple[list[int], tuple[Note, ...]]:
    """The predictors whose leverage can be held to `bound_for(number of predictors)`.

    The cases that differ from the centre in a column share a leverage of at least 1 among them.
    If they are too few, no weights meet the bound, just as for a rare level of a factor.
    """
    names = problem.predictor_names
    differing = [np.count_nonzero(problem.predictors[:, j] != at) for j, at in enumerate(centre)]
    kept = list(range(len(names)))
    while flat := [j for j in kept if differing[j] * bound_for(len(kept)) <= 1 + 1e-9]:
        kept = [j for j in kept if j not in flat]
    left_out = [name for j, name in enumerate(names) if j not in kept]
    if not left_out:
        return kept, ()
    text = (
        f"Far-out values of {quoted(left_out)} are not discounted: so many cases share one value "
        "that the weights of all the others would collapse to zero."
    )
    return kept, (
        Note("collapse", text, warning=True).advising(
            "Raise the bound, or check those cases with MM."
        ),
    )


def predictor_space(
    problem: Problem, kept: Sequence[int], centre: Floats, constant: bool, progress: Progress
) -> Problem:
    """Those predictors less their centre, after a constant if asked, as a design of their own."""
    first = int(constant)
    matrix = tall_matrix(problem.n, first + len(kept))
    matrix[:, :first] = 1.0
    for column, j in enumerate(kept, first):
        progress.check()
        np.subtract(problem.predictors[:, j], centre[j], out=matrix[:, column])
    return Problem(
        X=matrix,
        y=np.zeros(problem.n),
        terms=(CONSTANT,) * first + tuple(problem.predictor_names[j] for j in kept),
        has_constant=constant,
        cases=problem.cases,
        predictors=matrix[:, :0],
        predictor_names=(),
        products=(),
        weights=problem.weights,
    )


def collapse_error(columns: list[str]) -> InputError:
    pattern = "share one value of" if len(columns) == 1 else "satisfy one exact relation between"
    return InputError(
        f"The leverage weights collapse to zero: so many cases {pattern} "
        f"{quoted(columns) or 'the predictors'} that the bound cannot be met by the others. "
        "Raise the bound, remove such a predictor, or use MM.",
        column=columns[-1] if columns else None,
    )


def quoted(names: Sequence[str]) -> str:
    return join_words([f"“{name}”" for name in names])
