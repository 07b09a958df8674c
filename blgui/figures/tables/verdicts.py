"""Whether each conclusion holds: the verdicts, their refits, and the smallest sets found."""

from collections.abc import Iterator
from dataclasses import replace

from blgui.analysis.results.evidence import Fewest, Verdict
from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.wording.naming import counted, driver_name, named
from blgui.analysis.wording.verdicts import status_title
from blgui.core.deletion.refit import Estimate, Refit
from blgui.core.model.fit import Fit
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import (
    baseline_name,
    baseline_note,
    both_roles,
    errors_note,
    estimator_cell,
    fit_notes,
    level_text,
    model_notes,
)
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, RowKind, headings, row, section
from blgui.figures.tables.marks import DRIVER_MARK, case_list, with_mark_explained
from blgui.words import count_of, join_words

_MOST_DRIVERS = 3
_MOST_NUMBERED = 5
_BOLD_NOTE = "Bold marks a conclusion that differs from that of all the cases."
_NO_ESTIMATE = Cell("No estimate")
FEWEST_NOTE = (
    "Each set was confirmed by a refit. “≤” means that a smaller set may exist. After “None "
    "found” stands the most that the search would remove."
)

_Removal = tuple[str, tuple[int, ...], Estimate | None]


def fewest_cell(fewest: Fewest) -> Cell:
    found = fewest.cases if fewest.clusters is None else fewest.clusters
    if found is not None:
        is_least = len(found) <= (fewest.at_least or 1)
        return Cell(f"{'' if is_least else '≤ '}{len(found):,}", float(len(found)))
    return Cell(f"None found ({fewest.searched_up_to:,})" if fewest.searched_up_to else "—")


def estimate_cells(
    estimate: Estimate | None, full: Estimate, alpha: float, with_limits: bool = False
) -> list[Cell]:
    """b and p, rounded as the estimate from all the cases is, with any limits between them."""
    if estimate is None or cells.fixed(estimate.value) is cells.UNDEFINED:
        return [_NO_ESTIMATE, *[Cell()] * (3 if with_limits else 1)]
    decimals = cells.decimals_for([full.value], [full.error])
    p = cells.p_value(estimate.p_value)
    differs = p is not cells.UNDEFINED and estimate.conclusion(alpha) != full.conclusion(alpha)
    values = (estimate.value, estimate.low, estimate.high) if with_limits else (estimate.value,)
    return [*(cells.measured(value, decimals) for value in values), cells.marked(p, differs)]


def _removals(results: Results, verdict: Verdict, briefly: bool = False) -> Iterator[_Removal]:
    """Its drivers; with none, the few cases that tip a borderline conclusion."""
    for driver in verdict.drivers[:_MOST_DRIVERS]:
        who = f"{driver_name(results, driver)}{DRIVER_MARK}"
        if briefly and driver.cluster is None and len(driver.cases) <= _MOST_NUMBERED:
            who = join_words([f"{case}{DRIVER_MARK}" for case in driver.cases])
            if len(driver.cases) == 1 and (label := results.request.label_of(driver.cases[0])):
                who += f" ({label})"
        yield f"Without {who}", driver.cases, driver.estimate
    if verdict.status == "borderline" and (cases := verdict.significance.cases):
        who = named(results, cases) if len(cases) <= 2 else counted(len(cases), "chosen case")
        yield f"Without {who}", cases, verdict.significance.estimate


def _cut_note(verdicts: tuple[Verdict, ...]) -> tuple[str, ...]:
    is_cut = any(len(each.drivers) > _MOST_DRIVERS for each in verdicts)
    return (f"Of each coefficient's drivers, the first {_MOST_DRIVERS} are listed.",) * is_cut


def verdicts_grid(results: Results, limit: int = 100) -> Grid | None:
    """In the model's order. Past `limit` coefficients, those that matter most."""
    evidence, alpha = results.evidence, results.request.alpha
    if not evidence.verdicts:
        return None
    shown = tuple(sorted(evidence.ranked[:limit], key=lambda each: each.column))
    rows = []
    for each in shown:
        rows.append(
            row(
                each.term,
                Cell(status_title(each), marked=bool(each.drivers)),
                *estimate_cells(each.estimate, each.estimate, alpha),
                fewest_cell(each.significance),
                fewest_cell(each.sign),
                cases=each.driver_cases or each.significance.cases or (),
                term=each.term,
            )
        )
        for name, cases, estimate in _removals(results, each, briefly=True):
            numbers = [*estimate_cells(estimate, each.estimate, alpha), Cell(), Cell()]
            rows.append(row("", name, *numbers, cases=cases, kind=RowKind.DETAIL, term=each.term))
    header = (
        headings("", "", "", "", Heading("Cases that change its", 2)),
        headings("Term", "Verdict", "b", "p", "significance", "sign"),
    )
    notes = (
        *cells.limit_note(limit, len(evidence.verdicts), "coefficients", "They matter most."),
        baseline_note(results),
        f"Significance is at {cells.level(alpha)}.",
        search_note(results),
        FEWEST_NOTE,
        *_cut_note(shown),
    )
    return with_mark_explained(Grid("The verdict on each coefficient", header, (*rows,), notes))


def search_note(results: Results) -> str:
    search = results.evidence.search
    cases = "Every case was" if search.every_case else "The most influential cases were"
    text = f"{cases} left out in turn"
    if search.clusters and results.problem.clusters is not None:
        count = results.problem.clusters.count
        some = "every cluster" if search.clusters == count else count_of(search.clusters, "cluster")
        text += f", and {some}"
    if search.up_to:
        text += f"; sets of up to {count_of(search.up_to, 'case')} were sought"
    return f"{text}."


