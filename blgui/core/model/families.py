"""The kinds of model, and the one filter that decides what is offered for each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum

from blgui.errors import InputError
from blgui.words import join_words


class Need(Enum):
    """What an entry of a list asks of a model. The value says why a model without it is refused."""

    LINEAR = "It has no meaning for a yes-or-no or count response."
    GENERALIZED = "It is for a yes-or-no or count response."
    BINOMIAL = "It is for a yes-or-no response."
    COUNT = "It is for a count response."
    NOTHING_ABSORBED = (
        "It needs a column for every coefficient, so it is not offered with a separate level for "
        "each group."
    )
    CLUSTERS = "It needs the column that says which cluster each case belongs to."
    TIME = "It needs the column that puts the cases in time order."


def why_not_offered(needs: Collection[Need], met: Collection[Need]) -> str:
    """Empty if every need is met."""
    unmet = [need for need in needs if need not in met]
    return next(need.value for need in Need if need in unmet) if unmet else ""


@dataclass(frozen=True)
class Family:
    key: str
    title: str
    suits: str
    """The kind of response, in plain words."""
    meets: frozenset[Need]
    baseline: str
    """The estimator whose conclusions the verdict judges."""
    resistant: str
    """The estimator that follows most cases, against which each is screened."""
    default_estimators: tuple[str, ...]
    link: str = "identity"
    ratio_title: str = ""
    """What the exponential of a coefficient is called, where it means something."""
    has_dispersion: bool = True
    """Whether the scale is estimated, so that tests are t and not z."""


def _generalized(
    key: str, title: str, suits: str, need: Need, link: str, ratio: str, has_dispersion: bool
) -> Family:
    meets, estimators = frozenset({Need.GENERALIZED, need}), ("ml", "robust")
    return Family(key, title, suits, meets, "ml", "robust", estimators, link, ratio, has_dispersion)


LINEAR = Family(
    "linear",
    "Linear",
    "A measurement",
    frozenset({Need.LINEAR}),
    "ols",
    "mm",
    ("ols", "huber", "bounded-leverage", "mm"),
)
LOGISTIC = _generalized(
    "logistic", "Logistic", "Yes or no", Need.BINOMIAL, "logit", "Odds ratio", False
)
POISSON = _generalized("poisson", "Poisson", "A count", Need.COUNT, "log", "Rate ratio", False)
QUASI_POISSON = _generalized(
    "quasi-poisson",
    "Quasi-Poisson",
    "A count that varies more than chance",
    Need.COUNT,
    "log",
    "Rate ratio",
    True,
)
FAMILIES: Mapping[str, Family] = {
    family.key: family for family in (LINEAR, LOGISTIC, POISSON, QUASI_POISSON)
}


def family_named(key: str) -> Family:
    if key not in FAMILIES:
        raise InputError(
            f"There is no family “{key}”. Choose {join_words(list(FAMILIES), conjunction='or')}. "
            "There is no model for an ordered, censored or survival response."
        )
    return FAMILIES[key]


def needs_met(family: Family, *, absorbed: bool, clusters: bool, time: bool) -> frozenset[Need]:
    others = {Need.NOTHING_ABSORBED: not absorbed, Need.CLUSTERS: clusters, Need.TIME: time}
    return family.meets | {need for need, is_met in others.items() if is_met}
