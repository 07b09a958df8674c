import numpy as np

from blgui.analysis.request.request import Request
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.progress import SILENT
from blgui.ui.results.case_account import account_of
from tests.analysis.evidence.test_suspect_cells import firms


def test_a_slip_that_only_the_opened_case_shows_is_called_possible():
    columns = firms()
    columns["sales"][0], columns["staff"][0] = 1200, 16
    columns["margin"][1] = 102
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in columns.items()])
    results = run_analysis(Request(table, model=parse_formula("margin ~ log(sales)", table.names)))
    assert list(results.evidence.suspect_cells) == [2]
    hidden, gross, sound = (account_of(results, np.array([c]), SILENT).remarks for c in (1, 2, 3))
    assert hidden[0].text.startswith("A possible slip: sales is 1,200; the others suggest about")
    assert hidden[0].text.endswith("and 120 would fit.")
    assert gross[0].text.startswith("A likely slip: margin is 102;")
    assert sound == ()
