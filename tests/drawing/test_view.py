"""The view, driven by real mouse and key events."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtWidgets import QApplication

from blgui.analysis.results.flags import LOOK_FIRST
from blgui.drawing.style import DARK, LIGHT
from blgui.drawing.view import FigureView
from blgui.figures.builders.scatter import axis_round, thinned
from blgui.figures.figure import Figure, Panel, Points
from blgui.progress import SILENT
from tests.drawing.mouse import LEFT, click, drag, move, send
from tests.plot_cases import figure_of


@pytest.fixture
def view(gui):
    made = FigureView()
    gui.addWidget(made)
    made.resize(560, 290)
    made.show()
    made.picks = []
    made.picked.connect(lambda cases, add: made.picks.append((cases.tolist(), add)))
    made.show_figure(figure_of("stars", "data"))
    return made


def at(view, x, y, panel=0):
    port = view.frames[panel].viewport
    return QPointF(port.x(x), port.y(y))


def colour_at(view, point):
    while not view.sheet.is_drawn:
        view.grab()
        QApplication.processEvents()
    return view.grab().toImage().pixelColor(int(point.x()), int(point.y()))


def turn_wheel(view, point):
    none = Qt.KeyboardModifier.NoModifier
    there, phase = view.mapToGlobal(point), Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(
        point, there, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, none, phase, False
    )
    QApplication.sendEvent(view.canvas.viewport(), event)


def test_hovering_names_the_case_and_reads_its_values(view):
    view.show_figure(figure_of("duncan", "predictors"))
    move(view, view.point_of(6))
    assert view.sheet.hover[1].lines[0] == "Case 6 (minister)"
    assert view.sheet.hover[1].lines[-2:] == ("income: 21.00", "education: 84.00")
    move(view, at(view, 60, 10))
    assert view.sheet.hover is None


def test_a_click_picks_ctrl_adds_and_empty_space_clears(view):
    click(view, view.point_of(34))
    click(view, view.point_of(7), Qt.KeyboardModifier.ControlModifier)
    click(view, at(view, 3.7, 4.2))
    assert view.picks == [([34], False), ([7], True), ([], False)]


def test_a_brush_picks_what_it_encloses(view):
    drag(view, at(view, 3.7, 5.6), QPointF(-20, -20))
    assert view.picks == [([11, 20, 30, 34], False)]
    assert not view.is_zoomed


def test_an_excluded_case_can_be_picked(view):
    view.show_figure(figure_of("stars", "data", excluding=(7,)))
    click(view, view.point_of(7))
    assert view.picks == [([7], False)]


def test_clicking_a_quantile_solution_picks_its_cases(view):
    view.show_figure(figure_of("hald", "quantile-leverage"))
    click(view, at(view, 0.2302 / 2, 4.891))
    assert view.picks == [([1, 3, 4, 8, 13], False)]


def test_brushing_a_path_between_its_steps_picks_its_case(view):
    view.show_figure(figure_of("duncan", "forward-residuals"))
    drag(view, at(view, 20.1, 2.6), at(view, 20.9, 4.5))
    assert view.picks == [([6], False)]


def test_the_wheel_zooms_about_the_pointer_and_picking_still_works(view):
    before, other = view.point_of(14), view.point_of(7)
    turn_wheel(view, before)
    assert (view.point_of(14) - before).manhattanLength() < 8
    assert (view.point_of(7) - before).manhattanLength() > 1.3 * (other - before).manhattanLength()
    click(view, view.point_of(14))
    assert view.picks == [([14], False)]


def test_panning_moves_the_data_with_the_pointer(view):
    before = view.point_of(7)
    drag(view, before, before + QPointF(60, -30), Qt.KeyboardModifier.AltModifier)
    assert (view.point_of(7) - before - QPointF(60, -30)).manhattanLength() < 4
    assert view.picks == []


def test_a_double_click_resets_the_zoom_and_keeps_the_selection(view):
    view.picked.connect(lambda cases, add: view.set_selection(cases))
    view.set_selection([7])
    view.zoom_by(0.9)
    empty = at(view, 3.7, 4.2)
    click(view, empty)
    send(view, QEvent.Type.MouseButtonDblClick, empty, LEFT, LEFT)
    send(view, QEvent.Type.MouseButtonRelease, empty, LEFT)
    assert not view.is_zoomed and view.sheet.selected.cases.tolist() == [7]


def test_the_keyboard_zooms_resets_and_steps_through_named_cases(view, gui):
    gui.keyClick(view, Qt.Key.Key_Plus)
    assert view.is_zoomed and view.zoom_out.isVisible()
    gui.keyClick(view, Qt.Key.Key_0)
    assert not view.is_zoomed
    view.picked.connect(lambda cases, add: view.set_selection(cases))
    for key in (*[Qt.Key.Key_Space] * 4, Qt.Key.Key_Escape):
        gui.keyClick(view, key)
    assert sorted(cases for cases, _ in view.picks) == [[], [11], [20], [30], [34]]


def test_a_matrix_zooms_along_its_row_and_column(view):
    view.show_figure(figure_of("duncan", "fitted-pairs"))
    view.zoom_by(0.5)
    zoomed = {f.panel.cell for f in view.frames if not f.viewport.shows_all_of(f.panel)}
    assert zoomed == {(0, 0), (1, 0), (2, 0), (3, 0), (1, 1), (2, 1), (3, 1)}


def test_a_brush_does_not_outlive_its_figure(view):
    start = at(view, 3.7, 5.6)
    send(view, QEvent.Type.MouseButtonPress, start, LEFT, LEFT)
    move(view, start + QPointF(30, 30), LEFT)
    view.show_figure(None)
    send(view, QEvent.Type.MouseButtonRelease, start + QPointF(40, 40), LEFT)
    view.show_figure(figure_of("stars", "data"))
    assert view.sheet.brush is None and view.picks == []


@pytest.mark.parametrize("palette", [LIGHT, DARK], ids=["light", "dark"])
def test_marks_and_the_selection_reach_the_screen(view, palette):
    view.set_dark(palette.dark)
    point, beside = view.point_of(34), view.point_of(34) + QPointF(-10, 0)
    assert colour_at(view, point) == QColor(palette.tiers[LOOK_FIRST])
    corner = colour_at(view, point + QPointF(-6, 5))  # Of the frame of a driver.
    assert abs(corner.lightness() - QColor(palette.paper).lightness()) > 100
    assert colour_at(view, beside) == QColor(palette.paper)
    view.set_selection([34])
    ring = colour_at(view, beside)
    assert ring.blue() - ring.red() > 60
    view.set_selection([])
    assert colour_at(view, beside) == QColor(palette.paper)


def test_a_crowd_shows_its_flagged_and_isolated_cases_and_can_be_picked(view):
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    tiers = np.zeros(len(x), dtype=np.uint8)
    x[:2], y[:2], tiers[1] = (9.3, 0.1), (8.7, 0.1), LOOK_FIRST
    points = Points(x, y, np.arange(1, len(x) + 1), tiers)
    panel = Panel(axis_round("x", x), axis_round("y", y), (points,))
    view.show_figure(Figure("", thinned([panel], SILENT)))
    assert colour_at(view, view.point_of(1)).lightness() < 200
    assert colour_at(view, view.point_of(2)) == QColor(LIGHT.tiers[LOOK_FIRST])
    drag(view, at(view, 3, 8), at(view, -20, -20))
    port = view.frames[0].viewport
    assert view.picks[0][0] == points.cases[port.x(x) <= round(port.x(3.0))].tolist()
    view.set_selection(points.cases)
    crowd = colour_at(view, at(view, 0.5, -0.5))
    assert crowd.blue() - crowd.red() > 150


def test_the_zoom_survives_a_figure_with_the_same_axes(view):
    view.zoom_by(0.5)
    view.show_figure(replace(view.figure))
    assert view.is_zoomed and view.zoom_out.isVisible()
    view.show_figure(figure_of("gesell", "data"))
    assert not view.is_zoomed
