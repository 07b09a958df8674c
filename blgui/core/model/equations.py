"""What a fit hands to inference: its estimating equations, linearised at the solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
    levels: Floats | None = None
    """With absorbed effects, each row's entry in its group's column. Weighted by `slopes`, those
    columns have length 1 and are orthogonal to `rows`."""
    one_minus_h: Floats | None = None
    """1 − each case's leverage, NaN where that is 1, if the fit knows it better than the rows."""
    refitted: Mapping[int, Floats] = field(default_factory=dict)
    """b − b₍ᵢ₎ by row, for gross cases, in which the formula for it cancels."""
