"""Tests of terms, against car::Anova."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from blgui.core.estimators import fit_estimator
from blgui.core.inference.wald import columns_test, term_tests, wald_test
from blgui.core.model.problem import ModelTerm
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.readers.frame import table_from_frame
from tests.core.grouped_cases import grouping, reference

FRAME = pd.DataFrame(reference()["data"])


def problem_of(formula, frame=FRAME):
    table, model = table_from_frame(frame)[0], parse_formula(formula)
    return build_design(table, model, np.ones(len(frame), dtype=bool)).problem


@pytest.mark.parametrize("other_reference", [False, True])
@pytest.mark.parametrize("test_type", [2, 3])
@pytest.mark.parametrize("kind", ["classical", "hc3"])
@pytest.mark.parametrize("formula", reference()["terms"])
def test_terms_agree_with_car(formula, kind, test_type, other_reference):
    frame = FRAME.replace({"p": "zp", "u": "zu"}) if other_reference else FRAME
    problem = problem_of(formula, frame)
    tests = term_tests(fit_estimator(replace(problem, errors=kind), "ols"), test_type)
    r = reference()["terms"][formula][kind][test_type - 2]
    assert [test.numerator_df for test in tests] == r["df"]
    assert_allclose([test.statistic for test in tests], r["f"], rtol=1e-9)
    assert_allclose([test.p_value for test in tests], r["p"], rtol=1e-8)


def test_an_empty_cell_leaves_type_two_and_rules_out_type_three():
    fit = fit_estimator(problem_of("y ~ a * b + x", FRAME.query("a != 'r' or b != 'v'")), "ols")
    r = reference()["empty_cell"]
    assert [test.numerator_df for test in term_tests(fit)] == r["df"]
    assert_allclose([test.statistic for test in term_tests(fit)], r["f"], rtol=1e-9)
    assert np.isnan([test.p_value for test in term_tests(fit, 3)]).tolist() == [1, 1, 0, 0]


def test_a_term_with_no_columns_left_has_no_test():
    problem = problem_of("y ~ x")
    terms = (*problem.model_terms, ModelTerm("copy", (), ("copy",), (1,)))
    fit = fit_estimator(replace(problem, model_terms=terms), "ols")
    slope, lost = term_tests(fit)
    assert slope.p_value == pytest.approx(fit.p_values[1])
    assert lost.numerator_df == 0 and np.isnan(lost.p_value)


def test_a_set_of_columns_is_tested_as_the_nested_model():
    large, small = (fit_estimator(problem_of(f), "ols") for f in ("y ~ x + a + z", "y ~ x"))
    expected = (small.objective - large.objective) / 3 / large.scale**2
    assert columns_test(large, [2, 3, 4]).statistic == pytest.approx(expected, rel=1e-10)
    z_test = columns_test(replace(large, degrees_of_freedom=np.inf), [2, 3, 4])
    assert z_test.p_value == pytest.approx(stats.chi2.sf(3 * expected, 3))
    assert wald_test(large, np.eye(5), large.coefficients).statistic == 0


def test_the_clusters_own_levels_have_no_test_and_leave_the_others_theirs():
    problem = replace(problem_of("y ~ x + factor(g)"), clusters=grouping(FRAME["g"]), errors="cr3")
    fit = fit_estimator(problem, "ols")
    assert np.isnan([test.p_value for test in term_tests(fit)]).tolist() == [False, True]
    assert fit.has_note("cluster-levels") and not fit.has_note("sole-cluster")


def test_type_three_holds_a_two_valued_number_at_zero():
    fit = fit_estimator(problem_of("y ~ x * b", FRAME.assign(b=1 * (FRAME["b"] == "v"))), "ols")
    assert term_tests(fit, 3)[0].p_value == pytest.approx(fit.p_values[1])


def test_more_contrasts_than_the_clusters_can_test_give_no_number():
    problem = replace(problem_of("y ~ a * z + x"), clusters=grouping(np.arange(90) % 4))
    for kind in ("cr1", "cr2", "cr3"):
        fit = fit_estimator(replace(problem, errors=kind), "ols")
        assert np.isnan(columns_test(fit, [1, 2, 3, 4]).p_value)
        assert columns_test(fit, [3]).p_value == pytest.approx(fit.p_values[3])
