"""Cases sorted into groups: a factor's levels, clusters, or absorbed effects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blgui.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    codes: Ints
    """Each case's position in `labels`. Every group has a case."""
    labels: Sequence[str]
    is_number: bool = False
    """Whether it is a number with two values, and no factor."""

    @property
    def count(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.codes, minlength=self.count)

    def rows_of(self, group: int) -> Ints:
        return np.flatnonzero(self.codes == group)

    def take(self, rows: Ints | Mask | slice) -> "Grouping":
        """Groups that lose all their cases are dropped."""
        codes = self.codes[rows]
        present = np.bincount(codes, minlength=self.count) > 0
        if present.all():
            return replace(self, codes=codes)
        labels = tuple(self.labels[group] for group in np.flatnonzero(present).tolist())
        return replace(self, codes=(np.cumsum(present) - 1)[codes], labels=labels)
