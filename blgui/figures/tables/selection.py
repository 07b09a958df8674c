"""What the user has selected: one case against its cut-offs, or the joint pull of several."""

import math
from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.analysis.wording.naming import it_or_them
from blgui.arrays import Ints
from blgui.core.model.families import Need
from blgui.errors import InputError
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import baseline_note, estimator_cell
from blgui.figures.tables.grid import Grid, Heading, Row, headings, row, section
from blgui.figures.tables.verdicts import estimate_cells
from blgui.progress import SILENT, Progress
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
            row(estimator_cell(choice), cells.fixed(each[position]), "")
            for choice, fit in results.fitted
            if (each := getattr(fit, name)) is not None
        ]
        if found:
            rows += [section(title), *found]
    return rows


def selection_grid(
    results: Results, cases: Sequence[int] | Ints, limit: int = 30, progress: Progress = SILENT
) -> Grid | None:
    """A real refit without those of the cases that are in the fit; None if none is."""
    from blgui.analysis.evidence.removal import case_effects  # It loads SciPy.

    positions = np.flatnonzero(results.request.table.mask_of(cases)[results.design.used])
    if not len(positions):
        return None
    title = f"Coefficients without {name_cases(results.cases[positions], 6)}"
    them = it_or_them(len(positions))
    header = (
        headings("", Heading(f"With {them}", 2), Heading(f"Without {them}", 2), ""),
        headings("Term", "b", "p", "b", "p", "Shift (SE)"),
    )
    effects = case_effects(results, results.cases[positions], progress)
    alpha = results.request.alpha
    if all(each.after is None for each in effects):
        return Grid(title, header, (), (f"Without {them} no coefficient has a finite estimate.",))
    rows = tuple(
        row(
            each.term,
            *estimate_cells(each.before, each.before, alpha),
            *estimate_cells(each.after, each.before, alpha),
            cells.fixed(each.shift),
        )
        for each in effects[:limit]
    )
    notes = (
        *_joint_influence(results, positions),
        *cells.limit_note(limit, len(effects), "coefficients", "They matter most."),
        "The shift is in standard errors of the fit to all cases.",
        *["Bold marks a changed conclusion."] * any(each.changes_conclusion for each in effects),
        baseline_note(results),
    )
    return Grid(title, header, rows, notes)


def _joint_influence(results: Results, positions: Ints) -> tuple[str, ...]:
    from blgui.core.deletion.by_refits import refitted_group
    from blgui.core.deletion.groups import group_influence

    if len(positions) == 1:
        return ()
    try:
        if Need.LINEAR in results.problem.meets:
            group = group_influence(results.problem, positions)
        else:
            group = refitted_group(results.baseline, positions)
    except InputError:  # Some coefficient needs them, as its row says.
        return ()
    return (
        f"The joint Cook's D of these {count_of(len(positions), 'case')} is "
        f"{number(group.cooks_d)}; their own add up to {number(group.single_cooks_d.sum())}.",
    )
