"""What each plot shows, against values worked out here by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.request.rules import CUSTOM, Rule
from blgui.analysis.results.flags import EXCLUDED, LOOK_FIRST
from blgui.analysis.results.results import Outcome
from blgui.analysis.run.run import run_analysis
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.errors import InputError
from blgui.figures.builders.choices import strokes_of
from blgui.figures.plots import GROUPS, PLOTS, default_plots
from blgui.figures.smooth import smooth
from blgui.figures.tables import RESULT_TABLES
from tests.plot_cases import AWKWARD, STRUCTURED, figure_of, results_of, sample, studied
from tests.report_cases import analyse


def solve(X, y, w=None):
    root = np.ones(len(y)) if w is None else np.sqrt(w)
    return np.linalg.lstsq(X * root[:, None], y * root)[0]


def by_refits(X, y, w):
    """Leverage, deleted residual and Cook's D of every case."""
    X, y = X * np.sqrt(w)[:, None], y * np.sqrt(w)
    (n, p), b, found = X.shape, solve(X, y), []
    for i in range(n):
        rest, others = np.delete(X, i, axis=0), np.delete(y, i)
        without = solve(rest, others)
        variance = np.sum((others - rest @ without) ** 2) / (n - 1 - p)
        spread = variance * (1 + X[i] @ np.linalg.solve(rest.T @ rest, X[i]))
        cook = np.sum((X @ (b - without)) ** 2) / p / (np.sum((y - X @ b) ** 2) / (n - p))
        leverage = X[i] @ np.linalg.solve(X.T @ X, X[i])
        found.append((leverage, (y[i] - X[i] @ without) / np.sqrt(spread), cook))
    return np.array(found).T


def named(points):
    return [text for _, text in points.names]


def quick_results(request):
    seen = []
    run_analysis(request, on_quick=seen.append)
    return seen[0]


@pytest.mark.parametrize("name", AWKWARD)
def test_every_plot_is_drawable_or_says_why_not(name):
    for plot in PLOTS.values():
        with_studies = ("weighted", "exact", "no predictors", "one to spare", *STRUCTURED)
        if plot.study and name not in with_studies:
            continue
        results = studied(name, plot.study)
        if reason := plot.why_not(results):
            assert reason.endswith(".")
            with pytest.raises(InputError):
                plot.build(results)
            continue
        last = {each.key: each.choices[-1][0] for each in plot.settings(results)}
        for panel in (*plot.build(results).panels, *plot.build(results, last).panels):
            for axis in (panel.x, panel.y):
                assert -np.inf < axis.low < axis.high < np.inf, plot.key
            for points in panel.points:
                assert np.all((points.x >= panel.x.low) & (points.x <= panel.x.high)), plot.key
                assert np.all((points.y >= panel.y.low) & (points.y <= panel.y.high)), plot.key


@pytest.mark.parametrize(
    ("name", "fits"),
    [("stars", ("data", "outlier-map")), ("duncan", ("effect", "outlier-map"))],
)
def test_quick_results_draw_what_they_can_and_keep_the_same_defaults(name, fits):
    quick, complete = quick_results(EXAMPLES[name].request()), results_of(name)
    assert default_plots(complete, GROUPS[0]) == ("verdict", "removal")
    assert default_plots(complete, GROUPS[1]) == fits
    for group in GROUPS:
        assert default_plots(quick, group) == default_plots(complete, group)
    assert "still being computed" in PLOTS["outlier-map"].why_not(quick)
    assert all(plot.why_not(quick) or plot.build(quick).panels for plot in PLOTS.values())


def test_defaults_can_be_drawn_without_numeric_predictors():
    results = results_of("factor only")
    keys = [key for group in GROUPS[:5] for key in default_plots(results, group)]
    assert [key for key in keys if PLOTS[key].why_not(results)] == []


def test_a_failed_estimator_is_named_and_a_stale_setting_is_passed_over():
    results = results_of("stars")
    failed = replace(results, outcomes=(results.outcomes[0], Outcome(EstimatorChoice("mm"), None)))
    figure = PLOTS["data"].build(failed)
    assert (len(figure.panels[0].lines), figure.note) == (1, "No fit: MM.")
    assert PLOTS["residuals"].build(failed, {"estimator": "mm"}).title.endswith("Least squares")


