"""The estimators' colours, as readers with each kind of colour blindness see them."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from blgui.core.estimators import ESTIMATORS
from blgui.drawing.style import themed

# Machado, Oliveira and Fernandes (2009) at full severity, on linear RGB.
VISION = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(rgb, vision):
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.clip(linear @ np.transpose(vision), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("vision", VISION)
def test_every_pair_of_estimators_can_be_told_apart(vision, dark):
    rgb = np.array([themed(each.colour, dark).getRgbF()[:3] for each in ESTIMATORS.values()])
    assert pdist(cielab(rgb, VISION[vision])).min() > 10  # About 2 is just noticeable.
