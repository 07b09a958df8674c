"""The tables of the further studies. Each is None until its study has been run."""

from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Heading, headings, row, section
from blgui.figures.tables.marks import (
    case_cells,
    case_headings,
    case_list,
    case_name,
    with_mark_explained,
)
from blgui.words import count_of, number

_LAST_STEPS = 10


def quantile_solutions_grid(results: Results, limit: int = 200) -> Grid | None:
    study = results.studies.quantiles
    if study is None:
        return None
    from blgui.core.quantile.leverage import CUTOFF_TITLES  # It loads SciPy.

    process, leverage = study.process, study.leverage
    cutoffs = leverage.cutoffs[leverage.rule]
    shown = np.sort(np.argsort(leverage.neg_log_t - cutoffs, kind="stable")[:limit])
    decimals = max(4, len(str(len(process.taus))) + 1)
    rows = []
    for index in shown.tolist():
        cases = tuple(results.cases[process.sets[index]].tolist())
        rows.append(
            row(
                cells.proportion(process.taus[index], decimals),
                cells.proportion(process.tau_ends[index], decimals),
                case_list(results, cases, 40),
                cells.marked(cells.fixed(leverage.neg_log_t[index], 3), leverage.flagged[index]),
                cells.fixed(cutoffs[index], 3),
                cells.fixed(leverage.log_omega[index]),
                cells.fixed(leverage.norm_hj[index], 3),
                cells.fixed(leverage.norm_hi[index], 3),
                cases=cases,
            )
        )
    total, rest = len(process.taus), "They are those of highest leverage."
    notes = (
        *cells.limit_note(limit, total, "solutions", rest),
        "Each solution passes through the set J of cases listed; I is the rest. The lower its "
        "score, the higher the set's leverage. The score is −ln T, where T is the weighted "
        "leverage; ω is the set's weight, and H a block of the hat matrix. A score is in bold "
        "below the cut-off "
        f"({CUTOFF_TITLES[leverage.rule]}): {np.count_nonzero(leverage.flagged):,} of "
        f"{count_of(total, 'solution')}.",
    )
    header = (
        headings(
            Heading("Quantile", 2),
            "",
            Heading("Leverage (low is far out)", 2),
            Heading("Its parts", 3),
        ),
        headings("From", "To", "Cases", "Score", "Cut-off", "ln ω", "‖H(J)‖", "‖H(I)‖"),
    )
    return with_mark_explained(
        Grid("Regression quantiles and their leverage", header, tuple(rows), notes, stub=2)
    )


def recurring_cases_grid(results: Results, limit: int = 15) -> Grid | None:
    study = results.studies.quantiles
    if study is None or not study.leverage.recurring:
        return None
    recurring, flagged = study.leverage.recurring, int(np.count_nonzero(study.leverage.flagged))
    rows = []
    for position, count in recurring[:limit]:
        case = int(results.cases[position])
        numbers = (
            cells.whole(count),
            cells.whole(100 * count / flagged),
            cells.measured(results.influence.leverage[position], 3),
        )
        rows.append(row(*case_cells(results, case), *numbers, cases=(case,)))
    notes = (
        *cells.limit_note(limit, len(recurring), "cases", "They are the most frequent."),
        f"Out of {count_of(flagged, 'flagged solution')}.",
    )
    names = case_headings(results)
    header = (headings(*names, "Flagged solutions", "% of them", "Own leverage"),)
    title = "Cases that recur in flagged regression quantiles"
    return with_mark_explained(Grid(title, header, tuple(rows), notes, stub=len(names)))


def _coefficient_cells(results: Results, fits: Sequence[Floats]) -> list[list[Cell]]:
    """The baseline's coefficients and then each of `fits`, with each term rounded alike."""
    table = np.array([results.baseline.coefficients, *fits])
    errors = results.baseline.standard_errors
    decimals = [
        cells.decimals_for(column, () if errors is None else [errors[j]])
        for j, column in enumerate(table.T)
    ]
    return [list(map(cells.measured, each, decimals)) for each in table.tolist()]


