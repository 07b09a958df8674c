import numpy as np

from blgui.core.model.levels import movable_levels
from blgui.core.model.problem import problem_from_arrays


def test_every_level_of_two_factors_moves_alone():
    rng = np.random.default_rng(0)
    first, second = rng.integers(3, size=60), rng.integers(2, size=60)
    X = np.column_stack([first == 1, first == 2, rng.normal(size=60), 5 + 2 * second])
    problem = problem_from_arrays(X, rng.normal(size=60))
    levels = list(movable_levels(problem))
    expected = [first == 0, first == 1, first == 2, second == 0, second == 1]
    assert sorted(each.members.tolist() for each in levels) == sorted(map(list, expected))
    for level in levels:
        assert np.allclose(problem.X @ level.direction, level.members)
