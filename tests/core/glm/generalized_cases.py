"""Logistic and count problems for the tests, and R's answers to some of them."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from blgui.core.model.families import FAMILIES
from blgui.core.model.problem import problem_from_arrays

REFERENCE = json.loads((Path(__file__).parents[2] / "reference/generalized.json").read_text())
MODELS = REFERENCE["models"]


def problem_of(X, y, family="logistic", trials=None, offset=None):
    X = np.asarray(X, float)
    X = X[:, None] if X.ndim == 1 else X
    return replace(
        problem_from_arrays(X, np.asarray(y, float)),
        family=FAMILIES[family],
        trials=None if trials is None else np.asarray(trials, float),
        offset=None if offset is None else np.asarray(offset, float),
    )


def reference_problem(name):
    r = MODELS[name]
    return problem_of(r["X"], r["y"], r["family"], r.get("trials"), r.get("offset"))


def simulated(family, n, seed=0, level=0.0, slopes=(1.0, -0.5), extra=0.0):
    """With `extra`, a count's variance is mean + extra × mean²."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, len(slopes)))
    rate = np.exp(level + X @ slopes)
    if family == "logistic":
        return X, (rng.random(n) < rate / (1 + rate)) * 1.0
    return X, rng.poisson(rate * (rng.gamma(1 / extra, extra, n) if extra else 1)) * 1.0
