"""Getting ready while the user reads the start page, so that opening data waits for nothing."""

import gc
import importlib
from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QTimer

from blgui.progress import Progress
from blgui.ui.shell.main_window import MainWindow

_WITHOUT_QT = ("scipy.special", "scipy.linalg", "blgui.analysis.run.run", "pandas")
# These load on the GUI thread, a few at a time, since Qt's types are not safe to set up elsewhere.
_WITH_QT = (
    "pyqtgraph.Qt",
    "blgui.ui.plots.pane",
    "blgui.ui.sheet.pane",
    "blgui.ui.importing.flow",
    "blgui.ui.shell.workspace",
)
_PAUSE_MS = 5


def warm_up(window: MainWindow) -> None:
    steps = _steps(window)

    def take_step() -> None:
        if window.isVisible() and (step := next(steps, None)):
            step()
            QTimer.singleShot(_PAUSE_MS, window, take_step)

    window.session.new_worker().submit(_load_libraries, lambda _: take_step())


def _load_libraries(progress: Progress) -> None:
    for name in _WITHOUT_QT:
        progress.check()
        importlib.import_module(name)


def _steps(window: MainWindow) -> Iterator[Callable[[], object]]:
    for name in _WITH_QT:
        yield partial(importlib.import_module, name)
    yield lambda: window.workspace
    yield lambda: window.workspace.plots.page(window.workspace.plots.current_key)
    yield partial(_paint_unseen, window)
    # Frozen objects are passed over by the collector, whose pauses then stay short.
    yield gc.freeze


def _paint_unseen(window: MainWindow) -> None:
    """The first layout and painting are slow, as they load fonts and fill the style's caches."""
    if not window.has_document:
        window.workspace.resize(window.start_page.size())
        window.workspace.grab()
