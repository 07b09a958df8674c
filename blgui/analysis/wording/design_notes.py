"""Remarks on the predictors that bear on how their coefficients are read."""

import numpy as np

from blgui.analysis.results.results import Results
from blgui.core.checks.collinearity import variance_inflation
from blgui.core.model.fit import Note
from blgui.data.table import Kind
from blgui.words import join_words, number

_SEVERE_INFLATION = 10


def design_notes(results: Results) -> list[Note]:
    return [*_aliased(results), *_collinearity(results), *_dates(results)]


def _aliased(results: Results) -> list[Note]:
    """One note for each cause, however many columns it costs."""
    causes: dict[str, list[str]] = {}
    for alias in results.design.aliases:
        if alias.is_empty:
            cause = "no case has that combination or value"
        elif alias.within_groups:
            cause = f"there is no variation within “{results.request.structure.absorb}”"
        elif alias.repeats:
            others = join_words([f"“{name}”" for name in alias.repeats], 4)
            cause = f"the same information is in {others}, whose estimates include the effect"
        else:
            cause = "there is no variation among the cases used"
        causes.setdefault(cause, []).append(f"“{alias.name}”")
    return [
        Note(
            "aliased", f"There is no estimate for {join_words(names, 6)} (aliased): {cause}.", True
        )
        for cause, names in causes.items()
    ]


def _collinearity(results: Results) -> list[Note]:
    problem, model = results.problem, results.request.model
    is_additive = all(len(term) == 1 and term[0].power == 1 for term in model.terms)
    # Powers, products and uncentred columns inflate one another harmlessly.
    if not (is_additive and problem.has_constant):
        return []
    factors = variance_inflation(problem)
    inflated = [
        f"“{term}”"
        for term, factor in zip(problem.terms, factors, strict=True)
        if factor > _SEVERE_INFLATION and term in problem.predictor_names
    ]
    if len(inflated) < 2:
        return []
    text = (
        f"{join_words(inflated, 6)} largely repeat one another (collinearity: the variance "
        f"inflation factor reaches {number(float(np.nanmax(factors)))}). Their separate "
        "coefficients are uncertain, and a few cases can move them."
    )
    return [Note("collinear", text)]


def _dates(results: Results) -> list[Note]:
    request = results.request
    columns = (request.table.column(name) for name in request.model.columns)
    dates = [f"“{c.name}”" for c in columns if c.kind is Kind.DATE and not c.is_factor]
    text = f"Dates count as days since 1970, so a slope of {join_words(dates)} is per day."
    return [Note("dates", text)] if dates else []
