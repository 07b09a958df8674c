"""Groups of cases and sequential deletion for logistic and count models.

The last weighted least-squares problem nominates cases, and every number is from a real refit.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from blgui.arrays import Ints
from blgui.core.deletion.groups import Group, GroupSearch, search_groups
from blgui.core.deletion.refit import Refit
from blgui.core.deletion.refitter import Refitter
from blgui.core.deletion.sequential import DeletionStep
from blgui.core.glm.fit import generalized
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.glm.refit import refit
from blgui.core.model.fit import Fit, Note
from blgui.core.ols.downdated_fit import largest_first
from blgui.errors import InputError
from blgui.progress import SILENT, Progress

_NOMINATED = 3
"""Times as many groups or cases as are wanted, since one step can misjudge their order."""
_NOMINATED_NOTE = Note(
    "guided", "Groups were chosen by one Newton step and then refitted, so others may matter more."
)


def refitted_group(baseline: Fit, rows: Ints, progress: Progress = SILENT) -> Group:
    """Any selection's joint influence. Raises `InputError` where there is no finite fit."""
    if (group := _group(_refitter(baseline, progress), np.unique(rows))) is None:
        raise InputError("Without these cases the rest give no finite fit. Choose fewer cases.")
    return group


def refitted_groups(baseline: Fit, progress: Progress = SILENT, *, keep: int = 5) -> GroupSearch:
    refitter = _refitter(baseline, progress)
    found = search_groups(
        refitter.linearised.problem, progress.part(0, 0.5), keep=_NOMINATED * keep
    )
    groups: list[Group] = []
    separating = 0
    for size in found.exhaustive:
        tried = [_group(refitter, each.rows) for each in found.groups if len(each.rows) == size]
        separating += tried.count(None)
        groups += sorted(filter(None, tried), key=lambda each: -each.cooks_d)[:keep]
    notes = [_NOMINATED_NOTE] if found.exhaustive else list(found.notes)
    if separating:
        text = f"Without any of {separating:,} other groups, the rest have no finite estimates."
        notes.append(Note("separating-groups", text, warning=True))
    return GroupSearch(tuple(groups), dict.fromkeys(found.exhaustive, False), tuple(notes))


def refitted_sequence(
    baseline: Fit, progress: Progress = SILENT, *, steps: int = 10
) -> tuple[DeletionStep, ...]:
    """As `sequential_deletion`. It ends where the next removal would leave the rest separated."""
    current, rows = generalized(baseline), np.arange(baseline.problem.n)
    quiet = Progress(is_cancelled=progress.is_cancelled)
    reported, taken = _refitter(baseline, progress), list[DeletionStep]()
    while len(taken) < steps and current.problem.df_residual > 1:
        progress.report(len(taken) / steps)
        influence, options = GeneralizedInfluence(current), []
        for at in largest_first(np.nan_to_num(influence.cooks_d), _NOMINATED).tolist():
            with suppress(InputError):
                after = refit(current, current.problem.take(rows != rows[at]), quiet)
                options.append((_cooks_d(current, Refit.of(after, 0.95)), at, after))
        if not options or any(math.isnan(distance) for distance, _, _ in options):
            break
        distance, at, current = max(options, key=lambda each: each[0])
        row, rows = int(rows[at]), np.delete(rows, at)
        if (left := reported.without(np.array([*(each.row for each in taken), row]))) is None:
            break
        studentized = float(influence.studentized_deleted[at])
        taken.append(
            DeletionStep(row, distance, studentized, left.coefficients, left.p_values, left.scale)
        )
    return tuple(taken)


def _refitter(baseline: Fit, progress: Progress) -> Refitter:
    if not baseline.converged:
        raise InputError("The fit has no finite estimates, so no group can be measured against it.")
    return Refitter(replace(baseline, options={**baseline.options, "bootstrap": 0}), 0.95, progress)


def _cooks_d(before: Fit, after: Refit | None) -> float:
    """In the metric of the information at the fit before. NaN where the rest separate."""
    working = generalized(before).working
    if after is None or working is None or not before.scale:
        return math.nan
    move = working.basis.triangle @ (before.coefficients - after.coefficients)
    return float(move @ move) / (working.p * before.scale**2)


def _group(refitter: Refitter, rows: Ints) -> Group | None:
    after = refitter.without(rows)
    if after is None or math.isnan(distance := _cooks_d(refitter.baseline, after)):
        return None
    single = GeneralizedInfluence(refitter.baseline).cooks_d[rows]
    return Group(rows, distance, after.coefficients, single)
