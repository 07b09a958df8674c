"""Which terms contain a term, and what Type III tests of it."""

import math

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import ModelTerm, Problem


def containing_columns(problem: Problem, term: ModelTerm) -> list[int]:
    """Those of the interactions that hold the term. A square does not hold its root."""
    return [j for other in _containing(problem, term) for j in other.columns]


def type_three_contrasts(problem: Problem, term: ModelTerm) -> Floats:
    """The term's effect averaged over the levels of the factors that it interacts with.

    That is its coefficient where contrasts sum to zero, so no reference level enters. A number
    that it interacts with is held at 0. With an empty cell there is no such average: NaN.
    """
    factors = {factor.name: factor for factor in problem.factors if not factor.is_number}
    contrasts = np.eye(problem.p)[list(term.columns)]
    own = _levels_of_columns(problem, term, factors)
    for other in _containing(problem, term):
        extra = [name for name, _ in _parts(other) - _parts(term)]
        if not all(name in factors for name in extra):
            continue
        levels = _levels_of_columns(problem, other, factors)
        if not all(_is_complete(*each, factors) for each in ((term, own), (other, levels))):
            return contrasts * math.nan
        shares = np.ones((len(term.columns), len(other.columns)))
        for name, codes in own.items():
            against_reference = codes.all() & (levels[name] == 0)
            shares *= (codes[:, None] == levels[name]) - 1.0 * against_reference
        contrasts[:, list(other.columns)] = shares / math.prod(factors[f].count for f in extra)
    return contrasts


def _parts(term: ModelTerm) -> set[tuple[str, int]]:
    return set(zip(term.variables, term.powers, strict=True))


def _containing(problem: Problem, term: ModelTerm) -> list[ModelTerm]:
    return [other for other in problem.model_terms if _parts(term) < _parts(other)]


def _levels_of_columns(
    problem: Problem, term: ModelTerm, factors: dict[str, Grouping]
) -> dict[str, Ints]:
    """For each factor of the term, the level that each of its columns indicates."""
    rows = [int(np.argmax(problem.X[:, j] != 0)) for j in term.columns]
    return {name: factors[name].codes[rows] for name in term.variables if name in factors}


def _is_complete(term: ModelTerm, levels: dict[str, Ints], factors: dict[str, Grouping]) -> bool:
    counts = (factors[name].count - bool(codes.all()) for name, codes in levels.items())
    return len(term.columns) == math.prod(counts)
