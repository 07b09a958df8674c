"""The look at the variables. tests/reference/models.R gave R's answers."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from blgui.analysis.evidence import variables
from blgui.analysis.evidence.variables import correlations, summarise_variables
from blgui.analysis.run.run import run_analysis
from tests.analysis_cases import analysed
from tests.model_cases import R, request_for

REQUEST = request_for("log(y) ~ I(x / u) + m + m^2 + w + d + g")


def test_summaries_and_correlations_are_r_s():
    results, expected = run_analysis(REQUEST), R["variables"]
    *numbers, factor = summaries = summarise_variables(results)
    assert [each.title for each in summaries] == ["log(y)", "x/u", "m", "w", "d", "g"]
    assert [(each.n, each.missing) for each in summaries] == [(93, k) for k in (0, 0, 3, 0, 0, 0)]
    described = [astuple(each.description) for each in numbers]
    # R's constant for the MAD is rounded to 1.4826.
    np.testing.assert_allclose(described, expected["described"], rtol=2e-6)
    assert (factor.description, factor.levels.sizes.tolist()) == (None, expected["counts"])
    assert [each.levels and each.levels.labels for each in numbers] == [None] * 4 + [("0", "1")]
    found = correlations(results)
    np.testing.assert_allclose(found.pearson, expected["pearson"], rtol=1e-9)
    np.testing.assert_allclose(found.spearman, expected["spearman"], rtol=1e-9)


def test_an_excluded_case_is_not_counted_as_missing():
    summaries = summarise_variables(run_analysis(replace(REQUEST, exclusions={3: "", 4: ""})))
    assert (summaries[2].n, summaries[2].missing) == (92, 2)


def test_a_response_of_two_words_is_counted():
    response, _ = summarise_variables(run_analysis(request_for("h ~ x", family="logistic")))
    assert (response.levels.labels, response.description) == (("no", "yes"), None)


@pytest.mark.parametrize("most_ranked", [10_000, 2_000])
def test_the_robust_correlation_estimates_pearson_s_despite_a_gross_case(monkeypatch, most_ranked):
    monkeypatch.setattr(variables, "MOST_RANKED", most_ranked)
    x, noise = np.random.default_rng(0).normal(size=(2, 3_000))
    y = 0.6 * x + 0.8 * noise
    x[0], y[0] = 100, -100
    found = correlations(analysed("y ~ x", x=x, y=y))
    assert found.ranked == min(3_000, most_ranked)
    assert found.pearson[0, 1] < 0
    assert found.robust[0, 1] == pytest.approx(0.6, abs=0.04)  # Three standard errors.
