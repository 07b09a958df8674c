import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.look_first import request_for
from benchmarks.problems import clean, contaminated
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.caveats import caveats
from blgui.data.formula import parse_formula
from tests.analysis_cases import analysed, choosing, example_results, with_cells


def by_kind(results):
    return {finding.kind: finding for finding in results.findings}


def test_stars_name_the_giants_what_changes_and_what_to_lean_on():
    found = by_kind(example_results("stars"))
    assert found["outliers"].cases == (11, 20, 30, 34)
    assert "Look first at cases 11, 20, 30 and 34." in found["outliers"].text
    assert "bad leverage" in found["outliers"].text
    # R: lm gives −0.413 with them and 2.047 without; lmrob gives 2.253.
    assert "from −0.413 to 2.05 and becomes significant" in found["without"].text
    assert "−0.413 by least squares and 2.25 by MM" in found["disagreement"].text
    assert "Huber is close to least squares" in found["disagreement"].text
    assert "Lean on MM" in found["disagreement"].text


def test_hbk_clears_the_good_leverage_points_and_admits_the_rival_fit():
    found = by_kind(example_results("hbk"))
    assert found["good-leverage"].cases == (11, 12, 13, 14)
    assert "nearly as good" in found["disagreement"].text


def test_duncan_names_the_masking_pair_by_label():
    text = by_kind(example_results("duncan"))["masking"].text
    assert "6 (minister) and 16 (conductor)" in text
    assert "income goes from 0.599 to 0.867; education goes from 0.546 to 0.332" in text


def test_an_outlier_that_changes_nothing_is_said_to():
    found = by_kind(example_results("gesell"))
    assert found["outliers"].cases == (19,)
    assert "little changes" in found["without"].text
    assert "agreement" in found


@pytest.mark.parametrize(("cases", "kind"), [((10,), "dominant"), ((6, 10), "masking")])
def test_altered_gesell_splits_the_families_and_names_the_cases(cases, kind):
    found = by_kind(run_analysis(with_cells(EXAMPLES["gesell"].request(), "age", "50", *cases)))
    assert found[kind].cases == found["families-disagree"].cases == cases
    assert "MM and bounded leverage disagree" in found["families-disagree"].text
    assert "−1.19 by bounded leverage" in found["families-disagree"].text
    assert "known-bias" not in found


def test_agreement_is_no_comfort_where_mm_follows_the_suspects():
    request = with_cells(EXAMPLES["gesell"].request(), "age", "50", 6, 10)
    assert by_kind(run_analysis(choosing(request, "ols")))["followed"].cases == (6, 10)


def corrected_davis():
    request = with_cells(EXAMPLES["davis"].request(), "weight", "57", 12)
    return with_cells(request, "height", "166", 12)


def test_corrected_davis_has_one_harmless_outlier_and_no_alarm():
    found = by_kind(run_analysis(corrected_davis()))
    assert list(found) == ["outliers", "without", "agreement", "advice"]
    assert found["outliers"].cases == (17,)
    assert "little changes" in found["without"].text


def test_a_term_that_the_model_has_is_not_offered_as_the_cure():
    request = corrected_davis()
    model = parse_formula("repht ~ height * sex", request.table.names)
    assert "interaction" not in run_analysis(replace(request, model=model)).findings[0].text


def test_stackloss_owns_up_to_a_difference_without_an_alarm():
    found = by_kind(example_results("stackloss"))
    assert list(found) == ["all-clear", "differ-by-chance"]
    assert found["differ-by-chance"].cases == (4, 21)


@pytest.mark.parametrize("key", EXAMPLES)
def test_findings_are_few_plain_sentences_that_never_advise_deleting(key):
    texts = [finding.text for finding in example_results(key).findings]
    assert 2 <= len(texts) <= 5
    assert all(text[0].isupper() and text.endswith(".") and len(text) < 400 for text in texts)
    assert not re.search(r"delete|remove|exclude|drop|undefined|cooks_d", " ".join(texts))


@pytest.mark.parametrize("key", ["pedhazur", "hald"])
def test_clean_examples(key):
    assert list(by_kind(example_results(key))) == ["all-clear", "agreement"]


