"""Cut-off rules. One rule feeds the plot's line, the table and the report."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats, Mask
from blgui.core.numerics.order_statistics import NORMAL_MAD
from blgui.errors import InputError
from blgui.words import join_words, number

CUSTOM = "custom"
_BULK_WIDTH = 2.5  # The bulk lies within this many robust standard deviations.


@dataclass(frozen=True)
class RuleInputs:
    """What a cut-off may depend on. `distances` are sizes: |value|, or |COVRATIO − 1|."""

    n: int
    p: int
    distances: Floats


@dataclass(frozen=True)
class Choice:
    title: str
    limit: Callable[[RuleInputs], float]


def robust_spread(residuals: Floats) -> float:
    return float(np.median(np.abs(residuals))) / NORMAL_MAD


def box_half_width(residuals: Floats) -> float:
    """Half the width of the narrowest box, centred on zero, that holds the bulk."""
    sizes = np.abs(residuals)
    return float(sizes.max(where=sizes <= _BULK_WIDTH * robust_spread(sizes), initial=0.0))


def _bonferroni(sample: RuleInputs) -> float:
    from blgui.core.ols.influence import bonferroni_limit  # SciPy loads after the window is up.

    return bonferroni_limit(sample.n, sample.p)


def _anscombe(sample: RuleInputs) -> float:
    from blgui.core.ols.influence import anscombe_limit

    return anscombe_limit(sample.n, sample.p)


def _lower_f_point(sample: RuleInputs) -> float:
    from scipy import special

    return float(special.fdtri(sample.p, sample.n - sample.p, 0.1))


def _top_five_percent(sample: RuleInputs) -> float:
    known = sample.distances[~np.isnan(sample.distances)]
    if len(known) < 2:
        return math.nan
    cases = min(len(known), sample.n)  # Fewer than the values, where those are simulated.
    rank = len(known) - 1 - max(1, round(0.05 * cases)) * len(known) // cases
    return float(np.partition(known, rank)[rank])


def _fixed(limit: float, source: str = "") -> Choice:
    return Choice(f"{limit:g} ({source})" if source else f"{limit:g}", lambda _: limit)


_SPECIFIC: Mapping[str, Mapping[str, Choice]] = {
    "leverage": {
        "2p/n": Choice("2p/n (Hoaglin and Welsch)", lambda s: 2 * s.p / s.n),
        "3p/n": Choice("3p/n", lambda s: 3 * s.p / s.n),
    },
    "studentized_deleted": {
        "2": _fixed(2),
        "1.5": _fixed(1.5, "Dorsett and Gunst"),
        "bonferroni": Choice("Bonferroni test at .05", _bonferroni),
        "anscombe": Choice("Anscombe's insurance rule", _anscombe),
    },
    "standardized": {
        "five-sd": Choice("five robust SDs", lambda s: 5 * robust_spread(s.distances) or math.nan),
        "box": Choice("the doubled box", lambda s: 2 * box_half_width(s.distances) or math.nan),
    },
    "cooks_d": {
        "4/(n-p)": Choice("4/(n−p)", lambda s: 4 / (s.n - s.p)),
        "1": _fixed(1),
        "f10": Choice("lower 10% point of F", _lower_f_point),
    },
    "dffits": {
        "belsley": Choice("2√(p/n)", lambda s: 2 * math.sqrt(s.p / s.n)),
        "chatterjee-hadi": Choice(
            "2√(p/(n−p)) (Chatterjee and Hadi)", lambda s: 2 * math.sqrt(s.p / (s.n - s.p))
        ),
    },
    "dfbetas": {
        "belsley": Choice("2/√n (Belsley et al.)", lambda s: 2 / math.sqrt(s.n)),
        "2": _fixed(2, "Belsley et al."),
        "1": _fixed(1, "Neter et al."),
        "mason": Choice("3/√n (Mason et al.)", lambda s: 3 / math.sqrt(s.n)),
    },
    "covratio": {"3p/n": Choice("1 ± 3p/n", lambda s: 3 * s.p / s.n)},
}
CHOICES: Mapping[str, Mapping[str, Choice]] = {
    statistic: {**choices, "top5": Choice("the most extreme 5%", _top_five_percent)}
    for statistic, choices in _SPECIFIC.items()
}
_NEVER_NEGATIVE = ("leverage", "cooks_d")


@dataclass(frozen=True)
class Rule:
    statistic: str
    choice: str
    value: float = 0.0
    """The limit, where the choice is `CUSTOM`."""

    def __post_init__(self) -> None:
        if self.statistic not in CHOICES:
            raise InputError(
                f"There is no rule for “{self.statistic}”. Rules apply to {join_words([*CHOICES])}."
            )
        valid = 0 < self.value < math.inf
        if not (valid if self.choice == CUSTOM else self.choice in CHOICES[self.statistic]):
            allowed = ", ".join(CHOICES[self.statistic])
            raise InputError(
                f"The rule for {self.statistic} must be {allowed} or a number above 0."
            )

    @property
    def title(self) -> str:
        return (
            "your own limit"
            if self.choice == CUSTOM
            else CHOICES[self.statistic][self.choice].title
        )

    @property
    def centre(self) -> float:
        return 1.0 if self.statistic == "covratio" else 0.0

    def cutoff(self, values: Floats, n: int, p: int) -> "Cutoff":
        if self.choice == CUSTOM:
            return Cutoff(self, self.value)
        sample = RuleInputs(n, p, np.abs(values - self.centre))
        defined = not np.isnan(values).all()
        return Cutoff(
            self, CHOICES[self.statistic][self.choice].limit(sample) if defined else math.nan
        )


@dataclass(frozen=True)
class Cutoff:
    """A rule applied to one data set. Its limit is NaN where the rule is undefined there."""

    rule: Rule
    limit: float

    def exceeded(self, values: Floats) -> Mask:
        # The margin keeps rounding from splitting cases that lie exactly on the limit.
        return np.abs(values - self.rule.centre) > self.limit * (1 + 1e-10)

    @property
    def lines(self) -> tuple[float, ...]:
        """Where to draw it."""
        if not math.isfinite(self.limit):
            return ()
        if self.rule.statistic in _NEVER_NEGATIVE:
            return (self.limit,)
        return (self.rule.centre - self.limit, self.rule.centre + self.limit)

    @property
    def text(self) -> str:
        if self.rule.statistic in _NEVER_NEGATIVE or math.isnan(self.limit):
            return number(self.limit)
        return f"1 ± {number(self.limit)}" if self.rule.centre else f"±{number(self.limit)}"


@dataclass(frozen=True)
class RuleSet:
    name: str
    rules: tuple[Rule, ...]
    """At most one for each statistic."""

    def with_rule(self, statistic: str, rule: Rule | None) -> "RuleSet":
        rules = {each.statistic: each for each in self.rules if each.statistic != statistic}
        if rule is not None:
            rules[statistic] = rule
        return replace(self, rules=tuple(rules[key] for key in CHOICES if key in rules))


def _rule_set(name: str, **choices: str) -> RuleSet:
    return RuleSet(name, tuple(Rule(statistic, choice) for statistic, choice in choices.items()))


RULE_SETS: Mapping[str, RuleSet] = {
    "usual": _rule_set(
        "Usual",
        leverage="2p/n",
        studentized_deleted="2",
        cooks_d="4/(n-p)",
        dffits="belsley",
        dfbetas="belsley",
        covratio="3p/n",
    ),
    "large-only": _rule_set(
        "Large effects only",
        leverage="3p/n",
        studentized_deleted="bonferroni",
        standardized="five-sd",
        cooks_d="1",
        dfbetas="1",
    ),
    "dorsett-gunst": _rule_set(
        "Dorsett and Gunst", leverage="2p/n", studentized_deleted="1.5", cooks_d="f10"
    ),
    "top5": _rule_set(
        "Most extreme 5%", leverage="top5", studentized_deleted="top5", cooks_d="top5"
    ),
}
DEFAULT_RULES = RULE_SETS["usual"]
