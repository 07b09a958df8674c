"""Cases, estimates and p-values as the findings write them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from blgui.analysis.results.evidence import CaseEffect, Driver, Finding, Status, Verdict
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Estimate
from blgui.words import MINUS, count_of, join_words, number

STATUS_TITLES: dict[Status | None, str] = {
    "rests-on-few": "Rests on a few cases",
    "size-depends": "Size depends on a few cases",
    "borderline": "Borderline",
    "holds": "Holds",
    None: "Not judged",
}
MOST_NAMED = 3
_READABLE = 0.02, 6.0
"""The sizes of a log ratio for which the ratio is neither 1.00 nor enormous."""
_SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


class Voice(Enum):
    AUTHOR = "author"
    """To the person who runs the analysis, with advice."""
    NEUTRAL = "neutral"
    """To a third party, such as a referee: the facts alone."""


@dataclass(frozen=True)
class FindingDraft:
    """A finding, and shorter texts for when there is much to say. An empty one drops it."""

    finding: Finding
    shorter: tuple[str, ...] = ()
    weight: int = 0
    """The lightest are shortened first."""


def named(results: Results, cases: Sequence[int], most: int = 4) -> str:
    """'cases 6 (minister) and 16 (conductor)'; past `most` of them, the first and a count."""
    shown = cases if len(cases) <= most else cases[: most - 1]
    labels = [results.request.label_of(case) for case in shown]
    if len(set(labels)) < len(labels):  # The cases are then of one group, which is named apart.
        labels = [""] * len(labels)
    names = [
        f"{case} ({label})" if label and label != str(case) else str(case)
        for case, label in zip(shown, labels, strict=True)
    ]
    if len(shown) < len(cases):
        names.append(f"{len(cases) - len(shown):,} more")
    return f"{'case' if len(cases) == 1 else 'cases'} {join_words(names, len(names))}"


def driver_name(results: Results, driver: Driver) -> str:
    if driver.cluster is not None and results.problem.clusters is not None:
        return f"{results.problem.clusters.name} “{driver.cluster}”"
    if driver.kind in ("look-first", "population") and len(driver.cases) > 4:
        return f"the {len(driver.cases):,} outlying cases"
    return named(results, driver.cases, 5)


def counted(count: int, noun: str) -> str:
    """'one case', 'two cases', '14 cases'."""
    text = count_of(count, noun)
    return f"{_SMALL_NUMBERS[count]} {text.partition(' ')[2]}" if count < 10 else text


def it_or_them(count: int) -> str:
    return "it" if count == 1 else "them"


def p_text(p_value: float, alpha: float = 0.05) -> str:
    """'p = .042', with more digits where three would not show which side of the level it is on."""
    if math.isnan(p_value):
        return "no test"
    if p_value < min(0.001, alpha):
        return "p < .001"
    digits = next((d for d in range(3, 8) if round(p_value, d) != alpha), 8)
    return "p = " + f"{p_value:.{digits}f}".removeprefix("0")


def figure(value: float, digits: int = 3) -> str:
    """As `number` writes it, but a small slope stays in decimals, to compare with its neighbour."""
    if not 1e-8 <= abs(value) < 1e-4:
        return number(value, digits)
    return f"{value:.{digits - 1 - math.floor(math.log10(abs(value)))}f}".replace("-", MINUS)


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Both values, with enough digits to show a difference."""
    digits = next((d for d in (3, 4, 5) if figure(first, d) != figure(second, d)), 3)
    return figure(first, digits), figure(second, digits)


def value_of(estimate: Estimate) -> float:
    """Zero, for an estimate that is mere rounding error."""
    return 0.0 if abs(estimate.value) <= 1e-10 * estimate.error else estimate.value


@dataclass(frozen=True)
class Scale:
    """How some estimates are written: as ratios, where the model has them and they read well."""

    alpha: float
    title: str = ""
    is_ratio: bool = False

    @classmethod
    def of(cls, results: Results, *estimates: Estimate | None) -> "Scale":
        alpha, ratio = results.request.alpha, results.problem.family.ratio_title.lower()
        if not ratio:
            return cls(alpha)
        sizes = [abs(each.value) for each in estimates if each]
        if _READABLE[0] <= max(sizes) <= _READABLE[1]:
            return cls(alpha, f"{ratio} ", is_ratio=True)
        return cls(alpha, f"log {ratio} ")

    def value(self, estimate: Estimate) -> float:
        return math.exp(estimate.value) if self.is_ratio else value_of(estimate)

    def tested(self, estimate: Estimate) -> str:
        """'2.31 (p = .004)'."""
        value = figure(self.value(estimate))
        if math.isnan(estimate.p_value):
            return value
        return f"{value} ({p_text(estimate.p_value, self.alpha)})"

    def with_and_without(self, before: Estimate, after: Estimate, them: str) -> str:
        """'2.31 (p = .004) with it, 1.68 (p = .094) without'; p only if the conclusion changes."""
        if before.conclusion(self.alpha) != after.conclusion(self.alpha):
            old, new = self.tested(before), self.tested(after)
        else:
            old, new = told_apart(self.value(before), self.value(after))
        return f"{old} with {them}, {new} without"


def scale_of(results: Results, verdict: Verdict) -> Scale:
    refits = (each.estimate for each in (*verdict.drivers, *verdict.movers))
    return Scale.of(results, verdict.estimate, verdict.significance.estimate, *refits)


def effect_clause(results: Results, effect: CaseEffect, them: str) -> str:
    """'the coefficient of x is 2.31 with it, 1.68 without'."""
    if effect.after is None:
        return f"{effect.term} has no estimate without {them}"
    scale = Scale.of(results, effect.before, effect.after)
    both = scale.with_and_without(effect.before, effect.after, them)
    return f"the {scale.title or 'coefficient '}of {effect.term} is {both}"
