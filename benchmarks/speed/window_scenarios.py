"""What `benchmarks.speed.window` does inside the real window."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does.

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest

from blgui.project.table_edits import set_cells
from blgui.ui.app import create_application, start_window
from blgui.ui.runtime.housekeeping import Housekeeper
from blgui.ui.selftest.driver import WindowDriver, pause, wait_until
from blgui.ui.selftest.robot import DialogRobot

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class StallWatch:
    """The longest gap between the ticks of a 1 ms timer, and the most CPU time in one gap."""

    def __init__(self) -> None:
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self.restart()

    def restart(self) -> None:
        self.longest, self._last = np.zeros(2), self._now()

    def _now(self) -> np.ndarray:
        return np.array([time.perf_counter(), time.thread_time()])

    def _tick(self) -> None:
        now = self._now()
        self.longest, self._last = np.maximum(self.longest, now - self._last), now


def open_file(user: WindowDriver, dialogs: DialogRobot, path: Path) -> None:
    dialogs.click("Open")
    dialogs.fallback = lambda dialog: None  # The preview stays up until the whole file is read.
    user.window.documents.open_path(path)
    dialogs.fallback = None


def fit_everything(user: WindowDriver) -> None:
    pause(0)
    user.choose(user.window.workspace.setup.model.response, "y")
    user.click_button("All numbers")
    user.settle()
    user.window.repaint()
    assert user.results.complete
    assert all(card.figure is not None for card in user.cards)


def small(user: WindowDriver, dialogs: DialogRobot, path: Path) -> None:
    open_file(user, dialogs, path)
    fit_everything(user)
    size = f"1,000 × {len(user.session.request.table.columns)}"
    times = []
    for case in range(1, 22):
        start = time.perf_counter()
        user.session.edit(
            "", lambda old, case=case: set_cells(old, np.array([case]), {"x1": ["3"]})
        )
        user.settle()
        user.window.repaint()
        times.append(1000 * (time.perf_counter() - start))
    print(
        f"| {size}: an edit to new results and plots | median {statistics.median(times):.0f} ms, "
        f"slowest of {len(times)} {max(times):.0f} ms |"
    )
    print(f"| {size}: dragging a what-if point | {drag_rate(user):.0f} refits drawn a second |")


def drag_rate(user: WindowDriver, seconds: float = 4) -> float:
    """Counts the frames that show a new fit, not those that only move the point."""
    user.click_tab("What if")
    pane = user.window.workspace.plots.page("what-if")
    canvas, frames = pane.view.canvas.viewport(), [None]
    origin = pane.view.point_of(pane.case.value()).toPoint()
    QTest.mousePress(canvas, LEFT, PLAIN, origin)
    start = time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds:
        turn = QPoint(round(60 * np.cos(4 * elapsed)), round(40 * np.sin(4 * elapsed)))
        QTest.mouseMove(canvas, canvas.rect().center() + turn)
        pause(4)
        if pane.experiment.now is not frames[-1]:
            frames.append(pane.experiment.now)
            canvas.repaint()
    QTest.mouseRelease(canvas, LEFT, PLAIN, canvas.rect().center())
    return (len(frames) - 2) / seconds


def _watched(
    user: WindowDriver, watch: StallWatch, title: str, task: Callable[[], object]
) -> float:
    watch.restart()
    start = time.perf_counter()
    task()
    user.settle()
    took = time.perf_counter() - start
    pause(30)
    wall, own = 1000 * watch.longest
    print(f"| Longest stall: {title} | {wall:.0f} ms ({own:.0f} of CPU), in {took:.1f} s |")
    return took


def logistic(user: WindowDriver, dialogs: DialogRobot, path: Path) -> None:
    watched = partial(_watched, user, StallWatch())
    open_file(user, dialogs, path)
    watched("fitting a logistic model to 1,000,000 × 11", lambda: fit_everything(user))
    assert user.results.problem.family.key == "logistic"
    print(f"| Peak memory of that | {peak_megabytes():,.0f} MB |")


def large(user: WindowDriver, dialogs: DialogRobot, path: Path, yardstick: float) -> None:
    window, session, watched = user.window, user.session, partial(_watched, user, StallWatch())

    took = watched("loading", lambda: open_file(user, dialogs, path))
    took += watched("fitting", lambda: fit_everything(user))
    print(
        f"| Opening 1,000,000 × 11 to results and plots | {took:.1f} s, {took / yardstick:.2f}× |"
    )
    print(f"| Peak memory so far | {peak_megabytes():,.0f} MB |")
    sheet = window.workspace.sheet

    def scroll() -> None:
        user.click_tab("Data")
        bar = sheet.view.verticalScrollBar()
        for share in np.linspace(0, 1, 60):
            bar.setValue(round(share * bar.maximum()))
            pause(15)

    def brush() -> None:
        canvas = user.cards[0].view.canvas.viewport()
        box = user.cards[0].view.frames[0].viewport.rect.toRect().adjusted(3, 3, -150, -3)
        QTest.mousePress(canvas, LEFT, PLAIN, box.topLeft())
        for share in np.linspace(0.1, 1, 10):
            QTest.mouseMove(canvas, box.topLeft() + (box.bottomRight() - box.topLeft()) * share)
            pause(15)
        QTest.mouseRelease(canvas, LEFT, PLAIN, box.bottomRight())
        assert len(session.selection) > 100_000

    def exclude(case: int) -> None:
        session.select([case])
        pause(0)
        user.click_button("Exclude selected")

    watched("scrolling", scroll)
    watched("sorting", sheet.menus.ascending.trigger)
    watched("selecting all", sheet.select_all)
    watched("showing every case in a plot", lambda: user.click_tab("Fits"))
    watched("brushing", brush)
    watched("autosaving", window.documents.autosaver.save_in_background)
    tabs = ("Results", "Flagged cases", "Influence", "Robust", "Checks", "Overview")
    watched("showing other tabs", lambda: [user.click_tab(title) for title in tabs])
    watched("excluding a case", lambda: exclude(5))
    watched("excluding another", lambda: exclude(6))
    delays = [cancel_delay(user, after) for after in range(100, 4200, 450)]
    print(f"| Cancel, at {len(delays)} points of a fit | slowest {1000 * max(delays):.0f} ms |")
    print(f"| Peak memory after all this | {peak_megabytes():,.0f} MB |")


def cancel_delay(user: WindowDriver, after_ms: int) -> float:
    """Until the worker's thread has ended, not only until the window says so."""
    session = user.session
    session.edit("", lambda old: replace(old, exclusions={after_ms: ""}))
    pause(after_ms)
    start = time.perf_counter()
    session.cancel()
    wait_until(lambda: not session.analyst.is_running, "the worker")
    delay = time.perf_counter() - start
    user.settle()
    return delay


def peak_megabytes() -> float:
    """Not `ru_maxrss`, which starts from the parent's."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def main() -> None:
    scenario, path, *rest = sys.argv[1:]
    sys.stdout.reconfigure(line_buffering=True)
    create_application()
    housekeeper, dialogs, user = Housekeeper(), DialogRobot(), WindowDriver(start_window(None))
    user.window.resize(1366, 740)
    pause(2500)  # As long as it takes to find a file.
    user.settle()
    scenarios = {"small": small, "large": large, "logistic": logistic}
    scenarios[scenario](user, dialogs, Path(path), *map(float, rest))
    user.window.shut_down()
    housekeeper.stop()
    dialogs.check()


if __name__ == "__main__":
    main()
