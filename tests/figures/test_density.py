import numpy as np
import pytest

from blgui.analysis.results.flags import LOOK_FIRST, RULE_OF_THUMB
from blgui.figures.density import Grain, thin

GRAIN = Grain.for_panels(1)


@pytest.fixture(scope="module")
def cloud():
    """Point 0 is isolated, point 1 is flagged in the thick of it, and a quarter pass a rule."""
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 100_000))
    tiers = np.where(rng.random(len(x)) < 0.25, RULE_OF_THUMB, 0).astype(np.uint8)
    x[:2], y[:2], tiers[:2] = (9, 0), (9, 0), (0, LOOK_FIRST)
    return x, y, tiers


@pytest.mark.parametrize("span", [(-10, 10), (-0.5, 1.5), (2.5, 3.5)])
def test_every_point_in_view_is_a_mark_or_is_counted_in_its_own_cell(cloud, span):
    x, y, tiers = cloud
    thinned = thin(x, y, tiers, span, span, GRAIN)
    assert len(thinned.singles) <= GRAIN.most_marks
    crowded = np.ones(len(x), dtype=bool)
    crowded[thinned.singles] = False
    for tier, counts in enumerate(thinned.counts):
        rest = crowded & (tiers == tier)
        expected = np.histogram2d(y[rest], x[rest], counts.shape, [span, span])[0]
        assert np.array_equal(counts, expected)


def test_isolated_and_look_first_points_keep_their_marks(cloud):
    assert {0, 1} <= set(thin(*cloud, (-10, 10), (-10, 10), GRAIN).singles)


def test_zooming_in_far_enough_brings_back_every_mark(cloud):
    assert not thin(*cloud, (0, 0.2), (0, 0.2), GRAIN).counts.any()
