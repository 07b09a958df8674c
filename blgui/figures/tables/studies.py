"""The tables of the further studies. Each is None until its study has been run."""

from collections.abc import Sequence

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.figures.tables import cells
from blgui.figures.tables.flagged import case_cells, case_headings
from blgui.figures.tables.grid import Cell, Grid, Heading, headings, row, section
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
                cells.case_list(cases, 40),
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
        "Each solution passes through the set J of cases listed; I is the rest. T is the set's "
        "weighted leverage, ω its weight, and H a block of the hat matrix. A small −ln T means "
        "high leverage, and is in bold below the cut-off "
        f"({CUTOFF_TITLES[leverage.rule]}): {np.count_nonzero(leverage.flagged):,} of "
        f"{count_of(total, 'solution')}.",
    )
    header = (
        headings(Heading("τ", 2), *[""] * 6),
        headings("From", "To", "Cases", "−ln T", "Cut-off", "ln ω", "‖H(J)‖", "‖H(I)‖"),
    )
    return Grid("Regression quantiles and their leverage", header, tuple(rows), notes, stub=2)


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
    return Grid(title, header, tuple(rows), notes, stub=len(names))


def _coefficient_cells(results: Results, fits: Sequence[Floats]) -> list[list[Cell]]:
    """The least-squares coefficients and then each of `fits`, with each term rounded alike."""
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
        sizes = (cells.measured(d, decimals) for d in (group.cooks_d, group.single_cooks_d.sum()))
        rows.append(row(cells.case_list(cases), *sizes, *coefficients, cases=cases))
    note = (
        "D is Cook's D in least squares. A joint D far above the sum of the members' own means "
        "that they mask each other. Some group is the most influential even in clean data."
    )
    header = _deletion_header(results, "Cases left out", "Joint D", "Sum of own D")
    return Grid("The most influential groups of cases", header, tuple(rows), (note,))


def sequential_grid(results: Results) -> Grid | None:
    study = results.studies.groups
    if study is None or not study.sequence:
        return None
    steps = study.sequence
    baseline, *others = _coefficient_cells(results, [step.coefficients for step in steps])
    rows = [row("None", "", "", *baseline)]
    for step, coefficients in zip(steps, others, strict=True):
        case = int(results.cases[step.row])
        numbers = (cells.measured(step.cooks_d, 3), cells.fixed(step.studentized_deleted))
        rows.append(row(results.request.name_of(case), *numbers, *coefficients, cases=(case,)))
    note = (
        "Each step leaves out the case with the largest Cook's D, besides those above it, and "
        "refits least squares. It takes these steps whether or not any case is unusual."
    )
    header = _deletion_header(results, "Next case left out", "Cook's D", "Deleted residual")
    return Grid("Sequential deletion", header, tuple(rows), (note,))


def fragility_grid(results: Results, most_cases: int = 8) -> Grid | None:
    if results.studies.fragility is None:
        return None
    problem = results.problem
    rows = []
    for found in results.studies.fragility:
        change = "Loses significance" if found.was_significant else "Becomes significant"
        names = (problem.terms[found.column], "Changes sign" if found.change == "sign" else change)
        if found.rows is None:
            verdict = f"None found, up to {found.searched_up_to:,}"
            verdict = verdict if found.searched_up_to else "Does not apply"
            rows.append(row(*names, cells.UNDEFINED, verdict, cells.UNDEFINED, cells.UNDEFINED))
            continue
        cases = tuple(results.cases[found.rows].tolist())
        size = Cell(f"{'' if found.minimal else '≤ '}{len(cases):,}", float(len(cases)))
        after = (cells.measured(found.coefficient), cells.p_value(found.p_value))
        rows.append(row(*names, size, cells.case_list(cases, most_cases), *after, cases=cases))
    alpha = cells.proportion(results.request.alpha, 10).text.rstrip("0")
    note = (
        f"The fewest of the {problem.n:,} cases that were found to change each least-squares "
        f"coefficient, with significance at {alpha}. A refit confirmed each set. “≤” marks an "
        "upper bound: a smaller set may exist."
    )
    header = (
        headings("", "", Heading("Cases to remove", 2), Heading("Without them", 2)),
        headings("Term", "Change", "Number", "Which", "b", "p"),
    )
    return Grid("Fragility of each coefficient", header, tuple(rows), (note,))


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
        rows.append(row(results.request.name_of(case), *numbers, cases=(case,)))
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
    return Grid("The last steps of the forward search", header, tuple(rows), (note,))
