"""Progress reports and cancellation for long jobs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from blgui.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """Handed to a long job, which calls `report` or `check` at least every 100 ms."""

    listener: Callable[[float, str], None] = lambda fraction, text: None
    is_cancelled: Callable[[], bool] = lambda: False
    start: float = 0.0
    end: float = 1.0
    text: str = ""

    def check(self) -> None:
        """Raise `Cancelled` if the job is no longer wanted."""
        if self.is_cancelled():
            raise Cancelled

    def report(self, fraction: float) -> None:
        """Say how much of this part is done, and check for cancellation."""
        self.check()
        self.listener(self._overall(fraction), self.text)

    def part(self, start: float, end: float, text: str = "") -> "Progress":
        """The progress of a step that spans `start` to `end` of this job."""
        return replace(
            self, start=self._overall(start), end=self._overall(end), text=text or self.text
        )

    def parts(self, count: int) -> list["Progress"]:
        """The progress of each of `count` equal steps."""
        return [self.part(step / count, (step + 1) / count) for step in range(count)]

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
