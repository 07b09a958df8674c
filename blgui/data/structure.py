"""What a model says beyond its formula: the kind of response, and how the cases hang together."""

from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.model.error_kinds import DEFAULT_CLUSTERED, checked_error_kind
from blgui.core.model.families import Family, Need, family_named, needs_met
from blgui.core.model.grouping import Grouping
from blgui.data.edits import converted
from blgui.data.encoding import sorted_levels
from blgui.data.table import Column, Kind, Table
from blgui.errors import InputError

COLUMN_ROLES = ("cluster", "absorb", "time", "trials", "exposure")
"""The fields of a `Structure` that name a column."""

_NO_ABSORBED_EFFECTS = (
    "A separate level for each group is offered for linear models only: enter the groups as a "
    "factor, or as clusters."
)
_NO_WEIGHTS = (
    "Precision weights belong to a linear model: give a logistic model its number of trials, or "
    "a count its exposure."
)


@dataclass(frozen=True)
class Structure:
    family: str = "linear"
    event: str | None = None
    """The value of a yes-or-no response that counts as yes; None for the later in sorted order."""
    trials: str | None = None
    exposure: str | None = None
    cluster: str | None = None
    absorb: str | None = None
    time: str | None = None
    errors: str | None = None
    """None leaves each estimator its own kind, unless there are clusters."""
    lag: int | None = None

    @property
    def kind(self) -> Family:
        return family_named(self.family)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(filter(None, (getattr(self, role) for role in COLUMN_ROLES)))

    @property
    def meets(self) -> frozenset[Need]:
        return needs_met(
            self.kind, absorbed=bool(self.absorb), clusters=bool(self.cluster), time=bool(self.time)
        )

    @property
    def error_kind(self) -> str | None:
        return self.errors or (DEFAULT_CLUSTERED if self.cluster else None)

    def check(self, weighted: bool = False) -> None:
        """Refuse choices that do not go together."""
        meets = self.meets
        if self.errors is not None:
            checked_error_kind(self.errors, meets)
        for given, need, refusal in (
            (self.event, Need.BINOMIAL, "An event belongs to a logistic model."),
            (self.trials, Need.BINOMIAL, "A number of trials belongs to a logistic model."),
            (self.exposure, Need.COUNT, "An exposure belongs to a Poisson model."),
            (self.absorb, Need.LINEAR, _NO_ABSORBED_EFFECTS),
            (weighted or None, Need.LINEAR, _NO_WEIGHTS),
        ):
            if given is not None and need not in meets:
                raise InputError(f"{refusal} The family here is {self.family}.")
        if self.event is not None and self.trials is not None:
            raise InputError("With a number of trials the response counts events: name no event.")
        if self.lag is not None and self.errors != "newey-west":
            raise InputError("A lag belongs to Newey-West standard errors.")

    def with_column_renamed(self, old: str, new: str | None) -> "Structure":
        """With None, the column has gone, and so does a kind of error that needs it."""
        changes = {role: new for role in COLUMN_ROLES if getattr(self, role) == old}
        return replace(self, **changes).with_usable_errors()  # type: ignore[arg-type]

    def with_usable_errors(self) -> "Structure":
        try:
            checked_error_kind(self.errors or "classical", self.meets)
        except InputError:
            return replace(self, errors="classical", lag=None)
        return self


def as_labels(table: Table, name: str) -> Column:
    """The column as the names of groups, among which “207a” is a name and no typing error."""
    column = table.column(name)
    return converted(table, column, Kind.TEXT) if column.typos else column


def grouping_of(column: Column, rows: Ints | slice, name: str | None = None) -> Grouping:
    """The groups in those rows, which have no missing value, in the order of a factor's levels."""
    values = column.values[rows]
    levels = sorted_levels(column, values)
    found = np.array([level.value for level in levels])
    order = np.argsort(found)
    codes = order[np.searchsorted(found[order], values)]
    return Grouping(name or column.name, codes, tuple(level.name for level in levels))


def clusters_of(column: Column, rows: Ints | slice) -> Grouping:
    clusters = grouping_of(column, rows)
    if clusters.count == 1:
        raise InputError(
            f"“{column.name}” is “{clusters.labels[0]}” in every case used, so there is only one "
            "cluster. Choose a column that sorts the cases into several.",
            column=column.name,
        )
    if clusters.count == len(clusters.codes):
        raise InputError(
            f"“{column.name}” is different in every case, so each cluster would be one case. "
            "Choose a column that cases share, or use HC3 standard errors with no clusters.",
            column=column.name,
        )
    return clusters


def absorbed_of(column: Column, rows: Ints | slice) -> Grouping:
    groups = grouping_of(column, rows)
    if groups.count == len(groups.codes):
        raise InputError(
            f"“{column.name}” is different in every case, so a separate level for each group "
            "would leave nothing to explain. Choose a column that cases share.",
            column=column.name,
        )
    return groups


def times_of(column: Column, rows: Ints | slice) -> Floats:
    if column.kind is Kind.TEXT:
        raise InputError(
            f"“{column.name}” holds text, which does not put the cases in time order. Choose a "
            "column of dates or numbers.",
            column=column.name,
        )
    return column.values[rows]