def test_lines_on_gesell_are_the_published_fits():
    lines = figure_of("gesell", "data").panels[0].lines
    published = [(-1.13, 109.87), (-1.17, 109.74), (-1.19, 108.60)]
    for line, expected in zip(lines, published, strict=False):
        assert np.polyfit(line.x, line.y, 1) == pytest.approx(expected, abs=0.01)


def test_each_level_of_a_factor_has_its_own_panel_line_and_excluded_cases():
    figure = figure_of("factor", "data")
    assert [panel.title for panel in figure.panels] == ["g: low", "g: mid", "g: top"]
    for level, panel in enumerate(figure.panels):
        used, hollow = panel.points
        assert set((used.cases - 1) % 3) == {level}
        assert hollow.cases.tolist() == ([5] if level == 1 else [])
        line = panel.lines[0]
        assert np.polyfit(line.x, line.y, 1) == pytest.approx(np.polyfit(used.x, used.y, 1))


def test_estimators_differ_in_colour_and_in_dashes():
    strokes = strokes_of([EstimatorChoice(key) for key in LINEAR_ESTIMATORS])
    assert len({s.colour for s in strokes}) == len({s.dashes for s in strokes}) == len(strokes)
    low, high = strokes_of([EstimatorChoice("quantile", {"tau": tau}) for tau in (0.1, 0.9)])
    assert low.colour == high.colour and low.dashes != high.dashes


def test_bubbles_are_deleted_residual_leverage_and_cooks_d():
    problem = results_of("weighted").problem
    leverage, deleted, cook = by_refits(problem.X, problem.y, problem.weights)
    panel = figure_of("weighted", "influence").panels[0]
    assert panel.points[0].x == pytest.approx(leverage)
    assert panel.points[0].y == pytest.approx(deleted)
    assert panel.points[0].areas == pytest.approx(cook / cook.max())
    assert [guide.place for guide in panel.guides] == pytest.approx([2 * 3 / 28, -2, 2])


@pytest.mark.parametrize("at", range(3))
def test_an_excluded_case_stands_where_it_would_if_it_came_back(at):
    data, back = sample(), np.arange(30) != 4  # Case 5 stays out, and case 9 comes back.
    X = np.column_stack([np.ones(30), data["a"], data["b"]])
    expected = by_refits(X[back], data["y"][back], data["w"][back])[at][7]
    statistic = ("leverage", "studentized_deleted", "cooks_d")[at]
    hollow = figure_of("weighted", "index", statistic=statistic).panels[0].points[1]
    assert hollow.cases.tolist() == [5, 9] and set(hollow.tiers) == {EXCLUDED}
    assert hollow.y[1] == pytest.approx(expected)


def test_a_far_excluded_case_stays_in_view_without_flattening_the_rest():
    panel = figure_of("davis", "index", excluding=(12,)).panels[0]
    assert named(panel.points[1]) == ["12 (off scale)"]
    assert panel.y.high < 2 * panel.points[0].y.max()


def test_infinite_values_are_drawn_and_undefined_ones_are_noted():
    (points,) = figure_of("nearly exact", "influence").panels[0].points
    assert "7 (off scale)" in named(points)
    figure = figure_of("leverage one", "influence")
    assert 4 not in figure.panels[0].points[0].cases and "case 4" in figure.note


def test_the_cut_off_follows_the_users_rule():
    request = EXAMPLES["gesell"].request()
    rules = request.rules.with_rule("cooks_d", Rule("cooks_d", CUSTOM, 0.5))
    results = run_analysis(replace(request, rules=rules), earlier=results_of("gesell"))
    assert [guide.place for guide in PLOTS["index"].build(results).panels[0].guides] == [0.5]


def test_added_variable_plots_hold_the_residuals_on_the_other_columns():
    results = results_of("weighted")
    X, y, w = results.problem.X, results.problem.y, results.problem.weights
    for column, panel in zip(
        (1, 2, 0), figure_of("weighted", "added-variable").panels, strict=True
    ):
        others, outside = (np.delete(each, column, axis=1) for each in (X, results.excluded.X))
        own, response = solve(others, X[:, column], w), solve(others, y, w)
        assert panel.points[0].x == pytest.approx(X[:, column] - others @ own)
        assert panel.points[0].y == pytest.approx(y - others @ response)
        assert panel.points[1].x == pytest.approx(results.excluded.X[:, column] - outside @ own)
        assert panel.points[1].y == pytest.approx(results.excluded.y - outside @ response)


