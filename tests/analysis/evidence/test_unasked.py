"""Groups and time order are noticed where they are, and seldom where they are not."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.calibration.unasked_questions import DEPENDENT, INDEPENDENT, notice, rates
from blgui.analysis.evidence.unasked import notice_unasked
from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.readers import ImportOptions, read_file
from blgui.data.structure import Structure
from tests.core.grouped_cases import grouping
from tests.datasets import ROOT

REAL = ROOT.parent / "shared" / "real"


def test_questions_are_seldom_asked_wrongly():
    found = np.array([rates(make, 30) for make in INDEPENDENT.values()])
    assert found.mean(axis=0).max() <= 0.05 and found.max() < 0.2


@pytest.mark.parametrize("name", list(DEPENDENT)[1:])
def test_dependence_is_noticed(name):
    assert max(rates(DEPENDENT[name], 15)) > 0.7


def test_the_errors_quoted_are_those_that_the_button_gives():
    columns, *rest = DEPENDENT["20 clusters, correlation 0.3"](np.random.default_rng(0))
    problem = problem_from_arrays(columns["x"][:, None], columns["y"])
    fit = fit_estimator(replace(problem, clusters=grouping(columns["school"]), errors="cr3"), "ols")
    found = notice(columns, *rest).grouped
    assert found.column == "school"
    assert_allclose(found.errors.p_values, fit.p_values)
    assert notice(columns, "y ~ x", Structure(cluster="school")).grouped is None


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *(("fatalities_fe", "state"), ("teaching", "prof"), ("phillips", "year")),
        *(("grunfeld", "firm"), ("wagepan_fe", "nr"), ("sleepstudy", "Subject")),
        *((name, None) for name in ("auto", "mariokart", "hurricanes", "nmes", "nyse", "boston")),
    ],
)
def test_real_data(name, column):
    if not REAL.exists():
        pytest.skip("The real regressions are third-party data that this repository does not hold")
    (entry,) = (e for e in json.loads((REAL / "corpus.json").read_text()) if e["name"] == name)
    table = read_file(REAL / entry["file"], ImportOptions()).table
    formula = entry["model"].removesuffix(" + factor(nr)")
    structure = Structure(absorb=None if formula == entry["model"] else "nr")
    used = np.ones(table.n_rows, dtype=bool)
    design = build_design(table, parse_formula(formula, table.names), used, structure=structure)
    found = notice_unasked(table, design, fit_estimator(design.problem, "ols"))
    asked = [each.column for each in (found.grouped, found.serial) if each]
    assert asked == ([column] if column else [])
