"""The result of one estimator on one problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.options import OptionValue
from blgui.core.model.problem import Problem


@dataclass(frozen=True)
class Note:
    """Something the reader of a result must know. Code tests `code`; people read `text`."""

    code: str
    text: str
    warning: bool = False
    cases: tuple[int, ...] = ()
    advice: str = ""
    """The end of `text` that tells the analyst what to do."""

    def advising(self, advice: str) -> "Note":
        return replace(self, text=f"{self.text} {advice}", advice=advice)

    @property
    def without_advice(self) -> "Note":
        """For a third party."""
        return replace(self, text=self.text.removesuffix(self.advice).rstrip(), advice="")


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. Per-case arrays follow `cases`; None means that it does not apply."""

    problem: Problem = field(repr=False)
    coefficients: Floats
    residuals: Floats = field(repr=False)
    """y − fitted at the real x, in the response's units."""
    scale: float
    """The error standard deviation of a case of weight 1. Exactly 0 for an exact fit."""
    covariance: Floats | None = field(default=None, repr=False)
    covariance_root: Floats | None = field(default=None, repr=False)
    """covariance = root @ root′. The variance x′Cx of a prediction cancels to nothing where the
    predictors lie far from zero; the length of x′root does not."""
    errors: str = "classical"
    """The kind of standard error that `covariance` is: a key of `ERROR_KINDS`, "sandwich" for an
    estimator's own, or "bootstrap"."""
    equations: Callable[[], EstimatingEquations | None] | None = field(default=None, repr=False)
    """Made on demand, for a sandwich. None where the estimator has no smooth equations."""
    classical_root: Callable[[], Floats | None] | None = field(default=None, repr=False)
    """The covariance root for errors that are alike, where the estimator's own is a sandwich."""
    absorbed_effects: Floats | None = field(default=None, repr=False)
    """Each absorbed group's own constant."""
    objective: float | None = None
    converged: bool = True
    iterations: int = 0
    residual_weights: Floats | None = field(default=None, repr=False)
    leverage_weights: Floats | None = field(default=None, repr=False)
    working_residuals: Floats | None = field(default=None, repr=False)
    """The residuals that the fit itself used, where it moved the predictors."""
    bounded_leverage: tuple[Floats, Floats, float] | None = field(default=None, repr=False)
    """The leverages before and after bounding, and the bound."""
    degrees_of_freedom: float | None = None
    """Of the t distribution for tests and intervals, where that is not the residual one.
    Infinite for z tests."""
    contrast_df: Callable[[Floats], float] | None = field(default=None, repr=False)
    """Where the degrees of freedom depend on what is tested, those of q × p contrasts."""
    summary: Mapping[str, float] = field(default_factory=dict)
    """Further figures under the names that users read, such as "Robust R²"."""
    replicates: Floats | None = field(default=None, repr=False)
    """Bootstrap coefficients, one row a resample. Intervals are then their percentiles."""
    start: Floats | None = field(default=None, repr=False)
    """The coefficients of the S fit from which MM began."""
    notes: tuple[Note, ...] = ()
    estimator: str = ""
    options: Mapping[str, OptionValue] = field(default_factory=dict)

    @property
    def cases(self) -> Ints:
        return self.problem.cases

    @property
    def terms(self) -> tuple[str, ...]:
        return self.problem.terms

    @property
    def fitted(self) -> Floats:
        return self.problem.y - self.residuals

    @property
    def df(self) -> float:
        return self.degrees_of_freedom or self.problem.df_residual

    @cached_property
    def coefficient_df(self) -> Floats:
        """The degrees of freedom of each coefficient's test and interval."""
        return self.df_of(np.eye(len(self.coefficients)))

    def df_of(self, rows: Floats) -> Floats:
        """The degrees of freedom of each of `rows` @ coefficients, taken alone."""
        if self.contrast_df is None:
            return np.full(len(rows), float(self.df))
        return np.array([self.contrast_df(row[None]) for row in rows])

    @cached_property
    def standard_errors(self) -> Floats | None:
        return None if self.covariance is None else np.sqrt(np.diag(self.covariance))

    @cached_property
    def t_values(self) -> Floats | None:
        """NaN where the standard error is zero or undefined."""
        errors = self.standard_errors
        if errors is None:
            return None
        return self.coefficients / np.where(errors > 0, errors, np.nan)

    @cached_property
    def p_values(self) -> Floats | None:
        from scipy import special

        if self.t_values is None:
            return None
        return np.asarray(2 * special.stdtr(self.coefficient_df, -np.abs(self.t_values)))

    def intervals(self, level: float = 0.95) -> Floats | None:
        """p × 2 lower and upper confidence limits."""
        from scipy import special

        tail = (1 - level) / 2
        if self.replicates is not None:
            return np.asarray(np.quantile(self.replicates, [tail, 1 - tail], axis=0).T)
        if self.standard_errors is None:
            return None
        margin = special.stdtrit(self.coefficient_df, 1 - tail) * self.standard_errors
        return np.column_stack([self.coefficients - margin, self.coefficients + margin])

    def without_weights(self) -> "Fit":
        """For a fit of which only the table of coefficients is shown, to spare memory."""
        return replace(
            self,
            problem=replace(self.problem),  # Its basis is made again if it is ever wanted.
            residual_weights=None,
            leverage_weights=None,
            working_residuals=None,
            bounded_leverage=None,
            equations=None,
            classical_root=None,
        )

    def has_note(self, code: str) -> bool:
        return any(note.code == code for note in self.notes)
