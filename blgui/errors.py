"""The two expected ways for a job to end early."""

from collections.abc import Iterable


class InputError(ValueError):
    """The data, model or options cannot be used. The message names the cause and the cure.

    `cases` and `column` let the window point at the cells concerned.
    """

    def __init__(self, message: str, *, cases: Iterable[int] = (), column: str | None = None):
        super().__init__(message)
        self.cases = tuple(int(case) for case in cases)
        self.column = column


class Cancelled(Exception):
    """The user, or a newer request, stopped the job."""
