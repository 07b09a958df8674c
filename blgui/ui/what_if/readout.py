"""The moved case's statistics and one coefficient of every estimator, before and after."""

import math
from collections.abc import Iterator

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.figures.tables.grid import Cell, Grid, Heading, row
from blgui.ui.what_if.experiment import DIAGNOSTICS, TrialReading
from blgui.words import number


def readout(results: Results, column: int, before: TrialReading, now: TrialReading) -> Grid:
    choices, case = [fit.choice for fit in before.fits], int(before.case.cases[0])

    def cells(reading: TrialReading) -> Iterator[Cell]:
        for key in DIAGNOSTICS:
            value, cutoff = reading.diagnostics[key], results.flags.cutoffs.get(key)
            past = cutoff is not None and abs(value) > cutoff.limit
            yield Cell(number(value), value, marked=past)
        fitted = {fit.choice.text: float(fit.coefficients[column]) for fit in reading.fits}
        for choice in choices:
            found = fitted.get(choice.text)
            if found is None or math.isnan(found):
                yield Cell("no fit" if found is None else "separated")
            else:
                yield Cell(number(found), found)

    groups = [Heading(), Heading(f"Case {results.request.name_of(case)}", len(DIAGNOSTICS))]
    if choices:
        groups.append(Heading(f"Coefficient of {results.problem.terms[column]}", len(choices)))
    titles = (
        Heading(),
        *(Heading(STATISTICS[key].title) for key in DIAGNOSTICS),
        *(Heading(choice.title, colour=choice.estimator.colour) for choice in choices),
    )
    rows = (row("Data", *cells(before)), row("What if", *cells(now)))
    return Grid("What if", (tuple(groups), titles), rows)
