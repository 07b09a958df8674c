"""Standard errors of a regression quantile."""

import math

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.quantile_interior import weighted_gram
from blgui.core.quantile_simplex import Simplex


def bandwidth(n: int, tau: float) -> float:
    """Hall and Sheather's half-width in τ, halved until it fits inside (0, 1)."""
    z = float(special.ndtri(tau))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    width = float(special.ndtri(0.975) ** 2 * 1.5 * density**2 / (2 * z * z + 1) / n) ** (1 / 3)
    while width >= min(tau, 1 - tau):
        width /= 2
    return width


def quantile_covariance(simplex: Simplex, residuals: Floats, tau: float) -> Floats | None:
    h = bandwidth(len(residuals), tau)
    low, high = np.quantile(residuals, [0.25, 0.75])
    width = (special.ndtri(tau + h) - special.ndtri(tau - h)) * min(
        residuals.std(ddof=1), (high - low) / 1.34
    )
    if width <= 0:
        return None
    f = np.exp(-0.5 * (residuals / width) ** 2) / width / math.sqrt(2 * math.pi)
    inverse = np.linalg.inv(weighted_gram(simplex.q, f, simplex.progress))
    return simplex.problem.basis.covariance(tau * (1 - tau) * inverse @ inverse)
