"""The tests of whole terms without each single case, against a refit without every one."""

import numpy as np
import pandas as pd
import pytest

import blgui
from blgui.analysis.wording.naming import p_text
from blgui.core.estimators import fit_estimator
from blgui.core.inference.wald import term_tests
from tests.verdict_cases import results_of


@pytest.mark.parametrize("seed", range(12))
def test_no_single_case_that_tips_a_term_is_missed(seed):
    rng = np.random.default_rng(seed)
    a, b = np.resize(["p", "q"], 29), np.resize(list("uuvvww"), 29)
    y = 0.8 * (a == "q") + 0.9 * (b == "v") + 0.9 * (a == "q") * (b == "w") + rng.normal(size=29)
    results = results_of("y ~ a * b", a=a.tolist(), b=b.tolist(), y=y)
    refits = (fit_estimator(results.problem.take(np.arange(29) != i), "ols", {}) for i in range(29))
    p_values = np.array([[test.p_value for test in term_tests(fit)] for fit in refits])
    for whole, without in zip(results.evidence.term_verdicts, p_values.T, strict=True):
        if whole.changes:
            continue
        tips = (without < 0.05) != (whole.p_value < 0.05)
        assert whole.every_case and (whole.tipped_by is not None) == tips.any()
        if whole.tipped_by:
            case, p_value = whole.tipped_by
            furthest = without.max() if whole.p_value < 0.05 else without.min()
            assert p_value == pytest.approx(furthest) == without[case - 1]


@pytest.mark.parametrize("test_type", [2, 3])
@pytest.mark.parametrize("settings", [{}, {"weights": "w"}, {"weights": "w", "absorb": "g"}])
def test_the_only_case_of_a_cell_can_make_an_interaction(settings, test_type):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": list("pq" * 12 + "pppq"), "b": list("uuvv" * 6 + "wwww")})
    frame["y"] = rng.normal(size=28) + 8.0 * (frame.index == 27)
    frame["w"], frame["g"] = rng.uniform(0.5, 2, 28), np.resize(list("klm"), 28)
    settings = {**settings, "test_type": test_type}
    text = " ".join(blgui.analyze(frame, "y ~ a * b", **settings).findings)
    rest = blgui.analyze(frame[:27], "y ~ a * b", **settings).fits[0]["term_tests"][-1]["p_value"]
    assert rest > 0.05
    assert f"a:b ({p_text(rest)} without case 28)" in text
    assert "No single case changes that" not in text
