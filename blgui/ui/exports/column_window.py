"""Which columns of a wide table are in view. A column cut in two would show a false number."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnWindow:
    edges: Sequence[float]
    stub: int
    """The columns that name the rows."""
    width: float
    step: int = 0
    """How many columns have scrolled out of view."""

    @property
    def _frozen(self) -> int:
        """The names of the rows stay put, unless they would fill the view."""
        return self.stub if self.edges[self.stub] < self.width / 2 else 0

    @property
    def frozen_width(self) -> float:
        return self.edges[self._frozen]

    @property
    def most_steps(self) -> int:
        first_of_last_view = bisect_left(self.edges, self.edges[-1] - self._room)
        return max(0, min(first_of_last_view, len(self.edges) - 2) - self._frozen)

    @property
    def shift(self) -> float:
        return self.edges[self._first] - self.frozen_width

    @property
    def right(self) -> float:
        """Where the last whole column ends, in the view."""
        return self.edges[self._end] - self.shift

    @property
    def columns_beyond(self) -> int:
        return len(self.edges) - 1 - self._end

    def span_of(self, index: int) -> tuple[float, float]:
        """A column's left and right edges in the view; both 0 where it is out of view."""
        if index < self._frozen:
            return self.edges[index], self.edges[index + 1]
        if not self._first <= index < self._end:
            return 0.0, 0.0
        return self.edges[index] - self.shift, self.edges[index + 1] - self.shift

    @property
    def _room(self) -> float:
        return self.width - self.frozen_width + 0.5  # For rounding.

    @property
    def _first(self) -> int:
        return self._frozen + min(self.step, self.most_steps)

    @property
    def _end(self) -> int:
        fitting = bisect_right(self.edges, self.edges[self._first] + self._room) - 1
        return min(max(fitting, self._first + 1), len(self.edges) - 1)
