"""Small analyses for the tests of the verdict and the findings."""

from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column


def results_of(formula, structure=None, /, **columns):
    """With the baseline estimator alone, which is quicker."""
    table = Table.of(
        [
            text_column(name, values)
            if isinstance(values, list)
            else Column(name, Kind.NUMBER, np.asarray(values, dtype=float))
            for name, values in columns.items()
        ]
    )
    request = Request(table, model=parse_formula(formula, table.names))
    structure = Structure(**structure or {})
    baseline = (EstimatorChoice(structure.kind.baseline),)
    return run_analysis(replace(request, structure=structure, estimators=baseline))


def by_term(results):
    return {verdict.term: verdict for verdict in results.evidence.verdicts}


def by_kind(results):
    return {finding.kind: finding for finding in reversed(results.findings)}
