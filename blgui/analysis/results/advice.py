"""What a finding can advise: each action is one edit of the request, or a place to look."""

from dataclasses import dataclass

from blgui.data.open_doubts import OpenDoubt


@dataclass(frozen=True)
class SetStructure:
    """Set these fields of the request's `Structure`; None leaves one as it is."""

    errors: str | None = None
    family: str | None = None
    cluster: str | None = None
    absorb: str | None = None
    """A factor of the model that is made of this column leaves the formula."""
    time: str | None = None


@dataclass(frozen=True)
class AddEstimator:
    key: str


@dataclass(frozen=True)
class TryTransform:
    """A second model, with these columns transformed wherever they stand bare, the response too."""

    columns: tuple[str, ...]
    transform: str
    """A key of `TRANSFORMS`."""


@dataclass(frozen=True)
class TrySquare:
    """A second model, with the square of this predictor added."""

    variable: str
    """Its title, as in `Problem.predictor_names`."""


@dataclass(frozen=True)
class MendImport:
    """Settle a doubt of the importer's."""

    found: OpenDoubt
    remedy: int | None
    """A position in the doubt's remedies; None keeps the data as they are."""


@dataclass(frozen=True)
class GoToCells:
    """Show these cells of the data sheet. It changes nothing."""

    case: int
    columns: tuple[str, ...]


Action = SetStructure | AddEstimator | TryTransform | TrySquare | MendImport | GoToCells


@dataclass(frozen=True)
class Remedy:
    title: str
    """Of its button."""
    action: Action
