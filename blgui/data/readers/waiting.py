"""Waiting for a library that reads a whole file in one call."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

from blgui.progress import Progress

T = TypeVar("T")


def cancellable(load: Callable[[], T], progress: Progress) -> T:
    """The library cannot be stopped, so it runs in a thread that Cancel leaves behind."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(load())
        except BaseException as error:
            outcome.set_exception(error)

    thread = Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        progress.check()
        thread.join(0.05)
    return outcome.result()
