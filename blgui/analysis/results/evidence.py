"""What the analysis found, as records. Sentences are made from these, and nothing reads them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Literal

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.advice import Remedy, TryTransform
from blgui.arrays import Floats, Ints
from blgui.core.checks.glm_records import GeneralizedChecks
from blgui.core.checks.records import ModelChecks
from blgui.core.deletion.refit import Estimate, Refit
from blgui.core.model.fit import Fit
from blgui.data.open_doubts import OpenDoubt

if TYPE_CHECKING:  # It loads SciPy.
    from blgui.core.checks.serial import DurbinWatson

Status = Literal["rests-on-few", "size-depends", "borderline", "holds"]
STATUSES: tuple[Status, ...] = ("rests-on-few", "size-depends", "borderline", "holds")
"""The gravest first."""

CandidateKind = Literal["case", "look-first", "masking", "remote", "cluster", "population"]
"""A population is the 'look first' cases where they are too many to be a driver."""

CheckKind = Literal[
    "curvature",
    "spread",
    "skew",
    "tails",
    "response-type",
    "grouped",
    "serial",
    "dispersion",
    "separation",
    "import",
]

GatheringKind = Literal["groups", "period", "rows", "lowest", "highest", "minimum", "maximum"]

Slip = Literal["power-of-ten", "sign", "missing-code", "swap"]


@dataclass(frozen=True, eq=False)
class Driver:
    """Cases whose removal changes one coefficient's conclusion or size, by a real refit."""

    cases: tuple[int, ...]
    kind: CandidateKind
    cluster: str | None
    """The label, where the cases are one cluster."""
    looks_wrong: bool
    """Whether the cases are also suspect: 'look first', or with a suspect cell."""
    estimate: Estimate | None
    """Without the cases. None where the rest give no finite estimate, as when they separate."""
    shift: float
    """The change in the estimate, in standard errors of the fit to all cases; NaN with none."""
    refit: Refit | None
    """The whole fit without the cases; None with no `estimate`."""


@dataclass(frozen=True, eq=False)
class Fewest:
    """The smallest set found whose removal makes one kind of change."""

    cases: tuple[int, ...] | None = None
    """None where no set was found, or none was sought."""
    estimate: Estimate | None = None
    """From a real refit without them."""
    at_least: int | None = None
    """No smaller set will do: this is proved. None where nothing was."""
    searched_up_to: int = 0
    """The most that the search would remove; 0 where it did not run."""
    clusters: tuple[str, ...] | None = None
    """The labels, where whole clusters were removed. The two counts are then of clusters."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether one coefficient's conclusion holds."""

    column: int
    term: str
    """The coefficient's name, as in `Problem.terms`."""
    status: Status | None
    """None where the baseline fit has no test of it, as with an exact or a separated fit."""
    is_focus: bool
    """Whether the conclusion is about it. With no focus chosen, every coefficient is."""
    estimate: Estimate
    """From all the cases."""
    drivers: tuple[Driver, ...] = ()
    """The most telling first."""
    sign: Fewest = Fewest()
    significance: Fewest = Fewest()
    sign_in_clusters: Fewest | None = None
    significance_in_clusters: Fewest | None = None
    """None in a model with no clusters."""
    movers: tuple[Driver, ...] = ()
    """Candidates that do not decide the status, but move the estimate enough to be told."""
    is_nuisance: bool = False
    """Whether it means little alone, as a year's indicator or one power of a polynomial does."""

    @property
    def searched_up_to(self) -> int:
        return self.significance.searched_up_to

    @property
    def telling(self) -> Driver | None:
        """What the findings name. A second population comes before the cases that it bends."""
        population = (each for each in self.movers if each.kind == "population")
        return next(chain(population, self.drivers, self.movers), None)

    @property
    def driver_cases(self) -> tuple[int, ...]:
        return tuple(sorted({case for driver in self.drivers for case in driver.cases}))


