"""What a fit hands to inference: its estimating equations, linearised at the solution."""

from dataclasses import dataclass

from blgui.arrays import Floats


@dataclass(frozen=True, eq=False)
class EstimatingEquations:
    """The fit solves Σ scores[i] × rows[i] = 0, and its bread is (rows′ diag(slopes) rows)⁻¹.

    For least squares the rows are the orthonormal basis, the scores are the residuals times
    √weight, and the slopes are 1.
    """

    rows: Floats
    """n × p: the design in well-conditioned coordinates."""
    scores: Floats
    slopes: Floats
    """The fall in each score for a unit rise in rows[i] @ coordinates."""
    transform: Floats
    """p × p, from coordinates to coefficients."""
