"""The tables of verdicts, terms and clusters, and every table for every kind of model."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import NamedModel
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.figures.tables import offered_tables
from blgui.figures.tables.case_values import case_values_grid, suspect_cells_of
from blgui.figures.tables.clusters import clusters_grid
from blgui.figures.tables.columns import measure_columns
from blgui.figures.tables.grid import Grid, RowKind, SortOrder, Viewpoint, headings, row
from blgui.report.times import times_ruler
from tests.analysis_cases import choosing
from tests.datasets import example_arrays
from tests.model_cases import TABLE, R, request_for
from tests.report_cases import analyse, example, studied
from tests.table_cases import assert_sound, build, every_grid, notes, row_named, texts, values

MODELS = {
    "linear": ("y ~ x + g * h + d", {"errors": "hc3"}),
    "logistic": ("event ~ x + z + g", {"family": "logistic"}),
    "poisson": ("count ~ x + g", {"family": "poisson", "cluster": "firm"}),
    "clustered": ("y ~ x + z", {"cluster": "firm", "errors": "cr2"}),
    "absorbed": ("y ~ x + z + g", {"absorb": "firm"}),
}


@cache
def model(name):
    formula, structure = MODELS[name]
    request = request_for(formula, **structure)
    return run_analysis(
        replace(request, exclusions={} if name in ("linear", "logistic") else {3: ""})
    )


def column(name):
    return TABLE.column(name).values


def least_squares(X, y):
    """The coefficients, their standard errors and the residual sum of squares."""
    b, rss = np.linalg.lstsq(X, y)[:2]
    return b, np.sqrt(np.diag(np.linalg.inv(X.T @ X)) * rss[0] / (len(y) - len(b))), rss[0]


@pytest.mark.parametrize("name", MODELS)
def test_every_table_that_is_offered_is_sound_and_no_other_is_built(name):
    results = model(name)
    offered = offered_tables(results)
    for grid in every_grid(results):
        assert_sound(grid)
        if name in ("logistic", "poisson"):
            assert "least squares" not in f"{grid.title} {notes(grid)}".lower(), grid.title
            assert "normal data of this size" not in notes(grid), grid.title
    assert ("ratios" in offered) == ("anova" not in offered) == (name in ("logistic", "poisson"))
    assert ("clusters" in offered) == (name in ("poisson", "clustered"))
    assert ("forward-search" in offered) == (name in ("linear", "clustered"))
    assert (build("anova", results) is None) == ("anova" not in offered)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("linear", "HC3"), ("poisson", "CR3, clustered by firm"), ("logistic", "classical")],
)
def test_each_table_with_tests_names_its_standard_errors(name, kind):
    for key in (
        "coefficients",
        "intervals",
        "verdicts",
        "focus",
        "term-tests",
        "means",
        "contrasts",
    ):
        assert f"Standard errors: {kind}" in notes(build(key, model(name))), key


def test_different_kinds_of_error_are_told_apart():
    assert "sandwich for MM" in notes(build("coefficients", example("duncan")))


def test_the_focus_table_gives_real_refits_with_intervals():
    X, y = example_arrays("duncan")
    X, kept = np.column_stack([np.ones(45), X]), ~np.isin(np.arange(1, 46), [6, 16])
    b, errors, _ = least_squares(X[kept], y[kept])
    margin = stats.t.ppf(0.975, 40) * errors[1]
    p = 2 * stats.t.sf(b[1] / errors[1], 40)
    expected = pytest.approx([43, b[1], b[1] - margin, b[1] + margin, p])
    rows = [each for each in build("focus", example("duncan")).rows if each.term == "income"]
    assert values(next(e for e in rows[1:] if set(e.cases) == {6, 16})) == expected
    rows = [each for each in build("focus", example("duncan", 6, 16)).rows if each.term == "income"]
    assert values(rows[1]) == expected
    everyone = next(each for each in rows if each.cells[0].text == "With the excluded cases")
    assert values(everyone)[:2] == pytest.approx([45, least_squares(X, y)[0][1]])


def test_the_verdicts_list_their_drivers_and_say_how_far_the_search_went():
    """Fox (1991)."""
    grid = build("verdicts", example("duncan"))
    assert texts(grid)[1][1:3] == ["Without 6† and 16†", "0.867"]
    assert (grid.rows[0].term, grid.rows[0].cases) == ("income", (6, 16))
    assert "Every case was left out in turn" in notes(grid)


@pytest.mark.parametrize("key", ["duncan", "hald"])
def test_fragility_never_denies_a_change_that_another_row_makes(key):
    rows = [each for each in build("fragility", studied(key)).rows if len(each.cells) > 1]
    for significance, sign in zip(rows[::2], rows[1::2], strict=True):
        if sign.cases and sign.cells[-1].marked:
            assert 0 < len(significance.cases) <= len(sign.cases)
        for each in (significance, sign):
            assert not each.cases or (each.cells[2].value or 1) <= len(each.cases)


def test_a_factor_is_tested_as_a_whole():
    results = run_analysis(request_for("y ~ x + g"))
    small = np.column_stack([np.ones(96), column("x")])
    large = np.column_stack([small, column("g") == 1, column("g") == 2])
    less, more = (least_squares(X, column("y"))[2] for X in (small, large))
    f = (less - more) / 2 / (more / 92)
    test, statistic = build("term-tests", results).rows[2:4]
    assert values(test) + values(statistic) == pytest.approx([2, stats.f.sf(f, 2, 92), f])


def test_a_logistic_test_is_chi_squared_and_ratios_name_the_event():
    results = model("logistic")
    fit = results.baseline
    b, covariance = fit.coefficients[3:], fit.covariance[3:, 3:]
    statistic = values(build("term-tests", results).rows[5])
    assert statistic == pytest.approx([b @ np.linalg.solve(covariance, b)])
    grid = build("ratios", results)
    limits = fit.coefficients[1] + stats.norm.ppf([0.5, 0.025, 0.975]) * fit.standard_errors[1]
    assert values(grid.rows[0])[:3] == pytest.approx(np.exp(limits))
    assert grid.title.startswith("Odds ratios for event = 1")


def test_means_and_contrasts_are_those_of_emmeans():
    results = run_analysis(request_for("y ~ x + g * h + d"))
    theirs = R["effects"]["factor"]
    means = [values(each)[:4] for each in build("means", results).rows[1:4]]
    assert np.allclose(means, theirs["means"])
    contrasts = [values(each)[:4] for each in build("contrasts", results).rows[1:4]]
    assert np.allclose(contrasts, np.delete(theirs["contrasts"], 1, axis=1))
    odds = [values(each)[0] for each in build("contrasts", model("logistic")).rows[1:4]]
    assert np.allclose(np.log(odds), np.array(R["effects"]["logistic"]["contrasts"])[:, 0])


def test_models_are_compared_as_in_r_with_the_lost_cases_counted():
    larger = NamedModel("Larger", parse_formula("y ~ x + m + g + v"))
    results = run_analysis(replace(request_for("y ~ x + m"), versus=(larger,)))
    grid, theirs = build("comparison", results), R["comparisons"]["classical"]
    assert_sound(grid)
    assert values(row_named(grid, "AIC")) == pytest.approx(theirs["aic"])
    assert values(row_named(grid, "Change in R²")) == pytest.approx(np.diff(theirs["r_squared"]))
    assert row_named(grid, "Least squares").cells[2].text.startswith("F(3, 86) = 7.26")
    lost = np.count_nonzero(np.isnan(column("v")) & ~np.isnan(column("m")))
    assert f"the 92 cases that all can use. That loses {lost} case" in notes(grid)


def test_variables_and_correlations():
    results = model("linear")
    x, y = column("x"), column("y")
    expected = [96, 0, x.mean(), x.std(ddof=1), np.median(x)]
    assert values(row_named(build("variables", results), "x"))[:5] == pytest.approx(expected)
    pearson, _, spearman = values(build("correlations", results).rows[0])
    assert [pearson, spearman] == pytest.approx([stats.pearsonr(x, y)[0], stats.spearmanr(x, y)[0]])


def test_each_cluster_is_left_out_and_the_table_is_sorted_before_it_is_cut():
    results = model("clustered")
    X = np.column_stack([np.ones(96), column("x"), column("z")])
    grid = build("clusters", results, Viewpoint(column=2))
    for each in grid.rows:
        kept = ~np.isin(np.arange(1, 97), [3, *each.cases])
        assert each.cells[4].value == pytest.approx(least_squares(X[kept], column("y")[kept])[0][2])
    shifts = [abs(each.cells[5].value) for each in grid.rows]
    assert shifts == sorted(shifts, reverse=True)
    smallest = clusters_grid(results, Viewpoint(SortOrder("size", is_reversed=True)), limit=1)
    assert len(smallest.rows[0].cases) == min(len(each.cases) for each in grid.rows)


def test_breusch_pagan_can_be_cited():
    X, y = example_arrays("duncan")
    X = np.column_stack([np.ones(45), X])
    squares = (y - X @ least_squares(X, y)[0]) ** 2
    statistic = 45 * (1 - least_squares(X, squares)[2] / (45 * squares.var()))
    cells = row_named(build("model-checks", example("duncan")), "Unequal spread").cells
    assert cells[3].text == f"χ²(2) = {statistic:.2f}"
    assert row_named(build("model-checks", model("poisson")), "Overdispersion").cells[4].is_number


def test_a_separated_fit_shows_no_number_for_an_infinite_coefficient():
    rng = np.random.default_rng(0)
    x, rare = rng.normal(size=60), np.arange(60) < 6
    columns = {"y": rare | (rng.random(60) < 0.5), "x": x, "rare": rare}
    settings = {"structure": Structure("logistic"), "estimators": ()}
    results = analyse(columns, "y ~ x + rare", **settings)
    for key, text in (
        ("coefficients", "Infinite"),
        ("intervals", "Infinite"),
        ("ratios", "0 or ∞"),
    ):
        grid = build(key, results)
        assert row_named(grid, "rare").cells[1].text == text
        assert not np.isfinite(values(row_named(grid, "rare"))).any()
        assert row_named(grid, "x").cells[1].is_number
    for grid in every_grid(results):
        assert_sound(grid)


def test_an_aliased_column_is_shown_as_dropped():
    grid = build("coefficients", run_analysis(request_for("y ~ x + z + total")))
    assert row_named(grid, "total").cells[1].text == "Dropped"


@pytest.mark.parametrize("chosen", [(), ("mallows",)])
def test_mallows_stands_once_beside_a_biased_fit_whose_tests_are_withheld(chosen):
    x = np.random.default_rng(0).lognormal(size=200)
    y = x + np.random.default_rng(1).normal(size=200) / 4
    request = analyse({"y": y, "x": x}, "y ~ x", estimators=()).request
    results = run_analysis(choosing(request, *chosen, "ols", "bounded-leverage", "huber"))
    grid = build("coefficients", results)
    names = [each.text for each in grid.header[-1]]
    assert names[1:] == ["Least squares", "p", "Bounded leverage", "Mallows", "Huber"]
    assert ["*" in text for text in texts(grid)[2][3:]] == [False, True, True]
    assert "withheld" in notes(grid)
    assert "Bounded leverage" not in [e.text for e in build("term-tests", results).header[-1]]


def test_flagged_cases_start_with_the_drivers_and_sort_by_any_column():
    results = example("duncan")
    grid = build("flagged", results)
    assert [each[0] for each in texts(grid)[:3]] == ["6†", "16†", "9"]
    assert "† Drives a conclusion." in grid.notes

    def sorted_by(key, index, is_reversed=False):
        return build("flagged", results, Viewpoint(SortOrder(key, is_reversed))).column(index)

    labels = [cell.text for cell in sorted_by("label", 1)]
    assert labels == sorted(labels, key=str.casefold)
    assert sorted_by("leverage", 1)[0].text == "RR.engineer"
    cases = [cell.value for cell in sorted_by("case", 0, is_reversed=True)]
    assert cases == sorted(cases, reverse=True)


def test_a_large_cooks_d_has_few_digits_however_small_its_cutoff():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 3000))
    x[0], y[0] = 20, 20
    grid = build("flagged", analyse({"y": y, "x": x}, "y ~ x", estimators=()))
    cell = grid.rows[0].cells[-2]
    assert cell.value > 1
    assert cell.text == f"{cell.value:.2f}"


def test_a_case_shows_its_own_values_with_the_swapped_cells_first():
    results = example("davis")
    grid = case_values_grid(results, 12, suspect_cells_of(results, 12))
    assert [each[:2] for each in texts(grid)[:2]] == [["weight", "166"], ["height", "57"]]
    assert [each.cells[1].marked for each in grid.rows] == [True, True, False, False]
    named = build("named-cases", results)
    assert (named.rows[0].cases, named.rows[-1].kind) == ((12,), RowKind.TOTAL)
    missing = int(results.design.missing[0])
    assert "Missing" in [each[1] for each in texts(case_values_grid(results, missing))]


def test_no_term_is_squeezed_into_breaking_within_a_word():
    ruler, term = times_ruler(10), "neighbourhood[Suburban]"
    grid = Grid("", (headings("Term"),), (row(term),))
    assert measure_columns(grid, ruler)[0].squeezed > ruler.width(term, False)


def test_a_count_model_predicts_what_it_left_out_with_an_interval():
    results = run_analysis(replace(EXAMPLES["epilepsy"].request(), exclusions={1: ""}))
    _, _, predicted, low, high = values(build("left-out", results).rows[1])
    assert 0 < low < predicted < high
    assert predicted == pytest.approx(np.sqrt(low * high))
