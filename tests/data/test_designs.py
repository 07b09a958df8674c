"""Formulas and the designs built from them. tests/reference/designs.R gave R's answers."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

from blgui.core.estimators import fit_estimator
from blgui.data.design import build_design
from blgui.data.edits import set_cells, with_column
from blgui.data.formula import parse_formula
from blgui.data.model import Model, Variable
from blgui.data.readers import read_file, read_text
from blgui.data.transforms import TRANSFORMS
from blgui.errors import InputError
from blgui.project.project_file_model import describe_model, model_from
from tests.datasets import ROOT

REFERENCE = ROOT / "tests" / "reference"
R = json.loads((REFERENCE / "designs.json").read_text())
TABLE = read_file(REFERENCE / "designs.csv").table


def design_of(formula, table=TABLE, weights=None):
    model = parse_formula(formula, table.names)
    return build_design(table, model, np.ones(table.n_rows, dtype=bool), weights)


@pytest.mark.parametrize("formula", R["designs"])
def test_the_design_is_r_s_model_matrix(formula):
    problem, expected = design_of(formula).problem, R["designs"][formula]
    assert problem.cases.tolist() == expected["cases"]
    np.testing.assert_allclose(problem.y, expected["y"], rtol=1e-13)
    np.testing.assert_allclose(problem.X.T, expected["columns"], rtol=1e-13, atol=1e-14)
    np.testing.assert_allclose(problem.design_at(problem.predictors), problem.X, rtol=1e-13)


def test_weights_and_the_account_of_rows_left_out():
    design = design_of("y ~ z * g", weights="w")
    fit = fit_estimator(design.problem, "ols")
    np.testing.assert_allclose(fit.coefficients, R["weighted"]["coefficients"], rtol=1e-11)
    np.testing.assert_allclose(fit.standard_errors, R["weighted"]["errors"], rtol=1e-11)
    assert (design.missing.tolist(), design.weightless.tolist()) == ([5], [1])
    assert fit.terms == ("(Intercept)", "z", "g[b]", "g[C]", "z:g[b]", "z:g[C]")


def test_a_chosen_reference_level():
    table = with_column(TABLE, "g", replace(TABLE.column("g"), reference="C"))
    assert design_of("y ~ g", table).problem.terms == ("(Intercept)", "g[a]", "g[b]")


@pytest.mark.parametrize(
    ("formula", "edit", "message"),
    [
        ("y ~ log(x)", ("x", "0"), r"log\(x\) is undefined for case 3"),
        ("sqrt(y) ~ x", ("y", "-1"), "undefined for case 3"),
        ("y ~ log(x - 0.5)", ("x", "0.5"), r"log\(x - 0.5\) is undefined for case 3"),
        ("y ~ I(k / x)", ("x", "0"), "case 3: it divides by zero.*“k” = 10 and “x” = 0"),
        ("y ~ I(x^0.5)", ("x", "-1"), "undefined for case 3"),
        ("y ~ exp(x)", ("x", "1000"), "case 3: the result is too large"),
        ("y ~ I(x + g)", None, "“g” holds categories"),
        ("I(y + g) ~ x", None, "“g” holds categories"),
        ("y ~ I(x / y)", None, "both the response and a predictor"),
        ("y ~ x", ("x", "inf"), "“x” is infinite in case 3"),
        ("y ~ x^5", ("x", "1e69"), "too large to compute with in case 3"),
        ("y ~ x", ("x", "1O"), "Case 3 has “1O” in “x”"),
        ("g ~ x", None, "“g” holds text"),
        ("y ~ y", None, "both the response and a predictor"),
        ("y ~ 0", None, "no terms"),
        ("y ~ log(g)", None, "“g” holds categories"),
        ("x ~ factor(y)", None, "looks like an ID"),
        ("y ~ g * h * x * w", None, "too few rows: 24 cases"),
        ("y ~ X", None, "Did you mean “x”"),
    ],
)
def test_bad_input_is_named(formula, edit, message):
    table = set_cells(TABLE, edit[0], np.array([2]), [edit[1]]) if edit else TABLE
    with pytest.raises(InputError, match=message):
        design_of(formula, table)


def test_constant_columns_are_named():
    table = read_text("y,a,b,c,g\n1,1,2,5,u\n3,2,4,5,u\n2,3,6,5,u\n5,4,8,5,u\n4,6,12,5,u").table
    for formula, name in (("y ~ c", "c"), ("y ~ g", "g"), ("c ~ a", "c")):
        with pytest.raises(InputError, match=f"“{name}”"):
            fit_estimator(design_of(formula, table).problem, "ols")


AWKWARD = ("a", "b.c", "body mass", "2nd", "x`y", "log", "I", "é", "1", ".", "a:b", "y~x", "体重")


def test_any_model_reads_back_from_its_formula():
    rng = random.Random(1)

    def variable():
        transforms = rng.sample([*TRANSFORMS, "factor"], rng.choice((0, 0, 1, 2)))
        return Variable(rng.choice(AWKWARD), tuple(transforms), rng.choice((1, 1, 2, 20)))

    for _ in range(300):
        pool = [variable() for _ in range(4)]
        terms = [tuple(rng.sample(pool, rng.randint(1, 3))) for _ in range(rng.randint(0, 5))]
        model = Model(variable(), constant=rng.random() < 0.7).with_terms(terms)
        assert parse_formula(model.formula) == model


def random_arithmetic(rng, depth):
    if depth == 0:
        return rng.choice(["a", "`body mass`", "c", "2", "0.5", "1", "1e-7"])
    left, right = (random_arithmetic(rng, rng.randrange(depth)) for _ in range(2))
    shapes = ["({})+({})", "({})-({})", "({})*({})", "({})/({})", "({})^({})", "-({})", "({})^2"]
    return rng.choice([*shapes, "log({})", "abs({})", "scale({})"]).format(left, right)


def test_any_arithmetic_reads_back_from_its_formula_and_from_a_project():
    rng = random.Random(3)
    for _ in range(400):
        left, right = random_arithmetic(rng, 3), random_arithmetic(rng, 4)
        if not all(
            set(side) & set("c`") for side in (left.replace("sc", ""), right.replace("sc", ""))
        ):
            continue
        model = parse_formula(f"{left} ~ I({right}) * g + I({right})^2")
        assert parse_formula(model.formula) == model
        assert model_from(json.loads(json.dumps(describe_model(model)))) == model


def test_arithmetic_follows_a_column_that_is_renamed_or_deleted():
    model = parse_formula("I((a + b) / 2) ~ log(c / d) * g + d")
    assert model.columns == ("a", "b", "c", "d", "g")
    renamed = model.with_column_renamed("d", "d 2").with_column_renamed("b", "e")
    assert renamed == parse_formula("I((a + e) / 2) ~ log(c / `d 2`) * g + `d 2`")
    assert model.without_column("d").formula == "I((a + b)/2) ~ g"
    assert model.without_column("b").response is None


@pytest.mark.parametrize(
    "text", ["log(x / k)", "(3 - x) * k", "k / (x + 1)", "exp(-x)", "2^x - k", "scale(x^1.5)^3"]
)
def test_a_cell_is_found_that_gives_a_variable_a_value(text):
    encoding = design_of(f"y ~ I({text})").encoding
    ((variable,),) = encoding.model.terms
    wanted = 1.1 * encoding.values(TABLE, np.array([0]), variable)[0]
    cell = encoding.cell_for(variable, variable.column, wanted, {"x": 6.9, "k": 10.0})
    moved = set_cells(TABLE, variable.column, np.array([0]), [repr(cell)])
    assert encoding.values(moved, np.array([0]), variable)[0] == pytest.approx(wanted)


@pytest.mark.parametrize("power", [-2, -1, -0.5, 0, 0.5, 1, 2])
def test_a_box_cox_power_as_a_model(power):
    model, y = parse_formula("y ~ x").with_response_power(power), TABLE.column("y").values
    expected = np.sign(power) * y**power if power else np.log(y)
    np.testing.assert_allclose(design_of(model.formula).problem.y, expected)
    assert parse_formula(model.formula) == model


def test_nested_powers_of_a_sum_end_at_all_its_interactions():
    assert len(parse_formula("y ~ (((a+b+c+d+e+f+g+h)^20)^20)^20").terms) == 2**8 - 1


def test_any_text_is_parsed_or_refused():
    rng, parsed = random.Random(2), 0
    pieces = [*"+:*.-1()0^/,`~ 2'²", "a", "b", "a", "b", "log(", "poly(", "I(", "__import__("]
    for _ in range(4000):
        try:
            model = parse_formula("y ~ " + "".join(rng.choices(pieces, k=rng.randint(0, 7))), "ab")
        except InputError:
            continue
        parsed += 1
        again = parse_formula(model.formula)
        assert list(map(set, again.terms)) == list(map(set, model.terms))
    assert parsed > 100


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y", "then ~"),
        ("y ~ a +", "ends too early"),
        ("y ~ body mass", "backquotes"),
        ("y ~ open(a)", "not a transform"),
        ("y ~ 2 * a", r"inside I\(\)"),
        ("y ~ a^0.5", r"as in I\(x\^0.5\)"),
        ("y ~ I(2 + 3)", "names no column"),
        ("y ~ I(a - mean(a))", r"center\(x\)"),
        ("y ~ factor(a + b)", "Only a column can be a factor"),
        ("y ~ I(factor(a) + 1)", "allows no arithmetic"),
        ("y ~ I(a * 1e999)", "too large"),
        ("y ~ I(a" + "+a" * 1000 + ")", "up to 100 steps"),
        ("y ~ I(" + "-" * 1000 + "a)", "nested too deeply"),
        ("y ~ " + "+".join(["((a+b+c+d+e+f+g+h)^8)^2"] * 200), "too many steps"),
        ("y ~ " + "(" * 1000 + "a" + ")" * 1000, "nested too deeply"),
        ("y ~ " + "*".join(f"x{j}" for j in range(40)), "more than 500 terms"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_formulas(formula, message):
    with pytest.raises(InputError, match=message):
        parse_formula(formula)


@pytest.mark.parametrize("right", ["a - 1", "a + -1", "-1 + a", "0 + a"])
def test_ways_to_drop_the_constant(right):
    assert parse_formula(f"y ~ {right}").formula == "y ~ a - 1"


def test_the_largest_model_allowed():
    assert len(parse_formula("y ~ .", [f"x{j}" for j in range(500)]).terms) == 500