@dataclass(frozen=True, eq=False)
class TermVerdict:
    """Whether the joint test of a factor, or of a polynomial, changes without some cases."""

    term: str
    columns: tuple[int, ...]
    p_value: float
    without: tuple[tuple[Driver, float], ...] = ()
    """Each driver of its coefficients, with the test's p-value without it."""
    changed_by: tuple[Driver, float] | None = None
    """The first of those that is on the other side of the level."""
    tipped_by: tuple[int, float] | None = None
    """Failing that: any one case without which the test crosses the level, and the p-value."""
    every_case: bool = False
    """Whether the test is known without each single case."""

    @property
    def changes(self) -> bool:
        return self.changed_by is not None


@dataclass(frozen=True, eq=False)
class Check:
    """A fault of the model or of the data that was found. Checks that pass leave no record."""

    kind: CheckKind
    variant: str = ""
    """Which fault of that kind, such as "count" or "rating" for a response's type."""
    numbers: Mapping[str, float] = field(default_factory=dict)
    """Such as "statistic", "df" and "p_value"."""
    names: tuple[str, ...] = ()
    """The variables or columns that it is about."""
    remedies: tuple[Remedy, ...] = ()
    cases: tuple[int, ...] = ()
    doubt: OpenDoubt | None = None
    lost: tuple[str, ...] = ()
    """The coefficients that are no longer significant once the fault is allowed for."""


@dataclass(frozen=True)
class SuspectCell:
    """The one value that makes a case odd. Values are in the column's own units."""

    case: int
    column: str
    value: float
    expected: float
    """What the case's other values suggest."""
    slip: Slip | None = None
    mended: float | None = None
    """The value if that slip was made."""
    other_column: str | None = None
    """The other cell of a swap."""


@dataclass(frozen=True)
class Gathering:
    """What most of the flagged cases have in common."""

    kind: GatheringKind
    """They are of a few groups, in one run of time or of rows, at one end of a variable, or all at
    its last value there."""
    column: str
    """Empty for a run of rows."""
    labels: tuple[str, ...]
    """The groups; the first and last of a run; or the value from which an end starts."""
    cases: tuple[int, ...]
    out_of: int

    @property
    def is_at_an_end(self) -> bool:
        return self.kind not in ("groups", "period", "rows")


@dataclass(frozen=True)
class BetterScale:
    """A transform under which the model fits the agreeing cases clearly better."""

    action: TryTransform
    size: float
    """The share of the residual variance that it removes, on a common scale."""
    look_first: tuple[int, ...] | None = None
    """The cases that stand out on that scale; None where they were not sought."""


@dataclass(frozen=True)
class WithoutOutliers:
    others: tuple[int, ...]
    """The outlying cases that are left out beside the driver."""
    estimate: Estimate


@dataclass(frozen=True)
class RemoteCases:
    """Cases with a predictor far outside its range in all the others."""

    variable: str
    cases: tuple[int, ...]
    furthest: float
    usual: tuple[float, float]


@dataclass(frozen=True)
class RobustGap:
    """How the resistant fit stands to the baseline, on the coefficient where that matters most."""

    relation: Literal["agrees", "explained", "unexplained", "follows"]
    """Explained: leaving out `cases` closes the gap. Follows: they pull the resistant fit too."""
    column: int
    value: float
    size: float = 0.0
    """Of the gap, in standard errors."""
    cases: tuple[int, ...] = ()
    looks_wrong: bool = False
    other: tuple[str, float] | None = None
    """Where it follows the cases: the title and value of a chosen fit that holds them back."""


@dataclass(frozen=True, eq=False)
class MallowsGap:
    """A bounded-leverage fit that is over one of its standard errors from its unbiased form."""

    choice: EstimatorChoice
    fit: Fit
    """By Mallows' estimator, with the same bound."""
    columns: tuple[int, ...]
    """The furthest apart first."""


@dataclass(frozen=True)
class CaseEffect:
    """What leaving out a case, or some cases, does to one coefficient."""

    column: int
    term: str
    before: Estimate
    after: Estimate | None
    """None where the other cases give no finite estimate."""
    shift: float
    changes_conclusion: bool


@dataclass(frozen=True)
class ExclusionEffect:
    cases: tuple[int, ...]
    estimator: str
    """The title of the fit that is compared; empty for the baseline."""
    effect: CaseEffect
    """On the coefficient where it matters most."""


