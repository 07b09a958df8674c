"""Works the sheet as a user does, with the mouse and the keys."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.data.formula import parse_formula
from blgui.data.model import Model
from blgui.data.readers import read_text
from blgui.project.document import Document
from blgui.ui.selftest.robot import button_named
from blgui.ui.sheet.contents import Mark
from blgui.ui.sheet.pane import SheetPane

PLAIN, CONTROL, SHIFT = Qt.NoModifier, Qt.ControlModifier, Qt.ShiftModifier


def request_from(text, formula=""):
    table = read_text(text).table
    model = parse_formula(formula, table.names) if formula else Model()
    return Request(table, model=model, estimators=(EstimatorChoice("ols"),))


class Driver:
    def __init__(self, qtbot, session):
        self.qtbot, self.session = qtbot, session
        self.pane = SheetPane(session)
        self.view, self.model, self.menus = self.pane.view, self.pane.sheet, self.pane.menus
        self.banners = self.pane.banners
        self.refusals = []
        session.refused.connect(self.refusals.append)
        self.pane.resize(700, 520)
        self.pane.show()
        self.pane.activateWindow()
        QTest.qWaitForWindowActive(self.pane)

    def open(self, source, formula=""):
        if not isinstance(source, Request):
            is_example = source in EXAMPLES
            source = EXAMPLES[source].request() if is_example else request_from(source, formula)
        self.session.open(Document(source))
        self.settle()
        return self

    def settle(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not self.session.is_busy, timeout=120_000)

    @property
    def table(self):
        return self.session.request.table

    def cases(self):
        """As the row headers show them, without the line for a new case."""
        lines = range(self.model.rowCount() - 1)
        return [int(self.model.headerData(line, Qt.Vertical)) for line in lines]

    def names(self):
        return [self.model.headerData(p, Qt.Horizontal) for p in range(self.model.columnCount())]

    def index(self, case, name):
        """Case 0 is the line for a new one."""
        line = self.cases().index(case) if case else self.model.rowCount() - 1
        return self.model.index(line, self.names().index(name))

    def shown(self, name):
        place = self.names().index(name)
        return [self.model.index(line, place).data() for line in range(self.model.rowCount() - 1)]

    def values(self, name):
        return [None if np.isnan(v) else v for v in self.table.column(name).values.tolist()]

    def mark(self, case):
        return Mark(self.model.contents.marks[self.table.row_of(case)])

    def cursor(self):
        index = self.view.currentIndex()
        return [*self.cases(), 0][index.row()], self.names()[index.column()]

    def point(self, case, name):
        index = self.index(case, name)
        self.view.scrollTo(index)
        return self.view.visualRect(index).center()

    def click(self, case, name, modifiers=PLAIN):
        QTest.mouseClick(self.view.viewport(), Qt.LeftButton, modifiers, self.point(case, name))

    def click_number(self, case, modifiers=PLAIN):
        point = QPoint(10, self.point(case, self.names()[0]).y())
        QTest.mouseClick(self.view.numbers.viewport(), Qt.LeftButton, modifiers, point)

    def click_name(self, name, modifiers=PLAIN):
        point = QPoint(self.point(self.cursor()[0], name).x(), 8)
        QTest.mouseClick(self.view.names.viewport(), Qt.LeftButton, modifiers, point)

    def click_sort(self, name):
        self.point(self.cursor()[0], name)
        point = self.view.names.sort_button(self.names().index(name)).center()
        QTest.mouseClick(self.view.names.viewport(), Qt.LeftButton, PLAIN, point)
        self.settle()

    def press(self, text):
        QApplication.processEvents()
        button_named(self.pane, text).click()
        self.settle()

    def key(self, key, modifiers=PLAIN):
        QTest.keyClick(self.pane.focusWidget(), key, modifiers)

    def type(self, text):
        for character in text:
            self.key({"\n": Qt.Key_Return, "\t": Qt.Key_Tab}.get(character, character))

    def enter(self, case, name, text):
        self.click(case, name)
        self.type(text + "\n")

    def paste(self, text):
        QGuiApplication.clipboard().setText(text)
        self.key(Qt.Key_V, CONTROL)

    def copied(self):
        self.key(Qt.Key_C, CONTROL)
        return QGuiApplication.clipboard().text()

    def show_diagnostic(self, title, group=None):
        menu = self.menus.diagnostics
        menu.aboutToShow.emit()
        if group:
            menu = next(action for action in menu.actions() if action.text() == group).menu()
        next(action for action in menu.actions() if action.text() == title).trigger()
        self.settle()
