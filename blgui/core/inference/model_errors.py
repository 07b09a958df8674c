"""Giving a fit the kind of standard error that its model asks for, and saying what is amiss."""

from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.inference.cluster_spectra import is_nested
from blgui.core.inference.few_clusters import cluster_notes
from blgui.core.inference.sandwich import Sandwich, newey_west_lag, sandwich
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit, Note
from blgui.core.model.grouping import Grouping
from blgui.core.model.predictor_space import quoted
from blgui.core.model.problem import Problem
from blgui.progress import SILENT, Progress
from blgui.words import count_of, name_cases

ABOUT_THE_FORMULA = frozenset(
    {"no-standard-errors", "approximate-errors", "short-intervals", "no-counterpart"}
    | {
        "inexact-tests",
        "leverage-one",
        "sole-cluster",
        "cluster-levels",
        "repeated-times",
        "time-gaps",
    }
)
"""The codes of the notes that no longer hold once a bootstrap has replaced the formula."""

_FEWEST_PERIODS = 30
_GAP = 1.5  # Times the usual step, which allows for months and years of unequal length.


def with_errors(fit: Fit, kind: str | None, progress: Progress = SILENT) -> Fit:
    """`fit` with a key of `ERROR_KINDS`, or as it is with a note where it has no such kind."""
    if kind is None or kind == fit.errors or fit.covariance is None:
        return fit
    if kind == "classical":
        root = fit.classical_root() if fit.classical_root else None
        return _unchanged(fit, kind) if root is None else _with_root(fit, kind, root)
    equations = fit.equations() if fit.equations else None
    found = None if equations is None else sandwich(equations, fit.problem, kind, progress)
    if found is None:
        return _unchanged(fit, kind)
    needs = ERROR_KINDS[kind].needs
    if Need.CLUSTERS in needs:
        notes = (*_sole_clusters(fit.problem, kind, found), *cluster_notes(fit.problem, kind))
    elif Need.TIME in needs:
        notes = _time_notes(fit.problem)
    else:
        notes = _sole_cases(fit.problem, kind, found)
    return replace(
        _with_root(fit, kind, found.root),
        degrees_of_freedom=found.df or fit.degrees_of_freedom,
        contrast_df=found.contrast_df,
        notes=(*fit.notes, *notes),
    )


def _with_root(fit: Fit, kind: str, root: Floats) -> Fit:
    return replace(fit, covariance=root @ root.T, covariance_root=root, errors=kind)


def _unchanged(fit: Fit, kind: str) -> Fit:
    wanted = ERROR_KINDS[kind]
    text = f"This fit has no {wanted.title} standard errors, so it shows its own. "
    if wanted.needs:
        text += f"They do not allow for {wanted.allows_for}, and may be far too small."
    else:
        text += "A difference from the other fits' p-values may be due to that alone."
    note = Note("no-counterpart", text, warning=bool(wanted.needs))
    return replace(fit, notes=(*fit.notes, note))


def _terms(problem: Problem, columns: Ints) -> str:
    return quoted([problem.terms[j] for j in columns])


def _state(found: Sandwich) -> str:
    return "undefined" if np.isnan(found.root[found.affected]).any() else "too small"


def _sole_cases(problem: Problem, kind: str, found: Sandwich) -> tuple[Note, ...]:
    if not len(found.sole):
        return ()
    cases = tuple(problem.cases[found.sole].tolist())
    text = (
        f"The leverage is 1 for {name_cases(cases)}, so the {kind.upper()} standard error is "
        f"{_state(found)} for {_terms(problem, found.affected)}."
    )
    return (
        Note("leverage-one", text, warning=True, cases=cases).advising(
            "Use classical standard errors, or merge any level of a factor that has a single case."
        ),
    )


def _sole_clusters(problem: Problem, kind: str, found: Sandwich) -> tuple[Note, ...]:
    if not len(found.sole) or problem.clusters is None:
        return ()
    if set(found.affected.tolist()) <= _own_levels(problem, problem.clusters):
        text = (
            f"Each cluster of “{problem.clusters.name}” has its own level, and the {kind.upper()} "
            f"standard errors of those levels are {_state(found)}. The other terms' are sound."
        )
        return (Note("cluster-levels", text),)
    labels = [problem.clusters.labels[g] for g in found.sole]
    which = quoted(labels) if len(labels) == 1 else f"some one of {len(labels):,} clusters"
    text = (
        f"The {kind.upper()} standard error is {_state(found)} for "
        f"{_terms(problem, found.affected)}, which cannot be estimated without {which} of "
        f"“{problem.clusters.name}”. Clustered errors need several clusters that bear on a term."
    )
    return (Note("sole-cluster", text, warning=True),)


def _own_levels(problem: Problem, clusters: Grouping) -> set[int]:
    """The constant and the columns of a factor that is the clusters themselves, if there is one."""
    same = {
        (factor.name,)
        for factor in problem.factors
        if factor.count == clusters.count and is_nested(factor, clusters)
    }
    columns = {j for term in problem.model_terms if term.variables in same for j in term.columns}
    return columns | {0} if columns and problem.has_constant else columns


def _time_notes(problem: Problem) -> tuple[Note, ...]:
    assert problem.time is not None
    times, notes = np.unique(problem.time), []
    if len(times) < problem.n:
        text = (
            f"Several cases share a time, so the Newey-West errors sum each of the {len(times):,} "
            f"times' cases first (Driscoll and Kraay's method), with a lag of "
            f"{newey_west_lag(problem):,}."
        )
        if few := len(times) < _FEWEST_PERIODS:
            text += " With so few times they are often too small: cluster by unit instead."
        notes.append(Note("repeated-times", text, warning=few))
    steps = np.diff(times)
    if gaps := int(np.count_nonzero(steps > _GAP * np.median(steps))):
        text = (
            f"The times have {count_of(gaps, 'gap')}. The Newey-West errors take the cases on "
            "either side of a gap as neighbours."
        )
        notes.append(Note("time-gaps", text))
    return tuple(notes)
