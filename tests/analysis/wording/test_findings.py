import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.problems import DESIGNS, clean, contaminated
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.results.advice import GoToCells, SetStructure, TrySquare, TryTransform
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.findings import word_count, write_findings
from blgui.analysis.wording.naming import Voice, p_text
from blgui.analysis.wording.paragraph import paper_paragraph
from blgui.data.doubts import Doubt, DoubtKind
from tests.analysis_cases import analysed, choosing, example_results, with_cells
from tests.verdict_cases import by_kind, results_of


@pytest.fixture
def x():
    return np.random.default_rng(1).uniform(1, 10, 300)


@pytest.fixture
def e():
    return np.random.default_rng(2).standard_normal(300)


def of_sample(sample):
    columns = {f"x{j}": values for j, values in enumerate(sample.X.T)}
    return results_of("y ~ .", y=sample.y, **columns)


def actions(finding):
    return [remedy.action for remedy in finding.remedies]


def test_stars_give_the_verdict_then_the_cases_then_the_robust_fit():
    verdict, outliers, robust = example_results("stars").findings
    # R: lm gives −0.413 (p = .156) with them and 2.047 without; lmrob gives 2.253.
    assert "cases 11, 20, 30 and 34: −0.413 (p = .156) with them, 2.05 (p < .001)" in verdict.text
    assert (verdict.title, verdict.term) == ("Rests on four cases", "log_temperature")
    assert outliers.cases == (11, 20, 30, 34) and outliers.text.startswith("Look first")
    assert robust.kind == "robust-explained" and "gives 2.25" in robust.text


def test_duncan_s_pair_is_named_by_label_and_not_accused():
    found = by_kind(example_results("duncan"))
    text = found["size-depends"].text
    assert "cases 6 (minister) and 16 (conductor): 0.599 with them, 0.867 without" in text
    assert "neither is a clear outlier" in text and "outliers" not in found


def test_a_sound_driver_and_a_harmless_outlier_are_told_apart():
    found = by_kind(example_results("gesell"))
    assert "case 18" in found["rests-on-few"].text
    assert "fits the pattern, but lies far out" in found["rests-on-few"].text
    assert found["outliers"].cases == (19,) and "changes no conclusion" in found["outliers"].text


def test_sound_cases_that_outliers_made_influential_do_not_lead():
    assert example_results("hbk").evidence.leading.drivers[0].cases == tuple(range(1, 11))


@pytest.mark.parametrize("cases", [(10,), (6, 10)])
def test_altered_gesell_shows_what_bounded_leverage_is_for(cases):
    found = by_kind(run_analysis(with_cells(EXAMPLES["gesell"].request(), "age", "50", *cases)))
    assert found["robust-follows"].cases == cases
    assert re.search("Bounded leverage holds (it|them) back: −1.19", found["robust-follows"].text)


def test_davis_s_swap_is_named_with_a_way_to_the_cells():
    cell = by_kind(example_results("davis"))["suspect-cell"]
    assert "weight (166) and height (57) would fit if swapped" in cell.text
    assert actions(cell) == [GoToCells(12, ("weight", "height"))]


@pytest.mark.parametrize("key", EXAMPLES)
def test_findings_are_few_plain_sentences_in_either_voice(key):
    results = example_results(key)
    texts = [finding.text for finding in results.findings]
    assert results.findings[0].section == "verdict" and sum(map(word_count, texts)) <= 120
    assert all(text[0].isupper() and text.endswith(".") for text in texts)
    assert not re.search(r"delete|remove|exclude|drop|undefined|nan|None", " ".join(texts))
    neutral = [each.text for each in write_findings(results, Voice.NEUTRAL)]
    advice = r"\b([Yy]ou|Try|Look|[Cc]heck (it|them)|[Rr]eport)\b|\?"
    assert not re.search(advice, " ".join([*neutral, paper_paragraph(results)]))


def test_the_paragraph_has_the_intervals():
    # R: confint(lm(prestige ~ income + education, Duncan)), and without cases 6 and 16.
    text = paper_paragraph(example_results("duncan"))
    assert "income was 0.599 (95% CI 0.357 to 0.840, p < .001)" in text
    assert "(conductor) it was 0.867 (95% CI 0.621 to 1.11, p < .001)" in text


