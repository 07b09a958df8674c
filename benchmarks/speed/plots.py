"""How long plots take to build, and the longest that each keeps the window's thread busy.

    python -m benchmarks.speed.plots [ROWS]

Times are of the processor, in milliseconds, for a view of 560 × 290 pixels, with 10 predictors
and 10% bad leverage points.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.request.request import Request
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.analysis.run.what_if import Move, try_move
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.drawing.render import ensure_application
from blgui.drawing.view import FigureView
from blgui.figures.plots import PLOTS, Plot
from blgui.figures.search import cases_inside, nearest
from blgui.figures.what_if import KeptFit, WhatIfStage
from blgui.progress import SILENT

STEPS = ("build", "paint", "hover", "brush", "select half", "select all", "zoom")


def simulated(rows: int) -> Results:
    rng = np.random.default_rng(1)
    X = rng.normal(size=(10, rows))
    y = X.sum(axis=0) + rng.normal(size=rows)
    X[0, : rows // 10] += 10
    columns = [Column(f"x{j + 1}", Kind.NUMBER, values) for j, values in enumerate(X)]
    table = Table.of([Column("y", Kind.NUMBER, y), *columns])
    return run_analysis(Request(table, model=parse_formula("y ~ .", table.names)))


def cost(action: Callable[[], object]) -> float:
    began = time.thread_time()
    action()
    return 1000 * (time.thread_time() - began)


def longest_turn(view: FigureView, action: Callable[[], object]) -> float:
    """Of the action itself and of each turn of the event loop until the view is drawn."""
    costs = [cost(action), cost(QApplication.processEvents)]
    while not view.sheet.is_drawn:
        costs.append(cost(QApplication.processEvents))
    return max(costs)


def measure(view: FigureView, plot: Plot, results: Results) -> list[float]:
    figure = plot.build(results)
    panel = figure.panels[0]
    view.set_selection([])
    times = [
        cost(partial(plot.build, results)),
        longest_turn(view, lambda: view.show_figure(figure)),
    ]
    port = view.frames[0].viewport
    x, y = port.place_at(view.point_of(int(results.cases[-1])) or QPointF(port.rect.center()))
    times.append(cost(lambda: nearest(figure, panel, x, y, port.units_in(7))))
    times.append(cost(lambda: cases_inside(panel, port.across, port.up)))
    for cases in (results.cases[::2], results.cases):
        times.append(longest_turn(view, partial(view.set_selection, cases)))
    view.set_selection([])
    return [*times, longest_turn(view, partial(view.zoom_by, 0.75))]


def drag_frame(view: FigureView, results: Results) -> tuple[float, float]:
    """The fits and the drawing of one frame of a what-if drag, which run on different threads."""
    stage, fits, drawing = WhatIfStage.of(results, 0, SILENT), [], []
    lines = [KeptFit.of(choice, fit) for choice, fit in results.fitted]
    for value in np.linspace(0, 8, 20):
        move = Move(int(results.cases[-1]), {"x1": value})
        fits.append(cost(partial(try_move, results, move, SILENT, dragging=True)))
        figure = stage.figure(results.problem.n - 1, (value, 0.0), lines)
        drawing.append(longest_turn(view, partial(view.show_figure, figure)))
    return float(np.median(fits)), float(np.median(drawing))


def main(rows: int) -> None:
    ensure_application()
    results, view = simulated(rows), FigureView()
    view.resize(view.sizeHint())
    view.show()
    print(f"{rows:<24,}" + "".join(f"{step:>12}" for step in STEPS))
    for key, plot in PLOTS.items():
        if plot.study is not None and STUDIES[plot.study].is_quick(results):
            results = run_study(results, plot.study)
        if not plot.why_not(results):
            print(f"{key:24}" + "".join(f"{each:12.0f}" for each in measure(view, plot, results)))
    if rows <= 1000:
        print("What if, each frame: fits {:.0f}, drawing {:.0f}".format(*drag_frame(view, results)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
