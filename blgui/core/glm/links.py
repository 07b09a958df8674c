"""From the mean of a response to the scale on which a model is linear, and back."""

import numpy as np

from blgui.arrays import Floats
from blgui.core.model.families import Family

FURTHEST = 150.0
"""A linear predictor is held within this, so that no mean or weight underflows or overflows."""


def link(family: Family, mean: Floats) -> Floats:
    """Infinite at a probability of 0 or 1, and at a count of 0."""
    with np.errstate(divide="ignore"):
        if family.link == "logit":
            return np.asarray(np.log(mean) - np.log1p(-mean))
        return np.log(mean) if family.link == "log" else mean


def inverse_link(family: Family, linear: Floats) -> Floats:
    if family.link == "identity":
        return linear
    rate = bounded_exp(linear)
    return rate / (1 + rate) if family.link == "logit" else rate


def bounded_exp(linear: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(linear, -FURTHEST, FURTHEST)))
