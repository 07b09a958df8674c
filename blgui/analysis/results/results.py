"""The frozen results of a request."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.results.comparison import Comparison
from blgui.analysis.results.evidence import Evidence, Finding
from blgui.analysis.results.flags import Flags
from blgui.arrays import Floats, Ints
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.data.design import Design
from blgui.data.outside import OutsideCases
from blgui.data.table import position_of

if TYPE_CHECKING:  # These load SciPy, which the window does not wait for.
    from blgui.core.deletion.clusters import ClusterDeletions
    from blgui.core.deletion.fragility import Fragility
    from blgui.core.deletion.groups import GroupSearch
    from blgui.core.deletion.sequential import DeletionStep
    from blgui.core.mcd.estimation import Mcd
    from blgui.core.ols.influence import Influence
    from blgui.core.outliers.forward_search import ForwardSearch
    from blgui.core.outliers.screen import Screen
    from blgui.core.quantile.leverage import QuantileLeverage
    from blgui.core.quantile.process import QuantileBand, QuantileProcess


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of one chosen estimator: a fit, or the reason that there is none."""

    choice: EstimatorChoice
    fit: Fit | None
    failure: str = ""
    with_excluded: Fit | None = None
    """The same estimator with the excluded cases put back."""

    @property
    def title(self) -> str:
        return self.choice.title


@dataclass(frozen=True, eq=False)
class Resistant:
    """The fit that most cases follow. It is found whichever estimators the user chose."""

    fit: Fit
    screen: "Screen"


@dataclass(frozen=True, eq=False)
class QuantileStudy:
    process: "QuantileProcess"
    band: "QuantileBand"
    leverage: "QuantileLeverage"


@dataclass(frozen=True, eq=False)
class GroupStudy:
    search: "GroupSearch"
    sequence: "tuple[DeletionStep, ...]"


@dataclass(frozen=True, eq=False)
class Studies:
    """The further studies that have been run."""

    quantiles: QuantileStudy | None = None
    groups: GroupStudy | None = None
    fragility: "tuple[Fragility, ...] | None" = None
    forward: "ForwardSearch | None" = None
    tried: frozenset[str] = frozenset()
    failures: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Results:
    request: Request
    design: Design
    excluded: OutsideCases
    """The excluded cases that the model can describe, so that plots can still draw them."""
    baseline: Fit
    """The usual fit, whose conclusions are judged: least squares or maximum likelihood."""
    influence: "Influence"
    flags: Flags
    outcomes: tuple[Outcome, ...]
    complete: bool = False
    """False for the quick first results, which hold the baseline fit alone."""
    resistant: Resistant | None = None
    mcd: "Mcd | None" = None
    clusters: "ClusterDeletions | None" = None
    """The baseline fit without each cluster in turn."""
    collinearity_influence: Floats | None = None
    evidence: Evidence = field(default_factory=Evidence)
    findings: tuple[Finding, ...] = ()
    notes: tuple[Note, ...] = ()
    """About the analysis as a whole; each fit has its own."""
    studies: Studies = field(default_factory=Studies)
    comparison: Comparison | None = None
    """Where the request has other models."""

    @property
    def problem(self) -> Problem:
        return self.design.problem

    @property
    def cases(self) -> Ints:
        return self.problem.cases

    @property
    def response_title(self) -> str:
        assert self.request.model.response is not None
        return self.request.model.response.title

    @property
    def fitted(self) -> list[tuple[EstimatorChoice, Fit]]:
        """The chosen estimators that gave a fit."""
        return [(each.choice, each.fit) for each in self.outcomes if each.fit is not None]

    def position_of(self, case: int) -> int | None:
        """The case's place in the per-case arrays; None if it is not in the fit."""
        return position_of(self.cases, case)
