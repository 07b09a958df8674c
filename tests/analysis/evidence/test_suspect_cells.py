from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration.corpus import FOLDER, real_requests
from benchmarks.calibration.look_first import screener
from blgui.analysis.evidence.suspect_cells import CellFinder, TableCells
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.results.evidence import SuspectCell
from blgui.analysis.run.run import run_analysis
from blgui.core.checks.model_checks import check_model
from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Recipe, Table
from tests.analysis_cases import example_results


def finder(request):
    design = build_design(request.table, request.model, np.ones(len(request.table.cases), bool))
    return TableCells(request.table, design, np.flatnonzero(screener(design.problem)().outliers))


def people(n=120, seed=1):
    rng = np.random.default_rng(seed)
    height = rng.normal(170, 9, n)
    weight = 0.9 * height - 85 + rng.normal(0, 5, n)
    age, income = rng.integers(20, 60, n), rng.lognormal(10, 0.8, n)
    pulse = 30 + 0.6 * weight + rng.normal(0, 3, n)
    columns = {"pulse": pulse, "weight": weight, "height": height, "age": age, "income": income}
    return {name: np.round(values, 1).astype(float) for name, values in columns.items()}


def finder_of(columns, formula="pulse ~ weight + height + age + log(income)"):
    table = Table.of([Column(name, Kind.NUMBER, values) for name, values in columns.items()])
    return finder(Request(table, model=parse_formula(formula, table.names)))


def test_davis_has_weight_and_height_swapped_though_height_is_not_in_the_model():
    results = example_results("davis")
    cell = CellFinder(results).everywhere()[0]
    assert (cell.case, cell.column, cell.value) == (12, "weight", 166)
    assert (cell.slip, cell.other_column, cell.mended) == ("swap", "height", 57)
    assert cell.expected == pytest.approx(57, abs=3)
    assert CellFinder(results).at([results.position_of(12)]) == (cell,)
    assert CellFinder(results).at([results.position_of(1)]) == ()


def test_a_swap_of_two_columns_of_the_model():
    request = EXAMPLES["davis"].request()
    model = parse_formula("weight ~ height + sex", request.table.names)
    (cell,) = [c for c in finder(replace(request, model=model)).everywhere() if c.case == 12]
    assert (cell.slip, {cell.column, cell.other_column}) == ("swap", {"weight", "height"})


@pytest.mark.parametrize(
    ("column", "spoil", "slip"),
    [
        ("pulse", lambda value: 10 * value, "power-of-ten"),
        ("height", lambda value: value / 100, "power-of-ten"),
        ("weight", lambda value: -value, "sign"),
        ("age", lambda value: -99, "missing-code"),
        ("height", lambda value: 0, "missing-code"),
        ("weight", lambda value: 3.3 * value, None),
    ],
)
def test_the_cell_and_the_slip_are_named(column, spoil, slip):
    columns = people()
    true = columns[column][9]
    columns[column][9] = spoil(true)
    (cell,) = finder_of(columns).everywhere()
    assert (cell.case, cell.column, cell.slip) == (10, column, slip)
    assert cell.mended == (pytest.approx(true) if slip in ("power-of-ten", "sign") else None)
    assert abs(cell.expected - true) < 2.5 * people()[column].std()


def test_a_slip_in_a_predictor_that_does_not_matter_is_found_in_its_own_units():
    columns = people()
    columns["age"][9] *= 10
    found = finder_of(columns, "log(pulse) ~ weight + log(age)")
    assert not len(found._look_first)
    (cell,) = found.everywhere()
    assert (cell.column, cell.slip) == ("age", "power-of-ten") and 30 < cell.expected < 50


def test_a_code_in_several_cells_and_many_cases_of_large_data():
    columns = people(7000)
    columns["age"][::10] = 999
    columns["height"][3] = columns["weight"][3] = 0
    found = finder_of(columns)
    assert {(c.column, c.slip) for c in found.at([3])} == {
        ("weight", "missing-code"),
        ("height", "missing-code"),
    }
    cells = found.everywhere()
    assert len({c.case for c in cells}) == 25 and {c.slip for c in cells} == {"missing-code"}


