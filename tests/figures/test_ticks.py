import re

import numpy as np
import pytest

from blgui.figures.figure import Axis, compress
from blgui.figures.ticks import ticks_of


def labels(low, high, most=5, **kind):
    return [text for _, text in ticks_of(Axis("", low, high, **kind), (low, high), most)]


def read(label):
    plain = label.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ","))
    return float(re.sub("×10", "e", plain))


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (-0.25, 0.25, "−0.2 −0.1 0 0.1 0.2"),
        (1949, 1974, "1950 1955 1960 1965 1970"),
        (-1, 65_000, "0 20,000 40,000 60,000"),
        (-1e-7, 5e-6, "0 2×10⁻⁶ 4×10⁻⁶"),
        (
            1.7e9 + 0.5,
            1.7e9 + 2.2,
            "1,700,000,000.5 1,700,000,001.0 1,700,000,001.5 1,700,000,002.0",
        ),
    ],
)
def test_labels_are_round_and_complete(low, high, expected):
    assert labels(low, high) == expected.split()


def test_counts_have_no_fractions():
    assert labels(-0.1, 2.1, 9, whole=True) == ["0", "1", "2"]


def test_a_label_always_reads_as_its_place():
    rng = np.random.default_rng(0)
    for _ in range(500):
        size = 10 ** rng.uniform(-30, 30)
        low = rng.normal() * size * 10 ** rng.uniform(0, 8)
        ticks = ticks_of(Axis("", low, low + size), (low, low + size), rng.integers(1, 10))
        assert len(ticks) >= 2
        for place, text in ticks:
            assert abs(read(text) - place) < 1e-4 * size


def test_a_compressed_axis_is_labelled_with_real_values():
    low, high = compress(np.array([-4.0, 3000.0]), 2.5)
    ticks = ticks_of(Axis("", low, high, knee=2.5), (low, high), 6)
    assert {"0", "10", "100", "1000"} <= {text for _, text in ticks}
    for place, text in ticks:
        assert place == pytest.approx(2.5 * np.arcsinh(read(text) / 2.5))


@pytest.mark.parametrize(
    ("span", "ticks"),
    [
        ((-10, 800), [(0, "1970"), (365, "1971"), (730, "1972")]),
        ((20, 100), [(31, "1970-02"), (59, "1970-03"), (90, "1970-04")]),
        ((0.5, 3.5), [(1, "1970-01-02"), (2, "1970-01-03"), (3, "1970-01-04")]),
    ],
)
def test_dates_are_marked_by_years_months_or_days(span, ticks):
    assert ticks_of(Axis("when", *span, dated=True), span, 4) == ticks
