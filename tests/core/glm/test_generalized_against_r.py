from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from blgui.core.estimators import fit_estimator
from blgui.core.glm.firth import fit_firth
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.links import link
from blgui.core.glm.prediction import predict_response
from blgui.core.glm.robust import fit_robust
from blgui.core.inference.model_errors import with_errors
from blgui.core.model.grouping import Grouping
from tests.core.glm.generalized_cases import MODELS, REFERENCE, problem_of, reference_problem


@pytest.mark.parametrize("name", MODELS)
def test_maximum_likelihood_agrees_with_glm(name):
    r, fit = MODELS[name], fit_likelihood(reference_problem(name))
    table = [fit.coefficients, fit.standard_errors, fit.t_values, fit.p_values]
    assert fit.converged
    assert_allclose(np.transpose(table), r["table"], rtol=1e-7, atol=1e-200)
    assert_allclose(fit.fitted, r["fitted"], rtol=1e-7)
    for figure in ("deviance", "null_deviance", "dispersion", "aic"):
        assert_allclose(getattr(fit, figure), r[figure] or np.nan, rtol=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_case_statistics_agree_with_r(name):
    r, influence = MODELS[name], GeneralizedInfluence(fit_likelihood(reference_problem(name)))
    for statistic in (
        *("leverage", "studentized", "studentized_deleted", "cooks_d", "dffits", "dfbeta"),
        *("dfbetas", "covratio", "pearson_residuals", "deviance_residuals"),
    ):
        found = getattr(influence, statistic)
        assert_allclose(found, r[statistic], rtol=1e-7, atol=1e-10, err_msg=statistic)
    assert_allclose(np.abs(influence.largest_dfbetas), np.abs(r["dfbetas"]).max(axis=1), rtol=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_predictions_agree_with_r(name):
    r, problem = MODELS[name], reference_problem(name)
    found = predict_response(fit_likelihood(problem), problem.X, offset=problem.offset)
    z = stats.t.ppf(0.975, problem.df_residual if problem.family.has_dispersion else np.inf)
    assert_allclose(found.values, r["fitted"], rtol=1e-7)
    widths = np.diff(link(problem.family, found.confidence))[:, 0]
    assert_allclose(widths, 2 * z * np.array(r["link_errors"]), rtol=1e-7)


@pytest.mark.parametrize("name", [name for name in MODELS if "robust" in MODELS[name]])
@pytest.mark.parametrize(("answer", "leverage"), [("robust", "none"), ("bounded", "bounded")])
def test_the_robust_fit_agrees_with_glmrob(name, answer, leverage):
    r, fit = MODELS[name][answer], fit_robust(reference_problem(name), leverage=leverage)
    assert fit.converged
    assert_allclose(fit.coefficients, r["coefficients"], rtol=1e-6)
    assert_allclose(fit.standard_errors, r["errors"], rtol=1e-6)
    assert_allclose(fit.residual_weights, r["weights"], rtol=1e-5)


@pytest.mark.parametrize("name", ["vaso", "esoph", "separated"])
def test_firth_agrees_with_brglm2_and_its_profile_with_a_general_optimiser(name):
    if name == "separated":
        r = REFERENCE[name]
        fit = fit_firth(problem_of(r["X"], r["y"]))
    else:
        r, fit = MODELS[name]["firth"], fit_firth(reference_problem(name))
    assert fit.converged
    assert_allclose(fit.coefficients, r["coefficients"], rtol=1e-7)
    assert_allclose(fit.standard_errors, r["errors"], rtol=1e-7)
    assert_allclose(fit.intervals(), r["intervals"], rtol=1e-5)
    assert_allclose(fit.p_values, r["p_values"], rtol=1e-5)


@pytest.mark.parametrize("kind", ["hc0", "hc1", "hc2", "hc3", "cr1"])
@pytest.mark.parametrize("name", MODELS)
def test_sandwich_errors_agree_with_r(name, kind):
    problem = reference_problem(name)
    codes = np.arange(problem.n) // 3
    clusters = Grouping("g", codes, tuple(map(str, np.unique(codes))))
    problem = replace(problem, errors=kind, clusters=clusters if kind == "cr1" else None)
    expected = MODELS[name]["sandwiches"][kind]
    assert_allclose(fit_estimator(problem, "ml").standard_errors, expected, rtol=1e-7)
    unclipped = with_errors(fit_robust(problem, c=1e9, leverage="none"), kind)
    if not problem.family.has_dispersion:
        assert_allclose(unclipped.standard_errors, expected, rtol=1e-6)