def test_clean_data_seldom_raise_an_alarm():
    alarms = 0
    for seed in range(120):
        results = of_sample(clean(40, 2, seed, DESIGNS[seed % len(DESIGNS)]))
        kinds = by_kind(results).keys() & {"outliers", "remote", "suspect-cell"}
        alarms += bool(kinds or results.evidence.checks)
    # A true rate of 10% fails this less than 2 times in 100, and one of 25% passes it as seldom.
    assert stats.binom.sf(19, 120, 0.1) < 0.02 and stats.binom.cdf(19, 120, 0.25) < 0.02
    assert alarms <= 19


def test_a_slope_that_one_case_makes(e):
    results = results_of("y ~ x", x=np.where(np.arange(11) == 7, 19, 8), y=e[:11])
    assert "rests wholly on case 8" in results.findings[0].text


def test_two_cases_that_cancel_are_given_one_by_one(x, e):
    x, y = np.r_[x[:40], 25, 25], np.r_[x[:40] + e[:40], 45, 5]
    without = [np.polyfit(np.delete(x, i), np.delete(y, i), 1)[0] for i in (40, 41)]
    text = results_of("y ~ x", x=x, y=y).findings[0].text
    assert "case 41" in text and "case 42" in text
    assert all(f"{slope:#.3g}" in text for slope in without)


def test_a_bend_that_one_case_makes_is_told_after_the_polynomial(x, e):
    x, y = np.r_[x[:40], 16], np.r_[x[:40] + e[:40], 26]
    whole, power = results_of("y ~ x + I(x^2)", x=x, y=y).findings[:2]
    assert (whole.term, whole.kind, power.term, power.cases) == ("x", "holds", "x^2", (41,))


def test_a_wide_standard_error_does_not_hide_a_change_of_size(x, e):
    x, y = np.r_[x[:60], 16], np.r_[x[:60] + e[:60], 60]
    results = results_of("y ~ x", {"errors": "hc3"}, x=x, y=y)
    slope, text = np.polyfit(x[:60], y[:60], 1)[0], results.findings[0].text
    assert not results.evidence.leading.drivers  # By HC3 one case never shifts it a whole error.
    assert "depends on case 61" in text and f"{slope:#.3g} without" in text


def test_a_null_result_is_not_said_to_hold(x, e):
    results = results_of("y ~ x", x=x, y=e - np.polyval(np.polyfit(x, e, 1), x))
    assert results.evidence.leading.status == "holds" and "holds" not in results.findings[0].text


def test_a_second_population_leads_and_explains_its_run():
    found = example_results("phones").findings
    assert found[0].cases == tuple(range(14, 22))
    assert not any(each.remedies for each in found if each.kind == "serial")


def test_an_experiment_opens_with_the_test_of_its_factor(e):
    y = e[:30] + np.resize([0, 1, 2], 30)
    p_value = stats.f_oneway(y[0::3], y[1::3], y[2::3]).pvalue
    text = results_of("y ~ g", g=["a", "b", "c"] * 10, y=y).findings[0].text
    assert text.startswith(f"The test of g as a whole gives {p_text(p_value)}")


def test_a_gross_error_and_a_curve_are_both_told_and_the_error_first(x, e):
    y = 0.3 * x**2 + e
    y[6] *= 100
    kinds = [each.kind for each in results_of("y ~ x", x=x, y=y).findings]
    assert kinds.index("outliers") < kinds.index("curvature")


