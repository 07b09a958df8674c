"""Working the real window with mouse and key events, for the self-test and the tests."""

import time
from collections.abc import Callable

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QComboBox, QTabBar, QWidget

from blgui.analysis.results.results import Results
from blgui.ui.plots.card import PlotCard
from blgui.ui.selftest.robot import button_named
from blgui.ui.shell.main_window import MainWindow

_LEFT, _PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_PATIENCE_SECONDS = 180


def pause(milliseconds: int) -> None:
    """Unlike `QTest.qWait`, an event loop lets the workers run meanwhile."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        pause(5)


class WindowDriver:
    def __init__(self, window: MainWindow):
        self.window, self.session = window, window.session
        self.clicks = 0

    def settle(self) -> Results | None:
        """Wait until every pane has caught up."""
        pause(0)
        wait_until(lambda: not self.session.is_busy, "the workers")
        pause(0)
        return self.session.results

    @property
    def results(self) -> Results:
        results = self.settle()
        if results is None:
            raise AssertionError(f"There are no results: {self.session.error}")
        return results

    @property
    def cards(self) -> list[PlotCard]:
        plots = self.window.workspace.plots
        return list(plots.page(plots.current_key).cards)

    def click(self, widget: QWidget) -> None:
        if not (widget.isVisible() and widget.isEnabled()):
            raise AssertionError(f"A user could not click “{widget.accessibleName()}”.")
        self.clicks += 1
        QTest.mouseClick(widget, _LEFT)

    def click_button(self, text: str, within: QWidget | None = None) -> None:
        pause(0)  # A button that was just added is shown by the event loop.
        self.click(button_named(within or self.window, text))

    def click_tab(self, title: str) -> None:
        self.clicks += 1
        plots = self.window.workspace.plots
        for action in plots.more_menu.actions():
            if action.isVisible() and action.text() == title:
                self.click(plots.more)
                place = plots.more_menu.actionGeometry(action).center()
                QTest.mouseClick(plots.more_menu, _LEFT, _PLAIN, place)
        for bar in self.window.findChildren(QTabBar):
            for index in range(bar.count()):
                if bar.isVisible() and bar.tabText(index).partition(" (")[0] == title:
                    QTest.mouseClick(bar, _LEFT, _PLAIN, bar.tabRect(index).center())
                    if bar.currentIndex() != index:
                        raise AssertionError(f"A user could not click the tab “{title}”.")
                    self.settle()
                    return
        raise LookupError(f"There is no tab “{title}”.")

    def choose(self, box: QComboBox, text: str) -> None:
        self.clicks += 2  # One opens the list, and one picks from it.
        if (index := box.findText(text)) < 0:
            raise LookupError(f"“{box.accessibleName()}” does not offer “{text}”.")
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def tick_predictor(self, name: str) -> None:
        predictors = self.window.workspace.setup.model.predictors
        self._click_item(predictors.view, predictors.index_of(name).row(), 0)

    def click_cell(self, case: int, name: str, modifier: Qt.KeyboardModifier = _PLAIN) -> None:
        """In a sheet that is neither sorted nor filtered."""
        table = self.session.request.table
        row = table.row_of(case)
        assert row is not None
        self._click_item(self.window.workspace.sheet.view, row, table.names.index(name), modifier)

    def type_into_cell(self, case: int, name: str, text: str) -> None:
        self.click_cell(case, name)
        view = self.window.workspace.sheet.view
        QTest.keyClicks(view, text[0])
        QTest.keyClicks(view.editor, text[1:])
        QTest.keyClick(view.editor, Qt.Key.Key_Return)

    def click_point(self, case: int, card: PlotCard | None = None) -> None:
        self.settle()
        view = (card or self.cards[0]).view
        if (point := view.point_of(case)) is None:
            raise LookupError(f"Case {case} is not in the plot.")
        self.clicks += 1
        QTest.mouseClick(view.canvas.viewport(), _LEFT, _PLAIN, point.toPoint())
        self.settle()

    def _click_item(
        self, view: QAbstractItemView, row: int, place: int, modifier: Qt.KeyboardModifier = _PLAIN
    ) -> None:
        self.clicks += 1
        index = view.model().index(row, place)
        view.scrollTo(index)
        QApplication.processEvents()
        QTest.mouseClick(view.viewport(), _LEFT, modifier, view.visualRect(index).center())
