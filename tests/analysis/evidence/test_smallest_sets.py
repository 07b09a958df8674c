"""A conclusion that one or two cases change never "holds", whatever the kind of model."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

import blgui


def grouped(seed):
    rng = np.random.default_rng(seed)
    g, x = np.repeat(np.arange(8), 3), rng.normal(size=24)
    y = 0.8 * x + rng.normal(size=8)[g] + rng.normal(size=24)
    return pd.DataFrame({"y": y, "x": x, "g": g, "t": np.arange(24)})


def verdict(frame, model="y ~ x", **settings):
    return blgui.analyze(frame, model, ["ols"], **settings).verdicts[0]


def conclusion(frame, kept, kind):
    """By the textbook's formulas, with no code of ours."""
    X, y, g = (
        np.column_stack([np.ones(24), frame.x])[kept],
        frame.y.values[kept],
        frame.g.values[kept],
    )
    b = np.linalg.lstsq(X, y)[0]
    if kind == "cr3":
        moves = [np.linalg.lstsq(X[g != k], y[g != k])[0][1] - b[1] for k in np.unique(g)]
        df = len(moves) - 1
        variance = df / len(moves) * np.sum(np.square(moves))
    else:
        n, scores = len(y), np.linalg.pinv(X)[1] * (y - X @ b)
        df = n - 2
        lags = sum(2 * (1 - k / 3) * scores[k:] @ scores[:-k] for k in (1, 2))
        variance = (scores @ scores + lags) * n / df
    return np.sign(b[1]) * (2 * t.sf(abs(b[1]) / np.sqrt(variance), df) < 0.05)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("cr3", {"cluster": "g"}), ("newey-west", {"time": "t", "errors": "newey-west", "lag": 2})],
)
def test_what_holds_survives_every_case_and_pair(kind, settings):
    held = 0
    for seed in range(12):
        frame = grouped(seed)
        if verdict(frame, **settings)["status"] == "holds":
            held += 1
            before = conclusion(frame, np.ones(24, dtype=bool), kind)
            for rows in (*combinations(range(24), 1), *combinations(range(24), 2)):
                kept = ~np.isin(np.arange(24), rows)
                assert conclusion(frame, kept, kind) == before, (seed, rows)
    assert held >= 2


@pytest.mark.parametrize("errors", ["classical", "hc3"])
def test_absorbed_groups_give_the_verdict_of_their_indicators(errors):
    for seed in range(8):
        frame, settings = grouped(seed), {"errors": errors, "focus": "x"}
        absorbed = verdict(frame, absorb="g", **settings)
        explicit = verdict(frame, "y ~ x + factor(g)", **settings)
        assert absorbed["status"] == explicit["status"]
        if explicit["status"] == "borderline":
            assert absorbed["fewest"]["significance"] == explicit["fewest"]["significance"]


def test_a_treatment_of_one_cluster_rests_on_it():
    frame = grouped(0).assign(treated=lambda each: (each.g == 5) * 1)
    found = blgui.analyze(frame, "y ~ treated + x", cluster="g", focus="treated")
    assert found.verdicts[0]["status"] == "rests-on-few"
    assert [each["cases"] for each in found.verdicts[0]["drivers"]] == [[16, 17, 18]]
    assert "rests wholly on" in found.findings[0] and "nan" not in found.findings[0]


def test_a_missing_label_in_a_list_is_refused():
    frame = grouped(0)
    with pytest.raises(blgui.InputError, match="missing in case 2"):
        blgui.fit(frame.x, frame.y, cluster=["a", np.nan, *"abcdefghijk" * 2])