@pytest.mark.parametrize("design", ["normal", "skewed", "factors", "rare-levels"])
def test_most_clean_data_get_the_all_clear(design):
    requests = (request_for(clean(60, 2, seed, design)) for seed in range(12))
    firsts = [run_analysis(choosing(each, "ols")).findings[0] for each in requests]
    # At one alarm in ten, more than three of twelve has a chance of 2.6%.
    assert sum(each.text.startswith("Nothing stands out") for each in firsts) >= 9


def test_significance_that_rests_on_one_sound_case_is_no_all_clear():
    # Pedhazur's Table 3.3.
    found = by_kind(analysed("y ~ x", x=np.r_[2, 3, 3, 4, 4, 5, 8], y=np.r_[2, 3, 1, 1, 3, 2, 8]))
    assert list(found) == ["dominant", "followed", "advice"]
    assert "from 1.01 to 0 and is no longer significant" in found["dominant"].text


def test_a_slope_that_one_case_makes(e):
    found = by_kind(analysed("y ~ x", x=np.where(np.arange(11) == 7, 19, 8), y=e[:11]))
    assert list(found) == ["dominant", "advice"]
    assert "rests wholly on case 8" in found["dominant"].text


@pytest.mark.parametrize("n", [11, 15, 19])
def test_a_plain_curve_in_few_cases(e, n):
    x = np.linspace(0, 10, n)
    assert "curve along x" in analysed("y ~ x", x=x, y=x**2 + e[:n]).findings[0].text


def test_the_bias_of_bounded_leverage_is_no_alarm():
    found = by_kind(run_analysis(request_for(clean(1000, 1, 0, "skewed"))))
    assert list(found) == ["all-clear", "agreement", "known-bias"]
    assert "no sign of outliers" in found["known-bias"].text


@pytest.fixture
def x():
    return np.random.default_rng(1).uniform(1, 10, 300)


@pytest.fixture
def e():
    return np.random.default_rng(2).standard_normal(300)


@pytest.mark.parametrize(
    ("formula", "response", "words"),
    [
        ("y ~ x", lambda x, e: x + np.exp(e), "skewed to the right"),
        ("y ~ x", lambda x, e: x + x**1.5 * e, "fan out towards high values of x"),
        ("y ~ x", lambda x, e: 0.3 * x**2 + e, "curve along x"),
        ("y ~ x - 1", lambda x, e: 10 + x + e, "adding the constant"),
        ("y ~ x", lambda x, e: np.maximum(0, 0.2 * x + 3 * e - 0.7), "at the lowest value, 0"),
    ],
)
def test_a_wrong_model_is_blamed_before_any_case(x, e, formula, response, words):
    findings = analysed(formula, x=x, y=response(x, e)).findings
    assert words in findings[0].text
    assert "a transform or another model is a likelier cure" in findings[0].text
    assert not any("Lean on" in finding.text for finding in findings)


@pytest.mark.parametrize(
    ("response", "words"),
    [
        (lambda z, a, e: z**3 + e / 2, "S-shaped curve along z"),
        (lambda z, a, e: z + e * (0.1 + z**2), "towards both ends of z"),
        (lambda z, a, e: z + e * (1 + 4 * a), "differ in spread between the categories of g"),
        (lambda z, a, e: z * (1 + 4 * a) + e, "the effect of z depends on g"),
    ],
)
def test_rarer_faults_that_pass_for_outliers_are_named(e, response, words):
    z, g = np.random.default_rng(3).standard_normal(300), ["a", "b", "c"] * 100
    findings = analysed("y ~ z + g", z=z, g=g, y=response(z, np.array(g) == "a", e)).findings
    assert words in findings[0].text


@pytest.mark.parametrize("codes", [[9999], [-999] * 5, [999, -999]])
def test_a_missing_value_code_is_named_though_no_residual_shows_it(x, e, codes):
    x[: len(codes)], e[: len(codes)] = codes, 0
    found = by_kind(analysed("y ~ x", x=x, y=e))
    assert found["remote"].cases == tuple(range(1, len(codes) + 1))
    assert "from 1.05 to 9.99" in found["remote"].text
    assert not {"all-clear", "known-bias"} & set(found)
    assert "little changes" not in found["remote"].text


def test_a_gross_response_does_not_round_the_sound_coefficient_away(x, e):
    y = x + e
    y[0] = 1e15
    slope = np.polyfit(x[1:], y[1:], 1)[0]
    assert f"to {slope:.3f}"[:7] in by_kind(analysed("y ~ x", x=x, y=y))["without"].text