def test_a_component_holds_its_powers_and_the_average_of_its_interactions():
    data = sample()
    a, b, y = data["a"], data["b"], np.log(data["y"])
    X = np.column_stack([np.ones(30), a, a**2, b, a * b])
    fit = solve(X, y)
    component = (fit[1] + fit[4] * b.mean()) * a + fit[2] * a**2
    figure = figure_of("curved", "component-residual")
    assert figure.panels[0].points[0].y == pytest.approx(component - component.mean() + y - X @ fit)
    assert "average" in figure.note


def test_the_smooth_follows_a_line_and_ignores_an_outlier():
    x = np.linspace(0, 10, 60)
    y = 3 * x + 0.01 * np.sin(40 * x) + 50 * (np.arange(60) == 30)
    knots, fitted = smooth(x, y)
    assert fitted == pytest.approx(3 * knots, abs=0.02)


def test_the_q_q_plot_sorts_deleted_residuals_against_t_quantiles():
    problem = results_of("duncan").problem
    deleted = by_refits(problem.X, problem.y, np.ones(45))[1]
    (points,) = figure_of("duncan", "qq").panels[0].points
    assert points.y == pytest.approx(np.sort(deleted))
    assert points.x == pytest.approx(stats.t.ppf((np.arange(45) + 0.5) / 45, 41))
    assert points.cases[-1] == 6 and "minister" in named(points)


def test_the_doubled_box_on_a_robust_fit_leaves_out_the_giant_stars():
    panel = figure_of("stars", "residuals", estimator="mm").panels[0]
    box, doubled = panel.lines[1].y[0], panel.lines[3].y[0]
    assert doubled == pytest.approx(2 * box)
    assert panel.points[0].cases[np.abs(panel.points[0].y) > doubled].tolist() == [11, 20, 30, 34]


def test_the_outlier_map_sorts_hbk_into_its_known_regions():
    panel = figure_of("hbk", "outlier-map").panels[0]
    (points,), found = panel.points, {}
    for region in panel.regions:
        inside = (points.x > region.x[0]) & (points.x < region.x[1])
        inside &= (points.y > region.y[0]) & (points.y < region.y[1])
        found.setdefault(region.label, []).extend(points.cases[inside])
    assert found["Bad leverage"] == list(range(1, 11))
    assert found["Good leverage"] == [11, 12, 13, 14]
    assert found["Regular"] == list(range(15, 76))
    assert set(named(points)) >= {str(case) for case in points.cases[points.tiers == LOOK_FIRST]}
    assert panel.x.value_at(panel.guides[0].place) == pytest.approx(stats.chi2.ppf(0.975, 3) ** 0.5)


def test_weights_on_gesell_are_the_published_ones():
    (points,) = figure_of("gesell", "weights").panels[0].points
    assert (points.x[17], points.y[17]) == pytest.approx((0.555, 0.232), abs=0.002)
    bounding = figure_of("gesell", "bounding").panels[0]
    assert bounding.points[0].y.max() == pytest.approx(3 / 21, rel=1e-3)


def test_intervals_show_the_fit_with_and_without_the_excluded_cases():
    panel = figure_of("duncan", "coefficients", excluding=(6, 16)).panels[0]
    top = [each for each in panel.intervals if panel.y.names[round(each.row)] == "Least squares"]
    assert panel.title == "income"
    assert {each.hollow: round(each.value, 3) for each in top} == {False: 0.867, True: 0.599}


def test_the_matrices_have_the_response_and_least_squares_on_their_margins():
    problem = results_of("duncan").problem
    fitted = problem.X @ solve(problem.X, problem.y)
    corner = {p.cell: p for p in figure_of("duncan", "fitted-pairs").panels}[3, 0].points[0]
    assert corner.x == pytest.approx(fitted) and corner.y == pytest.approx(problem.y)
    first = figure_of("duncan", "residual-pairs").panels[0].points[0]
    assert first.x == pytest.approx(fitted) and first.y == pytest.approx(problem.y - fitted)


def test_the_pages_of_a_wide_model_reach_every_coefficient_once():
    results, plot = results_of("wide"), PLOTS["coefficients"]
    pages = [value for value, _ in plot.settings(results)[0].choices if value.startswith("page")]
    titles = [p.title for page in pages for p in plot.build(results, {"terms": page}).panels]
    assert sorted(titles) == sorted(results.problem.terms)


