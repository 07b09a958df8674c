import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette, QShortcut
from PySide6.QtWidgets import QVBoxLayout, QWidget

from blgui.figures.tables import RESULT_TABLES, flagged_grid
from blgui.figures.tables.grid import Grid, Heading, headings, row
from blgui.ui.exports.column_window import ColumnWindow
from blgui.ui.exports.grid_view import GridView
from tests.report_cases import example, wide

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def view(gui):
    holder, made = QWidget(), GridView()
    layout = QVBoxLayout(holder)
    layout.addWidget(made)
    layout.addStretch()
    gui.addWidget(holder)
    holder.resize(540, 900)
    made.show_grid(flagged_grid(example("hbk")))
    with gui.waitActive(holder):
        holder.show()
        holder.activateWindow()
    made.picks = []
    made.picked.connect(lambda cases, add: made.picks.append((cases.tolist(), add)))
    yield made
    QGuiApplication.clipboard().clear()


def colours(view, rect=None):
    image = view.grab().toImage()
    image = (image if rect is None else image.copy(rect.toRect())).convertToFormat(
        image.Format.Format_RGB32
    )
    return {QColor(int(rgb)).name() for rgb in np.unique(np.frombuffer(image.bits(), np.uint32))}


def test_it_is_as_tall_as_its_wrapped_rows(view, gui):
    roomy = view.height()
    view.parentWidget().resize(300, 900)
    gui.waitUntil(lambda: view.height() > roomy)
    assert view.viewport().height() == view.height()
    assert view.row_rect(len(view.grid.rows) - 1).bottom() < view.height()
    view.show_grid(None)
    assert view.height() == 0


def test_four_estimators_fit_the_pane_and_thirteen_scroll(view):
    view.show_grid(RESULT_TABLES["coefficients"].build(example("duncan")))
    assert view.horizontalScrollBar().maximum() == 0
    assert "#0072b2" in colours(view)  # MM's swatch.
    view.show_grid(RESULT_TABLES["coefficients"].build(wide()))
    assert "#0072b2" not in colours(view)
    view.horizontalScrollBar().setValue(10**6)
    assert "#0072b2" in colours(view)


def test_clicks_and_keys_pick_cases(view, gui):
    def click(row, modifier=Qt.KeyboardModifier.NoModifier):
        place = view.row_rect(row).center().toPoint()
        gui.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifier, place)

    first, second, third = (list(row.cases) for row in view.grid.rows[1:4])
    click(0)
    click(1)
    click(3, SHIFT)
    gui.keyClick(view, Qt.Key.Key_Up)
    click(1, CONTROL)
    assert view.picks == [
        (list(range(1, 11)), False),
        (first, False),
        (sorted(first + second + third), True),
        (second, False),
        (first, True),
    ]


def test_the_selection_is_highlighted_and_the_theme_followed(view):
    before = colours(view, view.row_rect(2))
    view.set_selection(view.grid.rows[2].cases)
    assert [i for i in range(len(view.grid.rows)) if view.is_highlighted(i)] == [2]
    assert colours(view, view.row_rect(2)) != before
    palette = view.palette()
    palette.setColor(QPalette.ColorRole.WindowText, QColor("#ff0000"))
    view.setPalette(palette)
    assert any(QColor(c).red() - QColor(c).green() > 150 for c in colours(view, view.row_rect(1)))


def test_copy_takes_the_table_even_if_the_window_has_its_own_copy(view, gui):
    stolen = []
    QShortcut("Ctrl+C", view.window(), lambda: stolen.append(True))
    view.setFocus()
    gui.keyClick(view, Qt.Key.Key_C, CONTROL)
    assert "<table" in QGuiApplication.clipboard().mimeData().html()
    assert QGuiApplication.clipboard().text().startswith("Case\t")
    assert not stolen
    gui.keyClick(view, Qt.Key.Key_C, CONTROL | SHIFT)
    assert "\\toprule" in QGuiApplication.clipboard().text()


def test_a_wide_table_shows_only_whole_columns_and_can_reach_them_all():
    edges = [0, 100, 180, 260, 400, 480]
    windows = [ColumnWindow(edges, 1, 330, step) for step in range(3)]
    assert windows[0].most_steps == 2
    assert [(w.shift, w.right, w.columns_beyond) for w in windows] == [
        (0, 260, 2),
        (80, 320, 1),
        (160, 320, 0),
    ]


def test_a_spanner_wider_than_the_view_keeps_its_words_in_sight(view):
    names = [f"coefficient{j}" for j in range(30)]
    header = (headings("", Heading("Left out", 30)), headings("Case", *names))
    view.show_grid(Grid("", header, (row("1", *names),)))
    rect = view.heading_rect(1).united(view.heading_rect(4))
    rect.setTop(rect.top() + 3)
    rect.setHeight(view.fontMetrics().height() - 3)
    assert len(colours(view, rect)) > 1


def test_the_room_that_a_scroll_bar_leaves_never_makes_it_taller(view, gui):
    view.show_grid(RESULT_TABLES["coefficients"].build(example("wood")))
    bar = view.verticalScrollBar().sizeHint().width()
    for width in range(480, 330, -7):
        view.resize(width, view.height())
        narrow = view.height()
        view.resize(width + bar, narrow)
        assert view.height() <= narrow
