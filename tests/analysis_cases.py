"""Requests and results for the tests of the analysis."""

from dataclasses import replace
from functools import cache

import numpy as np

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.run.run import run_analysis
from blgui.data.edits import set_cells
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table, text_column


@cache
def example_results(key):
    return run_analysis(EXAMPLES[key].request())


def analysed(formula, *, weights=None, **columns):
    table = Table.of(
        [
            text_column(name, values)
            if isinstance(values, list)
            else Column(name, Kind.NUMBER, np.asarray(values, dtype=float))
            for name, values in columns.items()
        ]
    )
    return run_analysis(Request(table, model=parse_formula(formula, table.names), weights=weights))


def with_cells(request, column, text, *cases):
    rows = np.array(cases) - 1
    return replace(request, table=set_cells(request.table, column, rows, [text] * len(cases)))


def choosing(request, *texts):
    return replace(request, estimators=tuple(map(EstimatorChoice.parse, texts)))


def look_first(results):
    return set(results.cases[results.flags.look_first].tolist())
