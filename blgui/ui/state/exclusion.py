"""Excluding and restoring the selected cases."""

import numpy as np

from blgui.arrays import are_among
from blgui.project.edits import exclude, restore
from blgui.ui.state.session import Session
from blgui.words import count_of, name_cases

_MOST_NAMED = 3


def count_excluded(session: Session) -> int:
    """How many of the selected cases are excluded."""
    exclusions, selection = session.request.exclusions, session.selection
    if len(selection) < len(exclusions):
        return sum(case in exclusions for case in selection.tolist())
    return int(np.count_nonzero(are_among(np.fromiter(exclusions, np.int64), selection)))


def exclude_selected(session: Session) -> None:
    cases, reason = session.selection, session.typed_reason
    session.edit(f"exclusion of {_named(session)}", lambda old: exclude(old, cases, reason))


def restore_selected(session: Session) -> None:
    cases = session.selection
    session.edit(f"restoring of {_named(session)}", lambda old: restore(old, cases))


def restore_all(session: Session) -> None:
    session.edit("restoring of all cases", lambda old: restore(old, old.table.cases))


def _named(session: Session) -> str:
    cases = session.selection
    return name_cases(cases) if len(cases) <= _MOST_NAMED else count_of(len(cases), "case")