@dataclass(frozen=True)
class SearchReach:
    """How far the verdict looked. Its work is counted, so this depends on the request alone."""

    every_case: bool = True
    """Whether each single deletion was judged exactly, and not screened first."""
    refits: int = 0
    up_to: int = 0
    """The most cases that the search for the smallest sets would remove."""
    masking: bool = False
    """Whether a masking group was sought."""
    clusters: int = 0
    """How many clusters were left out in turn."""


@dataclass(frozen=True, eq=False)
class Evidence:
    verdicts: tuple[Verdict, ...] = ()
    """One for each coefficient but the constant, in the model's order."""
    importance: tuple[int, ...] = ()
    """Positions in `verdicts`, what matters most first. The focus comes before the rest."""
    term_verdicts: tuple[TermVerdict, ...] = ()
    checks: tuple[Check, ...] = ()
    suspect_cells: Mapping[int, tuple[SuspectCell, ...]] = field(default_factory=dict)
    """By case: one cell, or the two of a swap or of a pair that cannot be told apart."""
    driver_cases: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """In rising order: the cases that plots and tables mark."""
    without_drivers: Refit | None = None
    """The baseline fit without all of `driver_cases`. None with no drivers, or no such fit."""
    gathering: Gathering | None = None
    better_scale: BetterScale | None = None
    doubtful: tuple[int, ...] = ()
    """Where no case is 'look first', those that the reader will still see stand out."""
    without_all: Mapping[int, WithoutOutliers] = field(default_factory=dict)
    """By design column: the fit without a driver and all the outlying cases, where that changes
    the conclusion once more."""
    look_first_effect: CaseEffect | None = None
    """Of leaving out all the 'look first' cases, on the coefficient where it matters most."""
    remote: RemoteCases | None = None
    robust_gap: RobustGap | None = None
    """None where the resistant fit says nothing useful, or neither agrees nor clearly differs."""
    exclusion: ExclusionEffect | None = None
    model_checks: ModelChecks | None = None
    """All the tests of a linear model, those that it passed too."""
    generalized_checks: GeneralizedChecks | None = None
    durbin_watson: "DurbinWatson | None" = None
    """In a model with a time column."""
    mallows: tuple[MallowsGap, ...] = ()
    search: SearchReach = SearchReach()

    @property
    def ranked(self) -> tuple[Verdict, ...]:
        return tuple(self.verdicts[position] for position in self.importance)

    @property
    def watched(self) -> tuple[Verdict, ...]:
        """Those of the focus, the weightiest first; a nuisance only if there is nothing else."""
        focus = tuple(each for each in self.ranked if each.is_focus)
        return tuple(each for each in focus if not each.is_nuisance) or focus

    @property
    def leading(self) -> Verdict | None:
        """The verdict that the findings and the plots open with."""
        return self.verdicts[self.importance[0]] if self.importance else None

    def verdict_of(self, column: int) -> Verdict | None:
        return next((each for each in self.verdicts if each.column == column), None)


@dataclass(frozen=True, eq=False)
class RemovalPath:
    """One coefficient as the most telling cases go. Entry 0 of each array is the fit to all."""

    column: int
    cases: Ints
    """In the order of their removal."""
    removed: Ints
    """How many of `cases` each fit lacks: 0, 1, 2 and so on, in longer steps on a long path."""
    estimates: Floats
    intervals: Floats
    """One row a fit: the lower and upper limit."""
    p_values: Floats


Section = Literal["import", "verdict", "cases", "model"]


@dataclass(frozen=True)
class Finding:
    text: str
    """Whole sentences, which make sense without the title and the term."""
    cases: tuple[int, ...] = ()
    kind: str = ""
    """A verdict's status, a check's kind, or such as "outliers". Code tests this, never `text`."""
    remedies: tuple[Remedy, ...] = ()
    title: str = ""
    """Of a verdict, such as "Rests on one case"."""
    term: str = ""
    """The coefficient or whole term that a verdict is about."""
    section: Section = "model"
    """The findings come in the order of `Section`."""
    column: int | None = None
    """The design column of a verdict's coefficient."""