def test_the_cure_clears_the_finding(x, e):
    assert "all-clear" in by_kind(analysed("log(y) ~ x", x=x, y=np.exp(0.3 * x + 0.6 * e)))
    assert "all-clear" in by_kind(analysed("y ~ x", weights="w", x=x, y=x + x * e, w=x**-2))


def test_a_typing_error_is_not_put_down_to_a_pattern(x, e):
    y = np.clip(np.round(1.8 + e), 1, 5)
    y[[4, 8]] = 99
    outliers = by_kind(analysed("y ~ x", x=x, y=y))["outliers"]
    assert outliers.cases == (5, 9)
    assert "pattern" not in outliers.text


def test_tied_responses_are_not_outliers(x, e):
    results = analysed("y ~ x", x=x, y=np.round(3 + 0.5 * e))
    assert list(by_kind(results)) == ["all-clear", "ties"]


def test_what_cannot_be_checked_says_why(x, e):
    assert "only two values" in by_kind(analysed("y ~ x", x=x, y=e > 0))["unchecked"].text
    (tiny,) = analysed("y ~ x", x=x[:4], y=e[:4]).findings
    assert "4 cases for 2 coefficients are too few" in tiny.text


def test_exact_fits(x):
    y = 2 * x + 1
    exact = analysed("y ~ x", x=x, y=y)
    assert list(by_kind(exact)) == ["exact-fit"]
    assert [note.code for note in caveats(exact) if note.warning] == ["exact-fit"]
    y[[2, 3]] += 0.01, -0.02
    outliers = by_kind(analysed("y ~ x", x=x, y=y))["outliers"]
    assert outliers.cases == (3, 4) and "follow exactly" in outliers.text


def test_neither_of_two_cases_in_a_category_is_preferred(x, e):
    e[0] += 15
    found = by_kind(analysed("y ~ x + g", x=x, y=x + e, g=["rare"] * 2 + ["usual"] * 298))
    assert found["outliers"].cases == (1, 2)
    assert "cannot say which" in found["outliers"].text
    assert "disagreement" not in found


def test_two_cases_of_three_in_a_category_are_not_blamed_for_the_third(x, e):
    e[:3] = 0, 0.1, 3.8
    found = by_kind(analysed("y ~ x + g", x=x, y=x + e, g=["rare"] * 3 + ["usual"] * 297))
    assert "masking" not in found


def test_many_outliers_are_counted_and_mm_is_not_trusted_once_they_pull_it():
    found = by_kind(run_analysis(request_for(contaminated(200, 3, 0.4, "tight-cluster", 1))))
    assert "80 cases (40% of all)" in found["outliers"].text
    assert "second kind of case" in found["outliers"].text
    assert "beyond-mm" in found and "disagreement" not in found


def test_outliers_that_move_only_the_constant_are_said_to(x, e):
    e[:30] += 8
    found = by_kind(analysed("y ~ x", x=np.resize([-1, 0, 1], 300), y=e))
    assert "the constant goes from" in found["without"].text


@pytest.mark.parametrize("estimator", ["ols", "ols:errors=hc3", "lms"])
def test_exclusions_are_reported_whichever_estimator_is_chosen(estimator):
    giants = dict.fromkeys((11, 20, 30, 34), "giant")
    request = choosing(replace(EXAMPLES["stars"].request(), exclusions=giants), estimator)
    finding = by_kind(run_analysis(request))["exclusions"]
    assert finding.cases == tuple(giants)
    assert ("from −0.413 to 2.05" in finding.text) == estimator.startswith("ols")


def test_significance_without_the_outliers_uses_the_chosen_errors():
    request = EXAMPLES["stars"].request()
    results = run_analysis(choosing(request, "ols:errors=hc3"))
    # White's HC3 errors, written out.
    X, y = results.problem.X, results.problem.y
    solver = np.linalg.pinv(X)
    scaled = (y - X @ solver @ y) / (1 - np.einsum("ij,ji->i", X, solver))
    t = (solver @ y)[1] / np.linalg.norm(solver[1] * scaled)
    p = f"{2 * stats.t.sf(abs(t), 45):.3f}".removeprefix("0")
    assert f"(p from {p} to" in by_kind(results)["without"].text
