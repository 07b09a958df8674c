"""Column names that are present, on one line, and all different."""

import unicodedata
from collections.abc import Sequence

from blgui.data.readers.options import Notice, quote


def unique_names(names: Sequence[str]) -> tuple[list[str], list[Notice]]:
    """A blank name becomes V and the column's position; a repeated x becomes x_2."""
    tidy = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    taken = set(tidy)
    result: dict[str, None] = {}
    notices = []
    for position, name in enumerate(tidy, 1):
        new = name
        if not name or name in result:
            stem = new = name or f"V{position}"
            copy = 1
            while new in taken:
                copy += 1
                new = f"{stem}_{copy}"
            taken.add(new)
            problem = f"repeats the name {quote(name)}" if name else "has no name"
            notices.append(Notice(f"Column {position} {problem}. It was called {quote(new)}.", new))
        result[new] = None
    return list(result), notices
