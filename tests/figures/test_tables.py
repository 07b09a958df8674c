import math
from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.run.run import run_analysis
from blgui.data.row_filter import Condition
from blgui.figures.tables import (
    RESULT_TABLES,
    case_grid,
    cells,
    flagged_grid,
    selection_grid,
)
from blgui.figures.tables.columns import fit_columns, measure_columns, split_to_fit
from blgui.figures.tables.flagged import flagged_statistics_grid
from blgui.figures.tables.grid import RowKind
from blgui.report.times import times_ruler
from tests.datasets import example_arrays
from tests.report_cases import degenerate_results, example, says, studied, wide
from tests.table_cases import assert_sound, build, every_grid, texts


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (cells.p_value(0.00099), "< .001"),
        (cells.p_value(0.0432), ".043"),
        (cells.p_value(1.0), "> .999"),
        (cells.p_value(math.nan), "—"),
        (cells.measured(0.00004321, 3), "0.000043"),
        (cells.measured(-4.321e-9, 3), "−4.32 × 10⁻⁹"),
        (cells.measured(1234567.8), "1,234,568"),
        (cells.measured(3.2e15), "3.20 × 10¹⁵"),
        (cells.fixed(-0.001), "0.00"),
        (cells.fixed(-math.inf), "−∞"),
        (cells.proportion(-0.25), "−.250"),
        (cells.proportion(-10.25), "−10.250"),
    ],
)
def test_numbers_follow_apa_habits(cell, text):
    assert cell.text == text


def test_no_coefficient_is_shown_as_zero_or_as_another_number():
    rng = np.random.default_rng(0)
    for value, error in rng.normal(size=(3000, 2)) * 10.0 ** rng.uniform(-14, 14, (3000, 2)):
        text = cells.measured(value, cells.decimals_for([value], [error])).text
        assert says(text, value)
        assert not says(text, 0), text


def test_duncan_with_and_without_ministers_and_conductors():
    """Fox (1991)."""
    rows = texts(build("with-excluded", example("duncan", 6, 16)))
    assert rows[0] == ["Least squares"]
    assert [(row[1], row[4]) for row in rows[1:4]] == [
        ("−6.06", "−6.41"),
        ("0.599", "0.867"),
        ("0.546", "0.332"),
    ]
    assert build("with-excluded", example("duncan")) is None


def test_duncan_as_r_prints_it():
    """summary, confint, anova and car::vif of lm(prestige ~ income + education, Duncan)."""
    results = example("duncan")
    assert [row[1] for row in texts(build("coefficients", results))[2:4]] == ["0.599***", "(0.120)"]
    income = texts(build("intervals", results))[6]
    assert income == ["Least squares", "0.599", "0.120", "0.357", "0.840", "5.00", "< .001"]
    regression, residual, _ = texts(build("anova", results))
    assert regression == ["Regression", "36,181", "2", "18,090", "101.22", "< .001"]
    assert residual[1:3] == ["7,507", "42"]
    assert [row[3] for row in texts(build("collinearity", results))] == ["2.10", "2.10"]
    assert ["R²", "0.828", "", "", ""] in texts(build("fit-summary", results))
    assert ["R²", ".828", "", "", "", ""] in texts(build("coefficients", results))


def test_outlier_tests_match_fox():
    bonferroni = texts(build("outlier-tests", example("duncan")))[0]
    assert (bonferroni[1], bonferroni[2], bonferroni[4]) == ("6† (minister)", "3.13", ".143")
    anscombe = texts(build("outlier-tests", example("davis")))[1]
    assert (anscombe[1], anscombe[3], anscombe[5]) == ("12†", "2.81", "Past the limit")


def test_a_sound_case_that_fails_bonferroni_is_not_left_accused():
    grid = build("outlier-tests", example("hbk"))
    assert grid.rows[0].cases == (12,)
    assert "Case 12 is not marked “Look first”" in " ".join(grid.notes)


def test_rules_count_the_cases_past_them():
    X, _ = example_arrays("duncan")
    X = np.column_stack([np.ones(45), X])
    leverage = np.diag(X @ np.linalg.pinv(X))
    row = build("rules", example("duncan")).rows[0]
    assert row.cases == tuple(np.flatnonzero(leverage > 6 / 45) + 1)
    assert row.cells[3].value == len(row.cases)


