"""A cell near the largest number raises no warning while a column is read."""

import numpy as np

from blgui.data.readers.codes import likely_codes
from blgui.data.readers.dates import dates_in_digits
from blgui.data.table import Column, Kind


def test_a_huge_value_is_no_date():
    assert dates_in_digits(np.array([1e308])) is None


def test_a_negative_code_is_found_beside_a_huge_value():
    column = Column("x", Kind.NUMBER, np.array([*range(1, 30), 1e308, -99]))
    assert likely_codes(column) == [-99]
