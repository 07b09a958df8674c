"""Analyses for the tests of tables and exports, each run once."""

from dataclasses import replace
from functools import cache

import numpy as np

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request, Source
from blgui.analysis.run.run import run_analysis
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table, text_column

AWKWARD = ["<b>x</b>", "=1+2", "50%_a", "Ωμέγα Zoë", "北京市", "<r>&amp;</r>", '-1,"a";b']
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",()*†")


def read_number(text):
    """What a reader takes a cell to say, and the half unit that rounding may have cost."""
    mantissa, _, power = text.translate(_RAISED).partition(" × 10")
    unit = 10.0 ** int(power or 0)
    return float(mantissa) * unit, 0.5000001 * unit * 10.0 ** -len(mantissa.partition(".")[2])


def says(text, value):
    read, tolerance = read_number(text)
    return abs(read - value) <= tolerance


def analyse(columns, formula, **settings):
    made = [
        text_column(name, values)
        if isinstance(values, list)
        else Column(name, Kind.NUMBER, np.asarray(values, dtype=float))
        for name, values in columns.items()
    ]
    model = parse_formula(formula, [name for name in columns if name != settings.get("label")])
    return run_analysis(Request(Table.of(made), Source("made.csv"), model, **settings))


@cache
def example(key, *excluded):
    exclusions = {case: f"reason {case}" for case in excluded}
    return run_analysis(replace(EXAMPLES[key].request(), exclusions=exclusions))


@cache
def studied(key):
    request = replace(EXAMPLES[key].request(), studies=frozenset(STUDIES))
    return run_analysis(request)


@cache
def awkward():
    """The first seven cases are outliers with awkward labels; names and a reason are as bad."""
    rng = np.random.default_rng(1)
    X = rng.normal(size=(60, 5))
    y = X.sum(axis=1) + rng.normal(size=60)
    y[:7] += 25
    y[9] = np.nan
    columns = {"y": y, **dict(zip(AWKWARD, X.T, strict=False))}
    columns["name"] = AWKWARD + [f"unit\x07{i}" for i in range(53)]
    return analyse(columns, "y ~ .", label="name", exclusions={9: "=HYPERLINK(1) <i>why</i>"})


@cache
def wide():
    """Thirteen estimators and thirty terms, in units from 1e-4 to 1e6."""
    rng = np.random.default_rng(2)
    X = rng.normal(size=(150, 29))
    y = X @ rng.normal(size=29) + rng.normal(size=150)
    X *= 10.0 ** np.resize([0, 6, -4, 2, -2], 29)
    names = [*(f"x{j}" for j in range(28)), "household_income_before_tax_and_transfers"]
    quick = {"starts": 5}
    estimators = tuple(
        EstimatorChoice(key, quick if each.is_random and key != "mm" else {})
        for key, each in LINEAR_ESTIMATORS.items()
    )
    columns = {"y": y, **dict(zip(names, X.T, strict=True))}
    return analyse(columns, "y ~ .", estimators=estimators, exclusions={3: ""})


def _degenerate():
    x, every = np.arange(12.0), {"studies": frozenset(STUDIES)}
    noise = np.random.default_rng(0).normal(size=12)
    yield analyse({"y": 2 * x, "x": x}, "y ~ x", **every)
    yield analyse({"y": np.where(x == 11, 90, x), "x": x}, "y ~ x", **every)
    yield analyse({"y": noise[:3], "x": x[:3]}, "y ~ x", **every)
    yield analyse({"y": noise}, "y ~ 1", **every)
    yield analyse({"y": noise, "x": x, "w": x}, "y ~ x - 1", weights="w", estimators=())
    hc3 = (EstimatorChoice("ols", {"errors": "hc3"}), EstimatorChoice("lms"))
    groups = ["a"] * 5 + ["b"] * 5 + ["c", "d"]
    yield analyse({"y": noise, "g": groups}, "y ~ g", estimators=hc3, exclusions={12: ""})


@cache
def degenerate_results():
    """Exact fits, one spare case, no predictor, no constant, no estimator and leverage 1."""
    return tuple(_degenerate())
