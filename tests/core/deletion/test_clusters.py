"""Each cluster left out, against refits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blgui.core.deletion import clusters as module
from blgui.core.deletion.clusters import leave_out_clusters
from blgui.core.estimators import fit_estimator
from blgui.core.model.families import POISSON
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from tests.core.grouped_cases import grouping, panel, with_indicators


def refits(problem, key):
    rests = (problem.take(problem.clusters.codes != g) for g in range(problem.clusters.count))
    return np.array([fit_estimator(rest, key).coefficients for rest in rests])


@pytest.mark.parametrize("absorb", ["nothing", "nested", "crossed"])
def test_least_squares(absorb):
    problem = panel(weighted=True)
    codes = problem.absorbed.codes // 2 if absorb == "nested" else np.arange(problem.n) % 7
    problem = replace(problem, clusters=grouping(codes))
    problem = replace(problem, absorbed=None) if absorb == "nothing" else problem
    found = leave_out_clusters(fit_estimator(problem, "ols"))
    assert_allclose(found.coefficients, refits(problem, "ols"), rtol=1e-10)
    full = with_indicators(problem) if problem.absorbed else problem
    assert_allclose(found.leverage, np.bincount(codes, Influence(full).leverage))
    X = full.weighted(full.X)
    squares = np.square(X[:, 0] - X[:, 1:] @ np.linalg.lstsq(X[:, 1:], X[:, 0])[0])
    assert_allclose(found.partial_leverage[:, 0], np.bincount(codes, squares) / squares.sum())
    assert not any(found.states)


def counts(family=POISSON, only_in_first=False):
    rng, codes = np.random.default_rng(0), np.arange(120) % 8
    X = rng.normal(size=(120, 2))
    X[:, 1] *= (codes == 0) if only_in_first else 1
    problem = problem_from_arrays(X, 1.0 * rng.poisson(np.exp(1 + X[:, 0] / 2)))
    return replace(problem, family=family or problem.family, clusters=grouping(codes))


def test_a_generalized_fit_is_refitted():
    found = leave_out_clusters(fit_estimator(counts(), "ml"))
    assert_allclose(found.coefficients, refits(counts(), "ml"), atol=1e-8)
    assert found.leverage.sum() == pytest.approx(3)


@pytest.mark.parametrize(("family", "key"), [(None, "ols"), (POISSON, "ml")])
def test_a_coefficient_that_needs_the_cluster_is_missing_and_the_others_are_not(family, key):
    problem = counts(family, only_in_first=True)
    found = leave_out_clusters(fit_estimator(problem, key))
    assert found.states == ("not-estimable",) + ("",) * 7
    kept = problem.clusters.codes != 0
    rest = replace(
        problem_from_arrays(problem.X[kept, 1:2], problem.y[kept]), family=problem.family
    )
    assert_allclose(found.coefficients[0], [*fit_estimator(rest, key).coefficients, np.nan])


def test_the_budget_goes_to_the_clusters_that_matter(monkeypatch):
    monkeypatch.setattr(module, "_REFIT_BUDGET", 0)
    problem = counts()
    problem.y[problem.clusters.codes == 6] *= 3
    found = leave_out_clusters(fit_estimator(problem, "ml"))
    assert found.states.count("not-run") == 3 and found.states[6] == ""
    assert np.isnan(found.coefficients[:, 0]).sum() == 3
