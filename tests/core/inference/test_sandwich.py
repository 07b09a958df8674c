"""Clustered and Newey-West errors, against sandwich and clubSandwich and against refits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from blgui.core.estimators import LINEAR_ESTIMATORS, fit_estimator
from blgui.core.inference.model_errors import with_errors
from blgui.core.inference.wald import columns_test
from blgui.core.model.families import LOGISTIC
from blgui.core.model.problem import problem_from_arrays
from blgui.errors import InputError
from tests.core.grouped_cases import absorbed, grouping, reference

DATA = {name: np.array(values) for name, values in reference()["data"].items()}
X = np.column_stack([DATA["x"], DATA["z"]])
CLUSTERS = grouping(DATA["g"])
WEIGHTS = {"unweighted": None, "weighted": DATA["w"]}


def problem_of(design="plain", weights=None, **fields):
    if design == "plain":
        plain = problem_from_arrays(X, DATA["y"], weights=weights)
        return replace(plain, **{"clusters": CLUSTERS} | fields)
    columns = np.column_stack([X, np.eye(CLUSTERS.count)[CLUSTERS.codes, 1:]])
    groups = DATA["nest" if design == "nested" else "unit"]
    used = columns if design == "two_way" else X
    return absorbed(used, DATA["y"], groups, weights, clusters=CLUSTERS, **fields)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("design", ["plain", "crossed", "nested", "two_way"])
def test_clustered_errors_agree_with_r(design, weights):
    r, problem = reference()[weights][design], problem_of(design, WEIGHTS[weights])
    k, count = len(r["df"]), CLUSTERS.count
    cr1, cr2, cr3 = (fit_estimator(replace(problem, errors=f"cr{i}"), "ols") for i in (1, 2, 3))
    # R's fit has indicators. Levels that are nested in the clusters count as one constant.
    factor = problem.df_residual / (problem.n - problem.p - 1) if design == "nested" else 1
    assert_allclose(cr1.covariance[:k, :k], factor * np.array(r["cr1"]), rtol=1e-9)
    assert_allclose(cr2.covariance[:k, :k], r["cr2"], rtol=1e-9)
    assert_allclose(cr2.coefficient_df[:k], r["df"], rtol=1e-9)
    assert_allclose(cr2.p_values[:k], 2 * stats.t.sf(abs(cr2.t_values[:k]), r["df"]), rtol=1e-8)
    joint = columns_test(cr2, [k - 2, k - 1])
    assert_allclose([joint.statistic, joint.denominator_df, joint.p_value], r["joint"], rtol=1e-8)
    assert cr1.df == cr3.df == count - 1 and cr3.errors == cr3.options["errors"] == "cr3"

    def slopes_without(group):
        kept = CLUSTERS.codes != group
        columns = [problem.X]
        if problem.absorbed:
            columns.append(np.eye(problem.absorbed.count)[problem.absorbed.codes])
        rows, y = problem.weighted(np.hstack(columns)), problem.weighted(problem.y)
        return np.linalg.lstsq(rows[kept], y[kept], rcond=1e-10)[0][:k]

    moves = np.array([slopes_without(g) for g in range(count)]) - cr3.coefficients[:k]
    assert_allclose(cr3.covariance[:k, :k], moves.T @ moves * (count - 1) / count, rtol=1e-9)
    if design in ("plain", "crossed"):
        assert_allclose(cr3.covariance, r["cr3"], rtol=1e-9)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(
    ("name", "time", "lag"), [("newey_west", "t", None), ("driscoll_kraay", "period", 2)]
)
def test_errors_over_time_agree_with_r(weights, name, time, lag):
    problem = problem_of("plain", WEIGHTS[weights], time=1.0 * DATA[time], lag=lag)
    fit = fit_estimator(replace(problem, errors="newey-west"), "ols")
    assert_allclose(fit.covariance, reference()[weights][name], rtol=1e-9)
    assert fit.has_note("repeated-times") == (time == "period")
    assert fit.df == (87 if time == "t" else len(set(DATA[time])) - 1)


def test_gaps_are_named_and_a_lag_past_the_series_is_refused():
    time = DATA["t"] + 9.0 * (DATA["t"] > 40)
    problem = problem_of(time=time, errors="newey-west")
    assert [note.code for note in fit_estimator(problem, "ols").notes] == ["time-gaps"]
    with pytest.raises(InputError, match="lag of 90"):
        fit_estimator(replace(problem, lag=90), "ols")


@pytest.mark.parametrize("size", [1e4, 1e9])
def test_the_jackknife_keeps_its_digits_beside_a_gross_predictor(size):
    wrong = X.copy()
    wrong[0, 0] = size
    problem = replace(problem_from_arrays(wrong, DATA["y"]), clusters=CLUSTERS)
    fit = fit_estimator(problem, "ols", {"errors": "cr3"})
    refits = [
        fit_estimator(problem.take(CLUSTERS.codes != g), "ols") for g in range(CLUSTERS.count)
    ]
    moves = np.array([each.coefficients for each in refits]) - fit.coefficients
    expected = np.sqrt(np.square(moves).sum(axis=0) * (1 - 1 / CLUSTERS.count))
    assert_allclose(fit.standard_errors, expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["classical", "hc3", "cr1", "cr2", "cr3", "newey-west"])
@pytest.mark.parametrize("key", LINEAR_ESTIMATORS)
def test_every_estimator_follows_the_model(key, kind):
    options = {"starts": 10} if LINEAR_ESTIMATORS[key].is_random else {}
    fit = fit_estimator(problem_of(errors=kind, time=1.0 * DATA["t"]), key, options)
    assert fit.covariance is None or (fit.errors == kind and np.all(fit.standard_errors > 0))


@pytest.mark.parametrize("key", ["huber", "bisquare"])
def test_a_robust_fit_that_discounts_nothing_has_the_errors_of_least_squares(key):
    for kind in ("hc2", "cr1", "cr2", "cr3"):
        problem = problem_of(weights=DATA["w"], errors=kind)
        expected, fit = fit_estimator(problem, "ols"), fit_estimator(problem, key, {"c": 1000})
        assert_allclose(fit.intervals(), expected.intervals(), rtol=1e-3)


def test_the_clustered_sandwich_of_huber_is_the_textbook_one():
    problem = problem_of(errors="cr1")
    fit = fit_estimator(problem, "huber")
    limit, design, count = 1.345 * fit.scale, problem.X, CLUSTERS.count
    bread = np.linalg.inv(design.T @ (design * (abs(fit.residuals) <= limit)[:, None]))
    scores = design * np.clip(fit.residuals, -limit, limit)[:, None]
    sums = np.eye(count)[CLUSTERS.codes].T @ scores
    assert_allclose(fit.covariance, bread @ sums.T @ sums @ bread * count / (count - 1) * 89 / 87)


@pytest.mark.parametrize("kind", ["hc3", "cr1", "cr3"])
def test_the_sandwiches_of_a_logistic_fit_agree_with_r(kind):
    problem = problem_of(y=1.0 * (DATA["y"] > 1), family=LOGISTIC, errors=kind)
    fit = fit_estimator(problem, "ml")
    assert_allclose(fit.covariance, reference()["logistic"][kind], rtol=1e-8)
    assert fit.df == (np.inf if kind == "hc3" else CLUSTERS.count - 1)


def test_a_separated_logistic_fit_keeps_the_errors_of_its_finite_coefficients():
    y, rare = 1.0 * (DATA["y"] > 1), np.arange(90) < 4
    y[rare] = 1

    def fit_to(columns, rows):
        problem = replace(problem_from_arrays(columns, y), family=LOGISTIC, clusters=CLUSTERS)
        return fit_estimator(replace(problem, errors="cr3").take(rows), "ml")

    fit, rest = fit_to(np.column_stack([X, rare]), slice(None)), fit_to(X, ~rare)
    assert np.isnan(fit.standard_errors[3]) and np.isnan(columns_test(fit, [3]).p_value)
    assert_allclose(fit.standard_errors[:3], rest.standard_errors, rtol=1e-6)
    assert columns_test(fit, [1]).p_value == pytest.approx(fit.p_values[1])


def test_an_option_that_the_user_gave_wins_and_a_refit_keeps_the_kind():
    problem = problem_of(errors="cr3")
    plain = fit_estimator(problem, "ols", {"errors": "classical"})
    assert_array_equal(plain.covariance, fit_estimator(problem_of(), "ols").covariance)
    assert fit_estimator(problem, "ols", fit_estimator(problem, "ols").options).errors == "cr3"
    with pytest.raises(InputError, match="which cluster"):
        fit_estimator(problem_of(clusters=None), "ols", {"errors": "cr2"})


def test_a_fit_with_no_counterpart_says_so():
    fit = replace(fit_estimator(problem_of(), "huber"), equations=None)
    (note,) = with_errors(fit, "cr3").notes
    assert note.code == "no-counterpart" and note.warning and "clusters" in note.text


@pytest.mark.parametrize(
    ("count", "treated", "codes"),
    [(50, 25, []), (10, 5, ["few-clusters"]), (50, 3, ["few-treated"]), (50, 1, ["sole-cluster"])],
)
def test_too_few_clusters_and_too_few_treated_are_named(count, treated, codes):
    groups, rng = np.repeat(np.arange(count), 4), np.random.default_rng(0)
    columns = np.column_stack([groups < treated, rng.normal(size=len(groups))])
    problem = problem_from_arrays(columns, rng.normal(size=len(groups)))
    fit = fit_estimator(replace(problem, clusters=grouping(groups), errors="cr3"), "ols")
    assert [note.code for note in fit.notes] == codes
    assert np.isnan(fit.standard_errors).tolist() == [False, treated == 1, False]


@pytest.mark.parametrize("model", ["ols", "mm", "absorbed", "logistic"])
def test_the_bootstrap_draws_whole_clusters(model):
    # Each cluster is two cases five times over, so drawing cases would halve the errors.
    rng, groups = np.random.default_rng(1), np.repeat(np.arange(60), 10)
    x = np.repeat(rng.normal(size=(120, 1)), 5, axis=0)
    y = x[:, 0] + np.repeat(rng.normal(size=120), 5)
    problem = absorbed(x, y, groups) if model == "absorbed" else problem_from_arrays(x, y)
    if model == "logistic":
        problem = replace(problem, y=1.0 * (y > 0), family=LOGISTIC)
    problem = replace(problem, clusters=grouping(groups), errors="cr3")
    key = {"absorbed": "ols", "logistic": "ml"}.get(model, model)
    fit = fit_estimator(problem, key, {"bootstrap": 150})
    assert fit.errors == "bootstrap" and fit.df == 59
    assert_allclose(fit.standard_errors, fit_estimator(problem, key).standard_errors, rtol=0.25)
