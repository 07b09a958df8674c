"""The doubts that bear on an analysis."""

from collections.abc import Container, Iterable
from dataclasses import dataclass

from blgui.data.doubts import Doubt, DoubtAction, DoubtKind
from blgui.data.table import Column, Table


@dataclass(frozen=True)
class OpenDoubt:
    column: str | None
    """None for a doubt about the whole file."""
    doubt: Doubt


def open_doubts(
    table: Table, columns: Iterable[str], weights: str | None = None, excluded: Container[int] = ()
) -> tuple[OpenDoubt, ...]:
    """Those about the whole file, about these columns, and about what they are computed from.

    One whose cases are all excluded, or that asks for the weights in use, does not bear on it.
    """
    names = [name for name in dict.fromkeys(columns) if name in table.names]
    for name in names:  # It grows as it is walked.
        if recipe := table.column(name).recipe:
            names += [each for each in recipe.inputs if each in table.names and each not in names]
    found = [OpenDoubt(None, doubt) for doubt in table.doubts]
    found += [OpenDoubt(name, doubt) for name in names for doubt in table.column(name).doubts]
    return tuple(each for each in found if _bears(each.doubt, weights, excluded))


def is_asked(table: Table, column: Column, kind: DoubtKind) -> bool:
    """Whether the column has a doubt of this kind, or had one that the user has settled."""
    settled = (edit.doubt for edit in table.record if edit.column == column.name)
    return kind in (*(doubt.kind for doubt in column.doubts), *settled)


def _bears(doubt: Doubt, weights: str | None, excluded: Container[int]) -> bool:
    if any(
        r.action is DoubtAction.USE_AS_WEIGHTS and r.values == (weights,) for r in doubt.remedies
    ):
        return False
    return not doubt.cases or not all(case in excluded for case in doubt.cases)
