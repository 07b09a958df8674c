"""The tests of whole terms without each single case, against a refit without every one."""

import numpy as np
import pytest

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
