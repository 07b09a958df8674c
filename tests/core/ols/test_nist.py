"""NIST's Statistical Reference Datasets for linear regression."""

import re

import numpy as np
import pytest

from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.least_squares import anova, fit_least_squares
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from tests.datasets import outside

PROBLEMS = ["Norris", "Pontius", "NoInt1", "NoInt2", "Filip", "Longley"]
PROBLEMS += [f"Wampler{number}" for number in range(1, 6)]


def read(name, by_formula=False):
    lines = outside(f"nist/{name}.dat").read_text().splitlines()
    header = "\n".join(lines[:60])
    certified = np.array(re.findall(r"^\s*B\d+\s+(\S+)\s+(\S+)", header, re.MULTILINE), float)
    scale = float(re.search(r"Standard Deviation +([\d.]\S*)", header)[1])
    r_squared = float(re.search(r"R-Squared +(\S+)", header)[1])
    data = np.loadtxt(lines[60:])
    X, constant = data[:, 1:], not name.startswith("NoInt")
    if by_formula:
        table = Table.of([Column(n, Kind.NUMBER, v) for n, v in zip("yx", data.T, strict=True)])
        powers = " + ".join(f"x^{power}" for power in range(2, len(certified)))
        model = parse_formula(f"y ~ x + {powers}", table.names)
        problem = build_design(table, model, np.ones(len(data), dtype=bool)).problem
        return problem, certified, scale, r_squared
    if X.shape[1] == 1 and constant:
        X = X ** np.arange(1, len(certified))
    return problem_from_arrays(X, data[:, 0], constant=constant), certified, scale, r_squared


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_certified_digits_in_any_row_order(name, seed):
    problem, certified, scale, r_squared = read(name)
    if seed:
        problem = problem.take(np.random.default_rng(seed).permutation(problem.n))
    fit = fit_least_squares(problem)
    tolerance = 1e-7 if name == "Filip" else 1e-9
    np.testing.assert_allclose(fit.coefficients, certified[:, 0], rtol=tolerance)
    np.testing.assert_allclose(fit.scale, scale, rtol=tolerance)
    np.testing.assert_allclose(anova(fit).r_squared, r_squared, rtol=tolerance)
    if scale:
        np.testing.assert_allclose(fit.standard_errors, certified[:, 1], rtol=tolerance)
    else:
        assert fit.has_note("exact-fit")


@pytest.mark.parametrize("name", ["Filip", "Pontius", *PROBLEMS[-5:]])
def test_polynomials_from_a_formula_keep_their_digits(name):
    problem, certified, *_ = read(name, by_formula=True)
    tolerance = 1e-7 if name == "Filip" else 1e-9
    np.testing.assert_allclose(fit_least_squares(problem).coefficients, certified[:, 0], tolerance)
