"""Faults of judgement that real data showed, each on data made to have the same cause."""

import numpy as np
import pandas as pd

import blgui
from tests.datasets import EXAMPLES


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
    assert "a gives p < .001" in said(frame, "y ~ a * b")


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
