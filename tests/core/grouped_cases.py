"""Grouped data for tests, and the same model with indicator columns."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import problem_from_arrays
from tests.datasets import ROOT


@cache
def reference():
    return json.loads((ROOT / "tests" / "reference" / "inference.json").read_text())


def grouping(values, name="g"):
    labels, codes = np.unique(values, return_inverse=True)
    return Grouping(name, codes, tuple(map(str, labels)))


def absorbed(X, y, groups, weights=None, **fields):
    problem = problem_from_arrays(X, y, constant=False, weights=weights)
    return replace(problem, absorbed=grouping(groups, "unit"), **fields)


def with_indicators(problem):
    """The slopes come first, then a level for each group."""
    indicators = np.eye(problem.absorbed.count)[problem.absorbed.codes]
    X = np.column_stack([problem.X, indicators])
    plain = problem_from_arrays(X, problem.y, constant=False, weights=problem.weights)
    return replace(plain, clusters=problem.clusters, errors=problem.errors, time=problem.time)


def panel(seed=0, weighted=False, sizes=(1, 2, 2, 3, 5, 8, 9, 12, 15)):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    levels, n = 5 * rng.normal(size=len(sizes))[groups], len(groups)
    X = rng.normal(size=(n, 2)) + levels[:, None]
    y = X @ [1.0, -2.0] + 3 * levels + rng.normal(size=n)
    return absorbed(X, y, groups, rng.uniform(0.3, 3, n) if weighted else None)
