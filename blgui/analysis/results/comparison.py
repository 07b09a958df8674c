"""Several models side by side, each fitted to the cases that all of them can use."""

from dataclasses import dataclass
from typing import Literal

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.evidence import Verdict
from blgui.arrays import Ints
from blgui.data.model import Model

Relation = Literal["main", "smaller", "larger", "same", "not-nested", "other-response"]
"""How a model stands to the main one, judged by its numbers and not by its formula."""


@dataclass(frozen=True)
class ChangeTest:
    """Whether the larger of two nested models fits better than the smaller, by one estimator."""

    choice: EstimatorChoice
    method: Literal["F", "Wald", "likelihood-ratio"]
    statistic: float
    """Chi-squared for a likelihood ratio, and otherwise F."""
    df: tuple[float, float]
    """Numerator and denominator. The second is infinite where the scale is known."""
    p_value: float
    errors: str
    """The kind of standard error behind it, as in `Fit.errors`."""


@dataclass(frozen=True, eq=False)
class ModelSummary:
    """One model on the common cases."""

    n: int
    rank: int
    """The number of coefficients, with any that are absorbed."""
    lost: int
    """How many more cases it could use on its own."""
    r_squared: float | None
    """For a generalized model, the share of the null deviance that it explains."""
    adjusted_r_squared: float | None
    aic: float | None
    """As R's `AIC`. None where the response is not the main model's, or there is no likelihood."""
    relation: Relation | None
    """None where the main model could not be fitted."""
    r_squared_change: float | None
    """For a nested model, its R² less the main model's."""
    test: ChangeTest | None
    """For a nested model, by the baseline fit."""
    robust_tests: tuple[ChangeTest, ...]
    """The same by each other estimator that has standard errors."""
    verdicts: tuple[Verdict, ...]
    """On those of `Comparison.focus` that this model has."""
    flagged: Ints
    """Its 'look first' cases and its drivers, in rising order."""
    aliased: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ComparedModel:
    name: str
    model: Model
    summary: ModelSummary | None
    failure: str = ""
    """Why there is no summary."""


@dataclass(frozen=True, eq=False)
class Comparison:
    models: tuple[ComparedModel, ...]
    """The main model first. Each test is against it."""
    n: int
    """The cases that every fitted model can use."""
    lost: Ints
    """The cases that some of the fitted models can use, but not all."""
    focus: tuple[str, ...]
    """The coefficients whose verdicts are compared: the focus, or else the leading one."""
    shared: Ints
    """The cases that every fitted model flags."""
