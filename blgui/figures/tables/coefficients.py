"""The coefficients of the chosen estimators: side by side, in full, and with excluded cases."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.results import Outcome, Results
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import (
    baseline_name,
    baseline_outcome,
    errors_note,
    estimator_cell,
    estimator_heading,
    is_separated,
    level_text,
    model_notes,
)
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, RowKind, headings, row, section
from blgui.figures.tables.shown_fits import ShownFits, is_untested, shown_fits, untested_notes
from blgui.words import name_cases

_LIMITS_NOTE = "CI = confidence interval; LL, UL = lower and upper limits."
_DROPPED = "Dropped"
_INFINITE, _INFINITE_RATIO = Cell("Infinite"), Cell("0 or ∞")

T = TypeVar("T")


class Reported(NamedTuple):
    """One coefficient's row of a fit's table. NaN for whatever the fit does not have."""

    b: float = math.nan
    error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    t: float = math.nan
    p: float = math.nan


def estimates_of(fit: Fit | None, level: float) -> dict[str, Reported]:
    if fit is None:
        return {}
    absent = np.full(len(fit.terms), np.nan)
    intervals = fit.intervals(level)
    limits = (absent, absent) if intervals is None else intervals.T
    columns = (fit.coefficients, fit.standard_errors, *limits, fit.t_values, fit.p_values)
    table = np.column_stack([absent if column is None else column for column in columns])
    return {term: Reported(*values) for term, values in zip(fit.terms, table.tolist(), strict=True)}


def shown_estimates(
    results: Results, choice: EstimatorChoice, fit: Fit | None
) -> dict[str, Reported]:
    found = estimates_of(fit, results.request.level)
    if not is_untested(results, choice):
        return found
    return {term: each._replace(t=math.nan, p=math.nan) for term, each in found.items()}


def shared_decimals(estimates: Sequence[Reported]) -> int:
    return cells.decimals_for([each.b for each in estimates], [each.error for each in estimates])


def unless_infinite(cell: Cell, fit: Fit | None, infinite: Cell = _INFINITE) -> Cell:
    """A separated fit has NaN for a coefficient that grows without bound."""
    return infinite if cell is cells.UNDEFINED and is_separated(fit) else cell


def coefficients_grid(results: Results, exact_p: bool = False) -> Grid:
    """One column an estimator, as journals print several models.

    With `exact_p`, the baseline fit's p-values follow its column.
    """
    shown, baseline = shown_fits(results), baseline_outcome(results)
    outcomes = shown.outcomes
    by_fit = [shown_estimates(results, each.choice, each.fit) for each in outcomes]
    tested = outcomes.index(baseline) if exact_p and baseline in outcomes else None

    def with_p(parts: list[T], p: T) -> list[T]:
        return parts if tested is None else [*parts[: tested + 1], p, *parts[tested + 1 :]]

    rows = []
    for term in results.problem.terms:
        found = [each.get(term, Reported()) for each in by_fit]
        decimals = shared_decimals(found)
        values = [
            cells.starred(unless_infinite(cells.measured(each.b, decimals), outcome.fit), each.p)
            for outcome, each in zip(outcomes, found, strict=True)
        ]
        errors = [cells.bracketed(cells.measured(each.error, decimals)) for each in found]
        rows.append(row(term, *with_p(values, cells.p_value(found[tested or 0].p))))
        if any(each.text for each in errors):
            rows.append(row("", *with_p(errors, Cell()), kind=RowKind.DETAIL))
    blank = with_p([Cell()] * len(outcomes), Cell())
    rows += [row(name, _DROPPED, *blank[1:]) for name in results.design.aliased]
    for place, (name, figures) in enumerate(_closing_rows(results, outcomes)):
        kind = RowKind.BODY if place else RowKind.TOTAL
        rows.append(row(name, *with_p(figures, Cell()), kind=kind))
    names = with_p([estimator_heading(each.choice) for each in outcomes], *headings("p"))
    notes = (
        f"n = {results.problem.n:,}. Standard errors are in parentheses.",
        *[f"The p-values are those of {baseline_name(results)}."] * (tested is not None),
        *shown.notes,
        *model_notes(results),
        cells.STARS_NOTE,
    )
    title = f"Coefficients for {results.response_title}, by estimator"
    return Grid(title, (headings("Term", *names),), tuple(rows), notes)


def _closing_rows(
    results: Results, outcomes: Sequence[Outcome]
) -> Iterator[tuple[str, list[Cell]]]:
    from blgui.core.ols.least_squares import anova  # SciPy loads after the window is up.

    def of_baseline(share: float) -> list[Cell]:
        return [cells.proportion(share) if each is baseline else Cell() for each in outcomes]

    fit, baseline = results.baseline, baseline_outcome(results)
    if Need.LINEAR in results.problem.meets:
        scales = [outcome.fit.scale if outcome.fit else math.nan for outcome in outcomes]
        decimals = cells.decimals_for(scales)
        yield "Residual SD", [cells.measured(scale, decimals) for scale in scales]
    if baseline not in outcomes:
        return
    if isinstance(fit, GeneralizedFit):
        yield "Deviance explained", of_baseline(fit.deviance_explained)
        return
    table = anova(fit)
    yield "R²", of_baseline(table.r_squared)
    if table.within_r_squared is not None:
        yield "R² within groups", of_baseline(table.within_r_squared)


def _under_each_term(
    results: Results,
    shown: ShownFits,
    terms: Sequence[str],
    numbers: Callable[[Reported, int], list[Cell]],
    infinite: Cell = _INFINITE,
) -> tuple[Row, ...]:
    """The estimators stand under each term, so that any number of them fits the width."""
    by_fit = [shown_estimates(results, each.choice, each.fit) for each in shown.fitted]
    is_alone, rows = len(by_fit) == 1, []
    for term in terms:
        found = [each[term] for each in by_fit]
        decimals = shared_decimals(found)
        if not is_alone:
            rows.append(section(term))
        for outcome, each in zip(shown.fitted, found, strict=True):
            name = Cell(term) if is_alone else estimator_cell(outcome.choice)
            first, *rest = numbers(each, decimals)
            rows.append(row(name, unless_infinite(first, outcome.fit, infinite), *rest))
    return tuple(rows)


def full_coefficients_grid(results: Results) -> Grid:
    def numbers(each: Reported, decimals: int) -> list[Cell]:
        values = (cells.measured(value, decimals) for value in each[:4])
        return [*values, cells.fixed(each.t), cells.p_value(each.p)]

    shown = shown_fits(results)
    is_alone = len(shown.fitted) == 1
    statistic = "z" if math.isinf(results.baseline.df) else "t"
    stub = "Term" if is_alone else "Term and estimator"
    header = (
        headings("", "", "", Heading(f"{level_text(results)} CI", 2), "", ""),
        headings(stub, "b", "SE", "LL", "UL", statistic, "p"),
    )
    notes = (f"n = {results.problem.n:,}. {_LIMITS_NOTE}", *shown.notes, *model_notes(results))
    whose = f"{shown.fitted[0].title} coefficients" if is_alone else "Coefficients"
    rows = _under_each_term(results, shown, results.problem.terms, numbers)
    return Grid(f"{whose} with intervals and tests", header, rows, notes)


def ratios_grid(results: Results) -> Grid:
    """Odds ratios or rate ratios. The constant is no ratio, and is left out."""

    def numbers(each: Reported, _: int) -> list[Cell]:
        ratios = (cells.ratio(value, each.error) for value in (each.b, each.lower, each.upper))
        return [*ratios, cells.p_value(each.p)]

    problem, shown = results.problem, shown_fits(results)
    name, is_alone = problem.family.ratio_title, len(shown.fitted) == 1
    header = (
        headings("", "", Heading(f"{level_text(results)} CI", 2), ""),
        headings("Term" if is_alone else "Term and estimator", name, "LL", "UL", "p"),
    )
    notes = (
        f"n = {problem.n:,}. A ratio is for one unit more, or against the reference level; "
        "1 means no effect.",
        *model_notes(results),
        *shown.notes,
        _LIMITS_NOTE,
    )
    rows = _under_each_term(
        results, shown, problem.terms[problem.has_constant :], numbers, _INFINITE_RATIO
    )
    title = f"{name}s for {results.response_title}"
    if (event := results.design.response.event) is not None:
        title += f" = {event}"
    return Grid(title + f", by {shown.fitted[0].title}" * is_alone, header, rows, notes)


def has_both_fits(results: Results) -> bool:
    return any(each.fit and each.with_excluded for each in results.outcomes)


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
    for choice, *fits in pairs:
        sides = [(fit, shown_estimates(results, choice, fit)) for fit in fits]
        rows.append(section(choice.title, choice.estimator.colour))
        terms = dict.fromkeys(term for fit in fits for term in fit.terms)
        rows += [_compared(term, sides, request.alpha) for term in terms]
    spanners = (
        Heading(f"With them (n = {pairs[0][1].problem.n:,})", 3),
        Heading(f"Without them (n = {results.problem.n:,})", 3),
    )
    header = (headings("", *spanners, ""), headings("Term", *("b", "SE", "p") * 2, "Shift (SE)"))
    notes = [
        f"Excluded: {name_cases(sorted(request.exclusions))}. The shift is the change in b, in "
        "standard errors of the fit with them.",
        errors_note(results),
        *untested_notes(results),
    ]
    if any(cell.marked for each in rows for cell in each.cells):
        notes.append("Bold marks a change of significance, or of a significant term's sign.")
    return Grid("Coefficients with and without the excluded cases", header, (*rows,), (*notes,))


def _compared(term: str, sides: list[tuple[Fit, dict[str, Reported]]], alpha: float) -> Row:
    before, after = (found.get(term, Reported()) for _, found in sides)
    decimals = shared_decimals([before, after])
    # Between two estimates that are both noise, a sign means nothing.
    flips = before.b * after.b < 0 and (before.p < alpha or after.p < alpha)
    crosses = (before.p < alpha <= after.p) or (after.p < alpha <= before.p)
    shift = (after.b - before.b) / before.error if before.error > 0 else math.nan
    numbers = []
    for (fit, found), each in zip(sides, (before, after), strict=True):
        value = unless_infinite(cells.measured(each.b, decimals), fit if term in found else None)
        numbers += [
            cells.marked(value, flips),
            cells.measured(each.error, decimals),
            cells.marked(cells.p_value(each.p), crosses),
        ]
    return row(term, *numbers, cells.fixed(shift))
