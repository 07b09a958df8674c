"""The covariance of a regression quantile: Powell's sandwich, τ(1 − τ) (Σ f qq')⁻².

`f` is each case's error density at the plane. A kernel gives the densities' relative sizes. Their
level comes from the spacing of the residuals, which a long tail does not blur as it does a kernel.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.problem import Problem
from blgui.core.numerics.row_blocks import weighted_gram
from blgui.core.quantile.simplex import Simplex
from blgui.progress import Progress

# Both were chosen by the coverage in `benchmarks.calibration.quantile_simulations coverage`.
_SPACING_WINDOW = 0.85
_KERNEL_WIDTH = 0.3

_WINDOW_STEPS = 64


@dataclass(frozen=True, eq=False)
class QuantilePrecision:
    problem: Problem
    tau: float
    residuals: Floats
    """Times √weight."""
    densities: Floats
    """Of each case's error at the plane."""
    score_variance: float

    def sandwich_root(self, progress: Progress) -> Floats:
        basis = self.problem.basis
        inverse = np.linalg.inv(weighted_gram(basis.q, self.densities, progress))
        return np.asarray(math.sqrt(self.score_variance) * basis.transform @ inverse)

    def classical_root(self) -> Floats:
        """With one density for all the cases."""
        spread = math.sqrt(self.score_variance) / float(self.densities.mean())
        return spread * self.problem.basis.transform

    def equations(self) -> EstimatingEquations:
        """A case on the plane has no sign, and takes the score that balances the equations."""
        basis, on_plane = self.problem.basis, self.residuals == 0
        scores = np.where(on_plane, 0.0, self.tau - (self.residuals < 0))
        scores[on_plane] = np.linalg.lstsq(basis.q[on_plane].T, -scores @ basis.q)[0]
        scores *= math.sqrt(self.score_variance / np.mean(np.square(scores)))
        return EstimatingEquations(basis.q, scores, self.densities, basis.transform)


def quantile_precision(simplex: Simplex, others: Floats, tau: float) -> QuantilePrecision | None:
    """`others`: the sorted residuals of the cases that do not define the plane."""
    residuals, count = simplex.residuals, len(others)
    ties = count - int(np.count_nonzero(others))
    places = (np.arange(count) + 0.5) / count

    def spread(windows: Floats) -> Floats:
        """How far apart the residuals at τ ± window are."""
        high, low = np.interp([tau + windows, tau - windows], places, others)
        return np.asarray(np.maximum(high, 0) - np.minimum(low, 0))

    def window_for(leverage: Floats) -> Floats:
        """Hall and Sheather's half-width for 1/leverage cases, wide enough to see past ties."""
        widest = 0.9 * min(tau, 1 - tau)
        usual = _SPACING_WINDOW * np.minimum(_hall_sheather(tau) * np.cbrt(leverage), widest)
        return np.asarray(np.maximum(usual, (ties + 1) / count if ties else 0.0))

    window = window_for(np.array([1 / len(residuals)]))
    spacing = float(spread(window)[0])
    if spacing == 0:
        return None
    mean_density = float(min(tau + window[0], 1) - max(tau - window[0], 0)) / spacing

    # A case of high leverage, as in a small group, has few like it and needs a wider kernel.
    leverages = np.geomspace(1 / len(residuals), 1, _WINDOW_STEPS)
    widths = _KERNEL_WIDTH / _SPACING_WINDOW * spread(window_for(leverages))
    steps = (_WINDOW_STEPS - 1) * (1 + 2 * np.log(simplex.lengths) / math.log(len(residuals)))
    width = widths[np.clip(steps + 0.5, 0, _WINDOW_STEPS - 1).astype(np.intp)]
    densities = np.exp(-0.5 * np.minimum(np.abs(residuals) / width, 5) ** 2) / width
    # The fit forces p residuals to zero, so that says nothing about the density there.
    # With ties, no case on the plane is more forced than another, and they share the loss.
    on_plane = np.flatnonzero(residuals == 0)
    forced = simplex.problem.p / len(on_plane)
    densities[on_plane] *= 1 - forced
    densities[on_plane] += forced * densities.sum() / count
    densities *= mean_density / densities.mean()

    # A response in steps moves the fit in steps, which adds the variance of rounding to a step.
    variance = tau * (1 - tau) + ties**2 / (12 * len(residuals))
    return QuantilePrecision(simplex.problem, tau, residuals, densities, variance)


def _hall_sheather(tau: float) -> float:
    """The half-width in τ for one case; it shrinks as the cube root of their number."""
    z = float(special.ndtri(tau))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return math.cbrt(float(special.ndtri(0.975)) ** 2 * 1.5 * density**2 / (2 * z * z + 1))
