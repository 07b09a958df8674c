"""The plots of a conclusion, of effects and of each kind of model, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import NamedModel
from blgui.analysis.results.evidence import MallowsGap
from blgui.analysis.results.flags import DRIVER_TITLE, LOOK_FIRST, RULE_OF_THUMB
from blgui.analysis.run.run import run_analysis
from blgui.core.estimators import fit_estimator
from blgui.data.formula import parse_formula
from blgui.figures.plots import PLOTS, default_plots, offered_groups
from blgui.figures.search import Selected, cases_inside, nearest
from tests.figures.test_plots import by_refits, solve
from tests.plot_cases import STRUCTURED, figure_of, results_of, sample


def without(problem, cases, column):
    """The least-squares coefficient and its classical 95% limits."""
    kept = ~np.isin(problem.cases, cases)
    X, y = problem.X[kept], problem.y[kept]
    b, df = solve(X, y), len(y) - X.shape[1]
    error = np.sqrt(np.sum((y - X @ b) ** 2) / df * np.linalg.inv(X.T @ X)[column, column])
    return b[column] + np.array([0, -1, 1]) * stats.t.ppf(0.975, df) * error


def by_row(panel):
    return {panel.y.names[round(each.row)]: each for each in panel.intervals if not each.hollow}


def logistic(X, y):
    b = np.zeros(X.shape[1])
    for _ in range(30):
        p = special.expit(X @ b)
        b += np.linalg.solve(X.T * (p * (1 - p)) @ X, X.T @ (y - p))
    return b


def test_each_row_of_the_verdict_is_a_real_fit():
    problem, (panel,) = results_of("duncan").problem, figure_of("duncan", "verdict").panels
    rows = by_row(panel)
    for name, cases in (("All 45 cases", ()), ("Without minister and conductor", (6, 16))):
        row = rows[name]
        assert [row.value, row.low, row.high] == pytest.approx(without(problem, cases, 1))
        assert row.cases == cases
    assert {"Huber", "Bounded leverage", "MM"} < rows.keys() and panel.x.low < 0


def test_a_label_that_is_a_number_is_not_left_to_look_like_a_count():
    assert "Without case 25 (227)" in figure_of("epilepsy", "verdict").panels[0].y.names


def test_the_verdict_shows_the_fit_with_the_excluded_cases():
    figure = figure_of("duncan", "verdict", excluding=(6, 16), coefficient="income")
    (panel,) = figure.panels
    (back,) = (each for each in panel.intervals if each.hollow and each.cases)
    assert panel.y.names[round(back.row)] == "With the 2 excluded cases"
    assert (back.value, by_row(panel)["The 43 cases kept"].value) == pytest.approx(
        (0.599, 0.867), abs=0.001
    )


def test_each_step_of_the_removal_is_a_real_fit():
    problem = results_of("duncan").problem
    (panel,) = figure_of("duncan", "removal", coefficient="education").panels
    (points,), (line,), (band,) = panel.points, panel.lines, panel.bands
    assert set(points.cases[:2]) == {6, 16}
    for step in range(len(line.x)):
        drawn = [line.y[step], band.lower[step], band.upper[step]]
        assert drawn == pytest.approx(without(problem, points.cases[:step], 2))


def test_drivers_are_framed_in_every_plot_of_cases_and_may_be_look_first_too():
    results = results_of("duncan")
    for key, plot in PLOTS.items():
        figure = None if plot.why_not(results) else plot.build(results)
        if figure and figure.panels[0].points:
            points = figure.panels[0].points[0]
            assert set(points.cases_of(points.drivers)) == {6, 16}, key
            assert DRIVER_TITLE in [each.text for each in figure.legend], key
    figure = figure_of("stars", "data")
    (points,) = figure.panels[0].points
    assert points.drivers[33] and points.tiers[33] == LOOK_FIRST
    hit = nearest(figure, figure.panels[0], points.x[33], points.y[33], (0.01, 0.01))
    assert hit.lines[1:3] == (DRIVER_TITLE, "Look first")


def test_marks_that_chance_explains_show_only_beside_their_cut_offs():
    def is_marked(results, key):
        return RULE_OF_THUMB in PLOTS[key].build(results).panels[0].points[0].tiers

    results = results_of("pedhazur")
    assert is_marked(results, "index") and not is_marked(results, "residuals")
    assert is_marked(results_of("logistic"), "index")
    assert not is_marked(results_of("logistic"), "quantile-residuals")
    assert is_marked(
        replace(results, flags=replace(results.flags, expected_by_chance=0)), "residuals"
    )


def test_the_effect_is_the_line_at_the_other_means_with_and_without_the_drivers():
    problem = results_of("duncan").problem
    (panel,) = figure_of("duncan", "effect").panels
    X, y, kept = problem.X, problem.y, ~np.isin(problem.cases, (6, 16))
    for line, b in zip(panel.lines, (solve(X, y), solve(X[kept], y[kept])), strict=False):
        assert line.y == pytest.approx(b[0] + b[1] * line.x + b[2] * X[:, 2].mean())
    b = solve(X, y)
    assert panel.points[0].y == pytest.approx(y - b[2] * (X[:, 2] - X[:, 2].mean()))


def test_an_interaction_is_split_either_way_and_a_factor_has_its_means():
    results = results_of("factor")
    views = {title: value for value, title in PLOTS["effect"].settings(results)[0].choices}
    assert list(views) == ["a", "g", "a, by g", "g, by a"]
    panels = figure_of("factor", "effect").panels
    assert [panel.title for panel in panels] == ["g = low", "g = mid", "g = top"]
    for panel in panels:
        (points,), line = panel.points, panel.lines[0]
        assert np.polyfit(line.x, line.y, 1) == pytest.approx(np.polyfit(points.x, points.y, 1))
    assert figure_of("factor", "effect", term=views["g, by a"]).panels[0].y.title == "g"

    (panel,), y = figure_of("factor only", "effect").panels, sample()["y"]
    plain = (each for each in panel.intervals if "Least squares" in each.text)
    means = {panel.y.names[round(each.row)]: each.value for each in plain}
    assert means == pytest.approx(
        {"low": y[3::3].mean(), "mid": y[1::3].mean(), "top": y[2::3].mean()}
    )


@pytest.mark.parametrize("key", ["data", "effect"])
def test_a_logistic_curve_is_a_probability_over_the_outcomes(key):
    problem, (panel,) = results_of("logistic").problem, figure_of("logistic", key).panels
    b, line = logistic(problem.X, problem.y), panel.lines[0]
    assert line.y == pytest.approx(special.expit(b[0] + b[1] * line.x))
    assert set(panel.points[0].y) == {0, 1} and panel.y.title == "Probability that yes is 1"


def test_counts_with_an_exposure_are_drawn_as_rates():
    data, (panel,) = sample(48), figure_of("exposure", "data").panels
    rates, (used, hollow) = data["count"] / data["w"], panel.points
    assert used.y == pytest.approx(np.delete(rates, 8)) and hollow.y == pytest.approx(rates[8])


def test_a_separated_fit_is_never_drawn_but_firths_is():
    (panel,) = figure_of("separated", "verdict").panels
    assert list(by_row(panel)) == [results_of("separated").outcomes[-1].title]
    assert "The 47 cases kept: no estimate" in panel.y.names
    figure = figure_of("separated", "data")
    assert [np.isfinite(line.y).any() for line in figure.panels[0].lines][::2] == [False, True]
    assert "separated" in figure.note and "separated" in PLOTS["removal"].why_not(
        results_of("separated")
    )


def test_bins_hold_their_cases_means():
    problem = results_of("logistic").problem
    fitted = special.expit(problem.X @ logistic(problem.X, problem.y))
    (binned,), (observed,) = (
        figure_of("logistic", k).panels[0].points for k in ("binned", "observed")
    )
    for point in range(len(binned.x)):
        inside = np.isin(problem.cases, binned.cases_of(point))
        expected = fitted[inside].mean(), problem.y[inside].mean()
        assert (observed.x[point], observed.y[point]) == pytest.approx(expected)
        assert binned.y[point] == pytest.approx(expected[1] - expected[0])


def test_a_cluster_stands_at_the_fit_without_it_and_selects_its_cases():
    problem, figure = (
        results_of("clustered").problem,
        figure_of("clustered", "clusters", coefficient="a"),
    )
    (panel,), groups = figure.panels, problem.clusters
    (points,), leverage = panel.points, np.diag(problem.X @ np.linalg.pinv(problem.X))
    for group in range(groups.count):
        cases = problem.cases[groups.codes == group]
        kept, x, y = groups.codes != group, points.x[group], points.y[group]
        assert y == pytest.approx(solve(problem.X[kept], problem.y[kept])[1])
        assert x == pytest.approx(leverage[~kept].sum())
        assert nearest(figure, panel, x, y, (1e-9, 1e-9)).cases.tolist() == cases.tolist()
        assert np.flatnonzero(Selected(cases).lit(points)).tolist() == [group]
    assert "without school 1." in figure_of("clustered", "clusters", coefficient="alone").note


def test_residuals_are_joined_in_the_order_of_time_and_not_of_the_rows():
    problem = results_of("clustered").problem
    (line,) = figure_of("clustered", "time").panels[0].lines
    assert line.y[::-1] == pytest.approx(problem.y - problem.X @ solve(problem.X, problem.y))


def test_bars_count_and_select_their_cases():
    figure, data = figure_of("factor", "variables"), sample()
    _, numbers, levels = figure.panels
    bars, kept = numbers.bars, np.arange(30) != 4
    edges = np.append(bars.lefts, bars.rights[-1])
    assert bars.heights.tolist() == np.histogram(data["a"][kept], edges)[0].tolist()
    assert dict(zip(levels.x.names, levels.bars.heights, strict=True)) == {
        "low": 10,
        "mid": 9,
        "top": 10,
    }
    top = list(range(3, 31, 3))
    assert nearest(figure, levels, 2.1, 5, (0.01, 0.01)).cases.tolist() == top
    assert cases_inside(levels, (1.9, 2.0), (4, 5)).tolist() == top
    assert Selected(np.array([1, 2, 4])).counts(levels.bars.members, 3).tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("at", "statistic"), [(0, "leverage"), (1, "studentized_deleted"), (2, "cooks_d")]
)
def test_an_excluded_case_of_an_absorbed_model_stands_where_indicators_put_it(at, statistic):
    data = sample(48)
    indicators = [np.equal(data["school"], name) for name in dict.fromkeys(data["school"])]
    # The first case and the last are alone in their schools, and count only among the coefficients.
    X = np.column_stack([data["a"], data["b"], *indicators[1:-1]])[1:-1]
    expected = by_refits(X, data["y"][1:-1], data["w"][1:-1])[at][7]
    expected *= X.shape[1] / (X.shape[1] + 2) if statistic == "cooks_d" else 1
    hollow = figure_of("absorbed", "index", statistic=statistic).panels[0].points[1]
    assert hollow.y == pytest.approx([expected])


@pytest.mark.parametrize("name", STRUCTURED)
def test_every_tab_on_offer_opens_with_plots_that_can_be_drawn(name):
    results = results_of(name)
    for group in offered_groups(results):
        keys = default_plots(results, group)
        blank = [key for key in keys if not PLOTS[key].study and PLOTS[key].why_not(results)]
        assert keys and blank == [key for key in keys if (name, key) == ("separated", "removal")]
    assert ("quantiles" in [group.key for group in offered_groups(results)]) == (
        name == "clustered"
    )


def test_mallows_stands_beside_a_bounded_leverage_fit_that_is_far_from_it():
    results = results_of("gesell")
    mallows = fit_estimator(results.problem, "mallows")
    gap = MallowsGap(results.outcomes[2].choice, mallows, (1,))
    assert "Mallows" not in figure_of("duncan", "verdict").panels[0].y.names
    results = replace(results, evidence=replace(results.evidence, mallows=(gap,)))
    for key in ("verdict", "coefficients"):
        figure = PLOTS[key].build(results)
        rows = by_row(figure.panels[0])
        assert (
            rows["Mallows"].row == rows["Bounded leverage"].row - 1
            and "from Mallows" in figure.note
        )
        assert rows["Mallows"].value == mallows.coefficients[1]
    assert "Mallows" in [key.text for key in PLOTS["data"].build(results).legend]


def test_models_of_one_response_share_a_panel():
    request, formulas = (
        EXAMPLES["duncan"].request(),
        ("prestige ~ income", "log(prestige) ~ income"),
    )
    versus = tuple(NamedModel(each, parse_formula(each, request.table.names)) for each in formulas)
    results = run_analysis(replace(request, versus=versus, focus=("income",)))
    raw, logged = PLOTS["models"].build(results).panels
    X, y = results.problem.X, results.problem.y
    assert [each.value for each in by_row(raw).values()] == pytest.approx(
        [solve(X, y)[1], solve(X[:, :2], y)[1]]
    )
    assert logged.intervals[0].value == pytest.approx(solve(X[:, :2], np.log(y))[1])
    assert (raw.intervals[1].cases, logged.title) == ((6, 16), "log(prestige)")
