"""What the checks of a linear model find. Loads no SciPy.

`found` means both beyond chance and large enough to matter. Each check decides it alone.
"""

from dataclasses import dataclass

from blgui.core.model.response_kind import ResponseKind

LEVEL = 0.01
"""Of each check, all its tries together. `benchmarks.calibration.misfit_rates` measures it."""


@dataclass(frozen=True)
class CheckStatistic:
    value: float
    df: tuple[int, ...]
    """Two for F, one for chi-squared, none for z."""
    p_value: float


@dataclass(frozen=True)
class Curvature:
    found: bool
    reset: CheckStatistic | None
    """Ramsey's RESET, with the square and cube of the fitted values."""
    size: float
    """The share of the residual variance that the bend explains."""
    predictor: int | None = None
    """The one that bends, as a position in `problem.predictors`. None if no one of them does."""
    power: int = 2
    """The power of that predictor which the model lacks."""
    added_power: CheckStatistic | None = None
    """The F test of adding it. Its p-value does not allow for the choice of predictor."""
    direction: int = 0
    """The sign of that power's coefficient."""


@dataclass(frozen=True)
class Spread:
    found: bool
    breusch_pagan: CheckStatistic
    """Koenker's studentized form, against all the columns of the design."""
    along: CheckStatistic
    """The same test against one thing: `predictor`, `factor`, or else the fitted values."""
    size: float
    """The residuals' mean size in the wider outer third, or level, over that in the narrower."""
    direction: int
    """+1 where the spread grows with the values, −1 where it shrinks, and 0 for a factor."""
    predictor: int | None = None
    """A position in `problem.predictors`."""
    factor: int | None = None
    """A position in `problem.factors`."""


@dataclass(frozen=True)
class ResidualShape:
    """An L-moment ratio of the studentized residuals, with its z test against the normal's."""

    found: bool
    test: CheckStatistic
    size: float


@dataclass(frozen=True)
class MissingConstant:
    found: bool
    test: CheckStatistic
    """The F test of adding the constant."""
    size: float
    """The share of the residual variance that it explains."""


@dataclass(frozen=True)
class BoxCox:
    """The best power of the response and its 95% interval. 0 is the logarithm."""

    power: float
    lower: float
    upper: float
    suggested: float
    """1 if the interval holds it, otherwise the nearest round power, from inside if possible."""
    test: CheckStatistic
    """The likelihood ratio against leaving the response as it is."""
    size: float
    """The share of the residual variance that `suggested` removes, on a common scale."""
    found: bool


@dataclass(frozen=True)
class ModelChecks:
    """A check is None where it has no meaning, or the cases are too few for it."""

    response: ResponseKind
    cases: int
    """How many cases the checks used."""
    sampled: bool = False
    """Whether those are a sample of the agreeing cases."""
    curvature: Curvature | None = None
    spread: Spread | None = None
    skew: ResidualShape | None = None
    """Its size is the L-skewness: positive to the right."""
    tails: ResidualShape | None = None
    """Its size is the L-kurtosis: 0.123 for normal errors."""
    constant: MissingConstant | None = None
    box_cox: BoxCox | None = None
