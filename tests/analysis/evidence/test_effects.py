"""Adjusted means, lines and contrasts. tests/reference/models.R gave the answers of emmeans."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from blgui.analysis.evidence.effects import effect_terms, term_effect
from blgui.analysis.run.run import run_analysis
from blgui.core.deletion.refit import Refit
from blgui.core.estimators import fit_estimator
from blgui.data.model import Variable
from tests.model_cases import TABLE, R, request_for

CASES = {
    "factor": ("y ~ x + g * h + d", "g", {}),
    "two factors": ("y ~ x + g * h + d", "g × h", {}),
    "indicator": ("y ~ x + g * d", "d", {}),
    "curve": ("y ~ x + I(x^2) + log(x) + log(u) + g * h", "x", {}),
    "line by factor": ("y ~ g * log(x) + h + I(z / u)", "x × g", {}),
    "line by number": ("y ~ x * z + g", "x × z", {}),
    "three ways": ("y ~ z * g * h", "z × g × h", {}),
    "shared columns": ("y ~ u + I(x / u) + g", "u", {}),
    "weighted": ("y ~ x + g", "g", {"weights": "w"}),
    "hc3": ("y ~ x * g", "g", {"errors": "hc3"}),
    "no constant": ("y ~ 0 + g + x:h", "g", {}),
    "empty cell": ("y ~ x + g * k", "g × k", {}),
    "over an empty cell": ("y ~ x + g * k", "g", {}),
    "beside an empty cell": ("y ~ x + g * k", "x", {}),
    "no margins": ("y ~ g:h", "g × h", {}),
    "absorbed": ("y ~ log(x) + g", "x", {"absorb": "firm"}),
    "absorbed factor": ("y ~ log(x) + g", "g", {"absorb": "firm", "weights": "w"}),
    "logistic": ("event ~ x + z + g", "g", {"family": "logistic"}),
    "logistic line": ("event ~ x * h + z", "x × h", {"family": "logistic"}),
    "rate": ("count ~ x + g", "g", {"family": "poisson", "exposure": "u"}),
    "quasi": ("count ~ x + g", "x", {"family": "quasi-poisson"}),
}


@cache
def results_of(formula, **settings):
    return run_analysis(request_for(formula, **settings))


def effect_of(results, title):
    return term_effect(results, next(t for t in effect_terms(results) if t.title == title))


@pytest.mark.parametrize("name", CASES)
def test_effects_agree_with_emmeans(name):
    formula, title, settings = CASES[name]
    results, expected = results_of(formula, **settings), R["effects"][name]
    effect = effect_of(results, title)
    found = effect.estimates(results.baseline, 0.95)
    points = slice(None) if effect.labels else [0, 29, 59]
    means = [
        each[:, points].ravel() for each in (found.values, found.errors, found.low, found.high)
    ]
    np.testing.assert_allclose(np.transpose(means), np.array(expected["means"], float), rtol=1e-7)
    contrasts = [
        (each.estimate, each.error, each.low, each.high, each.p_value)
        for each in effect.contrasts(results.baseline, 0.95)
    ]
    np.testing.assert_allclose(contrasts, np.array(expected.get("contrasts", []), float), rtol=1e-6)


def test_the_powers_of_a_column_are_one_effect_and_a_ratio_is_its_own():
    results = results_of("y ~ x + x^2 + log(x + 1) + g * log(u / w)")
    terms = effect_terms(results)
    assert [(term.title, term.columns) for term in terms] == [
        ("x", (1, 2, 3)),
        ("g", (4, 5)),
        ("u/w", (6,)),
        ("u/w × g", (7, 8)),
    ]
    effect, b = term_effect(results, terms[3]), results.baseline.coefficients
    ratio = TABLE.column("u").values / TABLE.column("w").values
    assert (effect.x[0], effect.x[-1]) == (ratio.min(), ratio.max())
    assert effect.splits == ("g = a", "g = b", "g = c")
    rises = np.diff(effect.estimates(results.baseline, 0.95).values) / np.diff(np.log(effect.x))
    np.testing.assert_allclose(rises.T, np.tile(b[6] + np.array([0, b[7], b[8]]), (59, 1)))
    turned = term_effect(results, terms[3].along(Variable("g")))
    assert (turned.labels, len(turned.splits)) == (("a", "b", "c"), 3)


@pytest.mark.parametrize(
    ("formula", "title", "settings"),
    [
        ("y ~ log(x) * g", "x × g", {}),
        ("y ~ g * h", "g × h", {}),
        ("event ~ x", "x", {"family": "logistic"}),
        ("count ~ x * h", "x × h", {"family": "poisson"}),
    ],
)
def test_with_nothing_to_adjust_for_the_partial_residuals_are_the_data(formula, title, settings):
    results = results_of(formula, **settings)
    points = effect_of(results, title).partial_residuals(results.baseline)
    np.testing.assert_allclose(points.y, results.problem.y, atol=1e-9)


@pytest.mark.parametrize("settings", [{}, {"absorb": "firm"}])
def test_partial_residuals_lie_about_the_line_as_the_residuals_do(settings):
    results = results_of("y ~ x * h + z + g", **settings)
    effect, fit = effect_of(results, "x × h"), results.baseline
    points, lines = effect.partial_residuals(fit), effect.estimates(fit, 0.95).values
    assert points.split.tolist() == [int(h == "yes") for h in texts_of("h")]
    on_line = np.choose(points.split, [np.interp(points.x, effect.x, line) for line in lines])
    np.testing.assert_allclose(points.y - on_line, fit.residuals, atol=1e-10)


def texts_of(name):
    return [TABLE.cell_text(row, TABLE.column(name)) for row in range(TABLE.n_rows)]


@pytest.mark.parametrize("settings", [{}, {"absorb": "firm"}])
def test_a_refit_gives_what_the_fit_to_the_other_cases_gives(settings):
    results, gone = results_of("y ~ x + g", **settings), [4, 9, 30]
    fit = fit_estimator(results.problem.take(~np.isin(results.cases, gone)), "ols")
    refit = Refit(
        fit.problem.n,
        fit.coefficients,
        fit.covariance,
        fit.df,
        fit.intervals(),
        fit.p_values,
        fit.scale,
    )
    effect = effect_of(results, "g")
    expected = effect_of(
        run_analysis(replace(results.request, exclusions=dict.fromkeys(gone, ""))), "g"
    )
    shift = expected.rows[0, 0] - effect.rows[0, 0]  # The covariate is held at another mean.
    found = effect.estimates(refit, 0.95, gone)
    np.testing.assert_allclose(
        found.values + shift @ fit.coefficients, expected.estimates(fit, 0.95).values
    )
    np.testing.assert_allclose(found.low, effect.estimates(fit, 0.95).low)


def test_a_coefficient_that_a_refit_lacks_spoils_only_the_means_that_need_it():
    results = results_of("y ~ g")
    fit = results.baseline
    lost = np.array([1, 1, np.nan])
    refit = Refit(
        90, fit.coefficients * lost, fit.covariance * np.outer(lost, lost), fit.df, None, None, 1.0
    )
    effect = effect_of(results, "g")
    np.testing.assert_allclose(
        effect.estimates(refit, 0.95).low, effect.estimates(fit, 0.95).low * lost
    )


def test_bootstrap_intervals_are_percentiles_and_a_fit_with_no_errors_has_none():
    results = results_of("y ~ g")
    effect = effect_of(results, "g")
    fit = fit_estimator(results.problem, "ols", {"bootstrap": 200})
    found = effect.estimates(fit, 0.9)
    assert [found.low[0, 0], found.high[0, 0]] == pytest.approx(fit.intervals(0.9)[0])
    bare = effect.estimates(replace(results.baseline, covariance=None, covariance_root=None), 0.9)
    assert np.isfinite(bare.values).all() and np.isnan(bare.low).all()
