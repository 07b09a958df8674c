"""Dorsett and Gunst (1983), Tables 3 and 4: Gesell, then with age 50 in case 10, then in 6 too."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from blgui.core.estimators import fit_estimator
from blgui.core.model.problem import problem_from_arrays
from tests.datasets import altered_gesell, outside

VERSIONS = [(), (10,), (6, 10)]
FORMS = ("constant", "uncentered", "median")

TABLE_4 = {
    "ols": [(109.87, -1.13), (102.76, -0.58), (101.47, -0.45)],
    "huber": [(109.74, -1.17), (102.84, -0.62), (100.26, -0.38)],
    "constant": [(105.32, -0.78), (104.33, -0.72), (103.09, -0.60)],
    "uncentered": [(108.83, -1.19)] * 3,
    "median": [(108.60, -1.19)] * 3,
    "krasker-welsch": [(106.78, -0.92), (104.68, -0.76), (99.47, -0.27)],
}
# For cases 2, 6, 10, 18 and 19. Krasker-Welsch's .193 is not legible in our copy.
TABLE_3_W = {
    "constant": [".655 1 1 .311 1", ".675 1 .257 .325 1", ".721 .280 .280 .354 1"],
    "uncentered": [".734 .954 .954 .454 1", ".734 .954 .382 .454 1", ".734 .382 .382 .454 1"],
    "median": [".479 .799 .799 .232 1", ".479 .799 .184 .232 1", ".479 .184 .184 .232 1"],
    "krasker-welsch": [
        ".471 .675 .675 .248 .816",
        ".513 .714 .223 .276 .840",
        ".574 .259 .259 .319 .870",
    ],
}
TABLE_3_PHI = {
    "huber": ["1 1 1 1 .457", "1 1 .800 .898 .619", ".887 1 1 .629 .637"],
    "constant": ["1 1 1 1 .483", "1 1 1 1 .497", "1 1 1 1 .523"],
    "uncentered": ["1 1 1 .569 .512"] * 3,
    "median": ["1 1 1 .555 .512"] * 3,
    "krasker-welsch": [".483 1 1 .247 .430", ".453 1 .089 .193 .465", ".345 1 .357 .117 .570"],
}


def fit(name, version):
    key, options = ("bounded-leverage", {"form": name}) if name in FORMS else (name, {})
    return fit_estimator(altered_gesell(*VERSIONS[version]), key, options)


@pytest.mark.parametrize("name", TABLE_4)
@pytest.mark.parametrize("version", range(3))
def test_coefficients_and_weights(name, version):
    found = fit(name, version)
    assert found.coefficients == approx(TABLE_4[name][version], abs=0.01)
    for table, weights in (
        (TABLE_3_W, found.leverage_weights),
        (TABLE_3_PHI, found.residual_weights),
    ):
        if name in table:
            printed = np.array(table[name][version].split(), float)
            assert weights[[1, 5, 9, 17, 18]] == approx(printed, abs=0.002)


@pytest.mark.parametrize(
    ("version", "expected"), [(0, (102.273, -0.512)), (1, (101.612, -0.457)), (2, (99.743, -0.269))]
)
def test_mallows_matches_an_independent_calculation(version, expected):
    assert fit("mallows", version).coefficients == approx(expected, abs=0.0005)


def test_air_pollution_weights():
    cities = pd.read_csv(outside("airpollution_80_predictors_only.csv"), index_col="CITY")
    any_response = np.random.default_rng(0).normal(size=len(cities))
    found = fit_estimator(problem_from_arrays(cities.to_numpy(), any_response), "bounded-leverage")
    weights = pd.Series(found.leverage_weights, cities.index)
    expected = {"JERSEYC": 0.16, "CHARLEST": 0.41, "BUFFALO": 0.52, "MACON": 0.75, "TAMPA": 0.81}
    assert weights[weights < 1].to_dict() == approx(expected, abs=0.005)


def test_the_paper_weighted_the_response_in_its_constant_form():
    problem, found = altered_gesell(), fit("constant", 0)
    rows = problem.X * found.leverage_weights[:, None]
    as_its_equation_reads = problem_from_arrays(rows, problem.y, constant=False)
    assert fit_estimator(as_its_equation_reads, "huber").coefficients[1] == approx(0.49, abs=0.005)


def test_the_paper_did_not_use_the_mad_scale():
    with_mad = fit_estimator(altered_gesell(), "huber", {"scale": "mad"})
    assert with_mad.residual_weights[18] != approx(0.457, abs=0.01)
