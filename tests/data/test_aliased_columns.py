"""Columns that add nothing are dropped as R drops them, and factors that are too large refused."""

import json
from dataclasses import replace

import numpy as np
import pytest

from blgui import analyze
from blgui.core.estimators import fit_estimator
from blgui.core.model import basis
from blgui.data.design import Alias, build_design
from blgui.data.edits import set_cells
from blgui.data.encoding import TooManyLevels
from blgui.data.formula import parse_formula
from blgui.data.readers import read_file
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError
from tests.datasets import ROOT
from tests.model_cases import TABLE, R

REAL = ROOT.parent / "shared" / "real"


def design_of(formula, table=TABLE, wanted=None, like=None, **structure):
    wanted = np.ones(table.n_rows, dtype=bool) if wanted is None else wanted
    model = parse_formula(formula, table.names)
    return build_design(table, model, wanted, structure=Structure(**structure), like=like)


@pytest.mark.parametrize("formula", R["aliased"])
def test_the_same_columns_go_as_in_r(formula):
    design, expected = design_of(formula), R["aliased"][formula]
    fit = fit_estimator(design.problem, "ols")
    assert len(design.aliased) == len(expected["dropped"]) > 0
    assert not set(design.aliased) & set(fit.terms)
    np.testing.assert_allclose(fit.coefficients, expected["coefficients"], rtol=1e-9)
    np.testing.assert_allclose(fit.standard_errors, expected["errors"], rtol=1e-9)


def test_each_dropped_column_says_why():
    design = design_of("y ~ five + x + z + total + g * k")
    assert design.aliases == (
        Alias("five"),
        Alias("total", ("x", "z")),
        Alias("g[c]:k[r]", is_empty=True),
    )
    problem = design.problem
    assert problem.predictor_names == ("x", "z")
    assert [term.name for term in problem.model_terms] == ["x", "z", "g", "k", "g:k"]
    np.testing.assert_array_equal(problem.design_at(problem.predictors), problem.X)


def test_a_predictor_that_is_constant_within_absorbed_groups_is_named_as_that():
    design = design_of("y ~ size + x", absorb="firm")
    assert design.aliases == (Alias("size", within_groups=True),)
    slope = R["aliased"]["y ~ firm + size + x"]["coefficients"][-1]
    assert fit_estimator(design.problem, "ols").coefficients == pytest.approx([slope])


def test_a_model_with_no_predictor_left_is_refused():
    with pytest.raises(InputError, match="“five” is constant"):
        design_of("y ~ five")
    with pytest.raises(InputError, match="“size” is constant within each “firm”"):
        design_of("y ~ size", absorb="firm")


def test_an_ordinary_design_is_orthogonalised_once(monkeypatch):
    calls, original = [], basis.orthogonalise
    monkeypatch.setattr(basis, "orthogonalise", lambda *a: calls.append(1) or original(*a))
    fit_estimator(design_of("y ~ x * g").problem, "ols")
    assert len(calls) == 1


def test_cases_that_are_put_back_leave_each_coefficient_its_meaning():
    table = set_cells(TABLE, "total", np.array([0]), ["99"])
    wanted = np.array([table.cell_text(row, table.column("g")) != "a" for row in range(96)])
    wanted[0] = False
    without = design_of("y ~ x + z + total + g", table, wanted)
    everyone = design_of("y ~ x + z + total + g", table, like=without)
    assert without.problem.terms == ("(Intercept)", "x", "z", "g[c]")
    assert everyone.problem.terms == ("(Intercept)", "x", "z", "g[a]", "g[c]")


@pytest.mark.parametrize(
    ("formula", "levels"), [("y ~ x + firm", 600), ("y ~ x^2 + x + firm", 500)]
)
def test_a_factor_that_is_too_large_is_offered_a_level_for_each_group(formula, levels):
    y, x = np.random.default_rng(0).normal(size=(2, 3000))
    firm = Column("firm", Kind.NUMBER, np.arange(3000.0) % levels, categorical=True)
    table = Table.of([Column("y", Kind.NUMBER, y), Column("x", Kind.NUMBER, x), firm])
    with pytest.raises(TooManyLevels, match="--absorb") as caught:
        design_of(formula, table)
    assert caught.value.column == "firm"
    counts = replace(
        table, columns=(Column("y", Kind.NUMBER, np.abs(y).round()), *table.columns[1:])
    )
    with pytest.raises(InputError, match="500") as caught:
        design_of(formula, counts, family="poisson")
    assert not isinstance(caught.value, TooManyLevels)


@pytest.mark.skipif(not REAL.exists(), reason="third-party data that this repository lacks")
def test_the_formulas_of_real_analyses_are_read():
    for entry in json.loads((REAL / "corpus.json").read_text()):
        names = read_file(REAL / entry["file"], max_rows=5).table.names
        model = parse_formula(entry["model"], names)
        assert set(model.columns) <= set(names), entry["name"]
        assert parse_formula(model.formula) == model


def test_absorbing_a_column_takes_its_factor_out_of_the_formula():
    path = ROOT / "tests" / "reference" / "models.csv"
    results = analyze(path, "y ~ firm + x", absorb="firm", estimators=["ols"])
    assert (results["terms"], results["aliased"]) == (["x"], [])
