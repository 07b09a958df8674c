"""The quick routes must give what the plain ones do."""

import numpy as np
import pytest

from benchmarks.problems import contaminated
from blgui.core.estimators import fit_estimator
from blgui.core.mm.estimation import follow_mm
from blgui.core.model.problem import problem_from_arrays
from blgui.core.numerics.bulk import sampled_bulk
from blgui.core.numerics.grams import RowProducts
from blgui.core.numerics.order_statistics import column_medians, kth_smallest, median
from blgui.core.numerics.row_blocks import cross_products, weighted_gram
from blgui.core.numerics.small_matrices import inverses_and_log_determinants, solutions
from blgui.core.search.concentration import Sample
from blgui.core.trimmed.criteria import TrimmedAbsolutes
from blgui.progress import SILENT

SHAPES = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "sorted": lambda rng, n: np.arange(float(n)),
    "few values": lambda rng, n: rng.integers(4, size=n).astype(float),
    "mostly zero": lambda rng, n: rng.standard_normal(n) * (rng.random(n) < 0.1),
    "periodic": lambda rng, n: np.arange(n) % (int(2 * n ** (1 / 3)) | 1) + rng.random(n),
    "overflowed": lambda rng, n: np.where(rng.random(n) < 0.3, np.inf, rng.random(n)),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [1, 2, 999, 4000, 50_001, 50_002])
def test_order_statistics_are_those_of_a_sort(shape, n):
    values = SHAPES[shape](np.random.default_rng(n), n)
    ordered = np.sort(values)
    for k in {0, n // 100, n // 3, n // 2, n - 1 - n // 100, n - 1}:
        assert kth_smallest(values, k) == ordered[k]
    assert median(values) == np.median(values)
    both = np.column_stack([values, -values])
    assert np.array_equal(column_medians(both), np.median(both, axis=0))


@pytest.mark.parametrize("shape", SHAPES)
def test_trimming_many_cases_keeps_the_smallest(shape):
    values, h = np.abs(SHAPES[shape](np.random.default_rng(1), 6000)), 3001
    state = TrimmedAbsolutes(SILENT).trim_sizes(np.zeros((1, 1)), values[None], h)
    smallest = np.sort(values)[:h]
    assert np.array_equal(np.sort(values[state.masks[0]]), smallest)
    assert state.values[0] == pytest.approx(smallest.sum(), rel=1e-12)


@pytest.mark.parametrize(("count", "size"), [(3, 5), (60, 1), (60, 11), (60, 20)])
def test_stacks_of_matrices_in_any_units(count, size):
    rng = np.random.default_rng(size)
    roots, sides = rng.standard_normal((count, size, 3 * size)), rng.standard_normal((count, size))
    plain, units = roots @ roots.mT, 10.0 ** rng.integers(-4, 5, size)
    matrices = plain * np.outer(units, units)
    inverses, logs = inverses_and_log_determinants(matrices)
    assert np.allclose(inverses * np.outer(units, units), np.linalg.inv(plain), atol=1e-10)
    assert np.allclose(logs, np.linalg.slogdet(plain)[1] + 2 * np.log(units).sum())
    expected = np.linalg.solve(plain, sides[..., None])[..., 0]
    assert np.allclose(solutions(matrices, sides * units) * units, expected, atol=1e-12)


def test_cross_products_of_a_tall_block():
    block = np.asfortranarray(np.random.default_rng(0).standard_normal((5000, 7)))
    assert np.allclose(cross_products(block), block.T @ block, rtol=1e-11)
    mask = block[:, 0] > 0
    assert np.allclose(Sample(block, 1).grams(mask[None])[0], block[mask].T @ block[mask])


def test_cross_products_of_subsets_that_widen_and_then_lose_a_gross_row():
    rows = np.asfortranarray(np.random.default_rng(0).standard_normal((500, 3)))
    rows[0] = 1e12
    sample = Sample(rows, 1)
    for limit in (0, 1, np.inf, 1, -1):
        mask = rows[:, 0] < limit
        assert np.allclose(sample.gram(mask, SILENT), rows[mask].T @ rows[mask], rtol=1e-11)


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("order", ["C", "F"])
def test_many_cross_products_and_quadratic_forms_at_once(count, order):
    rng = np.random.default_rng(count)
    rows = np.array(rng.standard_normal((25_000, 4)), order=order)
    weights, roots = rng.standard_normal((count, 25_000)), rng.standard_normal((count, 4, 4))
    products, forms = RowProducts(rows), roots @ roots.mT
    for each in (weights, weights > 0):
        assert np.allclose(products.grams(each), np.einsum("ci,ij,ik->cjk", each, rows, rows))
    assert np.allclose(
        products.quadratic_forms(forms), np.einsum("ij,cjk,ik->ci", rows, forms, rows)
    )


def test_a_value_is_gross_beside_the_bulk_of_its_own_column():
    values = np.column_stack([np.ones(50), 1e9 + np.arange(50), np.arange(50) * 1e-9])
    values[7, 2] = 1.0
    bulk = sampled_bulk(values, constant=True)
    assert np.flatnonzero(bulk.gross_rows(values)).tolist() == [7]
    assert bulk.gross_columns(values).tolist() == [False, False, True]


@pytest.mark.parametrize("moved_to", [0.5, 8.0, 1e9])
def test_following_one_moved_case_gives_the_fit_of_a_new_search(moved_to):
    sample = contaminated(300, 2, 0.1, "bad-leverage", 3)
    earlier = fit_estimator(problem_from_arrays(sample.X, sample.y), "mm")
    sample.X[0, 0] = moved_to
    problem = problem_from_arrays(sample.X, sample.y)
    followed, searched = follow_mm(problem, earlier, SILENT), fit_estimator(problem, "mm")
    assert followed.coefficients == pytest.approx(searched.coefficients, abs=1e-6)
    assert followed.standard_errors == pytest.approx(searched.standard_errors, rel=1e-5)


@pytest.mark.parametrize("p", [7, 110])
def test_weighted_cross_products_with_weights_of_either_sign(p):
    rng = np.random.default_rng(p)
    rows, weights = np.asfortranarray(rng.standard_normal((3500, p))), rng.integers(-1, 3, 3500) / 3
    assert np.allclose(weighted_gram(rows, weights), (rows.T * weights) @ rows)


def test_a_wide_model_gets_fewer_starts_says_so_and_still_resists():
    sample = contaminated(700, 90, 0.1, "bad-leverage", 1, shift=30)
    fit = fit_estimator(problem_from_arrays(sample.X, sample.y), "lts")
    assert fit.has_note("fewer-starts")
    assert sample.is_recovered_by(fit.coefficients)