@pytest.mark.parametrize("builder", [flagged_grid, flagged_statistics_grid])
def test_flagged_rows_carry_their_cases_and_a_cut_is_admitted(builder):
    results = example("hbk")
    rows = builder(results, 100).rows
    assert rows[0].cases == tuple(range(1, 11))
    assert sorted(row.cases[0] for row in rows[1:11]) == list(range(1, 11))
    short = builder(results, 3)
    assert sum(row.kind is RowKind.BODY for row in short.rows) == 3
    assert "3 of the 14 flagged cases" in short.notes[0]


def test_a_case_against_its_cutoffs():
    rows = {row.cells[0].text: row.cells for row in case_grid(example("davis"), 12).rows}
    assert rows["Leverage"][1].text == "0.714"
    assert rows["Cook's D"][1].marked
    assert not rows["Fitted value"][1].marked
    assert case_grid(example("duncan", 6, 16), 6) is None


def test_a_selection_gives_its_joint_influence():
    grid = selection_grid(example("duncan"), [6, 16, 999])
    assert {row[0]: row[3] for row in texts(grid)} == {"income": "0.867", "education": "0.332"}
    assert "is 1.90" in grid.notes[0]
    assert selection_grid(example("duncan", 6, 16), [6]) is None
    assert not selection_grid(example("duncan"), range(1, 46)).rows


def test_left_out_cases_have_reasons_and_predictions():
    X, y = example_arrays("duncan")
    X, kept = np.column_stack([np.ones(45), X]), ~np.isin(np.arange(1, 46), [6, 16])
    minister = build("left-out", example("duncan", 6, 16)).rows[1]
    assert [cell.text for cell in minister.cells[:3]] == ["6", "minister", "reason 6"]
    assert minister.cells[4].value == pytest.approx(X[5] @ np.linalg.lstsq(X[kept], y[kept])[0])

    women = replace(EXAMPLES["davis"].request(), row_filter=(Condition("sex", "=", "F"),))
    women = replace(women, model=women.model.without_column("sex"), estimators=())
    rows = texts(build("left-out", run_analysis(women)))
    assert rows[0] == ["Missing values (11 cases)"]
    assert rows[1][1] == "No value for repwt"
    assert rows[-1] == ["Filtered out (88 cases)"]


def test_study_tables():
    """Hald from Ranganai et al. (2014); Duncan's pair from brute force."""
    first = build("quantile-solutions", studied("hald")).rows[0]
    assert first.cases == (1, 3, 4, 8, 13)
    assert [cell.text for cell in first.cells[1:4]] == [".2302", "1, 3, 4, 8, 13", "4.891"]
    duncan = studied("duncan")
    pair = build("groups", duncan).rows[2]
    assert pair.cases == (6, 16)
    assert says(pair.cells[1].text, 1.899)
    assert build("sequential", duncan).rows[1].cases == (6,)
    for row in build("fragility", duncan).rows:
        assert not row.cases or row.cells[1].value == len(row.cases)
    assert all(t.build(example("duncan")) is None for t in RESULT_TABLES.values() if t.study)


def test_every_table_is_rectangular_and_says_what_it_holds():
    for results in (studied("duncan"), example("davis", 12), wide(), *degenerate_results()):
        for grid in every_grid(results):
            assert_sound(grid)


def test_wide_tables_are_split_to_fit_and_lose_no_column():
    ruler = times_ruler(9.5)
    for grid in every_grid(wide()):
        parts = split_to_fit(grid, ruler, 468)
        for part in parts:
            assert sum(c.width for c in fit_columns(measure_columns(part, ruler), 468)) <= 468.01
        names = [heading for part in parts for heading in part.header[-1][grid.stub :]]
        assert names == list(grid.header[-1][grid.stub :])
    assert len(split_to_fit(build("coefficients", wide()), ruler, 468)) > 1
    assert len(split_to_fit(build("with-excluded", wide()), ruler, 468)) == 1
