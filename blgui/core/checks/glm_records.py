"""What the checks of a logistic or count model find. Loads no SciPy.

`found` means both beyond chance and large enough to matter.
"""

from dataclasses import dataclass

from blgui.core.checks.records import CheckStatistic, Curvature


@dataclass(frozen=True)
class Separated:
    variables: tuple[str, ...]
    """Those that suffice to separate. Empty if the response never varies."""
    columns: tuple[int, ...]
    """The coefficients that have no finite estimate."""
    cases: int
    """How many are predicted with certainty."""


@dataclass(frozen=True)
class Overdispersion:
    found: bool
    """Never in a family that estimates its dispersion."""
    test: CheckStatistic
    """Pearson's χ². Its p-value allows for small expected counts."""
    size: float
    """χ² for each degree of freedom. Classical standard errors are short by its square root."""


@dataclass(frozen=True)
class ExcessZeros:
    found: bool
    """Only if they are too many for an overdispersed count as well."""
    test: CheckStatistic
    """z, against `expected_if_overdispersed`."""
    observed: int
    expected: float
    """By the Poisson model."""
    expected_if_overdispersed: float


@dataclass(frozen=True)
class FewEvents:
    found: bool
    events: int
    """The total count, or that of the rarer outcome."""
    coefficients: int
    """Without the constant."""
    of_event: bool = True
    """False where the rarer outcome is the other one."""


@dataclass(frozen=True)
class GeneralizedChecks:
    """A check is None where it has no meaning, or the cases are too few for it."""

    separation: Separated | None
    events: FewEvents
    dispersion: Overdispersion | None = None
    zeros: ExcessZeros | None = None
    curvature: Curvature | None = None
    """On the scale of the link. `reset` is the test of the linear predictor's square, `size` is
    the bend's root mean square on that scale, and the tests are χ² on one degree of freedom."""
