"""The menu bar and the toolbar."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from blgui.analysis.request.examples import EXAMPLES
from blgui.ui.kit.icons import icon
from blgui.ui.kit.theme import THEMES, choose_theme, chosen_theme
from blgui.ui.kit.widgets import menu_text, tooltip
from blgui.ui.runtime.preferences import recent_files
from blgui.ui.shell.commands import COMMANDS, Command

if TYPE_CHECKING:
    from blgui.ui.shell.main_window import MainWindow

# Keys of commands and of submenus; a bar is a separator.
_MENUS = {
    "&File": "new open recent examples paste-new | save save-as | "
    "report paragraph script | flagged cases | close quit",
    "&Edit": "undo redo | cut copy paste | select-all find",
    "&Data": "",
    "&Cases": "exclude restore restore-all | look-first select-excluded select-none",
    "&Analysis": "terms estimators rules | duplicate-model rename-model remove-model | predict | "
    "cancel",
    "&View": "data results flags checks | next-plots next-pane | theme reset-layout",
    "&Help": "help manual | about",
}
_TOOLBAR = "open examples save | undo redo | exclude restore | report flagged"


class Menus(QObject):
    def __init__(self, window: "MainWindow"):
        super().__init__(window)
        self._window = window
        self.actions = {key: self._action(command) for key, command in COMMANDS.items()}
        self.examples = self._examples_menu()
        self._recent = QMenu("Open r&ecent", window)
        self._recent.aboutToShow.connect(self._list_recent)
        submenus = {"recent": self._recent, "examples": self.examples, "theme": self._theme_menu()}
        entries = self.actions | {key: menu.menuAction() for key, menu in submenus.items()}
        menus = {title: window.menuBar().addMenu(title) for title in _MENUS}
        for title, keys in _MENUS.items():
            _fill(menus[title], [entries.get(key) for key in keys.split()])
        self._data = menus["&Data"]
        self.toolbar = self._toolbar(entries)

        session = window.session
        for signal in (session.results_changed, session.selection_changed):
            signal.connect(self.refresh)
        session.analyst.busy_changed.connect(self.refresh)

    def add_data_actions(self, actions: list[QAction | None]) -> None:
        _fill(self._data, actions)

    def refresh(self) -> None:
        window = self._window
        for key, action in self.actions.items():
            action.setEnabled(bool(COMMANDS[key].is_possible(window)))
        self._data.menuAction().setEnabled(window.has_document)
        document = window.session.document
        for key, what in (("undo", document.undo_text), ("redo", document.redo_text)):
            self.actions[key].setText(f"{COMMANDS[key].text} {menu_text(what)}".strip())
            self.actions[key].setToolTip(tooltip(f"{key.title()} {what}"))

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        action.setIconText(command.short_text or command.text.replace("&", "").rstrip("…"))
        action.setMenuRole(command.role)
        if command.icon:
            action.setIcon(icon(command.icon))
        sequences = [
            sequence
            for key in command.shortcuts
            for sequence in (
                [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
            )
        ]
        # A shortcut that is listed twice is ambiguous, and Qt then fires neither.
        action.setShortcuts(list({each.toString(): each for each in sequences}.values()))
        action.triggered.connect(lambda: self._run(command))
        return action

    def _run(self, command: Command) -> None:
        if command.key not in ("cut", "copy", "paste", "select-all", "help"):
            self._window.session.finish_edits()
        if command.is_possible(self._window):
            command.run(self._window)

    def _examples_menu(self) -> QMenu:
        menu = QMenu("E&xamples", self._window, toolTipsVisible=True)
        menu.setIcon(icon("examples"))
        for example in EXAMPLES.values():
            opener = partial(self._window.documents.open_example, example.key)
            menu.addAction(example.title, opener).setToolTip(tooltip(example.lesson))
        return menu

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_files():
            self._recent.addAction(
                menu_text(str(path)), partial(self._window.documents.open_path, path)
            )
        if self._recent.isEmpty():
            self._recent.addAction("No recent files").setEnabled(False)

    def _theme_menu(self) -> QMenu:
        menu = QMenu("&Theme", self._window)
        group = QActionGroup(menu)
        for key, title in THEMES.items():
            action = group.addAction(menu.addAction(title, partial(choose_theme, key)))
            action.setCheckable(True)
            action.setChecked(key == chosen_theme())
        return menu

    def _toolbar(self, entries: dict[str, QAction]) -> QToolBar:
        toolbar = self._window.addToolBar("Toolbar")
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)  # Hidden by accident, it is hard to get back.
        toolbar.setIconSize(QSize(20, 20))
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        _fill(toolbar, [entries.get(key) for key in _TOOLBAR.split()])
        examples = toolbar.widgetForAction(entries["examples"])
        assert isinstance(examples, QToolButton)
        examples.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        toolbar.addWidget(gap)
        toolbar.addAction(entries["help"])
        return toolbar


def _fill(holder: QMenu | QToolBar, actions: list[QAction | None]) -> None:
    for action in actions:
        if action is None:
            holder.addSeparator()
        else:
            holder.addAction(action)
