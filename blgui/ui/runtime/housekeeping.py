"""Keeping threads, the allocator and the garbage collector out of the window's way."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_SWITCH_SECONDS = 0.0002
_YOUNG_OBJECTS = 2000
_TICKS_BETWEEN_FULL_COLLECTIONS = 240
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


class Housekeeper(QObject):
    """Collects garbage on the GUI thread alone: freeing a Qt object on a worker crashes."""

    def __init__(self) -> None:
        super().__init__()
        self._usual_interval = sys.getswitchinterval()
        # One repaint calls Python hundreds of times, and each call waits this long for a worker.
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.disable()
        # With a heap for each thread, memory freed in one is lost to the others.
        _call_glibc("mallopt", _M_ARENA_MAX, 1)
        # Large arrays go back to the system when freed, and small ones stay at hand.
        _call_glibc("mallopt", _M_MMAP_THRESHOLD, 7 * 2**20)
        _call_glibc("mallopt", _M_TRIM_THRESHOLD, 64 * 2**20)
        self._ticks = 0
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        sys.setswitchinterval(self._usual_interval)
        gc.enable()

    def _collect(self) -> None:
        if gc.get_count()[0] < _YOUNG_OBJECTS:
            return
        self._ticks += 1
        gc.collect(1 if self._ticks % _TICKS_BETWEEN_FULL_COLLECTIONS else 2)


def return_freed_memory() -> None:
    """glibc holds on to it, though the large matrices that come next cannot use it."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
