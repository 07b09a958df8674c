"""From a solver's last state to a `GeneralizedFit`."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.glm.distributions import Outcomes, outcomes_of
from blgui.core.glm.fit import CERTAIN, GeneralizedFit
from blgui.core.glm.iterate import ScoringState
from blgui.core.glm.links import link
from blgui.core.glm.separation import Separation
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.families import Need
from blgui.core.model.fit import Note
from blgui.core.model.predictor_space import quoted
from blgui.core.model.problem import Problem
from blgui.core.ols.normal_equations import EXACT_FIT
from blgui.words import count_of, name_cases

_EXACT = 1e-20
"""A Pearson dispersion below this is rounding."""


def finish(
    problem: Problem,
    state: ScoringState | None,
    root: Floats | None,
    separation: Separation | None = None,
    dispersion: float | None = None,
    equations: Callable[[Problem], EstimatingEquations] | None = None,
) -> GeneralizedFit:
    """`root` is of the covariance at a dispersion of 1. With no `state`, every case is separated.

    The dispersion defaults to the family's, and `equations`, which are made from the working
    problem, to those of the likelihood.
    """
    outcomes = outcomes_of(problem) if state is None else state.outcomes
    linear = np.full(problem.n, -CERTAIN) if state is None else state.linear
    if state is None and separation is not None:
        linear[separation.pins.rows] = separation.pins.linear
    errors, variances = outcomes.errors(linear)
    pearson = errors / np.sqrt(variances)
    if separation is not None:
        pearson[separation.pins.rows] = errors[separation.perfect] = 0.0
    df = 1 if state is None else state.df_residual
    pearson_dispersion = float(pearson @ pearson) / df
    if pearson_dispersion < _EXACT * max(float(variances.mean()), 1):
        pearson_dispersion = 0.0
    if dispersion is None:
        dispersion = pearson_dispersion if problem.family.has_dispersion else 1.0

    pulls = pearson * np.sqrt(variances)
    working = None if state is None else state.working_problem(pulls, variances)
    coefficients = np.zeros(0) if state is None else state.coefficients
    root = np.zeros((0, 1)) if root is None else root * math.sqrt(dispersion)
    coefficients, root = in_full(coefficients, separation), in_full(root, separation)
    deviance = float(outcomes.deviances(linear).sum())
    if separation is not None:
        linear = linear.copy()
        linear[separation.pins.rows] = np.copysign(CERTAIN, separation.pins.linear)

    def made_equations() -> EstimatingEquations | None:
        if working is None:
            return None
        if equations is None:
            basis = working.basis
            made = EstimatingEquations(basis.q, pearson, np.ones(problem.n), basis.transform)
        else:
            made = equations(working)
        return replace(made, transform=in_full(made.transform, separation))

    quasi = problem.family.has_dispersion
    fit = GeneralizedFit(
        problem,
        coefficients,
        outcomes.per_trial(errors),
        math.sqrt(dispersion),
        covariance=root @ root.T if dispersion else None,
        covariance_root=root if dispersion else None,
        equations=made_equations if dispersion else None,
        objective=deviance,
        converged=separation is None and state is not None and state.converged,
        iterations=0 if state is None else state.iterations,
        degrees_of_freedom=df if quasi else math.inf,
        notes=_notes(problem, state, separation, dispersion),
        linear_predictor=linear,
        working=working,
        deviance=deviance,
        null_deviance=_null_deviance(problem, outcomes),
        log_likelihood=math.nan if quasi else outcomes.saturated_likelihood() - deviance / 2,
        dispersion=dispersion,
        pearson_dispersion=pearson_dispersion,
        separation=separation,
    )
    return replace(fit, summary=_summary(fit))


def in_full(values: Floats, separation: Separation | None) -> Floats:
    """Rows for the limit problem's columns, as rows for all the coefficients."""
    if separation is None:
        return values
    full = np.zeros((len(separation.infinite), *values.shape[1:]))
    full[list(separation.columns)] = values
    full[separation.infinite] = np.nan
    return full


def _summary(fit: GeneralizedFit) -> dict[str, float]:
    summary = {"Deviance": fit.deviance, "Null deviance": fit.null_deviance}
    if fit.problem.family.has_dispersion:
        return summary | {"Dispersion": fit.dispersion}
    return summary | {"Log-likelihood": fit.log_likelihood, "AIC": fit.aic}


def _null_deviance(problem: Problem, outcomes: Outcomes) -> float:
    linear = np.zeros(problem.n) if problem.offset is None else problem.offset
    if problem.has_constant:
        mean = np.average(problem.y, weights=problem.trials)
        level = float(link(problem.family, np.array(mean)))
        if math.isinf(level):
            return 0.0
        linear = linear + (level - linear.max())
        for _ in range(0 if problem.offset is None else 200):
            errors, variances = outcomes.errors(linear)
            step = errors.sum() / variances.sum()
            linear = linear + np.clip(step, -1, 1)
            if abs(step) < 1e-10:
                break
    return float(outcomes.deviances(linear).sum())


def _notes(
    problem: Problem, state: ScoringState | None, separation: Separation | None, dispersion: float
) -> tuple[Note, ...]:
    notes = [] if separation is None else [_separated(problem, separation)]
    if state is not None and not state.converged:
        text = (
            f"The fit had not settled after {count_of(state.iterations, 'iteration')}, so these "
            "results are provisional."
        )
        notes.append(
            Note("not-converged", text, warning=True).advising(
                "Look for a gross value, or remove terms."
            )
        )
    return (*notes, EXACT_FIT) if dispersion == 0 else tuple(notes)


def _separated(problem: Problem, separation: Separation) -> Note:
    count = int(np.count_nonzero(separation.perfect))
    which = "every case" if count == problem.n else count_of(count, "case")
    text = "The response never varies"
    if separation.variables:
        text = f"The response of {which} follows with certainty from {quoted(separation.variables)}"
    aside = tuple(problem.cases[separation.set_aside].tolist())
    if aside:
        text += f", once this fit has discounted {name_cases(aside)}"
    terms = [problem.terms[j] for j in np.flatnonzero(separation.infinite)]
    lost = "any coefficient" if separation.infinite.all() else quoted(terms)
    text += f". This is separation: there is no finite estimate for {lost}."
    cure = "Merge a category that has only zeros with another, or remove the variable."
    if Need.BINOMIAL in problem.meets:
        cure = "Firth's estimator has one."
    return Note("separation", text, warning=True, cases=aside).advising(cure)
