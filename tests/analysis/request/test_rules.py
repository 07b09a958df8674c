import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.problems import clean
from blgui.analysis.request.rules import CHOICES, CUSTOM, DEFAULT_RULES, RULE_SETS, Rule
from blgui.analysis.results.chance import share_flagged_by_chance
from blgui.analysis.results.flags import ruled_values
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence
from blgui.errors import InputError

N, P = 183, 4  # Davis's data, for which Fox prints the limits.
VALUES = np.append(np.linspace(-1, 1, N - 1), 50)
SPREAD = stats.median_abs_deviation(VALUES, center=lambda *_, **__: 0, scale="normal")
LIMITS = {
    "leverage": {"2p/n": 8 / 183, "3p/n": 12 / 183},
    "studentized_deleted": {
        "2": 2,
        "1.5": 1.5,
        "bonferroni": stats.t.isf(0.025 / 183, 178),
        "anscombe": 2.81,
    },
    "standardized": {"five-sd": 5 * SPREAD, "box": 2},
    "cooks_d": {"4/(n-p)": 4 / 179, "1": 1, "f10": stats.f.ppf(0.1, 4, 179)},
    "dffits": {"belsley": 0.2957, "chatterjee-hadi": 0.2990},
    "dfbetas": {"belsley": 0.1478, "2": 2, "1": 1, "mason": 0.2218},
    "covratio": {"3p/n": 12 / 183},
}


@pytest.mark.parametrize("statistic", CHOICES)
def test_every_limit(statistic):
    limits = {key: Rule(statistic, key).cutoff(VALUES, N, P).limit for key in CHOICES[statistic]}
    del limits["top5"]
    assert limits == pytest.approx(LIMITS[statistic], rel=2e-3)


@pytest.mark.parametrize("statistic", CHOICES)
def test_the_most_extreme_twentieth_passes_over_undefined_values(statistic):
    values = np.append(np.arange(1.0, 101), [np.nan] * 50)
    flagged = Rule(statistic, "top5").cutoff(values, 150, 2).exceeded(values)
    assert values[flagged].tolist() == [96, 97, 98, 99, 100]


def test_lines_text_and_flags_agree():
    values = np.array([0.7, 0.75, 1.2, 1.3, np.nan, np.inf])
    cutoff = Rule("covratio", CUSTOM, 0.25).cutoff(values, 6, 1)
    assert (cutoff.lines, cutoff.text) == ((0.75, 1.25), "1 ± 0.250")
    assert cutoff.exceeded(values).tolist() == [True, False, False, True, False, True]
    assert Rule("leverage", "2p/n").cutoff(values, 8, 2).lines == (0.5,)
    assert Rule("dfbetas", "2").cutoff(values, 8, 2).text == "±2.00"


@pytest.mark.parametrize("rule", [Rule("standardized", "five-sd"), Rule("standardized", "box")])
@pytest.mark.parametrize("values", [[0, 0, 0, 0, 1.0], [np.nan] * 5])
def test_a_rule_with_no_spread_to_go_by_flags_nothing(rule, values):
    cutoff = rule.cutoff(np.array(values), 5, 2)
    assert (cutoff.lines, cutoff.text) == ((), "undefined")
    assert not cutoff.exceeded(np.array(values)).any()


@pytest.mark.parametrize(
    "arguments",
    [("height", "2"), ("leverage", "4p/n"), *(("dffits", CUSTOM, v) for v in (0, -1, math.nan))],
)
def test_bad_rules_are_refused(arguments):
    with pytest.raises(InputError, match="rule"):
        Rule(*arguments)


def test_editing_a_set_keeps_one_rule_a_statistic_in_order():
    edited = DEFAULT_RULES.with_rule("leverage", Rule("leverage", "3p/n")).with_rule("dffits", None)
    assert [rule.choice for rule in edited.rules] == ["3p/n", "2", "4/(n-p)", "belsley", "3p/n"]


@pytest.mark.parametrize(("n", "k"), [(21, 1), (30, 0), (100, 3), (1000, 10)])
@pytest.mark.parametrize("constant", [True, False])
def test_the_share_expected_by_chance_is_what_clean_data_give(n, k, constant):
    k += not constant
    flagged = dict.fromkeys(RULE_SETS, 0)
    count = 4000 // n
    for seed in range(count):
        sample = clean(n, k, seed)
        influence = Influence(problem_from_arrays(sample.X, sample.y, constant=constant))
        for key, rules in RULE_SETS.items():
            each = [(rule, ruled_values(influence, rule.statistic)) for rule in rules.rules]
            past = [rule.cutoff(values, n, k + constant).exceeded(values) for rule, values in each]
            flagged[key] += np.any(past, axis=0).mean() / count
    for key, rules in RULE_SETS.items():
        expected = share_flagged_by_chance(rules, n, k + constant, constant)
        assert expected == pytest.approx(flagged[key], abs=0.02), key


@pytest.mark.parametrize(("n", "p"), [(21, 2), (100, 4), (1000, 11)])
def test_the_usual_rules_flag_about_a_quarter_of_clean_cases(n, p):
    assert 0.2 < share_flagged_by_chance(DEFAULT_RULES, n, p, True) < 0.3


def test_the_share_by_chance_does_not_overflow_with_a_level_for_almost_every_case():
    assert 0 <= share_flagged_by_chance(DEFAULT_RULES, 1200, 1198, True) <= 1
