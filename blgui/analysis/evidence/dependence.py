"""Cases that are not independent, in groups or in time, and what that does to a standard error."""

from collections.abc import Iterator, Sequence

import numpy as np

from blgui.analysis.evidence.unasked import notice_unasked
from blgui.analysis.results.advice import Remedy, SetStructure
from blgui.analysis.results.evidence import Check
from blgui.analysis.results.results import Results
from blgui.core.checks.other_errors import OtherErrors, as_least_squares
from blgui.core.checks.records import LEVEL
from blgui.core.checks.serial import (
    DurbinWatson,
    SerialCheck,
    check_serial,
    drifts,
    durbin_watson,
    fit_to_changes,
    neighbours,
)
from blgui.core.model.families import Need
from blgui.progress import Progress

_OWN_LEVELS = 0.5
"""Groups that hold this share of the residual variance are also offered a level each."""
_MATERIAL_RATIO = 1.2
"""A 95% interval then covers 90%."""


def dependence_checks(
    results: Results, columns: Sequence[int], progress: Progress
) -> Iterator[Check]:
    """`columns` are those that the conclusion is about."""
    request, problem, baseline = results.request, results.problem, results.baseline
    unasked = notice_unasked(request.table, results.design, baseline, progress)
    if grouped := unasked.grouped:
        name = grouped.column
        remedies = [Remedy(f"Cluster by {name}", SetStructure(cluster=name, errors="cr3"))]
        # Other groups may be made from the response, and their levels would then bias the slopes.
        can_absorb = grouped.is_repeated and Need.LINEAR in problem.meets and not problem.absorbed
        if can_absorb and grouped.share >= _OWN_LEVELS and _varies_within(results, name, columns):
            action = SetStructure(cluster=name, absorb=name, errors="cr3")
            remedies.append(Remedy(f"Give each {name} its own level", action))
        term, numbers, lost = _at_stake(results, grouped.errors, columns)
        numbers |= {"groups": grouped.groups, "share": grouped.share, "p_value": grouped.p_value}
        variant = "repeated" if grouped.is_repeated else "alike"
        yield Check("grouped", variant, numbers, (name, *term), tuple(remedies), lost=lost)

    serial, named = unasked.serial, request.structure.time
    if (
        named
        and problem.time is not None
        and not problem.clusters
        and neighbours(problem.time, None)
    ):
        serial = check_serial(baseline, named, problem.time, LEVEL, progress)
    if serial and (drift := _drift(results, serial, columns)):
        yield drift
    elif serial and baseline.errors != "newey-west":
        remedy = Remedy("Use Newey-West", SetStructure(time=serial.column, errors="newey-west"))
        term, numbers, lost = _at_stake(results, serial.errors, columns)
        numbers |= {"statistic": serial.test.statistic, "p_value": serial.test.p_value}
        variant = "named" if named else "noticed"
        yield Check("serial", variant, numbers, (serial.column, *term), (remedy,), lost=lost)


def _drift(results: Results, serial: SerialCheck, columns: Sequence[int]) -> Check | None:
    """With a finding that the changes do not show. If they show all, only the errors are amiss."""
    baseline, alpha = results.baseline, results.request.alpha
    if not drifts(serial.test) or baseline.p_values is None:
        return None
    time = results.request.table.column(serial.column).values[results.design.used]
    changes, first = fit_to_changes(baseline, time), results.problem.has_constant
    if changes is None or changes.p_values is None:
        return None
    for j in (j for j in columns if j >= first and baseline.p_values[j] < alpha):
        value, p_value = float(changes.coefficients[j - first]), float(changes.p_values[j - first])
        if p_value >= alpha or value * baseline.coefficients[j] < 0:
            numbers = {"statistic": serial.test.statistic, "p_value": serial.test.p_value}
            numbers |= {"other_value": value, "other_p_value": p_value}
            term = results.problem.terms[j]
            return Check("serial", "drift", numbers, (serial.column, term), lost=(term,))
    return None


def named_durbin_watson(results: Results) -> DurbinWatson | None:
    time = results.problem.time
    if time is None or (problem := as_least_squares(results.baseline)) is None:
        return None
    return durbin_watson(problem, time)


def _varies_within(results: Results, name: str, columns: Sequence[int]) -> bool:
    """A level for each group would take away any predictor that does not."""
    labels = results.request.table.column(name).values[results.design.used]
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    X = results.problem.X
    return all(np.any(X[:, j] != X[first, j][codes]) for j in columns)


def _at_stake(
    results: Results, other: OtherErrors, columns: Sequence[int]
) -> tuple[tuple[str, ...], dict[str, float], tuple[str, ...]]:
    """The leading finding if it is affected, or else the first that is; and all those lost."""
    fit, alpha = results.baseline, results.request.alpha
    if fit.p_values is None:
        return (), {}, ()
    leading = [j for j in columns[:1] if fit.p_values[j] < alpha]
    known = [j for j in dict.fromkeys([*leading, *sorted(columns)]) if np.isfinite(other.ratios[j])]
    if not known:
        return (), {}, ()
    lost = [j for j in known if fit.p_values[j] < alpha <= other.p_values[j]]
    gained = [j for j in known if other.p_values[j] < alpha <= fit.p_values[j]]
    widened = (j for j in known if j in lost or other.ratios[j] >= _MATERIAL_RATIO)
    first = next(widened, (gained or known)[0])
    numbers = {
        "ratio": float(other.ratios[first]),
        "own_p_value": float(fit.p_values[first]),
        "other_p_value": float(other.p_values[first]),
    }
    terms = results.problem.terms
    return (terms[first],), numbers, tuple(terms[j] for j in lost)
