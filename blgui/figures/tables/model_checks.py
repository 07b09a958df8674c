"""The tests of the model, passed or not, with the statistics that a paper would cite."""

from collections.abc import Iterator

from blgui.analysis.results.results import Results
from blgui.core.checks.glm_records import GeneralizedChecks
from blgui.core.checks.records import LEVEL, CheckStatistic, Curvature, ModelChecks
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Row, headings, row
from blgui.figures.tables.term_tests import statistic_text
from blgui.words import count_of, number


def _found(is_found: bool) -> Cell:
    return Cell("Yes", marked=True) if is_found else Cell("No")


def _tested(fault: str, name: str, test: CheckStatistic, is_found: bool | None) -> Row:
    """`is_found` is None for a second test of the fault above."""
    statistic, p = statistic_text(test.value, test.df), cells.p_value(test.p_value)
    return row(fault, "" if is_found is None else _found(is_found), name, statistic, p)


def model_checks_grid(results: Results) -> Grid | None:
    linear, generalized = results.evidence.model_checks, results.evidence.generalized_checks
    rows = [*(_linear_rows(results, linear) if linear else ())]
    rows += _generalized_rows(results, generalized) if generalized else ()
    rows += _serial_rows(results)
    if not rows:
        return None
    used = "The tests leave out the cases that look wrong."
    if linear is not None:
        cases = f"{'a sample of ' * linear.sampled}{count_of(linear.cases, 'case')}"
        used = f"The tests use {cases}, leaving out any that look wrong."
    notes = [
        used,
        f"A fault is found only where it is both beyond chance (at {cells.level(LEVEL)}, allowing "
        "for each predictor tried) and large enough to matter, so a small p may go with “No”.",
    ]
    if results.evidence.durbin_watson is not None:
        notes.append("Durbin-Watson uses all the cases, against positive autocorrelation.")
    header = (headings("Fault", "Found", "Test", "Statistic", "p"),)
    return Grid("Checks of the model", header, tuple(rows), tuple(notes))


def _curvature_rows(results: Results, found: Curvature | None, name: str) -> Iterator[Row]:
    if found is None:
        return
    if found.reset is not None:
        yield _tested("Curvature", name, found.reset, found.found)
    if found.added_power is not None and found.predictor is not None:
        added = f"Adding {results.problem.predictor_names[found.predictor]}^{found.power}"
        fault, is_found = ("", None) if found.reset else ("Curvature", found.found)
        yield _tested(fault, added, found.added_power, is_found)


def _linear_rows(results: Results, checks: ModelChecks) -> Iterator[Row]:
    problem = results.problem
    yield from _curvature_rows(results, checks.curvature, "Ramsey's RESET")
    if (spread := checks.spread) is not None:
        yield _tested(
            "Unequal spread", "Breusch-Pagan (Koenker)", spread.breusch_pagan, spread.found
        )
        along = "the fitted values"
        if spread.factor is not None:
            along = problem.factors[spread.factor].name
        elif spread.predictor is not None:
            along = problem.predictor_names[spread.predictor]
        yield _tested("", f"The same, against {along}", spread.along, None)
    for fault, name, shape in (
        ("Skew", "L-skewness", checks.skew),
        ("Heavy tails", "L-kurtosis", checks.tails),
    ):
        if shape is not None:
            yield _tested(fault, f"{name} {number(shape.size, 2)}", shape.test, shape.found)
    if (constant := checks.constant) is not None:
        yield _tested("No constant", "Adding one", constant.test, constant.found)
    if (best := checks.box_cox) is not None:
        power, low, high = (cells.fixed(each).text for each in (best.power, best.lower, best.upper))
        name = f"Box-Cox power {power} (95% CI {low} to {high})"
        yield _tested("Needs a transform", name, best.test, best.found)


def _generalized_rows(results: Results, checks: GeneralizedChecks) -> Iterator[Row]:
    separated, events = checks.separation, checks.events
    certain = f"{count_of(separated.cases, 'case')} predicted with certainty" if separated else ""
    yield row("Separation", _found(separated is not None), certain, "", "")
    counts = f"{events.events:,} for {count_of(events.coefficients, 'coefficient')}"
    fault = "Too few events" if events.of_event else "Too few non-events"
    yield row(fault, _found(events.found), counts, "", "")
    if (dispersion := checks.dispersion) is not None:
        name = f"Pearson's χ² / df = {number(dispersion.size)}"
        tested = _tested("Overdispersion", name, dispersion.test, dispersion.found)
        if results.problem.family.has_dispersion:
            tested = row(tested.cells[0], "Allowed for", *tested.cells[2:])
        yield tested
    if (zeros := checks.zeros) is not None:
        name = f"{zeros.observed:,} seen, {zeros.expected_if_overdispersed:,.0f} expected"
        yield _tested("Too many zeros", f"{name} with overdispersion", zeros.test, zeros.found)
    yield from _curvature_rows(results, checks.curvature, "Link test")


def _serial_rows(results: Results) -> Iterator[Row]:
    if (test := results.evidence.durbin_watson) is not None:
        name = f"Durbin-Watson (r = {cells.proportion(test.autocorrelation, 2).text})"
        statistic, p = f"d = {cells.fixed(test.statistic).text}", cells.p_value(test.p_value)
        yield row("Persistence in time", _found(test.p_value < LEVEL), name, statistic, p)
