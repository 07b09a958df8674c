"""One BLAS thread: it is faster on tall matrices, and sums in the same order on every run."""

import threading
from contextlib import ContextDecorator, ExitStack
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> Any:
    import_module("scipy.linalg")  # SciPy's own BLAS is seen only once it is loaded.
    return ThreadpoolController().select(user_api="blas")


class _OneThread(ContextDecorator):
    """The limit is the whole process's, so the last of overlapping calls restores the caller's."""

    def __init__(self) -> None:
        self._lock, self._limit, self._calls = threading.Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if self._calls == 0:
                self._limit.enter_context(_libraries().limit(limits=1))
            self._calls += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._calls -= 1
            if self._calls == 0:
                self._limit.close()


one_blas_thread = _OneThread()
