import itertools

import numpy as np
import pytest
from scipy import stats

from blgui.core.mcd.estimation import mcd
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from tests.datasets import example_arrays


def normal(n, k, seed=0):
    return np.random.default_rng(seed).normal(size=(n, k))


def log_determinant(rows):
    return np.linalg.slogdet(np.atleast_2d(np.cov(rows.T)))[1]


def distances(X, centre, covariance):
    away = X - centre
    return np.sqrt((away * np.linalg.solve(covariance, away.T).T).sum(axis=1))


def far(result):
    return result.distances > result.cutoff


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_subset_is_the_best_of_all(k):
    X = normal(13, k, k)
    subsets = map(list, itertools.combinations(range(13), (14 + k) // 2))
    assert mcd(X).objective == pytest.approx(min(log_determinant(X[rows]) for rows in subsets))


@pytest.mark.parametrize("n", [80, 25_000])
def test_the_parts_of_the_result_agree(n):
    X = normal(n, 3) @ [[2, 1, 0], [0, 30, 5], [0, 0, 0.1]] + [5, -700, 1]
    result = mcd(X)
    subset = X[result.support]
    assert len(subset) == (n + 4) // 2
    assert result.objective == pytest.approx(log_determinant(subset))
    assert result.cutoff == pytest.approx(stats.chi2.ppf(0.975, 3) ** 0.5)
    np.testing.assert_allclose(result.raw_location, subset.mean(axis=0))
    ratios = result.raw_covariance / np.cov(subset.T)
    np.testing.assert_allclose(ratios, ratios[0, 0])
    np.testing.assert_allclose(result.distances, distances(X, result.location, result.covariance))
    np.testing.assert_allclose(result.classical_distances, distances(X, X.mean(0), np.cov(X.T)))
    assert result.notes == ()


@pytest.mark.parametrize(
    ("name", "outliers"),
    [("hbk", range(1, 15)), ("wood", [4, 6, 8, 19]), ("stars", [7, 11, 14, 20, 30, 34])],
)
def test_it_finds_the_leverage_points_known_from_the_literature(name, outliers):
    assert (np.flatnonzero(far(mcd(example_arrays(name)[0]))) + 1).tolist() == list(outliers)


@pytest.mark.parametrize(("k", "share"), [(1, 0), (4, 0), (4, 0.35)])
def test_it_is_consistent_at_the_normal(k, share):
    X, planted = normal(60_000, k), round(share * 60_000)
    X[:planted] += 8
    result = mcd(X)
    np.testing.assert_allclose(result.covariance, np.eye(k), atol=0.03)
    assert far(result)[:planted].all()
    assert far(result)[planted:].mean() == pytest.approx(0.025, abs=0.004)


@pytest.mark.parametrize(("n", "k"), [(15, 1), (25, 4)])
def test_small_clean_samples_raise_few_alarms(n, k):
    results = [mcd(normal(n, k, seed), starts=100) for seed in range(80)]
    assert 0.005 < np.mean([far(result) for result in results]) < 0.05
    volumes = [np.linalg.det(result.covariance) ** (1 / k) for result in results]
    assert np.mean(volumes) == pytest.approx(1, abs=0.12)


def test_many_variables_need_no_clean_elemental_start():
    X = normal(2000, 40)
    X[:500] += 4
    assert far(mcd(X, starts=5))[:500].all()


@pytest.mark.parametrize("share", [0.35, 0.4])
def test_a_cluster_along_the_shortest_axis_needs_no_luck(share):
    X, planted, axis = normal(1500, 16), round(share * 1500), np.full(16, 0.25)
    X[:planted] += 12 * axis
    X -= 0.97 * np.outer(X @ axis, axis)  # Now no single variable shows it.
    assert not mcd(X, starts=5).support[:planted].any()


def test_in_large_data_the_subset_is_the_half_nearest_to_itself():
    X = np.exp(normal(40_000, 5))
    result = mcd(X)
    raw = distances(X, result.raw_location, result.raw_covariance)
    assert raw[result.support].max() < raw[~result.support].min()


@pytest.mark.parametrize("n", [150, 5000])
def test_units_origin_and_row_order_change_nothing(n):
    X, order = normal(n, 6), np.random.default_rng(1).permutation(n)
    moved = mcd((X * [1e-8, 1e8, 1, 1, 1, 1] + [0, 0, 1e6, 0, 0, 0])[order])
    np.testing.assert_allclose(moved.distances, mcd(X).distances[order], rtol=1e-6)


@pytest.mark.parametrize("k", [1, 3])
def test_how_gross_a_value_is_does_not_matter(k):
    X, results = normal(30, k), []
    for X[0, 0] in (-1e3, -1e12):
        results.append(mcd(X))
    np.testing.assert_allclose(results[1].distances[1:], results[0].distances[1:], rtol=1e-8)
    assert results[1].classical_distances[0] == pytest.approx(29 / 30**0.5)


def test_nearly_collinear_variables_keep_their_digits():
    X = normal(40, 2)
    squeezed = np.column_stack([X[:, 0], X[:, 0] + 1e-8 * X[:, 1]])
    np.testing.assert_allclose(mcd(squeezed).distances, mcd(X).distances, rtol=1e-5)


@pytest.mark.parametrize("n", [100, 4000])
@pytest.mark.parametrize("kind", ["tied", "nearly half tied", "slanted", "duplicate rows"])
def test_a_crowded_plane_gives_usable_distances_and_a_warning(n, kind):
    X = normal(n, 3)
    if kind == "slanted":
        X[: n * 7 // 10, 1] = 2 * X[: n * 7 // 10, 0] + 1
    elif kind == "duplicate rows":
        X[: n * 55 // 100] = 0
    else:
        X[: n * (70 if kind == "tied" else 49) // 100, 1] = 0
    X[-1] = [0, 500, 0]
    result = mcd(X, names=["age", "dose", "weight"])
    (note,) = result.notes
    assert (note.code, note.warning) == ("hyperplane", True)
    assert "“dose”" in note.text
    assert ("“weight”" in note.text) == (kind == "duplicate rows")
    assert result.distances.argmax() == n - 1
    assert far(result).mean() < 0.25
    assert result.objective == pytest.approx(log_determinant(X[result.support]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: np.full(30, 0.1), "“b” has the same value"),
        (lambda X: 3 * X[:, 0] - 1, "“b” follows from"),
        (lambda X: np.append(X[1:, 1], np.nan), "“b” is missing or infinite in row 30"),
    ],
)
def test_an_unusable_column_is_named(change, message):
    X = normal(30, 3)
    X[:, 1] = change(X)
    with pytest.raises(InputError, match=message) as raised:
        mcd(X, names=["a", "b", "c"])
    assert raised.value.column == "b"


def test_too_few_cases_or_variables():
    with pytest.raises(InputError, match="at least 5 cases"):
        mcd(normal(4, 3))
    with pytest.raises(InputError, match="at least one numeric predictor"):
        mcd(normal(9, 0))
    assert [note.code for note in mcd(normal(5, 3)).notes] == ["few-cases"]


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        mcd(normal(50, 2), Progress(is_cancelled=lambda: True))