def test_quantile_solutions_on_hald_are_the_published_ones():
    panel = figure_of("hald", "quantile-leverage").panels[0]
    (points,) = panel.points
    assert points.cases[0].tolist() == [1, 3, 4, 8, 13]
    assert points.y[[0, 1, -1]] == pytest.approx([4.891, 5.314, 5.980], abs=0.001)
    assert panel.lines[1].y == pytest.approx(4.857, abs=0.001)
    norms = figure_of("hald", "quantile-norms").panels[0]
    assert norms.y.value_at(norms.points[0].y[0]) == pytest.approx(
        np.exp(-4.891) * 1287 / 5, rel=1e-3
    )


def test_the_top_pair_and_the_deletion_sequence_on_duncan():
    (groups,) = figure_of("duncan", "groups").panels[0].points
    assert groups.cases[0].tolist() == [6, 16, 0, 0, 0]
    assert groups.x[0] == pytest.approx(1.899, abs=0.001)
    income = figure_of("duncan", "sequential").panels[0]
    assert income.points[0].cases[:2].tolist() == [6, 16]
    assert income.lines[0].y[[0, 2]] == pytest.approx([0.599, 0.867], abs=0.001)


def test_the_forward_search_ends_at_least_squares():
    problem = results_of("duncan").problem
    residuals = problem.y - problem.X @ solve(problem.X, problem.y)
    paths = figure_of("duncan", "forward-residuals").panels[0].paths
    assert paths.y[:, -1] == pytest.approx(
        residuals[paths.cases - 1] / np.sqrt(residuals @ residuals / 42)
    )
    assert figure_of("duncan", "forward-coefficients").panels[0].lines[0].y[-1] == pytest.approx(
        0.599, abs=0.001
    )
    last = figure_of("duncan", "forward-minimum").panels[0].points[0]
    assert (last.cases[-1], last.y[-1]) == (6, pytest.approx(3.13, abs=0.01))


@pytest.mark.parametrize("key", ["sequential", "forward-coefficients"])
def test_refits_are_drawn_on_the_scale_of_the_least_squares_interval(key):
    income = figure_of("duncan", key).panels[0]
    (band,) = income.bands
    assert (*band.lower, *band.upper) == pytest.approx([0.3572] * 2 + [0.8402] * 2, abs=1e-4)  # R
    assert income.y.low < 0.3572 and income.y.high > 0.8402


def test_of_many_outliers_a_plot_names_its_own_extremes_and_small_panels_use_numbers():
    rng = np.random.default_rng(0)
    x, labels = rng.normal(size=600), [f"内蒙古自治区呼和浩特市 {row}" for row in range(600)]
    y = x + rng.normal(size=600) + np.where(np.arange(600) < 60, 30, 0)
    x[0], y[0] = 9, 25  # The mildest residual of the sixty, and the largest Cook's D.
    results = analyse({"y": y, "x": x, "name": labels}, "y ~ x", label="name")
    assert named(PLOTS["index"].build(results).panels[0].points[0])[0] == labels[0]
    assert named(PLOTS["added-variable"].build(results).panels[0].points[0])[0] == "1"


def test_cases_that_mask_each_other_are_named_in_every_plot():
    for key in ("response", "outlier-map", "qq", "distances"):
        assert {"minister", "conductor"} <= set(named(figure_of("duncan", key).panels[0].points[0]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("wild", "value"), [("y", 1e300), ("y", 1e90), ("a", 1e300), ("w", 1e300)])
def test_a_wild_excluded_value_overflows_in_no_plot_or_table(wild, value):
    data = {name: np.array(sample()[name], dtype=float) for name in "yabw"}
    data[wild][4] = value
    results = analyse(data, "y ~ a * b", weights="w", exclusions={5: ""})
    for plot in (plot for plot in PLOTS.values() if not plot.why_not(results)):
        for panel in plot.build(results).panels:
            assert np.isfinite([panel.x.high - panel.x.low, panel.y.high - panel.y.low]).all()
    grids = {key: table.build(results) for key, table in RESULT_TABLES.items()}
    assert grids["left-out"].rows[1].cases == (5,)
    shown = PLOTS["residuals"].build(results).panels[0].points[1]
    assert named(shown) == ["5 (off scale)"]
