"""Cases, estimates and p-values as the findings write them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from blgui.analysis.results.evidence import Driver, Finding
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Estimate
from blgui.words import MINUS, count_of, join_words, number

_SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


class Voice(Enum):
    AUTHOR = "author"
    """To the person who runs the analysis, with advice."""
    NEUTRAL = "neutral"
    """To a third party, such as a referee: the facts alone."""


@dataclass(frozen=True)
class Draft:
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
    if driver.kind == "look-first" and len(driver.cases) > 4:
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


def estimate_text(estimate: Estimate, alpha: float) -> str:
    """'2.31 (p = .004)'."""
    value = figure(value_of(estimate))
    return value if math.isnan(estimate.p_value) else f"{value} ({p_text(estimate.p_value, alpha)})"


def with_and_without(before: Estimate, after: Estimate, them: str, alpha: float) -> str:
    """'2.31 (p = .004) with it, 1.68 (p = .094) without'; p only where the conclusion changes."""
    if before.conclusion(alpha) != after.conclusion(alpha):
        old, new = estimate_text(before, alpha), estimate_text(after, alpha)
    else:
        old, new = told_apart(value_of(before), value_of(after))
    return f"{old} with {them}, {new} without"
