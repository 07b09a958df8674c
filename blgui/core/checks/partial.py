"""The data behind added-variable plots."""

from blgui.arrays import Floats
from blgui.core.model.problem import Problem


def added_variable(problem: Problem, column: int) -> tuple[Floats, Floats]:
    """The residuals of that column, and of the response, on all the other columns.

    Both are in their own units. The weighted regression of the second on the first has the
    column's coefficient as its slope, and the full model's residuals.
    """
    basis = problem.basis
    # The coefficient is direction′q′y, so q @ direction is orthogonal to every other column.
    direction = basis.transform[column]
    x_residuals = basis.q @ (direction / (direction @ direction))
    coefficient = basis.coefficients(basis.coordinates)[column]
    y_residuals = basis.least_squares_residuals() + coefficient * x_residuals
    return problem.unweighted(x_residuals), problem.unweighted(y_residuals)
