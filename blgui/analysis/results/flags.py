"""Which cases are flagged, in two tiers, and which drive a conclusion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from blgui.analysis.request.rules import Cutoff, RuleSet
from blgui.analysis.results.chance import share_flagged_by_chance
from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.families import Need
from blgui.core.model.problem import Problem
from blgui.progress import SILENT, Progress

if TYPE_CHECKING:
    from blgui.core.ols.influence import Influence
    from blgui.core.outliers.screen import Screen

MAP_RESIDUAL_LIMIT = 2.5  # Of the outlier map: Rousseeuw and van Zomeren (1990).

HEAVY_COOKS_D = 1.0
"""Cook and Weisberg's (1982) limit."""
SECOND_POPULATION = 0.2
"""'Look first' cases beyond this share of all are another kind of case, and not a few."""

Tiers = NDArray[np.uint8]
ORDINARY, RULE_OF_THUMB, LOOK_FIRST, EXCLUDED = range(4)
TIER_KEYS = {LOOK_FIRST: "look-first", RULE_OF_THUMB: "rule-of-thumb"}
TIER_TITLES = {
    LOOK_FIRST: "Look first",
    RULE_OF_THUMB: "Past a rule of thumb",
    EXCLUDED: "Excluded",
}
DRIVER_TITLE = "Drives a conclusion"


@dataclass(frozen=True, eq=False)
class Flags:
    tiers: Tiers
    order: Ints
    """The flagged positions: 'look first' by robust residual, then the rest by Cook's D."""
    cutoffs: Mapping[str, Cutoff]
    expected_by_chance: float
    """How many cases the rules flag in clean normal data of this size. NaN unless linear."""
    cooks_d: Floats
    drivers: Mask
    """Apart from the tiers: a sound case can drive a conclusion, and a wrong one need not."""

    @cached_property
    def by_influence(self) -> Ints:
        """The positions that are flagged or are drivers: the drivers first, each by Cook's D."""
        marked = np.flatnonzero((self.tiers != ORDINARY) | self.drivers)
        sizes = np.nan_to_num(self.cooks_d[marked], nan=np.inf)  # The fit cannot do without it.
        return marked[np.lexsort((-sizes, ~self.drivers[marked]))]

    @property
    def beyond_chance(self) -> bool:
        """Whether the rules of thumb mark more cases than clean data would, by two SD."""
        expected = self.expected_by_chance
        return self.count(RULE_OF_THUMB) > expected + 2 * math.sqrt(expected)

    @cached_property
    def look_first(self) -> Ints:
        return np.flatnonzero(self.tiers == LOOK_FIRST)

    def count(self, tier: int) -> int:
        return int(np.count_nonzero(self.tiers == tier))


def ruled_values(influence: "Influence", statistic: str) -> Floats:
    """The one number a case that a rule is applied to."""
    values: Floats = getattr(influence, "largest_dfbetas" if statistic == "dfbetas" else statistic)
    return values


def flag_cases(
    problem: Problem, influence: "Influence", rules: RuleSet, progress: Progress = SILENT
) -> Flags:
    """The rules of thumb alone."""
    tiers = np.zeros(problem.n, dtype=np.uint8)
    cutoffs = {}
    for rule in rules.rules:
        progress.check()
        values = ruled_values(influence, rule.statistic)
        cutoffs[rule.statistic] = cutoff = rule.cutoff(values, problem.n, problem.rank)
        tiers[cutoff.exceeded(values)] = RULE_OF_THUMB
    progress.check()
    order = _largest_first(np.flatnonzero(tiers), influence.cooks_d)
    share, has_level = math.nan, problem.has_constant or problem.absorbed is not None
    if Need.LINEAR in problem.meets:
        share = share_flagged_by_chance(rules, problem.n, problem.rank, has_level)
    drivers = np.zeros(problem.n, dtype=bool)
    return Flags(tiers, order, cutoffs, share * problem.n, influence.cooks_d, drivers)


def with_look_first(flags: Flags, screen: "Screen") -> Flags:
    """The same flags, with the screen's outliers raised to the first tier."""
    tiers = flags.tiers.copy()
    tiers[screen.outliers] = LOOK_FIRST
    first = _largest_first(np.flatnonzero(screen.outliers), np.abs(screen.scores))
    rest = flags.order[~screen.outliers[flags.order]]
    return replace(flags, tiers=tiers, order=np.concatenate([first, rest]))


def with_drivers(flags: Flags, cases: Ints, driver_cases: Ints) -> Flags:
    drivers = np.zeros(len(cases), dtype=bool)
    drivers[np.searchsorted(cases, driver_cases)] = True
    return replace(flags, drivers=drivers)


def _largest_first(positions: Ints, sizes: Floats) -> Ints:
    return positions[np.argsort(-sizes[positions], kind="stable")]
