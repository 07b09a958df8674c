"""The tuning constants, derived again from what they are meant to achieve."""

import pytest
from scipy import integrate, special

from blgui.core.losses import Bisquare
from blgui.core.mm.bisquare_descent import MM_TUNING, S_TUNING
from blgui.core.numerics.order_statistics import NORMAL_MAD


def normal_mean(function, c):
    """Of a function that is zero beyond ±c."""
    return integrate.quad(lambda z: function(special.ndtri(z)), *special.ndtr([-c, c]))[0]


def test_the_s_scale_breaks_down_at_one_half():
    loss, ceiling = Bisquare(S_TUNING), S_TUNING**2 / 6
    assert normal_mean(lambda u: 1 - loss.rho(u) / ceiling, S_TUNING) == pytest.approx(
        0.5, abs=1e-5
    )


@pytest.mark.parametrize(
    ("c", "efficiency", "within"), [(S_TUNING, 0.287, 5e-4), (MM_TUNING, 0.95, 1e-6)]
)
def test_efficiency_at_the_normal(c, efficiency, within):
    loss = Bisquare(c)
    found = normal_mean(loss.psi_prime, c) ** 2 / normal_mean(lambda u: loss.psi(u) ** 2, c)
    assert found == pytest.approx(efficiency, abs=within)


def test_half_of_a_normal_variable_lies_within_its_mad():
    assert special.ndtr(NORMAL_MAD) == pytest.approx(0.75, abs=1e-15)
