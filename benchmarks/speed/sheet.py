"""The longest pause of the event loop in each task of the spreadsheet pane.

xvfb-run -a python -m benchmarks.speed.sheet [ROWS COLUMNS]

'Own' is the CPU time of the window's thread. 'Wall' adds its waits for a worker, and for any
other program on the machine.
"""

import sys
import time

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.data.model import Model, Variable
from blgui.data.row_filter import Condition
from blgui.data.table import Column, Kind, Table, text_column
from blgui.project.document import Document
from blgui.project.table_edits import set_filter
from blgui.ui.kit.theme import apply_theme
from blgui.ui.runtime.housekeeping import Housekeeper
from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.ordering import Sort
from blgui.ui.sheet.pane import SheetPane
from blgui.ui.state.session import Session


def make_request(rows, width, rng):
    columns = [Column(f"x{j}", Kind.NUMBER, rng.normal(size=rows)) for j in range(width - 1)]
    columns.append(text_column("id", (f"case {k}" for k in rng.permutation(rows).tolist())))
    model = Model(Variable("x0"), tuple((Variable(f"x{j}"),) for j in range(1, 10)))
    return Request(Table.of(columns), model=model, estimators=(EstimatorChoice("ols"),))


def measure(session, title, *steps):
    """Each step starts in a turn of the event loop of its own."""
    loop, timer, waiting = QEventLoop(), QTimer(interval=1), list(steps)
    clocks, gaps, started = (time.thread_time, time.perf_counter), [], time.process_time()
    last, running, quiet = [clock() for clock in clocks], [], 0

    def run_next():
        waiting.pop(0)()
        running.clear()

    def tick():
        nonlocal last, quiet
        now = [clock() for clock in clocks]
        gaps.append(np.subtract(now, last))
        last, quiet = now, 0 if waiting or running or session.is_busy else quiet + 1
        if waiting and not running:
            running.append(True)
            QTimer.singleShot(0, run_next)
        elif quiet > 20:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    own, wall = 1000 * np.max(gaps, axis=0)
    print(f"{title:32}{own:8.0f}{wall:9.0f}{time.process_time() - started:12.1f}", flush=True)


def tasks(session, pane, rng):
    view, sheet, table = pane.view, pane.sheet, session.request.table
    bar, across = view.verticalScrollBar(), view.horizontalScrollBar()
    picked = np.sort(rng.choice(table.cases, table.n_rows * 3 // 10, replace=False))

    def scroll():
        bar.setValue(int(rng.integers(bar.maximum() + 1)))
        across.setValue(int(rng.integers(across.maximum() + 1)))

    def type_in_cell():
        view.go_to(5, 2)
        view.start_editing("7")
        view.editor.finish()

    def filter_rows():
        session.edit("filter", lambda r: set_filter(r, (Condition("x1", ">", "0"),)))

    yield "Scroll", *[scroll] * 50
    yield "Select all", pane.select_all, *[scroll] * 5
    yield "Copy all", pane.copy
    yield "Paste all", pane.paste
    yield "Select a column", lambda: view.select_column(1, Qt.KeyboardModifier.NoModifier)
    yield "Sort numbers", lambda: sheet.sort_by(Sort(ColumnHeading("x1"))), *[scroll] * 20
    yield "Sort text", lambda: sheet.sort_by(Sort(ColumnHeading("id"))), *[scroll] * 20
    yield "Pick 30% elsewhere", lambda: session.select(picked), *[scroll] * 5
    yield "Find", pane.find, lambda: pane.find_bar.field.setText("case 4")
    yield "Show a diagnostic", lambda: sheet.show_diagnostics({"cooks_d": "Cook's D"})
    yield "Sort by it", lambda: sheet.sort_by(Sort(ColumnHeading("cooks_d", True), True))
    yield "Edit a cell", type_in_cell
    yield "Filter, undo", filter_rows, session.undo
    yield "Delete 30%", lambda: session.select(picked), pane.menus.delete_rows.trigger
    yield "Undo that", session.undo
    yield "Clear all", pane.select_all, view.clear_pressed.emit


def main():
    rows, width = map(int, sys.argv[1:]) if sys.argv[1:] else (1_000_000, 11)
    application, rng = QApplication([]), np.random.default_rng(0)
    apply_theme()
    housekeeper, session = Housekeeper(), Session()
    pane = SheetPane(session)
    pane.resize(520, 600)
    pane.show()
    request = make_request(rows, width, rng)
    print(f"{f'{rows:,} x {width:,}':32}{'Own, ms':>8}{'Wall, ms':>9}{'All CPU, s':>12}")
    measure(session, "Open", lambda: session.open(Document(request)))
    for title, *steps in tasks(session, pane, rng):
        measure(session, title, *steps)
    session.close()
    housekeeper.stop()
    application.clipboard().clear()


if __name__ == "__main__":
    main()