def focus_grid(results: Results, most: int = 10) -> Grid | None:
    """The coefficients that the conclusion is about, the weightiest first, with intervals."""
    watched, problem = results.evidence.watched, results.problem
    if not watched:
        return None
    outcomes = both_roles(results)
    rows = []
    for verdict in watched[:most]:
        heading = section(f"{verdict.term}: {status_title(verdict).lower()}")
        rows.append(replace(heading, cases=verdict.driver_cases, term=verdict.term))
        rows += _focus_rows(results, verdict, outcomes)
    ratio = [problem.family.ratio_title] * bool(problem.family.ratio_title)
    header = (
        headings("", "", "", Heading(f"{level_text(results)} CI", 2), "", *[""] * len(ratio)),
        headings("Fit", "n", "b", "LL", "UL", "p", *ratio),
    )
    notes = (
        *cells.limit_note(most, len(watched), "coefficients", "They matter most."),
        f"By {baseline_name(results)}, unless another estimator is named.",
        errors_note(results, outcomes),
        *fit_notes(outcomes),
        *model_notes(results),
        "CI = confidence interval; LL, UL = lower and upper limits.",
        *[_BOLD_NOTE] * any(cell.marked for each in rows for cell in each.cells),
        *_cut_note(watched[:most]),
    )
    title = f"Coefficients for {results.response_title}, with and without the telling cases"
    return with_mark_explained(Grid(title, header, tuple(rows), notes))


def _focus_rows(results: Results, verdict: Verdict, outcomes: list[Outcome]) -> Iterator[Row]:
    request, problem, evidence = results.request, results.problem, results.evidence

    def line(name: Cell | str, n: int, found: Estimate | None, cases: tuple[int, ...] = ()) -> Row:
        numbers = estimate_cells(found, verdict.estimate, request.alpha, with_limits=True)
        if problem.family.ratio_title:
            numbers.append(Cell() if found is None else cells.ratio(found.value, found.error))
        return row(name, cells.whole(n), *numbers, cases=cases, term=verdict.term)

    def estimate_by(fit: Fit) -> Estimate | None:
        if verdict.term not in fit.terms:
            return None
        return Refit.of(fit, request.level).estimate(fit.terms.index(verdict.term))

    yield line("The cases used" if request.exclusions else "All cases", problem.n, verdict.estimate)
    removals = list(_removals(results, verdict))
    for name, cases, estimate in removals:
        yield line(name, problem.n - len(cases), estimate, cases)
    drivers = tuple(evidence.driver_cases.tolist())
    if evidence.without_drivers and all(set(cases) != set(drivers) for _, cases, _ in removals):
        who = named(results, drivers) if len(drivers) <= 2 else f"all {len(drivers):,} drivers"
        estimate = evidence.without_drivers.estimate(verdict.column)
        yield line(f"Without {who}{DRIVER_MARK}", evidence.without_drivers.n, estimate, drivers)
    baseline, *others = outcomes
    if (everyone := baseline.with_excluded) is not None:
        cases = tuple(sorted(request.exclusions))
        yield line("With the excluded cases", everyone.problem.n, estimate_by(everyone), cases)
    for other in others:
        assert other.fit is not None
        yield line(estimator_cell(other.choice), problem.n, estimate_by(other.fit))


def fragility_grid(results: Results, most_cases: int = 8) -> Grid | None:
    """The study's sets beside its proofs. The verdict's own stand where they are smaller."""
    if results.studies.fragility is None:
        return None
    from blgui.analysis.evidence.removal import with_study  # It loads SciPy.

    studied, rows = {found.column for found in results.studies.fragility}, []
    for verdict in results.evidence.verdicts:
        if verdict.column in studied:
            rows.append(section(verdict.term))
            rows += _fragility_rows(results, with_study(results, verdict), most_cases)
    notes = (
        f"The fewest of the {results.problem.n:,} cases that were found to change each "
        f"coefficient, with significance at {cells.level(results.request.alpha)}.",
        "“At least” is proved: no smaller set will do.",
        FEWEST_NOTE,
        baseline_note(results),
    )
    header = (
        headings("", Heading("To remove", 3), Heading("Without them", 2)),
        headings("Change", "Found", "At least", "Which", "b", "p"),
    )
    return with_mark_explained(Grid("Fragility of each coefficient", header, tuple(rows), notes))


def _fragility_rows(results: Results, verdict: Verdict, most_cases: int) -> Iterator[Row]:
    alpha = results.request.alpha
    change = "Loses significance" if verdict.estimate.p_value < alpha else "Becomes significant"
    for name, fewest in (
        (change, verdict.significance),
        ("Changes sign", verdict.sign),
        (f"{change}, in clusters", verdict.significance_in_clusters),
        ("Changes sign, in clusters", verdict.sign_in_clusters),
    ):
        if fewest is None:
            continue
        cases, after = fewest.cases or (), [Cell(), Cell()]
        which = case_list(results, cases, most_cases)
        if fewest.clusters is not None:
            which = Cell(join_words(fewest.clusters, most_cases))
        if fewest.estimate is not None:
            after = estimate_cells(fewest.estimate, verdict.estimate, alpha)
        proved = cells.whole(fewest.at_least) if fewest.at_least else Cell()
        yield row(name, fewest_cell(fewest), proved, which, *after, cases=cases, term=verdict.term)
