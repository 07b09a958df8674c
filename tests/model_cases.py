"""The data on which tests/reference/models.R gave R's answers."""

import json

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.data.formula import parse_formula
from blgui.data.readers import read_file
from blgui.data.structure import Structure
from tests.datasets import ROOT

R = json.loads((ROOT / "tests" / "reference" / "models.json").read_text())
TABLE = read_file(ROOT / "tests" / "reference" / "models.csv").table


def request_for(formula, weights=None, **structure):
    """With the baseline estimator alone."""
    structure = Structure(**structure)
    return Request(
        TABLE,
        model=parse_formula(formula),
        weights=weights,
        structure=structure,
        estimators=(EstimatorChoice(structure.kind.baseline),),
    )
