"""What the user has selected: one case against its cut-offs, or the joint pull of several."""

import math
from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.arrays import Ints
from blgui.errors import InputError
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Row, headings, row, section
from blgui.words import count_of, name_cases, number


def case_grid(results: Results, case: int) -> Grid | None:
    """None for a case that is not in the fit."""
    position = results.position_of(case)
    if position is None:
        return None
    rows = [row("Observed value", cells.measured(results.problem.y[position]), "")]
    for key, statistic in STATISTICS.items():
        values = statistic.values(results)
        if values is None:
            continue
        value = float(values[position])
        cutoff, is_past = _judged(results, key, value)
        cell = cells.p_value(value) if key == "bonferroni_p" else cells.measured(value)
        rows.append(row(statistic.title, cells.marked(cell, is_past), cutoff))
    rows += _weight_rows(results, position)
    return Grid(
        f"Statistics of case {results.request.name_of(case)}",
        (headings("Statistic", "Value", "Cut-off"),),
        tuple(rows),
        ("Values past their cut-offs are in bold.",),
    )


def _judged(results: Results, key: str, value: float) -> tuple[str, bool]:
    if cutoff := results.flags.cutoffs.get(key):
        rule = "" if cutoff.rule.title.isdecimal() else f" [{cutoff.rule.title}]"
        return cutoff.text + rule, bool(cutoff.exceeded(np.array(value)))
    if key == "robust_residual" and results.resistant is not None:
        limit = results.resistant.screen.limit
        text = f"±{number(limit)} [look first]" if math.isfinite(limit) else ""
        return text, abs(value) > limit
    if key == "robust_distance" and results.mcd is not None:
        return f"{number(results.mcd.cutoff)} [outlier map]", value > results.mcd.cutoff
    return "", False


def _weight_rows(results: Results, position: int) -> list[Row]:
    rows = []
    for title, name in (
        ("Weight of its residual", "residual_weights"),
        ("Leverage weight", "leverage_weights"),
    ):
        found = [
            row(Cell(choice.title, colour=choice.estimator.colour), cells.fixed(each[position]), "")
            for choice, fit in results.fitted
            if (each := getattr(fit, name)) is not None
        ]
        if found:
            rows += [section(title), *found]
    return rows


def selection_grid(results: Results, cases: Sequence[int] | Ints) -> Grid | None:
    """Least squares without those of the cases that are in the fit; None if none is."""
    from blgui.core.deletion.groups import group_influence  # It loads SciPy.

    positions = np.flatnonzero(results.request.table.mask_of(cases)[results.design.used])
    if not len(positions):
        return None
    named = name_cases(results.cases[positions], 6)
    title = f"Least squares without {named}"
    header = (headings("Term", "All cases", "Without", "Shift (SE)"),)
    try:
        group = group_influence(results.problem, positions)
    except InputError as error:
        return Grid(title, header, (), (str(error),))
    fit = results.baseline
    errors = np.full(len(fit.terms), np.nan) if fit.standard_errors is None else fit.standard_errors
    rows = []
    for term, before, after, error_of_term in zip(
        fit.terms, fit.coefficients, group.coefficients, errors, strict=True
    ):
        decimals = cells.decimals_for([before, after], [error_of_term])
        numbers = (cells.measured(value, decimals) for value in (before, after))
        shift = (after - before) / error_of_term if error_of_term > 0 else math.nan
        rows.append(row(term, *numbers, cells.fixed(shift)))
    influence = f"Cook's D is {number(group.cooks_d)}."
    if len(positions) > 1:
        influence = (
            f"The joint Cook's D of these {count_of(len(positions), 'case')} is "
            f"{number(group.cooks_d)}; their own add up to {number(group.single_cooks_d.sum())}."
        )
    notes = (influence, "The shift is the change in standard errors of the fit to all cases.")
    return Grid(title, header, tuple(rows), notes)