def _deletion_header(results: Results, *first: str) -> tuple[tuple[Heading, ...], ...]:
    terms = results.problem.terms
    return (
        headings(*[""] * len(first), Heading("Coefficients after leaving out", len(terms))),
        headings(*first, *map(Heading, terms)),
    )


def groups_grid(results: Results, of_each_size: int = 5) -> Grid | None:
    study = results.studies.groups
    if study is None or not study.search.groups:
        return None
    search = study.search
    by_size = {
        size: [group for group in search.groups if len(group.rows) == size][:of_each_size]
        for size in search.exhaustive
    }
    groups = [group for each in by_size.values() for group in each]
    baseline, *others = _coefficient_cells(results, [group.coefficients for group in groups])
    decimals = cells.decimals_for([min(group.cooks_d for group in groups)])
    rows = [row("None", "", "", *baseline)]
    for group, coefficients in zip(groups, others, strict=True):
        size, cases = len(group.rows), tuple(results.cases[group.rows].tolist())
        if group is by_size[size][0]:
            how = "every group tried" if search.exhaustive[size] else "guided search"
            rows.append(section(f"Groups of {size} ({how})"))
        sizes = (cells.brief(d, decimals) for d in (group.cooks_d, group.single_cooks_d.sum()))
        rows.append(row(case_list(results, cases), *sizes, *coefficients, cases=cases))
    note = (
        "D is Cook's D. A joint D far above the sum of the members' own means "
        "that they mask each other. Some group is the most influential even in clean data."
    )
    header = _deletion_header(results, "Cases left out", "Joint D", "Own D, summed")
    return with_mark_explained(
        Grid("The most influential groups of cases", header, tuple(rows), (note,))
    )


def sequential_grid(results: Results) -> Grid | None:
    study = results.studies.groups
    if study is None or not study.sequence:
        return None
    steps = study.sequence
    baseline, *others = _coefficient_cells(results, [step.coefficients for step in steps])
    rows = [row("None", "", "", *baseline)]
    for step, coefficients in zip(steps, others, strict=True):
        case = int(results.cases[step.row])
        numbers = (cells.measured(step.cooks_d), cells.fixed(step.studentized_deleted))
        rows.append(row(case_name(results, case), *numbers, *coefficients, cases=(case,)))
    note = (
        "Each step leaves out the case with the largest Cook's D, besides those above it, and "
        "refits the model. It takes these steps whether or not any case is unusual."
    )
    header = _deletion_header(results, "Next case left out", "Cook's D", "Deleted residual")
    return with_mark_explained(Grid("Sequential deletion", header, tuple(rows), (note,)))


def forward_search_grid(results: Results) -> Grid | None:
    search = results.studies.forward
    if search is None:
        return None
    share = min(search.envelopes, key=lambda each: abs(each - 0.99))
    minimum, upper = search.minimum_deletion_residual, search.envelopes[share]
    rows = []
    for step in np.flatnonzero(search.entering >= 0)[-_LAST_STEPS:].tolist():
        case = int(results.cases[search.entering[step]])
        residual = cells.marked(cells.fixed(minimum[step]), minimum[step] > upper[step])
        numbers = (cells.whole(search.sizes[step]), residual, cells.fixed(upper[step]))
        rows.append(row(case_name(results, case), *numbers, cases=(case,)))
    if not rows:
        return None
    note = (
        "The search grows the fit from a robust core, so the least typical cases enter last. A "
        f"residual above the envelope is in bold. The envelope holds {number(100 * share, 2)}% of "
        "clean data at each step, so chance alone crosses it now and then."
    )
    header = (
        headings("Nearest case outside", "Cases in the fit", "Deletion residual", "Envelope"),
    )
    return with_mark_explained(
        Grid("The last steps of the forward search", header, tuple(rows), (note,))
    )
