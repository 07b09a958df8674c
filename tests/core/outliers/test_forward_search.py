import numpy as np
import pytest

from benchmarks.calibration.forward_envelope import searches_on_one_design
from benchmarks.problems import clean, contaminated
from blgui.core.model.problem import problem_from_arrays
from blgui.core.outliers.forward_search import forward_search
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from tests.core.refits import KINDS, awkward_problem, refit, transformed, with_response
from tests.datasets import example_problem


@pytest.mark.parametrize("kind", KINDS)
def test_each_step_is_a_refit_on_the_closest_cases(kind):
    problem = awkward_problem(kind, n=30)
    search = forward_search(problem)
    X, y = problem.weighted(problem.X), problem.weighted(problem.y)
    assert search.sizes.tolist() == list(range(problem.p + 1, 31))
    residuals = y[:, None] - X @ search.coefficient_paths.T
    assert search.residual_paths == pytest.approx(residuals / refit(problem)[2], abs=1e-8)
    for step in range(len(search.sizes) // 2, len(search.sizes) - 1):
        outside = np.argsort(np.abs(residuals[:, step - 1]))[search.sizes[step] :]
        b, _, scale = refit(problem, outside)
        assert search.coefficient_paths[step] == pytest.approx(b)
        inside = np.delete(X, outside, axis=0)
        h = np.einsum("ij,jk,ik->i", X[outside], np.linalg.inv(inside.T @ inside), X[outside])
        deletion = np.abs(y - X @ b)[outside] / (scale * np.sqrt(1 + h))
        assert search.minimum_deletion_residual[step] == pytest.approx(deletion.min())
        assert search.nearest[step] == outside[deletion.argmin()]
        staying_out = np.argsort(np.abs(residuals[:, step]))[search.sizes[step] + 1 :]
        assert search.entering[step] in set(outside) - set(staying_out)
    assert search.coefficient_paths[-1] == pytest.approx(refit(problem)[0])
    assert np.isnan(search.minimum_deletion_residual[-1]) and search.entering[-1] == -1


@pytest.mark.parametrize(
    ("name", "cases"),
    [("stars", {11, 20, 30, 34}), ("wood", {4, 6, 8, 19}), ("hbk", set(range(1, 11)))],
)
def test_known_outliers_enter_last(name, cases):
    search = forward_search(example_problem(name))
    step = -1 - len(cases)
    assert set(np.argsort(np.abs(search.residual_paths[:, step]))[-len(cases) :] + 1) == cases
    assert search.entering[step] + 1 in cases
    assert search.minimum_deletion_residual[step] > search.envelopes[0.99][step]


@pytest.mark.parametrize(("n", "k", "steps"), [(30, 3, 14), (150, 3, 20)])
def test_envelopes_agree_with_simulation(n, k, steps):
    searches = searches_on_one_design(n, k, "normal", 60)
    late = slice(-1 - steps, -1)
    values = np.array([each.minimum_deletion_residual[late] for each in searches])
    below = {q: np.mean(values < limit[late]) for q, limit in searches[0].envelopes.items()}
    assert below[0.01] < 0.03 and 0.4 < below[0.5] < 0.6 and below[0.99] > 0.97


@pytest.mark.parametrize("design", ["factors", "rare-levels"])
def test_factors(design):
    sample = clean(60, 10, 1, design)
    search = forward_search(problem_from_arrays(sample.X, sample.y))
    assert np.abs(search.coefficient_paths).max() < 20
    assert np.isfinite(search.minimum_deletion_residual[:-1]).all()


def test_large_data_go_in_batches():
    sample = contaminated(20_000, 8, 0.002, "bad-leverage", 0)
    search = forward_search(problem_from_arrays(sample.X, sample.y))
    assert [note.code for note in search.notes] == ["batched", "sampled-paths"]
    assert search.residual_paths.shape == (len(search.path_rows), len(search.sizes))
    assert len(search.path_rows) <= 300 and len(search.sizes) <= 1000
    assert set(np.flatnonzero(sample.planted)) <= set(search.path_rows)
    step = search.sizes.tolist().index(20_000 - 40)
    assert search.minimum_deletion_residual[step] > search.envelopes[0.99][step]


def test_units_origin_and_order_do_not_matter():
    problem = example_problem("duncan")
    order = np.random.default_rng(0).permutation(problem.n)
    moved, search = forward_search(transformed(problem, order)), forward_search(problem)
    assert moved.residual_paths == pytest.approx(search.residual_paths[order], abs=1e-6)


def test_most_cases_exactly_on_a_line():
    x = np.arange(20.0) / 10
    search = forward_search(problem_from_arrays(x[:, None], 3 * x + (x > 1.55) * x**2))
    assert np.isnan(search.minimum_deletion_residual[search.sizes <= 16]).all()
    assert [(note.code, note.warning) for note in search.notes] == [("zero-scale", True)]


def test_refusals():
    problem = awkward_problem("plain")
    with pytest.raises(InputError, match="exactly"):
        forward_search(with_response(problem, problem.X[:, 1]))
    with pytest.raises(InputError, match="two more cases"):
        forward_search(awkward_problem("plain", n=4))
    with pytest.raises(Cancelled):
        forward_search(problem, Progress(is_cancelled=lambda: True))