@pytest.mark.parametrize(
    ("formula", "response", "words", "action"),
    [
        ("y ~ x", lambda x, e: 0.3 * x**2 + e, "curve along x (RESET p < .001)", TrySquare("x")),
        ("y ~ x", lambda x, e: x * e, "fan out with x (Breusch-Pagan", SetStructure(errors="hc3")),
        ("y ~ x", lambda x, e: np.exp(x / 5 + e), "right-skewed", TryTransform(("y",), "log")),
        ("y ~ x - 1", lambda x, e: 10 + x + e, "lacks a constant", None),
        ("y ~ x", lambda x, e: np.maximum(0, x / 5 + 3 * e - 1), "no censored (Tobit) model", None),
        ("y ~ x", lambda x, e: np.clip(np.round(3 + e), 1, 5), "no ordinal model", None),
        ("y ~ x", lambda x, e: e > 0, "linear probability", SetStructure(family="logistic")),
        (
            "y ~ x",
            lambda x, e: np.floor(np.exp(e + x / 9)),
            "looks like a count",
            SetStructure(family="quasi-poisson"),
        ),
    ],
)
def test_a_fault_of_the_model_comes_with_its_remedy(x, e, formula, response, words, action):
    (finding,) = (f for f in results_of(formula, x=x, y=response(x, e)).findings if words in f.text)
    assert finding.section == "model" and (action is None or action in actions(finding))


def test_advice_knows_what_is_switched_on_and_what_cannot_be_logged(x, e):
    finding = by_kind(results_of("y ~ x", {"errors": "hc3"}, x=x, y=x * e))["spread"]
    assert not finding.remedies and "errors in use allow for" in finding.text


def test_the_cure_clears_the_finding(x, e):
    assert not results_of("log(y) ~ x", x=x, y=np.exp(0.3 * x + 0.6 * e)).evidence.checks
    assert not analysed("y ~ x", weights="w", x=x, y=x + x * e, w=x**-2).evidence.checks


def test_overdispersion_is_told_and_no_result_is_said_to_hold(x):
    y = np.random.default_rng(0).negative_binomial(3, 3 / (3 + np.exp(1 + x / 5)))
    results = results_of("y ~ x", {"family": "poisson"}, x=x, y=y)
    assert actions(by_kind(results)["dispersion"]) == [SetStructure(family="quasi-poisson")]
    assert "holds" not in results.findings[0].text
    assert not results_of("y ~ x", {"family": "quasi-poisson"}, x=x, y=y).evidence.checks


def test_groups_are_asked_about_with_what_they_do_to_the_error(x, e):
    g = np.repeat(np.arange(20), 15)
    columns = {"x": x[g], "y": 0.1 * x[g] + e[g] + e / 2, "school": [f"s{i}" for i in g]}
    plain = results_of("y ~ x", **columns)
    clustered = results_of("y ~ x", {"cluster": "school"}, **columns)
    ratio = clustered.baseline.standard_errors[1] / plain.baseline.standard_errors[1]
    finding = by_kind(plain)["grouped"]
    assert "grouped by school (20 groups)?" in finding.text and f"x by {ratio:.1f}" in finding.text
    assert actions(finding) == [SetStructure(cluster="school", errors="cr3")]
    assert "grouped" not in by_kind(clustered)


def test_time_is_asked_about_until_the_errors_allow_for_it(x, e):
    columns = {"x": x, "y": x + np.convolve(e, np.ones(4), "same"), "year": 1700 + np.arange(300)}
    remedy = SetStructure(time="year", errors="newey-west")
    for structure in ({}, {"time": "year"}):
        assert actions(by_kind(results_of("y ~ x", structure, **columns))["serial"]) == [remedy]
    mended = results_of("y ~ x", {"time": "year", "errors": "newey-west"}, **columns)
    assert "serial" not in by_kind(mended) and mended.evidence.durbin_watson.statistic < 1


def test_flags_that_gather_name_their_group_or_period(x, e):
    e[40:50] += 12
    firms, years = [f"f{i // 10}" for i in range(300)], 1700 + np.arange(300)
    grouped = results_of("y ~ x", {"cluster": "firm"}, x=x, y=x + e, firm=firms)
    assert "All are of firm “f4”." in by_kind(grouped)["outliers"].text
    timed = results_of("y ~ x", {"time": "year"}, x=x, y=x + e, year=years)
    assert "one period, year 1740 to 1749." in by_kind(timed)["outliers"].text


