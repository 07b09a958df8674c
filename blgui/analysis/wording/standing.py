"""What qualifies a verdict: whether its drivers also look wrong, or the model is at fault."""

import numpy as np

from blgui.analysis.results.evidence import Driver
from blgui.analysis.results.flags import LOOK_FIRST, SECOND_POPULATION
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.core.model.families import Need
from blgui.words import number

GROSS = 3  # Times the limit for 'look first'.
_PLAIN_FAULT = 0.5  # Of the residual variance.
_OFF_PATTERN = 2.0  # Standard deviations.
_FAR_OUT = 2.0  # Times the mean leverage: Hoaglin and Welsch (1978).


def standing_of(results: Results, driver: Driver, sole: bool = True) -> str:
    """Whether the cases also look wrong. A sound case must never seem accused.

    `sole` is whether no other case has just been named.
    """
    rows = np.searchsorted(results.cases, driver.cases)
    if driver.looks_wrong or driver.kind == "cluster" or driver.estimate is None:
        return ""  # The finding on the cases says so next.
    if len(results.flags.look_first) > SECOND_POPULATION * results.problem.n:
        return "The many outlying cases may account for that."
    if fault := plain_fault(results):
        return fault
    if not sole:
        return ""
    problem, influence = results.problem, results.influence
    is_far = bool(influence.leverage[rows].min() > _FAR_OUT * problem.rank / problem.n)
    if len(rows) > 1:
        text = f"They {_of_one_group(results, rows) or 'lie far out and ' * is_far}mask each other"
        if (results.flags.tiers[rows] == LOOK_FIRST).any():
            return f"{text}."
        return f"{text}, but {'neither' if len(rows) == 2 else 'none'} is a clear outlier."
    distance = abs(float(influence.studentized_deleted[rows[0]]))
    if not distance > _OFF_PATTERN:
        return f"That case fits the pattern{', but lies far out' if is_far else ''}."
    if Need.GENERALIZED in problem.meets:
        return f"That case {'lies far out and ' * is_far}is unexpected, though not beyond chance."
    screen, grade = results.resistant.screen if results.resistant else None, ""
    if screen and screen.tail and screen.tail.cases[rows[0]]:
        grade = ": in a long tail"
    elif screen and distance <= screen.limit:
        grade = ": short of an outlier"
    where = "far out, and " if is_far else ""
    return f"That case lies {where}{number(distance, 2)} SD off the pattern{grade}."


def _of_one_group(results: Results, rows: Ints) -> str:
    structure, table = results.request.structure, results.request.table
    noticed = (each.names[0] for each in results.evidence.checks if each.kind == "grouped")
    for column in map(table.column, filter(None, (structure.cluster, structure.absorb, *noticed))):
        values = column.values[results.design.used][rows]
        if np.ptp(values) == 0:
            return f"are of {column.name} “{column.text_of(values[0])}” and "
    return ""


def plain_fault(results: Results) -> str:
    """Under a plainly wrong model, the cases at its ends are influential as a matter of course."""
    found = results.evidence.model_checks
    if is_overdispersed(results):
        return "The overdispersion may account for that."
    if found is None or len(results.flags.look_first):
        return ""
    if found.curvature and found.curvature.found and found.curvature.size >= _PLAIN_FAULT:
        return "But the residuals follow a clear curve, which may account for that."
    if (scale := results.evidence.better_scale) and scale.size >= _PLAIN_FAULT:
        return "But the model needs a transform, which may remove that."
    return ""


def excused_by_scale(results: Results) -> set[int]:
    """The 'look first' cases that do not stand out on a scale which fits the others better.

    There are none unless that scale clears most of them, and makes no more outliers than it clears.
    """
    scale, cases = results.evidence.better_scale, results.cases[results.flags.look_first]
    if scale is None or scale.look_first is None or len(scale.look_first) > len(cases):
        return set()
    cleared = set(cases.tolist()).difference(scale.look_first)
    return cleared if 2 * len(cleared) >= len(cases) else set()


def wants_a_count_model(results: Results) -> bool:
    """A line through a skewed count makes its largest values look like slips."""
    checks = results.evidence.checks
    return any(each.kind == "response-type" and each.variant == "count" for each in checks)


def errors_in_doubt(results: Results, term: str) -> bool:
    """Then it would mislead to say that a result holds, though no case changes it."""
    lost = (term in c.lost if c.kind == "spread" else c.lost for c in results.evidence.checks)
    return is_overdispersed(results) or any(lost)


def is_overdispersed(results: Results) -> bool:
    """And the standard errors do not allow for it."""
    is_found = any(each.variant == "overdispersed" for each in results.evidence.checks)
    return is_found and results.baseline.errors == "classical"


def may_be_the_model(results: Results) -> bool:
    """Whether the 'look first' cases may be sound, and only the model unfit for them."""
    return is_past_the_line(results) or is_mild_population(results)


def is_population(results: Results) -> bool:
    return len(results.flags.look_first) > max(SECOND_POPULATION * results.problem.n, 2)


def is_mild_population(results: Results) -> bool:
    """Too many to be slips, and none gross: a curve or a run in the rest does that as well."""
    rows, resistant = results.flags.look_first, results.resistant
    if resistant is None or not is_population(results):
        return False
    return bool(np.abs(resistant.screen.scores[rows]).max() < GROSS * resistant.screen.limit)


def is_past_the_line(results: Results) -> bool:
    """At a ceiling, or at the end of a curve, sound cases lie off a straight line."""
    found = results.evidence.gathering
    if found is None or not found.is_at_an_end:
        return False
    if found.column == results.response_title:
        return found.kind == "maximum"
    is_curved = any(each.kind == "curvature" for each in results.evidence.checks)
    return (is_curved or is_mild_population(results)) and found.kind in ("lowest", "highest")
