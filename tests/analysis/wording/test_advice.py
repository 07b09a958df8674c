"""Faults of judgement that real data showed, each on data made to have the same cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import blgui
from blgui.analysis.evidence.better_scale import log_reaches
from blgui.analysis.results.advice import TryTransform
from blgui.project.remedies import apply_remedy
from blgui.words import number
from tests.datasets import EXAMPLES
from tests.verdict_cases import results_of


def said(frame, model, **settings):
    return " ".join(blgui.analyze(frame, model, **settings).findings)


def test_the_log_is_advised_only_for_a_bend_that_flattens():
    rng = np.random.default_rng(0)
    x, noise = rng.lognormal(0, 0.9, 400), rng.normal(size=400)
    assert "log of x" in said(pd.DataFrame({"x": x, "y": 3 * np.log(x) + noise - 20}), "y ~ x")
    steeper = said(pd.DataFrame({"x": x, "y": x + 0.15 * x**2 + noise - 20}), "y ~ x")
    assert "square of x" in steeper and "log of x" not in steeper


def test_every_crossed_factor_has_its_test():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"a": list("pq" * 24), "b": list("uuvvww" * 8)})
    frame["y"] = 2.0 * (frame.a == "q") + rng.normal(size=48)
    assert "a (p < .001) is significant" in said(frame, "y ~ a * b")


def test_a_case_that_the_robust_fit_sets_aside_gets_no_all_clear():
    """Case 21 of the stack loss data is an outlier in every published analysis."""
    text = said(EXAMPLES / "stackloss.csv", "stack_loss ~ .")
    assert "No case looks wrong" not in text and "21" in text


def test_a_sound_neighbour_does_not_lead_beside_an_outlier():
    rng = np.random.default_rng(2)
    x = np.r_[np.linspace(0, 8, 12), 11, 12]
    y = -x + rng.normal(0, 0.4, 14) + np.r_[np.zeros(12), 0.6, 7]
    first = blgui.analyze(pd.DataFrame({"x": x, "y": y}), "y ~ x").findings[0]
    assert "on case 14:" in first


def test_an_odd_batch_of_trials_gets_no_all_clear():
    x = np.tile(np.arange(8.0), 3)
    hits = np.round(40 / (1 + np.exp(0.3 * x))) + np.tile([2, -3, 1, 0, -2, 3], 4)
    hits[13] += 13
    frame = pd.DataFrame({"x": x, "hits": hits, "of": 40})
    text = said(frame, "hits ~ x", family="logistic", trials="of")
    assert "No case looks wrong" not in text and "Case 14 lies well off" in text


def test_the_largest_of_a_skewed_count_is_no_slip_under_a_linear_model():
    rng = np.random.default_rng(5)
    x = rng.normal(size=90)
    y = rng.negative_binomial(0.6, 0.6 / (0.6 + np.exp(2 + 0.8 * x))).astype(float)
    y[x.argmax()] = 1800
    text = said(pd.DataFrame({"x": x, "y": y}), "y ~ x")
    assert "quasi-Poisson" in text and "Look first" in text
    assert "the others suggest" not in text and "source" not in text


def power_law(seed=3, n=60):
    rng = np.random.default_rng(seed)
    body = rng.lognormal(1, 3, n)
    return pd.DataFrame({"body": body, "brain": 9 * body**0.75 * rng.lognormal(0, 0.6, n)})


def test_the_largest_cases_of_a_power_law_are_not_sent_to_the_source():
    text = said(power_law(), "brain ~ body")
    assert "Look first" in text and "fits better, and no case stands out" in text
    assert "logs of brain and body" in text
    assert not any(words in text for words in ("source", "suggest", "population", "report both"))
    assert "No case looks wrong" in said(power_law(), "log(brain) ~ log(body)")


def test_a_better_scale_does_not_excuse_a_real_slip():
    frame = power_law()
    frame.loc[row := frame.body.sort_values().index[40], "brain"] *= 300
    assert f"only case {row + 1} stands out: check it" in said(frame, "brain ~ body")


def test_a_gross_error_is_no_reason_for_a_log():
    rng = np.random.default_rng(4)
    x = rng.lognormal(0, 0.7, 80)
    y = 20 + 3 * x + rng.normal(size=80)
    y[5] *= 10
    text = said(pd.DataFrame({"x": x, "y": y}), "y ~ x")
    assert "against the source" in text and "log" not in text


def test_a_sound_case_that_pulls_by_itself_leads_beside_outliers():
    rng = np.random.default_rng(6)
    x = np.r_[rng.uniform(0, 10, 80), 90]
    y = np.r_[0.35 * x[:80] + rng.normal(size=80), 8]
    y[np.argsort(x)[-4:-1]] += 8
    first = blgui.analyze(pd.DataFrame({"x": x, "y": y}), "y ~ x").findings[0]
    assert "case 81" in first and f"{np.polyfit(x[:80], y[:80], 1)[0]:.3f}" in first


def test_the_rest_of_the_data_is_told_where_one_outlier_hides_behind_another():
    rng = np.random.default_rng(7)
    x = np.r_[rng.uniform(0, 10, 60), 14, 5]
    y = 0.4 * x + rng.normal(size=62) + np.r_[np.zeros(60), 150, 60]
    first = blgui.analyze(pd.DataFrame({"x": x, "y": y}), "y ~ x").findings[0]
    slope = np.polyfit(x[:60], y[:60], 1)[0]
    assert "rests on case 61" in first
    assert f"But without case 62 too, it is {slope:.3f} (p < .001)" in first


def test_outliers_at_a_ceiling_and_in_a_band_are_described_as_that():
    rng = np.random.default_rng(8)
    x = rng.uniform(0, 10, 300)
    y = np.minimum(20 + 3 * x + rng.normal(size=300), 50)
    y[np.argsort(x)[[10, 60, 110, 160]]] = 50
    text = said(pd.DataFrame({"x": x, "y": y}), "y ~ x")
    assert "y at its maximum, 50, which may be a ceiling" in text and "source" not in text
    y = 20 + x + rng.normal(size=300)
    y[::30] = np.linspace(60, 65, 10)
    assert "every case with y of 60 or more" in said(pd.DataFrame({"x": x, "y": y}), "y ~ x")


def test_outliers_at_the_end_of_a_curve_are_not_sent_to_the_source():
    rng = np.random.default_rng(9)
    x = np.r_[np.linspace(-8, -5, 6), rng.uniform(0, 10, 150)]
    y = x + 0.12 * (x - 5) ** 2 + rng.normal(size=156)
    text = said(pd.DataFrame({"x": x, "y": y}), "y ~ x")
    assert "among the lowest in x, where a straight line may not hold" in text
    assert "source" not in text and "report both" not in text


def test_no_term_goes_without_a_word():
    rng = np.random.default_rng(10)
    frame = pd.DataFrame(rng.normal(size=(160, 3)), columns=["x", "age", "idle"])
    frame["site"] = list("abcdefgh") * 20
    frame["y"] = frame.x + frame.age**2 + 2 * (frame.site == "c") + rng.normal(size=160)
    text = said(frame, "y ~ x + age + I(age^2) + site + idle")
    assert "age (p < .001)" in text and "site (p < .001)" in text and "idle" in text


def test_firth_s_estimate_is_given_once_it_is_added():
    frame = pd.DataFrame({"x": np.arange(20.0), "y": np.arange(20) > 9})
    assert "Try Firth's fit" in said(frame, "y ~ x", family="logistic")
    result = blgui.analyze(frame, "y ~ x", family="logistic", estimators=["ml", "firth"])
    assert "Firth's fit gives odds ratio" in " ".join(result.findings)


def test_two_random_walks_get_no_all_clear_from_newey_west():
    x, y = np.random.default_rng(11).normal(0.3, 1, (2, 200)).cumsum(axis=1)
    frame = pd.DataFrame({"x": x, "y": y, "year": 1800 + np.arange(200)})
    in_changes = stats.linregress(np.diff(x), np.diff(y)).slope
    for settings in ({}, {"time": "year", "errors": "newey-west"}):
        text = said(frame, "y ~ x", **settings)
        assert "may be spurious" in text and f"x gives {number(in_changes)}" in text
        assert "holds" not in text and "Newey-West" not in text


def test_a_real_relation_with_persistent_errors_is_not_called_spurious():
    x, noise = np.random.default_rng(12).normal(size=(2, 200)).cumsum(axis=1)
    frame = pd.DataFrame({"x": x, "y": 2 * x + noise, "year": 1800 + np.arange(200)})
    text = said(frame, "y ~ x")
    assert "Try Newey-West" in text and "spurious" not in text


def test_significant_either_way_does_not_hide_a_case_that_undoes_it():

    rng = np.random.default_rng(14)
    x = np.r_[rng.normal(size=30), 3.2]
    y = np.r_[0.62 * x[:30] + rng.normal(size=30), -1]
    p_values = [stats.linregress(np.delete(x, i), np.delete(y, i)).pvalue for i in range(31)]
    assert stats.linregress(x, y).pvalue < 0.05 < max(p_values)
    first = blgui.analyze(pd.DataFrame({"x": x, "y": y}), "y ~ x").findings[0]
    assert "depends on case 31" in first and "also borderline" in first
    assert p_values[int(first.rstrip(".").split()[-1]) - 1] > 0.05


def test_a_far_value_with_no_residual_spoils_the_all_clear():
    rng = np.random.default_rng(15)
    frame = pd.DataFrame({"x": rng.normal(size=300), "ratio": rng.normal(0.33, 0.05, 300).round(2)})
    frame["y"] = frame.x + rng.normal(size=300)
    frame.loc[6, ["ratio", "y"]] = 2.5, frame.x[6]
    text = said(frame, "y ~ x + ratio")
    assert "ratio in case 7 (2.5)" in text and "No case looks wrong" not in text


@pytest.mark.parametrize("places", [0, 1, 2])
@pytest.mark.parametrize("n", [11, 25, 60])
def test_rounding_is_no_outlier(n, places):
    x = np.arange(4.0, 4 + n)
    frame = pd.DataFrame({"x": x, "y": (-6 + 2.78084 * x - 0.126713 * x**2).round(places)})
    text = said(frame, "y ~ x + I(x^2)")
    assert "Look first" not in text and "well off" not in text
    frame.loc[3, "y"] += 5 * 10.0**-places
    assert "Look first at case 4" in said(frame, "y ~ x + I(x^2)")


def test_a_finding_that_only_classical_errors_make_is_told_as_that():
    rng = np.random.default_rng(16)
    x = rng.normal(size=400)
    noise = np.exp(0.6 * x) * rng.uniform(-1, 1, 400)
    y = noise - np.polyval(np.polyfit(x, noise, 1), x)
    y += 2.3 * stats.linregress(x, y).stderr * x
    assert "With HC3 errors, significance is lost for x." in said(
        pd.DataFrame({"x": x, "y": y}), "y ~ x"
    )


def test_the_flat_end_of_a_dose_response_is_not_sent_to_the_source():
    dose = np.repeat([0, 0.5, 1, 2, 4, 8, 16, 32.0], 3)
    y = 0.5 + 7.3 / (1 + (dose / 3) ** 3) + np.random.default_rng(17).normal(0, 0.5, 24)
    text = said(pd.DataFrame({"dose": dose, "y": y}), "y ~ dose")
    assert "highest in dose, where a straight line may not hold" in text
    assert not any(words in text for words in ("source", "report both", "others suggest"))


def test_a_gap_in_time_does_not_make_a_trend_spurious():
    y = np.random.default_rng(0).normal(1, 1, 150).cumsum()
    frame = pd.DataFrame({"year": 1800 + np.arange(150), "y": y})
    text = said(frame, "y ~ year", time="year", exclude=[40])
    assert "Newey-West" in text and "spurious" not in text


def test_the_changes_over_time_keep_the_weights():
    rng = np.random.default_rng(11)
    (x, y), w = rng.normal(0.3, 1, (2, 200)).cumsum(axis=1), rng.uniform(0.5, 2, 200)
    frame = pd.DataFrame({"x": x, "y": y, "w": w, "year": 1800 + np.arange(200)})
    slope = np.polyfit(np.diff(x), np.diff(y), 1, w=(1 / w[1:] + 1 / w[:-1]) ** -0.5)[0]
    assert f"x gives {number(slope)}" in said(frame, "y ~ x", weights="w", time="year")


@pytest.mark.parametrize(
    ("model", "advised"),
    [("y / x ~ x", "y / x ~ log(x)"), ("y ~ x + sqrt(x)", "y ~ log(x) + sqrt(x)")],
)
def test_the_log_of_a_predictor_leaves_its_other_uses_alone(model, advised):
    x, y = np.random.default_rng(0).lognormal(size=(2, 30))
    request = results_of(model, x=x, y=y).request
    tried = apply_remedy(request, TryTransform(("x",), "log"))
    assert tried.model == results_of(advised, x=x, y=y).request.model


def test_a_log_that_the_model_has_is_not_advised():
    x, y = np.random.default_rng(0).lognormal(size=(2, 30))
    assert log_reaches(results_of("y ~ x", x=x, y=y))
    assert not log_reaches(results_of("y ~ x + log(x)", x=x, y=y))


def test_a_level_of_one_case_does_not_hide_the_test_of_its_factor():
    frame = pd.DataFrame({"a": list("pq" * 18 + "r"), "b": list("uuvvww" * 6 + "u")})
    frame["y"] = 3.0 * (frame.a == "q") + np.random.default_rng(1).normal(size=37)
    assert "a (p < .001) is significant" in said(frame, "y ~ a + b")


@pytest.mark.parametrize("estimator", ["ols:errors=hc0", "ols:bootstrap=100"])
def test_a_standard_error_of_zero_is_no_unit_of_a_shift(estimator):
    """Without either case of r, its mean is that of one case, and these errors are then 0."""
    frame = pd.DataFrame({"a": list("pqpqpqrr"), "y": [16, 5, 2, 5, 8, 16, 9, 1]})
    assert "a[r]" in said(frame, "y ~ a - 1", estimators=[estimator], focus=["a[r]"])


def test_a_stray_third_value_gets_no_logistic_model_that_would_refuse_it():
    rng = np.random.default_rng(18)
    frame = pd.DataFrame({"x": rng.normal(size=80), "y": rng.integers(0, 2, 80)})
    frame.loc[4, "y"] = 40
    text = said(frame, "y ~ x")
    assert "Look first at case 5" in text and "logistic" not in text


def test_a_focus_with_no_estimate_is_told_so():
    rng = np.random.default_rng(19)
    frame = pd.DataFrame({"x": rng.normal(size=60), "rare": np.arange(60) < 8})
    frame["y"] = frame.rare | (rng.random(60) < 0.5)
    text = said(frame, "y ~ x + rare", family="logistic", focus=["rare"])
    assert "There is no finite estimate of rare" in text