@pytest.mark.parametrize("codes", [[9999], [-999] * 9])
def test_a_missing_value_code_is_named_though_no_residual_shows_it(x, e, codes):
    x[: len(codes)], e[: len(codes)] = codes, 0
    found = by_kind(results_of("y ~ x", x=x, y=e))
    assert found["remote"].cases == tuple(range(1, len(codes) + 1)) and "all-clear" not in found


def test_a_gross_response_does_not_round_the_sound_coefficient_away(x, e):
    y = x + e
    y[0] = 1e15
    slope = np.polyfit(x[1:], y[1:], 1)[0]
    texts = " ".join(each.text for each in results_of("y ~ x", x=x, y=y).findings)
    assert f"{slope:#.3g} (p < .001) without" in texts


def test_exact_fits_and_what_cannot_be_checked(x, e):
    exact = results_of("y ~ x", x=x, y=2 * x + 1)
    assert list(by_kind(exact)) == ["exact-fit"] and exact.evidence.verdicts[0].status is None
    assert [note.code for note in caveats(exact) if note.warning] == ["exact-fit"]
    assert "too few" in by_kind(results_of("y ~ x", x=x[:4], y=e[:4]))["unchecked"].text


def test_many_outliers_are_a_second_population_and_no_candidate():
    results = of_sample(contaminated(200, 3, 0.4, "tight-cluster", 1))
    assert "So many (40%) may be a second population" in by_kind(results)["outliers"].text
    assert all(len(d.cases) < 80 for each in results.evidence.verdicts for d in each.drivers)


def test_a_gap_that_no_case_explains_is_no_reason_to_prefer_the_robust_fit():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 3000)
    found = by_kind(results_of("y ~ x", x=x, y=x * rng.exponential(size=3000) ** 1.5))
    assert "follows the typical case" in found["robust-unexplained"].text


def test_bounded_leverage_is_cautioned_only_where_it_is_off_mallows():
    sample = clean(1000, 1, 0, "skewed")
    results = analysed("y ~ x", x=sample.X[:, 0], y=sample.y)
    (gap,) = results.evidence.mallows
    chosen = run_analysis(choosing(results.request, "mallows")).outcomes[0].fit
    assert gap.fit.coefficients == pytest.approx(chosen.coefficients) and gap.columns == (1,)
    assert gap.fit.standard_errors == pytest.approx(chosen.standard_errors)
    assert any(note.code == "biased" and note.warning for note in caveats(results))
    assert all(note.code != "biased" for note in caveats(example_results("duncan")))


def test_an_aliased_column_is_told(x, e):
    results = results_of("y ~ x + twice", x=x, twice=2 * x, y=x + e)
    assert "twice" in by_kind(results)["aliased"].text
    assert any("“twice” (aliased)" in note.text and "“x”" in note.text for note in caveats(results))


def test_a_doubt_about_a_column_in_the_model_comes_first(x, e):
    request = results_of("y ~ x", x=x, y=x + e, z=e).request
    doubted = [
        replace(each, doubts=(Doubt(DoubtKind.MISSING_CODE, f"Doubt {each.name}."),))
        for each in request.table.columns
    ]
    results = run_analysis(replace(request, table=replace(request.table, columns=tuple(doubted))))
    assert [each.text for each in results.findings[:2]] == ["Doubt y.", "Doubt x."]
    assert [each.kind for each in results.evidence.checks] == ["import"] * 2


@pytest.mark.parametrize("estimator", ["ols", "ols:errors=hc3", "lms"])
def test_exclusions_are_reported_whichever_estimator_is_chosen(estimator):
    giants = dict.fromkeys((11, 20, 30, 34), "giant")
    request = choosing(replace(EXAMPLES["stars"].request(), exclusions=giants), estimator)
    finding = by_kind(run_analysis(request))["exclusions"]
    assert finding.cases == tuple(giants)
    assert ("−0.413" in finding.text and "2.05" in finding.text) == estimator.startswith("ols")


def test_a_p_value_is_never_rounded_on_to_the_level():
    assert [p_text(p) for p in (0.0503, 0.04996, 0.094, 0.0004)] == [
        "p = .0503",
        "p = .04996",
        "p = .094",
        "p < .001",
    ]
