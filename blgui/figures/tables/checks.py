"""The rules of thumb with their counts, and the formal outlier tests."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.request.rules import RuleSet
from blgui.analysis.results.chance import share_flagged_by_chance
from blgui.analysis.results.flags import RULE_OF_THUMB, ruled_values
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.core.model.families import Need
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Row, RowKind, headings, row
from blgui.figures.tables.marks import case_name, with_mark_explained
from blgui.words import count_of


def rules_grid(results: Results) -> Grid | None:
    problem, flags = results.problem, results.flags
    if not flags.cutoffs:
        return None
    has_level = problem.has_constant or problem.absorbed is not None
    rows = []
    past_any = np.zeros(problem.n, dtype=bool)
    for key, cutoff in flags.cutoffs.items():
        past = cutoff.exceeded(ruled_values(results.influence, key))
        past_any |= past
        alone = RuleSet("", (cutoff.rule,))
        share = share_flagged_by_chance(alone, problem.n, problem.rank, has_level)
        cases = tuple(results.cases[past].tolist())
        counts = (cells.whole(len(cases)), _expected(share * problem.n))
        rows.append(
            row(STATISTICS[key].title, cutoff.rule.title, cutoff.text, *counts, cases=cases)
        )
    cases = tuple(results.cases[past_any].tolist())
    counts = (cells.whole(len(cases)), _expected(flags.expected_by_chance))
    rows.append(row("Any of these", "", "", *counts, cases=cases, kind=RowKind.TOTAL))
    notes = [f"n = {count_of(problem.n, 'case')}, p = {count_of(problem.rank, 'coefficient')}."]
    if promoted := len(cases) - flags.count(RULE_OF_THUMB):
        notes.append(f"The count includes {count_of(promoted, 'case')} listed under “Look first”.")
    header = (headings("Statistic", "Rule", "Cut-off", "Cases past it", "By chance"),)
    grid = Grid("Rules of thumb and their cut-offs", header, tuple(rows))
    if Need.LINEAR in problem.meets:
        notes.append("“By chance” is the number to expect in clean normal data of this size.")
    else:
        grid = grid.with_columns(list(range(grid.width - 1)))
        notes.append("The cut-offs were made for linear models, and are only a rough guide here.")
    return replace(grid, notes=tuple(notes))


def _expected(count: float) -> Cell:
    """It comes from a simulation, which supports two digits."""
    if not count >= 10:
        return cells.fixed(count, 1)
    return cells.whole(round(count, 1 - math.floor(math.log10(count))))


def outlier_tests_grid(results: Results) -> Grid | None:
    from blgui.core.ols.influence import anscombe_limit, bonferroni_limit

    problem, influence = results.problem, results.influence
    deleted = influence.studentized_deleted
    if np.isnan(deleted).all():
        return None
    worst = int(np.nanargmax(np.abs(deleted)))

    def test(name: str, position: int, value: float, limit: float, p: Cell) -> Row:
        case, is_outlier = int(results.cases[position]), abs(value) > limit
        verdict = Cell("Past the limit", marked=True) if is_outlier else Cell("Within it")
        numbers = (cells.fixed(value), cells.fixed(limit), p)
        return row(name, case_name(results, case), *numbers, verdict, cases=(case,))

    alpha = results.request.alpha
    limit = bonferroni_limit(problem.n, problem.rank, alpha)
    p = cells.p_value(influence.bonferroni_p[worst])
    rows = [test("Bonferroni", worst, deleted[worst], limit, p)]
    if math.isfinite(limit := anscombe_limit(problem.n, problem.rank)):
        rows.append(test("Anscombe", worst, deleted[worst], limit, Cell()))
    notes = [
        f"Bonferroni's test (at {cells.level(alpha)}) and Anscombe's "
        "rule (at a premium of 5%) judge the largest deleted residual from least squares, so "
        "several outliers can hide from them."
    ]
    screen = None if results.resistant is None else results.resistant.screen
    if screen is not None and math.isfinite(screen.limit):
        if screen.outliers.any() and not screen.outliers[worst]:
            notes.append(
                f"Case {results.cases[worst]} is not marked “Look first”: it may stand out only "
                "because other cases have pulled least squares away from it."
            )
        worst = int(np.argmax(np.abs(screen.scores)))
        rows.append(test("Look first", worst, screen.scores[worst], screen.limit, Cell()))
        notes.append("“Look first” judges the largest residual from the fit to the majority.")
    header = (headings("Test", "Most extreme case", "Residual", "Limit", "p", "Verdict"),)
    return with_mark_explained(Grid("Outlier tests", header, tuple(rows), tuple(notes)))
