import numpy as np
import pytest

from blgui.core.outliers.cell_density import CellDensity
from blgui.core.outliers.decimal_slip import decimal_slips
from blgui.core.outliers.tails import quantiles

pytestmark = pytest.mark.filterwarnings("error")


def test_the_density_is_that_of_the_law_which_made_the_data():
    rng = np.random.default_rng(0)
    x = np.append(1.0, rng.normal(size=2000))
    y = np.exp(3 + x[1:] + rng.normal(0, 0.3, 2000))
    density = CellDensity(y, np.column_stack([rng.normal(size=2001), x]), [])
    grid = np.linspace(0.5, 600, 1200)
    lognormal = np.exp(-((np.log(grid) - 4) ** 2) / 0.18) / (grid * 0.3 * np.sqrt(2 * np.pi))
    found = density.given_the_rest(grid)
    assert found.sum() / 2 == pytest.approx(1, abs=0.01)
    assert np.abs(found - lognormal).sum() / 4 < 0.1  # The distance in total variation.
    assert density.expected == pytest.approx(np.exp(4), rel=0.05)


def test_a_factor_and_its_indicator_do_not_give_each_value_away():
    rng = np.random.default_rng(0)
    level = rng.integers(2, size=301)
    y = 50 + 20 * level[1:] + rng.normal(0, 5, 300)
    density = CellDensity(y, level[:, None].astype(float), [level, level])
    peak = density.given_the_rest(np.array([50.0 + 20 * level[0]]))[0]
    assert peak == pytest.approx(1 / (5 * np.sqrt(2 * np.pi)), rel=0.3)


def test_the_digits_tell_a_slip_from_a_large_value():
    others = np.random.default_rng(0).lognormal(3, 0.5, 200).round(1)
    (slip,) = decimal_slips([np.append(123.0, others)], [0], [])
    assert slip.mended == 12.3
    assert decimal_slips([np.append(123.4, others)], [0], []) == []


def test_a_level_of_a_factor_tells_what_is_usual():
    rng = np.random.default_rng(0)
    country = np.repeat(np.arange(40), 8)
    income = np.exp(np.linspace(5, 10, 40)[country] + rng.normal(0, 0.1, 320))
    assert decimal_slips([income], [0], [country]) == []
    income[0] *= 10
    assert decimal_slips([income], [0], []) == []
    assert decimal_slips([income], [0], [country])[0].mended == pytest.approx(income[0] / 10)


def test_of_two_columns_that_go_together_a_third_tells_the_wrong_one():
    rng = np.random.default_rng(0)
    size = np.append(0, rng.normal(size=300))
    pupils, teachers, rooms = np.exp(size + rng.normal(0, [[0.05], [0.05], [0.2]], (3, 301)))
    teachers[0] *= 10
    assert [each.column for each in decimal_slips([pupils, teachers, rooms], [0, 1], [])] == [1]
    pupils[0], teachers[0] = 10**-0.5, 10**0.5  # Each is as far from the middle.
    assert [each.column for each in decimal_slips([pupils, teachers], [0, 1], [])] in (
        [0, 1],
        [1, 0],
    )


def test_a_value_that_no_shift_mends_is_no_slip():
    others = np.random.default_rng(0).normal(170, 5, 100)
    assert decimal_slips([np.append(560.0, others)], [0], []) == []


@pytest.mark.parametrize("unit", [1e-300, 1e-40, 1, 1e40, 1e300])
def test_awkward_columns_neither_fail_nor_hide_a_slip(unit):
    rng = np.random.default_rng(0)
    y = np.append(1700, rng.normal(170, 5, 49))
    awkward = [np.full(50, np.nan), np.zeros(50), np.append(1, np.zeros(49)), np.full(50, np.inf)]
    awkward += [unit * rng.normal(size=50), np.append(unit, rng.uniform(1, 2, 49))]
    found = decimal_slips([y, *awkward], [0, 2, 3, 5], [np.arange(50), np.zeros(50, int)])
    assert [(each.column, each.mended) for each in found] == [(0, 170)]
    assert decimal_slips([y[:5]], [0], []) == decimal_slips([], [], []) == []


def test_quantiles_are_numpys():
    values, shares = np.random.default_rng(0).normal(size=(37, 3)), [0, 0.1, 0.5, 0.98, 1]
    assert quantiles(values, shares) == pytest.approx(np.quantile(values, shares, axis=0))
    assert quantiles(values[:1, 0], shares) == pytest.approx([values[0, 0]] * 5)
