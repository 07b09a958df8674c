"""A user who clicks and types at random, on whatever the window shows."""

import random

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QTabBar,
    QToolBar,
)

from blgui.analysis.request.request import Request
from blgui.data.formula import parse_formula
from blgui.data.readers.frame import table_from_frame
from blgui.drawing.view import FigureView
from blgui.project.document import Document
from blgui.project.response_edits import with_suitable_family
from blgui.ui.exports.grid_view import GridView
from blgui.ui.kit.theme import choose_theme
from tests.ui.pupils import pupils

LEFT, PLAIN, CTRL = (
    Qt.MouseButton.LeftButton,
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ControlModifier,
)
NUMBERS = ["0", "1", "2", "-1", "50", "3.5", "0.25", "12", "0,5", "1e6", "-99"]
ODDITIES = ["", "x", "<b>x</b>", "=1+2", "inf", "1e308", "2024-02-30", "y ~ .", "a b", "1 2 3"]
KEYS = ["Up", "Down", "Left", "Right", "Delete", "Space", "Escape", "Tab", "Home", "End", "Plus"]
RARE_COMMANDS = {"new", "open", "paste-new", "close", "report", "about", "help", "manual"}


class Monkey:
    def __init__(self, window, seed, folder):
        self.window, self.folder = window, folder
        self.random = random.Random(seed)
        self.log = []
        self.weights = {
            self.click_button: 12,
            self.choose: 10,
            self.fill_field: 4,
            self.click_item: 8,
            self.type_in_cell: 8,
            self.click_tab: 10,
            self.use_plot: 12,
            self.click_table: 3,
            self.command: 14,
            self.undo: 10,
            self.data_command: 4,
            self.paste: 1,
            self.open_example: 1.5,
            self.open_pupils: 1,
            self.set_up_model: 10,
            self.take_advice: 3,
            self.restyle: 0.3,
        }

    def act(self):
        if not self.window.has_document:
            action = self.open_example
        else:
            action = self.random.choices(list(self.weights), list(self.weights.values()))[0]
        self.log.append(action.__name__)
        action(self.window)
        while popup := QApplication.activePopupWidget():
            popup.close()

    def answer(self, dialog):
        """Fiddle with a dialog, then leave it one way or the other."""
        self.log.append(f"dialog {dialog.windowTitle()}")
        if isinstance(dialog, QFileDialog):
            saving = dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave
            path = self.folder / f"file{len(self.log)}" if saving else self.pick(self.projects())
            if path and self.random.random() < 0.5:
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
                dialog.accept()
        elif isinstance(dialog, QMessageBox):
            self.pick(dialog.buttons()).click()
        else:
            for _ in range(self.random.randrange(4)):
                if dialog.isVisible():
                    self.pick([self.choose, self.fill_field, self.click_item, self.click_button])(
                        dialog
                    )
            boxes = dialog.findChildren(QDialogButtonBox)
            if dialog.isVisible() and (
                button := self.pick([b for x in boxes for b in x.buttons()])
            ):
                button.click()
        if dialog.isVisible():
            dialog.reject()

    def projects(self):
        return sorted(self.folder.glob("*.blproj"))

    def pick(self, choices):
        return self.random.choice(choices) if choices else None

    def any_of(self, kind, within, wanted=lambda widget: True):
        shown = [w for w in within.findChildren(kind) if w.isVisible() and w.isEnabled()]
        widget = self.pick([w for w in shown if w.window() is within and wanted(w)])
        if widget is not None:
            self.log[-1] += f" {widget.accessibleName() or type(widget).__name__}"
        return widget

    def text(self):
        return self.pick(NUMBERS if self.random.random() < 0.85 else ODDITIES)

    def point_in(self, widget):
        size = widget.size().boundedTo(self.window.size())
        return QPoint(
            self.random.randrange(size.width() + 1), self.random.randrange(size.height() + 1)
        )

    def click_button(self, within):
        def is_plain(button):
            return not isinstance(button.parent(), QToolBar | QDialogButtonBox)

        if button := self.any_of(QAbstractButton, within, is_plain):
            menu = button.menu() if hasattr(button, "menu") else None
            if menu is None:
                button.click()
            if menu := menu or QApplication.activePopupWidget():
                menu.close()
                self.trigger_in(menu)

    def trigger_in(self, menu: QMenu):
        menu.aboutToShow.emit()
        self.trigger(self.pick([each for each in menu.actions() if not each.isSeparator()]))

    def trigger(self, action):
        if action is not None:
            self.log[-1] += f" {action.text()}"
            self.trigger_in(action.menu()) if action.menu() else action.trigger()

    def choose(self, within):
        if box := self.any_of(QComboBox, within, QComboBox.count):
            self.choose_in(box)

    def choose_in(self, box):
        box.setCurrentIndex(self.random.randrange(box.count()))
        self.log[-1] += f": {box.currentText()}"
        box.activated.emit(box.currentIndex())

    def fill_field(self, within):
        # A million bootstrap samples is a fair request, but the test could not wait for it.
        def is_quick(field):
            return not any(word in field.accessibleName() for word in ("Bootstrap", "starts"))

        if field := self.any_of(QLineEdit, within, is_quick):
            field.selectAll()
            QTest.keyClicks(field, self.text())
            QTest.keyClick(field, Qt.Key.Key_Return if within is self.window else Qt.Key.Key_Tab)

    def click_item(self, within):
        if view := self.any_of(QAbstractItemView, within):
            modifier = self.pick([PLAIN, PLAIN, CTRL, Qt.KeyboardModifier.ShiftModifier])
            QTest.mouseClick(view.viewport(), LEFT, modifier, self.point_in(view.viewport()))
            QTest.keyClick(view, Qt.Key[f"Key_{self.pick(KEYS)}"])

    def type_in_cell(self, window):
        window.workspace.show_tab("data")
        view = window.workspace.sheet.view
        if view.isVisible():
            QTest.mouseClick(view.viewport(), LEFT, PLAIN, self.point_in(view.viewport()))
            view.start_editing(self.text())
            if self.random.random() < 0.9:  # Otherwise the next action meets an open editor.
                QTest.keyClick(view.editor, Qt.Key.Key_Return)

    def click_tab(self, window):
        if window.has_document and self.random.random() < 0.2:
            self.trigger(self.pick(window.workspace.plots.more_menu.actions()))
        elif bar := self.any_of(QTabBar, window, QTabBar.count):
            bar.setCurrentIndex(self.random.randrange(bar.count()))

    def use_plot(self, window):
        if (view := self.any_of(FigureView, window)) is None:
            return
        canvas, results = view.canvas.viewport(), window.session.results
        start = self.point_in(canvas)
        if results is not None and view.frames:
            point = view.point_of(int(self.pick(list(results.cases))))
            start = point.toPoint() if point is not None else start
        QTest.mousePress(canvas, LEFT, self.pick([PLAIN, CTRL]), start)
        for _ in range(self.pick([0, 0, 3])):
            start = self.point_in(canvas)
            QTest.mouseMove(canvas, start)
            QTest.qSleep(11)  # pyqtgraph drops moves that come faster.
        QTest.mouseRelease(canvas, LEFT, PLAIN, start)
        QTest.keyClick(view, Qt.Key[f"Key_{self.pick(KEYS)}"])

    def click_table(self, window):
        if view := self.any_of(GridView, window, GridView.height):
            QTest.mouseClick(view.viewport(), LEFT, PLAIN, self.point_in(view))

    def command(self, window):
        actions = window.menus.actions
        key = self.pick([key for key in actions if key != "quit" and actions[key].isEnabled()])
        if key not in RARE_COMMANDS or self.random.random() < 0.2:
            self.trigger(actions[key])

    def undo(self, window):
        self.trigger(window.menus.actions[self.pick(["undo", "undo", "undo", "redo"])])

    def data_command(self, window):
        self.trigger(self.pick([each for each in window.workspace.sheet.data_actions() if each]))

    def paste(self, window):
        rows = [
            "\t".join(self.text() for _ in range(2)) for _ in range(self.random.randrange(1, 4))
        ]
        QGuiApplication.clipboard().setText("\n".join(rows))
        self.trigger(window.menus.actions["paste"])

    def open_example(self, window):
        self.trigger_in(window.menus.examples)

    def open_pupils(self, window):
        """A fresh start on data that suit every family, and clusters and time too."""
        table, _ = table_from_frame(pupils())
        formula = self.pick(["size ~ x * passed", "passed ~ x + year", "visits ~ x", "x ~ school"])
        request = Request(table, model=parse_formula(formula, table.names))
        window.session.open(Document(with_suitable_family(Request(table), request)))

    def set_up_model(self, window):
        """The side panel's lists, which would otherwise be folded most of the time."""
        panel = window.workspace.setup
        panel.unfold(self.random.sample(list(panel.sections), 2))
        boxes = [b for b in panel.findChildren(QComboBox) if b.isVisible() and b.isEnabled()]
        if box := self.pick(boxes):
            self.log[-1] += f" {box.accessibleName()}"
            self.choose_in(box)

    def take_advice(self, window):
        findings = window.session.results.findings if window.session.results else ()
        if remedy := self.pick([each for finding in findings for each in finding.remedies]):
            self.log[-1] += f" {remedy.title}"
            window.session.apply_remedy(remedy)

    def restyle(self, window):
        choose_theme(self.pick(["light", "dark"]))
        window.resize(self.random.randrange(1100, 1900), self.random.randrange(620, 1050))
