"""Which coefficients a conclusion is about, and which mean little by themselves."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from blgui.arrays import Mask
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import ModelTerm, Problem
from blgui.data.design import Design
from blgui.errors import InputError
from blgui.words import join_words

_MOST_LEVELS_READ = 5
"""People read the contrasts of a factor with so few levels, and adjust for one with more."""
_MOST_LEVELS_TESTED = 10
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


def focus_columns(design: Design, focus: Sequence[str]) -> tuple[int, ...]:
    """The design columns named by coefficients, whole terms, variables or the table's columns.

    They come in the order of `focus`. With no focus there are none.
    """
    names = focus_names(design)
    squeezed = {_squeezed(name): columns for name, columns in reversed(names.items())}
    chosen: list[int] = []
    for name in focus:
        columns = names.get(name) or squeezed.get(_squeezed(name))
        if not columns:
            raise InputError(_why_not(design, name, list(names)))
        chosen += columns
    return tuple(dict.fromkeys(chosen))


def focus_names(design: Design) -> dict[str, tuple[int, ...]]:
    """Every name that a focus may hold. That of a polynomial's variable means all its powers."""
    problem = design.problem
    names = {term.name: term.columns for term in problem.model_terms if term.columns}
    names |= {problem.terms[j]: (j,) for j in range(problem.has_constant, problem.p)}
    wider: dict[str, dict[int, None]] = {}
    for j, column in enumerate(design.encoding.columns):
        for variable in column.term:
            for name in (variable.base.title, *variable.columns):
                wider.setdefault(name, {})[j] = None
    names |= {term.name: term.columns for term in polynomials(problem)}
    return names | {name: tuple(each) for name, each in wider.items() if name not in names}


def _squeezed(name: str) -> tuple[str, ...]:
    """As a formula may write it: with spaces, backticks, or an interaction in another order."""
    name = re.sub(r"[\s`]", "", name)
    return tuple(sorted(re.sub(r"^I\((.*)\)$", r"\1", part) for part in name.split(":")))


def _why_not(design: Design, name: str, known: list[str]) -> str:
    start = f"The focus “{name}” is"
    if design.problem.has_constant and name == design.problem.terms[0]:
        return f"{start} the constant, which has no verdict. Choose a predictor."
    if name in design.aliased:
        return f"{start} aliased with other terms, so it has no estimate. Choose another."
    close = get_close_matches(name, known, n=1)
    terms = [term.name for term in design.problem.model_terms if term.columns]
    hint = f"Did you mean “{close[0]}”?" if close else f"The terms are {join_words(terms)}."
    return f"{start} not a predictor, term or coefficient of the model." + f" {hint}" * bool(terms)


def polynomials(problem: Problem) -> list[ModelTerm]:
    """Each variable that enters in several powers, be they terms or ready-made squares."""
    bases = _squared_columns(problem)
    powers: dict[str, list[ModelTerm]] = {}
    for term in problem.model_terms:
        if len(term.variables) == 1 and (name := term.variables[0]) in problem.predictor_names:
            powers.setdefault(bases.get(name, name), []).append(term)
    return [
        ModelTerm(
            name,
            tuple(j for term in terms for j in term.columns),
            tuple(dict.fromkeys([name, *(term.variables[0] for term in terms)])),
            (),
        )
        for name, terms in powers.items()
        if len(terms) > 1
    ]


def _squared_columns(problem: Problem) -> dict[str, str]:
    """For a predictor that is a multiple of another's square, that other."""
    sample = problem.predictors[:: problem.n // 200 + 1]
    with np.errstate(invalid="ignore"):
        sample = sample / np.abs(sample).max(axis=0, initial=0)
        units, squares = (each / np.linalg.norm(each, axis=0) for each in (sample, sample**2))
        matches = np.abs(units.T @ squares) > 1 - 1e-9
        matches &= np.abs(units.T @ units) < 1 - 1e-6  # A gross value makes any two alike.
    names = problem.predictor_names
    return {names[square]: names[base] for square, base in np.argwhere(matches).tolist()}


def is_crossed(problem: Problem) -> bool:
    """Whether every predictor is a factor, and some interact."""
    return not problem.predictor_names and any(len(t.variables) > 1 for t in problem.model_terms)


def whole_terms(problem: Problem) -> list[ModelTerm]:
    """Those with several coefficients, and all the powers of a variable as one.

    Among crossed factors every term is one: its coefficient holds at one level of the others.
    """
    fewest = 1 if is_crossed(problem) else 2
    several = [term for term in problem.model_terms if len(term.columns) >= fewest]
    return sorted([*several, *polynomials(problem)], key=lambda term: term.columns[0])


def nuisance_columns(problem: Problem) -> Mask:
    """A power of a polynomial, an indicator of a year or of one among many, or a lone case's."""
    adjusted_for = {factor.name for factor in problem.factors if _is_adjusted_for(factor)}
    adjusted_for |= {name for term in polynomials(problem) for name in term.variables}
    lone = {factor.name for factor in problem.factors if factor.sizes.min() == 1}
    nuisance = np.zeros(problem.p, dtype=bool)
    for term in problem.model_terms:
        for j in term.columns:
            nuisance[j] = not adjusted_for.isdisjoint(term.variables) or (
                len(term.columns) > 1
                and not lone.isdisjoint(term.variables)
                and np.count_nonzero(problem.X[:, j]) == 1
            )
    return nuisance


def fixed_effects(problem: Problem) -> set[str]:
    """The factors of years, or of so many levels, that nobody reports even their joint test."""
    return {e.name for e in problem.factors if e.count > _MOST_LEVELS_TESTED or _is_of_years(e)}


def _is_adjusted_for(factor: Grouping) -> bool:
    return factor.count > _MOST_LEVELS_READ or _is_of_years(factor)


def _is_of_years(factor: Grouping) -> bool:
    return factor.count > 2 and all(_YEAR.fullmatch(label) for label in factor.labels)