def test_cells_that_cannot_be_told_apart_are_both_named():
    columns = people()
    columns["weight"][9] = 60
    columns["pulse"][9] = 83  # Each is about as far from its own mean.
    assert {c.column for c in finder_of(columns, "pulse ~ weight").at([9])} == {"pulse", "weight"}


def test_a_case_that_is_large_in_everything_has_no_wrong_cell():
    columns = people()
    columns["height"][9], columns["weight"][9], columns["pulse"][9] = 215, 110, 96
    assert finder_of(columns).at([9]) == ()


def test_clean_skewed_data_seldom_have_a_cell_named():
    tables = (people(60, seed) for seed in range(20))
    assert sum(bool(finder_of(each, "pulse ~ age + income").everywhere()) for each in tables) <= 3


def test_too_few_cases_or_no_numbers_name_nothing():
    assert finder_of(people(7), "pulse ~ weight").everywhere() == ()
    two = {"y": np.arange(20.0) % 2, "x": np.arange(20.0) // 10}
    assert finder_of(two, "y ~ x").everywhere() == finder_of(two, "y ~ x").at([0]) == ()


def test_the_usual_range_leaves_out_the_slip():
    found = CellFinder(example_results("davis"))
    low, high = found.usual_range("weight")
    assert 39 < low < 50 and 90 < high < 119
    assert found.usual_range("height")[0] > 148 and found.usual_range("sex") is None


@pytest.mark.skipif(not FOLDER.exists(), reason="the real data are not in this repository")
def test_real_data():
    wanted = [
        "crime_dc",
        "crime_murder",
        "growth_malta",
        "rdchem",
        "islr_wage",
        "nettfa",
        "bfi_item",
        "mtcars",
    ]
    for name, request, design in real_requests(names=wanted):
        outliers = screener(design.problem)().outliers
        cells = TableCells(request.table, design, np.flatnonzero(outliers)).everywhere()
        if name in wanted[:4]:  # Sound cases, far out.
            assert not any(cell.slip for cell in cells), name
        if name == "mtcars":
            assert check_model(design.problem, outliers).curvature.found
        assert outliers.sum() == {"islr_wage": 79, "bfi_item": 0}.get(name, min(outliers.sum(), 25))


def test_in_a_count_model_the_count_or_a_predictor_is_named():
    rng = np.random.default_rng(0)
    x = rng.uniform(10, 30, 150).round(1)
    count = rng.poisson(np.exp(1.5 + 0.06 * x)).astype(float)
    true = count[4]
    count[4], x[9] = 10 * true, -99
    table = Table.of([Column("count", Kind.NUMBER, count), Column("x", Kind.NUMBER, x)])
    model, estimators = parse_formula("count ~ x", table.names), (EstimatorChoice("ml"),)
    request = Request(table, model=model, estimators=estimators, structure=Structure("poisson"))
    found = CellFinder(run_analysis(request))
    named = {(c.case, c.column, c.slip, c.mended) for c in found.everywhere()}
    assert named == {(5, "count", "power-of-ten", true), (10, "x", "missing-code", None)}
    assert set(found.at([4, 9, 20])) == set(found.everywhere())


def test_impossible_values_are_listed_before_those_that_only_fit_badly():
    rng = np.random.default_rng(0)
    size = rng.uniform(4, 8, 3000)
    x, y = size + rng.normal(0, 0.01, (2, 3000))
    price = size + rng.normal(0, 1, 3000)
    x[:5] = y[:5] = 0  # They agree with each other, so their scores are small.
    x[5:45] += 1
    found = finder_of({"price": price, "x": x, "y": y}, "price ~ x + y").everywhere()
    coded = {(c.case, c.column) for c in found if c.slip == "missing-code"}
    assert coded == {(case, name) for case in range(1, 6) for name in "xy"}


@pytest.mark.skipif(not FOLDER.exists(), reason="the real data are not in this repository")
def test_every_zero_and_typing_error_of_the_diamonds_is_listed():
    ((_, request, _),) = real_requests(names=["diamonds_xyz"])
    named = {(c.case, c.column): c.slip for c in finder(request).everywhere()}
    for name in "xyz":
        values, cases = request.table.column(name).values, request.table.cases
        assert {named[case, name] for case in cases[values == 0]} == {"missing-code"}
        assert all((case, name) in named for case in cases[values > 30])


def firms(n=200):
    """Sales span three powers of ten, so a slip hides in their range. Staff tell their size."""
    rng = np.random.default_rng(2)
    size = rng.normal(0, 1.3, n)
    sales, staff = np.exp(size + rng.normal([[6], [4]], 0.12, (2, n)))
    return {"margin": rng.normal(10, 2, n).round(1), "sales": sales.round(), "staff": staff.round()}


def opened(found, position):
    return found.opened(position, tuple(c for c in found.everywhere() if c.case == position + 1))


@pytest.mark.parametrize("factor", [10, 0.1])
def test_an_opened_case_is_judged_by_a_column_outside_the_model(factor):
    columns = firms()
    at = int(np.abs(columns["sales"] - 400 / factor**0.5).argmin())
    true = columns["sales"][at]
    columns["sales"][at] = round(true * factor, 1)
    found = finder_of(columns, "margin ~ log(sales)")
    assert found.everywhere() == ()
    (cell,) = opened(found, at)
    assert (cell.column, cell.slip, cell.mended) == ("sales", "power-of-ten", true)
    assert cell.expected == pytest.approx(true, rel=0.4)


def test_a_computed_column_does_not_vouch_for_the_slip_in_its_source():
    columns = firms()
    at = int(np.abs(columns["sales"] - 120).argmin())
    columns["sales"][at] *= 10
    logged = Column("logged", Kind.NUMBER, np.log(columns["sales"]), recipe=Recipe("log", "sales"))
    table = Table.of([*(Column(name, Kind.NUMBER, each) for name, each in columns.items()), logged])
    found = finder(Request(table, model=parse_formula("margin ~ log(sales)", table.names)))
    assert [cell.column for cell in opened(found, at)] == ["sales"]


def test_sound_cases_are_seldom_accused_when_opened():
    found = finder_of(firms(), "margin ~ log(sales) + log(staff)")
    assert sum(bool(found.opened(at, ())) for at in range(100)) <= 1


def test_an_opened_case_never_gainsays_the_findings():
    columns = firms()
    at = int(np.abs(columns["sales"] - 120).argmin())
    columns["sales"][at] *= 10
    found = finder_of(columns, "margin ~ log(sales)")
    margin = SuspectCell(at + 1, "margin", columns["margin"][at], 10.0)
    sales = SuspectCell(at + 1, "sales", columns["sales"][at], 400.0)
    assert found.opened(at, (margin,)) == (margin,)
    assert [(c.column, c.slip) for c in found.opened(at, (margin, sales))] == [
        ("sales", "power-of-ten")
    ]


@pytest.mark.parametrize(("size", "level"), [(3, 26), (3, 60), (2, 26), (2, 60)])
def test_the_other_cases_of_a_small_level_say_what_is_expected(size, level):
    rng = np.random.default_rng(0)
    site = np.append([0] * size, rng.integers(1, 5, 60 - size)).astype(float)
    y = (np.where(site == 0, level, 20) + rng.normal(0, 2, 60)).round(1)
    y[0] *= 10
    found = finder_of({"y": y, "site": site, "x": rng.normal(size=60)}, "y ~ x + factor(site)")
    # Of a pair, the screen cannot tell which is wrong.
    (cell,) = TableCells(found._table, found._design, np.array([0])).everywhere()
    assert (cell.case, cell.mended) == (1, pytest.approx(y[0] / 10))
    assert cell.expected == pytest.approx(y[1:size].mean(), rel=0.05)


def test_many_candidates_are_taken_in_blocks_to_the_same_list(monkeypatch):
    columns = people(600)
    columns["age"][::15] *= 10
    found = finder_of(columns)
    whole = [(c.case, c.column, c.mended) for c in found.everywhere()]
    monkeypatch.setattr("blgui.core.outliers.suspect_cell._BLOCK_CELLS", 200)
    assert len(whole) == 25 and whole == [(c.case, c.column, c.mended) for c in found.everywhere()]
    assert found.at([at for at in range(100, 300) if at % 15 == 1]) == found.at([1] * 99) == ()
