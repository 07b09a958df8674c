"""A factor's adjusted means, and the contrasts between each pair of its levels."""

from typing import TYPE_CHECKING

from blgui.analysis.results.results import Outcome, Results
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import (
    both_roles,
    errors_note,
    estimator_heading,
    fit_notes,
    level_text,
    modelled,
)
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, headings, row, section
from blgui.words import join_words

if TYPE_CHECKING:
    from blgui.analysis.evidence.effects import Contrast, Effect

_MOST_ROWS = 200
"""For one term. Past it a list is of no use to a reader, and the pairs grow with its square."""
_DASH_NOTE = "A dash stands for what the data cannot estimate."


def has_factors(results: Results) -> bool:
    return bool(results.problem.factors)


def _factor_effects(results: Results) -> "list[Effect]":
    from blgui.analysis.evidence.effects import effect_terms, term_effect  # It loads SciPy.

    factors = {factor.name for factor in results.problem.factors}
    found = []
    for term in effect_terms(results):
        if factor := next((each for each in term.inputs if each.title in factors), None):
            found.append(term_effect(results, term.along(factor)))
    return [effect for effect in found if effect.labels]


def _heading(effect: "Effect", split: str) -> Row:
    return section(f"{effect.x_title}, where {split}" if split else effect.x_title)


def _notes(results: Results, rows: list[Row], skipped: list[str]) -> list[str]:
    outcomes = both_roles(results)
    notes = [errors_note(results, outcomes), *fit_notes(outcomes)]
    if any(cell is cells.UNDEFINED for each in rows for cell in each.cells):
        notes.append(_DASH_NOTE)
    if skipped:
        notes.append(f"Too many to list: {join_words(skipped)}.")
    return notes


def means_grid(results: Results) -> Grid | None:
    if not (effects := _factor_effects(results)):
        return None
    outcomes, level = both_roles(results), results.request.level
    rows, skipped = [], []
    for effect in effects:
        if effect.estimable.size > _MOST_ROWS:
            skipped.append(effect.term.title)
            continue
        found, *others = (effect.estimates(each.fit, level) for each in outcomes if each.fit)
        columns = (found.values, found.errors, found.low, found.high, *(e.values for e in others))
        decimals = cells.decimals_for(found.values.ravel(), found.errors.ravel())
        for at, split in enumerate(effect.splits):
            rows.append(_heading(effect, split))
            rows += [
                row(label, *(cells.measured(each[at, place], decimals) for each in columns))
                for place, label in enumerate(effect.labels)
            ]
    baseline, *robust = outcomes
    header = (
        headings("", estimator_heading(baseline.choice, 4), *_spanners(robust, 1)),
        headings("Level", "Mean", "SE", "LL", "UL", *["Mean"] * len(robust)),
    )
    averaged = (
        " that occur together"
        if any(e.grid.observed_only for e in effects)
        else ", each counted once"
    )
    notes = (
        f"The fit's estimate of {modelled(results)}, with numeric predictors at their means, "
        f"averaged over the other factors' levels{averaged}.",
        f"LL, UL = limits of the {level_text(results)} confidence interval.",
        *_notes(results, rows, skipped),
    )
    return Grid(f"Adjusted means of {results.response_title}", header, tuple(rows), notes)


def _spanners(outcomes: list[Outcome], span: int) -> list[Heading]:
    return [estimator_heading(each.choice, span) for each in outcomes]


def contrasts_grid(results: Results) -> Grid | None:
    if not (effects := _factor_effects(results)):
        return None
    outcomes, request = both_roles(results), results.request
    ratio = results.problem.family.ratio_title
    rows, skipped = [], []
    for effect in effects:
        if effect.estimable.size * (len(effect.labels) - 1) > 2 * _MOST_ROWS:
            skipped.append(effect.term.title)
            continue
        by_fit = [effect.contrasts(each.fit, request.level) for each in outcomes if each.fit]
        decimals = cells.decimals_for([c.estimate for c in by_fit[0]], [c.error for c in by_fit[0]])
        split = None
        for first, *others in zip(*by_fit, strict=True):
            if first.split != split:
                rows.append(_heading(effect, split := first.split))
            numbers = _contrast_cells(results, first, decimals)
            for other in others:
                value, *_, p = _contrast_cells(results, other, decimals)
                numbers += [value, p]
            rows.append(row(f"{first.first} {'/' if ratio else '−'} {first.second}", *numbers))
    (baseline, *robust), name = outcomes, ratio or "Difference"
    header = (
        headings("", estimator_heading(baseline.choice, 4), *_spanners(robust, 2)),
        headings("Pair", name, "LL", "UL", "p", *[name, "p"] * len(robust)),
    )
    notes = (
        "The p-values are adjusted by Holm's method for the pairs under each heading, and are in "
        f"bold below {cells.level(request.alpha)}. LL, UL = Bonferroni's {level_text(results)} "
        "limits for those pairs together.",
        *_notes(results, rows, skipped),
    )
    return Grid(f"Pairwise contrasts for {results.response_title}", header, tuple(rows), notes)


def _contrast_cells(results: Results, contrast: "Contrast", decimals: int) -> list[Cell]:
    values = (contrast.estimate, contrast.low, contrast.high)
    is_ratio = bool(results.problem.family.ratio_title)
    numbers = [
        cells.ratio(each, contrast.error) if is_ratio else cells.measured(each, decimals)
        for each in values
    ]
    p = cells.marked(cells.p_value(contrast.p_value), contrast.p_value < results.request.alpha)
    return [*numbers, p]
