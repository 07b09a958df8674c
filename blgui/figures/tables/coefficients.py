"""The coefficients of the chosen estimators: side by side, in full, and with excluded cases."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.results import Outcome, Results
from blgui.core.model.fit import Fit
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, RowKind, headings, row, section
from blgui.words import join_words, name_cases


class Estimate(NamedTuple):
    """NaN for whatever the fit does not have."""

    b: float = math.nan
    error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    t: float = math.nan
    p: float = math.nan


def estimates_of(fit: Fit | None, level: float) -> dict[str, Estimate]:
    if fit is None:
        return {}
    absent = np.full(len(fit.terms), np.nan)
    intervals = fit.intervals(level)
    limits = (absent, absent) if intervals is None else intervals.T
    columns = (fit.coefficients, fit.standard_errors, *limits, fit.t_values, fit.p_values)
    table = np.column_stack([absent if column is None else column for column in columns])
    return {term: Estimate(*values) for term, values in zip(fit.terms, table.tolist(), strict=True)}


def shared_decimals(estimates: Sequence[Estimate]) -> int:
    return cells.decimals_for([each.b for each in estimates], [each.error for each in estimates])


def estimator_cell(choice: EstimatorChoice) -> Cell:
    return Cell(choice.title, colour=choice.estimator.colour)


def level_text(results: Results) -> str:
    return f"{100 * results.request.level:.10g}%"


def coefficients_grid(results: Results) -> Grid:
    """One column an estimator, as journals print several models."""
    outcomes = _outcomes(results)
    by_fit = [estimates_of(outcome.fit, results.request.level) for outcome in outcomes]
    rows = []
    for term in results.problem.terms:
        found = [each.get(term, Estimate()) for each in by_fit]
        decimals = shared_decimals(found)
        rows.append(row(term, *(cells.starred(cells.measured(e.b, decimals), e.p) for e in found)))
        errors = (cells.bracketed(cells.measured(each.error, decimals)) for each in found)
        rows.append(row("", *errors, kind=RowKind.DETAIL))
    scales = [outcome.fit.scale if outcome.fit else math.nan for outcome in outcomes]
    decimals = cells.decimals_for(scales)
    rows.append(row("Scale", *(cells.measured(s, decimals) for s in scales), kind=RowKind.TOTAL))
    names = (Heading(each.title, colour=each.choice.estimator.colour) for each in outcomes)
    notes = (
        f"n = {results.problem.n:,}. Standard errors are in parentheses. The scale estimates the "
        "standard deviation of the errors.",
        *_model_notes(results),
        *_fit_notes(outcomes),
        cells.STARS_NOTE,
    )
    title = f"Coefficients for {results.response_title}, by estimator"
    return Grid(title, (headings("Term", *names),), tuple(rows), notes)


def full_coefficients_grid(results: Results) -> Grid:
    """The estimators stand under each term, so that any number of them fits the width."""
    outcomes = [each for each in _outcomes(results) if each.fit is not None]
    by_fit = [estimates_of(outcome.fit, results.request.level) for outcome in outcomes]
    is_alone = len(outcomes) == 1
    rows = []
    for term in results.problem.terms:
        found = [each[term] for each in by_fit]
        decimals = shared_decimals(found)
        if not is_alone:
            rows.append(section(term))
        for outcome, each in zip(outcomes, found, strict=True):
            name = Cell(term) if is_alone else estimator_cell(outcome.choice)
            values = (cells.measured(value, decimals) for value in each[:4])
            rows.append(row(name, *values, cells.fixed(each.t), cells.p_value(each.p)))
    header = (
        headings("", "", "", Heading(f"{level_text(results)} CI", 2), "", ""),
        headings("Term" if is_alone else "Term and estimator", "b", "SE", "LL", "UL", "t", "p"),
    )
    notes = (
        f"n = {results.problem.n:,}. CI = confidence interval; LL, UL = lower and upper limits.",
        *_model_notes(results),
        *_fit_notes(_outcomes(results)),
    )
    whose = f"{outcomes[0].title} coefficients" if is_alone else "Coefficients"
    return Grid(f"{whose} with intervals and tests", header, tuple(rows), notes)


def with_excluded_grid(results: Results) -> Grid | None:
    pairs = [
        (each.choice, each.with_excluded, each.fit)
        for each in results.outcomes
        if each.fit is not None and each.with_excluded is not None
    ]
    if not pairs:
        return None
    request = results.request
    rows: list[Row] = []
    for choice, everyone, kept in pairs:
        before, after = estimates_of(everyone, request.level), estimates_of(kept, request.level)
        rows.append(section(choice.title, choice.estimator.colour))
        rows += [
            _compared(
                term, before.get(term, Estimate()), after.get(term, Estimate()), request.alpha
            )
            for term in dict.fromkeys([*before, *after])
        ]
    sides = (
        Heading(f"With them (n = {pairs[0][1].problem.n:,})", 3),
        Heading(f"Without them (n = {results.problem.n:,})", 3),
    )
    header = (headings("", *sides, ""), headings("Term", *("b", "SE", "p") * 2, "Shift (SE)"))
    notes = [
        f"Excluded: {name_cases(sorted(request.exclusions))}. The shift is the change in b, in "
        "standard errors of the fit with them."
    ]
    if any(cell.marked for each in rows for cell in each.cells):
        notes.append("Bold marks a change of significance, or of a significant term's sign.")
    return Grid("Coefficients with and without the excluded cases", header, (*rows,), (*notes,))


def _compared(term: str, before: Estimate, after: Estimate, alpha: float) -> Row:
    decimals = shared_decimals([before, after])
    # Between two estimates that are both noise, a sign means nothing.
    flips = before.b * after.b < 0 and (before.p < alpha or after.p < alpha)
    crosses = (before.p < alpha <= after.p) or (after.p < alpha <= before.p)
    shift = (after.b - before.b) / before.error if before.error > 0 else math.nan
    sides = [
        cell
        for each in (before, after)
        for cell in (
            cells.marked(cells.measured(each.b, decimals), flips),
            cells.measured(each.error, decimals),
            cells.marked(cells.p_value(each.p), crosses),
        )
    ]
    return row(term, *sides, cells.fixed(shift))


def _outcomes(results: Results) -> tuple[Outcome, ...]:
    """Least squares stands in where no chosen estimator has a fit."""
    if results.fitted:
        return results.outcomes
    return (Outcome(EstimatorChoice("ols"), results.baseline), *results.outcomes)


def _model_notes(results: Results) -> list[str]:
    references = [
        f"{levels[0].name} for {variable.title}"
        for variable, levels in results.design.encoding.levels.items()
    ]
    if not references or not results.problem.has_constant:
        return []
    verb = "level is" if len(references) == 1 else "levels are"
    return [f"The reference {verb} {join_words(references)}."]


def _fit_notes(outcomes: Sequence[Outcome]) -> list[str]:
    """What a reader must know of a column, since a copied table travels without the caveats."""
    named: dict[str, list[str]] = {}
    for outcome in outcomes:
        fit = outcome.fit
        facts = {"no fit": fit is None}
        if fit is not None:
            facts = {
                "did not converge": not fit.converged,
                "no standard errors": fit.covariance is None,
                "bootstrap standard errors and percentile intervals": fit.replicates is not None,
                "slopes are overstated when far-out cases are sound": fit.has_note("biased"),
            }
        for fact in filter(facts.get, facts):
            named.setdefault(fact, []).append(outcome.title)
    return [f"{join_words(titles, 20)}: {fact}." for fact, titles in named.items()]
