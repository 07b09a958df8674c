"""How long the quantile process and its leverage will take, known before they start.

`python -m benchmarks.speed.quantile_leverage` sets this forecast beside the time taken.
"""

import math

from blgui.core.model.problem import Problem

SIMULATED_SOLUTIONS = 8000
"""Behind the simulated cut-off."""


def expected_seconds(problem: Problem) -> float:
    """On one ordinary core, to within a factor of about two. It is counted, and never timed."""
    p = problem.p
    solutions = 0.64 * math.sqrt(p) * problem.df_residual
    # Each solution costs a pivot, which is mostly overhead, and the eigenvalues of a p × p block.
    microseconds = 50 + 0.06 * p**2 + 1e-4 * p**3
    return (solutions + SIMULATED_SOLUTIONS) * microseconds / 1e6
