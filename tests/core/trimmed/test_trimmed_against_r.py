import json

import pytest

from blgui.core.mcd.estimation import mcd
from blgui.core.trimmed.estimation import fit_lms, fit_lts
from tests.datasets import ROOT, example_arrays, example_problem

R = json.loads((ROOT / "tests" / "reference" / "trimmed.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", R)
@pytest.mark.parametrize(("key", "solver"), [("lts", fit_lts), ("lms", fit_lms)])
def test_objectives_are_no_worse_than_rs_even_from_starts(name, key, solver):
    for expected in R[name]["fits"]:
        fit = solver(example_problem(name), coverage=expected["coverage"], search="random")
        assert fit.summary["Cases covered (h)"] == expected["h"]
        assert fit.objective <= expected[key] * (1 + 1e-9)


@pytest.mark.parametrize("name", R)
def test_the_determinant_is_no_worse_than_rs(name):
    result = mcd(example_arrays(name)[0])
    assert result.support.sum() == R[name]["mcd"]["h"]
    assert result.objective <= R[name]["mcd"]["objective"] + 1e-9
