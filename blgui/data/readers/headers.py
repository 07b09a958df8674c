"""Names that take several rows: groups above, and their members below."""

import re
from collections.abc import Sequence

from blgui.data.readers.chunks import Row, cell_text


class _Covered(str):
    __slots__ = ()


COVERED = _Covered()
"""An empty cell that is merged with its left neighbour. Only `is` tells it from the others."""
_SAYS_NOTHING = re.compile(r"(?:open-ended )?response|Unnamed: \d+_level_\d", re.IGNORECASE)


def joined_names(rows: Sequence[Row]) -> list[str]:
    """Each column's parts, from the top down, with a space between them."""
    width = max(map(len, rows))
    padded = [row + [""] * (width - len(row)) for row in rows]
    levels = [list(map(cell_text, padded[-1]))]
    for row in padded[-2::-1]:
        levels.insert(
            0, _spread(row, [" ".join(parts).strip() for parts in zip(*levels, strict=True)])
        )
    names = []
    for parts in zip(*levels, strict=True):
        said = [part for part in parts if part and not _SAYS_NOTHING.fullmatch(part)]
        names.append(" ".join(dict.fromkeys(said)) or next(filter(None, parts), ""))
    return names


def _spread(row: Row, below: list[str]) -> list[str]:
    """A group's name stands above its first member only, and goes for the rest too."""
    texts = list(map(cell_text, row))
    is_marked = any(cell is COVERED for cell in row)
    members: list[str] = []
    before: list[str] = []
    for at, cell in enumerate(row):
        if texts[at]:
            before, members = members, [below[at]]
            continue
        # With no merged cells to go by, a group that repeats the last one ends as that did.
        is_member = bool(members and members[0]) and (len(members) < 2 or members != before)
        if below[at] and (cell is COVERED if is_marked else is_member):
            texts[at] = texts[at - 1]
            members.append(below[at])
        else:
            members = []
    return texts
