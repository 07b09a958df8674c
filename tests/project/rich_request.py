"""The contents of format-1.blproj: a request in which nothing has its default value."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request, Source
from blgui.analysis.request.rules import Rule, RuleSet
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.formula import parse_formula
from blgui.data.model import Model, Variable
from blgui.data.readers import ImportOptions
from blgui.data.record import Deed, RecordedEdit
from blgui.data.row_filter import Condition
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Recipe, Table
from tests.saved_tables import assert_same_table

LAYOUT = {"tab": 2, "plots": ["residuals", "é"], "sizes": {"sheet": 0.25}}


def rich_request():
    row = np.arange(30.0)
    x = 1 + (row * 7 % 11) / 3
    y = 2 + x / 7 + (row * 5 % 13) / 9
    x[3], x[4], y[5] = -99, 1500, math.nan
    columns = (
        Column("y", Kind.NUMBER, y, label="Yield, in €", unreadable={8: "n.d."}),
        Column(
            "body mass",
            Kind.NUMBER,
            x,
            missing_codes=(-99.0, "n.d."),
            missing_ranges=((1000.0, math.inf),),
            value_labels={-99.0: "Refused"},
        ),
        Column("dose", Kind.NUMBER, row % 3, categorical=True, reference="2"),
        Column(
            "site",
            Kind.TEXT,
            np.where(row == 9, 2, row % 2),
            levels=("Zoë", "東京", "?", "unused"),
            missing_codes=("?",),
            value_labels={"Zoë": "North"},
            reference="東京",
        ),
        Column("when", Kind.DATE, 19_000.5 + row),
        Column("w", Kind.NUMBER, 1 + row % 4),
        Column("edges", Kind.NUMBER, np.resize([-0.0, 5e-324, math.inf, 1 / 3, 1.7e308], 30)),
        Column("2w", Kind.NUMBER, 2 + 2 * (row % 4), recipe=Recipe("add", "w", "w")),
    )
    mass = Variable("body mass", ("log", "center"))
    terms = (
        (mass,),
        (Variable("body mass", mass.transforms, 2),),
        (Variable("dose"),),
        (mass, Variable("site")),
    )
    return Request(
        Table(columns, np.delete(np.arange(1, 33), [1, 2]), 35),
        Source(
            "survey.xlsx",
            ImportOptions("Data", "cp1252", ";", ",", 3, True, False, ("-99",), ("site",), ("w",)),
            edited=True,
            credit="Made up for this test",
        ),
        Model(Variable("y", ("sqrt",)), terms, constant=False),
        label="site",
        weights="w",
        estimators=(
            EstimatorChoice("ols", {"errors": "hc3"}),
            EstimatorChoice("huber", {"c": 1.5, "scale": "mad"}),
            EstimatorChoice("lts", {"reweight": False, "starts": 20}),
        ),
        rules=RuleSet("Mine", (Rule("leverage", "3p/n"), Rule("cooks_d", "custom", 0.3))),
        exclusions={8: "Not determined", 20: ""},
        row_filter=(Condition("when", "<", "2022-02-05"), Condition("w", "present")),
        seed=42,
        level=0.9,
        quantile_rule="published",
        studies=frozenset({"groups", "fragility"}),
    )


def request_of_format_2():
    """Every field is set, though no one model could use them all."""
    table = rich_request().table
    remedy = DoubtRemedy("Use half the limit", DoubtAction.RECODE, ("<1",), ("0.5",))
    doubt = Doubt(DoubtKind.DETECTION_LIMIT, "“y” has “<1”.", ("<1",), (8, 9), (remedy,))
    return replace(
        rich_request(),
        table=replace(
            table,
            columns=(replace(table.columns[0], doubts=(doubt,)), *table.columns[1:]),
            doubts=(Doubt(DoubtKind.CUT_OFF, "It is cut off."),),
            record=(RecordedEdit(Deed.CELLS, "y", 3, (1, 4), ("7", ""), ("é", "2")),),
        ),
        structure=Structure(
            "logistic", "yes", "w", "mass", "site", "dose", "when", "newey-west", 3
        ),
        focus=("mass",),
        test_type=3,
        model_name="Full",
        versus=(NamedModel("Plain", parse_formula("y ~ log(w / dose)")),),
    )


def assert_same_request(one, other):
    assert_same_table(one.table, other.table)
    assert (one.table.doubts, one.table.record) == (other.table.doubts, other.table.record)
    for name in one.__dataclass_fields__.keys() - {"table"}:
        assert getattr(one, name) == getattr(other, name), name
