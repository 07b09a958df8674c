"""What S and MM fits report beyond their coefficients: covariance, robust R² and weights."""

import math

import numpy as np

from blgui.arrays import Floats
from blgui.core.losses import Bisquare
from blgui.core.mm.bisquare_descent import MM_TUNING, S_TUNING, Cases
from blgui.core.model.bulk_basis import bulk_basis
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.problem import Problem
from blgui.core.numerics.order_statistics import median
from blgui.core.numerics.row_blocks import weighted_gram
from blgui.core.numerics.small_matrices import matrix_root
from blgui.progress import SILENT, Progress

_S_EFFICIENCY, _MM_EFFICIENCY = 0.287, 0.95  # At the normal, with S_TUNING and MM_TUNING.
_S_INLIER = 2.5  # Scales: the limit of reweighted LTS.


class Linearisation:
    """How a bisquare fit answers to small changes in the cases, directly and through the S scale.

    Residuals are in units of that scale. For the S fit itself both sets are the same.
    """

    def __init__(
        self, cases: Cases, residuals: Floats, s_residuals: Floats, c: float, progress: Progress
    ):
        loss, s_loss = Bisquare(c), Bisquare(S_TUNING)
        ceiling = S_TUNING**2 / 6
        self.cases = cases
        self.s_inliers = np.abs(residuals) < _S_INLIER if c == S_TUNING else None
        progress.check()
        self.psi = loss.psi(residuals)
        slopes = loss.psi_prime(residuals)
        progress.check()
        self.s_losses = s_loss.rho(s_residuals) / ceiling
        self.inverse_hessian = definite_inverse(cases.grams(slopes[None], progress)[0])
        """None where the cases that have weight leave some direction undecided."""
        sensitivity = float(s_loss.psi(s_residuals) @ s_residuals) / ceiling
        self.scale_pull = (slopes * residuals) @ cases.z / max(sensitivity, 1e-300)
        """The fall in Σ psi z for each unit by which the S losses exceed their target."""

    def covariance_root(self, progress: Progress) -> Floats | None:
        """Of the coordinates, for a scale of 1 (Croux, Dhaene and Hoorelbeke 2003).

        It stays valid when the errors are skewed or their spread varies. For the S fit it is far
        too small short of thousands of cases, so that gets its variance under normal errors.
        """
        if self.s_inliers is not None:
            inverse = definite_inverse(
                self.cases.grams(self.s_inliers[None].astype(float), progress)[0]
            )
            return None if inverse is None else _root(inverse / _S_EFFICIENCY)
        if self.inverse_hessian is None:
            return None
        cases, pull = self.cases, self.scale_pull
        crossed = np.outer(pull, (self.psi * self.s_losses) @ cases.z)
        middle = cases.grams(np.square(self.psi)[None], progress)[0] - crossed - crossed.T
        middle += (self.s_losses @ self.s_losses - cases.n / 4) * np.outer(pull, pull)
        # The formula is not a sum of squares, and in small samples can have a negative direction.
        return _root(self.inverse_hessian @ middle @ self.inverse_hessian)


def bisquare_equations(
    problem: Problem, residuals: Floats, scale: float, c: float
) -> EstimatingEquations:
    """With the S scale held fixed. Its error reaches the coefficients only if errors are skewed.

    The S fit settles where residuals happen to crowd, so its own slopes make it look far steadier
    than it is. MM's equations stand in for its own, widened by the ratio of their efficiencies.
    """
    widening = 1.0
    if c == S_TUNING:
        c, widening = MM_TUNING, math.sqrt(_MM_EFFICIENCY / _S_EFFICIENCY)
    basis, loss, u = bulk_basis(problem, SILENT), Bisquare(c), problem.weighted(residuals) / scale
    scores = widening * scale * loss.psi(u)
    return EstimatingEquations(basis.z, scores, loss.psi_prime(u), basis.transform)


def weighted_covariance_root(
    problem: Problem, residuals: Floats, scale: float, c: float
) -> Floats | None:
    """Of MM, for errors that are alike (Koller and Stahel 2011; `.vcov.w` of R's lmrob).

    It is Huber's formula, except that a case adds to the design only as much as its weight.
    """
    basis, loss, u = bulk_basis(problem, SILENT), Bisquare(c), problem.weighted(residuals) / scale
    weights, psi, slopes = loss.weight(u), loss.psi(u), loss.psi_prime(u)
    inverse, mean_slope = definite_inverse(weighted_gram(basis.z, weights)), slopes.mean()
    if inverse is None or mean_slope <= 0:
        return None
    correction = 1 + problem.p * slopes.var() / (problem.n * mean_slope**2)
    spread = scale * np.sqrt(weights.mean() * (psi @ psi) / problem.df_residual) / mean_slope
    return np.asarray(correction * spread * basis.transform @ _root(inverse))


def _root(covariance: Floats) -> Floats:
    size = np.sqrt(np.maximum(np.abs(np.diag(covariance)), 1e-300))
    return np.asarray(size[:, None] * matrix_root(covariance / np.outer(size, size)))


def diagonal_scaling(matrix: Floats) -> Floats:
    """What to divide a symmetric matrix by to give it a unit diagonal."""
    root = np.sqrt(np.diag(matrix))
    return np.outer(root, root)


def definite_inverse(matrix: Floats) -> Floats | None:
    """The inverse of a symmetric matrix, or None unless it is clearly positive definite."""
    if np.diag(matrix).min() <= 1e-14:
        return None
    size = diagonal_scaling(matrix)
    values, axes = np.linalg.eigh(matrix / size)
    return None if values[0] <= 1e-13 * values[-1] else np.asarray(axes / values @ axes.T / size)


def robust_r_squared(
    problem: Problem, residuals: Floats, weights: Floats, c: float
) -> dict[str, float]:
    """Renaud and Victoria-Feser's: weighted, and corrected to agree with R² on normal data."""
    if problem.weights is not None:
        weights = weights * problem.weights
    centre = float(weights @ problem.y / weights.sum()) if problem.has_constant else 0.0
    total = float(weights @ np.square(np.where(weights > 0, problem.y - centre, 0)))
    unexplained = float(weights @ np.square(np.where(weights > 0, residuals, 0)))
    explained = max(total - unexplained, 0) if problem.p > problem.has_constant else 0.0
    if not total > 0:
        return {}
    share = float(explained / (explained + _r_squared_correction(c) * unexplained))
    adjusted = 1 - (1 - share) * (problem.n - problem.has_constant) / problem.df_residual
    return {"Robust R²": share, "Adjusted robust R²": adjusted}


def _r_squared_correction(c: float) -> float:
    """E weight / E psi′ at the normal, by the trapezium rule."""
    u = np.linspace(-1, 1, 1001) * min(c, 9.0)
    density = np.exp(-u * u / 2)
    return float(Bisquare(c).weight(u) @ density / (Bisquare(c).psi_prime(u) @ density))


def weight_summary(weights: Floats) -> dict[str, float]:
    return {
        "Mean weight": float(weights.mean()),
        "Median weight": median(weights),
        "Cases with weight below 0.5": int(np.count_nonzero(weights < 0.5)),
        "Cases with no weight": int(np.count_nonzero(weights == 0)),
    }
