"""Results for the tests of plots: the examples, and models that are awkward to draw."""

from dataclasses import replace
from functools import cache

import numpy as np

from blgui.analysis.evidence.studies import run_study
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.run.run import run_analysis
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column
from blgui.figures.plots import PLOTS


def request_of(formula, columns, **settings):
    table = Table.of(
        [
            text_column(name, values)
            if isinstance(values[0], str)
            else Column(name, Kind.NUMBER, np.array(values, dtype=float))
            for name, values in columns.items()
        ]
    )
    return Request(table, model=parse_formula(formula, table.names), **settings)


def sample(n=30):
    rng = np.random.default_rng(7)
    a, b = rng.uniform(1, 9, n), rng.normal(size=n)
    y = 20 + 2 * a - b + rng.normal(size=n)
    y[4] += 15
    return {
        "y": y,
        "a": a,
        "b": b,
        "w": rng.uniform(0.3, 4, n),
        "g": [("low", "mid", "top")[i % 3] for i in range(n)],
        "flag": np.arange(n) % 2,
        "alone": np.arange(n) == 3,
        "exact": 1 + 2 * np.round(a),
        "round": np.round(a),
        "nearly": 1 + 2 * np.round(a) + 9 * (np.arange(n) == 6),
        "gross": np.where(np.arange(n) == 2, 1e15, y),
        "tiny": 1e-40 * a,
        "offset": 1.7e9 + a,
        "name": [f"<b>é{i}</b> & 名\n{'long ' * (i % 9)}" for i in range(n)],
        "yes": y + 6 * np.sin(7 * np.arange(n)) > 30,
        "sure": a > 5,
        "count": np.round(y / 6 + np.sin(np.arange(n))),
        "tries": 12 + np.arange(n) % 4,
        "school": [f"school {int(i**0.6)}" for i in range(n)],
        "year": 1990 + np.arange(n)[::-1],
    }


def _wide():
    rng = np.random.default_rng(3)
    columns = {f"x{j}": rng.normal(size=100) for j in range(29)}
    return request_of("y ~ .", {"y": rng.normal(size=100), **columns})


def _small(formula, n=30, **settings):
    return lambda: request_of(formula, sample(n), **settings)


def _structured(formula, estimators=None, exclusions=(9,), weights=None, **fields):
    structure = Structure(**fields)
    choices = tuple(map(EstimatorChoice, estimators or structure.kind.default_estimators))
    left_out = dict.fromkeys(exclusions, "")
    settings = {"estimators": choices, "exclusions": left_out, "weights": weights}
    return _small(formula, 48, structure=structure, **settings)


STRUCTURED = {
    "logistic": _structured("yes ~ a", ("ml", "robust", "firth"), family="logistic"),
    "separated": _structured("sure ~ a", ("ml", "robust", "firth"), family="logistic"),
    "trials": _structured("count ~ a * g", family="logistic", trials="tries", time="year"),
    "exposure": _structured("count ~ a", family="poisson", exposure="w", cluster="school"),
    "quasi": _structured("count ~ g + b", family="quasi-poisson"),
    "clustered": _structured("y ~ a + alone", cluster="school", time="year"),
    "absorbed": _structured("y ~ a + b", ("ols", "huber", "mm"), weights="w", absorb="school"),
}
AWKWARD = {
    "weighted": _small("y ~ a + b", weights="w", exclusions={5: "", 9: ""}, label="name"),
    "factor": _small("y ~ a * g", exclusions={5: ""}),
    "factor only": _small("y ~ g", exclusions={1: ""}),
    "two values": _small("y ~ a + flag"),
    "no constant": _small("y ~ a - 1"),
    "no predictors": _small("y ~ 1"),
    "curved": _small("log(y) ~ a + a^2 + a:b + b"),
    "leverage one": _small("y ~ a + alone"),
    "exact": _small("exact ~ round", exclusions={2: ""}),
    "nearly exact": _small("nearly ~ round"),
    "gross": _small("gross ~ a"),
    "odd units": _small("y ~ tiny + b"),
    "far origin": _small("y ~ offset"),
    "one to spare": _small("y ~ a + b + w + flag", n=6),
    "no estimators": _small("y ~ a", estimators=()),
    "every estimator": _small("y ~ a", estimators=tuple(map(EstimatorChoice, LINEAR_ESTIMATORS))),
    "wide": _wide,
    **STRUCTURED,
}


@cache
def results_of(name, excluding=()):
    request = AWKWARD[name]() if name in AWKWARD else EXAMPLES[name].request()
    exclusions = {**request.exclusions, **dict.fromkeys(excluding, "")}
    return run_analysis(replace(request, exclusions=exclusions))


@cache
def studied(name, study, excluding=()):
    results = results_of(name, excluding)
    return results if study is None else run_study(results, study)


def figure_of(name, key, excluding=(), **chosen):
    return PLOTS[key].build(studied(name, PLOTS[key].study, excluding), chosen)
