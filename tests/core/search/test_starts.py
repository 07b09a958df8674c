import numpy as np
import pytest

from benchmarks.problems import DESIGNS, clean
from blgui.core.model.problem import problem_from_arrays
from blgui.core.search.starts import draw_elemental_sets, elemental_fits, spanning_sample


def basis_of(n, k, design):
    sample = clean(n, k, 1, design)
    return problem_from_arrays(sample.X, sample.y).basis


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("n", [14, 300, 50_000])
def test_sets_have_full_rank_and_fits_pass_through_them(design, n):
    basis = basis_of(n, 10, design)
    sets = draw_elemental_sets(basis.q, 200, np.random.default_rng(2))
    fits = elemental_fits(basis.q, basis.y, 200, np.random.default_rng(2))
    assert (np.linalg.matrix_rank(basis.q[sets], rtol=1e-11) == 11).all()
    assert (basis.q[sets] @ fits[..., None])[..., 0] == pytest.approx(basis.y[sets], abs=1e-8)


def test_every_case_of_a_rare_level_is_drawn_about_equally():
    X = np.zeros((500, 2))
    X[:, 0], X[:3, 1] = 1, 1
    sets = draw_elemental_sets(X, 3000, np.random.default_rng(0))
    assert np.bincount(sets.ravel())[:3] == pytest.approx([1000] * 3, rel=0.1)


def test_a_design_without_full_rank_gives_the_shortest_fit():
    x = np.arange(30.0)
    X = np.column_stack([np.ones(30), x, x])
    fits = elemental_fits(X, 3 + 2 * x, 20, np.random.default_rng(0))
    assert fits == pytest.approx(np.tile([3, 1, 1], (20, 1)))


def test_a_spanning_sample_holds_every_rare_level():
    q = basis_of(50_000, 20, "rare-levels").q
    rows = spanning_sample(q, np.arange(len(q)), 300, np.random.default_rng(0))
    assert len(rows) == len(set(rows)) < 330
    assert np.linalg.matrix_rank(q[rows], rtol=1e-10) == 21
